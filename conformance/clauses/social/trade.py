"""The clauses of Trade that hold whatever the order of meetings."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import log

from conformance.clauses.finding import Finding, agents_named, amount, cell
from conformance.clauses.movement.preference import utility
from conformance.clauses.sight import visible
from conformance.clauses.social.dealings import FEW, about, apart, linked
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, AgentId

Goods = tuple[Quantity, Quantity]
Partners = Mapping[AgentId, Sequence[AgentId]]


def held(agent: Agent) -> Goods:
    return agent.sugar, agent.spice


def needs(agent: Agent) -> Goods:
    return agent.metabolism, agent.spice_metabolism


def shown(goods: Goods) -> str:
    return f"{amount(goods[0])} sugar and {amount(goods[1])} spice"


def has_mrs(agent: Agent) -> bool:
    return min(agent.sugar, agent.spice, agent.metabolism, agent.spice_metabolism) > 0


def partners_of(t: Transition) -> dict[AgentId, list[AgentId]]:
    """Whom each agent approaches. Sight need not be mutual, and never takes in one's own cell."""
    state, dialect, found = t.before, t.dialect, {}
    standing = dict(state.occupants.items())
    for agent in state.agents.values():
        reach = (agent.vision, None) if dialect.partners == "in-sight" else (1, "cross")
        _, *cells = visible(state, agent.position, reach[0], dialect, reach[1])
        found[agent.id] = sorted(other for at in cells if at in standing for other in standing[at])
    return found


def able(partners: Partners, t: Transition) -> Partners:
    """The partners that have an MRS. The others' meetings come to nothing."""
    traders = {agent.id for agent in t.before.agents.values() if has_mrs(agent)}
    return {
        agent: [other for other in others if other in traders and agent in traders]
        for agent, others in partners.items()
    }


def changed(agent: AgentId, t: Transition) -> bool:
    old, new = t.before.agents[agent], t.after.agents[agent]
    return not (t.close(old.sugar, new.sugar) and t.close(old.spice, new.spice))


def went(agent: AgentId, t: Transition) -> str:
    old, new = t.before.agents[agent], t.after.agents[agent]
    if not changed(agent, t):
        return f"agent {agent} at {cell(old.position)} kept its {shown(held(old))}"
    return (
        f"agent {agent} at {cell(old.position)} went from {shown(held(old))} to {shown(held(new))}"
    )


def _imbalance(agents: Sequence[AgentId], t: Transition) -> str | None:
    """How the total that these agents hold has changed, if it has."""
    for good in ("sugar", "spice"):
        old, new = (sum(getattr(s.agents[a], good) for a in agents) for s in (t.before, t.after))
        if apart(old, new, t, len(agents)):
            return f"{amount(old)} {good} before Trade, and {amount(new)} after"
    return None


def balance_findings(groups: Iterable[Sequence[AgentId]], t: Transition) -> Iterator[Finding]:
    """Goods stay within a group of partners. If they only left it, the fault is in who traded."""
    leaking = [(group, how) for group in groups if (how := _imbalance(group, t))]
    lost = leaking and _imbalance([agent for group, _ in leaking for agent in group], t)
    clause = "Trade.conservation" if lost else "Trade.partners"
    for group, how in leaking:
        movers = sorted(group, key=lambda agent: not changed(agent, t))
        if len(group) > 1:
            others = f", with {len(group) - FEW} more," if len(group) > FEW else ""
            who = f"{agents_named(movers[:FEW])}{others} have no partners but each other"
            yield about(clause, f"{who}, yet held {how}", movers, t)
        elif has_mrs(t.before.agents[group[0]]):
            yield about(clause, f"{went(group[0], t)}, but has no partner to trade with", group, t)
        else:
            why = "but it has no MRS, as it does not both hold and need each good"
            yield about(
                clause if lost else "Trade.bargain", f"{went(group[0], t)}, {why}", group, t
            )


def _worse_off(agent: AgentId, t: Transition) -> str | None:
    old, new, weights = t.before.agents[agent], t.after.agents[agent], needs(t.before.agents[agent])
    amounts = (*held(old), *held(new))
    if all(type(number) is int for number in (*amounts, *weights)) and sum(weights) <= 1000:
        now, then = utility(old, *held(new)), utility(old, *held(old))
        if now == then and t.dialect.trade_ties == "exact":
            return "no better off"
        return "worse off" if now < then else None
    # Rounding is given the benefit of the doubt at both ends.
    most = [good + t.tolerance for good in held(new)]
    least = [good - t.tolerance for good in held(old)]
    if min(least) <= 0 or min(most) <= 0:
        return "worse off" if min(most) <= 0 else None
    changes = [log(now / then) for now, then in zip(most, least, strict=True)]
    gain = sum(
        (weight + (t.tolerance if change > 0 else -t.tolerance) * (type(weight) is float)) * change
        for weight, change in zip(weights, changes, strict=True)
    )
    return "worse off" if gain < -1e-12 else None


def welfare_findings(traders: Iterable[AgentId], t: Transition) -> Iterator[Finding]:
    """Every exchange raises both welfares, so any number of them does."""
    for agent in traders:
        if changed(agent, t) and (how := _worse_off(agent, t)):
            m1, m2 = map(amount, needs(t.before.agents[agent]))
            message = (
                f"{went(agent, t)}, and is {how}\nits welfare ranks as sugar^{m1} × spice^{m2}"
            )
            yield about("Trade.welfare", message, [agent], t)


def trade_findings(t: Transition) -> list[Finding]:
    groups = linked(able(partners_of(t), t))
    traders = [agent for group in groups if len(group) > 1 for agent in group]
    return [*balance_findings(groups, t), *welfare_findings(traders, t)]
