"""Faults of movement, of the order of turns, and of combat."""

from msgspec.structs import replace

from sugarscape_ref import schedule
from sugarscape_ref.lattice import look
from sugarscape_ref.rules import combat, movement
from sugarscape_ref.rules.welfare import nearest_best
from tests.kit.faults.harness import MEMORY, fault, misreading, with_constants

misreading("no-wrap", "Movement", "Sight stops at the edge.", {"torus": False}, seen="NK, Mesa, LV")
misreading(
    "diamond-sight",
    "Movement",
    "Agents see a diamond, and measure nearness in a straight line.",
    {"sight": "diamond", "nearness": "euclidean"},
    seen="Mesa",
)
misreading("square-sight", "Movement", "Agents see a square.", {"sight": "square"})
misreading(
    "must-move",
    "Movement",
    "An agent's own cell is no candidate.",
    {"stay": False},
    seen="NK, Mesa",
)
misreading("any-best", "Movement", "Distance does not break ties.", {"nearness": "none"})
misreading("cells-kept", "Movement", "A harvest leaves the cell full.", {"depletion": False})
misreading("cell-sweep", "Movement", "An agent can move twice in a step.", {"sweep": "cells"})
misreading(
    "synchronous-moves",
    "Movement",
    "All choose from the same state.",
    {"schedule": "synchronous", "death": "after-all"},
)
misreading(
    "one-at-a-time",
    "Movement",
    "Agents move in turn, which does not meet the specification's postcondition.",
    {"schedule": "sequential"},
    base="spec",
)
misreading("equal-prey", "Combat", "An equally rich enemy is attacked.", {"equal_prey": True})
misreading(
    "avengers-at-home",
    "Combat",
    "Avengers are looked for around the attacker.",
    {"retaliation": "attacker"},
)


@fault("Movement", "movement.look")
def short_sight(original, state, centre, vision, dialect):
    """The last cell in each direction is not seen, unless it is the only one."""
    return original(state, centre, max(vision - 1, 1), dialect)


@fault("Movement", "movement.look")
def long_sight(original, state, centre, vision, dialect):
    """Agents see one cell too far."""
    return original(state, centre, vision + 1, dialect)


@fault("Movement", "movement.look")
def sight_capped(original, state, centre, vision, dialect):
    """No agent sees further than 5."""
    return original(state, centre, min(vision, 5), dialect)


def _only(view, keeps):
    return tuple(
        zip(*((at, far) for at, far in zip(*view, strict=True) if keeps(at, far)), strict=True)
    )


@fault("Movement", "movement.look")
def wraps_one_way(original, state, centre, vision, dialect):
    """The lattice wraps from left to right, and not from top to bottom."""
    return _only(
        original(state, centre, vision, dialect), lambda at, far: abs(at[1] - centre[1]) <= far
    )


@fault("Movement", "movement.look")
def sight_blocked(original, state, centre, vision, dialect):
    """An agent cannot see past a neighbour."""

    def clear(at, far):
        ways = ((1, 0), (-1, 0), (0, 1), (0, -1))
        (x, y), w, h = centre, state.width, state.height
        return far < 2 or any(
            ((x + dx * far) % w, (y + dy * far) % h) == at
            and ((x + dx) % w, (y + dy) % h) not in state.occupants
            for dx, dy in ways
        )

    return _only(original(state, centre, vision, dialect), clear)


@fault("Movement", "movement.look")
def distance_unwrapped(original, state, centre, vision, dialect):
    """Sight wraps, but distance is measured without wrapping."""
    cells = original(state, centre, vision, dialect)[0]
    ranked = sorted((abs(x - centre[0]) + abs(y - centre[1]), (x, y)) for x, y in cells)
    return [at for _, at in ranked], [far for far, _ in ranked]


@fault("Movement", "movement.nearest_best")
def farthest_best(original, view, worth, is_open, dialect):
    """Of equally good cells, the farthest is chosen."""
    return original(view, worth, is_open, replace(dialect, nearness="none"))[-1:]


@fault("Movement", "movement.scores")
def ranks_by_capacity(original, state, agent, view, dialect):
    """Cells are ranked by capacity, not by what they hold."""
    return state.max_sugar.at(view[0])


@fault("Movement", "movement.best_locations")
def tramples(original, state, agent, dialect, occupied, own):
    """Occupied cells are candidates."""
    return original(state, agent, dialect, {own}, own)


@fault("Movement", "schedule.agent_sweep")
def vacated_cells_shut(original, state, phase, dialect, choices):
    """A cell that was left in this step still counts as occupied."""
    best, held = movement.best_locations, set(state.occupants)
    movement.best_locations = lambda s, a, d, occupied, own: best(s, a, d, {*held, *occupied}, own)
    try:
        return original(state, phase, dialect, choices)
    finally:
        movement.best_locations = best


