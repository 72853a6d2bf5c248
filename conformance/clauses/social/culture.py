"""Culture's postconditions, hearer by hearer: each tag that changed needs a speaker of its own."""

from conformance.clauses.finding import Finding, agents_named, listed
from conformance.clauses.sight import agents_beside
from conformance.clauses.social.matching import matched
from conformance.clauses.transition import Transition
from sugarscape_ref.state import AgentId


class _Tags:
    """Everyone's tags at both ends of the rule. All have one length."""

    def __init__(self, t: Transition) -> None:
        self._t, self._in_turn = t, t.dialect.schedule == "sequential"
        self.near = {a: agents_beside(t.before, a, t.dialect) for a in t.before.population}
        self._rank = {agent: at for at, agent in enumerate(t.log.order.get("Culture", ()))}
        self._old = {a: t.before.agents[a].culture for a in self.near}
        self._new = {a: t.after.agents[a].culture for a in self.near}
        self._changed = {
            a: [at for at, bit in enumerate(self._new[a]) if bit != old[at]]
            for a, old in self._old.items()
        }

    def _may_say(self, speaker: AgentId, at: int, bit: str) -> bool:
        """In turns, two neighbours that it can spare could set a tag and then set it back."""
        had, has, near = (
            self._old[speaker][at] == bit,
            self._new[speaker][at] == bit,
            self.near[speaker],
        )
        if not self._in_turn:
            return had
        if all(agent in self._rank for agent in (speaker, *near)):
            heard = {self._rank[agent] < self._rank[speaker] for agent in near}
            if len(heard) == 1:  # it spoke before all of its neighbours, or after them all
                return has if True in heard else had
        return had or has or len(near) - len(self._changed[speaker]) > 1

    def fault(self, hearer: AgentId) -> str | None:
        near, final = self.near[hearer], self._new[hearer]
        sources = {
            at: [speaker for speaker in near if self._may_say(speaker, at, final[at])]
            for at in self._changed[hearer]
        }
        if short := matched(sources)[1]:
            able = sorted({speaker for at in short for speaker in sources[at]})
            tags = f"tag{'s' * (len(short) > 1)} {listed(sorted(short))} (counting from 0)"
            why = f"only {agents_named(able)} could set any of {tags}, one each" if able else ""
            return why or f"no neighbour could set {tags}"
        if near and not any(self._may_say(s, *tag) for s in near for tag in enumerate(final)):
            return "the last neighbour to speak must leave one tag like its own"
        return None

    def finding(self, hearer: AgentId, why: str) -> Finding:
        near, old, new = self.near[hearer][:4], self._old[hearer], self._new[hearer]
        change = f"kept the tags {old}" if old == new else f"went from tags {old} to {new}"
        lines = [f"agent {hearer} {change}, but {why}"]
        lines += [f"its neighbour {speaker} had {self._old[speaker]}" for speaker in near]
        here = (self._t.before.agents[hearer].position,)
        return Finding("Culture.tags", "\n".join(lines), (hearer, *near), here)


def culture_findings(t: Transition) -> list[Finding]:
    pairs = [(t.before.agents[agent], t.after.agents[agent]) for agent in t.before.population]
    resized = [
        Finding("Culture.tags", f"agent {a.id} went from tags {a.culture} to {b.culture}", (a.id,))
        for a, b in pairs
        if len(a.culture) != len(b.culture)
    ]
    lengths = {len(old.culture) for old, _ in pairs}
    if resized or len(lengths) > 1 or 0 in lengths:
        return resized
    tags = _Tags(t)
    return [tags.finding(hearer, why) for hearer in tags.near if (why := tags.fault(hearer))]
