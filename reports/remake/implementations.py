"""Remakes reports/implementations.md, a matrix of real implementations against clauses."""

import argparse
from pathlib import Path

from conformance import check
from conformance.adapters import Target
from conformance.clauses.catalogue import CLAUSES
from conformance.files.writing import write_text
from conformance.report.terminal import headline
from conformance.trials import run_trials
from reports.remake.faults import table

JAVASCRIPT = Path(__file__).parents[2] / "examples" / "javascript" / "adapter.js"
MARKS = {"violated": "**✗**", "exercised": "✓", "never triggered": "·", "not checkable": "?"}
COMMAND = (
    "python -m reports.remake.implementations reports/implementations.md "
    "--nkremerh CHECKOUT --traces FOLDER"
)


def live(nkremerh):
    """The default trials against `book`, with the optional rules that each adapter has."""
    yield "Mesa", run_trials("mesa", "book")
    yield "JavaScript", run_trials(["node", JAVASCRIPT], "book")
    if nkremerh:
        yield "nkremerh", run_trials(Target(f"nkremerh:{nkremerh}"), "book", optional_rules=False)


def recorded(folder):
    """Newcomers are held against a run unless the rules have Replacement."""
    for path in sorted(folder.glob("*.jsonl*")) if folder else ():
        result = check(path, "book", fairness=False)
        if {"Movement.frame", "Death.frame", "Replacement.count"} & result.finding_counts.keys():
            replacing = check(path, "book", settings=["rules+=Replacement"], fairness=False)
            result = min(result, replacing, key=lambda each: sum(each.finding_counts.values()))
        yield path.name.partition(".")[0], result


def page(reports, traces):
    results = {name: report.result for name, report in reports.items()}
    results |= {f"{name} (trace)": result for name, result in traces.items()}
    rows = [
        (
            f"`{clause}`",
            *(MARKS.get(result.coverage.get(clause), "") for result in results.values()),
        )
        for clause in CLAUSES
        if any(clause in result.coverage for result in results.values())
    ]
    lines = [
        "# Real implementations against the book's rules",
        "",
        f"Remake with `{COMMAND}`. CHECKOUT holds nkremerh/sugarscape and FOLDER the recorded "
        "runs. Neither is in this repository, and either may be left out.",
        "",
        "Everything is judged against `book`, our second-hand reading of Epstein and Axtell, so a "
        "departure may be deliberate. Live programs get the default trials with seed 0, nkremerh "
        "for the four basic rules only. A recorded run with newcomers is judged with Replacement.",
        "",
        *table(
            ("Column", "Program", "Verdict"),
            [(name, r.implementation or "", headline(r)) for name, r in results.items()],
        ),
        "",
        "## Distinct failures of the live programs",
        "",
        *table(
            ("Program", "Clause", "What it does", "Agents in the smallest world"),
            [
                (name, f"`{failure.finding.clause}`", failure.title, failure.agents)
                for name, report in reports.items()
                for failure in report.failures
            ],
        ),
        "",
        "## Clauses",
        "",
        ", ".join(f"{mark} {meaning}" for mark, meaning in MARKS.items()) + ", blank not in force.",
        "",
    ]
    return lines + table(("Clause", *results), rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.add_argument("--nkremerh", type=Path, help="a checkout of nkremerh/sugarscape")
    parser.add_argument("--traces", type=Path, help="a folder of recorded runs")
    given = parser.parse_args()
    lines = page(dict(live(given.nkremerh)), dict(recorded(given.traces)))
    write_text(given.page, "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
