"""Diagnoses a new adapter: does it speak the protocol, and do what it declares?"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from msgspec.structs import replace

from conformance.adapters.declaration import FIELDS, Declaration, Limits
from conformance.adapters.failures import AdapterFailure, Unsupported
from conformance.adapters.session import Session
from conformance.checking.trace import check_states
from conformance.clauses.finding import listed
from conformance.settings import suggestion
from conformance.simulation import initial_state
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.schedule import by_turns, phases
from sugarscape_ref.state import Sugarscape, populated

Status = Literal["ok", "note", "unsupported", "FAILED"]
Remark = tuple[Status, str]

_PLACINGS, _REPEATS, _LATE_STEP, _FAR_ID = 50, 4, 7, 100


@dataclass(frozen=True)
class Diagnosis:
    topic: str
    status: Status
    message: str


def exit_status(diagnoses: list[Diagnosis]) -> int:
    statuses = {diagnosis.status for diagnosis in diagnoses}
    return 1 if "FAILED" in statuses else 3 if "unsupported" in statuses else 0


def _probe(declared: Declaration, dialect: Dialect, side: int, agents: int) -> Sugarscape:
    """A lopsided world of well-fed agents, so that swapped axes show and nobody starves."""
    limits = declared.limits
    height = min(max(side, limits.min_size), limits.max_size or 10**6)
    width = height if limits.square or height == limits.max_size else height + 1
    wanted = {
        "width": width,
        "height": height,
        "initial_population_size": max(agents, limits.min_agents),
        "min_vision": 1,
        "max_vision": max(1, min(2, height - 1, limits.max_vision or 2)),
        "initial_sugar_min": 40,
        "initial_sugar_max": 50,
        "occupancy": None,
        "cell_endowment": False,
    }
    constants = replace(
        dialect.constants, **{name: n for name, n in wanted.items() if name not in dialect.declared}
    )
    capacity = [
        [min((3 * x + y) % 5, constants.max_sugar) for x in range(constants.width)]
        for y in range(constants.height)
    ]
    small = replace(dialect, constants=constants, shared_start=False)
    states = (initial_state(small, seed, capacity) for seed in range(_PLACINGS))
    if state := next((state for state in states if not declared.defect_in(state)), None):
        return state
    raise Unsupported("every small world might set off one of its known defects")


def _unknown_keys(session: Session) -> Iterator[Remark]:
    tables = (session.described, Declaration), (session.described.get("limits", {}), Limits)
    for table, kind in tables:
        for key in (key for key in table if key not in kind.__struct_fields__):
            yield "note", f"{key!r:.40} means nothing here{suggestion(key, kind.__struct_fields__)}"


def _declaration(session: Session, dialect: Dialect) -> Iterator[Remark]:
    declared = session.declaration
    able = listed(["load a state"] * declared.load + ["start a run"] * declared.start)
    yield "ok", f"{declared.name} can {able}; rules {', '.join(declared.rules)}"
    yield from _unknown_keys(session)
    for defect in declared.known_defects:
        yield "note", f"known defect ({defect.when}): {defect.description}"


def _reported(declared: Declaration, run: list[Snapshot], dialect: Dialect) -> Iterator[Remark]:
    first, last = run[0], run[-1]
    lost = last.missing - first.missing if last.state.agents else frozenset()
    if lost := lost - {"children", "diseases"}:
        names = sorted(name if name in FIELDS else f"the {name[5:]} grid" for name in lost)
        promised = declared.fields is not None and not lost.isdisjoint(declared.fields)
        status: Status = "FAILED" if promised else "note"
        yield status, f"its reply lacks {listed(names)}, so some clauses cannot be checked"
    if declared.snapshots and not any(snapshot.after for snapshot in run):
        yield "FAILED", "it declares snapshots, but sent no state within a step"
    in_turns = declared.order and any(by_turns(phase, dialect) for phase in phases(dialect))
    if in_turns and not any(s.log.order or s.log.cells for s in run):
        yield "FAILED", "it declares order, but logged none"
    result = check_states(run, dialect)
    if result.findings:
        finding = result.findings[0]
        yield "note", f"it departs from {dialect.name}: {finding.clause}: {finding.message}"
    elif result.undecided:
        yield "note", f"its steps are undecided: {result.undecided[0].reason}"


def _one_step(session: Session, dialect: Dialect) -> Iterator[Remark]:
    state = _probe(session.declaration, dialect, 6, 3)
    run = session.step_from(state, dialect)
    before, after = run[0].state, run[-1].state
    if replace(after, step=before.step) == before:
        yield "FAILED", "nothing but the step's number changed: does step run the model?"
    elif not set(before.agents) & set(after.agents):
        yield "FAILED", "none of the agents that were loaded came back: are their ids kept?"
    else:
        size = f"{before.width} × {before.height}"
        yield "ok", f"{len(before.agents)} agents on {size} were loaded and took a step"
        yield from _reported(session.declaration, run, dialect)


def _another_world(session: Session, dialect: Dialect) -> Iterator[Remark]:
    state = _probe(session.declaration, dialect, 4, 1)
    renamed = (replace(agent, id=agent.id + _FAR_ID) for agent in state.agents.values())
    state = replace(populated(state, renamed), step=_LATE_STEP)
    after = session.step_from(state, dialect, steps=2)[-1].state
    strangers = sorted(set(after.agents) - set(state.agents))
    if strangers and {"Replacement", "AgentMating"}.isdisjoint(dialect.rules):
        cause = "load must forget the earlier world, and keep the ids that it is given"
        yield "FAILED", f"agent {strangers[0]} was not in the world that was loaded: {cause}"
    else:
        yield "ok", f"a second world, loaded at step {_LATE_STEP}, took two steps"


def _own_run(session: Session, dialect: Dialect) -> Iterator[Remark]:
    run = list(session.watch(dialect, steps=1))
    first = run[0].state
    yield "ok", f"it started {len(first.agents)} agents on {first.width} × {first.height}"
    yield from _reported(session.declaration, run, dialect)


def _seed(session: Session, dialect: Dialect) -> Iterator[Remark]:
    state = _probe(session.declaration, dialect, 6, 5) if session.declaration.load else None

    def outcome(seed: int) -> list[Snapshot]:
        if state is None:
            return list(session.watch(dialect, seed, 1))
        return session.step_from(state, dialect, seed)

    if all(outcome(seed) == outcome(seed) for seed in range(_REPEATS if state else 1)):
        yield "ok", "the same seed gave the same step"
    else:
        yield "FAILED", "it declares seeded, but one seed gave two different steps"


def diagnose(session: Session, dialect: Dialect) -> Iterator[Diagnosis]:
    """Each check that applies, until the adapter breaks. A departure from the rules is a note."""
    declared = session.declaration
    checks: list[tuple[str, bool, Callable[[Session, Dialect], Iterator[Remark]]]] = [
        ("describe", True, _declaration),
        ("step", declared.load, _one_step),
        ("reload", declared.load, _another_world),
        ("start", declared.start, _own_run),
        ("seed", declared.seeded, _seed),
    ]
    for topic, applies, remarks in checks:
        try:
            for status, message in remarks(session, declared.fitted(dialect)) if applies else ():
                yield Diagnosis(topic, status, message)
        except Unsupported as refusal:
            yield Diagnosis(topic, "unsupported", str(refusal))
        except AdapterFailure as failure:
            yield Diagnosis(topic, "FAILED", str(failure))
            return
