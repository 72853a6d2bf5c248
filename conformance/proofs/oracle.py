"""A quick test that a formula is impossible on a path.

Only the facts that share variables with the formula are put to z3. Many paths have those in
common, so most answers are remembered ones.
"""

from collections.abc import Sequence
from functools import cache

from conformance.logic.solver import Solver, Undecided
from conformance.logic.terms import VARIABLE, Term, Value


class Oracle:
    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._variables = cache(lambda text: frozenset(VARIABLE.findall(text)))
        self._contradictory = cache(self._ask)

    def _ask(self, texts: tuple[str, ...]) -> bool:
        try:
            return not self._solver.satisfiable(Term(text, "Bool") for text in texts)
        except Undecided:
            return False

    def _bearing_on(self, formula: str, facts: list[str]) -> list[str]:
        reached, size = set(self._variables(formula)), -1
        mentioned = list(map(self._variables, facts))
        while size != len(reached):
            size = len(reached)
            reached.update(*[names for names in mentioned if not reached.isdisjoint(names)])
        return [fact for fact, names in zip(facts, mentioned, strict=True) if names <= reached]

    def rules_out(self, facts: Sequence[Term], formula: Value) -> bool:
        """True is certain. False may be doubt, which costs time but proves nothing false."""
        if not isinstance(formula, Term):
            return not formula
        texts = [fact.text for fact in facts]
        if formula.text.startswith("(not ") and formula.text[5:-1] in texts:
            return True
        return self._contradictory((*self._bearing_on(formula.text, texts), formula.text))
