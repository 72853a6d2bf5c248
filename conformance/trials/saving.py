"""A failure as a file, from which its trial can be made again."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import asdict, replace

from conformance.adapters import TIMEOUT, Declaration, Target
from conformance.adapters.declaration import CONSTANTS
from conformance.adapters.worlds import header_for, plain, record_for, snapshot_in
from conformance.clauses.finding import Finding
from conformance.errors import InputError
from conformance.files.documents import read_document
from conformance.files.reading import AnyPath
from conformance.files.writing import write_text
from conformance.readings import spelt, stated
from conformance.settings import adjusted
from conformance.shell import command_line
from conformance.traces.snapshot import Snapshot
from conformance.trials.failure import Failure
from conformance.trials.generation import require_testable
from conformance.trials.scope import Scope
from conformance.trials.trial import Trial
from sugarscape_ref import Dialect

FORMAT, VERSION = "sugarscape-failure", 1
_MOST_STEPS = 100_000


class Saved(Struct, kw_only=True):
    """`header` and `state` are those of the `load` request. Without a `state`, the implementation
    starts a run of its own. `declared` names the constants that it is held to.
    """

    format: str = FORMAT
    version: int = VERSION
    title: str = ""
    finding: Finding
    explained_by: dict[str, Any] = {}
    implementation: str = ""
    dialect: str
    declared: list[str] = []
    seed: int
    steps: int
    header: dict[str, Any]
    state: dict[str, Any] | None = None
    reply: dict[str, Any] | None = None


def _saved(failure: Failure) -> Saved:
    trial, dialect = failure.trial, failure.trial.dialect
    header, state = {"options": spelt(dialect), "constants": stated(dialect.constants)}, None
    if trial.state:
        header = msgspec.to_builtins(header_for(trial.state, dialect))
        record = record_for(Snapshot(trial.state), dialect, trial.scope.declaration)
        state = msgspec.to_builtins(record)
    return Saved(
        title=failure.title,
        finding=failure.finding,
        explained_by=dict(failure.explained_by),
        implementation=trial.scope.declaration.name,
        dialect=dialect.name,
        declared=sorted(dialect.declared.intersection(CONSTANTS)),
        seed=trial.seed,
        steps=trial.steps,
        header=header,
        state=state,
        reply=plain(failure.after) if failure.after else None,
    )


def _names(failures: Sequence[Failure]) -> Iterator[str]:
    """A failure keeps its name from run to run, so a folder does not fill with copies."""
    used: list[str] = []
    for failure in failures:
        parts = failure.trial.dialect.name[:40], failure.finding.clause, *failure.explained_by
        stem = re.sub(r"[^\w.]+", "-", "-".join(parts[:3]), flags=re.ASCII).lstrip(".-")
        used.append(stem)
        yield f"{stem}{f'-{used.count(stem)}' * (used.count(stem) > 1)}.json"


def require_folder(folder: Path) -> None:
    """Refuse, before any work is done, a folder that could not be made."""
    nearest = next((path for path in (folder, *folder.parents) if path.exists()), folder)
    if not nearest.is_dir():
        raise InputError(f"{nearest}: this is a file, and failures are saved in a folder")


def save_failures(folder: Path, failures: Sequence[Failure]) -> list[Path]:
    paths = [folder / name for name in _names(failures)]
    for path, failure in zip(paths, failures, strict=True):
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made ({error.strerror or error})") from None
        entries = asdict(_saved(failure)).items()
        lines = (f' "{key}": {msgspec.json.encode(value).decode()}' for key, value in entries)
        write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")
    return paths


def replay_command(path: Path, target: Target) -> str:
    """The adapter is named here and not in the file, so that opening a file runs nothing."""
    waiting = ["--timeout", f"{target.timeout:g}"] * (target.timeout != TIMEOUT)
    name = f"./{path}" if str(path).startswith("-") else str(path)
    return command_line(["sugarscape", "replay", name, *waiting, *target.words])


def read_failure(path: AnyPath) -> Saved:
    saved = read_document(path, Saved, (FORMAT, VERSION), "a failure, as `sugarscape test` saves")
    if not 0 <= saved.steps <= _MOST_STEPS:
        raise InputError(f"{path}: its steps must be from 0 to {_MOST_STEPS:,}")
    return saved


def trial_in(saved: Saved, declaration: Declaration, path: AnyPath) -> Trial:
    dialect = Dialect(name=saved.dialect)
    for part in ("options", "constants"):
        if not isinstance(entries := saved.header.get(part), dict):
            raise InputError(f"{path}: its header has no {part}")
        dialect = adjusted(dialect, entries, f"{path}: {part[:-1]}")
    dialect = replace(dialect, declared=frozenset(saved.declared))
    try:
        state = snapshot_in(saved.header, saved.state).state if saved.state is not None else None
        require_testable(dialect)
    except (ValueError, InputError) as error:
        raise InputError(f"{path}: {error}") from None
    # A replay is meant to set off the failure, be it a known defect or not.
    scope = Scope(dialect, replace(declaration, known_defects=()))
    return Trial(scope, dialect, state, saved.seed, saved.steps)
