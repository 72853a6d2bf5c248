"""The outcomes of a tiny world, drawn."""

from collections.abc import Iterator, Sequence

from conformance.own_rules import labels
from conformance.report.drawing import ATTRIBUTES, panels
from conformance.report.terminal import counted
from conformance.teaching.tiny import Tiny
from sugarscape_ref.state import Sugarscape

_SHOWN = 12


def _unchanging(before: Sugarscape, reached: Sequence[Sugarscape]) -> set[str]:
    def same(name: str) -> bool:
        return all(
            one in before.agents and getattr(agent, name) == getattr(before.agents[one], name)
            for state in reached
            for one, agent in state.agents.items()
        )

    return set(filter(same, ATTRIBUTES[1:]))


def _places(state: Sugarscape) -> list[tuple[int, tuple[int, int]]]:
    return [(one, state.agents[one].position) for one in state.population]


def outcome_lines(world: Tiny, *, every: bool = False) -> Iterator[str]:
    """The start, each outcome with the attributes that can change, then their number."""
    before, missing = world.start.state, world.start.missing
    reached = sorted(world.outcomes(), key=_places)
    hide = {*missing, *_unchanging(before, reached), "capacity", "growth"}
    # Outcomes that differ only in what the world does not record are one outcome.
    distinct = list(
        {tuple(panels({"": state}, hide=hide, key=False)): state for state in reached}.values()
    )
    grows = any("Growback" in rule for phase in world.phases for rule in phase)
    yield from panels({"before": before}, hide=missing if grows else {*missing, "capacity"})
    for number, state in enumerate(distinct if every else distinct[:_SHOWN], 1):
        yield ""
        yield from filter(None, panels({f"outcome {number}": state}, hide=hide, key=False))
    yield ""
    if not every and len(distinct) > _SHOWN:
        yield f"... and {len(distinct) - _SHOWN:,} more: --all shows them"
    rules = [rule for phase in world.phases for rule in phase]
    if "Replacement" in rules and any(a not in before.agents for s in reached for a in s.agents):
        yield "A replacement may have any traits in range. Only the least are listed and counted."
    for rule, label in labels(world.dialect).items():
        yield f"{rule} is replaced by {label}."
    ran = "; ".join(" and ".join(phase) for phase in world.phases)
    yield f"{counted(len(distinct), 'outcome')} under {world.dialect.name}, after {ran}"
