"""A step is read, refused where it means nothing, and run as it is written."""

import pytest

from conformance import InputError, load_dialect, run
from conformance.settings import dialect_toml
from sugarscape_ref import DIALECTS, Agent, outcomes, world
from sugarscape_ref.notation import StepError, parse, written
from sugarscape_ref.timing import phases


def stepped(step, base="book", **settings):
    return load_dialect(base, {"step": step, **settings})


def test_case_and_spaces_do_not_matter():
    assert written(parse(" tick;[ movement ,old_age];growback; ")) == (
        "Tick; [Movement, OldAge]; Growback"
    )


@pytest.mark.parametrize(
    ("before", "rest", "why"),
    [
        ("", "", "a rule is expected"),
        ("Tick;", "; Movement", "a rule is expected"),
        ("Tick; [", "]", "a rule is expected"),
        ("Tick; [Movement", "", "closing ]"),
        ("[Movement", "; Death]", "closing ]"),
        ("[Movement, ", "[Death]]", "cannot hold a turn"),
        ("Tick", ", Movement", "a ; is expected"),
        ("Tick; ", "Walk", "not a rule"),
        ("Movement; ", "Movement", "named twice"),
        ("Movement; ", "Combat", "exclude each other"),
        ("Growback; ", "SeasonalGrowback", "exclude each other"),
        ("[Movement, ", "Growback]", "acts on the land"),
        ("[Movement, ", "Replacement]; Death", "none can"),
        ("Starvation; OldAge; ", "Death", "stands for nothing"),
    ],
)
def test_a_step_that_means_nothing_is_refused_at_the_place(before, rest, why):
    with pytest.raises(StepError, match=why) as refusal:
        parse(before + rest)
    assert refusal.value.at == len(before)


@pytest.mark.parametrize("name", DIALECTS)
def test_a_step_gives_the_run_of_the_shorthands_that_yield_it(name):
    small = {"size": 12, "population": 30}
    spelt = stepped(written(phases(DIALECTS[name])), name, **small)
    assert list(run(spelt, steps=6)) == list(run(name, steps=6, settings=small))


def ends(step, **attributes):
    """The step, sugar and age in which a lone agent ends, beside a cell of 3."""
    ant = Agent(0, (0, 0), **{"sugar": 2, "metabolism": 2, "vision": 1, **attributes})
    (after,) = outcomes(world([[0, 3]], [ant]), stepped(step))
    return after.step, *((a.sugar, a.age) for a in after.agents.values())


def test_parts_happen_where_they_are_named():
    assert ends("Tick; [Movement, Death]") == (1, (3, 1))
    assert ends("Tick; [Metabolism, Starvation, Movement]") == (1,)
    assert ends("Tick; [Metabolism, Movement, Starvation]") == (1, (3, 1))
    assert ends("[Movement, OldAge, Ageing]", max_age=1) == (1, (3, 1))
    assert ends("[Movement, Ageing, OldAge]", max_age=1) == (1,)
    assert ends("Tick; [Movement, Death]; Ageing", max_age=1) == (1, (3, 1))


def test_the_clock_advances_once_wherever_tick_stands():
    assert ends("Movement") == (1, (3, 0))
    assert ends("Movement; Tick") == ends("[Movement, Tick]") == (1, (3, 1))


def test_a_shorthand_may_agree_with_the_step_but_not_contradict_it():
    step = "[Movement, Death]; Growback"
    assert stepped(step, growback_time="last").step == step
    with pytest.raises(InputError, match="the step says otherwise"):
        stepped(step, growback_time="first")
    with pytest.raises(InputError, match="the step says otherwise"):
        stepped(step, **{"rules+": "Culture"})


def test_a_dialect_file_keeps_its_step(tmp_path):
    dialect = stepped("[Movement, Death, Replacement]; Ageing", replacement="cell-held")
    (tmp_path / "mine.toml").write_text(dialect_toml(dialect))
    again = load_dialect(tmp_path / "mine.toml")
    assert (again.step, again.replacement) == (dialect.step, "cell-held")
