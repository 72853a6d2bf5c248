"""Is the order of turns shuffled?

Take the agents for whom one free cell beats all else in sight, whatever the others do. If one of
them ends there, it had its turn before the rest, and under a fair shuffle each was as likely to.
The precedences that a witness needs would not do: which of them show depends on the order itself.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence

from conformance.checking.fairness.bets import Bet
from conformance.checking.fairness.company import Company
from conformance.checking.fairness.evidence import Contender, Contest
from conformance.checking.fairness.outlook import Outlook
from conformance.clauses.movement.preference import Preference, Worth
from conformance.clauses.sight import nearer
from conformance.clauses.transition import Transition
from sugarscape_ref.state import Agent, AgentId

_PAIRS_PER_LOG = 50
# Two different cells that are worth as nearly the same as this may be ranked either way.
_NEAR_TIE = 1e-4
_RANKINGS = {
    "id": "the agent with the lowest id",
    "x": "the agent with the lowest x",
    "y": "the agent with the lowest y",
    "wealth": "the poorest agent",
}
ORDERINGS = (*_RANKINGS, "earlier steps")


def _contender(agent: Agent) -> Contender:
    return (agent.id, *agent.position, agent.sugar)


def _may_die(agent: Agent, t: Transition, company: Company) -> bool:
    """One that vanished without being poor was too old, which was settled before the step too."""
    fare = 2 * agent.vision * t.dialect.constants.move_cost
    return (
        company.least_sugar(agent) - agent.metabolism - fare <= t.tolerance
        or (t.dialect.spice and agent.spice - agent.spice_metabolism <= t.tolerance)
        or agent.id not in t.after.agents
    )


def _appraiser(outlook: Outlook) -> Callable[[Agent, list[int]], Sequence[Worth] | None]:
    """What each cell in sight is worth to an agent, or None if the best are too close to rank."""
    dialect, goods = outlook.dialect, outlook.goods
    if not (dialect.spice or outlook.polluted or dialect.constants.move_cost):
        sugar = outlook.sugar
        return lambda agent, sight: [sugar[cell] for cell in sight]
    worth, costly = Preference(outlook.state, dialect, 0).worth, bool(dialect.constants.move_cost)

    def appraise(agent: Agent, sight: list[int]) -> Sequence[Worth] | None:
        known: dict[Hashable, Worth] = {}
        worths: list[Worth] = []
        for (_, _, far), cell in zip(outlook.stencil(agent.vision), sight, strict=True):
            if cell < 0:
                worths.append(float("-inf"))
                continue
            kind = (goods[cell], far) if costly else goods[cell]
            if kind not in known:
                known[kind] = worth(agent, outlook.position(cell), far, True)
            worths.append(known[kind])
        *rest, best = sorted(known.values())
        close = rest and best and abs(float(rest[-1] / best) - 1) < _NEAR_TIE
        return None if close else worths

    return appraise


def _first_choice(worths: Sequence[Worth], vision: int, outlook: Outlook) -> int | None:
    """The place in the stencil of the one cell that beats every other, occupied ones included."""
    start = 0 if outlook.dialect.stay else 1
    if len(worths) <= start:
        return None
    best = max(worths[start:])
    place = worths.index(best, start)
    if best in worths[place + 1 :]:
        stencil, next_place = outlook.stencil(vision), worths.index(best, place + 1)
        if not nearer(stencil[place][2], stencil[next_place][2], outlook.dialect):
            return None
    return place


def contests_in(outlook: Outlook, company: Company) -> Iterator[Contest]:
    """No cell counts that an agent might harvest and then die on, unseen."""
    appraise, t = _appraiser(outlook), outlook.t
    spoilt: set[int] = set()
    suitors: dict[int, list[Agent]] = {}
    for agent, sight in zip(outlook.agents, outlook.sights, strict=True):
        if _may_die(agent, t, company):
            spoilt.update(sight)
        elif worths := appraise(agent, sight):
            place = _first_choice(worths, agent.vision, outlook)
            if place is not None:
                suitors.setdefault(sight[place], []).append(agent)
    for cell, agents in suitors.items():
        if len(agents) < 2 or cell in spoilt or cell not in outlook.known:
            continue
        winners = [agent for agent in agents if outlook.destination(agent) == cell]
        if winners and outlook.position(cell) not in t.before.occupants:
            losers = (agent for agent in agents if agent is not winners[0])
            yield tuple(map(_contender, (winners[0], *losers)))


def logged_contests(order: Sequence[AgentId], t: Transition) -> list[Contest]:
    """Agents from the first half of a whole logged order, each paired with one from the second."""
    half, agents = len(order) // 2, t.before.agents
    return [
        (_contender(agents[order[at]]), _contender(agents[order[at + half]]))
        for at in range(0, half, half // _PAIRS_PER_LOG + 1)
    ]


def _record(bet: Bet, keys: Sequence[float]) -> None:
    """Bet on whoever has the lowest key. The winner's comes first."""
    least = min(keys)
    bet.record(keys[0] == least, keys.count(least) / len(keys))


def order_bets(contests: Sequence[Contest], wins: str) -> dict[str, Bet]:
    """A fixed order of any kind shows in the last bet, on those who have won most so far."""
    ranked = [Bet(f"{who} {wins}") for who in _RANKINGS.values()]
    form = Bet(f"the agent that did so most in earlier steps {wins}")
    luck: dict[AgentId, tuple[float, int]] = {}
    for contest in contests:
        columns = list(zip(*contest, strict=True))
        for bet, keys in zip(ranked, columns, strict=True):
            _record(bet, keys)
        past = [luck.get(agent, (0, 2)) for agent in columns[0]]
        _record(form, [-surplus / count for surplus, count in past])
        for place, (agent, (surplus, count)) in enumerate(zip(columns[0], past, strict=True)):
            luck[agent] = surplus + (place == 0) - 1 / len(contest), count + 1
    return dict(zip(ORDERINGS, (*ranked, form), strict=True))
