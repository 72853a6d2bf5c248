"""Judges a user's constants: are they consistent, and does an initial state exist?"""

from collections.abc import Iterator, Sequence
from textwrap import wrap

from msgspec.structs import replace

from conformance.clauses.catalogue import clauses_of
from conformance.clauses.finding import listed
from conformance.clauses.invariants import initial_findings, invariant_findings
from conformance.logic.conflicts import completion, conflicts
from conformance.logic.explanation import (
    assignments,
    conflict_lines,
    default_lines,
    in_force,
    numbers,
    stated,
)
from conformance.logic.solver import Undecided
from conformance.proofs import beginning
from conformance.proofs.constant_types import ill_typed
from conformance.proofs.discharge import discharge
from conformance.proofs.printed import A_LIFESPAN, PRINTED
from conformance.proofs.results import ALL_SIZES, Line, Status, overall
from conformance.traces.writer import unused_fields
from conformance.z.specification import our_specification
from sugarscape_ref.choices import Seeded
from sugarscape_ref.constraints import Constraint, broken_constraints
from sugarscape_ref.dialect import Dialect, dialect_fault
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.rules.initial import initial_sugarscape

_CONSISTENT, _EXISTS = "the constants are consistent", "an initial state exists"
_MOST_CELLS_BUILT, _MOST_DISEASES_DEALT = 40_000, 1_000_000


def _line(claim: str, status: Status, dialect: Dialect, evidence: Sequence[str] = ()) -> Line:
    name = "Constants" if claim == _CONSISTENT else "InitialSugarScape"
    return Line(name, status, claim, f"{len(stated(dialect))} stated, the rest free", (*evidence,))


def _objections(constraints: Sequence[Constraint], dialect: Dialect) -> list[str]:
    found = conflicts(constraints, stated(dialect))
    return [line for conflict in found for line in conflict_lines(conflict, dialect.declared)]


def _completed(dialect: Dialect) -> Dialect:
    """The dialect with its free constants as near their defaults as the stated ones allow."""
    given, defaults, ages = stated(dialect), dict(numbers(dialect)), {"min_age", "max_age"}
    if ages & dialect.declared:
        defaults = {name: value for name, value in defaults.items() if name not in ages}
        if ages & given.keys():
            defaults |= {n: numbers(DIALECTS["spec"])[n] for n in ages - dialect.declared}
    rules = [r for r in in_force(dialect) if set(r.reads) <= defaults.keys() | given.keys()]
    values = {**dict.fromkeys(ages), **completion(rules, given, defaults)}
    completed = replace(dialect, constants=replace(dialect.constants, **values))
    real = replace(completed, constants=replace(completed.constants, real_draws=True))
    helps = dialect_fault(completed) and not dialect_fault(real)
    return real if helps and "real_draws" not in dialect.declared else completed


def _completion_lines(dialect: Dialect, completed: Dialect) -> Iterator[str]:
    before = numbers(dialect)
    changed = {n: value for n, value in numbers(completed).items() if value != before.get(n)}
    needed = [assignments(changed)] if changed else []
    if completed.constants.real_draws and not dialect.constants.real_draws:
        needed.append("real_draws = true")
    if needed:
        yield from wrap(f"for example with {', and '.join(needed)}", 96)
        yield "`run` fills in the dialect's defaults, which do not fit: state such values as well"
        broken = [r for r in broken_constraints(dialect.constants) if r in in_force(dialect)]
        yield from default_lines(dialect, broken)


def _by_theorem(dialect: Dialect) -> Line:
    """For a world too large to build: what holds of all consistent constants holds of these."""
    lines = [discharge(theorem) for theorem in beginning.OBLIGATIONS if theorem.scope == ALL_SIZES]
    status: Status = "proved" if overall(lines) == "proved" else "unknown"
    evidence = [f"{status} for all sizes by {listed(line.id for line in lines)}"]
    return _line(_EXISTS, status, dialect, evidence)


def _initial_state(dialect: Dialect, completed: Dialect) -> Line:
    constants = completed.constants
    cells = constants.width * constants.height
    if cells > _MOST_CELLS_BUILT or cells * constants.disease_count > _MOST_DISEASES_DEALT:
        return _by_theorem(dialect)
    state, missing = initial_sugarscape(completed, Seeded(0)), unused_fields(completed)
    judged = replace(completed, declared=frozenset())
    in_use = {clause.id for clause in clauses_of(judged)}
    findings = (
        *invariant_findings(state, None, judged, missing),
        *initial_findings(state, judged, missing),
    )
    if faults := [f"{f.clause}: {f.message}" for f in findings if f.clause in in_use]:
        return _line(_EXISTS, "unknown", dialect, [f"the one that was built breaks {faults[0]}"])
    built = f"{len(state.agents)} agents on {state.width}×{state.height} cells"
    return _line(_EXISTS, "proved", dialect, [f"one was built, and meets the invariant: {built}"])


def _as_corrected(dialect: Dialect) -> list[Line]:
    objections = _objections(in_force(dialect), dialect)
    completed = dialect if objections else _completed(dialect)
    if not objections and (fault := dialect_fault(completed)):
        objections = [f"dialect {dialect.name}: {fault}"]
    if objections := objections or list(ill_typed(completed, our_specification())):
        none = _line(_EXISTS, "refuted", dialect, ["a state needs consistent constants"])
        return [_line(_CONSISTENT, "refuted", dialect, objections), none]
    if set(broken_constraints(completed.constants)) & set(in_force(dialect)):
        raise Undecided("no values were found for the free constants")
    example = list(_completion_lines(dialect, completed))
    return [_line(_CONSISTENT, "proved", dialect, example), _initial_state(dialect, completed)]


def _as_printed(dialect: Dialect) -> list[Line]:
    """Unless the population is stated to be empty, an initial state must have an agent."""
    empty = stated(dialect).get("initial_population_size") == 0
    objections = _objections(PRINTED, dialect)
    ageing = [rule for rule in PRINTED if rule.name == "age-order"]
    lifeless = [] if empty else _objections([*ageing, A_LIFESPAN], DIALECTS["spec"])
    obstacles = lifeless or ["a state needs consistent constants"] * bool(objections)
    exists = _EXISTS if empty else f"{_EXISTS}, with an agent in it"
    return [
        _line(_CONSISTENT, "refuted" if objections else "proved", dialect, objections),
        _line(exists, "refuted" if obstacles else "proved", dialect, obstacles),
    ]


def judge_constants(dialect: Dialect, *, as_printed: bool = False) -> list[Line]:
    """Only the constants in `dialect.declared` are held fixed."""
    try:
        return _as_printed(dialect) if as_printed else _as_corrected(dialect)
    except Undecided as doubt:
        return [_line(claim, "unknown", dialect, [str(doubt)]) for claim in (_CONSISTENT, _EXISTS)]
