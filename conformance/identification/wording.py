"""An identification in plain words, as JSON, as a dialect file and as a page."""

from collections.abc import Iterator
from textwrap import wrap
from typing import TYPE_CHECKING, Any, NamedTuple

import msgspec
import tomli_w

from conformance import settings
from conformance.clauses.finding import listed
from conformance.identification.outcome import Identification
from conformance.identification.space import BEHAVIOUR, BOOK, applies, value_of
from conformance.report.dialects import shown
from conformance.report.terminal import counted, detail_lines
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.dialects import DIALECTS

if TYPE_CHECKING:
    from conformance.report.html import Page

FORMAT, VERSION = "sugarscape-identification", 1
SOURCES = {"book": "the book", "spec": "the specification"}
_CONSTANTS = {
    "sugar_growth": "a cell regains {} in a step",
    "season_length": "a season lasts {} steps",
    "winter_rate": "growth is {} times slower in winter",
    "move_cost": "moving costs {} for each cell",
    "production": "each unit gathered makes {} of pollution",
    "consumption": "each unit eaten makes {} of pollution",
    "pollution_rate": "pollution spreads once in {} steps",
    "combat_limit": "a victor loots at most {}",
    "child_amt": "a parent needs {}",
    "female_fertility_start": "females are fertile from age {}",
    "male_fertility_start": "males are fertile from age {}",
    "female_fertility_end": "females are fertile up to age {}",
    "male_fertility_end": "males are fertile up to age {}",
    "duration": "a loan runs for {} steps",
    "rate": "interest is {} of the principal for each step",
}


class Difference(NamedTuple):
    setting: str
    here: str
    there: str


def meaning(name: str, value: Any) -> str:
    if name == "rules":
        return f"a step applies {', '.join(value)}"
    return OPTIONS[name][value] if name in OPTIONS else _CONSTANTS[name].format(shown(value))


def settings_of(found: Identification) -> dict[str, Any]:
    """The rules, then every option and constant that they read."""
    dialect = found.dialect
    options = {name: getattr(dialect, name) for name in OPTIONS if applies(name, dialect)}
    return {"rules": dialect.rules, **options, **found.constants}


def _rules_beside(rules: tuple[str, ...], other: tuple[str, ...]) -> str:
    more, fewer = [r for r in rules if r not in other], [r for r in other if r not in rules]
    parts = [f"with {listed(more)}"] if more else []
    return ", ".join(parts + ([f"without {listed(fewer)}"] if fewer else []))


def differences(found: Identification, source: Dialect) -> list[Difference]:
    """Where the evidence leaves the source's value open, there is no difference to report."""
    return [
        Difference(name, meaning(name, value), meaning(name, theirs))
        for name, value in settings_of(found).items()
        if value != (theirs := value_of(name, source))
        and theirs not in found.open.get(name, ())
        and (name not in BEHAVIOUR or applies(name, source))
    ]


def _others(name: str, values: list[Any], found: Identification) -> str:
    if name == "rules":
        return "; or ".join(_rules_beside(rules, found.dialect.rules) for rules in values)
    return listed(map(shown, values), "or")


def _latitude(name: str, found: Identification) -> str:
    parts = [f"fits too: {_others(name, found.open[name], found)}"] if name in found.open else []
    if name in found.unsettled:
        parts.append(f"not ruled out: {_others(name, found.unsettled[name], found)}")
    return "; ".join(parts)


def headline(found: Identification) -> str:
    steps, tried = found.result.steps, counted(found.tried, "dialect")
    total = counted(sum(steps.values()), "step")
    if found.explained:
        return f"identified: one dialect explains all {total}"
    if found.result.verdict == "conforms":
        return f"not identified: one dialect explains {total}, but the adapter failed on others"
    if found.result.verdict == "undecided":
        return f"not identified: the nearest of {tried} is never violated, but is undecided"
    first = " and the first state" * (steps["violates"] == 0)
    failed = steps["violates"] + steps["undecided"]
    return f"not identified: the nearest of {tried} fails {failed} of {total}{first}"


def notes(found: Identification) -> Iterator[str]:
    if found.named:
        yield f"named dialects that fit: {', '.join(found.named)}"
    if found.untried:
        untried = (f"{name} = {_others(name, vs, found)}" for name, vs in found.untried.items())
        yield f"not tried, being too slow to judge in a world of this size: {'; '.join(untried)}"
    for failure in found.evidence.failures:
        yield f"{failure}; `sugarscape test` finds the smallest such world"
    if found.gave_up:
        yield "the search ran out of effort before it ran out of dialects: raise --effort"


def _label(name: str, value: Any) -> str:
    return name if name == "rules" else f"{name} = {shown(value)}"


