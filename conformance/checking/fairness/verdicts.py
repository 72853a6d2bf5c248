"""Turns evidence into a table of tests, and the failed ones into warnings."""

from collections.abc import Iterator, Sequence
from math import exp, log
from typing import Literal

from msgspec import Struct

from conformance.checking.fairness.bets import Bet, log_mean_exp
from conformance.checking.fairness.births import birth_bets
from conformance.checking.fairness.draws import ATTRIBUTES, draw_bets
from conformance.checking.fairness.evidence import Cohort, Evidence
from conformance.checking.fairness.landings import landing_bets
from conformance.checking.fairness.ties import tie_bets
from conformance.checking.fairness.turns import ORDERINGS, order_bets
from conformance.checking.notice import Notice

FALSE_ALARMS = 0.01
# The most tests that one run can have: ties; the order, as seen and as logged; and each attribute
# and the position, of founders and of newcomers. A run with births has no tests of newcomers.
FAMILY = 1 + 2 * len(ORDERINGS) + 2 * (len(ATTRIBUTES) + 1)
# With fewer choices than this, even a wholly one-sided coin might pass.
FEWEST = 30

_COMPLAINTS = {
    "Movement.nearest": "ties are not broken uniformly",
    "Movement.order": "the order of turns is not shuffled fairly",
    "Movement.contest": "contested cells are not awarded at random",
    "AgentMating.traits": "births do not each toss their own fair coins",
    "Replacement.newcomer": "newcomers are not drawn uniformly",
    "Replacement.position": "newcomers are not placed uniformly",
    "InitialSugarScape.endowment": "the starting agents are not drawn uniformly",
    "InitialSugarScape.population": "the starting agents are not placed uniformly",
}


class FairnessTest(Struct, frozen=True):
    """`pattern` is the most suspect of those looked for. It could have come about in `n` choices,
    and did in a share `observed` of them. `p` is adjusted for every pattern of every test.
    """

    name: str
    clause: str
    outcome: Literal["unfair", "no bias found", "too little data"]
    n: int = 0
    pattern: str = ""
    observed: float | None = None
    expected: float | None = None
    odds_ratio: float | None = None
    p: float = 1.0


def _test(name: str, clause: str, bets: Sequence[Bet], family: int) -> FairnessTest:
    logs = [bet.log_e_value() for bet in bets]
    placed = [(log_e, bet) for log_e, bet in zip(logs, bets, strict=True) if bet.trials]
    if not placed:
        return FairnessTest(name, clause, "too little data")
    p = exp(max(min(log(family) - log_mean_exp(logs), 0), -690))
    # A bet that was seldom placed has lost little, which does not make it the one to show.
    enough = [entry for entry in placed if entry[1].trials >= FEWEST]
    _, bet = max(placed if p <= FALSE_ALARMS else enough or placed, key=lambda entry: entry[0])
    return FairnessTest(
        name,
        clause,
        "unfair" if p <= FALSE_ALARMS else "no bias found" if enough else "too little data",
        bet.trials,
        bet.pattern,
        round(bet.hits / bet.trials, 4),
        round(bet.expected / bet.trials, 4),
        float(f"{bet.odds_ratio():.3g}"),
        float(f"{p:.2g}"),
    )


def _cohort_bets(
    who: str, cohort: Cohort, earlier: Cohort, clauses: tuple[str, str]
) -> Iterator[tuple[str, str, list[Bet]]]:
    for attribute, draws in cohort.draws.items():
        bets = draw_bets(attribute, draws, earlier.draws.get(attribute, ()))
        yield f"{who}: {attribute}", clauses[0], bets
    if cohort.landings is not None:
        yield f"{who}: position", clauses[1], landing_bets(cohort.landings)


def bets_on(evidence: Evidence) -> Iterator[tuple[str, str, list[Bet]]]:
    """The name, clause and bets of every test that applies."""
    if evidence.ties is not None:
        yield "ties", "Movement.nearest", tie_bets(evidence.ties)
    # A log that leaves agents out, such as those that died, may do so because of the order.
    logged = None if evidence.log_has_gaps else evidence.logged
    for name, clause, contests, wins in (
        ("order", "Movement.order", evidence.turns, "goes first"),
        ("contests", "Movement.contest", evidence.claims, "wins"),
        ("logged order", "Movement.order", logged, "goes first"),
    ):
        bets = {} if contests is None else order_bets(contests, wins)
        yield from ((f"{name}: by {key}", clause, [bet]) for key, bet in bets.items())
    if evidence.births is not None:
        yield "births", "AgentMating.traits", birth_bets(evidence.births)
    replacing = ("Replacement.newcomer", "Replacement.position")
    starting = ("InitialSugarScape.endowment", "InitialSugarScape.population")
    yield from _cohort_bets("newcomers", evidence.newcomers, evidence.founders, replacing)
    yield from _cohort_bets("starting agents", evidence.founders, Cohort(), starting)


def table(evidence: Evidence) -> list[FairnessTest]:
    """Every test that applies. Trials under several sets of rules can have more than one run."""
    tests = list(bets_on(evidence))
    return [_test(*test, max(FAMILY, len(tests))) for test in tests]


def warnings(tests: Sequence[FairnessTest]) -> list[Notice]:
    """One for each attribute that is drawn unfairly, and the clearest for any other clause."""
    clearest: dict[str, FairnessTest] = {}
    for test in sorted(tests, key=lambda test: test.p):
        if test.outcome == "unfair":
            clearest.setdefault(test.clause if "Movement" in test.clause else test.name, test)
    return [
        Notice(
            test.clause,
            f"{_COMPLAINTS[test.clause]}: in {test.observed:.0%} of {test.n} cases {test.pattern}, "
            f"where a fair choice gives {test.expected:.0%} (adjusted p {test.p:.1g})",
        )
        for test in tests
        if test in clearest.values()
    ]
