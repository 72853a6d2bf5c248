"""The true dialect of each run in ../shared/field, as settings on top of `book`.

Each comes from the program's source and the notes beside the runs. A setting is listed even where
the run is too short to show it, so another dialect may fit a run too. The header's constants apply.
"""

from pathlib import Path

import pytest

from conformance import load_dialect

FIELD = Path(__file__).parents[3] / "shared" / "field"
needs_field = pytest.mark.skipif(not FIELD.is_dir(), reason="../shared/field is absent")


def vaatveit(social="", move="Movement", after="OldAge; Growback", **settings):
    turn = ", ".join(filter(None, (move, "Starvation", social)))
    return {"step": f"[{turn}]; Ageing; {after}", **settings}


def nkremerh(social="", move="Movement", land="Growback", **settings):
    turn = ", ".join(filter(None, (move, "Starvation", social, "Ageing, OldAge")))
    return {"step": f"{land}; [{turn}]", "stay": False, **settings}


def auble(turn="Movement", last="", land="Growback", **settings):
    step = f"[{turn}, Metabolism, Ageing, Starvation, OldAge{last}]; {land}"
    return {"step": step, "stay": False, "bare_cells": False, "old_age": "exceeded", **settings}


def kehoe(step="Growback; Movement; Tick; Death", **settings):
    moves = {"schedule": "rounds", "stay": False, "nearness": "none", "metabolism": "tick"}
    return {"step": step, **moves, **settings}


def divilian(step="[Movement, Ageing, Starvation, OldAge, Replacement]; Growback", **settings):
    deaths = {"starvation": "below-zero", "old_age": "exceeded"}
    return {"step": step, "torus": False, "stay": False, "nearness": "none", **deaths, **settings}


_DRAWN = {"fertility": "drawn", "fertile_end": "excluded"}
_INHERITED = {"fertility": "inherited", "fertile_end": "excluded"}
_SEASONS = vaatveit(after="OldAge; SeasonalGrowback", winter="fraction", season_offset=1)
_WARY = {"move": "Combat", "equal_prey": True, "feared": "all-sites"}
_FUMES = auble(
    "MovementPollution", land="Growback; PollutionDiffusion", consumption=0, diffusion_start=101
)
_MESA = {"sight": "diamond", "nearness": "euclidean", "shared_start": True, "old_age": "never"}
_FRAMES = {
    "step": "Movement; Starvation; Growback",
    "torus": False,
    "growback": "immediate",
    "grow_occupied": False,
}

# Programs that do nothing unreasonable in these runs.
FAITHFUL = {
    "vaatveit-basic": vaatveit(),
    "vaatveit-pollution": vaatveit(
        move="MovementPollution", after="OldAge; Growback; PollutionDiffusion"
    ),
    "vaatveit-replacement": vaatveit(after="OldAge; Replacement; Growback"),
    "vaatveit-seasons": _SEASONS,
    "vaatveit-seasons2": _SEASONS,
    "vaatveit-mating": vaatveit("AgentMating", **_DRAWN),
    "vaatveit-inheritance": vaatveit(
        "AgentMating", after="Inheritance; OldAge; Growback", **_DRAWN
    ),
    "vaatveit-credit": vaatveit(
        "AgentMating, MakeLoans",
        after="OldAge; PayLoans; Growback",
        creditworthy="income",
        **_DRAWN,
    ),
    "vaatveit-culture": vaatveit("Culture"),
    "vaatveit-trade": vaatveit("Trade", trade_ties="either"),
    "vaatveit-combat": vaatveit(**_WARY),
    "vaatveit-combat2": vaatveit(after="OldAge; Replacement; Growback", **_WARY),
    "vaatveit-disease": vaatveit(
        "ImmuneResponse, Transmission", cure="when-trained", disease_fee="metabolism"
    ),
    "divilian-ctor": divilian(growback="immediate"),
    "divilian-g1": divilian(),
    "divilian-gui": divilian("[Movement, Ageing, Starvation, OldAge]"),
    "divilian-noaging": divilian("[Movement, Starvation, OldAge, Replacement]; Growback"),
    "mesacg-2022": _MESA | {"torus": False, "growback_time": "either"},
    "mesacg-2024": _MESA | {"distance": "plain"},
    "citizen-basic": {
        "step": "Growback; [OldAge, Metabolism, Starvation, Ageing, Movement, Culture]",
        "spice": True,
        "starvation": "below-zero",
        "nearness": "none",
    },
    "frames-sequential": _FRAMES,
    "nkremerh-seasons": nkremerh(land="SeasonalGrowback", summer_first="low-y", season_offset=1),
    "nkremerh-pollution": nkremerh(move="MovementPollution", land="Growback; PollutionDiffusion"),
    "nkremerh-tagging": nkremerh("Culture"),
    "nkremerh-combat-asis": nkremerh(),
    "auble-basic": auble(),
    "auble-spice": auble(spice=True),
    "auble-diffusion": _FUMES,
    "auble-pollution": _FUMES,
    "auble-replace": auble(last=", Replacement"),
    "auble-culture": auble("Movement, Culture"),
    "auble-trade": auble("Movement, Trade", trade_units="nearest", trade_ties="either"),
    "kehoe-basic": kehoe(),
    "kehoe-pop100": kehoe(),
    "kehoe-perrule": kehoe(),
    "kehoe-culture": kehoe("Tick; Growback; Movement; Death; Culture"),
}

