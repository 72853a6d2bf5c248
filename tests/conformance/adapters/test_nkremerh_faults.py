"""Each known fault of nkremerh's social rules is caught, and shrinks to a tiny world."""

import pytest

from reports.remake.nkremerh import FAULTS, SEEDS, smallest, whose_sex
from tests.conformance.adapters.test_nkremerh import program, pytestmark  # noqa: F401

# An attack needs a third agent to avenge it, and a disease's course needs no second.
FEWEST = {"Combat": 3, "ImmuneResponse": 1}


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.symptom.__name__)
def test_a_fault_is_shown_with_as_few_agents_as_it_needs(program, fault):  # noqa: F811
    failure = smallest(program, fault)
    assert failure.agents == FEWEST.get(fault.rule, 2)
    assert len(failure.before.state.sugar) <= 16


def test_the_steps_number_alone_decides_whose_sex_a_child_has(program):  # noqa: F811
    assert {whose_sex(program, step) for step in (2, 3)} == {(0, SEEDS), (SEEDS, SEEDS)}
