"""Faults of movement, of the order of turns, and of combat."""

from msgspec.structs import replace

from sugarscape_ref import schedule
from sugarscape_ref.lattice import look, visible_agents
from sugarscape_ref.rules import combat, movement
from sugarscape_ref.rules.welfare import nearest_best
from sugarscape_ref.timing import lead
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
    seen="NK",
)


@fault("Movement", "movement.look", seen="Dombo")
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


@fault("Movement", "movement.look", seen="Dombo, Citizen")
def distance_unwrapped(original, state, centre, vision, dialect):
    """Sight wraps, but distance is measured without wrapping."""
    cells = original(state, centre, vision, dialect)[0]
    ranked = sorted((abs(x - centre[0]) + abs(y - centre[1]), (x, y)) for x, y in cells)
    return [at for _, at in ranked], [far for far, _ in ranked]


@fault("Movement", "movement.nearest_best")
def farthest_best(original, view, worth, is_open, dialect):
    """Of equally good cells, the farthest is chosen."""
    return original(view, worth, is_open, replace(dialect, nearness="none"))[-1:]


@fault("Movement", "movement.scores", seen="Dombo")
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


@fault("Movement", "movement.look", seen="LV")
def lopsided_sight(original, state, centre, vision, dialect):
    """Sight reaches one cell too far towards higher x and y."""
    (x, y), far = centre, vision + 1
    ahead = {((x + far) % state.width, y), (x, (y + far) % state.height)}
    return _only(original(state, centre, far, dialect), lambda at, d: d < far or at in ahead)


@fault("Movement", "movement.look", seen="Rodrun")
def vision_unused(original, state, centre, vision, dialect):
    """Only the four adjacent cells are seen."""
    return original(state, centre, 1, dialect)


@fault("Movement", "movement.look", seen="Srcolinas")
def index_in_a_byte(original, state, centre, vision, dialect):
    """A cell's index is cut to 8 bits, so an agent looks from the wrong place."""
    y, x = divmod((centre[1] * state.width + centre[0]) % 256, state.width)
    return original(state, (x, y), vision, dialect)


@fault("Movement", "movement.nearest_best", seen="Tekiela")
def better_only_if_no_farther(original, view, worth, is_open, dialect):
    """In the scan, a cell displaces the best so far only if it is also no farther."""
    best = None
    for at, far, score in sorted(zip(*view, worth, strict=True)):
        if is_open(at) and (best is None or (score >= best[2] and far <= best[1])):
            best = at, far, score
    return [best[0]] if best else []


@fault("Movement", "movement.best_locations", seen="Therizno")
def stays_if_the_best_is_taken(original, state, agent, dialect, occupied, own):
    """Occupied cells are ranked too, and an agent whose choice is occupied stays."""
    return [own if at in occupied else at for at in original(state, agent, dialect, {own}, own)]


@fault("Movement", "schedule.agent_sweep", seen="Tekiela, Srcolinas, Commoningtoys")
def second_arrival_erases(original, state, phase, dialect, choices):
    """A cell just moved to still looks free and full, and a second arrival erases the first."""
    start = state
    for mover in choices.order((lead(phase), "order"), state.population):
        if agent := state.agents.get(mover):
            site = movement.choose_location(start, agent, dialect, choices)
            for first in {*state.occupants.get(site, ())} - {mover}:
                state = state.without(first)
            state = movement.collect(state, agent, site, dialect)
            state = schedule.take_turn(state, mover, phase[1:], dialect, choices)
    return state


@fault("Movement", "schedule.agent_sweep", seen="JK")
def one_left_out(original, state, phase, dialect, choices):
    """The shuffle loses an entry, so one agent has no turn."""
    for agent in choices.order((lead(phase), "order"), state.population)[1:]:
        if agent in state.agents:
            state = schedule.take_turn(state, agent, phase, dialect, choices)
    return state


@fault("Movement", "movement.collect", seen="Commoningtoys")
def harvest_lost(original, state, agent, location, dialect):
    """The cell is emptied, but the agent gains nothing."""
    return original(state, agent.gains(-state.sugar[location]), location, dialect)


@fault("Movement", "welfare.welfares", spice=True, seen="MASON")
def half_bare_cells_worthless(original, agent, sugar, spice):
    """A cell that lacks either good scores nothing."""
    worth = zip(original(agent, sugar, spice), sugar, spice, strict=True)
    return [score if one and other else 0 for score, one, other in worth]


@fault("Combat", "combat.best_sites", seen="JK")
def index_of_a_sorted_copy(original, state, agent, dialect, *rest):
    """The best site is found in a sorted copy, and its index is used on the list itself."""
    return [min(combat.available(state, agent, dialect))]


@fault("Combat", "combat.vulnerable", seen="NK")
def wealth_counted_twice(original, state, agent, site, dialect):
    """The test for avengers counts the attacker's wealth twice."""
    return original(state, agent.gains(agent.sugar), site, dialect)


@fault("Combat", "combat.vulnerable", seen="LV")
def fears_other_prey(original, state, agent, site, dialect):
    """Prey is compared with other prey, and true avengers are ignored."""
    victim = max((v.sugar for v in combat.victims(state, agent, site)), default=agent.sugar)
    seen = (state.agents[a] for a in visible_agents(state, agent.position, agent.vision, dialect))
    return any(combat.is_prey(other, agent, dialect) and other.sugar > victim for other in seen)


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


@fault("Combat", "combat.loot", seen="JK")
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


@fault("Combat", "combat.vulnerable", seen="JK")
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
