"""Judges Trade: cheap clauses first, then a search for each circle of partners."""

from collections.abc import Iterable
from functools import partial
from itertools import chain
from typing import Any

from msgspec.structs import replace

from conformance.clauses import trade as clauses
from conformance.clauses.choiceless import TOO_CLOSE
from conformance.clauses.compare import frame_findings
from conformance.clauses.dealings import linked, same_population
from conformance.clauses.finding import Finding, Judgement
from conformance.clauses.trade import Partners
from conformance.clauses.transition import Transition
from conformance.witness.agenda import AT_ODDS, merged
from conformance.witness.paths import OutOfBudget
from conformance.witness.trading.annealing import Annealing
from conformance.witness.trading.circle import (
    Circle,
    Meeting,
    Plan,
    Standard,
    circles,
    lenient,
    literal,
    logged_runs,
    pair,
)
from conformance.witness.trading.exhaustion import Exhaustion
from conformance.witness.trading.ties import Tables
from conformance.witness.trading.wording import no_order, wrong_ending
from sugarscape_ref.choices import Question, exhaustive
from sugarscape_ref.rules.trade import haggle

OVER_BUDGET = (
    "too many orders of bargaining are left to try: log the order and the meetings of Trade, "
    "or raise --budget"
)
TOO_MANY_TIES = "too many ties in Trade are left to try: raise --budget"
TOO_RICH = "the holdings are too large for their bargains to be worked out"
# The bargains that one unit of budget pays for: in mending a guess to no avail, and in a proof.
_MENDING, _PROVING = 500, 200
# Trying every order comes first up to _SMALL agents, and before long mending up to _PROVABLE
# meetings.
_SMALL, _PROVABLE = 4, 16


def _by_proof(circle: Circle, standard: Standard, t: Transition) -> Plan | Finding:
    """Raises OutOfBudget if there is neither a plan nor a proof that there is none."""
    work = _PROVING * (t.budget + 1)
    order = circle.only_order()
    if order is None and len(circle.start) == 2:  # it makes no difference who approaches whom
        order = [m for turn in merged(circle.turns, circle.runs) or () for m in circle.turns[turn]]
    if order is None:
        return Exhaustion(circle, standard, work).plan() or no_order(circle, t)
    tables = Tables(circle, order, standard, 5 * work)
    for agent in tables.astray():
        return wrong_ending(agent, tables.possible[agent], circle, order, standard, t)
    return tables.plan() or no_order(circle, t)


def _proved(circle: Circle, strict: Standard, t: Transition) -> Plan | Finding | str:
    try:
        found = _by_proof(circle, strict, t)
        if isinstance(found, Finding) and (loose := lenient(circle, t)):
            found = _by_proof(circle, loose, t)
            return found if isinstance(found, Finding) else TOO_CLOSE
    except OutOfBudget:
        return TOO_MANY_TIES if circle.only_order() else OVER_BUDGET
    return found


