"""Steps with social rules, judged from their two ends alone."""

from functools import cache

import pytest
from msgspec.structs import replace

from conformance import Snapshot, check_states, load_dialect, run
from sugarscape_ref import Loan, outcomes, world
from tests.kit.exactness import judged
from tests.kit.small import agent, changed, clauses, verdict_on

VILLAGE = ["size=12", "population=30", "max_sugar=8", "min_age=30", "max_age=60", "duration=3"]
SIGNS = {
    "AgentMating,Inheritance": lambda s: any(a.children for a in s.agents.values()),
    "AgentMating,MakeLoans": lambda s: s.loans,
    "Trade,MakeLoans": lambda s: s.loans,
    "Culture": lambda s: len({a.culture for a in s.agents.values()}) > 1,
}


@cache
def village(name, rules):
    dialect = load_dialect(name, [*VILLAGE, f"rules+={rules}", "rules-=Replacement"])
    return dialect, list(run(dialect, seed=1, steps=22))


@pytest.mark.parametrize("rules", SIGNS)
@pytest.mark.parametrize("name", ["book", "spec"])
def test_whole_steps_conform_where_each_rule_leaves_its_mark(name, rules):
    dialect, states = village(name, rules)
    assert any(SIGNS[rules](snapshot.state) for snapshot in states)
    assert check_states(states, dialect).steps["conforms"] == 22


@pytest.mark.parametrize("rules", SIGNS)
def test_sugar_from_nowhere_violates_whichever_rule_made_it(rules):
    dialect, states = village("spec", rules)
    before, after = states[18], states[19]
    lucky = min(after.state.agents)
    richer = changed(after.state, lucky, sugar=after.state.agents[lucky].sugar + 1)
    findings = check_states([before, Snapshot(richer, missing=after.missing)], dialect).findings
    assert findings
    assert all(lucky in finding.agents for finding in findings)


def test_newcomers_whose_first_tags_are_never_seen_conform():
    short = {"size": 8, "population": 20, "min_age": 1, "max_age": 3, "culture_count": 3}
    dialect = load_dialect(
        "spec", short | {"rules": "Tick,Growback,Movement,Death,Replacement,Culture"}
    )
    assert check_states(run(dialect, steps=6), dialect).verdict == "conforms"


def test_rules_applied_within_one_turn_are_decided_on_a_tiny_world():
    dialect = load_dialect("book", ["rules+=Culture", "social=in-turn", "culture_count=3"])
    before = world([[1, 1, 0, 0]], [agent(0, 0, culture="000"), agent(1, 1, culture="111")], step=1)
    allowed = outcomes(before, dialect)
    assert {judged(before, after, dialect).verdict for after in allowed} == {"conforms"}
    assert clauses(judged(before, changed(allowed[0], 0, culture="111"), dialect)) == {
        "Culture.tags"
    }


def test_the_loans_left_show_whether_an_heir_outlived_its_parent():
    dialect = load_dialect("book", ["rules+=Inheritance,MakeLoans"])
    common = {"sex": "male", "initial_sugar": 5, "age": 5}
    family = [
        agent(0, 0, sugar=1, children=frozenset({1, 2}), **common),
        agent(1, 1, sugar=1, children=frozenset({3}), **common),
        *(agent(n, n, **common) for n in (2, 3, 4)),
    ]
    before = world([[0] * 5], family, loans=[Loan(0, 4, 8, 20)], step=1)
    allowed = outcomes(before, dialect)
    books = [[Loan(2, 4, 4, 20), Loan(3, 4, 4, 20)], [Loan(2, 4, 8, 20)]]
    assert sorted(after.loans for after in allowed) == books
    assert {judged(before, after, dialect).verdict for after in allowed} == {"conforms"}
    loan = allowed[0].loans[0]
    wrong = allowed[0].with_loans([replace(loan, principal=7)], ended=[loan])
    assert clauses(verdict_on([before, (wrong, "Death")], dialect)) == {"Inheritance.loans"}


def test_a_disease_that_is_passed_along_and_cured_within_a_step_is_inferred():
    settings = ["rules+=Transmission", "torus=false", "immunity_length=4", "max_disease_length=3"]
    dialect = load_dialect("book", settings)
    row = [agent(n, n, immunity="0000", diseases=frozenset(["10"] * (n == 0))) for n in range(3)]
    before = world([[0, 0, 0]], row, step=1)
    relayed = [a for a in outcomes(before, dialect) if a.agents[2].sugar == 5 - 1 - 1]
    assert relayed
    assert not any(a.diseases for after in relayed for a in after.agents.values())
    assert {judged(before, after, dialect).verdict for after in relayed} == {"conforms"}
