"""Has Hypothesis draw the worlds of an aim."""

from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

import hypothesis
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir

from conformance.trials.aims import Aim
from conformance.trials.dice import Dice
from conformance.trials.scope import Scope, World
from conformance.trials.sketch import Sketch
from conformance.validity import require_valid
from sugarscape_ref import Dialect

# Generated worlds choose these for themselves, so a default of theirs constrains nothing.
_CHOSEN = {"width", "height", "initial_population_size", "max_disease_length"}


def require_testable(dialect: Dialect) -> None:
    """Raises InputError if the options, or the constants that are declared, make no model."""
    undeclared = _CHOSEN - dialect.declared
    require_valid(
        dialect,
        lambda constraint: (
            undeclared.isdisjoint(constraint.reads)
            and (constraint.name != "vision-within-lattice" or "max_vision" in dialect.declared)
        ),
    )


@st.composite
def aimed(draw: st.DrawFn, scope: Scope, aim: Aim) -> World:
    """A world that the scope is likely, but not sure, to admit."""
    sketch = Sketch(Dice(draw), scope)
    aim.draw(sketch)
    return sketch.finished()


def drawn(scope: Scope, aim: Aim, count: int, seed: int) -> list[World]:
    """Up to `count` different worlds. Nothing is tested here, so Hypothesis has nothing to replay,
    and cannot be upset by an implementation that answers differently each time.
    """
    found: list[World] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=count,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
        backend="hypothesis",
    )
    @hypothesis.given(aimed(scope, aim))
    def collect(world: World) -> None:
        found.append(world)

    collect()
    return list(dict.fromkeys(found))


@contextmanager
def leaving_no_files() -> Iterator[None]:
    """For a command, which should not leave a .hypothesis folder where it was run."""
    with TemporaryDirectory(prefix="sugarscape-") as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(None)
