"""Faults of death, replacement, inheritance and mating."""

from math import ceil

from msgspec.structs import replace

from sugarscape_ref import schedule
from sugarscape_ref.lattice import adjacent, neighbours, visible_agents
from sugarscape_ref.rules import inheritance, mating
from sugarscape_ref.state import populated
from tests.kit.faults.harness import fault, misreading, with_constants

misreading("lives-on-nothing", "Death", "An agent lives at 0 sugar.", {"starvation": "below-zero"})
misreading(
    "dies-a-step-late",
    "Death",
    "Old age kills past max_age.",
    {"old_age": "exceeded"},
    seen="NetLogo",
)
misreading("immortal", "Death", "Nobody dies of old age.", {"old_age": "never"})
misreading(
    "the-dead-linger",
    "Death",
    "The dead hold their cells until all have moved.",
    {"death": "after-all"},
    base="thinkcomplexity",
)


@fault("Death", "death.starving", seen="NK")
def starves_below_one(original, agent, dialect):
    """An agent that holds a positive fraction starves."""
    return agent.sugar < 1


@fault("Death", "death.too_old")
def dies_a_step_early(original, agent, dialect):
    """Old age kills one step short of max_age."""
    return original(replace(agent, age=agent.age + 1), dialect)


@fault("Death", "death.starving", spice=True)
def needs_either_good(original, agent, dialect):
    """An agent starves only once both goods have run out."""
    return max(agent.sugar, agent.spice) <= 0


@fault("Death", "death.starving", base="spec")
def starves_at_exactly_zero(original, agent, dialect):
    """Starvation is tested with ==, so an agent in debt lives on."""
    return agent.sugar == 0


@fault("Replacement", "replacement.random_agent", seen="JK")
def draws_from_zero(original, new, position, dialect, *rest):
    """A newcomer's vision and endowment are drawn from 0 upward."""
    return original(
        new, position, with_constants(dialect, min_vision=0, initial_sugar_min=0), *rest
    )


@fault("Replacement", "replacement.random_agent", seen="NK", shows_as="warning")
def traits_dealt_in_order(original, new, position, dialect, choices, label):
    """Traits are counted up from each range's minimum in every batch, so a lone newcomer gets all
    the minima. Each such draw is legal, so only the tests of fairness can see it."""
    c, nth = dialect.constants, label[-1]
    sugar = c.initial_sugar_min + nth % (c.initial_sugar_max - c.initial_sugar_min + 1)
    return replace(
        original(new, position, dialect, choices, label),
        sugar=sugar,
        initial_sugar=sugar,
        vision=c.min_vision + nth % (c.max_vision - c.min_vision + 1),
        metabolism=c.min_metabolism + nth % (c.max_metabolism - c.min_metabolism + 1),
    )


@fault("Replacement", "replacement.random_agent")
def endowment_one_too_high(original, new, position, dialect, *rest):
    """The range of endowments has one more at its top."""
    wider = with_constants(dialect, initial_sugar_max=dialect.constants.initial_sugar_max + 1)
    return original(new, position, wider, *rest)


@fault("Replacement", "replacement.replacement")
def one_newcomer_a_step(original, state, size, *rest):
    """At most one agent is replaced in a step."""
    return original(state, min(size, len(state.agents) + 1), *rest)


@fault("Replacement", "replacement.vacant_location")
def lands_on_anyone(original, state, question, choices):
    """A newcomer's cell may be occupied."""
    return choices.pick(question, list(state.sugar))


@fault("Replacement", "replacement.add_newcomer", base="netlogo-3")
def newcomer_harvests(original, state, *rest):
    """A newcomer empties the cell on which it arrives."""
    after = original(state, *rest)
    return replace(after, sugar=after.sugar.set(after.agents[state.next_id].position, 0))


@fault("Inheritance", "inheritance.bequeath", seen="NK")
def debt_inherited(original, state, dead, dialect):
    """A starved parent's negative balance is split among its children."""
    after = original(state, dead, dialect)
    for parent in dead:
        heirs, debt = inheritance.heirs(state, parent, dead), min(state.agents[parent].sugar, 0)
        after = after.with_agents(after.agents[heir].gains(debt / len(heirs)) for heir in heirs)
    return after


@fault("Inheritance", "inheritance.heirs")
def eldest_takes_all(original, *arguments):
    """The first child is the only heir."""
    return original(*arguments)[:1]


@fault("Inheritance", "inheritance.bequeath")
def shares_for_the_dead(original, state, dead, dialect):
    """The estate is divided by the number of children ever born."""
    for parent in map(state.agents.get, dead):
        if parent.children and parent.sugar > 0:
            living = len(inheritance.heirs(state, parent.id, dead)) / len(parent.children)
            state = state.with_agents([replace(parent, sugar=parent.sugar * living)])
    return original(state, dead, dialect)


@fault("Inheritance", "inheritance.divide", base="spec")
def shares_rounded_up(original, amount, parts, whole):
    """Each share is rounded up."""
    return ceil(amount / parts)


@fault("Inheritance", "inheritance.one_agent_loans", adds="MakeLoans", seen="NK")
def heir_owes_itself(original, loans, children, dialect):
    """A child that borrowed from its parent inherits part of the claim on itself."""
    return [
        replace(loan, lender=child, principal=loan.principal / len(children))
        for loan in loans
        for child in children
    ]


@fault("Inheritance", "inheritance.one_agent_loans", adds="MakeLoans")
def claims_lapse(original, loans, children, dialect):
    """Heirs do not inherit loans."""
    return []


