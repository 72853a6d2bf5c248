"""The cost of checking and simulating, as ratios to Mesa in the same run. Prints Markdown.

Every figure is processor time. A pair that is compared is timed back to back, several times, and
the median ratio is shown, because a shared machine's speed drifts. `--full` adds 100,000 agents,
longer runs and more repeats.
"""

import json
import re
import sys
from collections import Counter
from math import isqrt
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

from measure import MESA, REFERENCE, per_turn, ratio, sugarscape, table

from conformance import run

FULL = "--full" in sys.argv
REPEATS, REPEATS_AT_SCALE, LONG_RUN = (15, 3, 2500) if FULL else (3, 2, 1000)
SIZES = {10_000: 20, 100_000: 8} if FULL else {10_000: 10}
CELLS_PER_AGENT = {"as usual": 6.25, "crowded": 1.6}
RULE_SETS = (
    "SeasonalGrowback,MovementPollution,Inheritance,Replacement,Trade,Culture",
    "Combat,AgentMating,MakeLoans,Transmission",
)


def lattice(agents, kind="as usual"):
    side = isqrt(round(agents * CELLS_PER_AGENT[kind]))
    return [f"population={agents}", f"size={side}", "landscape=tiled"]


def recorded(folder, agents, steps, kind="as usual"):
    path = folder / f"{agents}-{steps}-{kind}.jsonl"
    if kind == "full of violations":
        return spoilt(recorded(folder, agents, steps), path)
    if not path.exists():
        settings = [word for setting in lattice(agents, kind) for word in ("--set", setting)]
        sugarscape("run", "--dialect", "netlogo-3", "--steps", steps, *settings, "--trace", path)
    return path


def spoilt(honest, path):
    """Every agent gains one sugar too many in every step."""
    with honest.open() as lines, path.open("w") as out:
        for record in map(json.loads, lines):
            for agent in record.get("agents", ()):
                agent["sugar"] += agent["age"]
            print(json.dumps(record), file=out)
    return path


def checked(path):
    """Seconds for each agent-step of the whole process, its peak memory, and its last line."""
    usage = sugarscape("check", path, "--dialect", "netlogo-3", "--no-cause")
    agents, steps = map(int, re.findall(r"\d+", path.name))
    return usage.seconds / (agents * steps), usage.megabytes, usage.output.splitlines()[-1]


def paired(ours, theirs, repeats=REPEATS):
    """The median of each cost and of their ratio, and the middle half of the ratios."""
    pairs = [(ours(), theirs()) for _ in range(repeats)]
    costs = (f"{median(side) * 1e6:.1f}" for side in zip(*pairs, strict=True))
    return *costs, ratio(pairs)


def against_mesa(usual):
    def mesa(trade):
        return lambda: per_turn(MESA, trade=trade)

    def reference(trade):
        return lambda: per_turn(REFERENCE, trade=trade)

    table(
        ("Work", "Ours, µs", "Mesa, µs", "Ratio"),
        ("`check`, 400 agents, 250 steps", *paired(lambda: checked(usual)[0], mesa(False))),
        ("Simulating `mesa`, trade off", *paired(reference(False), mesa(False))),
        ("Simulating `mesa`, trade on", *paired(reference(True), mesa(True))),
    )


def at_scale(folder):
    rows = [("Trace", "Agents", "µs", "µs at 400", "Ratio", "Peak MB", "Verdict")]
    for kind in ("as usual", "full of violations", "crowded"):
        small = recorded(folder, 400, 250, kind)
        for agents, steps in SIZES.items():
            path, seen = recorded(folder, agents, steps, kind), []

            def large(path=path, seen=seen):
                seen.append(checked(path))
                return seen[-1][0]

            costs = paired(large, lambda small=small: checked(small)[0], REPEATS_AT_SCALE)
            rows.append((kind, f"{agents:,}", *costs, f"{seen[0][1]:.0f}", seen[0][2]))
    table(*rows)


def by_length(folder):
    peaks = [
        (steps, f"{checked(recorded(folder, 400, steps))[1]:.0f}") for steps in (250, LONG_RUN)
    ]
    table(("Steps of 400 agents", "Peak MB"), *peaks)


def rule_costs(name, rules, agents):
    """Seconds for each agent-step of each rule, over enough steps for agents to come of age."""
    settings = [*lattice(agents), f"rules+={rules}", "min_age=15", "max_age=60"]
    seconds, turns = Counter(), 0
    snapshots = run(name, steps=20 if FULL else 16, settings=settings, per_rule=True)
    next(snapshots)
    start = process_time()
    for snapshot in snapshots:
        seconds[snapshot.after or "the last"] += process_time() - start
        turns += len(snapshot.state.agents) * (snapshot.after is None)
        start = process_time()
    last = "Culture" if "Culture" in rules else "ImmuneResponse"
    return {last if rule == "the last" else rule: spent / turns for rule, spent in seconds.items()}


def by_rule():
    rows = {}
    for name in ("spec", "book"):
        for rules in RULE_SETS:
            small, large = (rule_costs(name, rules, agents) for agents in (400, 10_000))
            if name == "book":  # its moves share a phase with Death, and any Inheritance
                move = "Combat" if "Combat" in rules else "MovementPollution"
                small[move], large[move] = small.pop("Death"), large.pop("Death")
            for rule in small:
                rows.setdefault(rule, {})[name] = f"{large[rule] / small[rule]:.1f}"
    body = [
        (rule, ratios["spec"], ratios.get("book", "in the move")) for rule, ratios in rows.items()
    ]
    table(("Cost for each agent, 10,000 against 400", "`spec`", "`book`"), *body)


def start_up():
    def once():
        start = perf_counter()
        sugarscape("--help")
        return perf_counter() - start

    print(f"`--help` answers in {median(once() for _ in range(9)):.2f} s of wall time.")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        against_mesa(recorded(Path(scratch), 400, 250))
        at_scale(Path(scratch))
        by_length(Path(scratch))
    by_rule()
    start_up()
