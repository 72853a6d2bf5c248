"""Cuts from a step the rules that cannot bear on its moves, to leave those to their own clauses."""

import re
from dataclasses import replace as updated

from msgspec.structs import replace

from conformance.clauses.acts import is_usual, written_by
from conformance.clauses.determined import FORWARD, cause_of_death
from conformance.clauses.transition import Transition
from conformance.readings import later_readings
from sugarscape_ref.dialect import dialect_fault
from sugarscape_ref.notation import CAUSES, MOVES, PARTS, SOCIAL, Turn
from sugarscape_ref.state import Agent, populated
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


def _without_idle_acts(t: Transition) -> Transition | None:
    """The step under a plain dialect, wherever its idle acts stand."""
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
    in_order = isinstance(moves, Turn) or dialect.schedule == "sequential"
    if (
        dialect_fault(plain)
        or phases(plain) != step
        or in_order != (plain.schedule == "sequential")
    ):
        return None
    hidden = frozenset().union(*(idle[act] for act in t.acts if act in idle))
    return updated(t, phases=phases(plain), dialect=plain, missing=t.missing | hidden)


def _as_created(agent: Agent, t: Transition) -> Agent:
    """A newcomer with an endowment that is sure to pass, if the true one is hidden."""
    c, held = t.dialect.constants, {}
    for good in ("sugar", "spice") if t.dialect.spice else ("sugar",):
        hidden = f"initial_{good}" in t.missing
        held[good] = c.initial_sugar_min if hidden else getattr(agent, f"initial_{good}")
    return replace(agent, **held)


def before_dealings(t: Transition) -> Transition | None:
    """The transition less its sweeps of social rules, with whatever they may change hidden."""
    dealings = {*SOCIAL, *(() if "Death" in t.rules else ("Inheritance",))}.intersection(t.rules)
    if not dealings:
        return t
    ran = tuple(phase for phase in t.phases if dealings.isdisjoint(phase))
    if not ran or any(len(phase) > 1 for phase in t.phases if phase not in ran):
        return None
    hidden, after = written_by(dealings, t.dialect), t.after
    if "AgentMating" in dealings:
        after = populated(after, (a for a in after.agents.values() if a.id in t.before.agents))
        after = after.with_loans(t.after.loans if "loans" not in hidden else ())
    elif "sugar" in hidden:
        after = after.with_agents(_as_created(agent, t) for agent in t.arrived)
    known = {"missing": t.missing | hidden, "only_after": t.only_after - hidden}
    return updated(t, phases=ran, after=after, **known)  # type: ignore[arg-type]


def is_choiceless(t: Transition) -> bool:
    return all(rule in FORWARD or rule == "Replacement" for rule in t.rules)


def is_combat_alone(t: Transition) -> bool:
    """Is Combat the only rule with choices, in a step and a reading that its clauses know?"""
    return is_usual(t.dialect) and set(t.rules) - FORWARD.keys() - {"Replacement"} == {"Combat"}


def _is_plain(t: Transition) -> bool:
    """Is there at most one rule with choices, Movement, and do its clauses know the rest?"""
    rules = set(t.rules)
    if is_choiceless(t) or rules - FORWARD.keys() - {"Replacement"} - {*MOVES[:2]}:
        return is_choiceless(t)
    if "Inheritance" not in rules:
        return True
    if "Death" not in rules:
        return not any(cause_of_death(agent, t.dialect) for agent in t.after.agents.values())
    bereaved = (a.children and a.id not in t.after.agents for a in t.before.agents.values())
    return t.dialect.sweep == "agents" or not any(bereaved)


def moves_alone(t: Transition) -> Transition | None:
    """A transition of plain movement, or of no choices, that is legal if `t` is. It may be `t`."""
    usual = is_usual(t.dialect)
    if usual and _is_plain(t):
        return t
    sliced = (usual and before_dealings(t)) or _without_idle_acts(t)
    return sliced if sliced and _is_plain(sliced) else None
