"""A step taken apart into its smallest parts, so that any one of them can be put elsewhere."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from msgspec.structs import replace

from sugarscape_ref.dialect import Dialect, dialect_fault
from sugarscape_ref.notation import CAUSES, GROWTH, LAND, MOVES, SOCIAL, Turn, written
from sugarscape_ref.timing import parts, phases, with_step

Order = tuple[tuple[str, ...], ...]

AT_DEATH = ("Inheritance", *CAUSES)
_BOOK = ("Ageing", *GROWTH, *MOVES, "Metabolism", "PollutionDiffusion", *AT_DEATH, "Replacement")
_RANK = {name: rank for rank, name in enumerate((*_BOOK, *SOCIAL))}


def order_of(dialect: Dialect) -> Order:
    """The sweeps of the step, with Tick, Death and the move spelt out in their parts."""

    def spelt(name: str) -> tuple[str, ...]:
        eats = name in MOVES and dialect.eats_on_arrival
        return (name, "Metabolism") if eats else parts(name, dialect)

    order: list[tuple[str, ...]] = []
    for phase in phases(dialect):
        names = tuple(chain.from_iterable(map(spelt, phase)))
        order += [names] if len(phase) > 1 or phase[0] in MOVES else [(name,) for name in names]
    return tuple(order)


def names_in(order: Order) -> list[str]:
    return list(chain.from_iterable(order))


def turn_of(order: Order) -> int:
    """The index of the sweep in which agents move."""
    return next(at for at, phase in enumerate(order) if not set(phase).isdisjoint(MOVES))


def before_move(name: str, dialect: Dialect) -> bool:
    order = names_in(order_of(dialect))
    return name in order and not set(order[order.index(name) :]).isdisjoint(MOVES)


def _joined(items: Sequence[object], pair: Sequence[object], whole: object) -> list[object]:
    for at in range(len(items) - 1):
        if list(items[at : at + 2]) == list(pair):
            return [*items[:at], whole, *items[at + 2 :]]
    return list(items)


def with_order(dialect: Dialect, order: Order) -> Dialect:
    """The dialect with this step, in shorthands if they can say it. Raises StepError."""
    sweeps = _joined(order, [(cause,) for cause in CAUSES], ("Death",))
    ticked = _joined(sweeps, [("Ageing",), ("Metabolism",)], ("Tick",))
    folded = []
    for phase in _joined(ticked, [("Metabolism",), ("Ageing",)], ("Tick",)):
        assert isinstance(phase, tuple)
        names = _joined(phase, CAUSES, "Death")
        for move in MOVES:
            names = _joined(names, (move, "Metabolism"), move)
        spelt = ["Tick"] if names == ["Ageing"] else list(map(str, names))
        folded.append(Turn(spelt) if len(spelt) > 1 else tuple(spelt))
    in_tick = ("Ageing",) in order and ("Metabolism",) in order and ("Metabolism",) not in folded
    dialect = with_step(replace(dialect, metabolism="tick" if in_tick else "turn"), written(folded))
    short = replace(dialect, step="")
    return short if not dialect_fault(short) and phases(short) == phases(dialect) else dialect


def without(order: Order, names: Iterable[str]) -> Order:
    gone = set(names)
    return tuple(filter(None, (tuple(n for n in phase if n not in gone) for phase in order)))


def _inserted(order: Order, at: int, phase: tuple[str, ...], replacing: bool = False) -> Order:
    return (*order[:at], phase, *order[at + replacing :])


def in_turn(order: Order, names: Iterable[str]) -> Order:
    """Each of the names, put in the turn of the move, as near as can be to the book's place."""
    for name in names:
        order = without(order, [name])
        turn = order[at := turn_of(order)]
        place = 1 + max(n for n, other in enumerate(turn) if other in MOVES or _is_due(other, name))
        order = _inserted(order, at, (*turn[:place], name, *turn[place:]), replacing=True)
    return order


def _is_due(earlier: str, later: str) -> bool:
    return earlier not in ("Ageing", *GROWTH) and _RANK[earlier] < _RANK[later]


def after_turn(order: Order, names: Iterable[str]) -> Order:
    """Each of the names as a sweep after the moves, as near as can be to the book's place."""
    for name in names:
        order = without(order, [name])
        due = (at for at, phase in enumerate(order) if _is_due(phase[0], name))
        at = max(turn_of(order), max(due, default=0)) + 1
        at += name == "OldAge" and order[at : at + 1] == (("Ageing",),)
        order = _inserted(order, at, (name,))
    return order


