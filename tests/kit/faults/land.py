"""Faults of time, growback, seasons and pollution, and of the first state."""

from msgspec.structs import replace

from sugarscape_ref.lattice import adjacent
from sugarscape_ref.persistent import Map
from sugarscape_ref.rules.welfare import exponents
from sugarscape_ref.state import Grid
from tests.kit.faults.harness import MEMORY, fault, misreading, with_constants

misreading(
    "shared-start",
    "InitialSugarScape",
    "Starting cells are drawn with replacement.",
    {"shared_start": True},
    seen="Mesa",
)
misreading("instant-refill", "Growback", "Cells refill at once.", {"growback": "immediate"})
misreading("late-growback", "Growback", "Growback follows movement.", {"growback_time": "last"})
misreading(
    "winter-quotient",
    "SeasonalGrowback",
    "Winter's growth is a whole-number quotient, so usually nothing.",
    {"winter": "quotient"},
    seen="JK",
)
misreading(
    "halves-swapped", "SeasonalGrowback", "The wrong half has summer.", {"summer_first": "low-y"}
)


@fault("InitialSugarScape", "initial.starting_positions")
def one_founder_short(original, *arguments):
    """One agent too few is placed."""
    return original(*arguments)[1:]


@fault("InitialSugarScape", "initial.random_agent")
def founders_aged_one(original, *arguments):
    """Starting agents are aged 1."""
    return replace(original(*arguments), age=1)


@fault("Tick", "tick.tick")
def ageless(original, state, dialect):
    """Agents do not age."""
    after = original(state, dialect)
    return after.with_agents(replace(a, age=a.age - 1) for a in after.agents.values())


@fault("Tick", "schedule.apply_phase", base="spec", seen="JK")
def ageing_for_each_rule(original, state, phase, *rest):
    """Ageing and metabolism are applied after every rule, not once in a step."""
    after = original(state, phase, *rest)
    if phase[0] not in ("Growback", "Movement"):
        return after
    aged = (replace(a, age=a.age + 1).gains(-a.metabolism) for a in after.agents.values())
    return after.with_agents(aged)


@fault("Tick", "tick.metabolise", base="spec")
def debt_forgiven(original, agent, dialect):
    """Sugar is floored at 0 before the harvest."""
    fed = original(agent, dialect)
    return replace(fed, sugar=max(fed.sugar, 0))


@fault("Growback", "growback.grow", seen="JK")
def overwritten(original, state, gains):
    """A cell's sugar is set to the growth rate, not increased by it."""
    return original(replace(state, sugar=Grid([[0] * state.width] * state.height)), gains)


@fault("SeasonalGrowback", "growback.grow", seen="JK")
def overwritten_in_seasons(original, state, gains):
    """A cell's sugar is set to the season's rate, not increased by it."""
    return overwritten(original, state, gains)


@fault("Growback", "growback.grow")
def overshoot(original, state, gains):
    """A cell below capacity gains its whole growth, even past capacity."""
    rows = zip(state.sugar.rows(), gains.rows(), state.max_sugar.rows(), strict=True)
    grown = [[n + gain * (n < most) for n, gain, most in zip(*row, strict=True)] for row in rows]
    return replace(original(state, gains), sugar=Grid(grown))


@fault("Growback", "growback.grow")
def none_underfoot(original, state, gains):
    """Occupied cells do not grow."""
    after = original(state, gains)
    return replace(after, sugar=after.sugar.update({at: state.sugar[at] for at in state.occupants}))


@fault("Growback", "growback.grow")
def last_column_missed(original, state, gains):
    """The loop over cells stops one column short."""
    return original(state, Grid([*row[:-1], 0] for row in gains.rows()))


@fault("Growback", "growback.growback")
def rate_ignored(original, state, dialect):
    """Growth is always 1."""
    return original(state, with_constants(dialect, sugar_growth=1))


@fault("Growback", "growback.grow", spice=True)
def spice_never_grows(original, state, gains):
    """Only sugar grows back."""
    return replace(original(state, gains), spice=state.spice)


@fault("SeasonalGrowback", "seasonal_growback.seasonal_growback", seen="LV")
def both_seasons(original, state, dialect):
    """Every cell gets the summer's growth and the winter's."""
    return original(original(state, dialect), replace(dialect, summer_first="low-y"))


