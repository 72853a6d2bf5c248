"""Which fields each rule needs before it can be judged."""

from itertools import takewhile

from conformance.clauses.finding import listed
from conformance.clauses.transition import Transition
from conformance.own_rules.guard import OwnRule
from sugarscape_ref.schedule import MOVES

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


def unrecorded(t: Transition, missing_before: frozenset[str]) -> str | None:
    """What the trace would have to record for these rules to be judged, or None if it does.

    Of the grids of goods only the earlier one is needed, and not even that where cells are always
    full when agents move.
    """
    dialect = t.dialect
    refills = dialect.growback == "immediate" and "Growback" in dialect.rules
    gleans = dialect.newborn_harvest and "AgentMating" in dialect.rules
    always_full = not dialect.depletion or (refills and dialect.grow_occupied and not gleans)
    harvests = (*MOVES, "AgentMating") if gleans else MOVES
    grids = {"cell_sugar", "cell_spice"} if dialect.spice else {"cell_sugar"}
    for rule in t.rules:
        lacking = _needed(rule, t) & t.missing
        if rule in (*harvests, "Growback", "SeasonalGrowback") and not always_full:
            lacking |= grids & missing_before
        if lacking:
            names = (_WRITTEN.get(name, f"each agent's {name}") for name in sorted(lacking))
            return f"{rule} cannot be judged: record {listed(names)}"
    if dialect.spice and not t.before.max_spice:
        return f"{dialect.name} has spice: record spice_capacity in the header"
    return None
