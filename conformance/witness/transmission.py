"""Decides Transmission from the snapshots on either side of it."""

from collections.abc import Mapping

from conformance.clauses.finding import Judgement
from conformance.clauses.sweep import Sweep
from conformance.clauses.transition import Transition
from conformance.clauses.transmission import CAUGHT, Contact, Contagion
from conformance.witness.sweeps import Script, solved
from sugarscape_ref.state import AgentId, Bits


def _answers(offers: Mapping[Contact, Bits | None], _: list[AgentId]) -> Script:
    return {("Transmission", "disease", *contact): disease for contact, disease in offers.items()}


def judge_transmission(t: Transition) -> Judgement:
    sweep = Sweep(t, "Transmission")
    contagion = Contagion(t, sweep)
    judgement = Judgement(contagion.findings)
    if not contagion.findings:
        judgement = solved(contagion.problem(), sweep, t.budget, _answers, [CAUGHT])
    judgement.exercised = contagion.exercised()
    return judgement
