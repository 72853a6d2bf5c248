"""JSON Schemas of the formats, made from the types that read and write them.

`python -m conformance.adapters.schemas spec/schemas` remakes the published files.
"""

import json
import sys
from pathlib import Path
from typing import Any, Literal

import msgspec
from msgspec import Struct

from conformance.adapters import protocol
from conformance.adapters.declaration import CONSTANTS, FIELDS, Declaration
from conformance.checking.result import Result
from conformance.files.writing import write_text
from conformance.traces import records
from conformance.traces.records import Header, StateRecord
from sugarscape_ref.sequence import RULES

Schema = dict[str, Any]


class Loaded(Struct):
    ok: Any


class Declined(Struct):
    unsupported: str


class Failed(Struct):
    error: str


class World(Struct):
    """The header in a reply to start, where format and version may be left out."""

    width: records.Whole
    height: records.Whole
    capacity: records.Rows
    spice_capacity: records.Rows | None = None
    growth: records.Rows | None = None
    format: Literal["sugarscape-trace"] = "sugarscape-trace"
    version: Literal[1] = 1


_STAMPS = {
    "Header": (records.FORMAT, records.VERSION),
    "Describe": (protocol.FORMAT, protocol.VERSION),
    "Declaration": (protocol.FORMAT, protocol.VERSION),
    "Result": ("sugarscape-result", 1),
}
_DOCUMENTS: dict[str, tuple[str, list[Any]]] = {
    "trace": ("One line of a trace: the header first, then states", [Header, StateRecord]),
    "adapter-request": ("One line that an adapter is sent", [protocol.Request]),
    "adapter-reply": (
        "One line that an adapter answers: to describe, load, start, step (two forms), or any",
        [
            Declaration,
            Loaded,
            tuple[World, StateRecord],
            StateRecord,
            list[StateRecord],
            Declined,
            Failed,
        ],
    ),
    "result": ("What `sugarscape check --json` writes", [Result]),
}


def _as_published(name: str, definition: Schema) -> Schema:
    """Readers ignore unknown keys, and docstrings speak of the code, so both are left out."""
    kept = {k: v for k, v in definition.items() if k not in ("additionalProperties", "description")}
    properties = kept["properties"]
    if name in _STAMPS:
        properties["format"], properties["version"] = ({"const": v} for v in _STAMPS[name])
    if name == "Loaded":
        properties["ok"] = {"const": True}
    if name == "Declaration":
        properties["rules"]["items"] = {"enum": list(RULES)}
        properties["fields"] = {"type": ["array", "null"], "items": {"enum": list(FIELDS)}}
        properties["fixed"]["propertyNames"] = {"enum": list(CONSTANTS)}
    return kept


def _schema(title: str, kinds: list[Any]) -> Schema:
    forms, definitions = msgspec.json.schema_components(kinds)
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": title,
        **(forms[0] if len(forms) == 1 else {"anyOf": list(forms)}),
        "$defs": {name: _as_published(name, d) for name, d in sorted(definitions.items())},
    }


def published() -> dict[str, Schema]:
    """Each schema, by the name of its file."""
    return {f"{name}.schema.json": _schema(*about) for name, about in _DOCUMENTS.items()}


if __name__ == "__main__":
    for file_name, schema in published().items():
        write_text(Path(sys.argv[1], file_name), json.dumps(schema, indent=1) + "\n")
