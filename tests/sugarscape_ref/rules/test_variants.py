"""Each later reading beside the usual one, in a world where the two part."""

import pytest
from msgspec.structs import replace

from conformance import load_dialect
from sugarscape_ref import Loan, Seeded, outcomes, step, world
from sugarscape_ref.timing import narrowed, timings
from tests.kit.small import agent


def ends(state, timing, read, **settings):
    """What `read` finds in every outcome of one step, on a lattice that does not wrap."""
    dialect = load_dialect("book", {"step": timing, "torus": False} | settings)
    return {read(after) for after in outcomes(state, dialect, every_draw=True)}


def each(*names):
    def read(state):
        agents = [state.agents[a] for a in state.population]
        values = [tuple(getattr(a, name) for name in names) for a in agents]
        return tuple(value if names[1:] else value[0] for value in values)

    return read


def columns(state):
    return tuple(x for x, _ in each("position")(state))


def levels(state):
    return tuple(state.sugar.values())


ROUNDS = {"schedule": "rounds", "stay": False}


def test_in_rounds_a_loser_claims_its_next_best_cell():
    state = world([[1, 0, 4, 0, 2]], [agent(0, 1), agent(1, 3)])
    assert ends(state, "Movement", columns, **ROUNDS) == {(2, 4), (0, 2)}
    assert ends(state, "Movement", columns, schedule="synchronous") == {(2, 3), (1, 2)}


def test_in_rounds_a_cell_that_is_left_stays_closed():
    state = world([[0, 4, 1]], [agent(0, 0), agent(1, 1)])
    assert ends(state, "Movement", columns, **ROUNDS) == {(0, 2)}
    assert ends(state, "Movement", columns, stay=False) == {(0, 2), (1, 2)}


@pytest.mark.parametrize(("row", "column"), [([0, 3, 0], 1), ([0, 3, 1], 2)])
def test_an_agent_that_shuns_bare_cells_leaves_only_for_one_with_sugar(row, column):
    state = world([row], [agent(0, 1)])
    assert ends(state, "Movement", columns, stay=False, bare_cells=False) == {(column,)}


def test_by_plain_distance_a_cell_across_the_edge_is_far():
    state = world([[0, 0, 3, 0, 0, 0, 3]], [agent(0, 0, vision=2)])
    assert ends(state, "Movement", columns, torus=True) == {(6,)}
    assert ends(state, "Movement", columns, torus=True, distance="plain") == {(2,)}


@pytest.mark.parametrize("growth", ["Growback", "SeasonalGrowback"])
def test_an_occupied_cell_may_be_kept_from_growing(growth):
    state = world([[4, 4]], [agent(0, 0)], sugar=[[1, 1]])
    assert ends(state, growth, levels, grow_occupied=False) == {(1, 2)}


@pytest.mark.parametrize("timing", ["Growback; Movement", "Movement; Growback"])
def test_one_coin_places_the_growback_of_every_cell(timing):
    state = world([[4, 0, 4]], [agent(0, 0), agent(1, 2)], sugar=[[1, 0, 1]])
    assert ends(state, timing, levels, growback_time="either") == {(0, 0, 0), (1, 0, 1)}


def test_the_coin_falls_both_ways_in_a_run():
    dialect = load_dialect("book", {"growback_time": "either"})
    state = world([[4]], [agent(0, 0)], sugar=[[1]])
    assert {levels(step(state, dialect, Seeded(seed))) for seed in range(12)} == {(0,), (1,)}
    assert [one.growback_time for one in timings(dialect)] == ["first", "last"]


@pytest.mark.parametrize(
    ("now", "settings", "grown"),
    [
        (4, {}, (1, 0)),
        (4, {"season_offset": 1}, (0, 1)),
        (5, {"season_offset": 1}, (1, 0)),
        (3, {}, (1, 1)),
        (3, {"winter_offset": 1}, (0, 1)),
        (1, {"winter_offset": 1}, (1, 1)),
    ],
)
def test_the_clocks_of_the_seasons_may_run_late(now, settings, grown):
    state = world([[4], [4]], sugar=[[0], [0]], step=now - 1)
    seasons = {"season_length": 4, "winter_rate": 3} | settings
    assert ends(state, "SeasonalGrowback", levels, **seasons) == {grown}


def dirt(state):
    return tuple(state.pollution.get((x, 0), 0) for x in range(state.width))


@pytest.mark.parametrize(("now", "spreads"), [(3, False), (5, True), (6, False), (7, True)])
def test_diffusion_counts_its_period_from_its_start(now, spreads):
    state = world([[0, 0]], pollution=[[6, 0]], step=now - 1)
    found = ends(state, "PollutionDiffusion", dirt, diffusion_start=5, pollution_rate=2)
    assert found == {(0, 6) if spreads else (6, 0)}


