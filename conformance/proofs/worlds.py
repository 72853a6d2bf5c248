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


@dataclass(frozen=True)
class Bound:
    """Every world within these limits is examined, whatever its amounts, ages and constants.

    `varied` has `sex` or `children` if the rule reads it, and it is then listed case by case.
    `options` lists values to try in each dialect, and `fixed` holds constants that are not free.
    """

    agents: int = 2
    lattice: tuple[int, int] = (3, 1)
    loans: int = 0
    varied: tuple[str, ...] = ()
    dialects: tuple[str, ...] = ("spec", "book")
    options: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        limits = {
            f"{self.agents} agent{'s' * (self.agents != 1)}": self.agents,
            f"{self.loans} loan{'s' * (self.loans != 1)}": self.loans,
        }
        within = ", ".join(limit for limit, applies in limits.items() if applies)
        lattice = "{}×{} cells".format(*self.lattice)
        return f"up to {within} on {lattice}; {', '.join(self.dialects)}"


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


def _traits(case: Case, new: int, count: int, bound: Bound) -> dict[str, Any]:
    options: dict[str, Sequence[Any]] = {"sex": SEXES, "children": _subsets(range(new + 1, count))}
    return {
        name: case.pick((f"agent{new}", name), values) if name in bound.varied else values[0]
        for name, values in options.items()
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
    """The agents stand in a row."""
    (width, height), cells = bound.lattice, positions(*bound.lattice)
    rules = ("Tick", "Growback", "Movement", rule)
    dialect = any_dialect(case, bound, rules, width=width, height=height)
    count = case.pick(("agents",), range(bound.agents, -1, -1))
    agents = [
        _agent(case, new, place, dialect, **_traits(case, new, count, bound))
        for new, place in enumerate(cells[:count])
    ]
    step = case.number("step")
    case.assume(step >= 0)
    state = world([[0] * width] * height, agents, loans=_loans(case, count, bound, dialect))
    state = replace(state, step=step, **_lattice(case, bound, dialect))
    for name, holds in invariant(state, dialect).items():
        case.assume(holds, name)
    return state, dialect


def applied(case: Case, rule: str, state: Sugarscape, dialect: Dialect) -> Sugarscape:
    """The state after the rule, run as a step runs it."""
    case.proposals["MakeLoans", "deals"] = lambda: _any_deals(case, state, dialect)
    after = case.call(apply_phase, state, (rule,), dialect, case, len(state.agents))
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
