import gzip
import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conformance import InputError, check, load_dialect, read_trace, run, write_trace
from conformance.files import limits
from conformance.traces.snapshot import AGENT_FIELDS
from tests.kit.small import as_lines, saved, tiny_trace

CLEAN = as_lines(tiny_trace())
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "blank lines and comments": f"\n# a run\n{CLEAN}".replace("\n", "\n \n").encode(),
    "a title": f"My run, 3 May\n// seed 4\n\n{CLEAN}".encode(),
    "no last newline": CLEAN.rstrip().encode(),
    "gzip under any name": gzip.compress(CLEAN.encode("utf-16")),
    "Windows text": CLEAN.replace('"width"', '"note": "café", "width"').encode("cp1252"),
    "upper case": CLEAN.upper().encode(),
    "3.0 for 3": re.sub(r"(\d)([],}])", r"\1.0\2", CLEAN).encode(),
    "numbers as text": re.sub(r"(\d+)([],}])", r'"\1"\2', CLEAN).encode(),
    "unknown keys": CLEAN.replace('"id"', '"colour": {"r": [1]}, "id"').encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_trace_reads_the_same_however_it_was_saved(form, tmp_path):
    (tmp_path / "saved").write_bytes(FORMS[form])
    clean = list(read_trace(saved(tmp_path / "clean", tiny_trace())))
    assert list(read_trace(tmp_path / "saved")) == clean
    assert [type(s.state.agents[7].sugar) for s in read_trace(tmp_path / "saved")] == [int, int]


def with_last(old, new):
    *first, last = CLEAN.splitlines()
    assert old in last
    return "\n".join([*first, last.replace(old, new, 1)])


