"""Measures `identify`: how many runs it explains, and whether it says anything false of them.

    python -m tests.kit.identification field [KEPT]
    python -m tests.kit.identification others FOLDER [KEPT]
    python -m tests.kit.identification FIRST LAST [social | mixed]

The first takes the runs of public programs, and keeps each result in the folder KEPT. The second
takes other runs of those programs, each named as RUN~ANYTHING.jsonl. The third takes runs of the
reference under random dialects, with every hint taken out of the header.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

from conformance import InputError, check, load_dialect, run, write_trace
from conformance.checking.trace import dialect_for
from conformance.identification.changes import applies, value_of
from conformance.identification.step_order import names_in, order_of
from conformance.readings import LATER_OPTIONS, is_later
from conformance.traces.reader import read_trace
from conformance.validity import require_valid
from sugarscape_ref.dialect import OPTIONS
from tests.kit import field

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


def mixed_settings(seed):
    """The step of one public program, with the readings of any, dealt at random."""
    dice, programs = Random(seed), list(field.FAITHFUL.values())
    while True:
        settings = {"size": 30, "population": 120, "min_age": 20, "max_age": 60}
        for program in dice.sample(programs, 3):
            settings |= {n: v for n, v in program.items() if n in OPTIONS and dice.random() < 0.7}
        settings |= {"step": dice.choice([p["step"] for p in programs if "step" in p])}
        if "Tick" not in settings["step"]:  # or else nobody would ever burn anything
            settings.pop("metabolism", None)
        settings |= {"season_length": 7, "season_offset": dice.randrange(2), "winter_rate": 3}
        settings |= {"diffusion_start": dice.choice((0, 6)), "duration": 3}
        if "AgentMating" in settings["step"]:
            settings |= {"initial_sugar_min": 20, "initial_sugar_max": 40}
        try:
            require_valid(load_dialect("book", settings))
        except InputError:
            continue
        return settings


def identified(trace, kept):
    """What the command says of a trace, with its `status` and the CPU `seconds` that it took.

    A result that is already in the folder `kept` is read from there.
    """
    path = Path(kept, Path(trace).name.partition(".")[0] + ".json")
    if not path.exists():
        command = [sys.executable, "-m", "conformance", "identify", trace, "--json", "-"]
        started = os.times()
        done = subprocess.run(command, capture_output=True, text=True)
        seconds = sum(os.times()[2:4]) - sum(started[2:4])
        about = {"status": done.returncode, "seconds": seconds, "text": done.stderr}
        path.write_text(json.dumps(json.loads(done.stdout or "{}") | about), encoding="utf-8")
    return json.loads(path.read_text(encoding="utf-8"))


def stated(document):
    """The rules, options and constants that a result gives as established."""
    doubted = {name for kind in ("open", "unsettled", "untried") for name in document[kind]}
    given = dict.fromkeys(document["rules"], True) | document["options"] | document["behaviour"]
    return {name: value for name, value in given.items() if name not in doubted}


def falsehoods(document, truth):
    """A run that starts at age 0 and on distinct cells does so whatever its dialect allows."""
    order = names_in(order_of(truth))
    pairs = [fact.split(" before ") for fact in document["order"]]
    backwards = {
        f"{pair[0]} before {pair[1]}": True
        for pair in pairs
        if len(pair) == 2 and {*pair} <= {*order} and pair != sorted(pair, key=order.index)
    }
    return backwards | {
        name: value
        for name, value in stated(document).items()
        if value != value_of(name, truth)
        and (name in document["rules"] or applies(name, truth))
        and (name, value) not in {("initial_age", "zero"), ("shared_start", False)}
    }


def _measure(cases, kept):
    explained, false, slowest, total = 0, 0, 0, 0
    for name, trace, truth in cases:
        document = identified(trace, kept)
        wrong = truth and "rules" in document and falsehoods(document, truth)
        verdict = "explained" if document["status"] == 0 else "MISSED"
        print(name, verdict, f"{document['seconds']:.1f} s", *(("FALSE", wrong) if wrong else ()))
        sys.stdout.flush()
        explained, false = explained + (document["status"] == 0), false + bool(wrong)
        slowest, total = max(slowest, document["seconds"]), total + 1
    print(f"{explained} of {total} explained, {false} with a falsehood, {slowest:.0f} s at most")


def _public(traces):
    for trace in traces:
        name = re.split("[.~]", trace.name)[0]
        known = name in field.FAITHFUL | field.NEAREST
        truth = known and dialect_for(read_trace(trace), field.true_dialect(name))
        yield name, trace, truth


def _generated(seeds, kind, folder):
    for seed in seeds:
        social = kind == ["social"]
        settings = mixed_settings(seed) if kind == ["mixed"] else random_settings(seed, social)
        trace = bare_trace(Path(folder, f"{seed}.jsonl"), settings, seed=seed, per_rule=social)
        if (verdict := check(trace, "book", settings=settings).verdict) == "conforms":
            yield seed, trace, load_dialect("book", settings)
        else:
            print(seed, f"is left out: under its own dialect it is {verdict}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1] == "field":
            runs = {path.name.partition(".")[0] for path in field.FIELD.glob("*.jsonl*")}
            for group in (field.FAITHFUL, sorted(runs - set(field.FAITHFUL))):
                _measure(_public(map(field.path_of, group)), (*sys.argv[2:], scratch)[0])
        elif sys.argv[1] == "others":
            traces = sorted(Path(sys.argv[2]).glob("*.jsonl*"))
            _measure(_public(traces), (*sys.argv[3:], scratch)[0])
        else:
            seeds = range(int(sys.argv[1]), int(sys.argv[2]))
            _measure(_generated(seeds, sys.argv[3:], scratch), scratch)
