"""Satisfiability, minimal conflicts and least solutions, from z3.

Work is metered in z3's resource units and never in seconds, so an answer does not depend on the
machine or on its load.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import z3

from conformance.logic.terms import VARIABLE, Term, Value, every, term

RESOURCES = 2_000_000
_ANY = {"Int": "0", "Real": "0.0", "Bool": "false"}


class Undecided(Exception):  # noqa: N818
    """z3 gave no usable answer."""


class Solver:
    """Successive questions share the work on the formulas with which they both begin."""

    def __init__(self, resources: int = RESOURCES) -> None:
        if z3.get_version() >= (4, 15):
            z3.set_param("ctrl_c", False)  # or z3 would swallow Ctrl-C, and answer "unknown"
        self._context, self._resources = z3.Context(), resources
        self._asserted: list[str] = []
        self._declared: dict[tuple[str, str], int] = {}
        self._say("(set-logic ALL)")

    def _say(self, text: str) -> str:
        try:
            return str(z3.Z3_eval_smtlib2_string(self._context.ref(), text)).strip()
        except z3.Z3Exception as error:
            raise Undecided(f"z3 failed: {error}") from None

    def _assertion(self, text: str, depth: int) -> str:
        """A variable is declared with the first formula that has it, and goes when that does."""
        new = [name for name in dict.fromkeys(VARIABLE.findall(text)) if name not in self._declared]
        self._declared |= dict.fromkeys(new, depth)
        declarations = "".join(f"(declare-const |{name}:{sort}| {sort})" for name, sort in new)
        return f"(push){declarations}(assert {text})"

    def satisfiable(self, formulas: Iterable[Value]) -> bool:
        """Can all hold together? If so, `value` reads the solution."""
        texts = []
        for formula in formulas:
            if isinstance(formula, Term):
                texts.append(formula.text)
            elif not formula:
                return False
        pairs = zip(texts, self._asserted, strict=False)
        kept = next((at for at, (new, old) in enumerate(pairs) if new != old), len(texts))
        kept = min(kept, len(self._asserted))
        self._declared = {name: at for name, at in self._declared.items() if at < kept}
        fresh = "".join(self._assertion(texts[at], at) for at in range(kept, len(texts)))
        self._say(f"(pop {len(self._asserted) - kept}){fresh}")
        self._asserted = texts
        limit = f"(set-option :rlimit {self._resources})"
        answer = self._say(f"{limit}(check-sat)(set-option :rlimit 0)")
        if answer not in ("sat", "unsat"):
            raise Undecided("z3 found no answer within its resource limit")
        return answer == "sat"

    def value(self, of: Value) -> Value:
        """What a term comes to in the latest solution."""
        if not isinstance(of, Term):
            return of
        text = VARIABLE.sub(
            lambda found: found[0] if found.groups() in self._declared else _ANY[found[2]], of.text
        )
        answer = self._say(f"(eval {text} :completion true)")
        if answer in ("true", "false"):
            return answer == "true"
        if not re.fullmatch(r"[-/()\d.\s]+", answer):
            raise Undecided("z3's solution is not rational")
        top, bottom, *_ = (*map(Fraction, re.findall(r"[\d.]+", answer)), 1)
        number = (-top if "-" in answer else top) / bottom
        return int(number) if of.sort == "Int" else number

    def conflict(self, named: Mapping[str, Value], given: Sequence[Value] = ()) -> tuple[str, ...]:
        """Names that cannot hold together, though they can without any one; () if all can hold."""
        core = dict(named)
        if self.satisfiable([*given, *core.values()]):
            return ()
        for name in reversed(list(named)):
            rest = {other: formula for other, formula in core.items() if other != name}
            if not self.satisfiable([*given, *rest.values()]):
                core = rest
        return tuple(core)

    def least(self, formulas: Sequence[Value], measures: Sequence[Value]) -> bool:
        """Like `satisfiable`, but the solution makes each natural measure in turn least."""
        fixed = [every(formulas)]
        for measure in map(term, measures):
            if not self.satisfiable(fixed):
                return False
            low, high = 0, self.value(measure)
            while low < high:
                middle = (low + high) // 2 if low else 0
                if self.satisfiable([*fixed, measure <= middle]):
                    high = self.value(measure)
                else:
                    low = middle + 1
            fixed.append(measure == high)
        return self.satisfiable(fixed)


def well_typed(declarations: str, formula: str) -> bool:
    """Does z3 accept this SMT-LIB formula as well sorted, with every name in scope?"""
    z3.parse_smt2_string(declarations, ctx=z3.Context())
    try:
        z3.parse_smt2_string(f"{declarations}(assert {formula})", ctx=z3.Context())
    except z3.Z3Exception:
        return False
    return True
