"""Every way in which one bargain can end, worked out from the book's rule on plain numbers."""

from dataclasses import dataclass, field
from math import isqrt, sqrt
from typing import cast

from sugarscape_ref.quantities import Quantity, tidy

# Sugar and spice: what an agent holds, or what it burns in a step.
Goods = tuple[Quantity, Quantity]
Ending = tuple[Goods, Goods]

_NO, _OPEN, _YES = range(3)
_MOST_EXCHANGES = 1_000_000
_MOST_KEPT = 200_000
_FLOATING = 1e-12


def utility(held: Goods, needs: Goods) -> Quantity:
    """A power of Cobb-Douglas welfare: exact if all is whole, and small enough for a float."""
    (sugar, spice), (m1, m2) = held, needs
    total = m1 + m2
    if type(total) is int and total <= (1000 if type(sugar + spice) is int else 20):
        return cast("Quantity", sugar**m1 * spice**m2)
    return float(sugar ** (m1 / total) * spice ** (m2 / total))


def utilities(one: Goods, other: Goods, needs: Goods) -> tuple[Quantity, Quantity]:
    """The welfare from two bundles, on one scale."""
    if needs[0] + needs[1] > 20 and type(sum(one) + sum(other)) is float:
        needs = float(needs[0]), needs[1]
    return utility(one, needs), utility(other, needs)


@dataclass
class Market:
    """`whole` and `either` are the options trade_units and trade_ties.

    With a `margin`, real amounts are known only to that relative error, and a comparison that the
    error could turn goes both ways. Without one, the rule is followed to the letter.
    """

    whole: bool
    either: bool
    margin: float = 0
    _known: dict[tuple[Goods, ...], list[Ending]] = field(default_factory=dict)

    def endings(self, one: Goods, other: Goods, needs: Goods, other_needs: Goods) -> list[Ending]:
        """What the two may hold when their bargain is over. All eight amounts must be positive."""
        key = one, other, needs, other_needs
        if (found := self._known.get(key)) is None:
            keenness = one[1] * needs[0] * other[0] * other_needs[1]
            if keenness >= other[1] * other_needs[0] * one[0] * needs[1]:
                found = self._bargain((one, other), needs, other_needs)
            else:
                found = [(b, a) for a, b in self._bargain((other, one), other_needs, needs)]
            if len(self._known) > _MOST_KEPT:
                self._known.clear()
            self._known[key] = found
        return found

    def _bargain(self, start: Ending, buyer: Goods, seller: Goods) -> list[Ending]:
        """The first agent has the higher MRS, and so buys sugar throughout."""
        reached, seen, ends = [start], {start}, dict[Ending, None]()
        for now in reached:
            for sugar, spice in self._terms(now, buyer, seller):
                verdict, after = self._exchange(now, sugar, spice, buyer, seller)
                if verdict != _YES:
                    ends[now] = None
                if verdict != _NO and after not in seen:
                    seen.add(after)
                    reached.append(after)
            if len(reached) > _MOST_EXCHANGES:
                raise OverflowError
        return list(ends)

    def _terms(self, now: Ending, buyer: Goods, seller: Goods) -> list[Goods]:
        (s1, p1), (s2, p2) = now
        above, below = p1 * buyer[0] * p2 * seller[0], s1 * buyer[1] * s2 * seller[1]
        larger, smaller = (above, below) if above >= below else (below, above)
        if not self.whole:
            price = sqrt(larger / smaller)
            sizes = [price if self.margin and type(larger + smaller) is float else tidy(price)]
        elif self.margin and type(larger + smaller) is float:
            price = sqrt(larger / smaller)
            least, most = int(price * (1 - self.margin)), int(price * (1 + self.margin))
            sizes = list(range(max(least, 1), min(most, least + _MOST_EXCHANGES) + 1))
        else:
            units = isqrt(int(larger // smaller))
            tied = self.either and units > 1 and units * units * smaller == larger
            sizes = [units, units - 1] if tied else [units]
        return [(1, units) if above >= below else (units, 1) for units in sizes]

    def _exchange(
        self, now: Ending, sugar: Quantity, spice: Quantity, buyer: Goods, seller: Goods
    ) -> tuple[int, Ending]:
        """Whether the MRSs stay in order and both gain, and what the two would then hold."""
        (s1, p1), (s2, p2) = now
        s1, p1, s2, p2 = s1 + sugar, p1 - spice, s2 - sugar, p2 + spice
        if p1 <= 0 or s2 <= 0:
            return _NO, now
        bids = p1 * buyer[0] * s2 * seller[1], p2 * seller[0] * s1 * buyer[1]
        if (verdict := self._above(*bids, 1)) == _NO:
            return _NO, now
        if not self.margin and type(s1 + p1 + s2 + p2) is float:
            s1, p1, s2, p2 = tidy(s1), tidy(p1), tidy(s2), tidy(p2)
        # An error in the holdings moves welfare before and after alike, but for the share traded.
        bought = self._above(*utilities((s1, p1), now[0], buyer), buyer[1] * spice / p1)
        sold = self._above(*utilities((s2, p2), now[1], seller), seller[0] * sugar / s2)
        return min(verdict, bought, sold), ((s1, p1), (s2, p2))

    def _above(self, more: Quantity, less: Quantity, weight: float) -> int:
        if self.margin and float in (type(more), type(less)):
            if abs(more - less) <= (self.margin * weight + _FLOATING) * less:
                return _OPEN
        elif self.either and more == less:
            return _OPEN
        return _YES if more > less else _NO
