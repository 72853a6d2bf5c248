"""The types of Z, and those of its operators. All numbers have one type, as in ISO Z."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property


@dataclass(eq=False)
class Unsolved:
    """A type that is yet to be inferred, such as that of the elements of ∅."""

    solution: "AnyType | None" = None


@dataclass(frozen=True, eq=False)
class Type:
    """`kind` is `number`, `truth`, `given`, `power`, `product` or `record`.

    `names` are a record's fields, or the name of a given set. `form` is no part of the type: it
    recalls that a value was declared a `function`, `seq`, `bag` or `POSITION`.
    """

    kind: str
    parts: tuple["AnyType", ...] = ()
    names: tuple[str, ...] = ()
    form: str = ""

    @cached_property
    def fields(self) -> dict[str, "AnyType"]:
        return dict(zip(self.names, self.parts, strict=True))


AnyType = Type | Unsolved
NUMBER, TRUTH = Type("number"), Type("truth")


def solved(of: AnyType) -> AnyType:
    while isinstance(of, Unsolved) and of.solution:
        of = of.solution
    return of


def power(element: AnyType, form: str = "") -> Type:
    return Type("power", (element,), form=form)


def product(*parts: AnyType) -> Type:
    return Type("product", parts)


def relation(source: AnyType, target: AnyType, form: str = "") -> Type:
    return power(product(source, target), form)


def sequence(element: AnyType) -> Type:
    return relation(NUMBER, element, "seq")


def bag(element: AnyType) -> Type:
    return relation(element, NUMBER, "bag")


def record(fields: Mapping[str, AnyType], form: str = "") -> Type:
    names = tuple(sorted(fields))
    return Type("record", tuple(fields[name] for name in names), names, form)


def larger_than(of: AnyType, most: int) -> bool:
    pending = [of]
    for _ in range(most):
        if not pending:
            return False
        pending += getattr(solved(pending.pop()), "parts", ())
    return True


def _occurs(unsolved: Unsolved, within: AnyType) -> bool:
    within = solved(within)
    return within is unsolved or any(_occurs(unsolved, p) for p in getattr(within, "parts", ()))


def unify(one: AnyType, other: AnyType) -> bool:
    """Can the two be one type? If so, they now are."""
    one, other = solved(one), solved(other)
    if one is other:
        return True
    if isinstance(one, Unsolved):
        if other is TRUTH or _occurs(one, other):
            return False
        one.solution = other
        return True
    if isinstance(other, Unsolved):
        return unify(other, one)
    alike = (one.kind, one.names, len(one.parts)) == (other.kind, other.names, len(other.parts))
    return alike and all(map(unify, one.parts, other.parts))


def written(of: AnyType, *, inner: bool = False) -> str:
    of = solved(of)
    if isinstance(of, Unsolved):
        return "?"
    if of.kind in ("number", "truth", "given"):
        return {"number": "ℝ", "truth": "a predicate"}.get(of.kind) or of.names[0]
    if of.kind != "power" and of.form:
        return of.form
    if of.kind == "record":
        return f"[{'; '.join(f'{name} : {written(part)}' for name, part in of.fields.items())}]"
    parts = [written(part, inner=True) for part in of.parts]
    text = " × ".join(parts) if of.kind == "product" else f"ℙ {parts[0]}"
    if of.kind == "power" and of.form and isinstance(pair := solved(of.parts[0]), Type):
        source, target = (written(part, inner=True) for part in pair.parts)
        text = {"seq": f"seq {target}", "bag": f"bag {source}"}.get(of.form, f"{source} ⇸ {target}")
    return f"({text})" if inner else text


# Each gives the types of the operands and then that of the result, from three unsolved types.
Signature = Callable[[Unsolved, Unsolved, Unsolved], tuple[AnyType, ...]]
_SIGNATURES: dict[str, Signature] = {
    "∨ ⇒ ⇔": lambda x, y, z: (TRUTH, TRUTH, TRUTH),
    "¬": lambda x, y, z: (TRUTH, TRUTH),
    "true false": lambda x, y, z: (TRUTH,),
    "= ≠": lambda x, y, z: (x, x, TRUTH),
    "< ≤ > ≥": lambda x, y, z: (NUMBER, NUMBER, TRUTH),
    "∈ ∉": lambda x, y, z: (x, power(x), TRUTH),
    "⊆ ⊂": lambda x, y, z: (power(x), power(x), TRUTH),
    "infix": lambda x, y, z: (sequence(x), sequence(x), TRUTH),
    "+ − ∗ / div mod ^": lambda x, y, z: (NUMBER, NUMBER, NUMBER),
    "negative √ ⌊": lambda x, y, z: (NUMBER, NUMBER),
    "ℕ ℕ₁ ℤ ℝ": lambda x, y, z: (power(NUMBER),),
    "..": lambda x, y, z: (NUMBER, NUMBER, power(NUMBER)),
    "min max": lambda x, y, z: (power(NUMBER), NUMBER),
    "∅": lambda x, y, z: (power(x),),
    "#": lambda x, y, z: (power(x), NUMBER),
    "∪ ∩ ∖": lambda x, y, z: (power(x), power(x), power(x)),
    "⋃": lambda x, y, z: (power(power(x)), power(x)),
    "ℙ 𝔽": lambda x, y, z: (power(x), power(power(x))),
    "↦": lambda x, y, z: (x, y, product(x, y)),
    "↔": lambda x, y, z: (power(x), power(y), power(relation(x, y))),
    "→ ⇸": lambda x, y, z: (power(x), power(y), power(relation(x, y, "function"))),
    "dom": lambda x, y, z: (relation(x, y), power(x)),
    "ran": lambda x, y, z: (relation(x, y), power(y)),
    "⊕": lambda x, y, z: (relation(x, y), relation(x, y), relation(x, y)),
    "◁ ⩤": lambda x, y, z: (power(x), relation(x, y), relation(x, y)),
    "▷ ⩥": lambda x, y, z: (relation(x, y), power(y), relation(x, y)),
    "∼": lambda x, y, z: (relation(x, y), relation(y, x)),
    "*": lambda x, y, z: (relation(x, x), relation(x, x)),
    "⨾": lambda x, y, z: (relation(x, y), relation(y, z), relation(x, z)),
    "seq seq₁ iseq": lambda x, y, z: (power(x), power(sequence(x))),
    "⁀": lambda x, y, z: (sequence(x), sequence(x), sequence(x)),
    "↾": lambda x, y, z: (sequence(x), power(x), sequence(x)),
    "head last": lambda x, y, z: (sequence(x), x),
    "bag": lambda x, y, z: (power(x), power(bag(x))),
    "⊎ ⩁": lambda x, y, z: (bag(x), bag(x), bag(x)),
}
SIGNATURES = {op: signature for ops, signature in _SIGNATURES.items() for op in ops.split()}
BUILT_IN_VALUES = ("true", "false", "ℕ", "ℕ₁", "ℤ", "ℝ", "∅")
BUILT_IN_FUNCTIONS = ("min", "max", "dom", "ran", "head", "last")
