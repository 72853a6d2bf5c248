"""A report as one HTML file that needs no network. Every text in a page is escaped."""

from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from conformance.clauses.catalogue import CLAUSES
from conformance.clauses.finding import amount, cell
from conformance.pages import clause_z
from conformance.report.closeup import Exhibit, panels
from conformance.report.film import FIRST_CODE, Film
from conformance.report.markup import legible
from sugarscape_ref import picture
from sugarscape_ref.state import Agent, Sugarscape

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "Badge",
    "Code",
    "Exhibit",
    "Page",
    "Plot",
    "Plots",
    "Section",
    "Slider",
    "States",
    "Table",
    "Text",
    "render",
]

Tone = Literal["good", "bad", "unsure", "plain"]
_ATTRIBUTES = ("position", "sugar", "spice", "metabolism", "spice_metabolism", "vision", "age")
_ATTRIBUTES_OF_SCHEMA = {
    "Death": ("max_age",),
    "Agents": ("max_age",),
    "Culture": ("culture",),
    "Combat": ("culture",),
    "AgentMating": ("sex", "initial_sugar"),
    "MakeLoans": ("sex", "initial_sugar"),
    "Inheritance": ("children",),
    "Transmission": ("diseases", "immunity"),
    "ImmuneResponse": ("diseases", "immunity"),
}


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Badge:
    """Its tone shows as a sign as well as a colour. `clause` links it to that clause's finding."""

    text: str
    tone: Tone = "plain"
    clause: str = ""


@dataclass(frozen=True)
class Table:
    """On a narrow screen each row becomes a card. `folded` is the label to hide it under."""

    head: Sequence[str]
    rows: Sequence[Sequence[str | Badge]]
    folded: str = ""


@dataclass(frozen=True)
class Plot:
    """`image` is a Matplotlib figure, or the bytes of a PNG."""

    image: "Figure | bytes"
    caption: str

    @property
    def address(self) -> str:
        if isinstance(self.image, bytes):
            return f"data:image/png;base64,{b64encode(self.image).decode()}"
        from conformance.report.plots import image_of

        return f"data:image/svg+xml;base64,{b64encode(image_of(self.image, 'svg')).decode()}"


@dataclass(frozen=True)
class Plots:
    plots: Sequence[Plot]


@dataclass(frozen=True)
class States:
    """Whole lattices, by caption."""

    states: Mapping[str, Sugarscape]


@dataclass(frozen=True)
class Slider:
    film: Film


Block = Text | Code | Table | Plots | States | Exhibit | Slider


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    folded: bool = False


@dataclass(frozen=True)
class Page:
    title: str
    verdict: str
    tone: Tone
    facts: Sequence[tuple[str, str]] = ()
    sections: Sequence[Section] = ()


def _value(agent: Agent | None, name: str) -> str:
    value = getattr(agent, name, None)
    if isinstance(value, frozenset):
        return ", ".join(map(str, sorted(value))) or "none"
    if isinstance(value, float):
        return amount(round(value, 4))
    return "–" if value is None else cell(value) if isinstance(value, tuple) else str(value)


def _agent_rows(exhibit: Exhibit) -> Iterator[list[str]]:
    """A row of headings, then each agent's attributes, as `before → after` where they changed."""
    snapshots = [snapshot for snapshot in (exhibit.before, exhibit.after) if snapshot]
    further = _ATTRIBUTES_OF_SCHEMA.get(exhibit.finding.clause.partition(".")[0], ())
    unused = {name for snapshot in snapshots for name in snapshot.missing}
    if not any(snapshot.state.max_spice for snapshot in snapshots):
        unused |= {"spice", "spice_metabolism"}
    names = [name for name in (*_ATTRIBUTES, *further) if name not in unused]
    yield ["agent", *(name.replace("_", " ") for name in names)]
    for agent in exhibit.agents:
        lives = [snapshot.state.agents.get(agent) for snapshot in snapshots]
        if any(lives):
            fate = " (new)" if not lives[0] else " (gone)" if not lives[-1] else ""
            values = (dict.fromkeys(_value(a, name) for a in lives if a) for name in names)
            yield [f"{agent}{fate}", *map(" → ".join, values)]


def render(page: Page) -> str:
    environment = Environment(
        loader=PackageLoader("conformance.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: legible(value) if type(value) is str else value,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("page.html").render(
        page=page,
        clauses=CLAUSES,
        z=clause_z,
        closeups=lambda exhibit: [(p.caption, Markup(p.svg)) for p in panels(exhibit)],
        agent_rows=lambda exhibit: list(_agent_rows(exhibit)),
        lattice=lambda state: Markup(picture.svg(state)),
        paints={"palette": picture.PALETTE, "ink": picture.INK, "first": FIRST_CODE},
    )
