"""A result as plain text."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from textwrap import wrap

from conformance.checking.result import Result
from conformance.clauses.catalogue import CLAUSES
from conformance.clauses.finding import Finding, amount
from conformance.report.dialects import shown
from sugarscape_ref.sequence import RULES

_SHOWN_PER_CLAUSE = 2
_WIDTH = 100
_RANGES = {
    "vision": ("min_vision", "max_vision"),
    "metabolism": ("min_metabolism", "max_metabolism"),
    "endowment": ("initial_sugar_min", "initial_sugar_max"),
    "lifespan": ("min_age", "max_age"),
}


def printable(text: str) -> str:
    """Users' text cannot move the cursor or recolour the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda m: f"\\x{ord(m[0]):02x}", text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def step_list(steps: Sequence[int], most: int = 6) -> str:
    """`step 3`, or `steps 1-4, 9, ...`."""
    runs: list[list[int]] = []
    for step in sorted(set(steps)):
        if runs and runs[-1][1] == step - 1:
            runs[-1][1] = step
        else:
            runs.append([step, step])
    parts = [str(first) if first == last else f"{first}-{last}" for first, last in runs[:most]]
    plural = "s" * (len(set(steps)) > 1)
    return f"step{plural} {', '.join(parts)}{', ...' * (len(runs) > most)}"


def finding_lines(finding: Finding) -> Iterator[str]:
    summary, *argument = finding.message.split("\n")
    yield f"{finding.clause}  step {finding.step}  {summary}"
    yield from (f"  {line}" for line in argument)


def findings_lines(result: Result, *, every: bool = False) -> Iterator[str]:
    for clause, count in result.finding_counts.items():
        group = [finding for finding in result.findings if finding.clause == clause]
        examples = group if every else group[:_SHOWN_PER_CLAUSE]
        for finding in examples:
            yield from finding_lines(finding)
        if count > len(examples):
            steps = [finding.step for finding in group[len(examples) :]]
            later = " and later" * (count > len(group))
            where = f", in {step_list(steps)}{later}" if steps else ""
            yield f"  and {count - len(examples):,} more like this{where}"
        yield f"  see: sugarscape explain {clause}"
        yield ""


def brief_findings(result: Result) -> Iterator[str]:
    """A line for each clause: how often it is broken, and the first time."""
    if not result.finding_counts:
        return
    total = counted(sum(result.finding_counts.values()), "finding")
    yield f"{total}, by clause, with the first of each (--all has them in full):"
    first = {finding.clause: finding for finding in reversed(result.findings)}
    pad = len(f"{max(result.finding_counts.values()):,}")
    for clause, count in result.finding_counts.items():
        example = next(finding_lines(first[clause])) if clause in first else clause
        yield f"  {count:>{pad},} × {example}"
    yield f"  see: sugarscape explain {next(iter(result.finding_counts))}"
    yield ""


def _coverage(result: Result, every: bool) -> Iterator[str]:
    by_status: dict[str, list[str]] = {}
    for clause, status in result.coverage.items():
        by_status.setdefault(status, []).append(clause)
    order = ("violated", "exercised", "never triggered", "not checkable")
    yield "clauses: " + ", ".join(f"{len(by_status[s])} {s}" for s in order if s in by_status)
    if every:
        for clause, status in result.coverage.items():
            yield f"  {clause:<30} {status:<16} {CLAUSES[clause].meaning}"
    elif result.verdict == "conforms":
        for gap in order[2:]:
            if gap in by_status:
                text = f"{gap}: {', '.join(by_status[gap])}"
                yield from wrap(text, _WIDTH, initial_indent="  ", subsequent_indent="    ")


def _fairness(result: Result, every: bool) -> Iterator[str]:
    outcomes = Counter(test.outcome for test in result.fairness)
    if outcomes:
        yield "tests of random choices: " + ", ".join(f"{n} {kind}" for kind, n in outcomes.items())
    for test in result.fairness if every else ():
        effect = f", odds ratio {test.odds_ratio:.2f}" if test.odds_ratio is not None else ""
        yield f"  {test.name:<30} {test.outcome:<16} n = {test.n}{effect}, p = {test.p:.2g}"


def headline(result: Result) -> str:
    total = sum(result.steps.values())
    parts = {"violates": "violating", "conforms": "conforming", "undecided": "undecided"}
    split = ", ".join(f"{n:,} {parts[verdict]}" for verdict, n in result.steps.items() if n)
    steps = counted(total, "step") + (
        f": {split}" if split and result.verdict != "conforms" else ""
    )
    verb = {"conforms": "conforms to", "violates": "violates", "undecided": "undecided against"}
    changes = " ".join(f"{name}={shown(value)}" for name, value in result.options.items())
    return f"{verb[result.verdict]} {result.dialect}{changes and ' with '}{changes}  ({steps})"


def doubt_lines(result: Result) -> Iterator[str]:
    for doubt in (*result.undecided, *result.masked):
        where = f"{step_list(doubt.steps)}  " if doubt.steps else ""
        yield f"{'also ' * (doubt in result.masked)}undecided  {where}{doubt.reason}"


def warning_lines(result: Result) -> Iterator[str]:
    for warning in result.warnings:
        yield f"warning  {warning.clause}  {warning.message}"


def figure_lines(result: Result, *, every: bool = False) -> Iterator[str]:
    for rule in (name for name in result.options if name in RULES):
        yield f"{rule} is replaced by {result.options[rule]}, so its clauses are not judged"
    fits = [
        f"{name} {' to '.join(amount(round(result.constants[end], 3)) for end in ends)}"
        for name, ends in _RANGES.items()
        if ends[0] in result.constants
    ]
    if fits:
        yield f"constants that fit: {', '.join(fits)}"
    yield from _fairness(result, every)
    yield from _coverage(result, every)


def detail_lines(result: Result, *, every: bool = False) -> Iterator[str]:
    """All but the cause and the verdict. With `every`, no finding or clause is summarised away."""
    yield from findings_lines(result, every=every)
    yield from doubt_lines(result)
    yield from warning_lines(result)
    yield from figure_lines(result, every=every)
