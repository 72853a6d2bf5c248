"""What is not recorded is unknown: for every field and grid, dropped from one snapshot or all."""

from copy import deepcopy
from random import Random

import pytest

from conformance.clauses.catalogue import CLAUSES
from conformance.traces.snapshot import AGENT_FIELDS
from tests.kit.recordings import any_state, checked, recording, seeds

GRIDS = {"cell_sugar": "sugar", "cell_spice": "spice", "pollution": "pollution", "loans": "loans"}


def holders(record, field):
    return [record] if field in GRIDS else record["agents"]


def dropped(records, field, lines):
    records = deepcopy(records)
    for line in lines:
        for holder in holders(records[line], field):
            holder.pop(GRIDS.get(field, field), None)
    return records


def every_gap(records, chance):
    """Each field, dropped from the first snapshot, the last, one between, and from all."""
    last = len(records) - 1
    for field in (*AGENT_FIELDS, *GRIDS):
        if any(GRIDS.get(field, field) in holder for holder in holders(records[1], field)):
            for lines in ([1], [last], [chance.randint(2, max(last - 1, 2))], range(1, last + 1)):
                yield field, list(lines), dropped(records, field, lines)


def says_so(result, field, everywhere):
    if not everywhere:
        name = GRIDS.get(field, field)
        return any(name in warning.message for warning in result.warnings)
    needy = [clause for clause in result.coverage if field in CLAUSES[clause].needs]
    return all(result.coverage[clause] == "not checkable" for clause in needy)


@pytest.mark.parametrize("seed", seeds(16))
def test_a_legal_run_never_violates_and_never_passes_over_a_gap_in_silence(seed, tmp_path):
    chance = Random(seed)
    dialect, state = any_state(chance)
    records = recording(state, dialect, chance)
    for field, lines, damaged in every_gap(records, chance):
        result = checked(damaged, tmp_path)
        assert result.findings == [], (field, lines, result.options)
        at_an_end = any("after" not in records[n] and records[n]["agents"] for n in lines)
        if result.verdict == "conforms" and at_an_end:
            assert says_so(result, field, len(lines) > 1), (field, lines, result.options)


def survivors(records):
    first = {agent["id"]: agent for agent in records[1]["agents"]}
    return [(first[a["id"]], a) for a in records[-1]["agents"] if a["id"] in first]


def grows_an_eye(records):
    survivors(records)[0][1]["vision"] += 1


def shares_a_cell(records):
    (_, one), (_, other), *_ = survivors(records)
    one.update(x=other["x"], y=other["y"])


def ages_twice(records):
    survivors(records)[0][1]["age"] += 9


def overflows(records):
    records[-1]["sugar"][0][0] = records[0]["capacity"][0][0] + 1


# Each fault, with the snapshots and the fields that it takes to see it.
PLAIN_FAULTS = {
    grows_an_eye: lambda field, last: True,
    shares_a_cell: lambda field, last: True,
    ages_twice: lambda field, last: field != "age",
    overflows: lambda field, last: field != "cell_sugar" or not last,
}


@pytest.mark.parametrize("seed", seeds(8))
def test_what_the_remaining_fields_show_is_still_found(seed, tmp_path):
    chance, records, dialect = Random(seed), None, None
    while not records or len(survivors(records)) < 2 or dialect.shared_start:
        dialect, state = any_state(chance)
        records = recording(state, dialect, chance, steps=1)
    plant, is_seen = list(PLAIN_FAULTS.items())[seed % len(PLAIN_FAULTS)]
    if plant is ages_twice and dialect.sweep == "cells":
        plant = grows_an_eye
    plant(records)
    for field, lines, damaged in every_gap(records, chance):
        reused = field == "age" and "Replacement" in dialect.rules  # another agent, with its id
        if not reused and is_seen(field, len(records) - 1 in lines):
            assert checked(damaged, tmp_path).verdict == "violates", (field, lines, plant)


def ant(number, x, sugar=9, **more):
    return {"id": number, "x": x, "y": 0, "sugar": sugar, "metabolism": 1, "vision": 1, **more}


def row(first, second, tmp_path, capacity=(2, 4, 0, 0, 3, 0, 0), **settings):
    """A step on one row of cells, under the book's rules and these settings."""
    header = {"format": "sugarscape-trace", "version": 1, "width": len(capacity), "height": 1}
    header |= {"capacity": [capacity], "dialect": "book"}
    return checked([header, {"step": 4} | first, {"step": 5} | second], tmp_path, settings=settings)


FULL, GRAZED = {"sugar": [[2, 4, 0, 0, 3, 0, 0]]}, {"sugar": [[2, 0, 0, 0, 3, 0, 0]]}
START, END = {"agents": [ant(1, 0)]}, {"agents": [ant(1, 1, 12)]}


@pytest.mark.parametrize(("first", "second"), [(FULL, {}), ({}, GRAZED), ({}, {})])
def test_a_step_that_lacks_either_grid_is_undecided(first, second, tmp_path):
    result = row(START | first, END | second, tmp_path)
    assert result.verdict == "undecided"
    assert "record the sugar grid" in result.undecided[0].reason
    assert result.coverage["Movement.depleted"] == "not checkable"
    assert result.coverage["Movement.conservation"] == "not checkable"


