"""A state's maps with every version kept, and views of them that record what a turn touches."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Protocol

from sugarscape_ref.state import Grid

Key = Any
# The maps that a step can change, as `Sugarscape` names them.
MAPS = ("agents", "occupants", "sugar", "spice", "pollution", "loan_book")
AGENTS, OCCUPANTS, SUGAR, SPICE, POLLUTION, LOANS = range(len(MAPS))


class Timed(Protocol):
    """The whole part of a time numbers the phase."""

    time: float


class Table:
    """One map. `bases` has it as each phase begins, had no turn written to it.

    None stands for an absent key. `readers` may list turns that no longer read the key. `watchers`
    have counted or listed the keys, of which the `unsettled` have come or gone at some time.
    """

    __slots__ = ("bases", "readers", "unsettled", "versions", "watchers")

    def __init__(self, bases: Sequence[Mapping[Key, Any]]) -> None:
        self.bases = bases
        self.versions: dict[Key, dict[Any, Any]] = {}
        self.readers: dict[Key, dict[Any, None]] = {}
        self.watchers: dict[Any, None] = {}
        self.unsettled: dict[Key, None] = {}

    def at(self, key: Key, time: float) -> Any:
        """The latest value written before this time."""
        if written := self.versions.get(key):
            latest = -1.0
            for turn, version in written.items():
                if latest < turn.time < time:
                    latest, value = turn.time, version
            if latest >= 0:
                return value
        return self.bases[int(time)].get(key)

    def whole(self, time: float) -> dict[Key, Any]:
        entries = {**self.bases[int(time)], **{key: self.at(key, time) for key in self.versions}}
        return {key: value for key, value in entries.items() if value is not None}


class Reading:
    """One turn's use of one table: the values that it `saw`, and its `latest` changes.

    If `only` is given, the map lists just those keys. A sweep then applies to them alone.
    """

    __slots__ = ("base", "latest", "only", "saw", "table", "turn")

    def __init__(self, table: Table, turn: Timed) -> None:
        self.table, self.turn, self.base = table, turn, table.bases[int(turn.time)]
        self.saw: dict[Key, Any] = {}
        self.latest: dict[Key, Any] = {}
        self.only: Sequence[Key] | None = None


class View(Mapping[Key, Any]):
    """Stands in for a persistent Map or a Grid, as it is at the time of one turn."""

    __slots__ = ("_reading", "changes")

    def __init__(self, reading: Reading, changes: dict[Key, Any]) -> None:
        self._reading, self.changes = reading, changes
        reading.latest = changes

    def _read(self, key: Key) -> Any:
        reading = self._reading
        table = reading.table
        written = key in table.versions
        value = table.at(key, reading.turn.time) if written else reading.base.get(key)
        reading.saw[key] = value
        return value

    # The three ways to look up a key are spelt out, since the search spends much of its time here.

    def get(self, key: Key, default: Any = None) -> Any:
        known = self.changes if key in self.changes else self._reading.saw
        value = known[key] if key in known else self._read(key)
        return default if value is None else value

    def __getitem__(self, key: Key) -> Any:
        known = self.changes if key in self.changes else self._reading.saw
        if (value := known[key] if key in known else self._read(key)) is None:
            raise KeyError(key)
        return value

    def __contains__(self, key: object) -> bool:
        known = self.changes if key in self.changes else self._reading.saw
        return (known[key] if key in known else self._read(key)) is not None

    def at(self, places: Iterable[Key]) -> list[Any]:
        if self.changes:
            return [self[at] for at in places]
        reading = self._reading
        time, table, base, versions = (
            reading.turn.time,
            reading.table,
            reading.base,
            reading.table.versions,
        )
        levels = [table.at(at, time) if at in versions else base[at] for at in places]
        reading.saw.update(zip(places, levels))  # noqa: B905
        return levels

    def set(self, key: Key, value: Any) -> "View":
        return View(self._reading, {**self.changes, key: value})

    def delete(self, key: Key) -> "View":
        return self.set(key, None)

    def update(self, changes: Mapping[Key, Any] | Iterable[tuple[Key, Any]] = ()) -> "View":
        return View(self._reading, {**self.changes, **dict(changes)})

    def _watched(self) -> tuple[Mapping[Key, Any], dict[Key, None]]:
        """The base, and the keys of which it cannot say whether they are present."""
        table, turn = self._reading.table, self._reading.turn
        table.watchers[turn] = None
        return table.bases[int(turn.time)], table.unsettled | dict.fromkeys(self.changes)

    def __iter__(self) -> Iterator[Key]:
        if self._reading.only is not None:
            return iter(self._reading.only)
        base, unsure = self._watched()
        return iter([key for key in {**base, **unsure} if key not in unsure or key in self])

    def __len__(self) -> int:
        if self._reading.only is not None:
            return len(self._reading.only)
        base, unsure = self._watched()
        return len(base) + sum((key in self) - (key in base) for key in unsure)

    def __getattr__(self, name: str) -> Any:
        """Whatever else a Grid can do, it does on a copy."""
        if name.startswith("__") or not hasattr(Grid, name):
            raise AttributeError(name)
        return getattr(as_grid(dict(self.items())), name)


def as_grid(levels: Mapping[Key, Any]) -> Grid:
    width, height = (side + 1 for side in max(levels, default=(-1, -1)))
    return Grid([levels[x, y] for x in range(width)] for y in range(height))
