"""The choices of one act within a piece: every one that the observed end does not rule out."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from conformance.clauses.logs import logged_items
from conformance.refuter.outside import Outside, Values
from conformance.refuter.unknowns import bounds
from conformance.refuter.whereabouts import PHANTOM, Whereabouts
from sugarscape_ref.choices import Choices
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, AgentId, Position, Sugarscape

Question = tuple[Any, ...]


class DeadEnd(Exception):  # noqa: N818
    """This run cannot end as observed. `kind` says why, of these agents and cells."""

    def __init__(self, kind: str, agents: Sequence[AgentId], cells: Sequence[Position]) -> None:
        self.kind, self.agents, self.cells = kind, agents, cells


def may_equal(value: Any, observed: Any, tolerance: float) -> bool:
    if value is None or not isinstance(observed, int | float):
        return bool(value is observed or (observed is not None and value == observed))
    low, high = bounds(value)
    whole = low == high and type(low) is int and type(observed) is int
    slack = 0 if whole else tolerance + 1e-12 * max(abs(observed), 100)
    return bool(low - slack <= observed <= high + slack)


def shuffled(items: Sequence[Any], kept: Sequence[Any], choose: Callable[..., Any]) -> list[Any]:
    """The items in any order in which those that are `kept` stay as they are."""
    left, order = list(items), []
    while left:
        waiting = [item for item in kept if item in left][1:]
        order.append(choose([item for item in left if item not in waiting]))
        left.remove(order[-1])
    return order


class Answers:
    """`absent` tells whether an arrival may still be born. `born` has those that this act bore."""

    def __init__(
        self,
        where: Whereabouts,
        values: Values,
        outside: Outside,
        state: Sugarscape,
        absent: Callable[[AgentId], bool],
    ) -> None:
        self._where, self._values, self._outside, self._state = where, values, outside, state
        self._choose, self._absent = values.branches.choose, absent
        self._child: Agent | None = None
        self.born: list[AgentId] = []

    def during(self, step: int) -> "Answers":
        return self

    def order(self, question: Question, items: Sequence[Any]) -> Sequence[Any]:
        return shuffled(items, logged_items(self._where.t, question, items), self._choose)

    def pick(self, question: Question, options: Sequence[Any]) -> Any:
        if question[0] == "AgentMating":
            options = self._traits(question, options)
        elif question[1] == "destination":
            landings = self._where.landings(question[2])
            if not any(at in landings for at in options):
                raise DeadEnd("move", question[2:3], options)
            options = [at for at in options if at in landings]
        elif question[:2] == ("Culture", "tag"):  # the tags on which they agree are all alike
            said, heard = (self._state.agents[agent].culture for agent in question[2:])
            idle = [at for at in options if said[at] == heard[at]]
            options = [at for at in options if at not in idle[1:]]
        return self._choose(options)

    def _traits(self, question: Question, options: Sequence[Any]) -> Sequence[Any]:
        """The trait that the child was seen to have. If it is not on offer, any shows the fault."""
        where, child, trait = self._where, self._child, question[3]
        if trait == "position":
            sites = [
                at
                for at in options
                if (at == child.position if child else where.has_phantom(at, "AgentMating"))
            ]
            if not sites:
                raise DeadEnd("site", question[1:3], [child.position] if child else options)
            return sites
        if child is None:
            return options[:1]
        if trait in where.t.missing:
            return options
        observed = getattr(child, trait)
        observed = observed[question[4] :][:1] if len(question) == 5 else observed
        return [o for o in options if may_equal(o, observed, where.t.tolerance)][:1] or options[:1]

    def integer(self, question: Question, low: int, high: int) -> Any:
        return self.real(question, low, high)

    def real(self, question: Question, low: Quantity, high: Quantity) -> Any:
        observed = getattr(self._child, question[-1], None)
        if observed is None:
            return self._values.between(low, high) if question[-1] == "max_age" else low
        return self._values.recorded(min(max(observed, low), high))

    def such_that(
        self,
        question: Question,
        holds: Callable[[Any], bool],
        candidates: Callable[[], Iterable[Any]],
        draw: Callable[[Choices], Any],
    ) -> Any:
        """The only such question of a turn is a child's id."""
        where, couple = self._where, question[1:3]
        sites = {at for one in couple for at in where.beside(self._state.agents[one].position)}
        near = (agent for at in sorted(sites) for agent in where.after.occupants.get(at, ()))
        ids = [a for a in near if a not in where.start.agents and a not in self.born]
        ids = [agent for agent in ids if agent not in self._outside.met and self._absent(agent)]
        if any(where.has_phantom(at, "AgentMating") for at in sites):
            ids.append(PHANTOM - 1 - len(self.born))
        if not ids:
            raise DeadEnd("childless", couple, [self._state.agents[a].position for a in couple])
        new = self._choose(ids)
        self._child = where.after.agents.get(new)
        self.born.append(new)
        self._outside.unborn(new)
        return new
