"""What a run shows at a glance: a first guess, and the changes that are worth trying."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from math import gcd
from typing import Any

from conformance.clauses.determined import GROWTH
from conformance.identification import amounts, marks
from conformance.identification.evidence import Evidence, Probe
from conformance.identification.growth import Gain, gains, growth_models
from conformance.identification.space import (
    BEHAVIOUR,
    BOOK,
    Change,
    applies,
    changed,
    like,
    other_sequences,
    value_of,
    with_rules,
)
from conformance.readings import is_later
from conformance.settings import with_trace_constants
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.schedule import MOVES

_STEPS_READ, _TURNS_READ, _FEW = 2000, 40_000, 12
# A rule cannot be judged without these, so it is not tried.
_NEEDS = {
    "MovementPollution": "pollution",
    "Combat": "culture",
    "Inheritance": "children",
    "AgentMating": "sex",
    "Trade": "spice",
    "Culture": "culture",
    "MakeLoans": "loans",
    "Transmission": "diseases",
}
# Only the effects of these are seen, and they are mixed with others, so round values are tried.
_USUAL: list[Change] = [
    *({"rate": rate} for rate in (0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.5, 1)),
    *({f"{sex}_fertility_start": age} for sex in ("female", "male") for age in range(12, 16)),
    *({"female_fertility_end": age, "male_fertility_end": age + 10} for age in range(40, 51)),
]
_ARRIVALS = {"Replacement", "AgentMating"}
# A snapshot may be labelled with any of these, whichever of its kind the program really applies.
_RIVALS = {*_ARRIVALS, "Growback", "SeasonalGrowback", "Movement", "Combat", "Death"}
_CHILD_AMOUNTS = (0, 5, 10, 15, 20, 25, 30, 40, 50, 100)


def _once_moved(during: list[Snapshot]) -> Snapshot:
    """The first snapshot after the moves, which later rules have had least chance to change."""
    return next((s for s in during if s.after not in ("Tick", *GROWTH)), during[-1])


class Clues:
    """Gathered in one reading of the first run."""

    def __init__(self, evidence: Evidence) -> None:
        self._run, self._claim = evidence.runs[0], evidence.claim
        self._rules = Counter[str]()
        self._labels: set[str | None] = set()
        self._durations = Counter[int]()
        self._diffusions = 0
        self._gains: list[Gain] = []
        self._missing = self._run.first.missing
        self._marks, self._by_cell = Counter[str](), False
        self.opening: list[Probe] = []
        for before, during in islice(self._run.steps(), _STEPS_READ):
            self._read(before, during)
        self._growths = growth_models(self._gains)
        self._suggested = marks.suggested(self._marks)
        if self._by_cell:
            self._suggested = {"sweep": "cells", "depletion": self._marks["emptied"] > 0}

    def _read(self, earlier: Snapshot, during: list[Snapshot]) -> None:
        before, after = earlier.state, during[-1].state
        if after.agents:
            self._missing &= during[-1].missing
        self._rules.update(snapshot.after for snapshot in during if snapshot.after)
        self._labels.update(snapshot.after for snapshot in during)
        self.opening = self.opening or [Probe(self._run, earlier, during)]
        self._by_cell |= any(snapshot.log.cells for snapshot in during)
        if after.step != before.step + 1:
            return
        self._rules.update(set(marks.of_rules(before, after)))
        if self._marks["turns"] < _TURNS_READ:
            self._marks.update(marks.of_turns(before, after))
        self._durations.update(loan.due - after.step for loan in {*after.loans} - {*before.loans})
        if any(level < before.pollution.get(at, 0) for at, level in after.pollution.items()):
            self._diffusions = gcd(self._diffusions, after.step)
        if "cell_sugar" not in earlier.missing | during[-1].missing and not after.growth:
            self._gains += gains(before, after)

    def _growing(self, dialect: Dialect, rule: str, change: Change) -> Change:
        return {"rules": with_rules(dialect.rules, rule), **change}

    def plausible(self, dialect: Dialect) -> bool:
        """A dialect that lacks a rule fails so broadly that its other faults go uncounted."""
        marked = {rule for rule, steps in self._rules.items() if steps > 1} - _RIVALS
        arrivals = sum(self._rules[rule] for rule in _ARRIVALS) > 1
        return marked <= {*dialect.rules} and not (arrivals and _ARRIVALS.isdisjoint(dialect.rules))

    def is_slow(self, dialect: Dialect) -> bool:
        return dialect.sweep == "cells" and len(self._run.first.state.agents) > _FEW

    def affordable(self, dialect: Dialect) -> bool:
        """Under a sweep over cells, a wrong guess leaves a vast number of routes to rule out. So in
        a large world it is tried only where the run shows signs of it, and in its plain form.
        """
        if not self.is_slow(dialect):
            return True
        plain = dialect.sight == "cross" and dialect.stay and dialect.nearness != "none"
        plain = plain and dialect.death == "in-turn" and not dialect.constants.move_cost
        return plain and self._suggested == {"sweep": "cells", "depletion": dialect.depletion}

    def first_guess(self) -> Dialect:
        first, rules = self._run.first.state, BOOK.rules
        for rule in sorted(self._rules, key=lambda rule: (rule != "Movement", self._rules[rule])):
            rules = with_rules(rules, rule)
        guess = {
            "rules": rules,
            "spice": bool(first.max_spice) and "spice" not in self._missing,
            "shared_start": len(first.occupants) < len(first.agents),
            "initial_age": "any"
            if not first.step and any(a.age for a in first.agents.values())
            else "zero",
            "death": "in-turn" if self._labels.isdisjoint(MOVES) else "after-all",
            "pollution_rate": self._diffusions or 1,
            "duration": max(self._durations.most_common(1) or [(BOOK.constants.duration, 0)])[0],
        }
        dialect = changed(BOOK, self._unless_declared(guess) | dict(self._suggested))
        return changed(dialect, self._unless_declared(self._growing(dialect, *self._growths[0])))

    def starting_points(self) -> list[Dialect]:
        """The first guess, then the source's claim, then the named dialects' options."""
        guess = self.first_guess()
        models = [d for d in DIALECTS.values() if d.sweep == "agents" and d.spice == guess.spice]
        changes = [like(self._claim)] if self._claim else []
        changes += [{**like(model), "rules": guess.rules} for model in models]
        changes.append({"depletion": True, "growback": "immediate", "growback_time": "last"})
        others = (changed(guess, change) for change in changes)
        return [guess, *(d for d in others if self.affordable(d) and self.plausible(d))]

    def can_judge(self, rules: Sequence[str]) -> bool:
        return all(_NEEDS.get(rule) not in self._missing for rule in rules)

    def of_options(self, dialect: Dialect) -> Iterator[Change]:
        for name, values in OPTIONS.items():
            if applies(name, dialect) and (name != "spice" or self._run.first.state.max_spice):
                yield from (
                    {name: value}
                    for value in values
                    if value != getattr(dialect, name) and not is_later(name, value)
                )

    def of_rules(self, dialect: Dialect) -> Iterator[Change]:
        others = other_sequences(dialect.rules)
        return ({"rules": r} for r in others if self.can_judge([*{*r} - {*dialect.rules}]))

    def of_constants(self, dialect: Dialect, probes: Sequence[Probe]) -> Iterator[Change]:
        return map(self._unless_declared, self._constants(dialect, probes))

    def _unless_declared(self, change: Change) -> dict[str, Any]:
        """Each of an adapter's worlds has constants of its own, which a guess would override."""
        given = with_trace_constants(BOOK, self._run.constants, "constant")
        usual = {
            name for name in change if name in BEHAVIOUR and change[name] == value_of(name, given)
        }
        return dict(change) | dict.fromkeys(usual)

    def _constants(self, dialect: Dialect, probes: Sequence[Probe]) -> Iterator[Change]:
        steps = [(p.before.state, _once_moved(p.during).state) for p in probes if p.during]
        yield from (self._growing(dialect, *model) for model in self._growths)
        if "Combat" in dialect.rules:
            yield from ({"combat_limit": most} for most in amounts.combat_limits(steps, dialect))
        else:
            costs = (*amounts.move_costs(steps, dialect), 0, 1, 2)  # a high one may stop all moves
            yield from ({"move_cost": cost} for cost in costs)
        if "MovementPollution" in dialect.rules:
            yield from amounts.pollution_constants(steps, dialect)
            never = max((step[1].step for step in steps), default=0) + _STEPS_READ
            rates = (self._diffusions or never, *range(1, 5))
            yield from ({"pollution_rate": rate} for rate in rates)
        yield from ({"duration": steps} for steps, _ in self._durations.most_common(2))
        yield from (change for change in _USUAL if applies(next(iter(change)), dialect))
        if applies("fertile_wealth", dialect):
            yield from ({"fertile_wealth": "child-amt", "child_amt": n} for n in _CHILD_AMOUNTS)
