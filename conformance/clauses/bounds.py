"""What no choices could bring about, shown from whichever fields the two snapshots do record."""

from collections.abc import Iterator

from msgspec.structs import replace

from conformance.clauses.acts import REMOVALS, acts_in, debt_makers, schema_of, written_by
from conformance.clauses.choiceless import overdue
from conformance.clauses.compare import agent_differences, as_findings
from conformance.clauses.determined import cause_of_death, growth_at
from conformance.clauses.finding import Finding, amount, cell
from conformance.clauses.sight import agents_beside, visible
from conformance.clauses.survivors import survivor_findings
from conformance.clauses.transition import Transition
from sugarscape_ref.notation import GROWTH, MOVES
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Position

_DEALINGS = ("AgentMating", "Trade", "PayLoans", "MakeLoans", "ImmuneResponse")
_ARRIVALS = ("Replacement", "AgentMating")


class _Bounds:
    def __init__(self, t: Transition) -> None:
        self.t, self.dialect, self.acts = t, t.dialect, t.acts
        self.move = next((act for act in t.acts if act in MOVES), None)
        self.schema = schema_of(self.move or t.rules[-1])
        self.survivors = [
            (t.before.agents[a], t.after.agents[a])
            for a in t.before.population
            if a in t.after.agents
        ]
        self.growth = next((act for act in t.acts if act in GROWTH), None)
        self.grows_first = bool(self.growth and self.move in self.since(self.growth))
        self.rate = growth_at(t.after, t.dialect) if self.growth else lambda _: 0
        self.once = t.dialect.sweep == "agents"
        self.meals = ("Metabolism" in t.acts) + bool(self.move and t.dialect.eats_on_arrival)
        unseen = any(self.overlaps(act, REMOVALS) for act in _ARRIVALS)
        early = any(self.overlaps(act, MOVES, own=False) for act in _ARRIVALS)
        self.gleans = t.dialect.newborn_harvest and "AgentMating" in t.acts
        self.sickly = t.dialect.disease_fee == "metabolism"
        crowded = len(t.before.occupants) < len(t.before.agents)
        # Has every harvest left a survivor standing on its cell?
        self.accounted = self.once and not (t.departed or unseen or early or crowded or self.gleans)

    def since(self, act: str) -> tuple[str, ...]:
        return self.acts[self.acts.index(act) + 1 :] if act in self.acts else ()

    def overlaps(self, act: str, others: tuple[str, ...], own: bool = True) -> bool:
        """May another agent's turn at one of `others` follow an agent's turn at `act`?"""
        each = [acts_in([phase], self.dialect) for phase in self.t.phases]
        at = next((at for at, acts in enumerate(each) if act in acts), None)
        return at is not None and any(set(acts) & set(others) for acts in each[at + (not own) :])

    def frames(self) -> Iterator[Finding]:
        t, frame = self.t, f"{self.schema}.frame"
        skipped = {*written_by(self.acts, t.dialect), "position", "vision", "metabolism", "age"}
        for old, new in self.survivors:
            changes = (d for d in agent_differences(old, new, t) if d.field not in skipped)
            yield from as_findings(changes, lambda _: frame)
        for new in t.arrived if set(_ARRIVALS).isdisjoint(self.acts) else ():
            message = f"agent {new.id} appeared at {cell(new.position)}, but no rule adds agents"
            yield Finding(frame, message, (new.id,), (new.position,))
        restored = ("Replacement",) in t.phases and not self.overlaps("Replacement", REMOVALS)
        if restored and "AgentMating" not in self.dialect.rules and len(t.after.agents) != t.size:
            message = f"the step began with {t.size} agents, and ends with {len(t.after.agents)}"
            yield Finding("Replacement.count", message, tuple(t.departed[:5]))

    def overdue(self) -> Iterator[Finding]:
        spenders = {*debt_makers(self.dialect), *_DEALINGS, "Inheritance"} - {"Trade"}
        starves = "Starvation" in self.acts and spenders.isdisjoint(self.since("Starvation"))
        starves &= not any(self.overlaps("Starvation", (a,)) for a in ("AgentMating", "MakeLoans"))
        ages = "OldAge" in self.acts and "Ageing" not in self.since("OldAge")
        ages &= self.t.lacks_after.isdisjoint({"age", "max_age"})
        dialect = replace(self.dialect, spice=self.dialect.spice and self._has("spice"))
        for _, new in self.survivors:
            seen = new if ages else replace(new, max_age=None)
            least = min(new.sugar, new.spice) if dialect.spice else new.sugar
            sure = starves and (type(least) is int or least < -self.t.tolerance)
            if cause_of_death(seen if sure else replace(seen, sugar=1, spice=1), dialect):
                yield overdue(seen, dialect)

    def _has(self, field: str) -> bool:
        return field not in self.t.lacks_after

    def _may_go(self, old: Agent) -> bool:
        t, c = self.t, self.dialect.constants
        if "Combat" in self.acts or ("OldAge" in self.acts and t.lifespans_unknown):
            return True
        if "OldAge" in self.acts and old.max_age is not None:
            older = replace(old, age=old.age + ("Ageing" in self.acts), sugar=1, spice=1)
            if cause_of_death(older, self.dialect) or not self.once:
                return True
        if "Starvation" not in self.acts:
            return False
        hidden = self.dialect.spice and t.lacks_before & {"spice", "spice_metabolism"}
        drained = any(self.overlaps(act, ("Starvation",)) for act in (*_DEALINGS, "Inheritance"))
        if hidden or self.sickly or not self.once or (drained and not self._bequests_idle_alone()):
            return True
        sugar = (
            old.sugar
            - self.meals * old.metabolism
            - (t.before.width + t.before.height) * c.move_cost
        )
        spice = old.spice - self.meals * old.spice_metabolism if self.dialect.spice else sugar
        return min(sugar, spice) <= 2 * t.tolerance

    def _bequests_idle_alone(self) -> bool:
        """Is Inheritance the only dealing before Starvation, and then only among the dying?"""
        return not any(self.overlaps(act, ("Starvation",)) for act in _DEALINGS) and (
            "Inheritance" not in self.acts or self._dying_leave()
        )

    def _dying_leave(self) -> bool:
        return self.since("Inheritance")[:2] == ("Starvation", "OldAge")

    def untimely(self) -> Iterator[Finding]:
        for old in map(self.t.before.agents.__getitem__, self.t.departed):
            if not self._may_go(old):
                facts = f"sugar {amount(old.sugar)}, metabolism {amount(old.metabolism)}"
                gone = f"agent {old.id} ({facts}) vanished from {cell(old.position)}"
                mortal = not set(REMOVALS).isdisjoint(self.acts)
                clause = "Death.cause" if mortal else f"{self.schema}.frame"
                yield Finding(clause, f"{gone}, but cannot have died", (old.id,), (old.position,))

    def _aloof(self, agent: Agent) -> bool:
        """Can it be shown that no other agent changed this one's holdings, nor any fee?"""
        t, acts = self.t, set(self.acts)
        if "Inheritance" in acts and (t.departed or not self._dying_leave()):
            return False
        if "PayLoans" in acts and (
            "loans" in t.lacks_before or t.before.loans_of(agent.id) or "Inheritance" in acts
        ):
            return False
        local = acts & {"AgentMating", "Trade", "MakeLoans"}
        if any(self.overlaps(act, (*MOVES, *REMOVALS)) for act in local):
            return False
        far = "Trade" in acts and self.dialect.partners == "in-sight"
        return not (far or (local and agents_beside(t.after, agent.id, self.dialect)))

    def _level(self, at: Position) -> tuple[Quantity, Quantity]:
        """The least and the most sugar that a cell can have held as the moves began."""
        top = self.t.before.max_sugar[at]
        ends = (0, top) if "cell_sugar" in self.t.lacks_before else (self.t.before.sugar[at],) * 2
        return self._grown(at, *ends) if self.grows_first else ends

    def _grown(self, at: Position, low: Quantity, high: Quantity) -> tuple[Quantity, Quantity]:
        t, top = self.t, self.t.before.max_sugar[at]
        trodden = at in t.before.occupants or at in t.after.occupants or not self.accounted
        least = 0 if trodden and not self.dialect.grow_occupied else self.rate(at)
        return min(low + least, top), min(high + self.rate(at), top)

    def _beyond(self, more: Quantity, less: Quantity) -> bool:
        return more > less and not self.t.close(more, less)

    def harvests(self) -> Iterator[Finding]:
        t, combat = self.t, self.move == "Combat"
        fares_known = self.dialect.distance == "wrapped" or not self.dialect.constants.move_cost
        if not (self.move and self.once and fares_known) or (combat and not self.accounted):
            return
        for old, new in self.survivors:
            far = visible(t.before, old.position, old.vision, self.dialect).get(new.position)
            if far is None or not self._aloof(new):
                continue
            spent = self.meals * old.metabolism + self.dialect.constants.move_cost * far
            kept, (low, high) = old.sugar - spent, self._level(new.position)
            fined = "ImmuneResponse" in self.acts or self.sickly
            short = self._beyond(kept + low, new.sugar) and not fined
            spoilt = not self.accounted and t.close(kept, new.sugar)
            if self._beyond(new.sugar, kept + high) or (short and not spoilt):
                due = " to ".join(dict.fromkeys(map(amount, (low, high))))
                message = (
                    f"agent {old.id} gained {amount(new.sugar - kept)} sugar, "
                    f"where {cell(new.position)} can have held {due}"
                )
                clause = "Combat.reward" if combat else "Movement.harvest"
                yield Finding(clause, message, (old.id,), (old.position, new.position))
            elif not fined and not spoilt and "cell_sugar" in t.lacks_before:
                yield from self._passed_over(old, new, new.sugar - kept)

    def _passed_over(self, old: Agent, new: Agent, gained: Quantity) -> Iterator[Finding]:
        """A cell that is stocked and vacant at the end, and was vacant at the start, was free."""
        t, dialect = self.t, self.dialect
        plain = self.move == "Movement" and not (dialect.spice or dialect.constants.move_cost)
        if not (plain and dialect.depletion and dialect.schedule == "sequential"):
            return
        if not self._has("cell_sugar") or any(self.overlaps(a, REMOVALS, False) for a in _ARRIVALS):
            return
        for at in visible(t.before, old.position, old.vision, dialect):
            held = t.after.sugar[at] - (0 if self.grows_first else self.rate(at))
            vacant = at not in t.before.occupants and at not in t.after.occupants
            if vacant and held > gained + 2 * t.tolerance:
                message = (
                    f"agent {old.id} gained {amount(gained)} sugar on {cell(new.position)}, "
                    f"passing over {cell(at)}, which is free and ends with "
                    f"{amount(t.after.sugar[at])}"
                )
                yield Finding("Movement.best", message, (old.id,), (at, new.position))
                return

    def cells(self) -> Iterator[Finding]:
        t, reported = self.t, set[str]()
        if not self._has("cell_sugar"):
            return
        takers = {new.position: new.id for _, new in self.survivors if self.move}
        emptied = bool(self.move or self.gleans) and self.dialect.depletion
        for at, level in t.after.sugar.items():
            taken = emptied and at in takers
            low, high = ends = (0, 0) if taken else self._level(at)
            if not self.grows_first:
                low, high = self._grown(at, *ends)
            if not (self._beyond(low, level) or self._beyond(level, high)):
                continue
            stubble = 0 if self.grows_first and not self.gleans else self._grown(at, 0, 0)[1]
            unseen = emptied and not self.accounted and not self._beyond(level, stubble)
            if unseen or level > t.after.max_sugar[at]:
                continue
            rate = f"{self.growth}.rate" if self.growth else f"{self.schema}.frame"
            if (clause := f"{self.schema}.depleted" if taken else rate) not in reported:
                reported.add(clause)
                due = " to ".join(dict.fromkeys(map(amount, (low, high))))
                message = f"cell {cell(at)} has sugar {amount(level)}, where {due} was expected"
                yield Finding(clause, message, (takers[at],) if taken else (), (at,))


def bound_findings(t: Transition) -> list[Finding]:
    """Sound for any step, and for any fields that are missing. An agent is named only once."""
    if findings := survivor_findings(t):
        return findings
    bounds = _Bounds(t)
    for kind in (bounds.frames, bounds.harvests, bounds.overdue, bounds.untimely, bounds.cells):
        named = {agent for finding in findings for agent in finding.agents}
        findings += [finding for finding in kind() if named.isdisjoint(finding.agents)]
    return findings
