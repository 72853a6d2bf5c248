"""Evidence for the errata in the rules."""

from collections.abc import Iterator

from conformance.logic.terms import Value, between, either, every, implies, negation, some, variable
from conformance.proofs import smallest
from conformance.proofs.evidence import Enumeration, Evidence, Implication, Possibility, Typing


def _numbers(*names: str) -> dict[str, Value]:
    return {name: variable(name) for name in names}


def _is_quotient(quotient: Value, dividend: Value, divisor: Value) -> Value:
    return between(0, dividend - quotient * divisor, divisor - 1)


def _living() -> Iterator[Evidence]:
    for cost in ("metabolism", "diseases"):
        sugar, paid = (shown := _numbers("agentSugar", cost)).values()
        claim = f"paying for {cost} leaves sugar in ℕ"
        yield Implication("E11", claim, [sugar >= 1, paid >= 0], sugar - paid < 0, shown)
    sugar, appetite, left, fed = _numbers("sugar", "metabolism", "left", "fed").values()
    yield Possibility(
        "E11",
        "with a floor at 0, an agent that gathers one unit can starve",
        {
            "left = max(agentSugar − metabolism, 0)": (
                left == either(sugar > appetite, sugar - appetite, 0)
            ),
            "agentSugar′ = left + 1": fed == left + 1,
            "agentSugar′ ≤ 0": fed <= 0,
        },
    )
    growth, rate, winter = (shown := _numbers("SUGARGROWTH", "WINNERRATE", "growth")).values()
    given = [growth >= 1, rate >= 1, _is_quotient(winter, growth, rate)]
    yield Implication("E12", "something grows in winter", given, winter == 0, shown)
    age, older, lifespan = _numbers("age", "older", "maxAge").values()
    yield Possibility(
        "E25",
        "an agent at its maximum age can take a step without Death",
        {
            "age(a) = maxAge(a)": age == lifespan,
            "Tick: age′(a) = age(a) + 1": older == age + 1,
            "the invariant: age′(a) ≤ maxAge(a)": older <= lifespan,
        },
    )


def _moving() -> Iterator[Evidence]:
    bound = f"{smallest.SIDE}×{smallest.SIDE} cells"
    claim = "moving one at a time meets postcondition 2a"
    yield Enumeration("E09", claim, bound, smallest.better_cell_left_vacant)
    claim = "some order of turns gives whatever the postconditions allow"
    yield Enumeration("E29", claim, bound, smallest.placing_without_an_order)
    own, enemy = (shown := _numbers("attacker", "enemy")).values()
    claim = "an enemy that is not wealthier has less sugar"
    yield Implication("E23", claim, [own >= 1, negation(enemy > own)], enemy >= own, shown)
    shown = _numbers("reward(chosen)", "distance(chosen)", "reward(other)", "distance(other)")
    (reward, far, rival, other_far), taken = shown.values(), variable("taken", "Bool")
    postcondition = implies((rival >= reward) & (other_far < far), taken)
    yield Implication(
        "E27",
        "Combat leaves no better site untaken",
        [reward >= 0, far >= 0, other_far >= 1, postcondition],
        (rival > reward) & negation(taken),
        shown,
    )


def beside(one: tuple[Value, Value], other: tuple[Value, Value], side: Value) -> Value:
    """Is `other` one step north, south, east or west of `one`, on a torus?"""

    def around(at: Value) -> tuple[Value, Value]:
        return either(at == 0, side - 1, at - 1), either(at == side - 1, 0, at + 1)

    (x, y), (across, down) = one, other
    steps = [(near, y) for near in around(x)] + [(x, near) for near in around(y)]
    return some(every([across == to_x, down == to_y]) for to_x, to_y in steps)


