"""Each null is checked exactly, by listing every fair step of a tiny world with its chance."""

from collections import Counter
from fractions import Fraction
from random import Random

import pytest

from conformance.checking.fairness import observe
from conformance.checking.fairness.verdicts import bets_on
from conformance.clauses.transition import Transition
from conformance.settings import load_dialect
from sugarscape_ref.choices import Scripted, Unanswered
from sugarscape_ref.schedule import phases, step
from sugarscape_ref.state import Agent, positions, world


def fair_steps(state, dialect, script=None, chance=Fraction(1)):
    script = script or {}
    try:
        yield chance, step(state, dialect, Scripted(script))
    except Unanswered as gap:
        options = list(gap.options)
        for option in options:
            more = {**script, gap.question: option}
            yield from fair_steps(state, dialect, more, chance / len(options))


def tiny_world(random, dialect):
    def levels():
        return [[random.choice((1, 1, 1, 2, 2, 4)) for _ in range(4)] for _ in range(3)]

    agents = [
        Agent(n, at, random.choice((1, 9, 9, 9)), 2, random.choice((1, 1, 2)))
        for n, at in enumerate(random.sample(positions(4, 3), 3))
    ]
    if dialect.spice:
        agents = [Agent(a.id, a.position, a.sugar, 2, a.vision, 0, None, 9, 1) for a in agents]
    return world(levels(), agents, spice_capacity=levels() if dialect.spice else None)


def evidence_by_chance(state, dialect):
    ends = Counter()
    for chance, after in fair_steps(state, dialect):
        ends[after] += chance
    for after, chance in ends.items():
        yield chance, observe(Transition(state, after, phases(dialect), dialect, 3))


SETTINGS = [
    "book",
    "book torus=false",
    "book death=after-all",
    "book nearness=none",
    "book depletion=false",
    "book move_cost=1",
    "book rules+=MovementPollution",
    "book spice=true torus=false sight=diamond nearness=euclidean-1%",
    "thinkcomplexity",
    "synchronous",
    "synchronous stay=false",
]


@pytest.mark.parametrize("setting", SETTINGS)
def test_each_option_of_a_counted_choice_is_exactly_as_likely_as_the_others(setting):
    name, *settings = setting.split()
    dialect, random = load_dialect(name, settings), Random(setting)
    ties, contests = 0, 0
    for _ in range(50):
        chances = {}
        for chance, evidence in evidence_by_chance(tiny_world(random, dialect), dialect):
            choices = [((t.agent, t.options), t.options, t.chosen) for t in evidence.ties]
            choices += [(frozenset(c), c, c[0]) for c in evidence.turns or evidence.claims or ()]
            for choice, options, chosen in choices:
                chances.setdefault(choice, dict.fromkeys(options, 0))[chosen] += chance
        assert all(len(set(each.values())) == 1 for each in chances.values())
        ties += sum(isinstance(choice, tuple) for choice in chances)
        contests += sum(isinstance(choice, frozenset) for choice in chances)
    assert ties and contests


@pytest.mark.parametrize("when", ["after-all", "cell-freed", "cell-held"])
def test_the_true_chance_of_landing_in_a_region_lies_within_its_bounds(when):
    dialect, random = load_dialect("netlogo-3", {"replacement": when}), Random(when)
    counted = 0
    for _ in range(6):
        hits, least, most = Counter(), Counter(), Counter()
        state = tiny_world(random, dialect)
        state = state.with_agents([Agent(0, state.agents[0].position, 1, 9, 1)])
        for chance, evidence in evidence_by_chance(state, dialect):
            for landing in evidence.newcomers.landings:
                hits[landing.region] += chance * landing.hits
                least[landing.region] += chance * Fraction(landing.low) * landing.arrivals
                most[landing.region] += chance * Fraction(landing.high) * landing.arrivals
        assert all(least[region] <= hits[region] <= most[region] for region in hits)
        counted += sum(least[region] > 0 and most[region] < 1 for region in hits)
    assert counted


def test_tests_whose_argument_fails_under_a_dialect_are_left_out():
    def names(name, *settings):
        dialect = load_dialect(name, settings)
        state = tiny_world(Random(0), dialect)
        evidence = observe(Transition(state, state, phases(dialect), dialect, 3))
        return {test.split(":")[0] for test, _, _ in bets_on(evidence)}

    assert names("book") == {"ties", "order"}
    assert names("synchronous") == {"ties", "contests"}
    assert names("spec") == {"ties", "newcomers"}
    assert names("kendrick") == set()
    assert names("netlogo-3", "rules+=Combat") == set()
    assert names("book", "rules+=Trade", "social=in-turn") == {"ties"}
    assert names("book", "rules+=AgentMating", "social=in-turn") == {"ties", "order", "births"}
