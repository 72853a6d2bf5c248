"""Steps in which the social rules share an agent's turn, and ways to put them to each judge."""

from itertools import pairwise

from conformance import InputError, load_dialect, run
from conformance.checking.fitting import as_recorded
from conformance.clauses.transition import Transition
from conformance.validity import require_valid
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.notation import MOVES, SOCIAL
from sugarscape_ref.timing import phases
from tests.kit.steps import LIVELY

_FIXED = {"social", "growback_time", "death", "sweep", "schedule", "shared_start"}


def any_turn(chance):
    """A step such as programs have: a move and some dealings in one turn, and deaths about it."""
    move = chance.choice([*MOVES, "Movement", "Movement"])
    turn, after = chance.sample(SOCIAL, chance.choice([1, 1, 2, 2, 3, 7])), []
    if "MakeLoans" in turn and "PayLoans" not in turn:
        chance.choice([turn, after]).append("PayLoans")
    turn.insert(0 if chance.random() < 0.8 else chance.randint(0, len(turn)), move)
    extras = ["Starvation", "Ageing", "OldAge"]
    extras += [
        name for name in ("Metabolism", "Inheritance", "Replacement") if chance.random() < 0.3
    ]
    for name in extras:
        home = turn if chance.random() < 0.6 else after
        home.insert(chance.randint(home is turn, len(home)), name)
    sweeps = [f"[{', '.join(turn)}]", *after]
    for land in ["Growback"] + ["PollutionDiffusion"] * (move == "MovementPollution"):
        sweeps.insert(chance.choice([0, len(sweeps)]), land)
    return "; ".join(sweeps)


def any_turn_dialect(chance, **settings):
    """With several readings changed, in a world so sparse that some agents are left alone."""
    while True:
        named = chance.sample([name for name in OPTIONS if name not in _FIXED], 7)
        options = {name: chance.choice(list(OPTIONS[name])) for name in named}
        step = any_turn(chance)
        options |= {"spice": True} if "Trade" in step else {}
        side = chance.randint(3, 7)
        world = {"width": side, "height": chance.randint(3, 6), "landscape": "flat"}
        world |= {"population": chance.randint(2, side + 2), "max_sugar": chance.randint(3, 7)}
        world |= {"real_draws": chance.random() < 0.15, "initial_age": "any"}
        try:
            dialect = load_dialect("book", {"step": step} | options | LIVELY | world | settings)
            require_valid(dialect)
        except InputError:
            continue
        return dialect


def between(before, after, dialect, **more):
    before, after = as_recorded(before, dialect), as_recorded(after, dialect)
    size, missing = len(before.state.agents), before.missing | after.missing
    return Transition(before.state, after.state, phases(dialect), dialect, size, missing, **more)


def transitions(dialect, seed, steps):
    for before, after in pairwise(run(dialect, seed=seed, steps=steps)):
        yield between(before, after, dialect)
