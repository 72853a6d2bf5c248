"""Which worlds are fair to ask of an implementation, under a dialect."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import Any, NamedTuple

from msgspec.structs import replace

from conformance.adapters.declaration import FIELDS, Declaration
from conformance.adapters.protocol import VERSION
from conformance.checking.fitting import ranges_of
from conformance.clauses.acts import acts_in, has_last_word
from conformance.clauses.invariants import invariant_findings
from conformance.settings import departures
from conformance.traces.writer import unused_fields
from sugarscape_ref import Constants, Dialect, Sugarscape
from sugarscape_ref.constraints import broken_constraints
from sugarscape_ref.notation import SOCIAL
from sugarscape_ref.rules.death import is_dying
from sugarscape_ref.sequence import RULES
from sugarscape_ref.timing import phases

UNLIMITED = Declaration(
    version=VERSION,
    name="any implementation",
    rules=RULES,
    fields=tuple(field for field in FIELDS if field != "growth"),
    constants="all",
)
# The checker holds a run to these only where they are declared.
DRAWN = (
    "min_vision",
    "max_vision",
    "min_metabolism",
    "max_metabolism",
    "initial_sugar_min",
    "initial_sugar_max",
    "min_age",
    "max_age",
    "culture_count",
    "immunity_length",
)
_OF_THE_START = ("population-fits", "disease-length", "diseases-seeded")


class World(NamedTuple):
    """A state, and the dialect whose constants go with it."""

    state: Sugarscape
    dialect: Dialect


@dataclass(frozen=True)
class Scope:
    dialect: Dialect
    declaration: Declaration = UNLIMITED

    def has(self, *rules: str) -> bool:
        """Tick stands for any step, since the clock advances in every one."""
        return not set(rules).isdisjoint(("Tick", *self.dialect.rules))

    def precedes(self, act: str, *later: str) -> bool:
        """Does a step apply `act` before any of the `later` ones?"""
        acts = acts_in(phases(self.dialect), self.dialect)
        return act in takewhile(lambda each: each not in later, acts)

    @cached_property
    def keeps_the_old(self) -> bool:
        """May a step end with an agent too old to live? It may where Ageing follows OldAge."""
        return not has_last_word("OldAge", ["Ageing"], self.dialect) and bool(self.dialect.step)

    @cached_property
    def eats_before_meeting(self) -> bool:
        return self.dialect.eats_on_arrival or self.precedes("Metabolism", *SOCIAL)

    def free(self, *constants: str) -> bool:
        """May these vary from world to world? The adapter must take them, and nobody fix them."""
        declared = self.dialect.declared
        return all(self.declaration.accepts(name) and name not in declared for name in constants)

    @property
    def whole(self) -> bool:
        return self.dialect.whole or self.declaration.limits.whole

    @cached_property
    def may_be_mortal(self) -> bool:
        """May agents be given lifespans, though the dialect's constants have none?"""
        dialect = self.dialect
        return (
            dialect.old_age != "never"
            and self.has("Death")
            and dialect.declared.isdisjoint(("min_age", "max_age"))
            and all(self.declaration.carries(field, dialect) for field in ("age", "max_age"))
            and (self.free("min_age", "max_age") or not self.has("Replacement"))
        )

    @cached_property
    def avoids_defects(self) -> bool:
        """Known defects are excused only under the options that the adapter itself claims."""
        own = self.declaration.own_dialect()
        allowed = {"rules", "spice"}
        if self.dialect.step and self.declaration.in_own_order(self.dialect) == self.dialect:
            allowed |= {"step"} if self.declaration.step else set()
        differing = departures(self.dialect, own)
        return bool(self.declaration.known_defects) and differing.keys() <= allowed

    @cached_property
    def vision_is_set(self) -> bool:
        """Must the lattice make room for max_vision, rather than the other way about?"""
        hard_wired = self.has("Replacement") and not self.declaration.accepts("max_vision")
        return hard_wired or "max_vision" in self.dialect.declared

    @cached_property
    def population(self) -> int | None:
        """The one population that it can hold, if it always replaces up to a fixed number."""
        fixed = "initial_population_size" in self.declaration.fixed and self.has("Replacement")
        return self.dialect.constants.initial_population_size if fixed else None

    def declaring(self, constants: Constants) -> Dialect:
        """The dialect with these constants, declaring those that the adapter says it takes."""
        taken = {name for name in DRAWN if self.declaration.accepts(name)}
        if constants.cell_endowment:  # a starting agent's sugar is then not drawn from the range
            taken -= {"initial_sugar_min", "initial_sugar_max"}
        return replace(self.dialect, constants=constants, declared=self.dialect.declared | taken)

    def world(self, state: Sugarscape, constants: Constants) -> World:
        """The state, with the constants changed as far as it needs and the scope allows."""
        changes: dict[str, Any] = {"width": state.width, "height": state.height}
        if "initial_population_size" not in self.declaration.fixed:
            changes["initial_population_size"] = len(state.agents)
        for name, value in ranges_of(state.agents.values(), self.dialect).items():
            ours = self.free(name) or ("age" in name and self.dialect.constants.max_age is None)
            if ours and "sugar" not in name:
                former, extreme = getattr(constants, name), max if "max" in name else min
                changes[name] = value if former is None else extreme(value, former)
        constants = replace(constants, **changes)
        if not self.vision_is_set:
            most = min(constants.max_vision, max(state.width, state.height) - 1)
            least = min(constants.min_vision, most) if self.free("min_vision") else None
            constants = replace(
                constants, max_vision=most, min_vision=least or constants.min_vision
            )
        dialect = self.declaring(constants)
        return World(
            state, replace(dialect, declared=dialect.declared - {"initial_population_size"})
        )

    def objections(self, world: World) -> Iterator[str]:
        """Every reason for which the world is not a fair one."""
        state, dialect = world
        for name in ("width", "height"):
            wanted = getattr(self.dialect.constants, name)
            if name in self.dialect.declared and getattr(state, name) != wanted:
                yield f"the {name} is declared as {wanted}"
        for constraint in broken_constraints(dialect.constants):
            if constraint.name not in _OF_THE_START:
                yield f"the constants break {constraint.text}"
        if self.population not in (None, len(state.agents)):
            yield f"the population is fixed at {self.population}"
        for finding in invariant_findings(state, None, dialect, unused_fields(dialect)):
            if not (finding.clause == "Agents.age" and self.keeps_the_old):
                yield finding.message
        # These rules come after Death, and can leave an agent with nothing.
        causes = ("Starvation",) * (not self.has("AgentMating", "MakeLoans", "ImmuneResponse"))
        causes += ("OldAge",) * (not self.keeps_the_old)
        if self.has("Death") and any(is_dying(a, dialect, causes) for a in state.agents.values()):
            yield "an agent is already due to die"
        if not dialect.depletion and (state.sugar, state.spice) != (
            state.max_sugar,
            state.max_spice,
        ):
            yield "a cell is depleted"
        if any(loan.due <= state.step for loan in state.loans):
            yield "a loan is overdue"
        if refusal := self.declaration.refusal(dialect, state):
            yield refusal
        if self.avoids_defects and (defect := self.declaration.defect_in(state)):
            yield f"it could set off a known defect: {defect.description}"

    def admits(self, world: World) -> bool:
        return next(self.objections(world), None) is None
