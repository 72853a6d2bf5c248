"""Whatever an import leaves out or chooses, it says; what it cannot tell, it refuses."""

import pytest

from conformance import InputError
from conformance.files.maps import Style
from tests.kit.importing import AGENTS, CELLS, MAP, imported

HEAD, *ROWS = AGENTS.splitlines(keepends=True)


def beside(table, heading, *values):
    head, *rows = table.splitlines()
    rows = [f"{row},{values[at % len(values)]}\n" for at, row in enumerate(rows)]
    return f"{head},{heading}\n" + "".join(rows)


def moved(table, at, dx, dy):
    head, *rows = (line.split(",") for line in table.splitlines())
    for row in rows:
        row[at : at + 2] = str(int(row[at]) + dx), str(int(row[at + 1]) + dy)
    return "".join(",".join(row) + "\n" for row in [head, *rows])


SPICED = beside(AGENTS, "spice,spice_metabolism", "4,1")
TURNED = "1 4\n2 5\n3 6\n"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"agents": "Trial of 3 May\n" + AGENTS}, "title or labels: line 1"),
        ({"agents": "# " + AGENTS}, "the comment on line 1 is the heading"),
        ({"agents": AGENTS + "# 1,9,0\n"}, "1 row was left out, from line 6: commented"),
        (
            {"agents": AGENTS + "1,p3,0,1,,,\n"},
            "1 row was left out, from line 6: agents of another",
        ),
        ({"agents": beside(AGENTS, "alive", 1) + "1,9,0,1,0,1,1,0\n"}, "line 6: not alive"),
        ({"agents": beside(AGENTS, "wealth", 1, 2)}, "sugar was taken: for another, give --column"),
        ({"agents": beside(AGENTS, "Sugar", 21)}, "sugar and Sugar could each be sugar"),
        ({"agents": beside(AGENTS, "mood", 1, 2)}, "columns not used: mood"),
        ({"agents": beside(AGENTS, "children", 0, 2)}, "one value in every row, and not a list"),
        ({"agents": beside(AGENTS, "fertility", "True")}, "fertility holds one value in every row"),
        ({"agents": HEAD + "".join(ROWS[::-1])}, "the step goes back on line 4"),
        ({"agents": beside(AGENTS, "seed", 5, 6), "one_run": True}, "columns not used: seed"),
        (
            {"agents": beside(AGENTS, "run", "a") + "0,9,0,1,3,1,1,b\n", "where": {"run": "a"}},
            "1 row was left out, from line 6: not chosen by --where",
        ),
        ({"agents": moved(AGENTS, 2, -1, -4)}, "(-1,-4) in the table is cell (0,0)"),
        ({"capacity": TURNED, "style": Style("rows-are-x")}, "each of its rows is one x"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_left_out_or_chosen_is_said(change, said, tmp_path):
    notes = []
    assert imported(tmp_path, notes=notes, **change) == imported(tmp_path)
    assert said in "\n".join(notes)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"agents": ""}, "no rows"),
        ({"agents": HEAD + "0,p1,0,0,,,\n"}, "no rows of values that can be used"),
        ({"cells": CELLS.splitlines()[0]}, "no rows of values"),
        ({"agents": beside(AGENTS, "Replicate", 1, 2)}, "2 runs, told apart by Replicate"),
        ({"cells": beside(CELLS, "seed", 1, 2)}, "2 runs, told apart by seed"),
        ({"agents": beside(AGENTS, "sugar", 1, 2)}, "both called sugar.* --column sugar=5"),
        ({"agents": AGENTS + "#REF!,9,0,1,3,1,1\n"}, "line 6: .*'#REF!' is a spreadsheet's"),
        ({"agents": AGENTS + "###,9,0,1,3,1,1\n"}, "line 6: .*'###' is a spreadsheet's"),
        ({"agents": AGENTS.replace(",8,", ",#N/A,")}, "line 3: in column 'id', '#N/A'"),
        ({"agents": AGENTS.replace("9.5,2,2", "9.5,,")}, "line 5: .*which other steps have"),
        ({"agents": HEAD + '0,7,0,0,"5,500",1,1'}, "line 2: .*ambiguous.*give --decimal"),
        ({"agents": "tick,who,wealth\n0,1,2\n1,1,3,9\n"}, "line 1: no column holds x, y, metab"),
        ({"agents": '"BehaviorSpace results (NetLogo 6.4.0)"\n'}, "BehaviorSpace.*export-world"),
        ({"agents": '[{"step": 0}]'}, "this is JSON"),
        ({"agents": "structure(list(step = c(0L, 1L)))"}, "R's dput.*write.csv"),
        ({"agents": "  x y sugar metabolism vision\nstep id\n0 7 0 0 9 1 1\n"}, "line 2: .*to_csv"),
        ({"cells": CELLS.replace("0,1,0,0,2", "0,1,0,NA,NA")}, "line 3: .*a value is missing"),
        ({"agents": beside(AGENTS, "children", '"range(1, 3)"')}, "line 2: .*not a list of plain"),
        ({"agents": SPICED}, "not its capacities: give --spice-map"),
        ({"cells": beside(CELLS, "spice", 1)}, "not its capacities: give --spice-map"),
        ({"capacity": TURNED}, "fits only when turned.*--rows-are-x"),
        ({"capacity": TURNED, "cells": CELLS}, "fits only when turned.*--rows-are-x"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_could_be_misread_is_refused_by_its_cause(change, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, **change)


def test_runs_that_only_a_parameter_tells_apart_are_not_merged_in_silence(tmp_path):
    twins = "".join(row + row.replace(",7,", ",17,").replace(",8,", ",18,") for row in ROWS)
    table, notes = beside(HEAD + twins, "growth", 1, 2), []
    imported(tmp_path, table, notes=notes)
    assert any("merged, so choose one with --where growth=" in note for note in notes)
    assert imported(tmp_path, table, where={"growth": "1"}) == imported(tmp_path)


def test_spice_is_imported_with_its_map(tmp_path):
    state = imported(tmp_path, SPICED, spice_capacity=MAP)[0].state
    assert (state.agents[7].spice, state.max_spice[2, 1]) == (4, 6)


@pytest.mark.parametrize(
    ("heading", "ages"),
    [
        ("fertility_start,fertility_end", "13,47"),
        ("fertilityAge,infertilityAge", "12.5,47.5"),
        ("fertility", '"(13, 47)"'),
    ],
)
def test_each_agents_own_fertile_ages_are_read(heading, ages, tmp_path):
    agent = imported(tmp_path, beside(AGENTS, heading, ages))[0].state.agents[7]
    assert (agent.fertility_start, agent.fertility_end) == (13, 47)


def test_each_axis_has_its_own_lowest_coordinate(tmp_path):
    shifted = imported(tmp_path, moved(AGENTS, 2, -5, 3), None, moved(CELLS, 1, -5, 3))
    assert shifted == imported(tmp_path, AGENTS, None, CELLS)


def test_a_map_that_holds_the_cells_sugar_only_when_turned_earns_a_remark(tmp_path):
    cells = "step,x,y,sugar\n0,0,0,1\n0,1,0,2\n0,0,1,3\n0,1,1,4\n"
    notes = []
    imported(tmp_path, HEAD + ROWS[0], "1 3\n2 4\n", cells, notes=notes)
    assert any("more sugar than the map allows" in n and "--rows-are-x" in n for n in notes)


def test_the_command_takes_the_flags_that_its_refusals_name(sugarscape, tmp_path):
    (tmp_path / "a").write_text(beside(AGENTS, "run", 1) + "0,9,0,1,3,1,1,2\n")
    (tmp_path / "m").write_text("0,1,4\n1,2,5\n2,3,6\n")
    flags = ["--where", "run=1", "--rows-are-x", "--map-form", "indexed", "--origin", "0,0"]
    done = sugarscape("import", "csv", "a", "--map", "m", "--trace", "out", *flags)
    assert "not chosen by --where" in done.stdout
    imported(tmp_path)
    assert (tmp_path / "out").read_text() == (tmp_path / "t").read_text()
