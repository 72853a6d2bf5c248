from contextlib import suppress
from itertools import islice

import pytest
from hypothesis import given, settings

from conformance import InputError, read_trace
from conformance.traces.importing.assembly import write_imported
from conformance.traces.importing.netlogo import Variables, read_exports
from tests.kit.importing import EXPORT, damaged

AT_3 = EXPORT.replace("TICKS", "3")
USUAL = Variables({}, {})


def imported(folder, *texts, variables=USUAL, encoding="utf-8"):
    paths = [folder / f"w{number}.csv" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_bytes(text.encode(encoding, "replace"))
    write_imported(folder / "t", read_exports(paths, variables), paths[0])
    return list(read_trace(folder / "t"))


def test_the_lowest_patch_is_cell_0_0_and_other_breeds_are_left_out(tmp_path):
    (snapshot,) = imported(tmp_path, AT_3)
    state = snapshot.state
    assert (state.step, state.max_sugar.rows()) == (3, [[1, 2, 3], [4, 5, 6]])
    assert state.sugar.rows() == [[1, 2, 0], [0, 1, 2]]
    assert {a.id: (a.position, a.sugar, a.metabolism, a.vision) for a in state.agents.values()} == {
        0: ((0, 1), 0.0001, 2, 1),
        2: ((2, 0), 12, 3, 2),
    }
    assert {"age", "max_age"} <= snapshot.missing
    assert read_trace(tmp_path / "t").header.implementation == "NetLogo 6.4.0, Ants"


@pytest.mark.parametrize(
    "text",
    [
        AT_3.replace("\n", "\r\n"),
        AT_3.replace('"PLOTS"', f'"DRAWING"\n"12.0"\n"{"A" * 200_000}"\n\n"OUTPUT"\n"PLOTS"'),
        AT_3.replace("then go", "1 " * 100_000),
        AT_3.replace('"export-world data (NetLogo 6.4.0)"', "export-world data (NetLogo Web 2)")
        .replace('"C:\\models\\Ants.nlogo"', "Ants, again")
        .replace('\n\n\n"PLOTS"', '\n"PLOTS"'),
        AT_3.replace('","', '";"').replace('",', '";').replace(",,,", ";;;").replace("0.5", "0,5"),
    ],
    ids=["CRLF", "drawing", "long global", "NetLogo Web", "spreadsheet"],
)
def test_other_layouts_give_the_same_states(tmp_path, text):
    assert imported(tmp_path, text) == imported(tmp_path, AT_3)


def test_utf_16_gives_the_same_states(tmp_path):
    assert imported(tmp_path, AT_3, encoding="utf-16") == imported(tmp_path, AT_3)


def test_a_models_own_names_can_be_mapped(tmp_path):
    renamed = AT_3.replace('"sugar"', '"food"').replace("max-psugar", "top")
    with pytest.raises(InputError, match="--column sugar=NAME"):
        imported(tmp_path, renamed)
    mapped = Variables({"sugar": "food"}, {"capacity": "top"}, "ants")
    assert imported(tmp_path, renamed, variables=mapped) == imported(tmp_path, AT_3)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ([AT_3, AT_3], "both of tick 3"),
        ([EXPORT.replace("TICKS", "-1")], "reset-ticks"),
        ([AT_3[: AT_3.index('"LINKS"')]], "cut off in PATCHES"),
        ([AT_3.replace('"0","4","0","""""","2","2"\n', "")], "only 5 of the world's 6"),
        ([AT_3.replace('"12"', '"NaN"')], "line 16: in column 'sugar'"),
        ([AT_3, EXPORT.replace("TICKS", "4").replace('"2","6"', '"2","7"')], "capacities"),
        ([AT_3.replace('"-1","1","4","5"', '"0","99999","0","99999"')], "16,777,216"),
        ([AT_3.replace("6.4.0", "3.1.5").replace('"ticks"', '"t"')], "no ticks.*a later NetLogo"),
        (['"BehaviorSpace results (NetLogo 6.4.0)"\n'], "BehaviorSpace.*export-world"),
        ([AT_3.replace('"12","3","2"', '"12",,')], "only some of the ants"),
        ([AT_3.replace('"color","xcor"', '"spice","xcor"')], "spice is recorded, but not its"),
        (["step,id\n0,1\n"], "not a file from export-world"),
    ],
)
def test_a_faulty_export_is_refused_and_nothing_is_written(tmp_path, texts, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, *texts)
    assert not (tmp_path / "t").exists()


@settings(max_examples=300)
@given(damaged(AT_3))
def test_a_damaged_export_is_read_or_refused(tmp_path_factory, text):
    with suppress(InputError):
        assert len(imported(tmp_path_factory.getbasetemp(), text)) == 1


def test_the_recorded_exports_are_the_recorded_trace(sugarscape, recorded, tmp_path):
    files = [recorded / "netlogo-export" / f"world-{tick}.csv" for tick in (4, 0, 5, 2, 1, 3)]
    assert sugarscape("import", "netlogo", *files, "--trace", "t").returncode == 0
    recording = islice(read_trace(recorded / "netlogo-3.jsonl.gz"), 6)
    assert list(read_trace(tmp_path / "t")) == list(recording)
