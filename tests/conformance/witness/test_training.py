"""An immune response to many diseases at once, whose order and windows are hard to find."""

from conformance import Snapshot, check_states, load_dialect
from sugarscape_ref import Seeded, step
from sugarscape_ref.state import Agent, world

IMMUNITY = "10100110100110110110000011111101011011001000110100"
DISEASES = {"1000110", "10000", "011000101", "111110111", "0011010011", "0", "00111", "11101010"}


def test_every_legal_response_to_eight_diseases_conforms():
    dialect = load_dialect("spec", {"step": "ImmuneResponse"})
    patient = Agent(0, (0, 0), 9, 1, 1, max_age=60, immunity=IMMUNITY, diseases=frozenset(DISEASES))
    before = world([[0, 0]], [patient], step=1)
    for after in {step(before, dialect, Seeded(seed)) for seed in range(200)}:
        assert check_states([Snapshot(before), Snapshot(after)], dialect).verdict == "conforms"
