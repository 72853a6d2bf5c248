"""Culture: neighbours make each other's tags more like their own."""

from collections.abc import Sequence
from typing import Literal

from msgspec.structs import replace

from sugarscape_ref.choices import Choices
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import neighbours
from sugarscape_ref.state import Agent, AgentId, Bits, Sugarscape


def tribe(tags: Bits) -> Literal["blue", "red"]:
    """tribe: blue when 0s outnumber 1s, and red otherwise."""
    return "blue" if tags.count("0") > tags.count("1") else "red"


def flip_bit(tags: Bits, other: Bits, at: int) -> Bits:
    """flipBit: `tags`, made to agree with `other` at one position."""
    return tags[:at] + other[at] + tags[at + 1 :]


def flip_tags(agent: Agent, influences: Sequence[Agent], choices: Choices) -> Bits:
    """flipTags: the agent's tags once each influence in turn has set one, chosen at random."""
    tags = agent.culture
    for other in influences:
        common = range(min(len(tags), len(other.culture)))
        at = choices.pick(("Culture", "tag", other.id, agent.id), common)
        tags = flip_bit(tags, other.culture, at)
    return tags


def influence(
    state: Sugarscape, speaker: AgentId, dialect: Dialect, choices: Choices
) -> Sugarscape:
    """Culture, in one agent's turn: it sets one tag of each neighbour."""
    return state.with_agents(
        replace(
            state.agents[other],
            culture=flip_tags(state.agents[other], [state.agents[speaker]], choices),
        )
        for other in neighbours(state, speaker, dialect)
    )


def culture(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Culture as specified: everyone is influenced by the tags that its neighbours had before."""

    def influenced(agent: Agent) -> Agent:
        near = choices.order(("Culture", "hears", agent.id), neighbours(state, agent.id, dialect))
        return replace(agent, culture=flip_tags(agent, [state.agents[a] for a in near], choices))

    return state.with_agents(influenced(state.agents[agent]) for agent in state.population)
