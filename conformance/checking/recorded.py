"""Which fields each rule needs before it can be judged, and before it can pass."""

from collections.abc import Iterable
from itertools import takewhile

from conformance.clauses.acts import written_by
from conformance.clauses.finding import listed
from conformance.clauses.transition import Transition
from conformance.own_rules.guard import OwnRule
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import GROWTH, MOVES, SOCIAL
from sugarscape_ref.timing import parts

NO_SPICE_CAPACITY = (
    "spice is not judged: record spice_capacity in the header (`import` takes it as --spice-map)"
)
NOT_SURELY_FULL = (
    "the step is illegal if all cells were full, but may not be: record the sugar grid"
)
_NEEDS = {
    "MovementPollution": {"pollution"},
    "PollutionDiffusion": {"pollution"},
    "Combat": {"culture"},
    "Inheritance": {"children"},
    "AgentMating": {"age", "sex", "initial_sugar"},
    "Culture": {"culture"},
    "PayLoans": {"loans"},
    "MakeLoans": {"loans", "age", "sex"},
    "Transmission": {"diseases", "immunity"},
    "ImmuneResponse": {"diseases", "immunity"},
}
_USE_SPICE = (
    *MOVES,
    *("Tick", "Metabolism", "Death", "Starvation"),
    *("Inheritance", "Replacement", "AgentMating", "Trade"),
)
_WRITTEN = {
    "cell_sugar": "the sugar grid",
    "cell_spice": "the spice grid",
    "pollution": "the pollution grid",
    "loans": "the loans (an empty list if there are none)",
    "children": "each agent's children (an empty list if it has none)",
    "diseases": "each agent's diseases (an empty list if it has none)",
}


def _needed(rule: str, t: Transition) -> set[str]:
    dialect, needed = t.dialect, set(_NEEDS.get(rule, ()))
    if isinstance(own := dict(dialect.own_rules).get(rule), OwnRule):
        if not own.builds_on_the_reference:
            return own.fields
        needed |= own.fields
    if rule == "MakeLoans" and dialect.fertile_wealth != "child-amt":
        needed.add("initial_sugar")
    if rule in ("AgentMating", "MakeLoans") and dialect.fertility != "by-sex":
        needed |= {"fertility_start", "fertility_end"}
    earlier = list(takewhile(rule.__ne__, t.rules))
    earned = not set(earlier).isdisjoint(MOVES) and dialect.loan_turn == "borrower"
    if rule == "MakeLoans" and dialect.creditworthy == "income" and not earned:
        needed.add("income")
    if dialect.disease_fee == "metabolism" and rule in (*MOVES, "Tick", "Metabolism"):
        needed |= {"diseases"} if {"Transmission", "ImmuneResponse"} & set(dialect.rules) else set()
    if dialect.spice and rule == "AgentMating":
        needed.add("initial_spice")
    if dialect.spice and rule in _USE_SPICE:
        needed |= {"spice", "spice_metabolism"}
    return needed


def _refills(dialect: Dialect) -> bool:
    gleans = dialect.newborn_harvest and "AgentMating" in dialect.rules
    immediate = dialect.growback == "immediate" and "Growback" in dialect.rules
    return immediate and dialect.grow_occupied and not gleans


def _grids(rule: str, t: Transition) -> set[str]:
    """The grids of goods that a rule uses, unless cells are always full when agents move."""
    dialect, ends = t.dialect, (t.before, t.after)
    gleans = dialect.newborn_harvest and "AgentMating" in dialect.rules
    if rule not in (*MOVES, *GROWTH) and not (gleans and rule == "AgentMating"):
        return set()
    full = (s.sugar == s.max_sugar and s.spice == s.max_spice for s in ends)
    if _refills(dialect) or (not dialect.depletion and all(full)):
        return set()
    return {"cell_sugar", "cell_spice"} if dialect.spice else {"cell_sugar"}


def presumes_full_cells(t: Transition) -> bool:
    """Are unrecorded cells taken to be full, though no growback has shown that they are?"""
    move = next((rule for rule in t.rules if rule in MOVES), None)
    unseen = "cell_sugar" in t.lacks_before or (t.dialect.spice and "cell_spice" in t.lacks_before)
    grown = t.dialect.growback_time == "first" or t.after.step > 1
    return bool(move and unseen and not _grids(move, t) and not (_refills(t.dialect) and grown))


def lacking(rule: str, t: Transition, missing_before: frozenset[str]) -> set[str]:
    """What a rule reads and cannot, and what a social rule does that cannot be seen."""
    needed = _needed(rule, t)
    social = rule in (*SOCIAL, "Inheritance")
    unseen = t.lacks_after & (t.lacks_before | written_by([rule] * social, t.dialect))
    if rule in dict(t.dialect.own_rules):
        unseen = t.missing
    return _grids(rule, t) & missing_before | needed & (missing_before | unseen)


def named(fields: Iterable[str]) -> str:
    return listed(_WRITTEN.get(name, f"each agent's {name}") for name in sorted(fields))


def unrecorded(t: Transition, missing_before: frozenset[str]) -> str | None:
    """What the trace would have to record for these rules to be judged, or None if it does."""
    if t.dialect.spice and not t.before.max_spice:
        return NO_SPICE_CAPACITY
    for rule in t.rules:
        if fields := lacking(rule, t, missing_before):
            return f"{rule} cannot be judged: record {named(fields)}"
    return None


def unconfirmed(t: Transition) -> str | None:
    """What these rules change and the later snapshot does not show, which rules out a pass."""
    for rule in t.rules:
        needed = _needed(rule, t) | _grids(rule, t)
        if fields := needed & written_by(parts(rule, t.dialect), t.dialect) & t.lacks_after:
            return f"{rule} cannot be judged: record {named(fields)}"
    return None
