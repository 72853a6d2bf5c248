import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

from conformance import InputError, check_states
from conformance.adapters import Declaration, Limits
from conformance.simulation import continued
from conformance.strategies import aims, worlds
from sugarscape_ref import DIALECTS
from sugarscape_ref.lattice import neighbourhood

EVERYTHING = "rules+=SeasonalGrowback,Combat,Inheritance,AgentMating,Culture,MakeLoans,Transmission"


@pytest.mark.parametrize(
    ("name", "changes"),
    [*((name, []) for name in DIALECTS), ("book", [EVERYTHING]), ("spec", [EVERYTHING])],
)
@settings(max_examples=15)
@given(data=st.data())
def test_a_world_is_valid_and_the_reference_conforms_from_it(name, changes, data):
    state, dialect = data.draw(worlds(name, settings=changes))
    result = check_states(continued(state, dialect, 0, 1, per_rule=True, log_order=True), dialect)
    assert result.findings == []


@settings(max_examples=30)
@given(worlds(settings={"min_vision": 2, "max_vision": 7, "min_metabolism": 3, "sugar_growth": 2}))
def test_declared_constants_are_kept(world):
    state, dialect = world
    assert dialect.constants.sugar_growth == 2
    assert max(state.width, state.height) > 7
    assert all(2 <= a.vision <= 7 and a.metabolism >= 3 for a in state.agents.values())


LIMITED = Declaration(
    version=1,
    name="limited",
    rules=("Tick", "Growback", "Movement", "Death"),
    limits=Limits(min_size=5, max_size=6, square=True, whole=True, min_agents=2, max_vision=2),
)


@settings(max_examples=30)
@given(worlds(declaration=LIMITED))
def test_worlds_keep_within_an_adapters_limits_and_vary_no_constant_it_ignores(world):
    state, dialect = world
    assert state.width == state.height in (5, 6)
    assert len(state.agents) >= 2
    assert all(a.vision <= 2 and a.sugar % 1 == 0 for a in state.agents.values())
    assert dialect.constants.sugar_growth == 1


def test_the_boxed_in_aim_leaves_an_agent_no_empty_cell():
    def is_boxed_in(world):
        agent = world.state.agents[0]
        seen = neighbourhood(world.state, agent.position, agent.vision, world.dialect)
        return set(seen) <= set(world.state.occupants)

    assert len(find(worlds(aim="boxed-in"), is_boxed_in).state.agents) >= 2


def test_an_aim_applies_only_where_its_rule_does():
    assert "trade" in aims("mesa")
    with pytest.raises(InputError, match="book has no aim 'trade'"):
        worlds("book", aim="trade")
