"""A small Sugarscape with one planted bug, for docs/tutorial.md. Run it to print a trace."""

import json
import random
from dataclasses import asdict, dataclass


@dataclass
class Agent:
    id: int
    x: int
    y: int
    sugar: int
    metabolism: int
    vision: int


class World:
    def __init__(self, capacity, sugar, agents, time, seed):
        self.capacity, self.sugar, self.agents, self.time = capacity, sugar, agents, time
        self.rng = random.Random(seed)

    def grow(self):
        for y, row in enumerate(self.capacity):
            for x, most in enumerate(row):
                self.sugar[y][x] = min(self.sugar[y][x] + 1, most)

    def look(self, agent):
        """The agent's own cell and each free cell in sight, as (x, y, distance)."""
        occupied = {(other.x, other.y) for other in self.agents}
        height, width = len(self.sugar), len(self.sugar[0])
        yield agent.x, agent.y, 0
        for dx, dy in ((0, 1), (1, 0), (0, -1), (-1, 0)):
            for distance in range(1, agent.vision + 1):
                x, y = (agent.x + dx * distance) % width, (agent.y + dy * distance) % height
                if (x, y) not in occupied:
                    yield x, y, distance

    def appeal(self, option):
        x, y, _distance = option
        return self.sugar[y][x]

    def move(self, agent):
        options = list(self.look(agent))
        self.rng.shuffle(options)
        agent.x, agent.y, _ = max(options, key=self.appeal)
        agent.sugar += self.sugar[agent.y][agent.x] - agent.metabolism
        self.sugar[agent.y][agent.x] = 0

    def step(self):
        self.time += 1
        self.grow()
        for agent in self.rng.sample(self.agents, len(self.agents)):
            self.move(agent)
            if agent.sugar <= 0:
                self.agents.remove(agent)

    def state(self):
        agents = [asdict(agent) for agent in self.agents]
        return {"step": self.time, "sugar": [row[:] for row in self.sugar], "agents": agents}


class Adapter:
    """Lets `sugarscape test` put worlds of its own to the program."""

    def describe(self):
        return {"name": "foragers", "fields": [], "fixed": {"sugar_growth": 1}, "seeded": True}

    def load(self, header, state, seed):
        agents = [Agent(**agent) for agent in state["agents"]]
        self.world = World(header["capacity"], state["sugar"], agents, state["step"], seed)

    def step(self):
        self.world.step()
        return self.world.state()


def main(size=12, population=20, steps=10):
    rng, span = random.Random(1), range(size)
    capacity = [[max(4 - (abs(x - 6) + abs(y - 6)) // 3, 0) for x in span] for y in span]
    agents = [
        Agent(number, x, y, rng.randint(5, 25), rng.randint(1, 4), rng.randint(1, 4))
        for number, (x, y) in enumerate(
            rng.sample([(x, y) for x in span for y in span], population)
        )
    ]
    world = World(capacity, [row[:] for row in capacity], agents, time=0, seed=2)
    header = {"format": "sugarscape-trace", "version": 1, "width": size, "height": size}
    print(json.dumps(header | {"capacity": capacity}))
    print(json.dumps(world.state()))
    for _ in range(steps):
        world.step()
        print(json.dumps(world.state()))


if __name__ == "__main__":
    main()
