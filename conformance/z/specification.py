"""A whole specification: its definitions, amended by their variants and type-checked."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from conformance.errors import InputError
from conformance.pages.markdown import spec_folder
from conformance.settings import suggestion
from conformance.z import types
from conformance.z.boxes import Box, Line, read_boxes
from conformance.z.checking import STATE, Checker
from conformance.z.syntax import Node, Place, parse
from conformance.z.types import TRUTH, AnyType, Type, power

_LONGEST_DEPENDENCY = 40


@dataclass(frozen=True, eq=False)
class Definition:
    """A checked paragraph. `names` are those that it brings in, and `hidden` a schema's own."""

    kind: str
    names: tuple[str, ...]
    place: Place
    parts: tuple[Node, ...]
    lines: tuple[Line, ...]
    hidden: tuple[Node, ...] = ()
    composed: bool = False

    @cached_property
    def signature(self) -> tuple[Node, ...]:
        shown = (decl for part in self.parts if part not in self.hidden for decl in part.declared)
        return tuple({decl.text: decl for decl in shown}.values())

    def nodes(self) -> Iterator[Node]:
        for tree in (*self.parts, *(n for line in self.lines for n in (line.node, *line.when))):
            yield from tree.walk()

    @cached_property
    def uses(self) -> frozenset[str]:
        return frozenset(n.text for n in self.nodes() if n.op in ("global", "schema", "bindings"))


def _names(box: Box) -> tuple[str, ...]:
    listed = [part.text for part in box.parts] if box.kind in ("given", "free", "axiom") else []
    return tuple(filter(None, [box.name * (box.kind != "axiom"), *listed]))


def _amended(lines: Sequence[Line], variant: Box) -> list[Line]:
    """A clause gives way to one with its label, and all of them to a box that has no label."""
    assert variant.when
    labels = {line.label for line in variant.lines}
    unless = Node("¬", variant.place, (variant.when,))
    added = [replace(line, when=(variant.when,)) for line in variant.lines]
    if variant.adds:
        return [*lines, *added]
    return [
        replace(line, when=(*line.when, unless)) if labels <= {""} or line.label in labels else line
        for line in lines
    ] + added


class Specification:
    """`definitions` lists each paragraph after those that it uses. Raises InputError."""

    def __init__(self, boxes: Sequence[Box]) -> None:
        self.boxes, self.definitions = boxes, list[Definition]()
        self.named: dict[str, Definition] = {}
        self._boxes: dict[str, Box] = {}
        self._types: dict[str, AnyType] = {}
        self._under_way: list[Box] = []
        self._checker = Checker(self)
        for box in boxes:
            for name in () if box.when else _names(box):
                if name in self._boxes:
                    raise box.place.error(f"{name} is defined already: {self._boxes[name].place}")
                self._boxes[name] = box
        for box in boxes:
            if box.when and getattr(self._boxes.get(box.name), "kind", "") != box.kind:
                hint = suggestion(box.name, self._boxes)
                raise box.place.error(f"there is no such box as {box.name:.40} to amend{hint}")
        try:
            for name, box in self._boxes.items():
                self._define(name, box.place)
        except RecursionError:
            raise self._under_way[-1].place.error("the definitions nest too deeply") from None

    def names(self) -> Iterable[str]:
        return self._boxes

    def type_of(self, name: str, place: Place) -> AnyType | None:
        if name not in self._types:
            self._define(name, place)
        return self._types.get(name)

    def signature(self, name: str, place: Place) -> tuple[Node, ...] | None:
        found = self.named.get(name) if name in self._types else self._define(name, place)
        return found.signature if found and found.kind == "schema" else None

    def formula(self, text: str) -> Node:
        """A predicate on the global names, checked."""
        return self._checker.predicate(parse(text, Place(text, 1)), {})

    def behind(self, *names: str) -> list[Definition]:
        """The definitions of some names, and all on which they depend."""
        reached, pending = set(), list(names)
        while pending:
            if (definition := self.named[pending.pop()]) not in reached:
                reached.add(definition)
                pending += definition.uses
        return [definition for definition in self.definitions if definition in reached]

    def _define(self, name: str, place: Place) -> Definition | None:
        if name in self.named or name not in self._boxes:
            return self.named.get(name)
        box = self._boxes[name]
        if any(box is other for other in self._under_way):
            raise place.error(f"{name} is defined in terms of itself")
        if len(self._under_way) > _LONGEST_DEPENDENCY:
            raise place.error(f"definitions nest more than {_LONGEST_DEPENDENCY} deep")
        self._under_way.append(box)
        definition = self._checked(self._as_schema(box))
        self._under_way.pop()
        self.definitions.append(definition)
        self.named |= dict.fromkeys(definition.names, definition)
        return definition

    def _as_schema(self, box: Box) -> Box:
        """`A == B ⨟ C` is a schema with the variables of both."""
        if box.kind != "abbreviation":
            return box
        leaves = [node for node in box.parts[0].walk() if node.op != "⨟"]
        found = [self.signature(n.text, n.place) if n.op == "name" else None for n in leaves]
        if not all(found):
            return box
        inputs = {d.text: d for signature in found for d in signature or ()}
        return replace(
            box, kind="composition", parts=tuple(inputs.values()), lines=(Line(box.parts[0]),)
        )

    def _checked(self, box: Box) -> Definition:
        names, parts, checker = _names(box), box.parts, self._checker
        scope: dict[str, AnyType] = {}
        if box.kind == "given":
            self._types |= {name: power(Type("given", names=(name,))) for name in names}
        elif box.kind == "free":
            element = Type("given", names=(box.name,))
            self._types |= dict.fromkeys(names, element) | {box.name: power(element)}
        elif box.kind == "abbreviation":
            parts = (checker.expect(parts[0], {}, types.Unsolved(), box.name),)
            self._types[box.name] = parts[0].type
            if parts[0].op == "×":
                factors = parts[0].type.parts[0]
                self._types[box.name] = power(replace(factors, form=box.name))
        elif box.kind == "composition":
            scope = {decl.text: decl.type for decl in parts}
        else:
            if box.kind == "axiom" and any(part.op != "decl" for part in parts):
                raise box.place.error("a box without a name declares only `name : set`")
            parts, declared = checker.declarations(parts, {})
            (self._types if box.kind == "axiom" else scope).update(declared)
        lines = list(box.lines)
        for variant in self.boxes:
            if variant.when and variant.name in names:
                lines = _amended(lines, variant)
        checked = tuple(
            Line(
                checker.predicate(line.node, scope),
                line.label,
                tuple(checker.expect(when, {}, TRUTH, "what follows when") for when in line.when),
            )
            for line in lines
        )
        operation = any(part.text == f"Δ{STATE}" for part in parts)
        hidden = [p for p in parts if operation and p.op == "decl" and p.text[-1] not in "?!"]
        composed = box.kind == "composition"
        kind = "schema" if composed else box.kind
        return Definition(kind, names, box.place, parts, checked, tuple(hidden), composed)


@cache
def our_specification() -> Specification:
    return Specification(read_boxes(spec_folder(), "spec"))


def read_specification(folder: Path | None = None) -> Specification:
    """A user's copy of spec/, or else ours."""
    if folder is None:
        return our_specification()
    theirs = Specification(read_boxes(folder, str(folder)))
    if STATE not in theirs.named:
        raise InputError(f"{folder}: no page defines the schema {STATE}")
    return theirs
