"""A baseline: the departures that a maintainer has accepted, so that only new ones fail.

Steps, agents and cells change with the seed, so a departure is known by its clause and its kind.
"""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Literal

import msgspec
from msgspec import Struct

from conformance.checking.result import Doubt, Notice, Result
from conformance.clauses.catalogue import CLAUSES
from conformance.clauses.finding import Finding, listed
from conformance.errors import InputError
from conformance.files.documents import read_document
from conformance.files.reading import AnyPath
from conformance.files.writing import write_text
from conformance.settings import suggestion
from conformance.traces.snapshot import AGENT_FIELDS

FORMAT, VERSION = "sugarscape-baseline", 1
Status = Literal["conforms", "accepted", "violates", "undecided", "warned"]

_EXIT_STATUS = {"conforms": 0, "accepted": 0, "violates": 1, "warned": 1, "undecided": 3}
_WARNING = "warning: "
_SUBJECTS = ("sugar", "metabolism", "vision", "position", "pollution", "loan", *AGENT_FIELDS)
_SUBJECT = re.compile(rf"\b({'|'.join(_SUBJECTS)}|vanished|appeared|left|crash|hang)\b")
# A count this many times the accepted rate, and no smaller than this, may be a second fault.
_SURGE, _FEWEST_FOR_SURGE = 3, 30


class Departure(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """`rate` is in findings per thousand turns. `example` and `reason` are for people."""

    clause: str
    kind: str = ""
    rate: float | None = None
    example: str = ""
    reason: str = ""

    @property
    def key(self) -> tuple[str, str]:
        return self.clause, self.kind

    def __str__(self) -> str:
        return f"{self.clause} ({self.kind})" if self.kind else self.clause


class Baseline(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    format: str = FORMAT
    version: int = VERSION
    dialect: str
    options: dict[str, str | bool | tuple[str, ...]] = {}
    accepted: list[Departure]


def kind_of(finding: Finding) -> str:
    """What tells two faults under one clause apart, whatever the seed. Most clauses have one kind.

    A frame clause forbids every other change, so its kind is the thing that changed.
    """
    if finding.clause.endswith(".sight") and len(finding.cells) == 2:
        (x, y), (to_x, to_y) = finding.cells
        return "diagonal" if x != to_x and y != to_y else "in line"
    if finding.clause.endswith(".frame") or finding.clause == "Step.outcome":
        summary = finding.message.partition("\n")[0]
        found = _SUBJECT.search(summary)
        return f"{'cell ' * summary.startswith('cell')}{found[1]}" if found else ""
    return ""


def _warned(warning: Notice) -> Departure:
    complaint = re.sub(r"\d+", "N", warning.message.partition(":")[0])
    return Departure(warning.clause, _WARNING + complaint)


def departures_in(result: Result) -> list[Departure]:
    """Each kind of finding, with its first example and its clause's rate."""
    found: dict[tuple[str, str], Departure] = {}
    counts = Counter(finding.clause for finding in result.findings) | Counter(result.finding_counts)
    for finding in result.findings:
        clause, kind = key = finding.clause, kind_of(finding)
        if key not in found:
            turns = result.agent_steps
            rate = float(f"{1000 * counts[clause] / turns:.3g}") if turns else None
            found[key] = Departure(clause, kind, rate, finding.message.partition("\n")[0])
    return sorted(found.values(), key=lambda departure: departure.key)


class Standing(Struct, frozen=True):
    """A result, weighed against what was accepted. The result's own verdict is never changed."""

    result: Result
    baseline: Baseline | None
    accepted: list[Departure]
    new: list[Departure]
    unseen: list[Departure]
    doubts: list[Doubt]
    warnings: list[Notice]
    failing_warnings: list[Notice]

    def accepts(self, finding: Finding) -> bool:
        return any(known.key == (finding.clause, kind_of(finding)) for known in self.accepted)

    @property
    def status(self) -> Status:
        if self.new or (self.result.verdict == "violates" and not self.accepted):
            return "violates"
        if self.failing_warnings:
            return "warned"
        if self.doubts or self.result.verdict == "undecided":
            return "undecided"
        return "accepted" if self.accepted else "conforms"

    @property
    def exit_status(self) -> int:
        return _EXIT_STATUS[self.status]


def _surges(result: Result, known: Baseline, found: Iterable[Departure]) -> list[Notice]:
    before = {departure.clause: departure.rate for departure in known.accepted if departure.rate}
    return [
        Notice(
            clause,
            f"far more frequent than when it was accepted: {rate:g} findings per thousand turns, "
            f"against {before[clause]:g}, so a second fault may lie under this clause",
        )
        for clause, rate in {departure.clause: departure.rate for departure in found}.items()
        if rate
        and rate > _SURGE * before.get(clause, rate)
        and result.finding_counts.get(clause, 0) >= _FEWEST_FOR_SURGE
    ]


def assess(
    result: Result, baseline: Baseline | None = None, fail_on_warnings: bool = False
) -> Standing:
    """Raises InputError if the baseline was made against another dialect."""
    if baseline and baseline.dialect != result.dialect:
        raise InputError(
            f"the baseline holds departures from {baseline.dialect!r:.60}, "
            f"but this run is judged against {result.dialect!r:.60}"
        )
    if baseline and baseline.options != result.options:
        both = {*baseline.options.items()} ^ {*result.options.items()}
        names = listed(sorted({name for name, _ in both}))
        raise InputError(f"the baseline was saved under another setting of {names:.200}")
    known = {departure.key: departure for departure in baseline.accepted} if baseline else {}
    found = departures_in(result)
    accepted = [known[departure.key] for departure in found if departure.key in known]
    warnings = result.warnings + (_surges(result, baseline, found) if baseline else [])
    seen = {departure.key for departure in (*found, *map(_warned, warnings))}
    return Standing(
        result,
        baseline,
        accepted,
        new=[departure for departure in found if departure.key not in known],
        unseen=[departure for key, departure in known.items() if key not in seen],
        # A violation settles a step's verdict. Once it is accepted, the step's doubts count again.
        doubts=result.undecided + (result.masked if accepted else []),
        warnings=warnings,
        failing_warnings=[w for w in warnings if fail_on_warnings and _warned(w).key not in known],
    )


def accepting(result: Result, earlier: Baseline | None = None, warnings: bool = False) -> Baseline:
    """Everything in the result, added to an earlier baseline, whose reasons are kept."""
    kept = {departure.key: departure for departure in earlier.accepted} if earlier else {}
    for found in (*departures_in(result), *map(_warned, result.warnings if warnings else ())):
        old = kept.get(found.key, found)
        kept[found.key] = msgspec.structs.replace(old, rate=found.rate)
    return Baseline(
        dialect=result.dialect, options=result.options, accepted=[kept[key] for key in sorted(kept)]
    )


def write_baseline(path: AnyPath, baseline: Baseline) -> None:
    write_text(path, msgspec.json.format(msgspec.json.encode(baseline)).decode() + "\n")


def read_baseline(path: AnyPath) -> Baseline:
    what = "a baseline, as --save-baseline writes"
    baseline = read_document(path, Baseline, (FORMAT, VERSION), what)
    for clause in (departure.clause for departure in baseline.accepted):
        if clause not in CLAUSES and not clause.startswith("Adapter."):
            hint = suggestion(clause, CLAUSES)
            raise InputError(f"{path}: {clause!r:.60} is not a clause{hint}")
    return baseline
