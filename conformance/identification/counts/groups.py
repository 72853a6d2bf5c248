"""Finds the small groups of agents whose step nobody outside the group could have changed."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from conformance.clauses.sight import beside, visible
from conformance.identification.counts.harvests import Harvest
from conformance.identification.counts.marks import may_die
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.state import Agent, AgentId, Position, Sugarscape, populated

_DEALING = {"Trade", "AgentMating", "MakeLoans", "PayLoans", "Inheritance"}
_LARGEST, _DISEASES, _OF_A_KIND, _IN_ALL = 3, 3, 30, 420


@dataclass(frozen=True, eq=False)
class Group:
    """`ends` holds each member that lived through the step, as it ended. `born` are their young."""

    harvest: Harvest
    members: list[Agent]
    ends: dict[AgentId, Agent]
    born: list[Agent]

    @cached_property
    def start(self) -> Sugarscape:
        """The land as movers find it, with the members alone on it."""
        found = self.harvest.found
        book = {loan: None for agent in self.members for loan in found.loans_of(agent.id)}
        return populated(
            found, self.members, [loan for loan in found.loans if loan in book] if book else ()
        )

    def goals(self, agent: AgentId) -> list[Position]:
        end = self.ends.get(agent)
        if end:
            return [end.position]
        return [at for at in self.harvest.last_moves[agent] if at not in self.harvest.untouched]

    @cached_property
    def topics(self) -> list[str]:
        """What happens in the group, the rarest thing first."""
        pairs = [(old, self.ends[old.id]) for old in self.members if old.id in self.ends]
        shows = {
            "a birth": self.born,
            "a death": len(pairs) < len(self.members),
            "a loan": any(self.harvest.step.after.loans_of(old.id) for old, _ in pairs),
            "a disease": any(old.diseases or new.diseases for old, new in pairs),
            "a change of tags": any(old.culture != new.culture for old, new in pairs),
            "a gain or loss": any(old.id in self.harvest.surplus for old, _ in pairs),
        }
        return [what for what, shown in shows.items() if shown]

    def kind(self) -> Hashable:
        """Groups of one kind tend to test the same things."""

        def standing(old: Agent) -> Hashable:
            if (new := self.ends.get(old.id)) is None:
                return ("gone", old.sugar <= old.metabolism, old.age + 1 == old.max_age)
            return (
                "alive",
                old.id in self.harvest.surplus,
                min(new.sugar, 1) if new.sugar % 1 == 0 else 1,
                old.sugar <= old.metabolism or 0 < old.spice_metabolism >= old.spice,
                new.max_age is not None and min(max(new.age - new.max_age, -1), 1),
                (
                    old.culture != new.culture,
                    old.diseases < new.diseases,
                    old.diseases > new.diseases,
                ),
                len(self.members) > 1
                and bool({old.age, new.age} & {old.fertility_start, old.fertility_end}),
                self.harvest.found.loans_of(old.id) != self.harvest.step.after.loans_of(old.id),
            )

        return frozenset(map(standing, self.members)), len(self.members) > 1, len(self.born) > 0


def _meetings(harvest: Harvest, dialect: Dialect) -> Iterator[tuple[AgentId, AgentId]]:
    """Each agent, with any other that may have stood next to it once it had moved."""
    step, stood = harvest.step, defaultdict(list)
    ends = {old.id: [new.position] for old, new in step.survivors} | harvest.last_moves
    for agent in step.before.agents.values():
        for at in (agent.position, *ends[agent.id]):
            stood[at].append(agent.id)
    far = "Trade" in dialect.rules and dialect.partners == "in-sight"
    for agent in step.before.agents.values():
        for end in ends[agent.id]:
            near = (
                visible(step.before, end, agent.vision, dialect)
                if far
                else beside(step.before, end, dialect)
            )
            yield from ((agent.id, other) for at in near for other in stood.get(at, ()))


def _links(harvest: Harvest, dialect: Dialect) -> Iterator[tuple[AgentId, AgentId]]:
    """The pairs of which one may have changed the other."""
    step, rules, gone = harvest.step, set(dialect.rules), harvest.last_moves
    pairs = step.survivors
    lent = {*step.before.loans} ^ {*step.after.loans}
    parties = {party for loan in lent for party in (loan.lender, loan.borrower)}
    dealers = {*harvest.surplus, *gone, *parties} if rules & _DEALING else set()
    swayed = {old.id for old, new in pairs if old.culture != new.culture}
    ailing = {
        old.id for old, new in pairs if (old.diseases, old.immunity) != (new.diseases, new.immunity)
    }
    sick = {old.id for old, _ in pairs if old.diseases} | ailing | {*gone}
    ailing |= {*gone, *harvest.surplus} if "Transmission" in rules else set()
    meetings = {*_meetings(harvest, dialect)} if dealers or swayed or ailing else set()
    if "Trade" in rules:  # one that buys from a neighbour and sells to another may end as it began
        met = {pair for meeting in meetings for pair in (meeting, meeting[::-1])}
        custom = Counter(one for one, other in met if other in dealers and other != one)
        dealers |= {agent for agent, partners in custom.items() if partners > 1}
    for one, other in meetings:
        if (
            (
                one in dealers
                and other in dealers
                and ("Trade" in rules or not gone.keys() >= {one, other})
            )
            or (one in swayed or other in swayed)
            or (one in ailing and other in sick)
            or (other in ailing and one in sick)
        ):
            yield one, other
    yield from ((loan.lender, loan.borrower) for loan in lent)
    for agent in step.departed:
        heirs = agent.children if "Inheritance" in rules else ()
        yield from ((agent.id, heir) for heir in heirs if heir in step.after.agents or heir in gone)
        for at in gone[agent.id]:
            yield from (
                (agent.id, a) for a in step.after.occupants.get(at, ()) if a in harvest.surplus
            )
    for child in step.arrived if "AgentMating" in rules else ():
        near = {child.position, *beside(step.after, child.position, dialect)}
        parents = [old.id for old, new in pairs if child.id in new.children] or [
            old.id
            for old, new in pairs
            if old.id in dealers and near & {old.position, new.position}
        ]
        if len(parents) < 2:
            parents += [agent for agent, cells in gone.items() if not near.isdisjoint(cells)]
        yield from ((child.id, parent) for parent in parents)


def _components(harvest: Harvest, dialect: Dialect) -> list[list[AgentId]]:
    step = harvest.step
    joined = {agent: [agent] for agent in (*step.before.agents, *step.after.agents)}
    for one, other in _links(harvest, dialect):
        if one in joined and other in joined and joined[one] is not joined[other]:
            small, large = sorted((joined[one], joined[other]), key=len)
            large += small
            joined |= dict.fromkeys(small, large)
    return list({id(component): component for component in joined.values()}.values())


def groups_in(harvest: Harvest, dialect: Dialect) -> Iterator[Group]:
    step, combat = harvest.step, "Combat" in dialect.rules
    ends = {new.id: new for _, new in step.survivors}
    born = {new.id: new for new in step.arrived if "AgentMating" in dialect.rules}
    alone = {}
    for component in _components(harvest, dialect):
        members = [step.before.agents[a] for a in sorted(component) if a in step.before.agents]
        gone = [agent for agent in members if agent.id not in ends]
        unknown = "max_age" in step.missing and "age" not in step.missing
        attacked = combat and any(len(members) > 1 or not may_die(agent) for agent in gone)
        ridden = sum(len(a.diseases) for a in members) > _DISEASES
        if (
            attacked
            or ridden
            or (unknown and not all(map(may_die, gone)))
            or not 0 < len(members) <= _LARGEST
        ):
            continue
        children = [born[a] for a in component if a in born and a not in step.before.agents]
        yield Group(harvest, members, {a.id: ends[a.id] for a in members if a.id in ends}, children)
        if len(component) == 1 and not gone:
            alone[ends[component[0]].position] = members[0]
    # Neighbours who did nothing to each other show what the rules do not do.
    for (x, y), one in alone.items():
        if other := alone.get((x + 1, y)) or alone.get((x, y + 1)):
            yield Group(harvest, [one, other], {a.id: ends[a.id] for a in (one, other)}, [])


def sampled(harvests: Sequence[Harvest], dialect: Dialect) -> list[Group]:
    """As many of each kind as can be afforded, spread over the run, the smallest first."""
    kinds = defaultdict(list)
    for group in chain.from_iterable(groups_in(harvest, dialect) for harvest in harvests):
        kinds[group.kind()].append(group)
    most = _OF_A_KIND
    while most > 1 and sum(min(most, len(kind)) for kind in kinds.values()) > _IN_ALL:
        most -= 1
    chosen = []
    for kind in kinds.values():
        small = [group for group in kind if len(group.members) < _LARGEST]
        pool = small if len(small) >= most else kind
        chosen += [pool[n * len(pool) // min(most, len(pool))] for n in range(min(most, len(pool)))]
    return sorted(chosen, key=lambda group: len(group.members))
