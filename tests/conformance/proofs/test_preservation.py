"""A schema that breaks the invariant loses its proof. That ours do not is tested with `prove`."""

import pytest

from conformance.pages.markdown import spec_folder
from conformance.proofs.examples import Setting, Size, SmallWorld
from conformance.proofs.induction import Proof
from conformance.proofs.preservation import OPERATIONS, examine, preservation, rows
from conformance.proofs.translation.solving import underived
from conformance.proofs.translation.terms import FALSE, REAL, TRUE, Term
from conformance.z.boxes import boxes_on
from conformance.z.checking import SETTINGS
from conformance.z.evaluation.model import Model
from conformance.z.specification import Specification, our_specification
from sugarscape_ref.sequence import RULES


def edited(page, *changes):
    """Our specification, with the first of each old text on one page replaced."""
    text, shown = (spec_folder() / f"{page}.md").read_text(encoding="utf-8"), f"spec/{page}.md"
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    others = [box for box in our_specification().boxes if box.place.page != shown]
    return Specification([*others, *boxes_on(text, shown)])


def after_editing(rule, old, new):
    line = examine(rows(rule)[0], edited(rule, (old, new)), resources=400_000)
    return line.status, "\n".join(line.evidence)


def test_every_rule_has_a_row_under_its_name():
    assert all(rule in OPERATIONS and rows(rule)[0].id == rule for rule in RULES)


GROWN = "sugar′ p = min {sugar p + SUGARGROWTH, maxSugar p}"
BROKEN = [
    ("Tick", "age′ a = age a + 1", "age′ a = age a − 1", "Agents.whole"),
    ("Tick", "agentSugar a − metabolism a", "agentSugar a − metabolism a / 2", "Agents.whole"),
    ("Growback", GROWN, GROWN.replace("min", "max"), "Lattice.capacity"),
    ("Growback", GROWN, "sugar′ p = min {sugar p + 0.5, maxSugar p}", "the type of sugar"),
    ("SeasonalGrowback", "sugar p + growth", "sugar p − growth", "Lattice.capacity"),
    ("Movement", "position′ a = position′ b ⇒ a = b", "a = a", "Agents.position"),
    ("MovementPollution", "+ PRODUCTION ∗ sugar (", "− PRODUCTION ∗ sugar (", "Lattice.pollution"),
    ("PollutionDiffusion", "# (adjacent p)))", "# (adjacent p) − 1))", "Lattice.pollution"),
    ("Combat", "l.borrower} ⊆ population′", "l.borrower} ⊆ population", "Agents.loans"),
    ("Inheritance", "(children d ∩ population)", "children d", "Agents.loans"),
    ("Death", "{l.lender, l.borrower} ⊆", "{l.lender} ⊆", "Agents.loans"),
    ("Replacement", "∀ b : population′ ∖ {a}", "∀ b : population", "Agents.position"),
    ("AgentMating", "f?)) ∖ ran position", "f?))", "Agents.position"),
    ("Trade", "units x = {⌊x⌋}", "units x = {⌊x⌋ / 2}", "Agents.whole"),
    ("Culture", "t ⊕ {i ↦ u i}", "t ⊕ {i + 1 ↦ u i}", "Agents.culture"),
    ("PayLoans", "due == step + DURATION", "due == step − DURATION", "the type of loanBook"),
    ("MakeLoans", "l.borrower ∈ population ∧ ", "", "Agents.loans"),
    ("Transmission", "given b ∈ diseases b", "given b = agentImmunity b", "Agents.diseases"),
    ("ImmuneResponse", "m ⊕ {k + i ↦ d i}", "m ⊕ {k + i ↦ 2}", "the type of agentImmunity"),
]


@pytest.mark.parametrize(("rule", "old", "new", "clause"), BROKEN, ids=[row[0] for row in BROKEN])
def test_a_schema_that_breaks_the_invariant_is_refuted(rule, old, new, clause):
    status, text = after_editing(rule, old, new)
    assert (status, text.split(" (")[0]) == ("refuted", clause), text


def test_a_counterexample_shows_the_place_the_constants_and_what_changed():
    _, text = after_editing("Growback", GROWN, "sugar′ p = sugar p + SUGARGROWTH")
    for part in (
        "Lattice.md, line ",
        "SUGARGROWTH = ",
        "sugar  = {(0, 0) ↦",
        "maxSugar = maxSugar′",
    ):
        assert part in text


def test_a_fault_under_one_reading_is_found_with_that_reading():
    old = "sugar′ = maxSugar ∧ spice′ = maxSpice"
    status, text = after_editing("Growback", old, "sugar′ = maxSugar ∧ spice′ = maxSugar")
    assert status == "refuted" and "growback=immediate" in text


