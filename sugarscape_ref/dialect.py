"""A dialect: a rule sequence, plus an option for each point on which the sources disagree."""

from collections.abc import Callable
from typing import Any, Literal

from msgspec import Struct

from sugarscape_ref.constants import CLOCKS, Constants
from sugarscape_ref.notation import MOVES, SOCIAL, StepError, Turn, parse, rules_in
from sugarscape_ref.sequence import sequence_fault


class Dialect(Struct, frozen=True, kw_only=True):
    """The defaults are the book's. `OPTIONS` says what each value means.

    `declared` names the constants that a user or a trace stated. The others are only defaults
    for simulation. No rule reads `name`.

    `step`, if it is given, says when things happen, in place of the shorthands. Set it with
    `timing.with_step`, which makes them agree. `own_rules` pairs a rule with a user's function
    that takes the place of its turn.
    """

    name: str = "custom"
    rules: tuple[str, ...] = ("Tick", "Growback", "Movement", "Death")
    schedule: Literal["sequential", "synchronous", "simultaneous", "rounds"] = "sequential"
    sweep: Literal["agents", "cells"] = "agents"
    social: Literal["own-sweep", "in-turn"] = "own-sweep"
    numbers: Literal["real", "whole"] = "real"
    spice: bool = False
    torus: bool = True
    shared_start: bool = False
    initial_age: Literal["zero", "any"] = "zero"
    growback: Literal["rate", "immediate"] = "rate"
    growback_time: Literal["first", "last", "either"] = "first"
    grow_occupied: bool = True
    winter: Literal["lump", "fraction", "quotient"] = "lump"
    summer_first: Literal["high-y", "low-y"] = "high-y"
    sight: Literal["cross", "diamond", "square"] = "cross"
    nearness: Literal["steps", "euclidean", "euclidean-1%", "none"] = "steps"
    distance: Literal["wrapped", "plain"] = "wrapped"
    welfare_ties: Literal["exact", "relative"] = "exact"
    stay: bool = True
    bare_cells: bool = True
    depletion: bool = True
    metabolism: Literal["turn", "tick"] = "turn"
    starvation: Literal["at-zero", "below-zero"] = "at-zero"
    old_age: Literal["reached", "exceeded", "never"] = "reached"
    death: Literal["in-turn", "after-all"] = "in-turn"
    replacement: Literal["after-all", "cell-freed", "cell-held"] = "after-all"
    fertile_wealth: Literal["endowment", "child-amt", "surplus"] = "endowment"
    fertility: Literal["by-sex", "drawn", "inherited"] = "by-sex"
    fertile_end: Literal["included", "excluded"] = "included"
    contribution: Literal["endowment", "rounded-up", "holdings"] = "endowment"
    child_lifespan: Literal["inherited", "drawn"] = "inherited"
    newborn_harvest: bool = False
    creditworthy: Literal["wealth", "income"] = "wealth"
    loan_turn: Literal["borrower", "lender"] = "borrower"
    equal_prey: bool = False
    retaliation: Literal["target", "attacker"] = "target"
    feared: Literal["attacks", "all-sites"] = "attacks"
    recovery: bool = True
    cure: Literal["at-once", "when-trained", "turn-late", "never"] = "at-once"
    disease_fee: Literal["response", "metabolism", "none"] = "response"
    partners: Literal["adjacent", "in-sight"] = "adjacent"
    trade_across: bool = False
    trade_gain: Literal["welfare", "balance"] = "welfare"
    trade_reserve: bool = False
    trade_units: Literal["real", "whole", "nearest"] = "real"
    trade_ties: Literal["exact", "either"] = "exact"
    constants: Constants = Constants()
    declared: frozenset[str] = frozenset()
    step: str = ""
    own_rules: tuple[tuple[str, Callable[..., Any]], ...] = ()

    @property
    def whole(self) -> bool:
        return self.numbers == "whole"

    @property
    def eats_on_arrival(self) -> bool:
        """Is Metabolism a part of the move?"""
        return self.metabolism == "turn" and "Metabolism" not in self.step

    @property
    def dies_in_turn(self) -> bool:
        return self.schedule == "sequential" and self.death == "in-turn" and "Death" in self.rules


