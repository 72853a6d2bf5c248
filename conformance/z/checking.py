"""Type-checks a formula, and resolves its names.

In the tree that results, a `name` is a local variable and a `global` is not. `bindings` is a schema
used as a set, and `schema` is one used as a predicate, of the variables that are its arguments.
`θ` has become a record, and `changes` a conjunction.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Protocol

from conformance.settings import suggestion
from conformance.z import types
from conformance.z.syntax import BINDERS, Node, Place, parse
from conformance.z.types import NUMBER, TRUTH, AnyType, Type, Unsolved, power, solved, written
from sugarscape_ref.constants import Constants
from sugarscape_ref.dialect import OPTIONS

STATE, POPULATION = "Sugarscape", "population"
Scope = Mapping[str, AnyType]
_LARGEST_TYPE = 2000
_FLAGS = [name for name in Constants.__struct_fields__ if type(getattr(Constants(), name)) is bool]
SETTINGS: dict[str, dict[str, str | bool]] = {
    name: {str(value).lower(): value for value in values}
    for name, values in (*OPTIONS.items(), *((flag, (False, True)) for flag in _FLAGS))
}


class Globals(Protocol):
    def names(self) -> Iterable[str]: ...

    def type_of(self, name: str, place: Place) -> AnyType | None:
        """None unless the name is that of a global value."""

    def signature(self, name: str, place: Place) -> tuple[Node, ...] | None:
        """The declaration of each variable that a schema shows. None unless it is a schema."""


def is_attribute(decl: Node) -> bool:
    """Is this variable of the state a function of agents?"""
    return decl.args[0].op == "⇸" and decl.args[0].args[0].text == "AGENT"


def _undecorated(name: str) -> tuple[str, str]:
    return (name[:-1], "′") if name.endswith("′") else (name, "")


class Checker:
    def __init__(self, known: Globals) -> None:
        self._known = known

    def expect(self, node: Node, scope: Scope, wanted: AnyType, role: str) -> Node:
        found = self.check(node, scope, predicate=wanted is TRUTH)
        if not types.unify(found.type, wanted):
            due = "an expression" if isinstance(solved(wanted), Unsolved) else written(wanted)
            raise node.place.error(f"type error: {role} must be {due}, not {written(found.type)}")
        return found

    def predicate(self, node: Node, scope: Scope, role: str = "a line of a box") -> Node:
        return self.expect(node, scope, TRUTH, role)

    def check(self, node: Node, scope: Scope, *, predicate: bool = False) -> Node:
        found = self._checked(node, scope, predicate)
        if types.larger_than(found.type, _LARGEST_TYPE):
            raise node.place.error(f"a type here has more than {_LARGEST_TYPE} parts")
        return found

    def _checked(self, node: Node, scope: Scope, predicate: bool) -> Node:
        match node.op:
            case "name":
                return self._name(node, scope, predicate)
            case "number":
                return replace(node, type=NUMBER)
            case "setting":
                return self._setting(node)
            case "apply":
                return self._application(node, scope)
            case "select":
                return self._selection(node, scope)
            case "∧" | "⨟":
                return self._conjunction(node, scope)
            case "if":
                test = self.predicate(node.args[0], scope, "the condition of if")
                first = self.check(node.args[1], scope, predicate=predicate)
                second = self.expect(node.args[2], scope, first.type, "the value after else")
                return replace(node, args=(test, first, second), type=first.type)
            case "let":
                fields = self._fields(node.args[:-1], scope)
                inner = {**scope, **{field.text: field.type for field in fields}}
                body = self.check(node.args[-1], inner, predicate=predicate)
                return replace(node, args=(*fields, body), type=body.type)
            case "record":
                fields = self._fields(node.args, scope)
                return replace(
                    node, args=fields, type=types.record({f.text: f.type for f in fields})
                )
            case op if op in BINDERS:
                return self._binder(node, scope)
        *wanted, result = self._operator(node)
        sides = {1: ["the operand"], 2: ["the left side", "the right side"]}
        roles = sides.get(len(wanted), []) if node.op in types.SIGNATURES else []
        sign = {"negative": "−", "tuple": "a tuple"}.get(node.op, node.op)
        args = tuple(
            self.expect(arg, scope, due, f"{roles[at] if roles else 'an item'} of {sign}")
            for at, (arg, due) in enumerate(zip(node.args, wanted, strict=True))
        )
        return replace(node, args=args, type=result)

    def _operator(self, node: Node) -> tuple[AnyType, ...]:
        one, each = Unsolved(), [Unsolved() for _ in node.args]
        if node.op == "tuple":
            return *each, types.product(*each)
        if node.op == "×":
            return *map(power, each), power(types.product(*each))
        if node.op in ("{}", "⟨⟩", "⟦⟧"):
            whole = {"{}": power(one), "⟨⟩": types.sequence(one), "⟦⟧": types.bag(one)}
            return *(one for _ in node.args), whole[node.op]
        return types.SIGNATURES[node.op](one, Unsolved(), Unsolved())

    def _conjunction(self, node: Node, scope: Scope) -> Node:
        args = tuple(self.predicate(arg, scope, f"each side of {node.op}") for arg in node.args)
        if node.op == "⨟" and any(arg.op not in ("schema", "⨟") for arg in args):
            raise node.place.error("type error: each side of ⨟ must be the name of an operation")
        return replace(node, args=args, type=TRUTH)

    def _fields(self, fields: tuple[Node, ...], scope: Scope) -> tuple[Node, ...]:
        if len({field.text for field in fields}) < len(fields):
            raise fields[0].place.error("a name is given two values")
        values = [self.expect(f.args[0], scope, Unsolved(), f.text) for f in fields]
        return tuple(
            replace(f, args=(v,), type=v.type) for f, v in zip(fields, values, strict=True)
        )

    def _setting(self, node: Node) -> Node:
        name, _, value = node.text.partition("=")
        if name not in SETTINGS:
            raise node.place.error(f"{name!r:.40} is not an option{suggestion(name, SETTINGS)}")
        if value not in SETTINGS[name]:
            raise node.place.error(f"{name} is one of {', '.join(SETTINGS[name])}")
        return replace(node, type=TRUTH)

    def _components(self, node: Node, name: str, scope: Scope) -> tuple[Node, ...] | None:
        """The variables in scope that stand for those of a schema, which may be primed."""
        schema, prime = _undecorated(name)
        if (signature := self._known.signature(schema, node.place)) is None:
            return None
        for decl in signature:
            variable = decl.text + prime
            if variable not in scope:
                raise node.place.error(f"{node.text} needs {variable}, which is not declared here")
            if not types.unify(scope[variable], decl.type):
                raise node.place.error(f"type error: {name} has {variable} : {written(decl.type)}")
        return tuple(Node("name", node.place, (), d.text + prime, d.type) for d in signature)

    def _name(self, node: Node, scope: Scope, predicate: bool) -> Node:
        name, place = node.text, node.place
        if name in scope:
            return replace(node, type=scope[name])
        if name in types.BUILT_IN_VALUES:
            return self.check(Node(name, place), scope)
        if name in (*types.BUILT_IN_FUNCTIONS, "changes"):
            raise place.error(f"{name} needs an argument; write f ({name} x) to pass on its result")
        if (found := self._known.type_of(name, place)) is not None:
            return replace(node, op="global", type=found)
        if name[0] == "θ" and (parts := self._components(node, name[1:], scope)):
            schema, prime = _undecorated(name[1:])
            fields = [Node("field", place, (p,), p.text.removesuffix(prime), p.type) for p in parts]
            whole = types.record({field.text: field.type for field in fields}, schema)
            return Node("record", place, tuple(fields), name, whole)
        if predicate and (parts := self._components(node, name, scope)):
            return Node("schema", place, parts, _undecorated(name)[0], TRUTH)
        if signature := self._known.signature(name, place):
            whole = types.record({decl.text: decl.type for decl in signature}, name)
            return replace(node, op="bindings", type=power(whole))
        hint = suggestion(name.lstrip("Δθ"), [*scope, *self._known.names()])
        raise place.error(f"{name:.40} is not declared{hint}")

    def _application(self, node: Node, scope: Scope) -> Node:
        function, argument = node.args
        name = function.text if function.op == "name" else "this function"
        if name == "changes" and name not in scope:
            return self._frame(argument, scope)
        if name in types.BUILT_IN_FUNCTIONS and name not in scope:
            return self.check(Node(name, node.place, (argument,)), scope)
        source, target = Unsolved(), Unsolved()
        function = self.check(function, scope)
        if not types.unify(function.type, types.relation(source, target)):
            what = "what stands on the left" if name == "this function" else name
            cause = f"{what} is applied to an argument, but is {written(function.type)}"
            raise node.place.error(f"type error: {cause} and no function")
        argument = self.expect(argument, scope, source, f"the argument of {name}")
        return replace(node, args=(function, argument), type=target)

    def _selection(self, node: Node, scope: Scope) -> Node:
        operand = self.check(node.args[0], scope)
        whole, parts = solved(operand.type), {}
        if isinstance(whole, Type) and whole.kind == "record":
            parts = whole.fields
        elif isinstance(whole, Type) and whole.kind == "product" and len(whole.parts) == 2:
            parts = dict(zip("12", whole.parts, strict=True))
        if node.text not in parts:
            cause = f"{written(whole)} has no part {node.text:.40}{suggestion(node.text, parts)}"
            raise node.place.error(f"type error: {cause}")
        return replace(node, args=(operand,), type=parts[node.text])

    def _frame(self, listed: Node, scope: Scope) -> Node:
        """`changes(x, y)`, spelt out."""
        state = {decl.text: decl for decl in self._known.signature(STATE, listed.place) or ()}
        items = listed.args if listed.op == "tuple" else (listed,)
        if stray := next((i for i in items if i.op != "name" or i.text not in state), None):
            cause = f"{stray.text or 'this':.40} is not a variable of {STATE}"
            raise stray.place.error(cause + suggestion(stray.text, state))
        changed, lines = [item.text for item in items], []
        for name, decl in state.items():
            if is_attribute(decl) and (name in changed or POPULATION in changed):
                lines.append(f"dom {name}′ = {POPULATION}′")
                if name not in changed:
                    lines.append(f"∀ a : {POPULATION} ∩ {POPULATION}′ • {name}′ a = {name} a")
            elif name not in changed:
                lines.append(f"{name}′ = {name}")
        parts = tuple(self.predicate(parse(line, listed.place), scope) for line in lines)
        return Node("∧", listed.place, parts, "changes", TRUTH)

    def _inclusion(self, node: Node) -> Node:
        """Its arguments are the schema's declarations, and then the schema as a predicate."""
        (name, prime), place = _undecorated(node.args[0].text), node.place
        if len(node.args) > 1 or node.args[0].op != "name":
            raise place.error("a declaration is `name : set`, or the name of a schema")
        schema = name.removeprefix("Δ")
        if (signature := self._known.signature(schema, place)) is None:
            raise place.error(
                f"{schema:.40} is not a schema{suggestion(schema, self._known.names())}"
            )
        primes = [prime] if schema == name else ["", "′"]
        if "′" in primes and any(decl.text[-1] in "′?!" for decl in signature):
            raise place.error(f"{schema} is an operation, so it takes neither Δ nor a prime")
        decls = [replace(decl, text=decl.text + mark) for mark in primes for decl in signature]
        scope = {decl.text: decl.type for decl in decls}
        holds = [self.predicate(Node("name", place, (), schema + mark), scope) for mark in primes]
        return Node("include", place, (*decls, *holds), name + prime)

    def declarations(
        self, parts: Iterable[Node], scope: Scope, *, of_bags: bool = False
    ) -> tuple[tuple[Node, ...], Scope]:
        """The checked declarations, and the scope within them. None of them sees another."""
        checked, inner = [], dict[str, AnyType]()
        for part in parts:
            if part.op == "include":
                checked.append(self._inclusion(part))
            else:
                element: AnyType = Unsolved()
                within = self.check(part.args[0], scope)
                if of_bags and getattr(solved(within.type), "form", "") == "bag":
                    types.unify(within.type, types.bag(element))
                    within = Node("counted", within.place, (within,), type=power(element))
                elif not types.unify(within.type, power(element)):
                    cause = f"{part.text} must be declared in a set, not {written(within.type)}"
                    raise part.place.error(f"type error: {cause}")
                checked.append(replace(part, args=(within,), type=element))
            for decl in checked[-1].declared:
                if not types.unify(inner.setdefault(decl.text, decl.type), decl.type):
                    raise part.place.error(f"type error: {decl.text} is declared with two types")
        return tuple(checked), {**scope, **inner}

    def _binder(self, node: Node, scope: Scope) -> Node:
        text, place = node.args[0], node.place
        parts, inner = self.declarations(text.args[:-1], scope, of_bags=node.op in ("Σ", "⟦•⟧"))
        condition = self.predicate(text.args[-1], inner, "what follows |")
        text = replace(text, args=(*parts, condition))
        names = [Node("name", place, (), d.text if d.op == "decl" else f"θ{d.text}") for d in parts]
        own = names[0] if len(names) == 1 else Node("tuple", place, tuple(names))
        wanted: AnyType = {"∀": TRUTH, "∃": TRUTH, "∃₁": TRUTH, "Σ": NUMBER}.get(
            node.op
        ) or Unsolved()
        body = self.expect((*node.args, own)[1], inner, wanted, "what follows •")
        if node.op == "λ":
            key = self.check(own, inner)
            body = Node("↦", place, (key, body), type=types.product(key.type, wanted))
            wanted = power(body.type, "function")
        elif node.op in ("{•}", "⟦•⟧"):
            wanted = power(wanted) if node.op == "{•}" else types.bag(wanted)
        return replace(node, args=(text, body), type=wanted)
