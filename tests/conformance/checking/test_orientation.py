import pytest

from conformance import InputError, check, run, write_trace
from tests.kit.small import records_in, saved

CAPACITY = [[(3 * x + y * y + x * y) % 5 for x in range(12)] for y in range(12)]


@pytest.fixture
def records(tmp_path):
    write_trace(tmp_path / "t", run("book", steps=3, capacity=CAPACITY, settings=["population=40"]))
    return records_in(tmp_path / "t")


def advice(tmp_path, records):
    result = check(saved(tmp_path / "t", records), "book")
    assert result.verdict == "violates"
    return " ".join(warning.message for warning in result.warnings)


@pytest.mark.parametrize(
    ("turn", "words"),
    [
        (lambda rows: list(zip(*rows, strict=True)), "transposed"),
        (lambda rows: rows[::-1], "flipped top to bottom"),
        (lambda rows: [row[::-1] for row in rows], "flipped left to right"),
    ],
)
@pytest.mark.parametrize("keys", [("capacity", "sugar"), ("capacity",), ("sugar",)])
def test_a_turned_grid_is_named_as_the_cause(turn, words, keys, records, tmp_path):
    turned = [
        record | {key: turn(record[key]) for key in keys if key in record} for record in records
    ]
    assert words in advice(tmp_path, turned)


def shifted(records, shift):
    for record in records[1:]:
        for agent in record["agents"]:
            agent["x"], agent["y"] = shift(agent["x"]), shift(agent["y"])
    return records


def test_coordinates_from_one_are_named_as_the_cause(records, tmp_path):
    assert "counted from 1" in advice(tmp_path, shifted(records, lambda at: (at + 1) % 12))


def test_coordinates_from_one_that_leave_the_lattice_are_refused(records, tmp_path):
    with pytest.raises(InputError, match=r"line 2: .* count from 1"):
        check(saved(tmp_path / "t", shifted(records, lambda at: at + 1)), "book")


def test_a_real_fault_is_not_put_down_to_orientation(records, tmp_path):
    for agent in records[2]["agents"]:
        agent["sugar"] += 1
    assert "explained" not in advice(tmp_path, records)
