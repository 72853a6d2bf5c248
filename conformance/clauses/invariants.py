"""The predicates of the state schemas, and those of InitialSugarScape."""

from collections.abc import Iterator
from operator import attrgetter, gt

from conformance.clauses.compare import GRIDS, describe_loan
from conformance.clauses.finding import Finding, agents_named, amount, cell
from conformance.clauses.newcomers import endowment_fault
from conformance.clauses.transition import TOLERANCE, exceeds
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Grid, Sugarscape

Fault = tuple[str, str]
_AMOUNTS = ("sugar", "spice", "metabolism", "spice_metabolism", "max_age", "initial_sugar")
_TRAITS = attrgetter(
    "vision",
    "metabolism",
    "spice_metabolism",
    "max_age",
    "initial_sugar",
    "culture",
    "immunity",
    "diseases",
)


def _outside(
    name: str, value: Quantity, low: Quantity, high: Quantity, real: bool, tolerance: float = 0
) -> str:
    if not (exceeds(low, value, tolerance) or exceeds(value, high, tolerance)):
        whole = real or isinstance(value, int)
        return "" if whole else f"has {name} {amount(value)}, which is not a whole number"
    limit = f"least is {amount(low)}" if value < low else f"greatest is {amount(high)}"
    return f"has {name} {amount(value)}, but the {limit}"


def _trait_faults(
    agent: Agent, dialect: Dialect, missing: frozenset[str], tolerance: float
) -> Iterator[Fault]:
    c = dialect.constants
    yield "Agents.vision", _outside("vision", agent.vision, c.min_vision, c.max_vision, False)
    for name in ("metabolism", "spice_metabolism") if dialect.spice else ("metabolism",):
        if name not in missing:
            limits = c.min_metabolism, c.max_metabolism, c.real_draws, tolerance
            yield "Agents.metabolism", _outside(name, getattr(agent, name), *limits)
    # Lifespans that were only seen in the trace do not rule out an immortal among the mortals.
    bound = agent.max_age is not None or "max_age" in dialect.declared
    bound |= "Replacement" in dialect.rules
    if c.min_age is not None and c.max_age is not None and "max_age" not in missing and bound:
        lifespan = float("inf") if agent.max_age is None else agent.max_age
        yield (
            "Agents.lifespan",
            _outside("max_age", lifespan, c.min_age, c.max_age, c.real_draws, tolerance),
        )
    if "culture" not in missing and len(agent.culture) != c.culture_count:
        yield "Agents.culture", f"has {len(agent.culture)} tags, not {c.culture_count}"
    elif "culture" not in missing and c.culture_count % 2 == 0:
        yield "Agents.culture", f"has {c.culture_count} tags, but their number must be odd"
    if "immunity" not in missing and len(agent.immunity) != c.immunity_length:
        yield "Agents.immunity", f"has {len(agent.immunity)} immune bits, not {c.immunity_length}"


def _agent_faults(
    agent: Agent, dialect: Dialect, missing: frozenset[str], tolerance: float
) -> dict[str, str]:
    faults = {
        clause: text for clause, text in _trait_faults(agent, dialect, missing, tolerance) if text
    }
    lifespan = None if missing & {"age", "max_age"} else agent.max_age
    if agent.age < 0 or (lifespan is not None and exceeds(agent.age, lifespan, tolerance)):
        faults["Agents.age"] = f"is aged {agent.age}, outside 0 to its maximum age"
    if exceeds(0, min(agent.sugar, agent.spice), tolerance):
        faults["Agents.sugar"] = f"holds {amount(min(agent.sugar, agent.spice))} of a good"
    for disease in sorted(agent.diseases) if "immunity" not in missing else ():
        if len(disease) >= dialect.constants.immunity_length:
            faults["Agents.diseases"] = f"has the disease {disease}, no shorter than immunity"
    for name in _AMOUNTS if dialect.whole else ():
        if isinstance(value := getattr(agent, name), float):
            faults["Agents.whole"] = f"has {name} {amount(value)}, which is not a whole number"
    return faults


def _thrives(agent: Agent, dialect: Dialect) -> bool:
    """Is all well with the attributes that change from step to step?"""
    if agent.sugar < 0 or agent.spice < 0 or not 0 <= agent.age <= (agent.max_age or agent.age):
        return False
    return agent.max_age != 0 and (type(agent.sugar + agent.spice) is int or not dialect.whole)


def _agent_findings(
    state: Sugarscape,
    before: Sugarscape | None,
    dialect: Dialect,
    missing: frozenset[str],
    tolerance: float,
) -> Iterator[Finding]:
    sound: set[object] = set()
    for agent in state.agents.values():
        if (traits := _TRAITS(agent)) in sound and _thrives(agent, dialect):
            continue
        former = before.agents.get(agent.id) if before else None
        if former and traits == _TRAITS(former) and _thrives(agent, dialect):
            continue
        if not (faults := _agent_faults(agent, dialect, missing, tolerance)):
            sound.add(traits)
        known = _agent_faults(former, dialect, missing, tolerance) if faults and former else {}
        for clause, text in faults.items():
            if clause not in known:
                yield Finding(clause, f"agent {agent.id} {text}", (agent.id,), (agent.position,))


