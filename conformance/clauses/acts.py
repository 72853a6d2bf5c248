"""What a step does, part by part, wherever its notation puts each part."""

from collections.abc import Collection, Iterable

from msgspec.structs import replace

from conformance.readings import later_readings
from sugarscape_ref.dialect import Dialect, dialect_fault
from sugarscape_ref.notation import MOVES, Phase, Turn
from sugarscape_ref.timing import parts, phases

_WHOLES = {
    "Ageing": "Tick",
    "Metabolism": "Tick",
    "Starvation": "Death",
    "OldAge": "Death",
    "MovementPollution": "Movement",
}
REMOVALS = ("Starvation", "OldAge", "Combat")
_HELD = {"sugar", "spice"}
_HARVEST = {*_HELD, "cell_sugar", "cell_spice"}
_WRITES = {
    "Ageing": {"age"},
    "Metabolism": _HELD,
    "Growback": _HARVEST - _HELD,
    "SeasonalGrowback": _HARVEST - _HELD,
    "Movement": _HARVEST,
    "MovementPollution": {*_HARVEST, "pollution"},
    "PollutionDiffusion": {"pollution"},
    "Combat": {*_HARVEST, "loans"},
    "Inheritance": {*_HELD, "loans"},
    "Starvation": {"loans"},
    "OldAge": {"loans"},
    "AgentMating": {*_HELD, "children"},
    "Trade": _HELD,
    "Culture": {"culture"},
    "PayLoans": {"sugar", "loans"},
    "MakeLoans": {"sugar", "loans"},
    "Transmission": {"diseases"},
    "ImmuneResponse": {"sugar", "immunity", "diseases"},
}


def written_by(acts: Collection[str], dialect: Dialect) -> frozenset[str]:
    """The fields, as a trace names them, that these acts may change. Positions are left out."""
    fields = frozenset[str]().union(*(_WRITES.get(act, ()) for act in acts))
    if dialect.newborn_harvest and "AgentMating" in acts:
        fields |= _HARVEST
    return fields if set(MOVES).isdisjoint(acts) else fields | {"income"}


def schema_of(name: str) -> str:
    """The schema whose clauses speak for a rule, or for a part of one."""
    return _WHOLES.get(name, name)


def acts_in(ran: Iterable[Phase], dialect: Dialect) -> tuple[str, ...]:
    """The names in these phases, in order, with Tick and Death replaced by their parts."""
    return tuple(part for phase in ran for name in phase for part in parts(name, dialect))


def has_last_word(act: str, undoers: Iterable[str], dialect: Dialect) -> bool:
    """Does each step apply `act`, and none of the `undoers` after it?"""
    acts = acts_in(phases(dialect), dialect)
    return act in acts and set(undoers).isdisjoint(acts[acts.index(act) :])


def debt_makers(dialect: Dialect) -> tuple[str, ...]:
    """The acts that can leave an agent holding less than nothing."""
    costly = dialect.eats_on_arrival or dialect.constants.move_cost
    fee = ("ImmuneResponse",) if dialect.disease_fee == "response" else ()
    return ("Metabolism", *fee, *(MOVES if costly else ()))


def acts_after(name: str, ran: tuple[Phase, ...], dialect: Dialect) -> tuple[str, ...]:
    """The acts in which an agent that `name` creates has a turn: it sits out its own sweep."""
    at = next((at for at, phase in enumerate(ran, 1) if name in phase), len(ran))
    return acts_in(ran[at:], dialect)


def keeps_endowment(dialect: Dialect) -> bool:
    """Does every new agent end its first step holding just what Replacement gave it?"""
    step = phases(dialect)
    own = next((phase for phase in step if "Replacement" in phase), ())
    later = acts_after("Replacement", step, dialect)
    if "Trade" in (*own, *later) or "AgentMating" in dialect.rules:
        return False
    return {*MOVES, "Metabolism", "ImmuneResponse"}.isdisjoint(later)


def is_usual(dialect: Dialect) -> bool:
    """Do the shorthands yield the dialect's step, with readings that the clauses know?"""
    if later_readings(dialect):
        return False
    if not dialect.step:
        return True
    plain, step = replace(dialect, step=""), phases(dialect)
    forced = dialect.schedule != "sequential" and any(isinstance(phase, Turn) for phase in step)
    return not (forced or dialect_fault(plain)) and phases(plain) == step
