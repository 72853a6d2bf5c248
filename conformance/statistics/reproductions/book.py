"""Epstein and Axtell's results. The book was not at hand, so every figure of it is second-hand."""

from statistics import fmean

from conformance.statistics.pictures import Picture, curves, lattices
from conformance.statistics.reproductions.lab import Lab, Plan, Run, at, less, over_time
from conformance.statistics.reproductions.results import Section, about, above, row

BOOK = "Epstein and Axtell, Growing Artificial Societies (second-hand)"
_MORTAL = ("min_age=60", "max_age=100")
_SEASON = 50
REPLICATION = "The replication vaatveit/Sugarscape2026"
_CAUSES = {
    "population": "The book shows one run, and does not state its endowment.",
    "vision": (
        "The book shows one run, perhaps a high one. A larger endowment, which it leaves "
        "unstated, moves our mean further from it."
    ),
    "metabolism": "The book shows one run, and does not state its endowment.",
    "gini": (
        "Gini rises and falls as the founders' generation and the next die off, and the book's "
        f"figure is one frame of one run. {REPLICATION} finds 0.477."
    ),
    "inheritance": (
        "Under the stated rule heirs turn their estates into children, so the population grows and "
        "fortunes are split again. The book's run probably had fewer births, for a reason that it "
        f"does not state. {REPLICATION} finds 0.31 to 0.35."
    ),
}


def capacity(lab: Lab) -> Section:
    """Carrying capacity near 224, with selection on vision and metabolism."""
    steps = lab.steps(500)
    runs, whole = lab.ensemble(Plan("book", steps, 10)), steps == 500
    rows = [
        row(
            f"{figure} at step {steps}",
            at(runs, name),
            about(published),
            cause=_CAUSES[name],
            judged=whole,
        )
        for figure, name, published in (
            ("population", "population", 224),
            ("mean vision", "vision", 4.1),
            ("mean metabolism", "metabolism", 1.8),
        )
    ]
    panel = curves({"measured": over_time(runs, "population")}, "agents", published=224)
    pictures = [Picture("population", "Population: the mean and the range of the runs.", [panel])]
    setting = "`book`: 400 immortal agents with an endowment of 5-25."
    return Section("Carrying capacity", BOOK, setting, rows, pictures)


def inequality(lab: Lab) -> Section:
    """Gini rising to near 0.5."""
    steps = lab.steps(300)
    runs = lab.ensemble(Plan("book", steps, 10, ("rules+=Replacement", "population=250", *_MORTAL)))
    rows = [
        row("Gini at step 0", at(runs, "gini", 0), about(0.230)),
        row(
            f"Gini at step {steps}",
            at(runs, "gini"),
            about(0.503),
            cause=_CAUSES["gini"],
            judged=steps == 300,
        ),
    ]
    panel = curves({"measured": over_time(runs, "gini")}, "Gini", published=0.503)
    setting = "`book` with Replacement: 250 agents who live 60 to 100 steps."
    return Section("Inequality", BOOK, setting, rows, [Picture("gini", "Gini over time.", [panel])])


def _migrants(run: Run, one: int, other: int) -> float | None:
    before, after = run.states[one], run.states[other]
    middle = after.height // 2
    crossed = [
        (agent.position[1] < middle) != (before.agents[agent.id].position[1] < middle)
        for agent in after.agents.values()
    ]
    return fmean(crossed) if crossed else None


def seasons(lab: Lab) -> Section:
    """Migration with the seasons."""
    steps = lab.steps(4 * _SEASON) - 1
    earlier = steps - _SEASON
    runs = lab.ensemble(Plan("book", steps, 10, ("rules+=SeasonalGrowback",), (0, earlier)))
    swing = less(at(runs, "high half", earlier), at(runs, "high half"))
    rows = [
        row("swing in the upper half's share, summer to winter", swing, above(0, "agents migrate")),
        row("share that changed halves in a season", (_migrants(r, earlier, steps) for r in runs)),
        row(f"population at step {steps}", at(runs, "population")),
    ]
    panel = curves({"share": over_time(runs, "high half")}, "share in the upper half")
    ends = {step: runs[0].states[step] for step in (earlier, steps)}
    caption = "The upper half's share of the agents, and one run as its summer and its winter end."
    setting = (
        f"`book` with SeasonalGrowback: seasons of {_SEASON} steps, and winter growth of one "
        "unit in 8 steps. The upper half has the first summer."
    )
    pictures = [Picture("migration", caption, [panel, *lattices(ends)])]
    return Section("Seasonal migration", BOOK, setting, rows, pictures)


def inheritance(lab: Lab) -> Section:
    """The effect of inheritance on inequality."""
    steps = lab.steps(400)
    parents = ("rules+=AgentMating", "initial_sugar_min=50", "initial_sugar_max=100", *_MORTAL)
    plans = [Plan("book", steps, 5, (*parents, *more)) for more in ((), ("rules+=Inheritance",))]
    without, bequeathing = lab.ensembles(plans)
    whole = steps == 400
    rows = [
        row(f"Gini at step {steps} without inheritance", at(without, "gini")),
        row(
            f"Gini at step {steps} with inheritance",
            at(bequeathing, "gini"),
            about(0.743),
            cause=_CAUSES["inheritance"],
            judged=whole,
        ),
        row(
            "rise in Gini due to inheritance",
            less(at(bequeathing, "gini"), at(without, "gini")),
            above(0, "inequality grows"),
            judged=whole,
        ),
        row(f"population at step {steps} without inheritance", at(without, "population")),
        row(f"population at step {steps} with inheritance", at(bequeathing, "population")),
    ]
    both = {"with inheritance": bequeathing, "without": without}
    panels = [
        curves({label: over_time(runs, name) for label, runs in both.items()}, y, published=mark)
        for name, y, mark in (("gini", "Gini", 0.743), ("population", "agents", None))
    ]
    setting = (
        "`book` with AgentMating, with and without Inheritance: 400 founders, an endowment of "
        "50-100, and lives of 60 to 100 steps."
    )
    pictures = [Picture("gini", "Gini and population over time.", panels)]
    return Section("Inheritance and inequality", BOOK, setting, rows, pictures)
