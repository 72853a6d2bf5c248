"""Measures the false alarms and the power of the fairness tests, and prints them as Markdown.

python -m reports.remake.fairness > reports/fairness.md
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from typing import Annotated

import typer
from scipy.stats import binomtest

from conformance.checking.fairness import FairnessTest, table
from conformance.checking.fairness.bets import Bet
from conformance.checking.fairness.verdicts import bets_on
from conformance.cli import options
from conformance.parallel import Workers
from conformance.settings import load_dialect
from conformance.statistics.markdown import table_lines
from tests.kit.biases import BIASES, biased_run, evidence_of

STEPS = 50
# Each setting, with its share of the fair runs in twentieths.
_FAIR = {
    "book": 3,
    "netlogo-1": 1,
    "netlogo-2": 2,
    "netlogo-3": 4,
    "thinkcomplexity": 1,
    "thinkcomplexity-wealth": 2,
    "synchronous": 2,
    "spec": 1,
    "kendrick": 1,
    "mesa": 1,
    "book rules+=MovementPollution,SeasonalGrowback,Replacement": 1,
    "netlogo-3 spice=true move_cost=1 torus=false": 1,
}
_DIALECTS = {
    "Movement.nearest": ("book", "netlogo-2", "netlogo-3"),
    "Movement.order": ("book", "netlogo-2", "netlogo-3"),
    "Movement.contest": ("synchronous",),
    "AgentMating.traits": (),
}
_IN_TURN = (
    "book rules+=AgentMating,Culture social=in-turn population=300 "
    "initial_sugar_min=50 initial_sugar_max=100"
)
_IN_TURN_STEPS = 19
_IN_TURN_BIASES = (
    *(bias for bias, clause in BIASES.items() if clause == "AgentMating.traits"),
    "always the first direction",
    "order by id",
)


@dataclass(frozen=True)
class _Run:
    setting: str
    bias: str
    seed: int
    steps: int = STEPS


def _tested(run: _Run) -> tuple[list[FairnessTest], dict[str, Bet]]:
    name, *settings = run.setting.split()
    dialect = load_dialect(name, settings)
    evidence = evidence_of(list(biased_run(dialect, run.bias, run.seed, run.steps)), dialect)
    bets = {f"{test}, {bet.pattern}": bet for test, _, bets in bets_on(evidence) for bet in bets}
    return table(evidence), bets


def _false_alarms(total: int, workers: Workers) -> Iterator[str]:
    settings = [s for s, share in _FAIR.items() for _ in range(max(total * share // 20, 1))]
    runs = [_Run(setting, "", seed) for seed, setting in enumerate(settings)]
    alarms: Counter[str] = Counter()
    pooled: dict[str, dict[str, Bet]] = {setting: {} for setting in _FAIR}
    for run, (tests, bets) in zip(runs, workers.map(_tested, runs), strict=True):
        alarms[run.setting] += any(test.outcome == "unfair" for test in tests)
        for name, bet in bets.items():
            pooled[run.setting].setdefault(name, Bet(name)).add(bet)
    rows = []
    for setting, bets in pooled.items():
        sizes = [abs(bet.surprise()) for bet in bets.values() if bet.trials]
        counts = settings.count(setting), alarms[setting], len(sizes)
        rows.append([setting, *map(str, counts), f"{max(sizes):.1f}"])
    interval = binomtest(alarms.total(), len(runs)).proportion_ci()
    yield "## False alarms\n"
    yield (
        f"{alarms.total()} of {len(runs)} fair runs drew a warning "
        f"(exact 95% interval {interval.low:.2%} to {interval.high:.2%}).\n"
    )
    yield from table_lines(["Dialect", "Runs", "Warned", "Patterns", "Largest z"], rows)
    yield (
        "\nThe last column pools each pattern over all of a dialect's runs, and gives the largest "
        "departure from the expected count, in standard deviations. A mistaken null would grow "
        "with pooling. Among a hundred sound ones, the largest is usually between 2 and 3.5.\n"
    )


def _power(seeds: int, workers: Workers) -> Iterator[str]:
    rows = []
    for number, (bias, clause) in enumerate(BIASES.items()):
        for at, name in enumerate(_DIALECTS.get(clause, ("netlogo-3",))):
            first = 10**6 + (10 * number + at) * seeds
            runs = [_Run(name, bias, seed) for seed in range(first, first + seeds)]
            clearest = [
                min((test for test in tests if test.clause == clause), key=lambda test: test.p)
                for tests, _ in workers.map(_tested, runs)
            ]
            caught = sum(test.outcome == "unfair" for test in clearest)
            largest = max(test.p for test in clearest)
            choices = median(test.n for test in clearest)
            rows.append([bias, name, f"{caught} of {seeds}", f"{choices:.0f}", f"{largest:.0e}"])
    yield "## Power\n"
    yield from table_lines(["Bias", "Dialect", "Warned", "Median choices", "Largest p"], rows)


def _in_turn(fair: int, seeds: int, workers: Workers) -> Iterator[str]:
    rows = []
    for number, bias in enumerate(("", *_IN_TURN_BIASES)):
        first, count = 2 * 10**6 + number * 10**4, seeds if bias else fair
        runs = [_Run(_IN_TURN, bias, first + n, _IN_TURN_STEPS) for n in range(count)]
        warned = sum(
            any(t.outcome == "unfair" and t.clause == BIASES.get(bias, t.clause) for t in tests)
            for tests, _ in workers.map(_tested, runs)
        )
        rows.append([bias or "none", BIASES.get(bias, "any"), f"{warned} of {count}"])
    yield "\n## With mating and culture in the turn\n"
    yield f"Each run is {_IN_TURN_STEPS} steps of `{_IN_TURN}`, the last 8 of them with births.\n"
    yield from table_lines(["Bias", "Clause", "Warned"], rows)


def main(
    fair: Annotated[int, typer.Option(min=1, help="Fair runs in all.")] = 400,
    biased: Annotated[int, typer.Option(min=1, help="Runs of each bias in each dialect.")] = 8,
    jobs: options.Jobs = 1,
) -> None:
    print("# Fairness tests: false alarms and power\n")
    print(
        f"Each run is {STEPS} steps of the reference with its dialect's own constants (400 agents "
        "in most), seen as one snapshot a step, with no log and no declared range. "
        "[How the tests work](../docs/fairness.md). To remake this page:\n"
    )
    command = f"python -m reports.remake.fairness --fair {fair} --biased {biased}"
    print(f"```\n{command} > reports/fairness.md\n```\n")
    print(*_false_alarms(fair, Workers(jobs)), *_power(biased, Workers(jobs)), sep="\n")
    print(*_in_turn(max(fair // 4, 1), biased, Workers(jobs)), sep="\n")


if __name__ == "__main__":
    typer.run(main)
