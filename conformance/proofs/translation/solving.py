"""Puts formulas to z3. Its work is metered in resource units, so no answer depends on the load."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import z3

from conformance.proofs.translation import arithmetic
from conformance.proofs.translation.one_size import OneSize
from conformance.proofs.translation.smtlib import script
from conformance.proofs.translation.terms import (
    BOOL,
    FALSE,
    INT,
    REAL,
    TRUE,
    ZERO,
    Term,
    all_of,
    both,
    literal,
    negation,
    number,
    substituted,
    subterms,
)
from conformance.proofs.translation.universe import Universe

Solution = dict[Term, Term]
_MOST_ROUNDS = 4


def _solver(world: Universe, formulas: Sequence[Term], resources: int) -> tuple[Any, list[Any]]:
    """A solver that holds the first formula, and the others as z3 reads them."""
    if z3.get_version() >= (4, 15):
        z3.set_param("ctrl_c", False)  # or z3 would swallow Ctrl-C, and answer "unknown"
    first, *rest = z3.parse_smt2_string(script(formulas, world.enumerations), ctx=z3.Context())
    solver = z3.SimpleSolver(first.ctx)
    solver.set(rlimit=resources, mbqi=False, auto_config=world.small)
    solver.add(first)
    return solver, rest


def underived(
    world: Universe, premises: Sequence[Term], goals: Sequence[Term], resources: int
) -> list[Term]:
    """The goals that z3 does not get from some premises and the laws of arithmetic."""
    told = both(*premises, arithmetic.laws_for([*premises, *goals]))
    (solver, denials), left = _solver(world, [told, *map(negation, goals)], resources), []
    for goal, denial in zip(goals, denials, strict=True):
        solver.push()
        solver.add(denial)
        if solver.check() != z3.unsat:
            left.append(goal)
        solver.pop()
    return left


def _solution(world: Universe, formula: Term, resources: int) -> Solution | bool:
    """False if there is none, and True if z3 cannot tell."""
    if formula is FALSE:
        return False
    solver, _ = _solver(world, [formula], resources)
    if (answer := solver.check()) != z3.sat:
        return bool(answer != z3.unsat)
    model = solver.model()
    found = {decl.name(): model[decl] for decl in model.decls()}

    def read(term: Term) -> Term:
        if (value := found.get(term.value)) is None:
            return default(world, term.sort)
        if term.sort in (INT, REAL):
            return number(value.as_string())
        return literal(z3.is_true(value) if term.sort == BOOL else value.decl().name(), term.sort)

    return {term: read(term) for term in subterms([formula]) if term.op == "symbol"}


def default(world: Universe, sort: str) -> Term:
    return {BOOL: FALSE, INT: ZERO, REAL: ZERO}.get(sort) or world.enumerations[sort][0]


def completed(world: Universe, term: Term, solution: Mapping[Term, Term]) -> Term:
    """What a term comes to. A symbol that the solution does not need may be anything."""
    symbols = (part for part in subterms([term]) if part.op == "symbol")
    return substituted(term, {s: solution.get(s) or default(world, s.sort) for s in symbols})


def _extremes(doubts: Iterable[Term]) -> list[Solution]:
    ends = ({BOOL: FALSE, REAL: number(-1000)}, {BOOL: TRUE, REAL: number(1000)})
    return [{d: end[d.sort] for d in doubts if d.sort in end} for end in ends]


def certain_solution(world: OneSize, formula: Term, resources: int) -> Solution | None:
    """Values that satisfy a formula whatever its doubts are, and so satisfy the Z itself."""
    doubts = dict.fromkeys(world.doubts)
    demands = [substituted(formula, values) for values in _extremes(doubts)]
    for _ in range(_MOST_ROUNDS):
        if isinstance(found := _solution(world, all_of(demands), resources), bool):
            return None
        symbols = (t for t in subterms([formula]) if t.op == "symbol" and t not in doubts)
        values = {s: found.get(s) or default(world, s.sort) for s in symbols}
        objection = _solution(world, negation(substituted(formula, values)), resources)
        if isinstance(objection, bool):
            return None if objection else values
        demands.append(substituted(formula, objection))
    return None
