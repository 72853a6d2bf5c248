"""The fast path for plain movement, which is exact: a witness, or demands that cannot all hold.

`judge` poses the demands of `clauses.movement`, and `solver` meets them: bare orders in the graph
of `precedence`, the rest by `greedy`, then `local_search`, and what still `conflicts` by z3
(`smt`). `sponsors` pairs deaths with arrivals, and `scripting` writes the answer as a witness.
"""