# The nearest dialect of each other run in steps. A fault, or a variant with no option, may remain.
NEAREST = {
    "auble-seed5": auble(),
    "auble-seasons": auble(land="SeasonalGrowback", summer_first="low-y"),
    "auble-mating": auble(
        "Movement, AgentMating",
        fertility="drawn",
        contribution="rounded-up",
        child_lifespan="drawn",
    ),
    "nkremerh-combat": nkremerh(move="Combat", equal_prey=True, retaliation="attacker"),
    "nkremerh-reproduction": nkremerh("AgentMating", newborn_harvest=True, **_INHERITED),
    "nkremerh-lending": nkremerh(
        "AgentMating, PayLoans, MakeLoans",
        spice=True,
        loan_turn="lender",
        newborn_harvest=True,
        **_INHERITED,
    ),
    "nkremerh-trade": nkremerh(
        "Trade", trade_across=True, trade_gain="balance", trade_reserve=True, trade_ties="either"
    ),
    "nkremerh-disease": nkremerh("ImmuneResponse, Transmission", cure="turn-late"),
    "kehoe-combat": kehoe("Tick; Growback; Combat; Death", stay=True, combat_limit=6),
    "kehoe-disease": kehoe(
        "Growback; Movement; ImmuneResponse; Transmission; Tick; Death",
        cure="never",
        disease_fee="none",
    ),
    "kehoe-mating": kehoe(
        "Tick; Growback; Movement; Death; AgentMating",
        contribution="holdings",
        fertile_wealth="surplus",
        newborn_harvest=True,
    ),
    "frames-parallel": _FRAMES,
    "langerv-basic": {"step": "[Movement, Starvation, Ageing]; Growback", "torus": False},
    "langerv-culture": {
        "step": "[Movement, Starvation, Culture, Ageing]; Growback",
        "torus": False,
    },
    "langerv-combat": {"step": "[Combat, Starvation, Ageing]; Growback", "torus": False},
    "langerv-mating": {
        "step": "[Movement, Starvation, AgentMating, Ageing, OldAge]; Growback",
        "torus": False,
        "fertility": "inherited",
    },
    "tekiela-basic": {
        "step": "[Metabolism, Ageing, Starvation, OldAge, Movement]; Growback",
        "stay": False,
        "old_age": "exceeded",
        "initial_age": "any",
        "grow_occupied": False,  # a cell that regrows a step late, where everyone moves on
    },
    "commoningtoys-nanfixed": {
        "step": "Growback; [Movement, Ageing]; Death; Replacement",
        "stay": False,
        "distance": "plain",
        "old_age": "exceeded",
    },
}


def path_of(run):
    return FIELD / f"{run}.jsonl.gz"


def true_dialect(run):
    return load_dialect("book", (FAITHFUL | NEAREST)[run])
