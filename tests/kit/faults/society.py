"""Faults of culture and disease."""

from msgspec.structs import replace

from sugarscape_ref.lattice import neighbours, visible_agents
from sugarscape_ref.rules import culture, disease
from tests.kit.faults.harness import MEMORY, fault, misreading

misreading("never-cured", "ImmuneResponse", "Diseases are carried for life.", {"recovery": False})


@fault("Culture", "culture.influence", seen="JK")
def influence_reversed(original, state, speaker, dialect, choices):
    """The acting agent copies a tag from each neighbour."""
    agent, near = state.agents[speaker], neighbours(state, speaker, dialect)
    tags = culture.flip_tags(agent, [state.agents[other] for other in near], choices)
    return state.with_agents([replace(agent, culture=tags)])


@fault(
    "Culture",
    "mating.cross_over",
    adds="AgentMating",
    seen="LV",
    shows_as="nothing",
    why="Either parent's tag is legal at every place, so every child is a legal one. "
    "Which parent acts is a fair toss, so each still gives half of the tags.",
)
def tags_favour_one_parent(original, first, second, question, choices):
    """Where the parents' tags differ, the child takes the acting parent's with chance 0.55."""
    pairs = enumerate(zip(first, second, strict=True))
    return "".join(bits[choices.real((*question, at), 0, 1) >= 0.55] for at, bits in pairs)


@fault("Culture", "movement.scores", seen="NK")
def tags_weigh_welfare(original, state, agent, view, dialect):
    """Having tags turns on a two-good welfare, which is 0 everywhere in a world without spice."""
    weight = agent.culture.count("0") / len(agent.culture)
    return [
        (agent.sugar + sugar) ** weight * 0 ** (1 - weight) for sugar in state.sugar.at(view[0])
    ]


@fault("Culture", "schedule.take_turn", in_turn=True, seen="Therizno")
def tags_spread_from_the_old_cell(original, state, agent, phase, dialect, choices):
    """Tags spread around the cell that the agent leaves."""
    if "Culture" not in phase:
        return original(state, agent, phase, dialect, choices)
    state = culture.influence(state, agent, dialect, choices)
    return original(
        state, agent, tuple(name for name in phase if name != "Culture"), dialect, choices
    )


@fault("Culture", "culture.flip_bit")
def tag_inverted(original, tags, other, at):
    """The chosen tag is inverted, whether or not the two agree on it."""
    return tags[:at] + "10"[int(tags[at])] + tags[at + 1 :]


@fault("Culture", "culture.flip_bit")
def all_tags_copied(original, tags, other, at):
    """Every tag is copied, not one."""
    return other


@fault("Culture", "culture.neighbours")
def influence_in_sight(original, state, agent, dialect):
    """An agent influences everyone that it sees."""
    return visible_agents(state, state.agents[agent].position, state.agents[agent].vision, dialect)


@fault(
    "Culture",
    "culture.neighbours",
    base="spec",
    shows_as="nothing",
    why="The neighbours may legally all choose the same tag, with the one that is heard going "
    "last. That gives the same tags as hearing it alone.",
)
def one_neighbour_heard(original, *arguments):
    """Only one neighbour has any influence."""
    return original(*arguments)[:1]


@fault("ImmuneResponse", "disease.process_infection", seen="NK, JK")
def last_window_missed(original, immunity, illness, *rest):
    """The search for the closest window leaves out the last one."""
    return (
        immunity if illness in immunity else original(immunity[:-1], illness, *rest) + immunity[-1]
    )


@fault("ImmuneResponse", "disease.afflicting", seen="NK, JK")
def last_match_missed(original, agent, diseases, dialect):
    """A match at the very end of the immune string brings no cure."""
    return original(replace(agent, immunity=agent.immunity[:-1]), diseases, dialect)


@fault("ImmuneResponse", "disease.process_infection")
def last_wrong_bit(original, immunity, illness, *rest):
    """The last wrong bit of the window is put right, not the first."""
    return original(immunity[::-1], illness[::-1], *rest)[::-1]


@fault("ImmuneResponse", "disease.process_infection")
def learns_at_once(original, immunity, illness, *rest):
    """The whole window is put right in one step."""
    for _ in illness:
        immunity = original(immunity, illness, *rest)
    return immunity


@fault("ImmuneResponse", "disease.respond")
def one_fee_for_all(original, state, patient, *rest):
    """Any number of diseases costs one sugar."""
    after, held = original(state, patient, *rest), state.agents[patient].sugar
    agent = after.agents[patient]
    return after.with_agents([replace(agent, sugar=max(agent.sugar, held - 1))])


@fault("ImmuneResponse", "disease.respond", seen="NK")
def cured_a_step_late(original, state, patient, *rest):
    """The cure is tested on the immune string as it was before the flip."""
    after, before = original(state, patient, *rest), state.agents[patient]
    kept = frozenset(d for d in before.diseases if d not in before.immunity)
    return after.with_agents([replace(after.agents[patient], diseases=kept)])


@fault("ImmuneResponse", "disease.respond", seen="NK, Dombo")
def fee_accumulates(original, state, patient, *rest):
    """A disease's cost is added again in every turn."""
    arrears = MEMORY.get(patient, 0)
    MEMORY[patient] = arrears + len(state.agents[patient].diseases)
    return original(state.with_agents([state.agents[patient].gains(-arrears)]), patient, *rest)


@fault("ImmuneResponse", "disease.apply_diseases", seen="NK")
def disease_after_a_cure_skipped(original, immunity, diseases, *rest):
    """On recovery from one disease, the next in the list misses its turn."""
    waiting = list(diseases)
    for illness in waiting:
        immunity = original(immunity, [illness], *rest)
        if illness in immunity:
            waiting.remove(illness)
    return immunity


@fault("ImmuneResponse", "disease.process_infection", seen="Dombo")
def flip_stops_short(original, immunity, illness, *rest):
    """The flip stops at the disease's length, not at the window's end."""
    reach = len(illness)
    return original(immunity, illness, *rest)[:reach] + immunity[reach:]


@fault("Transmission", "disease.infect", seen="Dombo")
def infection_both_ways(original, state, carrier, dialect, choices):
    """The acting agent also catches a disease from each neighbour."""
    near = [state.agents[other] for other in neighbours(state, carrier, dialect)]
    after = original(state, carrier, dialect, choices)
    return after.with_agents([disease.exposed(state.agents[carrier], near, dialect, choices)])


@fault("Transmission", "disease.new_diseases")
def every_disease_passed(original, agent, carriers, dialect, choices):
    """A carrier passes on all of its diseases."""
    return disease.afflicting(agent, (d for c in carriers for d in c.diseases), dialect)


@fault("Transmission", "disease.neighbours")
def one_neighbour_infected(original, *arguments):
    """A carrier infects only one of its neighbours."""
    return original(*arguments)[:1]


@fault("Transmission", "disease.neighbours")
def contagion_unwrapped(original, state, agent, dialect):
    """Disease does not cross the lattice's edges."""
    return original(state, agent, replace(dialect, torus=False))


@fault("Transmission", "disease.exposed", base="spec")
def disease_displaced(original, agent, carriers, dialect, choices):
    """A new disease takes the place of those carried."""
    caught = disease.new_diseases(agent, carriers, dialect, choices)
    return replace(agent, diseases=caught or agent.diseases)
