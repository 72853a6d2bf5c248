"""Decides which trials are made."""

from collections.abc import Iterator
from contextlib import suppress
from hashlib import blake2b
from math import ceil

from msgspec.structs import replace

from conformance.adapters import Declaration
from conformance.errors import InputError
from conformance.settings import adjusted
from conformance.simulation import initial_state
from conformance.trials.aims import Aim, aims_for
from conformance.trials.generation import drawn, require_testable
from conformance.trials.scope import Scope
from conformance.trials.trial import Trial
from sugarscape_ref import Dialect
from sugarscape_ref.constraints import broken_constraints
from sugarscape_ref.notation import MOVES

OWN_RUN, LONG_RUN = "own-run", "long-run"
# An aim of weight 1 gets this many worlds at an effort of 1.
_WORLDS = 10
# One world in this many is followed for three steps, which shows what was wrongly remembered.
_FOLLOWED = 4
# Side, population, longest vision and steps. Small and crowded starts show shared cells.
_LONG, _SHORT = (30, 150, 6, 30), (8, 14, 3, 16)
_CROWDED = ((3, 2, 1, 2), (3, 5, 2, 2), (4, 9, 2, 3), (5, 12, 3, 4), (7, 10, 6, 6))
_MOST_TURNS = 8000


def derived(*parts: object) -> int:
    """A seed that any language can hold, and that depends on nothing but its parts."""
    return int.from_bytes(blake2b(repr(parts).encode(), digest_size=4).digest()) >> 1


def _extended(dialect: Dialect, setting: str) -> Dialect | None:
    try:
        require_testable(wider := adjusted(dialect, [setting]))
    except InputError:
        return None
    return wider


def with_optional_rules(dialect: Dialect, declaration: Declaration) -> list[Dialect]:
    """The dialect with each further rule that the adapter has, and then with several at once."""
    further = [r for r in declaration.rules if r not in dialect.rules]
    further = [] if "rules" in dialect.declared else further
    found = [_extended(dialect, f"rules+={rule}") for rule in further]
    found = [wider for wider in found if wider and not declaration.refusal(wider)]
    spicy = "spice" in (declaration.fields or ()) and "spice" not in dialect.declared
    if spicy and not any(each.spice for each in (dialect, *found) if each):
        found.append(_extended(dialect, "spice=true"))
    for first in ("Combat", "Trade"):  # no source has them together
        together = dialect
        for rule in further:
            if rule == first or rule not in ("Combat", "Trade", "MovementPollution"):
                together = _extended(together, f"rules+={rule}") or together
        if first in together.rules or (first == "Combat" and "Trade" not in further):
            found.append(together)
    distinct = {(each.rules, each.spice): each for each in (dialect, *found) if each}
    return [each for each in list(distinct.values())[1:] if not declaration.refusal(each)]


def _share(aim: Aim, scope: Scope, base: Dialect, covered: set[str]) -> float:
    """Under optional rules, the aims that others have had in full get a few worlds each."""
    if scope.has(*set(aim.rules) - covered):
        return aim.weight
    other_move = set(MOVES) & ({*scope.dialect.rules} - {*base.rules})
    changes_moves = other_move or scope.dialect.spice != base.spice
    return aim.weight / (3 if changes_moves or aim.rules != ("Tick",) else 8)


def generated(scope: Scope, aim: Aim, count: int, seed: int) -> Iterator[Trial]:
    label = seed, scope.dialect.rules, scope.dialect.spice, aim.name
    worlds = filter(scope.admits, drawn(scope, aim, count, derived(*label)))
    for number, (state, dialect) in enumerate(worlds, 1):
        for again in range(aim.repeats if len(state.agents) > 1 else 1):
            steps = 1 if again or number % _FOLLOWED else 3
            yield Trial(scope, dialect, state, derived(*label, number, again), steps, aim.name)


def resized(scope: Scope, side: int, population: int, vision: int) -> Dialect:
    """The dialect for a run of about this size, as far as its size can be chosen."""
    declared, limits, given = scope.declaration, scope.declaration.limits, scope.dialect.constants

    def may_set(*names: str) -> bool:
        ours = not declared.start and scope.dialect.declared.isdisjoint(names)
        return ours or scope.free(*names)

    constants, narrows = given, may_set("max_vision") and not scope.vision_is_set
    vision = max(min(vision, given.max_vision, limits.max_vision or vision), given.min_vision)
    vision = vision if narrows else given.max_vision
    if may_set("initial_population_size"):
        constants = replace(constants, initial_population_size=max(population, limits.min_agents))
    side = min(max(side, limits.min_size, vision + 1), limits.max_size or max(side, 10**6))
    if may_set("width", "height") and constants.initial_population_size <= side * side // 2 + 1:
        constants = replace(constants, width=side, height=side)
    room = constants.width * constants.height // 2 + 1
    if may_set("initial_population_size") and constants.initial_population_size > room:
        constants = replace(constants, initial_population_size=room)
    if narrows:
        longest = max(constants.width, constants.height)
        constants = replace(constants, max_vision=min(vision, longest - 1))
    dialect = scope.declaring(constants)
    if declared.accepts("initial_population_size") and constants.occupancy is None:
        return replace(dialect, declared=dialect.declared | {"initial_population_size"})
    return dialect


def _runs(scope: Scope, is_base: bool, effort: float, seed: int) -> Iterator[Trial]:
    """Runs from step 0. One that can only be watched makes up for it with more of them."""
    declared = scope.declaration
    sizes = [_LONG if is_base else _SHORT, *_CROWDED * (is_base and declared.start)]
    if not declared.load:
        sizes += [_SHORT, *_CROWDED] * ceil(4 * effort)
    turns = 0
    for number, (*size, steps) in enumerate(sizes):
        dialect, own = resized(scope, *size), derived(seed, scope.dialect.rules, number)
        population = max(dialect.constants.initial_population_size, 1)
        # Where the size cannot be chosen, every run is a large one.
        allowance = _MOST_TURNS * effort * (1 if declared.load else 4) - turns
        steps = min(steps, max(int(allowance // population), int(number == 0)))
        turns += steps * population
        weighed = is_base and number == 0
        if broken_constraints(dialect.constants):  # as with the usual population on a small lattice
            continue
        if declared.start:
            yield Trial(scope, dialect, None, own, steps, OWN_RUN, weighed)
            continue
        with suppress(InputError):
            world = scope.world(initial_state(dialect, own), dialect.constants)
            if scope.admits(world):
                yield Trial(scope, world.dialect, world.state, own, steps, LONG_RUN, weighed)


def planned(scopes: list[Scope], seed: int, effort: float) -> Iterator[Trial]:
    """The trials for each scope in turn. The first scope is the dialect that was asked for."""
    base, covered = scopes[0].dialect, set[str]()
    for scope in scopes:
        if scope.declaration.refusal(scope.dialect):
            continue
        for aim in aims_for(scope) if scope.declaration.load else ():
            count = ceil(_WORLDS * effort * _share(aim, scope, base, covered))
            yield from generated(scope, aim, count, seed)
        yield from _runs(scope, scope.dialect is base, effort, seed)
        covered.update(scope.dialect.rules)
