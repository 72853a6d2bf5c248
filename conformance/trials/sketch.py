"""Builds one world: a lattice, its terrain, and agents with every attribute that the rules use."""

from collections.abc import Iterable
from math import ceil, floor, isqrt
from typing import Any

from msgspec.structs import replace

from conformance.trials.dice import Dice, tuned
from conformance.trials.layout import GOODS, Layout
from conformance.trials.scope import Scope, World
from sugarscape_ref import Agent, Loan
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.rules.initial import FERTILITY_ENDS, FERTILITY_STARTS
from sugarscape_ref.rules.mating import fertile_ages
from sugarscape_ref.state import Position, positions

_DIRECTIONS = ((1, 0), (0, 1), (-1, 0), (0, -1))
# Terrain repeats, and agents keep together, so a large lattice takes no more draws than this one.
_TILE, _PATCH = (5, 4), 12


class Sketch:
    """An aim calls `lattice`, then adds terrain and agents. What it asks for is a wish: sizes and
    traits give way to the declared constants and to the adapter's limits.
    """

    def __init__(self, dice: Dice, scope: Scope) -> None:
        self.dice, self.scope, self.dialect = dice, scope, scope.dialect
        self.constants, self.layout = tuned(dice, scope), Layout(step=dice.between(1, 6))
        self.agents = self.layout.agents
        self.most = max(floor(self.constants.max_sugar), 0)

    def _side(self, name: str, wish: int) -> int:
        limits = self.scope.declaration.limits
        if name in self.dialect.declared:
            return int(getattr(self.constants, name))
        return min(max(wish, limits.min_size), limits.max_size or max(wish, limits.min_size))

    def lattice(self, width: int, height: int) -> None:
        """A barren lattice, which may be turned on its side."""
        scope, limits, given = self.scope, self.scope.declaration.limits, self.dialect.constants
        vision = given.max_vision if scope.vision_is_set else given.min_vision
        crowd = scope.population or limits.min_agents
        least = isqrt(2 * crowd - 1) + 1 if crowd > 1 else 1
        sides = [max(width, vision + 1, least), max(height, least)]
        if limits.square:
            named = [getattr(given, n) for n in ("width", "height") if n in self.dialect.declared]
            sides = [max(named or sides)] * 2
        width, height = sides[::-1] if self.dice.one_in(2) else sides
        self.width, self.height = self._side("width", width), self._side("height", height)
        names = ["sugar", "capacity"] + ["spice", "spice_capacity"] * self.dialect.spice
        for name in names + ["pollution"] * scope.has("MovementPollution", "PollutionDiffusion"):
            self.layout.grids[name] = [[0] * self.width for _ in range(self.height)]
        corner = [
            self.dice.pick(0, -2, side // 2) if side > _PATCH else 0
            for side in (self.width, self.height)
        ]
        patch = positions(min(self.width, _PATCH), min(self.height, _PATCH))
        self.cells = [self.shifted(at, *corner) for at in patch]

    def shifted(self, at: Position, dx: int, dy: int) -> Position:
        return (at[0] + dx) % self.width, (at[1] + dy) % self.height

    def tiled(self, amounts: Iterable[Quantity]) -> list[list[Quantity]]:
        options, (across, down) = list(amounts), _TILE
        tile = [
            [self.dice.among(options) for _ in range(min(across, self.width))]
            for _ in range(min(down, self.height))
        ]
        return [[tile[y % down][x % across] for x in range(self.width)] for y in range(self.height)]

    def terrain(self, *amounts: Quantity, depleted: bool = False) -> None:
        """Capacities from among `amounts`, or of any size. Cells are full unless `depleted`."""
        grids = self.layout.grids
        usual = range(self.most + 1) if self.most < 10 else (0, 1, 2, self.most - 1, self.most)
        for good in self.layout.goods:
            capacity = grids[GOODS[good]] = self.tiled(min(n, self.most) for n in amounts or usual)
            gaps = [0, 1, 2, 3, self.most] + [0.5] * (not self.scope.whole and self.dice.one_in(4))
            lacks = self.tiled(gaps if depleted and self.dialect.depletion else [0])
            grids[good] = [
                [tidy(max(most - lack, 0)) for most, lack in zip(*rows, strict=True)]
                for rows in zip(capacity, lacks, strict=True)
            ]
        if "pollution" in grids and not self.dice.one_in(4):
            grids["pollution"] = self.tiled((0, 0, 0, 1, 2, 3, 8))

    def spot(self, at: Position, amount: Quantity) -> None:
        self.layout.stock(self.dice.among(self.layout.goods), at, min(amount, self.most))

    def vacant(self, cells: Iterable[Position]) -> list[Position]:
        taken = {agent.position for agent in self.agents}
        return [at for at in dict.fromkeys(cells) if at not in taken]

    def beside(self, at: Position) -> list[Position]:
        return [self.shifted(at, *way) for way in _DIRECTIONS]

    def _within(self, trait: str, wish: Quantity, low: Quantity, high: Quantity) -> Quantity:
        least, most = (getattr(self.constants, f"{end}_{trait}") for end in ("min", "max"))
        low = low if self.scope.free(f"min_{trait}") else max(low, least)
        high = high if self.scope.free(f"max_{trait}") else min(high, most)
        return tidy(max(min(wish, high), low))

    def vision(self, wish: int) -> int:
        limit = self.scope.declaration.limits.max_vision or wish
        return int(self._within("vision", wish, 1, min(max(self.width, self.height) - 1, limit)))

    def metabolism(self, wish: Quantity) -> Quantity:
        least = self.scope.declaration.limits.min_metabolism
        return self._within("metabolism", wish, ceil(least), max(wish, least))

    def _appetite(self) -> Quantity:
        halves = self.constants.real_draws and not self.scope.whole
        return self.metabolism(self.dice.pick(1, 1, 2, 3, 4, *[1.5] * halves))

    def _vitals(self) -> dict[str, Any]:
        dice, constants, traits = self.dice, self.constants, dict[str, Any]()
        if self.scope.declaration.carries("age", self.dialect):
            traits["age"] = dice.between(0, 5)
        if self.scope.has("AgentMating", "MakeLoans"):
            traits |= {"sex": dice.pick("female", "male"), "age": dice.pick(20, 30, 3, 65)}
            traits["initial_sugar"] = dice.between(2, 9)
            traits["initial_spice"] = dice.between(2, 9) if self.dialect.spice else 0
            if self.dialect.fertility != "by-sex":
                traits["fertility_start"] = dice.between(*FERTILITY_STARTS)
                traits["fertility_end"] = dice.between(*FERTILITY_ENDS[traits["sex"]])
        if self.scope.has("MakeLoans") and self.dialect.creditworthy == "income":
            traits["income"] = dice.pick(0, 1, 3)
        if constants.min_age is not None and constants.max_age is not None:
            traits["max_age"] = dice.pick(constants.max_age, constants.min_age)
        return traits

    def disease(self) -> str:
        longest = min(self.constants.max_disease_length, self.constants.immunity_length - 1)
        return self.dice.bits(min(self.dice.pick(2, 3, 1, 4, 5, longest), longest))

    def add(self, at: Position | None = None, **traits: Any) -> int | None:
        """A new agent's number, or None if there is no room. `traits` are passed to `change`."""
        dice, scope, number = self.dice, self.scope, len(self.agents)
        room = self.vacant([at] if at else self.cells)
        if not room or number == scope.population:
            return None
        at = dice.among(room)
        drawn = {"sugar": dice.between(4, 12), "metabolism": self._appetite()} | self._vitals()
        if self.dialect.spice:
            drawn |= {"spice": dice.between(4, 12), "spice_metabolism": self._appetite()}
        if scope.has("Culture", "Combat"):
            drawn["culture"] = dice.bits(self.constants.culture_count)
        if scope.has("Transmission", "ImmuneResponse"):
            drawn["immunity"] = dice.bits(self.constants.immunity_length)
            drawn["diseases"] = {self.disease() for _ in range(dice.pick(0, 0, 1))}
        self.agents.append(Agent(number, at, 1, 1, 1))
        self.change(number, **{"vision": dice.pick(1, 1, 2, 3)} | drawn | traits)
        return number

    def scatter(self, count: int, **traits: Any) -> None:
        for _ in range(count):
            self.add(**traits)

    def change(self, number: int, **traits: Any) -> None:
        """Set an agent's attributes, as nearly as leaves it alive and valid."""
        agent, dialect = replace(self.agents[number], **traits), self.dialect
        valid: dict[str, Any] = {"vision": self.vision(agent.vision), "age": max(agent.age, 0)}
        for good in self.layout.goods:
            held = floor(getattr(agent, good)) if self.scope.whole else tidy(getattr(agent, good))
            valid[good] = held if held > 0 else int(dialect.starvation == "at-zero")
        if agent.max_age is not None:
            last = ceil(agent.max_age) - 1 if dialect.old_age == "reached" else floor(agent.max_age)
            valid["age"] = min(valid["age"], last + self.scope.keeps_the_old)
        at_once = dialect.recovery and dialect.cure == "at-once"
        cured = (d for d in agent.diseases if at_once and d in agent.immunity)
        valid["diseases"] = frozenset(agent.diseases).difference(cured, [""])
        self.agents[number] = replace(agent, **valid)

    def age_at_a_limit(self, number: int) -> None:
        """In the coming step it is just inside or just outside its fertile years."""
        ages = fertile_ages(self.agents[number], self.dialect)
        age = self.dice.pick(ages.start, ages.stop - 1, ages.start - 1, ages.stop)
        self.change(number, age=age - self.scope.precedes("Ageing", "AgentMating", "MakeLoans"))

    def lend(self, lender: int, borrower: int, principal: Quantity, wait: int = 0) -> None:
        """A loan that falls due `wait` steps after the coming one."""
        if lender != borrower:
            due = self.layout.step + 1 + min(wait, self.constants.duration - 1)
            self.layout.loans.append(Loan(lender, borrower, principal, due))

    def finished(self) -> World:
        wanted = self.scope.population or self.scope.declaration.limits.min_agents
        if self.agents and len(self.agents) < wanted:
            room = self.vacant(positions(self.width, self.height))[::-1]
            for at in [*room[::2], *room[1::2]][: wanted - len(self.agents)]:
                twin = replace(self.agents[-1], children=frozenset())
                self.agents.append(replace(twin, id=len(self.agents), position=at))
        return self.scope.world(self.layout.state(), self.constants)
