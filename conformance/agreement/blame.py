"""Finds the line of Z that is behind a disagreement."""

from collections.abc import Collection, Iterator
from contextlib import suppress

from conformance.agreement.cases import Case
from conformance.agreement.comparing import evaluated
from conformance.z.boxes import Line
from conformance.z.evaluation.expressions import Env
from conformance.z.evaluation.model import Model
from conformance.z.evaluation.values import Unevaluable
from conformance.z.specification import Definition, Specification


def _clauses(model: Model) -> dict[str, list[Line]]:
    """The labelled lines in force on the pages where something was false, innermost first."""
    pages, found = {line.node.place.page for line in model.failed}, dict[str, list[Line]]()
    for definition in model.specification.definitions:
        for line in model.used.get(definition, ()) if definition.kind == "schema" else ():
            if line.label and line.node.place.page in pages:
                found.setdefault(line.label, []).append(line)
    return found


def forbidding(
    specification: Specification, case: Case, after: Env | None, suspects: Collection[str] = ()
) -> Line | None:
    """A line of a clause without which the Z would allow the pair of states, or else a false one.

    Clauses whose labels are among the `suspects` are tried first.
    """
    allowed, model = evaluated(specification, case, after)
    clauses = {} if allowed else _clauses(model)
    if case.schema == "Step":  # enough licence in any one rule could account for a whole step
        clauses = {n: lines for n, lines in clauses.items() if n in (*suspects, "Step.outcome")}

    def rank(label: str) -> tuple[bool, bool]:
        return label not in suspects, model.failed.keys().isdisjoint(clauses[label])

    for label in sorted(clauses, key=rank):
        false = [line for line in clauses[label] if line in model.failed]
        if false and label in suspects:
            return false[0]
        with suppress(Unevaluable):
            if evaluated(specification, case, after, clauses[label])[0]:
                return (false or clauses[label])[0]
    return None if allowed else next(iter(model.failed), None)


def _unmatched(used: Definition, model: Model, other: Specification) -> Iterator[Line]:
    twin = other.named.get(used.names[0])
    theirs = [*twin.parts, *(line.node for line in twin.lines)] if twin else []
    shapes = {node.shape for node in theirs}
    in_force = (*map(Line, used.parts), *model.used[used])
    return (line for line in in_force if line.node.shape not in shapes)


def edits(model: Model, other: Specification) -> list[Line]:
    """The lines that were read, and that the other specification does not have."""
    return [line for used in list(model.used) for line in _unmatched(used, model, other)]