@pytest.mark.parametrize(
    ("first", "second", "clause"),
    [
        (FULL, {"agents": [ant(1, 1, 11)]}, "Movement.harvest"),
        (FULL, {"agents": [ant(1, 0, 10)]}, "Movement.best"),
        ({}, {"agents": [ant(1, 1, 13)]}, "Movement.harvest"),
        ({}, END | FULL, "Movement.depleted"),
        ({}, {"agents": [ant(1, 0, 10)], "sugar": [[0, 4, 0, 0, 3, 0, 0]]}, "Movement.best"),
        ({}, END | {"sugar": [[2, 0, 0, 0, 0, 0, 0]]}, "Growback.rate"),
        ({}, {"agents": []}, "Death.cause"),
        ({}, {"agents": [ant(1, 1, 12), ant(2, 5)]}, "Movement.frame"),
    ],
)
def test_a_missing_grid_hides_only_what_depends_on_it(first, second, clause, tmp_path):
    assert set(row(START | first, second, tmp_path).finding_counts) == {clause}


@pytest.mark.parametrize(
    ("end", "verdict"),
    [(ant(1, 1, 12), "conforms"), (ant(1, 0, 10), "undecided"), (ant(1, 4, 11), "violates")],
    ids=["as if full", "as if (1,0) was still growing", "out of sight"],
)
def test_cells_that_are_never_depleted_need_not_have_been_full(end, verdict, tmp_path):
    assert row(START, {"agents": [end]}, tmp_path, depletion=False).verdict == verdict


@pytest.mark.parametrize(("step", "verdict"), [(0, "undecided"), (4, "violates")])
def test_cells_that_refill_last_are_surely_full_only_after_a_step(step, verdict, tmp_path):
    ends = START | {"step": step}, {"step": step + 1, "agents": [ant(1, 0, 10)]}
    assert row(*ends, tmp_path, growback="immediate", growback_time="last").verdict == verdict


def test_a_death_without_a_cause_says_that_immortality_was_assumed(tmp_path):
    (finding,) = row(START | FULL, {"agents": []} | FULL, tmp_path).findings
    assert "no max_age is recorded" in finding.message


def test_an_agent_with_nothing_is_overdue_whatever_the_cells_held(tmp_path):
    result = row({"agents": [ant(1, 2, 1)]}, {"agents": [ant(1, 2, 0)]}, tmp_path)
    assert set(result.finding_counts) == {"Death.due"}


@pytest.mark.parametrize(
    "rules", ["Culture", "AgentMating", "PayLoans,MakeLoans", "Transmission,ImmuneResponse"]
)
def test_a_rule_that_lacks_its_fields_hides_no_fault_in_the_moves(rules, tmp_path):
    idle = {"agents": [ant(1, 0, 10)], "sugar": [[0, 4, 0, 0, 3, 0, 0]]}
    assert row(START | FULL, END | GRAZED, tmp_path, **{"rules+": rules}).verdict == "undecided"
    result = row(START | FULL, idle, tmp_path, **{"rules+": rules})
    assert set(result.finding_counts) == {"Movement.best"}
    assert "record" in result.masked[0].reason


@pytest.mark.parametrize(("first", "second"), [({"age": 7}, {}), ({}, {"age": 8})])
@pytest.mark.parametrize(("lifespan", "clauses"), [(9, set()), (8, {"Death.due"})])
def test_an_age_in_one_snapshot_gives_that_in_the_other(first, second, lifespan, clauses, tmp_path):
    old, new = ant(1, 0, max_age=lifespan, **first), ant(1, 1, 12, max_age=lifespan, **second)
    result = row({"agents": [old]} | FULL, {"agents": [new]} | GRAZED, tmp_path)
    assert set(result.finding_counts) == clauses
    said = [f.message for f in result.findings] or [w.message for w in result.warnings]
    assert ("snapshot records age" if clauses else "do not record each agent's age") in said[0]


@pytest.mark.parametrize("known", [{"max_age": 1}, {"age": 99}])
def test_a_pass_says_that_old_age_went_unjudged(known, tmp_path):
    first = {"agents": [ant(1, 0, **known)]}
    second = {"agents": [ant(1, 1, 12, **known) | ({"age": 100} if "age" in known else {})]}
    result = row(first | FULL, second | GRAZED, tmp_path, min_age=1, max_age=5)
    assert (result.verdict, result.coverage["Death.due"]) == ("conforms", "not checkable")
    assert "old age were not judged" in result.warnings[0].message


