from collections import Counter
from hashlib import blake2b

import pytest
from scipy.stats import chisquare

from sugarscape_ref import Scripted, Seeded, exhaustive
from sugarscape_ref.choices import Impossible, Unanswered


def test_a_seeded_answer_is_the_hash_of_seed_step_and_question():
    digest = blake2b(b"(3, 7, ('toss',))", digest_size=16).digest()
    assert Seeded(3).during(7).integer(("toss",), 10, 109) == 10 + int.from_bytes(digest) % 100


def test_seeded_orders_are_uniform():
    orders = Counter(tuple(Seeded(seed).order(("turns",), "abc")) for seed in range(3000))
    assert len(orders) == 6
    assert chisquare(list(orders.values())).pvalue > 0.001


def test_a_draw_wider_than_one_hash_uses_its_top_bits():
    assert max(Seeded(seed).integer(("bits",), 0, 2**300 - 1) for seed in range(20)) > 2**298


@pytest.mark.parametrize(
    ("ask", "answer"),
    [
        (lambda c: c.pick(("q",), "ab"), "c"),
        (lambda c: c.order(("q",), "abc"), "aab"),
        (lambda c: c.order(("q",), "abc"), "ab"),
        (lambda c: c.integer(("q",), 1, 4), 5),
        (lambda c: c.integer(("q",), 1, 4), 2.5),
        (lambda c: c.real(("q",), 1, 4), 4.01),
        (lambda c: c.such_that(("q",), lambda n: n % 2 == 0, list, int), 3),
    ],
)
def test_a_script_cannot_give_an_answer_that_is_not_an_option(ask, answer):
    with pytest.raises(Impossible):
        ask(Scripted({("q",): answer}))


def test_a_script_with_a_gap_says_what_could_fill_it():
    with pytest.raises(Unanswered) as gap:
        Scripted().pick(("q",), "ab")
    assert list(gap.value.options) == ["a", "b"]


def test_exhaustive_follows_questions_that_depend_on_earlier_answers():
    def rule(choices):
        sides = choices.pick(("die",), (2, 3))
        return sides, choices.pick(("face",), range(sides))

    assert [result for _, result in exhaustive(rule)] == [(2, 0), (2, 1), (3, 0), (3, 1), (3, 2)]
