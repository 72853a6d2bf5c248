"""Folds every reply into one result."""

from collections import Counter
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from conformance.checking.baseline import kind_of
from conformance.checking.result import Coverage, Doubt, Notice, Result, Tally
from conformance.clauses.catalogue import CLAUSES, clauses_of
from conformance.clauses.finding import Finding, listed
from conformance.report.terminal import counted
from conformance.trials.doubting import suspicious
from conformance.trials.failure import Failure
from conformance.trials.scope import Scope
from conformance.trials.trial import Reply
from sugarscape_ref.notation import GROWTH

# We chose the worlds, so a few that cannot be judged are set aside, with a warning. Past this
# share a fault could be hiding in them, and the verdict is undecided.
MOST_SET_ASIDE = 0.05
_ONLY_IN_A_START = "unsupported: the adapter cannot start a run of its own"


def _unsettled(replies: Sequence[Reply]) -> Counter[str]:
    reasons = (r.outcome.undecided for r in replies if r.outcome.verdict == "undecided")
    return Counter(filter(None, reasons))


def _doubts(scope: Scope, replies: Sequence[Reply], optional: bool) -> Iterator[Doubt]:
    """Why one set of rules cannot be said to conform, though nothing violates it."""
    if refusal := scope.declaration.refusal(scope.dialect):
        yield Doubt(f"unsupported: {refusal}")
        return
    if optional and all(reply.declined for reply in replies):
        return
    steps = [reply for reply in replies if reply.during or reply.declined or reply.breakdown]
    reasons = _unsettled(steps)
    if not steps:
        yield Doubt("unsupported: no world fits both the dialect and the adapter's limits")
    elif reasons.total() > MOST_SET_ASIDE * len(steps):
        yield from (Doubt(reason, count) for reason, count in reasons.most_common(5))
    elif suspicious(steps):
        reason, count = reasons.most_common(1)[0]
        yield Doubt(f"{reason} (the reference's steps from the same states are decided)", count)
    elif not any(reply.outcome.findings for reply in steps):
        met = {clause.partition(".")[0] for r in steps for clause in r.outcome.exercised}
        if idle := [rule for rule in scope.dialect.rules if rule not in (*met, "Tick", *GROWTH)]:
            yield Doubt(f"no trial put {listed(idle)} to the test")


def _findings(replies: Sequence[Reply], failures: Sequence[Failure]) -> list[Finding]:
    """Those of the shrunk worlds, and the smallest example of every other kind that was seen."""
    findings = [failure.finding for failure in failures]
    kinds = {(finding.clause, kind_of(finding)) for finding in findings}
    for reply in sorted((r for r in replies if r.outcome.findings), key=lambda r: r.size):
        for finding in reply.outcome.findings:
            if (kind := (finding.clause, kind_of(finding))) not in kinds:
                kinds.add(kind)
                findings.append(finding)
    return sorted(findings, key=lambda finding: finding.step)


def gaps(scopes: Sequence[Scope], replies: Sequence[Reply]) -> dict[str, tuple[Coverage, str]]:
    """For each clause in force, what to say of it if no trial exercised it."""
    found: dict[str, tuple[Coverage, str]] = {}
    for scope in reversed(scopes):
        own = [reply for reply in replies if reply.trial.scope is scope]
        judged = [reply.outcome.missing for reply in own if reply.during and reply.outcome.agents]
        absent = frozenset.intersection(*judged) if judged else frozenset()
        refusal = scope.declaration.refusal(scope.dialect)
        for clause in clauses_of(scope.dialect):
            found[clause.id] = (
                "never triggered",
                "never triggered: no trial gave it anything to say",
            )
            if not judged:
                reason = refusal or next(iter(_unsettled(own)), "no step was taken")
                found[clause.id] = "not checkable", f"unsupported: {reason}"
            elif clause.schema == "InitialSugarScape" and not scope.declaration.start:
                found[clause.id] = "not checkable", _ONLY_IN_A_START
            elif lacking := sorted(absent.intersection(clause.needs)):
                found[clause.id] = "not checkable", f"unsupported: no reply had {listed(lacking)}"
    return {clause: found[clause] for clause in CLAUSES if clause in found}


def result_of(
    scopes: Sequence[Scope], replies: Sequence[Reply], failures: Sequence[Failure], source: str
) -> Result:
    tally = Tally(scopes[0].dialect)
    for reply in replies:
        tally.add(reply.outcome, is_step=bool(reply.during or reply.breakdown))
        if reply.evidence:
            tally.weigh(reply.evidence)
    result = tally.result(source, scopes[0].declaration.name)
    counts = dict(Counter(f.finding.clause for f in failures) | Counter(result.finding_counts))
    exercised = {clause for reply in replies for clause in reply.outcome.exercised}
    coverage: dict[str, Coverage] = {
        clause: "violated" if clause in counts else "exercised" if clause in exercised else gap
        for clause, (gap, _) in gaps(scopes, replies).items()
    }
    doubts: dict[str, Doubt] = {}
    for number, scope in enumerate(scopes):
        for doubt in _doubts(scope, [r for r in replies if r.trial.scope is scope], number > 0):
            doubts.setdefault(doubt.reason, Doubt(doubt.reason)).count += doubt.count
    aside = [
        Notice("Step.outcome", f"set aside: {counted(count, 'trial')}, as {reason}")
        for reason, count in _unsettled(replies).most_common(5)
        if not any(doubt.startswith(reason) for doubt in doubts)
    ]
    return replace(
        result,
        verdict="violates" if counts else "undecided" if doubts else "conforms",
        findings=_findings(replies, failures),
        finding_counts=counts,
        undecided=list(doubts.values()),
        warnings=[*result.warnings, *aside],
        coverage=coverage,
        constants={},
    )
