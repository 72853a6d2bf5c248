"""Arbitrary constants, agents and small worlds, of which only the invariant is assumed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations, combinations_with_replacement, permutations, product
from typing import Any

from msgspec.structs import replace

from conformance.logic.conflicts import COUNTS
from conformance.logic.terms import Value, some
from conformance.proofs.cases import Case
from conformance.proofs.invariant import agent_invariant, figures, invariant
from sugarscape_ref.constants import Constants
from sugarscape_ref.constraints import CONSTRAINTS
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.persistent import Map
from sugarscape_ref.rules.credit import lenders
from sugarscape_ref.rules.initial import SEXES
from sugarscape_ref.schedule import apply_phase
from sugarscape_ref.state import Agent, Bits, Grid, Loan, Position, Sugarscape, positions, world

_READS = [(rule, rule.reads) for rule in CONSTRAINTS]
_CONSTANTS = tuple(dict.fromkeys(name for _, reads in _READS for name in reads))
# With these rules in the sequence, every clause of the invariant is in force.
ALL_ATTRIBUTES = ("Culture", "PayLoans", "MakeLoans", "Transmission", "ImmuneResponse")


@dataclass(frozen=True)
class Bound:
    """Every world within these limits is examined, whatever its amounts, ages and constants.

    `varied` names what the rule reads that is not a number, and so is listed case by case.
    `options` lists values to try in each dialect, and `fixed` holds constants that are not free.
    """

    agents: int = 2
    lattice: tuple[int, int] = (3, 1)
    loans: int = 0
    tags: int = 1
    immunity: int = 2
    varied: tuple[str, ...] = ()
    dialects: tuple[str, ...] = ("spec", "book")
    options: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        limits = {
            f"{self.agents} agent{'s' * (self.agents != 1)}": self.agents,
            f"{self.loans} loan{'s' * (self.loans != 1)}": self.loans,
            f"{self.tags} tag{'s' * (self.tags != 1)}": "culture" in self.varied,
            f"{self.immunity} immune bits": "immunity" in self.varied,
        }
        within = ", ".join(limit for limit, applies in limits.items() if applies)
        lattice = "{}×{} cells".format(*self.lattice)
        fixed = "".join(f", {name} = {value}" for name, value in self.fixed.items())
        return f"up to {within} on {lattice}{fixed}; {', '.join(self.dialects)}"


def bit_strings(length: int) -> list[Bits]:
    return ["".join(bits) for bits in product("01", repeat=length)]


def any_dialect(
    case: Case, bound: Bound | None = None, rules: Sequence[str] = (), **fixed: Any
) -> Dialect:
    """One of the bound's dialects, with any constants that meet the constraints."""
    bound = bound or Bound()
    base = DIALECTS[case.pick(("dialect",), bound.dialects)]
    options = {name: case.pick((name,), values) for name, values in bound.options.items()}
    values = {**bound.fixed, **fixed}
    for name in _CONSTANTS:
        if name not in values:
            fraction = name in ("rate", "occupancy") or not (base.whole or name in COUNTS)
            values[name] = case.number(name, whole=not fraction)
    for rule, reads in _READS:
        case.assume(rule.holds(*map(values.__getitem__, reads)), rule.name)
    constants = replace(Constants(**values), occupancy=None, real_draws=not base.whole)
    return replace(base, rules=tuple(rules) or base.rules, constants=constants, **options)


def _agent(case: Case, new: int, position: Position, dialect: Dialect, **traits: Any) -> Agent:
    amounts = ["sugar", "metabolism", "max_age", "initial_sugar"]
    amounts += ["spice", "spice_metabolism", "initial_spice"] if dialect.spice else []
    numbers = {
        name: case.number(f"agent{new}.{name}", whole=dialect.whole or name not in amounts)
        for name in (*amounts, "age", "vision")
        if name not in traits
    }
    return Agent(id=new, position=position, **numbers, **traits)


def any_agent(case: Case, new: int, dialect: Dialect, **traits: Any) -> Agent:
    """An agent apart from any world, for a function that reads none."""
    agent = _agent(case, new, (0, 0), dialect, **traits)
    for name, holds in agent_invariant(agent, dialect).items():
        case.assume(holds, name)
    return agent


