"""Two consecutive snapshots, and everything else that is known of what lies between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import filterfalse

from conformance.clauses.acts import acts_in
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, AgentId, Position, Sugarscape

# Wide enough for three roundings to six decimals.
TOLERANCE = 5e-6
BUDGET = 1000


def noise(size: Quantity) -> float:
    """How far floating point may put out a sum of about this size, by the order of its terms."""
    return 2e-15 * abs(size) + 1e-12 * min(max(abs(size), 1), 100)


def exceeds(more: Quantity, less: Quantity, tolerance: float) -> bool:
    """Is the first amount the greater, and by more than the tolerance unless both are whole?"""
    whole = type(more) is int and type(less) is int
    return more > less and (whole or more - less > tolerance + noise(less))


@dataclass(frozen=True)
class Log:
    """The choices of one step that a program chose to record, by rule. Each list may be partial.

    `cells` is the order in which a sweep over cells visited them. `meetings` lists each agent whose
    turn it was with the neighbour that it met.
    """

    order: Mapping[str, Sequence[AgentId]] = field(default_factory=dict)
    cells: Sequence[Position] = ()
    meetings: Mapping[str, Sequence[tuple[AgentId, AgentId]]] = field(default_factory=dict)

    @cached_property
    def met(self) -> dict[tuple[object, object], list[AgentId]]:
        """Whom each agent met, by rule and agent."""
        met: dict[tuple[object, object], list[AgentId]] = {}
        for rule, pairs in self.meetings.items():
            for one, other in pairs:
                met.setdefault((rule, one), []).append(other)
        return met


@dataclass(frozen=True)
class Transition:
    """`phases` ran between `before` and `after`. `size` is the population when the step began.

    `missing` names the optional fields that either snapshot lacks. A cell's goods are called
    `cell_sugar` and `cell_spice`, to tell them from an agent's. `only_before` and `only_after`
    are those of them that the one snapshot does record.
    """

    before: Sugarscape
    after: Sugarscape
    phases: tuple[tuple[str, ...], ...]
    dialect: Dialect
    size: int
    missing: frozenset[str] = frozenset()
    log: Log = field(default_factory=Log)
    tolerance: float = TOLERANCE
    budget: int = BUDGET
    only_before: frozenset[str] = frozenset()
    only_after: frozenset[str] = frozenset()

    @property
    def lacks_before(self) -> frozenset[str]:
        return self.missing - self.only_before

    @property
    def lacks_after(self) -> frozenset[str]:
        return self.missing - self.only_after

    @cached_property
    def rules(self) -> tuple[str, ...]:
        return tuple(rule for phase in self.phases for rule in phase)

    @cached_property
    def acts(self) -> tuple[str, ...]:
        """`rules`, with Tick and Death replaced by the parts that they stand for."""
        return acts_in(self.phases, self.dialect)

    @cached_property
    def departed(self) -> list[AgentId]:
        """Who is in the first snapshot alone, by id."""
        return sorted(filterfalse(self.after.agents.__contains__, self.before.agents))

    @cached_property
    def arrived(self) -> list[Agent]:
        """Who is in the second snapshot alone, by id."""
        new = filterfalse(self.before.agents.__contains__, self.after.agents)
        return [self.after.agents[agent] for agent in sorted(new)]

    @property
    def lifespans_unknown(self) -> bool:
        """May agents die of old age at times that the trace does not let us predict?"""
        finite = self.dialect.constants.max_age is not None or "max_age" not in self.missing
        unrecorded = bool(self.lacks_before & {"age", "max_age"})
        mortal = self.dialect.old_age != "never" and not {"OldAge", "Inheritance"}.isdisjoint(
            self.acts
        )
        return finite and unrecorded and mortal

    def close(self, one: Quantity, other: Quantity) -> bool:
        """Whole amounts must be equal. Others may differ by the tolerance, or by rounding.

        Amounts that are not close prove a fault. The replay that gives a pass allows no rounding.
        """
        if one == other or (type(one) is int and type(other) is int):
            return one == other
        return abs(one - other) <= self.tolerance + noise(one)
