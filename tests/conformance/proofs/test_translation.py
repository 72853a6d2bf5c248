"""The translation of Z that has nothing to do with Sugarscape, in both universes and both ways."""

from functools import partial
from random import Random

import pytest

from conformance.proofs.translation.any_size import AnySize
from conformance.proofs.translation.binders import Scope
from conformance.proofs.translation.one_size import OneSize
from conformance.proofs.translation.relevance import Premises
from conformance.proofs.translation.shapes import given_sort
from conformance.proofs.translation.solving import certain_solution, underived
from conformance.proofs.translation.terms import negation
from conformance.proofs.translation.translator import Translator
from conformance.z.boxes import boxes_on
from conformance.z.evaluation.expressions import CONTEXT, compiled
from conformance.z.evaluation.model import Model
from conformance.z.specification import Specification

PAGE = """## Z
```text
[THING]
COLOUR ::= cyan | pink
PAIR == [left, right : ℕ]
╷
│ half, liar : ℕ ⇸ ℕ
│ total : seq ℤ → ℤ
├─
│ ∀ n : ℕ | n mod 2 = 0 • half n = n / 2
│ ∀ n : ℕ • liar n = −n
│ ∀ x : ℤ; rest : seq ℤ • total ⟨⟩ = 0 ∧ total (⟨x⟩ ⁀ rest) = x + total rest
└─
┌─ Sugarscape
│ level : ℕ
└─
```
"""
SPECIFICATION = Specification(boxes_on(PAGE, "page"))
RESOURCES = 200_000


def proved(text):
    world = AnySize()
    goal = Translator(SPECIFICATION, world).truth(SPECIFICATION.formula(text), Scope())
    return not underived(world, Premises(world, [], ()).everything(goal), [goal], RESOURCES)


def refuted(text):
    world = OneSize(grain=2)
    world.enumeration(given_sort("THING"), 3)
    translator = Translator(SPECIFICATION, world)
    world.constant_set = partial(translator.value, scope=Scope())
    claim = translator.truth(SPECIFICATION.formula(text), Scope())
    return certain_solution(world, negation(claim), RESOURCES) is not None


SETS, MAPS = "∀ A, B : 𝔽 THING • ", "∀ f, g : THING ⇸ ℕ • "


@pytest.mark.parametrize(
    ("scope", "true", "false"),
    [
        (SETS, "A ∩ B ⊆ A ∪ B", "A ∪ B ⊆ A ∩ B"),
        (SETS, "A ∖ B ⊂ A ⇒ A ∩ B ≠ ∅", "A ∖ B ⊂ A"),
        (SETS, "⋃ {A, B} = B ∪ A", "⋃ {A, B} = A"),
        (SETS, "A ≠ ∅ ⇒ # A ≥ 1", "A ≠ ∅ ⇒ # A = 1"),
        (SETS, "(∃₁ x : A • x ∈ B) ⇒ A ≠ ∅", "A ∩ B ≠ ∅ ⇒ (∃₁ x : A • x ∈ B)"),
        (SETS, "dom (A × B) ⊆ A", "dom (A × B) = A"),
        (MAPS, "dom (f ⊕ g) = dom f ∪ dom g", "f ⊕ g = g ⊕ f"),
        (MAPS, "f ⊕ g ∈ THING ⇸ ℕ", "f ∪ g ∈ THING ⇸ ℕ"),
        (MAPS, "dom g ⩤ f ⊆ f", "dom g ◁ f ⊆ g"),
        (MAPS, "0 ∉ ran (f ⩥ {0})", "0 ∈ ran (f ▷ {0})"),
        (MAPS, "dom (f∼) = ran f", "f∼ ∈ ℕ ⇸ THING"),
        (MAPS, "(Σ x : dom f • f x) ∈ ℕ", "(Σ x : dom f • f x / 2) ∈ ℕ"),
        (MAPS, "∀ x : dom f • f x ≥ 0", "∀ x : THING • f x ≥ 0"),
        (MAPS, "∀ x : dom f • (λ y : dom f • 1) x = 1", "∀ x : THING • (λ y : dom f • 1) x = 1"),
        ("∀ f : THING → ℕ • ", "∀ x : THING • f x ≥ 0", "∀ x : THING • f x ≥ 1"),
        ("∀ a, b : bag THING • ", "a ⊎ b ∈ bag THING", "dom (a ⩁ b) = dom a ∖ dom b"),
        (
            "∀ a : bag THING • ",
            "⟦ x : a; y : {1, 2} • x ⟧ ∈ bag THING",
            "⟦ x : a; y : {1, 2} • x ⟧ = a",
        ),
        ("∀ s : seq₁ COLOUR • ", "# (s ⊕ {1 ↦ pink}) = # s", "# (s ⊕ {2 ↦ pink}) = # s"),
        ("∀ s : seq₁ ℕ • ", "head (s ⁀ ⟨7⟩) = s 1", "last (s ⁀ ⟨7⟩) = last s"),
        ("∀ s : iseq ℕ | # s = 2 • ", "s 1 ≠ s 2", "s 1 < s 2"),
        ("∀ x, y : ℕ • ", "x ∗ y + x ∈ ℕ", "x − y ∈ ℕ"),
        ("∀ x : ℕ; y : ℕ₁ • ", "x div y ≤ x ∧ x mod y < y", "x / y ∈ ℕ"),
        ("∀ x : ℝ • ", "⌊x⌋ ≤ x < ⌊x⌋ + 1", "⌊x⌋ = x"),
        ("∀ x, y : ℝ • ", "min {x, y} ≤ max {y, x}", "min {x, y} < max {y, x}"),
        ("∀ p : PAIR • ", "⦉right == 1, left == p.right⦊ ∈ PAIR", "p.left = p.right"),
        ("∀ c : COLOUR • ", "c = cyan ∨ c = pink", "c = cyan"),
        ("", "half 6 = 3", "half 3 = 1.5"),
        ("", "liar 1 = −1", "liar 1 ≥ 0"),
        ("", "total ⟨⟩ = 0", "total ⟨3, 4⟩ = 8"),
        ("", "(−7) div 2 = −4 ∧ (−7) mod 2 = 1", "(−7) div 2 = −3"),
        ("", "⟨1, 0⟩ infix ⟨0, 1, 0⟩", "⟨0, 0⟩ infix ⟨0, 1, 0⟩"),
        ("", "(Σ x : ⟦2, 2, 5⟧ • x) = 9", "(Σ x : {2, 2, 5} • x) = 9"),
        ("", "`spice=true` ∨ `spice=false`", "`sight=cross` ∨ `sight=square`"),
    ],
)
def test_a_truth_is_proved_and_its_false_twin_is_refuted(scope, true, false):
    assert (proved(scope + true), refuted(scope + true)) == (True, False)
    assert (proved(scope + false), refuted(scope + false)) == (False, True)


