"""Imports the program from its folder, and says in its own settings what a header asks for."""

import ast
import sys
from copy import deepcopy
from importlib import import_module
from pathlib import Path
from typing import Any

from conformance.adapters.nkremerh.lending import interest, require_lendable
from conformance.adapters.protocol import Record
from conformance.errors import InputError

FOREVER = sys.maxsize


class Program:
    """The program's modules and default settings. They have top-level names, so one per process."""

    def __init__(self, folder: Path) -> None:
        self._defaults = _defaults_in(folder / "sugarscape.py")
        sys.path.insert(0, str(folder))
        sys.dont_write_bytecode = True  # the checkout is left as it was found
        self.main: Any = import_module("sugarscape")
        self.agent: Any = import_module("agent").Agent
        self.disease: Any = import_module("condition").Disease

    def simulation(self, settings: Record) -> Any:
        if unknown := sorted(settings.keys() - self._defaults.keys()):
            raise NotImplementedError(f"this version of the program has no setting {unknown[0]}")
        configuration = deepcopy(self._defaults) | settings
        self.main.verifyRandomSeed(configuration)
        configuration = self.main.verifyConfiguration(configuration)
        # Verifying allows no more tribes than tags, though one tag tells two tribes apart.
        configuration["environmentMaxTribes"] = settings.get("environmentMaxTribes", 0)
        return self.main.Sugarscape(configuration)


def _defaults_in(script: Path) -> Record:
    """They stand under `if __name__ == "__main__"`, where an import does not reach."""
    for node in ast.walk(ast.parse(script.read_bytes())):
        match node:
            case ast.Assign(targets=[ast.Name(id="configuration")], value=ast.Dict() as table):
                return dict(ast.literal_eval(table))
    raise InputError(f"{script}: no default configuration here; is it nkremerh/sugarscape?")


def _both(value: object) -> list[object]:
    return [value, value]


def _for_rules(c: Record) -> dict[str, Record]:
    """The settings that switch each optional rule on."""
    tribes = {"agentTagStringLength": c["culture_count"], "environmentMaxTribes": 2}
    fertile = {
        "agentFertilityFactor": [1, 1],
        "agentFemaleFertilityAge": _both(c["female_fertility_start"]),
        "agentFemaleInfertilityAge": _both(c["female_fertility_end"] + 1),
        "agentMaleFertilityAge": _both(c["male_fertility_start"]),
        "agentMaleInfertilityAge": _both(c["male_fertility_end"] + 1),
    }
    terms = {
        "agentLendingFactor": [1, 1],
        "agentBaseInterestRate": _both(interest(c)),
        "agentLoanDuration": _both(c["duration"]),
    }
    return {
        "SeasonalGrowback": {
            "environmentSeasonInterval": c["season_length"],
            "environmentSeasonalGrowbackDelay": c["winter_rate"],
            "environmentEquator": c["height"] // 2,
        },
        "MovementPollution": {
            "environmentPollutionTimeframe": [0, FOREVER],
            "environmentSugarProductionPollutionFactor": c["production"],
            "environmentSpiceProductionPollutionFactor": c["production"],
            "environmentSugarConsumptionPollutionFactor": c["consumption"],
            "environmentSpiceConsumptionPollutionFactor": c["consumption"],
        },
        "PollutionDiffusion": {
            "environmentPollutionDiffusionTimeframe": [0, FOREVER],
            "environmentPollutionDiffusionDelay": c["pollution_rate"],
        },
        "Combat": tribes
        | {"agentAggressionFactor": [1, 1], "environmentMaxCombatLoot": c["combat_limit"]},
        "Inheritance": {"agentInheritancePolicy": "children"},
        "AgentMating": fertile,
        "PayLoans": terms,
        "MakeLoans": fertile | terms,
        "Trade": {"agentTradeFactor": [1, 1]},
        "Culture": tribes | {"agentTagging": True},
        "Transmission": {
            "agentImmuneSystemLength": c["immunity_length"],
            "diseaseTagStringLength": [1, c["max_disease_length"]],
            "diseaseSugarMetabolismPenalty": [1, 1],
            "startingDiseases": c["disease_count"] * bool(c["initial_diseases"]),
            "startingDiseasesPerAgent": _both(c["initial_diseases"]),
        },
    }


def lends(header: Record) -> bool:
    return not {"PayLoans", "MakeLoans"}.isdisjoint(header["options"]["rules"])


def settings_for(header: Record, seed: int) -> Record:
    """A world with no peaks, whose agents may move as far as they see."""
    c, rules = header["constants"], header["options"]["rules"]
    if lends(header):
        require_lendable(header)
    endowment = [c["initial_sugar_min"], c["initial_sugar_max"]]
    appetite = [c["min_metabolism"], c["max_metabolism"]]
    settings = {
        "headlessMode": True,
        "keepAlivePostExtinction": True,
        "timesteps": FOREVER,
        "seed": seed % 2**63,
        "environmentWidth": header["width"],
        "environmentHeight": header["height"],
        "environmentSugarPeaks": [],
        "environmentSpicePeaks": [],
        "environmentSugarRegrowRate": c["sugar_growth"],
        "startingAgents": c["initial_population_size"],
        "agentStartingSugar": endowment,
        "agentSugarMetabolism": appetite,
        "agentVision": [c["min_vision"], c["max_vision"]],
        "agentMovement": _both(max(header["width"], header["height"])),
        "agentMaxAge": [-1, -1] if c["max_age"] is None else [c["min_age"], c["max_age"]],
    }
    if "spice_capacity" in header:
        settings["environmentSpiceRegrowRate"] = c["sugar_growth"]
        settings |= {"agentStartingSpice": endowment[:], "agentSpiceMetabolism": appetite[:]}
    for rule, switches in _for_rules(c).items():
        settings |= switches if rule in rules else {}
    return settings
