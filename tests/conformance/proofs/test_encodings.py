"""Each formula that stands for a function of the reference agrees with it on generated inputs."""

from math import isclose

from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from conformance.clauses.invariants import invariant_findings
from conformance.logic.solver import Solver
from conformance.logic.terms import variable
from conformance.proofs import lifting
from conformance.proofs.beginning import cell_number
from conformance.proofs.errata_rules import beside
from conformance.proofs.invariant import invariant, living, settled
from conformance.proofs.strings import shift
from sugarscape_ref import DIALECTS, Agent, Constants, Loan, Seeded, world
from sugarscape_ref.lattice import adjacent
from sugarscape_ref.rules.credit import amt_due
from sugarscape_ref.rules.disease import hamming_distance, process_infection
from sugarscape_ref.state import positions

SOLVER = Solver()


def in_z3(encoding, *numbers):
    """The encoding's value when it is built on variables and z3 evaluates it."""
    unknowns = [
        variable(f"v{at}", "Int" if isinstance(number, int) else "Real")
        for at, number in enumerate(numbers)
    ]
    assert SOLVER.satisfiable(u == n for u, n in zip(unknowns, numbers, strict=True))
    return SOLVER.value(encoding(*unknowns))


@given(
    st.integers(1, 500), st.integers(0, 300), st.integers(1, 20), st.sampled_from(["spec", "book"])
)
def test_the_amount_due(principal, percent, duration, name):
    def due(function, principal, rate, duration):
        dialect = replace(DIALECTS[name], constants=Constants(rate=rate, duration=duration))
        return function(Loan(0, 1, principal, 0), dialect)

    terms = principal, percent / 100, duration
    encoded = in_z3(lambda *unknowns: due(lifting.amt_due, *unknowns), *terms)
    assert isclose(encoded, due(amt_due, *terms), rel_tol=1e-12)


@given(st.integers(1, 9), st.integers(1, 9), st.integers(0, 80))
def test_the_numbering_of_cells(width, height, index):
    index %= width * height
    assert cell_number(index, width) == positions(width, height)[index]


@given(st.integers(2, 5), st.lists(st.integers(0, 4), min_size=4, max_size=4))
def test_adjacency(side, coordinates):
    x, y, across, down = (at % side for at in coordinates)
    around = adjacent(world([[0] * side] * side), (x, y), DIALECTS["book"])
    encoded = in_z3(lambda a, b, c, d, m: beside((a, b), (c, d), m), x, y, across, down, side)
    assert encoded == ((across, down) in around)


@given(st.text("01", min_size=9, max_size=50), st.text("01", min_size=1, max_size=8), st.integers())
def test_an_immune_response_mends_a_closest_window_and_shifts_each_as_encoded(old, disease, seed):
    new, size = process_infection(old, disease, ("window",), Seeded(seed)), len(disease)
    flips = [at for at in range(len(old)) if old[at] != new[at]]
    assert len(flips) == (disease not in old)
    starts = range(len(old) - size + 1)
    before, after = (
        [hamming_distance(s[n : n + size], disease) for n in starts] for s in (old, new)
    )
    for flip in flips:
        wrong = [0 <= flip - n < size and old[flip] != disease[flip - n] for n in starts]
        assert after == [before[n] + shift(flip, n, size, wrong[n]) for n in starts]
        assert any(wrong[n] and before[n] == min(before) for n in starts)


def mostly(usual, *unusual):
    return st.sampled_from([usual] * 5 + list(unusual))


AGENTS = st.fixed_dictionaries(
    {
        "position": st.sampled_from(positions(3, 1)),
        "sugar": mostly(3, 0, -1, 0.5),
        "metabolism": mostly(1, 0, 4, 5),
        "vision": mostly(1, 0, 2, 3),
        "age": mostly(0, 60, 61),
        "max_age": mostly(60, 59, 100, 101),
        "culture": mostly("0", "011"),
        "immunity": mostly("01", "0"),
        "diseases": mostly(frozenset("1"), frozenset({"11"})),
    }
)


@given(st.lists(AGENTS, max_size=2), mostly(2, 0, 3, -1, 0.5), mostly(1, -1), st.booleans())
def test_the_invariant_is_the_one_that_the_checker_applies(traits, sugar, pollution, lends):
    constants = replace(
        DIALECTS["spec"].constants, max_vision=2, culture_count=1, immunity_length=2
    )
    dialect = replace(DIALECTS["spec"], rules=("Culture", "Transmission"), constants=constants)
    agents = [Agent(id=new, **each) for new, each in enumerate(traits)]
    grids = {"sugar": [[sugar, 0, 0]], "pollution": [[pollution, 0, 0]]}
    state = world([[2, 2, 2]], agents, loans=[Loan(0, 1, 1, 1)] * lends, **grids)
    clauses = invariant(state, dialect) | settled(living(state))
    found = {finding.clause for finding in invariant_findings(state, None, dialect, frozenset())}
    assert {name for name, holds in clauses.items() if not holds} == found
