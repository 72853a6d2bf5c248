"""For each clause of the social rules, a transition worked out by hand that breaks it."""

import pytest
from msgspec.structs import replace

from conformance import check_states
from conformance.clauses.catalogue import CLAUSES
from conformance.clauses.transition import Log
from conformance.names import agent_id
from sugarscape_ref import Loan, Seeded, step, world
from sugarscape_ref.state import populated
from tests.kit.social import agent, broken, changed, dialect_named, judgement, transition, verdict

OPTIONS = {
    "Combat": "rules+=Combat rules-=Replacement,Death metabolism=tick",
    "AgentMating": "rules-=Replacement rules+=AgentMating child_amt=10",
    "Culture": "rules+=Culture",
    "Transmission": "rules+=Transmission,ImmuneResponse recovery=true",
    "ImmuneResponse": "rules+=Transmission,ImmuneResponse recovery=true",
}


def row(sugar, *agents, loans=()):
    return world([[9] * len(sugar)], agents, sugar=[sugar], loans=loans, step=1)


def words(rule, name="book", more=""):
    return f"{name} torus=false {OPTIONS[rule]} {more}"


def judged(before, after, rule, name="book", more="", **known):
    dialect = dialect_named(words(rule, name, more))
    return verdict(transition(before, after, rule, dialect, **known))


def red(number, x, sugar, **attributes):
    return agent(number, x, sugar=sugar, culture="1", **attributes)


def blue(number, x, sugar, **attributes):
    return agent(number, x, sugar=sugar, culture="0", **attributes)


# Agent 1 kills agent 2, for the cell's 3 and the limit of 2. Agent 3, its creditor, stays.
DEBT = Loan(3, 2, 4, 9)
WAR = row([0, 3, 0, 0, 1], red(1, 0, 10), blue(2, 1, 5), blue(3, 4, 5), loans=[DEBT])
WON = row([0, 0, 0, 0, 0], red(1, 1, 15), blue(3, 4, 6))
LONE = row([2, 0, 0, 2, 1], red(1, 2, 10, vision=2))

MOTHER = agent(1, 1, sugar=12, initial_sugar=8, sex="female", age=20, vision=2, culture="110")
FATHER = agent(2, 2, sugar=10, initial_sugar=10, sex="male", age=60, vision=3, culture="100")
CHILD = agent(7, 0, sugar=9, initial_sugar=9, sex="male", vision=3, culture="110")
COUPLE = row([0] * 5, MOTHER, FATHER)
PARENTS = [
    replace(a, sugar=s, children=frozenset({7})) for a, s in ((MOTHER, 12 - 4), (FATHER, 10 - 5))
]
FAMILY = row([0] * 5, *PARENTS, CHILD)

TALK = row([0] * 3, agent(1, 0, culture="000"), agent(2, 1, culture="011"))


def patient(number, x, *diseases, immunity="0000", sugar=10):
    return agent(number, x, sugar=sugar, immunity=immunity, diseases=frozenset(diseases))


WARD = row([0] * 3, patient(1, 0, "11"), patient(2, 1))
SPREAD = changed(WARD, 2, diseases=frozenset({"11"}))
ILL = row([0], patient(1, 0, "111", immunity="1010"))  # the window 101 is one bit from 111
CURED = row([0], patient(1, 0, immunity="1110", sugar=9))

