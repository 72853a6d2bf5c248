"""Turns a checked tree into a function from the values of its variables to its own value."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import product
from math import prod
from typing import Protocol

from conformance.z.evaluation.operators import OPERATORS, counts
from conformance.z.evaluation.sets import Filtered, Functions
from conformance.z.evaluation.unknowns import UNSET, Unknown, known
from conformance.z.evaluation.values import Unevaluable, Value, applied, snapped
from conformance.z.syntax import Node
from conformance.z.types import Type, solved

Env = dict[str, Value]
Compiled = Callable[[Env], Value]
# The key under which every Env holds its Context. No variable has this name.
CONTEXT = ""
PLACES = ("name", "apply", "select", "dom", "head", "last")


class Context(Protocol):
    settings: Mapping[str, str]

    def spend(self, work: int) -> None: ...

    def value(self, name: str) -> Value:
        """That of a global name. A schema's is the set of its records."""

    def holds(self, schema: str, values: tuple[Value, ...]) -> bool: ...

    def solutions(
        self, text: Node | None, env: Env, *also: Node, every: bool = False
    ) -> Iterator[Env]:
        """The values for the variables of a text under which it holds, and the others do.

        Those on the grid stand for all, unless `every` one is needed.
        """


def _field_number(node: Node) -> int:
    whole = solved(node.args[0].type)
    assert isinstance(whole, Type)
    return whole.names.index(node.text) if whole.kind == "record" else int(node.text) - 1


@lru_cache(maxsize=2**15)
def located(node: Node) -> Compiled:
    """Like `compiled`, but gives the Unknown that a place stands for while it has no value."""
    if node.op not in PLACES:
        return compiled(node)
    name, op = node.text, node.op

    def variable(env: Env) -> Value:
        found = env[name]
        return found.value if type(found) is Unknown and found.value is not UNSET else found

    if op == "name":
        return variable
    of = located(node.args[0])
    argument = compiled(node.args[-1])
    number = _field_number(node) if op == "select" else 0

    def part(whole: Unknown, env: Env) -> Unknown:
        if op == "apply":
            return whole.at(argument(env))
        if op == "select":
            return whole.field(number)
        if op == "dom":
            return whole.domain()
        return whole.at(1 if op == "head" else len(whole.domain().whole()))

    def place(env: Env) -> Value:
        whole = of(env)
        if type(whole) is Unknown:
            found = part(whole, env)
            return found if found.value is UNSET else found.value
        if op == "apply":
            listed = type(whole) is frozenset
            return applied(whole, argument(env)) if listed else whole.apply(argument(env))
        return whole[number] if op == "select" else OPERATORS[op](whole)

    return place


def listings(text: Node, env: Env) -> Iterator[Env] | None:
    """Every way to fill the declarations, whatever the condition. None unless they are listed."""
    parts = text.args[:-1]
    if any(part.op != "decl" for part in parts):
        return None
    sets = [compiled(part.args[0])(env) for part in parts]
    names = [part.text for part in parts]
    if any(type(items) is not frozenset for items in sets) or len(set(names)) < len(names):
        return None
    env[CONTEXT].spend(prod(map(len, sets)))
    if len(parts) == 1:
        name = names[0]
        return ({**env, name: item} for item in sets[0])
    return (env | dict(zip(names, items, strict=True)) for items in product(*sets))


def _fillings(text: Node, env: Env, *, every: bool = True) -> Iterable[Env]:
    if (listed := listings(text, env)) is None:
        found: Iterable[Env] = env[CONTEXT].solutions(text, env, every=every)
        return found
    return listed if text.args[-1].op == "true" else filter(compiled(text.args[-1]), listed)


def _binder(node: Node) -> Compiled:
    text, last = node.args
    body, condition = compiled(last), compiled(text.args[-1])
    bags = [
        (d.text, compiled(d.args[0].args[0])) for d in text.declared if d.args[0].op == "counted"
    ]

    def weighed(env: Env) -> Iterator[tuple[Value, int]]:
        tallies = [(name, counts(bag(env))) for name, bag in bags]
        for inner in _fillings(text, env):
            yield body(inner), prod(tally[inner[name]] for name, tally in tallies)

    def exists(env: Env) -> bool:
        if (listed := listings(text, env)) is None:
            return any(True for _ in env[CONTEXT].solutions(text, env, last, every=True))
        return any(condition(inner) and body(inner) for inner in listed)

    def bag(env: Env) -> Value:
        tally = Counter[Value]()
        for item, times in weighed(env):
            tally[item] += times
        return frozenset(tally.items())

    def those(env: Env) -> Value:
        (decl, _), name = text.args, last.text
        if type(base := compiled(decl.args[0])(env)) is frozenset:
            return frozenset(map(body, _fillings(text, env)))
        outer = {key: known(env[key]) for key in (CONTEXT, *node.free)}
        return Filtered(base, lambda item: condition({**outer, name: item}))

    plain = [(part.op, part.text) for part in text.args[:-1]] == [("decl", last.text)]
    if node.op == "{•}" and plain and last.op == "name":
        return those
    binders: dict[str, Compiled] = {
        "∀": lambda env: all(map(body, _fillings(text, env))),
        "∃": exists,
        "∃₁": lambda env: sum(map(body, _fillings(text, env))) == 1,
        "Σ": lambda env: snapped(sum(term * times for term, times in weighed(env))),
        "⟦•⟧": bag,
    }
    return binders.get(node.op) or (
        lambda env: frozenset(map(body, _fillings(text, env, every=False)))
    )


