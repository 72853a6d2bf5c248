import pickle

import pytest

from conformance import load_dialect, run
from conformance.witness.draft import draft, settled, suits
from sugarscape_ref import Seeded
from sugarscape_ref.schedule import apply_phase, phases

BUSY = "size=12 population=60 max_sugar=6 min_age=14 max_age=24 duration=5"


@pytest.mark.parametrize(
    "words",
    [
        "netlogo-3",
        "thinkcomplexity-wealth rules+=MovementPollution",
        "book rules+=Inheritance,AgentMating,MakeLoans spice=true",
        "kendrick depletion=true growback=rate",
        "mesa",
    ],
)
def test_a_sweep_on_a_draft_ends_as_it_does_on_the_state_and_leaves_the_state_alone(words):
    name, *settings = f"{words} {BUSY}".split()
    dialect, deaths = load_dialect(name, settings), 0
    (phase,) = (phase for phase in phases(dialect) if suits(phase, dialect))
    for snapshot in run(dialect, steps=24):
        state, copy = snapshot.state, pickle.loads(pickle.dumps(snapshot.state))
        rest = phase, dialect, Seeded(1), len(state.agents)
        after = apply_phase(state, *rest)
        assert settled(apply_phase(draft(state), *rest)) == after
        assert state == copy
        deaths += len(set(state.agents).difference(after.agents))
    assert deaths


@pytest.mark.parametrize("settings", [["rules+=Combat"], ["rules+=Culture", "social=in-turn"]])
def test_rules_that_may_look_back_get_no_draft(settings):
    dialect = load_dialect("book", settings)
    assert not any(suits(phase, dialect) for phase in phases(dialect))
