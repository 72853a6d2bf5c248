"""The social judges on populations too large to enumerate, run by the reference or by a fault."""

from dataclasses import replace as updated
from functools import cache
from itertools import pairwise
from unittest.mock import patch

import pytest

from conformance import run
from conformance.clauses.transition import Log
from conformance.witness.replay import outcome
from sugarscape_ref import Seeded
from sugarscape_ref.rules import combat, culture, disease, mating
from sugarscape_ref.schedule import phases
from tests.kit.social import dialect_named, judgement, transition, verdict

CROWD = "width=14 height=14 landscape=flat initial_population_size=100 max_vision=3"
YOUNG = "max_metabolism=2 child_amt=12"
RULES = {
    "Combat": ("rules+=Combat", 1),
    "AgentMating": (f"rules-=Replacement rules+=AgentMating {YOUNG}", 12),
    "Culture": ("rules+=Culture", 1),
    # Neighbours that share a disease may legally pass each other nothing new, so give each few.
    "Transmission": ("rules+=Transmission,ImmuneResponse initial_diseases=2", 1),
    "ImmuneResponse": ("rules+=Transmission,ImmuneResponse", 1),
}


@cache
def first_use(name, rule):
    """The rule's transition, with its log, in the first step in which it can act."""
    options, steps = RULES[rule]
    dialect = dialect_named(f"{name} {options} {CROWD}")
    at = [phase[0] for phase in phases(dialect)].index(rule) - len(phases(dialect))
    snapshots = run(dialect, seed=1, steps=steps, per_rule=True, log_order=True)
    before, after = list(pairwise(snapshots))[at]
    return transition(
        before.state, after.state, rule, dialect, missing=after.missing, log=after.log
    )


def changes(t, name):
    after = t.after.agents
    return sum(
        getattr(a, name) != getattr(after.get(a.id), name, None) for a in t.before.agents.values()
    )


@pytest.mark.parametrize("name", ["spec", "book"])
@pytest.mark.parametrize(
    ("rule", "sign"),
    [
        ("Combat", "id"),
        ("AgentMating", "children"),
        ("Culture", "culture"),
        ("Transmission", "diseases"),
        ("ImmuneResponse", "immunity"),
    ],
)
def test_a_crowd_conforms_with_its_log_and_without(name, rule, sign):
    t = first_use(name, rule)
    assert changes(t, sign) >= 5
    assert verdict(t) == verdict(updated(t, log=Log())) == "conforms"


@pytest.mark.parametrize("rule", ["Combat", "AgentMating", "Culture", "Transmission"])
def test_a_crowd_violates_under_its_log_reversed(rule):
    t = first_use("book", rule)
    backwards = Log({rule: t.log.order[rule][::-1]})
    assert verdict(updated(t, log=backwards)) == "violates"


@pytest.mark.parametrize("name", ["spec", "book"])
@pytest.mark.parametrize(
    ("clause", "module", "function", "fault"),
    [
        ("Combat.retaliation", combat, "vulnerable", lambda *_: False),
        ("Combat.best", combat, "reward", lambda _, agent, site, __: site[0] % 3),
        ("Combat.best", combat, "reward", lambda state, agent, site, _: -state.sugar[site]),
        ("AgentMating.maximal", mating, "child_amount", lambda *_: 26),
        (
            "Culture.tags",
            culture,
            "flip_bit",
            lambda tags, other, at: other[: at + 1] + tags[at + 1 :],
        ),
        ("Transmission.caught", disease, "new_diseases", lambda *_: frozenset()),
        ("ImmuneResponse.immunity", disease, "closest_windows", lambda *_: (0,)),
    ],
)
def test_a_fault_in_a_crowd_is_proved_without_a_log(name, clause, module, function, fault):
    t = first_use(name, clause.partition(".")[0])
    with patch.object(module, function, fault):
        t = updated(t, after=outcome(t, Seeded(1)), log=Log())
    assert clause in {finding.clause for finding in judgement(t).findings}
