// Connects sugarscape.js to the checker:  sugarscape test -- node examples/javascript/adapter.js

const readline = require("node:readline");
const { Sugarscape } = require("./sugarscape.js");

const RANGES = {
  sugar: ["initial_sugar_min", "initial_sugar_max"],
  metabolism: ["min_metabolism", "max_metabolism"],
  vision: ["min_vision", "max_vision"],
  lifespan: ["min_age", "max_age"],
};

let model;

function build({ capacity, constants, options }, seed) {
  const traits = {};
  for (const [trait, [least, most]] of Object.entries(RANGES)) {
    if (constants[most] !== null) traits[trait] = [constants[least], constants[most]];
  }
  const replacing = options.rules.includes("Replacement");
  model = new Sugarscape({ capacity, growth: constants.sugar_growth, traits, replacing, seed });
}

function report() {
  return {
    step: model.time,
    sugar: model.rows.map((row) => row.map((cell) => cell.sugar)),
    agents: [...model.agents].map(({ cell, lifespan, ...rest }) => (
      { ...rest, x: cell.x, y: cell.y, max_age: lifespan }
    )),
  };
}

function reply({ op, header, state, seed }) {
  switch (op) {
    case "describe":
      return {
        version: 1,
        name: "sugarscape.js",
        dialect: "book",
        rules: ["Tick", "Growback", "Movement", "Death", "Replacement"],
        start: true,
        fields: ["age", "max_age"],
        constants: [
          "width", "height", "sugar_growth", "initial_population_size",
          ...Object.values(RANGES).flat(),
        ],
        order: true,
        seeded: true,
      };
    case "load":
      build(header, seed);
      model.time = state.step;
      for (const cell of model.cells) cell.sugar = state.sugar[cell.y][cell.x];
      for (const { x, y, max_age, ...rest } of state.agents) {
        model.settle({ ...rest, lifespan: max_age }, model.rows[y][x]);
        if (rest.id >= model.nextId) model.nextId = rest.id + 1;
      }
      return { ok: true };
    case "start":
      build(header, seed);
      while (model.agents.size < header.constants.initial_population_size) model.addNewcomer();
      return [{ width: header.width, height: header.height, capacity: header.capacity }, report()];
    case "step": {
      const order = model.step().map((agent) => agent.id);
      return { ...report(), order };
    }
    default:
      return { unsupported: `no such request as ${op}` };
  }
}

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  console.log(JSON.stringify(reply(JSON.parse(line))));
});
