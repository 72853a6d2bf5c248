"""Reads an agent from a row."""

import re
from collections.abc import Sequence
from typing import Any

from conformance.names import agent_id, written_id
from conformance.traces.importing.columns import Columns
from conformance.traces.records import AgentRecord

NEEDED = ("id", "x", "y", "sugar", "metabolism", "vision")
_AMOUNTS = ("spice", "spice_metabolism", "initial_sugar", "initial_spice")
_IMMORTAL = ("inf", "infinity", "-1", "-1.0")
_LIVES = dict.fromkeys(("true", "t", "yes", "1", "1.0"), True)
_LIVES |= dict.fromkeys(("false", "f", "no", "0", "0.0"), False)


def is_alive(columns: Columns, cells: Sequence[str]) -> bool:
    text = columns.text(cells, "alive") or ""
    if "alive" in columns and text.lower() not in _LIVES:
        raise columns.fault("alive", f"{text!r:.30} is neither true nor false")
    return _LIVES.get(text.lower(), True)


def _items(text: str | None) -> list[str]:
    return re.findall(r"[^\s,;|\[\](){}\"']+", text or "")


def _bits(text: str) -> str:
    """From `0110`, `[0 1 1 0]` or `[false true true false]`."""
    return "".join(_items(text)).lower().replace("true", "1").replace("false", "0")


def _optional(columns: Columns, cells: Sequence[str]) -> dict[str, Any]:
    fields: dict[str, Any] = {n: columns.amount(cells, n) for n in _AMOUNTS if n in columns}
    if "age" in columns:
        fields["age"] = columns.whole(cells, "age")
    if (columns.text(cells, "max_age") or "inf").lower() not in _IMMORTAL:
        fields["max_age"] = columns.amount(cells, "max_age")
    if sex := columns.text(cells, "sex"):
        fields["sex"] = sex.strip('"')
    for name in ("culture", "immunity"):
        if text := columns.text(cells, name):
            fields[name] = _bits(text)
    if "diseases" in columns:
        text = columns.text(cells, "diseases") or ""
        nested = re.findall(r"(?<=.)\[([^\[\]]*)\]", text)
        fields["diseases"] = [_bits(disease) for disease in nested or _items(text)]
    if "children" in columns:
        names = _items(
            re.sub(r"\{(?:turtles|[^\s{}]+(?= \d))", "", columns.text(cells, "children") or "")
        )
        fields["children"] = [written_id(agent_id(child)) for child in names]
    return fields


def agent_in(columns: Columns, cells: Sequence[str], at: tuple[int, int]) -> AgentRecord:
    """Raises ValueError, naming the column at fault."""
    if (name := columns.text(cells, "id")) is None:
        raise columns.fault("id", "a value is missing")
    return AgentRecord(
        written_id(agent_id(re.sub(r"^(\d+),0+$", r"\1", name))),
        *at,
        columns.amount(cells, "sugar"),
        columns.amount(cells, "metabolism"),
        columns.whole(cells, "vision"),
        **_optional(columns, cells),
    )
