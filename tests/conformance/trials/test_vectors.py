import json
from pathlib import Path

import msgspec
import pytest

from conformance import check_states, load_dialect
from conformance.adapters.worlds import dialect_in, snapshot_in
from conformance.simulation import continued
from conformance.traces.writer import record_of
from conformance.trials.scope import World
from conformance.trials.vectors import Range, Vectors, as_json, listed_outcomes, schema, vectors_for
from sugarscape_ref import Agent, world

ROOT = Path(__file__).parents[3]


def test_an_agent_between_two_equal_cells_has_two_outcomes():
    state = world([[2, 0, 2, 0]], [Agent(0, (1, 0), 5, 1, 1)], step=1)
    outcomes = listed_outcomes(World(state, load_dialect("book")), most=24)
    assert [(o.agents[0].x, o.agents[0].sugar) for o in outcomes] == [(0, 6), (2, 6)]
    assert listed_outcomes(World(state, load_dialect("book")), most=1) is None


STARVING = world([[0, 0]], [Agent(0, (0, 0), 1, 1, 1, max_age=60)], step=1)


def test_a_replacement_has_an_outcome_for_each_cell_and_a_range_for_each_draw():
    outcomes = listed_outcomes(World(STARVING, load_dialect("spec")), most=24)
    assert [(o.agents[0].x, o.new_ids) for o in outcomes] == [(0, [1]), (1, [1])]
    assert outcomes[0].agents[0].sugar == Range(5, 25, whole=True)


def test_a_state_is_left_out_if_a_later_rule_could_read_a_replacements_draws():
    dialect = load_dialect("spec", ["rules+=Culture"])
    assert listed_outcomes(World(STARVING, dialect), most=1000) is None


def matches(found, allowed):
    if isinstance(allowed, dict) and "min" in allowed:
        return allowed["min"] <= found <= allowed["max"]
    return found == allowed


def is_listed(state, outcome):
    """The comparison that docs/ci.md describes, for dialects in which nothing refers to an id."""
    pairs = zip(
        *(sorted(s["agents"], key=lambda a: (a["x"], a["y"])) for s in (state, outcome)),
        strict=False,
    )
    return (
        all(state[key] == outcome[key] for key in state if key != "agents")
        and len(state["agents"]) == len(outcome["agents"])
        and all(
            matches(agent[key], allowed[key])
            or (key == "id" and allowed[key] in outcome["new_ids"])
            for agent, allowed in pairs
            for key in allowed
        )
    )


@pytest.mark.parametrize("name", ["book", "spec", "netlogo-3"])
def test_whatever_the_reference_does_is_listed_and_what_is_listed_conforms(name):
    document = json.loads(as_json(vectors_for(load_dialect(name), count=2)))
    assert len(document["vectors"]) >= 20
    for vector in document["vectors"]:
        header, outcomes = vector["header"], vector["outcomes"]
        before, dialect = snapshot_in(header, vector["state"]), dialect_in(header)
        for seed in range(4):
            *_, after = continued(before.state, dialect, seed, 1)
            state = json.loads(msgspec.json.encode(record_of(after)))
            assert any(is_listed(state, outcome) for outcome in outcomes), vector["name"]
        for outcome in (outcome for outcome in outcomes if not outcome["new_ids"]):
            assert check_states([before, snapshot_in(header, outcome)], dialect).findings == []


def test_the_command_writes_what_the_published_schema_describes(sugarscape):
    jsonschema = pytest.importorskip("jsonschema")
    published = json.loads((ROOT / "spec/schemas/vectors.schema.json").read_text())
    assert published == schema(), "sugarscape vectors --schema spec/schemas/vectors.schema.json"
    document = json.loads(sugarscape("vectors", "--dialect", "spec", "--count", "1").stdout)
    jsonschema.validate(document, published)
    assert not jsonschema.Draft202012Validator(published).is_valid(document | {"version": 2})


def test_vectors_of_version_1_can_still_be_read():
    text = (ROOT / "tests/fixtures/vectors-v1.json").read_bytes()
    assert msgspec.json.decode(text, type=Vectors).vectors[0].outcomes
