"""Picks the finding that is likeliest to be the root of the others."""

from collections import Counter
from collections.abc import Sequence

from conformance.clauses.finding import Finding

# By how a clause's id begins or ends: what an agent shows by itself comes first, then its choices,
# and last what the land and the survivors show, which any earlier fault disturbs.
_DIRECTNESS = (
    ("InitialSugarScape.", "Agents.", "Lattice.", "Tick.", ".frame", ".sight"),
    (".harvest", ".reward"),
    (".leaves", ".best", ".nearest", ".unoccupied"),
    (),
    ("Death.", "Growback.", "SeasonalGrowback.", ".depleted", ".conservation", "Step."),
)
# A clause with a smaller share than this of the commonest one's findings is not their root.
_RARE = 0.05


def _rank(clause: str) -> int:
    ranks = (
        n for n, ends in enumerate(_DIRECTNESS) if clause.startswith(ends) or clause.endswith(ends)
    )
    return next(ranks, _DIRECTNESS.index(()))


def likeliest_root(findings: Sequence[Finding]) -> Finding:
    """The smallest example, in its first step, of the most direct clause that is often broken."""
    counts = Counter(finding.clause for finding in findings)
    common = [clause for clause in counts if counts[clause] >= _RARE * max(counts.values())]
    root = min(common, key=lambda clause: (_rank(clause), -counts[clause]))
    return min(
        (finding for finding in findings if finding.clause == root),
        key=lambda f: (f.step, len(f.agents) + len(f.cells), f.message.count("\n")),
    )
