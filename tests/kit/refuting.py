"""Puts steps to the refuter alone, with everything suspected, as if the search had failed."""

from contextlib import contextmanager
from dataclasses import replace as updated
from unittest.mock import patch

from msgspec.structs import replace

from conformance import InputError, load_dialect
from conformance.checking import segment
from conformance.clauses.finding import Judgement
from conformance.clauses.sight import visible
from conformance.refuter import attempts, proof
from conformance.simulation import initial_state
from conformance.validity import require_valid
from conformance.witness.search.history import Suspects
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.state import Loan, populated, positions
from tests.kit.steps import LIVELY, any_step
from tests.kit.turns import any_turn

_SETTLED_BY_THE_STEP = {"social", "death", "growback_time"}
# The refuter abstains from most steps under these, so they are drawn less often.
_RARE = {"sweep", "shared_start"}


def everything_in(t):
    everyone, survivors = {*t.before.agents, *t.after.agents}, {*t.before.agents} - {*t.departed}
    grids = {"cell_sugar": "sugar", "cell_spice": "spice", "pollution": "pollution"}
    fields = ["sugar", *({"culture", "immunity"} - t.missing)]
    cells = positions(t.before.width, t.before.height)

    def in_sight(agent):
        return list(visible(t.before, agent.position, agent.vision, t.dialect))

    return Suspects(
        [(agent, field) for agent in sorted(everyone) for field in sorted(fields)],
        [(name, at) for field, name in grids.items() if field not in t.missing for at in cells],
        [(agent, in_sight(t.before.agents[agent])[:5]) for agent in sorted(survivors)],
    )


def accusations(t, most_runs=30):
    """What the refuter finds. A piece that needs more runs than this is left unproved."""
    with patch.object(proof, "_RUNS", (most_runs,)), patch.object(attempts, "_PROVING", 10**9):
        return attempts.refuted(updated(t, budget=5), everything_in(t)).findings


@contextmanager
def refuter_alone(most_runs=30, steps=None):
    """Within this, `check` runs no general search. It yields the transitions that were examined."""
    examined, usual, gave_up = [], segment._decided, "no witness was sought"

    def decided(t):
        if len(examined) == steps:
            return Judgement(undecided=gave_up)
        examined.append(t)
        return Judgement(usual(t).findings or accusations(t, most_runs), undecided=gave_up)

    with (
        patch.object(segment, "_decided", decided),
        patch.object(segment, "_searched", lambda *_: Judgement(undecided=gave_up)),
    ):
        yield examined


def any_model(chance, agents):
    """Any step under any readings, in a world so sparse that some agents are left alone."""
    while True:
        names = [name for name in OPTIONS if name not in _SETTLED_BY_THE_STEP]
        named = chance.sample(names, chance.choice([0, 4, 10, 16]))
        named = [name for name in named if name not in _RARE or chance.random() < 0.2]
        options = {name: chance.choice(list(OPTIONS[name])) for name in named}
        step = chance.choice([any_turn, any_turn, any_step])(chance)
        options |= {"spice": True} if "Trade" in step else {}
        height = chance.randint(1, 2 + agents // 2)
        width = max(round(agents * chance.uniform(1.5, 5) / height), 2)
        world = {"width": width, "height": height, "population": agents, "landscape": "flat"}
        world |= {"max_sugar": chance.randint(3, 7), "max_vision": chance.randint(1, 3)}
        world |= {"real_draws": chance.random() < 0.15, "move_cost": int(chance.random() < 0.1)}
        world |= {"min_age": chance.choice([1, 2, 2]), "max_age": 70}
        world |= {"initial_sugar_min": chance.choice([1, 3, 3])}
        try:
            dialect = load_dialect("book", {"step": step} | options | LIVELY | world)
            require_valid(dialect)
        except InputError:
            continue
        return dialect


def any_world(chance, agents):
    """A dialect, and a state in mid-run: on uneven land, with families, debts and the dying."""
    dialect = any_model(chance, agents)
    state, rules = initial_state(dialect, chance.randrange(1000)), set(dialect.rules)
    ids, now = state.population, chance.randint(12, 20)

    def grown_up(agent):
        age = chance.choice([0, 11, 11, 12, 14, 14, 14, 40, 50, 60])
        left, gained = chance.choice([1, 1, 2, 9, 9, 9]), chance.choice([0, 0, 3, 12])
        family = {"AgentMating", "Inheritance"} & rules
        children = frozenset(a for a in ids if family and a > agent.id and chance.random() < 0.3)
        span = max(age + left, dialect.constants.min_age)
        return replace(agent.gains(gained), age=age, max_age=span, children=children)

    def uneven(grid):
        if dialect.growback == "immediate" or not dialect.depletion:  # then cells begin full
            return grid
        return grid.update({at: chance.randint(0, top) for at, top in grid.items()})

    loans = [
        Loan(*chance.sample(ids, 2), chance.randint(1, 9), now + chance.randint(1, 2))
        for _ in range(chance.randrange(len(ids)) * ("PayLoans" in rules))
    ]
    state = replace(state, step=now, sugar=uneven(state.sugar))
    state = replace(state, spice=uneven(state.spice)) if dialect.spice else state
    return dialect, populated(state, map(grown_up, state.agents.values()), loans)
