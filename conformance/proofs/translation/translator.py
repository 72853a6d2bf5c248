"""Translates checked Z. A predicate that cannot be translated becomes one of unknown truth."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache, partial
from pathlib import PurePath

from conformance.proofs.translation import counting
from conformance.proofs.translation.binders import Binder, Scope, declared
from conformance.proofs.translation.functions import Functions, declared_functions
from conformance.proofs.translation.patterns import components
from conformance.proofs.translation.shapes import TRUTH, Shape, given_sort, shape_in, shape_of_type
from conformance.proofs.translation.states import States
from conformance.proofs.translation.terms import (
    BOOL,
    FALSE,
    ONE,
    REAL,
    TRUE,
    Term,
    all_of,
    any_of,
    both,
    either,
    implies,
    literal,
    number,
    same,
    symbol,
)
from conformance.proofs.translation.toolkit import OPERATORS, SPACES, apply, domain, maplet
from conformance.proofs.translation.universe import Universe
from conformance.proofs.translation.values import (
    Cases,
    Set,
    UntranslatableError,
    Value,
    choose,
)
from conformance.z.boxes import Line
from conformance.z.checking import SETTINGS, STATE
from conformance.z.specification import Definition, Specification
from conformance.z.syntax import BINDERS, Node
from conformance.z.types import solved

DROPPED = symbol("dropped", REAL)


class Translator:
    """`fixed` gives values to options and constants, and a set as a tuple of names."""

    def __init__(
        self, specification: Specification, world: Universe, fixed: Mapping[str, object] = {}
    ) -> None:
        self.specification, self.world, self._fixed = specification, world, fixed
        self.functions = Functions(self, specification)
        self.options: dict[str, Term] = {}
        self.globals: dict[str, Value] = {}
        self.premises: dict[str, Term] = {}
        self.statements: dict[str, list[Node]] = {}
        self.shape_in = cache(partial(shape_in, specification=specification))
        self.states = States(self, specification)
        for box in specification.definitions:
            if box.kind == "free":
                constants = world.enumeration(given_sort(box.names[0]), len(box.names) - 1)
                self.globals |= dict(zip(box.names[1:], constants, strict=True))

    def inclusion(self, node: Node, scope: Scope) -> Term:
        return self.states.inclusion(node, scope)

    def truth(self, node: Node, scope: Scope) -> Term:
        world = self.world
        depth, gaps = len(world.bound), len(world.gaps)
        try:
            found: Term = self.value(node, scope)
        except UntranslatableError:
            del world.bound[depth:], world.gaps[gaps:]
            found = world.doubt(TRUTH)
        return found

    def value(self, node: Node, scope: Scope) -> Value:
        self.world.spend()
        args, truth = node.args, partial(self.truth, scope=scope)
        match node.op:
            case "name":
                return scope.names[node.text]
            case "number":
                return number(node.text)
            case "∧":
                return all_of(map(truth, args))
            case "∨":
                return any_of(map(truth, args))
            case "⇒":
                test = truth(args[0])
                return TRUE if test is FALSE else implies(test, truth(args[1]))
            case "if":
                if (test := truth(args[0])).known:
                    return self.value(args[1 if test.value else 2], scope)
                return choose(test, self.value(args[1], scope), self.value(args[2], scope))
            case "let":
                fields = {field.text: self.value(field.args[0], scope) for field in args[:-1]}
                return self.value(args[-1], scope.adding(fields))
            case "record":
                return tuple(self.value(part, scope) for part in components(node) or ())
            case "select":
                names = getattr(solved(args[0].type), "names", ()) or ("1", "2")
                return self.value(args[0], scope)[names.index(node.text)]
            case "{}" if len(args) == 1 and args[0].op == "↦":
                return maplet(self.world, *self.value(args[0], scope))
            case op if op in OPERATORS:
                return OPERATORS[op](self.world, *(self.value(arg, scope) for arg in args))
            case op if op in BINDERS:
                return self._binder(node, scope)
        return self._other(node, scope)

    def _other(self, node: Node, scope: Scope) -> Value:
        world, args = self.world, node.args
        junk = partial(shape_of_type, node.type, as_declared=True)
        match node.op:
            case "global":
                return self.named(node.text)
            case "setting":
                return self._setting(*node.text.split("=", 1))
            case "apply" if self.functions.defines(args[0]):
                return self.functions.call(args[0].text, self.value(args[1], scope), scope)
            case "apply":
                return apply(world, self.value(args[0], scope), self.value(args[1], scope), junk())
            case "head" | "last":
                items = self.value(args[0], scope)
                at = ONE if node.op == "head" else counting.size(world, items)
                return apply(world, items, at, junk())
            case "counted":
                return domain(world, self.value(args[0], scope))
            case "schema":
                box = self.specification.named[node.text]
                pairs = zip(box.signature, args, strict=True)
                return self.schema(box, {d.text: scope.names[a.text] for d, a in pairs}, scope)
            case "bindings":
                return self._bindings(node, scope)
            case "*":
                return self._space(node, self.states.closure(node, scope))
            case "⨟":
                return self.states.sequenced(node, scope)
            case op if op in SPACES:
                sets = [self.value(arg, scope) for arg in args]
                return self._space(node, lambda x: SPACES[op](world, x, *sets))
        raise UntranslatableError

    def _space(self, node: Node, has: Callable[[Value], Term]) -> Set:
        def cases() -> Cases:
            witness = self.world.witness(self.shape_in(node))
            yield has(witness), witness

        return Set(has, cases)

    def _binder(self, node: Node, scope: Scope) -> Value:
        (*parts, condition), body = node.args[0].args, node.args[1]
        binder = Binder(self, scope, parts, [condition, body] if node.op == "∃" else [condition])
        match node.op:
            case "∀":
                return self.world.every(binder.scopes(), partial(self.truth, body))
            case "∃":
                return self.world.some(binder.scopes(), lambda _: TRUE)
            case "λ":
                return binder.function(*body.args)
        rest = {"∃₁": binder.just_one, "Σ": binder.total, "{•}": binder.collection}
        return rest.get(node.op, binder.bag)(body)

    def _setting(self, name: str, value: str) -> Term:
        if name in self._fixed:
            return literal(self._fixed[name] == SETTINGS[name][value], BOOL)
        values = self.world.enumeration(f"option.{name}", len(SETTINGS[name]))
        option = self.options.setdefault(name, symbol(f"option!{name}", values[0].sort))
        return same(option, values[list(SETTINGS[name]).index(value)])

    def named(self, name: str) -> Value:
        if name not in self.globals:
            with self.world.outermost():
                self.globals[name] = self._global(name, self.specification.named[name])
        return self.globals[name]

    def _global(self, name: str, box: Definition) -> Value:
        world = self.world
        if box.kind == "abbreviation":
            return self.value(box.parts[0], Scope())
        if box.kind != "axiom":
            return world.such_that(Shape("atom", atom=given_sort(name)), lambda _: TRUE)
        if name in declared_functions(box):
            raise UntranslatableError
        shape = self.shape_in(next(decl for decl in box.parts if decl.text == name).args[0])
        if isinstance(fixed := self._fixed.get(name), int | Fraction) and shape.atom == REAL:
            return number(fixed)
        if isinstance(fixed, tuple) and all(each in self.globals for each in fixed):
            return world.listed((TRUE, self.globals[each]) for each in fixed)
        return world.unknown(shape)

    def _bindings(self, node: Node, scope: Scope) -> Set:
        box = self.specification.named[node.text]
        names = sorted(decl.text for decl in box.signature)

        def has(record: Value) -> Term:
            if node.text == STATE and scope.states == "known":
                return self.states.invariant_of(record)
            return self.schema(box, dict(zip(names, record, strict=True)), scope)

        shape = self.shape_in(node)
        return self.world.such_that(shape, has) if shape.flat else self._space(node, has)

    def line(self, line: Line, scope: Scope) -> Term:
        applies = all_of(self.truth(when, scope) for when in line.when)
        return TRUE if applies is FALSE else implies(applies, self.truth(line.node, scope))

    def droppable(self, name: str, holds: Term) -> Term:
        """A small world does without a premise if `DROPPED` is its number."""
        if not self.world.small or holds is TRUE:
            return holds
        its_number = self.premises.setdefault(name, number(len(self.premises) + 1))
        return either(same(DROPPED, its_number), holds)

    def schema(self, box: Definition, names: Mapping[str, Value], caller: Scope) -> Term:
        if caller.states == "form" and self.states.is_of_state(box):
            return self.states.form(box, names)
        scope, operation = Scope(names, caller.calls), any(name[-1] == "′" for name in names)
        hidden = [decl for decl in box.hidden if decl.text not in names]
        plain = (line.node for line in box.lines if hidden and not (line.when or line.label))
        defining = [node for node in plain if node.op == "="]
        rest = [line for line in box.lines if line.node not in defining]
        shown = (p for p in box.parts if p not in hidden and not self.states.is_after(p))
        declaring = scope.reading("form" if operation else caller.states)
        fit = all_of(declared(self, p, declaring, scope) for p in shown)

        def lines(inner: Scope) -> Term:
            self.states.note_chains(hidden, inner)
            told = ((clause_name(line), self.line(line, inner)) for line in rest)
            return all_of(self.droppable(*pair) if operation else pair[1] for pair in told)

        if not hidden:
            return both(fit, lines(scope))
        binder = Binder(self, scope, hidden, defining, hidden=True)
        return both(fit, self.world.some(binder.scopes(), lines))

    def clauses(
        self, box: Definition, names: Mapping[str, Value], *, beyond_state: bool = False
    ) -> dict[str, Term]:
        """A schema or a box of constants, with what it includes, clause by clause."""
        found: dict[str, Term] = {}
        skipped = self.specification.behind(STATE) if beyond_state else ()
        for name, node, holds in self._clauses(box, Scope(names), skipped):
            self.statements.setdefault(name, []).append(node)
            found[name] = both(found.get(name, TRUE), holds)
        return found

    def _clauses(
        self, box: Definition, scope: Scope, skipped: Container[Definition]
    ) -> Iterator[tuple[str, Node, Term]]:
        if box in skipped:
            return
        for part in box.parts:
            if part.op == "decl":
                yield f"the type of {part.text}", part, declared(self, part, scope, scope)
            for inner in (arg for arg in part.args if part.op == "include" and arg.op == "schema"):
                included = self.specification.named[inner.text]
                pairs = zip(included.signature, inner.args, strict=True)
                names = {decl.text: scope.names[arg.text] for decl, arg in pairs}
                yield from self._clauses(included, Scope(names), skipped)
        yield from ((clause_name(n), n.node, self.line(n, scope)) for n in box.lines)

    def constraints(self, boxes: Iterable[Definition]) -> dict[str, Term]:
        """What the boxes that declare constants, and no function, say of them."""
        plain = (box for box in boxes if box.kind == "axiom" and not declared_functions(box))
        return {
            name: holds
            for box in plain
            for name, holds in self.clauses(box, {n: self.named(n) for n in box.names}).items()
        }


def clause_name(line: Line) -> str:
    place = line.node.place
    return line.label or f"line {place.line} of {PurePath(place.page).name}"
