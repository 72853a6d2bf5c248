"""What is compared: each rule, in each of its forms, under the readings that bear on it."""

from typing import NamedTuple

from conformance.readings import CLOCKS
from sugarscape_ref.dialect import OPTIONS

Reading = tuple[str, object]
_CONSTANTS: dict[str, tuple[object, ...]] = {
    "real_draws": (True,),
    "cell_endowment": (True,),
    "move_cost": (1, 0.5),
    **dict.fromkeys(CLOCKS, (1, 2)),
}


class Topic(NamedTuple):
    """`forms` pairs a schema with a rule that it applies. The cases take turns among them.

    `patience` is about how many worlds may be drawn in search of one in which a reading matters.
    """

    name: str
    worlds: int
    options: str
    forms: tuple[tuple[str, str], ...]
    patience: int = 0

    @property
    def readings(self) -> list[Reading]:
        return [(name, value) for name in self.options.split() for value in values_of(name)]


def values_of(name: str) -> tuple[object, ...]:
    return _CONSTANTS.get(name) or tuple(OPTIONS[name])


def _rule(
    name: str, worlds: int, options: str, *parts: str, also: str = "", patience: int = 12
) -> Topic:
    forms = [("Act", rule) for rule in (name, name, *parts)]
    return Topic(name, worlds, options, (*forms, *[(also, name)] * bool(also)), patience)


_STATE = "numbers spice shared_start old_age real_draws"
_DRAWS = "numbers spice real_draws fertility creditworthy"
_SIGHT = "schedule torus sight nearness distance stay bare_cells depletion metabolism shared_start"
_MOVES = f"{_SIGHT} numbers spice welfare_ties move_cost creditworthy disease_fee"
_DEATHS = "starvation old_age spice death replacement schedule numbers"
_FERTILE = "schedule numbers torus fertile_wealth fertility fertile_end creditworthy"
_BIRTHS = "contribution child_lifespan newborn_harvest depletion spice real_draws"
_TRADE = "trade_across trade_gain trade_reserve trade_units trade_ties partners"
_TIMING = "schedule sweep social death replacement growback_time metabolism"

TOPICS = (
    Topic("Constants", 900, "numbers real_draws", (("Constants", "Tick"),)),
    Topic("Invariant", 600, _STATE, (("Settled", "Death"),)),
    Topic(
        "InitialSugarScape",
        36,
        f"{_DRAWS} shared_start initial_age cell_endowment old_age",
        (("InitialSugarScape", "Tick"),),
    ),
    _rule("Tick", 160, "metabolism spice disease_fee numbers", "Ageing", "Metabolism"),
    _rule("Growback", 200, "growback grow_occupied spice numbers"),
    _rule(
        "SeasonalGrowback",
        300,
        "winter summer_first grow_occupied spice numbers season_offset winter_offset",
    ),
    _rule("Movement", 300, _MOVES, also="SequentialMovement"),
    _rule("MovementPollution", 200, f"{_MOVES} pollution_start"),
    _rule("PollutionDiffusion", 80, "torus numbers diffusion_start"),
    _rule(
        "Combat", 400, f"{_SIGHT} numbers equal_prey retaliation feared creditworthy", patience=25
    ),
    _rule("Inheritance", 160, _DEATHS),
    _rule("Death", 160, _DEATHS, "Starvation", "OldAge"),
    _rule("Replacement", 50, f"{_DRAWS} shared_start old_age", patience=0),
    _rule("AgentMating", 180, f"{_FERTILE} {_BIRTHS}", also="Birth"),
    _rule("Trade", 160, f"{_TRADE} schedule numbers", also="Bargain", patience=150),
    _rule("Culture", 40, "schedule torus shared_start"),
    _rule("PayLoans", 80, "schedule numbers"),
    _rule("MakeLoans", 240, f"{_FERTILE} loan_turn", patience=40),
    _rule("Transmission", 80, "schedule torus recovery cure"),
    _rule("ImmuneResponse", 120, "schedule recovery cure disease_fee"),
    Topic("Step", 80, _TIMING, (("Step", "Tick"),)),
)
