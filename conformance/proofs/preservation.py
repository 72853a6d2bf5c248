"""Each rule preserves the invariant. The rule is run as it is, on every world within a bound."""

from functools import partial

from conformance.logic.terms import implies
from conformance.proofs.cases import Case, Goals
from conformance.proofs.discharge import Obligation
from conformance.proofs.invariant import invariant, living, settled
from conformance.proofs.worlds import Bound, any_world, applied
from sugarscape_ref.sequence import RULES

_SPICE = {"spice": (False, True)}
_MOVERS = ("position", "vision")
_PAIR = (2, 1)
_NEAR_AND_FREE = {"max_vision": 1, "move_cost": 0}

# Trade is in `trading`: a bargain has no limit on its length unless the amounts have one.
_RULES: dict[str, tuple[Bound, tuple[str, ...]]] = {
    "Tick": (Bound(agents=3, loans=1, options=_SPICE), ("Agents.metabolism",)),
    "Growback": (
        Bound(agents=1, lattice=_PAIR, options={**_SPICE, "growback": ("rate", "immediate")}),
        ("growth-positive",),
    ),
    "SeasonalGrowback": (
        Bound(agents=1, lattice=(1, 2), options={"winter": ("lump", "quotient")}),
        ("growth-positive", "seasons-positive"),
    ),
    "Movement": (
        Bound(varied=_MOVERS, dialects=("spec", "book", "synchronous"), fixed=_NEAR_AND_FREE),
        ("Agents.position",),
    ),
    "MovementPollution": (
        Bound(lattice=_PAIR, varied=_MOVERS),
        ("pollution-natural",),
    ),
    "PollutionDiffusion": (
        Bound(agents=1, lattice=(2, 2), options={"torus": (True, False)}),
        ("diffusion-positive",),
    ),
    "Combat": (
        Bound(lattice=_PAIR, loans=1, varied=(*_MOVERS, "culture"), fixed={"move_cost": 0}),
        ("Agents.position",),
    ),
    "Inheritance": (Bound(loans=1, varied=("children",)), ("principals",)),
    "Death": (
        Bound(loans=1, options={"old_age": ("reached", "exceeded", "never")}),
        ("old_age≠never",),
    ),
    "Replacement": (Bound(agents=1, lattice=_PAIR, varied=("position",)), ("age-range",)),
    "AgentMating": (Bound(varied=("position", "sex")), ("endowed",)),
    "Culture": (Bound(lattice=_PAIR, varied=("culture",)), ("Agents.culture",)),
    "PayLoans": (Bound(loans=2, lattice=_PAIR), ("rate-natural",)),
    "MakeLoans": (Bound(lattice=_PAIR, varied=("sex",)), ("endowed",)),
    "Transmission": (Bound(lattice=_PAIR, varied=("immunity", "diseases")), ("Agents.diseases",)),
    "ImmuneResponse": (
        Bound(agents=1, lattice=_PAIR, varied=("immunity", "diseases")),
        ("Agents.immunity",),
    ),
}


def preserves(rule: str, bound: Bound, case: Case) -> Goals:
    """Death also establishes the settled clauses, and the rules after it must keep them."""
    before, dialect = any_world(case, bound, rule)
    case.assume(dialect.old_age != "never", "old_age≠never")
    after = applied(case, rule, before, dialect)
    goals, was, now = invariant(after, dialect), settled(living(before)), settled(living(after))
    if rule == "ImmuneResponse":
        del now["Agents.sugar"]
    if rule == "Death":
        goals |= now
    elif RULES.index(rule) > RULES.index("Death"):
        goals |= {name: implies(was[name], holds) for name, holds in now.items()}
    if case.dropped == "endowed":  # its loss must show in another clause
        goals.pop("endowed", None)
    return goals


OBLIGATIONS = tuple(
    Obligation(rule, "preserves the invariant", partial(preserves, rule, bound), needs, str(bound))
    for rule, (bound, needs) in _RULES.items()
)
