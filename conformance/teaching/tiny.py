"""A tiny world under a dialect: everything that may happen next, and what the checker says."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from dataclasses import replace as updated
from functools import partial
from itertools import count
from typing import TypeVar

from msgspec.structs import replace

from conformance.checking.fitting import as_judged, fitted
from conformance.checking.recorded import unrecorded
from conformance.checking.segment import decide
from conformance.checking.step import Judge
from conformance.clauses.acts import acts_in
from conformance.clauses.finding import Judgement
from conformance.clauses.transition import Transition
from conformance.errors import InputError
from conformance.files.reading import AnyPath, lines, whole_text
from conformance.names import NamedId
from conformance.own_rules.rehearsal import rehearse
from conformance.report.drawing import LONGEST_SIDE
from conformance.settings import adjusted, suggestion
from conformance.teaching.notation import drawn_states
from conformance.traces.reader import read_trace
from conformance.traces.snapshot import Snapshot
from conformance.validity import require_valid
from sugarscape_ref.choices import Choices, Question, Scripted, exhaustive
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import NAMES, rules_in
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.schedule import Phase, apply_phase, phases
from sugarscape_ref.sequence import RULES
from sugarscape_ref.state import Sugarscape
from sugarscape_ref.timing import timings

T = TypeVar("T")
MOST_AGENTS, MOST_TRIALS, GREATEST_AMOUNT = 8, 50_000, 10_000
_NEWCOMERS = ("Replacement", "AgentMating")
_FROM_THE_WORLD = ("width", "height", "culture_count", "immunity_length")


def read_world(path: AnyPath) -> Snapshot:
    """The first state of a drawing or of a trace."""
    opening = (line.text.strip() for line in lines(path))
    if not next((text for text in opening if text[:1] not in ("", "#")), "").startswith("{"):
        return drawn_states(whole_text(path), str(path))[0]
    if (first := next(iter(read_trace(path)), None)) is None:
        raise InputError(f"{path}: the trace has no state")
    return first


def rule_named(name: str) -> str:
    for rule in NAMES:
        if rule.lower() == name.strip().lower():
            return rule
    hint = suggestion(name, NAMES) or f"; the rules are {', '.join(RULES)}"
    raise InputError(f"{name!r:.40} is not a rule{hint}")


@dataclass(frozen=True)
class _Metered(Scripted):
    """Charges for each candidate that a postcondition is tried on: there may be millions."""

    spend: Callable[[], None] = field(kw_only=True)

    def integer(self, question: Question, low: int, high: int) -> int:
        """A user's rule has every draw listed."""
        return Scripted(self.answers, question[0] not in _NEWCOMERS).integer(question, low, high)

    def real(self, question: Question, low: Quantity, high: Quantity) -> Quantity:
        if low < high and question[0] not in _NEWCOMERS:
            raise InputError(f"{question!r:.60} draws a real number, so the outcomes are endless")
        return super().real(question, low, high)

    def such_that(
        self,
        question: Question,
        holds: Callable[[T], bool],
        candidates: Callable[[], Iterable[T]],
        draw: Callable[[Choices], T],
    ) -> T:
        def metered() -> Iterator[T]:
            for candidate in candidates():
                self.spend()
                yield candidate

        return super().such_that(question, holds, metered, draw)


