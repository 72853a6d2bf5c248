"""A result's standing against a baseline, in words and as JSON."""

from collections.abc import Mapping
from typing import Any

import msgspec

from conformance.checking.baseline import Standing
from conformance.names import one_line
from conformance.report.terminal import counted, headline


def verdict_line(standing: Standing) -> str:
    """The result's own verdict, then whatever makes the exit status differ from it."""
    remarks = []
    if standing.baseline and standing.new:
        remarks.append(counted(len(standing.new), "new departure"))
    if standing.accepted:
        only = "only " * (not standing.new)
        remarks.append(f"{only}{counted(len(standing.accepted), 'accepted departure')}")
    if standing.accepted and standing.status == "undecided":
        remarks.append("but undecided beyond that")
    if standing.failing_warnings:
        remarks.append(f"failed for {counted(len(standing.failing_warnings), 'warning')}")
    return headline(standing.result) + (f": {', '.join(remarks)}" if remarks else "")


def baseline_lines(standing: Standing) -> list[list[str]]:
    """What a baseline adds to the result's own lines: warnings, old departures and new ones."""
    if standing.baseline is None:
        return []
    surges = standing.warnings[len(standing.result.warnings) :]
    return [
        [f"warning  {warning.clause}  {warning.message}" for warning in surges],
        [f"accepted  {known}  {one_line(known.reason)}".rstrip() for known in standing.accepted]
        + [f"accepted, but not seen in this run  {known}" for known in standing.unseen],
        [f"NEW  {departure}  {departure.example}" for departure in standing.new],
    ]


def standing_json(standing: Standing, extra: Mapping[str, Any] | None = None) -> str:
    """The result, with a `baseline` key if there is one."""
    document = msgspec.structs.asdict(standing.result) | {"warnings": standing.warnings}
    if standing.baseline:
        parts = ("status", "accepted", "new", "unseen")
        document["baseline"] = {name: getattr(standing, name) for name in parts}
    encoded = msgspec.json.encode(document | dict(extra or {}))
    return msgspec.json.format(encoded, indent=1).decode() + "\n"
