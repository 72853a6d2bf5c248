"""Claims about bit strings: tribes are never tied, and immunity learns one bit at a time."""

from dataclasses import dataclass
from typing import Any

from conformance.logic.terms import Term, Value, between, either, every, implies
from conformance.proofs.cases import Case, Goals
from conformance.proofs.discharge import Obligation
from conformance.proofs.worlds import Bound, any_dialect, bit_strings
from sugarscape_ref.rules.culture import tribe
from sugarscape_ref.rules.disease import process_infection
from sugarscape_ref.state import Bits

_MOST_BITS = 6


@dataclass(frozen=True)
class _Tags:
    """Tags of any length, of which only the counts can be read."""

    zeros: Value
    ones: Value

    def count(self, bit: str) -> Value:
        return {"0": self.zeros, "1": self.ones}[bit]


def a_tribe_is_a_strict_majority(case: Case) -> Goals:
    length = any_dialect(case, Bound(dialects=("spec",))).constants.culture_count
    zeros, ones = case.number("zeros"), case.number("ones")
    case.assume(every([zeros >= 0, ones >= 0, zeros + ones == length]))
    tags: Any = _Tags(zeros, ones) if isinstance(zeros, Term) else "0" * zeros + "1" * ones
    case.results = [case.call(tribe, tags)]
    return {"a strict majority": zeros > ones if case.results == ["blue"] else ones > zeros}


def shift(flipped: Value, start: Value, length: Value, was_wrong: Value) -> Value:
    """How a window's Hamming distance from the disease changes when one immune bit is flipped."""
    return either(between(start, flipped, start + length - 1), either(was_wrong, -1, 1), 0)


def _shift_is_right(case: Case, flipped: Value, start: Value, was_wrong: Value) -> Goals:
    """By induction on the window's length: Hamming distance adds 1 for each wrong bit."""
    length, miss = case.number("bits so far"), case.number("next bit wrong")
    here = start + length == flipped
    case.assume(every([length >= 0, between(0, miss, 1), implies(here, (miss == 1) == was_wrong)]))
    change = either(here, 1 - miss, miss) - miss
    shorter, longer = (shift(flipped, start, n, was_wrong) for n in (length, length + 1))
    return {"base": shift(flipped, start, 0, was_wrong) == 0, "step": longer == shorter + change}


def the_best_window_comes_nearer(case: Case) -> Goals:
    """A wrong bit of a closest window is flipped. `other` stands for every other window."""
    length, chosen, other = (case.number(name) for name in ("length", "chosen", "other"))
    best, rival = case.number("chosen distance"), case.number("other distance")
    flipped, wrong_for_other = case.number("flipped"), case.number("wrong for other") == 1
    case.assume(between(chosen, flipped, chosen + length - 1), "a bit of the window")
    case.assume(between(1, best, rival), "a closest window")
    nearer = best + shift(flipped, chosen, length, True)
    beside = rival + shift(flipped, other, length, wrong_for_other)
    case.results = [nearer, beside]
    conclusion = {"ImmuneResponse.immunity": every([nearer == best - 1, beside >= nearer])}
    return {**_shift_is_right(case, flipped, other, wrong_for_other), **conclusion}


def _least_distance(immunity: Bits, disease: Bits) -> int:
    windows = (immunity[at:] for at in range(len(immunity) - len(disease) + 1))
    return min((sum(map(str.__ne__, window, disease)) for window in windows), default=len(disease))


_STRINGS = [bits for length in range(1, _MOST_BITS + 1) for bits in bit_strings(length)]


def an_infection_is_one_bit_nearer(case: Case) -> Goals:
    """The disease is any shorter string, or one that is too long."""
    immunity = case.pick(("immunity",), _STRINGS)
    disease = case.pick(("disease",), [*_STRINGS[: 2 ** len(immunity) - 2], f"{immunity}0"])
    case.assume(len(disease) < len(immunity), "Agents.diseases")
    trained = process_infection(immunity, disease, ("window",), case)
    before, after = (_least_distance(bits, disease) for bits in (immunity, trained))
    case.results, case.eventful = [trained], before > 0
    flips = sum(map(str.__ne__, immunity, trained)) + abs(len(immunity) - len(trained))
    return {"ImmuneResponse.immunity": flips == before - after == min(before, 1)}


OBLIGATIONS = (
    Obligation(
        "Culture.tribe", "a tribe is never tied", a_tribe_is_a_strict_majority, ("culture-odd",)
    ),
    Obligation(
        "ImmuneResponse.window",
        "mending a bit of a closest window brings the best window one bit nearer",
        the_best_window_comes_nearer,
        ("a closest window", "a bit of the window"),
    ),
    Obligation(
        "ImmuneResponse.immunity",
        "an immune response flips one bit, and brings the best window one bit nearer",
        an_infection_is_one_bit_nearer,
        ("Agents.diseases",),
        f"up to {_MOST_BITS} immune bits",
    ),
)
