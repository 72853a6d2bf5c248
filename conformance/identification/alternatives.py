"""Sorts the other values of each setting: ruled out, fitting too, unsettled or untried."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any, Literal, NamedTuple

from conformance.checking.step import Verdict
from conformance.clauses.transition import BUDGET
from conformance.errors import InputError
from conformance.identification.changes import (
    BOOK,
    LAXER,
    changed,
    differing,
    other_values,
    settings_of,
    tidied,
)
from conformance.identification.counts.ledger import Ledger, Ruling, Setting
from conformance.identification.evidence import Evidence, Probe
from conformance.identification.judging import GUESS_BUDGET, cost_of
from conformance.identification.reading import Reading
from conformance.identification.search import Search, is_slow, is_synonym
from conformance.parallel import Workers
from conformance.settings import departures
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.dialects import DIALECTS

Answer = Verdict | Literal["untried"]
# Whatever conforms to another value conforms to one of these.
_WIDER = {
    setting for setting in LAXER if setting[0] not in ("feared", "child_lifespan", "welfare_ties")
}
# What a reader most wants settled is judged first.
_FIRST = ("schedule", "stay", "death", "starvation", "old_age", "replacement", "social", "torus")
# Most rivals that fail do so at once, so each gets the cost of so many steps before any gets more.
_GLANCE, _HARD = 1.5, 3


class Trial(NamedTuple):
    """`passed` holds the keys of the steps that conform."""

    answer: Answer
    step: int = 0
    cost: int = 0
    passed: frozenset[tuple[int, int]] = frozenset()


@dataclass
class Alternatives:
    """By setting, the other values that are not ruled out, and the grounds against the rest."""

    open: dict[str, list[Any]] = field(default_factory=dict)
    unsettled: dict[str, list[Any]] = field(default_factory=dict)
    untried: dict[str, list[Any]] = field(default_factory=dict)
    against: dict[Setting, Ruling] = field(default_factory=dict)
    named: list[str] = field(default_factory=list)

    def remaining(self, name: str) -> list[Any]:
        kinds = self.open, self.unsettled, self.untried
        return [value for kind in kinds for value in kind.get(name, ())]

    def add(self, setting: Setting, answer: Answer) -> None:
        name, value = setting
        kind = {"conforms": self.open, "untried": self.untried}.get(answer, self.unsettled)
        if value not in self.remaining(name):
            kind.setdefault(name, []).append(value)


def _trial(
    evidence: Evidence, first: list[Probe], most: float, case: tuple[Dialect, Trial]
) -> Trial:
    """It goes on to the first step that does not conform, or until it has cost `most`."""
    cost, dialect, done = 0, case[0], set(case[1].passed)
    try:
        for probe in chain(first, evidence.probes()):
            if probe.key not in done:
                if cost > most:
                    return Trial("untried", cost=cost, passed=frozenset(done))
                budget = BUDGET if dialect.sweep == "cells" else GUESS_BUDGET
                outcome = probe.outcome(evidence.judge(probe.run, dialect, budget))
                cost += cost_of(outcome, dialect)
                if outcome.verdict != "conforms":
                    return Trial(outcome.verdict, outcome.step, cost)
                done.add(probe.key)
    except InputError:  # the dialect does not go with one run's constants
        return Trial("violates", cost=cost)
    return Trial("conforms", cost=cost)


def _questions(
    dialect: Dialect, search: Search, ledger: Ledger
) -> Iterator[tuple[Setting, list[Dialect]]]:
    """Each value that the counts leave standing, with the dialects that speak for it."""
    reading = search.reading
    names = [
        *settings_of(dialect),
        *(rule for rule in reading.addable if rule not in dialect.rules),
    ]
    names.sort(key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST))
    singles = [(name, value) for name in names for value in other_values(name, dialect)]
    for setting in dict.fromkeys((*singles, *(s for s in ledger.rivals if s[0] in names))):
        if setting not in ledger.against:
            rivals = filter(
                None, (changed(dialect, dict([setting])), *ledger.rivals.get(setting, ()))
            )
            yield setting, list(dict.fromkeys(tidied(rival, reading.given) for rival in rivals))


def _is_implied(dialect: Dialect, rival: Dialect, reading: Reading) -> bool:
    """Does the rival allow every step that the dialect does, whatever happens in them?"""
    moved = list(differing(dialect, rival))
    return bool(moved) and all(s in _WIDER or is_synonym(*s, dialect, reading) for s in moved)


def of_miss(dialect: Dialect, search: Search, ledger: Ledger) -> Alternatives:
    """With no dialect that fits, only the counts can rule anything out."""
    found = Alternatives(against=dict(ledger.against))
    for setting, _ in _questions(dialect, search, ledger):
        found.add(setting, "undecided")
    return found


class _Hearing:
    """Judges the rivals of a dialect that fits, for as long as the judging has not cost `limit`."""

    def __init__(self, dialect: Dialect, search: Search, ledger: Ledger) -> None:
        self._dialect, self._search, self._ledger = dialect, search, ledger
        self._trials: dict[Dialect, Trial] = {}

    def objection(self, rival: Dialect) -> Ruling | None:
        """What rules the rival out before it is judged."""
        if not self._search.reading.follows_labels(rival):
            return Ruling(0, "the snapshots are labelled so")
        rulings = map(self._ledger.against.get, differing(self._dialect, rival))
        return next(filter(None, rulings), None)

    def named(self) -> Iterator[Dialect]:
        """The named dialects that the counts allow, the nearest to the book first."""
        run = self._search.judging.evidence.runs[0]
        for model in sorted(DIALECTS.values(), key=lambda model: len(departures(model, BOOK))):
            with suppress(InputError):
                if model.spice == self._dialect.spice and not self.objection(run.judged_by(model)):
                    yield model

    def hear(
        self, named: list[Dialect], rivals: list[Dialect], workers: Workers, limit: float
    ) -> None:
        dialect, judging, reading = self._dialect, self._search.judging, self._search.reading
        self._trials = {r: Trial("conforms") for r in rivals if _is_implied(dialect, r, reading)}
        cells = dialect.sweep == "cells"
        slow = is_slow(dialect, reading)
        rest = [model for model in named if (model.sweep == "cells") == cells]
        rest += [r for r in rivals if not (r in self._trials or slow or is_slow(r, reading))]
        costs = judging.costs(dialect)
        usual = sum(costs.values()) / len(costs)
        # A step that was hard to match would only leave each rival undecided.
        first = [*self._search.probes, *reading.eventful()]
        first = [probe for probe in first if costs.get(probe.key, 0) <= _HARD * usual]
        for most in (_GLANCE * usual, 2 * sum(costs.values())):
            cases = [(r, self.trial(r)) for r in dict.fromkeys(rest)]
            cases = [case for case in cases if case[1].answer == "untried"]
            work = partial(_trial, judging.evidence, first, most)
            trials = (workers if cases[1:] else Workers()).map(work, cases)
            for rival, _ in cases:
                if not judging.affords(limit + most * (slow or rival in named), most / 2):
                    break
                self._trials[rival] = trial = next(trials)
                judging.tried.add(rival)
                judging.spend(trial.cost)

    def trial(self, rival: Dialect) -> Trial:
        return self._trials.get(rival, Trial("untried"))


def of_fit(
    dialect: Dialect, search: Search, ledger: Ledger, workers: Workers, limit: float
) -> Alternatives:
    """A value is ruled out once every dialect that speaks for it is."""
    found, hearing = Alternatives(against=dict(ledger.against)), _Hearing(dialect, search, ledger)
    questions, named = dict(_questions(dialect, search, ledger)), list(hearing.named())
    standing = {
        setting: [rival for rival in rivals if not hearing.objection(rival)]
        for setting, rivals in questions.items()
    }
    hearing.hear(named, [r for rivals in standing.values() for r in rivals[:2]], workers, limit)
    for setting, rivals in standing.items():
        alive = [rival for rival in rivals if hearing.trial(rival).answer != "violates"]
        for rival in sorted(alive, key=lambda rival: hearing.trial(rival).answer != "conforms"):
            found.add(setting, answer := hearing.trial(rival).answer)
            for entailed in differing(dialect, rival) if answer == "conforms" else ():
                found.add(entailed, answer)
        if rivals and not alive:
            step = hearing.trial(rivals[0]).step
            found.against[setting] = Ruling(0, f"step {step} violates otherwise")
        elif not rivals and (why := next(map(hearing.objection, questions[setting]), None)):
            found.against[setting] = why
    kept = found.against.items()
    found.against = {(n, value): why for (n, value), why in kept if value not in found.remaining(n)}
    found.named = [model.name for model in named if hearing.trial(model).answer == "conforms"]
    return found


def with_unproven(found: Alternatives, dialect: Dialect) -> Alternatives:
    """A setting is not established merely because no other value makes a model with the rest."""
    for name in settings_of(dialect):
        if not found.remaining(name) and not any(name == other for other, _ in found.against):
            for value in other_values(name, dialect):
                found.add((name, value), "untried")
    return found
