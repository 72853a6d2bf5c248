"""A small Sugarscape with one planted bug, for docs/tutorial.md. It prints a trace."""

import json
import random
from dataclasses import asdict, dataclass

SIZE, POPULATION, STEPS = 12, 20, 10
CELLS = [(x, y) for y in range(SIZE) for x in range(SIZE)]
CAPACITY = [[max(4 - (abs(x - 6) + abs(y - 6)) // 3, 0) for x in range(SIZE)] for y in range(SIZE)]

rng = random.Random(1)
sugar = [row[:] for row in CAPACITY]


@dataclass
class Agent:
    id: int
    x: int
    y: int
    sugar: int
    metabolism: int
    vision: int


def grow():
    for x, y in CELLS:
        sugar[y][x] = min(sugar[y][x] + 1, CAPACITY[y][x])


def look(agent, agents):
    """The agent's own cell and each free cell in sight, as (x, y, distance)."""
    occupied = {(other.x, other.y) for other in agents}
    yield agent.x, agent.y, 0
    for dx, dy in ((0, 1), (1, 0), (0, -1), (-1, 0)):
        for distance in range(1, agent.vision + 1):
            x, y = (agent.x + dx * distance) % SIZE, (agent.y + dy * distance) % SIZE
            if (x, y) not in occupied:
                yield x, y, distance


def appeal(option):
    x, y, _distance = option
    return sugar[y][x]


def move(agent, agents):
    options = list(look(agent, agents))
    rng.shuffle(options)
    agent.x, agent.y, _ = max(options, key=appeal)
    agent.sugar += sugar[agent.y][agent.x] - agent.metabolism
    sugar[agent.y][agent.x] = 0


def step(agents):
    grow()
    for agent in rng.sample(agents, len(agents)):
        move(agent, agents)
        if agent.sugar <= 0:
            agents.remove(agent)


def main():
    agents = [
        Agent(number, x, y, rng.randint(5, 25), rng.randint(1, 4), rng.randint(1, 4))
        for number, (x, y) in enumerate(rng.sample(CELLS, POPULATION))
    ]
    header = {"format": "sugarscape-trace", "version": 1, "width": SIZE, "height": SIZE}
    print(json.dumps(header | {"capacity": CAPACITY}))
    for time in range(STEPS + 1):
        if time:
            step(agents)
        print(json.dumps({"step": time, "sugar": sugar, "agents": [asdict(a) for a in agents]}))


if __name__ == "__main__":
    main()
