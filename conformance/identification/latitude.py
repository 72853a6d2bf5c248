"""Of the dialects that fit, the one nearest the book, and what else the evidence would allow."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from msgspec.structs import replace

from conformance.checking.step import Verdict
from conformance.errors import InputError
from conformance.identification.evidence import GUESS_BUDGET, Evidence
from conformance.identification.search import Search
from conformance.identification.space import (
    BEHAVIOUR,
    BOOK,
    Change,
    applies,
    changed,
    like,
    value_of,
    with_rules,
)
from conformance.parallel import Workers
from conformance.settings import departures
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.dialects import DIALECTS

Answer = Verdict | Literal["untried"]
# To refute one variation on a sweep over cells takes as long as to pass a whole trace.
_EFFORT_FOR_SLOW = 2
# Each of these allows all that the option's other values do, so that it fits says nothing.
_LAXER = {
    ("shared_start", True),
    ("initial_age", "any"),
    ("nearness", "none"),
    ("trade_ties", "either"),
    ("welfare_ties", "relative"),
}


def _verdict(evidence: Evidence, dialect: Dialect) -> Verdict:
    """It stops at the first violation, or at the third undecided step, as those can be slow."""
    undecided = 0
    try:
        for _, outcome in evidence.outcomes(dialect, GUESS_BUDGET):
            undecided += outcome.verdict == "undecided"
            if outcome.findings:
                return "violates"
            if undecided > 2:
                break
    except InputError:  # the dialect does not go with one run's constants
        return "violates"
    return "undecided" if undecided else "conforms"


@dataclass
class Latitude:
    """Judges variations on a dialect that fits. Most fall at one of the search's probes."""

    search: Search
    workers: Workers

    def __post_init__(self) -> None:
        self._known: dict[Dialect, Answer] = {}
        runs = self.search.evidence.runs
        firsts = [run.first for run in runs]
        self._ageless = all("max_age" in s.missing and s.state.agents for s in firsts)
        self._stated = {name for run in runs if run.constants for name in BEHAVIOUR}
        self._full = all(
            (s.state.sugar, s.state.spice) == (s.state.max_sugar, s.state.max_spice) for s in firsts
        )
        self._whole_steps = all(len(probe.during) < 2 for probe in self.search.probes)
        self._near = all(a.vision < 99 for s in firsts for a in s.state.agents.values())

    def _essence(self, dialect: Dialect) -> Dialect:
        """One dialect for all that no step could tell apart, so that it is judged only once."""
        if dialect.sight == "cross" and dialect.nearness != "none" and self._near:
            dialect = replace(dialect, nearness="steps") if not dialect.whole else dialect
        if self._ageless and not self._stated and dialect.constants.max_age is None:
            dialect = replace(dialect, old_age="reached")
        if (
            self._full
            and self._whole_steps
            and not (dialect.depletion or dialect.constants.max_age)
        ):
            rules = with_rules(dialect.rules, "Growback")  # cells that stay full never grow
            still = {"growback": "immediate", "growback_time": "first", "rules": rules}
            dialect = changed(dialect, still) if dialect.constants.sugar_growth > 0 else dialect
        usual = {name for name in BEHAVIOUR if value_of(name, dialect) == value_of(name, BOOK)}
        return replace(dialect, name="", declared=dialect.declared - (usual - self._stated))

    def verdicts(self, dialects: Iterable[Dialect]) -> list[Answer]:
        asked, search = [self._essence(dialect) for dialect in dialects], self.search
        for dialect in set(asked) - self._known.keys():
            slow = search.clues.is_slow(dialect) and search.effort < _EFFORT_FOR_SLOW
            if slow or not search.clues.affordable(dialect):
                self._known[dialect] = "untried"
            elif any(search.fit(dialect, probe).verdict == "violates" for probe in search.probes):
                self._known[dialect] = "violates"
        rest = [dialect for dialect in dict.fromkeys(asked) if dialect not in self._known]
        workers = self.workers if len(rest) > 1 else Workers()
        judged = workers.map(partial(_verdict, search.evidence), rest)
        self._known |= dict(zip(rest, judged, strict=True))
        return [self._known[dialect] for dialect in asked]

    def _towards_the_book(self, dialect: Dialect) -> Iterator[Dialect]:
        """The values of an option are listed from the book's to the laxest."""
        distance = len({*dialect.rules} ^ {*BOOK.rules})
        for change in self.search.clues.of_rules(dialect):
            if len({*change["rules"]} ^ {*BOOK.rules}) < distance:
                yield changed(dialect, change)
        for name, values in OPTIONS.items():
            for value in list(values)[: list(values).index(getattr(dialect, name))]:
                if name != "spice":
                    yield changed(dialect, {name: value})
        for name in BEHAVIOUR:
            if name in dialect.declared:
                constants = replace(dialect.constants, **{name: value_of(name, BOOK)})
                yield replace(dialect, constants=constants, declared=dialect.declared - {name})

    def _simplest(self, dialect: Dialect) -> Dialect:
        seen = {dialect}
        while True:
            nearer = (other for other in self._towards_the_book(dialect) if other not in seen)
            fitting = (other for other in nearer if self.verdicts([other]) == ["conforms"])
            if (other := next(fitting, None)) is None:
                return dialect
            seen.add(dialect := other)

    def _variations(self, dialect: Dialect) -> Iterator[Change]:
        clues, judged = self.search.clues, self.search.evidence.runs[0].judged_by(dialect)
        yield from (c for c in clues.of_options(dialect) if _LAXER.isdisjoint(c.items()))
        yield from clues.of_rules(dialect)
        for name in BEHAVIOUR:
            if applies(name, dialect) and name != "male_fertility_end":
                for step in (1, -1) if value_of(name, judged) >= 1 else (1,):
                    ends = ("female_fertility_end", "male_fertility_end")
                    moved = ends if name in ends else (name,)
                    yield {each: value_of(each, judged) + step for each in moved}

    def alternatives(self, dialect: Dialect) -> dict[Answer, dict[str, list[Any]]]:
        """By verdict, the other values of each setting, when that setting alone is changed."""
        changes = list(self._variations(dialect))
        found: dict[Answer, dict[str, list[Any]]] = defaultdict(dict)
        verdicts = self.verdicts(changed(dialect, change) for change in changes)
        for change, verdict in zip(changes, verdicts, strict=True):
            name, value = next(iter(change.items()))
            found[verdict].setdefault(name, []).append(value)
        return found

    def named(self, dialect: Dialect) -> dict[str, Dialect]:
        """The named dialects that fit just as they are, the nearest to the book first."""
        models = sorted(DIALECTS.values(), key=lambda model: len(departures(model, BOOK)))
        alike = {m.name: changed(BOOK, like(m)) for m in models if m.spice == dialect.spice}
        verdicts = dict(zip(alike, self.verdicts(alike.values()), strict=True))
        # A dialect whose agents are mortal asks more of a trace that records no lifespans.
        return {
            name: model
            for name, model in alike.items()
            if verdicts[name] == "conforms"
            and (
                not (self._ageless and DIALECTS[name].constants.max_age)
                or self.verdicts([DIALECTS[name]]) == ["conforms"]
            )
        }

    def preferred(self, dialect: Dialect) -> Dialect:
        """A named dialect if one fits, else the nearest to the book. `dialect` is known to fit."""
        self._known[self._essence(dialect)] = "conforms"
        return next(iter(self.named(dialect).values()), None) or self._simplest(dialect)