@pytest.mark.parametrize(
    "text",
    [
        "⟨1, 2⟩ ↾ {1} = ⟨1⟩",
        "1 ↦ 3 ∈ {1 ↦ 2, 2 ↦ 3}*",
        "ℕ ∈ 𝔽 ℕ",
        "√2 > 1",
        "1 / 0 = 0",
        "max ∅ = 0",
    ],
)
def test_what_is_not_translated_is_neither_proved_nor_refuted(text):
    assert not any(ask(claim) for ask in (proved, refuted) for claim in (text, f"¬ ({text})"))


def test_a_witness_stands_for_all_values_only_in_its_own_quantifier():
    assert not proved("∃ A : ℙ THING • ∀ B : ℙ THING • A = B")
    assert not proved("∀ x : THING • ∀ A : ℙ THING • x ∈ A")
    assert not refuted("∀ x : THING • ∃ A : ℙ THING • x ∈ A")
    assert not proved("¬ (∀ x : THING • ∃ A : ℙ THING • A = {x})")


FORMS = {
    "P": "{N} ≤ {N}; {N} = {N}; {N} ∈ {S}; {S} ⊆ {S}; {S} = {S}; {R} = {R}; {R} ⊆ {R}; ¬ {P};"
    "{P} ∨ {P}; {P} ⇒ {P}; {P} ⇔ {P}; ∀ x : {S} • {P}; ∃ x : {S} • {P}; ∃₁ x : {S} • {P};"
    "{R} ∈ ℤ ⇸ ℕ; {N} ∈ ℕ; {N} ≥ 0; {S} ⊆ ℕ; ∃ A : ℙ {S} • {P}",
    "N": "{N} + {N}; {N} − {N}; 2 ∗ {N}; {N} div 2; {N} mod 2; # {S}; # {R}; Σ x : {S} • {N};"
    "max ({S} ∪ {{0}}); min {{{N}, {N}}}; if {P} then {N} else {N}",
    "S": "{S} ∪ {S}; {S} ∩ {S}; {S} ∖ {S}; dom {R}; ran {R}; {{{N}}}; {{ x : {S} | {P} }};"
    "{{ x : {S} • {N} }}; if {P} then {S} else {S}",
    "R": "{R} ⊕ {R}; {R} ∪ {R}; {S} ◁ {R}; {S} ⩤ {R}; {R} ▷ {S}; {R}∼; {R} ⨾ {R}; {S} × {S};"
    "λ x : {S} • {N}; {{{N} ↦ {N}}}",
}
LEAVES = {"N": ["x", "0", "1"], "S": ["A", "B", "(0 .. 1)"], "R": ["f"], "P": ["(x ∈ A)"]}


def generated(kind, depth, random):
    class Parts(dict):
        def __missing__(self, part):
            return generated(part, depth - 1, random)

    if depth == 0 or (depth < 3 and random.random() < 0.3):
        return random.choice(LEAVES[kind])
    return f"({random.choice(FORMS[kind].split(';')).format_map(Parts())})"


def test_generated_claims_are_proved_only_if_true_and_refuted_only_if_false():
    random, seen = Random(0), {"proved": 0, "refuted": 0}
    for _ in range(50):
        claim = (
            f"∀ A, B : ℙ (0 .. 1); f : 0 .. 1 ⇸ 0 .. 1; x : 0 .. 1 • {generated('P', 3, random)}"
        )
        model = Model(SPECIFICATION, {}, {}, fuel=10**7)
        true = compiled(SPECIFICATION.formula(claim))({CONTEXT: model})
        assert not (refuted if true else proved)(claim), claim
        seen["proved" if true else "refuted"] += (proved if true else refuted)(claim)
    assert min(seen.values()) >= 10, seen
