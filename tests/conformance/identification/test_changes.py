import pytest

from conformance import load_dialect
from conformance.identification.changes import BOOK, changed, differing, value_of
from conformance.identification.step_order import order_of, reorderings, with_order
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.timing import phases
from tests.kit.field import FAITHFUL, true_dialect


@pytest.mark.parametrize("name", DIALECTS)
def test_a_step_taken_apart_and_put_together_is_said_in_shorthands_again(name):
    again = with_order(DIALECTS[name], order_of(DIALECTS[name]))
    assert (again.step, phases(again)) == ("", phases(DIALECTS[name]))


def test_any_reordering_has_the_parts_in_the_order_asked_for():
    for run in FAITHFUL:
        dialect = true_dialect(run)
        for order in list(reorderings(order_of(dialect)))[::9]:
            if rival := changed(dialect, {"step": order}):
                moved = [name for phase in order_of(rival) for name in phase]
                asked = [name for phase in order for name in phase]
                assert [n for n in moved if n != "Ageing"] == [n for n in asked if n != "Ageing"]


@pytest.mark.parametrize(
    ("change", "step"),
    [
        ({"growback_time": "last"}, "Tick; [Movement, Death]; Growback"),
        ({"schedule": "rounds"}, "Tick; Growback; Movement; Death"),
        ({"Tick": False, "Growback": False}, "[Movement, Death]"),
        ({"Culture": True, "social": "in-turn"}, "Tick; Growback; [Movement, Death, Culture]"),
        ({"MakeLoans": True}, "Tick; Growback; [Movement, Death]; PayLoans; MakeLoans"),
    ],
)
def test_a_change_puts_each_part_where_the_book_would(change, step):
    assert value_of("step", changed(BOOK, change)) == step


def test_a_change_brings_what_it_entails_or_else_is_refused():
    restless = load_dialect("book", {"stay": False})
    entailed = dict(differing(restless, changed(restless, {"schedule": "simultaneous"})))
    assert entailed == {"schedule": "simultaneous", "stay": True, "death": "after-all"}
    assert changed(BOOK, {"sugar_growth": -1}) is None