def test_fertile_ages_that_one_agent_lacks_are_unknown(tmp_path):
    male, ages = {"sex": "male", "initial_sugar": 9}, {"fertility": [12, 50]}
    first = [ant(1, 0, age=3, **male), ant(2, 4, age=3, **male, **ages)]
    second = [ant(1, 1, 12, age=4, **male, **ages), ant(2, 4, 11, age=4, **male, **ages)]
    ends = {"agents": first} | FULL, {"agents": second, "sugar": [[2, 0, 0, 0, 0, 0, 0]]}
    result = row(*ends, tmp_path, fertility="drawn", **{"rules+": "AgentMating"})
    assert result.findings == []
    assert "fertility_start" in str([*result.warnings, *result.undecided])


def test_a_lifespan_that_one_agent_lacks_is_said_to_be_read_as_none(tmp_path):
    first = [ant(1, 0, age=3), ant(2, 4, age=3, max_age=70)]
    second = [ant(1, 1, 12, age=4, max_age=70), ant(2, 4, 11, age=4, max_age=70)]
    ends = {"agents": first} | FULL, {"agents": second, "sugar": [[2, 0, 0, 0, 0, 0, 0]]}
    (finding,) = row(*ends, tmp_path).findings
    assert "is taken to be immortal" in finding.message


def test_a_survivor_whose_age_is_left_out_is_no_newcomer(tmp_path):
    first = {"agents": [ant(1, 0, 40, age=7, max_age=30), ant(2, 3, 1, age=2, max_age=3)]}
    second = {"agents": [ant(1, 1, 43, max_age=30), ant(3, 6, max_age=50)]}
    second["sugar"] = [[2, 0, 0, 0, 0, 0, 0]]
    result = row(first | FULL, second, tmp_path, initial_sugar_max=20, **{"rules+": "Replacement"})
    assert result.verdict == "conforms"
    assert result.coverage["Tick.age"] == "not checkable"


def test_lifespans_that_are_recorded_once_make_later_deaths_undecided(tmp_path):
    header = {"format": "sugarscape-trace", "version": 1, "width": 2, "height": 1}
    ends = [[ant(1, 0, age=1, max_age=3)], [ant(1, 0, 8, age=2)], []]
    states = [{"step": n, "sugar": [[0, 0]], "agents": a} for n, a in enumerate(ends, 1)]
    result = checked([header | {"capacity": [[0, 0]], "dialect": "book"}, *states], tmp_path)
    assert result.steps == {"conforms": 1, "violates": 0, "undecided": 1}


def test_tags_that_the_first_snapshot_lacks_may_have_any_odd_length(tmp_path):
    second = {"agents": [ant(1, 1, 12, culture="011")]} | GRAZED
    assert row(START | FULL, second, tmp_path, **{"rules+": "Culture"}).verdict == "undecided"


@pytest.mark.parametrize(("seen", "verdict"), [(9, "conforms"), (8, "violates")])
def test_a_snapshot_within_a_step_need_not_record_all_that_its_ends_do(seen, verdict, tmp_path):
    header = {"format": "sugarscape-trace", "version": 1, "width": 7, "height": 1}
    header |= {"capacity": FULL["sugar"], "dialect": "book"}
    within = {"step": 5, "after": "Growback", "agents": [ant(1, 0, seen)]}
    records = [header, {"step": 4} | START | FULL, within, {"step": 5} | END | GRAZED]
    assert checked(records, tmp_path).verdict == verdict


@pytest.mark.parametrize("settings", [{}, {"spice": True}])
def test_spice_without_its_capacities_is_not_passed_over(settings, tmp_path):
    first = {"agents": [ant(1, 0, spice=3, spice_metabolism=2)], "spice": FULL["sugar"]}
    second = {"agents": [ant(1, 1, 12, spice=70, spice_metabolism=2)], "spice": GRAZED["sugar"]}
    result = row(first | FULL, second | GRAZED, tmp_path, **settings)
    assert result.verdict == "undecided"
    assert "spice_capacity" in result.undecided[0].reason
    assert "spice_capacity" in result.warnings[0].message
    assert row(first | FULL, second | GRAZED, tmp_path, spice=False).verdict == "conforms"


def test_a_cell_that_stays_bare_out_of_reach_did_not_grow_back(tmp_path):
    bare = {"sugar": [[2, 4, 0, 0, 0, 0, 0]]}, {"sugar": [[2, 0, 0, 0, 0, 0, 0]]}
    (finding,) = row(START | bare[0], END | bare[1], tmp_path, sugar_growth=2).findings
    assert finding.clause == "Growback.rate"
    assert "(4,0) did not grow back: it has sugar 0 in both snapshots" in finding.message


@pytest.mark.parametrize(("held", "explains"), [(10, True), (14, False)])
def test_a_harvest_is_told_as_what_was_recorded_and_what_grew(held, explains, tmp_path):
    first, second = {"sugar": [[0, 2, 0, 0, 3, 0, 0]]}, {"sugar": [[1, 0, 0, 0, 3, 0, 0]]}
    (finding,) = row(START | first, {"agents": [ant(1, 1, held)]} | second, tmp_path).findings
    assert "(1,0) should have held 3 sugar" in finding.message
    assert "1 to the 2 recorded on (1,0)" in finding.message
    assert ("did not grow back (Growback.rate)" in finding.message) == explains