@pytest.mark.parametrize("declared", ["Lattice′", "sugar′ : POSITION → ℕ", "t : Settled"])
def test_no_declaration_of_the_state_after_is_assumed(declared):
    old = f"│ ΔSugarscape\n├──────\n│ -- Growback.rate\n│ ∀ p : POSITION • {GROWN}"
    held = "t = θSugarscape′ ∧ " * declared.startswith("t")
    new = f"│ ΔSugarscape\n│ {declared}\n├──────\n│ {held}(∀ p : POSITION • sugar′ p = sugar p − 1)"
    assert after_editing("Growback", old, new)[0] == "refuted"


@pytest.mark.parametrize(("second", "status"), [("Growback", "proved"), ("Dip", "refuted")])
def test_the_state_between_two_operations_is_not_assumed(second, status):
    dip = "┌─ Dip\n│ ΔSugarscape\n├─\n│ step′ = step − 1 ∧ changes(step)\n└─\n"
    new = f"{dip}┌─ Tick\n│ ΔSugarscape\n├─\n│ {second} ⨟ Growback ⨟ Growback\n└─\n┌─ Unused\n"
    renamed = [("┌─ Tick when", "┌─ Unused when")] * 2
    assert preservation("Tick", edited("Tick", ("┌─ Tick\n", new), *renamed))[0].status == status


@pytest.mark.parametrize(
    ("new", "status", "said"),
    [
        ("sugar′ p = max {sugar p − 1, 0}", "proved", "satisfiable"),
        (f"{GROWN} ∧ ⟨1⟩ ↾ {{1}} = ⟨1⟩", "unknown", "vacuous"),
        ("⟨sugar′ p⟩ ↾ ℕ = ⟨sugar p⟩", "unknown", "no proof of"),
        ("true\n│ false", "unknown", "vacuous"),
    ],
    ids=["harmless", "untranslated beside it", "untranslated", "contradictory"],
)
def test_other_edits_end_as_they_should(new, status, said):
    under_every_reading = [("┌─ Growback when `gro", "┌─ Growback also when `gro")] * 2
    (line,) = preservation("Growback", edited("Growback", (GROWN, new), *under_every_reading))
    assert line.status == status and said in line.evidence[0], line.evidence


def test_a_rule_that_leaves_the_state_unsettled_keeps_only_its_first_row():
    first, second = preservation("Death", edited("Death", (" ∨ s.age a ≥ s.maxAge a }", " }")))
    assert (first.status, second.status) == ("proved", "refuted")
    assert second.evidence[0].startswith("Agents.age")


def test_a_solver_without_resources_proves_nothing(monkeypatch):
    monkeypatch.setattr(SmallWorld, "breaking", lambda *_, **__: None)
    assert examine(rows("Growback")[0], our_specification(), resources=1).status == "unknown"


@pytest.mark.parametrize("rule", ["Inheritance", "AgentMating", "ImmuneResponse"])
def test_no_contradiction_follows_from_the_premises_as_z3_gets_them(rule):
    proof = Proof(rows(rule)[0].claim, our_specification())
    for premises in (step.premises.everything(TRUE) for step in proof.steps() if not step.shortcut):
        assert underived(proof.world, premises, [FALSE], 100_000)


def concrete(example, value):
    if isinstance(value, tuple):
        return tuple(concrete(example, part) for part in value)
    if isinstance(value, Term):
        found = example.value(value)
        if found.sort != REAL:
            return example.world.universe.enumerations[found.sort].index(found)
        return int(found.value) if found.value % 1 == 0 else found.value
    return frozenset(concrete(example, x) for g, x in value.cases() if example.value(g) is TRUE)


@pytest.mark.parametrize(
    "operation",
    [*(rule for rule in RULES if rule not in ("Trade", "AgentMating")), "Birth", "Turn"],
)
def test_an_example_from_z3_satisfies_the_schema_when_that_is_evaluated(operation):
    specification, claim = our_specification(), rows(operation)[0].claim
    setting = Setting(Size(3, 3, 1) if operation == "Birth" else Size(2, 2, 1), "spec")
    example = SmallWorld(claim, specification, setting).acting()
    problem, translator = example.world.problem, example.world.translator
    constants = [n for n in translator.globals if specification.named[n].kind in ("axiom", "given")]
    given = {name: concrete(example, translator.globals[name]) for name in constants}
    options = {name: str(setting.fixed(claim)[name]).lower() for name in SETTINGS}
    states = translator.states
    names = states.scope_of(problem.before) | states.scope_of(problem.after, "′") | problem.inputs
    signature = specification.named[operation].signature
    row = tuple(concrete(example, names[decl.text]) for decl in signature)
    assert Model(specification, given, options).holds(operation, row)
