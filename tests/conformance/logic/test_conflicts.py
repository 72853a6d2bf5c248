"""One definition of the constraints serves numbers and z3, and its explanations are right."""

from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from conformance.logic.conflicts import COUNTS, completion, conflicts, formulas
from conformance.logic.explanation import numbers
from conformance.logic.solver import Solver
from conformance.logic.terms import variable
from conformance.proofs.printed import PRINTED
from sugarscape_ref import DIALECTS
from sugarscape_ref.constraints import CONSTRAINTS, broken_constraints

DEFAULTS = {**numbers(DIALECTS["spec"]), "occupancy": 0.2}
WHOLE = st.integers(-2, 16) | st.integers(38, 62)
SOME_CONSTANTS = st.lists(st.sampled_from(sorted(DEFAULTS)), unique=True, max_size=6).flatmap(
    lambda names: st.fixed_dictionaries(
        {n: WHOLE if n in COUNTS else WHOLE | WHOLE.map(lambda v: v + 0.5) for n in names}
    )
)
SOLVER = Solver()


def broken(values):
    return broken_constraints(replace(DIALECTS["spec"].constants, **values))


def explained(**values):
    return [
        ([[rule.name for rule in core] for core in conflict.cores], list(conflict.repairs))
        for conflict in conflicts(CONSTRAINTS, values)
    ]


@settings(max_examples=40)
@given(SOME_CONSTANTS)
def test_z3_and_plain_numbers_agree_on_every_constraint(changes):
    values = DEFAULTS | changes
    pins = [variable(n, "Int" if n in COUNTS else "Real") == v for n, v in values.items()]
    assert SOLVER.satisfiable(pins)
    for constraints in (CONSTRAINTS, PRINTED):
        symbolic = {name: SOLVER.value(f) for name, f in formulas(constraints, {}).items()}
        assert symbolic == {c.name: c.holds(*map(values.get, c.reads)) for c in constraints}


@settings(max_examples=40)
@given(SOME_CONSTANTS)
def test_conflicts_are_minimal_and_repairs_lead_to_valid_constants(values):
    mended = dict(values)
    for conflict in conflicts(CONSTRAINTS, values):
        for core in conflict.cores:
            parts = list(formulas(core, values).values())
            assert not SOLVER.satisfiable(parts)
            assert all(SOLVER.satisfiable(parts[:n] + parts[n + 1 :]) for n in range(len(parts)))
        mended |= conflict.repairs[-1]
    completed = completion(CONSTRAINTS, mended, DEFAULTS)
    assert broken(completed) == ()
    assert mended.items() <= completed.items()


def test_crossed_ages_are_mended_from_either_end():
    assert explained(min_age=60, max_age=50) == [
        ([["age-range"]], [{"min_age": 50}, {"max_age": 60}])
    ]


def test_a_conflict_can_run_through_a_free_constant():
    # Vision is at least 1 and less than the longer side, so no side may be under 2.
    chain = ["vision-positive", "vision-range", "vision-within-lattice"]
    assert explained(width=1, height=1) == [([chain], [{"width": 2, "height": 2}])]


def test_a_crowded_square_grows_as_a_square():
    repairs = [{"initial_population_size": 25}, {"width": 11, "height": 11}]
    crowded = explained(width=5, height=5, initial_population_size=101)
    assert crowded == [([["population-fits"]], repairs)]


def test_equally_near_values_are_both_offered():
    assert explained(culture_count=10)[0][1] == [{"culture_count": 9}, {"culture_count": 11}]


def test_amounts_are_mended_to_the_decimals_that_were_written():
    assert explained(sugar_growth=0)[0][1] == [{"sugar_growth": 1}]
    assert explained(sugar_growth=-0.25)[0][1] == [{"sugar_growth": 0.01}]


def test_independent_conflicts_are_all_reported():
    found = explained(rate=-1, duration=0, max_vision=3)
    assert [cores for cores, _ in found] == [[["duration-positive"]], [["rate-natural"]]]


def test_a_constant_that_is_not_given_is_free():
    assert explained(width=2, height=2) == []
