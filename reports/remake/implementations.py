"""Remakes reports/implementations.md, a census of public programs as our commands find them."""

import argparse
import re
import tempfile
from collections import defaultdict
from pathlib import Path

from conformance import load_dialect
from conformance.adapters import Target
from conformance.files.writing import write_text
from conformance.identification.changes import BOOK, value_of
from conformance.identification.wording import meaning
from conformance.report.dialects import shown
from conformance.report.terminal import counted, headline
from conformance.traces.reader import read_trace
from conformance.trials import run_trials
from reports.remake import nkremerh
from reports.remake.faults import table
from sugarscape_ref.constants import CLOCKS
from sugarscape_ref.dialect import OPTIONS
from tests.kit.identification import identified, stated

COMMAND = (
    "python -m reports.remake.implementations reports/implementations.md "
    "--traces FOLDER... --nkremerh CHECKOUT"
)
# These say how a run was set up, and not how its program reads the rules.
SETUP = {"spice", "numbers"}


class Run:
    """One recorded run, and what `identify` says of it."""

    def __init__(self, trace, kept):
        self.name, self.found = trace.name.partition(".")[0], identified(trace, kept)
        about = read_trace(trace).header.implementation or self.name
        repository = re.match(r"([\w.-]+/[\w.-]+) ([0-9a-f]{7,40}(?: \([^)]*\))?)", about)
        self.program, self.commit = repository.groups() if repository else (_title(about), "")
        rest = about[repository.end() if repository else len(self.program) :]
        self.setup = " ".join(rest.strip(", ").split())
        self.explained = self.found["status"] == 0
        self.facts = stated(self.found) if "rules" in self.found else {}
        if self.facts.get("sight") == "cross" and "nearness" in self.found["evidence"]:
            self.facts["nearness"] = self.found["options"]["nearness"]  # a cross has one distance

    @property
    def step(self):
        if self.is_continuous:
            return "none"
        options = dict(self.found["options"])
        timing = {"step": options.pop("step")} if "step" in options else {"rules": self.rules}
        return f"`{value_of('step', load_dialect('book', timing | options))}`"

    @property
    def is_continuous(self):
        return "continuous time" in self.found["text"]

    @property
    def rules(self):
        return ",".join(self.found["rules"])

    def departures(self):
        """What is established and is not as in the book. A constant's value is only a setting."""
        for difference in self.found.get("differences", {}).get("book", ()):
            if difference["setting"] in {*OPTIONS, *CLOCKS} - SETUP:
                yield difference["here"], self.found["evidence"][difference["setting"]]
        for fact, grounds in self.found.get("order", {}).items():
            if fact != "PollutionDiffusion after the moves":
                yield fact, grounds

    def faults(self):
        if self.is_continuous:
            return "it seems to run in continuous time, which is out of scope"
        counts = sorted(self.found["finding_counts"].items(), key=lambda item: -item[1])
        clauses = ", ".join(f"`{clause}` ({number:,})" for clause, number in counts[:3])
        undecided = f"{counted(self.found['steps']['undecided'], 'step')} undecided"
        first = [f["message"] for f in self.found["findings"] if f["clause"] == counts[0][0]]
        said = self.found["unexplained"][:4] or [text.splitlines()[0] for text in first[:1]]
        return "; ".join([*said, clauses or undecided])


def _title(about):
    """A program with no repository is known by its header, up to the details of the run."""
    return re.split(r" \(|, (?=[^,]*$)", about)[0]


