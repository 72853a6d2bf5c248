"""Random dialects and steps, in small worlds where every rule has something to do."""

from conformance import InputError, load_dialect, run
from conformance.validity import require_valid
from sugarscape_ref import DIALECTS
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.notation import GROWTH, LAND, MOVES, NAMES
from sugarscape_ref.sequence import legal_sequences

LIVELY = {
    "max_vision": 2,
    "min_age": 13,
    "max_age": 22,
    "initial_sugar_min": 3,
    "initial_sugar_max": 12,
    "child_amt": 9,
    "duration": 2,
    "season_length": 3,
    "winter_rate": 2,
    "culture_count": 3,
    "immunity_length": 8,
    "max_disease_length": 5,
    "initial_diseases": 2,
}
SEQUENCES = list(legal_sequences())
_SETTLED_BY_THE_STEP = {"social", "growback_time", "death", "replacement"}


def any_step(chance):
    """The text of a step, which may yet be refused as meaning nothing."""
    names = [name for name in NAMES if name not in (*MOVES, *GROWTH) and chance.random() < 0.4]
    names += [chance.choice(rivals) for rivals in (MOVES, GROWTH) if chance.random() < 0.9]
    chance.shuffle(names)
    sweeps = []
    for name in names:
        if sweeps and name not in LAND and sweeps[-1][0] not in LAND and chance.random() < 0.6:
            sweeps[-1].append(name)
        else:
            sweeps.append([name])
    return "; ".join(f"[{', '.join(sweep)}]" if sweep[1:] else sweep[0] for sweep in sweeps)


def any_stepped_dialect(chance, **settings):
    while True:
        named = chance.sample([name for name in OPTIONS if name not in _SETTLED_BY_THE_STEP], 4)
        options = {name: chance.choice(list(OPTIONS[name])) for name in named}
        step = any_step(chance)
        options |= {"spice": True} if "Trade" in step else {}
        world = {"width": chance.randint(3, 6), "height": chance.randint(3, 5), "landscape": "flat"}
        world |= {"population": chance.randint(2, 9), "max_sugar": chance.randint(2, 6)}
        world |= {"min_age": 1, "max_age": 5} if chance.random() < 0.4 else {}
        try:
            dialect = load_dialect("book", {"step": step} | options | LIVELY | world | settings)
            require_valid(dialect)
        except InputError:
            continue
        return dialect


def any_run(chance):
    """A dialect that makes a model, and a run of it in which agents live long enough to breed."""
    while True:
        options = {
            name: chance.choice(list(OPTIONS[name])) for name in chance.sample(list(OPTIONS), 5)
        }
        constants = LIVELY | {
            "width": chance.randint(3, 7),
            "height": chance.randint(2, 6),
            "population": chance.randint(2, 14),
            "landscape": chance.choice(["flat", "two-peaks"]),
            "max_sugar": chance.randint(3, 9),
            "sugar_growth": chance.choice([1, 2, 3, 1.5]),
            "move_cost": chance.choice([0, 0, 0, 1]),
            "occupancy": None,
            "cell_endowment": False,
        }
        detail = {"per_rule": chance.random() < 0.3, "log_order": chance.random() < 0.3}
        try:
            rules = {"rules": chance.choice(SEQUENCES)}
            dialect = load_dialect(chance.choice(list(DIALECTS)), rules | options | constants)
            return dialect, run(dialect, seed=chance.randrange(1000), steps=24, **detail)
        except InputError:
            continue
