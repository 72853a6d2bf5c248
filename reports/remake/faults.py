"""Remakes reports/faults.md, or the parts of it that are named.

python -m reports.remake.faults reports/faults.md [in-turn] [trials] [false-alarms]
"""

import re
import sys
from collections import Counter
from pathlib import Path

from conformance import load_dialect
from conformance.adapters import ReferenceAdapter
from conformance.files.writing import write_text
from conformance.parallel import Workers
from conformance.trials import run_trials
from sugarscape_ref import DIALECTS
from sugarscape_ref.sequence import RULES
from tests.kit.faults import FAULTS
from tests.kit.faults.in_turn import MISSES, REAL, STEPS, is_blamed, judged_in_turn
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
HEAD = """# Planted faults

Each faulty implementation is the reference with one thing wrong (`tests/kit/faults`). "Read in" \
names public programs whose code has or had the fault. That reading is model-labelled. NK is \
nkremerh/sugarscape, JK josephkehoe/Sugarscape, LV langerv/sugarscape, SV \
sabinevidal/Sugarscape_capstone and MASON BrentAuble/mason-sugarscape; the others go by their \
owner or name on GitHub.

Remake with `python -m reports.remake.faults reports/faults.md`. Add `in-turn`, `trials` or \
`false-alarms` to remake only that part.
"""
IN_TURN_SEED = 1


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


def by_rule(names):
    order = ("InitialSugarScape", *RULES)
    return sorted((FAULTS[name] for name in names), key=lambda fault: order.index(fault.rule))


def judged(name):
    return judged_in_turn(FAULTS[name], seed=IN_TURN_SEED)


def in_turn(workers):
    found = dict(zip(REAL, workers.map(judged, REAL), strict=True))

    def outcome(name):
        if is_blamed(FAULTS[name], found[name].clauses):
            return 0
        return 1 if found[name].clauses else 2 if found[name].changed else 3

    def row(fault):
        v = found[fault.name]
        blamed = [clause for clause in v.clauses if is_blamed(fault, [clause])]
        steps = ", ".join(f"{count} {verdict}" for verdict, count in sorted(v.judged.items()))
        clauses = ", ".join(f"`{clause}`" for clause in blamed or v.clauses)
        return fault.rule, fault.name, v.changed, steps, clauses, "" if blamed else "missed"

    counts, legal = Counter(map(outcome, REAL)), Counter()
    for verdicts in found.values():
        legal += verdicts.unchanged
    excluded = [name for name, fault in FAULTS.items() if fault.seen and name not in REAL]
    head = ("Violates, under the rule at fault", "Under another", "Nothing proved")
    return [
        f"Each of the {len(REAL)} faults read in public programs is planted in {STEPS} steps of "
        "`book` with `social=in-turn`, Culture and 300 founders, at a stage where its rule has "
        "work to do (`tests/kit/faults/in_turn.py`). `check` sees one snapshot a step and no "
        "order. A step is *changed* if the reference, with the same choices, does otherwise; other "
        "choices may still make it legal. Changed steps are judged until one is blamed on the rule "
        f"at fault. The refuter was developed on seed 0, and this is seed {IN_TURN_SEED}. Left out "
        f"are {', '.join(excluded)}, which break no rule of a step.",
        "",
        *table((*head, "No step changed"), [[counts[kind] for kind in range(4)]]),
        "",
        f"Of the {legal.total()} steps that the faults left unchanged, {legal['violates']} "
        f"violate, {legal['undecided']} could not be decided, and the rest conform. The misses:",
        "",
        *(
            f"- **{fault.name}**: {MISSES.get(fault.name, 'Not looked into.')}"
            for fault in by_rule(filter(outcome, REAL))
        ),
        "",
        *table(
            ("Rule", "Fault", "Steps changed", "Of those judged", "Clauses", "Miss"),
            map(row, by_rule(REAL)),
        ),
    ]


def matrix(found):
    def cell(shown, clause, agents):
        return f"`{clause}` ({agents})" if clause else shown

    for fault in by_rule(FAULTS):
        about = fault.rule, fault.name, " ".join(fault.description.split()), fault.base, fault.seen
        yield (*about, *(cell(*verdict) for verdict in found[fault.name]))


def trials(workers):
    found = dict(zip(FAULTS, workers.map(verdicts_on, FAULTS), strict=True))
    for name, verdicts in found.items():
        if any(verdict[0] != FAULTS[name].shows_as for verdict in verdicts):
            print(f"{name}: {verdicts}", file=sys.stderr, flush=True)
    counts = ("Violation", "With at most 3 agents", "Warning", "Unobservable", "Missed")
    about = ("Rule", "Fault", "What is wrong", "Dialect", "Read in")
    return [
        f"Each of the {len(FAULTS)} faults is judged through the adapter interface by the default "
        "trials, with seed 0, stopping at the first failure. The aims of the trials were revised "
        "while this list was written, so other faults may be missed more often.",
        "",
        *table(("States reported", *counts), summary(found)),
        "",
        "The unobservable:",
        "",
        *(f"- **{f.name}**: {f.why}" for f in FAULTS.values() if f.why),
        "",
        "A cell below gives the clause of the first failure, and the agents in its shrunk world.",
        "",
        *table((*about, "Whole steps", "After each rule"), matrix(found)),
    ]


def false_alarms(workers):
    runs = list(workers.map(reference_with, range(SEEDS)))
    verdicts, steps = Counter(run[0] for run in runs), sum((Counter(r[2]) for r in runs), Counter())
    counts = [verdicts[verdict] for verdict in ("conforms", "violates", "undecided")]
    counts += [sum(run[1] for run in runs), f"{steps.total():,}", steps["undecided"]]
    return [
        f"The reference was given the default trials with {len(runs)} seeds. The seeds go round "
        f"the {len(DIALECTS)} named dialects and `book` with each of {', '.join(ADDED)} added. "
        "Odd seeds report a state after each rule, and even seeds only whole steps.",
        "",
        *table(
            ("Conforms", "Violates", "Undecided", "Fairness warning", "Steps", "Steps undecided"),
            [counts],
        ),
    ]


PARTS = {
    "in-turn": ("In long runs, with the social rules in the turn", in_turn),
    "trials": ("In the trials of `sugarscape test`", trials),
    "false-alarms": ("False alarms", false_alarms),
}


def main(path, *wanted):
    if unknown := {*wanted} - PARTS.keys():
        sys.exit(f"{', '.join(sorted(unknown))}: the parts are {', '.join(PARTS)}")
    old = Path(path).read_text(encoding="utf-8") if wanted else ""
    kept = dict(re.findall(r"^## (.*?)\n\n(.*?)\n*(?=^## |\Z)", old, re.M | re.S))
    sections = [HEAD]
    for part, (title, made) in PARTS.items():
        fresh = part in wanted or title not in kept
        text = "\n".join(made(Workers(0))) if fresh else kept[title]
        sections.append(f"## {title}\n\n{text}\n")
    write_text(path, "\n".join(sections))


if __name__ == "__main__":
    main(*sys.argv[1:])
