"""Small worlds of traders, lenders and borrowers, and the verdicts on them."""

from msgspec.structs import replace

from conformance import load_dialect, run
from conformance.checking.segment import decide
from conformance.clauses.transition import Log, Transition
from sugarscape_ref import Agent, world
from sugarscape_ref.state import populated

STEP = 5
YOUNG, FERTILE, OLD = 5, 30, 70


def dialect(words):
    name, *options = words.split()
    return load_dialect(name, options)


def trader(number, position, sugar, spice, needs=(1, 1), vision=1):
    return Agent(number, position, sugar, needs[0], vision, spice=spice, spice_metabolism=needs[1])


def person(number, position, sugar, age=FERTILE, sex="female", endowment=20):
    return Agent(number, position, sugar, 1, 1, age=age, sex=sex, initial_sugar=endowment)


def town(*agents, loans=(), width=7, height=7):
    rows = [[0] * width] * height
    return world(rows, agents, spice_capacity=rows, loans=loans, step=STEP)


def holding(state, holdings, loans=None):
    """The state with new holdings, by agent: sugar, or sugar and spice."""
    agents = dict(state.agents)
    for agent, held in holdings.items():
        sugar, spice = held if isinstance(held, tuple) else (held, agents[agent].spice)
        agents[agent] = replace(agents[agent], sugar=sugar, spice=spice)
    return populated(state, agents.values(), state.loans if loans is None else loans)


def sugars(state):
    return [state.agents[agent].sugar for agent in state.population]


def bundles(state):
    return [(state.agents[agent].sugar, state.agents[agent].spice) for agent in state.population]


def transition(rule, before, after, rules, order=(), meetings=(), **limits):
    log = Log({rule: order} if order else {}, (), {rule: meetings} if meetings else {})
    return Transition(before, after, ((rule,),), rules, len(before.agents), log=log, **limits)


def judgement(t):
    return decide(t, t.missing)


def verdict(t):
    """ "conforms", "undecided", or the set of clauses broken."""
    found = judgement(t)
    assert all(len(finding.agents) <= 5 for finding in found.findings)
    if found.findings:
        return {finding.clause for finding in found.findings}
    return "undecided" if found.witness is None else "conforms"


def transitions(rules, wanted, steps, *, seed=1, logged=False):
    """Each application of the wanted rules in a seeded run."""
    snapshots = run(rules, seed=seed, steps=steps, per_rule=True, log_order=logged)
    before = next(snapshots).state
    for snapshot in snapshots:
        if (rule := snapshot.after or rules.rules[-1]) in wanted:
            size, log = len(before.agents), snapshot.log
            yield Transition(before, snapshot.state, ((rule,),), rules, size, snapshot.missing, log)
        before = snapshot.state


def rounded(state):
    """The state as a program that prints six decimals would record it."""

    def printed(amount):
        amount = round(amount, 6)
        return int(amount) if amount % 1 == 0 else amount

    fields = ("sugar", "spice", "initial_sugar", "metabolism", "spice_metabolism")
    agents = [
        replace(agent, **{name: printed(getattr(agent, name)) for name in fields})
        for agent in state.agents.values()
    ]
    loans = [replace(loan, principal=printed(loan.principal)) for loan in state.loans]
    return populated(state, agents, loans)
