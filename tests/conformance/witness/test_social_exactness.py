"""Each social rule accepts precisely the outcomes that exhaustive choices list, log or no log."""

import os
from dataclasses import replace as updated
from itertools import islice
from unittest.mock import patch

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from conformance.witness.replay import outcome
from sugarscape_ref import Seeded
from sugarscape_ref.rules import combat, mating
from tests.kit.exactness import likeness
from tests.kit.social import (
    DISEASES,
    altered,
    bits,
    crowds,
    dialect_named,
    keeps_to,
    logged,
    runs,
    transition,
    verdict,
)

# The worlds are tiny already, and shrinking one would list its outcomes many times over.
exactly = settings(
    max_examples=int(os.environ.get("EXACTNESS_EXAMPLES", "4")), phases=[Phase.generate]
)
MOST_RUNS = 400
SEEDS = st.integers(0, 999).map(Seeded)


def assert_exact(data, t, attributes, others=(), seen=likeness):
    """Outcomes under other orders than the logged one are among the illegal ones tried."""
    every = list(islice(runs(t), MOST_RUNS))
    assume(len(every) < MOST_RUNS)
    some = st.integers(0, len(every) - 1).map(every.__getitem__)
    t = data.draw(logged(t, data.draw(some)[0]))
    legal = {after for script, after in every if keeps_to(script, t.log)}
    allowed = {seen(after, t.before, t.dialect) for after in legal}
    tried = [data.draw(some)[1] for _ in range(4)]
    tried += [data.draw(altered(after, attributes)) for after in tried]
    for after in dict.fromkeys([*tried, *others]):
        right = "conforms" if seen(after, t.before, t.dialect) in allowed else "violates"
        assert verdict(updated(t, after=after)) == right, (after, t.log)


def under(t, choices, **options):
    """An outcome of the same rule with other options: a likely fault."""
    return outcome(updated(t, dialect=replace(t.dialect, **options)), choices)


def other_schedule(t):
    return "simultaneous" if t.dialect.schedule == "sequential" else "sequential"


@pytest.mark.parametrize("words", ["spec", "book", "book torus=false shared_start=true"])
@exactly
@given(data=st.data())
def test_culture(words, data):
    dialect = dialect_named(f"{words} rules+=Culture")
    # Every tag that could be set is tried, so the worlds with more tags have fewer contacts.
    length, agents, cells = data.draw(st.sampled_from(((1, 4, 6), (2, 3, 4), (3, 3, 6))))
    dialect = replace(dialect, torus=dialect.torus and length < 3)
    tags = {"culture": bits(length)}
    before = data.draw(crowds(dialect, tags, agents, cells))
    t = transition(before, before, "Culture", dialect)
    others = [before, under(t, data.draw(SEEDS), schedule=other_schedule(t))]
    assert_exact(data, t, tags, others)


SICK = {"immunity": bits(4), "diseases": st.frozensets(st.sampled_from(DISEASES[1:]), max_size=2)}


@pytest.mark.parametrize(
    "words", ["spec", "synchronous", "book", "book recovery=false torus=false shared_start=true"]
)
@exactly
@given(data=st.data())
def test_transmission(words, data):
    dialect = dialect_named(f"{words} rules+=Transmission,ImmuneResponse")
    before = data.draw(crowds(dialect, SICK, 3 if dialect.torus else 4, 5))
    t, seed = transition(before, before, "Transmission", dialect), data.draw(SEEDS)
    others = [under(t, seed, schedule=other_schedule(t)), under(t, seed, recovery=False)]
    assert_exact(data, t, {"diseases": SICK["diseases"]}, [before, *others])


@pytest.mark.parametrize("words", ["spec", "book"])
@exactly
@given(data=st.data())
def test_immune_response(words, data):
    dialect = dialect_named(f"{words} rules+=Transmission,ImmuneResponse")
    diseases = st.frozensets(st.text("01", min_size=2, max_size=4), min_size=1, max_size=4)
    sick = {"immunity": bits(5), "diseases": diseases}
    before = data.draw(crowds(dialect, sick, 1))
    t = transition(before, before, "ImmuneResponse", dialect)
    after = under(t, data.draw(SEEDS), recovery=False)
    others = [
        after.with_agents([replace(after.agents[0], immunity=format(number, "05b"))])
        for number in range(32)
    ]
    assert_exact(data, t, sick, [before, *others])


def without_kin(after, before, dialect):
    orphans = (replace(agent, children=frozenset()) for agent in after.agents.values())
    return likeness(after.with_agents(orphans), before, dialect)


