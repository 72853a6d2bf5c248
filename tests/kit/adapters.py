"""Tiny worlds, and adapters that misbehave on request. `python adapters.py` speaks the protocol."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"
SCRIPT = (sys.executable, __file__)
# The seed chooses what goes wrong, so that one process can fail and then be used again.
TRICKS = ("none", "raise", "exit", "signal", "hang", "print", "nan", "stale", "decline", "orphan")


def seed_for(trick):
    return TRICKS.index(trick)


class Idle:
    """Its world never changes. The pids of what it starts are kept in the file `pids`."""

    def load(self, header, state, seed):
        self.state, self.trick = state, TRICKS[seed]
        if self.trick == "decline":
            raise NotImplementedError("not this world")

    def step(self):
        if self.trick != "none":
            print(f"about to {self.trick}", file=sys.stderr, flush=True)
        getattr(self, f"_{self.trick}", lambda: None)()
        self.state["step"] += self.trick != "stale"
        return self.state

    def _raise(self):
        raise KeyError("sugar")

    def _exit(self):
        os._exit(7)

    def _signal(self):
        os.kill(os.getpid(), 9)

    def _print(self):
        print("moving agents", flush=True)
        os.write(1, b"written below Python\n")

    def _nan(self):
        self.state["agents"][0]["sugar"] = float("nan")

    def _spawn(self, *detached):
        children = [subprocess.Popen(["sleep", "300"], start_new_session=d) for d in detached]
        Path("draft").write_text(" ".join(map(str, [os.getpid(), *(c.pid for c in children)])))
        Path("draft").replace("pids")

    def _hang(self):
        self._spawn(False, True)
        time.sleep(300)

    def _orphan(self):
        self._spawn(False)
        os._exit(1)


def tiny_world(random, *, spice=False, sides=(1, 5), most_agents=4, ages=False):
    """A valid state at step 1, with its cells part grown and some of its agents near death."""
    from sugarscape_ref.state import Agent, positions, world

    width, height = random.randint(*sides), random.randint(max(sides[0], 2), sides[1])

    def levels():
        most = [[random.randint(0, 4) for _ in range(width)] for _ in range(height)]
        return most, [[random.randint(0, level) for level in row] for row in most]

    def agent(name, position):
        richest = random.choice((3, 10, 50))
        return Agent(
            name,
            position,
            sugar=random.randint(1, richest),
            metabolism=random.randint(1, 4),
            vision=random.randint(1, max(width, height) - 1),
            age=1,
            max_age=random.randint(2, 4) if ages else None,
            spice=random.randint(1, richest) * spice,
            spice_metabolism=random.randint(1, 4) * spice,
        )

    cells = positions(width, height)
    homes = random.sample(cells, random.randint(1, min(most_agents, len(cells))))
    (capacity, sugar), (most_spice, spice_now) = levels(), levels()
    second = {"spice_capacity": most_spice, "spice": spice_now} if spice else {}
    agents = [agent(name, position) for name, position in enumerate(homes)]
    return world(capacity, agents, sugar=sugar, step=1, **second)


if __name__ == "__main__":
    adapter = Idle()
    for line in sys.stdin:
        request = json.loads(line)
        op = request.pop("op")
        reply = {"version": 1, "name": "idle"}
        if op != "describe":
            reply = getattr(adapter, op)(**request) or {"ok": True}
        print(json.dumps(reply), flush=True)
