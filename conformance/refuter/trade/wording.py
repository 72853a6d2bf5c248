"""Says why no bargains lead to what a circle was recorded as holding."""

from collections.abc import Iterable, Sequence

from conformance.clauses.finding import Finding, agents_named, amount, cell, listed
from conformance.clauses.social.dealings import FEW, about
from conformance.clauses.social.trade import changed, partners_of, shown, went
from conformance.clauses.transition import Transition
from conformance.refuter.trade.bargain import Goods
from conformance.refuter.trade.circle import Circle, Meeting, Standard
from sugarscape_ref.state import AgentId

_MOST_LINES = 6


def _mrs(goods: Goods, needs: Goods) -> str:
    return f"{goods[1] * needs[0] / (goods[0] * needs[1]):.4g}"


def _story(
    agent: AgentId, circle: Circle, order: Iterable[Meeting], standard: Standard
) -> list[tuple[AgentId, str]]:
    """Each meeting in which the rule has the agent trade, and with whom."""
    holdings, needs, lines = dict(circle.start), circle.needs, []
    for one, other in order:
        was = {one: holdings[one], other: holdings[other]}
        ends = standard.market.endings(was[one], was[other], needs[one], needs[other])
        holdings[one], holdings[other] = ends[0]
        if agent in was and holdings[agent] != was[agent]:
            partner = other if agent == one else one
            rates = f"MRS {_mrs(was[agent], needs[agent])} to {_mrs(was[partner], needs[partner])}"
            meeting = f"it meets {partner}, who holds {shown(was[partner])} ({rates})"
            tie = ", as one way for a tie to fall" if len(ends) > 1 else ""
            lines.append((partner, f"{meeting}, and comes to {shown(holdings[agent])}{tie}"))
    return lines


def wrong_ending(
    agent: AgentId,
    possible: Iterable[Goods],
    circle: Circle,
    order: Sequence[Meeting],
    standard: Standard,
    t: Transition,
) -> Finding:
    """The order is known, and takes this agent somewhere else."""
    story, ends = _story(agent, circle, order, standard), sorted(possible)
    met = [other for meeting in order if agent in meeting for other in meeting if other != agent]
    due = listed(map(shown, ends), "or") if len(ends) < 4 else f"{len(ends)} other holdings"
    how = "in the logged order, " if len(circle.start) > 2 else ""
    lines = [f"{went(agent, t)}, but {how}its bargains lead to {due}"]
    lines += [line for _, line in story[:_MOST_LINES]]
    if len(story) > _MOST_LINES:
        lines.append(f"and so on, through {len(story) - _MOST_LINES} more bargains")
    if not story:
        lines.append("an exchange would leave one of the two no better off, or their MRSs crossed")
    return about("Trade.bargain", "\n".join(lines), [agent, *(a for a, _ in story), *met], t)


def no_order(circle: Circle, t: Transition) -> Finding:
    agents = sorted(circle.start, key=lambda agent: not changed(agent, t))
    others = f", with {len(agents) - FEW} more," if len(agents) > FEW else ""
    keeping = " that keeps to the log" if circle.logged else ""
    lines = [
        f"no order of bargains{keeping} leaves {agents_named(agents[:FEW])}{others} as recorded"
    ]
    for agent in agents[:FEW]:
        m1, m2 = map(amount, circle.needs[agent])
        rate = _mrs(circle.start[agent], circle.needs[agent])
        lines.append(f"{went(agent, t)} (metabolisms {m1} and {m2}, MRS {rate} at first)")
    return about("Trade.bargain", "\n".join(lines), agents, t)


def with_strangers(findings: list[Finding], t: Transition) -> list[Finding]:
    """A logged meeting of non-partners says more about a fault than its symptoms do."""
    partners, blamed = partners_of(t), {agent for finding in findings for agent in finding.agents}
    mutual = t.dialect.schedule != "sequential"
    reach = "in its sight" if t.dialect.partners == "in-sight" else "next to it"
    for one, other in t.log.meetings.get("Trade", ()):
        if one == other or not {one, other} <= partners.keys() or blamed.isdisjoint((one, other)):
            continue
        known = other in partners[one] or (mutual and one in partners[other])
        if not known and changed(one, t) and changed(other, t):
            here, there = (cell(t.before.agents[agent].position) for agent in (one, other))
            met = f"agent {one} at {here} bargained with {other} at {there}, which is not {reach}"
            lines = [met, went(one, t), went(other, t)]
            return [about("Trade.partners", "\n".join(lines), [one, other], t)]
    return findings
