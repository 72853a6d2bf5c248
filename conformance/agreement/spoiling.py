"""Moves one value of a case to an edge of what is legal, on either side of it."""

from dataclasses import replace as changed
from random import Random
from typing import Any

from msgspec.structs import replace

from conformance.agreement.cases import Case
from conformance.agreement.encoding import unused
from sugarscape_ref.state import Loan, Sugarscape, populated

_WHOLE = (
    *("width", "height", "culture_count", "min_vision", "max_vision", "immunity_length"),
    *("duration", "winter_rate", "season_length", "pollution_rate", "initial_population_size"),
    *("min_age", "max_age", "season_offset", "winter_offset", "pollution_start"),
    *("diffusion_start", "min_metabolism", "max_metabolism"),
    *("initial_sugar_min", "initial_sugar_max"),
)
_AMOUNTS = (
    *("sugar_growth", "max_sugar", "production", "consumption", "combat_limit", "child_amt"),
    *("move_cost", "rate"),
)


def _constants(case: Case, chance: Random) -> Case:
    dialect, c = case.dialect, case.dialect.constants
    edges: list[dict[str, Any]] = [{name: chance.randint(-1, 4)} for name in _WHOLE]
    edges += [{name: chance.choice((-1, 0, 0.5, 1))} for name in _AMOUNTS]
    for _ in range(3):
        start, end = chance.choice((11, 12, 15, 16)), chance.choice((39, 40, 50, 51))
        edges += [
            {"female_fertility_start": start},
            {"male_fertility_start": start},
            {
                "female_fertility_end": end,
                "male_fertility_end": end + chance.choice((10, 10, 9, 11)),
            },
            {"initial_population_size": c.width * c.height + chance.randint(0, 1)},
            {"max_vision": max(c.width, c.height) - chance.randint(0, 1)},
            {"min_age": (c.max_age or 0) + chance.randint(0, 1)},
            {"min_metabolism": c.max_metabolism + chance.randint(0, 1)},
            {"initial_sugar_min": c.initial_sugar_max + chance.randint(0, 1)},
        ]
    options: list[dict[str, Any]] = [{"trade_units": "real"}, {"winter": "fraction"}, {}, {}]
    options += [{"nearness": chance.choice(("euclidean", "none", "steps"))}]
    option = chance.choice(options)
    edge = {"move_cost": chance.randint(0, 2)} if "nearness" in option else chance.choice(edges)
    edge = {"real_draws": True} if chance.random() < 0.03 else edge
    if "Combat" in dialect.rules:  # no source defines it with a cost, which the Z does not say
        edge.pop("move_cost", None)
    return changed(case, dialect=replace(dialect, constants=replace(c, **edge), **option))


def _land(state: Sugarscape, spice: bool, chance: Random) -> Sugarscape:
    name, at = chance.choice(("sugar", "pollution", "spice")[: 2 + spice]), (0, 0)
    full = 1 if name == "pollution" else getattr(state, f"max_{name}")[at]
    level = chance.choice((-1, 0, 0.5, full, full + 1))
    return replace(state, **{name: getattr(state, name).set(at, level)})


def _state(case: Case, chance: Random) -> Sugarscape:
    dialect, c = case.dialect, case.dialect.constants
    one, *others = (
        replace(a, sugar=abs(a.sugar), spice=abs(a.spice), age=min(a.age, int(a.max_age or 0)))
        for a in map(case.before.agents.__getitem__, case.before.population)
    )
    loans, oldest = case.before.loans, int(one.max_age or 0)

    def around(low: Any, high: Any) -> list[Any]:
        return [low - 1, low, low + 0.5, high, high + 1]

    held, needs = (-1, 0, 0.5), around(c.min_metabolism, c.max_metabolism)
    edges: dict[str, Any] = {
        "sugar": held,
        "initial_sugar": held[1:],
        "metabolism": needs,
        "vision": around(c.min_vision, c.max_vision),
        "max_age": around(c.min_age, c.max_age),
        # Where nobody dies of old age, no checker reads an age.
        "age": (0 if dialect.old_age == "never" else -1, 0, oldest, oldest + 1),
        "position": [agent.position for agent in (one, *others)],
        "culture": ["1" * (c.culture_count + more) for more in (-1, 1, 2)],
        "immunity": ["1" * (c.immunity_length + more) for more in (-1, 1)],
        "diseases": [frozenset(["1" * (c.immunity_length + more)]) for more in (-1, 0)],
    }
    edges |= {"spice": held, "spice_metabolism": needs} if dialect.spice else {}
    blank = {*unused(dialect), *(["diseases"] if "immunity" in unused(dialect) else [])}
    name = chance.choice([*(name for name in edges if name not in blank), "loans", "land", "land"])
    if name == "loans":
        lender, borrower = chance.sample((one.id, case.ids - 1), 2)
        loans.append(Loan(lender, borrower, 1, 1))
    elif name != "land":
        one = replace(one, **{name: chance.choice(edges[name])})
    state = populated(case.before, [one, *others], loans)
    return _land(state, dialect.spice, chance) if name == "land" else state


def spoilt(case: Case, chance: Random) -> Case:
    if case.schema == "Constants":
        return _constants(case, chance)
    return changed(case, before=_state(case, chance))
