"""Remakes reports/faults.md:  python -m reports.remake.faults reports/faults.md"""

import sys
from collections import Counter

from conformance import load_dialect
from conformance.adapters import ReferenceAdapter
from conformance.files.writing import write_text
from conformance.parallel import Workers
from conformance.trials import run_trials
from sugarscape_ref import DIALECTS
from sugarscape_ref.sequence import RULES
from tests.kit.faults import FAULTS
from tests.kit.faults.judging import shown_as, tried

SEEDS = 100
ADDED = (
    "SeasonalGrowback",
    "MovementPollution",
    "Combat",
    "Inheritance",
    "AgentMating",
    "Trade",
    "Culture",
    "MakeLoans",
    "Transmission",
)
# An odd number, so that each is met both with snapshots after each rule and without.
MODELS = [(name, "Tick") for name in DIALECTS] + [("book", rule) for rule in ADDED]
PROGRAMS = (
    "NK is nkremerh/sugarscape, JK josephkehoe/Sugarscape, LV langerv/sugarscape, SV "
    "sabinevidal/Sugarscape_capstone and MASON BrentAuble/mason-sugarscape"
)


def verdicts_on(name):
    """For each kind of adapter: how the fault shows, the clause, and the smallest population."""
    reports = [tried(FAULTS[name], detail) for detail in (False, True)]
    return [
        (shown_as(r), *next(((f.finding.clause, f.agents) for f in r.failures), ("", None)))
        for r in reports
    ]


def reference_with(seed):
    (name, rule), detail = MODELS[seed % len(MODELS)], seed % 2 == 1
    adapter = ReferenceAdapter(per_rule=detail, log_order=detail)
    report = run_trials(adapter, load_dialect(name, [f"rules+={rule}"]), seed=seed)
    result = report.result
    unfair = any(test.outcome == "unfair" for test in result.fairness)
    for problem in (*report.failures, *result.undecided):
        print(f"seed {seed}, {name} with {rule}: {problem}", file=sys.stderr, flush=True)
    return result.verdict, unfair, result.steps


def table(head, rows):
    return ["| " + " | ".join(map(str, row)) + " |" for row in (head, ["---"] * len(head), *rows)]


def summary(found):
    for column, kind in enumerate(("Whole steps only", "After each rule, with the order")):
        shown = Counter(verdicts[column][0] for verdicts in found.values())
        sizes = [v[column][2] for v in found.values() if v[column][0] == "violation"]
        unseen = [n for n, v in found.items() if v[column][0] in ("nothing", "undecided")]
        argued = sum(FAULTS[name].shows_as == "nothing" for name in unseen)
        few = sum(size <= 3 for size in sizes)
        yield kind, shown["violation"], few, shown["warning"], argued, len(unseen) - argued


def matrix(found):
    def cell(shown, clause, agents):
        return f"`{clause}` ({agents})" if clause else shown

    order = ("InitialSugarScape", *RULES)
    for fault in sorted(FAULTS.values(), key=lambda fault: order.index(fault.rule)):
        about = fault.rule, fault.name, " ".join(fault.description.split()), fault.base, fault.seen
        yield (*about, *(cell(*verdict) for verdict in found[fault.name]))


def page(found, runs):
    verdicts, steps = Counter(run[0] for run in runs), sum((Counter(r[2]) for r in runs), Counter())
    counts = [verdicts[verdict] for verdict in ("conforms", "violates", "undecided")]
    counts += [sum(run[1] for run in runs), f"{steps.total():,}", steps["undecided"]]
    return [
        "# Faults that the trials catch",
        "",
        "Remake with `python -m reports.remake.faults reports/faults.md`.",
        "",
        f"Each of {len(FAULTS)} implementations is the reference with one thing wrong "
        "(`tests/kit/faults`). It is judged through the adapter interface by the default trials, "
        "with seed 0, stopping at the first failure. The aims of the trials were revised while "
        "this list was written, so other faults may be missed more often.",
        "",
        *table(
            (
                "States reported",
                "Violation",
                "With at most 3 agents",
                "Warning",
                "Unobservable",
                "Missed",
            ),
            summary(found),
        ),
        "",
        "## False alarms",
        "",
        f"The reference was given the default trials with {len(runs)} seeds. The seeds go round "
        f"the {len(DIALECTS)} named dialects and `book` with each of {', '.join(ADDED)} added. "
        "Odd seeds report a state after each rule, and even seeds only whole steps.",
        "",
        *table(
            ("Conforms", "Violates", "Undecided", "Fairness warning", "Steps", "Steps undecided"),
            [counts],
        ),
        "",
        "## Unobservable faults",
        "",
        *(f"- **{f.name}**: {f.why}" for f in FAULTS.values() if f.why),
        "",
        "## The matrix",
        "",
        "A cell gives the clause of the first failure, and the agents in its shrunk world. "
        '"Read in" names public programs whose code has or had the fault. That reading is '
        f"model-labelled and was not confirmed by running them. {PROGRAMS}.",
        "",
        *table(
            (
                "Rule",
                "Fault",
                "What is wrong",
                "Dialect",
                "Read in",
                "Whole steps",
                "After each rule",
            ),
            matrix(found),
        ),
    ]


def main(path):
    workers = Workers(0)
    found = dict(zip(FAULTS, workers.map(verdicts_on, FAULTS), strict=True))
    for name, verdicts in found.items():
        if any(verdict[0] != FAULTS[name].shows_as for verdict in verdicts):
            print(f"{name}: {verdicts}", file=sys.stderr, flush=True)
    runs = list(workers.map(reference_with, range(SEEDS)))
    write_text(path, "\n".join(page(found, runs)) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