@fault("AgentMating", "mating.contribution", seen="NK")
def gives_a_quarter(original, parent, dialect):
    """Each parent gives a quarter of its endowment, rounded up."""
    return ceil(parent.initial_sugar / 4), 0


@fault("AgentMating", "mating.contribution", seen="JK")
def gives_half_its_wealth(original, parent, dialect):
    """Each parent gives half of what it now holds."""
    return parent.sugar / 2, 0


@fault("AgentMating", "mating.fertile_ages", seen="JK")
def fertile_at_any_age(original, agent, dialect):
    """Age is not tested."""
    return range(10**6)


@fault("AgentMating", "mating.is_fertile", seen="JK")
def strictly_wealthy(original, agent, dialect):
    """A parent needs more than its endowment, not as much."""
    return original(agent, dialect) and agent.sugar > mating.child_amount(agent, dialect)


@fault("AgentMating", "mating.fertile_ages")
def last_fertile_year_lost(original, agent, dialect):
    """Fertility ends a year early."""
    return original(agent, dialect)[:-1]


@fault("AgentMating", "mating.fertile_ages")
def fertile_a_year_early(original, agent, dialect):
    """Fertility starts a year early."""
    ages = original(agent, dialect)
    return range(ages[0] - 1, ages[-1] + 1)


@fault("AgentMating", "mating.child_of", seen="MASON, NK")
def born_on_an_agent(original, parents, new, site, label, dialect, choices):
    """A child can be put on an occupied cell."""
    site = choices.pick((*label, "instead"), (site, site, parents[0].position))
    return original(parents, new, site, label, dialect, choices)


@fault("AgentMating", "mating.child_of")
def vision_averaged(original, parents, *rest):
    """A child's vision is the mean of its parents'."""
    return replace(original(parents, *rest), vision=sum(p.vision for p in parents) // 2)


@fault("AgentMating", "mating.neighbours")
def diagonal_mates(original, state, suitor, dialect):
    """Agents mate with all eight neighbours."""
    return visible_agents(state, state.agents[suitor].position, 1, dialect, "square")


@fault("AgentMating", "mating.mate")
def room_by_the_mother(original, state, one, other, dialect, choices):
    """There is no child unless the mother has an empty cell beside her."""
    mother = state.agents[one if state.agents[one].sex == "female" else other]
    if all(at in state.occupants for at in adjacent(state, mother.position, dialect)):
        return state
    return original(state, one, other, dialect, choices)


@fault("AgentMating", "mating.mate")
def child_for_free(original, state, one, other, *rest):
    """Only one parent pays."""
    after = original(state, one, other, *rest)
    return after.with_agents([replace(after.agents[other], sugar=state.agents[other].sugar)])


@fault("AgentMating", "schedule.agent_sweep", seen="LV")
def newborns_act(original, state, phase, dialect, choices):
    """A child moves and eats in the step of its birth."""
    after = original(state, phase, dialect, choices)
    for child in sorted(set(after.agents) - set(state.agents)):
        after = schedule.take_turn(after, child, ("Movement", "Death"), dialect, choices)
    return after


@fault("Death", "schedule.take_turn", adds="MakeLoans")
def loans_outlive_the_dead(original, state, agent, phase, *rest):
    """The loans of the dead stay in the book."""
    after = original(state, agent, phase, *rest) if agent in state.agents else state
    if phase[0] == "PayLoans" or agent in after.agents:
        return after
    return populated(after, after.agents.values(), [n for n in state.loans if n.due > state.step])


@fault("AgentMating", "mating.mate", seen="NK")
def one_parent_lists_the_child(original, state, one, other, *rest):
    """Only the acting parent records the child."""
    after = original(state, one, other, *rest)
    return after.with_agents([replace(after.agents[other], children=state.agents[other].children)])


@fault("AgentMating", "mating.mate", seen="JK")
def children_unlisted(original, state, one, other, *rest):
    """Neither parent records the child."""
    after = original(state, one, other, *rest)
    return after.with_agents(replace(after.agents[a], children=frozenset()) for a in (one, other))


@fault("AgentMating", "mating.court", seen="JK")
def one_try_at_mating(original, state, suitor, dialect, choices):
    """An agent meets one partner, and never tries again."""
    willing = mating.partners(state, suitor, dialect)
    for other in choices.order(("AgentMating", "meets", suitor), willing)[:1]:
        state = mating.mate(state, suitor, other, dialect, choices)
    return state


@fault("AgentMating", "mating.court", seen="LV")
def wealth_tested_once(original, state, suitor, dialect, choices):
    """The suitor's wealth is tested once for all its partners."""
    willing, credit = mating.partners(state, suitor, dialect), 2**20
    for other in choices.order(("AgentMating", "meets", suitor), willing):
        state = state.with_agents([state.agents[suitor].gains(credit)])
        state = mating.mate(state, suitor, other, dialect, choices)
        state = state.with_agents([state.agents[suitor].gains(-credit)])
    return state


@fault("AgentMating", "mating.court", seen="Rodrun")
def sex_untested(original, state, suitor, dialect, choices):
    """Any two fertile neighbours mate."""
    sex = state.agents[suitor].sex
    for other in neighbours(state, suitor, dialect):
        unlike = "male" if state.agents[other].sex == "female" else "female"
        state = state.with_agents([replace(state.agents[suitor], sex=unlike)])
        state = mating.mate(state, suitor, other, dialect, choices)
    return state.with_agents([replace(state.agents[suitor], sex=sex)])


@fault("AgentMating", "mating.cross_over", adds="Culture", seen="JK")
def random_tags_at_birth(original, first, second, question, choices):
    """A child's tags and immunity owe nothing to its parents'."""
    return original("0" * len(first), "1" * len(second), question, choices)
