"""The adapter protocol, version 1: four requests, each a Python method or a line of JSON.

A request's `op` names the method and its other keys are the arguments. Headers and states are the
records of a trace, as plain dictionaries, so an adapter imports nothing from this package.
"""

from typing import Any, Protocol

from msgspec import Struct

from conformance.traces.records import Header, StateRecord

FORMAT, VERSION = "sugarscape-adapter", 1
TIMEOUT = 10.0

Record = dict[str, Any]


class Loadable(Protocol):
    """An implementation that can be put into a given state."""

    def load(self, header: Record, state: Record, seed: int) -> object:
        """Forget any earlier world and take on this one. Raise NotImplementedError to decline."""

    def step(self) -> Record | list[Record]:
        """Take one step. Return the state, or the states after some rules and then the last."""


class Startable(Protocol):
    """An implementation that makes its own first state."""

    def start(self, header: Record, seed: int) -> list[Record]:
        """Begin a run. Return the header of the world that was made, and its state at step 0."""

    def step(self) -> Record | list[Record]:
        """Take one step. Return the state, or the states after some rules and then the last."""


# Either may also have `describe()`, which returns the keys of a Declaration.
Adapter = Loadable | Startable


class Describe(Struct, tag_field="op", tag="describe"):
    """The first request. The reply is a declaration."""

    format: str = FORMAT
    version: int = VERSION


class Load(Struct, tag_field="op", tag="load"):
    """Take on this state. The reply is {"ok": true}."""

    header: Header
    state: StateRecord
    seed: int


class Start(Struct, tag_field="op", tag="start"):
    """Begin a run. The reply is a list: the header of the world made, and its first state."""

    header: Header
    seed: int


class Step(Struct, tag_field="op", tag="step"):
    """Take one step. The reply is a state, or a list of states of which the last ends the step."""


Request = Describe | Load | Start | Step
