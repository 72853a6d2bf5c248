"""Sorts a trace's snapshots into steps, and places each among the phases of its step."""

from collections.abc import Iterable, Iterator, Sequence

from conformance.clauses.transition import Log
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import MOVES, Phase
from sugarscape_ref.state import AgentId
from sugarscape_ref.timing import lead, phases

# A snapshot, with the number of phases that precede it.
Stop = tuple[int, Snapshot]


def _orders(snapshot: Snapshot, dialect: Dialect) -> dict[str, Sequence[AgentId]]:
    """The logged orders, with a turn's under the rule that leads it, whichever rule was named."""
    orders = dict(snapshot.log.order)
    for phase in phases(dialect):
        ends_turn = len(phase) > 1 and snapshot.after == phase[-1]
        if ends_turn and lead(phase) not in MOVES and orders.keys() == set(MOVES):
            return {lead(phase): orders[MOVES[0]]}  # a bare list, which was read as the moves'
        if named := [rule for rule in phase if rule in orders]:
            orders.setdefault(lead(phase), orders[named[0]])
    return orders


def joined_log(during: Sequence[Snapshot], dialect: Dialect) -> Log:
    """The logs of a step as one. It makes no difference on which of its lines each was written."""
    logs = [snapshot.log for snapshot in during]
    return Log(
        {rule: turns for s in during for rule, turns in _orders(s, dialect).items()},
        next((log.cells for log in logs if log.cells), ()),
        {rule: pairs for log in logs for rule, pairs in log.meetings.items()},
    )


def usable_stops(during: Sequence[Snapshot], dialect: Dialect, notes: list[str]) -> list[Stop]:
    """The snapshots that can be used, each with the number of phases that precede it."""
    order = phases(dialect)
    ends: dict[str | None, int] = {phase[-1]: at for at, phase in enumerate(order, 1)}
    ends[None] = len(order)
    for snapshot in during:
        if snapshot.after not in ends:
            usable = ", ".join(phase[-1] for phase in order)
            notes.append(
                f"snapshots after {snapshot.after} were not used: under {dialect.name}, "
                f"a state can be observed after {usable}"
            )
    stops = [(ends[snapshot.after], snapshot) for snapshot in during if snapshot.after in ends]
    counts = [count for count, snapshot in stops if snapshot.after]
    if counts == sorted(set(counts)):
        return stops
    notes.append(f"snapshots within steps were not used: {dialect.name} has another order")
    return [stop for stop in stops if stop[1].after is None]


def segments(
    before: Snapshot, stops: Iterable[Stop], order: tuple[Phase, ...]
) -> Iterator[tuple[Snapshot, Snapshot, tuple[Phase, ...]]]:
    done = 0
    for count, snapshot in stops:
        yield before, snapshot, order[done:count]
        before, done = snapshot, count


def steps_in(
    before: Snapshot, snapshots: Iterable[Snapshot]
) -> Iterator[tuple[Snapshot, list[Snapshot]]]:
    """Each step's snapshots, with the one that precedes them."""
    during: list[Snapshot] = []
    for snapshot in snapshots:
        if during and snapshot.state.step != during[-1].state.step:
            yield before, during
            before, during = during[-1], []
        during.append(snapshot)
        if snapshot.after is None:
            yield before, during
            before, during = snapshot, []
    if during:
        yield before, during
