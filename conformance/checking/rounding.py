"""A real amount that was printed to a few decimals may lie on either side of a threshold.

Printing makes ties of amounts that differed: 0.0000004 becomes 0, and two cells become equal. The
judges give the benefit of the doubt to real amounts that nearly tie. So each amount that may have
been rounded is moved by a hair, and a finding stands only if it is then found again.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace as updated
from itertools import chain
from random import Random

from msgspec.structs import replace

from conformance.clauses.finding import Finding
from conformance.clauses.transition import Transition
from sugarscape_ref.persistent import Map
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, Grid, Loan, Position, Sugarscape, populated

_HELD = ("sugar", "spice", "metabolism", "spice_metabolism", "initial_sugar", "initial_spice")
_KINDS = {
    "cells": ("cell_sugar", "cell_spice", "capacity"),
    "holdings": (*_HELD, "loans"),
    "pollution": ("pollution",),
    "lifespans": ("max_age",),
}
_FED_BY_CELLS = ("holdings", "pollution")
# An amount with more decimals than this was printed in full. Six show any 64th exactly.
_DECIMALS, _EXACT = 9, 1 / 64
_HAIR = 1e-8
Doubt = Callable[[Quantity], bool]


def _amounts(state: Sugarscape, field: str) -> Sequence[Quantity]:
    if field == "capacity":
        return [*state.max_sugar.values(), *state.max_spice.values(), *state.growth.values()]
    if field == "loans":
        return [loan.principal for loan in state.loans]
    if field in _KINDS["cells"] or field == "pollution":
        return list(getattr(state, field.removeprefix("cell_")).values())
    return [getattr(agent, field) or 0 for agent in state.agents.values()]


def _doubts(t: Transition, pointed: frozenset[str], printed: bool) -> dict[str, Doubt]:
    """For each kind of amount that may have been rounded, a test of whether one amount was.

    Some programs print a rounded 5.0 as 5. So where others of its kind were, a whole one may be.
    """
    doubts: dict[str, Doubt] = {}
    rounded: set[str] = set()
    for kind, fields in _KINDS.items():
        amounts = chain.from_iterable(_amounts(s, f) for s in (t.before, t.after) for f in fields)
        reals = {amount for amount in amounts if type(amount) is float}
        if any(round(amount, _DECIMALS) != amount for amount in reals):
            continue
        fed = "cells" in rounded and kind in _FED_BY_CELLS
        if fed or pointed & {*fields} or any(a % _EXACT or a % 1 == 0 for a in reals):
            rounded.add(kind)
            doubts[kind] = lambda _: True
        elif reals and printed:
            doubts[kind] = lambda amount: type(amount) is float
    return doubts


class _Blur:
    """Moves each amount the way that best explains what was seen: up for a survivor, and for the
    cell that it took. A `lean` of -1 turns that round for the holdings at the start.
    """

    def __init__(self, t: Transition, doubts: dict[str, Doubt], real_tops: bool) -> None:
        self._t, self._doubts, self._real_tops = t, doubts, real_tops
        self._chance, self._size = Random(0), min(_HAIR, t.tolerance / 32)
        self._chosen = {a.position for a in t.after.agents.values() if a.id in t.before.agents}

    def _moved(self, kind: str, amount: Quantity, way: float) -> Quantity:
        doubted = kind in self._doubts and self._doubts[kind](amount)
        return amount + way * self._size * self._chance.uniform(1, 2) if doubted else amount

    def _agent(self, agent: Agent, way: int) -> Agent:
        goods = ("sugar", "spice") if self._t.dialect.spice else ("sugar",)
        held = {good: self._moved("holdings", getattr(agent, good), 4 * way) for good in goods}
        return replace(agent, **held)

    def _lifespan(self, agent: Agent) -> Agent:
        span, lives = agent.max_age, agent.id in self._t.after.agents
        if not (span and "lifespans" in self._doubts and self._doubts["lifespans"](span)):
            return agent
        return replace(agent, max_age=span + (self._size if lives else -self._size))

    def _loan(self, loan: Loan) -> Loan:
        return loan if loan.principal else replace(loan, principal=self._moved("holdings", 0, 1))

    def _grids(self, good: str) -> dict[str, Grid]:
        state = self._t.before
        levels, tops = getattr(state, good), getattr(state, f"max_{good}")
        if "cells" not in self._doubts or not tops:
            return {}
        way = {at: 2 if at in self._chosen else 0.5 for at in tops}
        if self._real_tops:
            tops = tops.update({at: self._moved("cells", top, way[at]) for at, top in tops.items()})

        def level(at: Position) -> Quantity:
            if levels[at] < getattr(state, f"max_{good}")[at]:
                return self._moved("cells", levels[at], way[at])
            top: Quantity = tops[at]
            return top if self._real_tops else max(self._moved("cells", top, -1 / way[at]), 0)

        return {good: levels.update({at: level(at) for at in levels}), f"max_{good}": tops}

    def _pollution(self) -> Map[Position, Quantity]:
        state = self._t.before
        if "pollution" not in self._doubts or "pollution" in self._t.lacks_before:
            return state.pollution
        ways = ((at, 0.5 if at in self._chosen else 2) for at in state.max_sugar)
        dirt = {at: self._moved("pollution", state.pollution.get(at, 0), way) for at, way in ways}
        return Map({at: level for at, level in dirt.items() if level})

    def _peopled(self, state: Sugarscape, way: Callable[[Agent], int]) -> Sugarscape:
        agents = (self._lifespan(self._agent(a, way(a))) for a in state.agents.values())
        return populated(state, agents, map(self._loan, state.loans))

    def transition(self, lean: int) -> Transition:
        t, grids = self._t, self._grids("sugar") | self._grids("spice")
        before = self._peopled(t.before, lambda a: lean if a.id in t.after.agents else -lean)
        after = self._peopled(t.after, lambda a: int(a.id in t.before.agents))
        tops = {name: grid for name, grid in grids.items() if name.startswith("max_")}
        before = replace(before, pollution=self._pollution(), **grids)
        return updated(t, before=before, after=replace(after, **tops))


def blurred(t: Transition, pointed: frozenset[str] | None) -> Iterator[Transition]:
    """Transitions that print as `t` does. `pointed` is as in a Snapshot."""
    printed, pointed = pointed is not None, pointed or frozenset()
    if t.tolerance and not t.dialect.whole and (doubts := _doubts(t, pointed, printed)):
        real_tops = "capacity" in pointed or float in map(type, _amounts(t.before, "capacity"))
        blur = _Blur(t, doubts, real_tops or not pointed.isdisjoint(_KINDS["cells"]))
        yield from map(blur.transition, (1, -1) if "holdings" in doubts else (1,))


def _subjects(finding: Finding) -> Iterator[tuple[str, object]]:
    return ((finding.clause, part) for part in finding.agents or finding.cells or (None,))


def found_again(findings: list[Finding], again: list[Finding]) -> list[Finding]:
    """Those of the findings whose clause is broken again, by one of the same agents or cells."""
    repeated = {subject for finding in again for subject in _subjects(finding)}
    return [finding for finding in findings if not repeated.isdisjoint(_subjects(finding))]