def _traits(case: Case, new: int, count: int, bound: Bound, dialect: Dialect) -> dict[str, Any]:
    """Bit strings come in wrong lengths too: it is the invariant that must rule those out."""
    tags, length = dialect.constants.culture_count, dialect.constants.immunity_length
    diseases = [bits for size in range(1, length) for bits in bit_strings(size)]
    younger = range(new + 1, count)
    every_option: dict[str, Sequence[Any]] = {
        "sex": SEXES,
        "culture": [*bit_strings(tags), "0" * (tags + 1)],
        "immunity": [*bit_strings(length), "0" * (length + 1)],
        "diseases": [*_subsets(diseases), frozenset({"0" * length})],
        "children": _subsets(younger),
        "vision": range(1, max(bound.lattice)),
    }
    return {
        name: case.pick((f"agent{new}", name), options) if name in bound.varied else options[0]
        for name, options in every_option.items()
        if name in bound.varied or name != "vision"
    }


def _subsets(items: Sequence[Any]) -> list[frozenset[Any]]:
    return [frozenset(c) for size in range(len(items) + 1) for c in combinations(items, size)]


def _loans(case: Case, count: int, bound: Bound, dialect: Dialect) -> list[Loan]:
    pairs = list(permutations(range(count), 2))
    books = [b for n in range(bound.loans + 1) for b in combinations_with_replacement(pairs, n)]
    return [
        Loan(
            *parties,
            case.number(f"loan{at}.principal", whole=dialect.whole),
            case.number(f"loan{at}.due"),
        )
        for at, parties in enumerate(case.pick(("loans",), books))
    ]


def _lattice(case: Case, bound: Bound, dialect: Dialect) -> dict[str, Any]:
    columns, rows = map(range, bound.lattice)

    def amounts(name: str) -> Grid:
        number = partial(case.number, whole=dialect.whole)
        return Grid([[number(f"{name}({x},{y})") for x in columns] for y in rows])

    names = ["max_sugar", "sugar"] + ["max_spice", "spice"] * dialect.spice
    grids: dict[str, Any] = {name: amounts(name) for name in names}
    return grids | {"pollution": Map(amounts("pollution").items())}


def any_world(case: Case, bound: Bound, rule: str) -> tuple[Sugarscape, Dialect]:
    """Where places are not varied, the rule does not read them, and agents stand in a row."""
    (width, height), cells = bound.lattice, positions(*bound.lattice)
    tags = case.pick(("culture_count",), range(1, bound.tags + 1, 2))
    sizes = {"width": width, "height": height, "culture_count": tags}
    rules = (rule, *ALL_ATTRIBUTES)
    dialect = any_dialect(case, bound, rules, **sizes, immunity_length=bound.immunity)
    count = case.pick(("agents",), range(bound.agents, -1, -1))
    places = cells[:count]
    if "position" in bound.varied:
        places = case.pick(("places",), list(combinations_with_replacement(cells, count)))
        case.assume(len(set(places)) == count, "Agents.position")
    agents = [
        _agent(case, new, place, dialect, **_traits(case, new, count, bound, dialect))
        for new, place in enumerate(places)
    ]
    step = case.number("step")
    case.assume(step >= 0)
    state = world([[0] * width] * height, agents, loans=_loans(case, count, bound, dialect))
    state = replace(state, step=step, **_lattice(case, bound, dialect))
    for name, holds in invariant(state, dialect).items():
        case.assume(holds, name)
    return state, dialect


def applied(case: Case, rule: str, state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """The state after the rule, run as a step runs it. Replacement has one agent to replace."""
    size = min(len(state.agents) + 1, state.width * state.height)
    case.proposals["MakeLoans", "deals"] = lambda: _any_deals(case, state, dialect)
    after = case.call(apply_phase, state, (rule,), dialect, case, size)
    before, case.results = list(figures(state)), list(figures(after))
    case.eventful = len(before) != len(case.results) or some(
        old != new for old, new in zip(before, case.results, strict=True) if old is not new
    )
    return after


def _any_deals(case: Case, state: Sugarscape, dialect: Dialect) -> list[tuple[int, int, Value]]:
    """The pairs that the rule lists as candidates, with any principals at all."""
    pairs = [(a, b) for b in state.population for a in case.call(lenders, state, b, dialect)]
    return [
        (*pair, case.number("lent{}to{}".format(*pair), whole=dialect.whole))
        for pair in sorted(case.pick(("deals",), _subsets(pairs)))
    ]
