"""JUnit XML, with a test case for each clause."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from conformance.checking.baseline import Standing
from conformance.clauses.finding import Finding
from conformance.report.cause import cause_lines, cause_message
from conformance.report.markup import legible
from conformance.report.terminal import counted, finding_lines, step_list

_TAGS = {"failed": "failure", "undecided": "error", "skipped": "skipped"}
_SHOWN = 10


@dataclass(frozen=True)
class Case:
    """An undecided case is written as an error, which no CI system counts as a pass."""

    name: str
    status: Literal["passed", "failed", "undecided", "skipped"]
    message: str = ""
    detail: str = ""


def junit_xml(suite: str, cases: Iterable[Case]) -> str:
    cases, suite = list(cases), legible(suite)
    counts = Counter(case.status for case in cases)
    totals = {
        "tests": str(len(cases)),
        "failures": str(counts["failed"]),
        "errors": str(counts["undecided"]),
    }
    root = Element("testsuites", totals)
    parent = SubElement(root, "testsuite", totals, name=suite, skipped=str(counts["skipped"]))
    for case in cases:
        element = SubElement(parent, "testcase", classname=suite, name=legible(case.name), time="0")
        if case.status != "passed":
            why = SubElement(element, _TAGS[case.status], message=legible(case.message))
            why.text = legible(case.detail) or None
        elif case.detail:
            SubElement(element, "system-out").text = legible(case.detail)
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'


def _violated(clause: str, findings: list[Finding], standing: Standing) -> Case:
    new = [finding for finding in findings if not standing.accepts(finding)]
    count = counted(standing.result.finding_counts.get(clause, len(findings)), "finding")
    lines = [line for finding in (new or findings)[:_SHOWN] for line in finding_lines(finding)]
    detail = "\n".join((*lines, f"{count}; see: sugarscape explain {clause}"))
    if findings and not new:
        return Case(clause, "skipped", f"violated, and accepted by the baseline ({count})", detail)
    message = new[0].message.partition("\n")[0] if new else count
    if cause := standing.result.cause:
        message = f"{cause_message(cause)} Under this clause: {message}"
        detail = "\n".join((*cause_lines(standing.result), "", detail))
    return Case(clause, "failed", message, detail)


def _clause_case(clause: str, standing: Standing) -> Case:
    coverage = standing.result.coverage.get(clause)
    findings = [finding for finding in standing.result.findings if finding.clause == clause]
    if findings or coverage == "violated":
        return _violated(clause, findings, standing)
    if coverage != "exercised":
        return Case(clause, "skipped", coverage or "")
    if standing.result.undecided or standing.result.masked:
        return Case(clause, "skipped", "no violation was found, but not every step was decided")
    warnings = (f"warning: {w.message}" for w in standing.warnings if w.clause == clause)
    return Case(clause, "passed", detail="\n".join(warnings))


def cases_of(standing: Standing) -> list[Case]:
    """A case for each clause, one for any undecided steps, and one for each failing warning."""
    result = standing.result
    clauses = dict.fromkeys((*result.coverage, *(finding.clause for finding in result.findings)))
    cases = [_clause_case(clause, standing) for clause in clauses]
    if standing.doubts:
        lines = (f"{step_list(d.steps)}: " * bool(d.steps) + d.reason for d in standing.doubts)
        first = f"undecided: {standing.doubts[0].reason}"
        cases.append(Case("every step is decided", "undecided", first, "\n".join(lines)))
    for number, warning in enumerate(standing.failing_warnings, 1):
        cases.append(Case(f"warning {number}: {warning.clause}", "failed", warning.message))
    return cases
