"""Judges a trace again, under changes of setting."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import dropwhile, takewhile
from typing import NamedTuple

from conformance.cause.deadline import Deadline
from conformance.checking.fitting import fitted
from conformance.checking.result import EXIT_STATUS, Result
from conformance.checking.step import Judge, Outcome, Verdict, steps_in
from conformance.clauses.finding import Finding
from conformance.errors import InputError
from conformance.files.reading import AnyPath
from conformance.settings import adjusted
from conformance.traces.reader import read_trace
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect

_KEPT_FINDINGS = 5000


class Change(NamedTuple):
    """`flag` is as `--set` takes it. Two changes of one `subject` exclude each other."""

    subject: str
    flag: str
    meaning: str


Changes = tuple[Change, ...]


@dataclass(frozen=True, eq=False)
class Step:
    """One step, or the first state if `during` is empty."""

    before: Snapshot
    during: list[Snapshot]

    @property
    def number(self) -> int:
        return (self.during[-1] if self.during else self.before).state.step

    def outcome(self, judge: Judge) -> Outcome:
        outcome = judge.step(self.before, self.during) if self.during else judge.start(self.before)
        outcome.passed = []  # they hold whole states
        return outcome


@dataclass(frozen=True)
class Run:
    """A trace in a file, with how it was checked and the result."""

    path: AnyPath
    dialect: Dialect
    result: Result
    tolerance: float
    budget: int

    @cached_property
    def start(self) -> Step:
        return Step(next(s for s in read_trace(self.path) if s.after is None), [])

    @cached_property
    def violating(self) -> frozenset[int]:
        return frozenset(finding.step for finding in self.result.findings)

    def _in_order(self) -> Iterator[Step]:
        snapshots = iter(read_trace(self.path))
        first = next(snapshot for snapshot in snapshots if snapshot.after is None)
        return (Step(*step) for step in steps_in(first, snapshots))

    def steps(self) -> Iterator[Step]:
        """The first state, then the steps from the first that violated, then those before it."""
        first = min(self.violating)
        yield self.start
        yield from dropwhile(lambda step: step.number < first, self._in_order())
        yield from takewhile(lambda step: step.number < first, self._in_order())

    def judge(self, changes: Changes) -> Judge:
        """As `check` would with these flags added. Raises InputError if they make no model."""
        dialect = adjusted(self.dialect, [change.flag for change in changes])
        if any(rule not in dialect.rules for rule, _ in dialect.own_rules):
            raise InputError("the changes leave out a rule of the user's own")
        return Judge(fitted(dialect, self.start.before), self.tolerance, self.budget)


@dataclass
class Recheck:
    """What the steps that have been judged under the changes show. It can stop and go on."""

    changes: Changes
    steps: dict[Verdict, int] = field(default_factory=lambda: dict.fromkeys(EXIT_STATUS, 0))
    found: int = 0
    findings: list[Finding] = field(default_factory=list)
    covers_a_violation: bool = False
    _outcomes: int = 0

    def resume(self, run: Run, deadline: Deadline, *, to_fault: bool = False) -> Step | None:
        """With `to_fault`, it stops at the next step that violates, and returns it."""
        if self._outcomes > sum(run.result.steps.values()):
            return None
        judge = run.judge(self.changes)
        for number, step in enumerate(run.steps()):
            deadline.heed()
            if number < self._outcomes:
                continue
            outcome = step.outcome(judge)
            with deadline.held():
                self._outcomes += 1
                self.steps[outcome.verdict] += bool(step.during)
                self.found += len(outcome.findings)
                self.findings += outcome.findings * (len(self.findings) < _KEPT_FINDINGS)
                self.covers_a_violation |= step.number in run.violating and (
                    bool(step.during) or len(run.violating) == 1
                )
            if to_fault and outcome.findings:
                return step
        return None
