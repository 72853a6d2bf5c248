"""Which constraints a set of constants cannot meet, and the nearest values that would do.

A constant that is not given is free: a conflict is reported only if no value of it helps.
"""

from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, combinations
from typing import get_type_hints

from conformance.logic.solver import Solver
from conformance.logic.terms import Value, exact, is_whole, variable
from sugarscape_ref.constants import Constants
from sugarscape_ref.constraints import Constraint
from sugarscape_ref.quantities import Quantity, tidy

Values = Mapping[str, Quantity]

COUNTS = frozenset(name for name, kind in get_type_hints(Constants).items() if kind is int)
_MOST_DECIMALS = 9


@dataclass(frozen=True)
class Conflict:
    """Each of `cores` is a minimal set that `values` cannot meet. Each repair mends them all."""

    cores: tuple[tuple[Constraint, ...], ...]
    values: Values
    repairs: tuple[Values, ...]


def formulas(constraints: Sequence[Constraint], values: Mapping[str, Value]) -> dict[str, Value]:
    """The constraints by name, with a variable for each constant that has no value."""

    def read(name: str) -> Value:
        free = variable(name, "Int" if name in COUNTS else "Real")
        return exact(values.get(name, free))

    return {rule.name: rule.holds(*map(read, rule.reads)) for rule in constraints}


def _names(constraints: Sequence[Constraint]) -> list[str]:
    return list(dict.fromkeys(name for rule in constraints for name in rule.reads))


def _groups(constraints: Sequence[Constraint]) -> list[list[Constraint]]:
    """The constraints, split so that no two groups read one constant."""
    groups: list[list[Constraint]] = []
    for rule in constraints:
        linked = [group for group in groups if set(rule.reads) & set(_names(group))]
        merged = sorted([rule, *chain.from_iterable(linked)], key=constraints.index)
        groups = [*(group for group in groups if group not in linked), merged]
    return sorted(groups, key=lambda group: constraints.index(group[0]))


def _cores(
    solver: Solver, group: Sequence[Constraint], values: Values
) -> Iterator[tuple[Constraint, ...]]:
    named = formulas(group, values)
    while core := solver.conflict(named):
        yield tuple(rule for rule in group if rule.name in core)
        named = {name: formula for name, formula in named.items() if name not in core}


def _scale(values: Collection[Quantity]) -> int:
    """Amounts are sought with as many decimals as were written, so that a nearest one exists."""
    scales = (10**decimals for decimals in range(_MOST_DECIMALS))
    fitting = (scale for scale in scales if all(is_whole(exact(v) * scale) for v in values))
    return int(next(fitting, 10**_MOST_DECIMALS))


def _nearest(
    solver: Solver, group: Sequence[Constraint], values: Values, moves: Sequence[tuple[str, ...]]
) -> Iterator[Values]:
    """The nearest solution in which only `moves` change, and then any other as near for one move.

    The constants of a move change together.
    """
    scale = _scale([values[name] for name in _names(group) if name in values])
    sought: dict[str, Value] = {}
    distances = []
    for move in moves:
        steps, per_unit = variable(move[0]), 1 if move[0] in COUNTS else scale
        sought |= dict.fromkeys(move, steps if per_unit == 1 else steps * Fraction(1, scale))
        distances.append(abs(steps - round(exact(values[move[0]]) * per_unit)))
    demands = list(formulas(group, {**values, **sought}).values())

    def solution() -> Values:
        found = {name: solver.value(unknown) for name, unknown in sought.items()}
        return {name: v if isinstance(v, int) else tidy(float(v)) for name, v in found.items()}

    if not solver.least(demands, [sum(distances), *distances]):
        return
    found, first = [solution()], moves[0][0]
    mirrored = [distances[0] == solver.value(distances[0]), sought[first] != found[0][first]]
    if len(moves) == 1 and solver.satisfiable([*demands, *mirrored]):
        found.append(solution())
    yield from sorted(found, key=lambda repair: repair[first])


def _repairs(
    solver: Solver, group: Sequence[Constraint], values: Values, kept: Container[str] = ()
) -> tuple[Values, ...]:
    """Every way to mend the group that changes the fewest constants. A square stays square."""
    moves: list[tuple[str, ...]] = [(n,) for n in _names(group) if n in values and n not in kept]
    if {("width",), ("height",)} <= set(moves) and values["width"] == values["height"]:
        moves = [*(m for m in moves if m[0] not in ("width", "height")), ("width", "height")]
    for size in range(1, len(moves) + 1):
        found = (_nearest(solver, group, values, chosen) for chosen in combinations(moves, size))
        if repairs := tuple(chain.from_iterable(found)):
            return repairs
    return ()


def conflicts(
    constraints: Sequence[Constraint], values: Values, wanted: Container[str] = ()
) -> list[Conflict]:
    """One conflict for each independent group of constraints that cannot be met.

    Repairs that leave the `wanted` constants alone come first, even if they change more.
    """
    solver, found = Solver(), []
    for group in _groups(constraints):
        if cores := tuple(_cores(solver, group, values)):
            used = {name: values[name] for name in _names(group) if name in values}
            sparing = _repairs(solver, group, values, wanted) if wanted else ()
            others = (r for r in _repairs(solver, group, values) if r not in sparing)
            found.append(Conflict(cores, used, (*sparing, *others)))
    return found


def completion(constraints: Sequence[Constraint], values: Values, defaults: Values) -> Values:
    """Values for the free constants of a consistent set: the defaults, changed little."""
    solver, completed = Solver(), {**defaults, **values}
    for group in _groups(constraints):
        if not all(formulas(group, completed).values()):
            completed |= next(iter(_repairs(solver, group, completed, values)), {})
    return completed
