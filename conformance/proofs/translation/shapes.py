"""The form of a value: an atom, a tuple, a set, a function or a sequence, of any range."""

from dataclasses import dataclass, field
from functools import cached_property

from conformance.proofs.translation.terms import BOOL, REAL
from conformance.z.specification import Specification
from conformance.z.syntax import Node
from conformance.z.types import AnyType, Type, solved


@dataclass(frozen=True)
class Shape:
    """`kind` is `atom`, `tuple`, `set`, `map` or `seq`. A record is the tuple of its sorted fields.

    `source` is the declared set of a set's members or a function's arguments.
    """

    kind: str
    parts: tuple["Shape", ...] = ()
    atom: str = ""
    finite: bool = field(default=False, compare=False)
    source: Node | None = field(default=None, compare=False)

    @cached_property
    def sort(self) -> str:
        return self.atom or f"{self.kind}<{'.'.join(part.sort for part in self.parts)}>"

    @cached_property
    def flat(self) -> bool:
        """Does it hold no set?"""
        return self.kind in ("atom", "tuple") and all(part.flat for part in self.parts)

    @cached_property
    def sorts(self) -> tuple[str, ...]:
        """A tuple is held as its parts, and anything else as one term."""
        if self.kind != "tuple":
            return (self.sort,)
        return tuple(sort for part in self.parts for sort in part.sorts)


NUMBER, TRUTH = Shape("atom", atom=REAL), Shape("atom", atom=BOOL)


def given_sort(name: str) -> str:
    return f"${name.encode('unicode_escape').decode().replace(chr(92), '%')}"


def shape_of_type(of: AnyType, *, as_declared: bool = False) -> Shape:
    """With `as_declared`, what the checker recalls as a function or a sequence is one."""
    of = solved(of)
    if not isinstance(of, Type) or of.kind == "number":
        return NUMBER
    if of.kind in ("truth", "given"):
        return Shape("atom", atom=given_sort(of.names[0])) if of.names else TRUTH
    parts = tuple(shape_of_type(part, as_declared=as_declared) for part in of.parts)
    if of.kind != "power":
        return Shape("tuple", parts)
    if as_declared and of.form:
        return (
            Shape("seq", parts[0].parts[1:]) if of.form == "seq" else Shape("map", parts[0].parts)
        )
    return Shape("set", parts)


def shape_in(within: Node, specification: Specification) -> Shape:
    """The shape that every member of a set has, as far as the way it is written shows."""

    def inner() -> tuple[Shape, ...]:
        return tuple(shape_in(arg, specification) for arg in within.args)

    match within.op:
        case "→" | "⇸":
            return Shape("map", inner(), source=within.args[0])
        case "bag":
            return Shape("map", (*inner(), NUMBER), source=within.args[0])
        case "seq" | "seq₁" | "iseq":
            return Shape("seq", inner())
        case "ℙ" | "𝔽":
            return Shape("set", inner(), finite=within.op == "𝔽", source=within.args[0])
        case "×":
            return Shape("tuple", inner())
        case "bindings":
            fields = sorted(specification.named[within.text].signature, key=lambda d: d.text)
            return Shape("tuple", tuple(shape_in(d.args[0], specification) for d in fields))
        case "global" if specification.named[within.text].kind == "abbreviation":
            return shape_in(specification.named[within.text].parts[0], specification)
    return shape_of_type(within.type).parts[0]
