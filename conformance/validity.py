"""Refuses a dialect whose options or constants do not make a model."""

from collections.abc import Callable, Sequence

from conformance.errors import InputError
from sugarscape_ref.constraints import Constraint, broken_constraints
from sugarscape_ref.dialect import Dialect, dialect_fault


def _explanation(dialect: Dialect, broken: Sequence[Constraint]) -> list[str]:
    # z3 is slow to load, and valid constants never need it.
    from conformance.logic.explanation import refusal
    from conformance.logic.solver import Undecided

    try:
        return refusal(dialect, broken)
    except Undecided:
        return [f"{rule.name}: {rule.text}" for rule in broken]


def require_valid(dialect: Dialect, applies: Callable[[Constraint], bool] = lambda _: True) -> None:
    """`applies` picks the constraints that the constants are held to."""
    constants = dialect.constants
    broken = [rule for rule in broken_constraints(constants) if applies(rule)]
    # One end of the lifespans can be impossible by itself, though no constraint can be evaluated.
    one_end = (constants.min_age is None) != (constants.max_age is None)
    if (broken or one_end) and (lines := _explanation(dialect, broken)):
        raise InputError("\n  ".join(["the constants are inconsistent", *lines]))
    if fault := dialect_fault(dialect):
        raise InputError(f"dialect {dialect.name}: {fault}")
