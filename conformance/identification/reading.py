"""Reads a dialect from the counts: the land first, then the moves, then deaths and social rules.

Each count changes only its own settings, so a fault in one rule does not bend the others.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from itertools import islice, pairwise

from msgspec.structs import replace

from conformance.checking.collector import collected_between
from conformance.checking.recorded import unrecorded
from conformance.checking.step import Judge
from conformance.errors import InputError
from conformance.identification import step_order
from conformance.identification.changes import (
    BEHAVIOUR,
    BOOK,
    Change,
    changed,
    differing,
    tidied,
    value_of,
)
from conformance.identification.counts.choices import Choices
from conformance.identification.counts.harvests import Harvest, harvests
from conformance.identification.counts.land import Land
from conformance.identification.counts.ledger import Ledger, Ruling
from conformance.identification.counts.marks import Marks
from conformance.identification.counts.pollution import Pollution
from conformance.identification.counts.reach import Reach
from conformance.identification.counts.steps import Step
from conformance.identification.counts.turns import Turns
from conformance.identification.evidence import Evidence, Probe, Run
from conformance.settings import with_trace_constants
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import CAUSES, MOVES, SOCIAL
from sugarscape_ref.timing import phases

STAGES, _REREADINGS = 3, 3
# Counting stops after so many steps, or so many agents and tenths of cells, but reads three steps.
_STEPS, _SIZE = 300, 40_000
# A rule cannot be judged without these, so it is not tried.
_NEEDS = {
    "MovementPollution": "pollution",
    "Combat": "culture",
    "Inheritance": "children",
    "Replacement": None,
    "AgentMating": "sex",
    "Trade": "spice",
    "Culture": "culture",
    "MakeLoans": "loans",
    "Transmission": "diseases",
}
# Under these, agents gain and lose more than their harvest and metabolism.
_DEALING = {*SOCIAL, "Combat", "Inheritance"} - {"Culture"}
_PARTS = {"Tick": ("Ageing",), "Death": CAUSES}


def _opening(evidence: Evidence) -> Iterator[Probe]:
    run, size = evidence.runs[0], 0
    for number, (before, during) in enumerate(islice(run.steps(), _STEPS)):
        size += len(before.state.agents) + len(before.state.sugar) // 10
        if size > _SIZE and number > 2:
            return
        yield Probe(run, before, during)


def _whole_step(probe: Probe) -> Step | None:
    before, after = probe.before, probe.during[-1]
    if before.after or after.after or after.state.step != before.state.step + 1:
        return None
    missing = before.missing | after.missing if after.state.agents else before.missing
    states = [before.state, after.state]
    if "age" in missing and "max_age" not in missing:  # a lifespan is of no use without an age
        states = [
            s.with_agents(replace(a, max_age=None) for a in s.agents.values()) for s in states
        ]
    return Step(states[0], states[1], missing)


class Reading:
    """`given` is the book with the constants that the run `declared`, and `dialect` what was read.

    The counts are made on the `opening` of the first run. `labels` are the rules after which a
    step's snapshots were taken. `advance` is called after each of the `STAGES`.
    """

    def __init__(self, evidence: Evidence, advance: Callable[[], object]) -> None:
        self._run, self._tolerance = evidence.runs[0], evidence.tolerance
        self._runs = evidence.runs
        self.opening, self._rereadings = list(_opening(evidence)), 0
        self._read(advance)

    def _read(self, advance: Callable[[], object] = lambda: None) -> None:
        run = self._run
        steps = [step for probe in self.opening if (step := _whole_step(probe))]
        first, header = run.first, with_trace_constants(BOOK, run.constants, "constant")
        self.declared = {n: value_of(n, header) for n in BEHAVIOUR if n in header.declared}
        self._missing = first.missing.intersection(*(step.missing for step in steps))
        spice = bool(first.state.max_spice) and "spice" not in self._missing
        constants = replace(BOOK.constants, **self.declared)
        self.given = replace(BOOK, spice=spice, constants=constants, declared=frozenset({"spice"}))
        self.addable = [rule for rule, needs in _NEEDS.items() if needs not in self._missing]
        labels = ([snapshot.after for snapshot in probe.during] for probe in self.opening)
        self.labels = [label for label in max(labels, key=len, default=[]) if label]
        self._by_cell = any(s.log.cells for probe in self.opening for s in probe.during)
        self.dialect, self.reach = self.given, Reach(steps)
        self._change([self.reach.guess()])
        self.marks = Marks(first, steps, self.dialect)
        self._change(self.marks.guess())
        self._change({rule: True} for rule in self.labels if rule in _NEEDS)
        self._change([{"metabolism": "tick"}] * self._pays_in_tick())
        self._land: Land | None = None
        self._pollution: Pollution | None = None
        self._choices: Choices | None = None
        self._turns: Turns | None = None
        gridded = [step for step in steps if "cell_sugar" not in step.missing]
        for stage in collected_between((self._read_land, self._read_moves, self._read_turns)):
            if gridded:
                stage(gridded)
            advance()
        self._follow_labels()
        self.dialect = tidied(self.dialect, self.given)

    def _pays_in_tick(self) -> bool:
        """Do most agents hold less in a snapshot after Tick than in the one before it?"""
        for probe in self.opening[:1]:
            for earlier, later in pairwise((probe.before, *probe.during)):
                if later.after == "Tick":
                    pairs = Step(earlier.state, later.state, frozenset()).survivors
                    paid = sum(new.sugar == old.sugar - old.metabolism for old, new in pairs)
                    return paid > len(pairs) / 2
        return False

    def with_failure(self, probe: Probe, dialect: Dialect) -> Dialect:
        """The dialect, read again with all that can be counted in a step that it fails."""
        step = probe.during and probe.run is self._run and _whole_step(probe)
        self._rereadings += 1
        if not step or self._rereadings > _REREADINGS:
            return dialect
        if all(probe.key != known.key for known in self.opening):
            self.opening = sorted([*self.opening, probe], key=lambda each: each.key)
            self._read()
            return self.dialect
        for count in (self._choices, self._turns) if self._choices and self._turns else ():
            for harvest in self._harvests:
                if harvest.step.after.step == step.after.step:
                    count.take_misfits(harvest, dialect)
            mended = count.settled(dialect, self.declared)
            dialect = mended if self.follows_labels(mended) else dialect
        return tidied(dialect, self.given)

    def is_promising(self, dialect: Dialect, rival: Dialect) -> bool:
        """Does the rival mend what the counts surely forbid, and keep an order that they allow?"""
        sure = (self._choices, self._land if _DEALING.isdisjoint(dialect.rules) else None)
        faulty = [count for count in sure if count and count.misfits(dialect).any()]
        if faulty and (rival.rules, rival.sight) == (dialect.rules, dialect.sight):
            return any(count.mends(dialect, rival) for count in faulty)
        reordered = step_order.order_of(dialect) != step_order.order_of(rival)
        counts = filter(None, (self._land, self._pollution, self._turns) if reordered else ())
        return all(count.allows(dialect, rival) for count in counts)

    def eventful(self) -> list[Probe]:
        """The step with most loans due, that with most departures, and the last that was read."""

        def due(probe: Probe) -> int:
            return sum(loan.due == probe.key[1] for loan in probe.before.state.loans)

        def departures(probe: Probe) -> int:
            return len({*probe.before.state.agents} - {*probe.during[-1].state.agents})

        most = [
            max(self.opening, key=key) for key in (due, departures) if any(map(key, self.opening))
        ]
        return [*most, *self.opening[-1:]]

    def is_hopeless(self, dialect: Dialect) -> bool:
        """Does the run show what no setting could give?"""
        seen = self.marks.seen
        strays = self.reach.has_strays and dialect.sweep == "agents" and self.population > 12
        unevenly_aged = seen["leaps"] or min(seen["still"], seen["Tick"])
        return bool(strays or unevenly_aged or self.marks.disowns or self.is_continuous)

    @property
    def has_land(self) -> bool:
        return self._land is not None

    @property
    def population(self) -> int:
        return len(self._run.first.state.agents)

    @cached_property
    def nobody_is_old(self) -> bool:
        """Is it certain that no agent comes within a step of its lifespan, or even has one?"""

        def is_young(run: Run) -> bool:
            endless = run.judged_by(self.given).constants.max_age is None
            return all(
                endless
                if "max_age" in snapshot.missing
                else "age" not in snapshot.missing and (a.max_age is None or a.age + 1 < a.max_age)
                for snapshot in run.snapshots
                for a in snapshot.state.agents.values()
            )

        return all(map(is_young, self._runs))

    @property
    def wanders(self) -> bool:
        """Do agents seem to take more than one turn in a step?"""
        return self.reach.wanders or self._by_cell

    @property
    def is_continuous(self) -> bool:
        """Sampled from continuous time, some agents have not moved, some have moved twice, and
        each harvested cell has regrown since a moment of its own.
        """
        reach = self.reach
        uneven = min(reach.stays, 5 * reach.diagonal) > (reach.stays + reach.moves) / 10
        return bool(uneven and self._land and self._land.accrues())

    def _change(self, changes: Iterable[Change]) -> None:
        for change in changes:
            kept = {n: v for n, v in change.items() if n not in self.declared}
            self.dialect = changed(self.dialect, kept) or self.dialect

    def _read_land(self, steps: list[Step]) -> None:
        self._land = Land(steps, self.dialect, self.declared, self._tolerance)
        self.dialect = self._land.settled(self.dialect, self.declared)
        self._harvests = harvests(self._land, self.dialect)
        if not self.wanders:
            self.marks.add_dealings(self._harvests, self.dialect)
            self._change(self.marks.guess())
        if "Combat" in self.dialect.rules:
            self._change([{"combat_limit": self.marks.loot_limits()[0]}])
        if "MovementPollution" in self.dialect.rules:
            self._pollution = Pollution(self._land, self._harvests)
            self.dialect = self._pollution.settled(self.dialect, self.declared)
            self._harvests = harvests(self._land, self.dialect)

    def _read_moves(self, _: list[Step]) -> None:
        if not (self.wanders or self.is_continuous):
            if "AgentMating" in self.dialect.rules:  # lest a newborn's cell be taken for free
                self._change([{"social": "in-turn"}])
            self._choices, self.dialect = self._chosen(self._harvests, self.dialect)

    def _chosen(self, harvested: list[Harvest], dialect: Dialect) -> tuple[Choices, Dialect]:
        choices = Choices(harvested, dialect, wraps=self.reach.rules_out_edges(dialect))
        return choices, choices.in_rounds(
            choices.settled(choices.with_edges(dialect), self.declared)
        )

    def _weigh_choices(
        self, land: Land, choices: Choices, dialect: Dialect, ledger: Ledger
    ) -> None:
        """Where the land is in doubt, so is any choice that looks different on another land."""
        before = dict(ledger.against)
        choices.weigh(dialect, ledger)
        for other in land.other_views(dialect)[:2]:
            second, apart = Ledger(), self._chosen(harvests(land, other), other)
            apart[0].weigh(apart[1], second)
            for setting in ledger.against.keys() - before.keys() - second.against.keys():
                del ledger.against[setting]
                rivals = [apart[1]] if setting in differing(dialect, apart[1]) else []
                ledger.rivals.setdefault(setting, []).extend(
                    rivals or second.rivals.get(setting, ())
                )

    def _read_turns(self, _: list[Step]) -> None:
        if self._choices is None:
            return
        self._follow_labels()
        harvested = self._choices.narrowed(self._harvests, self.dialect)
        self._turns = turns = Turns(
            harvested, self.dialect, self.addable, 2 * self._tolerance, cache(self._unrecorded)
        )
        starts = [start for change in self._timings() if (start := changed(self.dialect, change))]
        starts = [start for start in starts if self.follows_labels(start)] or [self.dialect]
        choices = self._choices
        starts = [start for start in starts if not choices.refutes(self.dialect, start)] or starts
        best = min(starts, key=lambda start: turns.misfits(start).sum())
        self.dialect = turns.settled(best, self.declared)

    def _unrecorded(self, dialect: Dialect) -> str | None:
        probe = self.opening[0]
        with suppress(InputError):
            whole = Judge(self._run.judged_by(dialect)).whole(probe.before, probe.during)
            return unrecorded(whole, probe.before.missing) if whole else None
        return None

    def _timings(self) -> Iterator[Change]:
        if not set(SOCIAL).isdisjoint(self.dialect.rules):
            yield {"social": "own-sweep"}
            yield {"social": "in-turn"}
        else:
            yield {}

    def follows_labels(self, dialect: Dialect) -> bool:
        """Can every snapshot within a step be used?"""
        ends = iter(phase[-1] for phase in phases(dialect))
        return all(label in ends for label in self.labels)

    def _follow_labels(self) -> None:
        if self.follows_labels(self.dialect):
            return
        order = step_order.order_of(self.dialect)
        apart = step_order.in_sweeps(order)
        for label in reversed(self.labels):
            moving = [phase for phase in apart if set(_PARTS.get(label, [label])) & set(phase)]
            apart = (*moving, *(phase for phase in apart if phase not in moving))
        options: list[Change] = [{"social": "own-sweep"}, {"death": "after-all"}]
        options += [{"social": "own-sweep", "death": "after-all"}, {"social": "in-turn"}]
        options += [{"replacement": "cell-freed"}, {"step": apart}]
        found = (changed(self.dialect, change) for change in options)
        self.dialect = next((d for d in found if d and self.follows_labels(d)), self.dialect)

    def ledger(self, dialect: Dialect, *, explained: bool) -> Ledger:
        """What the counts show of this dialect's settings, and of what it leaves unexplained."""
        ledger = Ledger()
        if self.is_continuous and not explained:
            return ledger
        self.reach.weigh(dialect, ledger, faultless=explained)
        self.marks.weigh(dialect, ledger, faultless=explained)
        self.marks.describe_misfits(dialect, ledger)
        if self._land:
            self._land.describe_misfits(
                dialect, ledger, gains_too=_DEALING.isdisjoint(dialect.rules)
            )
            self._land.weigh(dialect, ledger)
            if self.wanders and not explained:  # cells may as well grow between one agent's moves
                ledger.forget("growback_time")
        if self._pollution:
            self._pollution.weigh(dialect, ledger)
        if self._land and self._choices:
            self._weigh_choices(self._land, self._choices, dialect, ledger)
        if self._turns:
            self._turns.weigh(dialect, ledger)
            dealing = not _DEALING.isdisjoint(dialect.rules)
            self._turns.describe_misfits(dialect, ledger, dealing=dealing)
        moves = [at for at, label in enumerate(self.labels) if label in MOVES]
        if moves and "Tick" in self.labels[moves[0] :] and self.follows_labels(dialect):
            ledger.order["Tick after the moves"] = Ruling(0, "the snapshots are labelled so")
        for setting in list(ledger.against):  # a count that the checker has overruled shows nothing
            if setting[1] == value_of(setting[0], dialect):
                ledger.forget(setting[0])
        return ledger
