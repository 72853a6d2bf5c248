"""Downey, Think Complexity, the section on Sugarscape."""

from conformance.statistics.pictures import Picture, curves, lattices
from conformance.statistics.reproductions.lab import Lab, Plan, Run, at, over_time
from conformance.statistics.reproductions.programs import DOWNEY_POPULATION
from conformance.statistics.reproductions.results import Section, about, above, below, row
from sugarscape_ref.state import Sugarscape


def _late_deaths(run: Run) -> float:
    size = [value or 0 for value in run.series("population")]
    return (size[75] - size[100]) / (size[0] - size[25])


def _altitude(state: Sugarscape) -> float:
    return sum(state.max_sugar[cell] for cell in state.occupants) / len(state.agents)


def population(lab: Lab) -> Section:
    """The population levelling off, and the maps at steps 0, 2 and 100."""
    runs = lab.ensemble(Plan("thinkcomplexity", 100, 20, keep=(0, 2), on_library_map=False))
    rows = [
        row(
            "population at step 100",
            at(runs, "population"),
            about(250, "about 250"),
            cause="The text rounds one run. Downey's own notebook averages 238.",
            program=DOWNEY_POPULATION,
        ),
        row(
            "deaths in steps 76-100 per death in steps 1-25",
            map(_late_deaths, runs),
            below(0.1, "levels off"),
        ),
        row(
            "rise in the capacity of agents' cells by step 2",
            (_altitude(run.states[2]) - _altitude(run.states[0]) for run in runs),
            above(0, "agents head for the sugar"),
        ),
    ]
    sizes = over_time(runs, "population")
    pictures = [
        Picture(
            "population",
            "Population: the mean and the range of the runs.",
            [curves({"measured": sizes}, "agents", published=250)],
        ),
        Picture("maps", "One run. Darker cells hold more sugar.", lattices(runs[0].states)),
    ]
    setting = "`thinkcomplexity`: 400 agents on Downey's two hills."
    return Section("The population levels off", "Downey, Think Complexity", setting, rows, pictures)
