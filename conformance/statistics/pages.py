"""The HTML pages of `compare` and `reproduce`."""

from collections.abc import Iterable, Sequence

from conformance.report.html import (
    Badge,
    Block,
    Code,
    Page,
    Plot,
    Plots,
    Section,
    Table,
    Text,
    Tone,
    render,
)
from conformance.statistics import comparison_text
from conformance.statistics.comparison import Comparison
from conformance.statistics.pictures import Band, Panel, Picture, curves
from conformance.statistics.reproductions import results, wording

_TONES: dict[str, Tone] = {
    "equivalent": "good",
    "reproduced": "good",
    "different": "bad",
    "not reproduced": "bad",
    "too little evidence": "unsure",
    "borderline": "unsure",
}
_METHOD = (
    "A pattern is equivalent when the 90% interval of the difference lies within the margin. It is "
    "different when an interval that holds at 95% for all patterns at once lies beyond the margin."
)


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    badged = [[Badge(c, _TONES[c]) if c in _TONES else c for c in row] for row in rows]
    return Table(list(heads), badged)


def _plot(panel: Panel, caption: str = "") -> Plot:
    """One panel to a figure, so that a narrow page can stack them."""
    figure = Picture("", "", [panel]).figure()
    axes = figure.axes[0]
    caption = caption or axes.get_title() or f"{axes.get_ylabel()} against {axes.get_xlabel()}"
    axes.set_title("")
    return Plot(figure, caption)


def comparison_page(comparison: Comparison) -> str:
    plots = []
    for test in comparison.patterns:
        sides = comparison.curves[test.pattern].items()
        bands = {side: Band(c.steps, c.mean, c.least, c.most) for side, c in sides}
        plots.append(_plot(curves(bands, test.title), f"{test.title}: {test.outcome}"))
    table = _table(comparison_text.HEADS, comparison_text.rows(comparison))
    legend = Text("Each line is the mean of the runs, and each band their range.")
    sections = [
        Section("Patterns", [table, Text(_METHOD), *map(Text, comparison.notes)]),
        Section("Over time", [legend, Plots(plots)]),
    ]
    verdict = f"{comparison.verdict}: {comparison_text.reason(comparison)}"
    facts = [("Compared", comparison_text.basis(comparison))]
    title = f"{comparison.implementation} against {comparison.dialect}"
    return render(Page(title, verdict, _TONES[comparison.verdict], facts, sections))


def _section(section: results.Section) -> Section:
    heads, *rows = wording.table_of(section)
    about = Text(f"{section.source}. {section.setting}".replace("`", ""))
    blocks: list[Block] = [about, _table(heads, rows), *map(Text, wording.misses(section))]
    for picture in section.pictures:
        blocks += [Text(picture.caption), Plots([_plot(panel) for panel in picture.panels])]
    return Section(section.title, blocks)


def reproduction_page(reproduction: wording.Reproduction) -> str:
    method: list[Block] = [
        Text(wording.KEY),
        *map(Text, reproduction.notes),
        Code(reproduction.command),
    ]
    sections = [Section("How to read this", method), *map(_section, reproduction.sections.values())]
    all_met = all(row.outcome in (None, "reproduced") for row in reproduction.rows)
    tone: Tone = "bad" if reproduction.disagrees else "good" if all_met else "unsure"
    return render(Page("The published results, rerun", reproduction.headline, tone, [], sections))
