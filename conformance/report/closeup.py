"""A finding as two pictures: the cells that it involves, before the step and after it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from html import escape
from itertools import pairwise
from math import hypot
from textwrap import wrap

from msgspec.structs import replace

from conformance.clauses.determined import GROWTH, regrown
from conformance.clauses.finding import Finding
from conformance.names import agent_id
from conformance.report.markup import legible
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.picture import INK, PALETTE, fullest, shade
from sugarscape_ref.state import Agent, AgentId, Position, Sugarscape

_CELL, _MARGIN, _RADIUS = 44, 26, 13
_FEWEST, _MOST, _MOST_AGENTS = 5, 11, 8
_CITED, _ARROW = "#b8430a", "#0063a0"
_FONT = 'font-family="system-ui,Helvetica,Arial,sans-serif"'
_OF_THE_MOVES = ("Movement", "MovementPollution", "Combat")

# The coordinates shown along one side. None stands for a stretch that is left out.
Axis = list[int | None]


@dataclass(frozen=True)
class Exhibit:
    """A finding with the snapshots on either side of it. A first state has none before it.

    `drawn` holds its pictures, if they have been made already.
    """

    finding: Finding
    before: Snapshot | None = None
    after: Snapshot | None = None
    dialect: Dialect | None = None
    note: str = ""
    drawn: "list[Panel] | None" = None

    @property
    def agents(self) -> list[AgentId]:
        return [agent_id(agent) for agent in self.finding.agents[:_MOST_AGENTS]]


@dataclass(frozen=True)
class Panel:
    """`drawing` is SVG, without the element around it."""

    caption: str
    drawing: str
    width: int
    height: int

    @property
    def svg(self) -> str:
        size = f'viewBox="0 0 {self.width} {self.height}" width="{self.width}"'
        label = f'role="img" aria-label="{escape(self.caption)}"'
        return f"<svg {size} {label} {_FONT}>{self.drawing}</svg>"


def axis(wanted: Iterable[int], size: int, torus: bool, longest: int = _MOST) -> Axis:
    """The shortest stretch that holds these coordinates, which may run over a torus's edge."""
    if size <= _FEWEST + 2:
        return list(range(size))
    marks = sorted(set(wanted))
    if torus:
        laps = [[*marks[at:], *(mark + size for mark in marks[:at])] for at in range(len(marks))]
        marks = min(laps, key=lambda lap: lap[-1] - lap[0])
    span = marks[-1] - marks[0] + 1
    if span <= longest:
        length = min(max(span + 2, _FEWEST), _MOST, size)
        start = marks[0] - (length - span) // 2
        if not torus or marks[-1] < size:
            start = max(0, min(start, size - length))
        return [at % size for at in range(start, start + length)]
    shown: Axis = [marks[0] % size]
    for last, mark in pairwise(marks):
        skipped = mark - last - 1
        shown += [None if skipped > 1 else (last + 1) % size] * (skipped > 0) + [mark % size]
    return shown


def _text(x: float, y: float, words: object, size: float, style: str = "") -> str:
    return (
        f'<text x="{x:g}" y="{y:g}" font-size="{size}" {style}>{escape(legible(str(words)))}</text>'
    )


@dataclass(frozen=True)
class _Window:
    columns: Axis
    rows: Axis

    def corner(self, at: Position) -> tuple[int, int]:
        return _MARGIN + _CELL * self.columns.index(at[0]), 2 + _CELL * self.rows.index(at[1])

    def centre(self, at: Position) -> tuple[float, float]:
        x, y = self.corner(at)
        return x + _CELL / 2 + 2, y + _CELL / 2 + 5

    @cached_property
    def cells(self) -> list[Position]:
        return [(x, y) for y in self.rows for x in self.columns if x is not None and y is not None]

    def labels(self) -> Iterator[str]:
        style, foot = 'fill="#5a6472" text-anchor="middle"', _CELL * len(self.rows) + 17
        for at, x in enumerate(self.columns):
            yield _text(_MARGIN + _CELL * (at + 0.5), foot, "…" if x is None else x, 11, style)
        for at, y in enumerate(self.rows):
            yield _text(_MARGIN / 2 - 1, _CELL * (at + 0.5) + 6, "⋮" if y is None else y, 11, style)


