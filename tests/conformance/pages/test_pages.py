"""The pages, the clause ids and the code stay in step."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from conformance.clauses.catalogue import CLAUSES
from conformance.pages import clause_z
from conformance.pages.errata import errata
from conformance.pages.markdown import FENCED, LINK, anchor, page_text, spec_folder
from conformance.pages.reading import SCHEMAS, definitions_for, page
from conformance.pages.tables import refreshed
from conformance.readings import LATER_OPTIONS
from conformance.settings import load_dialect
from conformance.teaching.explanation import source_of
from sugarscape_ref import schedule
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.sequence import RULES

ROOT = Path(__file__).parents[3]
PAGES = sorted(spec_folder().glob("*.md"))
MANUALS = [ROOT / "docs" / f"{name}.md" for name in ("tutorial", "exercises", "explain")]


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


def text_of(path):
    return path.read_text(encoding="utf-8")


def test_there_is_a_page_for_each_schema_and_no_other():
    assert {path.stem for path in PAGES} == {*SCHEMAS, "README", "errata", "dialects"}
    assert {clause.schema for clause in CLAUSES.values()} == set(SCHEMAS) - {"Constants"}


@each(PAGES)
def test_tables_are_as_the_code_has_them(path):
    assert text_of(path) == refreshed(text_of(path), path.stem), "run python -m conformance.pages"


def test_a_table_that_has_drifted_is_put_right():
    for name, stale in (("Movement", "| specified |"), ("dialects", "`mesa`")):
        text = page_text(f"{name}.md")
        assert stale in text and refreshed(text.replace(stale, "`other`"), name) == text


def test_every_clause_has_its_row_and_a_predicate_on_its_own_page():
    labelled = [(schema, clause) for schema in SCHEMAS for clause, _ in page(schema).predicates()]
    assert {clause for _, clause in labelled} == set(CLAUSES)
    assert set(labelled) >= {(clause.schema, clause.id) for clause in CLAUSES.values()}
    for clause in CLAUSES.values():
        assert clause_z(clause.id).strip()
        assert f"| `{clause.id}` | {clause.meaning} |" in page(clause.schema).parts["Clauses"]


def test_the_z_of_a_clause_is_its_predicate_alone():
    assert clause_z("Tick.age") == "∀ a : population • age′ a = age a + 1"
    assert clause_z("Tick.frame") == "step′ = step + 1\nchanges(step, age, agentSugar)"
    assert clause_z("Tick.nothing") == clause_z("../README.x") == ""


def test_a_clause_comes_with_the_definitions_from_other_pages_that_it_uses():
    (box,) = definitions_for(clause_z("Death.due"))
    assert "dying : Sugarscape" in box


def test_every_clause_links_to_code_that_exists():
    functions = [function for schema in SCHEMAS for function in page(schema).functions]
    assert {clause for function in functions for clause in function.clauses} == set(CLAUSES)
    for function in functions:
        assert re.match(rf"(def|class) {function.name.split('.')[-1]}\b", source_of(function))


@pytest.mark.parametrize("rule", RULES)
def test_a_page_links_to_the_function_that_the_schedule_runs(rule):
    run = (schedule.DETERMINISTIC | schedule.ALL_AT_ONCE).get(rule, schedule.replacement)
    linked = page("Movement" if rule == "MovementPollution" else rule).functions
    path = f"{run.__module__.replace('.', '/')}.py"
    assert (run.__name__, path) in [(function.name, function.path) for function in linked]


def test_every_option_is_described_beside_a_schema_with_settings_that_exist():
    variants = " ".join(page(schema).parts["Variants"] for schema in SCHEMAS)
    settings = re.findall(r"`([a-z_]+\+?=[^`]+)`", variants)
    load_dialect("book", settings)
    assert {setting.partition("=")[0] for setting in settings} >= set(OPTIONS) - {*LATER_OPTIONS}


@each(PAGES + MANUALS)
def test_the_clauses_and_errata_that_a_page_names_exist(path):
    text = text_of(path)
    named = re.findall(rf"\b(?:{'|'.join(SCHEMAS)})\.(?!md\b|agrees\b)[a-z]+", text)
    assert set(named) <= set(CLAUSES)
    assert set(re.findall(r"\bE\d\d\b", text)) <= set(errata())


@each(PAGES + MANUALS)
def test_links_lead_to_files_and_headings_that_exist(path):
    for _, target in LINK.findall(FENCED.sub("", text_of(path))):
        name, _, fragment = target.partition("#")
        assert "://" in target or (path.parent / name).exists(), target
        if fragment:
            headings = re.findall(r"(?m)^#+ (.+)$", text_of(path.parent / name if name else path))
            assert fragment in map(anchor, headings), target


def test_the_pages_are_found_where_a_wheel_puts_them(tmp_path):
    for name, place in (("conformance", "conformance"), ("spec", "conformance/spec")):
        shutil.copytree(ROOT / name, tmp_path / place)
    moved = tmp_path / "conformance" / "spec" / "Tick.md"
    moved.write_text(text_of(moved).replace("age a + 1", "age a + 7"), encoding="utf-8")
    program = "from conformance.pages import clause_z; print(clause_z('Tick.age')[-1])"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"7"
