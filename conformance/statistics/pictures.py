"""Pictures of ensembles. Each is described first, and drawn only if a report asks for it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from statistics import fmean
from typing import TYPE_CHECKING, Any

from sugarscape_ref.state import Sugarscape, rows_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Draws on one Matplotlib Axes.
Panel = Callable[[Any], None]
Values = Sequence[float | None]
# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes differ too.
_STYLES = (("#0072B2", "-"), ("#D55E00", "--"), ("#009E73", "-."), ("#CC79A7", ":"))


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    panels: Sequence[Panel]

    def figure(self) -> "Figure":
        from matplotlib.figure import Figure

        across = min(len(self.panels), 3) if len(self.panels) != 4 else 2
        down = -(-len(self.panels) // across)
        width = (5.0, 3.8, 2.9)[across - 1]
        figure = Figure(figsize=(width * across, 2.9 * down), layout="constrained")
        for number, panel in enumerate(self.panels, 1):
            axes = figure.add_subplot(down, across, number)
            axes.tick_params(labelsize=8)
            panel(axes)
        return figure

    def png(self) -> bytes:
        """With a small palette, which takes a third of the space."""
        from PIL import Image

        drawn, packed = BytesIO(), BytesIO()
        self.figure().savefig(drawn, format="png", dpi=100)
        image = Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
        image.save(packed, "png", optimize=True)
        return packed.getvalue()


@dataclass(frozen=True)
class Band:
    """A mean, with the least and greatest of the runs."""

    x: Sequence[float]
    mean: Sequence[float]
    least: Sequence[float]
    most: Sequence[float]


def band(runs: Sequence[Values], x: Sequence[float] | None = None) -> Band:
    columns = ([v for v in column if v is not None] for column in zip(*runs, strict=True))
    kept = [pair for pair in zip(x or range(len(runs[0])), columns, strict=True) if pair[1]]
    summaries = ([summary(column) for _, column in kept] for summary in (fmean, min, max))
    return Band([at for at, _ in kept], *summaries)


def _labelled(axes: Any, x: str, y: str) -> None:
    axes.set_xlabel(x, fontsize=9)
    axes.set_ylabel(y, fontsize=9)
    axes.spines[["top", "right"]].set_visible(False)


def curves(
    bands: Mapping[str, Band], y: str, x: str = "step", *, published: float | None = None
) -> Panel:
    def draw(axes: Any) -> None:
        for (label, line), (colour, dashes) in zip(bands.items(), _STYLES, strict=False):
            axes.fill_between(line.x, line.least, line.most, color=colour, alpha=0.18, lw=0)
            axes.plot(line.x, line.mean, dashes, color=colour, label=label, lw=1.4)
        if published is not None:
            axes.axhline(published, color="black", ls=":", lw=1, label="published")
        if len(bands) > 1 or published is not None:
            axes.legend(fontsize=8, frameon=False)
        _labelled(axes, x, y)

    return draw


def histogram(values: Sequence[float], x: str, y: str) -> Panel:
    def draw(axes: Any) -> None:
        axes.hist(values, bins=25, color=_STYLES[0][0])
        _labelled(axes, x, y)

    return draw


def lattice(state: Sugarscape, title: str, *, agents: bool = True) -> Panel:
    def draw(axes: Any) -> None:
        sugar, most = rows_of(state.sugar, state.width, state.height), max(state.max_sugar.values())
        image = axes.imshow(sugar, origin="lower", cmap="YlOrBr", vmin=0, vmax=1.4 * most or 1)
        if agents and state.occupants:
            axes.scatter(*zip(*sorted(state.occupants), strict=True), s=5, color="#003f66", lw=0)
        elif not agents:
            axes.figure.colorbar(image, ax=axes, label="sugar")
        axes.set_title(title, fontsize=9)
        axes.set(xticks=[], yticks=[])

    return draw


def lattices(states: Mapping[int, Sugarscape]) -> list[Panel]:
    return [
        lattice(state, f"step {at}: {len(state.agents)} agents") for at, state in states.items()
    ]
