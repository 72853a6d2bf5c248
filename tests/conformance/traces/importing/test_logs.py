from contextlib import suppress

import pytest
from hypothesis import given, settings

from conformance import InputError, check, run
from conformance.files.maps import Style
from tests.kit.importing import AGENTS, CELLS, damaged, imported

HEAD, *ROWS = AGENTS.splitlines(keepends=True)
FROM_1 = HEAD + "0,7,1,1,10,1,1\n0,8,3,2,5.5,2,2\n1,7,2,1,11,1,1\n1,8,3,2,9.5,2,2\n"
MESA = "Step,AgentID,pos,Wealth,Metabolism,Vision\n" + "".join(
    '{},{},"({}, {})",{},{},{}'.format(*row.split(",")) for row in ROWS
)


def test_rows_become_agents_and_a_maps_first_row_is_the_top(tmp_path):
    first, second = imported(tmp_path)
    assert first.state.max_sugar.rows() == [[1, 2, 3], [4, 5, 6]]
    agent = second.state.agents[8]
    assert (agent.position, agent.sugar, agent.metabolism, agent.vision) == ((2, 1), 9.5, 2, 2)
    assert "cell_sugar" in second.missing


@pytest.mark.parametrize(
    "change",
    [
        {"agents": FROM_1},
        {"agents": MESA},
        {"agents": "Run of 3 May\n\n" + AGENTS.upper().replace(",", ";").replace(".", ",")},
        {"agents": HEAD + "".join(ROWS[::-1])},
        {"agents": HEAD + "".join(ROWS[:2]) + HEAD + "".join(ROWS[2:])},
        {"agents": AGENTS.replace("1,7,1,0,", "1.0,7.0,1.0,0.0,")},
        {"agents": "".join(f"{n or ''},{row}" for n, row in enumerate([HEAD, *ROWS]))},
        {"agents": AGENTS.replace("sugar", "food"), "columns": {"sugar": "Food"}},
        {
            "agents": "".join(ROWS),
            "columns": {name: str(at) for at, name in enumerate(HEAD.strip().split(","), 1)},
        },
        {
            "agents": AGENTS.replace("\n", ",True\n").replace("vision,True", "vision,alive")
            + "1,9,,,0,1,1,False\n"
        },
        {"capacity": "1 2 3\n4 5 6\n", "style": Style("y-down")},
    ],
    ids=lambda change: repr(change)[:60],
)
def test_other_forms_give_the_same_states(tmp_path, change):
    assert imported(tmp_path, **change) == imported(tmp_path)


def test_a_table_of_cells_gives_the_capacities_and_each_steps_sugar(tmp_path):
    states = [snapshot.state for snapshot in imported(tmp_path, capacity=None, cells=CELLS)]
    assert [state.sugar.rows() for state in states] == [[[0] * 3] * 2, [[1] * 3] * 2]
    assert states[0].max_sugar.rows() == [[1, 2, 3], [4, 5, 6]]


def test_optional_attributes_are_read(tmp_path):
    table = HEAD.replace("\n", ",Lifespan,Gender,tags,diseases,children\n")
    table += '0,7,0,0,10,1,1,80,F,"[0, 1, 1]",01 110,"[8, 9]"\n0,8,2,1,5,2,2,inf,M,100,,\n'
    mother, son = (imported(tmp_path, table)[0].state.agents[name] for name in (7, 8))
    assert (mother.max_age, mother.sex, mother.culture) == (80, "female", "011")
    assert (mother.diseases, mother.children) == ({"01", "110"}, {8, 9})
    assert (son.max_age, son.culture, son.diseases) == (None, "100", set())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"agents": AGENTS.replace("vision", "eyes")}, "line 1: no column holds vision"),
        ({"agents": AGENTS + ROWS[0]}, "line 6: agent 7 has two rows"),
        ({"agents": AGENTS.replace("5.5", "nan")}, "line 3: in column 'sugar'"),
        ({"agents": AGENTS.replace("5.5", "5,5")}, "line 3: the row has 8 values"),
        ({"agents": AGENTS[:-5]}, "line 5: in column 'metabolism', a value is missing"),
        ({"agents": HEAD + ROWS[1]}, "from 0 or from 1"),
        ({"agents": FROM_1, "origin": (0, 0)}, r"line 3: \(3,2\) is off"),
        ({"agents": HEAD}, "no rows of values"),
        ({"capacity": None}, "--map"),
        ({"cells": CELLS.replace("1,0,0,1,1\n", "")}, "only 5 of the 3 × 2 cells"),
        ({"cells": CELLS, "style": Style("y-down")}, "differs from the map"),
    ],
)
def test_a_faulty_table_is_refused_and_nothing_is_written(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, **change)
    assert not (tmp_path / "t").exists()


@settings(max_examples=300)
@given(damaged(AGENTS) | damaged(MESA))
def test_a_damaged_table_of_agents_is_read_or_refused(tmp_path_factory, text):
    with suppress(InputError):
        assert imported(tmp_path_factory.getbasetemp(), text, cells=CELLS)


@settings(max_examples=200)
@given(damaged(CELLS))
def test_a_damaged_table_of_cells_is_read_or_refused(tmp_path_factory, text):
    with suppress(InputError):
        assert imported(tmp_path_factory.getbasetemp(), capacity=None, cells=text)


def test_a_logged_run_counted_from_1_conforms(sugarscape, tmp_path):
    agents, cells = ["t,who,col,row,sugar,metabolism,vision"], ["t,x,y,sugar,max_sugar"]
    for state in (s.state for s in run(steps=5, settings={"size": 12, "population": 25})):
        for a in state.agents.values():
            place = f"{a.position[0] + 1},{a.position[1] + 1}"
            agents.append(f"{state.step},{a.id},{place},{a.sugar},{a.metabolism},{a.vision}")
        for (x, y), level in state.sugar.items():
            cells.append(f"{state.step},{x + 1},{y + 1},{level},{state.max_sugar[x, y]}")
    for name, rows in (("a.csv", agents), ("c.csv", cells)):
        (tmp_path / name).write_text("\n".join(rows))
    assert sugarscape("import", "csv", "a.csv", "--cells", "c.csv", "--trace", "t").returncode == 0
    assert check(tmp_path / "t", "book").verdict == "conforms"