BAD = {
    "empty": ("", "empty"),
    "no header": (CLEAN.split("\n", 1)[1], "line 1: the first line must be a header"),
    "a table": ("step,id,x\n0,1,2\n", "line 1: .*sugarscape import"),
    "indented": (json.dumps(tiny_trace()[0], indent=1), "line 1: .*JSON Lines"),
    "newer": (CLEAN.replace('"version": 1', '"version": 2'), "line 1: .*version 2"),
    "cut off": (CLEAN[:-20], "line 3: .*cut off"),
    "NaN": (with_last('"sugar": 6', '"sugar": NaN'), "line 3: NaN is not a finite number"),
    "NaN as text": (with_last('"sugar": 6', '"sugar": "nan"'), r"line 3: at agents\[0\].sugar"),
    "too large": (with_last('"sugar": 6', '"sugar": 1e300'), "line 3: .*finite number within"),
    "null": (with_last('"sugar": 6', '"sugar": null'), r"line 3: at agents\[0\].sugar"),
    "true": (with_last('"sugar": 6', '"sugar": true'), r"line 3: at agents\[0\].sugar"),
    "half a cell": (with_last('"x": 1', '"x": 1.5'), r"line 3: at agents\[0\].x"),
    "no vision": (with_last('"vision": 1, ', ""), "line 3: .*missing required field vision"),
    "off the lattice": (with_last('"x": 1', '"x": -1'), r"line 3: agent 7 is at \(-1,0\)"),
    "ragged": (with_last("[1, 0, 0, 2]", "[1, 0, 0]"), r"line 3: sugar\[0\] has 3 values"),
    "transposed": (
        with_last("[[1, 0, 0, 2], [0, 0, 4, 0]]", "[[1, 0], [0, 0], [0, 4], [2, 0]]"),
        "line 3: .*transposed",
    ),
    "twins": (
        with_last(
            '"agents": [',
            '"agents": [{"id":"7","x":2,"y":0,"sugar":1,"metabolism":1,"vision":1,"age":1},',
        ),
        "line 3: two agents have the id 7",
    ),
    "repeated step": (with_last('"step": 1', '"step": 0'), "line 3: step 0 has already ended"),
    "two runs": (CLEAN * 2, "line 4: a second header"),
    "unknown rule": (with_last('"step": 1', '"step": 1, "after": "Dance"'), "line 3: .*not a rule"),
    "bad bits": (with_last('"age": 1', '"age": 1, "culture": "012"'), "line 3: .*string of bits"),
    "deep": (with_last('"age": 1', '"age": 1, "n": ' + "[" * 99 + "]" * 99), "line 3: .*nest"),
    "very deep": (with_last('"age": 1', '"n": ' + "[" * 10**6), "line 3: .*nest"),
    "vast": (CLEAN.replace('"width": 4', '"width": 1000000000'), "line 1: .*more than .* cells"),
    "bad constant": (
        CLEAN.replace('"width"', '"constants": {"rate": "x"}, "width"'),
        "line 1: .*rate",
    ),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_malformed_trace_is_refused_with_the_file_the_line_and_the_cause(fault, tmp_path):
    text, message = BAD[fault]
    (tmp_path / "bad.jsonl").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.jsonl.*{message}"):
        check(tmp_path / "bad.jsonl", "book")


@pytest.mark.parametrize("lost", [1, 8, 40])
def test_a_gzip_stream_that_is_cut_off_is_refused(lost, tmp_path):
    (tmp_path / "t.gz").write_bytes(gzip.compress(CLEAN.encode())[:-lost])
    with pytest.raises(InputError, match="cut off"):
        check(tmp_path / "t.gz", "book")


def test_a_file_that_unpacks_like_a_bomb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREELY_UNPACKED", 10**6)
    (tmp_path / "t.gz").write_bytes(gzip.compress((CLEAN + ("#" * 10**5 + "\n") * 50).encode()))
    with pytest.raises(InputError, match="unpacks to over"):
        check(tmp_path / "t.gz", "book")


def test_everything_that_is_written_is_read_back(tmp_path):
    rules = "rules+=MovementPollution,Inheritance,AgentMating,Trade,Culture,MakeLoans,Transmission"
    dialect = load_dialect(
        "book", [rules, "size=8", "population=30", "max_sugar=12", "min_age=20", "max_age=30"]
    )
    written = list(run(dialect, steps=18, per_rule=True, log_order=True, growth=[[2.5] * 8] * 8))
    assert written[-1].state.loans
    write_trace(tmp_path / "t.gz", written, dialect=dialect)
    for found, wanted in zip(read_trace(tmp_path / "t.gz"), written, strict=True):
        fields = [name for name in wanted.state.__struct_fields__ if name != "next_id"]
        assert [getattr(found.state, n) for n in fields] == [
            getattr(wanted.state, n) for n in fields
        ]
        assert (found.after, found.log) == (wanted.after, wanted.log)


JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-3, 9)
    | st.integers()
    | st.floats()
    | st.text("01 aé\0", max_size=3),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["x", "Trade", "rules"]), inner)
    ),
    max_leaves=8,
)
OPTIONAL = [
    ["after", "order", "meetings", "loans", "spice", "pollution"],
    AGENT_FIELDS,
    ["dialect", "options", "constants", "spice_capacity", "growth", "implementation"],
]


@settings(max_examples=400)
@given(st.data(), st.sampled_from(["book", "spec", "netlogo-3", "kendrick", "synchronous", None]))
def test_any_value_anywhere_gives_a_verdict_or_a_message(tmp_path_factory, data, dialect):
    header, first, second = records = tiny_trace()
    places = [(header, OPTIONAL[2]), (second["sugar"][0], []), (header["capacity"][1], [])]
    places += [(s, OPTIONAL[0]) for s in (first, second)] + [
        (s["agents"][0], OPTIONAL[1]) for s in (first, second)
    ]
    for holder, extra in data.draw(st.lists(st.sampled_from(places), min_size=1, max_size=3)):
        keys = [*holder, *extra] if isinstance(holder, dict) else range(len(holder))
        holder[data.draw(st.sampled_from(keys))] = data.draw(JSON)
    try:
        result = check(saved(tmp_path_factory.getbasetemp() / "fuzz", records), dialect)
    except InputError as error:
        assert "fuzz" in str(error) or "constants" in str(error)
    else:
        assert json.loads(result.to_json())["verdict"] == result.verdict


@settings(max_examples=200)
@given(
    st.integers(0, len(CLEAN)),
    st.binary(max_size=4),
    st.integers(0, 3),
    st.sampled_from(list(FORMS)),
)
def test_any_damage_to_the_bytes_gives_a_verdict_or_a_message(
    tmp_path_factory, at, junk, lost, form
):
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(FORMS[form][:at] + junk + FORMS[form][at + lost :])
    try:
        assert check(path, "book").exit_status in (0, 1, 3)
    except InputError as error:
        assert "damaged" in str(error)
