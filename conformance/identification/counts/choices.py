"""Reads how agents choose, by holding each move against the cells that were surely free."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from conformance.clauses.sight import stencil, visible
from conformance.identification.changes import Change, changed, single_changes
from conformance.identification.counts.harvests import Harvest
from conformance.identification.counts.land import Amounts
from conformance.identification.counts.ledger import Ledger
from conformance.identification.counts.reach import move_of
from conformance.identification.counts.weighing import Count, Mask, Numbers
from conformance.identification.step_order import before_move, beside, order_of, turn_of
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import MOVES
from sugarscape_ref.rules.culture import tribe
from sugarscape_ref.rules.movement import best_locations
from sugarscape_ref.rules.tick import metabolise
from sugarscape_ref.state import Agent, AgentId, Position

_TURNS, _IGNORED = 3000, 10
_READ = (
    *("stay", "bare_cells", "distance", "feared", "retaliation", "torus", "sight", "nearness"),
    *("schedule", "replacement", "welfare_ties"),
)
# Distance breaks ties if, of so many chances, fewer than this share go to a farther cell.
_CHANCES, _FARTHER = 20, 0.1


class Choice(NamedTuple):
    harvest: Harvest
    old: Agent
    goal: Position


@dataclass(slots=True)
class _Closed:
    """The cells that may have been closed to one agent. Its goal was not."""

    held: set[Position]
    goal: Position
    feared: Mask | None = None

    def __contains__(self, at: Any) -> bool:
        return at != self.goal and (at in self.held or self.fears(at))

    def fears(self, at: Position) -> bool:
        return self.feared is not None and bool(self.feared[at])


def _threats(harvest: Harvest, side: str, vision: int, dialect: Dialect) -> Amounts:
    """By x and y, the most that an enemy in sight of the cell can have held in this step."""
    found, step = harvest.found, harvest.step
    wealth = np.full((found.width, found.height), -np.inf)
    for old, new in step.survivors:
        if {tribe(old.culture), tribe(new.culture)} != {side}:
            for at in (old.position, new.position):
                wealth[at] = max(wealth[at], max(old.sugar, new.sugar) + old.metabolism)
    for gone in step.departed:
        for at in harvest.last_moves[gone.id] if tribe(gone.culture) != side else ():
            wealth[at] = np.inf
    for new in step.arrived:
        wealth[new.position] = max(wealth[new.position], new.sugar)
    shifts = stencil(vision, found.width, found.height, dialect)
    return np.asarray(np.max([np.roll(wealth, (dx, dy), (0, 1)) for dx, dy, _ in shifts], axis=0))


def _choices_in(harvest: Harvest, dialect: Dialect) -> Iterator[Choice]:
    """The moves within sight, but for attacks, and those whose ranking a trade may have changed."""
    combat, found = "Combat" in dialect.rules, harvest.found
    for old, new in harvest.step.survivors:
        dealt = (dialect.spice or combat) and old.id in harvest.surplus
        attacked = combat and harvest.last_moves.keys() & set(found.occupants.get(new.position, ()))
        if move_of(old, new, found, dialect.torus).within(dialect.sight) and not (
            dealt or attacked
        ):
            yield Choice(harvest, old, new.position)


class Choices(Count):
    """The observations are moves, spread evenly over the run."""

    noun, breadth = "move(s)", 8

    def __init__(self, harvests: Sequence[Harvest], dialect: Dialect, *, wraps: bool) -> None:
        super().__init__()
        self._fixed = {"sight", "torus"} if wraps else {"sight"}
        turns = [turn for harvest in harvests for turn in _choices_in(harvest, dialect)]
        most = _TURNS // (2 if dialect.sight == "square" else 1)
        self._turns = (
            turns if len(turns) <= most else [turns[n * len(turns) // most] for n in range(most)]
        )
        self._sight = dialect
        self._threats, self._held = cache(_threats), cache(self._cells_held)

    @staticmethod
    def _cells_held(harvest: Harvest, schedule: str, early: bool) -> set[Position]:
        """`early` says that newcomers may arrive before all have moved."""
        step = harvest.step
        ends = {new.position for _, new in step.survivors} | harvest.haunted
        ends |= {new.position for new in step.arrived if early}
        starts = set(step.before.occupants)
        return {"synchronous": starts, "simultaneous": ends}.get(schedule, starts | ends)

    def _allowed(self, dialect: Dialect) -> Callable[[Choice], list[Position]]:
        """A function giving the cells that an agent could have chosen, were its goal open."""
        order, schedule = order_of(dialect), dialect.schedule
        early = not {"Replacement", "AgentMating"}.isdisjoint(order[turn_of(order)])
        paid = dialect.spice and before_move("Metabolism", dialect)
        wary = "Combat" in dialect.rules and dialect.feared == "all-sites"
        claims = schedule in ("rounds", "synchronous") and "Combat" not in dialect.rules
        schedule = "sequential" if "Combat" in dialect.rules else schedule
        restless = replace(dialect, stay=False)

        def allowed(turn: Choice) -> list[Position]:
            harvest, old, goal = turn
            start, found, feared = old.position, harvest.found, None
            if claims and goal != start and goal in found.occupants:
                return []
            if wary:
                threats = self._threats(harvest, tribe(old.culture), old.vision, self._sight)
                feared = threats > old.sugar
                feared = (
                    feared if dialect.retaliation == "target" else feared & False | feared[start]
                )
            held = self._held(harvest, schedule, early)
            closed = _Closed(held, goal if goal != start else (-1, -1), feared)
            own = goal if schedule == "simultaneous" else start
            shared = len(found.occupants[start]) > 1 or closed.fears(start)
            agent = metabolise(old, dialect) if paid else old
            best = best_locations(found, agent, restless if shared else dialect, closed, own)
            lost = schedule == "synchronous" and not harvest.ever_held.isdisjoint(best)
            return [start] if goal == start and (lost or (shared and dialect.stay)) else best

        return allowed

    def forbidden(self, dialect: Dialect, among: Numbers | None) -> Mask:
        allowed = self._allowed(dialect)
        turns = self._turns if among is None else [self._turns[at] for at in among]
        return np.array([turn.goal not in allowed(turn) for turn in turns], dtype=bool)

    def take_misfits(self, harvest: Harvest, dialect: Dialect) -> None:
        """Adds those moves of one step that the dialect cannot give."""
        allowed, known = self._allowed(dialect), set(self._turns)
        turns = (turn for turn in _choices_in(harvest, self._sight) if turn not in known)
        self._turns += [turn for turn in turns if turn.goal not in allowed(turn)]
        self.forget()

    def _ties(self, dialect: Dialect) -> tuple[int, int]:
        """How many moves had equal cells at unequal distances, and how many took a farther one."""
        allowed, chances, farther = self._allowed(replace(dialect, nearness="none")), 0, 0
        strict = self._allowed(
            replace(dialect, nearness="steps") if dialect.nearness == "none" else dialect
        )
        for turn in self._turns:
            if turn.goal in (best := allowed(turn)) and len(best) > 1:
                far = visible(turn.harvest.found, turn.old.position, turn.old.vision, dialect)
                chances += far[best[0]] != far[best[-1]]
                farther += turn.goal not in strict(turn)
        return chances, farther

    def _is_nearest(self, dialect: Dialect) -> bool:
        chances, farther = self._ties(dialect)
        return chances >= _CHANCES and farther < _FARTHER * chances

    def rivals(self, dialect: Dialect) -> Iterator[Change]:
        for change in single_changes(dialect, _READ):
            alike = dialect.sight == "cross" and "none" not in (
                dialect.nearness,
                change.get("nearness"),
            )
            if not ("nearness" in change and alike) and change.get("sight") != "square":
                yield change

    def remedies(self, dialect: Dialect) -> Iterator[Change]:
        for change in self.rivals(dialect):
            if self._fixed.isdisjoint(change) and not (
                change == {"nearness": "none"} and self._is_nearest(dialect)
            ):
                yield change
        yield {"stay": False, "bare_cells": False}
        if dialect.spice:
            order = order_of(dialect)
            move = next(rule for rule in MOVES if rule in dialect.rules)
            yield {"step": beside(order, ["Metabolism"], move, after=False)}

    def narrowed(self, harvests: Sequence[Harvest], dialect: Dialect) -> list[Harvest]:
        """If every move fits, the departed too went where the rule sent them, and harvested."""
        if self.misfits(dialect).any() or {"Combat", "Trade"} & set(dialect.rules):
            return list(harvests)
        allowed = self._allowed(dialect)

        def is_possible(harvest: Harvest, agent: AgentId, at: Position) -> bool:
            found, later = harvest.found, harvest.step.after.occupants.get(at, ())
            reaped = any(
                a in found.agents and a not in harvest.surplus and a != agent for a in later
            )
            taken = reaped and dialect.depletion and found.sugar[at] > 0
            return not taken and at in allowed(Choice(harvest, found.agents[agent], at))

        return [
            Harvest(
                h.step,
                h.found,
                {
                    a: [at for at in cells if is_possible(h, a, at)]
                    for a, cells in h.last_moves.items()
                },
                h.surplus,
                h.untouched,
            )
            for h in harvests
        ]

    def with_edges(self, dialect: Dialect) -> Dialect:
        """The dialect on a bounded lattice, if moves that never wrap ignore what lies across."""
        bounded = None if "torus" in self._fixed else changed(dialect, {"torus": False})
        return bounded if bounded and self.score(bounded, dialect)[0] >= _IGNORED else dialect

    def in_rounds(self, dialect: Dialect) -> Dialect:
        """Agents who move one at a time enter vacated cells. If none does, rounds are likelier."""
        rounds = changed(dialect, {"schedule": "rounds"})
        if not rounds or "Combat" in dialect.rules or self.score(dialect, rounds)[0]:
            return dialect
        return rounds if self.shunned(dialect) > 3 else dialect

    def shunned(self, dialect: Dialect) -> int:
        """How many moves pass over a better cell that its occupant left and nobody took."""
        allowed, number = self._allowed(dialect), 0
        for turn in self._turns:
            harvest, old, goal = turn
            closed = _Closed(self._held(harvest, "simultaneous", True), goal)
            if goal != old.position and goal in allowed(turn):
                best = best_locations(harvest.found, old, dialect, closed, old.position)
                number += goal not in best and old.position not in best
        return number

    def weigh(self, dialect: Dialect, ledger: Ledger) -> None:
        wrong = self.misfits(dialect)
        if dialect.nearness != "none" and self._is_nearest(dialect) and wrong.mean() < _FARTHER:
            chances, farther = self._ties(dialect)
            ledger.rule_out("nearness", ["none"], chances - farther, "the nearest wins {} ties")
        edges = None if dialect.torus else changed(dialect, {"torus": True})
        if (
            edges
            and "torus" not in self._fixed
            and (passed := self.score(dialect, edges)[0]) >= _IGNORED
        ):
            ledger.rule_out("torus", [True], passed, "{} moves ignore a better cell across an edge")
        if dialect.schedule == "rounds" and not wrong.any():
            words = "{} moves pass over a better cell just vacated, and none enters one"
            if (shunned := self.shunned(dialect)) >= _CHANCES:
                ledger.rule_out("schedule", ["sequential", "simultaneous"], shunned, words)
        super().weigh(dialect, ledger)
        stays = sum(
            self._turns[at].goal == self._turns[at].old.position for at in np.flatnonzero(wrong)
        )
        of = f"{{}} of {len(wrong):,} turns examined"
        ledger.lacks_reading(stays, f"in {of} an agent stays where the rule would move it")
        ledger.lacks_reading(
            int(wrong.sum()) - stays, f"in {of} an agent passes over a better or nearer free cell"
        )
