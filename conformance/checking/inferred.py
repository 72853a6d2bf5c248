"""Makes a finding tell what a snapshot recorded from what was inferred."""

from functools import cache

from msgspec.structs import replace

from conformance.clauses.determined import regrown
from conformance.clauses.finding import Finding, amount, cell, listed
from conformance.clauses.transition import Transition
from sugarscape_ref.notation import GROWTH, MOVES
from sugarscape_ref.state import Position, Sugarscape

_MOST_CELLS = 4
_HARVESTS = ("Movement.harvest", "Combat.reward")


def _stood_still(at: Position, t: Transition) -> bool:
    return "cell_sugar" not in t.missing and t.close(t.before.sugar[at], t.after.sugar[at])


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
    if not raised or "sugar" not in text or "can have held" in text:
        return finding
    at, rate = raised[0], f"{growth}.rate"
    if finding.clause.endswith(".conservation") and not finding.agents and _stood_still(at, t):
        message = (
            f"cell {cell(at)} did not grow back: it has sugar {amount(had[at])} in both snapshots, "
            f"where {amount(grown.sugar[at])} was expected\nno agent can have gathered it"
        )
        return replace(finding, clause=rate, message=message)
    levels = listed(
        f"{amount(grown.sugar[at] - had[at])} to the {amount(had[at])} recorded on {cell(at)}"
        for at in raised[:_MOST_CELLS]
    )
    text += f"\ngrowback should have added {levels}"
    if finding.clause in _HARVESTS and any(_fed_on_the_old_level(finding, at, t) for at in raised):
        text += f"\na cell that did not grow back ({rate}) explains the step too"
    return replace(finding, message=text)


def _with_fields(finding: Finding, t: Transition) -> Finding:
    words = finding.message.replace("aged", "age").replace("(", " ").split()
    for side, fields in (("earlier", t.only_before), ("later", t.only_after)):
        if quoted := sorted(fields.intersection(words) - {"spice", "pollution", "loans"}):
            note = f"inferred: only the {side} snapshot records {listed(quoted)}"
            finding = replace(finding, message=f"{finding.message}\n{note}")
    return finding


def with_inferences(findings: list[Finding], t: Transition) -> list[Finding]:
    """A cell's level as agents move is in no snapshot, if growback comes between."""
    grown = cache(lambda: regrown(replace(t.before, step=t.after.step), t.dialect))
    order = [act for act in t.acts if act in (*GROWTH, *MOVES)]
    if len(order) == 2 and order[0] in GROWTH and "cell_sugar" not in t.lacks_before:
        findings = [
            _with_growth(f, grown(), order[0], t)
            if f.clause.startswith(("Movement.", "Combat.")) and "depleted" not in f.clause
            else f
            for f in findings
        ]
    return [_with_fields(f, t) for f in findings] if t.only_before or t.only_after else findings
