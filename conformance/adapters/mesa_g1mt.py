"""Mesa's sugarscape_g1mt example. Its own `step` runs, and this module only sets up and looks on.

The example always has two goods. In a world without spice, each trader is given one unit of it and
needs none, so that Mesa's own welfare, sugar¹ × spice⁰, is the sugar alone.
"""

import inspect
import warnings
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import mesa
import numpy as np
from mesa.discrete_space import Cell
from mesa.examples.advanced.sugarscape_g1mt.agents import Trader
from mesa.examples.advanced.sugarscape_g1mt.model import SugarscapeG1mt

from conformance.adapters.protocol import Record

_PARAMETERS = {
    "initial_population_size": "initial_population",
    "initial_sugar_min": "endowment_min",
    "initial_sugar_max": "endowment_max",
    "min_metabolism": "metabolism_min",
    "max_metabolism": "metabolism_max",
    "min_vision": "vision_min",
    "max_vision": "vision_max",
}
_SEED = "rng" if "rng" in inspect.signature(SugarscapeG1mt.__init__).parameters else "seed"


def _layer(rows: list[list[float]]) -> Any:
    """Mesa indexes a grid as [x, y]."""
    return np.array(rows, dtype=float).T.copy()


def _model(header: Record, seed: int, **parameters: int) -> Any:
    """The example reads its landscape from a file, so that read is given the header's."""
    for lookup in vars(Cell).values():  # these caches would keep every earlier model alive
        getattr(lookup, "cache_clear", lambda: None)()
    with patch.object(np, "genfromtxt", return_value=_layer(header["capacity"])):
        model = SugarscapeG1mt(
            width=header["width"],
            height=header["height"],
            enable_trade="Trade" in header["options"]["rules"],
            **{_SEED: seed % 2**32},
            **parameters,
        )
    spice = header.get("spice_capacity")
    model.spice_distribution = _layer(spice) if spice else np.zeros_like(model.sugar_distribution)
    model.grid.spice.data = model.spice_distribution.copy()
    return model


def _observe(trader: Any, method: str, note: Callable[..., None]) -> None:
    """Call `note` before each outermost call. `trade` recurses, and must get no deeper for this."""

    def observed(*arguments: object) -> object:
        note(trader, *arguments)
        delattr(trader, method)
        try:
            return getattr(trader, method)(*arguments)
        finally:
            setattr(trader, method, observed)

    setattr(trader, method, observed)


class MesaAdapter:
    def describe(self) -> Record:
        return {
            "name": f"Mesa {mesa.__version__} sugarscape_g1mt",
            "dialect": "mesa",
            "fields": ["spice", "spice_metabolism"],
            "constants": ["width", "height", *_PARAMETERS],
            "fixed": {"sugar_growth": 1},
            "limits": {"min_metabolism": 1},
            "snapshots": True,
            "order": True,
            "seeded": True,
            "known_defects": [
                {
                    "when": "boxed-in",
                    "description": "an agent that sees no empty cell crashes the step",
                }
            ],
        }

    def load(self, header: Record, state: Record, seed: int) -> None:
        model, names = _model(header, seed, initial_population=0), {}
        for good in ("sugar", "spice"):
            if good in state:
                getattr(model.grid, good).data = _layer(state[good])
        for agent in state["agents"]:
            trader = Trader(
                model,
                model.grid[agent["x"], agent["y"]],
                sugar=agent["sugar"],
                spice=agent.get("spice", 0),
                metabolism_sugar=agent["metabolism"],
                metabolism_spice=agent.get("spice_metabolism", 0),
                vision=agent["vision"],
            )
            names[trader] = agent["id"]
        if not names:
            raise NotImplementedError("Mesa's example cannot begin without traders")
        self._adopt(model, header, names, state["step"])

    def start(self, header: Record, seed: int) -> list[Record]:
        asked = {name: header["constants"][name] for name in _PARAMETERS}
        if any(value % 1 for value in asked.values()) or header["constants"]["real_draws"]:
            raise NotImplementedError("Mesa's example draws only whole numbers")
        if min(asked["min_metabolism"], asked["initial_population_size"]) < 1:
            raise NotImplementedError("Mesa's example needs traders, with metabolisms of 1 or more")
        model = _model(header, seed, **{_PARAMETERS[name]: int(n) for name, n in asked.items()})
        self._adopt(model, header, {trader: trader.unique_id for trader in model.agents}, 0)
        made = {key: header.get(key) for key in ("width", "height", "capacity", "spice_capacity")}
        return [made, self._state()]

    def _adopt(self, model: Any, header: Record, names: dict[Any, object], step: int) -> None:
        self._model, self._names, self._step = model, names, step
        self._spice, self._trading = "spice_capacity" in header, model.enable_trade
        for trader in names:
            if not self._spice:
                trader.spice, trader.metabolism_spice = 1, 0
            _observe(trader, "move", self._note_move)
            _observe(trader, "trade_with_neighbors", self._note_barter)
            _observe(trader, "trade", self._note_meeting)

    def _note_move(self, trader: Any) -> None:
        if not self._movers:
            self._stops.append(self._state() | {"after": "Growback"})
        self._movers.append(self._names[trader])

    def _note_barter(self, trader: Any) -> None:
        if not self._traders:
            self._stops.append(self._state() | {"after": "Death"})
        self._traders.append(self._names[trader])

    def _note_meeting(self, trader: Any, other: Any) -> None:
        self._meetings.append((self._names[trader], self._names[other]))

    def step(self) -> list[Record]:
        self._step += 1
        self._stops: list[Record] = []
        self._movers: list[object] = []
        self._traders: list[object] = []
        self._meetings: list[tuple[object, object]] = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # the mean price of no trades
            self._model.step()
        log: Record = {"order": {"Movement": self._movers}}
        if self._trading:
            log["order"]["Trade"], log["meetings"] = self._traders, {"Trade": self._meetings}
        return [*self._stops, self._state() | log]

    def _agent(self, trader: Any) -> Record:
        x, y = trader.cell.coordinate
        record = {"id": self._names[trader], "x": x, "y": y, "vision": trader.vision}
        record |= {"sugar": trader.sugar, "metabolism": trader.metabolism_sugar}
        if self._spice:
            record |= {"spice": trader.spice, "spice_metabolism": trader.metabolism_spice}
        return record

    def _state(self) -> Record:
        goods = ("sugar", "spice") if self._spice else ("sugar",)
        grids = {good: getattr(self._model.grid, good).data.T.tolist() for good in goods}
        return {"step": self._step, **grids, "agents": list(map(self._agent, self._model.agents))}
