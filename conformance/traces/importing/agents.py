"""Reads an agent from a row."""

from collections.abc import Sequence
from typing import Any

from conformance.traces.importing import values
from conformance.traces.importing.columns import Columns, pair
from conformance.traces.records import IMMORTAL, AgentRecord

NEEDED = ("id", "x", "y", "sugar", "metabolism", "vision")
_AMOUNTS = ("spice", "spice_metabolism", "initial_sugar", "initial_spice")
_FERTILE = ("fertility_start", "fertility_end")
_SPELT = {
    "culture": values.bits,
    "immunity": values.bits,
    "diseases": values.bit_strings,
    "children": values.identifiers,
}
LISTS = ("diseases", "children")


def is_alive(columns: Columns, cells: Sequence[str]) -> bool:
    if "alive" not in columns:
        return True
    text = columns.text(cells, "alive") or ""
    if text.lower() in values.TRUTHS:
        return values.TRUTHS[text.lower()]
    if not text[:1].isdigit() or columns.amount(cells, "alive") not in (0, 1):
        raise columns.fault("alive", f"{text!r:.30} is neither true nor false")
    return columns.amount(cells, "alive") == 1


def forages(columns: Columns, cells: Sequence[str]) -> bool:
    """Patches and other kinds of agent, in a table of every kind, have neither trait."""
    return bool(columns.text(cells, "metabolism") or columns.text(cells, "vision"))


def _optional(columns: Columns, cells: Sequence[str]) -> dict[str, Any]:
    fields: dict[str, Any] = {n: columns.amount(cells, n) for n in _AMOUNTS if n in columns}
    if "age" in columns:
        fields["age"] = columns.whole(cells, "age")
    if (columns.text(cells, "max_age") or "inf").lower() not in ("inf", "infinity"):
        lifespan = columns.amount(cells, "max_age")
        fields["max_age"] = None if lifespan == IMMORTAL else lifespan
    if columns.text(cells, "fertility"):
        fields |= zip(_FERTILE, columns.read(cells, "fertility", pair), strict=True)
    fields |= {n: columns.amount(cells, n) for n in (*_FERTILE, "income") if columns.text(cells, n)}
    if sex := columns.text(cells, "sex"):
        fields["sex"] = sex.strip("\"'").rpartition(".")[2] if sex[-1].isalpha() else sex.strip('"')
    for name, read in _SPELT.items():
        if name in columns and (name in LISTS or columns.text(cells, name)):
            fields[name] = columns.read(cells, name, read)
    return fields


def agent_in(columns: Columns, cells: Sequence[str], at: tuple[int, int]) -> AgentRecord:
    """Raises ValueError, naming the column at fault."""
    if columns.text(cells, "id") is None:
        raise columns.fault("id", "a value is missing")
    return AgentRecord(
        columns.read(cells, "id", values.identifier),
        *at,
        columns.amount(cells, "sugar"),
        columns.amount(cells, "metabolism"),
        columns.whole(cells, "vision"),
        **_optional(columns, cells),
    )
