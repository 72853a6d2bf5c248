"""Counts, confirms and weighs, and gathers what was found."""

from collections.abc import Callable
from dataclasses import dataclass
from time import process_time
from typing import Any

from msgspec.structs import replace

from conformance.checking.result import Result, Tally
from conformance.checking.step import Outcome
from conformance.identification import alternatives
from conformance.identification.alternatives import Alternatives
from conformance.identification.changes import BEHAVIOUR, settings_of
from conformance.identification.counts.ledger import Ledger
from conformance.identification.evidence import Evidence
from conformance.identification.judging import ALLOWANCE, GUESS_BUDGET, Judging
from conformance.identification.reading import STAGES, Reading
from conformance.identification.search import Search
from conformance.parallel import Workers
from conformance.report.closeup import Exhibit
from sugarscape_ref.dialect import Dialect

PROGRESS = 100
_EXHIBITS, _PER_STAGE = 6, 5
# The shares of the allowance that may go on guesses, and on the rivals of a dialect that fits.
_FOR_SEARCH, _FOR_RIVALS = 0.8, 0.2
# On a run of the usual size, no other dialect is tried after so many seconds, and then no step.
_GUESSING_SECONDS, _SECONDS = 20, 25
_UNJUDGED = "it was not judged, for lack of time: raise --effort, or run `sugarscape check`"


@dataclass(frozen=True)
class Identification:
    """`dialect` explains the evidence if `explained`, and is otherwise the nearest miss.

    `settings` holds its rules, options and constants, and `declared` the run's own constants.
    """

    evidence: Evidence
    dialect: Dialect
    settings: dict[str, Any]
    declared: dict[str, Any]
    others: Alternatives
    ledger: Ledger
    result: Result
    exhibits: list[Exhibit]
    tried: int
    gave_up: bool
    hurried: bool
    continuous: bool

    @property
    def explained(self) -> bool:
        return self.result.verdict == "conforms" and not self.evidence.failures

    @property
    def constants(self) -> dict[str, Any]:
        return {name: value for name, value in self.settings.items() if name in BEHAVIOUR}

    @property
    def overruled(self) -> dict[str, Any]:
        """The constants that the run declares, and that the dialect gives another value."""
        return {n: v for n, v in self.declared.items() if self.settings.get(n, v) != v}

    def is_established(self, name: str) -> bool:
        return not self.others.remaining(name)


def _checked(
    judging: Judging, dialect: Dialect, name: str, limit: float
) -> tuple[Result, list[Exhibit]]:
    """The checker's verdict on every step. Past `limit`, one not yet judged is undecided."""
    evidence, exhibits = judging.evidence, list[Exhibit]()
    tally = Tally(replace(evidence.runs[0].judged_by(dialect), name=name))
    for probe in evidence.probes():
        outcome = judging.known(dialect, probe)
        if outcome is None and (not probe.during or judging.affords(limit)):
            outcome = judging.outcome(dialect, probe, GUESS_BUDGET)
        outcome = outcome or Outcome(probe.key[1], undecided=_UNJUDGED)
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
    advance: Callable[[object], object] = lambda _: None,
) -> Identification:
    """`advance` is called `PROGRESS` times in all, as the work goes on."""
    limit, done = effort * ALLOWANCE * evidence.scale, 0
    started, stretch = process_time(), max(effort, 1) * evidence.scale

    def reach(share: float) -> None:
        nonlocal done
        while done < min(share, PROGRESS):
            advance(done := done + 1)

    reading = Reading(evidence, lambda: reach(done + _PER_STAGE))
    counted = STAGES * _PER_STAGE
    judging = Judging(
        evidence, lambda spent: reach(counted + (PROGRESS - counted - 1) * min(spent / limit, 1))
    )
    search = Search(judging, reading, _FOR_SEARCH * limit)
    judging.deadline = started + _GUESSING_SECONDS * stretch
    dialect = search.run()
    judging.deadline = started + _SECONDS * stretch
    result, exhibits = _checked(judging, dialect, name, limit)
    fits = result.verdict == "conforms"
    ledger = reading.ledger(dialect, explained=fits)
    if fits:
        judging.deadline = started + _GUESSING_SECONDS * stretch
        spare = min(limit, judging.spent + _FOR_RIVALS * limit)
        others = alternatives.of_fit(dialect, search, ledger, workers or Workers(), spare)
    else:
        others = alternatives.of_miss(dialect, search, ledger)
    reach(PROGRESS)
    return Identification(
        evidence,
        replace(dialect, name=name),
        settings_of(evidence.runs[0].judged_by(dialect)),
        reading.declared,
        alternatives.with_unproven(others, dialect),
        ledger,
        result,
        exhibits,
        len(judging.tried),
        gave_up=search.gave_up and not fits,
        hurried=judging.hurried,
        continuous=reading.is_continuous and not fits,
    )