def _reachable(node: Node) -> Compiled:
    """All that any number of steps of a relation lead to, from one value."""
    start, relation = node.args
    here = Node("name", node.place, text="*")
    lazy = relation.op == "{•}" and relation.args[1].op == "↦"
    from_here = Node("=", node.place, (relation.args[1].args[0], here)) if lazy else here

    def successors(value: Value, env: Env) -> Iterable[Value]:
        if not lazy:
            return [y for x, y in compiled(relation)(env) if x == value]
        text, pair = relation.args
        found = env[CONTEXT].solutions(text, {**env, here.text: value}, from_here)
        return map(compiled(pair.args[1]), found)

    def reachable(env: Env) -> Value:
        pending = [compiled(start)(env)]
        reached = set(pending)
        while pending:
            pending += (new := set(successors(pending.pop(), env)) - reached)
            reached |= new
        return frozenset(reached)

    return reachable


@lru_cache(maxsize=2**12)
def membership(node: Node) -> tuple[Node, Node]:
    """The two sides of ∈. `x ↦ y ∈ r*` is read as y's being among what x leads to."""
    item, within = node.args
    if within.op == "*" and item.op in ("↦", "tuple"):
        return item.args[1], Node("reachable", node.place, (item.args[0], within.args[0]))
    return item, within


def with_lets(node: Node, env: Env) -> Env:
    return env | {field.text: compiled(field.args[0])(env) for field in node.args[:-1]}


def _composition(node: Node) -> Compiled:
    def composes(env: Env) -> bool:
        given = {key: known(env[key]) for key in (CONTEXT, *node.free)}
        return any(True for _ in env[CONTEXT].solutions(None, given, node))

    return composes


def _size(operand: Node) -> Compiled:
    of = located(operand)

    def size(env: Env) -> int:
        found = of(env)
        if type(found) is Unknown and isinstance(found.form, Functions):
            found = found.domain()
        return len(known(found))

    return size


def _operator(node: Node) -> Compiled:
    def unsupported(_: Env) -> Value:
        raise Unevaluable(f"{node.place}: r* can be evaluated only as x ↦ y ∈ r*")

    if node.op not in OPERATORS:
        return unsupported
    operator = OPERATORS[node.op]
    args = [compiled(arg) for arg in (membership(node) if node.op == "∈" else node.args)]
    if len(args) == 1:
        (only,) = args
        return lambda env: operator(only(env))
    if len(args) == 2:
        left, right = args
        return lambda env: operator(left(env), right(env))
    return lambda env: operator(*[arg(env) for arg in args])


def _connective(node: Node) -> Compiled:
    args = [compiled(arg) for arg in node.args]
    if node.op == "∧" and len(args) != 2:
        return lambda env: all(arg(env) for arg in args)
    first, second, last = args[0], args[1], args[-1]
    connectives: dict[str, Compiled] = {
        "∧": lambda env: first(env) and second(env),
        "∨": lambda env: first(env) or second(env),
        "⇒": lambda env: not first(env) or second(env),
        "if": lambda env: second(env) if first(env) else last(env),
    }
    return connectives[node.op]


@lru_cache(maxsize=2**15)
def compiled(node: Node) -> Compiled:
    """The function raises Blocked if it needs a value that is still being sought."""
    text = node.text
    match node.op:
        case "name":
            return lambda env: found.whole() if type(found := env[text]) is Unknown else found
        case op if op in PLACES:
            place = located(node)
            return lambda env: found.whole() if type(found := place(env)) is Unknown else found
        case "number":
            number = snapped(float(text)) if "." in text else int(text)
            return lambda _: number
        case "global" | "bindings":
            return lambda env: env[CONTEXT].value(text)
        case "setting":
            option, _, value = text.partition("=")
            return lambda env: env[CONTEXT].settings[option] == value
        case "schema":
            names = [arg.text for arg in node.args]
            return lambda env: env[CONTEXT].holds(text, tuple([known(env[n]) for n in names]))
        case "record":
            fields = [compiled(f.args[0]) for f in sorted(node.args, key=lambda f: f.text)]
            return lambda env: tuple([field(env) for field in fields])
        case "let":
            body = compiled(node.args[-1])
            return lambda env: body(with_lets(node, env))
        case "∧" | "∨" | "⇒" | "if":
            return _connective(node)
        case "∀" | "∃" | "∃₁" | "λ" | "Σ" | "{•}" | "⟦•⟧":
            return _binder(node)
        case "⨟":
            return _composition(node)
        case "reachable":
            return _reachable(node)
        case "#":
            return _size(node.args[0])
    return _operator(node)
