"""What Movement leaves alone: loans change only as their parties die, and pollution not at all."""

from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import product

from conformance.clauses.compare import Difference, as_findings, grid_differences, loan_differences
from conformance.clauses.determined import heirs_of, loans_passed_on
from conformance.clauses.finding import Finding
from conformance.clauses.movement.formula import Demand, all_of, any_of
from conformance.clauses.movement.reason import Reason
from conformance.clauses.movement.scene import Scene
from conformance.clauses.movement.timeline import Timeline
from sugarscape_ref.state import AgentId

Pair = tuple[AgentId, AgentId]
_MOST_PAIRS = 8


def _dying_heirs(scene: Scene) -> list[Pair]:
    """Each dying lender, or heir to one, with a child that dies too. Who went first matters."""
    if scene.lingering or "Inheritance" not in scene.suffix or "loans" in scene.t.missing:
        return []
    start, gone = scene.start, set(scene.vanished)
    lenders = [a for a in scene.vanished if any(loan.lender == a for loan in start.loans_of(a))]
    pairs = []
    for parent in lenders:
        for child in sorted(start.agents[parent].children & gone):
            pairs.append((parent, child))
            lenders += [child] * (child not in lenders)
    return pairs


def _loan_faults(scene: Scene, deaths: Iterable[list[AgentId]]) -> list[Difference]:
    """How the loans differ from those left once these groups have died, one after another."""
    expected = scene.start
    for group in deaths if expected.loan_book else ():
        if "Inheritance" in scene.suffix and scene.deaths:
            expected = loans_passed_on(expected, heirs_of(expected, group), scene.dialect)
        for gone in group:
            expected = expected.without(gone)
    return list(loan_differences(expected, scene.t))


def _successions(
    scene: Scene, pairs: list[Pair]
) -> Iterator[tuple[tuple[Pair, ...], list[Difference]]]:
    for firsts in product(*((pair, pair[::-1]) for pair in pairs)):
        sorter = TopologicalSorter[AgentId](dict.fromkeys(scene.vanished, ()))
        for first, second in firsts:
            sorter.add(second, first)
        try:
            yield firsts, _loan_faults(scene, [[gone] for gone in sorter.static_order()])
        except CycleError:
            continue


def frame_findings(scene: Scene) -> list[Finding]:
    t, pairs, found = scene.t, _dying_heirs(scene), []
    if scene.rule == "Movement":
        found += grid_differences("pollution", scene.start.pollution, t.after.pollution, t)
    if not pairs:
        found += _loan_faults(scene, [scene.vanished])
    elif len(pairs) <= _MOST_PAIRS:
        found += sorted((faults for _, faults in _successions(scene, pairs)), key=len)[0]
    loans = "Inheritance.loans" if "Inheritance" in scene.suffix else "Death.loans"
    return as_findings(
        found, lambda d: loans if d.field == "loans" and scene.deaths else "Movement.frame"
    )


def succession_demands(timeline: Timeline) -> Iterator[Demand]:
    scene = timeline.scene
    if not scene.findings and 0 < len(pairs := _dying_heirs(scene)) <= _MOST_PAIRS:
        fitting = (firsts for firsts, faults in _successions(scene, pairs) if not faults)
        ways = (all_of(timeline.before(*pair) for pair in firsts) for firsts in fitting)
        yield Demand(
            any_of(ways),
            Reason("Inheritance.loans", "succeeded", None, pairs[0][1], None, pairs[0][0]),
        )
