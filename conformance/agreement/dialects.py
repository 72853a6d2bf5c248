"""Random dialects for tiny worlds: small constants, any options, and often a written step."""

from random import Random
from typing import Any

from msgspec.structs import replace

from conformance.agreement.topics import Reading, Topic, values_of
from conformance.readings import is_read
from sugarscape_ref import DIALECTS
from sugarscape_ref.constants import Constants
from sugarscape_ref.dialect import OPTIONS, Dialect, dialect_fault
from sugarscape_ref.notation import DEATHS, LAND, MOVES, PARTS, StepError
from sugarscape_ref.sequence import GRAMMAR
from sugarscape_ref.timing import with_step

_ROOMY = ((2, 1), (3, 1), (4, 1), (5, 1), (1, 4), (2, 2), (3, 2), (2, 3), (3, 3), (4, 3))
_CRAMPED = ((2, 1), (3, 1), (3, 1), (1, 3), (4, 1), (2, 2))
_CROWDED = (*_CRAMPED, (3, 2))
_OF_THE_STATE = ("spice", "numbers", "shared_start")
_OF_THE_STEP = ("social", "death", "replacement", "growback_time")
# √65 is within 1% of 8, and no two shorter distances are as close.
FAR = (9, 2)


def _constants(topic: Topic, rule: str, arrivals: bool, whole: bool, chance: Random) -> Constants:
    """A newcomer may take any value in each range, so ranges are narrow where any may arrive."""
    roomy = rule in (*MOVES, *LAND)
    width, height = chance.choice(_CRAMPED if arrivals else _ROOMY if roomy else _CROWDED)

    def span(least: int, most: int, wide: int) -> tuple[int, int]:
        if not arrivals:
            return least, least + wide
        low = chance.randint(least, most)
        return low, low + (chance.random() < 0.25)

    def amount(least: int, most: int) -> float:
        return chance.randint(least, most) + (0 if whole or chance.random() < 0.7 else 0.5)

    farthest = max(width, height) - 1
    vision = [min(reach, farthest) for reach in span(1, 2, 2)]
    metabolism, endowment, lifespan = (
        span(0, 2, 4 if rule == "Trade" else 3),
        span(1, 3, 2),
        span(70, 70, 1),
    )
    fertility_end = chance.choice((40, 45, 50))
    return Constants(
        width=width,
        height=height,
        culture_count=1 if arrivals else chance.choice((1, 3, 3)),
        immunity_length=chance.randint(1, 2) if arrivals else chance.randint(3, 5),
        min_vision=vision[0],
        max_vision=vision[1],
        min_metabolism=metabolism[0],
        max_metabolism=metabolism[1],
        initial_sugar_min=endowment[0],
        initial_sugar_max=endowment[1],
        min_age=lifespan[0],
        max_age=lifespan[1],
        sugar_growth=amount(1, 3),
        duration=chance.randint(1, 3),
        rate=chance.choice((0, 0.25, 0.5)),
        winter_rate=chance.randint(1, 4),
        season_length=chance.randint(1, 3),
        pollution_rate=chance.randint(1, 3),
        production=amount(0, 3),
        consumption=amount(0, 3),
        combat_limit=amount(0, 3),
        child_amt=amount(2, 4),
        initial_population_size=chance.choice((0, 1, 1, 2)),
        female_fertility_start=chance.randint(12, 15),
        male_fertility_start=chance.randint(12, 15),
        female_fertility_end=fertility_end,
        male_fertility_end=fertility_end + 10,
        disease_count=0,
        initial_diseases=0,
    )


def _rules(needed: str, share: float, chance: Random) -> tuple[str, ...]:
    rules: list[str] = []
    for slot in GRAMMAR:
        fitting = [choice for choice in slot if needed in choice]
        taken = fitting or () not in slot or chance.random() < share
        rules += chance.choice(fitting or [choice for choice in slot if choice]) if taken else ()
    return tuple(rules)