def _sharing(state: Sugarscape, before: Sugarscape | None) -> Iterator[Finding]:
    if len(state.occupants) == len(state.agents):
        return
    for at, here in sorted(item for item in state.occupants.items() if len(item[1]) > 1):
        if not before or not set(here) <= set(before.occupants.get(at, ())):
            yield Finding("Agents.position", f"{agents_named(here)} share {cell(at)}", here, (at,))


def _cell_findings(
    state: Sugarscape,
    before: Sugarscape | None,
    name: str,
    capacity: Grid | None,
    dialect: Dialect,
    tolerance: float,
) -> Iterator[Finding]:
    levels: Grid = getattr(state, name)
    earlier: Grid | None = getattr(before, name) if before else None

    def within(level: Quantity, most: Quantity) -> bool:
        return not (exceeds(0, level, tolerance) or exceeds(level, most, tolerance))

    inf = float("inf")
    suspects = levels.where(capacity, gt) if capacity else []
    if min(levels.values(), default=0) < 0:
        suspects = list(levels)
    limits = ((at, levels[at], capacity[at] if capacity else inf) for at in suspects)
    beyond = sorted(
        (at, level, most)
        for at, level, most in limits
        if not 0 <= level <= most
        and not within(level, most)
        and (earlier is None or within(earlier.get(at, 0), most))
    )
    for at, level, most in beyond[:1]:
        clause = "Lattice.capacity" if capacity else "Lattice.pollution"
        limit = "below 0" if level < 0 else f"above its capacity of {amount(most)}"
        cells = tuple(at for at, *_ in beyond[:5])
        yield Finding(clause, f"cell {cell(at)} has {name} {amount(level)}, {limit}", cells=cells)
    if dialect.whole and _fractional(levels) and not (earlier and _fractional(earlier)):
        at = min(at for at, level in levels.items() if isinstance(level, float))
        message = f"cell {cell(at)} has {name} {amount(levels[at])}, which is not a whole number"
        yield Finding("Agents.whole", message, cells=(at,))


def _fractional(levels: Grid) -> bool:
    return isinstance(sum(levels.values()), float)


def invariant_findings(
    state: Sugarscape,
    before: Sugarscape | None,
    dialect: Dialect,
    missing: frozenset[str],
    tolerance: float = TOLERANCE,
) -> Iterator[Finding]:
    """What `state` breaks and `before` did not: a fault is reported in the step that made it."""
    if dialect.own_rules and (before or state.step):  # only the reference's rules must keep them
        return
    capacities = {"sugar": state.max_sugar, "spice": state.max_spice, "pollution": None}
    for field, name in GRIDS.items():
        if field not in missing:
            yield from _cell_findings(state, before, name, capacities[name], dialect, tolerance)
    if before or not dialect.shared_start:
        yield from _sharing(state, before)
    yield from _agent_findings(state, before, dialect, missing, tolerance)
    for loan in state.loans:
        parties = (loan.lender, loan.borrower)
        absent = [party for party in parties if party not in state.agents]
        if absent and (
            before is None
            or all(a in before.agents for a in absent)
            or loan not in before.loans_of(loan.lender)
        ):
            message = f"{describe_loan(loan)} names {agents_named(absent)}, not in the population"
            yield Finding("Agents.loans", message, parties)


def initial_findings(
    state: Sugarscape, dialect: Dialect, missing: frozenset[str], tolerance: float = TOLERANCE
) -> Iterator[Finding]:
    """InitialSugarScape, for the state at step 0."""
    size = dialect.constants.initial_population_size
    if "initial_population_size" in dialect.declared and len(state.agents) != size:
        message = f"there are {len(state.agents)} agents, but {size} were declared"
        yield Finding("InitialSugarScape.population", message)
    for loan in state.loans:
        message = f"{describe_loan(loan)} exists before any step"
        yield Finding("InitialSugarScape.loans", message, (loan.lender, loan.borrower))
    for agent in map(state.agents.__getitem__, state.population):
        faults: dict[str, object] = {
            "age": agent.age
            and f"is aged {agent.age}; a recording made mid-run starts at a later step",
            "children": agent.children and "has children already",
            "endowment": endowment_fault(agent, dialect, missing, tolerance),
        }
        if dialect.constants.cell_endowment:
            low, high = sorted((agent.sugar, state.sugar[agent.position]))
            wrong = exceeds(high, low, tolerance)
            faults["endowment"] = wrong and "does not start with the sugar of its cell"
        for name, text in faults.items():
            if text:
                clause, here = f"InitialSugarScape.{name}", (agent.position,)
                yield Finding(clause, f"agent {agent.id} {text}", (agent.id,), here)
