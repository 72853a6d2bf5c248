"""A distinct failure, in its smallest world."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from conformance.adapters import AdapterFailure
from conformance.clauses.catalogue import CLAUSES
from conformance.clauses.finding import Finding, listed
from conformance.report.dialects import shown as as_set
from conformance.report.drawing import draw, draw_pair
from conformance.traces.snapshot import Snapshot
from conformance.traces.writer import unused_fields
from conformance.trials.trial import Changes, Reply, Trial
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.timing import narrowed

_STDERR_LINES, _STDERR_WIDTH = 6, 200
# The constants that a reader needs in order to follow each rule by eye.
_CONSTANTS = {
    "Growback": ("sugar_growth",),
    "SeasonalGrowback": ("sugar_growth", "season_length", "winter_rate"),
    "MovementPollution": ("production", "consumption", "pollution_rate"),
    "Combat": ("combat_limit",),
    "AgentMating": ("child_amt",),
    "MakeLoans": ("child_amt", "rate", "duration"),
}
_TIMES = {
    "step": "its step is {}",
    "season_offset": "the seasons turn late, by {}",
    "winter_offset": "winter's growth comes late, by {}",
    "pollution_start": "pollution forms from step {} on",
    "diffusion_start": "pollution spreads from step {} on",
}


def setting(option: str, value: object) -> str:
    """As `--set` takes it."""
    return f"{option}={as_set(value)}"


@dataclass(frozen=True)
class Failure:
    """`before` and `after` are the two ends of the step that failed. A failing start has only an
    `after`, and a crash at most a `before`. `explained_by` holds the changes of option, if any,
    under which the same reply conforms.
    """

    finding: Finding
    trial: Trial
    before: Snapshot | None
    after: Snapshot | None
    explained_by: Changes = field(default_factory=dict)
    breakdown: AdapterFailure | None = None

    @classmethod
    def of(cls, reply: Reply, finding: Finding, changes: Changes | None = None) -> "Failure":
        before, after = reply.before, reply.during[-1] if reply.during else None
        if not reply.during and not reply.breakdown:
            before, after = None, before
        changes = dict(changes or {})
        if "step" in changes:
            changes["step"] = narrowed(changes["step"], reply.trial.dialect.rules)
        return cls(finding, reply.trial, before, after, changes, reply.breakdown)

    @property
    def agents(self) -> int:
        shown = self.before or self.after
        return len(shown.state.agents) if shown else 0

    @property
    def title(self) -> str:
        """What the implementation does, in plain words."""
        for option, value in self.explained_by.items():
            return OPTIONS[option][value] if option in OPTIONS else _TIMES[option].format(value)
        if self.breakdown is None:
            meaning = CLAUSES[self.finding.clause].meaning
            return f"it breaks the rule: {meaning[0].lower()}{meaning[1:-1]}"
        known = self.before and self.trial.scope.declaration.defect_in(self.before.state)
        return known.description if known else self.breakdown.headline

    def _picture(self) -> list[str]:
        shown = [snapshot for snapshot in (self.before, self.after) if snapshot]
        if not shown:
            return []
        first, dialect = shown[0].state, self.trial.dialect
        hide = unused_fields(dialect).union(*(snapshot.missing for snapshot in shown))
        if (first.sugar, first.spice) == (first.max_sugar, first.max_spice):
            hide |= {"capacity"}
        if not any(a.max_age or a.sex for a in first.agents.values()):
            hide |= set() if "age" in self.finding.message else {"age"}
        draws = draw_pair if len(shown) == 2 else draw
        states = (snapshot.state for snapshot in shown)
        return draws(*states, around=self.finding.cells, agents=self.finding.agents, hide=hide)

    def _circumstances(self) -> Iterator[str]:
        trial, dialect = self.trial, self.trial.dialect
        if trial.state is None:
            yield f"in its own run, with seed {trial.seed}"
        elif trial.steps > 1:
            yield f"{trial.steps} steps after a world was loaded; loading this one did not show it"
        known = self.before and trial.scope.declaration.defect_in(self.before.state)
        if known and not (self.breakdown or self.explained_by):
            yield f"this world can set off a known defect: {known.description}"
        names = dict.fromkeys(name for rule in dialect.rules for name in _CONSTANTS.get(rule, ()))
        if dialect.fertile_wealth != "child-amt":
            names.pop("child_amt", None)
        values = [f"{name}={getattr(dialect.constants, name)}" for name in names]
        if values := [value for value in values if value != "sugar_growth=1"]:
            yield f"with {listed(values)}"

    def lines(self) -> Iterator[str]:
        """The finding, the world and the cause, for a terminal."""
        summary, *argument = self.finding.message.split("\n")
        yield f"{self.finding.clause}: {summary}"
        yield from (f"  {line}" for line in (*argument, *self._circumstances()))
        if picture := self._picture():
            yield from ("", *(f"  {line}".rstrip() for line in picture), "")
        if self.breakdown and (said := self.breakdown.stderr.strip().splitlines()):
            yield "its stderr ended with:"
            yield from (f"  {line[:_STDERR_WIDTH]}" for line in said[-_STDERR_LINES:])
        if self.explained_by:
            flags = " ".join(f"--set {setting(*change)}" for change in self.explained_by.items())
            yield f"this conforms with: {flags}"

    def __str__(self) -> str:
        return "\n".join((self.title, *self.lines()))
