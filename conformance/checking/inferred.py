"""Makes a finding tell what a snapshot recorded from what was inferred."""

import re

from msgspec.structs import replace

from conformance.clauses.determined import regrown
from conformance.clauses.finding import Finding, amount, cell, listed
from conformance.clauses.transition import Transition
from sugarscape_ref.notation import GROWTH, MOVES
from sugarscape_ref.state import Position, Sugarscape

_MOST_CELLS = 4
_HARVESTS = ("Movement.harvest", "Combat.reward")


def _stood_still(finding: Finding, grown: Sugarscape, t: Transition) -> bool:
    """Is it about a cell that lost only what growback is supposed to have given it?"""
    if (
        finding.agents
        or not finding.cells
        or finding.clause != "Movement.conservation"
        or "cell_sugar" in t.missing
    ):
        return False
    had, has, due = (state.sugar[finding.cells[0]] for state in (t.before, t.after, grown))
    return t.close(had, has) and not t.close(had, due)


def _ungrown(cells: list[Position], grown: Sugarscape, growth: str, t: Transition) -> Finding:
    at, others = cells[0], len(cells) - 1
    message = (
        f"cell {cell(at)} did not grow back: it has sugar {amount(t.before.sugar[at])} in both "
        f"snapshots, where {amount(grown.sugar[at])} was expected, and nobody can have gathered it"
    )
    message += f"; so for {others} other cell{'s' * (others > 1)}" * bool(others)
    return Finding(f"{growth}.rate", message, cells=tuple(cells[: _MOST_CELLS + 1]))


def _fed_on_the_old_level(finding: Finding, at: Position, t: Transition) -> bool:
    agent = finding.agents[0]
    if not isinstance(agent, int) or agent not in t.before.agents or agent not in t.after.agents:
        return False
    old, new = t.before.agents[agent], t.after.agents[agent]
    eaten = old.metabolism * (t.dialect.eats_on_arrival or "Metabolism" in t.acts)
    return new.position == at and t.close(old.sugar + t.before.sugar[at] - eaten, new.sugar)


def _with_growth(finding: Finding, grown: Sugarscape, growth: str, t: Transition) -> Finding:
    had, text = t.before.sugar, finding.message
    cells = dict.fromkeys(finding.cells)
    raised = [at for at in cells if had[at] != grown.sugar[at] and cell(at) in text]
    if not raised or "sugar" not in text or "can have held" in text or "depleted" in finding.clause:
        return finding
    levels = listed(
        f"{amount(grown.sugar[at] - had[at])} to the {amount(had[at])} recorded on {cell(at)}"
        for at in raised[:_MOST_CELLS]
    )
    text += f"\ngrowback should have added {levels}"
    if finding.clause in _HARVESTS and any(_fed_on_the_old_level(finding, at, t) for at in raised):
        text += f"\na cell that did not grow back ({growth}.rate) explains the step too"
    return replace(finding, message=text)


def _with_fields(finding: Finding, t: Transition) -> Finding:
    words = finding.message.replace("aged", "age").replace("(", " ").split()
    for side, fields in (("earlier", t.only_before), ("later", t.only_after)):
        if quoted := sorted(fields.intersection(words) - {"spice", "pollution", "loans"}):
            note = f"inferred: only the {side} snapshot records {listed(quoted)}"
            finding = replace(finding, message=f"{finding.message}\n{note}")
    return finding


def _with_immortality(finding: Finding, t: Transition) -> Finding:
    if re.search(r"max_age (None|\S+, where None)", finding.message):
        note = "an agent whose max_age is left out, where others have one, is taken to be immortal"
        return replace(finding, message=f"{finding.message}\n{note}")
    if finding.clause != "Death.cause" or "max_age" not in t.lacks_before:
        return finding
    if "OldAge" not in t.acts or t.dialect.old_age == "never":
        return finding
    return replace(
        finding, message=f"{finding.message}\nno max_age is recorded, so it is taken to be immortal"
    )


def _after_growth(findings: list[Finding], growth: str, t: Transition) -> list[Finding]:
    grown = regrown(replace(t.before, step=t.after.step), t.dialect)
    told, still = [], []
    for finding in findings:
        if _stood_still(finding, grown, t):
            still.append(finding.cells[0])
        elif finding.clause.startswith(("Movement.", "Combat.")):
            told.append(_with_growth(finding, grown, growth, t))
        else:
            told.append(finding)
    return [_ungrown(still, grown, growth, t), *told] if still else told


def with_inferences(findings: list[Finding], t: Transition) -> list[Finding]:
    """A cell's level as agents move is in no snapshot, if growback comes between."""
    order = [act for act in t.acts if act in (*GROWTH, *MOVES)]
    if findings and order[1:] and order[0] in GROWTH and "cell_sugar" not in t.lacks_before:
        findings = _after_growth(findings, order[0], t)
    findings = [_with_immortality(finding, t) for finding in findings]
    return [_with_fields(f, t) for f in findings] if t.only_before or t.only_after else findings
