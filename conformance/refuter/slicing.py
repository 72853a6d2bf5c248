"""Cuts from a step the rules that cannot bear on its moves, to leave those to their judge."""

import re
from dataclasses import replace as updated

from msgspec.structs import replace

from conformance.clauses.transition import Transition
from conformance.readings import later_readings
from sugarscape_ref.dialect import dialect_fault
from sugarscape_ref.notation import CAUSES, MOVES, PARTS
from sugarscape_ref.schedule import by_turns
from sugarscape_ref.timing import lead, parts, phases, shorthands

_UNREAD = {"Culture": {"culture"}, "Transmission": {"diseases"}}
_DISEASE = {"sugar", "immunity", "diseases"}


def _idle(t: Transition) -> dict[str, set[str]]:
    """Each act that no move or death can depend on, with what it changes."""
    acts, idle = t.acts, dict(_UNREAD)
    final = [acts.index(act) for act in (*MOVES, *CAUSES, "Inheritance") if act in acts]
    if (
        "ImmuneResponse" in acts
        and acts.index("ImmuneResponse") > max(final, default=0)
        and not t.arrived
    ):
        idle["ImmuneResponse"] = _DISEASE
    agents = t.before.agents.values()
    if not t.lifespans_unknown and all(a.max_age is None or a.age + 2 <= a.max_age for a in agents):
        idle["OldAge"] = set()
    return idle


def _plainly(t: Transition, idle: dict[str, set[str]]) -> str | None:
    """The step less its idle acts, with Ageing put first as Tick, if that changes nothing."""
    step = [[a for name in p for a in parts(name, t.dialect) if a not in idle] for p in t.phases]
    acts = [act for phase in step for act in phase]
    if "Ageing" not in acts or "OldAge" in acts[: acts.index("Ageing")]:
        return None
    ageing = next(at for at, phase in enumerate(step) if "Ageing" in phase)
    if t.arrived and any("Replacement" in phase for phase in step[:ageing]):
        return None
    kept = filter(None, ([act for act in phase if act != "Ageing"] for phase in step))
    text = "; ".join(map(", ".join, [["Tick"], *kept]))
    return text.replace("Starvation" if "OldAge" in idle else "Starvation, OldAge", "Death")


def moves_alone(t: Transition) -> Transition | None:
    """A transition under a plain dialect, which is legal if this one is."""
    dialect = t.dialect
    if t.phases != phases(dialect) or later_readings(dialect) or "Combat" in t.rules:
        return None
    idle = _idle(t)
    if (text := _plainly(t, idle)) is None:
        return None
    metabolism = "tick" if "Tick; Metabolism" in text else "turn"
    text, eaten = re.subn(r"(^Tick);( Metabolism)|(Movement\w*), Metabolism", r"\1\3", text)
    step = tuple(tuple(phase.split(", ")) for phase in text.split("; "))
    if not (eaten or dialect.eats_on_arrival) or any(act in PARTS for p in step for act in p):
        return None
    plain = replace(dialect, step="", social="own-sweep", metabolism=metabolism)
    plain = replace(plain, **shorthands(step, dialect))
    plain = replace(plain, old_age="never") if "OldAge" in idle else plain
    moves = next((phase for phase in t.phases if lead(phase) in MOVES), ("Tick",))
    in_order = by_turns(moves, dialect)
    if (
        dialect_fault(plain)
        or phases(plain) != step
        or in_order != (plain.schedule == "sequential")
    ):
        return None
    hidden = frozenset().union(*(idle[act] for act in t.acts if act in idle))
    return updated(t, phases=phases(plain), dialect=plain, missing=t.missing | hidden)
