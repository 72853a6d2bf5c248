"""The tables that pages take from the code, between `<!-- name -->` and `<!-- end -->`."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import get_args

from conformance.clauses.catalogue import CLAUSES, Origin
from conformance.pages.errata import errata_on
from conformance.pages.reading import SCHEMAS, file_name, page
from sugarscape_ref.constants import Constants
from sugarscape_ref.constraints import CONSTRAINTS
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.dialects import DIALECTS, SOURCES
from sugarscape_ref.sequence import GRAMMAR

_MARKED = re.compile(r"(?ms)^<!-- (\w+) -->\n.*?^<!-- end -->$")
_ORIGINS = get_args(Origin)


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (head, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(head), *lines[1:]])


def _code(value: object) -> str:
    return f"`{str(value).lower()}`"


def _linked(schema: str) -> str:
    return f"[{schema}]({file_name(schema)})"


def _clauses(schema: str) -> str:
    rows = (
        (f"`{c.id}`", c.meaning, c.origin, ", ".join(entry.link for entry in errata_on(c.id)))
        for c in CLAUSES.values()
        if c.schema == schema
    )
    return _table(("Clause", "Meaning", "Origin", "Errata"), rows)


def _constraints(_: str) -> str:
    return _table(("Name", "Constraint"), ((f"`{c.name}`", c.text) for c in CONSTRAINTS))


def _grammar(_: str) -> str:
    def choice(rules: Sequence[str]) -> str:
        return " then ".join(map(_linked, rules)) or "nothing"

    rows = ((str(n), "; or ".join(map(choice, slot))) for n, slot in enumerate(GRAMMAR, 1))
    return _table(("Place", "One of"), rows)


def _index(_: str) -> str:
    def row(schema: str) -> list[str]:
        origins = [clause.origin for clause in CLAUSES.values() if clause.schema == schema]
        opening = re.split(r"(?<=\.)\s", page(schema).summary)[0].replace("\n", " ")
        return [_linked(schema), opening, *(str(origins.count(o) or "") for o in _ORIGINS)]

    return _table(("Schema", "In brief", *map(str.title, _ORIGINS)), map(row, SCHEMAS))


def _sources(_: str) -> str:
    book = DIALECTS["book"]

    def row(name: str) -> Sequence[str]:
        values = ((option, getattr(DIALECTS[name], option)) for option in OPTIONS)
        unlike = [_code(f"{o}={value}") for o, value in values if value != getattr(book, o)]
        return f"`{name}`", SOURCES[name], ", ".join(DIALECTS[name].rules), ", ".join(unlike)

    return _table(("Dialect", "Source", "Rules", "Options unlike `book`"), map(row, DIALECTS))


def _holders(name: str, value: object) -> str:
    names = [f"`{n}`" for n, dialect in DIALECTS.items() if getattr(dialect, name) == value]
    if len(names) == len(DIALECTS):
        return "all"
    return "the rest" if 2 * len(names) > len(DIALECTS) else ", ".join(names) or "none"


def _options(_: str) -> str:
    def rows() -> Iterator[Sequence[str]]:
        for name, meanings in OPTIONS.items():
            for at, (value, meaning) in enumerate(meanings.items()):
                yield "" if at else f"`{name}`", _code(value), meaning, _holders(name, value)

    return _table(("Option", "Value", "Meaning", "Dialects"), rows())


def _defaults(_: str) -> str:
    def row(name: str) -> Sequence[str]:
        values = {n: getattr(dialect.constants, name) for n, dialect in DIALECTS.items()}
        unlike = (f"{_code(v)} in `{n}`" for n, v in values.items() if v != values["book"])
        return f"`{name}`", _code(values["book"]), ", ".join(unlike)

    return _table(("Constant", "In `book`", "Elsewhere"), map(row, Constants.__struct_fields__))


_TABLES: dict[str, Callable[[str], str]] = {
    "clauses": _clauses,
    "constraints": _constraints,
    "grammar": _grammar,
    "index": _index,
    "sources": _sources,
    "options": _options,
    "defaults": _defaults,
}


def refreshed(text: str, schema: str) -> str:
    """The text of a page, with its tables as the code now has them."""
    return _MARKED.sub(lambda m: f"<!-- {m[1]} -->\n{_TABLES[m[1]](schema)}\n<!-- end -->", text)
