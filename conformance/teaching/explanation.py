"""What `explain` prints: the pages of the specification and the reference's code, as plain text."""

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from importlib import import_module
from textwrap import dedent, indent, wrap

from conformance.clauses.catalogue import CLAUSES
from conformance.pages.errata import Erratum, errata, errata_on
from conformance.pages.markdown import FENCED, LINK, table_rows
from conformance.pages.reading import (
    SCHEMAS,
    Example,
    Function,
    clause_z,
    definitions_for,
    file_name,
    page,
)
from conformance.teaching.topics import GROUPS, Topic

_WIDTH = 100
_ORIGINS = {
    "specified": "as the specification has it",
    "corrected": "the specification has it wrong or ambiguous",
    "completed": "the specification leaves it out, so this is ours",
}


def _wrapped(text: str, first: str = "  ", rest: str = "  ") -> list[str]:
    plain = " ".join(re.sub(r"`|(?<!\w)\*+(?=\w)|(?<=\S)\*+", "", LINK.sub(r"\1", text)).split())
    return wrap(plain, _WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)


def _paired(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    labels = [row[0].replace("`", "") for row in rows]
    pad = min(max(map(len, labels), default=0), 32) + 2
    for label, row in zip(labels, rows, strict=True):
        yield from _wrapped(row[1], f"  {label + '  ':<{pad}}", " " * (pad + 2))


def _paragraphs(markdown: str) -> Iterator[str]:
    """Each paragraph, table or box, as indented text."""
    for at, part in enumerate(FENCED.split(re.sub(r"<!--.*?-->\n?", "", markdown))):
        if at % 2:
            yield indent(part, "  ")
            continue
        for text in filter(None, map(str.strip, part.split("\n\n"))):
            yield "\n".join(_paired(table_rows(text)) if text[0] == "|" else _wrapped(text))


def _section(title: str, paragraphs: Iterable[str]) -> list[str]:
    body = "\n\n".join(filter(None, paragraphs))
    return [f"{title}\n{body}"] if body else []


def source_of(function: Function) -> str:
    module = import_module(function.path.removesuffix(".py").replace("/", "."))
    return dedent(inspect.getsource(reduce(getattr, function.name.split("."), module))).rstrip()


def _code(functions: Iterable[Function]) -> list[str]:
    listings = (indent(f"# {f.path}\n{source_of(f)}", "  ") for f in functions)
    return _section("Reference code", listings)


def _drawn(examples: Iterable[Example]) -> Iterator[str]:
    for example in examples:
        yield from _section(f"Example: {example.title}", _paragraphs(example.text))


def _errata(entries: Iterable[Erratum]) -> list[str]:
    rows = [(entry.id, entry.title) for entry in sorted(set(entries), key=lambda e: e.id)]
    return _section("Errata", ["\n".join(_paired(rows))])


def _clause_box(clause_id: str) -> str:
    """The clause in its schema's box, with the declarations and the lines that all clauses use."""
    label = f"│ -- {clause_id}\n"
    box = next(box for box in page(CLAUSES[clause_id].schema).boxes if label in box)
    opening, predicate = box[: box.index("│ -- ")], indent(clause_z(clause_id), "│ ")
    return f"{opening}{label}{predicate}\n{box.splitlines()[-1]}"


def _illustration(clause_ids: Sequence[str]) -> list[Example]:
    """The page's legal example, and one that breaks a clause if there is one."""
    examples = page(CLAUSES[clause_ids[0]].schema).examples
    breaking = (e for e in examples for c in clause_ids if f": breaks {c}\n" in e.drawing)
    return [examples[0], *breaking]


def _functions(clause_id: str) -> list[Function]:
    return [f for f in page(CLAUSES[clause_id].schema).functions if clause_id in f.clauses]


def _clause(clause_id: str) -> Iterator[str]:
    clause, box = CLAUSES[clause_id], _clause_box(clause_id)
    yield f"{clause.id} ({clause.origin}: {_ORIGINS[clause.origin]})"
    yield from _section("Meaning", _paragraphs(clause.meaning))
    yield from _section("Z", (indent(z, "  ") for z in (*definitions_for(box), box)))
    yield from _section("Variants", _paragraphs(page(clause.schema).parts["Variants"]))
    yield from _errata(errata_on(clause_id))
    yield from _code(_functions(clause_id))
    yield from _drawn(_illustration([clause_id]))
    yield f"see: sugarscape explain {clause.schema}"


def _schema(schema: str) -> Iterator[str]:
    shown, clauses = page(schema), [c for c in CLAUSES.values() if c.schema == schema]
    meanings = "\n".join(_paired([(c.id, f"{c.meaning} ({c.origin})") for c in clauses]))
    yield from _section(f"{schema} (spec/{file_name(schema)})", _paragraphs(shown.summary))
    yield from _section("Z", _paragraphs(shown.parts["Z"]))
    yield from _section("Meaning", [meanings] if clauses else _paragraphs(shown.parts["Clauses"]))
    yield from _section("Variants", _paragraphs(shown.parts["Variants"]))
    yield from _errata(entry for clause in clauses for entry in errata_on(clause.id))
    yield from _code(shown.functions)
    yield from _drawn(shown.examples)


def _erratum(name: str) -> Iterator[str]:
    """The entry, then the first clause that it bears on, as we have it."""
    entry = errata()[name]
    yield from _section(f"{entry.id} {entry.title}", _paragraphs(entry.text))
    for clause_id in entry.clauses[:1]:
        meaning = _paragraphs(f"{clause_id}: {CLAUSES[clause_id].meaning}")
        yield from _section("Z, as adopted", [*meaning, indent(_clause_box(clause_id), "  ")])
        yield from _code(_functions(clause_id))
        yield from _drawn(_illustration([clause_id]))


def explanation(topic: Topic) -> str:
    write = {"clause": _clause, "schemas": _schema, "erratum": _erratum}[topic.kind]
    return "\n\n".join(part for name in topic.names for part in write(name))


def contents() -> str:
    """Everything that can be explained."""

    def clauses(schema: str) -> str:
        names = [c.id.removeprefix(schema) for c in CLAUSES.values() if c.schema == schema]
        return " ".join(names) or "(named constraints)"

    groups = [(group, ", ".join(schemas)) for group, schemas in GROUPS.items()]
    parts = (
        *_section("Schemas and clauses", ["\n".join(_paired([(s, clauses(s)) for s in SCHEMAS]))]),
        *_section("Groups", ["\n".join(_paired(groups))]),
        *_errata(errata().values()),
        "Name one, as in: sugarscape explain Movement.nearest",
    )
    return "\n\n".join(parts)
