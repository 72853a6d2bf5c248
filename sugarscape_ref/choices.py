"""Choices as data: wherever the specification leaves something open, a rule asks a question.

A question is a tuple such as `("Movement", "order")`, asked at most once in a step. A source
answers the same question in the same way every time, so rules stay pure functions.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import blake2b
from itertools import permutations
from random import Random
from typing import Any, Protocol, TypeVar, cast

from sugarscape_ref.quantities import Quantity, tidy

T = TypeVar("T")
Question = tuple[Hashable, ...]
_HASHER = blake2b(digest_size=16)
_FEW = 20  # 20! is below 2⁶², so a 128-bit hash leaves no bias that could ever be seen


class Impossible(Exception):  # noqa: N818
    """The answers given are not ones that the rule allows."""


class Unanswered(Exception):  # noqa: N818
    """A script has no answer to `question`. `options` lists the answers that it could have had."""

    def __init__(self, question: Question, options: Iterable[Any]) -> None:
        super().__init__(question)
        self.question = question
        self.options = options


class Choices(Protocol):
    def during(self, step: int) -> "Choices":
        """The source for the step with this number."""

    def pick(self, question: Question, options: Sequence[T]) -> T:
        """One of the options."""

    def order(self, question: Question, items: Sequence[T]) -> Sequence[T]:
        """The items in some order: the specification's `asSeq`."""

    def integer(self, question: Question, low: int, high: int) -> int:
        """A whole number from `low` to `high` inclusive."""

    def real(self, question: Question, low: Quantity, high: Quantity) -> Quantity:
        """A real number from `low` to `high`."""

    def such_that(
        self,
        question: Question,
        holds: Callable[[T], bool],
        candidates: Callable[[], Iterable[T]],
        draw: Callable[["Choices"], T],
    ) -> T:
        """Any value of which `holds` is true: a schema given by its postconditions.

        `candidates` lists a superset of those values, and `draw` constructs one quickly.
        """


@dataclass(frozen=True)
class Seeded:
    """Fair random answers, hashed from the seed, the step and the question.

    They are the same on every platform and in every process.
    """

    seed: int
    step: int = 0

    def _hash(self, question: Question) -> int:
        hasher = _HASHER.copy()
        hasher.update(f"({self.seed}, {self.step}, {question!r})".encode())
        return int.from_bytes(hasher.digest())

    def during(self, step: int) -> "Seeded":
        return Seeded(self.seed, step)

    def pick(self, question: Question, options: Sequence[T]) -> T:
        return options[self._hash(question) % len(options) if len(options) > 1 else 0]

    def order(self, question: Question, items: Sequence[T]) -> Sequence[T]:
        if len(items) < 2:
            return items
        if len(items) <= _FEW:  # the digits of one hash, in the factorial base, deal them all
            rest, drawn, dealt = list(items), self._hash(question), []
            for left in range(len(rest), 0, -1):
                dealt.append(rest.pop(drawn % left))
                drawn //= left
            return dealt
        # Python promises to keep the sequence of random(), but not that of shuffle().
        uniform = Random(self._hash(question)).random
        return sorted(items, key=lambda _: uniform())

    def integer(self, question: Question, low: int, high: int) -> int:
        span, drawn = high - low + 1, self._hash(question)
        for block in range((span.bit_length() - 1) // 64):
            drawn = drawn << 128 | self._hash((*question, block))
        return low + drawn % span

    def real(self, question: Question, low: Quantity, high: Quantity) -> Quantity:
        return tidy(low + (high - low) * (self._hash(question) % 2**53 / 2**53))

    def such_that(
        self,
        question: Question,
        holds: Callable[[T], bool],
        candidates: Callable[[], Iterable[T]],
        draw: Callable[[Choices], T],
    ) -> T:
        drawn = draw(self)
        if not holds(drawn):
            raise Impossible(question)
        return drawn


@dataclass(frozen=True)
class Scripted:
    """Answers looked up in a table, such as a witness. Each is checked against its options.

    `every_draw` affects only what `Unanswered` offers for a number: the whole range, or just its
    lowest value, which then stands for the range.
    """

    answers: Mapping[Question, Any] = field(default_factory=dict)
    every_draw: bool = False

    def _answer(
        self, question: Question, holds: Callable[[Any], bool], options: Callable[[], Iterable[T]]
    ) -> T:
        if question not in self.answers:
            raise Unanswered(question, options())
        answer = self.answers[question]
        if not holds(answer):
            raise Impossible(question)
        return cast(T, answer)

    def during(self, step: int) -> "Scripted":
        return self

    def pick(self, question: Question, options: Sequence[T]) -> T:
        if len(options) == 1:
            return options[0]
        if question not in self.answers:
            raise Unanswered(question, options)
        answer: T = self.answers[question]
        if answer not in options:
            raise Impossible(question)
        return answer

    def order(self, question: Question, items: Sequence[T]) -> Sequence[T]:
        if len(items) < 2:
            return items
        return self._answer(
            question,
            lambda answer: len(answer) == len(items) and set(answer) == set(items),
            lambda: permutations(items),
        )

    def integer(self, question: Question, low: int, high: int) -> int:
        return self._answer(
            question,
            lambda answer: isinstance(answer, int) and low <= answer <= high,
            lambda: range(low, high + 1) if self.every_draw else (low,),
        )

    def real(self, question: Question, low: Quantity, high: Quantity) -> Quantity:
        return self._answer(question, lambda answer: low <= answer <= high, lambda: (low,))

    def such_that(
        self,
        question: Question,
        holds: Callable[[T], bool],
        candidates: Callable[[], Iterable[T]],
        draw: Callable[[Choices], T],
    ) -> T:
        def options() -> Iterator[T]:
            yield from filter(holds, candidates())

        return self._answer(question, holds, options)


def exhaustive(
    rule: Callable[[Choices], T],
    *,
    given: Mapping[Question, Any] | None = None,
    every_draw: bool = False,
) -> Iterator[tuple[Mapping[Question, Any], T]]:
    """Run `rule` under every script that extends `given`, yielding each script and its result.

    The count is exponential, so this is for tiny worlds. A number drawn from a range takes only
    its lowest value unless `every_draw` is set. Different scripts may give equal results.
    """

    def extensions(script: Mapping[Question, Any], gap: Unanswered) -> Iterator[dict[Any, Any]]:
        return ({**script, gap.question: option} for option in gap.options)

    pending = [iter([dict(given or {})])]
    while pending:
        script = next(pending[-1], None)
        if script is None:
            pending.pop()
            continue
        try:
            result = rule(Scripted(script, every_draw))
        except Unanswered as gap:
            pending.append(extensions(script, gap))
        except Impossible:
            continue
        else:
            yield script, result
