"""Tells z3 when to take an instance of a quantifier. This steers it, and changes no meaning."""

from collections.abc import Sequence

from conformance.proofs.translation.arithmetic import is_arithmetic
from conformance.proofs.translation.terms import BOOL, Term, subterms, symbol


def _is_matchable(term: Term) -> bool:
    parts = subterms([term])
    return all(p.op in ("symbol", "variable", "literal") and not is_arithmetic(p) for p in parts)


def triggers(quantifier: Term) -> Sequence[Sequence[Term]]:
    """The smallest look-ups of its variables. Arithmetic is everywhere, so it triggers nothing."""
    body, *given = quantifier.args
    if given:
        return [given]
    wanted = frozenset(quantifier.value)
    found = [
        term
        for term in subterms([body])
        if term.op == "symbol" and term.free & wanted and term.free <= wanted | quantifier.free
        if _is_matchable(term)
    ]
    covering = [term for term in found if wanted <= term.free]
    if smallest := [
        [t] for t in covering if not any(wanted <= arg.free for arg in t.args if arg.args)
    ]:
        return smallest
    together: list[Term] = []
    for term in sorted(found, key=lambda term: -len(term.free & wanted)):
        if term.free & wanted:
            together.append(term)
            wanted -= term.free
    return [
        together + [symbol(f"never.{v.sort}", BOOL, v) for v in quantifier.value if v in wanted]
    ]
