"""Reruns the sources' results with the reference. Each source's module defines its experiments."""

from collections.abc import Callable, Iterable, Sequence

from conformance.errors import InputError
from conformance.settings import suggestion
from conformance.statistics.reproductions import (
    book,
    kendrick,
    market,
    netlogo,
    overview,
    thinkcomplexity,
)
from conformance.statistics.reproductions.lab import Lab
from conformance.statistics.reproductions.results import Section

EXPERIMENTS: dict[str, Callable[[Lab], Section]] = {
    "thinkcomplexity-population": thinkcomplexity.population,
    "netlogo-population": netlogo.population,
    "netlogo-wealth": netlogo.wealth,
    "netlogo-parameters": netlogo.parameters,
    "kendrick-panels": kendrick.panels,
    "kendrick-capacity": kendrick.capacity,
    "book-capacity": book.capacity,
    "book-gini": book.inequality,
    "book-trade": market.trade,
    "book-seasons": book.seasons,
    "book-inheritance": book.inheritance,
    "overview-updating": overview.updating,
}


def selected(words: Sequence[str]) -> list[str]:
    """A word is an experiment's name, or the part of it before or after the hyphen."""

    def names_of(experiment: str) -> Iterable[str]:
        return experiment, *experiment.split("-")

    known = dict.fromkeys(name for experiment in EXPERIMENTS for name in names_of(experiment))
    for word in words:
        if word.lower() not in known:
            hint = suggestion(word, known) or "; see `sugarscape reproduce --list`"
            raise InputError(f"there is no result called {word!r:.60}{hint}")
    wanted = {word.lower() for word in words}
    return [name for name in EXPERIMENTS if not words or wanted.intersection(names_of(name))]
