"""Wilensky's NetLogo models, Sugarscape 2 and 3."""

from collections.abc import Mapping
from itertools import accumulate
from statistics import fmean

from conformance.statistics.pictures import Band, Picture, band, curves, histogram
from conformance.statistics.reproductions.lab import Lab, Plan, Run, at, over_time
from conformance.statistics.reproductions.library import MOST_AGENTS
from conformance.statistics.reproductions.programs import NETLOGO_GINI, NETLOGO_POPULATION
from conformance.statistics.reproductions.results import Section, above, below, row

_MODEL_3 = "Wilensky, NetLogo Sugarscape 3 Wealth Distribution"
_PERCENT = range(0, 101, 2)


def _holdings(run: Run, step: int) -> list[float]:
    return sorted(agent.sugar for agent in run.states[step].agents.values())


def lorenz(holdings: list[float]) -> list[float]:
    """The percentage of all wealth that each percentage of the population holds, poorest first."""
    sums = [0, *accumulate(holdings)]
    return [100 * sums[len(holdings) * percent // 100] / sums[-1] for percent in _PERCENT]


def _share_above_mean(holdings: list[float]) -> float:
    mean = fmean(holdings)
    return fmean(held > mean for held in holdings)


def population(lab: Lab) -> Section:
    """The population of model 2, against NetLogo itself."""
    runs = lab.ensemble(Plan("netlogo-2", 100, 10))
    program = NETLOGO_POPULATION if lab.has_library_map else None
    rows = [row("population at step 100", at(runs, "population"), program=program)]
    source = "Wilensky, NetLogo Sugarscape 2 Constant Growback"
    return Section("Constant growback", source, "`netlogo-2`: 400 agents.", rows)


def wealth(lab: Lab) -> Section:
    """The wealth histogram, the Lorenz curve and Gini over time."""
    steps = lab.steps(200)
    runs = lab.ensemble(Plan("netlogo-3", steps, 10, keep=(0, 100)))
    held = [_holdings(run, 100) for run in runs]
    program = NETLOGO_GINI if lab.has_library_map else None
    rows = [
        row("Gini at step 100", at(runs, "gini", 100), program=program),
        row("share above the mean wealth", map(_share_above_mean, held), below(0.5, "a minority")),
        row(
            "share below the least endowment",
            (fmean(amount < 5 for amount in holdings) for holdings in held),
            above(0, "some"),
        ),
    ]
    shares = {
        f"step {n}": band([lorenz(_holdings(r, n)) for r in runs], _PERCENT) for n in (100, 0)
    }
    shares["equality"] = Band(*[(0, 100)] * 4)
    panels = [
        histogram(
            [amount for holdings in held for amount in holdings], "sugar", "agents, all runs"
        ),
        curves(shares, "% of wealth", "% of agents"),
        curves({"Gini": over_time(runs, "gini")}, "Gini"),
    ]
    caption = "Wealth at step 100, the Lorenz curve, and Gini over time."
    setting = "`netlogo-3`: 400 agents who live 60 to 100 steps and are replaced."
    pictures = [Picture("distribution", caption, panels)]
    return Section("A skewed distribution of wealth", _MODEL_3, setting, rows, pictures)


def _emergence(run: Run) -> float:
    series = [value or 0 for value in run.series("gini")]
    target = series[0] + 0.9 * (fmean(series[-50:]) - series[0])
    return next((step for step, value in enumerate(series) if value >= target), 0)


def _ginis(ensembles: Mapping[str, list[Run]]) -> dict[str, Band]:
    return {name: over_time(runs, "gini") for name, runs in ensembles.items()}


def parameters(lab: Lab) -> Section:
    """The effect of population and endowment on the distribution of wealth."""
    steps = lab.steps(150)
    sizes = {f"{n} agents": (f"population={n}",) for n in (100, 400, MOST_AGENTS)}
    endowments = {
        f"endowment {low}-{high}": (f"initial_sugar_min={low}", f"initial_sugar_max={high}")
        for low, high in ((1, 5), (25, 50), (100, 200))
    }
    varied = sizes | endowments
    plans = [Plan("netlogo-3", steps, 5, settings) for settings in varied.values()]
    ensembles = dict(zip(varied, lab.ensembles(plans), strict=True))
    rows = [row(f"Gini at step {steps}, {name}", at(r, "gini")) for name, r in ensembles.items()]
    rows += [
        row(f"steps to 90% of the rise in Gini, {name}", map(_emergence, ensembles[name]))
        for name in sizes
    ]
    panels = [
        curves(_ginis({name: ensembles[name] for name in names}), "Gini")
        for names in (sizes, endowments)
    ]
    setting = (
        "`netlogo-3`, varying one slider from 400 agents and an endowment of 5-25. "
        "The model's notes ask these questions, and give no answers."
    )
    pictures = [Picture("gini", "Gini over time, by population and by endowment.", panels)]
    return Section("The effect of population and endowment", _MODEL_3, setting, rows, pictures)