@pytest.mark.parametrize(("now", "formed"), [(4, 0), (5, 3 + 1)])
def test_pollution_forms_from_its_start(now, formed):
    state = world([[3]], [agent(0, 0)], step=now - 1)
    assert ends(state, "MovementPollution", dirt, pollution_start=5) == {(formed,)}


def couple(cell=0, **hers):
    """With room for a child at x=2."""
    his = {"sex": "male", "age": 20, "fertility_start": 13, "fertility_end": 55, "max_age": 70}
    he = agent(0, 0, sugar=30, initial_sugar=7, **his)
    she = replace(he, id=1, position=(1, 0), sex="female", fertility_start=15, fertility_end=42)
    return world([[0, 0, cell]], [he, replace(she, **hers)])


def born(state, *names, **settings):
    """The attributes that the child may have, or None where there is no child."""

    def child(after):
        return each(*names)(after)[2] if 2 in after.agents else None

    return ends(state, "AgentMating", child, schedule="simultaneous", **settings)


@pytest.mark.parametrize(
    ("age", "settings", "fertile"),
    [
        (14, {}, True),
        (14, {"fertility": "inherited"}, False),
        (42, {"fertility": "inherited"}, True),
        (43, {"fertility": "inherited"}, False),
        (42, {"fertility": "inherited", "fertile_end": "excluded"}, False),
        (50, {"fertile_end": "excluded"}, False),
    ],
)
def test_fertile_ages_are_the_sexs_or_the_agents_own(age, settings, fertile):
    assert born(couple(age=age), "age", **settings) == {0 if fertile else None}


def test_a_childs_fertile_ages_are_inherited_or_drawn_for_its_sex():
    inherited = born(couple(), "fertility_start", "fertility_end", fertility="inherited")
    assert inherited == {(13, 55), (13, 42), (15, 55), (15, 42)}
    drawn = born(couple(), "sex", "fertility_end", fertility="drawn")
    assert drawn == {("female", n) for n in range(40, 51)} | {("male", n) for n in range(50, 61)}


def test_a_childs_lifespan_may_be_drawn_afresh():
    ages = {"min_age": 60, "max_age": 62}
    assert born(couple(), "max_age", **ages) == {70}
    assert born(couple(), "max_age", child_lifespan="drawn", **ages) == {60, 61, 62}


@pytest.mark.parametrize(
    ("share", "gift"), [("endowment", 3.5), ("rounded-up", 4), ("holdings", 15)]
)
def test_what_each_parent_gives(share, gift):
    found = ends(
        couple(), "AgentMating", each("sugar"), schedule="simultaneous", contribution=share
    )
    assert found == {(30 - gift, 30 - gift, 2 * gift)}


def test_a_parent_may_need_more_than_its_endowment():
    assert born(couple(sugar=7), "age") == {0}
    assert born(couple(sugar=7), "age", fertile_wealth="surplus") == {None}


def test_a_newborns_harvest_is_no_part_of_its_endowment():
    assert born(couple(cell=3), "sugar", "initial_sugar", newborn_harvest=True) == {(10, 7)}
    assert ends(couple(cell=3), "AgentMating", levels, newborn_harvest=True) == {(0, 0, 0)}


def principals(state):
    return tuple(loan.principal for loan in state.loans)


@pytest.mark.parametrize(
    ("harvest", "owing", "loans"), [(3, [], (6,)), (2, [], ()), (3, [4], (4, 6)), (3, [5], (5,))]
)
def test_a_loan_must_be_covered_by_income_over_its_duration(harvest, owing, loans):
    # It lacks 10 − (2 + harvest − 1), and would owe twice that against 10 × (harvest − 1).
    poor = agent(0, 0, sugar=2, initial_sugar=10, age=20, sex="male")
    rich = agent(1, 1, sugar=60, age=70, sex="male")
    state = world([[harvest, 0]], [poor, rich], loans=[Loan(1, 0, n, 9) for n in owing])
    found = ends(state, "Movement; MakeLoans", principals, creditworthy="income")
    assert found == {loans}


def test_a_lender_offers_in_its_own_turn():
    poor = agent(0, 0, sugar=4, initial_sugar=10, age=11, sex="male")
    state = world([[0, 0]], [poor, agent(1, 1, sugar=60, age=70, sex="male")])
    # The borrower comes of age in its turn, so only a lender whose turn is later can serve it.
    assert ends(state, "[MakeLoans, Ageing]", principals) == {()}
    assert ends(state, "[MakeLoans, Ageing]", principals, loan_turn="lender") == {(), (6,)}


def test_a_wary_agent_keeps_off_empty_cells_that_a_richer_enemy_is_near():
    def first(row, **settings):
        agents = [agent(0, 1, culture="0"), agent(1, 3, sugar=50, culture="1")]
        state = world([row], agents)
        return {column for column, _ in ends(state, "Combat", columns, **settings)}

    assert first([1, 0, 2, 9]) == {2}
    assert first([1, 0, 2, 9], feared="all-sites") == {0}


