import pytest

from sugarscape_ref import DIALECTS
from sugarscape_ref.dialect import OPTIONS, Dialect, dialect_fault
from sugarscape_ref.schedule import phases
from sugarscape_ref.sequence import legal_sequences, sequence_fault


def test_the_grammar_derives_every_combination_of_its_slots():
    sequences = list(legal_sequences())
    # growback, movement, inheritance, death and what follows it, then four optional groups
    assert len(set(sequences)) == 2 * 3 * 2 * 4 * 2**4
    assert not any(map(sequence_fault, sequences))


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ("Growback Movement", "needs Tick"),
        ("Tick Movement Growback", "Growback must come before Movement"),
        ("Tick Growback Movement Combat", "exclude each other"),
        ("Tick Growback Movement Replacement", "without Death"),
        ("Tick Growback Movement Death Replacement AgentMating", "exclude each other"),
        ("Tick Growback Movement MakeLoans", "without PayLoans"),
        ("Tick Growback MovementPollution", "without PollutionDiffusion"),
        ("Tick Growback Movement Movement", "only once"),
        ("Tick Growback Dance", "not a rule"),
    ],
)
def test_an_illegal_sequence_is_refused_with_the_reason(rules, reason):
    assert reason in sequence_fault(rules.split())


@pytest.mark.parametrize("name", DIALECTS)
def test_each_named_dialect_is_a_model(name):
    assert dialect_fault(DIALECTS[name]) is None


def test_every_option_is_described():
    assert set(OPTIONS) == set(Dialect.__struct_fields__) - {
        "name",
        "rules",
        "constants",
        "declared",
        "step",
        "own_rules",
    }


def test_rules_applied_within_a_turn_share_a_phase():
    turn = ("Movement", "Death", "Replacement")
    assert phases(DIALECTS["netlogo-3"]) == (("Tick",), ("Growback",), turn)
    assert phases(DIALECTS["thinkcomplexity-wealth"]) == (("Tick",), turn, ("Growback",))
    assert phases(DIALECTS["spec"]) == tuple((rule,) for rule in DIALECTS["spec"].rules)
