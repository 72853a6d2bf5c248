"""Z's arithmetic, kept linear so that z3's resource limit bounds its work.

In a world of any size, each operator is a function of which z3 knows only `LAWS`. In a small world
it is exact, where a factor or a divisor is one of `_FACTORS`.
"""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from math import floor, isqrt

from conformance.proofs.translation.terms import (
    BOOL,
    ONE,
    REAL,
    TRUE,
    ZERO,
    Term,
    all_of,
    at_most,
    below,
    both,
    for_all,
    implies,
    ite,
    native,
    negation,
    number,
    same,
    subterms,
    symbol,
    variable,
)

_FACTORS = (*map(number, (0, 1, 2, 3, 4, -1)), number("1/2"))
_LONGEST_NUMBER = 2000  # in bits


def _root(x: Fraction) -> Fraction | None:
    root = Fraction(isqrt(abs(x.numerator)), isqrt(x.denominator))
    return root if root * root == x else None


_WORKED_OUT: dict[str, Callable[..., Fraction | int | None]] = {
    "+": lambda x, y: x + y,
    "−": lambda x, y: x - y,
    "∗": lambda x, y: x * y,
    "/": lambda x, y: x / y if y else None,
    "mod": lambda x, y: x % y if y else None,
    "^": lambda x, y: x**y if x and y.denominator == 1 and abs(y) <= 64 else None,
    "⌊": floor,
    "√": _root,
}
_NAMES = dict(
    zip(
        _WORKED_OUT,
        ["plus", "minus", "times", "over", "modulo", "power", "floor", "root"],
        strict=True,
    )
)


def _worked_out(op: str, args: tuple[Term, ...]) -> Term | None:
    if not all(arg.known for arg in args):
        return None
    result = _WORKED_OUT[op](*(arg.value for arg in args))
    if result is None or max(map(abs, result.as_integer_ratio())).bit_length() > _LONGEST_NUMBER:
        return None
    return number(result)


def lawful(op: str, *args: Term) -> Term:
    return _worked_out(op, args) or symbol(_NAMES[op], REAL, *args)


def whole(x: Term) -> Term:
    return native("is_int", x) if x.known else symbol("whole", BOOL, x)


def is_arithmetic(term: Term) -> bool:
    return term.op == "symbol" and term.value in ("whole", *_NAMES.values())


def _by_cases(x: Term, cases: Iterable[tuple[Term, Term]], rest: Term) -> Term:
    for value, result in cases:
        rest = ite(same(x, value), result, rest)
    return rest


def exact(op: str, *args: Term, doubt: Callable[[], Term]) -> Term:
    """`doubt` gives a number on which nothing may depend."""
    if all(arg.known for arg in args):
        return _worked_out(op, args) or doubt()
    x, y = args[0], args[-1]
    factors = [y] if y.known else _FACTORS
    match op:
        case "+" | "−" | "⌊":
            return native({"−": "-", "⌊": "rounded"}.get(op, op), *args)
        case "∗" if x.known or y.known:
            return ZERO if ZERO in args else native("*", x, y)
        case "∗":
            rest = _by_cases(x, ((c, native("*", c, y)) for c in _FACTORS), doubt())
            return _by_cases(y, ((c, native("*", c, x)) for c in _FACTORS), rest)
        case "/":
            parts = ((c, native("*", number(1 / c.value), x)) for c in factors if c.value)
            return _by_cases(y, parts, doubt())
        case "mod":
            wholes = ((c, exact("⌊", exact("/", x, c, doubt=doubt), doubt=doubt)) for c in factors)
            rests = ((c, native("-", x, native("*", c, n))) for c, n in wholes if c.value)
            return _by_cases(y, rests, doubt())
        case "√":
            return _by_cases(x, ((native("*", c, c), c) for c in _FACTORS if c.value >= 0), doubt())
    return _by_cases(y, [(ONE, x)], doubt())


