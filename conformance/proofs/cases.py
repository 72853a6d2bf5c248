"""A claim is a function of a case, from which it takes its numbers, choices and assumptions.

`Path` is one way through the claim's code with the numbers left symbolic, and `paths` finds them
all. `Example` gives the same claim plain numbers, so that it runs on the reference as it is.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from random import Random
from typing import Any, TypeVar

from conformance.logic.solver import Solver, Undecided
from conformance.logic.terms import BRANCH, Term, Value, between, negation, some, term, variable
from conformance.proofs.lifting import Lifter
from conformance.proofs.oracle import Oracle
from sugarscape_ref.choices import Choices, Question

T = TypeVar("T")
Goals = Mapping[str, Value]
Claim = Callable[["Case"], Goals]


class Excluded(Exception):  # noqa: N818
    """The case does not meet the claim's assumptions."""


class NoOptionError(Exception):
    """A rule must choose and has nothing to choose from. That refutes a claim: it has no result."""


def label(question: Question) -> str:
    return ".".join(map(str, question)).replace(" ", "")


class Case(ABC):
    """Also a source of `Choices`, which offers the rules every answer that they allow."""

    def __init__(self, dropped: str | None) -> None:
        self.dropped = dropped
        self.picks: dict[Question, int] = {}
        self.numbers: dict[str, Value] = {}
        self.proposals: dict[Question, Callable[[], Any]] = {}
        self.results: list[Value] = []
        self.eventful: Value = True
        self.goals: Goals = {}
        self.error: Exception | None = None

    @abstractmethod
    def number(self, name: str, *, whole: bool = True) -> Value:
        """Any number."""

    @abstractmethod
    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Apply a function of the reference."""

    @abstractmethod
    def _suppose(self, condition: Term) -> None: ...

    @abstractmethod
    def _pick(self, question: Question, options: Sequence[T]) -> T: ...

    def assume(self, condition: Value, name: str = "") -> None:
        """An assumption with a name can be dropped, to see whether the claim needs it."""
        if name == self.dropped:
            return
        if isinstance(condition, Term):
            self._suppose(condition)
        elif not condition:
            raise Excluded

    def run(self, claim: Claim) -> bool:
        """False if the assumptions rule this case out."""
        try:
            self.goals = claim(self)
        except Excluded:
            return False
        except Undecided:
            raise
        except Exception as error:
            self.error, self.goals = error, {"a result": False}
        return True

    def during(self, step: int) -> "Case":
        return self

    def pick(self, question: Question, options: Sequence[T]) -> T:
        if not options:
            raise NoOptionError(f"nothing to choose for {label(question)}")
        return options[0] if len(options) == 1 else self._pick(question, options)

    def order(self, question: Question, items: Sequence[T]) -> Sequence[T]:
        return self.pick(question, list(permutations(items)))

    def _draw(self, question: Question, low: Value, high: Value, *, whole: bool) -> Value:
        if low > high:
            raise NoOptionError(f"nothing to draw for {label(question)}")
        drawn = self.number(label(question), whole=whole)
        self.assume(between(low, drawn, high))
        return drawn

    def integer(self, question: Question, low: Value, high: Value) -> Value:
        if isinstance(low, Term) or isinstance(high, Term) or label(question) in self.numbers:
            return self._draw(question, low, high, whole=True)
        return self.pick(question, range(low, high + 1))

    def real(self, question: Question, low: Value, high: Value) -> Value:
        return self._draw(question, low, high, whole=False)

    def such_that(
        self,
        question: Question,
        holds: Callable[[T], bool],
        candidates: Callable[[], Iterable[T]],
        draw: Callable[[Choices], T],
    ) -> T:
        """`proposals` holds an arbitrary answer to a question whose answers cannot be listed."""
        propose = self.proposals.get(question)
        answer = propose() if propose else self.pick(question, list(candidates()))
        self.assume(holds(answer))
        return answer


class Example(Case):
    """The picks of a path, with a solution of its condition."""

    def __init__(self, path: "Path", solver: Solver) -> None:
        super().__init__(path.dropped)
        self.picks = path.picks
        self.picked: dict[str, Any] = {}
        self.numbers = {name: solver.value(number) for name, number in path.numbers.items()}

    def number(self, name: str, *, whole: bool = True) -> Value:
        return self.numbers[name]

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        return function(*arguments)

    def _suppose(self, condition: Term) -> None:
        raise Undecided("a symbolic value escaped into an example")

    def _pick(self, question: Question, options: Sequence[T]) -> T:
        if label(question) in self.numbers:
            return options[options.index(self.numbers[label(question)])]
        self.picked[label(question)] = chosen = options[self.picks[question]]
        return chosen


class Path(Case):
    """Follows `trail`, then takes the first open way at each fork and notes the others."""

    def __init__(self, search: "Search", trail: Sequence[int]) -> None:
        super().__init__(search.dropped)
        self.condition: list[Term] = []
        self._search, self._trail = search, trail
        self._taken: list[int] = []
        self._known: dict[str, bool] = {}

    def number(self, name: str, *, whole: bool = True) -> Value:
        return self.numbers.setdefault(name, variable(name, "Int" if whole else "Real"))

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        result: T = self._search.lifter.lift(function)(*arguments)
        return result

    def _suppose(self, condition: Term) -> None:
        self.condition.append(condition)

    def _fork(self, ways: Callable[[], list[int]]) -> int:
        if len(self._taken) < len(self._trail):
            way = self._trail[len(self._taken)]
        else:
            way, *others = self._search.arranged(ways())
            self._search.pending += ([*self._taken, other] for other in reversed(others))
        self._taken.append(way)
        return way

    def _pick(self, question: Question, options: Sequence[T]) -> T:
        if any(isinstance(option, Term) for option in options):
            whole = all(term(option).sort == "Int" for option in options)
            chosen: T = self.number(label(question), whole=whole)
            self.assume(some(chosen == option for option in options))
            return chosen
        if question not in self.picks:
            self.picks[question] = self._fork(lambda: list(range(len(options))))
        return options[self.picks[question]]

    def rules_out(self, formula: Value) -> bool:
        return self._search.oracle.rules_out(self.condition, formula)

    def branch(self, test: Term) -> bool:
        def ways() -> list[int]:
            if self.rules_out(test):
                return [0]
            return [1] if self.rules_out(negation(test)) else [1, 0]

        if test.text not in self._known:
            self._known[test.text] = holds = bool(self._fork(ways))
            self.condition.append(test if holds else negation(test))
        return self._known[test.text]


class Search:
    """Depth first through every path of a claim; in a random order if there is a `shuffler`."""

    MOST_PATHS = 50_000

    def __init__(
        self, solver: Solver, dropped: str | None = None, shuffler: Random | None = None
    ) -> None:
        self.oracle, self.dropped, self.lifter = Oracle(solver), dropped, Lifter()
        self.pending: list[list[int]] = [[]]
        self._shuffler = shuffler

    def arranged(self, ways: list[int]) -> list[int]:
        return self._shuffler.sample(ways, len(ways)) if self._shuffler else ways

    def paths(self, claim: Claim) -> Iterator[Path]:
        for _ in range(self.MOST_PATHS):
            if not self.pending:
                return
            path = Path(self, self.pending.pop())
            token = BRANCH.set(path.branch)
            try:
                admitted = path.run(claim)
            finally:
                BRANCH.reset(token)
            if admitted:
                yield path
        raise Undecided(f"there are more than {self.MOST_PATHS:,} paths")
