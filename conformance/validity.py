"""Refuses a dialect whose options or constants do not make a model."""

from collections.abc import Callable

from conformance.errors import InputError
from sugarscape_ref.constraints import Constraint, broken_constraints
from sugarscape_ref.dialect import Dialect, dialect_fault


def require_valid(dialect: Dialect, applies: Callable[[Constraint], bool] = lambda _: True) -> None:
    """`applies` picks the constraints that the constants are held to."""
    if broken := [rule for rule in broken_constraints(dialect.constants) if applies(rule)]:
        raise InputError("the constants break " + "; ".join(f"{c.name} ({c.text})" for c in broken))
    if fault := dialect_fault(dialect):
        raise InputError(f"dialect {dialect.name}: {fault}")
