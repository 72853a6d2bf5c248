"""Hypothesis strategies for valid Sugarscape worlds. docs/testing.md has an example."""

from hypothesis import strategies as st

from conformance.adapters.declaration import Declaration
from conformance.errors import InputError
from conformance.files.reading import AnyPath
from conformance.settings import Settings, load_dialect, suggestion
from conformance.trials.aims import aims_for
from conformance.trials.generation import aimed, require_testable
from conformance.trials.scope import UNLIMITED, Scope, World
from sugarscape_ref import Dialect

__all__ = ["World", "aims", "worlds"]


def _scope(
    dialect: Dialect | AnyPath, settings: Settings, declaration: Declaration | None
) -> Scope:
    declared = declaration or UNLIMITED
    scope = Scope(declared.fitted(load_dialect(dialect, settings)), declared)
    require_testable(scope.dialect)
    return scope


def aims(dialect: Dialect | AnyPath = "book", *, settings: Settings = ()) -> dict[str, str]:
    """The name of each aim that applies to the dialect, with what its worlds are like."""
    return {a.name: a.draw.__doc__ or "" for a in aims_for(_scope(dialect, settings, None))}


def worlds(
    dialect: Dialect | AnyPath = "book",
    *,
    settings: Settings = (),
    aim: str | None = None,
    declaration: Declaration | None = None,
) -> st.SearchStrategy[World]:
    """Small worlds that meet the invariants, each with the constants to run it under.

    Constants that `settings` or a dialect file declare are kept, and the others vary. With an
    adapter's `declaration`, worlds keep within its limits and vary only the constants it takes.
    """
    scope = _scope(dialect, settings, declaration)
    known = {each.name: each for each in aims_for(scope)}
    if aim is not None and aim not in known:
        hint = suggestion(aim, known) or f"; its aims are {', '.join(known)}"
        raise InputError(f"{scope.dialect.name} has no aim {aim!r:.40}{hint}")
    chosen = [known[aim]] if aim else known.values()
    return st.one_of([aimed(scope, each) for each in chosen]).filter(scope.admits)
