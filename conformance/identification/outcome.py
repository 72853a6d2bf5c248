"""Runs the search, and gathers what it found."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from conformance.checking.result import Result, Tally
from conformance.identification.clues import Clues
from conformance.identification.evidence import Evidence
from conformance.identification.latitude import Latitude
from conformance.identification.search import Search
from conformance.identification.space import BEHAVIOUR, applies, value_of
from conformance.parallel import Workers
from conformance.report.closeup import Exhibit
from sugarscape_ref.dialect import Dialect

_EXHIBITS = 6


@dataclass(frozen=True)
class Identification:
    """`dialect` explains the evidence if `explained`, and is otherwise the nearest miss.

    `open` holds the other values of each setting that fit as well, `unsettled` those under which
    some step is undecided, and `untried` those too slow to judge. `constants` are those in force.
    """

    evidence: Evidence
    dialect: Dialect
    constants: dict[str, Any]
    result: Result
    exhibits: list[Exhibit]
    tried: int
    gave_up: bool = False
    open: dict[str, list[Any]] = field(default_factory=dict)
    unsettled: dict[str, list[Any]] = field(default_factory=dict)
    untried: dict[str, list[Any]] = field(default_factory=dict)
    named: list[str] = field(default_factory=list)

    @property
    def explained(self) -> bool:
        return self.result.verdict == "conforms" and not self.evidence.failures


def _checked(evidence: Evidence, dialect: Dialect) -> tuple[Result, list[Exhibit]]:
    """Every step, judged afresh. Nothing that the search concluded is taken on trust."""
    tally, exhibits = Tally(evidence.runs[0].judged_by(dialect)), list[Exhibit]()
    for probe, outcome in evidence.outcomes(dialect):
        tally.add(outcome, is_step=bool(probe.during))
        before, after = (probe.before, probe.during[-1]) if probe.during else (None, probe.before)
        for finding in outcome.findings[:2] if len(exhibits) < _EXHIBITS else ():
            exhibits.append(Exhibit(finding, before, after, dialect))
    return tally.result(evidence.source, evidence.implementation), exhibits


def identify(
    evidence: Evidence,
    *,
    name: str = "identified",
    effort: float = 1,
    workers: Workers | None = None,
    on_try: Callable[[object], object] = lambda _: None,
) -> Identification:
    search = Search(evidence, Clues(evidence), effort, on_try)
    dialect, fits = search.run()
    gave_up, latitude = search.exhausted and not fits, Latitude(search, workers or Workers())
    found: dict[str, Any] = {}
    if fits and search.clues.opening:
        dialect = latitude.preferred(dialect)
        others = latitude.alternatives(dialect)
        found = {
            "open": others["conforms"],
            "unsettled": others["undecided"],
            "untried": others["untried"],
        }
        found["named"] = list(latitude.named(dialect))
    dialect = replace(dialect, name=name)
    judged = evidence.runs[0].judged_by(dialect)
    constants = {name: value_of(name, judged) for name in BEHAVIOUR if applies(name, dialect)}
    checked = _checked(evidence, dialect)
    return Identification(
        evidence, dialect, constants, *checked, len(search.tried), gave_up, **found
    )
