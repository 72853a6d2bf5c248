from importlib.util import find_spec
from random import Random

import pytest

from conformance import check_states, load_dialect
from conformance.adapters import AdapterFailure, Unsupported, open_adapter
from sugarscape_ref.state import Agent, world
from tests.kit.adapters import tiny_world

pytestmark = pytest.mark.skipif(not find_spec("mesa"), reason="the mesa extra is not installed")

BOOK, MESA = load_dialect("book"), load_dialect("mesa")


@pytest.fixture(scope="module")
def mesa():
    with open_adapter("mesa", timeout=120) as session:
        yield session


def forager(position):
    return Agent(7, position, 10, 1, 2)


@pytest.mark.parametrize(
    ("capacity", "start", "end"),
    [
        pytest.param([[0, 0, 0], [0, 4, 0], [0, 0, 0]], (0, 0), (1, 1), id="moves diagonally"),
        pytest.param([[4, 1, 0]], (0, 0), (1, 0), id="leaves a better cell"),
        pytest.param([[0, 1, 0, 0, 4]], (0, 0), (1, 0), id="does not wrap"),
    ],
)
def test_mesa_moves_by_its_dialect_and_not_by_the_book(mesa, capacity, start, end):
    snapshots = mesa.step_from(world(capacity, [forager(start)], step=1), BOOK)
    assert snapshots[-1].state.agents[7].position == end
    assert check_states(snapshots, BOOK).verdict == "violates"
    assert (
        check_states(snapshots, MESA, settings=["rules-=Trade", "spice=no"]).verdict == "conforms"
    )


def test_mesa_trades_beyond_its_neighbours(mesa):
    # Each takes the rich cell beside it, which leaves the two of them two cells apart.
    capacity = [[0, 4, 0, 4, 0, 0, 0]]
    sweet = Agent(0, (0, 0), 40, 1, 2, spice=5, spice_metabolism=1)
    spicy = Agent(1, (4, 0), 5, 1, 2, spice=40, spice_metabolism=1)
    state = world(capacity, [sweet, spicy], spice_capacity=capacity, step=1)
    trading = load_dialect("book", ["rules+=Trade"])
    snapshots = mesa.step_from(state, trading)
    assert (0, 1) in snapshots[-1].log.meetings["Trade"]
    assert {f.clause.partition(".")[0] for f in check_states(snapshots, trading).findings} == {
        "Trade"
    }
    assert check_states(snapshots, MESA).verdict == "conforms"


def test_mesa_crashes_when_boxed_in_as_it_declares(mesa):
    state = world([[1, 1]], [Agent(x, (x, 0), 9, 1, 1) for x in (0, 1)], step=1)
    assert mesa.declaration.defect_in(state).when == "boxed-in"
    with pytest.raises(AdapterFailure, match=r"crashed: ValueError: max\(\)"):
        mesa.step_from(state, BOOK)


def test_mesa_starts_agents_on_shared_cells(mesa):
    crowded = load_dialect("book", ["size=3", "population=9", "max_vision=1"])
    # Nine draws from nine cells are all different once in a thousand times.
    result = check_states(mesa.watch(crowded, 0, 0), crowded)
    assert result.verdict == "violates"
    assert all(len(finding.agents) > 1 for finding in result.findings)
    shared = load_dialect(crowded, ["shared_start=true"])
    assert not check_states(mesa.watch(crowded, 0, 0), shared).findings


@pytest.mark.parametrize("settings", [(), ("rules-=Trade", "spice=false")])
def test_mesa_conforms_in_tiny_worlds_that_avoid_its_defect(mesa, settings):
    dialect, random = load_dialect("mesa", settings), Random(4)
    states = [tiny_world(random, spice=dialect.spice) for _ in range(80)]
    safe = [state for state in states if not mesa.declaration.defect_in(state)]
    verdicts = [check_states(mesa.step_from(s, dialect, 1), dialect).verdict for s in safe]
    assert set(verdicts) == {"conforms"}
    assert len(safe) > 40


def test_mesa_conforms_in_its_own_run_which_a_seed_repeats(mesa):
    dialect = load_dialect("mesa", ["size=20", "population=30"])
    run = list(mesa.watch(dialect, 3, 8))
    assert check_states(run, dialect).steps == {"conforms": 8, "violates": 0, "undecided": 0}
    assert list(mesa.watch(dialect, 3, 1)) == run[:4]


def test_watching_does_not_change_what_mesa_does():
    from mesa.examples.advanced.sugarscape_g1mt.model import SugarscapeG1mt

    from conformance.adapters import in_process, mesa_g1mt

    alone = SugarscapeG1mt(initial_population=40, **{mesa_g1mt._SEED: 6})
    dialect, capacity = load_dialect("mesa", ["population=40"]), alone.sugar_distribution.T.tolist()
    *_, last = in_process(mesa_g1mt.MesaAdapter(), None).watch(dialect, 6, 3, capacity=capacity)
    alone.run_model(3)
    assert {a.id: (a.position, a.sugar, a.spice) for a in last.state.agents.values()} == {
        a.unique_id: (a.cell.coordinate, a.sugar, a.spice) for a in alone.agents
    }


@pytest.mark.parametrize("setting", ["sugar_growth=2", "rules+=Culture", "max_age=9"])
def test_what_mesa_lacks_is_unsupported(mesa, setting):
    with pytest.raises(Unsupported):
        mesa.watch(load_dialect("mesa", [setting]))
