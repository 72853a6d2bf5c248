"""Takes from a world all that a disagreement does not need."""

from collections.abc import Iterator
from dataclasses import replace as changed
from typing import Any

from msgspec.structs import replace

from conformance.agreement.cases import Case, TooWide, reached
from conformance.agreement.comparing import Disagreement, compared, evaluated
from conformance.z.checking import STATE
from conformance.z.evaluation.values import Unevaluable
from conformance.z.specification import Specification, our_specification
from sugarscape_ref import DIALECTS
from sugarscape_ref.dialect import OPTIONS, dialect_fault
from sugarscape_ref.persistent import Map
from sugarscape_ref.schedule import BY_CLAIMS
from sugarscape_ref.sequence import GRAMMAR, RULES
from sugarscape_ref.state import Grid, Sugarscape, populated, rows_of, world

_MOST_TRIES = 250


def _cut(case: Case, column: int | None, row: int | None) -> Case | None:
    """Without a column or a row on which nobody stands."""
    state, constants = case.before, case.dialect.constants
    width, height = state.width - (column is not None), state.height - (row is not None)
    if any(x == column or y == row for x, y in state.occupants) or width * height < 2:
        return None

    def rows(name: str) -> Any:
        whole = rows_of(getattr(state, name), state.width, state.height)
        kept = [
            [n for x, n in enumerate(r) if x != column] for y, r in enumerate(whole) if y != row
        ]
        return kept if case.dialect.spice or "spice" not in name else None

    def past(at: int, cut: int | None) -> int:
        return at - (cut is not None and at > cut)

    far = max(width, height) - 1
    agents = [
        replace(a, position=(past(x, column), past(y, row)), vision=min(a.vision, far))
        for a in state.agents.values()
        for x, y in [a.position]
    ]
    levels = {name: rows(name) for name in ("sugar", "spice", "pollution")}
    levels |= {"spice_capacity": rows("max_spice"), "loans": state.loans, "step": state.step}
    sight = {name: min(getattr(constants, name), far) for name in ("min_vision", "max_vision")}
    dialect = replace(
        case.dialect, constants=replace(constants, width=width, height=height, **sight)
    )
    return changed(case, dialect=dialect, before=world(rows("max_sugar"), agents, **levels))


def _plainer(state: Sugarscape) -> Iterator[Sugarscape]:
    yield from map(state.without, reversed(state.population))
    yield from (state.with_loans(ended=[loan]) for loan in state.loans)
    yield replace(state, pollution=Map())
    agents = list(state.agents.values())
    blanks: dict[str, Any] = {"children": frozenset(), "diseases": frozenset()}
    blanks |= dict.fromkeys(("age", "initial_sugar", "initial_spice", "income"), 0)
    for name, blank in (*blanks.items(), ("sugar", 1)):
        yield state.with_agents(replace(agent, **{name: blank}) for agent in agents)
    yield from (replace(state, sugar=state.sugar.set(at, 0)) for at in state.sugar)


def _fewer(rules: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """The usual sequence, or this one with the plainest choice in one slot of the grammar."""
    yield (usual := DIALECTS["spec"].rules)
    for slot in GRAMMAR if rules != usual else ():
        rest = set(rules).difference(*slot)
        yield tuple(rule for rule in RULES if rule in rest or rule in slot[0])


def _smaller(case: Case) -> Iterator[Case | None]:
    state, dialect, usual = case.before, case.dialect, DIALECTS["spec"]
    plainest = {name: getattr(usual, name) for name in OPTIONS if name != "spice"}
    options: list[dict[str, Any]] = [{name: value} for name, value in plainest.items()]
    options += [{"schedule": "sequential"}] if dialect.schedule in BY_CLAIMS else []
    options += [{"step": ""}, *({"rules": rules} for rules in _fewer(dialect.rules))]
    yield from (changed(case, dialect=replace(dialect, **option)) for option in options)
    plain = [
        replace(a, spice=0, spice_metabolism=0, initial_spice=0) for a in state.agents.values()
    ]
    bland = populated(replace(state, spice=Grid(()), max_spice=Grid(())), plain, state.loans)
    yield changed(case, dialect=replace(dialect, spice=False), before=bland)
    if case.schema != "InitialSugarScape":
        yield from (changed(case, before=plainer) for plainer in _plainer(state))
        yield from (_cut(case, column, None) for column in range(state.width))
        yield from (_cut(case, None, row) for row in range(state.height))


def _disagreement(specification: Specification, case: Case) -> Disagreement | None:
    """None too if the case makes no sense: our own Z must have nothing against it."""
    if dialect_fault(case.dialect) or not case.is_posed:
        return None
    ours = our_specification()
    try:
        if case.schema == "Settled":
            ends = []
        elif evaluated(ours, changed(case, schema=STATE), None)[0]:
            ends = reached(case)
        else:
            return None
        found = compared(specification, case, ends)
        return (
            found if found and (specification is ours or not compared(ours, case, ends)) else None
        )
    except (TooWide, Unevaluable):
        return None


def smallest(specification: Specification, found: Disagreement) -> Disagreement:
    """One that is lost with any one agent, loan, row, column or option, or the last tried."""
    tried = {found.case}
    while found.case.schema != "Constants" and len(tried) < _MOST_TRIES:
        fresh = (case for case in _smaller(found.case) if case and case not in tried)
        for case in fresh:
            tried.add(case)
            if (again := _disagreement(specification, case)) and again.z == found.z:
                found = again
                break
        else:
            break
    return found
