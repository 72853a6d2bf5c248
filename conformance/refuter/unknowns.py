"""Values that the reference can compute with though they are not known."""

from collections.abc import Iterator, Sequence
from math import floor, inf, isinf, isnan
from operator import mul, truediv
from typing import Any, NoReturn, TypeVar

from conformance.clauses.finding import amount

T = TypeVar("T")
_FLOATING = 1e-13  # far more than one operation in floating point can lose
_MOST_WHOLES = 4


class Vague(Exception):  # noqa: N818
    """Too little is known to follow a rule any further."""


class Branches:
    """Goes through every way of answering, one run after another.

    `fuel` limits the questions, and `made` counts the hashes that this run has given out.
    """

    def __init__(self) -> None:
        self._path: list[list[int]] = []
        self._at, self.fuel, self.made = 0, 0, 0

    def choose(self, options: Sequence[T]) -> T:
        if len(options) == 1:
            return options[0]
        self.fuel -= 1
        if self.fuel < 0:
            raise Vague
        if self._at == len(self._path):
            self._path.append([0, len(options)])
        self._at += 1
        return options[self._path[self._at - 1][0]]

    def advance(self) -> bool:
        """Prepare the next run, unless there is none."""
        path, self._at, self.made = self._path, 0, 0
        while path and path[-1][0] + 1 == path[-1][1]:
            path.pop()
        if path:
            path[-1][0] += 1
        return bool(path)


def bounds(value: Any) -> tuple[Any, Any]:
    return (value.low, value.high) if type(value) is Interval else (value, value)


def _is_exact(value: Any) -> bool:
    """Whole numbers and small binary fractions are the same in any program."""
    return type(value) is int or (abs(value) < 2**40 and value * 1024 % 1 == 0)


class Interval:
    """One amount, known to lie between two bounds.

    A comparison that the bounds leave open is tried both ways, and narrows them.
    """

    __slots__ = ("_branches", "_serial", "high", "low")

    def __init__(self, low: Any, high: Any, branches: Branches) -> None:
        if low != high or not _is_exact(low):
            low = -inf if isnan(low) or low == -inf else low - abs(low) * _FLOATING
            high = inf if isnan(high) or high == inf else high + abs(high) * _FLOATING
        self.low, self.high, self._branches, self._serial = low, high, branches, 0

    def _spanning(self, *values: Any) -> "Interval":
        if any(map(isnan, filter(lambda value: type(value) is float, values))):
            return Interval(-inf, inf, self._branches)
        return Interval(min(values), max(values), self._branches)

    def _operand(self, other: Any) -> "Interval":
        return other if type(other) is Interval else Interval(other, other, self._branches)

    def _corners(self, operation: Any, other: Any) -> "Interval":
        other = self._operand(other)
        ends = (other.low, other.high)
        return self._spanning(*(operation(a, b) for a in (self.low, self.high) for b in ends))

    def __add__(self, other: Any) -> "Interval":
        if type(other) is int and not other:
            return self
        other = self._operand(other)
        return self._spanning(self.low + other.low, self.high + other.high)

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low, self._branches)

    def __pos__(self) -> "Interval":
        return self

    def __sub__(self, other: Any) -> Any:
        return self._operand(0) if other is self else self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __mul__(self, other: Any) -> "Interval":
        if any(type(end) is float and isinf(end) for end in (*bounds(self), *bounds(other))):
            raise Vague
        return self._corners(mul, other)

    def __truediv__(self, other: Any) -> "Interval":
        low, high = bounds(other)
        if low <= 0 <= high:
            raise Vague
        return self._corners(truediv, other)

    def __rtruediv__(self, other: Any) -> "Interval":
        return self._operand(other) / self

    def __floordiv__(self, other: Any) -> "Interval":
        if all(type(end) is int for end in (*bounds(self), *bounds(other))) and other > 0:
            ends: Sequence[Any] = [a // b for a in bounds(self) for b in bounds(other)]
        else:
            ends = [end if isinf(end) else floor(end) for end in bounds(self / other)]
        whole = self._operand(0)
        whole.low, whole.high = min(ends), max(ends)
        return whole

    def __rfloordiv__(self, other: Any) -> "Interval":
        return self._operand(other) // self

    def __pow__(self, other: Any) -> "Interval":
        if self.low < 0 or self.high == inf or bounds(other)[0] < 0:
            raise Vague
        return self._corners(pow, other)

    def __rpow__(self, other: Any) -> "Interval":
        return self._operand(other) ** self

    __radd__, __rmul__ = __add__, __mul__

    def _is_below(self, other: "Interval", strictly: bool) -> bool:
        if other is self:
            return not strictly
        if self.high < other.low or (self.high == other.low and not strictly):
            return True
        if self.low > other.high or (self.low == other.high and strictly):
            return False
        below = self._branches.choose((False, True))
        less, more = (self, other) if below else (other, self)
        less.high, more.low = min(less.high, more.high), max(less.low, more.low)
        return below

    def __lt__(self, other: Any) -> bool:
        return self._is_below(self._operand(other), True)

    def __le__(self, other: Any) -> bool:
        return self._is_below(self._operand(other), False)

    def __gt__(self, other: Any) -> bool:
        return self._operand(other)._is_below(self, True)

    def __ge__(self, other: Any) -> bool:
        return self._operand(other)._is_below(self, False)

    def __eq__(self, other: object) -> bool:
        if other is self or not isinstance(other, Interval | int | float):
            return other is self
        other = self._operand(other)
        low, high = max(self.low, other.low), min(self.high, other.high)
        certain = self.low == self.high and other.low == other.high
        if low > high or not (certain or self._branches.choose((False, True))):
            return False
        self.low, self.high = other.low, other.high = low, high
        return True

    def __bool__(self) -> bool:
        return not self == 0  # noqa: SIM201

    def __hash__(self) -> int:
        """The same in each run, so that a set is walked, and its questions asked, in one order."""
        if not self._serial:
            self._serial = self._branches.made = self._branches.made + 1
        return 2**60 + self._serial

    def __int__(self) -> int:
        if not 0 <= self.low <= self.high < self.low + _MOST_WHOLES:
            raise Vague
        return self._branches.choose(range(floor(self.low), floor(self.high) + 1))

    def __str__(self) -> str:
        if self.high - self.low < 1e-3:
            return amount(
                self.low if self.low == self.high else round((self.low + self.high) / 2, 6)
            )
        low, high = (amount(round(end, 4)) for end in (self.low, self.high))
        if isinf(self.low) or isinf(self.high):
            return f"at most {high}" if isinf(self.low) else f"at least {low}"
        return f"from {low} to {high}"


class Hidden:
    """A set that is not known. Adding to it leaves it so, and looking into it is Vague."""

    def __or__(self, other: object) -> "Hidden":
        return self

    def __len__(self, *_: object) -> NoReturn:
        raise Vague

    __getitem__ = __contains__ = __len__

    def __iter__(self) -> Iterator[str]:
        raise Vague


class HiddenBits(Hidden):
    """A string of bits that is not known. A child gets no bits from it, and so has unknown ones."""

    def __init__(self, branches: Branches, commoner: str | None = None) -> None:
        self._branches, self._commoner = branches, commoner

    def __iter__(self) -> Iterator[str]:
        return iter(())

    def count(self, bit: str) -> int:
        """Only which bit is the commoner is ever asked, and unless given it may be either."""
        self._commoner = self._commoner or self._branches.choose("01")
        return int(bit == self._commoner)
