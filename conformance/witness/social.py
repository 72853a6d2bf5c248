"""The judges of the social rules, by rule name."""

from collections.abc import Callable

from conformance.clauses.finding import Judgement
from conformance.clauses.transition import Transition
from conformance.witness.combat import judge_combat
from conformance.witness.culture import judge_culture
from conformance.witness.immune_response import judge_immune_response
from conformance.witness.mating import judge_mating
from conformance.witness.transmission import judge_transmission

JUDGES: dict[str, Callable[[Transition], Judgement]] = {
    "Combat": judge_combat,
    "AgentMating": judge_mating,
    "Culture": judge_culture,
    "Transmission": judge_transmission,
    "ImmuneResponse": judge_immune_response,
}
