"""Says why what a user's rule returned is not a state that the other rules could go on from."""

from collections.abc import Iterable, Iterator
from itertools import compress
from operator import is_not
from typing import Any

from conformance.files.limits import LARGEST_NUMBER
from sugarscape_ref.persistent import Map
from sugarscape_ref.state import Agent, AgentId, Grid, Loan, Sugarscape

# Past these sizes only the acting agent and its cell are looked at, or a step would be quadratic.
_MOST_AGENTS, _MOST_CELLS = 2_000, 10_000
_FIXED = ("step", "width", "height", "max_sugar", "max_spice", "growth")
_MAPS = ("agents", "occupants", "sugar", "spice", "pollution", "loan_book")
_AMOUNTS = ("sugar", "metabolism", "spice", "spice_metabolism", "initial_sugar", "initial_spice")


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= LARGEST_NUMBER


def _is_bits(value: object) -> bool:
    return isinstance(value, str) and not value.strip("01")


def _is_count(value: object) -> bool:
    return type(value) is int and value >= 0


_KINDS: dict[str, tuple[Any, str]] = {
    **dict.fromkeys((*_AMOUNTS, "income"), (_is_amount, "a finite int or float")),
    **dict.fromkeys(("vision", "age"), (_is_count, "an int, 0 or more")),
    **dict.fromkeys(("culture", "immunity"), (_is_bits, "a string of 0s and 1s")),
    **dict.fromkeys(
        ("max_age", "fertility_start", "fertility_end"),
        (lambda value: value is None or _is_amount(value), "a number or None"),
    ),
    "sex": (lambda value: value in (None, "female", "male"), "female, male or None"),
    "diseases": (lambda v: type(v) is frozenset and all(map(_is_bits, v)), "a frozenset of bits"),
    "children": (
        lambda value: type(value) is frozenset and all(isinstance(one, int) for one in value),
        "a frozenset of ids",
    ),
}


def _is_cell(at: Any, state: Sugarscape) -> bool:
    paired = type(at) is tuple and len(at) == 2 and all(map(_is_count, at))
    return paired and at[0] < state.width and at[1] < state.height


def _agent_faults(name: AgentId, before: Sugarscape, after: Sugarscape) -> Iterator[str]:
    old, new = before.agents.get(name), after.agents.get(name)
    if new is not None:
        if not (isinstance(new, Agent) and isinstance(name, int) and new.id == name):
            yield f"agents[{name!r}] is not an Agent with that whole number as its id"
        for field, (fits, kind) in _KINDS.items():
            value = getattr(new, field)
            if (old is None or value is not getattr(old, field)) and not fits(value):
                yield f"agent {name} has {field} {value!r:.40}, which is not {kind}"
    if old and new and old.position == new.position:
        return
    if new and not _is_cell(new.position, after):
        yield f"agent {name} is at {new.position!r:.40}, which is no (x, y) of the lattice"
    if new and name not in after.occupants.get(new.position, ()):
        yield f"agent {name} is not among its cell's occupants: move or add it with with_placed"
    if old and name in after.occupants.get(old.position, ()):
        yield f"agent {name} is still an occupant of its old cell: use with_placed, or without"


def _changed(before: Any, after: Any, actor: AgentId) -> Iterable[AgentId]:
    """A search's views record each read, so of those only the acting agent is read."""
    if before is after:
        return ()
    if type(before) is not Map or len(before) > _MOST_AGENTS:
        return (actor,)
    if (names := list(before)) == list(after):
        return compress(names, map(is_not, before.values(), after.values()))
    return sorted((n for n in {*names, *after} if before.get(n) is not after.get(n)), key=repr)


def _level_faults(
    name: str, before: Sugarscape, after: Sugarscape, actor: AgentId
) -> Iterator[str]:
    old, new = getattr(before, name), getattr(after, name)
    if new is old or type(old) not in (Grid, Map):
        return
    if type(old) is Grid and (len(new) != len(old) or (after.width - 1, 0) not in new):
        yield f"the {name} grid is not {after.width} × {after.height}"
    here = after.agents.get(actor, before.agents[actor]).position
    levels = new.values() if len(new) <= _MOST_CELLS else [new.get(here, 0)]
    for level in [level for level in set(levels) if not _is_amount(level)]:
        yield f"a cell has {name} {level!r:.40}, which is not a finite int or float"


def _loan_faults(before: Sugarscape, after: Sugarscape) -> Iterator[str]:
    if after.loan_book is before.loan_book or type(before.loan_book) is not Map:
        return
    for party, loans in after.loan_book.items():
        for loan in loans if loans is not before.loan_book.get(party) else ():
            if not (isinstance(loan, Loan) and _is_amount(loan.principal) and _is_count(loan.due)):
                yield f"{loan!r:.80} is not a Loan with a finite principal and a step"
            if loan.lender not in after.agents or loan.borrower not in after.agents:
                yield f"{loan!r:.80} names an agent who is not there"


def faults(before: Sugarscape, after: Sugarscape, actor: AgentId) -> Iterator[str]:
    """Only the first is meant to be taken, since each test relies on those before it."""
    for name in _FIXED:
        if (new := getattr(after, name)) is not (old := getattr(before, name)) and new != old:
            yield f"{name} has changed, which no rule may do"
    for name in _MAPS:
        new, old = getattr(after, name), getattr(before, name)
        # On a search's view, a rule may have built a real map afresh.
        if type(new) is not type(old) and (type(old) in (Map, Grid) or not hasattr(new, "set")):
            yield f"{name} is a {type(new).__name__}: change it with .set or .update"
    for agent in _changed(before.agents, after.agents, actor):
        yield from _agent_faults(agent, before, after)
    for name in ("sugar", "spice", "pollution"):
        yield from _level_faults(name, before, after, actor)
    yield from _loan_faults(before, after)
