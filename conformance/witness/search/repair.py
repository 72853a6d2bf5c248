"""The search itself: change a turn's time or one of its answers, until no mismatch is left."""

from math import log

from conformance.clauses.transition import Transition
from conformance.witness.search.bargains import guess_bargains
from conformance.witness.search.changes import Changes
from conformance.witness.search.hints import Script
from conformance.witness.search.history import History, Mismatch

# At the usual budget: the turns that may run for each agent, and the tries in a row that may bring
# no progress. One bargain out of place spoils a chain of others, so Trade is given more of those.
_TURNS, _PATIENCE, _TRADING = 1000, 4000, 4
# A world with fewer agents than the first has that much less patience, and one with more than the
# second has that much more.
_FEW, _MANY = 25, 400
# A change for the worse is kept with the chance exp(-harm / heat). A mismatch that resists goes
# through these heats, for a spell of tries at each.
_HEATS, _SPELL = (0.15, 0.3, 0.5, 0.25, 0.8, 0.4), 30
# The chance that a change which does harm is followed by another before the two are judged.
_FURTHER = 0.3
# A mismatch is stuck once so many tries in a row have shown nothing new around it. That is the mark
# of a fault, so the search ends when the stuck have had this many such tries in all.
_STUCK, _HOPELESS = 30, 450
# The tries at each return to one that is stuck, and the share left once the bargains have failed.
_VISIT, _LAST_HOPE = 10, 0.03
# A try counts once more for every so many turns that it runs.
_COSTLY = 10


def _hope(mismatches: float) -> float:
    """Where many mismatches are left in a legal step, some are easy, so progress comes soon."""
    return max(1 / (1 + (mismatches / 8) ** 2), 0.05)


class Search:
    """`fewest` is the least number of mismatches that any guess has had."""

    def __init__(self, t: Transition, known: Script) -> None:
        self.history = History(t, known)
        self._changes, self._chance = Changes(self.history), self.history.ordering.chance
        self._t, self.fewest = t, len(self.history.wrong)
        self._tries: dict[Mismatch, int] = {}
        self._fruitless: dict[Mismatch, int] = {}
        self._seen: dict[Mismatch, set[int]] = {}

    @property
    def work(self) -> int:
        """How many turns have been run."""
        return self.history.runner.count

    def pursue(self, share: float) -> bool:
        """Whether a witness is found, with this share of the usual budget."""
        if not guess_bargains(self.history, share):
            share *= _LAST_HOPE
        self.fewest = min(self.fewest, len(self.history.wrong))
        wrong, due, idle, agents = (
            self.history.wrong,
            list[Mismatch](),
            0,
            len(self._t.before.agents),
        )
        limit = self.work + share * _TURNS * max(agents, _FEW)
        size = max(agents / _MANY, 1)
        share *= min(agents / _FEW, 1) * size
        patience = share * _PATIENCE * (_TRADING if "Trade" in self._t.rules else 1)
        while wrong and self.work < limit and idle < patience * _hope(self.fewest / size):
            if not due:
                due = list(wrong)
                self._chance.shuffle(due)
            if (mismatch := due.pop()) not in wrong:
                continue
            work, fruitless = self.work, self._attempt(mismatch)
            if 0 < fruitless < _STUCK or fruitless % _VISIT:
                due.append(mismatch)
            elif fruitless and self._stuck() > share * _HOPELESS:
                break
            idle = 0 if len(wrong) < self.fewest else idle + 1 + (self.work - work) // _COSTLY
            self.fewest = min(self.fewest, len(wrong))
        return not wrong

    def _stuck(self) -> int:
        counts = (self._fruitless.get(mismatch, 0) for mismatch in self.history.wrong)
        return sum(count for count in counts if count >= _STUCK)

    def _changed(self, mismatch: Mismatch) -> bool:
        bold = self._tries.get(mismatch, 0) > _SPELL * len(_HEATS)
        return any(self._changes.make(mismatch, bold) for _ in range(6))

    def _attempt(self, mismatch: Mismatch) -> int:
        """Try one change. The result is how many in a row have shown nothing new."""
        history, chance, seen = self.history, self._chance, self._seen.setdefault(mismatch, set())
        tries = self._tries[mismatch] = self._tries.get(mismatch, 0) + 1
        known = len(seen)
        if self._changed(mismatch):
            harm, heat = history.settle(), _HEATS[tries // _SPELL % len(_HEATS)]
            seen.add(hash((*(history.wrong[m] for m in history.upset()), round(harm, 9))))
            while harm > 0 and chance.random() < _FURTHER:
                if self._changed(chance.choice(history.upset() or [*history.wrong])):
                    harm += history.settle()
            if harm > -heat * log(1 - chance.random()):
                history.undo()
            history.keep()
        fruitless = len(seen) == known and mismatch in history.wrong
        self._fruitless[mismatch] = self._fruitless.get(mismatch, 0) + 1 if fruitless else 0
        return self._fruitless[mismatch]