@fault("Movement", "movement.look", seen="NK")
def stale_candidates(original, state, centre, vision, dialect):
    """A cached list of candidates is reused, so the agent can move diagonally. In the program it
    was reused at range 0, which no valid state has; here it is reused at range 1."""
    view = original(state, centre, vision, dialect)
    stale = MEMORY.setdefault(state.occupants[centre][0], view)
    return stale if vision == 1 and centre in stale[0] else view


@fault("Movement", "movement.collect")
def stayers_go_hungry(original, state, agent, location, dialect):
    """An agent that stays does not harvest."""
    if location != agent.position:
        return original(state, agent, location, dialect)
    bare = replace(state, sugar=state.sugar.set(location, 0))
    return replace(original(bare, agent, location, dialect), sugar=state.sugar)


@fault("Movement", "movement.collect")
def wealth_in_a_byte(original, state, agent, location, dialect):
    """Holdings are capped at 255."""
    after = original(state, agent, location, dialect)
    fed = after.agents[agent.id]
    return after.with_agents([replace(fed, sugar=min(fed.sugar, 255))])


@fault("Movement", "movement.collect")
def old_cell_emptied(original, state, agent, location, dialect):
    """The cell that an agent leaves is emptied too."""
    after = original(state, agent, location, dialect)
    return replace(after, sugar=after.sugar.set(agent.position, 0))


@fault("Movement", "movement.best_locations")
def crash_when_boxed_in(original, state, agent, dialect, occupied, own):
    """The step crashes when an agent sees no empty cell."""
    max(at for at in look(state, own, agent.vision, dialect)[0] if at not in occupied)
    return original(state, agent, dialect, occupied, own)


@fault("Movement", "welfare.welfares", spice=True)
def goods_summed(original, agent, sugar, spice):
    """Cells are ranked by sugar plus spice, not by welfare."""
    return [one + other for one, other in zip(sugar, spice, strict=True)]


@fault("Movement", "schedule.agent_sweep", seen="LV")
def turn_lost_after_a_death(original, state, phase, dialect, choices):
    """The list is edited while it is walked, so a death costs the next agent its turn."""
    waiting = list(choices.order((phase[0], "order"), state.population))
    for agent in waiting:
        state = schedule.take_turn(state, agent, phase, dialect, choices)
        if agent not in state.agents:
            waiting.remove(agent)
    return state


@fault("Movement", "movement.synchronous_movement", base="synchronous")
def nobody_wins(original, state, dialect, choices):
    """A contested cell goes to none of its claimants."""
    agents = state.agents.values()
    wanted = {a.id: movement.choose_location(state, a, dialect, choices) for a in agents}
    claims = list(wanted.values())
    ends = {a.id: wanted[a.id] if claims.count(wanted[a.id]) == 1 else a.position for a in agents}
    return movement.collect_all(state, ends, dialect)


@fault("Combat", "combat.best_sites", seen="SV")
def richest_victim(original, state, agent, dialect, *rest):
    """Victims are ranked by their whole wealth, and any is preferred to an empty cell."""
    sites = combat.available(state, agent, dialect)
    prey = [combat.victims(state, agent, at) for at in sites]
    worth = [
        state.sugar[at] + sum(10**6 + victim.sugar for victim in here)
        for at, here in zip(sites, prey, strict=True)
    ]
    return nearest_best((list(sites), list(sites.values())), worth, lambda _: True, dialect)


@fault("Combat", "combat.loot")
def loot_uncapped(original, state, agent, site, dialect):
    """The victor takes all of the victim's sugar."""
    return original(state, agent, site, with_constants(dialect, combat_limit=10**9))


@fault("Combat", "combat.loot")
def loot_always_the_cap(original, state, agent, site, dialect):
    """The victor gains the limit, even from a victim that holds less."""
    return dialect.constants.combat_limit * len(combat.victims(state, agent, site))


@fault("Combat", "combat.is_prey")
def own_tribe_attacked(original, other, agent, dialect):
    """Tribes are ignored."""
    return other.sugar < agent.sugar


@fault("Combat", "combat.tribe")
def tribe_by_first_tag(original, tags):
    """The first tag decides the tribe."""
    return original(tags[0])


@fault("Combat", "combat.vulnerable")
def fearless(original, *arguments):
    """Retaliation is never feared."""
    return False


@fault("Combat", "combat.vulnerable")
def fears_equals(original, state, agent, site, dialect):
    """An enemy only as rich as the attacker would be counts as an avenger."""
    return original(state, agent.gains(-0.001), site, dialect)


@fault("Combat", "combat.seize", base="spec")
def site_not_harvested(original, state, destinations, dialect):
    """A victim's cell keeps its sugar."""
    after = original(state, destinations, dialect)
    won = [at for a, at in destinations.items() if combat.victims(state, state.agents[a], at)]
    return replace(after, sugar=after.sugar.update({at: state.sugar[at] for at in won}))
