from functools import partial

import pytest
from msgspec.structs import replace

from sugarscape_ref.choices import Scripted, exhaustive
from sugarscape_ref.rules import credit
from sugarscape_ref.rules.death import death
from sugarscape_ref.rules.inheritance import inheritance
from sugarscape_ref.schedule import apply_phase
from sugarscape_ref.state import Loan
from tests.kit.economy import FERTILE, OLD, STEP, YOUNG, dialect, person, sugars, town

# With a rate of 0.1 over 10 steps, twice the principal falls due.
BOOK, SPEC = (dialect(f"{name} rules+=PayLoans,MakeLoans") for name in ("book", "spec"))
TERM = STEP + 10


def results(rule, state, rules):
    applied = partial(apply_phase, state, (rule,), rules, size=0)
    return {(tuple(sugars(after)), tuple(after.loans)) for _, after in exhaustive(applied)}


@pytest.mark.parametrize(
    ("words", "principal", "due"),
    [
        ("book", 7, 14),
        ("book rate=0.05 duration=3", 10, 11.5),
        ("spec rate=0.05 duration=3", 10, 11),
        ("spec rate=0.05 duration=3", 100, 115),  # in floating point, 114.99999999999999
        ("book rate=0", 2.5, 2.5),
    ],
)
def test_interest_is_simple_and_rounded_down_where_amounts_are_whole(words, principal, due):
    assert credit.amt_due(Loan(0, 1, principal, 0), dialect(words)) == due


def test_totals_count_interest_and_each_of_two_equal_loans():
    loans = [Loan(0, 1, 3, 9), Loan(0, 1, 3, 9), Loan(1, 0, 1, 9)]
    state = town(person(0, (0, 0), 1), person(1, (1, 0), 1), loans=loans)
    assert (credit.total_owed(state, 1, SPEC), credit.total_loaned(state, 1, SPEC)) == (12, 2)


@pytest.mark.parametrize(
    ("age", "sex", "sugar", "can", "spare"),
    [
        (11, "female", 99, False, 0),
        (12, "female", 21, True, 1),
        (50, "female", 20, False, 0),
        (51, "female", 9, True, 4),
        (60, "male", 30, True, 10),
        (61, "male", 30, True, 15),
        (61, "male", -3, True, 0),
    ],
)
def test_the_old_lend_half_and_the_fertile_their_excess(age, sex, sugar, can, spare):
    agent = person(0, (0, 0), sugar, age, sex)
    assert (credit.can_lend(agent, SPEC), credit.amt_avail(agent, SPEC)) == (can, spare)


@pytest.mark.parametrize(
    ("age", "sugar", "owed", "will"),
    [
        (12, 19, 18, True),
        (11, 5, 0, False),
        (51, 5, 0, False),
        (30, 20, 0, False),
        (30, 6, 6, False),
    ],
)
def test_a_borrower_is_fertile_poor_and_holds_more_than_it_owes(age, sugar, owed, will):
    assert credit.will_borrow(person(0, (0, 0), sugar, age), owed, SPEC) == will


def test_what_children_cost_is_the_constant_or_the_agents_own_endowment():
    agent = person(0, (0, 0), 5, endowment=8)
    assert (credit.amt_req(agent, SPEC), credit.amt_req(agent, BOOK)) == (15, 3)


@pytest.mark.parametrize(
    ("rules", "sugar", "after", "left"),
    [
        (SPEC, 10, (10, 0), ()),
        (SPEC, 9, (4, 5), (6,)),
        (BOOK, 9, (4.5, 4.5), (5.5,)),
        (SPEC, -2, (0, -2), (10,)),
    ],
)
def test_a_borrower_repays_in_full_or_pays_half_and_owes_the_rest(rules, sugar, after, left):
    loans = [Loan(0, 1, 5, STEP), later := Loan(0, 1, 1, STEP + 1)]
    state = town(person(0, (0, 0), 0), person(1, (4, 4), sugar), loans=loans)
    book = (later, *(Loan(0, 1, rest, TERM) for rest in left))
    assert results("PayLoans", state, rules) == {(after, book)}