@fault("SeasonalGrowback", "seasonal_growback.in_summer", seen="JK")
def endless_winter(original, state, location, dialect):
    """It is winter everywhere, always."""
    return False


@fault("SeasonalGrowback", "seasonal_growback.in_summer")
def late_flip(original, state, location, dialect):
    """The seasons change one step late."""
    return original(replace(state, step=state.step - 1), location, dialect)


@fault("SeasonalGrowback", "seasonal_growback.in_summer")
def equator_moved(original, state, location, dialect):
    """The middle row is counted in the wrong half."""
    return original(state, (location[0], location[1] - 1), dialect)


@fault("MovementPollution", "welfare.yields")
def pollution_unseen(original, good, state, view, dialect):
    """Cells are ranked without regard to pollution."""
    return good.at(view[0])


@fault("MovementPollution", "welfare.yields")
def pollution_subtracted(original, good, state, view, dialect):
    """Pollution is subtracted from a cell's sugar, where it should divide it."""
    return [good[at] - state.pollution.get(at, 0) for at in view[0]]


@fault("MovementPollution", "pollution.form_pollution")
def coefficients_swapped(original, state, agent, gathered, dialect):
    """The coefficients of production and consumption are swapped."""
    c = dialect.constants
    swapped = with_constants(dialect, production=c.consumption, consumption=c.production)
    return original(state, agent, gathered, swapped)


@fault("MovementPollution", "pollution.form_pollution")
def pollution_overwritten(original, state, agent, gathered, dialect):
    """New pollution replaces the old."""
    clean = Map({at: level for at, level in state.pollution.items() if at != agent.position})
    return original(replace(state, pollution=clean), agent, gathered, dialect)


@fault("PollutionDiffusion", "pollution.pollution_diffusion", seen="NK")
def diffusion_in_place(original, state, dialect):
    """Each cell in turn writes a five-cell mean to itself and its neighbours."""
    if state.step % dialect.constants.pollution_rate:
        return state
    levels = {at: state.pollution.get(at, 0) for at in state.sugar}
    for at in state.sugar:
        cross = [at, *adjacent(state, at, dialect)]
        levels |= dict.fromkeys(cross, sum(levels[cell] for cell in cross) / len(cross))
    return replace(state, pollution=Map({at: level for at, level in levels.items() if level}))


@fault("PollutionDiffusion", "pollution.pollution_diffusion")
def diffusion_every_step(original, state, dialect):
    """Pollution spreads in every step, whatever the interval."""
    return original(state, with_constants(dialect, pollution_rate=1))


@fault("PollutionDiffusion", "pollution.pollution_diffusion")
def diffusion_unwrapped(original, state, dialect):
    """Pollution does not spread across the edges."""
    return original(state, replace(dialect, torus=False))


@fault("PollutionDiffusion", "pollution.pollution_diffusion", seen="JK")
def mean_truncated(original, state, dialect):
    """The mean is cut to a whole number, so pollution leaks away."""
    levels = original(state, dialect).pollution.items()
    return replace(state, pollution=Map({at: int(level) for at, level in levels if level >= 1}))


@fault("MovementPollution", "movement.scores", spice=True, seen="NK, Citizen")
def pollution_divides_welfare(original, state, agent, view, dialect):
    """With two goods, pollution divides the whole welfare and not the cell's yield."""
    clean, power = (
        original(replace(state, pollution=Map()), agent, view, dialect),
        sum(exponents(agent)),
    )
    return [
        w / (1 + state.pollution.get(at, 0)) ** power for at, w in zip(view[0], clean, strict=True)
    ]


@fault("Growback", "schedule.apply_phase", seen="Frames")
def graves_stay_bare(original, state, phase, *rest):
    """The dead are never taken off the grid, so their cells do not grow again."""
    after, graves = original(state, phase, *rest), MEMORY.setdefault("graves", set())
    graves |= {agent.position for agent in state.agents.values() if agent.id not in after.agents}
    bare = {at: state.sugar[at] for at in graves if phase[0] == "Growback"}
    return replace(after, sugar=after.sugar.update(bare))
