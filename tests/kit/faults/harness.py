"""Plants a fault in the reference for as long as the adapter is taking a step, and no longer."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from unittest.mock import patch

from msgspec.structs import replace

from conformance import load_dialect
from conformance.adapters import ReferenceAdapter
from sugarscape_ref import schedule

FAULTS = {}
# What a fault remembers from step to step. It is emptied whenever a world is loaded or started.
MEMORY = {}


@dataclass(frozen=True)
class Fault:
    """`target` is a function of the reference, and `body` is called in its place with the original
    and the arguments. Or else `options` are followed in place of the dialect's. `seen` names the
    public programs in which the fault was read. It `shows_as` a violation, a warning, or else
    nothing, and then `why` holds the argument.
    """

    name: str
    rule: str
    description: str
    base: str = "book"
    adds: str = ""
    seen: str = ""
    target: str = ""
    body: Callable | None = None
    options: dict = field(default_factory=dict)
    spice: bool = False
    in_turn: bool = False
    shows_as: str = "violation"
    why: str = ""

    @property
    def dialect(self):
        """With its rules declared, so that they are the only ones tested."""
        rules = ",".join(filter(None, (self.rule if self.rule in _RULES else "Tick", self.adds)))
        settings = ["spice=true"] * self.spice + ["social=in-turn"] * self.in_turn
        return load_dialect(self.base, [f"rules+={rules}", *settings])


_RULES = {*schedule.DETERMINISTIC, *schedule.ALL_AT_ONCE, "Replacement"}


def _register(made):
    assert made.name not in FAULTS, made.name
    FAULTS[made.name] = made


def fault(rule, target, **about):
    def register(body):
        name = body.__name__.replace("_", "-")
        _register(Fault(name, rule, body.__doc__, target=target, body=body, **about))
        return body

    return register


def misreading(name, rule, description, options, **about):
    _register(Fault(name, rule, description, options=options, **about))


def with_constants(dialect, **constants):
    return replace(dialect, constants=replace(dialect.constants, **constants))


def _places(target):
    """Everywhere the function is held. One that a module only imports is replaced there alone."""
    module, name = target.split(".")
    package = "sugarscape_ref" if module in ("schedule", "lattice") else "sugarscape_ref.rules"
    home = import_module(f"{package}.{module}")
    original = getattr(home, name)
    if original.__module__ != home.__name__:
        return original, [(vars(home), name)]
    tables = [
        vars(m) for known, m in list(sys.modules.items()) if known.startswith("sugarscape_ref")
    ]
    tables += [schedule.DETERMINISTIC, schedule.ALL_AT_ONCE, schedule.ONE_AT_A_TIME]
    tables.append(schedule.BY_CLAIMS)
    return original, [(t, key) for t in tables for key, value in t.items() if value is original]


class Faulty(ReferenceAdapter):
    """Without `detail` it reports only the state at the end of each step, and logs no order."""

    def __init__(self, fault, detail=False):
        super().__init__(per_rule=detail, log_order=detail)
        self.fault = fault
        self._original, self._places = _places(fault.target) if fault.target else (None, [])

    @contextmanager
    def _planted(self):
        with ExitStack() as stack:
            for table, key in self._places:
                stack.enter_context(
                    patch.dict(table, {key: partial(self.fault.body, self._original)})
                )
            yield

    def _configure(self, header, seed):
        super()._configure(header, seed)
        self.dialect = replace(self.dialect, **self.fault.options)
        MEMORY.clear()

    def start(self, header, seed):
        with self._planted():
            return super().start(header, seed)

    def step(self):
        with self._planted():
            return super().step()
