"""Rules of one's own. Try `sugarscape run --rule Culture=examples/rules/mine.py:listen`."""

from msgspec.structs import replace

from sugarscape_ref import Choices, Dialect, Sugarscape
from sugarscape_ref.lattice import neighbourhood, neighbours
from sugarscape_ref.rules.movement import collect


def listen(state: Sugarscape, me: int, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Culture, reversed: an agent copies one tag from each neighbour."""
    tags = state.agents[me].culture
    for other in choices.order(("Culture", "hears", me), neighbours(state, me, dialect)):
        at = choices.pick(("Culture", "copies", me, other), range(len(tags)))
        tags = tags[:at] + state.agents[other].culture[at] + tags[at + 1 :]
    return state.with_agents([replace(state.agents[me], culture=tags)])


def satisfice(state: Sugarscape, me: int, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Movement: go to any free cell in sight that pays for the step, or else stay."""
    agent = state.agents[me]
    seen = neighbourhood(state, agent.position, agent.vision, dialect)
    enough = [
        at for at in seen if at not in state.occupants and state.sugar[at] >= agent.metabolism
    ]
    goal = choices.pick(("Movement", "goal", me), enough or [agent.position])
    return collect(state, agent, goal, dialect)


def swap(state: Sugarscape, me: int, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Trade at a fixed price: one sugar for one spice, with each neighbour who wants it."""
    for other in choices.order(("Trade", "meets", me), neighbours(state, me, dialect)):
        buyer, seller = state.agents[me], state.agents[other]
        if buyer.sugar > buyer.spice + 1 and seller.spice > seller.sugar + 1:
            state = state.with_agents([buyer.gains(-1, 1), seller.gains(1, -1)])
    return state


def tithe(state: Sugarscape, me: int, dialect: Dialect, choices: Choices) -> Sugarscape:
    """A tax, in the place of any social rule: a tenth goes to a poorest neighbour."""
    payer, near = state.agents[me], [state.agents[one] for one in neighbours(state, me, dialect)]
    least = min((one.sugar for one in near), default=payer.sugar)
    if least >= payer.sugar:
        return state
    poorest = choices.pick(("tithe", me), [one.id for one in near if one.sugar == least])
    due = payer.sugar // 10
    return state.with_agents([payer.gains(-due), state.agents[poorest].gains(due)])
