"""A few figures about a state."""

from collections.abc import Iterable
from statistics import fmean

from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Sugarscape


def gini(wealth: Iterable[Quantity]) -> float:
    """The Gini coefficient: 0 when all hold the same. A debt counts as nothing."""
    held = sorted(max(amount, 0) for amount in wealth)
    size, total = len(held), sum(held)
    weighted = sum((2 * rank - size - 1) * amount for rank, amount in enumerate(held, 1))
    return weighted / (size * total) if total else 0.0


def summary(state: Sugarscape) -> dict[str, str]:
    agents = list(state.agents.values())
    figures = {"step": str(state.step), "population": str(len(agents))}
    for name in ("sugar", "vision", "metabolism"):
        figures[f"mean {name}"] = (
            f"{fmean(getattr(a, name) for a in agents):.2f}" if agents else "-"
        )
    return figures | {"Gini": f"{gini(a.sugar for a in agents):.3f}" if agents else "-"}
