"""How far the last version of a key is from what was observed. 0 is a match."""

from math import log1p
from operator import ne
from typing import Any

from conformance.clauses.compare import Difference, agent_differences, unmatched_loans
from conformance.clauses.transition import Transition
from conformance.witness.replay import undrawn
from conformance.witness.search.store import AGENTS, LOANS, MAPS, POLLUTION, SPICE, SUGAR, Key

RECORDED_AS = {SUGAR: "cell_sugar", SPICE: "cell_spice", POLLUTION: "pollution", LOANS: "loans"}
_PRESENCE = 2.0
# A wrong amount counts for a base, and more with the logarithm of its error in grains.
_BASE, _SLOPE, _GRAIN = 0.15, 0.15, 0.05


def _size(difference: Difference) -> float:
    """Graded, so that the search can tell that it is getting warmer."""
    expected, observed = difference.expected, difference.observed
    if difference.field in ("culture", "immunity"):
        return max(sum(map(ne, expected, observed)), 1)
    if isinstance(expected, frozenset):
        return len(expected ^ observed)
    if difference.field in ("sugar", "spice"):
        return _BASE + _SLOPE * log1p(abs(expected - observed) / _GRAIN)
    return 1


class Distance:
    def __init__(self, t: Transition) -> None:
        self._t, self._undrawn = t, undrawn(t.dialect)
        self.compared = [AGENTS, *(n for n, field in RECORDED_AS.items() if field not in t.missing)]
        self._observed = [getattr(t.after, name) for name in MAPS]

    def of(self, table: int, key: Key, value: Any) -> float:
        t, observed = self._t, self._observed[table].get(key)
        if value == observed or table not in self.compared:
            return 0
        if table == LOANS:
            has, seen = ([n for n in book or () if n.borrower == key] for book in (value, observed))
            absent, extra = unmatched_loans(has, seen, t)
            return len(absent) + len(extra)
        if table != AGENTS:
            return 0 if t.close(value or 0, observed or 0) else 0.5
        if value is None or observed is None:
            return _PRESENCE
        excused = () if key in t.before.agents else self._undrawn
        return sum(
            _size(d) for d in agent_differences(value, observed, t) if d.field not in excused
        )
