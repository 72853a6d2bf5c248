"""A state as a picture. Amber is sugar, purple is spice, and a dark dot is an agent.

The two hues differ for colour-blind readers too, and an amount is shown by lightness alone.
"""

from itertools import groupby
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from sugarscape_ref.state import Position, Sugarscape

INK = "#12304f"
_BARE, _AMBER, _PURPLE = (252, 250, 245), (230, 159, 0), (160, 135, 205)
_LEVELS = 8
_MOST_ACROSS = 100


def _tint(hue: tuple[int, int, int], level: int) -> str:
    mixed = (bare + (full - bare) * level // _LEVELS for bare, full in zip(_BARE, hue, strict=True))
    return "#" + "".join(f"{channel:02x}" for channel in mixed)


PALETTE = (
    _tint(_AMBER, 0),
    *(_tint(hue, level) for hue in (_AMBER, _PURPLE) for level in range(1, _LEVELS + 1)),
)


class Sketch(NamedTuple):
    """Rows from the top down. A lattice too large to draw is sampled at every `stride`-th cell."""

    shades: list[list[int]]
    occupied: list[list[bool]]
    stride: int


def fullest(state: "Sugarscape") -> float:
    return max([*state.max_sugar.values(), *state.max_spice.values()]) or 1


def shade(state: "Sugarscape", at: "Position", most: float) -> int:
    """The index in PALETTE of the good that a location holds more of."""
    sugar, spice = state.sugar[at], state.spice.get(at, 0)
    level = ceil(_LEVELS * min(max(sugar, spice, 0), most) / most)
    return level + _LEVELS * (level > 0 and spice > sugar)


def sketch(state: "Sugarscape") -> Sketch:
    stride, most = ceil(max(state.width, state.height) / _MOST_ACROSS), fullest(state)
    rows = [
        [(x, y) for x in range(0, state.width, stride)]
        for y in reversed(range(0, state.height, stride))
    ]
    return Sketch(
        [[shade(state, at, most) for at in row] for row in rows],
        [[at in state.occupants for at in row] for row in rows],
        stride,
    )


def caption(state: "Sugarscape") -> str:
    agents = f"{len(state.agents):,} agent{'s' * (len(state.agents) != 1)}"
    return f"step {state.step}: {agents} on {state.width} × {state.height} cells"


def svg(state: "Sugarscape") -> str:
    """The lattice with y upwards, at most 400 pixels across."""
    shades, occupied, stride = sketch(state)
    across, down = len(shades[0]), len(shades)
    runs: dict[int, list[str]] = {}
    for y, row in enumerate(shades):
        x = 0
        for index, run in groupby(row):
            length = len(list(run))
            runs.setdefault(index, []).append(f"M{x} {y}h{length}v1h-{length}z")
            x += length
    ground = (f'<path fill="{PALETTE[index]}" d="{"".join(d)}"/>' for index, d in runs.items())
    dots = (f"M{x}.5 {y}.5h0" for y, row in enumerate(occupied) for x, on in enumerate(row) if on)
    scale = min(400 / max(across, down), 40)
    title = caption(state) + f", sampled at intervals of {stride}" * (stride > 1)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" viewBox="0 0 {across} {down}" '
        f'width="{across * scale:.0f}" height="{down * scale:.0f}"><title>{title}</title>'
        f'<g shape-rendering="crispEdges">{"".join(ground)}</g>'
        f'<path stroke="{INK}" stroke-width=".66" stroke-linecap="round" d="{"".join(dots)}"/>'
        "</svg>"
    )


def html(state: "Sugarscape") -> str:
    """The picture, with its caption."""
    return f"<figure>{svg(state)}<figcaption>{caption(state)}</figcaption></figure>"
