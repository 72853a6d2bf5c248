"""spec/errata.md, its evidence and the catalogue of clauses stay in step."""

import re
from functools import partial
from pathlib import Path

import pytest

from conformance.clauses.catalogue import CLAUSES
from conformance.logic.solver import Solver
from conformance.logic.terms import variable
from conformance.proofs.claims import claims
from conformance.proofs.evidence import Enumeration, Implication, Possibility, Typing
from sugarscape_ref import DIALECTS, Agent, exhaustive, world
from sugarscape_ref.constraints import CONSTRAINTS
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.schedule import apply_phase

PAGE = (Path(__file__).parents[3] / "spec" / "errata.md").read_text(encoding="utf-8")
ENTRIES = {entry[:3]: entry for entry in re.split(r"(?m)^## ", PAGE)[1:]}
BEYOND_LOGIC = {"E10", "E34"}


@pytest.fixture(scope="module")
def lines():
    return list(claims(as_printed=True))


def test_entries_are_numbered_without_gaps():
    assert re.findall(r"(?m)^## (\S+) ", PAGE) == [f"E{n + 1:02}" for n in range(len(ENTRIES))]


def test_every_entry_that_logic_can_show_has_evidence(lines):
    assert {line.id for line in lines} == ENTRIES.keys() - BEYOND_LOGIC


@pytest.mark.parametrize("erratum", ENTRIES)
def test_an_entry_is_complete_and_shows_its_own_evidence(erratum, lines):
    entry, own = ENTRIES[erratum], [line for line in lines if line.id == erratum]
    fields = ["Status", "Clauses", "Printed", "Evidence", "Adopted"]
    assert re.findall(r"\*\*(\w+):\*\*", entry) == fields
    boxes = "".join(re.findall(r"(?s)```text\n(.*?)```", entry))
    assert boxes.splitlines() == [text for line in own for text in line.text()]
    status = re.search(r"\*\*Status:\*\* (confirmed|refuted)\.", entry)[1]
    assert {line.status for line in own} <= {"refuted" if status == "confirmed" else "proved"}


def test_the_page_names_only_clauses_constraints_and_options_that_exist():
    assert set(re.findall(r"`([A-Z][A-Za-z]+\.[a-z]+)`", PAGE)) <= set(CLAUSES)
    assert set(re.findall(r"`([a-z]+-[a-z]+)`", PAGE)) <= {rule.name for rule in CONSTRAINTS}
    for option, value in re.findall(r"`([a-z_]+)=([a-z-]+)`", PAGE):
        assert value in {str(known).lower() for known in OPTIONS[option]}


def test_every_corrected_clause_has_an_erratum():
    corrected = [clause.id for clause in CLAUSES.values() if clause.origin == "corrected"]
    assert [clause for clause in corrected if f"`{clause}`" not in PAGE] == []


def test_the_smallest_world_of_e09_separates_the_book_from_the_postconditions():
    state = world([[0, 0], [1, 2]], [Agent(0, (0, 0), 1, 0, 1), Agent(1, (0, 1), 1, 0, 1)])

    def placings(name):
        rule = partial(apply_phase, state, ("Movement",), DIALECTS[name], size=2)
        return {(s.agents[0].position, s.agents[1].position) for _, s in exhaustive(rule)}

    assert placings("book") - placings("spec") == {((0, 0), (1, 1))}


def test_each_kind_of_evidence_upholds_a_true_claim():
    n = variable("n")
    sound = [
        Possibility("E", "", {"positive": n > 0}),
        Implication("E", "", [n > 1], n < 1, {"n": n}),
        Typing("E", "", "(declare-const n Int)", {"n > 0": "(> n 0)"}, "(> n 1)"),
        Enumeration("E", "", "no cases", lambda: iter(())),
    ]
    assert [evidence.line(Solver()).status for evidence in sound] == ["proved"] * 4


def test_evidence_with_impossible_assumptions_is_unknown():
    n = variable("n")
    assert Implication("E", "", [n < n], n < 1, {}).line(Solver()).status == "unknown"
