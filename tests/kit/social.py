"""Tiny worlds for the social rules, and verdicts on them."""

from dataclasses import replace as updated
from functools import partial

from hypothesis import strategies as st
from msgspec.structs import replace

from conformance import load_dialect
from conformance.checking.segment import decide
from conformance.clauses.transition import Log, Transition
from conformance.witness.replay import outcome
from sugarscape_ref import Agent, Loan, exhaustive, world
from sugarscape_ref.schedule import phases
from sugarscape_ref.state import populated, positions

DISEASES = ("0", "11", "010", "101")


def dialect_named(words):
    name, *options = words.split()
    return load_dialect(name, options)


def agent(number, x, y=0, sugar=10, **attributes):
    return Agent(number, (x, y), sugar, **{"metabolism": 1, "vision": 1} | attributes)


def changed(state, number, **attributes):
    """The state with one agent's attributes changed, its position among them."""
    others = (a for a in state.agents.values() if a.id != number)
    return populated(state, [*others, replace(state.agents[number], **attributes)], state.loans)


def transition(before, after, rule, dialect, **known):
    """The phase that begins with `rule`, or the whole step if that is None."""
    ran = tuple(phase for phase in phases(dialect) if rule in (None, phase[0]))
    return Transition(before, after, ran, dialect, len(before.agents), **known)


def judgement(t):
    return decide(t, t.missing)


def verdict(t):
    found = judgement(t)
    assert all(len(finding.agents) <= 5 for finding in found.findings)
    if found.findings:
        return "violates"
    return f"undecided: {found.undecided}" if found.witness is None else "conforms"


def broken(before, after, rule, words, **known):
    """The ids of the clauses that a transition is reported under."""
    t = transition(before, after, rule, dialect_named(words), **known)
    return {finding.clause for finding in judgement(t).findings}


def runs(t, given=None):
    return exhaustive(partial(outcome, t), given=given)


def keeps_to(script, log):
    """Does a script agree with everything that a log lists?"""

    def in_order(answer, logged):
        return [x for x in answer if x in logged] == [x for x in logged if x in answer]

    for (rule, kind, *subject), answer in script.items():
        met = log.meetings.get(rule, ())
        logged = {
            "order": log.order.get(rule) or list(dict.fromkeys(one for one, _ in met)),
            "meets": [other for one, other in met if [one] == subject],
            "pairs": met,
        }.get(kind)
        if logged and not in_order(answer, logged):
            return False
    return True


@st.composite
def logged(draw, t, script):
    """The transition with no log, or with all or part of the orders in a script."""
    rule = next(rule for rule in t.rules if rule not in ("Tick", "Growback"))
    order, met = list(script.get((rule, "order"), ())), list(script.get((rule, "pairs"), ()))
    met += [(a, b) for a in order for b in script.get((rule, "meets", a), ())]
    order, met = (
        draw(st.sampled_from(([], items, items, items[1:], items[::2]))) for items in (order, met)
    )
    return updated(t, log=Log({rule: order}, (), {rule: met}))


def bits(length):
    return st.text("01", min_size=length, max_size=length)


@st.composite
def crowds(draw, dialect, attributes, most_agents=4, most_cells=6):
    """A small lattice, most of it occupied. `attributes` are strategies, by name."""
    width, height = draw(
        st.sampled_from([(w, h) for w in (2, 3, 4, 5) for h in (1, 2, 3) if w * h <= most_cells])
    )
    cells = positions(width, height)
    size = min(
        len(cells), draw(st.sampled_from((most_agents, most_agents, max(most_agents - 1, 1))))
    )
    places = draw(st.permutations(cells))[:size]
    if dialect.shared_start:
        places[0] = draw(st.sampled_from(places))
    agents = [
        agent(number, *at, **draw(st.fixed_dictionaries(attributes)))
        for number, at in enumerate(places)
    ]
    if "Inheritance" in dialect.rules:
        families = (st.frozensets(st.integers(a.id + 1, size), min_size=1) for a in agents)
        agents = [
            replace(a, children=draw(f) - {size}) for a, f in zip(agents, families, strict=True)
        ]
    loans = []
    if "MakeLoans" in dialect.rules and size > 1:
        loans = [Loan(*draw(st.permutations(range(size)))[:2], 4, 9)]
    sugar = [[draw(st.integers(0, 3)) for _ in range(width)] for _ in range(height)]
    land = [[3] * width] * height
    spice = land if dialect.spice else None
    return world(land, agents, sugar=sugar, spice_capacity=spice, loans=loans, step=1)


@st.composite
def altered(draw, state, attributes):
    """The state with one agent removed, or moved, or given another value for one attribute."""
    if not state.agents:
        return state
    number = draw(st.sampled_from(state.population))
    name = draw(st.sampled_from([*attributes, *attributes, "position", "sugar", "gone"]))
    if name == "gone":
        return state.without(number)
    values = {
        "position": st.sampled_from(positions(state.width, state.height)),
        "sugar": st.sampled_from([state.agents[number].sugar + by for by in (1, -1, 2, -2)]),
    }
    return changed(state, number, **{name: draw((attributes | values)[name])})