def program_section(program, runs):
    commits = ", ".join(dict.fromkeys(run.commit for run in runs if run.commit))
    yield from (f"### {program}{commits and f' at {commits}'}", "")
    yield from ("Runs: " + "; ".join(f"{run.name} ({run.setup})" for run in runs) + ".", "")
    steps, departures = defaultdict(list), defaultdict(list)
    for run in runs:
        if run.explained:
            steps[run.step].append(run.name)
        for what, grounds in run.departures():
            departures[what].append((run.name, grounds))
    if steps:
        rows = [(step, ", ".join(names)) for step, names in steps.items()]
        yield from (*table(("A step that fits", "Runs explained"), rows), "")
    if departures:
        rows = [
            (what, len(seen), f"{seen[0][0]}: {seen[0][1]}") for what, seen in departures.items()
        ]
        yield from (*table(("Departure from the book", "Runs", "Evidence in one"), rows), "")
    if missed := [(run.name, run.step, run.faults()) for run in runs if not run.explained]:
        heads = ("Run not explained", "Nearest step", "What no reading explains")
        yield from (*table(heads, missed), "")


def readings(programs):
    """A program counts once for each value that one of its runs establishes."""
    for name, values in OPTIONS.items():
        for value in values if name not in SETUP else ():
            takers = [
                program
                for program, runs in programs.items()
                if any(run.facts.get(name) == value for run in runs)
            ]
            book = " (the book)" * (value == value_of(name, BOOK))
            if takers:
                named = ", ".join(takers) if len(takers) < 5 else ""
                yield f"`{name}={shown(value)}`{book}", meaning(name, value), len(takers), named


def live(checkout):
    """The default trials against `book`, with the optional rules that each adapter has."""
    reports = [run_trials("mesa", "book")]
    if checkout:
        reports.append(run_trials(Target(f"nkremerh:{checkout}"), "book", optional_rules=False))
    yield from ("## Live programs", "")
    yield "`sugarscape test` against `book` with seed 0, nkremerh for the four basic rules only."
    for report in reports:
        rows = [(f"`{f.finding.clause}`", f.title, f.agents) for f in report.failures]
        yield from ("", f"{report.result.implementation} {headline(report.result)}.", "")
        yield from table(("Clause", "What it does", "Agents in the smallest world"), rows)
    if checkout:
        yield from ("", *nkremerh.section(checkout))


def census(runs):
    programs = defaultdict(list)
    for run in sorted(runs, key=lambda run: (run.program.lower(), run.name)):
        programs[run.program].append(run)
    explained = sum(run.explained for run in runs)
    some = sum(any(run.explained for run in each) for each in programs.values())
    yield from (
        "# A census of public programs",
        "",
        f"Remake with `{COMMAND}`. The recorded runs and the checkout of nkremerh/sugarscape are "
        "not in this repository, and either may be left out.",
        "",
        f"`sugarscape identify`, with no flags, explains {explained} of {len(runs)} recorded runs, "
        f"and at least one run of {some} of {len(programs)} programs. Only what it establishes is "
        "listed, so a program may depart from the book in more ways. The book is `book`, our "
        "second-hand reading of Epstein and Axtell, and a departure may be deliberate. A step is "
        "one that fits: the places of parts that no departure names may not show in the run. What "
        "no reading explains is a fault, or a variant for which there is no option. The clauses "
        "beside it are those that `check` finds broken most often under the nearest dialect.",
        "",
        "## How many programs take each reading",
        "",
        "A program counts for each value that one of its runs establishes.",
        "",
        *table(("Reading", "Meaning", "Programs", "Which, if few"), list(readings(programs))),
        "",
        "## The programs",
        "",
    )
    for program, each in programs.items():
        yield from program_section(program, each)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.add_argument("--traces", type=Path, nargs="+", default=[], help="folders of runs")
    parser.add_argument("--nkremerh", type=Path, help="a checkout of nkremerh/sugarscape")
    parser.add_argument("--kept", type=Path, help="a folder in which to keep and reuse results")
    given = parser.parse_args()
    traces = [trace for folder in given.traces for trace in sorted(folder.glob("*.jsonl*"))]
    with tempfile.TemporaryDirectory() as scratch:
        runs = [Run(trace, given.kept or scratch) for trace in traces]
    write_text(given.page, "\n".join([*census(runs), *live(given.nkremerh)]) + "\n")


if __name__ == "__main__":
    main()
