"""Pollution after Movement: it is formed where agents went, and may then have diffused."""

from collections.abc import Iterator
from itertools import product
from math import prod

from conformance.clauses.determined import diffuses, pollution_sources
from conformance.clauses.finding import Finding, amount, cell
from conformance.clauses.movement.formula import Demand, all_of, any_of
from conformance.clauses.movement.plans import Hop
from conformance.clauses.movement.reason import Reason
from conformance.clauses.movement.timeline import Timeline
from sugarscape_ref.quantities import Quantity, divide
from sugarscape_ref.state import AgentId, Position, positions

_MOST_CASES = 4096


def _formed(timeline: Timeline, hop: Hop) -> Quantity:
    start, constants = timeline.scene.start, timeline.scene.dialect.constants
    gathered = start.sugar[hop.to] + start.spice.get(hop.to, 0) if hop.full else 0
    eaten = hop.agent.metabolism + hop.agent.spice_metabolism
    return constants.production * gathered + constants.consumption * eaten


def _contributions(
    timeline: Timeline, agent: AgentId, sources: list[Position]
) -> dict[Quantity, list[int]]:
    """The agent's plans, grouped by how much they pollute these cells."""
    grouped: dict[Quantity, list[int]] = {}
    for index, plan in enumerate(timeline.plans[agent]):
        total = sum(_formed(timeline, hop) for hop in plan.hops if hop.to in sources)
        grouped.setdefault(total, []).append(index)
    return grouped


def pollution_demands(timeline: Timeline) -> Iterator[Demand]:
    """Cells that no plan can explain become findings. Those that some can, become demands."""
    scene, t = timeline.scene, timeline.scene.t
    start, dialect = scene.start, scene.dialect
    spreads = "PollutionDiffusion" in scene.suffix and diffuses(start, dialect)
    wrong: list[tuple[Position, Quantity, bool]] = []
    for at in positions(start.width, start.height) if "pollution" not in t.missing else ():
        sources = pollution_sources(start, at, dialect) if spreads else [at]
        visitors = sorted({v.agent for source in sources for v in timeline.visits(source)})
        groups = [_contributions(timeline, agent, sources) for agent in visitors]
        if not scene.clouded.isdisjoint(sources) or prod(map(len, groups)) > _MOST_CASES:
            continue
        base, observed = (
            sum(start.pollution.get(s, 0) for s in sources),
            t.after.pollution.get(at, 0),
        )
        levels = {
            case: divide(base + sum(case), len(sources), whole=dialect.whole and spreads)
            for case in product(*groups)
        }
        fitting = [case for case, level in levels.items() if t.close(level, observed)]
        if not fitting:
            wrong.append((at, next(iter(levels.values())), bool(visitors)))
        elif len(fitting) < len(levels):
            ways = (
                all_of(
                    any_of(timeline.guard(agent, index) for index in group[added])
                    for agent, group, added in zip(visitors, groups, case, strict=True)
                )
                for case in fitting
            )
            yield Demand(any_of(ways), Reason("MovementPollution.formed", "polluted", at))
    # Where diffusion is wrong far from any agent, it is the cause; otherwise formation may be.
    undisturbed = [fault for fault in wrong if spreads and not fault[2]]
    for at, expected, _ in (undisturbed or wrong)[:1]:
        clause = "PollutionDiffusion.mean" if undisturbed else "MovementPollution.formed"
        found = amount(t.after.pollution.get(at, 0))
        message = f"cell {cell(at)} has pollution {found}, where {amount(expected)} was expected"
        if spreads and not undisturbed:
            message += "\na snapshot after MovementPollution would tell formation from diffusion"
        scene.findings.append(Finding(clause, message, cells=tuple(at for at, *_ in wrong[:5])))
