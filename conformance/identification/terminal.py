"""An identification as lines of text: one screen of them, or all."""

from collections.abc import Iterator
from textwrap import wrap

from conformance.identification import wording
from conformance.identification.changes import BOOK, value_of
from conformance.identification.outcome import Identification
from conformance.identification.wording import Fact
from conformance.report.dialects import shown
from conformance.report.terminal import detail_lines, finding_lines, step_list
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.sequence import RULES

SCREEN = 30
_WIDTH, _LABEL = 100, 23
_ESTABLISHED = "established (* differs from the book)"
# When there is not room for all, these follow the differences from the book.
_FOREMOST = (
    *("sight", "torus", "growback_time", "sugar_growth", "stay", "nearness", "starvation"),
    *("old_age", "schedule", "social", "death"),
)


def _row(label: str, text: str, mark: str = " ", most: int | None = None) -> list[str]:
    label += ":" * (len(label) >= _LABEL)
    return wrap(
        text,
        _WIDTH,
        initial_indent=f"{mark} {label:<{_LABEL}} ",
        subsequent_indent=" " * (_LABEL + 3),
        max_lines=most,
        placeholder=" ...",
    )


def _paragraph(text: str, most: int | None = None, indent: str = "") -> list[str]:
    return wrap(
        text,
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        max_lines=most,
        placeholder=" ...",
    )


def _fact(fact: Fact) -> list[str]:
    mark = "*" if fact.differs_from(BOOK) else " "
    return _row(fact.label, f"{fact.meaning} ({fact.grounds})", mark)


def _rules_and_order(found: Identification, most: int | None = None) -> list[str]:
    rules = ", ".join(f"{rule} ({why})" for rule, why in wording.rules_shown(found).items())
    order = "; ".join(f"{fact} ({why})" for fact, why in wording.order_shown(found).items())
    differs = any(d.setting == "rules" for d in wording.differences(found, BOOK))
    return _row("rules", rules, "*" if differs else " ", most) + _row("order", order, "*", most)


def _step(found: Identification) -> list[str]:
    step = value_of("step", found.dialect)
    return _paragraph(f"one step that fits: {step}") if found.result.verdict == "conforms" else []


def _unexplained(found: Identification, most: int | None) -> list[str]:
    misfits = found.ledger.unexplained[:most] if found.result.verdict != "conforms" else []
    return ["no reading explains"] * bool(misfits) + [f"  {misfit}" for misfit in misfits]


def _few_findings(found: Identification) -> Iterator[str]:
    result = found.result
    if result.verdict == "conforms" or found.continuous:
        return
    commonest = sorted(result.finding_counts.items(), key=lambda item: -item[1])[:2]
    yield "what `check` finds under the nearest miss"
    for clause, number in commonest:
        finding = next(finding for finding in result.findings if finding.clause == clause)
        more = f" (and {number - 1:,} more)" * (number > 1)
        yield from _paragraph(next(finding_lines(finding)) + more, 2, "  ")
    for doubt in result.undecided[: 2 - len(commonest)]:
        where = f"{step_list(doubt.steps)}  " if doubt.steps else ""
        yield from _paragraph(f"undecided  {where}{doubt.reason}", 2, "  ")


def _place(name: str) -> int:
    return _FOREMOST.index(name) if name in _FOREMOST else len(_FOREMOST)


def _is_news(name: str, found: Identification) -> bool:
    """Is the setting taken to be other than a reader of the book and of the header expects?"""
    expected = found.declared.get(name, value_of(name, BOOK))
    return bool(found.settings.get(name, expected) != expected)


def _ranked(found: Identification) -> list[Fact]:
    return sorted(wording.facts(found), key=lambda f: (not _is_news(f.name, found), _place(f.name)))


def _established(found: Identification, facts: list[Fact], in_full: int) -> list[str]:
    rest = (fact.label.replace(" = ", "=").replace(" or ", "/") for fact in facts[in_full:])
    lines = _rules_and_order(found, 4) + [line for f in facts[:in_full] for line in _fact(f)]
    lines += _paragraph(f"also: {', '.join(rest)}", 3, "  ") * (in_full < len(facts))
    return [_ESTABLISHED, *lines] if lines else []


def _guess(name: str, found: Identification) -> list[str]:
    if name in RULES:
        taken = "taken to apply" if name in found.settings else "taken not to apply"
        return _row(name, f"{taken} ({wording.doubt(name, found)})")
    value = found.settings[name]
    meaning = wording.meaning(name, value)
    return _row(name, f"taken as {shown(value)}: {meaning} ({wording.doubt(name, found)})")


def _not_established(found: Identification, names: list[str], in_full: int) -> list[str]:
    if not names or found.continuous:
        return []
    rest = ", ".join(names[in_full:])
    if not in_full:
        return _paragraph(f"not established (see --all): {rest}", 3)
    rows = [line for name in names[:in_full] for line in _guess(name, found)]
    return ["not established", *rows, *_paragraph(f"also: {rest}", 3, "  ") * bool(rest)]


def summary(found: Identification, room: int) -> list[str]:
    """At most `room` lines. As many of the foremost settings as fit are spelt out."""
    facts, fits = _ranked(found), found.result.verdict == "conforms"
    stated = {fact.name for fact in facts}
    doubted = [name for name in wording.doubted(found) if name not in stated]
    doubted.sort(key=lambda name: (not _is_news(name, found), _place(name)))
    shown_facts = sum(_is_news(fact.name, found) or fact.name in _FOREMOST for fact in facts)
    shown_doubts = sum(_is_news(name, found) or name in _FOREMOST for name in doubted) * fits
    end = [*_step(found)[:2], *_unexplained(found, 4), *_few_findings(found)]
    end += [line for note in wording.notes(found) for line in _paragraph(note, 3)][:5]
    while True:
        lines = _established(found, facts, shown_facts)
        lines += _not_established(found, doubted, shown_doubts)
        if len(lines) + len(end) <= room or not shown_facts + shown_doubts:
            return [*lines[: room - len(end)], *end]
        shown_facts, shown_doubts = shown_facts - (not shown_doubts), max(shown_doubts - 1, 0)


def everything(found: Identification) -> Iterator[str]:
    yield _ESTABLISHED
    yield from _rules_and_order(found)
    yield from (line for fact in _ranked(found) for line in _fact(fact))
    yield from _step(found)
    yield "\nnot established"
    for name in wording.doubted(found):
        yield from _guess(name, found)
    title = wording.SOURCES["spec"]
    differing = wording.differences(found, DIALECTS["spec"])
    yield f"\n{'how it differs' if differing else 'it was not seen to differ'} from {title}"
    for difference in differing:
        yield from _row(difference.setting, difference.here)
        yield from _row("", f"in {title}, {difference.there}")
    yield ""
    if found.result.verdict != "conforms":
        yield from _unexplained(found, None)
        yield f"\nwhat `check` finds under the nearest miss, {value_of('step', found.dialect)}"
        yield from detail_lines(found.result, every=True)
    for note in wording.notes(found):
        yield from _paragraph(note)
