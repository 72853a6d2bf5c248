from xml.etree.ElementTree import fromstring

from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from conformance import check_states, write_trace
from conformance.checking.baseline import accepting, assess
from conformance.checking.result import Notice
from conformance.report.junit import Case, cases_of, junit_xml
from tests.kit.reports import HOSTILE, judged, step_to


def statuses(*arguments):
    return {case.name: case.status for case in cases_of(assess(*arguments))}


def test_each_clause_is_a_case_and_only_an_exercised_one_passes():
    result = judged((0, 1))
    found = statuses(result)
    assert found.keys() == result.coverage.keys()
    assert [found[c] for c in ("Movement.best", "Movement.sight", "Death.due")] == [
        "failed",
        "passed",
        "skipped",
    ]


def test_nothing_passes_while_a_step_is_undecided():
    found = statuses(check_states([*step_to((2, 1)), step_to((2, 1), step=8)[1]], "book"))
    assert found["every step is decided"] == "undecided"
    assert "passed" not in found.values()


def test_an_accepted_violation_is_skipped_and_not_passed():
    assert statuses(judged((0, 1)), accepting(judged((0, 1))))["Movement.best"] == "skipped"


def test_a_warning_is_a_failure_only_on_request():
    result = replace(judged((2, 1)), warnings=[Notice("Movement.nearest", "unfair")])
    assert ["failed" in statuses(result, None, on).values() for on in (False, True)] == [
        False,
        True,
    ]


@given(st.text(st.characters(exclude_categories=())))
def test_the_xml_is_well_formed_whatever_the_text(text):
    cases = [Case(text, status, text, text) for status in ("failed", "undecided", "passed")]
    suite = fromstring(junit_xml(text, cases).encode())[0]
    assert [suite.get(total) for total in ("tests", "failures", "errors")] == ["3", "1", "1"]


def test_check_writes_an_agents_name_as_text(sugarscape, tmp_path):
    write_trace(tmp_path / "t", step_to((0, 1), name=HOSTILE))
    done = sugarscape("check", "t", "--dialect", "book", "--junit", "-")
    failure = fromstring(done.stdout).find(".//testcase[@name='Movement.best']/failure")
    assert done.returncode == 1
    assert HOSTILE.replace("\x1b", "\\x1b") in failure.get("message")
