"""Quantifiers, comprehensions and sums: going through the values of declared variables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Protocol

from conformance.proofs.translation import counting
from conformance.proofs.translation.patterns import conjuncts, is_pattern, matched
from conformance.proofs.translation.shapes import Shape, shape_of_type
from conformance.proofs.translation.terms import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Term,
    all_of,
    at_most,
    both,
    ite,
)
from conformance.proofs.translation.toolkit import occurrences
from conformance.proofs.translation.universe import Universe
from conformance.proofs.translation.values import Cases, Set, UntranslatableError, Value
from conformance.z.specification import Definition
from conformance.z.syntax import Node


@dataclass(frozen=True, eq=False)
class Scope:
    """`calls` are the functions being unfolded. `states` says what it is to be in `Sugarscape`: to
    meet the `invariant`, to have the `form` of a state, or to be `known` to meet the invariant.
    """

    names: Mapping[str, Value] = field(default_factory=dict)
    calls: tuple[str, ...] = ()
    states: str = "invariant"

    def adding(self, names: Mapping[str, Value]) -> "Scope":
        return Scope({**self.names, **names}, self.calls, self.states)

    def reading(self, states: str) -> "Scope":
        return replace(self, states=states)


class Reader(Protocol):
    world: Universe

    def value(self, node: Node, scope: Scope) -> Value: ...

    def truth(self, node: Node, scope: Scope) -> Term: ...

    def shape_in(self, within: Node) -> Shape: ...

    def schema(self, box: Definition, names: Mapping[str, Value], caller: Scope) -> Term: ...

    def inclusion(self, node: Node, scope: Scope) -> Term: ...


class Binder:
    """Declarations and conditions. A variable that an equation fixes takes that value.

    Those of an included schema, and all that are `hidden`, take a witness.
    """

    def __init__(
        self,
        reader: Reader,
        scope: Scope,
        parts: Sequence[Node],
        conditions: Sequence[Node],
        *,
        hidden: bool = False,
    ) -> None:
        self._reader, self._world, self._outer, self._parts = reader, reader.world, scope, parts
        self._conditions = [part for node in conditions for part in conjuncts(node)]
        self._decls = {decl.text: decl for part in parts for decl in part.declared}
        self._plain = [] if hidden else [part for part in parts if part.op == "decl"]

    def _equations(self, pending: Mapping[str, Node]) -> Iterator[tuple[Node, Node, Node]]:
        """In a world of any size a set keeps its name, so that z3 sees two uses of it as one."""
        for condition in self._conditions:
            for pattern, value in (condition.args, condition.args[::-1]) * (condition.op == "="):
                is_set = shape_of_type(pattern.type).kind == "set"
                if is_pattern(pattern, pending) and (self._world.small or not is_set):
                    yield condition, pattern, value

    def _bound(self, values: Mapping[str, Value], met: tuple[Node, ...]) -> Cases:
        scope, declaring = self._outer.adding(values), self._outer.reading("form")
        pending = {name: decl for name, decl in self._decls.items() if name not in values}
        if not pending:
            yield self._guard(scope, met), scope
            return
        equations = list(self._equations(pending))
        for condition, pattern, value in equations:
            if value.free.isdisjoint(pending):
                found = matched(pattern, self._reader.value(value, scope))
                yield from self._bound({**values, **found}, (*met, condition))
                return
        awaited = {name for _, pattern, _ in equations for name in pattern.free}
        decl = min(pending.values(), key=lambda decl: decl.text in awaited)
        if decl not in self._plain:
            witness = self._world.witness(self._reader.shape_in(decl.args[0]))
            yield from self._bound({**values, decl.text: witness}, met)
            return
        for guard, member in self._reader.value(decl.args[0], declaring).cases():
            self._world.spend()
            if guard is not FALSE:
                rest = self._bound({**values, decl.text: member}, (*met, decl))
                yield from ((both(guard, inner), found) for inner, found in rest)

    def _guard(self, scope: Scope, met: Sequence[Node]) -> Term:
        def demands() -> Iterator[Term]:
            for part in (part for part in self._parts if part not in met):
                if part.op == "include":
                    yield all_of(
                        self._reader.inclusion(a, scope) for a in part.args if a.op == "schema"
                    )
                else:
                    yield declared(self._reader, part, self._outer.reading("form"), scope)
            yield from (self._reader.truth(c, scope) for c in self._conditions if c not in met)

        return all_of(demands())

    def scopes(self, given: Mapping[str, Value] | None = None) -> Cases:
        return self._bound(given or {}, ())

    def rows(self) -> Cases:
        """The values of the variables, by which two cases can be told apart."""
        return ((g, tuple(s.names[name] for name in self._decls)) for g, s in self.scopes())

    def scope_of(self, row: Value) -> Scope:
        return self._outer.adding(dict(zip(self._decls, row, strict=True)))

    def weighted(self, term: Term, scope: Scope) -> Term:
        """A term, as many times as the bags have what was drawn from them."""
        bags = [(name, d.args[0]) for name, d in self._decls.items() if d.args[0].op == "counted"]
        counts = (
            occurrences(self._reader.value(bag.args[0], self._outer), scope.names[name])
            for name, bag in bags
        )
        return reduce(partial(self._world.calculate, "∗"), counts, term)

    def collection(self, body: Node) -> Set:
        world, value = self._world, partial(self._reader.value, body)
        found = world.collected(lambda: ((g, value(s)) for g, s in self.scopes() if g is not FALSE))
        if is_pattern(body, self._decls):
            found.has = world.remembering(
                lambda member: world.some(self.scopes(matched(body, member)), lambda _: TRUE)
            )
        return found

    def function(self, key: Node, body: Node) -> Set:
        if not is_pattern(key, self._decls) or key.free != self._decls.keys():
            raise UntranslatableError
        return self._world.function(
            self.collection(key),
            lambda argument: self._reader.value(body, self._outer.adding(matched(key, argument))),
        )

    def total(self, body: Node) -> Term:
        def term(row: Value) -> Term:
            scope = self.scope_of(row)
            return self.weighted(self._reader.value(body, scope), scope)

        return counting.total(self._world, self.rows(), term)

    def bag(self, body: Node) -> Set:
        world = self._world

        def count(member: Value) -> Term:
            def term(row: Value) -> Term:
                scope = self.scope_of(row)
                alike = world.equal(self._reader.value(body, scope), member)
                return ite(alike, self.weighted(ONE, scope), ZERO)

            if world.small:
                return counting.total(world, self.rows(), term)
            return world.defined(lambda n: [world.whole(n), at_most(ONE, n)])

        return world.function(self.collection(body), count)

    def just_one(self, body: Node) -> Term:
        world = self._world

        def holds(row: Value) -> Term:
            return self._reader.truth(body, self.scope_of(row))

        def fitting() -> Cases:
            return ((both(guard, holds(row)), row) for guard, row in self.rows())

        return world.some(fitting(), lambda row: world.every(fitting(), partial(world.equal, row)))


def declared(reader: Reader, part: Node, outer: Scope, inner: Scope) -> Term:
    """That the variables in `inner` are as a declaration or an inclusion says."""
    if part.op == "decl":
        member = Node("name", part.place, (), "the member", part.type)
        test = Node("∈", part.place, (member, part.args[0]))
        return reader.truth(test, outer.adding({member.text: inner.names[part.text]}))
    inside = inner.reading(outer.states)
    return all_of(reader.truth(arg, inside) for arg in part.args if arg.op == "schema")