def test_a_borrowers_loans_are_paid_one_after_another_in_any_order():
    people = person(0, (0, 0), 0), person(1, (1, 0), 0), person(2, (2, 0), 12)
    state = town(*people, loans=[Loan(0, 2, 5, STEP), Loan(1, 2, 2, STEP)])
    assert results("PayLoans", state, SPEC) == {
        ((10, 1, 1), (Loan(1, 2, 3, TERM),)),
        ((4, 4, 4), (Loan(0, 2, 6, TERM),)),
    }


def test_sugar_repaid_at_the_same_time_cannot_be_passed_on_but_an_earlier_turns_can():
    people = person(0, (0, 0), 0), person(1, (1, 0), 2), person(2, (2, 0), 8)
    state = town(*people, loans=[Loan(0, 1, 3, STEP), Loan(1, 2, 4, STEP)])
    short = ((1, 9, 0), (Loan(0, 1, 5, TERM),))
    assert results("PayLoans", state, SPEC) == {short}
    assert results("PayLoans", state, BOOK) == {short, ((6, 4, 0), ())}


def test_conflict_free_groups_are_as_large_as_they_can_be():
    loans = [Loan(0, 1, 1, STEP), Loan(0, 1, 2, STEP), Loan(0, 2, 3, STEP), Loan(0, 2, 4, TERM)]
    state = town(*(person(n, (n, 0), 9) for n in range(3)), loans=loans)
    groups = credit.choose_conflict_free_loans(state, Scripted({("PayLoans", "pays", 1): (1, 0)}))
    assert groups == [[loans[1], loans[2]], [loans[0]]]


def test_a_scarce_excess_is_split_in_any_way_at_once_but_goes_to_the_first_in_turn():
    state = town(person(0, (0, 0), 5), person(1, (1, 0), 22), person(2, (2, 0), 5))
    greedy = {((7, 20, 5), (Loan(1, 0, 2, TERM),)), ((5, 20, 7), (Loan(1, 2, 2, TERM),))}
    split = ((6, 20, 6), (Loan(1, 0, 1, TERM), Loan(1, 2, 1, TERM)))
    assert results("MakeLoans", state, BOOK) == greedy
    assert results("MakeLoans", state, SPEC) == {*greedy, split}


def test_in_turns_an_old_lender_offers_half_of_what_it_has_left():
    state = town(person(0, (0, 0), 5), person(1, (1, 0), 8, OLD), person(2, (2, 0), 5))
    assert {held for held, _ in results("MakeLoans", state, BOOK)} == {(9, 2, 7), (7, 2, 9)}


@pytest.mark.parametrize("rules", [BOOK, SPEC])
@pytest.mark.parametrize(("place", "age"), [((1, 1), FERTILE), ((1, 0), YOUNG)])
def test_nobody_borrows_from_a_child_or_across_a_diagonal(rules, place, age):
    state = town(person(0, (0, 0), 5), person(1, place, 40, age))
    assert results("MakeLoans", state, rules) == {((5, 40), ())}


@pytest.mark.parametrize("starved", [0, 1])
def test_a_loan_lapses_when_either_party_dies(starved):
    people = (person(n, (n, 0), 0 if n == starved else 5) for n in (0, 1))
    assert death(town(*people, loans=[Loan(0, 1, 4, TERM)]), SPEC).loans == []


def test_a_dead_lenders_child_is_repaid_in_its_place():
    parent = replace(person(0, (0, 0), 0), children=frozenset({2}))
    state = town(parent, person(1, (1, 0), 9), person(2, (2, 0), 1), loans=[Loan(0, 1, 4, STEP)])
    assert results("PayLoans", death(inheritance(state, SPEC), SPEC), SPEC) == {((1, 9), ())}
