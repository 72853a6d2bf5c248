"""What judging yields: findings, or a witness, or the reason why there is neither."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from msgspec import Struct

from sugarscape_ref.choices import Question
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import AgentId, Position


class Finding(Struct, frozen=True, gc=False):
    """A broken clause, with the few agents and cells that show it.

    `step` is the later snapshot's. The first line of `message` stands alone, and any further lines
    are the steps of the argument.
    """

    clause: str
    message: str
    agents: tuple[int | str, ...] = ()
    cells: tuple[Position, ...] = ()
    step: int = 0


@dataclass
class Judgement:
    """Findings are proofs, and must be sound. A witness is only a proposal until it is replayed.

    `exercised` names the clauses that had something to say about this transition. `unexplained`
    counts what the search could not match, and `work` the turns that it and the refuter ran.
    """

    findings: list[Finding] = field(default_factory=list)
    witness: Mapping[Question, Any] | None = None
    undecided: str | None = None
    exercised: set[str] = field(default_factory=set)
    unexplained: int = 0
    work: int = 0


def cell(position: Position) -> str:
    return f"({position[0]},{position[1]})"


def amount(quantity: Quantity) -> str:
    """Ten digits, or more where those would not reach the sixth decimal."""
    if isinstance(quantity, int):
        return str(quantity)
    return f"{quantity:.10g}" if abs(quantity) < 1e4 else str(round(quantity, 6)).removesuffix(".0")


def listed(items: Iterable[object], conjunction: str = "and") -> str:
    """`a`, `a and b`, `a, b and c`."""
    *first, last = [str(item) for item in items]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def agents_named(agents: Iterable[AgentId]) -> str:
    names = list(agents)
    return f"agent{'s' if len(names) > 1 else ''} {listed(names)}"
