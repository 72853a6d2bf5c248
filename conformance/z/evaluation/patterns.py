"""Terms that can be solved for their unknowns once their own value is known."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import cast

from conformance.z.evaluation.expressions import CONTEXT, PLACES, Env, compiled, located
from conformance.z.evaluation.sets import Sequences
from conformance.z.evaluation.unknowns import UNSET, Blocked, Unknown
from conformance.z.evaluation.values import Value, equal, is_function, snapped, table
from conformance.z.syntax import Node


@dataclass(slots=True)
class Pattern:
    """`bind` gives `unknowns` the values that make the term equal its argument, if any do."""

    blocker: Unknown
    unknowns: tuple[Unknown, ...]
    bind: Callable[[Value], bool]


def _matches(found: Value, value: Value) -> bool:
    return found.bind(value) if type(found) is Pattern else equal(found, value)


def _compound(parts: list[Value], blocker: Unknown) -> Pattern:
    unknowns = tuple(u for part in parts if type(part) is Pattern for u in part.unknowns)
    return Pattern(blocker, unknowns, lambda values: all(map(_matches, parts, values)))


def _sum(left: Value, right: Value, sign: int) -> Pattern:
    if type(right) is not Pattern:
        return Pattern(left.blocker, left.unknowns, lambda v: left.bind(snapped(v - sign * right)))
    if type(left) is not Pattern:
        return Pattern(
            right.blocker, right.unknowns, lambda v: right.bind(snapped(sign * (v - left)))
        )
    raise Blocked(left.blocker, right.blocker)


def _length(of: Unknown, blocker: Unknown) -> Pattern:
    def bind(size: Value) -> bool:
        possible = type(size) is int and 0 <= size < 2**16
        return possible and of.domain().bind(frozenset(range(1, size + 1)))

    return Pattern(blocker, (of.domain(),), bind)


def _all_but(left_out: Value, of: Unknown, blocker: Unknown) -> Pattern:
    parts = {key: of.at(key) for key in of.domain().whole() if key not in left_out}

    def bind(pairs: Value) -> bool:
        fits = is_function(pairs) and table(pairs).keys() == parts.keys()
        return fits and all(parts[key].bind(value) for key, value in pairs)

    return Pattern(blocker, tuple(parts.values()), bind)


def _pattern(node: Node, env: Env, trail: list[Unknown], blocker: Unknown) -> Pattern | None:
    op, args = node.op, node.args
    if op in PLACES:
        place = located(node)(env)
        return Pattern(blocker, (place,), place.bind)
    if op == "record":
        args = tuple(field.args[0] for field in sorted(args, key=lambda field: field.text))
    if op in ("tuple", "↦", "record"):
        return _compound([term(arg, env, trail) for arg in args], blocker)
    if op in ("+", "−"):
        return _sum(term(args[0], env, trail), term(args[1], env, trail), 1 if op == "+" else -1)
    if op in ("#", "⩤") and type(of := located(args[-1])(env)) is Unknown and of.trail is trail:
        if op == "⩤":
            return _all_but(compiled(args[0])(env), of, blocker)
        return _length(of, blocker) if isinstance(of.form, Sequences) else None
    return None


def plain_binder(node: Node, env: Env, trail: list[Unknown]) -> Callable[[Value], bool] | None:
    """A quicker way to the commonest patterns: an unknown's name, or a θ of such names."""
    if node.op not in ("name", "record"):
        return None
    unknowns = [env.get(name) for name in _names(node)]
    if not all(type(u) is Unknown and u.trail is trail and u.value is UNSET for u in unknowns):
        return None
    if node.op == "name":
        return cast(Unknown, unknowns[0]).bind
    return lambda values: all(map(Unknown.bind, cast(list[Unknown], unknowns), values))


@lru_cache(maxsize=2**12)
def _names(node: Node) -> tuple[str, ...]:
    fields = sorted(node.args, key=lambda field: field.text)
    parts = [field.args[0] for field in fields] if fields else [node]
    return tuple(part.text if part.op == "name" else CONTEXT for part in parts)


def term(node: Node, env: Env, trail: list[Unknown]) -> Value:
    """Its value, or else a Pattern over the unknowns of this trail. Raises Blocked if neither."""
    try:
        return compiled(node)(env)
    except Blocked as stop:
        if stop.unknown.trail is trail and (found := _pattern(node, env, trail, stop.unknown)):
            return found
        raise