LEGAL = {
    "Combat": (WAR, WON),
    "AgentMating": (COUPLE, FAMILY),
    "Culture": (TALK, changed(TALK, 1, culture="010")),
    "Transmission": (WARD, SPREAD),
    "ImmuneResponse": (ILL, CURED),
}
FAULTS = {
    "Combat.sight": (WAR, changed(WON, 3, position=(2, 0), sugar=5)),
    "Combat.prey": (changed(WAR, 2, culture="1"), WON),
    "Combat.retaliation": (
        row([0, 3, 4], red(1, 0, 10), blue(2, 1, 5), blue(3, 2, 16)),
        row([0, 0, 0], red(1, 1, 15), blue(3, 2, 20)),
    ),
    "Combat.best": (LONE, row([2, 0, 0, 2, 0], red(1, 4, 11, vision=2))),
    "Combat.nearest": (LONE, row([0, 0, 0, 2, 1], red(1, 0, 12, vision=2))),
    "Combat.reward": (WAR, changed(WON, 1, sugar=18)),
    "Combat.killed": (WAR, replace(WON.without(3), sugar=WON.sugar.set((4, 0), 1))),
    "Combat.depleted": (WAR, replace(WON, sugar=WON.sugar.set((1, 0), 3))),
    "Combat.loans": (WAR, WON.with_loans([DEBT])),
    "Combat.arrivals": (WAR, WON.with_placed(red(8, 2, 5))),
    "Combat.frame": (WAR, changed(WON, 1, culture="0")),
    "AgentMating.parents": (changed(COUPLE, 2, age=61), changed(FAMILY, 2, age=61)),
    "AgentMating.site": (COUPLE, changed(FAMILY, 7, position=(4, 0))),
    "AgentMating.traits": (COUPLE, changed(FAMILY, 7, culture="111")),
    "AgentMating.endowment": (COUPLE, changed(FAMILY, 1, sugar=6)),
    "AgentMating.maximal": (COUPLE, COUPLE),
    "AgentMating.conservation": (COUPLE, changed(FAMILY, 7, sugar=20)),
    "AgentMating.frame": (COUPLE, changed(FAMILY, 1, vision=1)),
    "Culture.tags": (TALK, changed(TALK, 1, culture="011")),
    "Culture.frame": (TALK, changed(TALK, 1, sugar=11)),
    "Transmission.caught": (WARD, WARD),
    "Transmission.kept": (WARD, changed(SPREAD, 1, diseases=frozenset())),
    "Transmission.frame": (WARD, changed(SPREAD, 2, immunity="0001")),
    "ImmuneResponse.immunity": (ILL, changed(ILL, 1, immunity="1011", sugar=9)),
    "ImmuneResponse.fee": (ILL, changed(CURED, 1, sugar=10)),
    "ImmuneResponse.recovery": (ILL, changed(CURED, 1, diseases=frozenset({"111"}))),
    "ImmuneResponse.frame": (ILL, changed(CURED, 1, age=1)),
}
ALSO = dict.fromkeys(
    ("AgentMating.endowment", "AgentMating.conservation"),
    frozenset({"AgentMating.endowment", "AgentMating.conservation"}),
)


@pytest.mark.parametrize("name", ["spec", "book"])
@pytest.mark.parametrize("rule", LEGAL)
def test_the_transitions_that_the_faults_depart_from_conform(rule, name):
    assert judged(*LEGAL[rule], rule, name) == "conforms"


@pytest.mark.parametrize("name", ["spec", "book"])
@pytest.mark.parametrize("clause", [id for id, c in CLAUSES.items() if c.schema in OPTIONS])
def test_a_broken_clause_is_reported_under_its_id(clause, name):
    rule = CLAUSES[clause].schema
    assert broken(*FAULTS[clause], rule, words(rule, name)) == ALSO.get(clause, {clause})


def test_a_kill_exercises_clauses_that_a_peaceful_step_does_not():
    dialect = dialect_named(words("Combat"))
    moved = row([2, 0, 0, 0, 1], red(1, 3, 12, vision=2))
    war, peace = (
        judgement(transition(*ends, "Combat", dialect)) for ends in ((WAR, WON), (LONE, moved))
    )
    extra = {"Combat.prey", "Combat.retaliation", "Combat.killed", "Combat.loans"}
    assert war.exercised - peace.exercised == extra


def test_a_victim_may_have_moved_and_killed_before_it_was_killed():
    # Agent 2 takes agent 3's cell, for 1 + 2. Only then is it in sight of agent 1, who gains 2.
    before = row([0, 0, 1, 0], red(1, 0, 9, vision=2), blue(2, 3, 3), red(3, 2, 2))
    after = row([0] * 4, red(1, 2, 11, vision=2))
    assert judged(before, after, "Combat") == "conforms"
    assert judged(before, after, "Combat", log=Log({"Combat": [1, 2]})) == "violates"
    assert judged(before, after, "Combat", "spec") == "violates"


def test_a_replacement_that_came_and_was_killed_unseen_is_found():
    # Agent 2 starves, and its replacement lands beside agent 1, who gains 2 from a bare cell.
    before = row([0] * 5, red(1, 0, 30, max_age=99), blue(2, 4, 1, max_age=99))
    after = row([0] * 5, red(1, 1, 30 + 2 - 1, max_age=99))
    dialect = dialect_named("netlogo-3 torus=false rules+=Combat culture_count=1")
    assert verdict(transition(before, after, "Combat", dialect)) == "conforms"
    greedy = transition(before, changed(after, 1, sugar=40), "Combat", dialect)
    assert verdict(greedy).startswith("undecided")


@pytest.mark.parametrize(("sugar", "right"), [(10.000002, "undecided"), (10.1, "violates")])
def test_prey_that_is_richer_only_within_the_tolerance_proves_nothing(sugar, right):
    before = changed(changed(WAR, 1, sugar=10.000001), 2, sugar=sugar)
    assert judged(before, changed(WON, 1, sugar=15.000001), "Combat").startswith(right)


