"""Decides an obligation, and makes sure that the proof means something."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import isclose
from textwrap import wrap

from conformance.clauses.finding import listed
from conformance.logic.solver import RESOURCES, Solver, Undecided
from conformance.logic.terms import every, negation
from conformance.proofs.cases import Claim, Example, NoOptionError, Path, Search
from conformance.proofs.results import ALL_SIZES, Line, Status
from sugarscape_ref.constraints import CONSTRAINTS

_READS = {rule.name: rule.reads for rule in CONSTRAINTS}


@dataclass(frozen=True)
class Obligation:
    """`needs` names assumptions without any one of which the claim must have a counterexample."""

    id: str
    statement: str
    claim: Claim
    needs: tuple[str, ...]
    scope: str = ALL_SIZES


def _failures(example: Example) -> list[str]:
    if isinstance(example.error, ZeroDivisionError):
        return ["division by zero"]
    if isinstance(example.error, NoOptionError):
        return [str(example.error)]
    if example.error:  # the fault may as well be the claim's as the reference's
        raise Undecided(f"the run ended in {example.error!r}")
    return [f"{name} fails" for name, met in example.goals.items() if not met]


def agrees(claim: Claim, path: Path, solver: Solver) -> bool:
    """On the solver's latest solution, does the reference compute what the path's terms say?"""
    expected = [solver.value(result) for result in path.results]
    example = Example(path, solver)
    if not example.run(claim) or example.error or len(expected) != len(example.results):
        return False
    return all(
        ours == its or (isinstance(its, float) and isclose(ours, its, abs_tol=1e-9))
        for ours, its in zip(expected, example.results, strict=True)
    )


def _counterexample(claim: Claim, path: Path, solver: Solver) -> Example | None:
    """Values on this path that break the claim when the reference itself is run on them."""
    open_goals = [goal for goal in path.goals.values() if not path.rules_out(negation(goal))]
    if not open_goals or not solver.satisfiable([*path.condition, negation(every(open_goals))]):
        return None
    example = Example(path, solver)
    if example.run(claim) and _failures(example):
        return example
    cause = f": {path.error!r}" if path.error else ""
    raise Undecided(f"a symbolic run fails where the reference does not{cause}")


def _examine(claim: Claim, solver: Solver) -> Example | None:
    """A counterexample, or None for a proof."""
    witnessed, doubt = False, None
    for path in Search(solver).paths(claim):
        try:
            if found := _counterexample(claim, path, solver):
                return found
            if not witnessed and solver.satisfiable([*path.condition, path.eventful]):
                if not agrees(claim, path, solver):
                    raise Undecided("the symbolic run and the reference disagree")
                witnessed = True
        except Undecided as error:
            doubt = doubt or error
    if doubt or not witnessed:
        raise doubt or Undecided("vacuous: no case meets the assumptions and applies the rule")
    return None


def _without(need: str, claim: Claim, solver: Solver) -> str:
    for path in Search(solver, need).paths(claim):
        with suppress(Undecided):
            if found := _counterexample(claim, path, solver):
                what = _failures(found)[0]
                read = [name for name in _READS.get(need, ()) if name in found.numbers]
                values = ", ".join(f"{name} = {found.numbers[name]}" for name in read)
                return f"without {need}: {what}{f' ({values})' if values else ''}"
    raise Undecided(f"dropping {need} gave no counterexample, so the proof may be empty")


def _described(example: Example) -> Iterator[str]:
    yield f"{listed(_failures(example))}, when the reference is run on:"
    values = {**example.picked, **example.numbers}
    yield from wrap(", ".join(f"{name}={value}" for name, value in values.items()), 96)


def discharge(obligation: Obligation, resources: int = RESOURCES) -> Line:
    status: Status
    solver = Solver(resources)
    try:
        if found := _examine(obligation.claim, solver):
            status, evidence = "refuted", list(_described(found))
        else:
            evidence = [_without(need, obligation.claim, solver) for need in obligation.needs]
            status = "proved"
    except Undecided as doubt:
        status, evidence = "unknown", [str(doubt)]
    return Line(obligation.id, status, obligation.statement, obligation.scope, tuple(evidence))
