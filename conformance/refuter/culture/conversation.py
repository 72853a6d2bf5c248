"""Culture's postconditions. The unknowns are the tag that each speaker set in each hearer."""

from collections.abc import Container, Iterator, Mapping

from conformance.clauses.finding import listed
from conformance.clauses.movement.formula import Demand, Formula, Problem, all_of, any_of
from conformance.clauses.sight import agents_beside
from conformance.clauses.social.matching import matched
from conformance.clauses.transition import Transition
from conformance.refuter.demands.claims import among, claim, negated, problem_of
from conformance.refuter.demands.sweep import Sweep
from sugarscape_ref.state import AgentId

Contact = tuple[AgentId, AgentId]
Write = tuple[int, str]
TAGS = "Culture.tags"
_OTHER = {"0": "1", "1": "0"}


class Tags:
    """Everyone's tags at both ends of the rule. All have one length, and nobody came or went."""

    def __init__(self, t: Transition, sweep: Sweep) -> None:
        self.t, self.sweep = t, sweep
        self.near = {a: agents_beside(t.before, a, t.dialect) for a in sweep.population}
        self.old = {a: t.before.agents[a].culture for a in self.near}
        self.new = {a: t.after.agents[a].culture for a in self.near}
        self.changed = {
            a: [at for at, bit in enumerate(self.new[a]) if bit != old[at]]
            for a, old in self.old.items()
        }

    def spare(self, hearer: AgentId) -> int:
        """How many of its neighbours are not needed to account for the tags that changed."""
        return len(self.near[hearer]) - len(self.changed[hearer])

    def doubt(self, speaker: AgentId, at: int, bit: str) -> int | None:
        """How much must be supposed for the speaker to have this tag in its turn; None if it can't.

        It had it all along (0), at one end (1), or only for a while in between (2).
        """
        had, has = self.old[speaker][at] == bit, self.new[speaker][at] == bit
        if not self.sweep.sequential:
            return 0 if had else None
        return 2 - had - has if had or has or self.spare(speaker) > 1 else None

    def sources(self, hearer: AgentId, at: int, most: int = 2) -> list[AgentId]:
        """The neighbours that could have given the hearer the tag it ends with, likeliest first."""
        bit = self.new[hearer][at]
        doubts = ((self.doubt(speaker, at, bit), speaker) for speaker in self.near[hearer])
        return [s for _, s in sorted((d, s) for d, s in doubts if d is not None and d <= most)]

    def authors(self, hearer: AgentId) -> dict[AgentId, int]:
        """A neighbour of its own for each tag that changed, as far as there are any."""
        for most in range(3):
            sources = {at: self.sources(hearer, at, most) for at in self.changed[hearer]}
            authors, short = matched(sources)
            if not short:
                break
        return authors


class Conversation:
    """The sweep form, in which a speaker passes on the tags that it has in its turn.

    `writes` lists, for a speaker and a hearer, the tags that may have been set, and to what. It is
    complete for the `fickle` hearers. The others are taken to have had no tag set and then set
    back, so a conflict proves nothing unless all are fickle.
    """

    def __init__(
        self,
        tags: Tags,
        authors: Mapping[AgentId, Mapping[AgentId, int]],
        fickle: Container[AgentId],
    ) -> None:
        self._tags, self._authors, self._before = tags, authors, tags.sweep.before
        self.writes = {
            (speaker, hearer): self._possible(speaker, hearer, hearer in fickle)
            for hearer, near in tags.near.items()
            for speaker in near
        }

    def _possible(self, speaker: AgentId, hearer: AgentId, fickle: bool) -> list[Write]:
        tags = self._tags
        spare, changed, ranked = tags.spare(hearer), tags.changed[hearer], []
        for at, final in enumerate(tags.new[hearer]):
            # Setting a tag that did not change, or setting one wrongly, each take a spare speaker.
            for wrong, bit in enumerate((final, _OTHER[final])):
                if wrong + (at not in changed) <= spare:
                    doubt = tags.doubt(speaker, at, bit)
                    if doubt is not None:
                        ranked.append((doubt + 2 * wrong, at, bit))
        ranked.sort()
        idle = [at for doubt, at, _ in ranked if not doubt and at not in changed][:2]
        if idle and not fickle:
            useful = {*idle, *changed}
            return [(at, b) for _, at, b in ranked if at in useful and b == tags.new[hearer][at]]
        return [(at, bit) for _, at, bit in ranked]

    def _sets(self, speaker: AgentId, hearer: AgentId, at: int, bit: str) -> Formula:
        return among(self.writes, (speaker, hearer), [(at, bit)])

    def _set_between(
        self, hearer: AgentId, write: Write, first: AgentId | None, last: AgentId | None
    ) -> Formula:
        """Someone makes this write after the turn of `first` and before that of `last`."""
        return any_of(
            all_of(
                [
                    self._sets(speaker, hearer, *write),
                    first is None or self._before(first, speaker),
                    last is None or self._before(speaker, last),
                ]
            )
            for speaker in self._tags.near[hearer]
        )

    def _undisturbed(self, source: AgentId, agent: AgentId, hearer: AgentId, kept: Write) -> Demand:
        """The agent passes on one value of a tag, although `source` gives it the other."""
        at, bit = kept
        ways = [
            negated(self._sets(source, agent, at, _OTHER[bit])),
            negated(self._sets(agent, hearer, at, bit)),
            self._before(agent, source),
            self._set_between(agent, kept, source, agent),
        ]
        return claim(
            any_of(ways),
            TAGS,
            lambda: (
                f"agent {agent} cannot set tag {at} of {hearer} to {bit} "
                f"once {source} has set its own to {_OTHER[bit]}"
            ),
            (agent, hearer, source),
        )

    def _implied(self, contact: Contact, write: Write) -> Iterator[Demand]:
        """Two writes that clash are constrained by the less likely, so most bring no demand."""
        (speaker, hearer), (at, bit), tags = contact, write, self._tags
        if tags.old[speaker][at] != bit:
            yield claim(
                self._set_between(speaker, write, None, speaker),
                TAGS,
                lambda: (
                    f"agent {speaker} can set tag {at} of {hearer} to {bit} only once it has it"
                ),
                contact,
            )
        if tags.new[speaker][at] != bit:
            yield from (self._undisturbed(n, speaker, hearer, write) for n in tags.near[speaker])
        if tags.new[hearer][at] != bit:
            final = at, _OTHER[bit]
            yield claim(
                self._set_between(hearer, final, speaker, None),
                TAGS,
                lambda: (
                    f"if {speaker} set tag {at} of {hearer} to {bit}, another set it back later"
                ),
                contact,
            )
            yield from (self._undisturbed(speaker, hearer, n, final) for n in tags.near[hearer])

    def _someone_set(self, hearer: AgentId, at: int) -> Demand:
        bit, authors = self._tags.new[hearer][at], self._authors[hearer]
        sources = sorted(self._tags.sources(hearer, at), key=lambda s: authors.get(s) != at)
        return claim(
            any_of(self._sets(speaker, hearer, at, bit) for speaker in sources),
            TAGS,
            lambda: f"tag {at} of agent {hearer} became {bit}, so {listed(sources, 'or')} set it",
            (hearer, *sources),
        )

    def problem(self) -> Problem:
        changes = self._tags.changed.items()
        demands = [self._someone_set(hearer, at) for hearer, changed in changes for at in changed]
        return problem_of(self.writes, [*self._tags.sweep.demands(), *demands], self._implied)
