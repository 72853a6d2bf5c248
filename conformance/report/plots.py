"""Plots of a run."""

from collections.abc import Callable, Iterator
from io import BytesIO
from math import ceil
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from conformance.report.film import Film

# Two of Okabe and Ito's colours, which colour-blind readers can tell apart.
_BLUE, _VERMILION = "#0072b2", "#d55e00"


def _over_time(film: Film, *names: str, top: float | None = None) -> Callable[[Any], None]:
    def draw(axes: Any) -> None:
        steps = [point.step for point in film.points]
        for name, colour, dashes in zip(names, (_BLUE, _VERMILION), ("-", "--"), strict=False):
            values = [getattr(point, name) for point in film.points]
            marker = "o" * (len(steps) < 12)
            axes.plot(steps, values, dashes, color=colour, label=name, marker=marker, ms=3)
        axes.set(xlabel="step", ylim=(0, top or 1.1 * axes.get_ylim()[1]))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        if len(names) > 1:
            axes.legend(frameon=False, loc="lower right", ncols=2)

    return draw


def _wealth(film: Film) -> Callable[[Any], None]:
    def draw(axes: Any) -> None:
        held = [a.sugar + a.spice for a in film.last.agents.values()] if film.last else []
        least, most = min([0, *held]), max([1, *held])
        # Bins that held unequal numbers of whole amounts would look ragged.
        width = ceil((most - least + 1) / 20) if most > 5 else (most - least) / 19
        edges = [least + width * at for at in range(ceil((most - least) / width) + 2)]
        axes.hist(held, bins=edges, color=_BLUE, edgecolor="white", lw=0.5)
        axes.set(xlabel="wealth", ylabel="agents")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))

    return draw


def _panels(film: Film) -> dict[str, Callable[[Any], None]]:
    return {
        "Population": _over_time(film, "population"),
        "Gini coefficient of wealth": _over_time(film, "gini", top=1),
        "Mean vision and metabolism": _over_time(film, "vision", "metabolism"),
        f"Wealth at step {film.last.step if film.last else 0}": _wealth(film),
    }


def _draw(axes: Any, panel: Callable[[Any], None]) -> None:
    panel(axes)
    axes.spines[["top", "right"]].set_visible(False)


def separate_figures(film: Film) -> Iterator[tuple[Figure, str]]:
    """A small figure for each plot, with its title, so that a narrow page can stack them."""
    for title, panel in _panels(film).items():
        figure = Figure(figsize=(4.6, 2.7), layout="constrained")
        _draw(figure.add_subplot(), panel)
        yield figure, title


def one_figure(film: Film, heading: str) -> Figure:
    figure = Figure(figsize=(9, 6), layout="constrained")
    figure.suptitle(heading, parse_math=False)
    for place, (title, panel) in enumerate(_panels(film).items(), 1):
        _draw(figure.add_subplot(2, 2, place, title=title), panel)
    return figure


def image_of(figure: Figure, kind: str) -> bytes:
    """The same figure gives the same bytes."""
    undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
    with rc_context({"svg.hashsalt": "sugarscape"}), BytesIO() as stream:
        figure.savefig(stream, format=kind, dpi=130, metadata=undated.get(kind))
        return stream.getvalue()
