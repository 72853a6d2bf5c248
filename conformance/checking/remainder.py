"""Where a rule lacks a field, the rest of the step can often be judged without it."""

from dataclasses import replace as updated

from msgspec.structs import replace

from conformance.checking.recorded import lacking
from conformance.checking.segment import decide
from conformance.clauses.acts import written_by
from conformance.clauses.finding import Finding
from conformance.clauses.transition import Transition
from sugarscape_ref.notation import DEATHS, LAND, SOCIAL, Phase, Turn, written
from sugarscape_ref.state import Agent, populated
from sugarscape_ref.timing import phases, with_step

# A rule that writes no holdings, and the rules that read what it does write.
_READERS = {
    "Culture": {"Combat"},
    "Transmission": {"ImmuneResponse"},
    "PollutionDiffusion": {"MovementPollution"},
}


def _less(step: tuple[Phase, ...], cut: set[str]) -> tuple[Phase, ...]:
    kept = (type(phase)(name for name in phase if name not in cut) for phase in step)
    return tuple(phase for phase in kept if phase)


def _cut(t: Transition, blind: set[str]) -> set[str] | None:
    """The blind rules and all that depend on them, or None if a move or a death does."""
    sweeps = {phase[0] for phase in t.phases if not isinstance(phase, Turn)}
    trailing: set[str] = set()
    for rule in reversed(t.rules):
        if rule not in (*SOCIAL, *LAND) or rule not in sweeps:
            break
        trailing |= {rule} - {*LAND}
    cut = set(blind)
    for rule in blind & _READERS.keys():
        turn = next(at for at, phase in enumerate(t.phases) if rule in phase)
        cut |= _READERS[rule] & {name for phase in t.phases[turn:] for name in phase}
    if cut <= _READERS.keys():
        return cut
    # An estate only adds to what heirs hold, which with one good does not sway their moves.
    bequests = {"Inheritance"} if not t.dialect.spice and set(DEATHS) & set(t.rules) else set()
    rest = set(t.rules) - cut - trailing
    if cut - _READERS.keys() <= trailing | bequests and rest.isdisjoint({*SOCIAL, "Combat"}):
        return cut | trailing
    return None


def _as_drawn(agent: Agent, t: Transition) -> Agent:
    """A newcomer without whatever the rules that were cut may have done to it."""
    least = t.dialect.constants.initial_sugar_min
    sugar = least if "initial_sugar" in t.lacks_after else agent.initial_sugar
    spice = least if "initial_spice" in t.lacks_after else agent.initial_spice
    return replace(agent, sugar=sugar, spice=t.dialect.spice and spice)


def remainder_findings(t: Transition, unread: frozenset[str]) -> list[Finding]:
    """What is wrong with the rules that neither lack a field nor follow from one that does."""
    blind = {rule for rule in t.rules if lacking(rule, t, unread)}
    cut = _cut(t, blind) if blind else None
    if not cut or not (ran := _less(t.phases, cut)):
        return []
    burdens = t.dialect.disease_fee == "metabolism" and cut & {"Transmission", "ImmuneResponse"}
    if burdens or ("AgentMating" in cut and "Replacement" in t.rules):
        return []
    hidden, dialect, after = written_by(cut, t.dialect) | {"income"}, t.dialect, t.after
    if cut & {"Inheritance"} and not t.departed and cut <= {"Inheritance", *_READERS}:
        hidden = written_by(cut - {"Inheritance"}, dialect)
    if dialect.step:
        dialect = with_step(dialect, written(_less(phases(dialect), cut)))
    if "AgentMating" in cut:
        after = populated(after, (a for a in after.agents.values() if a.id in t.before.agents))
    elif "sugar" in hidden:
        after = after.with_agents(_as_drawn(agent, t) for agent in t.arrived)
    only_before = (t.only_before | hidden) - t.lacks_before
    rest = updated(t, after=after, phases=ran, dialect=dialect, missing=t.missing | hidden)
    rest = updated(rest, only_before=only_before, only_after=t.only_after - hidden)
    findings = decide(rest, unread).findings
    rescued = "Inheritance" in cut and "sugar" in hidden
    return [finding for finding in findings if not (rescued and finding.clause == "Death.due")]