@pytest.mark.parametrize(("sugar", "right"), [(9.999999, "undecided"), (9.9, "violates")])
def test_a_parent_that_is_poor_only_within_the_tolerance_proves_nothing(sugar, right):
    before, after = changed(COUPLE, 2, sugar=sugar), changed(FAMILY, 2, sugar=sugar - 5)
    assert judged(before, after, "AgentMating").startswith(right)


def test_parents_are_worked_out_where_children_are_not_recorded():
    unlisted = FAMILY.with_agents(replace(a, children=frozenset()) for a in PARENTS)
    assert judged(COUPLE, unlisted, "AgentMating", missing=frozenset({"children"})) == "conforms"
    assert broken(COUPLE, unlisted, "AgentMating", words("AgentMating")) == {"AgentMating.parents"}


def test_a_child_may_have_any_id_even_that_of_a_dead_sibling():
    name = agent_id("Ann")
    parents = [replace(a, children=frozenset({name})) for a in PARENTS]
    after = populated(FAMILY, [*parents, replace(CHILD, id=name)])
    assert judged(COUPLE, after, "AgentMating") == "conforms"
    assert (
        judged(changed(COUPLE, 1, children=frozenset({name})), after, "AgentMating") == "conforms"
    )


CHAIN = row([0] * 3, patient(1, 0, "11"), patient(2, 1), patient(3, 2))
RELAYED = CHAIN.with_agents(patient(number, number - 1, "11") for number in (2, 3))


@pytest.mark.parametrize(
    ("name", "order", "right"),
    [
        ("book", [], "conforms"),
        ("book", [1, 2], "conforms"),
        ("book", [2, 3, 1], "violates"),
        ("book", [1, 2, 2], "violates"),
        ("spec", [], "violates"),
    ],
)
def test_a_disease_travels_two_cells_only_if_the_turns_allow(name, order, right):
    assert judged(CHAIN, RELAYED, "Transmission", name, log=Log({"Transmission": order})) == right


def test_neighbours_swap_their_only_tags_at_once_but_never_in_turns():
    before = row([0] * 3, agent(1, 0, culture="0"), agent(2, 1, culture="1"))
    after = changed(changed(before, 1, culture="1"), 2, culture="0")
    assert judged(before, after, "Culture", "spec") == "conforms"
    assert broken(before, after, "Culture", words("Culture")) == {"Culture.tags"}


def test_tags_of_unequal_length_break_the_invariant_and_not_the_checker():
    dialect = dialect_named(words("Culture", more="culture_count=3"))
    ragged = changed(TALK, 1, culture="0")
    result = check_states([ragged, step(ragged, dialect, Seeded(0))], dialect)
    assert {finding.clause for finding in result.findings} == {"Agents.culture"}


@pytest.mark.parametrize(("share", "right"), [(12, "conforms"), (6, "violates")])
def test_a_child_that_its_dying_parent_kills_takes_no_share(share, right):
    # Agent 1 kills its child 2 for 1 + 2, eats 1, and leaves 12 to its other child.
    elder = red(1, 0, 10, age=60, max_age=60, children=frozenset({2, 3}))
    before = row([0, 1, 0, 0], elder, blue(2, 1, 5), red(3, 3, 2))
    after = row([0] * 4, red(3, 3, 2 - 1 + share))
    dialect = dialect_named("book torus=false rules+=Combat,Inheritance")
    t = transition(before, after, "Combat", dialect, log=Log({"Combat": [1, 2]}))
    assert verdict(t) == right


def test_at_once_prey_may_not_be_left_in_peace_because_it_stayed():
    peace = row([0] * 5, red(1, 0, 10), blue(2, 1, 5 + 3), blue(3, 4, 5 + 1), loans=[DEBT])
    assert broken(WAR, peace, "Combat", words("Combat", "spec")) == {"Combat.best"}


@pytest.mark.parametrize(("last", "right"), [(4 + 5 + 2, "conforms"), (4 + 5 + 3, "violates")])
def test_an_estate_may_pass_through_an_heir_that_dies_in_the_same_combat(last, right):
    # Each of the three eats 1, and each elder leaves all that it has to the next.
    old = {"age": 60, "max_age": 60}
    elders = [red(n, 2 * n, 5 + n, children=frozenset({n + 1}), **old) for n in (0, 1)]
    before, after = row([0] * 5, *elders, red(2, 4, 3)), row([0] * 5, red(2, 4, last))
    dialect = dialect_named("book torus=false rules+=Combat,Inheritance")
    assert verdict(transition(before, after, "Combat", dialect)) == right
