"""What is read from the counts alone, before the checker is asked anything."""

from math import dist
from random import Random

import pytest
from msgspec.structs import replace

from conformance import load_dialect, run, write_trace
from conformance.identification.changes import applies, value_of
from conformance.identification.counts.ledger import plural
from conformance.identification.evidence import from_trace
from conformance.identification.reading import Reading
from sugarscape_ref.choices import Seeded
from sugarscape_ref.schedule import step
from sugarscape_ref.state import Grid, populated
from tests.kit.identification import bare_trace

WORLD = {"size": 30, "population": 110, "max_vision": 5}


def read(path):
    reading = Reading(from_trace(path), lambda: None)
    return reading, reading.ledger(reading.dialect, explained=False)


@pytest.mark.parametrize(
    ("settings", "order"),
    [
        ({"torus": False, "stay": False, "bare_cells": False, "growback_time": "last"}, None),
        ({"growback_time": "either", "sight": "diamond", "nearness": "none"}, None),
        ({"growback": "immediate", "grow_occupied": False, "growback_time": "last"}, None),
        ({"rules+": "Culture", "social": "in-turn"}, None),
        (
            {
                "step": "Growback; [Movement, Trade, Metabolism, Death]; Tick",
                "trade_units": "whole",
            },
            "Trade before Metabolism",
        ),
        (
            {"step": "Tick; Growback; PollutionDiffusion; [MovementPollution, Death]"}
            | {"diffusion_start": 4, "consumption": 0},
            "PollutionDiffusion before the moves",
        ),
        (
            {"step": "Tick; Growback; [Metabolism, Starvation, Movement, OldAge]"}
            | {"starvation": "below-zero"},
            "Starvation before Movement",
        ),
        ({"rules+": "Transmission", "disease_fee": "none", "cure": "never"}, None),
    ],
)
def test_counts_read_what_the_run_shows_and_rule_out_nothing_true(tmp_path, settings, order):
    reading, ledger = read(bare_trace(tmp_path / "t", WORLD | settings, steps=10))
    truth = load_dialect("book", WORLD | settings)
    shown = [name for name in settings if name not in ("step", "rules+")]
    assert [value_of(n, reading.dialect) for n in shown] == [settings[name] for name in shown]
    assert (reading.dialect.rules, ledger.unexplained) == (truth.rules, [])
    assert {name for name, _ in ledger.against} >= {shown[0], "sight", "Growback"}
    assert not [(n, v) for n, v in ledger.against if applies(n, truth) and value_of(n, truth) == v]
    assert order is None or order in ledger.order


def test_a_snapshot_after_tick_shows_where_metabolism_is_paid(tmp_path):
    for place in ("tick", "turn"):
        trace = bare_trace(tmp_path / "t", WORLD | {"metabolism": place}, steps=2, per_rule=True)
        assert read(trace)[0].dialect.metabolism == place


@pytest.mark.parametrize("forgetful", ["female", None])
def test_newborns_that_a_parent_does_not_list_are_a_fault(tmp_path, forgetful):
    settings = WORLD | {"rules+": "AgentMating", "initial_sugar_min": 50, "initial_sugar_max": 60}
    states = [
        s.state.with_agents(
            replace(a, children=frozenset()) for a in s.state.agents.values() if a.sex == forgetful
        )
        for s in list(run(settings=settings, steps=20))[11:]
    ]
    write_trace(tmp_path / "t", states, dialect=load_dialect("book", settings))
    said = " ".join(read(tmp_path / "t")[1].unexplained)
    assert ("not among the children of two parents" in said) == bool(forgetful)


def test_one_farther_cell_among_many_ties_is_a_fault_and_not_a_reading(tmp_path):
    *earlier, last = [snapshot.state for snapshot in run(settings=WORLD, steps=8)]
    careless = step(earlier[-1], load_dialect("book", {"nearness": "none"}), Seeded(1))
    taken = {*earlier[-1].occupants, *last.occupants}

    def gone(new):
        return dist(new.position, earlier[-1].agents[new.id].position)

    odd = next(
        new
        for new in careless.agents.values()
        if new.position not in taken
        and new.sugar == last.agents[new.id].sugar
        and 5 >= gone(new) > gone(last.agents[new.id])
    )
    usual = last.agents[odd.id].position
    grown = min(earlier[-1].sugar[usual] + 1, last.max_sugar[usual])
    sugar = last.sugar.set(odd.position, 0).set(usual, grown)
    write_trace(tmp_path / "t", [*earlier, replace(last.with_placed(odd), sugar=sugar)])
    reading, ledger = read(tmp_path / "t")
    assert (reading.dialect.nearness, ("nearness", "none") in ledger.against) == ("steps", True)
    assert ledger.unexplained


def test_levels_that_accrue_between_uneven_moves_look_like_continuous_time(tmp_path):
    dice, states = Random(0), [next(iter(run(settings=WORLD, steps=0))).state]
    for now in range(1, 5):
        agents = [
            replace(a, position=tuple((at + dice.choice((0, 0, 1))) % 30 for at in a.position))
            for a in states[-1].agents.values()
        ]
        levels = Grid([[most * dice.random() for most in row] for row in states[0].sugar.rows()])
        states.append(replace(populated(states[-1], agents), step=now, sugar=levels))
    write_trace(tmp_path / "t", states)
    reading, ledger = read(tmp_path / "t")
    assert (reading.is_continuous, ledger.against) == (True, {})
    stepped = bare_trace(tmp_path / "s", WORLD | {"sight": "square", "sugar_growth": 0.37}, steps=4)
    assert not read(stepped)[0].is_continuous


def test_words_agree_with_their_number():
    words = "{} move(s) wrap[s], and [is|are] seen"
    assert plural(words, 1) == "1 move wraps, and is seen"
    assert plural(words, 2420) == "2,420 moves wrap, and are seen"
