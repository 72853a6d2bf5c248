"""An identification as a page of the HTML report."""

from conformance.checking.baseline import assess
from conformance.identification import wording
from conformance.identification.changes import value_of
from conformance.identification.documents import to_toml
from conformance.identification.outcome import Identification
from conformance.report.dialects import shown
from conformance.report.film import Film
from conformance.report.html import Code, Page, Section, Table, Text
from conformance.report.result_page import result_sections
from sugarscape_ref.dialects import DIALECTS


def _established(found: Identification) -> Section:
    rows = [(rule, "the rule applies", why) for rule, why in wording.rules_shown(found).items()]
    rows += [("order", fact, why) for fact, why in wording.order_shown(found).items()]
    rows += [(fact.label, fact.meaning, fact.grounds) for fact in wording.facts(found)]
    table = Table(("Setting", "Meaning", "Evidence"), rows)
    return Section("What is established", [table if rows else Text("Nothing.")])


def _against(source: str, found: Identification) -> Section:
    title, rows = wording.SOURCES[source], wording.differences(found, DIALECTS[source])
    table = Table(("Setting", "Here", f"In {title}"), rows)
    parts = [table if rows else Text("No difference is established.")]
    return Section(f"Against {title}", parts, folded=source != "book")


def to_page(found: Identification) -> Page:
    fits = found.result.verdict == "conforms"
    sections = [_against("book", found), _established(found)]
    if found.ledger.unexplained and not fits:
        misfits = [Text(misfit) for misfit in found.ledger.unexplained]
        sections = [_established(found), Section("What no reading explains", misfits), sections[0]]
    doubts = [
        (name, shown(found.settings.get(name, False)), wording.doubt(name, found))
        for name in wording.doubted(found)
    ]
    table = Table(("Setting", "Taken as", "Other values"), doubts)
    sections += [Section("What is not established", [table], folded=True), _against("spec", found)]
    if found.explained:
        sections.append(Section("Dialect file", [Code(to_toml(found))], folded=True))
    film = Film()
    for snapshot in found.evidence.runs[0].snapshots:
        if snapshot.after is None:
            film.add(snapshot.state)
    facts = [("Implementation", (found.result.implementation or "not stated")[:300])]
    facts += [("One step that fits", value_of("step", found.dialect))] * fits
    facts += [("Note", note) for note in wording.notes(found)]
    return Page(
        f"Sugarscape identification: {found.evidence.source}",
        wording.headline(found).capitalize(),
        "good" if found.explained else "bad",
        facts,
        sections + result_sections(assess(found.result), found.exhibits, film),
    )
