"""Each rule keeps the invariant. This is proved of its Z, at every size and under every reading."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import z3

from conformance.logic.solver import Undecided
from conformance.proofs import drawing
from conformance.proofs.examples import Example, Setting, Size, SmallWorld
from conformance.proofs.induction import RESOURCES, Preservation, Proof
from conformance.proofs.results import Line
from conformance.proofs.translation.values import UntranslatableError
from conformance.z.checking import STATE
from conformance.z.specification import Specification
from sugarscape_ref.sequence import RULES

SETTLED = "Settled"
# The schemas that take a rule's place under another schedule, or in a written step.
VARIANTS = (
    "TickPart",
    "SequentialMovement",
    "SynchronousMovement",
    "Attack",
    "DeathTurn",
    "LoanTurn",
)
OPERATIONS = (*RULES, *VARIANTS)
# ImmuneResponse may take sugar below 0.
_KEEP_SETTLED = [rule for rule in RULES[RULES.index("Death") + 1 :] if rule != "ImmuneResponse"]
_SECOND_TRY = 4  # times the resources
_GRAIN = 6
_ONE, _PAIR, _THREE = Size(1, 2, 1), Size(2, 2, 1), Size(3, 3, 1)
_IN_SPEC = tuple(Setting(size, "spec") for size in (_ONE, _PAIR, _THREE))
_FOR_SHOWING = (*_IN_SPEC[1:], Setting(_PAIR))
_FOR_REFUTING = (*_IN_SPEC, Setting(_PAIR, "book"), Setting(_PAIR))
# Where a rule is built of a smaller operation, its examples are of that, and are first sought
# here. Under `trade_gain=balance`, an exchange need not depend on the roots in welfare.
_STEPS = {
    "AgentMating": ("Birth", Setting(_THREE, "spec")),
    "Trade": ("Swap", Setting(_PAIR, "spec", (("spice", True), ("trade_gain", "balance")))),
    "PayLoans": ("PayRound", Setting(_PAIR, "spec")),
    "SequentialMovement": ("Turn", Setting(_PAIR, "book")),
    "DeathTurn": ("Departure", Setting(_PAIR, "book")),
    "LoanTurn": ("Deal", Setting(_PAIR, "book")),
}


class Row(NamedTuple):
    id: str
    statement: str
    claim: Preservation


def rows(operation: str) -> list[Row]:
    """The first is the invariant."""
    claim = Preservation(
        operation, rule=(operation[0].lower() + operation[1:]) * (operation in RULES)
    )
    found = [Row(operation, "preserves the invariant", claim)]
    if operation == "Death":
        found.append(Row("Death.settled", "leaves the state settled", replace(claim, goal=SETTLED)))
    if operation in _KEEP_SETTLED:
        kept = replace(claim, given=SETTLED, goal=SETTLED)
        found.append(Row(f"{operation}.settled", "keeps a settled state settled", kept))
    return found


def _variables(name: str, specification: Specification) -> set[str]:
    if (box := specification.named.get(name)) is None or box.kind != "schema":
        raise Undecided(f"no page defines the schema {name}")
    return {decl.text for decl in box.signature}


def _require_schemas(claim: Preservation, specification: Specification) -> None:
    state = _variables(STATE, specification)
    if _variables(claim.goal, specification) != state:
        raise Undecided(f"{claim.goal} does not have just the variables of {STATE}")
    if not _variables(claim.operation, specification) >= state | {f"{name}′" for name in state}:
        raise Undecided(f"{claim.operation} does not declare Δ{STATE}")


class _Search:
    """Looks through small worlds for examples of a claim."""

    def __init__(self, claim: Preservation, specification: Specification) -> None:
        self._claim, self._specification = claim, specification
        self._step, self._first = claim.operation, list[Setting]()
        step, setting = _STEPS.get(claim.operation, ("", _FOR_SHOWING[0]))
        if specification.named.get(step) in specification.behind(claim.operation):
            _require_schemas(replace(claim, operation=step), specification)
            self._step, self._first = step, [setting]

    def _find(
        self,
        operation: str,
        settings: Sequence[Setting],
        seek: Callable[[SmallWorld], Example | None],
    ) -> Example | None:
        claim = replace(self._claim, operation=operation)
        worlds = (SmallWorld(claim, self._specification, each) for each in dict.fromkeys(settings))
        return next(filter(None, map(seek, worlds)), None)

    def counterexample(self, suspect: str) -> Example | None:
        """Whole amounts are quickest to search, and some faults show only in fractions."""
        seek = partial(SmallWorld.breaking, suspect=suspect)
        settings = [*self._first, *_FOR_REFUTING]
        finer = [each._replace(size=each.size._replace(grain=_GRAIN)) for each in settings]
        found = self._find(self._step, [*settings[:-2], *finer], seek)
        if found or self._step == self._claim.operation:
            return found
        return self._find(self._claim.operation, _IN_SPEC[:2], seek)

    def assurances(self) -> Iterator[str]:
        """That the premises can hold, and that the claim is false without one of them."""
        whole, step = self._claim.operation, self._step
        if step != whole and not self._find(whole, _IN_SPEC, SmallWorld.any_example):
            raise Undecided("vacuous: no small world was found that meets the premises")
        if not (acting := self._find(step, [*self._first, *_FOR_SHOWING], SmallWorld.acting)):
            raise Undecided(f"vacuous: no small world was found that {step} changes")
        yield f"satisfiable: {step} {drawing.action(acting)}, with {drawing.setting(acting)}"
        if not (needed := acting.world.without_a_clause(acting)):
            raise Undecided("dropping no clause gave a counterexample, so the proof may be empty")
        yield drawing.need(needed)
        if self._claim.rule and self._claim.goal == STATE:
            yield from map(drawing.need, filter(None, [acting.world.without_an_assumption()]))


def examine(row: Row, specification: Specification, resources: int = RESOURCES) -> Line:
    try:
        _require_schemas(row.claim, specification)
        search = _Search(row.claim, specification)
        suspect = None
        for limit in (resources, resources * _SECOND_TRY):
            earlier, suspect = suspect, Proof(row.claim, specification).unreached(limit)
            if suspect is None:
                return Line(row.id, "proved", row.statement, evidence=(*search.assurances(),))
            if suspect != earlier and (found := search.counterexample(suspect)):
                drawn = tuple(drawing.counterexample(found))
                return Line(row.id, "refuted", row.statement, evidence=drawn)
        doubt = f"z3 found no proof of {suspect}, and no small world that surely breaks it"
    except Undecided as error:
        doubt = str(error)
    except (RecursionError, UntranslatableError, z3.Z3Exception):
        doubt = "the Z is beyond the translation"
    return Line(row.id, "unknown", row.statement, evidence=(doubt,))


def preservation(operation: str, specification: Specification) -> list[Line]:
    """`Settled` includes the invariant, so it waits for that to be proved."""
    first, *rest = rows(operation)
    if (line := examine(first, specification)).status != "proved":
        doubt = (f"it rests on {line.id}, which is not proved",)
        return [line, *(Line(row.id, "unknown", row.statement, evidence=doubt) for row in rest)]
    granted = (row._replace(claim=replace(row.claim, granted=True)) for row in rest)
    return [line, *(examine(row, specification) for row in granted)]
