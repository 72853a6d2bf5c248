"""Confirms a dialect step by step, and looks for the settings that no count could read.

A change is kept only if it makes a step conform that did not, and spoils none before it. So nothing
is bent to bring a fault nearer.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import chain, count
from math import inf

from conformance.checking.step import Outcome
from conformance.clauses.transition import BUDGET
from conformance.identification import step_order
from conformance.identification.changes import (
    BEHAVIOUR,
    LAXER,
    Change,
    applies,
    changed,
    differing,
    single_changes,
    tidied,
)
from conformance.identification.counts.ledger import Ledger
from conformance.identification.counts.turns import ROUND_VALUES
from conformance.identification.evidence import Probe
from conformance.identification.judging import Judging, is_hard
from conformance.identification.reading import Reading
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.notation import SOCIAL

# How many dialects may be expanded in a row with no gain.
_PATIENCE = 3
_FIRST_BUDGET, _FEW_AGENTS = 250, 12
# These show only in what other agents could see, or in rare events, so counts often miss them.
_ELUSIVE = (
    *("trade_ties", "equal_prey", "fertile_end", "disease_fee", "cure", "retaliation"),
    *("replacement", "death", "schedule", "bare_cells", "nearness", "starvation", "metabolism"),
)
# In a sweep over cells, a wrong value of one of these leaves a vast number of routes to rule out.
_ROUTING = {"sight", "stay", "bare_cells", "nearness", "distance", "death", "move_cost", "step"}


def _misfit(outcome: Outcome | None) -> float:
    if outcome is None:
        return inf
    unsure = outcome.unexplained or (2 + 0.3 * outcome.agents if outcome.undecided else 0)
    return 0 if outcome.verdict == "conforms" else max(len(outcome.findings), unsure)


def is_slow(dialect: Dialect, reading: Reading) -> bool:
    return dialect.sweep == "cells" and reading.population > _FEW_AGENTS


@dataclass
class Search:
    """`probes` are the steps that have told dialects apart, the latest first. No guess is tried
    once the judging has cost `limit`.
    """

    judging: Judging
    reading: Reading
    limit: float
    probes: list[Probe] = field(default_factory=list)
    gave_up: bool = False

    def _failure(self, dialect: Dialect) -> Probe | None:
        """The steps in which most happens come first, as a wrong dialect tends to fail there."""
        for probe in chain(self.probes, self.reading.eventful(), self.judging.evidence.probes()):
            outcome = self.judging.outcome(dialect, probe, _FIRST_BUDGET)
            if outcome.verdict != "conforms":
                return probe
        return None

    def _changes(self, dialect: Dialect, ledger: Ledger) -> Iterator[Change]:
        reading = self.reading
        names = (*_ELUSIVE, *(name for name in OPTIONS if name not in _ELUSIVE and name != "spice"))
        yield from single_changes(dialect, names)
        for name, value in ledger.rivals:
            yield from ({name: value},) * (name in BEHAVIOUR and name not in reading.declared)
        yield from ({rule: True} for rule in reading.addable if rule not in dialect.rules)
        guesses = [{"combat_limit": limit} for limit in reading.marks.loot_limits()]
        guesses += [{"duration": steps} for steps in reading.marks.durations()]
        guesses += [{"move_cost": cost} for cost in (0, 1, 2)]  # a high one may stop all moves
        yield from (c for c in (*guesses, *ROUND_VALUES) if applies(next(iter(c)), dialect))
        yield from ({"depletion": False, "growback": "immediate"}, {"Death": False})
        order = step_order.order_of(dialect)
        others = chain(step_order.ageings(order), step_order.reorderings(order))
        if not {*SOCIAL, "Inheritance"}.isdisjoint(dialect.rules):
            yield from ({"step": other} for other in others)

    def _neighbours(self, dialect: Dialect, ledger: Ledger) -> Iterator[Dialect]:
        reading = self.reading
        for change in self._changes(dialect, ledger):
            rival = changed(dialect, change)
            if rival is None or not reading.follows_labels(rival):
                continue
            if is_slow(rival, reading) and (dialect.sweep != "cells" or _ROUTING & change.keys()):
                continue
            if ledger.against.keys().isdisjoint(differing(dialect, rival)) and reading.is_promising(
                dialect, rival
            ):
                yield tidied(rival, reading.given)

    def _mended(self, start: Dialect, ledger: Ledger) -> Dialect | None:
        """A dialect under which every probe conforms. The nearest misses are expanded first."""
        judging, order, seen = self.judging, count(), {start}
        least = sum(_misfit(judging.guess(start, probe)) for probe in self.probes)
        queue, idle = [(least, False, next(order), start)], 0
        while queue and idle < _PATIENCE:
            misfit, _, _, dialect = heappop(queue)
            idle, least = (0, misfit) if misfit < least else (idle + 1, least)
            if misfit >= least and dialect != start and idle and least * 1.5 < misfit:
                break
            for rival in self._neighbours(dialect, ledger):
                if judging.spent > self.limit:
                    self.gave_up = True
                    return None
                if rival in seen:
                    continue
                seen.add(rival)
                total = 0.0
                for probe in self.probes:
                    total += _misfit(judging.guess(rival, probe))
                    if total > misfit:
                        break
                if not total:
                    return rival
                lax = not LAXER.isdisjoint(differing(dialect, rival))
                heappush(queue, (total, lax, next(order), rival))
                if total < misfit / 3:  # so great a gain is followed at once
                    heappush(queue, (misfit, False, next(order), dialect))
                    break
        return None

    def _start(self) -> Dialect:
        """Agents that wander are taken for a sweep over cells only if that explains a step."""
        reading, dialect = self.reading, self.reading.dialect
        lands: list[Change] = (
            [{}] if reading.has_land else [{"depletion": False, "growback": "immediate"}]
        )
        for land, torus in ((land, torus) for land in lands for torus in (True, False)):
            cells = changed(dialect, {**land, "sweep": "cells", "stay": True, "torus": torus})
            if cells and reading.wanders and not reading.is_continuous:
                probe = min(reading.opening, key=lambda each: len(each.before.state.agents))
                if not _misfit(self.judging.guess(cells, probe)):
                    return cells
        return dialect

    def run(self) -> Dialect:
        """A dialect to which every step conforms, or else the last that was reached."""
        dialect, ledger, seen = self._start(), None, set()
        while probe := self._failure(dialect):
            seen.add(dialect)
            self.probes = [probe, *(other for other in self.probes if other.key != probe.key)]
            if self.reading.is_hopeless(dialect):
                break
            if (reread := self.reading.with_failure(probe, dialect)) not in seen:
                dialect, ledger = reread, None
                continue
            outcome = self.judging.outcome(dialect, probe, _FIRST_BUDGET)
            ledger = ledger or self.reading.ledger(dialect, explained=False)
            share = self.limit
            if is_hard(outcome):  # the dialect may be right, so leave enough to find that out
                self.limit = (self.judging.spent + share) / 2
            mended, self.limit = self._mended(dialect, ledger), share
            if mended and mended not in seen:
                dialect = mended
            elif not is_hard(outcome) or _misfit(self.judging.outcome(dialect, probe, BUDGET)):
                break
        return dialect
