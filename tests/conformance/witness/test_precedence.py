from hypothesis import given
from hypothesis import strategies as st

from conformance.clauses.movement.formula import Demand
from conformance.witness.movement.precedence import Precedence

EVENTS = range(7)
EDGES = st.tuples(st.sampled_from(EVENTS), st.sampled_from(EVENTS)).filter(lambda e: e[0] != e[1])


@given(st.lists(EDGES, max_size=4), st.lists(EDGES, max_size=16))
def test_levels_hide_no_path_as_edges_come_and_go_and_cycles_form(first, toggled):
    plain, levelled, present = Precedence(), Precedence(), {}
    for number, edge in enumerate([*first, *toggled]):
        if number == len(first):
            levelled.keep_levels()
        known = present.pop(edge, None)
        demand = known or present.setdefault(edge, Demand(("<", *edge), None))
        for graph in (plain, levelled):
            (graph.remove if known else graph.add)(*edge, demand)
        assert all(plain.path(a, b) == levelled.path(a, b) for a in EVENTS for b in EVENTS)
