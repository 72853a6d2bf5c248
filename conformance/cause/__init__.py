"""Says why a run violates: by the few changes of setting that mend it, or its likeliest root."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from conformance.cause.deadline import Deadline
from conformance.cause.recheck import Recheck, Run
from conformance.cause.root import likeliest_root
from conformance.cause.search import Search
from conformance.checking.result import Cause, Result
from conformance.checking.trace import dialect_for
from conformance.clauses.finding import Finding
from conformance.clauses.transition import BUDGET, TOLERANCE
from conformance.errors import InputError
from conformance.files.reading import AnyPath
from conformance.own_rules.loading import OwnRules
from conformance.settings import Settings
from conformance.traces.reader import read_trace
from sugarscape_ref.dialect import Dialect

SECONDS = 10
# The shares of the time by which the search must end, and then the check of what it found.
_SEARCHING, _CHECKING = 0.7, 0.9
# Changes that leave more than this share of the findings are no explanation.
_LEFT = 0.3


def _extent(recheck: Recheck, result: Result) -> str:
    done, total = sum(recheck.steps.values()), sum(result.steps.values())
    if done < total:
        return f"the {done:,} of its {total:,} steps that there was time to check again"
    few = ("its first state", "its one step", "both its steps")
    return few[total] if total < len(few) else f"all {total:,} steps"


def _summary(recheck: Recheck, result: Result, unexplained: str) -> str:
    count, extent = len(recheck.changes), _extent(recheck, result)
    changes = "one change of setting" if count == 1 else f"{count} changes of setting"
    if recheck.found:
        left = f"{recheck.found:,} finding{'s' * (recheck.found > 1)}"
        return f"{unexplained}. The nearest, with {changes}, leaves {left} over {extent}"
    if undecided := recheck.steps["undecided"]:
        split = f"{recheck.steps['conforms']:,} conforming, {undecided:,} undecided"
        return f"With {changes}, no violation is left on {extent}: {split}"
    if sum(recheck.steps.values()) < sum(result.steps.values()):
        return f"With {changes}, the run conforms on {extent}"
    return f"With {changes}, the run conforms, as verified on {extent}"


def _is_telling(recheck: Recheck, result: Result) -> bool:
    """Do the changes remove most findings, and not just by leaving steps undecided?"""
    done, total = sum(recheck.steps.values()), sum(result.steps.values())
    expected = sum(result.finding_counts.values()) * (done + 1) / (total + 1)
    is_few = recheck.found <= _LEFT * expected
    return recheck.covers_a_violation and is_few and 2 * recheck.steps["undecided"] <= done


def with_cause(
    result: Result,
    trace: AnyPath,
    dialect: Dialect | AnyPath | None = None,
    *,
    settings: Settings = (),
    tolerance: float = TOLERANCE,
    budget: int = BUDGET,
    own_rules: OwnRules = (),
    seconds: float = SECONDS,
    accepted: Callable[[Finding], bool] = lambda finding: False,
) -> Result:
    """What `check` gave for these arguments, with its `cause` if it violates.

    It takes at most `seconds` of processor time. An `accepted` finding is not named as the root.
    """
    if not result.findings:
        return result
    own = [finding for finding in result.findings if not accepted(finding)] or result.findings

    def rooted(summary: str, findings: list[Finding] = own) -> Result:
        return replace(result, cause=Cause(summary=summary, finding=likeliest_root(findings)))

    for warning in result.warnings:
        if "would be explained if" in warning.message:
            return rooted(f"The trace may be written wrongly: {warning.message}")
        if "give --rule" in warning.message:
            return rooted(f"No change of setting was tried, since {warning.message}")
    if not Path(trace).is_file():
        return rooted("No change of setting was tried, since a pipe cannot be read again")
    searching, checking = Deadline(_SEARCHING * seconds), Deadline(_CHECKING * seconds)
    chosen = dialect_for(read_trace(trace), dialect, settings, own_rules)
    run = Run(trace, chosen, result, tolerance, budget)
    search = Search(run, searching)
    with searching, suppress(InputError):
        search.run()
    if search.is_continuous:
        return rooted("The run looks sampled from continuous time, which no setting describes")
    changes = search.best
    recheck = search.recheck if search.recheck.changes == changes else Recheck(changes)
    if changes:
        with checking, suppress(InputError):  # a user's own rule may fail under the changes
            recheck.resume(run, checking)
    cut_short = " in the time allowed" * searching.has_passed
    unexplained = f"No small change of setting was found{cut_short} that explains the run"
    if not (changes and _is_telling(recheck, result)):
        return rooted(unexplained)
    left = [finding for finding in recheck.findings if not accepted(finding)] or recheck.findings
    cause = Cause(
        summary=_summary(recheck, result, unexplained),
        changes={change.flag: change.meaning for change in changes},
        steps=recheck.steps,
        finding=likeliest_root(left) if left else None,
    )
    return replace(result, cause=cause)
