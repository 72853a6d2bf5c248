"""Finds the pages, and takes apart the little Markdown that they use."""

import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
FENCED = re.compile(r"^```\w*\n(.*?)\n```$", re.M | re.S)
LINK = re.compile(r"\[([^\]\n]+)\]\(([^)\s]+)\)")


def spec_folder() -> Path:
    """A wheel carries the pages inside the package, and a checkout beside it."""
    inside = _PACKAGE / "spec"
    return inside if (inside / "README.md").is_file() else _PACKAGE.parent / "spec"


@cache
def page_text(name: str) -> str:
    return (spec_folder() / name).read_text(encoding="utf-8")


def sections(text: str, level: int = 2) -> dict[str, str]:
    """The text under each heading of one level. What precedes the first is under ""."""
    opening, *rest = re.split(rf"(?m)^{'#' * level} +(.+)$", text)
    headed = zip(("", *rest[::2]), (opening, *rest[1::2]), strict=True)
    return {heading: body.strip("\n") for heading, body in headed}


def table_rows(text: str) -> list[list[str]]:
    """The cells of a table, without its head."""
    lines = [line for line in text.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines[2:]]


def anchor(heading: str) -> str:
    """The fragment by which GitHub links to a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
