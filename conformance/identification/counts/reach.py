"""Reads sight and edges from where each move ends, whatever made the agent go there."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from conformance.clauses.finding import listed
from conformance.identification.changes import Change, other_values
from conformance.identification.counts.ledger import Ledger
from conformance.identification.counts.steps import Step
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import Agent, Sugarscape

# A freedom is in use if this share of moves takes it, and unused if fewer than this of so many do.
_USED, _UNUSED, _MANY = 0.02, 0.005, 100


class Move(NamedTuple):
    dx: int
    dy: int
    vision: int

    def within(self, sight: str) -> bool:
        across, up = abs(self.dx), abs(self.dy)
        if sight == "square":
            return max(across, up) <= self.vision
        return across + up <= self.vision and (sight == "diamond" or not (across and up))


def move_of(old: Agent, new: Agent, state: Sugarscape, torus: bool) -> Move:
    (x, y), (to_x, to_y), width, height = old.position, new.position, state.width, state.height
    if not torus:
        return Move(to_x - x, to_y - y, old.vision)
    dx, dy = (to_x - x + width // 2) % width, (to_y - y + height // 2) % height
    return Move(dx - width // 2, dy - height // 2, old.vision)


class Reach:
    """`once` keeps only the agents that aged by one, and so are likely to have had one turn."""

    def __init__(self, steps: Sequence[Step], *, once: bool = False) -> None:
        self._steps = steps
        turns = [(old, new, step.after) for step in steps for old, new in step.survivors]
        turns = [turn for turn in turns if not once or turn[1].age == turn[0].age + 1]
        self.stays = sum(old.position == new.position for old, new, _ in turns)
        self._moves = Counter(
            (move_of(*turn, False), move_of(*turn, True))
            for turn in turns
            if turn[0].position != turn[1].position
        )
        self.vision = max((old.vision for old, _, _ in turns), default=0)
        self.moves = self._moves.total()
        self.diagonal = sum(n for (_, move), n in self._moves.items() if move.dx and move.dy)
        # Agents that end both off the axes and beyond any sight have moved more than once.
        self.wanders = min(self.diagonal, self._outside("square", True)) > _USED * self.moves + 1

    def _outside(self, sight: str, torus: bool) -> int:
        return sum(n for moves, n in self._moves.items() if not moves[torus].within(sight))

    def _needing(self, sight: str, narrower: str) -> int:
        return self._outside(narrower, True) - self._outside(sight, True)

    def _wraps(self, sight: str) -> int:
        return self._outside(sight, False) - self._outside(sight, True)

    @property
    def has_strays(self) -> bool:
        """Does a move end beyond every shape of sight?"""
        return self._outside("square", True) > 0

    def rules_out_edges(self, dialect: Dialect) -> bool:
        return self._wraps(dialect.sight) > 2

    def guess(self) -> Change:
        sight, corners = "cross", self._needing("square", "diamond")
        if not self.wanders and self._needing("square", "cross") > _USED * self.moves:
            sight = "square" if corners > _USED * self.diagonal else "diamond"
        return {"sight": sight, "stay": self.stays > 0 or self.moves < _MANY}

    def weigh(self, dialect: Dialect, ledger: Ledger, *, faultless: bool) -> None:
        if dialect.sweep == "agents":
            self._describe_strays(dialect, ledger)
        elif faultless and (beyond := self._outside("square", True)):
            ledger.rule_out("sweep", ["agents"], beyond, "{} move(s) end[s] beyond any one look")
        if self.wanders:
            self._weigh_wanderings(dialect, ledger)
            return
        self._weigh_sight(dialect, ledger)
        outside = self._outside(dialect.sight, dialect.torus)
        odd = self.diagonal if dialect.sight == "cross" else outside
        if self.moves >= _MANY and odd <= _UNUSED * self.moves:
            ledger.rule_out("sweep", ["cells"], self.moves - outside, "{} moves need but one look")

    def _weigh_wanderings(self, dialect: Dialect, ledger: Ledger) -> None:
        """To go right across a bounded lattice is rarer than to go a third of the way."""
        if not (single := Reach(self._steps, once=True)).wanders:
            single._weigh_sight(dialect, ledger)
        width, height = self._steps[0].after.width, self._steps[0].after.height
        far = across = 0
        for (plain, wrapped), number in self._moves.items():
            far += number * (3 * abs(wrapped.dx) > width or 3 * abs(wrapped.dy) > height)
            across += number * (3 * abs(plain.dx) > 2 * width or 3 * abs(plain.dy) > 2 * height)
        if dialect.torus and across >= 5 * far + 10:
            ledger.rule_out("torus", [False], across, "{} moves wrap")

    def _weigh_sight(self, dialect: Dialect, ledger: Ledger) -> None:
        sight, outside = dialect.sight, self._outside(dialect.sight, dialect.torus)
        least, rare = 10 if outside else 1, _UNUSED * self.moves
        if dialect.torus and (wraps := self._wraps(sight)) >= max(least, outside / 4):
            ledger.rule_out("torus", [False], wraps, "{} move(s) wrap[s]")
        wider = {"cross": self.diagonal, "diamond": self._needing("square", "diamond")}
        far = sum(n for (_, move), n in self._moves.items() if move.vision > 1)
        if sight == "cross" and far >= _MANY and self.diagonal <= rare:
            words = "{} moves keep to the four directions"
            ledger.rule_out("sight", ["diamond", "square"], self.moves - self.diagonal, words)
        elif sight != "cross" and outside <= rare:
            narrower = "cross" if sight == "diamond" else "diamond"
            if (needing := self._needing(sight, narrower)) >= least:
                words = f"{{}} move(s) end[s] outside a {narrower}"
                unused = self.moves >= _MANY and wider.get(sight, 0) <= rare
                others = other_values("sight", dialect) if unused else {"cross", narrower}
                ledger.rule_out("sight", others, needing, words)

    def _describe_strays(self, dialect: Dialect, ledger: Ledger) -> None:
        strays = Counter[Move]()
        for moves, number in self._moves.items():
            if not moves[dialect.torus].within(dialect.sight):
                strays[moves[dialect.torus]] += number
        straight = all(not (move.dx and move.dy) for move in strays)
        beyond = {abs(move.dx + move.dy) - move.vision for move in strays}
        how = "one cell " if straight and beyond == {1} else ""
        words = f"{{}} of {self.moves:,} moves end[s] {how}out of sight"
        ways = {
            ("higher" if gap > 0 else "lower", axis)
            for move in strays
            for axis, gap in (("x", move.dx), ("y", move.dy))
            if gap
        }
        if straight and strays.total() > 5 and len({way for way, _ in ways}) == 1:
            words += f", all towards {min(ways)[0]} {listed(sorted(a for _, a in ways), 'or')}"
        words += ", as if agents moved more than once in a step" * self._drifts()
        ledger.lacks_reading(strays.total(), words)

    def _drifts(self) -> bool:
        """Are most strays within two or three looks, as against a leap to anywhere?"""
        strays = Counter[Move]()
        for (_, move), number in self._moves.items():
            strays[move] += number * (not move.within("square"))
        near = sum(
            n for m, n in strays.items() if m._replace(vision=3 * m.vision).within("diamond")
        )
        return self.wanders and near > strays.total() / 2
