"""Finds the Z on a page, and takes its boxes apart."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from conformance.errors import InputError
from conformance.files.reading import whole_text
from conformance.pages.reading import SCHEMAS, Z_SECTIONS, file_name
from conformance.z.syntax import Node, Place, parse

LARGEST_PAGE, MOST_Z_ON_A_PAGE = 2**18, 2**15
_HEAD = re.compile(r"(?:┌─*|╷) *(\w*) *(?:(also )?when (.*))?")
_LABEL = re.compile(r" *-- *(\w+\.\w+) *")
_Rows = list[tuple[Place, str]]


@dataclass(frozen=True)
class Line:
    """One predicate of a box. It holds under the settings and constants of which `when` is true."""

    node: Node
    label: str = ""
    when: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Box:
    """A paragraph: `given`, `free`, `abbreviation`, `schema`, `axiom`, or an amendment of one.

    `parts` are its declarations, or else its constants or its value.
    """

    kind: str
    name: str
    place: Place
    parts: tuple[Node, ...] = ()
    lines: tuple[Line, ...] = ()
    when: Node | None = None
    adds: bool = False


def _statements(rows: _Rows) -> Iterator[tuple[Place, str, str]]:
    """The place, label and text of each. A row that is indented further continues one."""
    found: list[tuple[Place, str, str]] = []
    label, margin = "", 0
    for place, row in rows:
        if labelled := _LABEL.fullmatch(row):
            label = labelled[1]
        if not (text := row.partition("--")[0].rstrip()):
            continue
        indent = len(text) - len(text.lstrip())
        if found and indent > margin and label == found[-1][1]:
            start, _, before = found.pop()
            gap = "\n" * (place.line - start.line - before.count("\n"))
            found.append((start, label, before + gap + text))
        else:
            found.append((place, label, text))
            margin = indent
    return iter(found)


def _box(rows: _Rows) -> Box:
    (start, head), *body = rows
    if not (named := _HEAD.fullmatch(head.partition(" --")[0].rstrip())):
        raise start.error("a box opens with `┌─ Name` or `╷`, and `when` may follow a name")
    name, adds, when = named.groups()
    if not name and (head[0] == "┌" or when):
        raise start.error("this box needs a name")
    bars = [at for at, (_, row) in enumerate(body) if row.startswith("├")]
    if len(bars) > 1:
        raise body[bars[1]][0].error("a box has only one ├ line")
    inner = [(place, row[1:]) for place, row in body]
    above, below = (inner[: bars[0]], inner[bars[0] + 1 :]) if bars else (inner, [])
    if when and not bars:
        above, below = [], above
    declared = [parse(text, at, "declarations").args for at, _, text in _statements(above)]
    if bool(declared) == bool(when):
        raise start.error("a box with `when` declares nothing, and any other declares something")
    return Box(
        "schema" if head[0] == "┌" else "axiom",
        name,
        start,
        tuple(decl for group in declared for decl in group),
        tuple(Line(parse(text, at), label) for at, label, text in _statements(below)),
        parse(when, start) if when else None,
        bool(adds),
    )


def _unboxed(rows: _Rows) -> Iterator[Box]:
    for place, _, text in _statements(rows):
        node = parse(text, place, "paragraph")
        box = Box(node.op, node.text, place, node.args)
        if node.op == "schema":
            *declared, condition = node.args
            lines = () if condition.op == "true" else (Line(condition),)
            box = replace(box, parts=tuple(declared), lines=lines)
        yield box


def _paragraphs(rows: _Rows) -> Iterator[Box]:
    gathered: _Rows = []
    boxed = False
    for place, row in rows:
        edge = row.lstrip()[:1]
        if boxed and edge == "└":
            yield _box(gathered)
            gathered, boxed = [], False
        elif boxed and edge not in ("│", "├", ""):
            raise place.error("each line of a box starts with │, and the last with └")
        elif not boxed and edge in ("┌", "╷"):
            yield from _unboxed(gathered)
            gathered, boxed = [(place, row.lstrip())], True
        elif not boxed and edge in ("│", "├", "└"):
            raise place.error("this line is outside any box: one opens with ┌─ or ╷")
        else:
            gathered.append((place, row.lstrip() if boxed else row))
    if boxed:
        raise gathered[0][0].error("this box is never closed with └")
    yield from _unboxed(gathered)


def boxes_on(text: str, page: str) -> list[Box]:
    """The paragraphs in the fenced blocks of a page's sections of Z."""
    boxes: list[Box] = []
    heading, size = "", 0
    fence: Place | None = None
    rows: _Rows = []
    for number, row in enumerate(text.split("\n"), 1):
        place = Place(page, number)
        if row.lstrip().startswith("```"):
            boxes += _paragraphs(rows)
            fence, rows = None if fence else place, []
        elif not fence and row.startswith("## "):
            heading = row[3:].strip()
        elif fence and heading in Z_SECTIONS:
            rows.append((place, row.expandtabs(4)))
            if (size := size + len(row)) > MOST_Z_ON_A_PAGE:
                raise place.error(f"the page has more than {MOST_Z_ON_A_PAGE:,} characters of Z")
        elif not fence and row.startswith(("┌─", "╷")):
            raise place.error("this box is outside the ``` fences")
    if fence:
        raise fence.error("this ``` is never closed")
    if not boxes:
        raise Place(page, 1).error("the page has no Z under a heading `## Z`")
    return boxes


def read_boxes(folder: Path, shown: str) -> list[Box]:
    """Every paragraph of a specification. Errors call the folder `shown`."""
    if not folder.is_dir():
        raise InputError(f"{shown}: there is no such folder; it should be a copy of spec/")
    boxes = []
    for name in map(file_name, SCHEMAS):
        page = str(Path(shown, name))
        if not (folder / name).is_file():
            raise InputError(f"{page}: this page of the specification is missing")
        boxes += boxes_on(whole_text(folder / name, LARGEST_PAGE), page)
    return boxes
