"""Applies the functions that the pages define, by unfolding their equations."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial

from conformance.errors import InputError
from conformance.proofs.translation import counting
from conformance.proofs.translation.binders import Reader, Scope, declared
from conformance.proofs.translation.patterns import (
    Equation,
    components,
    equations,
    sequence_pattern,
)
from conformance.proofs.translation.shapes import Shape
from conformance.proofs.translation.terms import (
    FALSE,
    ONE,
    TRUE,
    Term,
    all_of,
    at_most,
    below,
    both,
    implies,
)
from conformance.proofs.translation.toolkit import as_sequence
from conformance.proofs.translation.values import Set, UntranslatableError, Value, first_of
from conformance.z.specification import Definition, Specification
from conformance.z.syntax import Node

# What a proof needs to know of a recursive function, as a loop needs an invariant. The variables
# are its arguments. Each is proved from the page, by induction on the length of the last.
LEMMAS = {
    "flipTags": "∀ t : seq BIT; us : seq (seq BIT) • "
    "∀ r : flipTags(t, us) • r ∈ seq BIT ∧ # r = # t",
    "applyDiseases": "∀ m : seq BIT; ds : seq (seq BIT) | ∀ d : ran ds • # d < # m • "
    "∀ r : applyDiseases(m, ds) • r ∈ seq BIT ∧ # r = # m",
    "convalesce": "∀ m : seq BIT; ds : seq (seq BIT) | ∀ d : ran ds • # d < # m • "
    "∀ r : convalesce(m, ds) • r.1 ∈ seq BIT ∧ # r.1 = # m",
}
_DEEPEST_UNFOLDING = 3


def declared_functions(box: Definition) -> dict[str, Node]:
    parts = box.parts if box.kind == "axiom" else ()
    return {decl.text: decl.args[0] for decl in parts if decl.args[0].op in ("→", "⇸")}


class Functions:
    """Where no equation applies, the value is unspecified. The declared range is never assumed."""

    def __init__(self, reader: Reader, specification: Specification) -> None:
        self._reader, self._world, self._specification = reader, reader.world, specification
        self._equations, self._lemma = cache(self._equations_of), cache(self._lemma_of)
        self._calls = self._world.remembering(lambda call: self._called(*call))
        self.lemmas_used: list[str] = []
        self._shorter_than: dict[str, Term] = {}

    def defines(self, node: Node) -> bool:
        box = self._specification.named[node.text] if node.op == "global" else None
        return box is not None and node.text in declared_functions(box)

    def call(self, name: str, argument: Value, scope: Scope) -> Value:
        if (result := scope.names.get(f"the result of {name}")) is not None:
            return result
        return self._calls((name, argument, scope.calls))

    def induction(self, name: str) -> Term:
        """A lemma, for some arguments, given that it holds where the last is shorter."""
        lemma = self._lemma(name)
        assert lemma
        shapes = (self._reader.shape_in(decl.args[0]) for decl in lemma.args[0].declared)
        argument = tuple(map(self._world.unknown, shapes))
        self._shorter_than[name] = counting.size(self._world, argument[-1])
        return self._instance(name, argument, self._unfolded(name, argument, ()))

    def _equations_of(self, box: Definition) -> list[Equation | None]:
        return [found for line in box.lines for found in equations(line, declared_functions(box))]

    def _lemma_of(self, name: str) -> Node | None:
        with suppress(InputError):
            return self._specification.formula(LEMMAS[name]) if name in LEMMAS else None
        return None

    def _instance(self, name: str, argument: Value, result: Value) -> Term:
        lemma = self._lemma(name)
        assert lemma
        (*decls, condition), claim = lemma.args[0].args, lemma.args[1]
        names = {decl.text: part for decl, part in zip(decls, argument, strict=True)}
        scope = Scope(names | {f"the result of {name}": result})
        fit = all_of(declared(self._reader, decl, scope, scope) for decl in decls)
        truth = partial(self._reader.truth, scope=scope)
        return implies(both(fit, truth(condition)), truth(claim))

    def _shape(self, name: str) -> Shape:
        space = declared_functions(self._specification.named[name])[name]
        return self._reader.shape_in(space.args[1])

    def _anything(self, name: str, *, definite: bool) -> Value:
        shape = self._shape(name)
        return self._world.doubt(shape) if definite else self._world.unknown(shape)

    def _called(self, name: str, argument: Value, calls: tuple[str, ...]) -> Value:
        world = self._world
        if not world.small and self._lemma(name):
            result, fact = self._anything(name, definite=True), TRUE
            if name in self._shorter_than:
                fact = below(counting.size(world, argument[-1]), self._shorter_than[name])
            self.lemmas_used += [name] * (name not in self.lemmas_used)
            world.note(implies(fact, self._instance(name, argument, result)), result.handle)
            return result
        if calls.count(name) >= (_DEEPEST_UNFOLDING if world.small else 1):
            return self._anything(name, definite=True)
        result, shape = self._unfolded(name, argument, calls), self._shape(name)
        if not world.small and shape.kind == "set" and shape.parts[0].flat:
            # One case for the set, or nested quantifiers would multiply those of its variants.
            return world.such_that(shape.parts[0], world.remembering(result.has))
        return result

    def _unfolded(self, name: str, argument: Value, calls: tuple[str, ...]) -> Value:
        found, options = self._equations(self._specification.named[name]), []
        for equation in (each for each in found if each and each.function == name):
            guard, scope = self._applicable(equation, argument, Scope({}, (*calls, name)))
            if guard is not FALSE:
                options.append((guard, self._reader.value(equation.value, scope)))
            if guard is TRUE:
                return first_of(options, options[-1][1])
        if self._world.small and options and all(found) and not isinstance(options[-1][1], Term):
            return first_of(options, options[-1][1])  # one of the values that it may have
        return first_of(options, self._anything(name, definite=not all(found)))

    def _applicable(self, equation: Equation, argument: Value, scope: Scope) -> tuple[Term, Scope]:
        reader, names = self._reader, dict[str, Value]()

        def demands() -> Iterator[Term]:
            nonlocal scope
            yield from (reader.truth(when, scope) for when in equation.when)
            yield from self._fits(equation.argument, argument, names)
            scope = scope.adding(names)
            for node in equation.context:
                if node.op == "let":
                    fields = node.args[:-1]
                    scope = scope.adding({f.text: reader.value(f.args[0], scope) for f in fields})
                    continue
                *decls, condition = node.args[0].args
                known = scope.reading("known")
                yield from (declared(reader, d, known, scope) for d in decls if d.text in names)
                yield reader.truth(condition, scope)

        return all_of(demands()), scope

    def _fits(self, pattern: Node, value: Value, names: dict[str, Value]) -> Iterator[Term]:
        world = self._world
        if pattern.op == "name" and pattern.text not in names:
            names[pattern.text] = value
        elif parts := components(pattern):
            for pair in zip(parts, value, strict=True):
                yield from self._fits(*pair, names)
        elif split := sequence_pattern(pattern):
            holds, length, at = as_sequence(world, value)
            yield both(holds, at_most(ONE, length))
            keys = world.indices(world.calculate("−", length, ONE))
            rest: Set = world.function(keys, lambda i: at(world.calculate("+", i, ONE)))
            yield from self._fits(split[0], at(ONE), names)
            yield from self._fits(split[1], rest, names)
        elif pattern.free:
            raise UntranslatableError
        else:
            yield world.equal(self._reader.value(pattern, Scope()), value)
