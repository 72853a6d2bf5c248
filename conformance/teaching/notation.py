"""Reads a tiny world written as `report.drawing` draws one. Spacing is free."""

import re
from dataclasses import dataclass, field
from typing import Any

from conformance.errors import InputError, at_line
from conformance.files.tables import number
from conformance.report.drawing import ATTRIBUTES
from conformance.settings import suggestion
from conformance.traces.decoding import header_from, lattice_of, snapshot_of
from conformance.traces.records import FORMAT, VERSION, StateRecord, converted
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.quantities import Quantity

_CELL = re.compile(r"([^/~\[\]]+)(?:/([^/~\[\]]+))?(?:~([^/~\[\]]+))?(?:\[([^\[\]]+)\])?")
_LOAN = ["lender", "borrower", "principal", "due"]
_FATES = ("gone", "new")
_DEFAULTS = {"sugar": 5, "metabolism": 1, "vision": 1}
_LANDSCAPE = ("capacity", "growth")


@dataclass(frozen=True)
class _Cell:
    sugar: Quantity
    spice: Quantity | None
    pollution: Quantity
    agents: list[str]


_Panel = list[list[_Cell]]


def _cell(text: str) -> _Cell:
    if not (found := _CELL.fullmatch(text)):
        raise ValueError(f"{text!r:.40} is not a cell: write its sugar and any agent, as 3 or 3[1]")
    sugar, spice, pollution, agents = found.groups()
    here = agents.split(",") if agents else []
    return _Cell(number(sugar), number(spice) if spice else None, number(pollution or "0"), here)


def _attribute(name: str, text: str) -> object:
    if name in ("diseases", "children"):
        return [] if text == "-" else text.split(",")
    if text == "-":
        return None
    return text if name in ("sex", "culture", "immunity") else number(text)


def _column(word: str) -> str:
    name = word.lower().replace("-", "_")
    if name not in ATTRIBUTES:
        hint = suggestion(word, ATTRIBUTES) or f"; they are {', '.join(ATTRIBUTES)}"
        raise ValueError(f"{word!r:.40} is not an attribute{hint}")
    return name


@dataclass
class _Sheet:
    """What the lines say. Each attribute and each loan has a first and a last reading."""

    titles: list[str] = field(default_factory=list)
    rows: dict[int, list[list[_Cell]]] = field(default_factory=dict)
    columns: list[str] | None = None
    agents: dict[str, tuple[dict[str, object], ...]] = field(default_factory=dict)
    loans: tuple[list[object], list[object]] = field(default_factory=lambda: ([], []))

    def read(self, line: str) -> None:
        words = re.sub(r"\s*(→|->)\s*", "→", line).split()
        if "|" in line:
            self._grid_line(*(part.strip().lower() for part in line.split("|", 1)))
        elif words[0].lower() == "agent":
            self.columns = [_column(word) for word in words[1:]]
            if len(set(self.columns)) < len(self.columns):
                raise ValueError("an attribute is named twice")
        elif [word.lower() for word in words] == _LOAN:
            self.columns = _LOAN
        elif self.columns is None:
            raise ValueError("expected a row such as `y=0 | 1 0[1] 2`, or `agent sugar vision`")
        else:
            fate = words.pop() if words[-1] in _FATES else ""
            self._entry(words, self.columns, fate)

    def _grid_line(self, label: str, rest: str) -> None:
        parts = [re.sub(r"\s+(?=\[)", "", part).split() for part in rest.rstrip("|").split("|")]
        if not label and rest.startswith("x="):
            if any(part != [f"x={x}" for x in range(len(part))] for part in parts):
                raise ValueError("the columns must be x=0, x=1 and so on, with none left out")
        elif not label and not self.rows:
            self.titles = [" ".join(part) for part in parts]
        elif not (y := re.fullmatch(r"y *= *(\d{1,4})", label)):
            raise ValueError("a row starts with its y, as in `y=0 | 1 0[1] 2`")
        elif int(y[1]) in self.rows:
            raise ValueError(f"the row y={y[1]} is drawn twice")
        else:
            self._row(int(y[1]), parts)

    def _row(self, y: int, parts: list[list[str]]) -> None:
        self.titles = self.titles or ["state"]
        width = len(next(iter(self.rows.values()), parts)[0])
        if len(parts) != len(self.titles):
            raise ValueError(f"{len(parts)} grids need as many titles, as in ` | state | capacity`")
        if not width or any(len(part) != width for part in parts):
            raise ValueError(f"every row of every grid must have {width or 'some'} cells")
        self.rows[y] = [[_cell(text) for text in part] for part in parts]

    def _entry(self, words: list[str], columns: list[str], fate: str) -> None:
        head = columns if columns is _LOAN else ["agent", *columns]
        if len(words) != len(head):
            raise ValueError(f"expected {len(head)} values: {', '.join(head)}")
        if columns is _LOAN:
            loan = dict(zip(_LOAN, [*words[:2], *map(number, words[2:])], strict=True))
            for book, absent in zip(self.loans, ("new", "gone"), strict=True):
                book += [loan] * (fate != absent)
        elif words[0].lower() in self.agents:
            raise ValueError(f"agent {words[0]:.40} is listed twice")
        else:
            values = [word.split("→") for word in words[1:]]
            self.agents[words[0].lower()] = tuple(
                {name: _attribute(name, v[end]) for name, v in zip(columns, values, strict=True)}
                for end in (0, -1)
            )

    def panels(self) -> list[tuple[str, _Panel]]:
        if not self.rows:
            raise ValueError("no grid is drawn: a row looks like `y=0 | 1 0[1] 2`")
        if absent := [y for y in range(len(self.rows)) if y not in self.rows]:
            raise ValueError(f"the row y={absent[0]} is missing")
        rows = [self.rows[y] for y in sorted(self.rows)]
        return [(title, [row[at] for row in rows]) for at, title in enumerate(self.titles)]