def _window(places: list[Position], lattice: Sugarscape, torus: bool, least: int) -> _Window:
    """Between two places that are far apart, the cells tell nothing, so most are left out. Of
    many scattered places, only the first are shown, and `least` of them at any rate.
    """
    sides = ([x for x, _ in places], lattice.width), ([y for _, y in places], lattice.height)
    columns, rows = (axis(*side, torus) for side in sides)
    if None in (*columns, *rows) and len(places) > least:
        return _window(places[:-1], lattice, torus, least)
    if None in (*columns, *rows):
        columns, rows = (axis(*side, torus, longest=3) for side in sides)
    return _Window(columns, rows[::-1])


def _ground(window: _Window, snapshot: Snapshot, state: Sugarscape) -> Iterator[str]:
    most = fullest(state)
    grids = [state.sugar, *[state.spice] * bool(state.spice)]
    for at in window.cells:
        x, y = window.corner(at)
        box = f'x="{x}" y="{y}" width="{_CELL}" height="{_CELL}"'
        yield f'<rect {box} fill="{PALETTE[shade(state, at, most)]}" stroke="#d9d4c7"/>'
        held = "/".join(f"{grid[at]:.3g}" for grid in grids)
        if "pollution" not in snapshot.missing and state.pollution.get(at):
            held += f" p{state.pollution[at]:.2g}"
        yield _text(x + 4, y + 13, held, 11 if len(held) < 7 else 8, 'fill="#2b2416"')


def _outlines(window: _Window, cited: Iterable[Position]) -> Iterator[str]:
    for x, y in (window.corner(at) for at in cited if at in window.cells):
        box = f'x="{x + 1}" y="{y + 1}" width="{_CELL - 2}" height="{_CELL - 2}"'
        yield f'<rect {box} fill="none" stroke="{_CITED}" stroke-width="2.5"/>'


def _arrow(start: tuple[float, float], end: tuple[float, float]) -> str:
    """It bows to its right, so that two agents that swap cells have an arrow each."""
    (x, y), (to_x, to_y) = start, end
    far = hypot(to_x - x, to_y - y)
    bend_x, bend_y = (x + to_x) / 2 - 14 * (to_y - y) / far, (y + to_y) / 2 + 14 * (to_x - x) / far
    last = hypot(to_x - bend_x, to_y - bend_y)
    dx, dy = (to_x - bend_x) / last, (to_y - bend_y) / last
    tip_x, tip_y = to_x - dx * _RADIUS, to_y - dy * _RADIUS
    base_x, base_y = tip_x - 9 * dx, tip_y - 9 * dy
    shaft = f"M{x:g} {y:g}Q{bend_x:.1f} {bend_y:.1f} {base_x:.1f} {base_y:.1f}"
    head = f"M{tip_x:.1f} {tip_y:.1f}L{base_x - 5 * dy:.1f} {base_y + 5 * dx:.1f}"
    head += f"L{base_x + 5 * dy:.1f} {base_y - 5 * dx:.1f}z"
    return (
        f'<circle cx="{x:g}" cy="{y:g}" r="3" fill="{_ARROW}"/>'
        f'<path d="{shaft}" fill="none" stroke="{_ARROW}" stroke-width="2.5"/>'
        f'<path d="{head}" fill="{_ARROW}"/>'
    )


def _token(x: float, y: float, agent: AgentId, *, gone: bool = False) -> str:
    name = str(agent) if len(str(agent)) <= 5 else f"…{str(agent)[-4:]}"
    look = f'fill="#fff" stroke="{INK}" stroke-dasharray="3 2"' if gone else f'fill="{INK}"'
    style = f'fill="{INK if gone else "#fff"}" text-anchor="middle" font-weight="600"'
    style += ' text-decoration="line-through"' * gone
    label = _text(x, y + 3.8, name, 11 if len(name) < 4 else 8, style)
    return f'<circle cx="{x:g}" cy="{y:g}" r="{_RADIUS}" {look}/>{label}'


