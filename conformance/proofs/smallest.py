"""Searches that run the reference on tiny cases, smallest first, for the errata."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, product

from conformance.clauses.finding import cell, listed
from conformance.proofs.worlds import bit_strings
from sugarscape_ref.choices import exhaustive
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.lattice import neighbourhood
from sugarscape_ref.rules.disease import process_infection, subseq
from sugarscape_ref.schedule import apply_phase
from sugarscape_ref.state import Agent, Bits, Position, Sugarscape, positions, world

SIDE, MOST_BITS = 2, 4
_BOOK = DIALECTS["book"]
Placing = tuple[Position, ...]


def _worlds() -> Iterator[Sugarscape]:
    """By agents, then by total sugar. MAXVISION < M allows no smaller lattice, and no more vision.

    Only the order of the cells' sugar matters to Movement, so these levels cover every case.
    """
    cells = positions(SIDE, SIDE)
    levels = sorted(product(range(len(cells)), repeat=len(cells)), key=sum)
    for count, sugar in product(range(1, len(cells) + 1), levels):
        rows = [sugar[y * SIDE : (y + 1) * SIDE] for y in range(SIDE)]
        for places in combinations(cells, count):
            yield world(rows, [Agent(new, at, 1, 0, 1) for new, at in enumerate(places)])


def _placings(state: Sugarscape, dialect: str) -> dict[Placing, Sequence[int]]:
    """Where the agents can end, each with an order of turns that leads there."""
    rule = partial(apply_phase, state, ("Movement",), DIALECTS[dialect], size=0)
    return {
        tuple(after.agents[a].position for a in state.population): script.get(
            ("Movement", "order"), state.population
        )
        for script, after in exhaustive(rule)
    }


def _drawn(state: Sugarscape) -> Iterator[str]:
    yield f"smallest world, {SIDE}×{SIDE} with vision 1 (each cell's sugar, and the agent on it):"
    for y in range(SIDE):
        here = ((state.sugar[x, y], state.occupants.get((x, y))) for x in range(SIDE))
        row = (f"{sugar} {_name(agents[0]) if agents else '.'}" for sugar, agents in here)
        yield f"  y={y}   {'   '.join(row)}"


def _name(agent: int) -> str:
    return "abcd"[agent]


def _move(state: Sugarscape, agent: int, placing: Placing) -> str:
    stays = state.agents[agent].position == placing[agent]
    return f"{_name(agent)} {'stays on' if stays else 'moves to'} {cell(placing[agent])}"


def better_cell_left_vacant() -> Iterator[list[str]]:
    for state in _worlds():
        for placing, order in _placings(state, "book").items():
            for agent, end in enumerate(placing):
                seen = neighbourhood(state, state.agents[agent].position, 1, _BOOK)
                for vacant in sorted(seen.keys() - set(placing)):
                    if state.sugar[vacant] > state.sugar[end]:
                        yield [
                            *_drawn(state),
                            ", then ".join(_move(state, mover, placing) for mover in order),
                            f"{cell(vacant)} is left vacant in {_name(agent)}'s sight, with sugar "
                            f"{state.sugar[vacant]} against the {state.sugar[end]} that it took",
                        ]


def placing_without_an_order() -> Iterator[list[str]]:
    for state in _worlds():
        for placing in sorted(_placings(state, "spec").keys() - _placings(state, "book").keys()):
            moves = listed(_move(state, agent, placing) for agent in state.population)
            yield [*_drawn(state), f"the postconditions allow that {moves}"]


def _infections() -> Iterator[tuple[Bits, Bits]]:
    for length in range(2, MOST_BITS + 1):
        for shorter in range(1, length):
            yield from product(bit_strings(length), bit_strings(shorter))


def subsequence_with_gaps() -> Iterator[list[str]]:
    for immunity, disease in _infections():
        scattered = {"".join(bits) for bits in combinations(immunity, len(disease))}
        if (disease in scattered) != subseq(disease, immunity):
            yield [f"smallest counterexample: immunity={immunity}, disease={disease}"]


def tied_windows() -> Iterator[list[str]]:
    for immunity, disease in _infections():
        rule = partial(process_infection, immunity, disease, ("window",))
        if len(ends := sorted({trained for _, trained in exhaustive(rule)})) > 1:
            case = f"immunity={immunity}, disease={disease}"
            yield [f"smallest counterexample: {case}, which gives {listed(ends, 'or')}"]
