"""Judges one step, from the snapshot before it and the snapshots taken during and after it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from dataclasses import replace as updated
from functools import cached_property
from itertools import filterfalse
from typing import Literal

from msgspec.structs import replace

from conformance.checking.fitting import Ranges, as_judged, ranges_of
from conformance.checking.segment import decide
from conformance.clauses.acts import keeps_endowment
from conformance.clauses.catalogue import CLAUSES, clauses_of
from conformance.clauses.finding import Finding
from conformance.clauses.invariants import initial_findings, invariant_findings
from conformance.clauses.transition import BUDGET, TOLERANCE, Log, Transition
from conformance.names import written_id
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.schedule import MOVES, Phase, phases
from sugarscape_ref.state import AgentId
from sugarscape_ref.timing import lead, timings

Verdict = Literal["conforms", "violates", "undecided"]
_SYMPTOMS = ("Agents.position", "Agents.age", "Agents.sugar", "Agents.loans")


@dataclass
class Outcome:
    """What one step showed. `passed` holds its transitions that were replayed, for statistics."""

    step: int
    findings: list[Finding] = field(default_factory=list)
    undecided: str | None = None
    exercised: set[str] = field(default_factory=set)
    missing: frozenset[str] = frozenset()
    ranges: Ranges = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    agents: int = 0
    passed: list[Transition] = field(default_factory=list)
    unexplained: int = 0
    work: int = 0

    @property
    def verdict(self) -> Verdict:
        return "violates" if self.findings else "undecided" if self.undecided else "conforms"


def _orders(snapshot: Snapshot, dialect: Dialect) -> dict[str, Sequence[AgentId]]:
    """The logged orders, with a turn's under the rule that leads it, whichever rule was named."""
    orders = dict(snapshot.log.order)
    for phase in phases(dialect):
        ends_turn = len(phase) > 1 and snapshot.after == phase[-1]
        if ends_turn and lead(phase) not in MOVES and orders.keys() == set(MOVES):
            return {lead(phase): orders[MOVES[0]]}  # a bare list, which was read as the moves'
        if named := [rule for rule in phase if rule in orders]:
            orders.setdefault(lead(phase), orders[named[0]])
    return orders


def _joined(during: Sequence[Snapshot], dialect: Dialect) -> Log:
    """The logs of a step as one. It makes no difference on which of its lines each was written."""
    logs = [snapshot.log for snapshot in during]
    return Log(
        {rule: turns for s in during for rule, turns in _orders(s, dialect).items()},
        next((log.cells for log in logs if log.cells), ()),
        {rule: pairs for log in logs for rule, pairs in log.meetings.items()},
    )


