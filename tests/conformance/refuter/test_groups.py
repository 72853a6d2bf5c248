"""What is said of closed groups, and by the clauses of single rules, is true of legal steps."""

from dataclasses import replace as updated
from random import Random
from unittest.mock import patch

import pytest
from msgspec.structs import replace

from conformance import InputError, check_states, load_dialect, run
from conformance.checking import segment
from conformance.clauses.finding import Judgement
from conformance.refuter.groups import Groups
from conformance.simulation import continued
from conformance.validity import require_valid
from conformance.witness.search.history import Suspects
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.notation import SOCIAL
from tests.kit.recordings import seeds
from tests.kit.refuting import any_world
from tests.kit.steps import LIVELY, SEQUENCES
from tests.kit.turns import between

_READINGS = [
    *("numbers", "torus", "shared_start", "growback_time", "stay", "depletion", "metabolism"),
    *("death", "replacement", "equal_prey", "retaliation", "recovery", "partners", "trade_ties"),
]


def own_sweeps(chance, agents):
    """A dialect that the shorthands give, with some social rule or Combat."""
    while True:
        rules = chance.choice(SEQUENCES)
        options = {name: chance.choice(list(OPTIONS[name])) for name in chance.sample(_READINGS, 4)}
        world = {"width": agents + chance.randint(0, 3), "height": chance.randint(2, 4)}
        world |= {"population": agents, "landscape": "flat", "min_age": 2, "max_age": 70}
        try:
            base = chance.choice(["book", "book", "spec", "synchronous"])
            dialect = load_dialect(base, {"rules": rules} | options | LIVELY | world)
            require_valid(dialect)
        except InputError:
            continue
        if {*SOCIAL, "Combat"} & set(rules):
            return dialect


def of_groups(t, _=None):
    groups = Groups(t, Suspects([(agent, "sugar") for agent in t.after.population], [], []))
    return Judgement(groups.by_clauses() or groups.by_scripts(), undecided="no witness was sought")


@pytest.mark.parametrize("seed", seeds(40))
def test_no_legal_step_is_accused(seed):
    chance = Random(seed)
    with patch("tests.kit.refuting.any_model", own_sweeps):
        dialect, state = any_world(chance, chance.choice([3, 5, 8]))
    detail = {"per_rule": chance.random() < 0.4, "log_order": chance.random() < 0.3}
    with patch.object(segment, "_searched", of_groups):
        result = check_states(continued(state, dialect, seed, 3, **detail), dialect, budget=30)
    assert result.findings == [], result.options


@pytest.mark.parametrize("name", ["spec", "book"])
def test_tags_that_never_change_are_proved_wrong_from_whole_steps(name):
    settings = {"size": 12, "population": 30, "culture_count": 1, "rules+": "Culture"}
    dialect = load_dialect(name, settings)
    t = between(*run(dialect, seed=1, steps=1), dialect)
    deaf = t.after.with_agents(
        replace(t.after.agents[a], culture=old.culture)
        for a, old in t.before.agents.items()
        if a in t.after.agents
    )
    assert of_groups(t).findings == []
    assert {f.clause for f in of_groups(updated(t, after=deaf)).findings} == {"Culture.tags"}
