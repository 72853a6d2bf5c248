"""A set of reproductions as text, Markdown and JSON."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from urllib.parse import quote

import msgspec

from conformance.errors import InputError
from conformance.files.writing import atomic, write_text
from conformance.statistics.columns import aligned, figure
from conformance.statistics.markdown import escaped, table_lines
from conformance.statistics.reproductions.results import TOLERANCE, Row, Section

HEADS = ("Figure", "Published", "Measured", "95% interval", "Runs", "Outcome", "Real program")
KEY = (
    f"A published number is reproduced when the whole 95% interval of our mean is within "
    f"{TOLERANCE:.0%} of it, not reproduced when none of it is, and borderline otherwise. "
    "Real program is the mean (sd) measured from the source's own program, and whether ours "
    "agrees with it within sampling error. In a plot, a line is the mean of the runs and a band "
    "their range."
)


def _scale(row: Row) -> float:
    """Shows three digits of the mean, or of the spread if that is greater."""
    return max(abs(row.measured.mean), row.measured.sd) / 10 if row.measured else 1


def cells(row: Row) -> list[str]:
    scale = min(_scale(row), 9)
    program = ""
    if row.program:
        mean, sd = (figure(value, scale) for value in (row.program.mean, row.program.sd))
        program = f"{mean} ({sd}): {'agrees' if row.agrees else 'DISAGREES'}"
    return [
        row.figure,
        row.published or "",
        figure(row.measured.mean if row.measured else None, scale),
        " to ".join(figure(end, scale) for end in row.interval or ()),
        str(row.measured.runs if row.measured else "-"),
        row.outcome or "",
        program,
    ]


def table_of(section: Section) -> list[list[str]]:
    """The heads and the rows, without the columns that are empty."""
    columns = zip(HEADS, *map(cells, section.rows), strict=True)
    return [list(row) for row in zip(*(c for c in columns if any(c[1:])), strict=True)]


def misses(section: Section) -> Iterator[str]:
    for row in section.rows:
        if row.outcome in ("borderline", "not reproduced") and row.extremes:
            least, most = (figure(end, min(_scale(row), 9)) for end in row.extremes)
            cause = (
                f"Likely cause: {row.cause}"
                if row.cause
                else "More runs would narrow the interval."
            )
            yield f"{row.figure}: {row.outcome}; runs gave {least} to {most}. {cause}"


def section_lines(name: str, section: Section) -> Iterator[str]:
    yield f"{name}: {section.title}"
    yield fill(f"{section.source}. {section.setting}".replace("`", ""), 100)
    yield from (f"  {line}" for line in aligned(table_of(section)))
    yield from (
        fill(m, 100, initial_indent="  * ", subsequent_indent="    ") for m in misses(section)
    )
    yield ""


@dataclass(frozen=True)
class Reproduction:
    """`notes` say which landscape was used, and `command` remakes the report."""

    sections: dict[str, Section]
    notes: list[str]
    command: str

    @property
    def rows(self) -> list[Row]:
        return [row for section in self.sections.values() for row in section.rows]

    @property
    def disagrees(self) -> bool:
        return any(row.agrees is False for row in self.rows)

    @property
    def headline(self) -> str:
        outcomes = Counter(row.outcome for row in self.rows if row.outcome)
        order = ("reproduced", "borderline", "not reproduced", "not judged")
        counts = ", ".join(f"{outcomes[name]} {name}" for name in order if outcomes[name])  # type: ignore[index]
        checked = [row.agrees for row in self.rows if row.agrees is not None]
        parts = [f"Published results: {counts}."] * bool(counts)
        if checked:
            parts.append(
                f"Our means agree with {sum(checked)} of {len(checked)} from real programs."
            )
        return " ".join(parts) or "Nothing published to judge by."

    def to_json(self) -> str:
        results = {
            name: {"title": s.title, "source": s.source, "setting": s.setting, "figures": s.rows}
            for name, s in self.sections.items()
        }
        about = {"format": "sugarscape-reproduction", "version": 1, "notes": self.notes}
        encoded = msgspec.json.encode(about | {"results": results})
        return msgspec.json.format(encoded, indent=1).decode() + "\n"

    def _markdown(self, folder: str) -> Iterator[str]:
        yield f"# The published results, rerun\n\n{self.headline}\n"
        yield f"{KEY}\n\n{' '.join(map(escaped, self.notes))} To remake this page:\n"
        yield f"    {self.command}"
        for name, section in self.sections.items():
            yield f"\n## {section.title}\n\n`{name}`. {section.source}. {section.setting}\n"
            heads, *rows = table_of(section)
            yield from table_lines(heads, rows)
            if found := [f"- {escaped(miss)}" for miss in misses(section)]:
                yield from ("", *found)
            for picture in section.pictures:
                link = f"{quote(folder)}/{name}-{picture.name}.png"
                yield f"\n{picture.caption}\n\n![{picture.caption}]({link})"

    def write_markdown(self, path: Path) -> None:
        """The pictures go in a folder of the same name, beside it."""
        folder = picture_folder(path)
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made ({error.strerror})") from None
        for name, section in self.sections.items():
            for picture in section.pictures:
                with atomic(folder / f"{name}-{picture.name}.png") as stream:
                    stream.write(picture.png())
        write_text(path, "\n".join(self._markdown(folder.name)) + "\n")


def picture_folder(markdown: Path) -> Path:
    folder = markdown.parent / markdown.stem
    if not markdown.suffix or (folder.exists() and not folder.is_dir()):
        advice = "give a name such as results.md, whose pictures can go in a folder called results"
        raise InputError(f"--markdown {markdown}: {advice}")
    return folder
