"""Random tiny worlds, with amounts so small that ties and thresholds are met often."""

from collections.abc import Iterator
from dataclasses import replace as changed
from random import Random
from typing import Any

from msgspec.structs import replace

from conformance.agreement.cases import Case, TooWide, reached
from conformance.agreement.dialects import FAR, any_dialect, otherwise
from conformance.agreement.encoding import unused
from conformance.agreement.spoiling import spoilt
from conformance.agreement.topics import Reading, Topic
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import LAND, MOVES
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.rules.initial import SEXES
from sugarscape_ref.rules.mating import fertile_ages
from sugarscape_ref.state import Agent, Loan, Position, Sugarscape, positions, world

Answered = tuple[Case, list[Sugarscape]]
MOST_AGENTS = 4
_TRIES = 150
# With this much in hand, one unit more changes welfare by about one part in 10⁹.
_FORTUNE = 7 * 10**8


def _amount(least: int, most: int, dialect: Dialect, chance: Random) -> Quantity:
    return chance.randint(least, most) + (0 if dialect.whole or chance.random() < 0.8 else 0.5)


def _bits(length: int, chance: Random) -> str:
    return "".join(chance.choices("01", k=length))


def _age(agent: Agent, rule: str, dialect: Dialect, chance: Random) -> int:
    fertile, oldest = fertile_ages(agent, dialect), int(agent.max_age or 0)
    inside, outside = (fertile.start, fertile.stop - 1), (fertile.start - 1, fertile.stop)
    if rule in ("AgentMating", "MakeLoans"):
        return chance.choice(inside if chance.random() < 0.8 else outside)
    return chance.choice((*inside, 20, 20, fertile.stop, oldest - 1, oldest, oldest + 1))


def _agent(one: int, at: Position, ids: int, rule: str, dialect: Dialect, chance: Random) -> Agent:
    c = dialect.constants
    least, most = {"Trade": (0, 14), "AgentMating": (2, 7), "MakeLoans": (-1, 8)}.get(rule, (-1, 5))
    most = chance.choice((most, 5)) if rule == "Trade" else most
    fortune = _FORTUNE * (dialect.welfare_ties == "relative" and rule in MOVES and one % 2 == 0)

    def held() -> Quantity:
        return _amount(least, most, dialect, chance) + fortune

    def need() -> Quantity:
        low, high = int(c.min_metabolism), int(c.max_metabolism)
        some = chance.randint(min(max(low, chance.random() < 0.85), high), high)
        return some - 0.5 if c.real_draws and some > low and chance.random() < 0.3 else some

    lengths = range(1, c.immunity_length)
    sickly = lengths and ("Transmission" in dialect.rules or chance.random() < 0.5)
    carried = chance.randint(0, 2 + (rule == "ImmuneResponse")) if sickly else 0
    values: dict[str, Any] = {
        "sex": SEXES[one % 2] if chance.random() < 0.7 else chance.choice(SEXES),
        "culture": _bits(c.culture_count, chance),
        "immunity": _bits(c.immunity_length, chance),
        "fertility_start": chance.randint(12, 15),
        "fertility_end": chance.choice((40, 50, 60)),
        "income": _amount(-1, 4, dialect, chance),
    }
    agent = Agent(
        one,
        at,
        held(),
        need(),
        chance.randint(c.min_vision, c.max_vision),
        max_age=chance.randint(int(c.min_age or 0), int(c.max_age or 0)),
        initial_sugar=_amount(0, 4, dialect, chance),
        diseases=frozenset(_bits(chance.choice(lengths), chance) for _ in range(carried)),
        children=frozenset(other for other in range(ids) if other != one and chance.random() < 0.6),
        **{name: value for name, value in values.items() if name not in unused(dialect)},
    )
    if dialect.spice:
        endowment = _amount(0, 3, dialect, chance)
        agent = replace(agent, spice=held(), spice_metabolism=need(), initial_spice=endowment)
    return replace(agent, age=_age(agent, rule, dialect, chance))


