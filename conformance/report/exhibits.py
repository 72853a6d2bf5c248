"""Chooses the findings to picture, and finds their snapshots in a second reading of the run."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from msgspec import structs

from conformance.checking.baseline import kind_of
from conformance.checking.result import Result
from conformance.checking.trace import dialect_for
from conformance.clauses.finding import Finding
from conformance.own_rules.loading import OwnRules
from conformance.report.closeup import Exhibit, panels
from conformance.report.film import Film
from conformance.report.terminal import step_list
from conformance.settings import Settings, adjusted
from conformance.traces.reader import read_trace
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.persistent import Map
from sugarscape_ref.state import populated

_EACH_KIND, _MOST = 3, 40


def chosen(result: Result) -> list[Exhibit]:
    """The first few of each kind, clause by clause. Every kind has one before any has two."""
    seen: Counter[tuple[str, str]] = Counter()
    ranked: list[tuple[int, Finding]] = []
    for finding in result.findings:
        seen[kind := (finding.clause, kind_of(finding))] += 1
        ranked.append((seen[kind], finding))
    ranked.sort(key=lambda entry: entry[0])
    kept = [finding for rank, finding in ranked[: max(_MOST, len(seen))] if rank <= _EACH_KIND]
    exhibits = []
    for clause in dict.fromkeys(finding.clause for finding in kept):
        *first, last = (Exhibit(finding) for finding in kept if finding.clause == clause)
        steps = [finding.step for finding in result.findings if finding.clause == clause]
        total = result.finding_counts.get(clause, len(steps))
        note = f"{clause} has {total:,} findings, in {step_list(steps)}"
        note += " and perhaps later." if total > len(steps) else "."
        exhibits += [*first, replace(last, note=note) if total > len(first) + 1 else last]
    return exhibits


def _lightened(exhibit: Exhibit) -> Exhibit:
    """The exhibit with its pictures made and only its own agents kept, for states can be huge."""

    def slim(snapshot: Snapshot | None) -> Snapshot | None:
        if snapshot is None:
            return None
        state = snapshot.state
        bare = structs.replace(state, sugar=state.max_sugar, spice=state.max_spice, pollution=Map())
        named = (state.agents[agent] for agent in exhibit.agents if agent in state.agents)
        return Snapshot(populated(bare, named), missing=snapshot.missing)

    return replace(
        exhibit, before=slim(exhibit.before), after=slim(exhibit.after), drawn=panels(exhibit)
    )


def gathered(
    result: Result, snapshots: Iterable[Snapshot], dialect: Dialect, film: Film | None = None
) -> list[Exhibit]:
    """The chosen findings with the states around them. Every whole state is added to `film`."""
    return _pictured(chosen(result), snapshots, dialect, film)


def _pictured(
    exhibits: list[Exhibit], snapshots: Iterable[Snapshot], dialect: Dialect, film: Film | None
) -> list[Exhibit]:
    before: Snapshot | None = None
    for snapshot in snapshots:
        step = snapshot.state.step
        for at, exhibit in enumerate(exhibits):
            if exhibit.finding.step == step:
                exhibits[at] = _lightened(
                    Exhibit(exhibit.finding, before, snapshot, dialect, exhibit.note)
                )
        if snapshot.after is None:
            before = snapshot
            if film:
                film.add(snapshot.state)
    return exhibits


def from_trace(
    result: Result,
    trace: Path,
    dialect: str | None,
    settings: Settings,
    film: Film | None = None,
    own_rules: OwnRules = (),
) -> list[Exhibit]:
    """A pipe cannot be read a second time, so its findings go without pictures."""
    if not trace.is_file():
        return chosen(result)
    opened = read_trace(trace)
    return gathered(result, opened, dialect_for(opened, dialect, settings, own_rules), film)


def root_exhibit(
    result: Result, trace: Path, dialect: str | None, settings: Settings, own_rules: OwnRules = ()
) -> Exhibit | None:
    """The finding that the cause names, drawn under the changes with which it was found."""
    if not (result.cause and (finding := result.cause.finding) and trace.is_file()):
        return None
    opened = read_trace(trace)
    changed = adjusted(dialect_for(opened, dialect, settings, own_rules), [*result.cause.changes])
    snapshots = takewhile(lambda snapshot: snapshot.state.step <= finding.step, opened)
    return _pictured([Exhibit(finding)], snapshots, changed, None)[0]
