"""The kinds of world that are generated, each aimed at the edges of some clauses."""

from collections.abc import Callable
from dataclasses import dataclass

from conformance.trials.aims import foraging, social
from conformance.trials.scope import Scope
from conformance.trials.sketch import Sketch


@dataclass(frozen=True)
class Aim:
    """It applies where the dialect has any of `rules`. `weight` is its share of the worlds, and
    each world with several agents is tried `repeats` times, to meet several orders of turns.
    """

    draw: Callable[[Sketch], None]
    weight: int = 2
    rules: tuple[str, ...] = ("Tick",)
    repeats: int = 1

    @property
    def name(self) -> str:
        return self.draw.__name__.replace("_", "-")


_AIMS = (
    Aim(foraging.anything, 3),
    Aim(foraging.ties),
    Aim(foraging.edge_of_sight, 3),
    Aim(foraging.wrap_around, 3),
    Aim(foraging.long_sight),
    Aim(foraging.boxed_in),
    Aim(foraging.crowding, 3, repeats=2),
    Aim(foraging.contest, 3, repeats=3),
    Aim(foraging.growback),
    Aim(foraging.extremes),
    Aim(foraging.starvation, 4, ("Death",)),
    Aim(foraging.old_age, 3, ("Death",)),
    Aim(foraging.turnover, 4, ("Death", "Replacement"), repeats=2),
    Aim(foraging.season_flip, 5, ("SeasonalGrowback",)),
    Aim(foraging.pollution, 6, ("MovementPollution", "PollutionDiffusion")),
    Aim(social.combat, 8, ("Combat",)),
    Aim(social.retaliation, 8, ("Combat",)),
    Aim(social.inheritance, 8, ("Inheritance",)),
    Aim(social.fertility, 14, ("AgentMating",)),
    Aim(social.nursery, 4, ("AgentMating",)),
    Aim(social.trade, 10, ("Trade",)),
    Aim(social.break_even, 2, ("Trade",)),
    Aim(social.out_of_reach, 3, ("Trade",)),
    Aim(social.culture, 8, ("Culture",), repeats=4),
    Aim(social.loans_due, 8, ("PayLoans",)),
    Aim(social.lending, 12, ("MakeLoans",)),
    Aim(social.immune_window, 7, ("ImmuneResponse",)),
    Aim(social.contagion, 7, ("Transmission",), repeats=2),
    Aim(foraging.roomy, 1),
)


def aims_for(scope: Scope) -> list[Aim]:
    """Those of the rarer rules come first, where a run that stops at a failure soon meets them."""
    mortal = scope.dialect.constants.max_age is not None or scope.may_be_mortal
    aims = [a for a in _AIMS if scope.has(*a.rules) and (mortal or a.draw is not foraging.old_age)]
    return sorted(aims, key=lambda aim: aim.rules[0] in ("Tick", "Death"))
