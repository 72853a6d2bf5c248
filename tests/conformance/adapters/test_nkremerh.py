import os

import pytest
from msgspec.structs import replace

from conformance import check_states, load_dialect
from conformance.adapters import AdapterFailure, Unsupported, open_adapter
from sugarscape_ref.state import Agent, world

CHECKOUT = os.environ.get("NKREMERH_SUGARSCAPE")
pytestmark = pytest.mark.skipif(
    not CHECKOUT, reason="NKREMERH_SUGARSCAPE does not name a checkout of nkremerh/sugarscape"
)

SMALL = ("size=10", "population=14", "max_vision=3")
MORTAL = ("min_age=4", "max_age=9")
# On the next step each moves to the rich cell beside it, and they end up side by side.
MEETING = [[0, 4, 4, 0, 0, 0], [0] * 6, [0] * 6]


@pytest.fixture(scope="module")
def program():
    with open_adapter(f"nkremerh:{CHECKOUT}", timeout=120) as session:
        yield session


def own(program, *settings):
    return load_dialect(program.declaration.own_dialect(), settings)


def pair(one, other):
    agent = Agent(0, (0, 0), 20, 1, 1, age=20, fertility_start=12, fertility_end=50)
    return [replace(agent, **one), replace(agent, id=1, position=(3, 0), **other)]


@pytest.mark.parametrize(
    "settings",
    [
        MORTAL,
        ("spice=true",),
        ("rules+=Replacement", *MORTAL),
        ("rules+=MovementPollution", "pollution_rate=3"),
    ],
)
def test_it_conforms_to_its_own_options_when_watched_and_when_loaded(program, settings):
    dialect = own(program, *SMALL, *settings)
    run = list(program.watch(dialect, 1, 8))
    assert check_states(run, dialect).verdict == "conforms"
    midway = next(s for s in run if s.state.step == 2 and s.after is None)
    assert check_states(program.step_from(midway, dialect, steps=4), dialect).verdict == "conforms"


def test_it_leaves_a_better_cell(program):
    state = world([[4, 1, 0], [0] * 3, [0] * 3], [Agent(5, (0, 0), 9, 1, 1, age=1)], step=1)
    snapshots = program.step_from(state, load_dialect("book"))
    assert snapshots[-1].state.agents[5].position == (1, 0)
    assert check_states(snapshots, "book").verdict == "violates"


def test_a_loaded_state_keeps_the_seasons_of_a_run_that_reached_it(program):
    dialect = own(program, "rules+=SeasonalGrowback", "season_length=4", "winter_rate=3")
    bare = world([[99] * 3] * 4, sugar=[[0] * 3] * 4)
    run = program.step_from(bare, dialect, steps=14)
    for at in range(14):
        assert program.step_from(run[at], dialect)[-1].state == run[at + 1].state
    assert check_states(run, dialect).verdict == "conforms"
    # Its first summer is steps 1 to 4, where the book's is steps 1 to 3.
    on_time = check_states(run, load_dialect(dialect, ["season_offset=0"]))
    assert {finding.step for finding in on_time.findings} == {4, 8}


def test_an_attacker_takes_the_cell_and_the_capped_loot(program):
    hunter = Agent(0, (0, 0), 30, 1, 1, age=1, culture="000")
    prey = Agent(1, (1, 0), 9, 1, 1, age=1, culture="111")
    state, dialect = world([[0] * 5] * 5, [hunter, prey], step=1), own(program, "rules+=Combat")
    dialect = load_dialect(dialect, ["culture_count=3", "combat_limit=2"])
    ends = [program.step_from(state, dialect, seed)[-1].state for seed in range(10)]
    assert {end.agents[0].sugar for end in ends if 1 not in end.agents} == {30 + 2 - 1}


def test_an_estate_goes_to_the_child(program):
    agents = pair({"max_age": 21, "children": frozenset({1, 9})}, {"max_age": 90})
    dialect = own(program, "rules+=Inheritance", "min_age=21", "max_age=90")
    snapshots = program.step_from(world(MEETING, agents, step=1), dialect)
    assert snapshots[-1].state.agents[1].sugar == 2 * (20 + 4 - 1)


def test_neighbours_pass_on_a_tag(program):
    state = world(MEETING, pair({"culture": "000"}, {"culture": "111"}), step=1)
    dialect = own(program, "rules+=Culture", "culture_count=3")
    snapshots = program.step_from(state, dialect)
    assert {agent.culture for agent in snapshots[-1].state.agents.values()} != {"000", "111"}
    assert check_states(snapshots, dialect).verdict == "conforms"


def test_neighbours_have_a_child(program):
    agents = pair({"sex": "male", "initial_sugar": 20}, {"sex": "female", "initial_sugar": 16})
    after = program.step_from(world(MEETING, agents, step=1), own(program, "rules+=AgentMating"))
    assert after[-1].state.agents[2].initial_sugar == 20 / 2 + 16 / 2


def test_neighbours_trade_and_conserve_both_goods(program):
    agents = pair({"spice": 4, "spice_metabolism": 1}, {"spice": 80, "spice_metabolism": 1})
    state = world(MEETING, agents, spice_capacity=MEETING, step=1)
    one, other = program.step_from(state, own(program, "rules+=Trade"))[-1].state.agents.values()
    assert one.sugar != other.sugar
    assert (one.sugar + other.sugar, one.spice + other.spice) == pytest.approx((46, 90))


def test_a_disease_passes_to_a_neighbour(program):
    agents = pair(*[{"immunity": "000000", "diseases": frozenset({d})} for d in ("111", "1111")])
    dialect = own(program, "rules+=Transmission", "immunity_length=6")
    after = program.step_from(world(MEETING, agents, step=1), dialect)[-1].state
    assert sorted(len(agent.diseases) for agent in after.agents.values()) == [1, 2]


def test_its_diffusion_crashes_on_an_oblong_lattice(program):
    with pytest.raises(AdapterFailure, match="IndexError"):
        program.step_from(world(MEETING), own(program, "rules+=MovementPollution"))


def test_a_population_that_its_quadrants_cannot_hold_is_unsupported(program):
    with pytest.raises(Unsupported, match="four quadrants"):
        program.watch(own(program, "size=3", "population=5", "max_vision=1"))


def test_a_lender_meets_a_neighbours_need_and_is_repaid_with_interest(program):
    rich, poor = {"sex": "male", "initial_sugar": 8}, {"sex": "female", "initial_sugar": 24}
    dialect = own(program, "rules+=MakeLoans", "duration=2", "rate=0.25")
    run = program.step_from(world(MEETING, pair(rich, poor), step=1), dialect, seed=1, steps=3)
    (loan,) = run[1].state.loans
    assert (loan.lender, loan.borrower, loan.principal, loan.due) == (0, 1, 24 - (20 + 4 - 1), 4)
    assert loan not in run[3].state.loans


def test_credit_in_two_goods_is_unsupported(program):
    with pytest.raises(Unsupported, match="lends spice too"):
        program.watch(own(program, "rules+=MakeLoans", "spice=true"))
