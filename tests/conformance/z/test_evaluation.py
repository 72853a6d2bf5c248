"""The evaluator, on Z that has nothing to do with Sugarscape."""

import pytest

from conformance.z.boxes import boxes_on
from conformance.z.evaluation.expressions import CONTEXT, compiled
from conformance.z.evaluation.model import Model
from conformance.z.evaluation.values import Undefined, Unevaluable
from conformance.z.specification import Specification

PAGE = """## Z
```text
COLOUR ::= cyan | pink
PAIR == [left, right : ℕ]
╷
│ factorial : ℕ → ℕ
│ total : seq ℤ → ℤ
│ twofold, endless, negated : ℕ ⇸ ℕ
├─
│ ∀ n : ℕ • factorial n = if n = 0 then 1 else n ∗ factorial (n − 1)
│ ∀ x : ℤ; rest : seq ℤ • total ⟨⟩ = 0 ∧ total (⟨x⟩ ⁀ rest) = x + total rest
│ ∀ n : ℕ • twofold n = n ∧ twofold n = 2 ∗ n
│ ∀ n : ℕ • negated n = −n
└─
┌─ Sugarscape
│ level : ℕ
│ stock : COLOUR → ℕ
├─
│ level ≤ 3
└─
┌─ Rise
│ ΔSugarscape
│ by : 1 .. 2
├─
│ level′ = level + by ∧ changes(level)
└─
Twice == Rise ⨟ Rise
┌─ Sell
│ ΔSugarscape
├─
│ ∃ c : COLOUR • stock′ = stock ⊕ {c ↦ stock c − 1}
│ changes(stock)
└─
┌─ Drift
│ ΔSugarscape
├─
│ level′ > level ∧ changes(level)
└─
```
"""
SPECIFICATION = Specification(boxes_on(PAGE, "page"))
STOCK = frozenset({(0, 0), (1, 2)})


def truth(text):
    model = Model(SPECIFICATION, {}, {})
    return compiled(SPECIFICATION.formula(text))({CONTEXT: model})


@pytest.mark.parametrize(
    ("term", "value", "other"),
    [
        ("(−7) div 2", "−4", "−3"),
        ("(−7) mod 2", "1", "−1"),
        ("1 / 3 + 1 / 3 + 1 / 3", "1", "0.999999"),
        ("⌊√2 ∗ √2⌋", "2", "1"),
        ("{0.1 + 0.2}", "{0.3}", "{0.300001}"),
        ("(Σ x : ⟦2, 2, 5⟧ • x)", "9", "7"),
        ("(Σ x : {2, 2, 5} • x)", "7", "9"),
        ("⟦ x : ⟦1, 1, 2⟧; y : {3, 4} | y > 3 • x + y ⟧", "⟦5, 5, 6⟧", "⟦5, 6⟧"),
        ("⟦1, 1, 2⟧ ⩁ ⟦1, 3⟧ ⊎ ⟦2⟧", "⟦1, 2, 2⟧", "⟦2, 2⟧"),
        ("{1 ↦ 2, 2 ↦ 3} ⊕ {2 ↦ 4}", "⟨2, 4⟩", "⟨2, 3⟩"),
        ("{1} ⩤ ⟨7, 8, 9⟩ ⩥ {9}", "{2 ↦ 8}", "⟨8⟩"),
        ("⟨5, 6, 7⟩ ↾ {5, 7}", "⟨5, 7⟩", "{1 ↦ 5, 3 ↦ 7}"),
        ("⟨2, 1⟩ ⨾ ⟨pink, cyan⟩", "⟨cyan, pink⟩", "⟨pink, cyan⟩"),
        ("# { s : ℙ (1 .. 4) | # s = 2 • s ∪ ∅ }", "6", "4"),
        ("# { f : COLOUR → 1 .. 3 • ran f }", "6", "9"),
        ("{ s : iseq ℕ | ran s = {4, 5} • head s }", "{4, 5}", "{4}"),
        ("{ p : PAIR | p.left = 2 ∧ p.left + p.right = 9 • p.right }", "{7}", "∅"),
        ("{ y : 0 .. 9 | 1 ↦ y ∈ {1 ↦ 2, 2 ↦ 4, 5 ↦ 6}* }", "{1, 2, 4}", "{2, 4}"),
        ("factorial 5", "120", "24"),
        ("total ⟨3, −1, 4⟩", "6", "8"),
    ],
)
def test_a_term_has_its_value_and_no_other(term, value, other):
    assert truth(f"{term} = {value}") and not truth(f"{term} = {other}")


@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("⟨1, 0⟩ infix ⟨0, 1, 0⟩", "⟨0, 0⟩ infix ⟨0, 1, 0⟩"),
        ("∃₁ x : 1 .. 3 • x > 2", "∃₁ x : 1 .. 3 • x > 1"),
        ("⟨1, 2⟩ ∈ iseq ℕ", "⟨1, 1⟩ ∈ iseq ℕ"),
        ("{1 ↦ 1} ∈ seq ℕ", "{2 ↦ 1} ∈ seq ℕ"),
        ("{cyan ↦ 1} ∈ COLOUR ⇸ ℕ", "{cyan ↦ 1} ∈ COLOUR → ℕ"),
        ("{1 ↦ 1, 1 ↦ 2} ∈ ℕ ↔ ℕ", "{1 ↦ 1, 1 ↦ 2} ∈ ℕ ⇸ ℕ"),
        ("2.5 ∈ { x : ℝ | x > 2 } ∖ ℕ", "3 ∈ { x : ℝ | x > 2 } ∖ ℕ"),
        ("{1} ⊂ {1, 2}", "{1} ⊂ {1}"),
        ("0.1 + 0.2 ≤ 0.3", "0.3 < 0.1 + 0.2"),
    ],
)
def test_a_predicate_can_be_true_and_can_be_false(true, false):
    assert truth(true) and not truth(false)


@pytest.mark.parametrize("term", ["1 / 0", "max ∅", "⟨1⟩ 2", "twofold 1", "negated 1", "√(−1)"])
def test_a_term_without_one_value_of_its_declared_set_is_undefined(term):
    with pytest.raises(Undefined):
        truth(f"{term} = 1")


@pytest.mark.parametrize(
    "text",
    [
        "# ℕ = 1",
        "ℕ = ℤ",
        "endless 1 = 1",
        "∀ n : ℕ • n < 100",
        "¬ (∃ x : ℝ • 7 ∗ x = 1)",
        "9 ^ 9 ^ 9 = 1",
        "# (1 .. 10 ^ 9) = 1",
        "∀ a, b, c : 1 .. 999 • a > 0",
    ],
)
def test_what_cannot_be_computed_is_neither_true_nor_false(text):
    with pytest.raises(Unevaluable):
        truth(text)


def after(schema, level, variable="level′"):
    model = Model(SPECIFICATION, {}, {}, grid=range(9))
    found = model.completions(schema, {"level": level, "stock": STOCK})
    return {values[variable] for values in found}, model.sampled


def test_an_operation_gives_each_state_after_that_keeps_the_invariant():
    assert after("Rise", 0) == ({1, 2}, False)
    assert after("Rise", 2) == ({3}, False)
    assert after("Twice", 0) == ({2, 3}, False)
    assert after("Twice", 2) == (set(), False)
    assert after("Sell", 0, "stock′") == ({frozenset({(0, 0), (1, 1)})}, False)


def test_a_number_that_no_equation_gives_is_tried_from_the_grid_and_that_is_said():
    assert after("Drift", 1) == ({2, 3}, True)