def _two_make_three(x: Term, y: Term, z: Term) -> Term:
    """If two are whole, so is the third."""
    turns = ((x, y, z), (y, z, x), (z, x, y))
    return all_of(implies(both(whole(a), whole(b)), whole(c)) for a, b, c in turns)


def _signs(x: Term, y: Term, z: Term) -> Term:
    return both(
        implies(both(at_most(ZERO, x), below(ZERO, y)), at_most(ZERO, z)),
        implies(both(below(ZERO, x), below(ZERO, y)), below(ZERO, z)),
    )


def _product(x: Term, y: Term, z: Term) -> Term:
    pairs = ((x, y), (y, x))
    return both(
        _signs(x, y, z),
        implies(both(whole(x), whole(y)), whole(z)),
        *(implies(both(at_most(ZERO, a), at_most(a, ZERO)), same(z, ZERO)) for a in (x, y)),
        *(implies(both(at_most(ZERO, a), at_most(ONE, b)), at_most(a, z)) for a, b in pairs),
    )


def _quotient(x: Term, y: Term, z: Term) -> Term:
    return both(
        _signs(x, y, z),
        implies(both(at_most(ZERO, x), at_most(ONE, y)), at_most(z, x)),
    )


def _remainder(x: Term, y: Term, z: Term) -> Term:
    lifted = native("+", x, y)
    holds = both(
        at_most(ZERO, z),
        below(z, y),
        implies(both(whole(x), whole(y)), whole(z)),
        implies(both(at_most(ZERO, x), below(x, y)), same(z, x)),
        implies(both(at_most(ZERO, lifted), below(x, ZERO)), same(z, lifted)),
    )
    return implies(below(ZERO, y), holds)


def _floor(x: Term, z: Term) -> Term:
    return both(
        whole(z),
        at_most(z, x),
        below(x, native("+", z, ONE)),
        implies(at_most(ZERO, x), at_most(ZERO, z)),
        implies(whole(x), same(z, x)),
    )


# Each takes the operands and then the result.
_OF_OPERATORS: dict[str, Callable[..., Term]] = {
    "+": lambda x, y, z: both(same(z, native("+", x, y)), _two_make_three(x, y, z)),
    "−": lambda x, y, z: both(same(z, native("-", x, y)), _two_make_three(x, y, z)),
    "∗": _product,
    "/": _quotient,
    "mod": _remainder,
    "⌊": _floor,
    "√": lambda x, z: implies(at_most(ZERO, x), at_most(ZERO, z)),
}


def _laws() -> Iterator[Term]:
    x, y, z = (variable(name, REAL) for name in "xyz")
    for op, law in _OF_OPERATORS.items():
        args = (x,) if op in "⌊√" else (x, y)
        yield for_all(args, law(*args, lawful(op, *args)), lawful(op, *args))
    yield for_all([x], implies(both(whole(x), below(ZERO, x)), at_most(ONE, x)), whole(x))
    up, down = lawful("+", x, y), lawful("−", x, z)
    apart = implies(same(native("+", y, z), ONE), same(whole(up), whole(down)))
    yield for_all([x, y, z], apart, up, down)


LAWS = tuple(_laws())


def _of_numeral(term: Term) -> Iterator[Term]:
    x = variable("x", REAL)
    if term.known and term.sort == REAL:
        said = symbol("whole", BOOL, term)
        yield said if whole(term) is TRUE else negation(said)
    elif is_arithmetic(term) and term.value in ("times", "over"):
        op, (left, right) = "∗" if term.value == "times" else "/", term.args
        if right.known or (left.known and op == "∗"):
            args = (x, right) if right.known else (left, x)
            found = lawful(op, *args)
            yield for_all([x], same(found, exact(op, *args, doubt=lambda: found)), found)


def laws_for(formulas: Iterable[Term]) -> Term:
    """`LAWS`, which numerals are whole, and what it is to multiply or divide by one."""
    return both(*LAWS, *(law for term in subterms(formulas) for law in _of_numeral(term)))
