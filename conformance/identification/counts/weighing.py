"""Finds the settings that allow the most observations, and weighs each against its rivals."""

from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from conformance.identification.changes import LAXER, Change, changed, differing, single_changes
from conformance.identification.counts.ledger import Ledger, Ruling, Setting, plural
from conformance.identification.step_order import Order, beside, order_of
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import MOVES

Mask = NDArray[np.bool_]
Numbers = NDArray[np.intp]
# Where some observations fit no reading, a ruling needs this many, and so many for each against.
_LEAST, _MARGIN = 5, 20
_TRIED_FIRST = 8


def _spread(mask: Mask, most: int) -> Numbers:
    found = np.flatnonzero(mask)
    return found[:: len(found) // most + 1]


class Count(ABC):
    """A list of observations, which `noun` names unless `counted` tells kinds of them apart.

    Where they are costly to judge, `breadth` limits how many remedies are judged on them all. Among
    observations that fit no reading, a ruling needs `odds` times as many.
    """

    noun: str
    breadth: int | None = None
    odds = 4

    def __init__(self) -> None:
        self._misfits: dict[Dialect, Mask] = {}

    @abstractmethod
    def forbidden(self, dialect: Dialect, among: Numbers | None) -> Mask:
        """Which of these observations, or of all, the dialect cannot give."""

    @abstractmethod
    def rivals(self, dialect: Dialect) -> Iterable[Change]:
        """The changes that these observations bear on. Each is about its first setting, and of two
        that fit equally the earlier is preferred.
        """

    def remedies(self, dialect: Dialect) -> Iterable[Change]:
        """The changes to try when some observations are forbidden."""
        return self.rivals(dialect)

    def last_resorts(self, dialect: Dialect) -> Iterable[Change]:
        """The changes to try when no remedy helps."""
        return ()

    def can_judge(self, dialect: Dialect) -> bool:
        """Does the run record what the dialect reads? If not, it is neither taken nor ruled out."""
        return True

    def misfits(self, dialect: Dialect) -> Mask:
        if dialect not in self._misfits:
            self._misfits[dialect] = self.forbidden(dialect, None)
        return self._misfits[dialect]

    def forget(self) -> None:
        """To be called once the observations have changed."""
        self._misfits.clear()

    def mends(self, dialect: Dialect, rival: Dialect) -> bool:
        """Does the rival allow any of a sample of the dialect's misfits?"""
        return not self.forbidden(rival, _spread(self.misfits(dialect), 4 * _TRIED_FIRST)).all()

    def allows(self, dialect: Dialect, rival: Dialect) -> bool:
        """Is the rival as good? It is dropped at the first batch of observations that tells."""
        fitting = np.flatnonzero(~self.misfits(dialect))[::-1]
        if self.misfits(dialect).any():
            return not self.refutes(dialect, rival)
        return not any(self.forbidden(rival, few).any() for few in np.array_split(fitting, 20))

    def score(self, dialect: Dialect, rival: Dialect) -> tuple[int, int]:
        """How many observations only the dialect allows, and how many only its rival does."""
        ours, theirs = self.misfits(dialect), self.misfits(rival)
        return int((theirs & ~ours).sum()), int((ours & ~theirs).sum())

    def refutes(self, dialect: Dialect, rival: Dialect) -> int:
        """How many observations rule the rival out. Among faults, they must outweigh the faults."""
        ours, theirs = self.score(dialect, rival) if self.can_judge(rival) else (0, 0)
        faults = int(self.misfits(dialect).sum())
        return (
            ours if not faults or ours >= max(_LEAST, _MARGIN * theirs, self.odds * faults) else 0
        )

    def _tried(
        self, dialect: Dialect, changes: Iterable[Change]
    ) -> Iterator[tuple[Change, Dialect]]:
        seen = {dialect, None}
        for change in changes:
            if (rival := changed(dialect, change)) and rival not in seen:
                seen.add(rival)
                yield change, rival

    def _improved(
        self, dialect: Dialect, changes: Iterable[Change], declared: Container[str]
    ) -> Dialect | None:
        """The change that mends most. None is made that trades misfits for others, or that only
        loosens a rule around a fault. A `declared` constant yields only when it is refuted.
        """
        wrong = self.misfits(dialect)
        few, gains = _spread(wrong, _TRIED_FIRST), []
        hopes: list[tuple[int, bool, int, Dialect]] = []
        for change, rival in self._tried(dialect, changes):
            left = int(self.forbidden(rival, few).sum())
            if (left < len(few) or not self.breadth) and self.can_judge(rival):
                hopes.append((left, not LAXER.isdisjoint(change.items()), len(hopes), rival))
        for _, lax, place, rival in sorted(hopes)[: self.breadth]:
            (mended, broken), left = self.score(rival, dialect), int(self.misfits(rival).sum())
            overruled = sum(name in declared for name, _ in differing(dialect, rival))
            least = max(2 * broken + 3, left / 4) if broken else 1
            if mended >= max(least, 4 * left * lax) and (
                not overruled or self.refutes(rival, dialect)
            ):
                gains.append((left, overruled, lax, place, rival))
                if not (left or overruled):
                    break
        return min(gains)[-1] if gains else None

    def settled(self, dialect: Dialect, declared: Container[str]) -> Dialect:
        start = dialect
        while self.misfits(dialect).any():
            better = self._improved(dialect, self.remedies(dialect), declared)
            better = better or self._improved(dialect, self.last_resorts(dialect), declared)
            if better is None:
                break
            dialect = better
        for name, _ in filter(LAXER.__contains__, list(differing(start, dialect))):
            dialect = self._tightened(dialect, name)
        return dialect

    def _tightened(self, dialect: Dialect, name: str) -> Dialect:
        """A lax value that helped on the way is given up, unless the observations now need it."""
        rivals = (rival for _, rival in self._tried(dialect, single_changes(dialect, (name,))))
        standing = [rival for rival in rivals if not self.refutes(dialect, rival)]
        return min(standing, key=lambda rival: self.misfits(rival).sum(), default=dialect)

    def weigh(self, dialect: Dialect, ledger: Ledger) -> None:
        """A value is ruled out only if it stays so on top of each other change that fits."""
        tried = list(self._tried(dialect, self.rivals(dialect)))
        alive = [rival for _, rival in tried if not self.refutes(dialect, rival)]
        refuted: dict[Setting, list[Dialect]] = {}
        for change, rival in tried:
            setting = next(iter(change.items()))
            if setting in differing(dialect, rival) and self.refutes(dialect, rival):
                refuted.setdefault(setting, []).append(rival)
                alive += self._rescued(dialect, change, rival, alive[: len(tried)])
        kept = set()
        for rival in alive:
            for setting in differing(dialect, rival):
                kept.add(setting)
                ledger.rivals.setdefault(setting, []).append(rival)
        for setting, rivals in refuted.items():
            if setting not in kept:
                ledger.against.setdefault(setting, self.weakest(dialect, rivals))

    def weakest(self, dialect: Dialect, rivals: list[Dialect]) -> Ruling:
        """The evidence against whichever of the rivals has least against it."""
        telling = (self.misfits(rival) & ~self.misfits(dialect) for rival in rivals)
        number, noun = self.counted(min(telling, key=np.count_nonzero))
        return Ruling(number, plural(f"{{}} {noun} show[s] it", number))

    def counted(self, telling: Mask) -> tuple[int, str]:
        """How to count these observations for a reader: so many of what."""
        return int(telling.sum()), self.noun

    def _rescued(
        self, dialect: Dialect, change: Change, rival: Dialect, alive: list[Dialect]
    ) -> list[Dialect]:
        """A dialect that fits, and has this refuted change on top of another that fits."""
        telling = _spread(self.misfits(rival) & ~self.misfits(dialect), 4)
        setting = next(iter(change.items()))
        for other in alive:
            both = changed(other, change)
            if (
                both
                and setting in differing(dialect, both)
                and not any(
                    self.forbidden(both, telling[at : at + 1]) for at in range(len(telling))
                )
                and not self.refutes(dialect, both)
            ):
                return [both]
        return []

    def weigh_order(self, dialect: Dialect, earlier: str, later: str, ledger: Ledger) -> None:
        """One part is known to come before another if neither can be put past the other."""
        order = order_of(dialect)
        swaps: list[Order] = [beside(order, [earlier], later, after=True)]
        swaps += [beside(order, [later], earlier, after=False)] * (later not in MOVES)
        rivals = [rival for swap in swaps if (rival := changed(dialect, {"step": swap}))]
        if rivals and all(self.refutes(dialect, rival) for rival in rivals):
            ledger.order[f"{earlier} before {later}"] = self.weakest(dialect, rivals)
