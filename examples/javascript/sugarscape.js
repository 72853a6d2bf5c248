// Sugarscape as the book has it, with optional replacement. It knows nothing of the checker.

const DIRECTIONS = [[1, 0], [-1, 0], [0, 1], [0, -1]];

// SplitMix32, since Math.random cannot be seeded.
function generator(seed) {
  let word = seed | 0;
  return () => {
    word = (word + 0x9e3779b9) | 0;
    let mixed = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
}

class Sugarscape {
  // `traits` maps sugar, metabolism, vision and (if agents are mortal) lifespan to [least, most].
  constructor({ capacity, growth, traits, replacing, seed }) {
    Object.assign(this, { growth, traits, replacing, random: generator(seed) });
    this.rows = capacity.map((row, y) => row.map((most, x) => ({ x, y, most, sugar: most })));
    this.cells = this.rows.flat();
    this.agents = new Set();
    this.nextId = 0;
    this.time = 0;
  }

  between([least, most]) {
    return least + Math.floor(this.random() * (most - least + 1));
  }

  pick(items) {
    return items[this.between([0, items.length - 1])];
  }

  settle(agent, cell) {
    if (agent.cell) agent.cell.agent = null;
    agent.cell = cell;
    cell.agent = agent;
    this.agents.add(agent);
  }

  addNewcomer() {
    const drawn = Object.entries(this.traits).map(([name, range]) => [name, this.between(range)]);
    const agent = { id: this.nextId++, age: 0, ...Object.fromEntries(drawn) };
    this.settle(agent, this.pick(this.cells.filter((cell) => !cell.agent)));
  }

  cellsAt({ x, y }, distance) {
    return DIRECTIONS.map(([dx, dy]) => {
      const row = this.rows.at((y + dy * distance) % this.rows.length);
      return row.at((x + dx * distance) % row.length);
    });
  }

  destination(agent) {
    let best = [agent.cell];
    for (let distance = 1; distance <= agent.vision; distance++) {
      const free = [...new Set(this.cellsAt(agent.cell, distance))].filter((cell) => !cell.agent);
      const most = Math.max(...free.map((cell) => cell.sugar));
      if (most > best[0].sugar) best = free.filter((cell) => cell.sugar === most);
    }
    return this.pick(best);
  }

  live(agent) {
    this.settle(agent, this.destination(agent));
    agent.sugar += agent.cell.sugar - agent.metabolism;
    agent.cell.sugar = 0;
    agent.age++;
    if (agent.sugar <= 0 || agent.age >= (agent.lifespan ?? Infinity)) {
      agent.cell.agent = null;
      this.agents.delete(agent);
    }
  }

  // Returns the agents in the order in which they acted.
  step() {
    this.time++;
    for (const cell of this.cells) cell.sugar = Math.min(cell.most, cell.sugar + this.growth);
    const waiting = [...this.agents];
    const acted = [];
    while (waiting.length) acted.push(...waiting.splice(this.between([0, waiting.length - 1]), 1));
    for (const agent of acted) this.live(agent);
    while (this.replacing && this.agents.size < acted.length) this.addNewcomer();
    return acted;
  }
}

module.exports = { Sugarscape };
