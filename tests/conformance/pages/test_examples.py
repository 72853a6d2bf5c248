"""Every worked example is held to its caption, by the reference and by the checker."""

import re
from functools import partial

import pytest
from msgspec.structs import replace

from conformance.checking.fitting import fitted
from conformance.checking.step import Judge
from conformance.pages.reading import SCHEMAS, page
from conformance.report.drawing import draw
from conformance.settings import load_dialect
from conformance.teaching.notation import drawn_states
from conformance.teaching.tiny import tiny
from sugarscape_ref import exhaustive, initial_sugarscape
from sugarscape_ref.sequence import RULES

CAPTION = re.compile(
    r"(?P<subject>[\w, ]+) under (?P<dialect>\S+)(?: with (?P<settings>.+))?: "
    r"(holds|the only outcome|one of (?P<count>\d+) outcomes|breaks (?P<broken>\S+))"
)
EXAMPLES = [
    pytest.param(example, id=f"{schema}: {example.title}")
    for schema in SCHEMAS
    for example in page(schema).examples
]


def parsed(example):
    caption, _, drawing = example.drawing.partition("\n")
    claim = CAPTION.fullmatch(caption)
    dialect = load_dialect(claim["dialect"], (claim["settings"] or "").split())
    return claim, dialect, drawn_states(drawing)


def world_of(claim, dialect, before):
    return tiny(before, dialect, [r for r in claim["subject"].split(", ") if r in RULES])


def having(test):
    return [example for example in EXAMPLES if test(*parsed(example.values[0]))]


@pytest.mark.parametrize("example", having(lambda c, _, s: len(s) == 2 or s[0].state.step == 0))
def test_the_reference_allows_just_what_the_caption_says(example):
    claim, dialect, states = parsed(example)
    if len(states) == 2:
        reached = world_of(claim, dialect, states[0]).outcomes()
    else:
        start = partial(initial_sugarscape, dialect, capacity=states[0].state.max_sugar.rows())
        reached = {state for _, state in exhaustive(start)}
    drawn = partial(draw, hide=states[-1].missing)
    assert (drawn(states[-1].state) in map(drawn, reached)) == (not claim["broken"])
    assert claim["broken"] or len(reached) == int(claim["count"] or 1)


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_checker_finds_just_what_the_caption_says(example):
    claim, dialect, states = parsed(example)
    if len(states) == 2:
        verdict = world_of(claim, dialect, states[0]).judge(states[1].state)
    else:
        verdict = Judge(fitted(dialect, states[0])).start(states[0])
    found = {finding.clause for finding in verdict.findings}
    if claim["broken"]:
        assert claim["broken"] in found
    else:
        assert (found, verdict.undecided) == (set(), None)


@pytest.mark.parametrize("schema", SCHEMAS)
def test_a_page_leads_with_a_legal_example_of_its_own_schema(schema):
    claim, _, states = parsed(page(schema).examples[0])
    assert schema in claim["subject"].split(", ") and not claim["broken"]
    if schema in RULES:
        before, after = (replace(snapshot.state, step=0) for snapshot in states)
        assert before != after
