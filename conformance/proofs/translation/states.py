"""The states that an operation passes through, none of which is assumed to meet the invariant.

A repeated or composed operation is translated as: if the invariant holds at its start, then it
holds at its end. That is true once each of its `stages` is proved.
"""

from collections.abc import Callable, Container, Iterable, Mapping
from typing import NamedTuple

from conformance.proofs.translation.binders import Reader, Scope
from conformance.proofs.translation.shapes import TRUTH, Shape, shape_of_type
from conformance.proofs.translation.terms import (
    BOOL,
    TRUE,
    Term,
    all_of,
    both,
    either,
    implies,
    substituted,
    symbol,
)
from conformance.proofs.translation.toolkit import domain
from conformance.proofs.translation.values import Map, UntranslatableError, Value, terms_of
from conformance.z.checking import STATE
from conformance.z.specification import Definition, Specification
from conformance.z.syntax import Node

State = tuple[Value, ...]  # as a record: in the order of the variables' names


class Stage(NamedTuple):
    """A part of an operation, which `holds` between two states of its own."""

    name: str
    before: State
    after: State
    holds: Term


class States:
    """`chains` are the sequences of states that the operation declares."""

    def __init__(self, reader: Reader, specification: Specification) -> None:
        self._reader, self._world, self._named = reader, reader.world, specification.named
        self.variables = sorted(self._named[STATE].signature, key=lambda decl: decl.text)
        self.shape = Shape("tuple", tuple(reader.shape_in(d.args[0]) for d in self.variables))
        self.stages: list[Stage] = []
        self.chains: list[Map] = []
        self._names = [decl.text for decl in self.variables]

    def scope_of(self, state: State, prime: str = "") -> dict[str, Value]:
        return {name + prime: value for name, value in zip(self._names, state, strict=True)}

    def is_of_state(self, box: Definition) -> bool:
        """Is it a part of the invariant, or one that adds to it?"""
        return {d.shape for d in box.signature} <= {d.shape for d in self.variables}

    def is_after(self, part: Node) -> bool:
        return part.op == "decl" and part.text[-1] == "′" and part.text[:-1] in self._names

    def inputs(self, box: Definition) -> dict[str, Value]:
        """Unknown values for the variables of an operation that are not the state's."""
        others = (d for d in box.signature if d.text.removesuffix("′") not in self._names)
        return {d.text: self._world.unknown(self._reader.shape_in(d.args[0])) for d in others}

    def form(self, box: Definition, names: Mapping[str, Value]) -> Term:
        """What is assumed of every state beyond its shape: that total functions are total."""
        total = ((d.text, d.args[0].args[0]) for d in box.signature if d.args[0].op == "→")
        return all_of(
            self._world.equal(domain(self._world, names[name]), self._reader.value(keys, Scope()))
            for name, keys in total
        )

    def invariant_of(self, state: State) -> Term:
        """In a small world this guards only what would else be unspecified, so it may be true."""
        if self._world.small:
            return TRUE
        terms = terms_of(state) or ()
        if tuple(term.sort for term in terms) == self.shape.sorts:
            return symbol("invariant", BOOL, *terms)
        return self._doubt()

    def _doubt(self) -> Term:
        found: Term = self._world.doubt(TRUTH)
        return found

    def note_chains(self, hidden: Iterable[Node], scope: Scope) -> None:
        for decl in () if self._world.bound or self._world.small else hidden:
            if self._reader.shape_in(decl.args[0]) == Shape("seq", (self.shape,)):
                self.chains.append(scope.names[decl.text])

    def _keeping(self, before: State, after: State) -> Term:
        return both(implies(self.invariant_of(before), self.invariant_of(after)), self._doubt())

    def _ends(self, among: Container[str], scope: Scope) -> list[State] | None:
        names = [[name + prime for name in self._names] for prime in ("", "′")]
        if any(name not in among for state in names for name in state):
            return None
        return [tuple(scope.names[name] for name in state) for state in names]

    def _stage(self, name: str, relates: Callable[[State, State], Term]) -> None:
        """It must hold for any values of the variables now bound, so they become constants."""
        world = self._world
        with world.outermost():
            before, after = world.unknown(self.shape), world.unknown(self.shape)
        constants = {bound: symbol(world.name("c"), bound.sort) for bound in world.bound}
        holds = substituted(relates(before, after), constants)
        self.stages.append(Stage(name, before, after, holds))

    def _operation_stage(self, node: Node) -> None:
        """An operation, or each in a row of them, with any inputs."""
        if node.op == "⨟":
            for side in node.args:
                self._operation_stage(side)
            return
        box = self._named[node.text]
        if [decl.text for decl in box.signature] != [arg.text for arg in node.args]:
            raise UntranslatableError

        def relates(before: State, after: State) -> Term:
            states = self.scope_of(before) | self.scope_of(after, "′")
            return self._reader.schema(box, states | self.inputs(box), Scope())

        if all(stage.name != node.text for stage in self.stages):
            with self._world.outermost():
                self._stage(node.text, relates)

    def inclusion(self, node: Node, scope: Scope) -> Term:
        """An operation that a binder declares goes between states of its own, so it is a stage."""
        if self._world.small or not (ends := self._ends([arg.text for arg in node.args], scope)):
            return self._reader.truth(node, scope.reading("form"))
        self._operation_stage(node)
        return self._keeping(*ends)

    def closure(self, node: Node, scope: Scope) -> Callable[[Value], Term]:
        """Which pairs `R*` has. In a small world, those of no step and of one are sure."""
        relation = self._reader.value(node.args[0], scope)
        state = Shape("tuple", tuple(shape_of_type(decl.type) for decl in self.variables))

        def has(pair: Value) -> Term:
            if self._world.small:
                return either(self._world.equal(*pair), relation.has(pair), self._doubt())
            if shape_of_type(node.type).parts[0].parts[0] != state:
                raise UntranslatableError
            self._stage(f"the * of {node.place}", lambda *two: relation.has(two))
            return self._keeping(*pair)

        return has

    def sequenced(self, node: Node, scope: Scope) -> Term:
        """`A ⨟ B`."""
        if not (ends := self._ends(scope.names, scope)):
            raise UntranslatableError
        if not self._world.small:
            self._operation_stage(node)
            return self._keeping(*ends)
        way = (ends[0], self._world.unknown(self.shape), ends[1])
        scopes = (self.scope_of(way[at]) | self.scope_of(way[at + 1], "′") for at in (0, 1))
        sides = map(self._reader.truth, node.args, map(scope.adding, scopes))
        return either(all_of(sides), self._doubt())