def test_with_no_safe_site_a_wary_agent_stays_and_harvests():
    agents = [agent(0, 1, vision=2, culture="0"), agent(1, 2, sugar=50, culture="1")]
    state = world([[3, 1, 99]], agents)
    found = ends(state, "Combat", lambda s: s.agents.get(0).position, feared="all-sites")
    assert found == {(1, 0)}


def sick(*diseases, immunity="000"):
    return agent(0, 0, sugar=9, immunity=immunity, diseases=frozenset(diseases))


@pytest.mark.parametrize(("fee", "left"), [("response", 7), ("metabolism", 6), ("none", 8)])
def test_who_charges_for_diseases(fee, left):
    state = world([[0]], [sick("11", "00")])
    found = ends(state, "Metabolism; ImmuneResponse", each("sugar"), disease_fee=fee)
    assert found == {(left,)}


@pytest.mark.parametrize(
    ("cure", "kept"),
    [
        ("at-once", {"", "11"}),  # unless training for 1 comes first, 11 is a bit short
        ("when-trained", {"", "11"}),
        ("turn-late", {"1 11", "11"}),
        ("never", {"1 11"}),
    ],
)
def test_when_a_disease_ends(cure, kept):
    state = world([[0]], [sick("1", "11", immunity="00")])
    found = ends(
        state, "ImmuneResponse", lambda s: " ".join(sorted(s.agents[0].diseases)), cure=cure
    )
    assert found == kept


def test_a_disease_cured_by_training_for_another_may_linger():
    # Training for 11 takes 000 to 100, and training for 110 then makes that 110.
    state = world([[0]], [sick("11", "110", immunity="000")])
    kept = each("diseases")
    assert (frozenset({"11"}),) not in ends(state, "ImmuneResponse", kept)
    assert (frozenset({"11"}),) in ends(state, "ImmuneResponse", kept, cure="when-trained")


def test_an_immune_carrier_infects_only_those_who_are_not_immune():
    others = [replace(sick(immunity=bits), id=n, position=(x, 0)) for n, x, bits in
              ((1, 0, "111"), (2, 2, "000"))]  # fmt: skip
    state = world([[0] * 3], [replace(sick("00"), position=(1, 0)), *others])

    def counts(after):
        return tuple(map(len, each("diseases")(after)))

    assert ends(state, "Transmission", counts) == {(1, 0, 0)}
    assert ends(state, "Transmission", counts, cure="never") == {(1, 1, 0)}


def bargained(one, other, needs=(1, 1), **settings):
    """What the first trader ends with."""
    traders = [
        agent(n, n, 0, sugar, needs[0], spice=spice, spice_metabolism=needs[1])
        for n, (sugar, spice) in enumerate((one, other))
    ]
    state = world([[0, 0]], traders, spice_capacity=[[0, 0]])
    return {first for first, _ in ends(state, "Trade", each("sugar", "spice"), **settings)}


def test_a_quantity_may_be_rounded_to_the_nearest_unit():
    # p = √(9 × 1/3) = 1.73. A second exchange would leave the MRSs crossed.
    assert bargained((1, 9), (3, 1), trade_units="nearest") == {(2, 7)}


def test_partners_may_need_valuations_on_opposite_sides_of_one():
    assert bargained((1, 16), (10, 10), trade_units="whole") != {(1, 16)}
    assert bargained((1, 16), (10, 10), trade_units="whole", trade_across=True) == {(1, 16)}


def test_a_seller_may_keep_a_steps_metabolism():
    assert bargained((1, 4), (4, 1), needs=(3, 3)) == {(2, 3)}
    assert bargained((1, 4), (4, 1), needs=(4, 4), trade_reserve=True) == {(1, 4)}


def test_a_trader_may_accept_an_exchange_for_nothing_that_brings_its_valuation_nearer_to_one():
    # p is 1 once rounded down. Its welfare goes from 1 × 2 to 2 × 1, and its MRS from 2 to 1/2.
    assert bargained((1, 2), (50, 15), trade_units="whole") == {(1, 2)}
    assert bargained((1, 2), (50, 15), trade_units="whole", trade_gain="balance") == {(2, 1)}


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("Tick Growback Combat Death", "Growback; [Combat, Starvation, Ageing]"),
        ("SeasonalGrowback Movement Trade", "SeasonalGrowback; [Movement]; Trade"),
    ],
)
def test_a_step_is_narrowed_to_some_rules(rules, expected):
    whole = "Growback; [Movement, Starvation, Culture, Ageing]; Trade"
    assert narrowed(whole, rules.split()) == expected
