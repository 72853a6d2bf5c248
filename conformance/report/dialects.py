"""Dialects in plain words."""

from collections.abc import Iterator

from msgspec.structs import asdict

from conformance.settings import departures
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.dialects import SOURCES
from sugarscape_ref.notation import written
from sugarscape_ref.schedule import phases


def shown(value: object) -> str:
    """A value as `--set` takes it."""
    if isinstance(value, tuple):
        return ",".join(value)
    if isinstance(value, str):
        return f'"{value}"' if " " in value else value
    return str(value).lower()


def listing() -> Iterator[str]:
    yield from (f"{name:<24}{source}" for name, source in SOURCES.items())


def description(dialect: Dialect) -> Iterator[str]:
    yield f"{dialect.name}: {SOURCES[dialect.name]}" if dialect.name in SOURCES else dialect.name
    yield f"rules = {shown(dialect.rules)}"
    yield f"step = {written(phases(dialect))}"
    yield "options"
    for name, meanings in OPTIONS.items():
        value = getattr(dialect, name)
        others = ", ".join(shown(other) for other in meanings if other != value)
        yield f"  {f'{name} = {shown(value)}':<28}{meanings[value]}  (or {others})"
    yield "constants"
    yield from (f"  {name} = {shown(value)}" for name, value in asdict(dialect.constants).items())


def difference(one: Dialect, other: Dialect) -> Iterator[str]:
    """How two dialects differ, option by option, then in their default constants."""
    pad = max(len(one.name), len(other.name)) + 2
    differing = {**departures(other, one), **departures(one, other)}
    for name in differing:
        yield name
        for dialect in (one, other):
            value = written(phases(dialect)) if name == "step" else getattr(dialect, name)
            meaning = f": {OPTIONS[name][value]}" if name in OPTIONS else ""
            yield f"  {dialect.name:<{pad}}{shown(value)}{meaning}"
    if not differing:
        yield f"{one.name} and {other.name} have the same rules and options"
    first, second = asdict(one.constants), asdict(other.constants)
    if constants := [name for name in first if first[name] != second[name]]:
        yield f"constants ({one.name}, {other.name})"
        yield from (f"  {name}: {shown(first[name])}, {shown(second[name])}" for name in constants)
