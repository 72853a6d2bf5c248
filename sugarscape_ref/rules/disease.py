"""Disease: Transmission passes diseases between neighbours, and ImmuneResponse fights them."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from operator import ne

from msgspec.structs import replace

from sugarscape_ref.choices import Choices, Question
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import neighbours
from sugarscape_ref.state import Agent, AgentId, Bits, Sugarscape


def subseq(disease: Bits, immunity: Bits) -> bool:
    """subseq: the disease occurs in the immune string, as a contiguous run."""
    return disease in immunity


def hamming_distance(first: Bits, second: Bits) -> int:
    """hammingDistance: the number of positions at which the two differ."""
    return sum(map(ne, first, second))


@lru_cache(maxsize=4096)
def closest_windows(immunity: Bits, disease: Bits) -> Sequence[int]:
    """Where the runs of the immune string that differ least from the disease start."""
    starts = range(len(immunity) - len(disease) + 1)
    distances = [hamming_distance(immunity[at : at + len(disease)], disease) for at in starts]
    least = min(distances)
    return tuple(at for at in starts if distances[at] == least)


def process_infection(immunity: Bits, disease: Bits, question: Question, choices: Choices) -> Bits:
    """processInfection: in a window closest to the disease, the first wrong bit is put right."""
    if subseq(disease, immunity) or len(disease) > len(immunity):
        return immunity
    start = choices.pick(question, closest_windows(immunity, disease))
    wrong = next(at for at, bit in enumerate(disease) if immunity[start + at] != bit)
    return immunity[: start + wrong] + disease[wrong] + immunity[start + wrong + 1 :]


def apply_diseases(
    immunity: Bits, diseases: Sequence[Bits], label: Question, choices: Choices
) -> Bits:
    """applyDiseases: processInfection for each disease in turn."""
    for disease in diseases:
        immunity = process_infection(immunity, disease, (*label, disease), choices)
    return immunity


def afflicting(agent: Agent, diseases: Iterable[Bits], dialect: Dialect) -> frozenset[Bits]:
    """Those of the diseases that the agent can carry."""
    return frozenset(d for d in diseases if not (dialect.recovery and subseq(d, agent.immunity)))


def contagious(carrier: Agent, dialect: Dialect) -> frozenset[Bits]:
    """Where a cure is not at once, a disease spreads for as long as it is carried."""
    if dialect.cure == "at-once":
        return afflicting(carrier, carrier.diseases, dialect)
    return carrier.diseases


def convalesce(agent: Agent, dialect: Dialect, choices: Choices) -> Agent:
    """Training where a cure is not at once: each disease is looked at only in its own turn."""
    immunity, kept = agent.immunity, set()
    for disease in choices.order(("ImmuneResponse", "diseases", agent.id), sorted(agent.diseases)):
        question = ("ImmuneResponse", "window", agent.id, disease)
        untrained, immunity = immunity, process_infection(immunity, disease, question, choices)
        judged = immunity if dialect.cure == "when-trained" else untrained
        if dialect.cure == "never" or not subseq(disease, judged):
            kept.add(disease)
    return replace(agent, immunity=immunity, diseases=frozenset(kept))


def respond(state: Sugarscape, patient: AgentId, dialect: Dialect, choices: Choices) -> Sugarscape:
    """ImmuneResponse for one agent: each disease that it was not immune to costs one sugar."""
    agent = state.agents[patient]
    fought = sum(not subseq(disease, agent.immunity) for disease in agent.diseases)
    if fought and dialect.disease_fee == "response":
        agent = agent.gains(-fought)
    if dialect.recovery and dialect.cure != "at-once":
        return state.with_agents([convalesce(agent, dialect, choices)])
    if fought:
        diseases = choices.order(("ImmuneResponse", "diseases", patient), sorted(agent.diseases))
        immunity = apply_diseases(
            agent.immunity, diseases, ("ImmuneResponse", "window", patient), choices
        )
        agent = replace(agent, immunity=immunity)
    return state.with_agents([replace(agent, diseases=afflicting(agent, agent.diseases, dialect))])


def immune_response(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """ImmuneResponse: no agent's response bears on another's, so their order does not matter."""
    for patient in state.population:
        state = respond(state, patient, dialect, choices)
    return state


def new_diseases(
    agent: Agent, carriers: Iterable[Agent], dialect: Dialect, choices: Choices
) -> frozenset[Bits]:
    """newDiseases: what the agent catches, when each carrier offers one of its diseases."""
    offered = [
        choices.pick(("Transmission", "disease", carrier.id, agent.id), sorted(carried))
        for carrier in carriers
        if (carried := contagious(carrier, dialect))
    ]
    return afflicting(agent, offered, dialect)


def exposed(agent: Agent, carriers: Iterable[Agent], dialect: Dialect, choices: Choices) -> Agent:
    return replace(agent, diseases=agent.diseases | new_diseases(agent, carriers, dialect, choices))


def infect(state: Sugarscape, carrier: AgentId, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Transmission, in one agent's turn: it gives one of its diseases to each neighbour."""
    near = (state.agents[other] for other in neighbours(state, carrier, dialect))
    return state.with_agents(
        exposed(other, [state.agents[carrier]], dialect, choices) for other in near
    )


def transmission(state: Sugarscape, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Transmission as specified: everyone catches one disease that each neighbour had before."""
    return state.with_agents(
        exposed(
            state.agents[agent],
            (state.agents[a] for a in neighbours(state, agent, dialect)),
            dialect,
            choices,
        )
        for agent in state.population
    )
