"""What became of each claim, as text and as `--json` writes it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Literal

import msgspec
from msgspec import Struct

Status = Literal["proved", "refuted", "unknown"]
ALL_SIZES = "all sizes"

_VERDICTS: dict[Status, tuple[str, int]] = {
    "refuted": ("violates", 1),
    "unknown": ("undecided", 3),
    "proved": ("conforms", 0),
}


class Line(Struct, frozen=True):
    """`scope` is `all sizes`, or the bound within which the claim was examined."""

    id: str
    status: Status
    claim: str
    scope: str = ALL_SIZES
    evidence: tuple[str, ...] = ()

    def text(self) -> Iterator[str]:
        yield f"{self.status:<8} {self.id}: {self.claim} [{self.scope}]"
        yield from (f"  {line}" for line in self.evidence)


def overall(lines: Iterable[Line]) -> Status:
    statuses = {line.status for line in lines}
    return next((status for status in _VERDICTS if status in statuses), "unknown")


def exit_status(lines: Iterable[Line]) -> int:
    return _VERDICTS[overall(lines)][1]


def headline(lines: Iterable[Line]) -> str:
    counts = Counter(line.status for line in lines)
    return ", ".join(f"{counts[status]} {status}" for status in ("proved", "refuted", "unknown"))


def to_json(lines: list[Line]) -> str:
    """`verdict`, `findings` and `warnings` have the shape that `check` gives them."""

    def notices(status: Status) -> list[dict[str, str]]:
        chosen = (line for line in lines if line.status == status)
        return [{"clause": line.id, "message": "\n".join(line.text())} for line in chosen]

    document = {
        "format": "sugarscape-proofs",
        "version": 1,
        "verdict": _VERDICTS[overall(lines)][0],
        "findings": [{**notice, "step": 0, "agents": []} for notice in notices("refuted")],
        "warnings": notices("unknown"),
        "claims": lines,
    }
    return msgspec.json.format(msgspec.json.encode(document), indent=1).decode() + "\n"
