"""Decides AgentMating from the snapshots on either side of it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial

from conformance.clauses.choiceless import TOO_CLOSE
from conformance.clauses.courtship import RANKING, Courtship, Meeting
from conformance.clauses.finding import Judgement
from conformance.clauses.mating import GENES, STRINGS, Families, alike, conservation_findings
from conformance.clauses.sweep import Sweep
from conformance.clauses.transition import Transition
from conformance.witness.sweeps import Script, solved
from sugarscape_ref.state import Agent, AgentId

_OF_A_BIRTH = ("parents", "site", "traits", "endowment", "conservation")


def _birth(child: Agent, meeting: Meeting, t: Transition) -> Script:
    """A trait that was not recorded is taken from the first parent."""
    label, parents = ("AgentMating", *meeting), [t.before.agents[a] for a in meeting]
    script: Script = {(*label, name): getattr(child, name) for name in ("id", "position", "sex")}
    for gene in GENES:
        values = [getattr(parent, gene) for parent in parents]
        own = getattr(child, gene)
        script[*label, gene] = own if own in values else values[alike(own, values[1], t)]
    for name in STRINGS:
        bits = getattr(parents[0] if name in t.missing else child, name)
        script |= {(*label, name, at): bit for at, bit in enumerate(bits)}
    return script


def _answers(
    courtship: Courtship, conceptions: Mapping[AgentId, Meeting], order: list[AgentId]
) -> Script:
    families, logged = courtship.families, courtship.logged
    fruitful, script = set(conceptions.values()), Script()
    for child, meeting in conceptions.items():
        script |= _birth(families.born[child], meeting, families.t)

    def arranged(meetings: Iterable[Meeting]) -> list[Meeting]:
        return sorted(meetings, key=lambda m: logged.get(m, -1 if m in fruitful else len(logged)))

    if not courtship.sweep.sequential:
        return script | {("AgentMating", "pairs"): arranged(courtship.meetings)}
    births: Counter[AgentId] = Counter()
    for suitor in order:
        near = families.partners.get(suitor, ())
        meetings = arranged((suitor, a) for a in near if births[a] < families.at_most[a])
        script["AgentMating", "meets", suitor] = [other for _, other in meetings]
        births.update(parent for meeting in meetings if meeting in fruitful for parent in meeting)
    return script


def _judge(t: Transition, lenient: bool) -> Judgement:
    suitors = (suitor for suitor, _ in t.log.meetings.get("AgentMating", ()))
    families, sweep = Families(t, lenient), Sweep(t, "AgentMating", suitors)
    judgement = Judgement(families.findings + sweep.findings())
    if not judgement.findings:
        courtship = Courtship(families, sweep)
        scribe = partial(_answers, courtship)
        judgement = solved(courtship.problem(), sweep, t.budget, scribe, RANKING)
    judgement.findings += list(conservation_findings(t, judgement.findings))
    names = ["frame", *["maximal"] * any(families.partners.values())]
    names += _OF_A_BIRTH if families.born else ()
    judgement.exercised = {f"AgentMating.{name}" for name in names}
    return judgement


def judge_mating(t: Transition) -> Judgement:
    strict = _judge(t, lenient=False)
    if not strict.findings:
        return strict
    lenient = _judge(t, lenient=True)
    return lenient if lenient.witness is None else Judgement(undecided=TOO_CLOSE)
