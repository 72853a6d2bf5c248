"""Adapters with the quirks that trials must cope with."""

import os
import random
import time

from conformance.adapters import ReferenceAdapter
from conformance.settings import load_dialect

CORE = ["Tick", "Growback", "Movement", "Death"]


class Plain(ReferenceAdapter):
    """The book's four rules, with whole-step states. It keeps to `options`, and declares `says`."""

    def __init__(self, options=(), **says):
        super().__init__(load_dialect("book", options), per_rule=False, log_order=False)
        self._says = says

    def describe(self):
        return {"name": "plain", "rules": CORE, "constants": "all"} | self._says


class Unwrapped(Plain):
    def __init__(self):
        super().__init__(["torus=false", "stay=false"])


class Forgetful(Plain):
    """It ignores the seed, and in one world out of three forgets that the lattice wraps."""

    def __init__(self, own_seed=0):
        super().__init__()
        self._random = random.Random(own_seed)

    def load(self, header, state, seed):
        self.own = load_dialect("book", {"torus": self._random.random() > 1 / 3})
        super().load(header, state, self._random.randrange(10**9))


class Breaking(Plain):
    """Breaks down in any world of two agents or more."""

    def __init__(self):
        super().__init__(start=False)

    def step(self):
        if len(self.state.agents) > 1:
            self.break_down()
        return super().step()

    def break_down(self):
        raise KeyError(len(self.state.agents))


class Hanging(Breaking):
    def break_down(self):
        time.sleep(600)


class Exiting(Breaking):
    def break_down(self):
        os._exit(9)
