"""Worlds at the edges of growback, movement, death and replacement."""

from math import ceil

from msgspec.structs import replace

from conformance.trials.sketch import Sketch


def small_lattice(s: Sketch) -> None:
    s.lattice(s.dice.between(2, 5), s.dice.between(1, 4))


def anything(s: Sketch) -> None:
    """A few agents on a small, uneven lattice."""
    small_lattice(s)
    s.terrain(depleted=s.dice.one_in(2))
    s.scatter(s.dice.between(1, 3))


def ties(s: Sketch) -> None:
    """Equally good cells, at equal and unequal distances."""
    s.lattice(s.dice.between(3, 7), s.dice.between(1, 6))
    s.terrain(*s.dice.pick((0, 0, 2), (1, 2), (0, 0, 0, 0, 1), (1,), (0,)))
    s.scatter(s.dice.between(1, 2), vision=s.dice.between(1, 4))


def edge_of_sight(s: Sketch) -> None:
    """Good cells at the last distance that an agent sees, one beyond it, and off its axes."""
    dice, wish = s.dice, s.dice.pick(1, 2, 3, 4, 5, 6, 8)
    s.lattice(2 * wish + dice.between(1, 4), dice.pick(1, 3, wish + 2))
    s.add(vision=wish)
    agent = s.agents[0]
    for _ in range(dice.between(1, 3)):
        far, aside = agent.vision + dice.pick(0, 0, 1, -1), dice.pick(0, 0, 0, 1, -1)
        way = dice.pick(1, -1) * max(far - dice.between(0, abs(aside)), 1)
        offset = (way, aside) if s.width >= s.height else (aside, way)
        s.spot(s.shifted(agent.position, *offset), dice.between(1, 4))
    if dice.one_in(3):  # an agent in the way hides nothing
        s.add(dice.among(s.beside(agent.position)))


def wrap_around(s: Sketch) -> None:
    """An agent on an edge, with a good cell just across it."""
    dice, far = s.dice, s.dice.pick(1, 2, 2)
    s.lattice(2 * far + dice.between(1, 3), dice.between(1, 3))
    way, (x, y) = dice.pick(1, -1), dice.among(s.cells)
    dx, dy = (way, 0) if s.width >= s.height else (0, way)
    at = ({1: s.width - 1, -1: 0}.get(dx, x), {1: s.height - 1, -1: 0}.get(dy, y))
    s.add(at, vision=far)
    prize, (inland, across) = dice.between(2, 4), dice.pick((far, 1), (1, far))
    s.spot(s.shifted(at, -dx * inland, -dy * inland), dice.pick(0, 1, prize, prize))
    s.spot(s.shifted(at, dx * across, dy * across), prize)
    s.scatter(dice.pick(0, 0, 0, 1))


