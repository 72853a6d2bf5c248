"""The mutants with which reports/mutants.md measures the comparison."""

from conformance.agreement.topics import TOPICS
from conformance.proofs.agreement import agreement
from reports.remake.mutants import REASONS, sample
from tests.kit.mutants import KINDS, mutants


def test_every_kind_of_change_to_diffusion_is_refuted():
    topic = next(topic for topic in TOPICS if topic.name == "PollutionDiffusion")
    changes = ("mod to div (1)", "0 plus 1 (1)", "pollution′ to pollution (1)", "drop a line (1)")
    named = {mutant.name: mutant for mutant in mutants()}
    chosen = [named[f"PollutionDiffusion: {change}"] for change in changes]
    assert tuple(mutant.kind for mutant in chosen) == KINDS
    assert {agreement(topic, mutant.specification())[0].status for mutant in chosen} == {"refuted"}


def test_each_explained_survivor_is_still_in_the_sample():
    assert {*REASONS["equivalent"], *REASONS["different"]} <= set(sample(10))
