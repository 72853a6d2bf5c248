"""Sorts the other values of each setting: ruled out, fitting too, unsettled or untried."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any, Literal, NamedTuple

from conformance.checking.step import Verdict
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
from conformance.identification.search import Search, is_slow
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


class Trial(NamedTuple):
    answer: Answer
    step: int = 0
    cost: int = 0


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


def _trial(evidence: Evidence, first: list[Probe], most: float, dialect: Dialect) -> Trial:
    """It stops at the first step that does not conform, or when it has cost `most`."""
    cost, done = 0, set()
    try:
        for probe in chain(first, evidence.probes()):
            if probe.key not in done:
                if cost > most:
                    return Trial("untried", cost=cost)
                outcome = probe.outcome(evidence.judge(probe.run, dialect, GUESS_BUDGET))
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


def _is_same(dialect: Dialect, rival: Dialect, search: Search) -> bool:
    """Does the rival allow every step that the dialect does, whatever happens in them?"""

    def is_idle(name: str, value: Any) -> bool:
        if name == "nearness" and value != "none":
            return (
                dialect.sight == "cross"
                and dialect.nearness != "none"
                and search.reading.reach.vision < 99
            )
        return (name, value) in _WIDER or (name == "old_age" and search.reading.is_ageless)

    moved = list(differing(dialect, rival))
    return bool(moved) and all(is_idle(*setting) for setting in moved)


def of_miss(dialect: Dialect, search: Search, ledger: Ledger) -> Alternatives:
    """With no dialect that fits, only the counts can rule anything out."""
    found = Alternatives(against=dict(ledger.against))
    for setting, _ in _questions(dialect, search, ledger):
        found.add(setting, "undecided")
    return found


def of_fit(
    dialect: Dialect, search: Search, ledger: Ledger, workers: Workers, limit: float
) -> Alternatives:
    """Judges the rivals of a dialect that fits, for as long as the judging has not cost `limit`."""
    found, judging, reading = (
        Alternatives(against=dict(ledger.against)),
        search.judging,
        search.reading,
    )
    run = judging.evidence.runs[0]

    def objection(rival: Dialect) -> Ruling | None:
        if not reading.follows_labels(rival):
            return Ruling(0, "the snapshots are labelled so")
        return next(
            (found.against[s] for s in differing(dialect, rival) if s in found.against), None
        )

    questions = dict(_questions(dialect, search, ledger))
    models = sorted(DIALECTS.values(), key=lambda model: len(departures(model, BOOK)))
    named = {}
    for model in (model for model in models if model.spice == dialect.spice):
        try:
            if not objection(run.judged_by(model)):
                named[model.name] = model
        except InputError:
            continue
    rivals = [
        *named.values(),
        *(r for each in questions.values() for r in each[:2] if not objection(r)),
    ]
    trials = {
        rival: Trial("conforms")
        for rival in rivals
        if _is_same(dialect, rival, search) and rival.name == dialect.name
    }
    rest = [rival for rival in dict.fromkeys(rivals) if rival not in trials]
    whole, first = sum(judging.costs(dialect)), [*search.probes, *reading.eventful()]
    if is_slow(dialect, reading):
        rest = [rival for rival in rest if rival.name != dialect.name and rival.sweep == "cells"]
    rest = [rival for rival in rest if dialect.sweep == "cells" or not is_slow(rival, reading)]
    most = (limit - judging.spent) / 3
    rest = rest if whole < most else []
    answers = (workers if len(rest) > 1 else Workers()).map(
        partial(_trial, judging.evidence, first, most), rest
    )
    for rival in rest:
        trials[rival] = next(answers)
        judging.tried.add(rival)
        judging.spend(trials[rival].cost)
        if judging.spent > limit:
            break
    for setting, speakers in questions.items():
        standing = [rival for rival in speakers if not objection(rival)]
        answered = [(trials.get(rival, Trial("untried")), rival) for rival in standing[:2]]
        alive = [(trial, rival) for trial, rival in answered if trial.answer != "violates"]
        for trial, rival in alive:
            for each in (
                setting,
                *(differing(dialect, rival) if trial.answer == "conforms" else ()),
            ):
                found.add(each, trial.answer)
        if speakers and not alive:
            words = answered and Ruling(0, f"step {answered[0][0].step} violates otherwise")
            found.against[setting] = words or objection(speakers[0]) or Ruling(0, "")
    found.against = {
        s: why for s, why in found.against.items() if s[1] not in found.remaining(s[0])
    }
    found.named = [
        name
        for name, model in named.items()
        if trials.get(model, Trial("untried")).answer == "conforms"
    ]
    return found


def with_unproven(found: Alternatives, dialect: Dialect) -> Alternatives:
    """A setting is not established merely because no other value makes a model with the rest."""
    for name in settings_of(dialect):
        if not found.remaining(name) and not any(name == other for other, _ in found.against):
            for value in other_values(name, dialect):
                found.add((name, value), "untried")
    return found
