"""Writes terms as SMT-LIB. Each part is written once, as far out as its variables allow."""

from collections.abc import Mapping, Sequence
from math import lcm, prod

from conformance.proofs.translation.terms import BOOL, INT, REAL, Term, subterms
from conformance.proofs.translation.triggers import triggers

_ARITHMETIC = ("+", "-", "*", "<=", "=", "ite", "rounded", "is_int")


def _leaf(term: Term) -> str:
    if term.known and term.sort == REAL:
        size = f"(/ {abs(term.value.numerator)}.0 {term.value.denominator}.0)"
        return size if term.value >= 0 else f"(- {size})"
    return str(term.value).lower() if term.known and term.sort == BOOL else str(term.value)


class _Writer:
    def __init__(self, enumerations: Mapping[str, Sequence[Term]]) -> None:
        self._enumerations = enumerations
        self.sorts = dict.fromkeys([BOOL, INT, REAL], "")
        self._scales: dict[Term, int] = {}
        self.symbols: dict[str, str] = {}

    def _sort(self, sort: str) -> str:
        if sort not in self.sorts:
            constants = "".join(f"({each.value})" for each in self._enumerations.get(sort, ()))
            listed = f"(declare-datatype {sort} ({constants}))"
            self.sorts[sort] = listed if constants else f"(declare-sort {sort} 0)"
        return sort

    def _declare(self, term: Term) -> None:
        if term.value not in self.symbols:
            sorts = " ".join(self._sort(arg.sort) for arg in term.args)
            self.symbols[term.value] = (
                f"(declare-fun {term.value} ({sorts}) {self._sort(term.sort)})"
            )

    def _quantifier(self, term: Term, named: Mapping[Term, str], bound: frozenset[Term]) -> str:
        def inside(part: Term) -> str:
            return self.text(part, named, bound.union(term.value))

        patterns = "".join(f" :pattern ({' '.join(map(inside, each))})" for each in triggers(term))
        nested = any(part.op == "forall" for part in subterms(term.args))
        weight = 0 if term.args[1:] else 1 + nested  # the lighter, the sooner z3 takes an instance
        variables = "".join(f"({v.value} {self._sort(v.sort)})" for v in term.value)
        return f"(forall ({variables}) (! {inside(term.args[0])}{patterns} :weight {weight}))"

    def _scale(self, term: Term) -> int | None:
        if term.known:
            return int(term.value.denominator) if term.sort == REAL else None
        return self._scales.get(term)

    def _operation(self, term: Term, named: Mapping[Term, str]) -> str:
        """z3 is far better at integers, so a multiple of 1 / n is written as n times itself."""
        scales = [self._scale(arg) for arg in term.args if arg.sort != BOOL]
        if term.op == "to_real":
            self._scales[term] = 1
            return named[term.args[0]]
        if term.op in _ARITHMETIC and None not in scales:
            return self._in_integers(term, named, [scale or 1 for scale in scales])
        if term.op == "rounded":
            self._scales[term] = 1

        def operand(arg: Term) -> str:
            scale = self._scales.get(arg)
            return f"(/ (to_real {named[arg]}) {scale}.0)" if scale else named[arg]

        head = term.value if term.op == "symbol" else {"rounded": "to_int"}.get(term.op, term.op)
        return f"({head} {' '.join(map(operand, term.args))})"

    def _in_integers(self, term: Term, named: Mapping[Term, str], scales: Sequence[int]) -> str:
        common = prod(scales) if term.op == "*" else lcm(*scales)

        def operand(arg: Term) -> str:
            factor = 1 if term.op == "*" else common // (self._scale(arg) or common)
            if arg.known and arg.sort == REAL:
                value = arg.value.numerator * factor
                return str(value) if value >= 0 else f"(- {-value})"
            return named[arg] if factor == 1 else f"(* {factor} {named[arg]})"

        operands = " ".join(map(operand, term.args))
        if term.sort == REAL:
            self._scales[term] = 1 if term.op == "rounded" else common
        if term.op == "is_int":
            return f"(= (mod {operands} {common}) 0)"
        return f"(div {operands} {common})" if term.op == "rounded" else f"({term.op} {operands})"

    def text(self, root: Term, outer: Mapping[Term, str], bound: frozenset[Term]) -> str:
        named, lets = dict(outer), []
        for term in [term for term in subterms([root], named) if term.free <= bound]:
            self._sort(term.sort)
            if term.op == "symbol":
                self._declare(term)
            if not term.args:
                named[term] = _leaf(term)
                continue
            if term.op == "forall":
                text = self._quantifier(term, named, bound)
            else:
                text = self._operation(term, named)
            named[term] = f"?{len(named)}"
            lets.append(f"(let (({named[term]} {text}))")
        return f"{''.join(lets)} {named[root]}{')' * len(lets)}"


def script(formulas: Sequence[Term], enumerations: Mapping[str, Sequence[Term]]) -> str:
    """An assertion for each formula."""
    writer = _Writer(enumerations)
    assertions = [f"(assert {writer.text(formula, {}, frozenset())})" for formula in formulas]
    return "\n".join([*writer.sorts.values(), *writer.symbols.values(), *assertions])
