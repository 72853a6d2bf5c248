"""The kinds of evidence against the printed text. Each can come out either way."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from textwrap import wrap

from conformance.logic.solver import Solver, Undecided, well_typed
from conformance.logic.terms import Term, Value
from conformance.proofs.results import ALL_SIZES, Line


@dataclass(frozen=True)
class Evidence:
    """`claim` is what a reader of the digest would take to be true."""

    erratum: str
    claim: str

    def refutation(self, solver: Solver) -> Sequence[str]:
        """Why the claim is false, or nothing if it is true."""
        raise NotImplementedError

    def line(self, solver: Solver) -> Line:
        try:
            lines = tuple(self.refutation(solver))
        except Undecided as doubt:
            return Line(self.erratum, "unknown", self.claim, self.scope, (str(doubt),))
        return Line(self.erratum, "refuted" if lines else "proved", self.claim, self.scope, lines)

    @property
    def scope(self) -> str:
        return ALL_SIZES


@dataclass(frozen=True)
class Possibility(Evidence):
    """The claim is that these named formulas can hold together."""

    named: Mapping[str, Value]

    def refutation(self, solver: Solver) -> Sequence[str]:
        core = solver.conflict(self.named)
        return ["conflict:", *(f"  {name}" for name in core)] if core else []


@dataclass(frozen=True)
class Implication(Evidence):
    """The claim is that `given` rules out `absurd`. The `shown` numbers are least, in order."""

    given: Sequence[Value]
    absurd: Value
    shown: Mapping[str, Term]

    def refutation(self, solver: Solver) -> Sequence[str]:
        if not solver.satisfiable(self.given):
            raise Undecided("vacuous: the assumptions cannot hold")
        sizes = [abs(number) for number in self.shown.values() if number.sort == "Int"]
        if not solver.least([*self.given, self.absurd], sizes):
            return []
        values = (f"{name}={str(solver.value(of)).lower()}" for name, of in self.shown.items())
        return wrap(f"smallest counterexample: {', '.join(values)}", 96)


@dataclass(frozen=True)
class Typing(Evidence):
    """The claim is that some reading type-checks. Ours must, or the test itself is at fault."""

    declarations: str
    readings: Mapping[str, str]
    adopted: str

    def refutation(self, solver: Solver) -> Sequence[str]:
        if not well_typed(self.declarations, self.adopted):
            raise Undecided("the adopted reading does not type-check either")
        if any(well_typed(self.declarations, formula) for formula in self.readings.values()):
            return []
        return [f"z3's type checker rejects {reading}" for reading in self.readings]


@dataclass(frozen=True)
class Enumeration(Evidence):
    """`search` runs the reference on small cases, smallest first, and describes those that fail."""

    bound: str
    search: Callable[[], Iterator[Sequence[str]]]

    @property
    def scope(self) -> str:
        return self.bound

    def refutation(self, solver: Solver) -> Sequence[str]:
        return next(self.search(), ())