def before_turn(order: Order, name: str) -> Order:
    order = without(order, [name])
    return _inserted(order, turn_of(order), (name,))


def at_end(order: Order, names: Sequence[str]) -> Order:
    return (*without(order, names), *((name,) for name in names))


def beside(order: Order, names: Sequence[str], other: str, *, after: bool) -> Order:
    """The names, moved next to another: into its turn if it is in one, and otherwise as sweeps."""
    order = without(order, names)
    at = next(at for at, phase in enumerate(order) if other in phase)
    phase = order[at]
    if (len(phase) > 1 or other in MOVES) and set(names).isdisjoint(LAND):
        place = phase.index(other) + after
        return _inserted(order, at, (*phase[:place], *names, *phase[place:]), replacing=True)
    return (*order[: at + after], *((name,) for name in names), *order[at + after :])


def in_sweeps(order: Order) -> Order:
    """The same parts, with nothing sharing the turn of the move but the metabolism paid with it."""
    turn = order[at := turn_of(order)]
    sweeps = [(name,) for name in turn]
    move = next(name for name in turn if name in MOVES)
    apart = _joined(sweeps, [(move,), ("Metabolism",)], (move, "Metabolism"))
    return (*order[:at], *(phase for phase in apart if isinstance(phase, tuple)), *order[at + 1 :])


def ageings(order: Order) -> Iterator[Order]:
    """Ageing and the deaths that follow it, put after all the turns, or at the end of each."""
    names = names_in(order)
    late = [name for name in ("Ageing", "Inheritance", "OldAge") if name in names]
    if "Ageing" in late:
        rest = without(order, late)
        at = turn_of(rest)
        yield (*rest[: at + 1], *((name,) for name in late), *rest[at + 1 :])
        yield _inserted(rest, at, (*rest[at], *late), replacing=True)


def usual_orders(order: Order) -> Iterator[Order]:
    """The reorderings that programs most often make."""
    names = names_in(order)
    move = next(name for name in names if name in MOVES)
    social = [name for name in order[turn_of(order)] if name in SOCIAL]
    bodily = [name for name in ("Metabolism", "Starvation") if name in names]
    if social:
        yield from (beside(order, social, name, after=False) for name in reversed(bodily))
        yield from (beside(order, social, name, after=True) for name in bodily)
    yield from (beside(order, bodily, move, after=after) for after in (False, True))
    yield from ageings(order)
    if "PayLoans" in social:  # it needs no neighbour, so it is often a sweep of its own
        yield from (after_turn(order, ["PayLoans"]), before_turn(order, "PayLoans"))


def reorderings(order: Order) -> Iterator[Order]:
    """Every step in which one of the agents' parts, or two or three in a row, stand elsewhere."""
    names = [name for name in names_in(order) if name not in LAND]
    runs = [names[at : at + size] for size in (1, 2, 3) for at in range(len(names) - size + 1)]
    for run in runs:
        if not set(run).isdisjoint(MOVES):
            continue
        rest = without(order, run)
        sweeps = tuple((name,) for name in run)
        for at in (*range(turn_of(rest) + 1, len(rest) + 1), *range(turn_of(rest) + 1)):
            if not at or rest[at - 1][0] not in LAND:
                yield (*rest[:at], *sweeps, *rest[at:])
        turn = rest[at := turn_of(rest)]
        for place in range(len(turn), -1, -1):
            yield _inserted(rest, at, (*turn[:place], *run, *turn[place:]), replacing=True)


def unusual_pairs(order: Order) -> Iterator[tuple[str, str]]:
    """Each part that comes before one that it follows in the book, with the first such one."""
    names = [name for name in names_in(order) if name not in GROWTH]
    for at, name in enumerate(names):
        for later in names[at + 1 :]:
            meet = (name in SOCIAL or later in SOCIAL or later in MOVES) and later not in LAND
            meet |= (name, later) == ("Replacement", "Ageing")
            if (meet and _RANK[later] < _RANK[name]) or (name, later) in _TELLING:
                yield name, later


_TELLING = {("PollutionDiffusion", "MovementPollution")}
