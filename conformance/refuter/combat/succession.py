"""What became of each agent in a Combat: killed, dead, enriched by a bequest, or replaced."""

from collections.abc import Iterator

from conformance.clauses.compare import describe_loan
from conformance.clauses.finding import amount, cell
from conformance.clauses.movement.formula import Demand, Formula, all_of, any_of
from conformance.refuter.combat.plans import Foe, Plan, Stint
from conformance.refuter.combat.timeline import Timeline, sponsor
from conformance.refuter.demands.claims import among, claim, negated
from sugarscape_ref.quantities import divide
from sugarscape_ref.state import AgentId, Loan


def _needs_a_killer(timeline: Timeline, stint: Stint) -> Demand:
    killed, killers = timeline.killed(stint, None), timeline.killers.get(stint, {})

    def text() -> str:
        if killed is not False:
            return f"agent {stint.agent} vanished: if from {cell(stint.at)}, it was killed there"
        if stint.moved:
            return f"agent {stint.agent} would neither have died nor been killed on moving"
        return f"agent {stint.agent} vanished, but nobody can have killed it at {cell(stint.at)}"

    return claim(killed, "Combat.killed", text, (stint.agent, *killers), (stint.at,))


def _inherits(timeline: Timeline, end: Stint) -> Demand:
    t, heir = timeline.field.t, end.agent
    ways = [timeline.wealth(heir, heir).get(end.gifts, False)]
    if new := t.after.agents.get(heir):
        totals = timeline.wealth(heir, None).items()
        ways.append(any_of(f for total, f in totals if t.close(Foe(end, total).sugar, new.sugar)))
    return claim(
        all_of(ways),
        "Inheritance.share",
        lambda: f"agent {heir}, if its turn left it {amount(end.sugar)}, needs bequests to match",
        (heir, *timeline.planner.benefactors[heir]),
    )


def fate_demands(timeline: Timeline, agent: AgentId, plan: Plan) -> Iterator[Demand]:
    field, planner = timeline.field, timeline.planner
    if agent not in field.t.after.agents and not plan.dies:
        old = field.start.agents[agent]
        yield _needs_a_killer(timeline, plan.end or Stint(agent, old.position, old.sugar))
    if plan.dies and field.replaces_at_once:
        yield claim(
            any_of(among(timeline.domains, sponsor(new.id), [agent]) for new in planner.arrivals),
            "Replacement.count",
            lambda: f"agent {agent}, if it died in its turn, needs a newcomer of its own",
            (agent,),
        )
    if plan.end and agent in planner.benefactors:
        yield _inherits(timeline, plan.end)


def _still_full(timeline: Timeline, dead: AgentId) -> Formula:
    """On a full lattice even a held cell is freed first. Only a kill makes room."""
    start, kills = timeline.field.start, (timeline.killed, timeline.killed_by)
    spare = len(start.agents) - start.width * start.height
    if spare:
        return spare > 0
    return negated(any_of(kill(stint, dead) for stint in timeline.killers for kill in kills))


def arrival_demands(
    timeline: Timeline, newcomer: AgentId, dead: AgentId | None
) -> Iterator[Demand]:
    """What it takes for a replacement to have come at once, in the turn of `dead`."""
    field, arrivals = timeline.field, timeline.planner.arrivals
    new, seen = next(a for a in arrivals if a.id == newcomer), newcomer in field.t.after.agents
    at = new.position
    if dead is None:
        text = f"agent {newcomer} arrived, but nobody can have died in its own turn"
        yield claim(not seen, "Replacement.count", lambda: text, (newcomer,), (at,))
        return
    rivals = (among(timeline.domains, sponsor(a.id), [dead]) for a in arrivals if a is not new)
    gone = seen or timeline.killed(Stint(newcomer, at, new.sugar), None)
    yield claim(
        all_of([timeline.does(dead, timeline.dying[dead]), gone, *map(negated, rivals)]),
        "Replacement.count",
        lambda: f"if {newcomer} replaced {dead}, that one died in its turn and had no other",
        (newcomer, dead),
    )
    vacant = [
        any_of([negated(timeline.present(stint, dead)), timeline.killed_by(stint, dead)])
        for stint in timeline.others_at(at, dead)
        if stint.agent != newcomer
    ]
    if field.dialect.replacement == "cell-held":
        held = timeline.does(dead, timeline.comers.get(at, {}).get(dead, ()))
        vacant.append(any_of([negated(held), _still_full(timeline, dead)]))
    yield claim(
        all_of(vacant),
        "Replacement.position",
        lambda: f"if {newcomer} replaced {dead}, {cell(at)} was free in that turn",
        (newcomer, dead),
        (at,),
    )


def _parts(timeline: Timeline) -> Iterator[tuple[Loan, Formula]]:
    """Each loan between survivors that a bequest may have made, with the condition for it."""
    field, living = timeline.field, timeline.field.t.after.agents
    for heir, parents in timeline.planner.benefactors.items():
        loans = [a for p in parents for a in field.start.loans_of(p) if a.lender == p]
        for loan in loans if heir in living else ():
            if loan.borrower in living and loan.borrower != heir:
                for _, heirs, dies in timeline.bequests(loan.lender, heir):
                    if part := divide(loan.principal, heirs, whole=field.dialect.whole):
                        yield Loan(heir, loan.borrower, part, loan.due), dies


def _booked(formula: Formula, loan: Loan, text: str) -> Demand:
    parties = loan.lender, loan.borrower
    return claim(formula, "Inheritance.loans", lambda: f"{describe_loan(loan)} {text}", parties)


def loan_demands(timeline: Timeline) -> Iterator[Demand]:
    """Heirs' loans show whether a lender was killed or died, and with how many heirs."""
    field, benefactors = timeline.field, timeline.planner.benefactors
    if "loans" in field.t.missing:
        return
    sources: dict[Loan, list[Formula]] = {loan: [] for loan in field.inherited_loans}
    for part, dies in _parts(timeline):
        twins = [
            loan
            for loan in field.t.after.loans_of(part.lender)
            if loan in sources
            and (loan.lender, loan.borrower, loan.due) == (part.lender, part.borrower, part.due)
            and field.t.close(loan.principal, part.principal)
        ]
        for loan in twins:
            sources[loan].append(dies)
        if not twins:
            yield _booked(negated(dies), part, "is missing, so no such bequest was made")
    for loan, ways in sources.items():
        # A loan may have passed through a parent that inherited it earlier in this very step.
        relayed = any(parent in benefactors for parent in benefactors.get(loan.lender, ()))
        yield _booked(relayed or any_of(ways), loan, "is new, so it must have been bequeathed")
