"""Judges one step, from the snapshot before it and the snapshots taken during and after it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from dataclasses import replace as updated
from functools import cached_property
from itertools import filterfalse
from typing import Any, Literal

from msgspec.structs import replace

from conformance.checking.fitting import Ranges, as_recorded, ranges_of, refitted
from conformance.checking.recorded import named
from conformance.checking.stops import Stop, joined_log, segments, usable_stops
from conformance.checking.stops import steps_in as steps_in
from conformance.checking.stretch import judged
from conformance.clauses.acts import keeps_endowment
from conformance.clauses.catalogue import CLAUSES, clauses_of
from conformance.clauses.finding import Finding, Judgement
from conformance.clauses.invariants import initial_findings, invariant_findings
from conformance.clauses.transition import BUDGET, TOLERANCE, Log, Transition
from conformance.names import written_id
from conformance.traces.snapshot import AGENT_FIELDS, Snapshot
from conformance.traces.writer import unused_fields
from conformance.witness.replay import replay_fault
from sugarscape_ref.choices import Question
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.schedule import Phase, phases
from sugarscape_ref.state import Grid
from sugarscape_ref.timing import timings

Verdict = Literal["conforms", "violates", "undecided"]
_BOUNDLESS = 10**18
_SYMPTOMS = ("Agents.position", "Agents.age", "Agents.sugar", "Agents.loans")


@dataclass
class Outcome:
    """What one step showed. `passed` holds its transitions that were replayed, for statistics.

    `unjudged` names clauses that it passed without the fields to check them in full.
    """

    step: int
    findings: list[Finding] = field(default_factory=list)
    undecided: str | None = None
    exercised: set[str] = field(default_factory=set)
    missing: frozenset[str] = frozenset()
    ranges: Ranges = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    agents: int = 0
    passed: list[Transition] = field(default_factory=list)
    unjudged: set[str] = field(default_factory=set)
    unexplained: int = 0
    work: int = 0

    @property
    def verdict(self) -> Verdict:
        return "violates" if self.findings else "undecided" if self.undecided else "conforms"


def _unplaced(outcome: Outcome) -> int:
    """How many notes say that snapshots did not fit the step."""
    return sum("were not used" in note for note in outcome.notes)


@dataclass(frozen=True)
class Judge:
    """`dialect` must have been fitted to the trace. `exact` says that no amount was rounded."""

    dialect: Dialect
    tolerance: float = TOLERANCE
    budget: int = BUDGET
    exact: bool = False

    @cached_property
    def _in_force(self) -> frozenset[str]:
        return frozenset(clause.id for clause in clauses_of(self.dialect))

    def start(self, first: Snapshot) -> Outcome:
        """The invariants of the first state, and InitialSugarScape if it is step 0."""
        first = as_recorded(first, self.dialect)
        state, missing, dialect = first.state, first.missing, self.dialect
        outcome = Outcome(state.step, missing=missing, exercised=self._about_states(first))
        findings = list(invariant_findings(state, None, dialect, missing, self.tolerance))
        if state.step == 0:
            findings += initial_findings(state, dialect, missing, self.tolerance)
            outcome.exercised |= {c for c in CLAUSES if c.startswith("InitialSugarScape.")}
        if "initial_population_size" not in dialect.declared:
            outcome.exercised.discard("InitialSugarScape.population")
        outcome.ranges = ranges_of(state.agents.values(), dialect)
        if state.step and "age" in missing:
            outcome.ranges = {k: v for k, v in outcome.ranges.items() if "sugar" not in k}
        return self._closed(outcome, [f for f in findings if f.clause in self._in_force])

    def _about_states(self, snapshot: Snapshot) -> set[str]:
        schemas = ("Lattice.", "Agents.") if snapshot.state.agents else ("Lattice.",)
        clauses = {clause for clause in self._in_force if clause.startswith(schemas)}
        return clauses if snapshot.state.loan_book else clauses - {"Agents.loans"}

    def _closed(self, outcome: Outcome, findings: Iterable[Finding]) -> Outcome:
        def published(finding: Finding) -> Finding:
            agents = tuple(written_id(a) if isinstance(a, int) else a for a in finding.agents)
            return replace(finding, step=outcome.step, agents=agents)

        outcome.findings = list(dict.fromkeys(map(published, findings)))
        outcome.exercised = {
            clause
            for clause in outcome.exercised & self._in_force
            if outcome.missing.isdisjoint(CLAUSES[clause].needs)
        }
        return outcome

    def ends_step(self, snapshot: Snapshot) -> bool:
        return snapshot.after in (None, phases(self.dialect)[-1][-1])

    def _transition(
        self, earlier: Snapshot, later: Snapshot, ran: tuple[Phase, ...], size: int, log: Log
    ) -> Transition:
        # A snapshot with no agents lacks none of their fields, and records none either.
        first, second = earlier.missing, later.missing
        first |= frozenset() if earlier.state.agents else second.intersection(AGENT_FIELDS)
        second |= frozenset() if later.state.agents else first.intersection(AGENT_FIELDS)
        dialect = refitted(refitted(self.dialect, earlier), later)
        known = (first | second, log, self.tolerance, self.budget, second - first, first - second)
        return Transition(earlier.state, later.state, ran, dialect, size, *known)

    def whole(self, before: Snapshot, during: Sequence[Snapshot]) -> Transition | None:
        """The step from end to end, unjudged. None if either end is missing."""
        ends = [as_recorded(snapshot, self.dialect) for snapshot in (before, during[-1])]
        if ends[1].state.step != before.state.step + 1 or not all(map(self.ends_step, ends)):
            return None
        size, log = len(before.state.agents), joined_log(during, self.dialect)
        return self._transition(ends[0], ends[1], phases(self.dialect), size, log)

    def _judged(self, t: Transition, *snapshots: Snapshot) -> tuple[Transition, Judgement]:
        printed = [snapshot.pointed for snapshot in snapshots if snapshot.pointed is not None]
        return judged(t, frozenset.union(*printed) if printed else None, self.exact)

    def step(self, before: Snapshot, during: Sequence[Snapshot]) -> Outcome:
        """`during` holds every snapshot of the step, the last of which should end it."""
        if self.dialect.growback_time == "either":
            return self._either_way(before, during)
        dialect, order = self.dialect, phases(self.dialect)
        before, during = as_recorded(before, dialect), [as_recorded(s, dialect) for s in during]
        start, end = before.state, during[-1]
        kept = before.missing | end.missing
        outcome = Outcome(end.state.step, missing=kept, agents=len(start.agents))
        if end.state.step != start.step + 1 or not self.ends_step(before):
            first, last = start.step + self.ends_step(before), end.state.step - 1
            outcome.undecided = "the snapshot before it is missing: record every step to its end"
            outcome.notes.append(
                f"the trace has a gap at step {first}{f' to {last}' * (last > first)}"
            )
            return outcome
        stops, log = usable_stops(during, dialect, outcome.notes), joined_log(during, dialect)
        findings, _ = self._through(before, stops, log, outcome)
        full = [stop for stop in stops if stop[1].missing <= kept]
        if not findings and full and len(full) < len(stops):
            findings = self._past_thin_snapshots(before, stops, full, log, outcome)
        if not (log.order or log.cells):
            outcome.missing |= {"order"}
        if not stops or stops[-1][0] < len(order):
            outcome.undecided = "its last snapshot is missing: record every step to its end"
            return self._closed(outcome, findings)
        outcome.exercised |= self._about_states(end)
        if "Replacement" in dialect.rules:
            arrived = filterfalse(start.agents.__contains__, end.state.agents)
            outcome.ranges = ranges_of(map(end.state.agents.__getitem__, arrived), dialect)
            if not keeps_endowment(dialect):
                outcome.ranges = {k: v for k, v in outcome.ranges.items() if "sugar" not in k}
        # The reference keeps the invariants, so a step that it reproduced has kept them.
        if findings or outcome.undecided or before.missing - end.missing:
            findings = self._with_invariants(findings, before, end)
        if not (findings or outcome.undecided):
            outcome.notes += self._lapses(before, end)
            if start.agents and any(t.lifespans_unknown for t in outcome.passed):
                outcome.notes.append("deaths of old age were not judged: record age and max_age")
                outcome.unjudged.add("Death.due")
        return self._closed(outcome, findings)

    def _either_way(self, before: Snapshot, during: Sequence[Snapshot]) -> Outcome:
        """Where a coin places growback, a step violates only if it does so in both places."""
        either, tried = self.dialect, []
        grids = {"cell_sugar", "cell_spice"} if either.spice else {"cell_sugar"}
        if either.growback == "immediate" and any(s.missing & grids for s in (before, *during)):
            # Cells are then not always full when agents move, so it is judged as a boundless rate.
            rates = Grid.uniform(before.state.width, before.state.height, _BOUNDLESS)
            if "Growback" in either.rules:
                either = replace(either, growback="rate")
                before, *during = (
                    updated(s, state=replace(s.state, growth=rates)) for s in (before, *during)
                )
        for dialect in timings(either):
            outcome = updated(self, dialect=dialect).step(before, during)
            if outcome.verdict == "conforms" and not _unplaced(outcome):
                return outcome
            aside = f"\nthat is with growback {dialect.growback_time}; the other place fails too"
            outcome.findings = [replace(f, message=f.message + aside) for f in outcome.findings]
            tried.append(outcome)
        return min(tried, key=lambda o: (_unplaced(o), len(o.findings), o.verdict != "conforms"))

    def _through(
        self, before: Snapshot, stops: Sequence[Stop], log: Log, outcome: Outcome
    ) -> tuple[list[Finding], dict[Question, Any]]:
        """The findings and the choices from each snapshot to the next. The rest joins `outcome`."""
        findings, witness = [], dict[Question, Any]()
        for earlier, later, ran in segments(before, stops, phases(self.dialect)):
            t = self._transition(earlier, later, ran, len(before.state.agents), log)
            t, judgement = self._judged(t, earlier, later)
            findings += judgement.findings
            outcome.exercised |= judgement.exercised
            outcome.unexplained += judgement.unexplained
            outcome.work += judgement.work
            if judgement.witness is None:
                outcome.undecided = outcome.undecided or judgement.undecided
            else:
                outcome.exercised.add("Step.outcome")
                outcome.passed.append(t)
                witness |= judgement.witness
        return findings, witness

    def _past_thin_snapshots(
        self, before: Snapshot, stops: list[Stop], full: list[Stop], log: Log, outcome: Outcome
    ) -> list[Finding]:
        """Judges the step without those snapshots within it that record less than its ends.

        It passes only if the same choices also lead through each of them.
        """
        again, size = Outcome(outcome.step), len(before.state.agents)
        findings, witness = self._through(before, full, log, again)
        order = phases(self.dialect)
        thin = (self._transition(before, s, order[:count], size, log) for count, s in stops)
        if findings or again.undecided:
            outcome.undecided = outcome.undecided or again.undecided
        elif not any(replay_fault(t, witness) for t in thin):
            outcome.undecided, outcome.passed = None, again.passed
        outcome.exercised |= again.exercised
        outcome.work += again.work
        return findings

    def _lapses(self, before: Snapshot, end: Snapshot) -> list[str]:
        """A word on each field that a step passed without, though some of its snapshots have it."""
        peopled = [s.missing for s in (before, end) if s.state.agents] or [frozenset()]
        lapsed = (frozenset.union(*peopled) - frozenset.intersection(*peopled)) - unused_fields(
            refitted(refitted(self.dialect, before), end)
        )
        return [
            f"some snapshots do not record {named([name])}, which went unchecked in their steps"
            for name in sorted(lapsed)
        ]

    def _with_invariants(
        self, findings: list[Finding], before: Snapshot, end: Snapshot
    ) -> list[Finding]:
        """A fault is reported once, under the clause that says most about it."""
        dialect = refitted(self.dialect, end)
        found = invariant_findings(end.state, before.state, dialect, end.missing, self.tolerance)
        broken = [finding for finding in found if finding.clause in self._in_force]
        findings = [f for f in findings if f.clause != "Step.outcome" or not broken]
        blamed = {agent for finding in findings for agent in finding.agents}
        return findings + [
            f for f in broken if f.clause not in _SYMPTOMS or blamed.isdisjoint(f.agents)
        ]