def _agents(
    window: _Window, state: Sugarscape, named: list[AgentId], earlier: list[Agent]
) -> Iterator[str]:
    for old in (old for old in earlier if old.position in window.cells):
        if (new := state.agents.get(old.id)) is None:
            if old.position not in state.occupants:
                yield _token(*window.centre(old.position), old.id, gone=True)
        elif new.position != old.position and new.position in window.cells:
            yield _arrow(window.centre(old.position), window.centre(new.position))
    for at in window.cells:
        (x, y), here = window.centre(at), state.occupants.get(at, ())
        shown = [agent for agent in here if agent in named][:3]
        for place, agent in enumerate(shown):
            yield _token(x + 21 * (place - (len(shown) - 1) / 2), y, agent)
        if here and not shown:
            yield f'<circle cx="{x:g}" cy="{y:g}" r="7" fill="#6b7a8c" stroke="#fff"/>'


def _as_agents_found_it(exhibit: Exhibit, before: Snapshot) -> tuple[str, Sugarscape]:
    """A finding about a move quotes what the cells held once they had grown back."""
    dialect, state = exhibit.dialect, before.state
    schema = exhibit.finding.clause.partition(".")[0]
    grows = (
        dialect and dialect.growback_time == "first" and not set(GROWTH).isdisjoint(dialect.rules)
    )
    if dialect and grows and schema in (*_OF_THE_MOVES, "Death") and before.after is None:
        grown = regrown(replace(state, step=state.step + 1), dialect)
        return f"Before: step {state.step}, plus growback", grown
    return f"Before: step {state.step}", state


def panels(exhibit: Exhibit) -> list[Panel]:
    """Before and after. There are none if the finding points at no cell and no agent."""
    if exhibit.drawn is not None:
        return exhibit.drawn
    before, after, named = exhibit.before, exhibit.after, exhibit.agents
    views = [(before, *_as_agents_found_it(exhibit, before))] if before else []
    if after:
        title = "After: step" if before else "Step"
        views.append((after, f"{title} {after.state.step}", after.state))
    if not views:
        return []
    lattice = views[0][2]
    cited = [at for at in exhibit.finding.cells[:_MOST] if at in lattice.sugar]
    stood = [s.agents[a].position for a in named for _, _, s in views if a in s.agents]
    places = list(dict.fromkeys(cited + stood))
    if not places and lattice.width * lattice.height > _MOST**2:
        return []
    places, torus = places or list(lattice.sugar), not exhibit.dialect or exhibit.dialect.torus
    window = _window(places, lattice, torus, least=2 if len(named) in (1, 2) else 1)
    size = _MARGIN + _CELL * len(window.columns) + 2, _CELL * len(window.rows) + 22
    earlier = [before.state.agents[a] for a in named if a in before.state.agents] if before else []
    drawn = []
    for snapshot, caption, state in views:
        parts = [
            *_ground(window, snapshot, state),
            *_outlines(window, cited),
            *window.labels(),
            *_agents(window, state, named, earlier if snapshot is after else []),
        ]
        unrecorded = " (cells are shown full)" * ("cell_sugar" in snapshot.missing)
        drawn.append(Panel(caption + unrecorded, "".join(parts), *size))
    return drawn


def poster(exhibit: Exhibit) -> str:
    """A whole SVG file: the finding's words above its pictures."""
    finding, shown = exhibit.finding, panels(exhibit)
    slots = [max(panel.width, 7 * len(panel.caption)) + 24 for panel in shown]
    width = max(sum(slots) + 16, 560)
    lines = [part for line in finding.message.split("\n") for part in wrap(line, width // 8)]
    top = 62 + 19 * len(lines)
    parts = [_text(20, 32, f"{finding.clause}, step {finding.step}", 17, 'font-weight="700"')]
    parts += [_text(20, 56 + 19 * at, line, 14) for at, line in enumerate(lines)]
    for at, panel in enumerate(shown):
        left = 16 + sum(slots[:at])
        parts.append(_text(left + _MARGIN, top + 8, panel.caption, 12, 'fill="#5a6472"'))
        parts.append(f'<g transform="translate({left} {top + 16})">{panel.drawing}</g>')
    height = top + 26 + max((panel.height for panel in shown), default=0)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" fill="#1b2430" {_FONT}>'
        f'<rect width="{width}" height="{height}" rx="8" fill="#fff"/>{"".join(parts)}</svg>\n'
    )
