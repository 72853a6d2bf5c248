"""Why constants are refused, in the one wording that `prove`, `run` and `check` share."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

from msgspec.structs import asdict

from conformance.clauses.finding import listed
from conformance.logic.conflicts import Conflict, Values, conflicts
from sugarscape_ref.constraints import CONSTRAINTS, Constraint, broken_constraints
from sugarscape_ref.dialect import Dialect


def in_force(dialect: Dialect, constraints: Sequence[Constraint] = CONSTRAINTS) -> list[Constraint]:
    """Those that read no constant declared as none. Where cells are filled by chance, the
    population's size is not used."""
    constants = dialect.constants
    unset = {name for name in dialect.declared if getattr(constants, name, 0) is None}
    return [
        rule
        for rule in constraints
        if unset.isdisjoint(rule.reads)
        and (rule.name != "population-fits" or constants.occupancy is None)
    ]


def numbers(dialect: Dialect) -> Values:
    constants = asdict(dialect.constants)
    return {name: v for name, v in constants.items() if not isinstance(v, str | bool | None)}


def stated(dialect: Dialect) -> Values:
    return {name: value for name, value in numbers(dialect).items() if name in dialect.declared}


def assignments(values: Values) -> str:
    return listed(f"{name} = {value}" for name, value in values.items())


def conflict_lines(conflict: Conflict, declared: Container[str]) -> Iterator[str]:
    def shown(name: str) -> str:
        return f"{name} = {conflict.values[name]}{'' if name in declared else ' (default)'}"

    for core in conflict.cores:
        read = dict.fromkeys(name for rule in core for name in rule.reads)
        given = [shown(name) for name in read if name in conflict.values]
        subject = f"with {listed(given)}" if given else "whatever the values"
        yield f"{subject}, {'these cannot hold together' if core[1:] else 'this cannot hold'}:"
        yield from (f"  {rule.name}: {rule.text}" for rule in core)
    if conflict.repairs:
        yield f"nearest values that work: {'; or '.join(map(assignments, conflict.repairs))}"
    else:
        yield "no values would work"


def default_lines(
    dialect: Dialect, broken: Sequence[Constraint], explained: Container[Constraint] = ()
) -> list[str]:
    """The conflicts behind `broken`, with the constants that were not stated held as they are."""
    values, excused = numbers(dialect), set(broken_constraints(dialect.constants))
    kept = {r for r in in_force(dialect) if r not in excused and values.keys() >= set(r.reads)}
    lines: list[str] = []
    rules = [rule for rule in CONSTRAINTS if rule in kept or rule in broken]
    for conflict in conflicts(rules, values, dialect.declared):
        if cores := tuple(core for core in conflict.cores if core[0] not in explained):
            lines += conflict_lines(replace(conflict, cores=cores), dialect.declared)
    if any("(default)" in line for line in lines):
        lines.append("a default was not stated: it is the dialect's own, or comes from the trace")
    return lines


def refusal(dialect: Dialect, broken: Sequence[Constraint]) -> list[str]:
    """What `prove` says of the stated constants, then whatever else the defaults break."""
    found = conflicts(in_force(dialect), stated(dialect))
    lines = [line for conflict in found for line in conflict_lines(conflict, dialect.declared)]
    explained = {rule for conflict in found for core in conflict.cores for rule in core}
    return lines + default_lines(dialect, broken, explained)
