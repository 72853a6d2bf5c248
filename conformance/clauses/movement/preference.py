"""Which cells an agent would rather have had than the one it took."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from conformance.clauses.sight import nearer
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Position, Sugarscape

Worth = int | float | Fraction
# Implementations commonly call two welfares equal within this relative difference.
_FLOAT_TIE = 1e-9


class Rival(NamedTuple):
    """A cell that beats the chosen one under `clause`, perhaps even once it has been harvested."""

    cell: Position
    clause: str
    even_if_empty: bool


def utility(agent: Agent, sugar: Quantity, spice: Quantity) -> Worth:
    """A quantity that rises and falls with the Cobb-Douglas welfare of these holdings."""
    needs = agent.metabolism, agent.spice_metabolism
    sugar, spice, total = max(sugar, 0), max(spice, 0), sum(needs)
    if float in map(type, needs) or total > 1000:
        return float(sugar ** (needs[0] / total) * spice ** (needs[1] / total))
    bundle = (Fraction(sugar), Fraction(spice)) if total > 20 else (sugar, spice)
    product: Worth = bundle[0] ** needs[0] * bundle[1] ** needs[1]
    return product


def _relative_gap(one: Worth, other: Worth) -> float:
    return float((one - other) / one if one > other else (other - one) / other)


class Preference:
    """`doubt` is the margin within which real amounts count as too close to rank.

    A cell that has been visited is taken to be worth nothing. Under pollution without depletion it
    may be worth more, which only the replay checks.
    """

    def __init__(self, state: Sugarscape, dialect: Dialect, doubt: float) -> None:
        self._state, self._dialect, self._doubt = state, dialect, doubt
        self._polluted = "MovementPollution" in dialect.rules
        self.visits_spoil = dialect.depletion or self._polluted
        self.plain = not (self._polluted or dialect.spice or dialect.constants.move_cost)

    def worth(self, agent: Agent, at: Position, far: float, full: bool) -> Worth:
        state = self._state
        sugar, spice = (state.sugar[at], state.spice.get(at, 0)) if full else (0, 0)
        if self._polluted:
            dirt = 1 + max(state.pollution.get(at, 0), 0)
            sugar, spice = sugar / dirt, spice / dirt
        if cost := self._dialect.constants.move_cost:
            sugar -= cost * far
        if self._dialect.spice:
            return utility(agent, agent.sugar + sugar, agent.spice + spice)
        return sugar

    def _too_close(self, agent: Agent, one: Worth, other: Worth) -> bool:
        exact = float not in (type(one), type(other))
        if not self._dialect.spice:
            return not exact and abs(float(one - other)) <= self._doubt
        power = agent.metabolism + agent.spice_metabolism
        least = min((held for held in (agent.sugar, agent.spice) if 0 < held < 1), default=1)
        margin = (_FLOAT_TIE if exact else self._doubt / least) * power
        return _relative_gap(one, other) <= margin

    def _judge(self, agent: Agent, mine: Worth, distance: float) -> Callable[[Worth, float], str]:
        dialect, needs = self._dialect, (agent.metabolism, agent.spice_metabolism)
        loose = dialect.spice and dialect.welfare_ties == "relative" and not self._doubt
        power = 1 if not loose or float in map(type, needs) or sum(needs) > 1000 else sum(needs)

        def beats(worth: Worth, far: float) -> str:
            if worth == mine or (loose and _relative_gap(worth, mine) <= _FLOAT_TIE * power):
                return "Movement.nearest" if nearer(far, distance, self._dialect) else ""
            if worth < mine or (self._doubt and self._too_close(agent, worth, mine)):
                return ""
            return "Movement.best"

        return beats

    def rivals(
        self, agent: Agent, seen: Mapping[Position, float], to: Position, full: bool
    ) -> list[Rival]:
        """The cells in `seen` that beat `to`, which the agent found full or already harvested."""
        distance = seen[to]
        mine = self.worth(agent, to, distance, full)
        close: list[tuple[Position, Worth, float]]
        if self.plain:
            close = [
                (at, worth, far)
                for (at, far), worth in zip(seen.items(), self._state.sugar.at(seen), strict=True)
                if worth > mine or (worth == mine and far < distance)
            ]
        else:
            close = [(at, self.worth(agent, at, far, True), far) for at, far in seen.items()]
        if not close:
            return []
        beats, spoils = self._judge(agent, mine, distance), self.visits_spoil
        return [
            Rival(at, clause, not spoils or bool(beats(self.worth(agent, at, far, False), far)))
            for at, worth, far in close
            if at != to and (clause := beats(worth, far))
        ]
