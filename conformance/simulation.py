"""Runs the reference, yielding what a trace of the run would hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from msgspec.structs import replace

from conformance.clauses.transition import Log
from conformance.errors import InputError
from conformance.files import limits
from conformance.files.reading import AnyPath
from conformance.own_rules.loading import OwnRules
from conformance.own_rules.rehearsal import rehearse
from conformance.settings import Settings, load_dialect
from conformance.traces.snapshot import Snapshot
from conformance.traces.writer import unused_fields
from conformance.validity import require_valid
from sugarscape_ref.choices import Question, Seeded
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import NAMES
from sugarscape_ref.rules.initial import initial_sugarscape
from sugarscape_ref.schedule import phases, step_by_phase, timed
from sugarscape_ref.state import Rows, Sugarscape

T = TypeVar("T")


def _is_the_references(question: Question) -> bool:
    """A user's rule may ask anything, and only these shapes have a place in a trace."""
    match question:
        case (str(rule), "order" | "pairs") | (str(rule), "columns" | "meets", int()):
            return rule in NAMES
    return False


@dataclass(frozen=True)
class _Logged(Seeded):
    """The same answers, with a note kept of each order."""

    orders: list[tuple[Any, Sequence[Any]]] = field(default_factory=list)

    def during(self, step: int) -> "_Logged":
        return _Logged(self.seed, step, self.orders)

    def order(self, question: Question, items: Sequence[T]) -> Sequence[T]:
        ordered = super().order(question, items)
        if _is_the_references(question):
            self.orders.append((question, ordered))
        return ordered

    def flush(self) -> Log:
        turns, cells = {}, []
        meetings: dict[str, list[Any]] = {}
        for (rule, kind, *subject), ordered in self.orders:
            if kind == "order":
                turns[rule] = ordered
            elif kind == "columns":
                cells += [(x, *subject) for x in ordered]
            elif kind == "meets":
                meetings.setdefault(rule, []).extend((*subject, other) for other in ordered)
            elif kind == "pairs" and rule != "MakeLoans":
                meetings[rule] = list(ordered)
        self.orders.clear()
        return Log(turns, tuple(cells), meetings)


def on_map(dialect: Dialect, capacity: Rows | None) -> Dialect:
    """The dialect, with the size of the map if there is one."""
    if capacity is None:
        return dialect
    size = {"width": len(capacity[0]), "height": len(capacity)}
    for name, side in size.items():
        if name in dialect.declared and (declared := getattr(dialect.constants, name)) != side:
            raise InputError(f"the {name} is set to {declared}, but the map's is {side}")
    constants = replace(dialect.constants, **size)
    return replace(dialect, constants=constants, declared=dialect.declared | size.keys())


def initial_state(
    dialect: Dialect, seed: int, capacity: Rows | None = None, growth: Rows | None = None
) -> Sugarscape:
    """InitialSugarScape, once the constants are known to allow one."""
    dialect = on_map(dialect, capacity)
    constants = dialect.constants
    by_chance = constants.occupancy is not None
    require_valid(dialect, lambda rule: not (by_chance and rule.name == "population-fits"))
    if constants.width * constants.height > limits.MOST_CELLS:
        raise InputError(f"the lattice may have at most {limits.MOST_CELLS:,} cells")
    if growth and (len(growth[0]), len(growth)) != (constants.width, constants.height):
        raise InputError(f"the growth map must be {constants.width} × {constants.height}")
    state = initial_sugarscape(dialect, Seeded(seed), capacity, growth)
    if dialect.whole and float in map(type, (*state.max_sugar.values(), *state.growth.values())):
        raise InputError(f"the landscape holds fractions, but {dialect.name} has numbers=whole")
    return state


def continued(
    state: Sugarscape,
    dialect: Dialect,
    seed: int,
    steps: int,
    *,
    per_rule: bool = False,
    log_order: bool = False,
) -> Iterator[Snapshot]:
    """`state`, and the snapshots of the steps that follow it."""
    missing = unused_fields(dialect)
    choices = _Logged(seed) if log_order else Seeded(seed)
    yield Snapshot(state, missing=missing)
    for _ in range(steps):
        last = phases(timed(state, dialect, choices))[-1]
        for phase, state in step_by_phase(state, dialect, choices):  # noqa: B020
            if per_rule or phase == last:
                log = choices.flush() if isinstance(choices, _Logged) else Log()
                yield Snapshot(state, None if phase == last else phase[-1], missing, log)


def run(
    dialect: Dialect | AnyPath = "book",
    *,
    seed: int = 0,
    steps: int = 100,
    settings: Settings = (),
    capacity: Rows | None = None,
    growth: Rows | None = None,
    per_rule: bool = False,
    log_order: bool = False,
    own_rules: OwnRules = (),
) -> Iterator[Snapshot]:
    """Simulate the reference: a snapshot of step 0, then one after each step, or each rule.

    `capacity` and `growth` are grids written as `rows[y][x]`.
    """
    dialect = load_dialect(dialect, settings, own_rules=own_rules)
    state = initial_state(dialect, seed, capacity, growth)
    if steps:
        rehearse(state, dialect)
    return continued(state, dialect, seed, steps, per_rule=per_rule, log_order=log_order)
