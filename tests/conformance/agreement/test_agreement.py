"""Each claim of agreement can fail, from either side. That ours hold is tested with `prove`."""

import pytest
from msgspec.structs import replace

from conformance.agreement.dialects import takes
from conformance.agreement.topics import TOPICS
from conformance.agreement.worlds import cases
from conformance.proofs.agreement import agreement
from conformance.z.specification import our_specification, read_specification
from sugarscape_ref import schedule
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.rules import culture, growback
from sugarscape_ref.sequence import RULES
from tests.kit.pages import edited

TOPIC = {topic.name: topic for topic in TOPICS}


def examined(topic, specification):
    (line,) = agreement(TOPIC[topic], specification)
    return line.status, "\n".join(line.evidence)


def after_editing(tmp_path, page, old, new, topic=None):
    folder, number = edited(tmp_path, page, old, new)
    return *examined(topic or page, read_specification(folder)), number


def test_every_rule_has_a_topic_and_every_reading_is_taken_in_a_world_of_each_that_reads_it():
    assert set(RULES) <= set(TOPIC)
    readings = {reading for topic in TOPICS for reading in topic.readings}
    assert {(name, value) for name in OPTIONS for value in OPTIONS[name]} <= readings
    for topic in TOPICS:
        untaken = set(topic.readings)
        for case, _ in cases(topic):
            if not (untaken := {r for r in untaken if not takes(case.dialect, r)}):
                break
        assert not untaken, topic.name


def test_a_reversed_inequality_names_its_line_and_draws_one_agent_on_two_cells(tmp_path):
    old, new = "sugar p ≤ sugar (position′ a)", "sugar p ≥ sugar (position′ a)"
    status, text, line = after_editing(tmp_path, "Movement", old, new)
    assert status == "refuted"
    assert f"Movement.md, line {line}: Movement.best forbids this outcome" in text
    before = [row.split("|")[1] for row in text.splitlines() if row.startswith("y=")]
    assert len(" ".join(before).split()) == 2 and "".join(before).count("[") == 1


def test_a_dropped_conjunct_names_the_clause_that_should_rule_the_outcome_out(tmp_path):
    status, text, _ = after_editing(tmp_path, "AgentMating", "age′ c = 0 ∧ ", "")
    assert status == "refuted" and "AgentMating.traits should rule it out" in text
    assert text.endswith("differs in age′")


@pytest.mark.parametrize(
    ("page", "old", "new", "topic", "said"),
    [
        ("Constants", "MINAGE ≤ MAXAGE", "MINAGE < MAXAGE", None, "forbids these constants"),
        ("Agents", "# d < IMM", "# d ≤ IMM", "Invariant", "Agents.diseases should rule it out"),
        ("Step", "Grow ⨟ Move", "Move ⨟ Grow", None, "Step.outcome forbids"),
        ("Trade", "√(mrs buyer ∗ mrs seller)", "mrs buyer", None, "Trade.bargain forbids"),
        (
            "Death",
            "then least ≤ 0 else least < 0",
            "then least ≤ 0 else least < 1",
            None,
            "below-zero",
        ),
    ],
)
def test_an_edit_is_refuted_where_it_lies(tmp_path, page, old, new, topic, said):
    status, text, _ = after_editing(tmp_path, page, old, new, topic)
    assert status == "refuted" and said in text and f"{page}.md" in text


def test_other_words_for_the_same_rule_agree(tmp_path):
    old = "sugar′ p = min {sugar p + SUGARGROWTH, maxSugar p}"
    new = "maxSugar p − sugar′ p = max {maxSugar p − sugar p − SUGARGROWTH, 0}"
    assert after_editing(tmp_path, "Growback", old, new)[:2] == ("proved", "")


@pytest.mark.parametrize(
    "new",
    [
        "(∃ x : ℝ • 7 ∗ x = 1 ∧ sugar′ p = min {sugar p + SUGARGROWTH, maxSugar p})",
        "# ℕ > 0 ∧ sugar′ p = min {sugar p + SUGARGROWTH, maxSugar p}",
    ],
)
def test_z_that_cannot_be_evaluated_is_unknown_and_neither_passes_nor_fails(tmp_path, new):
    old = "sugar′ p = min {sugar p + SUGARGROWTH, maxSugar p}"
    status, text, _ = after_editing(tmp_path, "Growback", old, new)
    assert status == "unknown" and "could not be evaluated" in text


def test_a_reference_that_does_what_the_z_forbids_is_refuted(monkeypatch):
    def greedy(state, dialect):
        return replace(growback.growback(state, dialect), sugar=state.max_sugar)

    monkeypatch.setitem(schedule.DETERMINISTIC, "Growback", greedy)
    status, text = examined("Growback", our_specification())
    assert status == "refuted" and "Growback.rate forbids this outcome" in text


def test_a_reference_that_cannot_reach_what_the_z_allows_is_refuted(monkeypatch):
    flip = culture.flip_bit
    monkeypatch.setattr(culture, "flip_bit", lambda tags, other, at: flip(tags, other, 0))
    status, text = examined("Culture", our_specification())
    assert status == "refuted" and "Culture allows this outcome" in text
