"""Small worlds on which an operation acts: to show that it can, or that it breaks an invariant."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from conformance.proofs.induction import Preservation, Problem
from conformance.proofs.translation.binders import Scope
from conformance.proofs.translation.one_size import OneSize
from conformance.proofs.translation.shapes import given_sort
from conformance.proofs.translation.solving import (
    Solution,
    certain_solution,
    completed,
)
from conformance.proofs.translation.terms import (
    TRUE,
    ZERO,
    Term,
    all_of,
    any_of,
    both,
    negation,
    same,
    substituted,
    subterms,
)
from conformance.proofs.translation.translator import DROPPED, Translator
from conformance.z.checking import SETTINGS
from conformance.z.specification import Specification
from sugarscape_ref.constants import CLOCKS
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.dialects import DIALECTS

RESOURCES = 5_000_000


class Size(NamedTuple):
    agents: int
    width: int
    height: int
    grain: int = 1

    def __str__(self) -> str:
        agents = f"up to {self.agents} agents" if self.agents > 1 else "1 agent"
        return f"{agents} on {self.width}×{self.height} cells"


def z_name(constant: str) -> str:
    return {"width": "M", "height": "N"}.get(constant, constant.replace("_", "").upper())


def options_of(dialect: Dialect) -> dict[str, object]:
    return {o: getattr(dialect if hasattr(dialect, o) else dialect.constants, o) for o in SETTINGS}


class Setting(NamedTuple):
    """A size, and a dialect's options but for some `changes`. With no dialect, any options."""

    size: Size
    dialect: str = ""
    changes: tuple[tuple[str, object], ...] = ()

    def fixed(self, claim: Preservation) -> dict[str, object]:
        """With a dialect, the step has just the rule, and what only readings use is off."""
        found: dict[str, object] = {"M": self.size.width, "N": self.size.height}
        if self.dialect:
            found |= {"RULES": (claim.rule,) if claim.rule else (), "NAMED": (), "MOVECOST": 0}
            found |= {z_name(clock): 0 for clock in CLOCKS}
            found |= options_of(DIALECTS[self.dialect])
        return found | dict(self.changes)


class Example(NamedTuple):
    world: "SmallWorld"
    solution: Solution

    def value(self, term: Term) -> Term:
        return completed(self.world.universe, term, self.solution)

    @property
    def broken(self) -> list[str]:
        """The clauses that held before and do not after, those with a label first."""
        given, goals = self.world.problem.given, self.world.goals
        held = (name for name in goals if self.value(given.get(name, TRUE)) is TRUE)
        found = (name for name in held if self.value(goals[name]) is not TRUE)
        return sorted(found, key=is_label, reverse=True)

    @property
    def dropped(self) -> str:
        premises = self.world.translator.premises
        return next((name for name in premises if premises[name] is self.value(DROPPED)), "")


class SmallWorld:
    def __init__(self, claim: Preservation, specification: Specification, setting: Setting) -> None:
        self.setting, self.universe = setting, OneSize(setting.size.grain)
        for box in (box for box in specification.definitions if box.kind == "given"):
            for name in box.names:
                self.universe.enumeration(given_sort(name), setting.size.agents)
        self.translator = translator = Translator(
            specification, self.universe, setting.fixed(claim)
        )
        self.universe.constant_set = partial(translator.value, scope=Scope())
        self.problem = problem = Problem(claim, translator)
        self.of_operation = list(translator.premises)
        labelled = {name: holds for name, holds in problem.given.items() if is_label(name)}
        assumed = [translator.droppable(*each) for each in (labelled | problem.constraints).items()]
        assumed += [holds for name, holds in problem.given.items() if name not in labelled]
        self._premises = both(problem.operation, problem.where, *assumed)
        self.goals = problem.goals(claim.goal, problem.after)

    def _example(
        self, demand: Term, known: Mapping[Term, Term] = {DROPPED: ZERO}
    ) -> Example | None:
        formula = substituted(both(self._premises, demand), known)
        found = certain_solution(self.universe, formula, RESOURCES)
        return None if found is None else Example(self, {**known, **found})

    def any_example(self) -> Example | None:
        return self._example(TRUE)

    def acting(self) -> Example | None:
        return self._example(negation(self.universe.equal(self.problem.before, self.problem.after)))

    def breaking(self, suspect: str) -> Example | None:
        """One in which the suspect fails, if that is a clause, and else in which any does."""
        goals = [self.goals[suspect]] if suspect in self.goals else self.goals.values()
        return self._example(negation(all_of(goals)))

    def _spoilt(self) -> Term:
        """That a clause which held before does not hold after."""
        given = self.problem.given
        return any_of(both(given.get(n, TRUE), negation(goal)) for n, goal in self.goals.items())

    def without_a_clause(self, acting: Example) -> Example | None:
        """The first clause that is needed from the same state. Frames are tried last."""
        start = subterms([*self.problem.given.values(), *self.problem.constraints.values()])
        known = {term: acting.solution[term] for term in start if term in acting.solution}
        names = sorted(self.of_operation, key=lambda n: (not is_label(n), n.endswith(".frame")))
        spoilt, numbers = self._spoilt(), self.translator.premises
        found = (self._example(spoilt, known | {DROPPED: numbers[name]}) for name in names)
        return next(filter(None, found), None)

    def without_an_assumption(self) -> Example | None:
        """Some clause on the constants, or on the state before, that another clause needs."""
        numbers = (
            n for name, n in self.translator.premises.items() if name not in self.of_operation
        )
        return self._example(both(any_of(same(DROPPED, n) for n in numbers), self._spoilt()), {})


def is_label(clause: str) -> bool:
    return " " not in clause
