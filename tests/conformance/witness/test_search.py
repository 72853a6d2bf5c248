"""The one search, against every outcome of tiny worlds. FIRST_SEED and LAST_SEED give more."""

from dataclasses import replace as updated
from functools import partial
from itertools import islice, pairwise
from random import Random

import pytest

from conformance import Snapshot, check_states, load_dialect, run
from conformance.checking.reuse import with_namesakes
from conformance.checking.segment import decide
from conformance.clauses.logs import as_logged
from conformance.clauses.transition import Log
from conformance.traces.writer import unused_fields
from conformance.witness.replay import discrepancies, replay_fault
from conformance.witness.search.repair import Search
from sugarscape_ref import Agent, Loan, world
from sugarscape_ref.choices import exhaustive
from sugarscape_ref.schedule import step
from tests.kit.recordings import seeds
from tests.kit.refuting import any_world
from tests.kit.turns import between

_MOST_SCRIPTS = 150


def every_outcome(chance):
    """A tiny world under a random step, with a transition to each of its several outcomes."""
    while True:
        dialect, state = any_world(chance, chance.choice([2, 3, 3]))
        scripts = list(islice(exhaustive(partial(step, state, dialect)), _MOST_SCRIPTS))
        outcomes = list(dict.fromkeys(after for _, after in scripts))
        if len(scripts) < _MOST_SCRIPTS and len(outcomes) > 1:
            seen = partial(Snapshot, missing=unused_fields(dialect))
            return [between(seen(state), seen(after), dialect) for after in outcomes]


def is_found(t):
    search = Search(with_namesakes(t), {})
    return search.pursue(1) and replay_fault(search.history.t, search.history.witness()) is None


def some(items, chance, most=6):
    return chance.sample(items, min(len(items), most))


def test_the_search_alone_finds_nearly_every_outcome():
    found = [is_found(t) for n in range(40) for t in some(every_outcome(Random(n)), Random(n))]
    assert sum(found) >= 0.97 * len(found) > 100


@pytest.mark.parametrize("seed", seeds(30))
def test_every_outcome_conforms(seed):
    for t in some(every_outcome(Random(seed)), Random(seed)):
        judgement = decide(t, t.missing)
        assert judgement.witness is not None, (t.dialect.step, judgement)


@pytest.mark.parametrize("seed", seeds(20))
def test_a_mixture_of_two_outcomes_conforms_only_if_it_is_one(seed):
    """One agent is taken from another outcome. Draws that stand for their ranges are left alone."""
    chance = Random(seed)
    legal = every_outcome(chance)
    for t, other in pairwise(some(legal, chance, 4)):
        both = [a for a in t.before.population if a in t.after.agents and a in other.after.agents]
        if both and not t.arrived:
            guest = other.after.agents[chance.choice(both)]
            mixed = updated(t, after=t.after.with_placed(guest), budget=100)
            allowed = any(not list(discrepancies(one.after, mixed)) for one in legal)
            judgement = decide(mixed, t.missing)
            assert not (judgement.findings if allowed else judgement.witness), t.dialect.step


def in_turn(rules, **settings):
    crowd = {"size": 14, "population": 50, "social": "in-turn", "landscape": "flat"}
    return load_dialect("book", {"rules+": rules} | crowd | settings)


@pytest.mark.parametrize("rules", ["Culture", "Trade", "Transmission,ImmuneResponse", "Combat"])
def test_a_crowd_conforms_with_its_order_hidden_and_not_with_it_reversed(rules):
    dialect = in_turn(rules, spice=rules == "Trade")
    before, after = run(dialect, seed=2, steps=1, log_order=True)
    backwards = Log({rule: order[::-1] for rule, order in after.log.order.items()})
    verdicts = [
        check_states([before, updated(after, log=log)], dialect, budget=budget).verdict
        for log, budget in ((after.log, 1000), (Log(), 1000), (backwards, 20))
    ]
    assert verdicts[:2] == ["conforms", "conforms"]
    assert verdicts[2] != "conforms"


def test_the_same_step_takes_the_same_work_and_a_smaller_budget_less():
    dialect = in_turn("Trade", spice=True)
    t = between(*run(dialect, seed=2, steps=1), dialect)
    works = [decide(updated(t, budget=budget), t.missing).work for budget in (1000, 1000, 1)]
    assert works[0] == works[1] > works[2]


def test_a_borrower_pays_its_lenders_in_the_logged_order():
    # Agent 0 holds 6 and owes 6 to each. The first is paid in full, and the second nothing.
    people = [Agent(n, (n, 0), 6, 1, 1, sex="male", initial_sugar=1) for n in range(3)]
    before = world([[0] * 3], people, loans=[Loan(1, 0, 3, 1), Loan(2, 0, 3, 1)], step=1)
    dialect = load_dialect("book", {"step": "PayLoans"})
    seen = partial(Snapshot, missing=unused_fields(dialect))
    ends = [after for _, after in exhaustive(partial(step, before, dialect))]
    after = next(state for state in ends if state.agents[1].sugar == 12)

    def paying(*lenders):
        log = Log(meetings={"PayLoans": [(0, lender) for lender in lenders]})
        return between(seen(before), seen(after), dialect, log=log)

    assert as_logged(paying(2, 1), ("PayLoans", "pays", 0), [0, 1]) == [1, 0]
    assert decide(paying(1, 2), frozenset()).witness is not None
    assert decide(paying(2, 1), frozenset()).witness is None
