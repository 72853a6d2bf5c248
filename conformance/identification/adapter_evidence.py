"""Evidence from an adapter: one run of ordinary size, and tiny worlds aimed at the rules' edges."""

from collections.abc import Iterable
from itertools import zip_longest
from math import ceil
from typing import Any

from conformance.adapters import AdapterFailure, Session, Target, Unsupported
from conformance.errors import InputError
from conformance.identification.evidence import Evidence, Run
from conformance.settings import Settings, load_dialect
from conformance.traces.snapshot import Snapshot
from conformance.trials.aims import aims_for
from conformance.trials.generation import drawn, leaving_no_files, require_testable
from conformance.trials.scope import Scope, World
from sugarscape_ref.dialect import Dialect

_MOST_FAILURES = 3
# These say how a run starts, and the checker would hold a loaded world to them.
_NOT_DECLARED = ("initial_population_size", "width", "height", "landscape", "max_sugar")


def _drawn(session: Session, dialect: Dialect, count: int, seed: int) -> list[World]:
    """At most `count` worlds, shared equally among the aims."""
    scope = Scope(dialect, session.declaration)
    require_testable(dialect)
    aims = list(aims_for(scope))
    with leaving_no_files():
        found = [drawn(scope, aim, ceil(count / len(aims)), seed) for aim in aims]
    mixed = (world for turn in zip_longest(*found) for world in turn if world)
    return list(filter(scope.admits, mixed))[:count]


def _run(session: Session, number: int, snapshots: Iterable[Snapshot]) -> Run:
    """The run declares the constants that the adapter was sent and says that it reads."""
    kept, declared = list(snapshots), session.declaration
    constants: dict[str, Any] = {
        name: value
        for name, value in (session.header.constants or {}).items()
        if (declared.accepts(name) or name in declared.fixed) and name not in _NOT_DECLARED
    }
    return Run(kept[0], kept, constants, number)


def from_adapter(
    target: Target, dialect: str | None, settings: Settings, *, seed: int, steps: int, count: int
) -> Evidence:
    """The adapter is asked to run `dialect`, or else its own. What it really does is recorded."""
    runs: list[Run] = []
    failures: list[str] = []
    with target.open() as session:
        declared = session.declaration
        asked = declared.fitted(load_dialect(dialect or declared.own_dialect(), settings))
        if refusal := declared.refusal(asked):
            raise Unsupported(refusal)
        tiny = _drawn(session, asked, count, seed) if declared.load and count else []
        for number, world in enumerate([None, *tiny]):
            try:
                if world is None:
                    runs.append(_run(session, number, session.watch(asked, seed, steps)))
                else:
                    runs.append(_run(session, number, session.step_from(*world, seed + number)))
            except Unsupported:
                continue
            except AdapterFailure as failure:
                failures.append(failure.headline)
                if len(failures) >= _MOST_FAILURES:
                    break
    if not runs:
        cause = failures[0] if failures else "it declined every world"
        raise InputError(f"{target}: nothing could be observed: {cause}")
    return Evidence(str(target), runs, declared.name, tuple(dict.fromkeys(failures)))
