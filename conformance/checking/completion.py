"""Makes a transition of two snapshots. What only one records, and no rule changes, both get."""

from collections.abc import Callable
from dataclasses import replace as updated

from msgspec.structs import replace

from conformance.checking.reuse import newcomers_age, with_namesakes
from conformance.clauses.acts import REMOVALS, acts_in, written_by
from conformance.clauses.transition import Transition
from conformance.own_rules import replaced_in
from conformance.traces.snapshot import AGENT_FIELDS
from sugarscape_ref.notation import MOVES
from sugarscape_ref.state import Agent, Sugarscape

# These bear only on fertility and credit. No agent is of an age for those in its first step.
_OF_ADULTS = frozenset(
    {"age", "sex", "initial_sugar", "initial_spice", "fertility_start", "fertility_end"}
)


def _carried(fields: frozenset[str], t: Transition) -> frozenset[str]:
    """Those of the fields whose value at one end fixes that at the other."""
    if replaced_in(t):
        return frozenset()
    turns = (acts_in([phase], t.dialect) for phase in t.phases if set(phase) & set(MOVES))
    ages_often = t.dialect.sweep == "cells" and any("Ageing" in turn for turn in turns)
    changing = written_by(t.acts, t.dialect) - (set() if ages_often else {"age"})
    return fields.intersection(AGENT_FIELDS) - changing


def _filled(
    state: Sugarscape,
    source: Sugarscape,
    fields: frozenset[str],
    ageing: int,
    stranger: Callable[[Agent], Agent],
) -> Sugarscape:
    def filled(agent: Agent) -> Agent:
        if (twin := source.agents.get(agent.id)) is None:
            return stranger(agent)
        twin = replace(twin, age=max(twin.age + ageing, 0))
        return replace(agent, **{name: getattr(twin, name) for name in fields})

    return state.with_agents(map(filled, state.agents.values())) if fields else state


def _gone_before_dealing(t: Transition) -> bool:
    """Had the departed all left before any agent mated or lent?"""
    each = [set(acts_in([phase], t.dialect)) for phase in t.phases]
    last = max((at for at, acts in enumerate(each, 1) if acts & set(REMOVALS)), default=0)
    return not any(acts & {"AgentMating", "MakeLoans"} for acts in each[:last])


def completed(t: Transition) -> tuple[Transition, frozenset[str]]:
    """The transition with what can be inferred, and the fields that its rules still cannot read."""
    forward, backward = _carried(t.only_before, t), _carried(t.only_after, t)
    unread = t.lacks_before
    if forward or backward:
        t, ageing = with_namesakes(t), int("Ageing" in t.acts)

        def born(agent: Agent) -> Agent:
            return replace(agent, age=newcomers_age(t)) if "age" in forward else agent

        before = _filled(t.before, t.after, backward, -ageing, lambda agent: agent)
        after = _filled(t.after, t.before, forward, ageing, born)
        whole = (frozenset() if t.arrived else forward) | (frozenset() if t.departed else backward)
        if "Replacement" in t.acts:  # a newcomer with an old id and no age passes for a survivor
            whole -= forward & {"age"}
        unread -= whole | (backward & _OF_ADULTS if _gone_before_dealing(t) else set())
        unread |= forward - whole - _OF_ADULTS - {"max_age", "children"}
        t = updated(t, before=before, after=after, missing=t.missing - whole)
        t = updated(t, only_before=t.only_before - whole, only_after=t.only_after - whole)
    return t, unread


def without_lifespans(t: Transition) -> Transition:
    """A maximum age says nothing of an agent whose age is not known."""
    if "age" in t.only_before | t.only_after or "age" not in t.missing or "max_age" in t.missing:
        return t
    before, after = (
        state.with_agents(replace(agent, max_age=None) for agent in state.agents.values())
        for state in (t.before, with_namesakes(t).after)
    )
    return updated(t, before=before, after=after, missing=t.missing | {"max_age"})
