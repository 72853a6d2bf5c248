import os
from contextlib import contextmanager
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from conformance import load_dialect
from sugarscape_ref import DIALECTS, Seeded, step
from sugarscape_ref.rules import movement
from tests.kit.exactness import assert_exact, tiny_worlds

EXAMPLES = int(os.environ.get("EXACTNESS_EXAMPLES", 40))
VARIATIONS = [
    "book torus=false sight=square nearness=euclidean",
    "book nearness=none stay=false starvation=below-zero",
    "book death=after-all growback_time=last",
    "book move_cost=1 metabolism=tick",
    "book spice=true",
    "book rules-=Death",
    "book rules+=SeasonalGrowback season_length=2 winter_rate=2",
    "book rules+=SeasonalGrowback winter=fraction winter_rate=2 growback_time=last",
    "book rules+=MovementPollution",
    "book rules+=MovementPollution pollution_rate=2 death=after-all",
    "netlogo-3 rules+=Inheritance",
    "netlogo-3 rules+=Inheritance replacement=after-all death=after-all",
    "netlogo-3 replacement=after-all depletion=false",
    "spec rules+=Inheritance",
    "spec rules+=Inheritance rules-=Replacement,Death",
    "spec rules+=MovementPollution,SeasonalGrowback winter=quotient",
    "synchronous stay=false",
    "synchronous rules+=Replacement growback_time=last",
    "kendrick depletion=true growback=rate",
    "kendrick move_cost=1",
    "kendrick rules+=Replacement min_age=60 max_age=100",
    "mesa rules-=Trade",
]


@contextmanager
def careless_movement():
    """Agents go to any free cell in sight, and keep their books right: the subtlest fault."""

    def anywhere(view, worth, is_open, dialect):
        return list(filter(is_open, view[0]))

    with patch.object(movement, "nearest_best", anywhere):
        yield


def dialect_named(words):
    name, *options = words.split()
    dialect = load_dialect(name, options)
    # The lowest draw of each range stands for the range, and must suit a tiny world.
    constants = replace(dialect.constants, max_vision=1)
    if constants.max_age is not None:
        constants = replace(constants, min_age=59)
    return replace(dialect, constants=constants)


@pytest.mark.parametrize("words", [*(name for name in DIALECTS if name != "mesa"), *VARIATIONS])
@settings(max_examples=EXAMPLES)
@given(data=st.data())
def test_the_checker_accepts_precisely_the_allowed_outcomes(words, data):
    dialect = dialect_named(words)
    if dialect.sweep == "cells":
        worlds = tiny_worlds(dialect, most_agents=3, most_cells=6)
    else:  # replacements multiply the outcomes by the cells that each could arrive on
        worlds = tiny_worlds(dialect, most_cells=6 if "Replacement" in dialect.rules else 16)
    before = data.draw(worlds)
    seeds = [Seeded(data.draw(st.integers(0, 999))) for _ in range(3)]
    with careless_movement():
        others = [step(before, dialect, seed) for seed in seeds]
    others.append(step(before, replace(dialect, stay=True, torus=not dialect.torus), seeds[0]))
    assert_exact(before, dialect, data, others)
