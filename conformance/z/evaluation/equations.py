"""Runs the functions that a box defines by equations, as in `∀ x : S • f x = e`."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from conformance.z.evaluation.expressions import CONTEXT, Env, compiled, with_lets
from conformance.z.evaluation.sets import Described
from conformance.z.evaluation.values import Undefined, Value, equal, items_of, member, sequence
from conformance.z.syntax import Node


class Equation(NamedTuple):
    """`steps` are the ∀ and `let` around it. The argument of a constant is None."""

    name: str
    steps: tuple[Node, ...]
    argument: Node | None
    result: Node


def _is_pattern(node: Node) -> bool:
    if node.op == "⁀":
        return node.args[0].op == "⟨⟩" and all(map(_is_pattern, node.args))
    compound = node.op in ("tuple", "↦", "⟨⟩") and all(map(_is_pattern, node.args))
    return compound or node.op == "name" or not node.free


def _can_run(equation: Equation) -> bool:
    """Does the argument settle every variable that the result needs?"""
    matched = equation.argument.free if equation.argument else frozenset()
    bound = set[str]()
    for step in equation.steps:
        if step.op == "let":
            needed = {name for field in step.args[:-1] for name in field.free}
            if not needed <= bound or any(field.text in matched for field in step.args[:-1]):
                return False
            bound |= {field.text for field in step.args[:-1]}
            continue
        *decls, condition = step.args[0].args
        if any(d.op != "decl" or d.text in bound or not d.free <= bound for d in decls):
            return False
        bound |= {decl.text for decl in decls} & matched
        if not condition.free <= bound:
            return False
    plain = not equation.argument or _is_pattern(equation.argument)
    return plain and equation.result.free <= bound


def _read(node: Node, names: frozenset[str], steps: tuple[Node, ...]) -> Iterator[Equation | None]:
    if node.op in ("∀", "let"):
        yield from _read(node.args[-1], names, (*steps, node))
    elif node.op == "∧":
        for arg in node.args:
            yield from _read(arg, names, steps)
    elif node.op == "=":
        left, result = node.args
        head, argument = left.args if left.op == "apply" else (left, None)
        equation = Equation(head.text, steps, argument, result)
        defines = head.op == "global" and head.text in names
        yield equation if defines and _can_run(equation) else None
    else:
        yield None


@lru_cache(maxsize=2**12)
def equations_in(line: Node, names: frozenset[str]) -> tuple[Equation, ...]:
    """Those that define some of these names. Empty unless the line says nothing else."""
    found = list(_read(line, names, ()))
    return tuple(filter(None, found)) if all(found) else ()


def _matches(pattern: Node, value: Value, env: Env) -> bool:
    if pattern.op == "name":
        return equal(env.setdefault(pattern.text, value), value)
    if not pattern.free:
        return equal(compiled(pattern)(env), value)
    if pattern.op == "⁀":
        items, cut = items_of(value), len(pattern.args[0].args)
        value = sequence(items[:cut]), sequence(items[cut:])
    elif pattern.op == "⟨⟩":
        value = items_of(value)
    return len(value) == len(pattern.args) and all(
        _matches(part, item, env) for part, item in zip(pattern.args, value, strict=True)
    )


def _results(equation: Equation, argument: Value, env: Env) -> Iterator[Value]:
    if equation.argument and not _matches(equation.argument, argument, env):
        return
    for step in equation.steps:
        if step.op == "let":
            env = with_lets(step, env)
            continue
        *decls, condition = step.args[0].args
        typed = (member(env[d.text], compiled(d.args[0])(env)) for d in decls if d.text in env)
        if not (all(typed) and compiled(condition)(env)):
            return
    yield compiled(equation.result)(env)


def defined_value(equations: Sequence[Equation], argument: Value, within: Value, env: Env) -> Value:
    """Raises Undefined unless the equations that apply give one value, of the declared set."""
    env[CONTEXT].spend(1)
    results = [result for e in equations for result in _results(e, argument, dict(env))]
    if not results or results[0] not in within or not all(equal(results[0], r) for r in results):
        raise Undefined
    return results[0]


class DefinedFunction(Described):
    def __init__(self, result: Callable[[Value], Value]) -> None:
        self._result, self._found = result, dict[Value, Value]()

    def apply(self, argument: Value) -> Value:
        found = self._found.get(argument)
        if found is None:
            found = self._found[argument] = self._result(argument)
        return found
