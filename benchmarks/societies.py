"""Runs whose founders are of all ages, so that every rule has work from the first step on."""

from random import Random

from msgspec.structs import replace

from conformance import load_dialect
from conformance.simulation import continued, initial_state

# Loans are short, so that a dozen steps hold repayments as well as births, estates and old age.
LIVES = "initial_age=any min_age=60 max_age=100 duration=5"
FAMILY, CREDIT = "AgentMating,Inheritance", "PayLoans,MakeLoans"
DISEASE = "Transmission,ImmuneResponse"


def society(settings, seed, steps, base="book", **detail):
    """The dialect, and the snapshots of its run."""
    dialect, chance = load_dialect(base, f"{LIVES} {settings}".split()), Random(seed)
    start = initial_state(dialect, seed)
    founders = map(start.agents.__getitem__, start.population)
    start = start.with_agents(replace(a, age=chance.randrange(a.max_age)) for a in founders)
    return dialect, continued(start, dialect, seed, steps, **detail)
