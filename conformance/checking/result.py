"""The result of a check, as `--json` writes it."""

from collections import Counter
from typing import Literal

import msgspec
from msgspec import Struct

from conformance.checking import fairness
from conformance.checking.fairness import Evidence, FairnessTest
from conformance.checking.fitting import Ranges, widened
from conformance.checking.notice import Notice as Notice
from conformance.checking.step import Outcome, Verdict
from conformance.clauses.catalogue import clauses_of
from conformance.clauses.finding import Finding
from conformance.own_rules import labels
from conformance.settings import departures
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.dialects import DIALECTS

Coverage = Literal["violated", "exercised", "never triggered", "not checkable"]
EXIT_STATUS: dict[Verdict, int] = {"conforms": 0, "violates": 1, "undecided": 3}

# Enough to work from, and few enough that memory does not grow with the trace.
_KEPT_PER_CLAUSE = 1000
_KEPT_STEPS = 2000
_KEPT_REASONS = 20


class Doubt(Struct):
    """Why `count` steps are undecided. `steps` lists the first of them."""

    reason: str
    count: int = 0
    steps: list[int] = []


class Cause(Struct, kw_only=True):
    """Why a run violates. `changes` maps settings, as `--set` takes them, to what they mean, and
    `steps` counts the verdicts with them on the steps that were checked again. Unless they leave
    no violation there, `finding` is the likeliest root of what they leave.
    """

    summary: str
    changes: dict[str, str] = {}
    steps: dict[Verdict, int] = {}
    finding: Finding | None = None


class Result(Struct, kw_only=True):
    """`findings` is in step order. Past a thousand for one clause it is a sample, and
    `finding_counts` has the full numbers. `options` says where the rules differed from the named
    dialect's. `masked` holds what is also undecided in steps that violate. `constants` holds the
    narrowest ranges that fit.
    """

    format: str = "sugarscape-result"
    version: int = 1
    verdict: Verdict
    cause: Cause | None = None
    source: str = ""
    implementation: str | None = None
    dialect: str
    options: dict[str, str | bool | tuple[str, ...]] = {}
    steps: dict[Verdict, int] = {}
    agent_steps: int = 0
    findings: list[Finding] = []
    finding_counts: dict[str, int] = {}
    undecided: list[Doubt] = []
    masked: list[Doubt] = []
    warnings: list[Notice] = []
    coverage: dict[str, Coverage] = {}
    constants: Ranges = {}
    fairness: list[FairnessTest] = []

    @property
    def exit_status(self) -> int:
        return EXIT_STATUS[self.verdict]

    def to_json(self) -> str:
        return msgspec.json.format(msgspec.json.encode(self), indent=1).decode() + "\n"


def _note(doubts: dict[str, Doubt], reason: str, step: int) -> None:
    if reason not in doubts and len(doubts) >= _KEPT_REASONS:
        reason = "further reasons of these kinds"
    doubt = doubts.setdefault(reason, Doubt(reason))
    doubt.count += 1
    doubt.steps += [step] * (doubt.count <= _KEPT_STEPS)


class Tally:
    """Folds the outcomes of steps, in order, into a result."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._steps: dict[Verdict, int] = dict.fromkeys(EXIT_STATUS, 0)
        self._agent_steps = 0
        self._findings: list[Finding] = []
        self._counts: Counter[str] = Counter()
        self._doubts: dict[str, Doubt] = {}
        self._masked: dict[str, Doubt] = {}
        self._exercised: set[str] = set()
        self._unrecorded: set[str] = set()
        self._unjudged: set[str] = set()
        self._ranges: Ranges = {}
        self._warnings: dict[Notice, None] = {}
        self._evidence = Evidence()

    def weigh(self, evidence: Evidence) -> None:
        self._evidence.add(evidence)

    def warn(self, clause: str, message: str) -> None:
        self._warnings[Notice(clause, message)] = None

    def add(self, outcome: Outcome, *, is_step: bool = True) -> None:
        if is_step:
            self._steps[outcome.verdict] += 1
            self._agent_steps += outcome.agents
        for number, finding in enumerate(outcome.findings):
            self._counts[finding.clause] += 1
            marks_step = number == 0 and self._steps["violates"] <= _KEPT_STEPS
            if marks_step or self._counts[finding.clause] <= _KEPT_PER_CLAUSE:
                self._findings.append(finding)
        if outcome.undecided:
            _note(
                self._masked if outcome.findings else self._doubts, outcome.undecided, outcome.step
            )
        for note in outcome.notes if len(self._warnings) < _KEPT_REASONS else ():
            self.warn("Step.outcome", note)
        self._exercised |= outcome.exercised
        self._unrecorded |= outcome.missing
        self._unjudged |= outcome.unjudged
        self._ranges = widened(self._ranges, outcome.ranges)

    def _coverage(self) -> dict[str, Coverage]:
        coverage: dict[str, Coverage] = {}
        for clause in clauses_of(self._dialect):
            lacking = not self._unrecorded.isdisjoint(clause.needs)
            if clause.id in self._exercised:
                coverage[clause.id] = "exercised"
            else:
                unsure = lacking or clause.id in self._unjudged or self._doubts or self._masked
                coverage[clause.id] = "not checkable" if unsure else "never triggered"
        return coverage | dict.fromkeys(self._counts, "violated")

    def result(self, source: str = "", implementation: str | None = None) -> Result:
        doubts, tests = list(self._doubts.values()), fairness.table(self._evidence)
        if not any(self._steps.values()):
            doubts.append(Doubt("there is no step to judge: record at least two snapshots"))
        return Result(
            verdict="violates" if self._counts else "undecided" if doubts else "conforms",
            source=source,
            implementation=implementation,
            dialect=self._dialect.name,
            options=departures(self._dialect, DIALECTS.get(self._dialect.name, self._dialect))
            | labels(self._dialect),
            steps=dict(self._steps),
            agent_steps=self._agent_steps,
            findings=list(self._findings),
            finding_counts=dict(self._counts),
            undecided=doubts,
            masked=list(self._masked.values()),
            warnings=[*self._warnings, *fairness.warnings(tests)],
            coverage=self._coverage(),
            constants=dict(sorted(self._ranges.items())),
            fairness=tests,
        )
