"""One question put to both sides, and the reference's answer: every state that it can reach."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import count, product
from typing import Any, TypeVar, cast

from msgspec.structs import replace

from sugarscape_ref import schedule
from sugarscape_ref.choices import Choices, Question, Scripted, exhaustive
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.lattice import neighbours
from sugarscape_ref.notation import Phase
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.rules.initial import initial_sugarscape
from sugarscape_ref.rules.mating import mate
from sugarscape_ref.rules.trade import bargain
from sugarscape_ref.state import Sugarscape
from sugarscape_ref.timing import phases, timings

T = TypeVar("T")
_MOST_RUNS, _MOST_OUTCOMES, _MOST_WITHIN_A_STEP = 500, 100, 12


class TooWide(Exception):  # noqa: N818
    """The reference has too many ways through a case, or it needs more ids than the case has."""


@dataclass(frozen=True)
class Case:
    """A schema, applied to a state. Whoever acts alone, or in a pair, has the lowest ids.

    `rule` is the rule that `Act` applies. AGENT has `ids` members. `lost` agents have died since
    the step began.
    """

    schema: str
    rule: str
    dialect: Dialect
    before: Sugarscape
    ids: int
    lost: int = 0

    @property
    def phase(self) -> Phase:
        return next(phase for phase in phases(self.dialect) if self.rule in phase)

    @property
    def is_posed(self) -> bool:
        """Does the dialect have the rule, and the state the agents that it needs?"""
        if self.schema != "Step" and not any(self.rule in p for p in phases(self.dialect)):
            return self.rule == "Tick" and self.schema != "Act"
        if self.schema in ("Birth", "Bargain"):
            pair = self.before.population[:2]
            return bool(pair[1:]) and pair[1] in neighbours(self.before, pair[0], self.dialect)
        return bool(self.before.agents) or not self.in_turn

    @property
    def in_turn(self) -> bool:
        return self.schema == "Act" and schedule.by_turns(self.phase, self.dialect)

    @property
    def size(self) -> int:
        return len(self.before.agents) + self.lost

    @cached_property
    def grid(self) -> Sequence[Quantity]:
        """The numbers that both sides try, where any real number would do."""
        constants = self.dialect.constants
        oldest = range(int(constants.min_age or 1) - 1, int(constants.max_age or 1) + 2)
        halves = [tidy(n / 2) for n in range(-2, 10)]
        numbers = {*halves, *range(5, 9), *oldest, *(n + 0.5 for n in oldest[1:-1])}
        return sorted(numbers, key=lambda number: (number < 0, number % 1, number))


@dataclass(frozen=True)
class _OnTheGrid(Scripted):
    """Offers every unused id, and every number of the grid, where the reference offers one."""

    grid: Sequence[Quantity] = ()
    ids: int = 0
    runs: "count[int]" = field(default_factory=count)

    def real(self, question: Question, low: Quantity, high: Quantity) -> Quantity:
        return self.pick(question, [number for number in self.grid if low <= number <= high])

    def such_that(
        self,
        question: Question,
        holds: Callable[[T], bool],
        candidates: Callable[[], Iterable[T]],
        draw: Callable[[Choices], T],
    ) -> T:
        offered: Callable[[], Iterable[Any]] = candidates
        if question[-1] == "id":
            offered = partial(range, self.ids)
            if not any(holds(cast(T, one)) for one in offered()):
                raise TooWide
        elif question[-1] == "deals":
            offered = partial(self._deals, candidates)
        return super().such_that(question, holds, offered, draw)

    def _deals(self, candidates: Callable[[], Iterable[Any]]) -> Iterable[Any]:
        most = {deal[:2]: deal[2] for deals in candidates() for deal in deals}
        for amounts in product(*([n for n in self.grid if 0 <= n <= m] for m in most.values())):
            if next(self.runs) > _MOST_RUNS:
                raise TooWide
            yield [(*pair, amount) for pair, amount in zip(most, amounts, strict=True) if amount]


def _operation(case: Case, choices: Choices) -> Sugarscape:
    state, dialect, first = case.before, case.dialect, case.before.population[:2]
    if case.schema == "InitialSugarScape":
        return initial_sugarscape(dialect, choices, state.max_sugar.rows())
    if case.schema == "SequentialMovement":
        return schedule.agent_sweep(state, (case.rule,), dialect, choices)
    if case.schema in ("Birth", "Bargain"):
        meet = mate if case.schema == "Birth" else bargain
        return meet(state, first[0], first[1], dialect, choices)
    if case.in_turn:
        return schedule.act(state, first[0], case.rule, case.phase, dialect, choices)
    after = schedule.sweep(state, case.phase, dialect, choices, case.size)
    return replace(after, step=state.step) if dialect.step else after


def reached(case: Case) -> list[Sugarscape]:
    """Raises TooWide."""
    runs = count()

    def every(rules: Iterable[Callable[[Choices], Sugarscape]]) -> list[Sugarscape]:
        def metered(rule: Callable[[Choices], Sugarscape], source: Any) -> Sugarscape:
            if next(runs) > _MOST_RUNS:
                raise TooWide
            return rule(_OnTheGrid(source.answers, True, case.grid, case.ids, runs))

        found = {end: None for rule in rules for _, end in exhaustive(partial(metered, rule))}
        if len(found) > (_MOST_WITHIN_A_STEP if case.schema == "Step" else _MOST_OUTCOMES):
            raise TooWide
        return list(found)

    if case.schema != "Step":
        ends = every([partial(_operation, case)])
        return [end for end in ends if case.schema != "Birth" or end is not case.before]
    ends = []
    for dialect in timings(case.dialect):
        states = [case.before]
        for phase in phases(dialect):
            apply = schedule.apply_phase
            states = every(partial(apply, s, phase, dialect, size=case.size) for s in states)
        ends += states
    return list(dict.fromkeys(ends))