def _bits() -> Iterator[Evidence]:
    side, *places = (shown := _numbers("M", "x(a)", "y(a)", "x(b)", "y(b)")).values()
    one, other = (places[0], places[1]), (places[2], places[3])
    yield Implication(
        "E22",
        "an agent speaks to just those who count it as a neighbour",
        [between(0, place, side - 1) for place in places],
        beside(one, other, side) != beside(other, one, side),
        shown,
    )
    had, has, near = (variable(name, "Bool") for name in ("had", "has", "a neighbour had"))
    caught = variable("caught", "Bool")
    transmission = {
        "diseases′(a) = diseases(a) ∪ newDiseases": has == (had | caught),
        "newDiseases come from neighbours": implies(caught, near),
    }
    healthy = {"no agent has d": negation(had | near), "d ∈ diseases′(a)": has}
    yield Possibility("E08", "a disease can arise", transmission | healthy)
    cured = {"d ∈ diseases(a)": had, "d ∉ diseases′(a)": negation(has)}
    yield Possibility("E26", "an agent can lose a disease", transmission | cured)
    bound = f"up to {smallest.MOST_BITS} immune bits"
    yield Enumeration("E21", "a subsequence is a substring", bound, smallest.subsequence_with_gaps)
    yield Enumeration("E33", "processInfection has one result", bound, smallest.tied_windows)
    yield Typing(
        "E28",
        "the fee uses only names that are in scope",
        "(declare-sort AGENT 0)(declare-fun fee (AGENT) Int)(declare-fun paid (AGENT) Int)",
        {"∀ x • paid(x) = fee(a)": "(forall ((x AGENT)) (= (paid x) (fee a)))"},
        "(forall ((x AGENT)) (= (paid x) (fee x)))",
    )


def _credit() -> Iterator[Evidence]:
    principal, duration, percent = (shown := _numbers("p", "DURATION", "100∗RATE")).values()
    hundredths = 100 * principal + principal * percent * duration
    loan = [principal >= 1, duration >= 1]
    yield Implication("E14", "amtDue is whole", [*loan, percent >= 0], hundredths % 100 != 0, shown)
    yield Implication("E31", "amtDue is not negative", loan, hundredths < 0, shown)
    first, second, due, next_due = (shown := _numbers("p1", "p2", "due1", "due2")).values()
    booked = first + either((first == second) & (due == next_due), 0, second)
    given = [first >= 1, second >= 1, due >= 1, next_due >= 1]
    claim = "the book records both of two loans between one pair"
    yield Implication("E15", claim, given, booked != first + second, shown)
    yield Typing(
        "E16",
        "willBorrow applies totalOwed as it is defined",
        "(declare-sort AGENT 0)(declare-sort LOAN 0)(declare-const a AGENT)"
        "(declare-const loans (Array LOAN Bool))(declare-fun asSeq ((Array LOAN Bool)) (Seq LOAN))"
        "(declare-fun totalOwed (AGENT (Array LOAN Bool)) Int)",
        {"sugar > totalOwed(asSeq(loans))": "(> 1 (totalOwed (asSeq loans)))"},
        "(> 1 (totalOwed a loans))",
    )
    shown = _numbers("sugar", "CHILDAMT", "totalOwed", "gathered", "metabolism")
    sugar, child, owed, gathered, appetite = shown.values()
    given = [owed >= 0, gathered >= 0, appetite >= 0, sugar < child, sugar > owed]
    claim = "an agent that willBorrow has an income"
    yield Implication("E32", claim, given, gathered - appetite - owed <= 0, shown)


def _inheritance() -> Iterator[Evidence]:
    estate, heirs, share = (shown := _numbers("estate", "heirs", "share")).values()
    given = [estate >= 0, heirs >= 1, _is_quotient(share, estate, heirs)]
    yield Implication("E24", "the heirs get the whole estate", given, heirs * share < estate, shown)
    lender, borrower, heir = (shown := _numbers("lender", "borrower", "heir")).values()
    given = [borrower >= 0, lender != borrower, lender != heir]
    yield Implication("E30", "an inherited loan has two parties", given, heir == borrower, shown)


def evidence() -> list[Evidence]:
    return [*_living(), *_moving(), *_bits(), *_credit(), *_inheritance()]
