"""Cuts a goal into pieces, and picks the premises likely to matter for each.

Leaving a premise out can only lose a proof. With all of them, z3 spends its resources on the rest.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache

from conformance.proofs.translation.terms import (
    BOOL,
    TRUE,
    Term,
    both,
    either,
    negation,
    rebuilt,
    substituted,
    subterms,
    symbol,
)
from conformance.proofs.translation.universe import Universe

_TINY, _SMALL, _LARGE = 30, 100, 400  # parts of a quantifier


def _has_quantifier(formula: Term) -> bool:
    return any(part.op == "forall" for part in subterms([formula]))


def _parts(formula: Term, op: str) -> Sequence[Term]:
    """The conjuncts or the disjuncts."""
    if formula.op == op:
        return [piece for part in formula.args for piece in _parts(part, op)]
    if formula.op == "not" and formula.args[0].op == {"and": "or", "or": "and"}[op]:
        return [piece for part in formula.args[0].args for piece in _parts(negation(part), op)]
    return [formula]


def pieces(formula: Term) -> Iterator[Term]:
    """Smaller formulas, which all hold just if it does."""
    for part in _parts(formula, "and"):
        *conditions, last = _parts(part, "or")
        if conditions and not any(map(_has_quantifier, conditions)) and _has_quantifier(last):
            yield from (either(*conditions, piece) for piece in pieces(last))
        else:
            yield part


def cases(goal: Term) -> Iterator[Term]:
    """Smaller goals, with a new constant for each variable of a ∀."""
    for part in _parts(goal, "and"):
        *conditions, last = _parts(part, "or")
        if conditions or part.op == "forall":
            if last.op == "forall":
                constants = {v: symbol(f"any.{v.value}", v.sort) for v in last.value}
                last = substituted(last.args[0], constants)
            yield from (either(*conditions, case) for case in cases(last))
        else:
            yield part


class Premises:
    """`state` has the variables of the state that the goals are about."""

    def __init__(self, world: Universe, formulas: Iterable[Term], state: Collection[Term]) -> None:
        self._world, self._state = world, frozenset(state)
        self._all = list(pieces(both(*formulas)))
        self._constants = cache(self._constants_of)
        self._abridged = cache(self._abridged_to)

    def _constants_of(self, formula: Term) -> frozenset[Term]:
        """Options and sets of agents are everywhere, so they link nothing."""
        found = (t for t in subterms([formula]) if t.op == "symbol")
        named = (t for t in found if not t.args and not t.value.startswith("any."))
        return frozenset(t for t in named if not t.sort.startswith(("option.", "set<$")))

    def _abridged_to(self, formula: Term, largest: int) -> Term:
        """Each quantifier that is too large becomes a predicate of which nothing is known."""
        new: dict[Term, Term] = {}
        for term in subterms([formula]):
            new[term] = found = rebuilt(term, [new[arg] for arg in term.args])
            if found.op == "forall" and sum(bool(t.free) for t in subterms([found])) > largest:
                free = sorted(found.free, key=lambda variable: variable.value)
                new[term] = symbol(self._world.name("c"), BOOL, *free)
        return new[formula]

    def _with_facts(self, formulas: Sequence[Term], goal: Term) -> list[Term]:
        """A fact is recorded after those that it needs."""
        met = {term.value for term in subterms([*formulas, goal]) if term.op == "symbol"}
        found = list(formulas)
        for name, fact in reversed(self._world.facts):
            if name in met:
                found.append(fact)
                met |= {term.value for term in subterms([fact]) if term.op == "symbol"}
        return found

    def _near(self, goal: Term, rounds: int, largest: int) -> list[Term]:
        """What is said of the goal's variables, `rounds` deep, and then of what that mentions."""
        every = {p: self._constants(p) for p in (self._abridged(p, largest) for p in self._all)}
        wanted = self._constants(goal)
        chosen = dict.fromkeys(p for p, names in every.items() if not names)
        for later in (*[True] * rounds, False, False):
            links = wanted & self._state if later else wanted
            near = (p for p, names in every.items() if bool(names & self._state) == later)
            chosen |= dict.fromkeys(premise for premise in near if every[premise] & links)
            wanted = wanted.union(*map(self._constants, self._with_facts(list(chosen), goal)))
        return [premise for premise in every if premise in chosen]

    def outlines(self) -> Iterator[list[Term]]:
        """Enough for what an operation leaves alone, or changes simply."""
        for largest in (_TINY, _SMALL):
            yield self._with_facts(
                [self._abridged(premise, largest) for premise in self._all], TRUE
            )

    def everything(self, goal: Term) -> list[Term]:
        return self._with_facts(self._all, goal)

    def selections(self, goal: Term) -> Iterator[list[Term]]:
        """Ever more of the premises."""
        tried = []
        for rounds, largest in ((1, _SMALL), (2, _SMALL), (2, _LARGE)):
            if (chosen := self._near(goal, rounds, largest)) not in tried:
                tried.append(chosen)
                yield self._with_facts(chosen, goal)
        yield self.everything(goal)
