"""A schema's page: its Z, the Z of each clause, its worked examples and its code."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from textwrap import dedent

from conformance.pages.markdown import FENCED, LINK, page_text, sections, table_rows
from sugarscape_ref.sequence import RULES

SCHEMAS = ("Constants", "Lattice", "Agents", "InitialSugarScape", *RULES, "Step")
Z_SECTIONS = ("Z", "Z of the variants")
_LABEL = re.compile(r"│ *-- (\w+\.\w+)$")


@dataclass(frozen=True)
class Function:
    """Code that a page links to. `clauses` are those that it carries out."""

    name: str
    path: str
    purpose: str
    clauses: tuple[str, ...]


@dataclass(frozen=True)
class Example:
    """The first line of `drawing` is its caption, which says what the example claims."""

    title: str
    text: str
    drawing: str


@dataclass(frozen=True)
class Page:
    schema: str
    parts: dict[str, str]

    @property
    def summary(self) -> str:
        return self.parts[""].partition("\n")[2].strip()

    @property
    def boxes(self) -> list[str]:
        """Each paragraph of Z, and then those of the variants."""
        text = "\n".join(self.parts.get(heading, "") for heading in Z_SECTIONS)
        return [box for z in FENCED.findall(text) for box in z.split("\n\n")]

    @property
    def functions(self) -> list[Function]:
        return [
            Function(
                found[1].strip("`"),
                found[2].removeprefix("../"),
                purpose,
                tuple(f"{self.schema}.{name}" for name in re.findall(r"`(\w+)`", clauses)),
            )
            for link, purpose, clauses in table_rows(self.parts["Code"])
            if (found := LINK.fullmatch(link))
        ]

    @property
    def examples(self) -> list[Example]:
        return [
            Example(title, text, FENCED.findall(text)[0])
            for title, text in sections(self.parts["Examples"], 3).items()
            if title
        ]

    def predicates(self) -> Iterator[tuple[str, str]]:
        """Each labelled clause's id and Z. It runs to the next label, or the end of its box."""
        for box in self.boxes:
            lines = box.splitlines()
            starts = [(at, hit[1]) for at, line in enumerate(lines) if (hit := _LABEL.match(line))]
            ends = [at for at, _ in starts[1:]] + [len(lines) - 1]
            for (start, clause), end in zip(starts, ends, strict=False):
                yield clause, dedent("\n".join(line[1:] for line in lines[start + 1 : end]))


def file_name(schema: str) -> str:
    return f"{schema}.md"


@cache
def page(schema: str) -> Page:
    return Page(schema, sections(page_text(file_name(schema))))


def clause_z(clause_id: str) -> str:
    """The first Z predicate of a clause, unboxed. Empty for an id that no page has."""
    schema = clause_id.partition(".")[0]
    try:
        labelled = page(schema).predicates() if schema in SCHEMAS else ()
        return next((z for label, z in labelled if label == clause_id), "")
    except FileNotFoundError:
        return ""


def definitions_for(z: str) -> list[str]:
    """The boxes, on any page, that declare a function which `z` applies."""
    words, found = set(re.findall(r"\w+", z)), []
    for box in (box for schema in SCHEMAS[1:] for box in page(schema).boxes):
        declared = re.findall(r"(?m)^│ ([\w, ]+) :", box.partition("├")[0])
        if box.startswith("╷\n") and words & set(re.findall(r"\w+", " ".join(declared))):
            found.append(box)
    return found
