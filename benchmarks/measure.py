"""Times whole processes, and Mesa beside them."""

import json
import subprocess
import sys
from dataclasses import dataclass
from statistics import quantiles

# Only the steps are timed: importing Mesa and building its grid are left out, in its favour.
MESA = """
import json, sys, time, warnings
warnings.simplefilter("ignore")
from mesa.examples.advanced.sugarscape_g1mt.model import SugarscapeG1mt
model = SugarscapeG1mt(initial_population=200, enable_trade=sys.argv[1] == "True", seed=1)
turns, start = 0, time.process_time()
for _ in range(int(sys.argv[2])):
    turns += len(model.agents)
    model.step()
print(json.dumps((time.process_time() - start) / turns))
"""
REFERENCE = """
import json, sys, time
from importlib.util import find_spec
from conformance import read_map, run
(mesa,) = find_spec("mesa").submodule_search_locations
capacity = read_map(f"{mesa}/examples/advanced/sugarscape_g1mt/sugar-map.txt")
settings = [] if sys.argv[1] == "True" else ["rules-=Trade"]
states = run("mesa", seed=1, steps=int(sys.argv[2]), settings=settings, capacity=capacity)
start = time.process_time()
turns = sum([len(snapshot.state.agents) for snapshot in states][:-1])
print(json.dumps((time.process_time() - start) / turns))
"""
# A process inherits its parent's peak memory, so it is started from a small one.
LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float
    output: str


def process(*arguments: object) -> Usage:
    """The processor time and peak memory of one Python process."""
    command = [sys.executable, "-S", "-c", LAUNCHER, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True)
    output, _, figures = done.stdout.rstrip().rpartition("\n")
    status, seconds, peak = map(float, figures.split())
    if status not in (0, 1, 3):
        raise SystemExit(f"{arguments} failed")
    return Usage(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), output)


def sugarscape(*arguments: object) -> Usage:
    return process("-m", "conformance", *arguments)


def per_turn(script: str, *, trade: bool, steps: int = 100) -> float:
    """Seconds for each agent-step of Mesa's model, as MESA or REFERENCE simulates it."""
    return json.loads(process("-c", script, trade, steps).output)


def ratio(pairs):
    """The median of the pairs' ratios, and their middle half."""
    low, middle, high = quantiles((one / other for one, other in pairs), method="inclusive")
    return f"{middle:.2f} ({low:.2f} to {high:.2f})"


def table(*rows):
    head, *body = [f"| {' | '.join(map(str, row))} |" for row in rows]
    print(head, "|---" * len(rows[0]) + "|", *body, "", sep="\n", flush=True)
