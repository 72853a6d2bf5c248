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
from conformance.identification.judging import Judging, cost_of, is_hard
from conformance.identification.reading import Reading
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.notation import SOCIAL

# A step that the checker has matched but for so few things may need only a higher budget.
_NEARLY, _PUT_OFF = 4, 2
_EXPANSIONS, _FIRST_BUDGET, _FEW_AGENTS = 5, 150, 12
# These show only in what other agents could see, or in rare events, so counts often miss them.
# The first few are tried before any other order of the rules.
_RAREST = 3
_ELUSIVE = (
    *("trade_ties", "equal_prey", "fertile_end", "disease_fee", "cure", "retaliation"),
    *("replacement", "death", "schedule", "bare_cells", "nearness", "starvation", "metabolism"),
)
# The first state alone shows these.
_UNGUESSED = ("spice", "shared_start", "initial_age")
# In a sweep over cells, a wrong value of one of these leaves a vast number of routes to rule out.
_ROUTING = {"sight", "stay", "bare_cells", "nearness", "distance", "death", "move_cost", "step"}


def _misfit(outcome: Outcome | None) -> float:
    if outcome is None:
        return inf
    unsure = 2 * outcome.unexplained or (2 + 0.3 * outcome.agents if outcome.undecided else 0)
    return 0 if outcome.verdict == "conforms" else max(len(outcome.findings), unsure)


def _first_budget(dialect: Dialect) -> int:
    """A sweep over cells that runs out of budget gives no sign of how near it came."""
    return BUDGET if dialect.sweep == "cells" else _FIRST_BUDGET


def _is_nearly_matched(outcome: Outcome) -> bool:
    return is_hard(outcome) and outcome.unexplained <= _NEARLY


def is_slow(dialect: Dialect, reading: Reading) -> bool:
    return dialect.sweep == "cells" and reading.population > _FEW_AGENTS


def is_synonym(name: str, value: object, dialect: Dialect, reading: Reading) -> bool:
    """Would this value change nothing, whatever happens in the run?"""
    if name == "nearness" and "none" not in (value, dialect.nearness):
        return dialect.sight == "cross" and reading.reach.vision < 99
    return name == "old_age" and reading.nobody_is_old


def _is_idle(dialect: Dialect, rival: Dialect, reading: Reading) -> bool:
    moved = list(differing(dialect, rival))
    return bool(moved) and all(is_synonym(*setting, dialect, reading) for setting in moved)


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
        """The steps in which most happens come first, as a wrong dialect tends to fail there.

        One that is nearly matched says little and costs much, so a few such are put off.
        """
        judging, put_off = self.judging, dict[tuple[int, int], Probe]()
        for probe in chain(self.probes, self.reading.eventful(), judging.evidence.probes()):
            outcome = judging.outcome(dialect, probe, _first_budget(dialect))
            if _is_nearly_matched(outcome):
                put_off[probe.key] = probe
            elif outcome.verdict != "conforms":
                return probe
            if put_off and (len(put_off) > _PUT_OFF or not judging.affords(self.limit)):
                break
        return next(iter(put_off.values()), None)

    def _changes(self, dialect: Dialect, ledger: Ledger) -> Iterator[Change]:
        reading = self.reading
        names = (*_ELUSIVE, *(name for name in OPTIONS if name not in (*_ELUSIVE, *_UNGUESSED)))
        order = step_order.order_of(dialect)
        social = not {*SOCIAL, "Inheritance"}.isdisjoint(dialect.rules)
        usual = [{"step": other} for other in step_order.usual_orders(order)]
        # Where the checker lacks data, no order of the rules supplies it.
        failure = self.judging.guess(dialect, self.probes[0])
        lacking = failure and failure.verdict == "undecided" and not is_hard(failure)
        yield from single_changes(dialect, names[:_RAREST])
        yield from usual * social
        yield from single_changes(dialect, names[_RAREST:])
        yield from usual
        for name, value in ledger.rivals:
            yield from ({name: value},) * (name in BEHAVIOUR and name not in reading.declared)
        yield from ({rule: True} for rule in reading.addable if rule not in dialect.rules)
        guesses = [{"combat_limit": limit} for limit in reading.marks.loot_limits()]
        guesses += [{"duration": steps} for steps in reading.marks.durations()]
        guesses += [{"move_cost": cost} for cost in (0, 1, 2)]  # a high one may stop all moves
        yield from (c for c in (*guesses, *ROUND_VALUES) if applies(next(iter(c)), dialect))
        yield from ({"depletion": False, "growback": "immediate"}, {"Death": False})
        if social and not lacking:
            yield from ({"step": other} for other in step_order.reorderings(order))

    def _neighbours(self, dialect: Dialect, ledger: Ledger) -> Iterator[Dialect]:
        reading = self.reading
        for change in self._changes(dialect, ledger):
            rival = changed(dialect, change)
            if rival is None or not reading.follows_labels(rival):
                continue
            if is_slow(rival, reading) and (dialect.sweep != "cells" or _ROUTING & change.keys()):
                continue
            if _is_idle(dialect, rival, reading):
                continue
            if ledger.against.keys().isdisjoint(differing(dialect, rival)) and reading.is_promising(
                dialect, rival
            ):
                yield tidied(rival, reading.given)

    def _misfit(self, dialect: Dialect, most: float) -> float:
        """How far the probes are from conforming. It stops counting at `most`."""
        total = 0.0
        for probe in self.probes:
            if (total := total + _misfit(self.judging.guess(dialect, probe))) >= most:
                break
        return total

    def _mended(self, start: Dialect, ledger: Ledger) -> Dialect | None:
        """A dialect under which every probe conforms. Each change on the way must bring it nearer,
        and a great gain is followed at once.
        """
        order, seen = count(), {start}
        misfit, expanded = self._misfit(start, inf), 0
        queue = [(misfit, misfit, next(order), self._neighbours(start, ledger))]
        while queue and expanded < _EXPANSIONS:
            rank, misfit, _, rivals = queue[0]
            if (rival := next((each for each in rivals if each not in seen), None)) is None:
                heappop(queue)
                expanded += 1
                continue
            if not self.judging.affords(self.limit):
                self.gave_up = True
                break
            seen.add(rival)
            if not (total := self._misfit(rival, misfit)):
                return rival
            if total < misfit:
                ranked = total if total <= misfit / 2 else rank + 1
                heappush(queue, (ranked, total, next(order), self._neighbours(rival, ledger)))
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
            outcome = self.judging.outcome(dialect, probe, _first_budget(dialect))
            hard, nearly = is_hard(outcome), _is_nearly_matched(outcome)
            if nearly and self._passes_with_more_budget(dialect, probe):
                continue
            ledger = ledger or self.reading.ledger(dialect, explained=False)
            if (mended := self._mended(dialect, ledger)) and mended not in seen:
                dialect = mended
            elif nearly or not (hard and self._passes_with_more_budget(dialect, probe)):
                break
        return dialect

    def _passes_with_more_budget(self, dialect: Dialect, probe: Probe) -> bool:
        """It asks for as much as it could pay for, were all of that used."""
        judging = self.judging
        cost = cost_of(judging.outcome(dialect, probe, _first_budget(dialect)), dialect)
        for budget in (BUDGET, BUDGET // 2):
            if judging.affords(self.limit, cost * budget / _FIRST_BUDGET):
                return not _misfit(judging.outcome(dialect, probe, budget))
        self.gave_up = True
        return False
