"""Decides a circle whose order of meetings is known, so that only ties are open.

Going forwards, each meeting gets a table of what its two agents could bring to it and take away.
The recorded holdings then strike out rows, which strikes out rows of the meetings before and after.
"""

from collections.abc import Iterable, Sequence
from itertools import product

from conformance.refuter.trade.bargain import Goods
from conformance.refuter.trade.circle import Circle, Meeting, Plan, Standard
from conformance.refuter.trade.paths import OutOfBudget
from sugarscape_ref.state import AgentId

# What the first and the second agent bring, then what they take away.
Row = tuple[Goods, Goods, Goods, Goods]


class Tables:
    """`possible` holds each agent's possible final holdings, and maybe some that are not."""

    def __init__(self, circle: Circle, order: Sequence[Meeting], standard: Standard, work: int):
        self._circle, self._order, self._standard, self._work = circle, order, standard, work
        self._rows: list[list[Row]] = []
        # Each meeting's columns, with the meeting and column that hold the same amounts.
        self._joins: list[list[tuple[int, int, int]]] = []
        self._last: dict[AgentId, tuple[int, int]] = {}
        self.possible = {agent: {goods} for agent, goods in circle.start.items()}
        for meeting in order:
            self._add(meeting)

    def _spend(self, work: int) -> None:
        self._work -= work
        if self._work < 0:
            raise OutOfBudget

    def _add(self, meeting: Meeting) -> None:
        (one, other), at, possible = meeting, len(self._rows), self.possible
        needs = self._circle.needs[one], self._circle.needs[other]
        self._spend(len(possible[one]) * len(possible[other]) - 1)
        rows = [
            (*brought, *ending)
            for brought in product(possible[one], possible[other])
            for ending in self._standard.market.endings(*brought, *needs)
        ]
        self._rows.append(rows)
        self._joins.append([])
        for side, agent in enumerate(meeting):
            possible[agent] = {row[2 + side] for row in rows}
            if agent in self._last:
                earlier, column = self._last[agent]
                self._joins[at].append((side, earlier, column))
                self._joins[earlier].append((column, at, side))
            self._last[agent] = at, 2 + side

    def astray(self) -> list[AgentId]:
        """The agents whose recorded holdings no ties lead to, in the order that they finish."""
        meets, end = self._standard.meets, self._circle.end
        finishing = sorted(self._last, key=self._last.__getitem__)
        return [a for a in finishing if not any(meets(goods, end[a]) for goods in self.possible[a])]

    def _narrowed(self, tables: list[list[Row]], touched: Iterable[int]) -> bool:
        """Strike out the rows that no longer join up. False if some table is left empty."""
        pending = dict.fromkeys(touched)
        while pending:
            at, _ = pending.popitem()
            for column, other, its_column in self._joins[at]:
                left = {row[column] for row in tables[at]}
                kept = [row for row in tables[other] if row[its_column] in left]
                if len(kept) < len(tables[other]):
                    if not kept:
                        return False
                    tables[other], pending[other] = kept, None
        return True

    def plan(self) -> Plan | None:
        tables, meets = list(self._rows), self._standard.meets
        for agent, (at, column) in self._last.items():
            tables[at] = [row for row in tables[at] if meets(row[column], self._circle.end[agent])]
        trials = [(tables, list(range(len(tables))))] if all(tables) else []
        while trials:
            tables, touched = trials.pop()
            if not self._narrowed(tables, touched):
                continue
            at = next((at for at, rows in enumerate(tables) if len(rows) > 1), -1)
            if at < 0:
                return [(m, row[2:]) for m, (row,) in zip(self._order, tables, strict=True)]
            self._spend(len(tables) // 100 + 1)
            trials += [([*tables[:at], [row], *tables[at + 1 :]], [at]) for row in tables[at]]
        return None
