"""Finds the values of unknowns under which some predicates hold, by backtracking.

An equation gives a value, and a predicate that needs one waits for it. When all are waiting, the
search takes the narrowest choice that ∈ or ⊆ offers. Failing that it spells out the invariant, then
takes the sides of a ∨, and only then tries the members of a variable's declared set.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import islice, permutations
from math import factorial
from typing import NamedTuple, Protocol

from conformance.z.boxes import Line
from conformance.z.checking import STATE
from conformance.z.evaluation.expressions import (
    CONTEXT,
    Context,
    Env,
    compiled,
    listings,
    located,
    membership,
    with_lets,
)
from conformance.z.evaluation.patterns import Pattern, plain_binder, term
from conformance.z.evaluation.sets import Grid, Subsets, is_finite, samples, subsets
from conformance.z.evaluation.unknowns import UNSET, Blocked, Unknown
from conformance.z.evaluation.values import Undefined, Value, equal, sequence
from conformance.z.specification import Definition
from conformance.z.syntax import Node, Place


class Ground(Context, Protocol):
    grid: Grid
    sampled: bool
    failed: dict[Line, None]

    def definition(self, name: str) -> Definition: ...

    def lines(self, definition: Definition) -> Sequence[Line]: ...

    def declared(self, decl: Node, env: Env) -> Value:
        """The set from which values are tried for a variable."""


class Goal(NamedTuple):
    """A `minor` goal only checks values, and one with `after` starts when those are all known."""

    node: Node
    env: Env
    line: Line | None = None
    minor: bool = False
    after: tuple[Unknown, ...] = ()

    def about(self, node: Node, env: Env | None = None) -> "Goal":
        return Goal(node, env or self.env, self.line, self.minor)


class _Choice(NamedTuple):
    size: int
    options: Callable[[], Iterable[Value]]
    take: Callable[[Value], bool]


@dataclass(slots=True)
class _Waiting:
    goal: Goal
    on: tuple[Unknown, ...]
    defines: tuple[Unknown, ...] = ()
    choice: _Choice | None = None


_TRUE = Node("true", Place("", 0))
_Opened = frozenset[tuple[int, ...]]
_Pending = list[Goal | _Waiting]
_Outcome = bool | list[Goal] | _Waiting


@lru_cache(maxsize=2**12)
def _typing(decl: Node) -> Node:
    return Node("∈", decl.place, (Node("name", decl.place, text=decl.text), decl.args[0]))


@lru_cache(maxsize=2**12)
def _instance(every: Node) -> Node:
    text, body = every.args
    return body if text.args[-1].op == "true" else Node("⇒", every.place, (text.args[-1], body))


@lru_cache(maxsize=2**12)
def _memberships(inclusion: Node) -> tuple[Node, ...]:
    listed, within = inclusion.args
    return tuple(Node("∈", inclusion.place, (item, within)) for item in listed.args)


@lru_cache(maxsize=2**12)
def demands(parts: tuple[Node, ...]) -> tuple[Node, ...]:
    """What declarations say of their variables."""
    included = (arg for part in parts if part.op == "include" for arg in part.args)
    typings = (_typing(part) for part in parts if part.op == "decl")
    return (*(node for node in included if node.op == "schema"), *typings)


class Solver:
    """`sampled` says that it ran out of the values that it tries from an infinite set."""

    def __init__(self, ground: Ground) -> None:
        self._ground, self.sampled = ground, False
        self._trail: list[Unknown] = []
        self._sought: list[Unknown] = []

    def unknowns(self, decls: Iterable[Node], env: Env) -> Env:
        made = {d.text: Unknown(self._ground.declared(d, env), self._trail) for d in decls}
        for name, unknown in made.items():
            if name.endswith("′"):
                unknown.former = made.get(name[:-1]) or env.get(name[:-1], UNSET)
        return made

    def within(self, text: Node, goal: Goal, also: Iterable[Node]) -> tuple[Env, list[Goal]]:
        """The variables of a text as unknowns, and all that is asked of them."""
        inner = goal.env | self.unknowns(text.declared, goal.env)
        goals = [goal.about(node, inner) for node in (text.args[-1], *also)]
        for node in demands(text.args[:-1]):
            if node.op == "schema":
                goals.append(Goal(node, inner, goal.line, goal.minor or node.text == STATE))
            else:  # a declared set is read outside the text, where its names may mean other things
                name = node.args[0].text
                held = {name: inner[name], "∈": compiled(node.args[1])(goal.env)}
                goals.append(Goal(_in_held_set(node), held | {CONTEXT: self._ground}, None, True))
        return inner, goals

    def spelt_out(self, schema: str, values: Iterable[Value], *, minor: bool = False) -> list[Goal]:
        """A schema's predicates, of these values for its variables."""
        ground, definition = self._ground, self._ground.definition(schema)
        env = dict(zip((decl.text for decl in definition.signature), values, strict=True))
        env[CONTEXT] = ground
        env |= self.unknowns(definition.hidden, env)
        goals = [Goal(line.node, env, line, minor) for line in ground.lines(definition)]
        return goals + [
            Goal(node, env, None, minor or node.op != "schema" or node.text == STATE)
            for node in demands(definition.parts)
        ]

    def solve(self, goals: Sequence[Goal], sought: Iterable[Unknown] = ()) -> Iterator[None]:
        """Yields whenever those `sought` hold a solution, which they may have held before."""
        self._sought = list(sought)
        return self._search(list(goals), frozenset())

    def _undo(self, mark: int) -> None:
        while len(self._trail) > mark:
            self._trail.pop().value = UNSET

    def _search(self, pending: _Pending, opened: _Opened) -> Iterator[None]:
        waiting = self._propagated(pending)
        if not waiting:
            return iter(() if waiting is None else (None,))
        found = self._branches(waiting, opened)
        settled = all(unknown.value is not UNSET for unknown in self._sought)
        return islice(found, 1) if settled else found

    def _branches(self, waiting: list[_Waiting], opened: _Opened) -> Iterator[None]:
        mark = len(self._trail)

        def besides(chosen: _Waiting) -> _Pending:
            return [other for other in waiting if other is not chosen]

        def is_free(unknown: Unknown) -> bool:
            """Is there no equation that will give it, once others are known?"""
            lineage = list(unknown.lineage())
            return not any(defined in lineage for w in waiting for defined in w.defines)

        if offers := [
            (w.goal.minor, w.choice.size, at) for at, w in enumerate(waiting) if w.choice
        ]:
            offer = waiting[min(offers)[-1]]
            assert offer.choice
            rest, options, take = besides(offer), offer.choice.options(), offer.choice.take
        elif state := next((w for w in waiting if _state_of(w.goal) not in {(), *opened}), None):
            values = [state.goal.env[arg.text] for arg in state.goal.node.args]
            invariant = self.spelt_out(STATE, values, minor=True)
            yield from self._search([*waiting, *invariant], opened | {_state_of(state.goal)})
            return
        elif fork := next((w for w in waiting if w.goal.node.op == "∨" and is_free(w.on[0])), None):
            for side in fork.goal.node.args:
                yield from self._search([fork.goal.about(side), *besides(fork)], opened)
                self._undo(mark)
            return
        else:
            unknown = _next_to_try(waiting, is_free)
            rest, options, take = list(waiting), self._candidates(unknown, waiting), unknown.bind
        for option in options:
            self._ground.spend(1)
            if take(option):
                yield from self._search(rest, opened)
            self._undo(mark)

    def _candidates(self, unknown: Unknown, waiting: list[_Waiting]) -> Iterator[Value]:
        """Its former value comes first, since that fits the invariant where a frame is missing."""
        if (former := unknown.unchanged()) is not UNSET:
            yield former
        yield from (value for value in self._samples(unknown, waiting) if value != former)

    def _samples(self, unknown: Unknown, waiting: list[_Waiting]) -> Iterator[Value]:
        within, grid = unknown.within, self._ground.grid
        if isinstance(within, Subsets):
            bounds = [w.goal for w in waiting if _is_of_every_member(w.goal, unknown)]
            members = Solver(self._ground)._members(within.base, bounds)
            yield from subsets(members, partial(self._admits, unknown, bounds))
        else:
            yield from samples(within, grid)
        self.sampled |= not is_finite(within)
        self._ground.sampled |= self.sampled

    def _members(self, base: Value, bounds: list[Goal]) -> Iterator[Value]:
        """Those of a set that each `∀` over one of its subsets would accept."""
        item = Unknown(base, self._trail)
        goals = [Goal(_TRUE, {}, minor=True, after=(item,))]
        for bound in bounds:
            env = bound.env | {decl.text: item for decl in bound.node.args[0].declared}
            others = (env[name] for name in _instance(bound.node).free)
            if all(type(v) is not Unknown or v is item or v.value is not UNSET for v in others):
                goals.append(Goal(_instance(bound.node), env))
        found = {item.whole(): None for _ in self.solve(goals, [item])}
        return (value for value in found if value in base)

    def _admits(self, unknown: Unknown, goals: list[Goal], value: Value) -> bool:
        mark = len(self._trail)
        self._ground.spend(1)
        try:
            return not unknown.bind(value) or all(self._tested(g) is not False for g in goals)
        finally:
            self._undo(mark)

    def _propagated(self, pending: _Pending) -> list[_Waiting] | None:
        """Those that still wait once nothing more follows. None if a goal is false."""
        while True:
            bound, stack, waiting = len(self._trail), pending[::-1], []
            self._ground.spend(1 + len(stack) // 8)
            while stack:
                goal = stack.pop()
                if isinstance(goal, _Waiting):
                    if all(unknown.value is UNSET for unknown in goal.on):
                        waiting.append(goal)
                        continue
                    goal = goal.goal
                outcome = self._attempt(goal)
                if outcome is False:
                    if goal.line:
                        self._ground.failed[goal.line] = None
                    return None
                if isinstance(outcome, _Waiting):
                    waiting.append(outcome)
                elif outcome is not True:
                    stack += outcome[::-1]
            if len(self._trail) == bound:
                return waiting
            pending = list(waiting)

    def _own(self, stop: Blocked) -> Unknown:
        """What another search has yet to find holds up the whole of this one."""
        if stop.unknown.trail is not self._trail:
            raise stop
        return stop.unknown

    def _tested(self, goal: Goal) -> bool | Unknown:
        try:
            return bool(compiled(goal.node)(goal.env))
        except Blocked as stop:
            return self._own(stop)
        except Undefined:
            return False

    def _attempt(self, goal: Goal) -> _Outcome:
        op = goal.node.op
        try:
            for unknown in goal.after:
                unknown.whole()
            if op == "∧":
                return [goal.about(arg) for arg in goal.node.args]
            if op == "=":
                return self._equation(goal)
            if op == "⨟":
                return self._composition(goal)
            found = self._tested(goal)
            return self._taken_apart(goal, found) if isinstance(found, Unknown) else found
        except Blocked as stop:
            return _Waiting(goal, (self._own(stop), *stop.others))
        except Undefined:
            return False

    def _equation(self, goal: Goal) -> _Outcome:
        for target, source in (goal.node.args, goal.node.args[::-1]):
            if bind := plain_binder(target, goal.env, self._trail):
                with suppress(Blocked):
                    return bind(compiled(source)(goal.env))
        values, patterns, blockers = list[Value](), list[Pattern](), list[Unknown]()
        stuck = goal.node
        for side in goal.node.args:
            try:
                found = term(side, goal.env, self._trail)
            except Blocked as stop:
                blockers, stuck = [*blockers, self._own(stop), *stop.others], side
            else:
                (patterns if type(found) is Pattern else values).append(found)
        if values and not blockers:
            return patterns[0].bind(values[0]) if patterns else equal(*values)
        on = (*blockers, *(pattern.blocker for pattern in patterns))
        choice = None
        if values and stuck.op == "ran":
            listing = located(stuck.args[0])(goal.env)
            if type(listing) is Unknown and getattr(listing.form, "injective", False):
                items = values[0]
                orders = lambda: map(sequence, permutations(items))  # noqa: E731
                choice = _Choice(factorial(min(len(items), 20)), orders, listing.bind)
        return _Waiting(goal, on, tuple(u for p in patterns for u in p.unknowns), choice)

    def _composition(self, goal: Goal) -> list[Goal]:
        first, second = goal.node.args
        passed = [
            decl
            for decl in self._ground.definition(STATE).signature
            if f"{decl.text}′" in first.free and decl.text in second.free
        ]
        ending = self.unknowns((replace(decl, text=f"{decl.text}′") for decl in passed), goal.env)
        between = {name[:-1]: unknown for name, unknown in ending.items()}
        later = goal.about(second, goal.env | between)._replace(after=tuple(between.values()))
        return [goal.about(first, goal.env | ending), later]

    def _taken_apart(self, goal: Goal, blocker: Unknown) -> _Outcome:
        node, env = goal.node, goal.env
        args = node.args
        match node.op:
            case "⇒" | "if":
                return [goal.about(args[1] if compiled(args[0])(env) else args[-1])]
            case "let":
                return [goal.about(args[-1], with_lets(node, env))]
            case "∀" if (listed := listings(args[0], env)) is not None:
                return [goal.about(_instance(node), inner) for inner in listed]
            case "∃":
                return self.within(args[0], goal, args[1:])[1]
            case "schema" if node.text != STATE:
                return self.spelt_out(node.text, [env[a.text] for a in args], minor=goal.minor)
            case "∨":
                first, second = (self._tested(goal.about(side)) for side in args)
                if first is False or second is False:
                    return [goal.about(args[first is False])]
                if second is True:
                    return True
            case "⊆" if args[0].op == "{}":
                return [goal.about(one) for one in _memberships(node)]
            case "∈" | "⊆":
                item, within = membership(node) if node.op == "∈" else args
                found, items = term(item, env, self._trail), compiled(within)(env)
                if type(found) is Pattern and type(items) is frozenset:
                    one = _Choice(len(items), lambda: items, found.bind)
                    some = _Choice(2 ** len(items), lambda: subsets(items), found.bind)
                    return _Waiting(goal, (blocker,), choice=one if node.op == "∈" else some)
        return _Waiting(goal, (blocker,))


@lru_cache(maxsize=2**12)
def _in_held_set(typing: Node) -> Node:
    return Node("∈", typing.place, (typing.args[0], Node("name", typing.place, text="∈")))


def _state_of(goal: Goal) -> tuple[int, ...]:
    """The same for any two goals that ask for the invariant of one state. Empty for other goals."""
    if goal.node.op != "schema" or goal.after:
        return ()
    return tuple(id(goal.env[arg.text]) for arg in goal.node.args)


def _is_of_every_member(goal: Goal, unknown: Unknown) -> bool:
    """Is it `∀ x : S • P`, where S is the unknown and P does not speak of S?"""
    if goal.node.op != "∀":
        return False
    (*decls, condition), body = goal.node.args[0].args, goal.node.args[1]
    sets = [decl.args[0] for decl in decls]
    names = {name for name, value in goal.env.items() if value is unknown}
    ranges = all(of.op == "name" and of.text in names for of in sets)
    return ranges and names.isdisjoint(condition.free | body.free)


def _next_to_try(waiting: list[_Waiting], is_free: Callable[[Unknown], bool]) -> Unknown:
    major = [w for w in waiting if not (w.goal.minor or w.goal.after)]
    awaited = [unknown for w in major or waiting for unknown in w.on]
    return next(filter(is_free, awaited), awaited[0])