def long_sight(s: Sketch) -> None:
    """Vision past half the torus, so that a cell is seen from both sides."""
    s.lattice(s.dice.between(2, 7), s.dice.between(1, 4))
    s.terrain(*s.dice.pick((0, 0, 0, 2), ()))
    longest = max(s.width, s.height)
    s.scatter(s.dice.between(1, 2), vision=s.dice.between(longest // 2, longest - 1))


def boxed_in(s: Sketch) -> None:
    """An agent that sees no empty cell, or only one."""
    s.lattice(*s.dice.pick((2, 1), (3, 1), (2, 2), (4, 1), (3, 2), (3, 3)))
    s.terrain()
    s.add(vision=1)
    for at in s.vacant(s.beside(s.agents[0].position))[s.dice.pick(0, 0, 1) :]:
        s.add(at, vision=1)


def crowding(s: Sketch) -> None:
    """More agents than good cells, so that the order of turns matters."""
    s.lattice(s.dice.between(3, 4), s.dice.between(1, 3))
    s.terrain(*s.dice.pick((), (0, 0, 1, 4)), depleted=s.dice.one_in(3))
    s.scatter(s.dice.between(2, 4))
    if s.dialect.shared_start and s.dice.one_in(2):
        s.agents[-1] = replace(s.agents[-1], position=s.agents[0].position)


def contest(s: Sketch) -> None:
    """Agents that all want one cell, and whose next best may be one that another has left."""
    s.lattice(s.dice.between(3, 5), 1)
    s.terrain(*s.dice.pick((0,), (0, 1), (1, 2)))
    s.scatter(s.dice.pick(2, 2, 3), vision=2)
    for agent in s.agents:
        s.spot(agent.position, s.dice.pick(3, 0, 2))
    for at in s.vacant(at for agent in s.agents for at in s.beside(agent.position))[:1]:
        s.spot(at, 4)


def starvation(s: Sketch) -> None:
    """Agents that end their turn with exactly nothing, a little less, or a little more."""
    dice, harvest = s.dice, min(s.dice.pick(0, 1, 2), s.most)
    s.lattice(dice.between(2, 4), dice.between(1, 3))
    s.terrain(*dice.pick((harvest,), (harvest,), (0, harvest)))
    s.scatter(dice.between(1, 4))
    for agent in s.agents[: dice.between(1, 3)]:
        good, need = dice.among(s.layout.goods), s.metabolism(harvest + dice.between(1, 3))
        appetite = "metabolism" if good == "sugar" else "spice_metabolism"
        s.change(agent.id, **{appetite: need, good: need - harvest + dice.pick(0, 0, 1, -1, 0.5)})


def old_age(s: Sketch) -> None:
    """Agents that reach their maximum age, pass it, or fall one step short."""
    constants = s.constants
    if constants.max_age is None and s.scope.may_be_mortal:
        s.constants = replace(constants, min_age=s.dice.pick(3, 1, 60), max_age=s.dice.pick(60, 99))
    anything(s)
    for agent in s.agents[: s.dice.between(1, 3)]:
        if agent.max_age is not None:
            s.change(
                agent.id, age=ceil(agent.max_age) - s.dice.pick(1, 2, 0) + s.scope.keeps_the_old
            )


def growback(s: Sketch) -> None:
    """Cells that are empty, one short of full, or full, some of them under an agent."""
    small_lattice(s)
    s.terrain(depleted=True)
    s.scatter(s.dice.between(1, 2))
    own_rates = s.scope.declaration.carries("growth", s.dialect)
    if own_rates and "sugar_growth" not in s.dialect.declared and s.dice.one_in(4):
        s.layout.grids["growth"] = s.tiled((1, 0, 2))


def extremes(s: Sketch) -> None:
    """Great wealth, a late step, no appetite or a large one, and ids that are not 0, 1, 2."""
    dice = s.dice
    if s.scope.free("max_sugar"):
        s.most = dice.pick(30, 300)
        s.constants = replace(s.constants, max_sugar=s.most)
    anything(s)
    s.layout.step = dice.pick(99, 255, 1000, 49)
    first, gap = dice.pick(1, 7, 1000), dice.pick(1, 3)
    for number, agent in enumerate(s.agents):
        need = s.metabolism(dice.pick(1, 0, 0, 7))
        s.change(number, sugar=dice.pick(100, 255, 1000, 40_000, 3), metabolism=need)
        if agent.age and dice.one_in(2):
            s.change(number, age=dice.pick(59, 99, 127, 300))
        s.agents[number] = replace(s.agents[number], id=first + gap * number)


def roomy(s: Sketch) -> None:
    """A larger lattice, with up to a dozen agents."""
    s.lattice(s.dice.between(6, 12), s.dice.between(5, 9))
    s.terrain(depleted=s.dice.one_in(2))
    for _ in range(s.dice.between(4, 12)):
        s.add(vision=s.dice.between(1, 6))


def season_flip(s: Sketch) -> None:
    """Depleted cells in both halves, as the season turns or winter's growth arrives."""
    dice, constants = s.dice, s.constants
    s.lattice(dice.between(2, 5), dice.between(2, 4))
    s.terrain(*dice.pick((s.most,), ()), depleted=True)
    s.add()
    season = constants.season_length, constants.season_offset
    period, offset = dice.pick(season, season, (constants.winter_rate, constants.winter_offset))
    s.layout.step = max(offset + period * dice.between(1, 4) + dice.pick(-1, -2, 0), 1)


def pollution(s: Sketch) -> None:
    """Rich dirty cells against poor clean ones, on and off the steps at which pollution spreads."""
    anything(s)
    s.layout.grids["pollution"] = s.tiled(s.dice.pick((0, 1, 3), (0, 0, 0, 0, 1), (0, 2, 5, 12)))
    s.layout.step = max(s.constants.pollution_rate * s.dice.between(1, 3) - s.dice.pick(1, 1, 0), 1)
    if starts := [at for at in (s.constants.pollution_start, s.constants.diffusion_start) if at]:
        s.layout.step = max(s.dice.among(starts) + s.dice.pick(-1, -2, s.layout.step), 1)


def turnover(s: Sketch) -> None:
    """Several deaths in one step, with few cells or none to spare for the newcomers."""
    s.lattice(*s.dice.pick((3, 1), (4, 1), (2, 2), (5, 1), (3, 2)))
    s.terrain(*s.dice.pick((0,), (0, 0, 3), (0, 1)))
    s.scatter(min(len(s.cells) - s.dice.pick(1, 1, 0, 2), 4) or 1)
    for agent in s.agents[: s.dice.pick(1, 1, 2, 3)]:
        s.change(agent.id, sugar=agent.metabolism)
