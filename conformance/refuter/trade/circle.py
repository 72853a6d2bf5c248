"""A circle: a connected group of partners, whose bargains can be decided apart from all others."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from conformance.clauses.social.trade import Partners, held, needs
from conformance.clauses.transition import Transition
from conformance.refuter.trade.bargain import Ending, Goods, Market
from sugarscape_ref.state import AgentId

Meeting = tuple[AgentId, AgentId]
# The meetings that are held without a break: an agent's in its turn, or else a single one.
Turn = Hashable
Plan = list[tuple[Meeting, Ending]]

# How far a chain of bargains is allowed to magnify the rounding of a trace.
_MAGNIFIED = 20


@dataclass
class Circle:
    """`runs` lists turns in logged order, and `listed` the logged meetings within each turn."""

    start: dict[AgentId, Goods]
    end: dict[AgentId, Goods]
    needs: dict[AgentId, Goods]
    turns: dict[Turn, list[Meeting]]
    runs: list[list[Turn]]
    listed: dict[Turn, list[Meeting]]

    @property
    def logged(self) -> bool:
        return any(len(run) > 1 for runs in (self.runs, self.listed.values()) for run in runs)

    def only_order(self) -> list[Meeting] | None:
        """The meetings in order, if the log leaves no choice."""
        run = max(self.runs, key=len, default=[]) if len(self.turns) > 1 else list(self.turns)
        if len(run) < len(self.turns):
            return None
        order = []
        for turn in run:
            meetings = self.turns[turn]
            if 1 < len(meetings) != len(self.listed[turn]):
                return None
            order += self.listed[turn] or meetings
        return order


@dataclass
class Standard:
    """The rule to bargain by, and how near to the recorded holdings it must come."""

    market: Market
    slack: float

    def meets(self, reached: Goods, recorded: Goods, terms: int = 1) -> bool:
        for one, other in zip(reached, recorded, strict=True):
            exact = type(one) is int and type(other) is int and self.market.whole
            if one != other and (exact or abs(one - other) > terms * self.slack + 1e-12 * abs(one)):
                return False
        return True


def standard_for(circle: Circle, t: Transition) -> Standard:
    """What a proof must rule out, which rounding may make more than the literal rule."""
    given = [a for goods in (*circle.start.values(), *circle.needs.values()) for a in goods]
    whole, either = t.dialect.trade_units == "whole", t.dialect.trade_ties == "either"
    real = any(type(amount) is float for amount in given)
    if whole and not real:
        return Standard(Market(whole, either), t.tolerance)
    least = min(*given, *(a for goods in circle.end.values() for a in goods if a > 0))
    margin = _MAGNIFIED * (real * t.tolerance / least + 1e-11)
    largest = max(amount for goods in circle.start.values() for amount in goods)
    slack = 2 * t.tolerance + (0 if whole else margin * largest)
    return Standard(Market(whole, either, margin), slack)


def pair(one: AgentId, other: AgentId) -> Meeting:
    return (one, other) if one < other else (other, one)


def logged_runs(partners: Partners, t: Transition) -> list[list[Any]]:
    """The logged turns: of agents, or of pairs where each pair meets once."""
    if t.dialect.schedule == "sequential":
        implied = [one for one, _ in t.log.meetings.get("Trade", ())]
        return [list(dict.fromkeys(run)) for run in (t.log.order.get("Trade"), implied) if run]
    met = (pair(one, other) for one, other in t.log.meetings.get("Trade", ()))
    pairs = {pair(one, other) for one in partners for other in partners[one]}
    return [[meeting for meeting in dict.fromkeys(met) if meeting in pairs]]


def circles(
    groups: Sequence[Sequence[AgentId]], partners: Partners, t: Transition
) -> Iterator[Circle]:
    places = [{turn: at for at, turn in enumerate(run)} for run in logged_runs(partners, t)]
    before, after = t.before.agents, t.after.agents
    for group in groups:
        turns: dict[Turn, list[Meeting]] = {}
        listed: dict[Turn, list[Meeting]] = {}
        for agent in filter(partners.get, group):
            if t.dialect.schedule == "sequential":
                turns[agent] = [(agent, other) for other in partners[agent]]
                met = dict.fromkeys(t.log.met.get(("Trade", agent), ()))
                listed[agent] = [(agent, other) for other in met if other in partners[agent]]
            else:
                for meeting in (pair(agent, other) for other in partners[agent]):
                    turns[meeting], listed[meeting] = [meeting], []
        yield Circle(
            {agent: held(before[agent]) for agent in group},
            {agent: held(after[agent]) for agent in group},
            {agent: needs(before[agent]) for agent in group},
            turns,
            [sorted(filter(place.__contains__, turns), key=place.__getitem__) for place in places],
            listed,
        )
