"""Decides Culture from the snapshots on either side of it."""

from collections.abc import Mapping

from conformance.clauses.compare import frame_findings
from conformance.clauses.culture import TAGS, Contact, Conversation, Tags, Write
from conformance.clauses.finding import Finding, Judgement
from conformance.clauses.sweep import Sweep
from conformance.clauses.transition import Transition
from conformance.witness.sweeps import Script, solved
from sugarscape_ref.state import AgentId

Authors = Mapping[AgentId, Mapping[AgentId, int]]


def _resized(t: Transition) -> list[Finding]:
    pairs = ((old, t.after.agents.get(old.id, old)) for old in t.before.agents.values())
    return [
        Finding(TAGS, f"agent {a.id} went from tags {a.culture} to {b.culture}", (a.id,))
        for a, b in pairs
        if len(a.culture) != len(b.culture)
    ]


def _all_at_once(tags: Tags, authors: Authors) -> Judgement:
    """Whoever has no tag in common with the outcome speaks first, and is overruled."""
    script: Script = {}
    findings = []
    for hearer, near in tags.near.items():
        final, lasting = tags.new[hearer], dict(authors[hearer])
        for speaker in near:
            shared = (at for at, bit in enumerate(tags.old[speaker]) if bit == final[at])
            if speaker not in lasting and (at := next(shared, None)) is not None:
                lasting[speaker] = at
        if near and not lasting:
            findings.append(tags.unmoved(hearer))
        elif near:
            overruled = {s: min(lasting.values()) for s in near if s not in lasting}
            script["Culture", "hears", hearer] = [*overruled, *lasting]
            script |= {("Culture", "tag", s, hearer): at for s, at in (overruled | lasting).items()}
    return Judgement(findings, None if findings else script)


def _answers(writes: Mapping[Contact, Write], _: list[AgentId]) -> Script:
    return {("Culture", "tag", *contact): at for contact, (at, _) in writes.items()}


def _in_turns(tags: Tags, authors: Authors) -> Judgement:
    """Few tags are ever set and set back, so we allow for that only where it proves needed."""
    fickle = {
        speaker
        for hearer, made in authors.items()
        for speaker, at in made.items()
        if tags.doubt(speaker, at, tags.new[hearer][at]) == 2
    }
    while True:
        conversation = Conversation(tags, authors, fickle)
        unheard = {hearer for (_, hearer), writes in conversation.writes.items() if not writes}
        if unheard:
            return Judgement([tags.unmoved(hearer) for hearer in sorted(unheard)])
        judgement = solved(conversation.problem(), tags.sweep, tags.t.budget, _answers, [TAGS])
        if not judgement.findings or len(fickle) == len(tags.near):
            return judgement
        named = {a for finding in judgement.findings for a in finding.agents if isinstance(a, int)}
        fickle |= set(tags.near) if named <= fickle else named


def judge_culture(t: Transition) -> Judgement:
    sweep = Sweep(t, "Culture")
    if findings := frame_findings(t, "Culture", {"culture"}) + sweep.findings() + _resized(t):
        return Judgement(findings, exercised={"Culture.frame"})
    lengths = {len(agent.culture) for agent in t.before.agents.values()}
    if len(lengths) > 1 or 0 in lengths:
        return Judgement(undecided="Culture is defined only where all have as many tags")
    tags, authors = Tags(t, sweep), {}
    for hearer in sweep.population:
        if isinstance(found := tags.authors(hearer), Finding):
            findings.append(found)
        else:
            authors[hearer] = found
    search = _in_turns if sweep.sequential else _all_at_once
    judgement = Judgement(findings) if findings else search(tags, authors)
    judgement.exercised = {"Culture.frame", *[TAGS] * any(tags.near.values())}
    return judgement