OPTIONS: dict[str, dict[str | bool, str]] = {
    "schedule": {
        "sequential": "agents act one at a time, in random order",
        "synchronous": "all choose from the same state, and one claimant wins a contested cell",
        "simultaneous": "each rule acts on everyone at once, as its postconditions allow",
        "rounds": "all claim cells that were empty before anyone moved, and losers claim again",
    },
    "sweep": {
        "agents": "each agent takes one turn in a step",
        "cells": "cells are visited row by row, so an agent landing on an unvisited one acts again",
    },
    "social": {
        "own-sweep": "each social rule is a sweep of its own, after all have moved",
        "in-turn": "an agent applies every social rule in the turn in which it moves",
    },
    "numbers": {
        "real": "amounts may be fractions, and division is exact",
        "whole": "amounts are whole, and division drops the remainder",
    },
    "spice": {False: "sugar is the only good", True: "agents also need spice"},
    "torus": {True: "the lattice wraps at its edges", False: "the lattice ends at its edges"},
    "shared_start": {
        False: "agents start on distinct cells",
        True: "starting agents may share a cell",
    },
    "initial_age": {"zero": "starting agents are aged 0", "any": "starting agents have any age"},
    "growback": {
        "rate": "cells regain sugar_growth in each step",
        "immediate": "cells refill completely in each step",
    },
    "growback_time": {
        "first": "growback comes before agents move",
        "last": "growback comes at the end of the step",
        "either": "a coin in each step puts growback before agents move or at the end",
    },
    "grow_occupied": {
        True: "a cell grows back whether or not an agent stands on it",
        False: "a cell does not grow back while an agent stands on it",
    },
    "winter": {
        "lump": "winter adds a full growth once every winter_rate steps",
        "fraction": "winter adds growth / winter_rate in each step",
        "quotient": "winter adds growth div winter_rate in each step, which may be nothing",
    },
    "summer_first": {
        "high-y": "the half with the higher y has the first summer",
        "low-y": "the half with the lower y has the first summer",
    },
    "sight": {
        "cross": "agents see along the four lattice directions",
        "diamond": "agents see every cell within their vision in steps, diagonals included",
        "square": "agents see the whole square around them",
    },
    "nearness": {
        "steps": "of equally good cells, one that is fewest steps away is chosen",
        "euclidean": "of equally good cells, one that is nearest in a straight line is chosen",
        "euclidean-1%": "of equally good cells, one within 1% of the nearest in a straight line",
        "none": "any of the equally good cells is chosen, however far",
    },
    "distance": {
        "wrapped": "distance is measured the short way round the torus",
        "plain": "distance is measured on the coordinates, so a cell across an edge is far",
    },
    "welfare_ties": {
        "exact": "with two goods, cells are equally good only if they give the same welfare",
        "relative": "with two goods, a welfare within one part in 10⁹ of the best is as good",
    },
    "stay": {
        True: "an agent may stay where it is",
        False: "agents may not stay: each must move unless it is boxed in",
    },
    "bare_cells": {
        True: "an agent may move to a cell where there is nothing to take",
        False: "an agent stays rather than move to a cell where there is nothing to take",
    },
    "depletion": {True: "a harvest empties the cell", False: "cells are never depleted"},
    "metabolism": {
        "turn": "metabolism is paid with the harvest",
        "tick": "metabolism is paid in Tick, before anyone moves",
    },
    "starvation": {
        "at-zero": "an agent dies at sugar <= 0",
        "below-zero": "an agent dies at sugar < 0",
    },
    "old_age": {
        "reached": "an agent dies at age >= max_age",
        "exceeded": "an agent dies at age > max_age",
        "never": "no agent dies of old age",
    },
    "death": {
        "in-turn": "when agents act one at a time, the dead leave in their own turn",
        "after-all": "the dead hold their cells until all have moved",
    },
    "replacement": {
        "after-all": "replacements arrive once all have moved",
        "cell-freed": "a replacement arrives at once, after the dead agent's cell is freed",
        "cell-held": "a replacement arrives at once, while the dying agent still holds its cell",
    },
    "fertile_wealth": {
        "endowment": "a parent needs what it was born with",
        "child-amt": "a parent needs child_amt",
        "surplus": "a parent needs more sugar than it was born with",
    },
    "fertility": {
        "by-sex": "all agents of one sex have the same fertile ages",
        "drawn": "each agent has its own fertile ages, and a child's are drawn for its sex",
        "inherited": "each agent has its own fertile ages, and a child's come from either parent",
    },
    "fertile_end": {
        "included": "an agent is still fertile at the age where its fertility ends",
        "excluded": "an agent is no longer fertile at the age where its fertility ends",
    },
    "contribution": {
        "endowment": "a parent gives its child half of what it was born with",
        "rounded-up": "a parent gives its child half of what it was born with, rounded up",
        "holdings": "a parent gives its child half of what it holds",
    },
    "child_lifespan": {
        "inherited": "a child has the maximum age of either parent",
        "drawn": "a child's maximum age is drawn afresh",
    },
    "newborn_harvest": {
        False: "a newborn leaves its cell's goods where they are",
        True: "a newborn harvests the cell on which it is born",
    },
    "creditworthy": {
        "wealth": "an agent may borrow if it holds more than it owes",
        "income": "an agent may borrow what its last income would repay over the loan's duration",
    },
    "loan_turn": {
        "borrower": "a borrower asks its neighbours for loans in its own turn",
        "lender": "a lender offers loans to its neighbours in its own turn",
    },
    "equal_prey": {
        False: "only a poorer enemy may be attacked",
        True: "an equally rich enemy may be attacked too",
    },
    "retaliation": {
        "target": "avengers are looked for around the attacked cell",
        "attacker": "avengers are looked for around the attacker's own cell",
    },
    "feared": {
        "attacks": "the fear of avengers rules out attacks alone",
        "all-sites": "the fear of avengers rules out any cell, and with none safe an agent stays",
    },
    "recovery": {
        True: "an agent neither keeps, catches nor passes on a disease that it is immune to",
        False: "diseases are carried for life",
    },
    "cure": {
        "at-once": "with recovery, a disease ends as soon as its carrier is immune",
        "when-trained": "a disease ends only if its carrier is immune just after training for it",
        "turn-late": "a disease ends only if its carrier is immune just before training for it",
        "never": "the immune do not catch a disease, but keep and pass on one that they have",
    },
    "disease_fee": {
        "response": "ImmuneResponse charges one sugar for each disease that it has to fight",
        "metabolism": "each disease carried adds one sugar to metabolism",
        "none": "diseases cost nothing",
    },
    "partners": {
        "adjacent": "agents trade with their four neighbours",
        "in-sight": "agents trade with everyone in sight",
    },
    "trade_across": {
        False: "partners trade whenever their valuations differ",
        True: "partners trade only if their valuations lie on opposite sides of 1",
    },
    "trade_gain": {
        "welfare": "a trader accepts only an exchange that raises its welfare",
        "balance": "a trader also accepts an exchange that brings its valuation nearer to 1",
    },
    "trade_reserve": {
        False: "a trader may sell all but the last of a good",
        True: "a trader keeps one step's metabolism of the good that it sells",
    },
    "trade_units": {
        "real": "the quantity traded is the price itself",
        "whole": "the quantity traded is rounded down to whole units",
        "nearest": "the quantity traded is rounded to the nearest whole unit",
    },
    "trade_ties": {
        "exact": "exact ties in a bargain follow the rule to the letter",
        "either": "exact ties in a bargain may fall either way, as they do in floating point",
    },
}


