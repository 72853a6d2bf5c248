"""The tolerance means what it says, at every threshold and at every magnitude."""

import json
from copy import deepcopy
from random import Random

import pytest
from msgspec.structs import replace

from conformance import load_dialect
from conformance.simulation import initial_state
from sugarscape_ref.persistent import Map
from sugarscape_ref.quantities import tidy
from sugarscape_ref.state import Grid, populated
from tests.kit.recordings import any_state, checked, recording, seeds


def real_state(chance):
    while (drawn := any_state(chance))[0].whole or drawn[1].step == 0:
        pass
    return drawn


def on_thresholds(state, dialect, chance):
    """The state with many agents at a threshold, and each amount off by less than shows."""

    def hair(amount):
        return max(round(amount) + chance.choice([-4e-7, -1e-7, 0, 2e-7, 4e-7]), 0)

    def level(amount, top):
        return min(hair(amount), top)

    def placed(agent):
        needs = [0, agent.initial_sugar, dialect.constants.child_amt]
        needs += [loan.principal * 1.2 for loan in state.loans_of(agent.id)]
        needs += [other.sugar for other in state.agents.values()][:1]
        sugar = chance.choice(needs) + agent.metabolism - chance.randint(0, 3)
        sugar = sugar if sugar >= 1 and chance.random() < 0.7 else max(agent.sugar, 1)
        spice = dialect.spice and hair(max(agent.spice, 1))
        return replace(agent, sugar=hair(sugar), spice=spice or 0)

    state = populated(state, map(placed, state.agents.values()), state.loans)
    if chance.random() < 0.4:
        return state
    for good in ("sugar", "spice") if dialect.spice else ("sugar",):
        tops = getattr(state, f"max_{good}").rows()
        tops = [list(map(hair, row)) for row in tops] if chance.random() < 0.5 else tops
        rows = zip(getattr(state, good).rows(), tops, strict=True)
        levels = Grid([list(map(level, *pair)) for pair in rows])
        state = replace(state, **{good: levels, f"max_{good}": Grid(tops)})
    dirt = {at: hair(amount) for at, amount in state.pollution.items()}
    return replace(state, pollution=Map({at: d for at, d in dirt.items() if d}))


def printed(records):
    return json.loads(json.dumps(records), parse_float=lambda text: round(float(text), 6))


@pytest.mark.parametrize("seed", seeds(150))
def test_a_legal_run_printed_to_six_decimals_never_violates(seed, tmp_path):
    chance = Random(seed)
    dialect, state = real_state(chance)
    records = recording(on_thresholds(state, dialect, chance), dialect, chance)
    result = checked(printed(records), tmp_path)
    assert result.findings == [], result.options


def amounts_in(record):
    """Each real amount in a snapshot, as its holder and its key."""
    for agent in record["agents"]:
        yield from ((agent, good) for good in ("sugar", "spice") if good in agent)
    yield from ((loan, "principal") for loan in record.get("loans", ()))
    for grid in ("sugar", "spice", "pollution"):
        yield from ((row, 0) for row in record.get(grid, ())[:2])


@pytest.mark.parametrize("seed", seeds(60))
def test_an_error_above_the_tolerance_never_conforms_however_large_the_amount(seed, tmp_path):
    chance = Random(seed)
    dialect, state = real_state(chance)
    while "Trade" in dialect.rules and seed % 4:
        dialect, state = real_state(chance)
    # Trade goes a unit at a time, and so is slow among the very rich.
    size = 10 ** chance.choice([0, 2] if "Trade" in dialect.rules else [0, 4, 8, 10, 12, 14])
    rich = (agent.gains(size + 0.5, dialect.spice * size) for agent in state.agents.values())
    records = recording(state.with_agents(rich), dialect, chance, steps=1)
    assert checked(records, tmp_path).findings == []
    for tolerance in (0, 5e-6, 0.01):
        damaged = deepcopy(records)
        # A newcomer's endowment, and what simultaneous lenders lend, may be any of a range.
        free = "MakeLoans" in dialect.rules and dialect.schedule != "sequential"
        old = {agent["id"] for agent in records[1]["agents"]}
        holder, key = chance.choice(
            [
                (holder, key)
                for holder, key in amounts_in(damaged[-1])
                if not key or (not free and ("id" not in holder or holder["id"] in old))
            ]
        )
        holder[key] += max(tolerance * chance.choice([1.5, 4]), 1e-11, holder[key] * 4e-16)
        assert checked(damaged, tmp_path, tolerance=tolerance).verdict != "conforms", (key, size)


