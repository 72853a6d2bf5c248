"""When things happen: the step that a dialect spells out, or else that its shorthands yield."""

from collections.abc import Collection
from functools import lru_cache
from typing import Any

from msgspec.structs import replace

from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import (
    CAUSES,
    DEATHS,
    GROWTH,
    MOVES,
    SOCIAL,
    Phase,
    Turn,
    parse,
    rules_in,
    written,
)


def phases(dialect: Dialect) -> tuple[Phase, ...]:
    """The dialect's rules, grouped and ordered as they run."""
    if dialect.step:
        return parse(dialect.step)
    in_turn: tuple[str, ...] = ()
    if dialect.dies_in_turn:
        in_turn += ("Inheritance", "Death")
    if dialect.dies_in_turn and dialect.replacement != "after-all":
        in_turn += ("Replacement",)
    if dialect.social == "in-turn":
        in_turn += SOCIAL
    return _grouped(dialect.rules, in_turn, dialect.growback_time != "last")


@lru_cache(maxsize=256)
def _grouped(rules: Phase, in_turn: Phase, grows_first: bool) -> tuple[Phase, ...]:
    _, growth, move, *rest = rules
    joined = [rule for rule in rest if rule in in_turn]
    turn = Turn((move, *joined)) if joined else (move,)
    sweeps = [(rule,) for rule in rest if rule not in in_turn]
    if grows_first:
        return (("Tick",), (growth,), turn, *sweeps)
    return (("Tick",), turn, *sweeps, (growth,))


def parts(name: str, dialect: Dialect) -> tuple[str, ...]:
    """What a name stands for: a whole rule, less those of its parts that the step names."""
    if name == "Tick":
        whole = ("Ageing", "Metabolism") if dialect.metabolism == "tick" else ("Ageing",)
    elif name == "Death":
        whole = CAUSES
    else:
        return (name,)
    return tuple(part for part in whole if part not in dialect.step)


def lead(phase: Phase) -> str:
    """The rule under which a phase's order of turns is drawn and logged: its move, or its first."""
    return next((rule for rule in phase if rule in MOVES), phase[0])


def shorthands(step: tuple[Phase, ...], dialect: Dialect) -> dict[str, Any]:
    """The value of each shorthand that a step settles."""
    names = [name for phase in step for name in phase]
    turn = next((phase for phase in step if lead(phase) in MOVES), ())
    settled: dict[str, Any] = {"rules": rules_in(step)}
    growth = next((name for name in names if name in GROWTH), None)
    if turn and growth and dialect.growback_time != "either":
        settled["growback_time"] = "first" if names.index(growth) < names.index(turn[0]) else "last"
    if any(name in SOCIAL for name in names):
        settled["social"] = "in-turn" if any(name in SOCIAL for name in turn) else "own-sweep"
    if any(name in DEATHS for name in names):
        settled["death"] = "in-turn" if any(name in DEATHS for name in turn) else "after-all"
    if ("Replacement",) in step:
        settled["replacement"] = "after-all"
    elif "Replacement" in names:
        settled["replacement"] = "cell-held" if dialect.replacement == "cell-held" else "cell-freed"
    return settled


def with_step(dialect: Dialect, text: str) -> Dialect:
    """The dialect with this step, and with shorthands that agree. Raises StepError."""
    step = parse(text)
    return replace(dialect, step=written(step), **shorthands(step, dialect))


def narrowed(text: str, rules: Collection[str]) -> str:
    """A step with only these rules. A move, or a growback, takes the place of any other."""

    def instead(name: str) -> str | None:
        if rivals := next((group for group in (MOVES, GROWTH) if name in group), None):
            return next((rule for rule in sorted(rivals, key=name.__eq__) if rule in rules), None)
        return name if set(rules_in([(name,)])) <= set(rules) else None

    kept = (type(phase)(filter(None, map(instead, phase))) for phase in parse(text))
    return written(filter(None, kept))


def timings(dialect: Dialect) -> tuple[Dialect, ...]:
    """The dialects of which each step follows one. Only growback_time=either has two."""
    if dialect.growback_time != "either":
        return (dialect,)
    first, last = (replace(dialect, growback_time=time) for time in ("first", "last"))
    if not dialect.step:
        return first, last
    growth = [phase for phase in phases(dialect) if phase[0] in GROWTH]
    rest = [phase for phase in phases(dialect) if phase[0] not in GROWTH]
    move = next((at for at, phase in enumerate(rest) if lead(phase) in MOVES), None)
    if move is None or not growth:
        return (first,)
    written_as = with_step(first, dialect.step)
    if written_as.growback_time == "first":
        return written_as, with_step(last, written([*rest, *growth]))
    return with_step(first, written([*rest[:move], *growth, *rest[move:]])), written_as