def _land(rule: str, dialect: Dialect, chance: Random) -> dict[str, Any]:
    width, height = dialect.constants.width, dialect.constants.height
    least, most = (2, 7) if rule in LAND else (0, chance.randint(1, 4))

    def grid(least: int, most: int) -> list[list[Quantity]]:
        return [
            [_amount(least, most, dialect, chance) for _ in range(width)] for _ in range(height)
        ]

    def levels(capacity: list[list[Quantity]]) -> list[list[Quantity]]:
        rows = zip(capacity, grid(0, 4), strict=True)
        return [list(map(min, full, some)) for full, some in rows]

    if (width, height) == FAR:
        far = [[0] * (width - 1) + [2] for _ in range(height)]
        return {"capacity": far, "spice_capacity": far if dialect.spice else None}
    land: dict[str, Any] = {"capacity": grid(least, most)}
    land |= {"sugar": levels(land["capacity"]), "pollution": grid(0, chance.randint(0, 3))}
    if dialect.spice:
        land["spice_capacity"] = grid(least, most)
        land["spice"] = levels(land["spice_capacity"])
    return land


def _case(schema: str, rule: str, dialect: Dialect, chance: Random) -> Case:
    land, c = _land(rule, dialect, chance), dialect.constants
    if schema == "InitialSugarScape":
        mirrored = land["capacity"][::-1] if dialect.spice else None
        empty = world(land["capacity"], spice_capacity=mirrored)
        return Case(schema, rule, dialect, empty, c.initial_population_size)
    cells, births = positions(c.width, c.height), rule == "AgentMating"
    costly = schema in ("Step", "SequentialMovement") or rule in (*MOVES[:2], "Trade")
    most = MOST_AGENTS - (costly or len(cells) > 6)
    size = min(chance.choice((1, 2, 2, 3, 3, most)), len(cells))
    size = max(size, 2) if schema in ("Birth", "Bargain") else size
    places = chance.choices(cells, k=size) if dialect.shared_start else chance.sample(cells, size)
    if (c.width, c.height) == FAR:
        places = [(0, 0)]
    lost = chance.randint(0, min(2, len(cells) - len(places))) if rule == "Replacement" else 0
    ids = len(places) + max(lost, 1 + (births and chance.random() < 0.3))
    agents = [_agent(one, at, ids, rule, dialect, chance) for one, at in enumerate(places)]
    if births and chance.random() < 0.5:  # parents who are alike have few possible children
        genes = ("metabolism", "spice_metabolism", "vision", "max_age", "culture", "immunity")
        alike = {gene: getattr(agents[0], gene) for gene in genes if chance.random() < 0.9}
        agents = [replace(agent, **alike) for agent in agents]
    step, loans = chance.randint(0, 5), list[Loan]()
    for _ in range(chance.randint(0, 2 + (rule == "PayLoans")) if agents[1:] else 0):
        lender, borrower = chance.sample(range(len(agents)), 2)
        due = max(step + chance.randint(-1, 1), 0)
        loans += [Loan(lender, borrower, _amount(1, 4, dialect, chance), due)] * chance.choice(
            (1, 1, 1, 2)
        )
    state = world(land.pop("capacity"), agents, loans=loans, step=step, **land)
    return Case(schema, rule, dialect, state, ids, lost)


def _answered(case: Case) -> list[Sugarscape] | None:
    try:
        return reached(case) if case.is_posed else None
    except TooWide:
        return None


def _found(
    topic: Topic, form: tuple[str, str], reading: Reading | None, chance: Random
) -> Answered | None:
    for _ in range(_TRIES):
        if not (dialect := any_dialect(topic, form[1], reading, chance)):
            continue
        case = _case(*form, dialect, chance)
        if case.schema in ("Constants", "Settled"):
            return spoilt(case, chance), []
        ends = _answered(case)
        if ends is not None and (ends not in ([], [case.before]) or chance.random() < 0.15):
            return case, ends
    return None


def _telling(found: Answered, reading: Reading, patience: int, chance: Random) -> Answered:
    """A world of the same dialect in which the reading makes a difference, if one turns up soon."""
    case, ends = found
    other = otherwise(case.dialect, reading, chance)
    while other and patience > 0:
        rival = _answered(changed(case, dialect=other)) if ends else None
        if rival is not None and set(rival) != set(ends):
            return case, ends
        patience -= 1 + len(ends) // 2 + 20 * (bool(ends) and rival is None)
        case = _case(case.schema, case.rule, case.dialect, chance)
        ends = _answered(case) or []
    return found


def cases(topic: Topic, seed: int = 0) -> Iterator[Answered]:
    """Each with the states that the reference reaches. Every fourth has the options of `spec`."""
    readings, forms = topic.readings, topic.forms
    for number in range(topic.worlds):
        chance = Random(f"{topic.name} {seed} {number}")
        reading = readings[(number - number // 4) % len(readings)] if number % 4 else None
        if found := _found(topic, chance.choice(forms), reading, chance):
            yield _telling(found, reading, topic.patience, chance) if reading else found