def _settle(circle: Circle, strict: Standard, t: Transition) -> Plan | Finding | str:
    """A plan, a finding, or the reason why there is neither."""
    size, meetings = len(circle.start), sum(map(len, circle.turns.values()))
    if size <= _SMALL or circle.only_order():
        return _proved(circle, strict, t)
    guess, patience = Annealing(circle, strict), t.budget * (_MENDING + meetings // 4)
    if meetings > _PROVABLE:
        plan = guess.plan(patience // 10) or (guess.promising and guess.plan(patience))
        return plan or _proved(circle, strict, t)
    found = guess.plan(patience // 100) or _proved(circle, strict, t)
    return (found == OVER_BUDGET and guess.plan(patience)) or found


def _tie_breaks(plan: Plan, t: Transition) -> dict[Question, Any]:
    """The reference's own answers that make each bargain end as planned."""
    answers: dict[Question, Any] = {}
    agents = {agent: t.before.agents[agent] for meeting, _ in plan for agent in meeting}
    for (one, other), (goods, _) in plan:
        wanted = replace(agents[one], sugar=goods[0], spice=goods[1])
        for script, traded in exhaustive(partial(haggle, agents[one], agents[other], t.dialect)):
            if wanted in (traded or (agents[one],)):
                answers.update(script)
                agents.update((agent.id, agent) for agent in traded)
                break
    return answers


def _script(plans: list[Plan], partners: Partners, t: Transition) -> dict[Question, Any] | None:
    """None if the circles' orders cannot be woven into one that keeps to the log."""
    script: dict[Question, Any] = {}
    held: list[list[Meeting]] = [[meeting for meeting, _ in plan] for plan in plans]
    if t.dialect.schedule == "sequential":
        turns = [list(dict.fromkeys(one for one, _ in meetings)) for meetings in held]
        order: Any = merged(partners, [*turns, *logged_runs(partners, t)])
        place = {meeting: at for at, meeting in enumerate(chain(*held))}
        for one, others in partners.items():
            meetings = sorted(((one, other) for other in others), key=lambda m: place.get(m, -1))
            script["Trade", "meets", one] = [other for _, other in meetings]
        script["Trade", "order"] = order
    else:
        pairs = (pair(one, other) for one in partners for other in partners[one])
        script["Trade", "pairs"] = order = merged(pairs, [*held, *logged_runs(partners, t)])
    for plan in plans if t.dialect.trade_ties == "either" else ():
        script |= _tie_breaks(plan, t)
    return None if order is None else script


def _search(all_circles: Iterable[Circle], partners: Partners, t: Transition) -> Judgement:
    judgement, plans, strict = Judgement(), [], literal(t)
    for circle in all_circles:
        settled = judgement.findings or judgement.undecided == OVER_BUDGET
        if settled and len(circle.start) > _SMALL and circle.only_order() is None:
            continue
        try:
            found = _settle(circle, strict, t)
        except (OverflowError, ZeroDivisionError):
            found = TOO_RICH
        if isinstance(found, Finding):
            judgement.findings.append(found)
        elif isinstance(found, str):
            judgement.undecided = found
        else:
            plans.append(found)
    if not judgement.findings and not judgement.undecided:
        judgement.witness = _script(plans, partners, t)
        judgement.undecided = AT_ODDS if judgement.witness is None else None
    return judgement


def _blame_strangers(findings: list[Finding], partners: Partners, t: Transition) -> list[Finding]:
    """A logged meeting of non-partners says more about a fault than its symptoms do."""
    blamed = {agent for finding in findings for agent in finding.agents}
    culprits = {
        pair(*meeting): meeting
        for meeting in clauses.strangers_met(partners, t)
        if not blamed.isdisjoint(meeting) and all(clauses.changed(a, t) for a in meeting)
    }
    explained = {agent for meeting in culprits for agent in meeting}
    symptoms = ("Trade.partners", "Trade.bargain")
    return [clauses.stranger_finding(*meeting, t) for meeting in culprits.values()] + [
        f for f in findings if f.clause not in symptoms or explained.isdisjoint(f.agents)
    ]


def judge_trade(t: Transition) -> Judgement:
    frame = frame_findings(t, "Trade", ("sugar", "spice"))
    if not same_population(t):
        return Judgement(frame, exercised={"Trade.frame"})
    partners = clauses.partners_of(t)
    able = clauses.able(partners, t)
    groups = linked(able)
    traders = [agent for group in groups if len(group) > 1 for agent in group]
    broken = [*clauses.balance_findings(groups, t), *clauses.welfare_findings(traders, t)]
    if broken or frame:
        judgement = Judgement(broken)
    elif merged((), logged_runs(partners, t)) is None:
        judgement = Judgement(undecided=AT_ODDS)
    else:
        judgement = _search(circles([g for g in groups if len(g) > 1], able, t), partners, t)
    if judgement.findings:
        judgement.findings = _blame_strangers(judgement.findings, partners, t)
    judgement.findings += frame
    judgement.exercised = {"Trade.frame", *(finding.clause for finding in judgement.findings)}
    if len(groups) > 1:
        judgement.exercised.add("Trade.partners")
    if traders and not (judgement.undecided or broken or frame):
        judgement.exercised.add("Trade.bargain")
    if any(clauses.changed(agent, t) for agent in traders):
        judgement.exercised |= {"Trade.welfare", "Trade.conservation", "Trade.partners"}
    return judgement