@pytest.mark.parametrize("seed", seeds(12))
def test_a_program_may_print_a_rounded_amount_as_a_whole_one(seed, tmp_path):
    tenths = {"sugar_growth": 0.1, "min_metabolism": 0.3, "max_metabolism": 0.3, "real_draws": True}
    small = {"size": 4, "population": 6, "max_vision": 2, "landscape": "flat", "max_sugar": 1}
    dialect = load_dialect(
        "book", tenths | small | {"initial_sugar_min": 1, "initial_sugar_max": 1}
    )
    records = recording(initial_state(dialect, seed), dialect, Random(seed), steps=20)
    shortest = json.loads(json.dumps(records), parse_float=lambda n: tidy(round(float(n), 6)))
    assert checked(shortest, tmp_path).findings == []


def lone(old, new, tmp_path, capacity=(0, 0, 0), left=None, **options):
    """One agent's step on a row of full cells."""
    header = {"format": "sugarscape-trace", "version": 1, "width": len(capacity), "height": 1}
    ant = {"id": 5, "x": 0, "y": 0, "sugar": 6, "metabolism": 3, "vision": 2}
    first = {"step": 2, "sugar": [capacity], "agents": [ant | old]}
    second = {"step": 3, "sugar": [left or capacity], "agents": [ant | old | new]}
    header |= {"capacity": [capacity], "dialect": "book"}
    return checked([header, first, second], tmp_path, **options)


@pytest.mark.parametrize(
    ("kind", "tolerance", "verdict"),
    [(int, 5e-6, "violates"), (float, 5e-6, "undecided"), (float, 0, "violates")],
)
def test_only_an_amount_written_as_a_real_may_be_off_a_threshold(
    kind, tolerance, verdict, tmp_path
):
    starved = lone({"sugar": kind(3)}, {"sugar": kind(0)}, tmp_path, tolerance=tolerance)
    cells = {"capacity": [0, kind(2), kind(2), 0, 0], "left": [0, 2, 0, 0, 0]}
    farther = lone({}, {"x": 2, "sugar": 5}, tmp_path, tolerance=tolerance, **cells)
    old = {"age": 6, "max_age": kind(7)}
    aged = lone(old, {"age": 7, "sugar": 3}, tmp_path, tolerance=tolerance)
    assert [starved.verdict, farther.verdict, aged.verdict] == [verdict] * 3


def test_amounts_written_as_reals_excuse_nothing_that_is_off_a_threshold(tmp_path):
    cells = {"capacity": [0.0, 3.0, 2.0, 0.0, 0.0], "left": [0.0, 3.0, 0.0, 0.0, 0.0]}
    result = lone({"sugar": 6.0}, {"x": 2, "sugar": 5.0}, tmp_path, **cells)
    assert set(result.finding_counts) == {"Movement.best"}
    assert lone({"sugar": 2.0}, {"sugar": -1.0}, tmp_path).verdict == "violates"
    assert lone({"sugar": 6.0}, {"sugar": 3.00001}, tmp_path).verdict == "violates"


@pytest.mark.parametrize("tolerance", [0, 5e-6])
@pytest.mark.parametrize("size", [10**3, 10**9, 10**13])
def test_a_large_amount_is_held_to_the_same_tolerance(size, tolerance, tmp_path):
    old = {"sugar": size + 3.25}
    assert lone(old, {"sugar": size + 0.25}, tmp_path, tolerance=tolerance).verdict == "conforms"
    (finding,) = lone(old, {"sugar": size + 0.75}, tmp_path, tolerance=tolerance).findings
    assert f"has {size}.75 sugar, where {size}.25 was expected" in finding.message


@pytest.mark.parametrize(("extra", "passes"), [(0, True), (0.05, False)])
def test_a_steps_end_is_held_to_the_snapshot_after_its_last_rule(extra, passes, tmp_path):
    header = {"format": "sugarscape-trace", "version": 1, "width": 2, "height": 1}
    header |= {"capacity": [[0, 0]], "dialect": "book"}

    def state(step, sugar, **more):
        ant = {"id": 5, "x": 0, "y": 0, "sugar": 1e14 + sugar, "metabolism": 3, "vision": 1}
        return {"step": step, "sugar": [[0, 0]], "agents": [ant], **more}

    states = state(2, 3.5), state(3, 0.5, after="Death"), state(3, 0.5 + extra)
    assert (checked([header, *states], tmp_path).verdict == "conforms") == passes


def test_a_cell_may_pass_a_capacity_by_its_rounding_alone(tmp_path):
    header = {"format": "sugarscape-trace", "version": 1, "width": 2, "height": 1}
    header |= {"capacity": [[2 / 3, 0]], "dialect": "book"}
    for level, verdict in ((0.666667, "conforms"), (0.66668, "violates")):
        states = [{"step": n, "sugar": [[level, 0]], "agents": []} for n in (0, 1)]
        assert checked([header, *states], tmp_path).verdict == verdict
