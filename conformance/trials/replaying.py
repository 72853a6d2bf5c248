"""Puts a saved trial to an implementation again."""

from dataclasses import replace as updated

from msgspec.structs import replace

from conformance.adapters import Session
from conformance.checking.result import Doubt, Result, Tally
from conformance.trials.failure import Failure
from conformance.trials.plan import derived
from conformance.trials.trial import Reply, Trial, attempt


def replayed(
    session: Session, trial: Trial, clause: str, tries: int, source: str
) -> tuple[Result, Failure | None, int]:
    """The result, the failure if there still is one, and the number of tries that were made.

    The first try has the saved seed. The failure is of `clause` if that is among those broken.
    """
    tally, replies, made = Tally(trial.dialect), list[Reply](), 0
    while made < tries and not any(r.outcome.findings or r.declined for r in replies):
        seed = derived(trial.seed, made) if made else trial.seed
        replies, made = attempt(session, updated(trial, seed=seed)), made + 1
        for reply in replies:
            tally.add(reply.outcome, is_step=bool(reply.during or reply.breakdown))
    result = tally.result(source, session.declaration.name)
    coverage = {c: status for c, status in result.coverage.items() if not c.startswith("Adapter.")}
    doubts = result.undecided
    if not any(result.steps.values()):  # only a start was asked for, or the world was declined
        doubts = [Doubt(f"unsupported: {r.outcome.undecided}") for r in replies if r.declined]
    verdict = "violates" if result.findings else "undecided" if doubts else "conforms"
    failures = [Failure.of(reply, f) for reply in replies for f in reply.outcome.findings]
    failure = min(failures, key=lambda each: each.finding.clause != clause, default=None)
    return replace(result, verdict=verdict, undecided=doubts, coverage=coverage), failure, made
