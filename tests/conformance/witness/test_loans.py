from collections import Counter
from dataclasses import replace as updated
from itertools import pairwise

import pytest
from msgspec.structs import replace

from conformance import check_states, run
from conformance.clauses.catalogue import CLAUSES
from sugarscape_ref.state import Loan
from tests.kit.economy import (
    OLD,
    STEP,
    YOUNG,
    dialect,
    holding,
    person,
    rounded,
    town,
    transition,
    transitions,
    verdict,
)

# Twice the principal falls due, and children take 20 sugar.
BOOK, SPEC = (dialect(f"{name} rules+=PayLoans,MakeLoans") for name in ("book", "spec"))
TERM = STEP + 10

# 1 repays its 10. 2 pays 3 of its 10. 3 has no loan that is due.
LATER, REST = Loan(0, 3, 1, STEP + 1), Loan(0, 2, 7, TERM)
OWING = town(
    *(person(n, (n, 0), sugar) for n, sugar in enumerate((0, 12, 6, 5))),
    loans=[Loan(0, 1, 5, STEP), Loan(0, 2, 5, STEP), LATER],
)
PAID = holding(OWING, {0: 13, 1: 2, 2: 3}, [LATER, REST])

# 1 lacks 5, of which 0 can spare 3 and 2 the rest. 3 is a child, 4 owes too much, 5 is far away.
DEBT = Loan(5, 4, 4, STEP + 3)
NEEDY = town(
    person(0, (0, 1), 23),
    person(1, (1, 1), 15),
    person(2, (2, 1), 20, OLD),
    person(3, (1, 0), 30, YOUNG),
    person(4, (3, 1), 8),
    person(5, (5, 5), 40),
    loans=[DEBT],
)


def lent(*deals, state=NEEDY, due=TERM):
    """The state once each (lender, borrower, principal) has been duly handed over."""
    for lender, borrower, principal in deals:
        moved = state.agents[lender].gains(-principal), state.agents[borrower].gains(principal)
        state = state.with_agents(moved).with_loans([Loan(lender, borrower, principal, due)])
    return state


LENT = lent((0, 1, 3), (2, 1, 2))
BREACHES = [
    ("PayLoans.due", holding(PAID, {}, [REST])),
    ("PayLoans.due", holding(PAID, {0: 3, 1: 12}, [LATER, REST, Loan(0, 1, 5, STEP)])),
    ("PayLoans.repaid", holding(PAID, {0: 8, 1: 7})),
    ("PayLoans.repaid", holding(PAID, {0: 9, 1: 6}, [LATER, REST, Loan(0, 1, 4, TERM)])),
    ("PayLoans.rollover", holding(PAID, {0: 16, 2: 0}, [LATER])),
    ("PayLoans.rollover", holding(PAID, {}, [LATER, replace(REST, principal=1)])),
    ("PayLoans.rollover", holding(PAID, {}, [LATER, replace(REST, due=TERM + 1)])),
    ("PayLoans.rollover", holding(PAID, {0: 14, 2: 2})),
    ("PayLoans.conservation", holding(PAID, {0: 0})),
    ("PayLoans.frame", holding(PAID, {3: 4})),
    ("PayLoans.frame", holding(PAID, {}, [LATER, REST, Loan(1, 3, 1, TERM)])),
    ("PayLoans.frame", PAID.with_agents([replace(PAID.agents[1], age=31)])),
    ("MakeLoans.book", LENT.with_loans(ended=[DEBT])),
    ("MakeLoans.book", lent((0, 1, 3), (2, 1, 1), (2, 1, 1))),
    ("MakeLoans.lent", holding(LENT, {0: 23})),
    ("MakeLoans.borrowed", holding(LENT, {1: 15})),
    ("MakeLoans.others", holding(LENT, {5: 39})),
    ("MakeLoans.maximal", lent((0, 1, 3))),
    ("MakeLoans.maximal", lent((0, 1, 3), (2, 1, 1))),
    ("MakeLoans.available MakeLoans.amount", lent((0, 1, 4), (2, 1, 1))),
    ("MakeLoans.required", lent((0, 1, 3), (2, 1, 3))),
    ("MakeLoans.lender", lent((3, 1, 5))),
    ("MakeLoans.borrower", lent((2, 4, 1), state=LENT)),
    ("MakeLoans.amount", lent((0, 1, 0), (2, 1, 5))),
    ("MakeLoans.due", lent((2, 1, 5), due=TERM - 1)),
    ("MakeLoans.neighbours", lent((5, 1, 5))),
    ("MakeLoans.frame", replace(LENT, sugar=LENT.sugar.set((0, 0), 1))),
]
LEGAL = {"PayLoans": (OWING, PAID), "MakeLoans": (NEEDY, LENT)}


def test_every_clause_has_a_breach():
    broken = {clause for clauses, _ in BREACHES for clause in clauses.split()}
    assert broken == {name for name, clause in CLAUSES.items() if clause.schema in LEGAL}


@pytest.mark.parametrize("rules", [BOOK, SPEC])
@pytest.mark.parametrize(("clauses", "after"), BREACHES)
def test_a_breach_is_reported_under_its_clause_alone(clauses, after, rules):
    rule = clauses.partition(".")[0]
    assert verdict(transition(rule, *LEGAL[rule], rules)) == "conforms"
    assert verdict(transition(rule, LEGAL[rule][0], after, rules)) == set(clauses.split())


def test_loans_within_each_limit_may_still_add_up_to_too_much():
    before = town(person(0, (0, 0), 5), person(1, (1, 0), 23), person(2, (2, 0), 5))
    after = lent((1, 0, 2), (1, 2, 2), state=before)
    assert verdict(transition("MakeLoans", before, after, SPEC)) == {"MakeLoans.available"}


