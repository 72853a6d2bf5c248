"""Proves from the Z that an operation keeps an invariant, in worlds of every size."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from conformance.errors import InputError
from conformance.proofs.translation.any_size import AnySize
from conformance.proofs.translation.binders import Scope
from conformance.proofs.translation.relevance import Premises, cases, pieces
from conformance.proofs.translation.shapes import NUMBER
from conformance.proofs.translation.solving import underived
from conformance.proofs.translation.states import State
from conformance.proofs.translation.terms import (
    FALSE,
    ONE,
    REAL,
    TRUE,
    Term,
    both,
    negation,
    substituted,
    subterms,
)
from conformance.proofs.translation.translator import Translator
from conformance.proofs.translation.values import Map, terms_of
from conformance.z.checking import STATE
from conformance.z.specification import Specification

RESOURCES = 700_000


@dataclass(frozen=True)
class Preservation:
    """In a step with `rule`, `operation` leads from a `given` state to one that meets `goal`."""

    operation: str
    given: str = STATE
    goal: str = STATE
    rule: str = ""
    granted: bool = False  # that the operation keeps the invariant of every state


class Problem:
    """The premises of a claim, in some universe. The state after is known only by its form."""

    def __init__(self, claim: Preservation, translator: Translator) -> None:
        world, specification = translator.world, translator.specification
        self.claim, self.translator, named = claim, translator, specification.named
        self.before, self.after = (
            world.unknown(translator.states.shape),
            world.unknown(translator.states.shape),
        )
        states = translator.states.scope_of(self.before) | translator.states.scope_of(
            self.after, "′"
        )
        self.inputs = translator.states.inputs(named[claim.operation])
        self.operation = both(
            self.form(self.after),
            translator.schema(named[claim.operation], states | self.inputs, Scope()),
        )
        self.given = self.clauses(claim.given, self.before)
        self.where = TRUE
        with suppress(InputError):
            where = f"{claim.rule} ∈ RULES" if claim.rule else "RULES ⊆ RULE"
            self.where = translator.truth(specification.formula(where), Scope())
        reached = [claim.operation, claim.given, claim.goal, *translator.globals]
        self.constraints = translator.constraints(specification.behind(*reached))

    def form(self, state: State) -> Term:
        box = self.translator.specification.named[STATE]
        return self.translator.states.form(box, self.translator.states.scope_of(state))

    def goals(self, schema: str, state: State) -> dict[str, Term]:
        box, names = (
            self.translator.specification.named[schema],
            self.translator.states.scope_of(state),
        )
        return self.translator.clauses(box, names, beyond_state=self.claim.granted)

    def clauses(self, schema: str, state: State) -> dict[str, Term]:
        box = self.translator.specification.named[schema]
        return self.translator.clauses(box, self.translator.states.scope_of(state))


class Step(NamedTuple):
    """Do the premises give each goal? A `shortcut` is one goal that would do for them all."""

    premises: Premises
    goals: Mapping[str, Term]
    shortcut: Term | None = None


class Proof:
    def __init__(self, claim: Preservation, specification: Specification) -> None:
        self.world = AnySize()
        self.translator = Translator(specification, self.world)
        self.problem, self._states = Problem(claim, self.translator), self.translator.states
        self._ambient = [self.problem.where, *self.problem.constraints.values()]

    def _assumed(self, state: State) -> Term:
        clauses = self.problem.clauses(self.problem.claim.given, state)
        return both(self._states.invariant_of(state), *clauses.values())

    def _step(self, premises: Sequence[Term], state: State, schema: str) -> Step:
        self.world.by_members = True
        goals = self.problem.goals(schema, state)
        self.world.by_members = False
        staged = self._states.stages and schema == self.problem.claim.given
        shortcut = self._states.invariant_of(state) if staged else None
        known = [*self._ambient, *premises, negation(shortcut or FALSE)]
        return Step(Premises(self.world, known, terms_of(state) or ()), goals, shortcut)

    def _along(self, chain: Map, premises: Term) -> Iterator[Step]:
        """Induction along a sequence of states."""
        given, k = self.problem.claim.given, self.world.unknown(NUMBER)
        later = self.world.calculate("+", k, ONE)
        yield self._step([premises, chain.keys.has(ONE)], chain.at(ONE), given)
        focused = [_at_index(piece, chain, k) for piece in pieces(premises)]
        focused += [chain.keys.has(k), chain.keys.has(later), self._assumed(chain.at(k))]
        yield self._step(focused, chain.at(later), given)

    def steps(self) -> Iterator[Step]:
        """None rests on itself, for a stage is a smaller part of what rests on it."""
        problem, functions, claim = self.problem, self.translator.functions, self.problem.claim
        premises = both(problem.operation, self._assumed(problem.before))
        for chain in self._states.chains:
            yield from self._along(chain, premises)
            sound = self.world.every(chain.cases(), lambda pair: self._states.invariant_of(pair[1]))
            premises = both(premises, sound)
        yield self._step([premises], problem.after, claim.goal)
        for stage in self._states.stages:
            known = [self._assumed(stage.before), problem.form(stage.after), stage.holds]
            yield self._step(known, stage.after, claim.given)
        for name in functions.lemmas_used:
            lemma = {f"the lemma on {name}": functions.induction(name)}
            yield Step(Premises(self.world, self._ambient, ()), lemma)

    def unreached(self, resources: int = RESOURCES) -> str | None:
        """The first goal that z3 does not reach, or None for a proof."""

        def left(goals: list[Term], tries: Iterable[list[Term]], limit: int) -> list[Term]:
            for premises in tries:
                if not (goals := underived(self.world, premises, goals, limit)):
                    break
            return goals

        for premises, goals, shortcut in self.steps():
            if shortcut and not left([shortcut], premises.outlines(), resources // 3 + 1):
                continue
            named = {piece: name for name, goal in goals.items() for piece in pieces(goal)}
            for piece in left([*named], premises.outlines(), resources // 30 + 1):
                if left([*cases(piece)], premises.selections(piece), resources):
                    return named[piece]
        return None


def _at_index(premise: Term, chain: Map, index: Term) -> Term:
    """What is said of all places in a chain is needed of one, and the rest would mislead z3."""
    over_places = premise.op == "forall" and [v.sort for v in premise.value] == [REAL]
    if over_places and any(part is chain.handle for part in subterms([premise])):
        return substituted(premise.args[0], {premise.value[0]: index})
    return premise
