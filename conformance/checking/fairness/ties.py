"""Are ties broken uniformly?

Take the cells that are equally far from an agent, hold the same goods, and are seen by nobody else.
Nothing in the step can tell them apart, so an agent that ends on one was as likely to end on any.
Cells that were merely still free afterwards would not do: whether a cell stayed free depends on
what the agent chose.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from conformance.checking.fairness.bets import Bet
from conformance.checking.fairness.company import Company
from conformance.checking.fairness.evidence import Move, Tie
from conformance.checking.fairness.outlook import Outlook
from sugarscape_ref.state import AgentId

_DIRECTIONS: dict[str, Callable[[int, int], bool]] = {
    "the move is towards higher x": lambda dx, dy: dx > 0,
    "the move is towards lower x": lambda dx, dy: dx < 0,
    "the move is towards higher y": lambda dx, dy: dy > 0,
    "the move is towards lower y": lambda dx, dy: dy < 0,
    "the move is along the x axis": lambda dx, dy: abs(dx) > abs(dy),
}


def ties_in(outlook: Outlook, company: Company) -> Iterator[Tie]:
    watchers, goods, known = outlook.watchers, outlook.goods, outlook.known
    for agent, sight in zip(outlook.agents, outlook.sights, strict=True):
        to = outlook.destination(agent)
        if to is None or to == sight[0] or watchers[to] != 1 or to not in known:
            continue
        stencil = outlook.stencil(agent.vision)
        across, up, distance = stencil[sight.index(to)]
        tied = {
            outlook.position(cell): (dx, dy)
            for (dx, dy, far), cell in zip(stencil, sight, strict=True)
            if far == distance
            and goods[cell] == goods[to]
            and watchers[cell] == 1
            and cell in known
        }
        options = (
            tuple(map(tied.__getitem__, company.secluded(agent, [*tied]))) if len(tied) > 1 else ()
        )
        if len(options) > 1 and (across, up) in options:
            yield Tie(agent.id, (across, up), options)


def _heading(move: Move) -> Move:
    return (move[0] > 0) - (move[0] < 0), (move[1] > 0) - (move[1] < 0)


def tie_bets(ties: Sequence[Tie]) -> list[Bet]:
    bets = [Bet(pattern) for pattern in _DIRECTIONS]
    for (chosen, options), count in Counter(tie[1:] for tie in ties).items():
        for bet, goes in zip(bets, _DIRECTIONS.values(), strict=True):
            chance = sum(goes(*move) for move in options) / len(options)
            bet.record(count * goes(*chosen), chance, count)
    habit = Bet("the agent takes the direction that it took in its last tie")
    last: dict[AgentId, Move] = {}
    for agent, chosen, options in ties:
        if agent in last:
            chance = sum(_heading(move) == last[agent] for move in options) / len(options)
            habit.record(_heading(chosen) == last[agent], chance)
        last[agent] = _heading(chosen)
    return [*bets, habit]