def _step(rules: tuple[str, ...], needed: str, chance: Random) -> str:
    names = [name for name in rules if name == needed or chance.random() < 0.85]
    names += [part for part in PARTS if part == needed or chance.random() < 0.25]
    if chance.random() < 0.6:
        chance.shuffle(names)
    sweeps: list[list[str]] = []
    for name in names:
        if sweeps and name not in LAND and sweeps[-1][0] not in LAND and chance.random() < 0.5:
            sweeps[-1].append(name)
        else:
            sweeps.append([name])
    bracketed = (s[1:] or (s[0] not in LAND and chance.random() < 0.3) for s in sweeps)
    return "; ".join(
        f"[{', '.join(s)}]" if b else s[0] for s, b in zip(sweeps, bracketed, strict=True)
    )


def _set(dialect: Dialect, settings: dict[str, Any]) -> Dialect:
    options = {name: value for name, value in settings.items() if name in OPTIONS}
    constants = {name: value for name, value in settings.items() if name not in OPTIONS}
    return replace(dialect, **options, constants=replace(dialect.constants, **constants))


def takes(dialect: Dialect, reading: Reading) -> bool:
    name, value = reading
    return bool(getattr(dialect if name in OPTIONS else dialect.constants, name) == value)


def otherwise(dialect: Dialect, reading: Reading, chance: Random) -> Dialect | None:
    """The same but for this option, if that makes a model whose states have the same form."""
    name, value = reading
    if name not in OPTIONS or name in _OF_THE_STATE or (dialect.step and name in _OF_THE_STEP):
        return None
    other = _set(dialect, {name: chance.choice([v for v in OPTIONS[name] if v != value])})
    return None if dialect_fault(other) else other


def any_dialect(topic: Topic, rule: str, reading: Reading | None, chance: Random) -> Dialect | None:
    """One that takes this reading. With no reading, it has the options of `spec`."""
    settings: dict[str, Any] = {}
    dialect = DIALECTS["spec" if reading is None or chance.random() < 0.4 else "book"]
    if reading:
        relevant = topic.options.split()
        named = [name for name in relevant if chance.random() < min(0.7, 4 / len(relevant))]
        named += chance.sample(list(OPTIONS), 2)
        settings = {name: chance.choice(values_of(name)) for name in named} | dict([reading])
    whole_step = topic.name == "Step"
    rules = _rules(rule, 0.3 if whole_step else 0.5, chance)
    if whole_step and reading is None and chance.random() < 0.5:
        rules = dialect.rules
    dialect = _set(replace(dialect, rules=rules), settings)
    written = {"Step": 0.5, "Invariant": 0}.get(topic.name, 0.2)
    # Only a written step lets borrowers take turns while others do not.
    written += 0.5 * bool(written and reading == ("creditworthy", "income"))
    if rule in PARTS or (reading and chance.random() < written):
        try:
            dialect = with_step(dialect, _step(rules, rule, chance))
        except StepError:
            return None
    replaced = "Replacement" in dialect.rules and (whole_step or rule in (*DEATHS, "Replacement"))
    arrivals = topic.name != "Invariant" and (replaced or topic.name == "InitialSugarScape")
    dialect = replace(dialect, constants=_constants(topic, rule, arrivals, dialect.whole, chance))
    settings = {name: value for name, value in settings.items() if name not in OPTIONS}
    if "Trade" in dialect.rules:
        settings["spice"] = True
    if not is_read("fertility", dialect):
        settings["fertility"] = "by-sex"
    if dialect.nearness == "euclidean-1%" and rule in MOVES and chance.random() < 0.6:
        settings |= {"width": FAR[0], "height": FAR[1], "min_vision": 8, "max_vision": 8}
        settings |= {"torus": False, "sight": "square"}
    dialect = _set(dialect, settings)
    taken = not reading or (takes(dialect, reading) and is_read(reading[0], dialect))
    return dialect if taken and not dialect_fault(dialect) else None
