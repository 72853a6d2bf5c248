"""Evidence for the errata in the constants, the state and the initial state."""

from collections.abc import Iterator, Sequence
from itertools import product

from conformance.logic.conflicts import formulas
from conformance.logic.terms import Value, between, every, implies, negation, variable
from conformance.proofs.evidence import Evidence, Implication, Possibility, Typing
from conformance.proofs.printed import A_LIFESPAN, PRINTED
from sugarscape_ref.constraints import CONSTRAINTS, Constraint

_CONSTANT = {name: variable(name) for rule in CONSTRAINTS for name in rule.reads}
_AGENT = "(declare-sort AGENT 0)(declare-const x AGENT)"


def _texts(constraints: Sequence[Constraint]) -> dict[str, Value]:
    named = formulas(constraints, _CONSTANT)
    return {rule.text: named[rule.name] for rule in constraints}


def printed(*names: str) -> dict[str, Value]:
    """The printed constraints on these constants alone."""
    return _texts([rule for rule in PRINTED if set(rule.reads) <= set(names)])


def _bounds(agent: str) -> dict[str, Value]:
    c, lifespan = _CONSTANT, variable(f"maxAge({agent})")
    appetites = c["min_metabolism"], variable(f"metabolism({agent})"), c["max_metabolism"]
    return {
        "age(x) ≤ maxAge(x)": between(0, variable(f"age({agent})"), lifespan),
        A_LIFESPAN.text: between(c["min_age"], lifespan, c["max_age"]),
        "vision(x) ≤ MAXVISION": between(1, variable(f"vision({agent})"), c["max_vision"]),
        "MINMETABOLISM ≤ metabolism(x) ≤ MAXMETABOLISM": between(*appetites),
    }


def _to_the_letter(population: str) -> list[Value]:
    """The printed invariant, under the corrected constants so that E01 plays no part."""

    def pair(x: str, y: str) -> Value:
        together = variable(f"cell({x})") == variable(f"cell({y})")
        return implies(x != y, every([*_bounds(x).values(), together]) == (x == y))

    pairs = (pair(x, y) for x, y in product(population, repeat=2))
    return [*_texts(CONSTRAINTS).values(), *pairs]


def _invariant() -> Iterator[Evidence]:
    most, sight = _CONSTANT["max_vision"], {f"vision({a})": variable(f"vision({a})") for a in "ab"}
    cells = {f"cell({agent})": variable(f"cell({agent})") for agent in "ab"}
    yield Possibility("E01", "an agent can exist", _texts(PRINTED) | _bounds("x"))
    yield Implication(
        "E02",
        "a lone agent's vision is at most MAXVISION",
        _to_the_letter("a"),
        sight["vision(a)"] > most,
        {"MAXVISION": most, "vision(a)": sight["vision(a)"]},
    )
    yield Implication(
        "E03",
        "two agents keep their bounds, or at least keep apart",
        _to_the_letter("ab"),
        every([cells["cell(a)"] == cells["cell(b)"], *(far > most for far in sight.values())]),
        {"MAXVISION": most, **sight, **cells},
    )
    vision, age, lifespan = sight["vision(a)"], variable("age(a)"), variable("maxAge(a)")
    legal = [*_texts(CONSTRAINTS).values(), *_bounds("a").values()]
    shown = {"MAXVISION": most, "vision": vision}
    yield Implication("E20", "vision is less than MAXVISION", legal, vision >= most, shown)
    shown = {"maxAge": lifespan, "age": age}
    yield Implication("E20", "age is less than the maximum", legal, age >= lifespan, shown)


def _domains() -> Iterator[Evidence]:
    alive, endowed = variable("alive", "Bool"), variable("endowed", "Bool")
    placed, later = variable("placed", "Bool"), variable("alive later", "Bool")
    shown = {"(a ∈ population)": alive, "(a ∈ dom initialSugar)": endowed}
    claim = "a living agent has an initialSugar"
    yield Implication("E04", claim, [alive == placed], alive & negation(endowed), shown)
    yield Possibility(
        "E06",
        "an agent can die",
        {
            "position′ is total, so a ∈ dom position′": placed,
            "population′ = dom position′": later == placed,
            "a ∉ population′": negation(later),
        },
    )


def _types() -> Iterator[Evidence]:
    strings, sets = "(Array (Seq Bool) Bool)", "(Array (Array (Seq Bool) Bool) Bool)"
    yield Typing(
        "E05",
        "the bound on diseases is well typed",
        f"{_AGENT}(declare-const d (Seq Bool))(declare-const diseases (Array AGENT {strings}))"
        f"(declare-fun ran ((Array AGENT {strings})) {sets})",
        {
            "d ∈ ran (diseases(x))": "(select (ran (select diseases x)) d)",
            "d ∈ (ran diseases)(x)": "(select (select (ran diseases) x) d)",
            "d ∈ ran diseases": "(select (ran diseases) d)",
        },
        "(select (select diseases x) d)",
    )
    yield Typing(
        "E07",
        "InitialSugarScape uses only names that it declares",
        f"{_AGENT}(declare-fun |age'| (AGENT) Int)",
        {"age(a) = 0": "(= (age x) 0)"},
        "(= (|age'| x) 0)",
    )


def _constants() -> Iterator[Evidence]:
    c, disease = _CONSTANT, variable("#d")
    period = c["pollution_rate"]
    given = [*printed("pollution_rate").values()]
    claim = "diffusion has a period of at least one step"
    yield Implication("E13", claim, given, period < 1, {"POLLUTIONRATE": period})
    given, room = [*printed("immunity_length").values()], c["immunity_length"]
    claim = "IMMUNITYLENGTH leaves room for some disease"
    yield Implication(
        "E13", claim, [*given, disease == 0], disease >= room, {"IMMUNITYLENGTH": room}
    )
    low, high, held = c["initial_sugar_min"], c["initial_sugar_max"], variable("sugar")
    yield Implication(
        "E17",
        "an endowment is from STARTSUGARMIN to STARTSUGARMAX",
        [*printed("initial_sugar_min", "initial_sugar_max").values(), between(low, held, high)],
        negation(between(5, held, 25)),
        {"INITIALSUGARMIN": low, "INITIALSUGARMAX": high, "agentSugar": held},
    )
    for what, ends in (
        ("metabolism", ("min_metabolism", "max_metabolism")),
        ("endowment", ("initial_sugar_min", "initial_sugar_max")),
    ):
        uniform = {"the range holds one value": c[ends[0]] == c[ends[1]]}
        yield Possibility("E18", f"all can be given one {what}", printed(*ends) | uniform)
    east, west = variable("east"), variable("west")
    yield Implication(
        "E19",
        "a cell in sight has one distance",
        [*printed("width", "max_vision").values(), east >= 1, west <= c["max_vision"]],
        (east + west == c["width"]) & (east < west),
        {"M": c["width"], "MAXVISION": c["max_vision"], "east": east, "west": west},
    )


def evidence() -> list[Evidence]:
    return [*_invariant(), *_domains(), *_types(), *_constants()]
