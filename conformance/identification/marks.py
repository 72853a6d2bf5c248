"""The marks that rules and options leave on a run. They are counted, and prove nothing."""

from collections import Counter
from collections.abc import Iterator

from conformance.identification.space import Change
from sugarscape_ref.state import Agent, Sugarscape


def of_rules(before: Sugarscape, after: Sugarscape) -> Iterator[str]:
    arrivals = set(after.agents).difference(before.agents)
    survivors = [(a, after.agents[a.id]) for a in before.agents.values() if a.id in after.agents]
    if arrivals:
        born = any(not arrivals.isdisjoint(new.children) for _, new in survivors)
        grew = len(after.agents) > len(before.agents) and any(new.sex for _, new in survivors)
        yield "AgentMating" if born or grew else "Replacement"
    for old, new in survivors:
        for victim in (before.agents[a] for a in before.occupants.get(new.position, ())):
            loot = new.sugar - old.sugar + old.metabolism - after.max_sugar[new.position]
            if victim.culture and victim.id not in after.agents and loot > 0:
                yield "Combat"
    if after.pollution:
        yield "MovementPollution"
    if after.loan_book:
        yield "MakeLoans"
    if any(old.culture != new.culture for old, new in survivors):
        yield "Culture"
    if any((old.immunity, old.diseases) != (new.immunity, new.diseases) for old, new in survivors):
        yield "Transmission"


def _of_turn(old: Agent, new: Agent, after: Sugarscape) -> dict[str, object]:
    across, up = (abs(a - b) for a, b in zip(old.position, new.position, strict=True))
    dx, dy = min(across, after.width - across), min(up, after.height - up)
    left, most = after.sugar[new.position], after.max_sugar[new.position]
    overdue = -1 if new.max_age is None else new.age - new.max_age
    return {
        "turns": True,
        "stayed": not (dx or dy),
        "diagonal": dx and dy,
        "corner": dx and dy and dx + dy > old.vision,
        "too far": max(dx, dy) > old.vision,
        "wrapped": max(across, up) > old.vision >= max(dx, dy),
        "emptied": left == 0 < most,
        "partly filled": 0 < left < most,
        "penniless": new.sugar == 0,
        "at its age": overdue == 0,
        "past its age": overdue > 0,
    }


def of_turns(before: Sugarscape, after: Sugarscape) -> Iterator[str]:
    for old in before.agents.values():
        if new := after.agents.get(old.id):
            yield from (mark for mark, seen in _of_turn(old, new, after).items() if seen)


def suggested(marks: Counter[str]) -> Change:
    """The options that the marks point to. One odd turn among many is not enough."""

    def often(mark: str) -> bool:
        return marks[mark] > marks["turns"] / 300

    if often("too far"):
        return {"sweep": "cells", "depletion": often("emptied") or often("partly filled")}
    return {
        "sight": "square" if often("corner") else "diamond" if often("diagonal") else "cross",
        "torus": marks["wrapped"] > 0 or marks["turns"] < 100,
        "stay": often("stayed"),
        "growback_time": "last" if often("partly filled") else "first",
        "depletion": often("emptied") or often("partly filled") or not marks["turns"],
        "starvation": "below-zero" if marks["penniless"] else "at-zero",
        "old_age": "never"
        if marks["past its age"]
        else "exceeded"
        if marks["at its age"]
        else "reached",
    }
