"""The literal reference, as an adapter."""

from collections.abc import Iterator

import msgspec
from msgspec.structs import replace

from conformance.adapters.declaration import FIELDS
from conformance.adapters.protocol import Record
from conformance.adapters.worlds import dialect_in, plain, snapshot_in
from conformance.errors import InputError
from conformance.readings import clocks_of
from conformance.settings import adjusted, departures
from conformance.simulation import continued, initial_state
from conformance.traces.snapshot import Snapshot
from conformance.traces.writer import header_of, unused_fields
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.sequence import RULES
from sugarscape_ref.state import Sugarscape


def _with_rules_of(own: Dialect, sent: Dialect) -> Dialect:
    """Its own options, timing and clocks, with the rules and other constants that it is sent."""
    kept = replace(own, spice=sent.spice, constants=replace(sent.constants, **clocks_of(own)))
    try:
        return adjusted(kept, {"rules": sent.rules, "spice": sent.spice})
    except InputError as error:
        raise NotImplementedError(str(error).removeprefix("--set rules: ")) from None


class ReferenceAdapter:
    """Follows the dialect that it is sent, or else keeps to the options of `dialect`.

    A subclass can vary the rules by overriding `advance`.
    """

    def __init__(
        self, dialect: Dialect | None = None, *, per_rule: bool = True, log_order: bool = True
    ) -> None:
        self.own, self.per_rule, self.log_order = dialect, per_rule, log_order

    def describe(self) -> Record:
        declared: Record = {
            "name": "reference",
            "rules": RULES,
            "fields": FIELDS,
            "constants": "all",
            "snapshots": self.per_rule,
            "order": self.log_order,
            "seeded": True,
        }
        if self.own is None:
            return declared
        base = DIALECTS.get(self.own.name, DIALECTS["book"])
        options = departures(self.own, base) | clocks_of(self.own)
        own = {"dialect": base.name, "options": options, "rules": self.own.rules}
        return declared | own | {"name": f"reference ({self.own.name})"}

    def _configure(self, header: Record, seed: int) -> None:
        self.dialect, self.seed = dialect_in(header), seed
        if self.own is not None:
            self.dialect = _with_rules_of(self.own, self.dialect)

    def load(self, header: Record, state: Record, seed: int) -> None:
        self._configure(header, seed)
        loaded = snapshot_in(header, state)
        self.state, self._missing = loaded.state, loaded.missing
        if not loaded.state.agents:
            self._missing = unused_fields(self.dialect)

    def start(self, header: Record, seed: int) -> list[Record]:
        self._configure(header, seed)
        self.state = initial_state(self.dialect, seed, header["capacity"])
        self._missing = unused_fields(self.dialect)
        first = plain(Snapshot(self.state, missing=self._missing))
        return [msgspec.to_builtins(header_of(self.state)), first]

    def advance(self, state: Sugarscape) -> Iterator[Snapshot]:
        """The snapshots of the step that follows `state`."""
        detail = {"per_rule": self.per_rule, "log_order": self.log_order}
        snapshots = continued(state, self.dialect, self.seed, 1, **detail)
        next(snapshots)
        return snapshots

    def step(self) -> list[Record]:
        snapshots = list(self.advance(self.state))
        self.state = snapshots[-1].state
        return [plain(Snapshot(s.state, s.after, self._missing, s.log)) for s in snapshots]
