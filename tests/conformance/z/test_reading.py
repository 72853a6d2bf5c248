"""The Z parses and type-checks, and Z that does not is refused with its page, line and cause."""

import pytest

from conformance import InputError
from conformance.z.specification import our_specification, read_specification
from conformance.z.syntax import Place, parse
from sugarscape_ref.sequence import RULES
from tests.kit.pages import edited

AGE = "age′ a = age a + 1"


def shape(text):
    return parse(text, Place("here", 1)).shape


def test_every_rule_is_a_schema_over_two_states():
    for rule in RULES:
        variables = {decl.text for decl in our_specification().named[rule].signature}
        assert {"population", "population′"} <= variables


@pytest.mark.parametrize(
    ("text", "bracketed"),
    [
        ("a ∨ b ∧ ¬ c ⇒ d ⇒ e ⇔ f", "((a ∨ (b ∧ (¬ c))) ⇒ (d ⇒ e)) ⇔ f"),
        ("a − b − c ∗ d ^ e", "(a − b) − (c ∗ (d ^ e))"),
        ("f x y.z + # g x", "((f x) (y.z)) + (# (g x))"),
        ("x ↦ 0 .. n − 1", "x ↦ (0 .. (n − 1))"),
        ("p ∧ ∀ x : S • q ∧ r", "p ∧ (∀ x : S • (q ∧ r))"),
        ("ran p ⩤ f ⊕ g", "((ran p) ⩤ f) ⊕ g"),
        ("f' a <= b * c - 1", "f′ a ≤ (b ∗ c) − 1"),
    ],
)
def test_operators_bind_as_in_z(text, bracketed):
    assert shape(text) == shape(bracketed)


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ("age′ a = agee a + 1", "agee is not declared; did you mean age"),
        ("age′ a = age b + 1", "b is not declared"),
        ("age′ a = position a + 1", "the left side of + must be ℝ, not POSITION"),
        ("age′ a = age + 1", "must be ℝ, not AGENT ⇸ ℝ"),
        ("age′ a = sugar a", "the argument of sugar must be POSITION, not AGENT"),
        ("age′ a = step a", "step is applied to an argument, but is ℝ"),
        ("age′ a + 1", "must be a predicate, not ℝ"),
        ("age′ a = (age a < 1)", "not a predicate"),
        ("age′ a = (position a).3", "has no part 3"),
        ("age′ a = age a + + 1", "does not parse at '+'"),
        ("age′ a = age a +", "stops short"),
        ("age′ a = (age a + 1", "this ( is never closed"),
        ("age′ a = age a $ 1", "'$' is not a symbol"),
        ("changes(agee)", "agee is not a variable of Sugarscape"),
        ("`torus=maybe`", "torus is one of true, false"),
        ("Tick", "Tick is defined in terms of itself"),
        ("age′ a = " + "(" * 5000 + "1" + ")" * 5000, "brackets nest more than 32 deep"),
        ("¬ " * 5000 + AGE, "operators nest more than 60 deep"),
        (AGE + " + 1" * 5000, "operators nest more than 60 deep"),
        (AGE + "0" * 5000, "a number has more than 18 digits"),
        (AGE + " " * 40_000, "more than 32,768 characters of Z"),
        (AGE + " " * 400_000, "longer than 262,144 characters"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_refused_with_its_page_line_and_cause(tmp_path, new, cause):
    folder, line = edited(tmp_path, "Tick", AGE, new)
    with pytest.raises(InputError) as refusal:
        read_specification(folder)
    assert str(refusal.value).startswith(f"{folder / 'Tick.md'}, line {line}: ")
    assert cause in str(refusal.value)


def test_a_fault_on_a_continued_line_is_placed_on_that_line(tmp_path):
    folder, line = edited(tmp_path, "Movement", "≤ distance(position a, p)", "≤ distance(a, p)")
    with pytest.raises(InputError, match=f"Movement.md, line {line}: type error"):
        read_specification(folder)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("└──────\n```", "```", "never closed with └"),
        ("│ ΔSugarscape", "ΔSugarscape", "each line of a box starts with │"),
        ("┌─ Tick\n", "┌─ Death\n", "Death is defined already"),
        ("┌─ Tick when", "┌─ Tock when", "no such box as Tock"),
        ("│ ΔSugarscape", "│ ΔSugarscap", "Sugarscap is not a schema"),
    ],
)
def test_a_broken_box_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_specification(edited(tmp_path, "Tick", old, new)[0])


def test_a_missing_page_or_folder_is_refused(tmp_path):
    folder, _ = edited(tmp_path, "Tick", AGE, AGE)
    (folder / "Death.md").unlink()
    for path, cause in ((folder, r"Death\.md: this page"), (tmp_path / "none", "no such folder")):
        with pytest.raises(InputError, match=cause):
            read_specification(path)


def test_a_page_saved_on_windows_reads_the_same(tmp_path):
    folder, _ = edited(tmp_path, "Tick", AGE, AGE)
    page = folder / "Tick.md"
    page.write_bytes(page.read_text(encoding="utf-8").replace("\n", "\r\n").encode("utf-16"))
    theirs, ours = (
        s.named["Tick"].lines for s in (read_specification(folder), our_specification())
    )
    assert [line.node.shape for line in theirs] == [line.node.shape for line in ours]
