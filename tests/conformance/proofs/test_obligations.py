"""The obligations hold, are about the reference's own code, and can fail."""

from random import Random

import pytest

from conformance.logic.solver import Solver, Undecided
from conformance.proofs.__main__ import markdown
from conformance.proofs.cases import Search
from conformance.proofs.claims import OBLIGATIONS
from conformance.proofs.discharge import Obligation, agrees, discharge
from conformance.proofs.results import Line, exit_status
from sugarscape_ref.rules import credit, disease, inheritance, trade

BY_ID = {obligation.id: obligation for obligation in OBLIGATIONS}


@pytest.mark.parametrize("name", BY_ID)
def test_the_obligation_is_proved_and_fails_without_each_need(name):
    line = discharge(BY_ID[name])
    assert line.status == "proved", line.evidence
    assert [text.split(":")[0] for text in line.evidence] == [
        f"without {need}" for need in BY_ID[name].needs
    ]


def pinned_at_random(path, solver, random):
    """Random values for as many of the path's numbers as its condition allows."""
    facts = list(path.condition)
    for name in random.sample(sorted(path.numbers), len(path.numbers)):
        pin = path.numbers[name] == random.choice([random.randint(0, 9), random.randint(-3, 70)])
        if not path.rules_out(pin) and solver.satisfiable([*facts, pin]):
            facts.append(pin)
    return solver.satisfiable(facts)


@pytest.mark.parametrize("name", BY_ID)
def test_symbolic_runs_compute_what_the_reference_does_on_generated_inputs(name):
    claim, solver, compared = BY_ID[name].claim, Solver(), 0
    for seed in range(6):
        random = Random(seed)
        path = next(Search(solver, shuffler=random).paths(claim))
        try:
            feasible = pinned_at_random(path, solver, random)
        except Undecided:
            continue
        if feasible:
            assert agrees(claim, path, solver), (seed, path.picks)
            compared += 1
    assert compared >= 2


def keeping(state, giver, taker, amount):
    return state.with_agents([state.agents[taker].gains(amount)])


def greedy(state, lender, borrower, principal, dialect, lend=credit.lend):
    return lend(state, lender, borrower, principal + 1, dialect)


FAULTS = [
    ("Inheritance.conservation", inheritance, "divide", lambda n, *_, **__: n, "conservation"),
    ("MakeLoans.conservation", credit, "transfer", keeping, "conservation"),
    ("PayLoans.conservation", credit, "transfer", keeping, "conservation"),
    ("MakeLoans.amount", credit, "lend", greedy, "MakeLoans."),
    ("Trade.welfare", trade, "exceeds", lambda *_: True, "Trade.welfare"),
    ("ImmuneResponse.immunity", disease, "hamming_distance", lambda *_: 1, "immunity"),
]


@pytest.mark.parametrize(("name", "module", "function", "fault", "clause"), FAULTS)
def test_a_fault_planted_in_the_reference_is_refuted(
    monkeypatch, name, module, function, fault, clause
):
    monkeypatch.setattr(module, function, fault)
    line = discharge(BY_ID[name])
    assert line.status == "refuted", line.evidence
    assert clause in line.evidence[0]


def status(claim, needs=(), **options):
    line = discharge(Obligation("toy", "", claim, needs), **options)
    return line.status, " ".join(line.evidence)


def test_a_false_claim_on_one_rare_path_is_refuted_with_its_values():
    found, evidence = status(lambda case: {"small": 1 if case.number("n") != 123456 else 0})
    assert (found, evidence.endswith("n=123456")) == ("refuted", True)


def test_contradictory_assumptions_prove_nothing():
    def claim(case):
        case.assume(case.number("n") < case.number("n"))
        return {"anything": False}

    found, evidence = status(claim)
    assert (found, evidence.startswith("vacuous")) == ("unknown", True)


def test_a_rule_that_never_applies_proves_nothing(monkeypatch):
    monkeypatch.setattr(credit, "lend", lambda state, *_: state)
    assert discharge(BY_ID["MakeLoans.conservation"]).status == "unknown"


def test_a_need_that_is_not_needed_leaves_the_claim_unknown():
    def claim(case):
        case.assume(case.number("n") > 0, "positive")
        return {"trivial": case.number("n") + 1 > case.number("n")}

    assert status(claim)[0] == "proved"
    assert status(claim, ("positive",))[0] == "unknown"


def test_what_z3_cannot_decide_is_unknown_and_exits_with_3():
    def fermat(case):
        x, y, z = map(case.number, "xyz")
        case.assume((x > 0) & (y > 0))
        return {"no cubes": x * x * x + y * y * y != z * z * z}

    line = discharge(Obligation("Fermat", "", fermat, ()), resources=20_000)
    assert (line.status, exit_status([Line("", "proved", ""), line])) == ("unknown", 3)
    assert exit_status([line, Line("", "refuted", "")]) == 1


def test_code_that_cannot_run_on_terms_is_unknown():
    assert status(lambda case: {"listed": len(range(case.number("n"))) >= 0})[0] == "unknown"


def test_code_that_treats_terms_differently_is_unknown():
    def claim(case):
        case.results = [isinstance(case.number("n"), int)]
        return {"true": True}

    assert status(claim) == ("unknown", "the symbolic run and the reference disagree")


def test_the_report_has_a_row_for_each_result():
    rows = list(markdown([Line("A", "unknown", "holds", "2 agents", ("why",))]))
    assert rows[-1] == "| `A` | holds | unknown | 2 agents | why |"
    assert "0 proved, 0 refuted, 1 unknown" in rows[1]