def _most(panels: list[_Panel], name: str) -> list[list[Quantity]] | None:
    """Cell by cell, the greatest amount drawn. None if the good is nowhere written."""
    if all(getattr(c, name) is None for panel in panels for row in panel for c in row):
        return None
    return [
        [max(getattr(c, name) or 0 for c in cells) for cells in zip(*rows, strict=True)]
        for rows in zip(*panels, strict=True)
    ]


def _record(sheet: _Sheet, title: str, panel: _Panel, end: int) -> StateRecord:
    step = re.search(r"step (\d{1,9})\b", title)
    agents: list[dict[str, Any]] = []
    for y, row in enumerate(panel):
        for x, name in ((x, name) for x, cell in enumerate(row) for name in cell.agents):
            if sheet.agents and name not in sheet.agents:
                raise ValueError(f"agent {name:.40} is on the grid, but not in the table")
            listed = sheet.agents[name][end] if sheet.agents else {}
            agents.append({"id": name, "x": x, "y": y} | _DEFAULTS | listed)
    grids = {name: _most([panel], name) for name in ("sugar", "spice", "pollution")}
    record = {"step": int(step[1]) if step else 1, "agents": agents, "loans": sheet.loans[end]}
    return converted(record | grids, StateRecord)


def _snapshots(sheet: _Sheet) -> list[Snapshot]:
    panels = sheet.panels()
    states = [(title, panel) for title, panel in panels if title not in _LANDSCAPE]
    capacity, growth = ([panel for t, panel in panels if t == title] for title in _LANDSCAPE)
    if not 1 <= len(states) <= 2:
        raise ValueError("draw one state, or one before and one after")
    drawn = [panel for _, panel in states]
    placed = {name for panel in drawn for row in panel for cell in row for name in cell.agents}
    if strays := [name for name in sheet.agents if name not in placed]:
        raise ValueError(f"agent {strays[0]:.40} is in the table, but not on the grid")
    header = {
        "format": FORMAT,
        "version": VERSION,
        "width": len(drawn[0][0]),
        "height": len(drawn[0]),
        "capacity": _most(capacity or drawn, "sugar"),
        "spice_capacity": _most(capacity, "spice") or _most(drawn, "spice"),
        "growth": _most(growth, "sugar"),
    }
    lattice = lattice_of(header_from(header))
    records = (_record(sheet, title, panel, end) for end, (title, panel) in enumerate(states))
    return [snapshot_of(record, lattice) for record in records]


def drawn_states(text: str, source: str = "the drawing") -> list[Snapshot]:
    """The one or two states of a drawing. Without a capacity, cells are as full as they can be."""
    sheet = _Sheet()
    for at, line in enumerate(text.splitlines(), 1):
        try:
            if (content := line.partition("#")[0].strip()) and content[:4].lower() != "key:":
                sheet.read(content)
        except ValueError as error:
            raise at_line(source, at, str(error)) from None
    try:
        return _snapshots(sheet)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
