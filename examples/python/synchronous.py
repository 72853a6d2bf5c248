"""A Sugarscape in which all agents move at once, with its adapter.

sugarscape test examples/python/synchronous.py:Adapter
"""

import random
from dataclasses import asdict, dataclass


@dataclass
class Forager:
    id: int
    x: int
    y: int
    sugar: float
    metabolism: float
    vision: int


class Model:
    def __init__(self, capacity, sugar, foragers, seed):
        self.capacity, self.sugar, self.foragers = capacity, sugar, foragers
        self.random = random.Random(seed)

    def grow(self):
        for y, row in enumerate(self.capacity):
            self.sugar[y] = [min(most, self.sugar[y][x] + 1) for x, most in enumerate(row)]

    def wish(self, forager, occupied):
        height, width = len(self.sugar), len(self.sugar[0])
        ranked = {}
        for reach in range(-forager.vision, forager.vision + 1):
            across, along = (forager.x + reach) % width, (forager.y + reach) % height
            for x, y in ((across, forager.y), (forager.x, along)):
                if reach == 0 or (x, y) not in occupied:
                    ranked.setdefault((self.sugar[y][x], -abs(reach)), set()).add((x, y))
        return self.random.choice(sorted(ranked[max(ranked)]))

    def move(self):
        occupied, claims = {(forager.x, forager.y) for forager in self.foragers}, {}
        for forager in self.foragers:
            claims.setdefault(self.wish(forager, occupied), []).append(forager)
        for cell, claimants in claims.items():
            winner = self.random.choice(claimants)
            winner.x, winner.y = cell
        for forager in self.foragers:
            forager.sugar += self.sugar[forager.y][forager.x] - forager.metabolism
            self.sugar[forager.y][forager.x] = 0

    def bury(self):
        self.foragers = [forager for forager in self.foragers if forager.sugar > 0]


class Adapter:
    def describe(self):
        return {
            "name": "synchronous.py",
            "dialect": "synchronous",
            "fields": [],  # its agents have no age
            "fixed": {"sugar_growth": 1},
            "snapshots": True,
            "seeded": True,
        }

    def load(self, header, state, seed):
        foragers = [Forager(**agent) for agent in state["agents"]]
        self.model = Model(header["capacity"], state["sugar"], foragers, seed)
        self.time = state["step"]

    def step(self):
        """The state before the dead are buried shows where they went."""
        self.time += 1
        self.model.grow()
        self.model.move()
        moved = self.state() | {"after": "Movement"}
        self.model.bury()
        return [moved, self.state()]

    def state(self):
        agents = [asdict(forager) for forager in self.model.foragers]
        return {"step": self.time, "sugar": [row[:] for row in self.model.sugar], "agents": agents}
