"""Runs of the reference under random dialects, with every hint taken out of the header.

`python -m tests.kit.identification FIRST LAST [social]` says how many of them are identified.
"""

import sys
import tempfile
import time
from pathlib import Path
from random import Random

from conformance import InputError, load_dialect, run, write_trace
from conformance.identification.evidence import from_trace
from conformance.identification.outcome import identify
from conformance.readings import LATER_OPTIONS, is_later
from conformance.validity import require_valid
from sugarscape_ref.dialect import OPTIONS

SMALL = {"size": 20, "population": 70, "max_vision": 4, "min_age": 5, "max_age": 14}
SMALL |= {"initial_sugar_min": 2, "initial_sugar_max": 12}
_ELDERS = {"initial_age": "any", "min_age": 30, "max_age": 70}
_FORAGING = {"SeasonalGrowback": 0.25, "MovementPollution": 0.2, "Replacement": 0.5}
_SOCIAL = dict.fromkeys(("Inheritance", "AgentMating", "Trade", "Culture", "MakeLoans"), 0.25)
_SOCIAL |= {"Combat": 0.2, "Transmission": 0.25}
_CONSTANTS = {
    "sugar_growth": (2, 3, 0.5),
    "move_cost": (1, 0.25),
    "season_length": (3, 5, 7),
    "winter_rate": (2, 3, 4),
    "production": (2, 0.5, 0),
    "consumption": (3, 0.25),
    "pollution_rate": (2, 3),
    "combat_limit": (1, 5, 100),
    "duration": (3, 5),
}


def random_settings(seed, social=False):
    dice = Random(seed)
    while True:
        chances = _FORAGING | (_SOCIAL if social else {})
        rules = [rule for rule, chance in chances.items() if dice.random() < chance]
        settings = SMALL | {"rules+": ",".join(rules)}
        settings |= {
            n: dice.choice([v for v in vs if not is_later(n, v)])
            for n, vs in OPTIONS.items()
            if n not in LATER_OPTIONS and dice.random() < 0.5
        }
        settings |= {n: dice.choice(vs) for n, vs in _CONSTANTS.items() if dice.random() < 0.3}
        settings |= _ELDERS if {"AgentMating", "MakeLoans"} & set(rules) else {}
        # The checker cannot decide these at this size, so nothing could confirm a guess.
        settings |= {"social": "own-sweep", "sweep": "agents"}
        try:
            require_valid(load_dialect("book", settings))
        except InputError:
            continue
        return settings


def bare_trace(path, settings, *, seed=0, steps=16, **options):
    write_trace(path, run("book", settings=settings, seed=seed, steps=steps, **options))
    return path


if __name__ == "__main__":
    from conformance import check

    social, found, decidable = "social" in sys.argv, 0, 0
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(int(sys.argv[1]), int(sys.argv[2])):
            settings = random_settings(seed, social)
            trace = bare_trace(Path(folder, "run.jsonl"), settings, seed=seed, per_rule=social)
            if (verdict := check(trace, "book", settings=settings).verdict) != "conforms":
                print(seed, f"its own dialect: {verdict}", flush=True)
                continue
            started = time.process_time()
            outcome = identify(from_trace(trace))
            found, decidable = found + outcome.explained, decidable + 1
            spent = f"{outcome.tried} dialects, {time.process_time() - started:.1f} s"
            print(seed, "identified" if outcome.explained else "MISSED", spent, flush=True)
    print(f"{found} of {decidable} identified")
