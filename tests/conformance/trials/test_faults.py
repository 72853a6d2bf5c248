from itertools import chain

import pytest

from sugarscape_ref.sequence import RULES
from tests.kit.faults import FAULTS
from tests.kit.faults.judging import shown_as, tried

# Two for each rule, a crash and a bias. `make reports` holds every fault to the same test.
_BY_RULE = [
    [name for name, f in FAULTS.items() if (f.rule, f.shows_as) == (rule, "violation")][:2]
    for rule in ("InitialSugarScape", *RULES)
]
SAMPLE = [*chain(*_BY_RULE), "crash-when-boxed-in", "traits-dealt-in-order"]


@pytest.mark.parametrize("name", SAMPLE)
def test_a_fault_shows_from_whole_steps_alone(name):
    fault = FAULTS[name]
    report = tried(fault)
    assert shown_as(report) == fault.shows_as
    assert all(failure.agents <= 4 for failure in report.failures)
    # A fault that broke the adapter by mistake would be "caught" for the wrong reason.
    assert any(failure.breakdown for failure in report.failures) == name.startswith("crash")


def test_the_suite_has_a_fault_for_every_rule():
    assert len(FAULTS) >= 60
    assert {fault.rule for fault in FAULTS.values()} >= {*RULES, "InitialSugarScape"}


def test_every_unobservable_fault_has_its_argument():
    assert all(bool(fault.why) == (fault.shows_as == "nothing") for fault in FAULTS.values())
