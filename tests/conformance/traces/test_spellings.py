import pytest

from conformance import InputError, check, load_dialect, read_trace
from conformance.report.terminal import detail_lines
from tests.kit.small import clauses, records_in, saved, tiny_trace


def trace_with(folder, last=None, **fields):
    header, *states = tiny_trace()
    for state in states:
        state["agents"][0] |= fields
    states[-1]["agents"][0] |= last or {}
    return saved(folder / "t", [header, *states])


@pytest.mark.parametrize("written", [-1, -1.0, "-1", float("inf"), "Inf", "infinity", None])
def test_each_spelling_of_an_endless_life_is_immortal(written, tmp_path):
    path = trace_with(tmp_path, max_age=written)
    assert [snapshot.state.agents[7].max_age for snapshot in read_trace(path)] == [None, None]
    assert check(path, "book").verdict == "conforms"


def test_another_negative_lifespan_is_not_immortal(tmp_path):
    assert "Agents.age" in clauses(check(trace_with(tmp_path, max_age=-2), "book"))


@pytest.mark.parametrize("fields", [{"max_age": float("-inf")}, {"sugar": float("inf")}])
def test_no_other_infinity_is_read(fields, tmp_path):
    with pytest.raises(InputError, match="not a finite number"):
        check(trace_with(tmp_path, **fields), "book")


@pytest.mark.parametrize(
    ("mark", "shown"), [("\n", r"\n"), ("\r", r"\x0d"), ("\x85", r"\x85"), ("\u2028", r"\u2028")]
)
def test_an_id_stays_on_one_line_and_is_whole_in_the_findings_data(mark, shown, tmp_path):
    result = check(trace_with(tmp_path, {"sugar": 9}, id=f"ann{mark}lee"), "book")
    text = "\n".join(detail_lines(result))
    assert f"ann{shown}lee" in text
    assert f"ann{mark}" not in text
    assert result.findings[0].agents == (f"ann{mark}lee",)


@pytest.mark.parametrize("fault", [{"sex": "x"}, {"culture": "2"}, {"x": 9}])
def test_an_id_stays_on_one_line_in_an_error(fault, tmp_path):
    with pytest.raises(InputError, match=r"agent ann\\nlee "):
        check(trace_with(tmp_path, id="ann\nlee", **fault), "book")


def test_the_names_of_a_program_and_of_a_dialect_stay_on_one_line(tmp_path):
    (tmp_path / "d.toml").write_text(r'name = "one\ntwo"')
    saved(tmp_path / "t", [tiny_trace()[0] | {"implementation": "one\ntwo"}])
    assert load_dialect(tmp_path / "d.toml").name == r"one\ntwo"
    assert read_trace(tmp_path / "t").header.implementation == r"one\ntwo"


@pytest.mark.parametrize("fields", [{"income": "high"}, {"income": [1]}, {"fertility_end": {}}])
def test_a_key_that_the_release_ignored_may_still_hold_anything(fields, tmp_path):
    header, *states = records_in(trace_with(tmp_path, **fields))
    assert (
        check(saved(tmp_path / "t", [header | {"replaced": 3}, *states]), "book").exit_status == 0
    )