@pytest.mark.parametrize("children", ["recorded", "unrecorded"])
@pytest.mark.parametrize(
    "words",
    [
        "spec rules-=Replacement child_amt=3",
        "book",
        "book spice=true torus=false shared_start=true fertile_wealth=child-amt child_amt=2",
    ],
)
@exactly
@given(data=st.data())
def test_mating(words, children, data):
    dialect = dialect_named(f"{words} rules+=AgentMating")
    traits = {
        "age": st.sampled_from((20, 20, 20, 20, 55)),
        "sugar": st.integers(2, 6),
        "initial_sugar": st.sampled_from((2, 3, 4, 1, 0)),
        "culture": st.sampled_from("0001"),
    }
    if dialect.spice:
        traits |= {"spice": st.integers(2, 3), "initial_spice": st.sampled_from((0, 2))}
    before = data.draw(crowds(dialect, traits, data.draw(st.integers(3, 4))))
    before = before.with_agents(
        replace(a, sex=mating.SEXES[(sum(a.position) + (a.id == 3)) % 2])
        for a in before.agents.values()
    )
    missing = frozenset({"children"} if children == "unrecorded" else ())
    t, seed = transition(before, before, "AgentMating", dialect, missing=missing), data.draw(SEEDS)
    with patch.object(mating, "SEXES", ("female",)):  # which halves the outcomes at each birth
        others = [before, under(t, seed, schedule=other_schedule(t)), under(t, seed, torus=True)]
        with patch.object(mating, "child_amount", lambda *_: 0):
            others.append(outcome(t, seed))
        assert_exact(data, t, traits, others, without_kin if missing else likeness)


FIGHTERS = {
    "sugar": st.integers(1, 6),
    "metabolism": st.integers(1, 3),
    "vision": st.integers(1, 2),
    "culture": bits(1),
}
CREDIT = "rules+=PayLoans,MakeLoans"


def with_endowments(after, before, dialect):
    """A replacement's draws stand for their ranges, but it must still hold what it drew."""
    arrived = (agent for agent in after.agents.values() if agent.id not in before.agents)
    return likeness(after, before, dialect), all(a.sugar == a.initial_sugar for a in arrived)


@pytest.mark.parametrize(
    ("words", "rule"),
    [
        ("spec", "Combat"),
        ("spec rules+=Inheritance rules-=Replacement combat_limit=9", None),
        ("spec retaliation=attacker torus=false", None),
        ("synchronous growback_time=last sight=square nearness=euclidean", None),
        ("book", "Combat"),
        ("book rules-=Death combat_limit=9 nearness=none", "Combat"),
        ("book stay=false equal_prey=true starvation=below-zero", None),
        ("book shared_start=true torus=false retaliation=attacker", "Combat"),
        ("book depletion=false metabolism=tick sight=diamond", None),
        ("book rules+=Inheritance death=after-all growback_time=last", None),
        (f"book rules+=Inheritance {CREDIT} combat_limit=4", "Combat"),
        ("book rules+=Inheritance numbers=whole", None),
    ],
)
@exactly
@given(data=st.data())
def test_combat(words, rule, data):
    dialect = dialect_named(f"{words} rules+=Combat culture_count=1")
    lives = {"age": st.sampled_from((5, 60)), "max_age": st.just(60)}
    before = data.draw(crowds(dialect, FIGHTERS | lives, 3 if "spec" in words else 4, 8))
    t, seed = transition(before, before, rule, dialect), data.draw(SEEDS)
    with patch.object(combat, "vulnerable", lambda *_: False):
        others = [outcome(t, seed)]
    if dialect.schedule == "sequential":
        with patch.object(combat, "is_prey", lambda *_: True):
            others.append(outcome(t, seed))
        with patch.object(
            combat, "nearest_best", lambda view, _, ok, __: list(filter(ok, view[0]))
        ):
            others += [outcome(t, data.draw(SEEDS)) for _ in range(3)]
    else:
        others += [under(t, seed, schedule="sequential"), under(t, seed, nearness="none")]
    assert_exact(data, t, {}, others, with_endowments)


@pytest.mark.parametrize("replacement", ["cell-held", "cell-freed"])
@exactly
@given(data=st.data())
def test_combat_with_replacement_at_once_is_undecided_only_after_an_unseen_kill(replacement, data):
    options = f"replacement={replacement} culture_count=1 initial_sugar_min=1 initial_sugar_max=4"
    dialect = dialect_named(f"netlogo-3 rules+=Combat {options}")
    lives = {"age": st.sampled_from((5, 61)), "max_age": st.just(60)}
    before = data.draw(crowds(dialect, FIGHTERS | lives, 4, 8))
    t = transition(before, before, "Combat", dialect)
    for _ in range(4):
        after = outcome(t, data.draw(SEEDS))
        unseen = any(new not in after.agents for new in range(before.next_id, after.next_id))
        result = verdict(updated(t, after=after))
        assert result == "conforms" or (unseen and result.startswith("undecided")), after
