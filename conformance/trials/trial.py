"""One trial: a world is loaded or started, the implementation steps, and each reply is judged."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from dataclasses import replace as updated
from itertools import chain
from typing import Any

from msgspec.structs import replace

from conformance.adapters import AdapterFailure, Session, Unsupported
from conformance.checking.fairness import Evidence, observe, observe_start
from conformance.checking.fitting import as_judged, fitted
from conformance.checking.step import Judge, Outcome, steps_in
from conformance.clauses.finding import Finding
from conformance.clauses.transition import BUDGET
from conformance.errors import InputError
from conformance.readings import CLOCKS
from conformance.settings import adjusted
from conformance.traces.snapshot import Snapshot
from conformance.trials.scope import Scope
from sugarscape_ref import Dialect, Sugarscape
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.timing import narrowed

Changes = Mapping[str, Any]
# A run of its own is followed past a violation, since nothing else may show the next fault.
_VIOLATIONS_WATCHED = 3
# There are many tiny worlds, and most changes of option are wrong: neither gets a long search.
_BUDGET_FOR_A_WORLD, _BUDGET_FOR_A_GUESS, _TINY = 150, 20, 6


def changed(dialect: Dialect, changes: Changes) -> Dialect:
    """With other options, clocks or timing, but the same rules. Raises InputError."""
    clocks = {name: value for name, value in changes.items() if name in CLOCKS}
    options = {name: value for name, value in changes.items() if name in OPTIONS}
    other = replace(dialect, constants=replace(dialect.constants, **clocks), **options)
    if step := changes.get("step"):
        other = adjusted(other, {"step": narrowed(step, dialect.rules)})
    if {"Tick", *other.rules} != {"Tick", *dialect.rules}:
        raise InputError("that step has no place for some of the rules")
    return other


@dataclass(frozen=True)
class Trial:
    """`state` is loaded, or is None where the implementation makes its own start.

    `dialect` is that of `scope`, with this world's constants.
    """

    scope: Scope
    dialect: Dialect
    state: Sugarscape | None
    seed: int = 0
    steps: int = 1
    aim: str = ""
    weighed: bool = False


@dataclass
class Reply:
    """What came of the last step of `trial`. With no snapshots `during` it, that is its start."""

    trial: Trial
    outcome: Outcome
    before: Snapshot | None = None
    during: list[Snapshot] = field(default_factory=list)
    breakdown: AdapterFailure | None = None
    declined: bool = False
    evidence: Evidence | None = None

    @property
    def size(self) -> tuple[bool, int, int, int]:
        state = self.before.state if self.before else None
        agents, cells = (len(state.agents), len(state.sugar)) if state else (0, 0)
        return self.trial.state is None, agents, self.trial.steps, cells

    @property
    def clauses(self) -> list[str]:
        return list(dict.fromkeys(finding.clause for finding in self.outcome.findings))

    @property
    def was_costly(self) -> bool:
        """Did the checker have to fall back on trying every choice?"""
        open_ = self.outcome.verdict == "undecided" and not self.declined
        return open_ or "Step.outcome" in self.clauses

    def under(self, changes: Changes) -> Outcome:
        """The same reply, judged with some options changed."""
        if not changes or self.before is None or self.breakdown:
            return self.outcome
        try:
            dialect = fitted(changed(self.trial.dialect, changes), self.before)
        except InputError as error:
            return Outcome(self.outcome.step, undecided=str(error))
        judge = Judge(dialect, budget=_BUDGET_FOR_A_GUESS, exact=self.trial.state is not None)
        return judge.step(self.before, self.during) if self.during else judge.start(self.before)


def _snapshots(session: Session, trial: Trial) -> Iterator[Snapshot]:
    if trial.state is None:
        return session.watch(trial.dialect, trial.seed, trial.steps)
    return session.steps_from(trial.state, trial.dialect, trial.seed, steps=trial.steps)


def _judged(session: Session, trial: Trial) -> Iterator[Reply]:
    """A reply with no step and no outcome comes first, so that a crash has a state to show."""
    snapshots = _snapshots(session, trial)
    first = next(snapshots)
    budget = _BUDGET_FOR_A_WORLD if len(first.state.agents) <= _TINY else BUDGET
    own = trial.state is None
    judge = Judge(fitted(trial.dialect, first), budget=budget, exact=not own)
    opening = Reply(updated(trial, steps=0), judge.start(first) if own else Outcome(0), first)
    if trial.weighed and own:
        opening.evidence = observe_start(as_judged(first, judge.dialect), judge.dialect)
    yield opening
    for taken, (before, during) in enumerate(steps_in(first, snapshots), 1):
        reply = Reply(updated(trial, steps=taken), judge.step(before, during), before, during)
        if trial.weighed:
            reply.evidence = Evidence()
            for transition in reply.outcome.passed:
                reply.evidence.add(observe(transition))
        reply.outcome.passed = []  # they hold whole states
        yield reply


def _ends(trial: Trial, reached: Sugarscape) -> bool:
    """Would the next step be one that we have no right to ask for?"""
    declared = trial.scope.declaration
    if trial.state is not None and trial.scope.avoids_defects and declared.defect_in(reached):
        return True
    return len(reached.agents) < max(declared.limits.min_agents, 1)


def _broken(
    trial: Trial, taken: int, last: Snapshot | None, failure: AdapterFailure
) -> Iterator[Reply]:
    last = last or (Snapshot(trial.state) if trial.state else None)
    step, message = last.state.step + 1 if last else 0, failure.headline
    trial, scope = updated(trial, steps=min(taken + 1, trial.steps)), trial.scope
    defect = scope.declaration.defect_in(last.state) if last else None
    if defect and scope.avoids_defects and failure.kind == "crash":
        return  # a run of its own cannot be steered clear, and ends here
    message += f"\nit declares this as a known defect: {defect.when}" if defect else ""
    finding = Finding(f"Adapter.{failure.kind}", message, step=step)
    yield Reply(trial, Outcome(step, [finding]), last, breakdown=failure)


def attempt(session: Session, trial: Trial) -> list[Reply]:
    """A reply for each step, and for a start that the implementation made."""
    replies: list[Reply] = []
    last, taken, patience = None, 0, _VIOLATIONS_WATCHED if trial.state is None else 1
    try:
        for reply in _judged(session, trial):
            *_, last = chain([reply.before], reply.during)
            replies += [reply] if reply.during or trial.state is None else []
            taken, patience = reply.trial.steps, patience - bool(reply.outcome.findings)
            if not patience or (reply.during and last and _ends(trial, last.state)):
                break
    except AdapterFailure as failure:
        replies += _broken(trial, taken, last, failure)
    except (Unsupported, InputError) as refusal:  # or its own start is not of the declared size
        replies.append(Reply(trial, Outcome(0, undecided=str(refusal)), declined=True))
    return replies
