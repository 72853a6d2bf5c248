"""The caller's side of the protocol: states go in, snapshots come out."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Protocol, Self, TypeVar

import msgspec
from msgspec.structs import replace

from conformance.adapters.declaration import Declaration, declaration_from
from conformance.adapters.failures import DECLINED, AdapterFailure, Unsupported
from conformance.adapters.protocol import Describe, Load, Request, Start, Step
from conformance.adapters.worlds import header_for, record_for
from conformance.simulation import initial_state
from conformance.traces import records
from conformance.traces.decoding import header_from, lattice_of, snapshot_of
from conformance.traces.records import Header, StateRecord
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.landscapes import landscape
from sugarscape_ref.state import Rows, Sugarscape, world

T = TypeVar("T")


class Channel(Protocol):
    def ask(self, line: str) -> str: ...
    def stderr(self) -> str: ...
    def forget_stderr(self) -> None: ...
    def close(self) -> None: ...


def _parsed(line: str) -> Any:
    """A line that was meant as a reply and is broken is nonsense. Any other is noise."""
    try:
        return records.parsed(line)
    except ValueError:
        if re.match(r'[\s\[]*\{\s*"', line):
            raise
    advice = "stdout is for replies, each on one line; print anything else to stderr"
    raise AdapterFailure("noise", f"{line.strip()!r:.200} ({advice})")


def _acknowledged(reply: object) -> None:
    if not (isinstance(reply, dict) and reply.get("ok")):
        raise ValueError(f'the reply to load must be {{"ok": true}}, not {reply!r:.80}')


def _opening(reply: object) -> tuple[Header, Snapshot]:
    if not (isinstance(reply, list) and len(reply) == 2 and isinstance(reply[0], dict)):
        raise ValueError("the reply to start must be a list of a header and a state")
    header = header_from({"format": records.FORMAT, "version": records.VERSION} | reply[0])
    first = snapshot_of(records.converted(reply[1], StateRecord), lattice_of(header))
    if first.after is not None or first.state.step != 0:
        raise ValueError('a run starts with a state that has "step": 0 and no "after"')
    return header, first


def _step_in(reply: object, lattice: Sugarscape, step: int) -> list[Snapshot]:
    states = reply if isinstance(reply, list) else [reply]
    if not states or not all(isinstance(state, dict) for state in states):
        raise ValueError(f"the reply to step must be a state or a list of them, not {reply!r:.80}")
    snapshots = [snapshot_of(records.converted(s, StateRecord), lattice) for s in states]
    for snapshot in snapshots:
        if snapshot.state.step != step:
            found = snapshot.state.step
            raise ValueError(f'the state after step {step - 1} has "step": {found}, not {step}')
        if (snapshot.after is None) != (snapshot is snapshots[-1]):
            raise ValueError('every state of a step but the last must name its rule in "after"')
    return snapshots


class Session:
    """An open adapter. It holds one world at a time, and can be used again after any failure.

    `header` is that of the world last loaded or started, and `described` the declaration as sent.
    """

    declaration: Declaration
    described: dict[str, Any]
    header: Header

    def __init__(self, channel: Channel) -> None:
        self._channel, self._greeted = channel, False
        self._sent: list[str] = []
        self._world = object()
        try:
            self._greet()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._greeted = False
        self._channel.close()

    def _greet(self) -> None:
        def read(reply: Any) -> None:
            self.declaration, self.described = declaration_from(reply), reply

        self._sent = []
        self._ask(Describe(), read)
        self._greeted = True

    def _ask(self, request: Request, read: Callable[[Any], T]) -> T:
        line = msgspec.json.encode(request).decode()
        self._sent.append(line)
        try:
            reply = _parsed(self._channel.ask(line))
            if isinstance(reply, dict) and reply.get("unsupported"):
                raise Unsupported(f"{DECLINED}{reply['unsupported']!s:.500}")
            if not (isinstance(reply, dict) and reply.get("error")):
                return read(reply)
            failure = AdapterFailure("crash", " ".join(f"{reply['error']!s:.500}".split()))
        except Unsupported:
            raise
        except BaseException as error:
            self.close()  # its replies may be out of step with the requests
            if isinstance(error, AdapterFailure):
                failure = error
            elif isinstance(error, ValueError):
                failure = AdapterFailure("nonsense", str(error))
            else:
                raise
        raise AdapterFailure(failure.kind, failure.cause, self._channel.stderr(), tuple(self._sent))

    def _begin(self, dialect: Dialect, state: Sugarscape | None) -> None:
        if refusal := self.declaration.refusal(dialect, state):
            raise Unsupported(refusal)
        self._channel.forget_stderr()
        if not self._greeted:
            self._greet()
        self._sent, self._world = [], object()

    def _load(self, given: Snapshot, dialect: Dialect, seed: int) -> Snapshot:
        if given.state.max_spice:
            dialect = replace(dialect, spice=True)
        self._begin(dialect, given.state)
        self.header = header_for(given.state, dialect)
        record = record_for(given, dialect, self.declaration)
        self._ask(Load(self.header, record, seed), _acknowledged)
        return snapshot_of(record, lattice_of(self.header))

    def _start(self, dialect: Dialect, seed: int, capacity: Rows | None) -> Snapshot:
        self._begin(dialect, None)
        capacity = capacity or landscape(dialect.constants)
        lattice = world(capacity, spice_capacity=capacity[::-1] if dialect.spice else None)
        self.header, first = self._ask(Start(header_for(lattice, dialect), seed), _opening)
        return first

    def _following(self, first: Snapshot, steps: int) -> Iterator[Snapshot]:
        lattice, mine = lattice_of(self.header), self._world
        yield first
        for step in range(first.state.step + 1, first.state.step + steps + 1):
            if self._world is not mine:
                raise RuntimeError("another world has since been loaded into this session")
            yield from self._ask(Step(), partial(_step_in, lattice=lattice, step=step))

    def steps_from(
        self, state: Sugarscape | Snapshot, dialect: Dialect, seed: int = 0, *, steps: int = 1
    ) -> Iterator[Snapshot]:
        """As `step_from`, but each step is taken only when its snapshots are asked for."""
        given = state if isinstance(state, Snapshot) else Snapshot(state)
        return self._following(self._load(given, self.declaration.fitted(dialect), seed), steps)

    def step_from(
        self, state: Sugarscape | Snapshot, dialect: Dialect, seed: int = 0, *, steps: int = 1
    ) -> list[Snapshot]:
        """The state as it was loaded, then every snapshot of the steps taken from it."""
        return list(self.steps_from(state, dialect, seed, steps=steps))

    def watch(
        self, dialect: Dialect, seed: int = 0, steps: int = 100, *, capacity: Rows | None = None
    ) -> Iterator[Snapshot]:
        """A run from step 0. An adapter that cannot start is loaded with the reference's start."""
        dialect = self.declaration.fitted(dialect)
        if self.declaration.start:
            first = self._start(dialect, seed, capacity)
        else:
            first = self._load(Snapshot(initial_state(dialect, seed, capacity)), dialect, seed)
        return self._following(first, steps)
