"""Puts one case to the Z, and sets its answer beside the Python's."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, NamedTuple

from conformance.agreement.cases import Case
from conformance.agreement.encoding import VARIABLES, Encoding, unused
from conformance.clauses.catalogue import clauses_of
from conformance.clauses.invariants import invariant_findings
from conformance.z.boxes import Line
from conformance.z.evaluation.expressions import Env
from conformance.z.evaluation.model import Model
from conformance.z.evaluation.values import Undefined, Unevaluable, Unsettled, Value, rounded
from conformance.z.specification import Specification
from sugarscape_ref.constraints import broken_constraints
from sugarscape_ref.dialect import dialect_fault
from sugarscape_ref.state import Sugarscape

_FUEL_FOR_AN_OUTCOME = 1000
_PATIENCE = 12


@dataclass(frozen=True)
class Disagreement:
    """The Z `forbids` what the Python has, or `allows` what it has not.

    `after` holds the primed variables. It is None where the case's own state or constants are what
    the two disagree on. `reason` is the Python's for refusing those.
    """

    case: Case
    z: Literal["forbids", "allows"]
    after: Env | None = None
    reason: str = ""


class Examination(NamedTuple):
    tried: int
    found: Disagreement | None
    doubts: list[Unevaluable]


@contextmanager
def _evaluating() -> Iterator[None]:
    try:
        yield
    except Undefined:
        raise Unevaluable("a constant, a declared set or a `when` has no value") from None
    except RecursionError:
        raise Unevaluable("a definition calls itself without end") from None
    except (TypeError, ValueError, LookupError, AttributeError):
        # Well-typed Z has none of these faults, unless its variables have other types than ours.
        raise Unevaluable("its variables are not of the types that the reference has") from None


def evaluated(
    specification: Specification, case: Case, after: Env | None, waived: Collection[Line] = ()
) -> tuple[bool, Model]:
    """Does the Z allow the constants, and this pair of states? The model says what was read."""
    encoding = Encoding(specification, case)
    model = encoding.model(waived)
    with _evaluating():
        if line := model.broken_axiom():
            model.failed[line] = None
        if line or case.schema == "Constants":
            return not line, model
        given = encoding.inputs() | (after or {})
        names = [decl.text for decl in model.definition(case.schema).signature]
        if lacking := [name for name in names if name not in given]:
            raise Unevaluable(f"the reference has no {lacking[0]} for {case.schema}")
        return model.holds(case.schema, tuple(given[name] for name in names)), model


def _settled(specification: Specification, case: Case, after: Env | None, python: bool) -> bool:
    """Do the two agree on this pair of states?"""
    allowed, model = evaluated(specification, case, after)
    if allowed != python and model.sampled:
        raise Unsettled
    return allowed == python


def objection(case: Case) -> str:
    """What the Python has against the constants or the state of a case, if anything."""
    dialect = case.dialect
    if case.schema == "Constants":
        broken = (f"{rule.name}: {rule.text}" for rule in broken_constraints(dialect.constants))
        return next(broken, None) or dialect_fault(dialect) or ""
    lapsed = {"Agents.age", "Agents.lifespan"} - {clause.id for clause in clauses_of(dialect)}
    found = invariant_findings(case.before, None, dialect, frozenset(unused(dialect)))
    return next((f"{f.clause}: {f.message}" for f in found if f.clause not in lapsed), "")


def _key(values: Env) -> Value:
    return rounded(tuple(values[f"{name}′"] for name in VARIABLES))


def compared(
    specification: Specification, case: Case, ends: Sequence[Sugarscape], model: Model | None = None
) -> Disagreement | None:
    """`ends` are the states that the reference reaches. Raises Unevaluable."""
    if case.schema in ("Constants", "Settled"):
        reason = objection(case)
        if _settled(specification, case, None, not reason):
            return None
        return Disagreement(case, "allows" if reason else "forbids", reason=reason)
    encoding = Encoding(specification, case)
    model = model or encoding.model()
    model.fuel += _FUEL_FOR_AN_OUTCOME * len(ends)
    wanted = {_key(after): after for after in (encoding.state(end, "′") for end in ends)}
    unmet, extra, doubt = dict(wanted), None, None
    try:
        with _evaluating():
            solutions = model.completions(case.schema, encoding.inputs())
            for values in () if model.broken_axiom() else solutions:
                if (key := _key(values)) in wanted:
                    unmet.pop(key, None)
                    continue
                after = {name: value for name, value in values.items() if name.endswith("′")}
                if not _settled(specification, case, after, python=False):
                    extra = Disagreement(case, "allows", after)
                    break
    except Unevaluable as error:
        doubt = error
    try:
        for after in unmet.values():
            if not _settled(specification, case, after, python=True):
                return Disagreement(case, "forbids", after)
    except Unevaluable as error:
        doubt = error
    if doubt and not extra:
        raise doubt
    return extra


def first_disagreement(
    specification: Specification, answered: Iterable[tuple[Case, Sequence[Sugarscape]]]
) -> Examination:
    """Gives up once several cases could not be evaluated, since each such is slow."""
    tried, doubts = 0, list[Unevaluable]()
    for tried, (case, ends) in enumerate(answered, 1):
        try:
            if found := compared(specification, case, ends):
                return Examination(tried, found, doubts)
        except Unevaluable as doubt:
            doubts.append(doubt)
            if sum(1 if isinstance(d, Unsettled) else 4 for d in doubts) >= _PATIENCE:
                break
    return Examination(tried, None, doubts)
