"""What two snapshots show outright about a stretch of rules built round Movement."""

from operator import ne

from msgspec.structs import replace

from conformance.clauses.compare import (
    GRIDS,
    Difference,
    agent_differences,
    as_findings,
)
from conformance.clauses.determined import (
    FORWARD,
    GROWTH,
    blame,
    cause_of_death,
    growth_at,
    on_the_brink,
    regrown,
)
from conformance.clauses.finding import Finding, agents_named, amount, cell
from conformance.clauses.movement.preference import Preference
from conformance.clauses.movement.region import Region
from conformance.clauses.newcomers import newcomer_findings
from conformance.clauses.sight import visible
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, AgentId, Position, Sugarscape

MOVEMENTS = ("Movement", "MovementPollution")


class Scene:
    """`start` is the state as movement begins. The rules before it leave no choice.

    A `lenient` scene gives the benefit of the doubt wherever the trace cannot settle a point: near
    ties, and deaths that may be of old age. What it still finds is a violation for certain.

    An agent with a finding of its own is set aside, with every cell that it could have affected,
    so that its neighbours are not blamed for its fault.
    """

    def __init__(self, t: Transition, *, lenient: bool) -> None:
        self.t, self.dialect, self.after, self.lenient = t, t.dialect, t.after, lenient
        rules = t.rules
        at = next(at for at, rule in enumerate(rules) if rule in MOVEMENTS)
        self.rule, self.prefix, self.suffix = rules[at], rules[:at], rules[at + 1 :]
        self.start: Sugarscape = t.before
        for rule in self.prefix:
            self.start = FORWARD[rule](self.start, t.dialect)

        self.sequential = t.dialect.schedule == "sequential"
        self.deaths = "Death" in self.suffix
        self.lingering = not t.dialect.dies_in_turn
        self.replaces = "Replacement" in self.suffix
        self.replaces_at_once = self.replaces and t.dialect.replacement != "after-all"
        self.regrows = any(rule in GROWTH for rule in self.suffix)
        self.old_age_excuses = lenient and t.lifespans_unknown
        self.preference = Preference(self.start, t.dialect, t.tolerance if lenient else 0)

        self.vanished, self.newcomers = t.departed, t.arrived
        self.findings: list[Finding] = []
        self.set_aside: set[AgentId] = set()
        self.clouded = Region(t.before.width, t.before.height)
        self.emptied: dict[Position, None] = {}
        self._odd: dict[Position, Difference] = {}
        self._growth = growth_at(self.start, t.dialect)
        self._goods = [
            (field, GRIDS[field])
            for field in (("cell_sugar", "cell_spice") if t.dialect.spice else ("cell_sugar",))
            if field not in t.missing
        ]
        simply = t.dialect.depletion and not (self.regrows or t.dialect.spice)
        self._empties_show = simply and bool(self._goods)
        self._read_cells()
        self._read_population()

    def sight(self, agent: Agent) -> dict[Position, float]:
        return visible(self.start, agent.position, agent.vision, self.dialect)

    def claimable(self, agent: Agent) -> dict[Position, float]:
        """The cells among which an agent chooses under synchronous updating."""
        free = {at: far for at, far in self.sight(agent).items() if at not in self.start.occupants}
        return {agent.position: 0, **free} if self.dialect.stay or not free else free

    def stocked(self, at: Position) -> bool:
        """Would a harvest change this cell?"""
        return self.dialect.depletion and bool(self.start.sugar[at] or self.start.spice.get(at))

    def may_be_harvested(self, at: Position) -> bool:
        if at in self.emptied or at in self._odd:
            return True
        if self._empties_show and self.start.sugar[at] > 2 * self.t.tolerance:
            return False
        return not self.stocked(at) or self._looks_harvested(at)

    def _looks_harvested(self, at: Position) -> bool:
        for _, name in self._goods:
            left = (
                min(self._growth(at), getattr(self.start, f"max_{name}")[at]) if self.regrows else 0
            )
            if not self.t.close(getattr(self.after, name)[at], left):
                return False
        return True

    def fed(self, agent: Agent, to: Position, far: float, full: bool) -> Agent:
        """The agent once it has moved, harvested and, unless Tick saw to that, eaten."""
        sugar, spice = (self.start.sugar[to], self.start.spice.get(to, 0)) if full else (0, 0)
        cost = self.dialect.constants.move_cost
        agent = replace(agent, position=to).gains(sugar - cost * far if cost else sugar, spice)
        if self.dialect.metabolism == "turn":
            return agent.gains(-agent.metabolism, -agent.spice_metabolism)
        return agent

    def may_die(self, agent: Agent) -> bool:
        return self.deaths and (
            cause_of_death(agent, self.dialect) is not None
            or self.old_age_excuses
            or (self.lenient and on_the_brink(agent, self.t.tolerance))
        )

    def may_live(self, agent: Agent) -> bool:
        if not self.deaths or cause_of_death(agent, self.dialect) is None:
            return True
        spared = self.lenient and on_the_brink(agent, self.t.tolerance)
        nudge = 2 * self.t.tolerance
        return spared and cause_of_death(agent.gains(nudge, nudge), self.dialect) is None

    def fault(self, finding: Finding) -> None:
        """Record a finding, and set its agents aside."""
        self.findings.append(finding)
        self.exclude(tuple(agent for agent in finding.agents if isinstance(agent, int)))

    def exclude(self, agents: tuple[AgentId, ...]) -> None:
        for agent in agents:
            self.set_aside.add(agent)
            old = self.start.agents.get(agent)
            if old and self.dialect.sweep == "cells":  # it could have gone anywhere
                self.clouded.fill()
            elif old:
                self.clouded.update(self.sight(old))
            if agent in self.after.agents:
                self.clouded.add(self.after.agents[agent].position)

    def _read_cells(self) -> None:
        def emptied(has: Quantity, had: Quantity) -> bool:
            return not has and had > self.t.tolerance

        def otherwise(has: Quantity, had: Quantity) -> bool:
            return not emptied(has, had)

        untouched = regrown(self.start, self.dialect) if self.regrows else self.start
        for _, name in self._goods:
            expected, observed = getattr(untouched, name), getattr(self.after, name)
            if self._empties_show:
                self.emptied = dict.fromkeys(observed.where(expected, emptied))
            for at in sorted(observed.where(expected, otherwise if self._empties_show else ne)):
                if self.t.close(expected[at], observed[at]):
                    continue
                if self.stocked(at) and self._looks_harvested(at):
                    self.emptied[at] = None
                else:
                    self._odd.setdefault(
                        at, Difference(f"cell_{name}", expected[at], observed[at], cells=(at,))
                    )
        self.clouded.update(self._odd)
        self.findings += as_findings(
            map(self._on_harvested_cell, self._odd.values()), self._clause_of
        )

    def _on_harvested_cell(self, difference: Difference) -> Difference:
        """Where an agent stands on an odd cell, the level to expect is that of a harvested one."""
        at, name = difference.cells[0], GRIDS[difference.field]
        here = tuple(a for a in self.after.occupants.get(at, ()) if a in self.start.agents)
        if not (here and self.dialect.depletion):
            return difference
        if self.regrows:
            return difference._replace(
                expected=min(self._growth(at), getattr(self.start, f"max_{name}")[at])
            )
        return difference._replace(expected=0, agents=here)

    def _clause_of(self, difference: Difference) -> str:
        if difference.field in GRIDS and difference.agents:
            return "Movement.depleted"
        clause = blame(difference, self.t.rules, self.dialect, "Movement")
        return (
            "Movement.conservation"
            if clause == "Movement.frame" and difference.field in GRIDS
            else clause
        )

    def _read_population(self) -> None:
        if self.replaces:
            self.findings += newcomer_findings(self.newcomers, self.t)
        else:
            for agent in self.newcomers:
                message = (
                    f"agent {agent.id} appeared at {cell(agent.position)}, but no rule adds agents"
                )
                self.fault(Finding("Movement.frame", message, (agent.id,), (agent.position,)))
        for gone in () if self.deaths else self.vanished:
            at = self.start.agents[gone].position
            message = f"agent {gone} vanished from {cell(at)}, but no rule removes agents here"
            self.fault(Finding("Movement.frame", message, (gone,), (at,)))
        if len(self.after.occupants) < len(self.after.agents):
            self._read_collisions()

    def _read_collisions(self) -> None:
        for at, here in sorted(self.after.occupants.items()):
            old = tuple(agent for agent in here if agent in self.start.agents)
            stayed = all(self.start.agents[agent].position == at for agent in old)
            if len(old) > 1 and (not stayed or self.dialect.schedule == "simultaneous"):
                message = f"{agents_named(old)} end on the same cell, {cell(at)}"
                self.fault(Finding("Movement.unoccupied", message, old[:5], (at,)))
                self.exclude(old)
            elif len(here) > max(len(old), 1):
                self.exclude(tuple(agent for agent in here if agent not in old))

    def read_frame(self, old: Agent, new: Agent) -> None:
        """Movement changes nothing of a survivor but its position and holdings."""
        expected = replace(old, position=new.position, sugar=new.sugar, spice=new.spice)
        if expected != new:
            changed = as_findings(agent_differences(expected, new, self.t), self._clause_of)
            self.findings += changed
            if changed and (old.vision, old.metabolism) != (new.vision, new.metabolism):
                self.exclude((old.id,))

    def goods_at(self, at: Position) -> str:
        spice = f" and {amount(self.start.spice[at])} spice" if self.dialect.spice else ""
        dirt = self.start.pollution.get(at, 0)
        return f"{amount(self.start.sugar[at])} sugar{spice}" + (
            f", pollution {amount(dirt)}" if dirt else ""
        )