@dataclass(frozen=True)
class Judge:
    """`dialect` must have been fitted to the trace."""

    dialect: Dialect
    tolerance: float = TOLERANCE
    budget: int = BUDGET

    @cached_property
    def _in_force(self) -> frozenset[str]:
        return frozenset(clause.id for clause in clauses_of(self.dialect))

    def start(self, first: Snapshot) -> Outcome:
        """The invariants of the first state, and InitialSugarScape if it is step 0."""
        first = as_judged(first, self.dialect)
        state, missing, dialect = first.state, first.missing, self.dialect
        outcome = Outcome(state.step, missing=missing, exercised=self._about_states(first))
        findings = list(invariant_findings(state, None, dialect, missing))
        if state.step == 0:
            findings += initial_findings(state, dialect, missing)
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

    def _stops(self, during: Sequence[Snapshot], notes: list[str]) -> list[tuple[int, Snapshot]]:
        """The snapshots that can be used, each with the number of phases that precede it."""
        order = phases(self.dialect)
        ends: dict[str | None, int] = {phase[-1]: at for at, phase in enumerate(order, 1)}
        ends[None] = len(order)
        for snapshot in during:
            if snapshot.after not in ends:
                usable = ", ".join(phase[-1] for phase in order)
                notes.append(
                    f"snapshots after {snapshot.after} were not used: under {self.dialect.name}, "
                    f"a state can be observed after {usable}"
                )
        stops = [(ends[snapshot.after], snapshot) for snapshot in during if snapshot.after in ends]
        counts = [count for count, snapshot in stops if snapshot.after]
        if counts == sorted(set(counts)):
            return stops
        notes.append(f"snapshots within steps were not used: {self.dialect.name} has another order")
        return [stop for stop in stops if stop[1].after is None]

    def step(self, before: Snapshot, during: Sequence[Snapshot]) -> Outcome:
        """`during` holds every snapshot of the step, the last of which should end it."""
        if self.dialect.growback_time == "either":
            return self._either_way(before, during)
        dialect, order = self.dialect, phases(self.dialect)
        before, during = as_judged(before, dialect), [as_judged(s, dialect) for s in during]
        start, end = before.state, during[-1]
        outcome = Outcome(end.state.step, missing=end.missing, agents=len(start.agents))
        if end.state.step != start.step + 1 or not self.ends_step(before):
            first, last = start.step + self.ends_step(before), end.state.step - 1
            outcome.undecided = "the snapshot before it is missing: record every step to its end"
            outcome.notes.append(
                f"the trace has a gap at step {first}{f' to {last}' * (last > first)}"
            )
            return outcome
        stops = self._stops(during, outcome.notes)
        log, findings = _joined(during, dialect), []
        for earlier, later, ran in _segments(before, stops, order):
            missing, size = earlier.missing | later.missing, len(start.agents)
            limits = self.tolerance, self.budget
            t = Transition(earlier.state, later.state, ran, dialect, size, missing, log, *limits)
            judgement = decide(t, earlier.missing)
            findings += judgement.findings
            outcome.exercised |= judgement.exercised
            outcome.unexplained += judgement.unexplained
            outcome.work += judgement.work
            if judgement.witness is None:
                outcome.undecided = outcome.undecided or judgement.undecided
            else:
                outcome.exercised.add("Step.outcome")
                outcome.passed.append(t)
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
        if len(outcome.passed) < len(stops):
            findings = self._with_invariants(findings, before, end)
        return self._closed(outcome, findings)

    def _either_way(self, before: Snapshot, during: Sequence[Snapshot]) -> Outcome:
        """Where a coin places growback, a step violates only if it does so in both places."""
        if "cell_sugar" in before.missing and self.dialect.depletion:
            reason = "Growback cannot be judged: record the sugar grid"
            return Outcome(during[-1].state.step, undecided=reason, missing=before.missing)
        tried = []
        for dialect in timings(self.dialect):
            outcome = updated(self, dialect=dialect).step(before, during)
            if outcome.verdict == "conforms" and not outcome.notes:
                return outcome
            aside = f"\nthat is with growback {dialect.growback_time}; the other place fails too"
            outcome.findings = [replace(f, message=f.message + aside) for f in outcome.findings]
            tried.append(outcome)
        return min(tried, key=lambda o: (len(o.notes), len(o.findings), o.verdict != "conforms"))

    def _with_invariants(
        self, findings: list[Finding], before: Snapshot, end: Snapshot
    ) -> list[Finding]:
        """A fault is reported once, under the clause that says most about it."""
        found = invariant_findings(
            end.state, before.state, self.dialect, end.missing | before.missing
        )
        broken = [finding for finding in found if finding.clause in self._in_force]
        findings = [f for f in findings if f.clause != "Step.outcome" or not broken]
        blamed = {agent for finding in findings for agent in finding.agents}
        return findings + [
            f for f in broken if f.clause not in _SYMPTOMS or blamed.isdisjoint(f.agents)
        ]


def _segments(
    before: Snapshot, stops: Iterable[tuple[int, Snapshot]], order: tuple[Phase, ...]
) -> Iterator[tuple[Snapshot, Snapshot, tuple[Phase, ...]]]:
    done = 0
    for count, snapshot in stops:
        yield before, snapshot, order[done:count]
        before, done = snapshot, count


def steps_in(
    before: Snapshot, snapshots: Iterable[Snapshot]
) -> Iterator[tuple[Snapshot, list[Snapshot]]]:
    """Each step's snapshots, with the one that precedes them."""
    during: list[Snapshot] = []
    for snapshot in snapshots:
        if during and snapshot.state.step != during[-1].state.step:
            yield before, during
            before, during = during[-1], []
        during.append(snapshot)
        if snapshot.after is None:
            yield before, during
            before, during = snapshot, []
    if during:
        yield before, during