def test_a_need_may_be_split_at_will_only_when_all_borrow_at_once():
    split = lent((0, 1, 1), (2, 1, 4))
    assert verdict(transition("MakeLoans", NEEDY, split, SPEC)) == "conforms"
    assert verdict(transition("MakeLoans", NEEDY, split, BOOK)) == {"MakeLoans.amount"}


def test_real_principals_need_be_neither_whole_nor_a_limit():
    split, rules = lent((0, 1, 0.3), (2, 1, 4.7)), replace(SPEC, numbers="real")
    assert verdict(transition("MakeLoans", NEEDY, split, rules)) == "conforms"
    assert verdict(transition("MakeLoans", NEEDY, split, SPEC)) == {"MakeLoans.amount"}


def test_two_borrowers_cannot_each_have_been_first():
    corners = person(0, (0, 0), 5), person(1, (1, 0), 22), person(2, (1, 1), 5)
    before = town(*corners, person(3, (0, 1), 22))
    crossed = transition("MakeLoans", before, lent((1, 0, 2), (3, 2, 2), state=before), BOOK)
    assert verdict(crossed) == {"MakeLoans.amount"}
    assert verdict(updated(crossed, dialect=SPEC)) == "conforms"


def test_the_logged_order_of_asking_binds():
    def asking(*lenders):
        meetings = [(1, lender) for lender in lenders]
        return verdict(transition("MakeLoans", NEEDY, LENT, BOOK, meetings=meetings))

    assert (asking(0, 2), asking(2, 0)) == ("conforms", {"MakeLoans.amount"})


def test_a_repayment_can_be_passed_on_only_in_a_later_turn():
    people = person(0, (0, 0), 0), person(1, (1, 0), 2), person(2, (2, 0), 8)
    before = town(*people, loans=[Loan(0, 1, 3, STEP), Loan(1, 2, 4, STEP)])
    after = holding(before, {0: 6, 1: 4, 2: 0}, [])
    assert verdict(transition("PayLoans", before, after, BOOK)) == "conforms"
    assert verdict(transition("PayLoans", before, after, BOOK, (1, 2))) == {"PayLoans.rollover"}
    assert verdict(transition("PayLoans", before, after, SPEC)) == {"PayLoans.rollover"}


def test_which_loan_a_solvent_borrower_pays_first_matters_to_a_lender_who_is_short():
    loans = [Loan(lender, 1 - lender, principal, STEP) for lender in (0, 1) for principal in (1, 2)]
    before = town(person(0, (0, 0), 0), person(1, (1, 0), 4), loans=loans)
    # 0 defaults on its 1 while 1 pays its 2. In the next group 0 passes the 2 back, and gets the 1.
    after = holding(before, {0: 1, 1: 3}, [Loan(1, 0, 1, TERM)])
    rules = dialect("spec rules+=PayLoans,MakeLoans rate=0")
    assert verdict(transition("PayLoans", before, after, rules)) == "conforms"


def test_a_default_within_rounding_of_the_debt_is_undecided():
    before = town(person(0, (0, 0), 0), person(1, (1, 0), 4.6), loans=[Loan(0, 1, 2.3, STEP)])
    after = holding(before, {0: 2.3, 1: 2.3}, [Loan(0, 1, 2.3, TERM)])
    assert verdict(transition("PayLoans", before, after, BOOK)) == "undecided"


def test_a_due_loan_to_the_dead_is_reported_and_not_replayed():
    before = town(person(0, (0, 0), 9), loans=[Loan(0, 1, 2, STEP)])
    assert verdict(transition("PayLoans", before, before, BOOK)) >= {"Agents.loans"}


SOCIETY = (
    "rules+=Inheritance,AgentMating,PayLoans,MakeLoans min_age=18 max_age=36 duration=2 rate=0.4 "
    "width=16 height=16 initial_population_size=90 initial_age=any"
)


def events(snapshots):
    seen = Counter()
    for earlier, later in pairwise(snapshots):
        old, new = Counter(earlier.state.loans), Counter(later.state.loans)
        ended, made = list((old - new).elements()), list((new - old).elements())
        if later.after is None:
            seen["loan"] += len(made)
        elif later.after == "PayLoans":
            seen["default and rollover"] += len(made)
            seen["repayment"] += len(ended) - len(made)
        for loan in ended:
            dying = [earlier.state.agents[loan.lender], earlier.state.agents[loan.borrower]]
            seen["borrower's death"] += dying[1].id not in later.state.agents
            seen["lender's death"] += (
                later.after == "Inheritance" or dying[0].id not in later.state.agents
            )
    return seen


@pytest.mark.parametrize("logged", [True, False])
@pytest.mark.parametrize("name", ["book", "spec", "synchronous"])
def test_a_run_with_every_kind_of_credit_event_conforms(name, logged):
    rules = dialect(f"{name} {SOCIETY}")
    snapshots = list(run(rules, seed=1, steps=25, per_rule=True, log_order=logged))
    assert len(+events(snapshots)) == 5, events(snapshots)
    result = check_states(snapshots, rules)
    assert result.verdict == "conforms", (result.findings, result.undecided)


@pytest.mark.parametrize("name", ["book", "synchronous"])
def test_a_run_printed_to_six_decimals_never_violates(name):
    rules, found = dialect(f"{name} {SOCIETY} rate=0.123 real_draws=true"), Counter()
    for t in transitions(rules, LEGAL, 25):
        printed = updated(t, before=rounded(t.before), after=rounded(t.after))
        found[t.rules[0], str(verdict(printed))] += t.before.loan_book != t.after.loan_book
    assert {kind for _, kind in found} <= {"conforms", "undecided"}, found
    assert all(found[rule, "conforms"] > found[rule, "undecided"] for rule in LEGAL), found
