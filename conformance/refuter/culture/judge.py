"""Decides a sweep of Culture exactly, where a crowd has defeated the search."""

from collections.abc import Mapping
from dataclasses import replace as updated

from msgspec.structs import replace

from conformance.clauses.acts import is_usual
from conformance.clauses.finding import Judgement
from conformance.clauses.transition import Transition
from conformance.refuter.culture.conversation import TAGS, Contact, Conversation, Tags, Write
from conformance.refuter.demands.solving import Script, solved
from conformance.refuter.demands.sweep import Sweep
from sugarscape_ref.state import AgentId


def _sweep_alone(t: Transition) -> Transition | None:
    """In a usual step nobody moves or dies after Culture, and no other rule changes a tag."""
    dialect, old = t.dialect, t.before.agents
    plain = is_usual(dialect) and not dialect.own_rules
    if not plain or ("Culture",) not in t.phases or t.arrived or "culture" in t.missing:
        return None
    lengths = {len(agent.culture) for agent in (*old.values(), *t.after.agents.values())}
    if len(lengths) != 1 or 0 in lengths:
        return None
    unswayed = (replace(agent, culture=old[agent.id].culture) for agent in t.after.agents.values())
    return updated(t, before=t.after.with_agents(unswayed), phases=(("Culture",),))


def _all_at_once(tags: Tags, authors: Mapping[AgentId, Mapping[AgentId, int]]) -> Script:
    """Whoever has no tag in common with the outcome speaks first, and is overruled."""
    script: Script = {}
    for hearer, near in tags.near.items():
        final, lasting = tags.new[hearer], dict(authors[hearer])
        for speaker in near:
            shared = (at for at, bit in enumerate(tags.old[speaker]) if bit == final[at])
            if speaker not in lasting and (at := next(shared, None)) is not None:
                lasting[speaker] = at
        overruled = {s: min(lasting.values(), default=0) for s in near if s not in lasting}
        script["Culture", "hears", hearer] = [*overruled, *lasting]
        script |= {("Culture", "tag", s, hearer): at for s, at in (overruled | lasting).items()}
    return script


def _answers(writes: Mapping[Contact, Write], _: list[AgentId]) -> Script:
    return {("Culture", "tag", *contact): at for contact, (at, _) in writes.items()}


def judge_culture(step: Transition) -> Judgement:
    """Findings, or Culture's part of a witness, or neither.

    Few tags are ever set and set back, so we allow for that only where it proves needed.
    """
    if not (t := _sweep_alone(step)):
        return Judgement()
    tags = Tags(t, Sweep(t, "Culture"))
    authors = {hearer: tags.authors(hearer) for hearer in tags.near}
    if not tags.sweep.sequential:
        return Judgement(witness=_all_at_once(tags, authors))
    fickle = {
        speaker
        for hearer, made in authors.items()
        for speaker, at in made.items()
        if tags.doubt(speaker, at, tags.new[hearer][at]) == 2
    }
    while True:
        conversation = Conversation(tags, authors, fickle)
        if not all(conversation.writes.values()):
            return Judgement()
        judgement = solved(conversation.problem(), tags.sweep, t.budget, _answers, [TAGS])
        if not judgement.findings or len(fickle) == len(tags.near):
            return judgement
        named = {a for finding in judgement.findings for a in finding.agents if isinstance(a, int)}
        fickle |= set(tags.near) if named <= fickle else named
