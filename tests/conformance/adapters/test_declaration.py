from random import Random

import pytest
from msgspec.structs import replace

from conformance import check_states, load_dialect, run
from conformance.adapters import (
    AdapterFailure,
    ReferenceAdapter,
    Unsupported,
    in_process,
    open_adapter,
)
from conformance.traces.writer import record_of
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.schedule import outcomes
from sugarscape_ref.state import Agent, world
from tests.kit.adapters import Idle, tiny_world

BOOK = load_dialect("book")
SMALL = ("size=8", "population=9", "max_vision=3")
WORLD = world([[1, 2, 3], [0, 1, 2]], [Agent(4, (2, 1), 9.5, 1, 2, 1, 5)], step=1)


def declaring(**keys):
    adapter = Idle()
    adapter.describe = lambda: keys
    return in_process(adapter)


@pytest.mark.parametrize(
    ("keys", "settings", "reason"),
    [
        ({}, ["rules+=Culture"], "does not implement Culture"),
        ({"fields": ["age", "max_age"]}, ["spice=true"], "has no spice"),
        ({"fields": ["age"]}, [], "has no max_age"),
        ({"fixed": {"sugar_growth": 2}}, ["sugar_growth=3"], "fixed at 2, not 3"),
        ({"fixed": {"width": 50}}, [], "fixed at 50, not 3"),
        ({"load": False, "start": True}, [], "can only start and be watched"),
        ({"limits": {"min_size": 3}}, [], "at least 3 cells"),
        ({"limits": {"max_size": 2}}, [], "at most 2 cells"),
        ({"limits": {"square": True}}, [], "a square lattice"),
        ({"limits": {"whole": True}}, [], "whole amounts"),
        ({"limits": {"min_agents": 2}}, [], "population of at least 2"),
        ({"limits": {"min_metabolism": 2}}, [], "metabolisms of at least 2"),
        ({"limits": {"max_vision": 1}}, [], "visions of at most 1"),
    ],
)
def test_what_lies_outside_a_declaration_is_unsupported(keys, settings, reason):
    with pytest.raises(Unsupported, match=reason):
        declaring(**keys).step_from(WORLD, load_dialect("book", settings))


def test_a_world_on_the_edge_of_every_limit_is_loaded():
    limits = {"min_size": 2, "max_size": 3, "min_agents": 1, "min_metabolism": 1, "max_vision": 2}
    session = declaring(limits=limits, fixed={"sugar_growth": 2, "width": 3})
    assert session.step_from(WORLD, BOOK)[0].state == WORLD
    assert session.declaration.fitted(BOOK).constants.sugar_growth == 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"version": 2}, "speaks version 2"),
        ({"rules": ["Movment"]}, "did you mean Movement"),
        ({"fields": ["maxage"]}, "did you mean max_age"),
        ({"constants": ["growth"]}, "did you mean sugar_growth"),
        ({"dialect": "bok"}, "unknown dialect"),
        ({"options": {"stay": "never"}}, "true or false"),
        ({"fixed": {"sugar_growth": "fast"}}, "sugar_growth"),
        ({"load": False}, "neither load"),
        ({"known_defects": [{"when": "rain", "description": ""}]}, "rain"),
    ],
)
def test_a_wrong_declaration_is_refused(keys, cause):
    with pytest.raises(AdapterFailure, match=cause):
        declaring(**keys)


def test_a_field_that_the_adapter_lacks_is_not_sent_and_not_judged():
    ageless = world([[1]], [Agent(0, (0, 0), 9, 1, 1, age=3)], step=3)
    assert "age" in declaring(fields=[]).step_from(ageless, BOOK)[0].missing
    assert "age" not in declaring().step_from(ageless, BOOK)[0].missing


def test_an_agent_is_boxed_in_only_if_others_can_fill_its_sight():
    defects = [{"when": "boxed-in", "description": "crashes"}]
    declared = declaring(options={"torus": False}, known_defects=defects).declaration

    def corridor(*columns):
        return world([[1] * 7], [Agent(x, (x, 0), 9, 1, 1) for x in columns])

    assert declared.defect_in(corridor(0, 1))
    assert declared.defect_in(corridor(0, 2))  # the second may first step beside the first
    assert not declared.defect_in(corridor(0, 3))
    assert not declared.defect_in(corridor(3, 4))


@pytest.mark.parametrize("name", DIALECTS)
def test_the_reference_adapter_gives_the_reference_run(name):
    dialect = load_dialect(name, SMALL)
    direct = run(dialect, seed=5, steps=4, per_rule=True, log_order=True)
    with open_adapter("reference") as session:
        watched = list(session.watch(dialect, 5, 4))
    assert list(map(record_of, watched)) == list(map(record_of, direct))


def test_a_loaded_state_steps_to_one_of_its_allowed_outcomes():
    random = Random(0)
    with open_adapter("reference") as session:
        for seed in range(30):
            state = tiny_world(random, most_agents=3, ages=True)
            after = session.step_from(state, BOOK, seed)[-1].state
            assert replace(after, next_id=state.next_id) in outcomes(state, BOOK)


def test_the_reference_held_to_one_dialect_violates_another():
    restless = load_dialect("book", ["stay=false"])
    state = world([[4, 0, 0]], [Agent(0, (0, 0), 9, 1, 1, age=1)], step=1)
    snapshots = in_process(ReferenceAdapter(restless)).step_from(state, BOOK)
    assert check_states(snapshots, BOOK).verdict == "violates"
    assert check_states(snapshots, restless).verdict == "conforms"


def test_a_run_cannot_be_resumed_once_another_world_is_loaded():
    session = declaring()
    watched = session.watch(load_dialect("book", SMALL), 0, 2)
    next(watched)
    session.step_from(WORLD, BOOK)
    with pytest.raises(RuntimeError, match="another world"):
        next(watched)
