"""What a demand is about, kept so that a conflict can be put into words."""

from typing import NamedTuple

from conformance.clauses.movement.plans import Hop
from sugarscape_ref.state import AgentId, Position


class Reason(NamedTuple):
    """Why a demand is made: `kind` selects the wording, and `other` is a second agent concerned."""

    clause: str
    kind: str
    cell: Position | None = None
    agent: AgentId | None = None
    hop: Hop | None = None
    other: AgentId | None = None