@dataclass(frozen=True)
class Tiny:
    """`phases` are to be applied to `start`. Build one with `tiny`."""

    start: Snapshot
    dialect: Dialect
    phases: tuple[Phase, ...]
    source: str

    def outcomes(self) -> list[Sugarscape]:
        """Every state that may follow. A newcomer's drawn numbers are the least of their ranges."""
        fit, trials, first = fitted(self.dialect, self.start), count(1), self.start.state
        own = {name: getattr(fit.constants, name) for name in _FROM_THE_WORLD}
        dialect = replace(fit, constants=replace(self.dialect.constants, **own))

        def spend() -> None:
            if next(trials) > MOST_TRIALS:
                raise InputError(
                    f"{self.source}: over {MOST_TRIALS:,} ways to choose are too many to list: "
                    "use fewer agents, less vision or one rule"
                )

        def attempt(state: Sugarscape, phase: Phase, timed: Dialect, script: Choices) -> Sugarscape:
            assert isinstance(script, Scripted)
            spend()
            choices = _Metered(script.answers, spend=spend)
            return apply_phase(state, phase, timed, choices, len(first.agents))

        # A named id stands for a huge number, and newcomers are not to be counted on from that.
        used = (one for agent in first.agents.values() for one in (agent.id, *agent.children))
        fresh = max((one for one in used if not isinstance(one, NamedId)), default=-1) + 1
        rehearse(first, dialect, self.phases)
        ends: list[Sugarscape] = []
        for timed in timings(dialect):
            reached = [replace(first, next_id=max(fresh, 0))]
            for phase in filter(self.phases.__contains__, phases(timed)):
                runs = (exhaustive(partial(attempt, state, phase, timed)) for state in reached)
                reached = list(dict.fromkeys(after for run in runs for _, after in run))
            ends += reached
        return list(dict.fromkeys(ends))

    def leading_to(self, after: Sugarscape) -> Transition:
        before, dialect = self.start.state, fitted(self.dialect, self.start)
        size = len(before.agents)
        return Transition(before, after, self.phases, dialect, size, self.start.missing)

    def judge(self, after: Sugarscape) -> Judgement:
        t, judgements = self.leading_to(after), []
        for timed in timings(t.dialect):
            ran = tuple(filter(self.phases.__contains__, phases(timed)))
            judgements.append(decide(updated(t, dialect=timed, phases=ran), self.start.missing))
        return min(judgements, key=lambda each: (len(each.findings), each.witness is None))


def _require_tiny(state: Sugarscape, source: str) -> None:
    if len(state.agents) > MOST_AGENTS or max(state.width, state.height) > LONGEST_SIDE:
        raise InputError(
            f"{source}: a tiny world has at most {MOST_AGENTS} agents and {LONGEST_SIDE} cells a "
            f"side, and this has {len(state.agents):,} on {state.width} × {state.height}"
        )
    amounts = [*state.max_sugar.values(), *state.max_spice.values()]
    amounts += [loan.principal for loan in state.loans]
    amounts += [abs(good) for a in state.agents.values() for good in (a.sugar, a.spice)]
    if max(amounts) > GREATEST_AMOUNT:
        raise InputError(f"{source}: a tiny world has no amount above {GREATEST_AMOUNT:,}")


def _require_legal(start: Snapshot, dialect: Dialect, source: str, *, mid_step: bool) -> None:
    # The start of a step is judged as any later state: it need not be InitialSugarScape.
    later = Snapshot(replace(start.state, step=1), missing=start.missing)
    excused = ("Agents.age", "Agents.sugar") if mid_step else ()
    for finding in Judge(dialect).start(later).findings:
        if finding.clause not in excused:
            raise InputError(f"{source}: the world breaks {finding.clause}: {finding.message}")


def _names(phase: Phase, dialect: Dialect) -> set[str]:
    """What a phase can be asked for by: its own names, their parts and their wholes."""
    return {*phase, *acts_in([phase], dialect), *rules_in([phase])}


def tiny(
    start: Snapshot, dialect: Dialect, rules: Sequence[str] = (), source: str = "the world"
) -> Tiny:
    """A whole step, or only `rules`, which are added to the dialect if it lacks them."""
    _require_tiny(start.state, source)
    rules = [rule_named(rule) for rule in rules]
    dialect = adjusted(dialect, {"rules+": ",".join(rules_in([tuple(rules)]))}, "--rule")
    fit = fitted(dialect, start)
    if "Replacement" in (rules or dialect.rules):  # newcomers are drawn from the default ranges
        require_valid(dialect, lambda c: c.name.endswith("-range"))
    start, order = as_judged(start, fit), phases(dialect)
    _require_legal(start, fit, source, mid_step=bool(rules))
    if rules:
        order = tuple(phase for phase in order if not _names(phase, dialect).isdisjoint(rules))
        if not order:
            raise InputError(f"--rule: no sweep of {dialect.name} applies {rules[0]} by that name")
    world = Tiny(start, dialect, order, source)
    if lacking := unrecorded(world.leading_to(start.state), start.missing):
        raise InputError(f"{source}: {lacking}")
    return world