_RANGES = (
    "min_metabolism",
    "max_metabolism",
    "min_age",
    "max_age",
    "initial_sugar_min",
    "initial_sugar_max",
)
_AMOUNTS = (
    "sugar_growth",
    "max_sugar",
    "production",
    "consumption",
    "combat_limit",
    "child_amt",
    "move_cost",
)


def timing_fault(dialect: Dialect) -> str | None:
    """Why the step, or else the sequence of rules, is not one that can be run."""
    if not dialect.step:
        return sequence_fault(dialect.rules)
    try:
        agreed = rules_in(parse(dialect.step)) == dialect.rules
    except StepError as error:
        return f"step, at character {error.at + 1}: {error}"
    return None if agreed else "the step and the rules differ: set the step with load_dialect"


def dialect_fault(dialect: Dialect) -> str | None:
    """Why the rules and options do not make a model together, or None when they do."""
    if fault := timing_fault(dialect):
        return fault
    rules, constants = dialect.rules, dialect.constants
    step = parse(dialect.step) if dialect.step else ()
    move = next((phase for phase in step if set(phase) & set(MOVES)), ())
    sequential = dialect.schedule == "sequential" or isinstance(move, Turn)
    cells, combat = dialect.sweep == "cells", "Combat" in rules
    at_once = dialect.replacement != "after-all" and not step
    amounts = (*_RANGES, *_AMOUNTS)
    fraction = next((name for name in amounts if (getattr(constants, name) or 0) % 1), "")
    early = next((name for name in CLOCKS if getattr(constants, name) < 0), "")

    def at_a_stroke(rule: str) -> bool:
        in_turn = any(rule in phase for phase in step if isinstance(phase, Turn))
        return rule in rules and dialect.schedule != "sequential" and not in_turn

    conflicts = {
        "Trade needs a second good: set spice=true": "Trade" in rules and not dialect.spice,
        "no source defines Combat with spice": combat and dialect.spice,
        "no source defines Combat with a move_cost": combat and constants.move_cost != 0,
        "no source defines Combat with sweep=cells": combat and cells,
        "sweep=cells needs schedule=sequential": cells and not sequential,
        "social=in-turn needs schedule=sequential, sweep=agents and death=in-turn": (
            dialect.social == "in-turn"
            and not step
            and (not sequential or cells or dialect.death != "in-turn")
        ),
        "with sweep=cells, no social rule or Replacement can share the turn of the move": (
            cells and set(move) & {*SOCIAL, "Replacement"}
        ),
        "stay=false can leave the postconditions of a simultaneous move without a solution": (
            not (dialect.stay or sequential) and (dialect.schedule == "simultaneous" or combat)
        ),
        "equal_prey=true can leave a simultaneous Combat without a solution": (
            combat and dialect.equal_prey and not sequential
        ),
        "feared=all-sites can leave a simultaneous Combat without a solution": (
            combat and dialect.feared == "all-sites" and not sequential
        ),
        "bare_cells=false can leave a simultaneous move without a solution": (
            not (dialect.bare_cells or sequential)
            and (dialect.schedule == "simultaneous" or combat)
        ),
        "creditworthy=income needs borrowers to act one at a time": (
            dialect.creditworthy == "income" and at_a_stroke("MakeLoans")
        ),
        "shared_start=true needs schedule=sequential": dialect.shared_start and not sequential,
        "a replacement at once needs schedule=sequential, sweep=agents and death=in-turn": (
            "Replacement" in rules and at_once and (cells or not dialect.dies_in_turn)
        ),
        "numbers=whole needs trade_units=whole": (
            dialect.whole and "Trade" in rules and dialect.trade_units == "real"
        ),
        "numbers=whole rules out winter=fraction": (
            dialect.whole and "SeasonalGrowback" in rules and dialect.winter == "fraction"
        ),
        f"numbers=whole rules out a fraction in {fraction}": dialect.whole and fraction,
        "numbers=whole rules out real_draws=true": dialect.whole and constants.real_draws,
        "numbers=whole rules out a move_cost over straight-line distances": (
            dialect.whole and constants.move_cost != 0 and "euclidean" in dialect.nearness
        ),
        f"a fraction in {fraction} needs real_draws=true": (
            fraction in _RANGES and not constants.real_draws
        ),
        f"{early} cannot be negative": early,
        "min_age and max_age must be set together": (
            (constants.min_age is None) != (constants.max_age is None)
        ),
    }
    return next((why for why, met in conflicts.items() if met), None)
