"""Kendrick, Mercado and Amman, Computational Economics: the MATLAB Sugarscape."""

from itertools import product

from conformance.statistics.pictures import Picture, band, curves, lattice, lattices
from conformance.statistics.reproductions.lab import Lab, Plan, at, less, over_time
from conformance.statistics.reproductions.programs import KENDRICK
from conformance.statistics.reproductions.results import Claim, Section, about, above, row

_SOURCE = "Kendrick, Mercado and Amman, Computational Economics"
_VISIONS, _METABOLISMS = range(1, 7), range(1, 5)
_PUBLISHED: dict[tuple[str, int], tuple[Claim | None, str | None]] = {
    ("population", 0): (
        about(538),
        "538 is one draw. Each of 2,500 cells is filled with chance 0.2, which gives 500 ± 20.",
    ),
    ("population", 5): (None, None),
    ("metabolism", 0): (
        about(3.5),
        "A misprint for 2.5: the listing draws metabolism uniformly from 1 to 4.",
    ),
    ("metabolism", 5): (about(2), "The text rounds one run. The listing itself averages 1.91."),
    ("vision", 0): (about(3.5), None),
    ("vision", 5): (about(3.8), "The text gives one run. The listing itself averages 3.70."),
}


def panels(lab: Lab) -> Section:
    """The two-peak landscape, the six panels, and the drift in vision and metabolism."""
    runs = lab.ensemble(Plan("kendrick", 5, 30, keep=tuple(range(5)), on_library_map=False))
    rows = [
        row(
            f"{'mean ' * (name != 'population')}{name} in panel {step + 1}",
            at(runs, name, step),
            claim,
            cause=cause,
            program=KENDRICK[name, step],
        )
        for (name, step), (claim, cause) in _PUBLISHED.items()
    ]
    rise = less(at(runs, "vision"), at(runs, "vision", 0))
    fall = less(at(runs, "metabolism", 0), at(runs, "metabolism"))
    rows.append(row("rise in mean vision", rise, above(0, "rises")))
    rows.append(row("fall in mean metabolism", fall, above(0, "falls")))
    drift = [
        curves({name: over_time(runs, name)}, f"mean {name}") for name in ("vision", "metabolism")
    ]
    peaks = lattice(runs[0].states[0], "capacity", agents=False)
    pictures = [
        Picture("drift", "The two peaks, and the drift in vision and metabolism.", [peaks, *drift]),
        Picture("six", "The six panels of one run.", lattices(runs[0].states)),
    ]
    setting = "`kendrick`: a panel is drawn before the moves, so panels 1 to 6 are steps 0 to 5."
    return Section("Six panels on two peaks", _SOURCE, setting, rows, pictures)


def capacity(lab: Lab) -> Section:
    """Carrying capacity against vision and metabolism."""
    grid = list(product(_VISIONS, _METABOLISMS))
    plans = [
        Plan("kendrick", 5, 10, (f"max_vision={v}", f"max_metabolism={m}"), on_library_map=False)
        for v, m in grid
    ]
    sizes = {
        point: at(runs, "population")
        for point, runs in zip(grid, lab.ensembles(plans), strict=True)
    }
    rows = [
        row(f"capacity, vision to {v} and metabolism to {m}", sizes[v, m])
        for v, m in product((1, 6), (1, 4))
    ]
    rows += [
        row("gain from vision 1 to 6", less(sizes[6, 4], sizes[1, 4]), above(0, "rises")),
        row("gain from metabolism 4 to 1", less(sizes[6, 1], sizes[6, 4]), above(0, "rises")),
    ]
    lines = {
        f"metabolism to {m}": band(
            list(zip(*(sizes[v, m] for v in _VISIONS), strict=True)), _VISIONS
        )
        for m in _METABOLISMS
    }
    caption = "The population in the sixth panel."
    pictures = [Picture("lines", caption, [curves(lines, "agents", "greatest vision")])]
    setting = (
        "`kendrick`, for each greatest vision from 1 to 6 and metabolism from 1 to 4. "
        "The text gives the directions, and leaves the values to a plot that was not at hand."
    )
    return Section("Capacity against vision and metabolism", _SOURCE, setting, rows, pictures)