def _row(label: str, text: str) -> list[str]:
    return wrap(text, 100, initial_indent=f"  {label:<27} ", subsequent_indent=" " * 30)


def lines(found: Identification) -> Iterator[str]:
    """Everything but the headline."""
    chosen = settings_of(found)
    loose = [name for name in chosen if _latitude(name, found)]
    yield "what it does" if found.result.verdict == "conforms" else "the nearest miss"
    for name, value in chosen.items():
        yield from _row(_label(name, value), meaning(name, value) + " (open)" * (name in loose))
    if loose:
        yield "\nleft open by the evidence"
    for name in loose:
        yield from _row(name, _latitude(name, found))
    for source, title in SOURCES.items():
        differing = differences(found, DIALECTS[source])
        subject = "it" if found.result.verdict == "conforms" else "the nearest miss"
        heading = f"how {subject} differs" if differing else f"{subject} was not seen to differ"
        yield f"\n{heading} from {title}"
        for difference in differing:
            yield from _row(difference.setting, difference.here)
            yield from _row("", f"in {title}, {difference.there}")
    yield ""
    if found.result.verdict != "conforms":
        yield from detail_lines(found.result)
    for note in notes(found):
        yield from wrap(note, 100, subsequent_indent="  ")


def to_json(found: Identification) -> str:
    """A result as `check` writes it, under the dialect that was found, and then the dialect."""
    chosen = settings_of(found)
    document = msgspec.structs.asdict(found.result) | {
        "format": FORMAT,
        "version": VERSION,
        "explained": found.explained,
        "rules": found.dialect.rules,
        "options": {name: value for name, value in chosen.items() if name in OPTIONS},
        "behaviour": found.constants,
        "open": found.open,
        "unsettled": found.unsettled,
        "untried": found.untried,
        "named": found.named,
        "differences": {
            source: [difference._asdict() for difference in differences(found, DIALECTS[source])]
            for source in SOURCES
        },
        "adapter_failures": found.evidence.failures,
    }
    return msgspec.json.format(msgspec.json.encode(document), indent=1).decode() + "\n"


def to_toml(found: Identification) -> str:
    """Every option that the rules read is spelt out, with its meaning beside it."""

    def entry(name: str, value: Any) -> str:
        remark = "; ".join(filter(None, (meaning(name, value), _latitude(name, found))))
        return f"{tomli_w.dumps({name: value}).strip():<28} # {remark}"

    dialect, chosen = found.dialect, settings_of(found)
    about = {"format": settings.FORMAT, "version": settings.VERSION, "name": dialect.name}
    parts = [tomli_w.dumps({**about, "base": "book", "rules": dialect.rules}), "[options]"]
    parts += [entry(name, value) for name, value in chosen.items() if name in OPTIONS]
    constants = [
        entry(name, value)
        for name, value in found.constants.items()
        if name in dialect.declared or value != value_of(name, BOOK)
    ]
    return "\n".join([*parts, *(["\n[constants]", *constants] if constants else ()), ""])


def to_page(found: Identification) -> "Page":
    from conformance.checking.baseline import assess
    from conformance.report.film import Film
    from conformance.report.html import Badge, Code, Page, Section, Table, Text
    from conformance.report.result_page import result_sections

    sections, fits = [], found.result.verdict == "conforms"
    against = "Against" if fits else "The nearest miss against"
    for source, title in SOURCES.items():
        rows = differences(found, DIALECTS[source])
        table = Table(("Setting", "Here", f"In {title}"), rows)
        sections.append(
            Section(f"{against} {title}", [table if rows else Text("No difference was seen.")])
        )
    standing = dict.fromkeys(found.untried, Badge("not every value tried"))
    standing |= dict.fromkeys(found.open | found.unsettled, Badge("open", "unsure"))
    described = [
        (
            _label(name, value),
            standing.get(name, Badge("settled", "good")) if fits else Badge("nearest"),
            "; ".join(filter(None, (meaning(name, value), _latitude(name, found)))),
        )
        for name, value in settings_of(found).items()
    ]
    table = Table(("Setting", "Evidence", "Meaning"), described)
    sections.append(
        Section("What it does" if fits else "The nearest miss", [table], folded=not fits)
    )
    if found.explained:
        sections.append(Section("Dialect file", [Code(to_toml(found))], folded=True))
    film = Film()
    for snapshot in found.evidence.runs[0].snapshots:
        if snapshot.after is None:
            film.add(snapshot.state)
    checked = result_sections(assess(found.result), found.exhibits, film)
    facts = [("Implementation", (found.result.implementation or "not stated")[:300])]
    facts += [("Note", note) for note in notes(found)]
    return Page(
        f"Sugarscape identification: {found.evidence.source}",
        headline(found).capitalize(),
        "good" if found.explained else "bad",
        facts,
        sections + checked if fits else checked + sections,
    )
