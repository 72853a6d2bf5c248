import pytest
from hypothesis import given
from hypothesis import strategies as st

from conformance import InputError, read_map

FORMS = {
    "spaces": "1 2.5 3\n4 5 6\n",
    "aligned": "  1   2.5  3 \n  4   5    6 \n\n",
    "commas": "1,2.5,3\r\n4,5,6\r\n",
    "commas and spaces": "1, 2.5, 3\n4, 5, 6",
    "tabs": "1\t2.5\t3\t\n4\t5\t6\t\n",
    "semicolons and decimal commas": "1;2,5;3\n4;5;6\n",
    "spaces and decimal commas": "1,0 2,5 3,0\n4,0 5,0 6,0\n",
    "quoted": '"1","2,5","3"\n"4","5","6"\n',
    "a title": "Sugar map, 2 by 3\n\n1 2.5 3\n4 5 6\n",
    "column names": "V1,V2,V3\n1,2.5,3\n4,5,6\n,,\n",
    "a declared separator": "sep=;\n1;2.5;3\n4;5;6\n",
    "comments and exponents": "# by Octave\n1.0e0 2.5E+00 3.0\n4 5 6\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_a_map_reads_the_same_however_it_was_saved_with_its_first_row_on_top(
    form, encoding, tmp_path
):
    (tmp_path / "map").write_bytes(FORMS[form].encode(encoding))
    assert read_map(tmp_path / "map") == [[4, 5, 6], [1, 2.5, 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("1 2\n3\n", "line 2: the row has 1 values"),
        ("1 2\n3 x\n", "line 2: in column 2, 'x' is not a finite number"),
        ("O 2 3\n3 4 5\n", "line 1: in column 1"),
        ("nan nan\n3 4\n", "line 1: in column 1"),
        ("1 -2\n", "line 1: in column 2, -2 is negative"),
        ("1;;3\n4;5;6\n", "line 1: in column 2, a value is missing"),
        ("1;1,250\n4;5\n", "line 1: .* ambiguous"),
    ],
)
def test_a_bad_map_is_refused_with_the_place_and_the_cause(text, message, tmp_path):
    (tmp_path / "map").write_text(text)
    with pytest.raises(InputError, match=message):
        read_map(tmp_path / "map")


@given(st.text('0123.,;\t -e"#x\n\r\0', max_size=30))
def test_any_text_gives_a_rectangle_or_a_message(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "map"
    path.write_bytes(text.encode())
    try:
        assert len({len(row) for row in read_map(path)}) == 1
    except InputError as error:
        assert str(path) in str(error)
