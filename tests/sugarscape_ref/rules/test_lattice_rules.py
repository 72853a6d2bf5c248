import pytest

from conformance import load_dialect
from sugarscape_ref import world
from sugarscape_ref.landscapes import landscape
from sugarscape_ref.rules.growback import growback
from sugarscape_ref.rules.pollution import pollution_diffusion
from sugarscape_ref.rules.seasonal_growback import seasonal_growback


@pytest.mark.parametrize(
    ("setting", "levels"),
    [
        ("sugar_growth=1", [1, 4, 2]),
        ("sugar_growth=2.5", [2.5, 4, 2]),
        ("growback=immediate", [4, 4, 2]),
    ],
)
def test_growback_stops_at_capacity(setting, levels):
    state = world([[4, 4, 2]], sugar=[[0, 3, 2]])
    assert growback(state, load_dialect("book", [setting])).sugar.rows() == [levels]


def test_each_cell_may_have_its_own_rate_for_both_goods():
    state = world(
        [[4, 4]], sugar=[[0, 0]], spice_capacity=[[1, 4]], spice=[[0, 0]], growth=[[2, 3]]
    )
    after = growback(state, load_dialect("book"))
    assert (after.sugar.rows(), after.spice.rows()) == ([[2, 3]], [[1, 3]])


@pytest.mark.parametrize(
    ("step", "winter", "low", "high"),
    [
        (1, "lump", 0, 1),
        (4, "lump", 1, 1),
        (5, "lump", 1, 0),
        (1, "fraction", 0.25, 1),
        (4, "quotient", 0, 1),
    ],
)
def test_the_seasons_swap_halves(step, winter, low, high):
    dialect = load_dialect("book", ["season_length=5", "winter_rate=4", f"winter={winter}"])
    state = world([[4], [4]], sugar=[[0], [0]], step=step)
    assert seasonal_growback(state, dialect).sugar.rows() == [[low], [high]]


@pytest.mark.parametrize(("name", "share"), [("book", 1.5), ("spec", 1)])
def test_diffusion_gives_each_cell_the_mean_of_its_four_neighbours(name, share):
    state = world([[0] * 3] * 3, pollution=[[0, 0, 0], [0, 6, 0], [0, 0, 0]], step=2)
    after = pollution_diffusion(state, load_dialect(name, ["pollution_rate=2"]))
    assert dict(after.pollution) == dict.fromkeys([(1, 0), (0, 1), (2, 1), (1, 2)], share)
    assert pollution_diffusion(state, load_dialect(name, ["pollution_rate=3"])) == state


def test_the_two_peaks_fall_in_rings():
    row = landscape(load_dialect("thinkcomplexity").constants)[15]
    assert [row[15 + distance] for distance in (0, 5, 6, 10, 11, 15, 16)] == [4, 4, 3, 3, 2, 2, 1]


@pytest.mark.parametrize("name", ["kendrick", "thinkcomplexity"])
def test_generated_landscapes_are_those_of_the_real_programs(name, recorded):
    from conformance import read_trace

    real = read_trace(recorded / f"{name}.jsonl.gz").header.capacity
    assert landscape(load_dialect(name).constants) == [pytest.approx(row) for row in real]
