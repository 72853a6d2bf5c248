"""Tells failures apart by their causes: the changes of option under which the replies conform."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, zip_longest
from math import inf
from typing import Any

from conformance.checking.step import Outcome
from conformance.errors import InputError
from conformance.readings import CLOCKS, clocks_of, is_later, is_read
from conformance.settings import departures
from conformance.trials.scope import Scope
from conformance.trials.trial import Changes, Reply, changed
from sugarscape_ref.dialect import OPTIONS, dialect_fault
from sugarscape_ref.notation import parse, written
from sugarscape_ref.timing import phases, shorthands

_SAMPLE, _PIVOTS, _SMALL, _MANY = 40, 10, 20, 5
# A change is a cause only if it mends at least this many replies for each one that it breaks.
_ODDS = 5
# A program that counts its steps from 0 is one step late.
_VALUES: dict[str, Iterable[Any]] = {**OPTIONS, "season_offset": (1,), "winter_offset": (1,)}


def without(changes: Changes, option: str) -> dict[str, Any]:
    return {name: value for name, value in changes.items() if name != option}


def _spread(replies: Sequence[Reply], count: int) -> list[Reply]:
    """The smallest few of each kind, taking the kinds in turn."""
    kinds: dict[object, list[Reply]] = {}
    for reply in sorted(replies, key=lambda reply: reply.size):
        kinds.setdefault(tuple(reply.clauses) or reply.trial.aim, []).append(reply)
    return list(filter(None, chain.from_iterable(zip_longest(*kinds.values()))))[:count]


def _one_more(reply: Reply, changes: Changes) -> Iterator[Changes]:
    """The changes with each other value of each option, where that makes a model.

    The readings that only the general search can judge cost more, and are tried in small worlds.
    """
    dialect, crowded = reply.trial.dialect, reply.outcome.agents > _SMALL
    # A sweep over the cells of a large lattice takes seconds to rule out.
    untried = {"spice", "sweep", *CLOCKS} if crowded else {"spice"}
    if step := changes.get("step", dialect.step):
        untried |= shorthands(parse(step), dialect).keys()
    for option in (name for name in _VALUES if name not in untried and is_read(name, dialect)):
        now = getattr(dialect if option in OPTIONS else dialect.constants, option)
        for value in _VALUES[option]:
            more = {**changes, option: value}
            if value not in (now, changes.get(option)) and not (
                crowded and is_later(option, value)
            ):
                with suppress(InputError):
                    if not dialect_fault(changed(dialect, more)):
                        yield more


def _claimed(scope: Scope) -> Changes:
    """How the adapter says that it differs from the dialect."""
    declared, dialect = scope.declaration, scope.dialect
    own = declared.own_dialect()
    claimed = departures(own, dialect) | dict(clocks_of(own).items() - clocks_of(dialect).items())
    if declared.step or own.step or dialect.step:
        claimed["step"] = declared.step or written(phases(own))
    return without(without(claimed, "rules"), "spice")


class Explainer:
    """Finds changes that mend failing replies and leave the passing ones passing."""

    def __init__(self, replies: Sequence[Reply]) -> None:
        judged = [reply for reply in replies if reply.before and not reply.breakdown]
        self.failing = [reply for reply in judged if reply.outcome.findings]
        small = [reply for reply in judged if reply.outcome.agents <= _SMALL] or judged[:_SAMPLE]
        self.passing = [reply for reply in small if reply.outcome.verdict == "conforms"]
        self._sample = _spread(self.failing, _SAMPLE) + _spread(self.passing, _SAMPLE)
        self._known: dict[object, Outcome] = {}

    def outcome(self, reply: Reply, changes: Changes) -> Outcome:
        """Only for the replies that it was given, which live as long as it does."""
        read = {name: v for name, v in changes.items() if is_read(name, reply.trial.dialect)}
        key = id(reply), frozenset(read.items())
        if key not in self._known:
            self._known[key] = reply.under(read)
            self._known[key].passed = []
        return self._known[key]

    def conforms(self, reply: Reply, changes: Changes) -> bool:
        return self.outcome(reply, changes).verdict == "conforms"

    def _balance(self, old: Changes, new: Changes) -> tuple[int, int]:
        """How many replies of the sample the new changes mend, and how many they break."""
        pairs = [(self.outcome(r, old).verdict, self.outcome(r, new).verdict) for r in self._sample]
        return pairs.count(("violates", "conforms")), pairs.count(("conforms", "violates"))

    def _eased(self, reply: Reply, changes: Changes) -> Changes:
        """A crowded step shows every fault at once, so no one change mends it: count findings."""

        def count(more: Changes) -> float:
            outcome = self.outcome(reply, more)
            return inf if outcome.verdict == "undecided" else len(outcome.findings)

        eased = changes
        while count(eased) >= _MANY:
            best = min(_one_more(reply, eased), key=count, default=eased)
            if count(best) > 0.9 * count(eased):
                break
            eased = best
        return eased

    def _grown(self, changes: Changes) -> Changes:
        """Add the most telling change for one unexplained reply after another."""
        seen: set[int] = set()
        for _ in range(_PIVOTS):
            left = (
                r for r in self._sample if id(r) not in seen and self.outcome(r, changes).findings
            )
            if (pivot := next(left, None)) is None:
                break
            seen.add(id(pivot))
            if pivot.outcome.agents > _SMALL:
                seen.update(id(reply) for reply in self._sample if reply.outcome.agents > _SMALL)
            eased = self._eased(pivot, changes)
            tried = [eased] if self.conforms(pivot, eased) else _one_more(pivot, eased)
            scored = [
                (self._balance(changes, more), more) for more in tried if self.conforms(pivot, more)
            ]
            gains = [
                (mended - broken, more) for (mended, broken), more in scored if mended > broken
            ]
            changes = max(gains, key=lambda gain: gain[0], default=(0, changes))[1]
        return changes

    def _pruned(self, changes: Changes) -> Changes:
        for option in list(changes):
            mended, broken = self._balance(without(changes, option), changes)
            if mended < _ODDS * broken or not (mended or self._needed(option, changes)):
                changes = without(changes, option)
        return changes

    def _needed(self, option: str, changes: Changes) -> bool:
        rest = without(changes, option)
        return any(
            self.conforms(r, changes) and self.outcome(r, rest).findings for r in self.failing
        )

    def changes(self) -> Changes:
        if not self.failing:
            return {}
        claimed = _claimed(self.failing[0].trial.scope)
        mended, broken = self._balance({}, claimed)
        found = self._grown(claimed if mended > broken else {})
        self._widen(r for r in self.passing if self.outcome(r, found).findings)
        self._widen(_spread([r for r in self.failing if self.outcome(r, found).findings], _SAMPLE))
        return self._pruned(self._grown(self._pruned(found)))

    def _widen(self, replies: Iterable[Reply]) -> None:
        held = set(map(id, self._sample))
        self._sample += [reply for reply in replies if id(reply) not in held]
