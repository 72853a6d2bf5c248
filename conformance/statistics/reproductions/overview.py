"""What an overview of the model says of the schedule of updates."""

from statistics import fmean

from conformance.statistics.pictures import Picture, curves
from conformance.statistics.reproductions.lab import Lab, Plan, at, less, over_time
from conformance.statistics.reproductions.results import Section, above, row


def updating(lab: Lab) -> Section:
    """Synchronous against asynchronous updating."""
    one_by_one, together = lab.ensembles([Plan(name, 100, 10) for name in ("book", "synchronous")])
    both = {"asynchronous": one_by_one, "synchronous": together}
    rows = [
        row(
            "share who lose a contested cell in a synchronous step",
            (fmean(share or 0 for share in run.series("outbid")[1:]) for run in together),
            above(0, "conflicts arise"),
        ),
        *(row(f"population at step 100, {n}", at(runs, "population")) for n, runs in both.items()),
        *(
            row(f"{title}, synchronous less asynchronous", less(at(together, n), at(one_by_one, n)))
            for n, title in (
                ("population", "population"),
                ("gini", "Gini"),
                ("clustering", "neighbours"),
            )
        ),
    ]
    panels = [
        curves({label: over_time(runs, name) for label, runs in both.items()}, y)
        for name, y in (("population", "agents"), ("clustering", "neighbours per agent"))
    ]
    setting = (
        "`book` and `synchronous` from the same starts: 400 agents. The overview says that the "
        "schedule matters, and gives no figure."
    )
    pictures = [Picture("curves", "Population and clustering under each schedule.", panels)]
    source = "An overview of the Sugarscape model"
    return Section("Synchronous and asynchronous updating", source, setting, rows, pictures)
