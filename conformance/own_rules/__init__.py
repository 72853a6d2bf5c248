"""A user's own function in the place of one rule's turn.

Its code is loaded only for `--rule` or `own_rules=`. No file that we read can ask for it.
"""

from conformance.clauses.transition import Transition
from conformance.own_rules.guard import guards_of
from sugarscape_ref.dialect import Dialect


def replaced_in(t: Transition) -> bool:
    """If so anything may have been read or written, and no rule's clauses can be relied on."""
    return any(rule in t.rules for rule, _ in t.dialect.own_rules)


def labels(dialect: Dialect) -> dict[str, str]:
    """What each replaced rule's function is called, for people to read."""
    return {rule: str(turn) for rule, turn in dialect.own_rules}


def fields_named(dialect: Dialect) -> set[str]:
    """The optional fields of a trace that the user's code names."""
    return {name for guard in guards_of(dialect) for name in guard.fields}
