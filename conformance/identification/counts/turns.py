"""Reads deaths, the social rules and the order of the step from small groups of agents."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, compress

import numpy as np

from conformance.identification import step_order
from conformance.identification.changes import FERTILE_AGES, Change, applies, single_changes
from conformance.identification.counts.group_replay import may_happen
from conformance.identification.counts.groups import Group, groups_in, sampled
from conformance.identification.counts.harvests import Harvest
from conformance.identification.counts.ledger import Ledger
from conformance.identification.counts.weighing import Count, Mask, Numbers
from conformance.readings import is_read
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.notation import SOCIAL

# Every option that only some of these rules read is theirs to show.
_UNSOCIAL = Dialect(
    rules=("SeasonalGrowback", "Growback", "Combat", "MovementPollution", "Replacement")
)
SOCIAL_OPTIONS = tuple(name for name in OPTIONS if not is_read(name, _UNSOCIAL))
# A program that records each agent's fertile ages is unlikely to ignore them.
_BY_SEX = {"fertility": "by-sex"}
# Only the effects of these are seen, and they are mixed with others, so round values are tried.
ROUND_VALUES: list[Change] = [
    *({"rate": rate} for rate in (0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.5, 1)),
    *({f"{sex}_fertility_start": age} for sex in ("female", "male") for age in range(12, 16)),
    *({"female_fertility_end": age} for age in range(40, 51)),
    *(
        {"fertile_wealth": "child-amt", "child_amt": n}
        for n in (0, 5, 10, 15, 20, 25, 30, 40, 50, 100)
    ),
]


class Turns(Count):
    """The observations are groups, and then the age at which replacements first appear."""

    noun, breadth = "replay(s)", 8

    def __init__(
        self,
        harvests: Sequence[Harvest],
        dialect: Dialect,
        addable: Sequence[str],
        tolerance: float,
        unrecorded: Callable[[Dialect], str | None],
    ) -> None:
        super().__init__()
        self._unrecorded, self._lacking = unrecorded, unrecorded(dialect)
        self.groups, self._tolerance, self._addable = sampled(harvests, dialect), tolerance, addable
        replacing = "Replacement" in dialect.rules and "AgentMating" not in dialect.rules
        arrivals = (new for h in harvests if "age" not in h.step.missing for new in h.step.arrived)
        self._ages = [new.age for new in arrivals if replacing][:30]

    def forbidden(self, dialect: Dialect, among: Numbers | None) -> Mask:
        sweeps = {
            name: at for at, phase in enumerate(step_order.order_of(dialect)) for name in phase
        }
        first_age = sweeps.get("Ageing", -1) > sweeps.get("Replacement", len(sweeps))
        observations = [*self.groups, *self._ages]
        chosen = observations if among is None else [observations[at] for at in among]
        allowed = [
            may_happen(seen, dialect, self._tolerance)
            if isinstance(seen, Group)
            else seen == first_age
            for seen in chosen
        ]
        return ~np.array(allowed, dtype=bool)

    def can_judge(self, dialect: Dialect) -> bool:
        return self._unrecorded(dialect) in (None, self._lacking)

    def counted(self, telling: Mask) -> tuple[int, str]:
        """By the most telling thing that happens in all of them."""
        groups = list(compress(self.groups, telling))
        if not groups:
            return int(telling.sum()), "newcomer(s)"
        shared = [what for what in groups[0].topics if all(what in g.topics for g in groups)]
        return len(groups), " with ".join((self.noun, *shared[:1]))

    def take_misfits(self, harvest: Harvest, dialect: Dialect) -> None:
        """Adds those groups of one step that the dialect cannot give."""
        every = groups_in(harvest, dialect)
        self.groups += [g for g in every if not may_happen(g, dialect, self._tolerance)][:10]
        self.forget()

    def rivals(self, dialect: Dialect) -> Iterator[Change]:
        social = not set(SOCIAL).isdisjoint(dialect.rules)
        names = ("starvation", "old_age", *SOCIAL_OPTIONS, "rate", "duration", "child_amt")
        names += ("numbers", "schedule", "metabolism") * social
        for change in single_changes(dialect, (*names, *FERTILE_AGES[:3])):
            if "partners" not in change:
                yield change
        order = step_order.order_of(dialect)
        # The time of a part can pass for a setting, such as the threshold of starvation.
        yield from ({"step": other} for other in step_order.usual_orders(order))
        yield from (
            {rule: True} for rule in self._addable if rule in SOCIAL and rule not in dialect.rules
        )

    def remedies(self, dialect: Dialect) -> Iterator[Change]:
        changes = (change for change in self.rivals(dialect) if not change.keys() & set(SOCIAL))
        yield from (change for change in changes if change != _BY_SEX)
        yield from single_changes(dialect, ("numbers",))
        if all(len(group.ends) == len(group.members) for group in self.groups):
            yield {"Death": False}
        yield from (change for change in ROUND_VALUES if applies(next(iter(change)), dialect))
        order = step_order.order_of(dialect)
        yield from ({"step": other} for other in step_order.reorderings(order))

    def last_resorts(self, dialect: Dialect) -> Iterator[Change]:
        """A death, birth or bargain comes out right only once all that it reads is right."""
        yield _BY_SEX
        order = step_order.order_of(dialect)
        for limit in single_changes(dialect, ("starvation", "old_age")):
            yield from ({"step": other, **limit} for other in step_order.usual_orders(order))
        options = [c for c in single_changes(dialect, SOCIAL_OPTIONS) if "partners" not in c]
        timings = [{"step": other} for other in step_order.ageings(order)]
        for one, other in combinations((*timings, *options), 2):
            if one.keys() != other.keys():
                yield {**one, **other}

    def weigh(self, dialect: Dialect, ledger: Ledger) -> None:
        super().weigh(dialect, ledger)
        for pair in step_order.unusual_pairs(step_order.order_of(dialect)):
            if "PollutionDiffusion" not in pair:
                self.weigh_order(dialect, *pair, ledger)

    def describe_misfits(self, dialect: Dialect, ledger: Ledger, *, dealing: bool) -> None:
        topics, wrong = (
            [next(iter(g.topics), "") for g in self.groups],
            self.misfits(dialect).tolist(),
        )
        failed = Counter(what for what, fails in zip(topics, wrong, strict=False) if fails)
        for what, number in failed.most_common():
            if not what or (what == "a gain or loss" and not dealing):
                continue  # the counts of the land and of ages say more
            words = (
                f"{{}} of {topics.count(what)} replays of one to three agents with {what} fail[s]"
            )
            ledger.lacks_reading(number, words)
