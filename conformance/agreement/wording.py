"""Says what a disagreement is, names its page and clause, and draws its world."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from textwrap import wrap

from conformance.agreement.blame import edits, forbidding
from conformance.agreement.cases import Case, reached
from conformance.agreement.comparing import Disagreement, evaluated
from conformance.agreement.encoding import Encoding, unused
from conformance.clauses.finding import amount
from conformance.report.drawing import draw, draw_pair
from conformance.z.boxes import Line
from conformance.z.evaluation.expressions import Env
from conformance.z.evaluation.model import Model
from conformance.z.evaluation.values import Undefined, equal
from conformance.z.specification import Specification, our_specification
from sugarscape_ref import DIALECTS
from sugarscape_ref.dialect import OPTIONS

_MOST_EDITS = 3
_FLAGS = ("real_draws", "cell_endowment")


def _page(line: Line) -> str:
    return Path(line.node.place.page).name


def _cited(line: Line) -> str:
    return f"{line.node.place} ({line.label})" if line.label else str(line.node.place)


def _constants(model: Model, lines: Iterable[Line]) -> str:
    nodes = (node for line in lines for node in line.node.walk() if node.op in ("global", "decl"))
    values = {node.text: model.given.get(node.text) for node in nodes}
    given = (f"{name} = {amount(v)}" for name, v in values.items() if isinstance(v, int | float))
    return ", ".join(given)


def _setting(case: Case, constants: str) -> list[str]:
    dialect, usual = case.dialect, DIALECTS["spec"]
    options = {name: getattr(dialect, name) for name in OPTIONS}
    changes = [f"{n}={str(v).lower()}" for n, v in options.items() if v != getattr(usual, n)]
    changes += [f"{name}=true" for name in _FLAGS if getattr(dialect.constants, name)]
    if dialect.step:
        changes.append(f'step="{dialect.step}"')
    elif dialect.rules != usual.rules:
        changes.append(f"rules={','.join(dialect.rules)}")
    parts = ["smallest world, under spec" + (f" with {' '.join(changes)}" if changes else "")]
    if case.in_turn:
        constants += f"{'; ' * bool(constants)}agent {case.before.population[0]} takes its turn"
    text = "; ".join(filter(None, [*parts, constants]))
    return wrap(f"{text}:", 96, subsequent_indent="  ", break_long_words=False)


def _misfit(encoding: Encoding, after: Env) -> Iterator[str]:
    ends = (encoding.state(end, "′") for end in reached(encoding.case))
    if gaps := [[name for name in end if not equal(end[name], after[name])] for end in ends]:
        least = min(gaps, key=len)
        names = "population′" if "population′" in least else ", ".join(least)
        yield f"the reference's nearest outcome differs in {names}"


def _drawing(encoding: Encoding, found: Disagreement) -> Iterator[str]:
    before, hide = found.case.before, unused(found.case.dialect)
    if not found.after:
        yield from draw(before, hide=hide)
        return
    try:
        yield from draw_pair(before, encoding.after(found.after), hide=hide)
    except (LookupError, TypeError, ValueError, Undefined):
        yield from draw(before, hide=hide)
        yield "the state after cannot be drawn: it lacks a cell, or an attribute of an agent"
    if found.z == "allows":
        yield from _misfit(encoding, found.after)


def _verdict(
    specification: Specification, found: Disagreement, line: Line | None, what: str
) -> str:
    outcome = what == "this outcome"
    if found.z == "forbids":
        python = "which the reference reaches" if outcome else "which the Python accepts"
        who = f"{line.node.place}: {line.label or 'this line'}" if line else "a declaration"
        return f"{who} forbids {what}, {python}"
    python = "which the reference cannot reach" if outcome else "which the Python refuses"
    name = found.case.rule if found.case.schema == "Act" else found.case.schema
    if not line:
        return f"the Z of {name} allows {what}, {python}"
    pages = (box.place.page for box in specification.boxes)
    page = next((page for page in pages if Path(page).name == _page(line)), _page(line))
    clause = line.label or f"the original's line {line.node.place.line}"
    return f"{page}: the Z allows {what}, {python}; {clause} should rule it out"


def described(specification: Specification, found: Disagreement) -> Iterator[str]:
    """What an edited Z allows is blamed on the line of ours that forbids it."""
    case, ours = found.case, our_specification()
    model, original = (evaluated(z, case, found.after)[1] for z in (specification, ours))
    edited, lost = edits(model, ours), edits(original, specification)
    suspects = {line.label for line in (*edited, *lost)}
    strict = specification if found.z == "forbids" else ours
    line = forbidding(strict, case, found.after, suspects)
    of_constants = case.schema == "Constants" or bool(model.broken_axiom())
    what = "these constants" if of_constants else "this outcome" if found.after else "this state"
    yield _verdict(specification, found, line, what)
    if others := [_cited(other) for other in edited[:_MOST_EDITS] if other is not line]:
        yield f"edited, and read here: {'; '.join(dict.fromkeys(others))}"
    yield from filter(None, [found.reason])
    named = [*filter(None, [line]), *edited, *lost]
    if of_constants:
        yield from filter(None, [_constants(model, named)])
        return
    pages = set(map(_page, named)) - {"Constants.md", "Agents.md"}
    beside = (other for lines in model.used.values() for other in lines if _page(other) in pages)
    yield from _setting(case, _constants(model, [*named, *beside]))
    yield from _drawing(Encoding(specification, case), found)
