"""Gathers the evidence of one step, for those tests whose argument holds under its dialect."""

from collections.abc import Iterable, Sequence
from random import Random

from conformance.checking.fairness.births import tosses_in
from conformance.checking.fairness.company import TRANSFERS, Company
from conformance.checking.fairness.draws import ATTRIBUTES, draws_of
from conformance.checking.fairness.evidence import Cohort, Evidence
from conformance.checking.fairness.landings import founder_landings, newcomer_landings
from conformance.checking.fairness.outlook import Outlook
from conformance.checking.fairness.ties import ties_in
from conformance.checking.fairness.turns import contests_in, logged_contests
from conformance.checking.reuse import with_namesakes
from conformance.clauses.acts import acts_after, acts_in
from conformance.clauses.transition import Transition
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import CAUSES, GROWTH, MOVES, Phase
from sugarscape_ref.schedule import by_turns
from sugarscape_ref.state import Agent
from sugarscape_ref.timing import lead

_MOST_FOUNDERS = 1000
# What may come before the moves: it leaves the cells as they are, and adds nobody.
_HARMLESS = {"Ageing", "Metabolism", "Culture", "Transmission", "ImmuneResponse", *CAUSES, *GROWTH}


def observe_births(t: Transition) -> Evidence:
    """The evidence in a transition whatever its verdict."""
    breeds = "AgentMating" in t.rules
    return Evidence(births=tosses_in(with_namesakes(t)) if breeds else None)


def observe(t: Transition, *, moves: bool = True) -> Evidence:
    """The evidence in a transition that has been judged to conform.

    Without `moves` it holds only the attributes of new agents, which cost next to nothing.
    """
    t, evidence = with_namesakes(t), observe_births(t)
    for phase in t.phases if moves else ():
        if lead(phase) in ("Movement", "MovementPollution") and _outlook_holds(t, phase):
            _observe_moves(t, phase, evidence)
        if lead(phase) in MOVES and by_turns(phase, t.dialect) and t.log.order.get(lead(phase)):
            _observe_log(t, t.log.order[lead(phase)], evidence)
    if "Replacement" in t.rules and _seen_as_drawn(t):
        evidence.newcomers = _newcomers(t, moves)
    return evidence


def _outlook_holds(t: Transition, phase: Phase) -> bool:
    """Do agents choose, by the usual ranking, among the cells of the first state, grown back?"""
    dialect, harmless = t.dialect, _HARMLESS | {"Inheritance", *TRANSFERS} - {"AgentMating"}
    if lead(phase) == "Movement":
        harmless |= {"PollutionDiffusion"}
    earlier = acts_in(t.phases[: t.phases.index(phase)], dialect)
    usual = dialect.bare_cells and dialect.distance == "wrapped" and dialect.schedule != "rounds"
    return usual and dialect.sweep == "agents" and harmless.issuperset(earlier)


def _seen_as_drawn(t: Transition) -> bool:
    """Is every arrival a replacement, none of which has since moved, spent or been killed?"""
    if any({"Combat", "Replacement"} <= {*phase} for phase in t.phases):
        return False
    later = acts_after("Replacement", t.phases, t.dialect)
    return "AgentMating" not in t.rules and {*MOVES, "Metabolism", *CAUSES}.isdisjoint(later)


def _tastes_change(t: Transition, phase: Phase) -> bool:
    """With two goods an agent ranks cells by its holdings. Can those change before it moves?"""
    earlier = t.acts[: t.acts.index(lead(phase))]
    own = t.dialect.step and {"Metabolism", "ImmuneResponse"}.intersection(earlier)
    return t.dialect.spice and bool(own or {*TRANSFERS, "Inheritance"} & {*earlier, *phase})


def _observe_moves(t: Transition, phase: Phase, evidence: Evidence) -> None:
    outlook, company = Outlook(t, lead(phase)), Company(t, phase)
    evidence.ties = list(ties_in(outlook, company))
    if _tastes_change(t, phase) or company.trade_can_kill:
        return
    if by_turns(phase, t.dialect):
        evidence.turns = list(contests_in(outlook, company))
    elif t.dialect.schedule == "synchronous":
        evidence.claims = list(contests_in(outlook, company))


def _observe_log(t: Transition, order: Sequence[int], evidence: Evidence) -> None:
    if t.dialect.sweep != "agents":
        return
    if len(order) == len(t.before.agents) and set(order) == set(t.before.agents):
        evidence.logged = logged_contests(order, t)
    else:
        evidence.log_has_gaps = True


def _mixed(agents: Iterable[Agent]) -> list[Agent]:
    """In a repeatable order that is not that of the ids, which may follow position or wealth."""
    listed = sorted(agents, key=lambda agent: agent.id)
    uniform = Random(len(listed)).random
    return sorted(listed, key=lambda _: uniform())


def _cohort(agents: Sequence[Agent], dialect: Dialect, unusable: Iterable[str]) -> Cohort:
    skipped = {*unusable} | (set() if dialect.spice else {"spice", "spice_metabolism"})
    return Cohort({a: draws_of(agents, a, dialect) for a in ATTRIBUTES if a not in skipped})


def _newcomers(t: Transition, positions: bool) -> Cohort:
    arrived = _mixed(t.arrived)
    spent = ("sugar", "spice") if {*TRANSFERS, "ImmuneResponse"} & {*t.rules} else ()
    cohort = _cohort(arrived, t.dialect, (*t.missing, *spent))
    cohort.landings = list(newcomer_landings(t, arrived)) if arrived and positions else []
    return cohort


def observe_start(first: Snapshot, dialect: Dialect) -> Evidence:
    """The evidence in a state at step 0 that the implementation drew for itself."""
    state = first.state
    if state.step or not state.agents:
        return Evidence()
    sample = _mixed(state.agents.values())[:_MOST_FOUNDERS]
    from_cells = all(abs(a.sugar - state.sugar[a.position]) < 1e-5 for a in sample)
    founders = _cohort(sample, dialect, (*first.missing, *["sugar"] * from_cells))
    shared = dialect.shared_start or len(state.occupants) < len(state.agents)
    founders.landings = list(founder_landings(state, sample, shared))
    return Evidence(founders=founders)
