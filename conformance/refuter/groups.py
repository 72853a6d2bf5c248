"""Cuts out the neighbours whom nobody else can affect, once all have moved and the dead have gone.

What such a group did in the sweeps of social rules must be legal in a world of its own. That world
is small enough for the clauses of a single rule, or for every script to be tried.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace as updated

from msgspec.structs import replace

from conformance.clauses.acts import is_usual, written_by
from conformance.clauses.direct import direct_findings
from conformance.clauses.finding import Finding
from conformance.clauses.sight import agents_beside, visible
from conformance.clauses.slicing import before_dealings
from conformance.clauses.social.dealings import linked
from conformance.clauses.social.trade import partners_of
from conformance.clauses.transition import Log, Transition
from conformance.own_rules import replaced_in
from conformance.refuter.enumeration import by_enumeration
from conformance.refuter.trade.proof import circle_findings
from conformance.witness.search.history import Suspects
from conformance.witness.search.turns import opening
from sugarscape_ref.notation import LAND, MOVES, SOCIAL, Phase
from sugarscape_ref.rules.movement import collect
from sugarscape_ref.state import Agent, AgentId, Sugarscape, populated

_LAND = frozenset({"cell_sugar", "cell_spice", "pollution"})
# How many groups have every script tried, each with this share of the budget.
_MOST_GROUPS, _SHARE = 12, 0.2
_INFERRED = "states within the step were inferred; a snapshot after each rule would show them"


def _unsure(t: Transition, start: Sugarscape) -> set[AgentId]:
    """Whose holdings or debts, as the social rules begin, turn on what the dead may have done."""
    gone = [t.before.agents[agent] for agent in t.departed]
    moving = not set(MOVES).isdisjoint(t.rules)
    unseen_prey = gone and any({"Combat", "Replacement"} <= {*phase} for phase in t.phases)
    if t.lifespans_unknown or unseen_prey or (moving and t.dialect.sweep == "cells"):
        return set(t.after.agents)
    unsure = {child for agent in gone for child in agent.children if "Inheritance" in t.rules}
    unsure |= {loan.borrower for agent in gone for loan in t.before.loans_of(agent.id)}
    twice = [at for at, here in start.occupants.items() if len(here) > 1 and moving]
    if "Combat" in t.rules or (moving and t.dialect.dies_in_turn):
        twice += [at for a in gone for at in visible(start, a.position, a.vision, t.dialect)]
    return unsure | {agent for at in twice for agent in t.after.occupants.get(at, ())}


def _settled(agent: AgentId, t: Transition, start: Sugarscape, sure: bool) -> Agent:
    """An agent as the social rules found it. Unless `sure`, that is true of all but its goods."""
    old, end = start.agents[agent], t.after.agents[agent].position
    if sure and not set(MOVES).isdisjoint(t.rules):
        return collect(start, old, end, t.dialect).agents[agent]
    return replace(old, position=end)


def _groups(t: Transition) -> list[list[AgentId]]:
    after = t.after
    links = {agent: agents_beside(after, agent, t.dialect) for agent in after.agents}
    if "Trade" in t.rules and t.dialect.partners == "in-sight":
        links = {a: links[a] + seen for a, seen in partners_of(updated(t, before=after)).items()}
    for loan in t.before.loans if "PayLoans" in t.rules else ():
        if loan.due <= after.step and loan.lender in links and loan.borrower in links:
            links[loan.lender].append(loan.borrower)
    return linked(links)


def _world(state: Sugarscape, agents: Sequence[Agent], t: Transition) -> Sugarscape:
    """These agents alone, with their loans to and from the living."""
    ids, living = {agent.id for agent in agents}, t.after.agents
    loans = [
        loan
        for agent in agents
        for loan in state.loans_of(agent.id)
        if (agent.id == loan.borrower or loan.borrower not in ids)
        and (state is t.after or (loan.lender in living and loan.borrower in living))
    ]
    return populated(state, agents, loans)


def _dealings(t: Transition, group: Sequence[AgentId], unsure: set[AgentId]) -> Iterator[Phase]:
    """The sets of rules that can be judged of a group: its Culture, and all the rest."""
    settled = all(agent in t.before.agents for agent in group)
    if "Culture" in t.rules and settled:
        yield ("Culture",)
    due = any(n.due <= t.after.step for agent in group for n in t.before.loans_of(agent))
    idle = ("Culture",) if due else ("Culture", "PayLoans")
    rest = tuple(rule for rule in t.rules if rule in SOCIAL and rule not in idle)
    if rest and unsure.isdisjoint(group) and (settled or "AgentMating" in rest):
        yield rest


def _alone(t: Transition, start: Sugarscape, group: Sequence[AgentId], rules: Phase) -> Transition:
    talk = rules == ("Culture",)
    elders = [_settled(agent, t, start, not talk) for agent in group if agent in start.agents]
    before = _world(start, elders, t)
    after = _world(t.after, [t.after.agents[agent] for agent in group], t)
    others = ["Movement", *SOCIAL] if talk else ["Culture"] * ("Culture" in t.rules)
    hidden = t.missing | _LAND | (written_by(others, t.dialect) - written_by(rules, t.dialect))
    known = len(elders), hidden, _within(t.log, set(group)), t.tolerance, t.budget
    return Transition(before, after, tuple((rule,) for rule in rules), t.dialect, *known)


def _within(log: Log, group: set[AgentId]) -> Log:
    order = {rule: [a for a in turns if a in group] for rule, turns in log.order.items()}
    met = {rule: [m for m in pairs if m[0] in group] for rule, pairs in log.meetings.items()}
    return Log(order, (), met)


def _falls_into_groups(t: Transition) -> bool:
    if replaced_in(t) or not is_usual(t.dialect) or set(SOCIAL).isdisjoint(t.rules):
        return False
    unburied = "Inheritance" in t.rules and "Death" not in t.rules
    return set(SOCIAL) >= set(t.rules) or not (unburied or before_dealings(t) is None)


class Groups:
    """The groups that hold a suspect, smallest first, each with rules that can be judged of it."""

    def __init__(self, t: Transition, suspects: Suspects) -> None:
        self._t, self._suspects = t, {agent for agent, _ in suspects.fields}
        self._start, self._groups = t.before, list[tuple[list[AgentId], Phase]]()
        if _falls_into_groups(t):
            self._start = opening(t, (*LAND, "Tick"))[0]
            unsure = _unsure(t, self._start)
            suspected = (group for group in _groups(t) if not self._suspects.isdisjoint(group))
            self._groups = [(g, rules) for g in suspected for rules in _dealings(t, g, unsure)]

    def _noted(self, findings: list[Finding]) -> list[Finding]:
        note = "" if len(self._t.rules) == 1 else f"\n{_INFERRED}"
        return [replace(finding, message=finding.message + note) for finding in findings]

    def by_clauses(self) -> list[Finding]:
        """All the groups that have the same one rule are judged together."""
        findings: list[Finding] = []
        for one in dict.fromkeys(rules for _, rules in self._groups if len(rules) == 1):
            agents = [agent for group, rules in self._groups if rules == one for agent in group]
            t = _alone(self._t, self._start, agents, one)
            found = direct_findings(t)
            findings += found or (circle_findings(t, self._suspects) if one == ("Trade",) else ())
        return self._noted(findings)

    def by_scripts(self) -> list[Finding]:
        groups = [group for group in self._groups if group[1] != ("Trade",)][:_MOST_GROUPS]
        t = updated(self._t, budget=round(self._t.budget * (1 if len(groups) == 1 else _SHARE)))
        tried = (by_enumeration(_alone(t, self._start, *group)).findings for group in groups)
        return self._noted(next(filter(None, tried), []))
