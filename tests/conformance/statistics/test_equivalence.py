from random import Random

import pytest
from scipy.stats import ttest_1samp

from conformance.statistics.equivalence import decide, overall


def decided(differences, margin=1.0, reruns=(0.0,), relative=False, family=8):
    base = sum(reruns) / len(reruns)
    return decide("x", "x", [(base + d, reruns) for d in differences], margin, relative, family)


def test_the_interval_is_students():
    differences = [0.3, -0.1, 0.4, 0.2, 0.0]
    expected = ttest_1samp(differences, 0).confidence_interval(0.9)
    assert decided(differences).interval == pytest.approx(tuple(expected))


@pytest.mark.parametrize(
    ("differences", "outcome"),
    [
        ([0.1, -0.1, 0.0, 0.1], "equivalent"),
        ([0.5, 0.51, 0.49, 0.5], "equivalent"),
        ([5.1, 4.9, 5.0, 5.1], "different"),
        ([-5.1, -4.9, -5.0, -5.1], "different"),
        ([3.0, -3.0, 2.0, -2.0], "too little evidence"),
        ([0.0, 0.0], "too little evidence"),
        ([], "too little evidence"),
    ],
)
def test_only_an_interval_clear_of_the_margin_decides(differences, outcome):
    assert decided(differences).outcome == outcome


def test_runs_that_agree_by_luck_are_not_trusted_over_the_references_own_spread():
    assert decided([0, 0, 0], reruns=(-5.0, 5.0)).outcome == "too little evidence"


def test_a_relative_margin_is_a_share_of_the_reference():
    assert decided([0, 0, 0], 0.05, reruns=(200.0,), relative=True).margin == 10


def test_a_difference_exactly_at_the_margin_is_seldom_decided_either_way():
    random = Random(0)
    trials = [decided([random.gauss(1, 0.3) for _ in range(6)]).outcome for _ in range(4000)]
    # The rates are 5% and 5% / 16. Each bound is four standard errors above its rate.
    assert 0 < trials.count("equivalent") < 200 + 4 * 13.8
    assert 0 < trials.count("different") < 12.5 + 4 * 3.6


def test_one_pattern_that_differs_or_is_unsettled_denies_equivalence():
    same, other, unsure = (decided(d) for d in ([0, 0, 0], [9, 9, 9], [0]))
    assert overall([same, same]) == "equivalent"
    assert overall([same, unsure]) == "too little evidence"
    assert overall([same, unsure, other]) == "different"
