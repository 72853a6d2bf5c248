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
    "pandas": ",0,1,2\n0,1.0,2.5,3.0\n1,4.0,5.0,6.0\n",
    "pandas, twice": ",Unnamed: 0,0,1,2\n0,0,1,2.5,3\n1,1,4,5,6\n",
    "pandas, real labels": ",0.0,1.0,2.0\n0.0,1,2.5,3\n1.0,4,5,6\n",
    "pandas pivot": "y,0,1,2\n0,4,5,6\n1,1,2.5,3\n",
    "NumPy print": "[[1.  2.5 3. ]\n [4.  5.  6. ]]",
    "NumPy repr": "array([[1. , 2.5, 3. ],\n       [4. , 5. , 6. ]], dtype=float32)",
    "NumPy 2 scalars": "[[np.int64(1), np.float64(2.5), np.int64(3)], [4, 5, 6]]",
    "R write.csv": '"","V1","V2","V3"\n"1",1,2.5,3\n"2",4,5,6\n',
    "R write.table": '"V1" "V2" "V3"\n"1" 1 2.5 3\n"2" 4 5 6\n',
    "R row names alone": '"1" 1 2.5 3\n"2" 4 5 6\n',
    "R print": "     [,1] [,2] [,3]\n[1,]    1  2.5    3\n[2,]    4  5.0    6\n",
    "Julia CSV.write": "x1,x2,x3\n1.0,2.5,3.0\n4.0,5.0,6.0\n",
    "Julia display": "2×3 Matrix{Float64}:\n 1.0  2.5  3.0\n 4.0  5.0  6.0\n",
    "Julia print, MATLAB mat2str": "[1 2.5 3;4 5 6]",
    "Octave save": "# name: M\n# type: matrix\n# rows: 2\n# columns: 3\n 1 2.5 3\n 4 5 6\n\n\n",
    "GAMA asc": "ncols 3\nnrows 2\nxllcorner 0.0\nyllcorner 0.0\ncellsize 1\n1 2.5 3\n4 5 6\n",
    "a row for each cell": "y;x;MaxSugar\n1;1;4\n1;2;5\n1;3;6\n2;1;1\n2;2;2,5\n2;3;3\n",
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
        ("1 2\n#N/A 4\n", "line 2: in column 1"),
        ("[[1 1 ... 2]\n ...\n [1 1 ... 2]]", "shortened with dots"),
        ("structure(c(1, 2, 3, 4), dim = c(2L, 2L))", "dput"),
        ('{"0":{"0":1,"1":4}}', "JSON object"),
        (",NaN,1,2\n0,3,3,4\n1,2,4,4\n", "--map-form labelled"),
        ("P2 2 2 9 1 2 3", "is 2 × 2, but has 3 values"),
        ("x,y,capacity\n0,0,1\n1,1,1\n", "only 2 of the 2 × 2 cells"),
        ("x,y,sugar,spice\n0,0,1,2\n", "this has sugar, spice: keep one"),
    ],
)
def test_a_bad_map_is_refused_with_the_place_and_the_cause(text, message, tmp_path):
    (tmp_path / "map").write_text(text)
    with pytest.raises(InputError, match=message):
        read_map(tmp_path / "map")


@pytest.mark.parametrize(
    "text",
    ["40312\n00123\n", "P2\n# a hill\n5 2\n4\n4 0 3\n1 2 0 0 1 2 3\n"],
    ids=["digits", "PGM"],
)
def test_digits_and_pictures_are_maps(text, tmp_path):
    (tmp_path / "map").write_text(text)
    assert read_map(tmp_path / "map") == [[0, 0, 1, 2, 3], [4, 0, 3, 1, 2]]


def test_a_map_can_be_laid_each_way(tmp_path):
    (path := tmp_path / "map").write_text("1 2 3\n4 5 6\n")
    assert read_map(path, layout="y-down") == [[1, 2, 3], [4, 5, 6]]
    assert read_map(path, layout="rows-are-x") == [[1, 4], [2, 5], [3, 6]]
    with pytest.raises(InputError, match="not one of y-up"):
        read_map(path, layout="down")


LISTED = "0,0,4\n1,0,0\n2,0,1\n0,1,3\n1,1,2\n2,1,2\n"


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("0,1,2\n3,2,2\n4,0,1\n", "headed"),
        ("322\n401\n", "digits"),
        (LISTED, "cells"),
        (",,0\n" + LISTED, "cells"),
    ],
)
def test_an_ambiguous_map_is_refused_with_the_form_that_settles_it(text, form, tmp_path):
    (tmp_path / "map").write_text(text)
    with pytest.raises(InputError, match=f"--map-form.* {form}"):
        read_map(tmp_path / "map")
    assert read_map(tmp_path / "map", form=form) == [[4, 0, 1], [3, 2, 2]]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (FORMS["R write.csv"], "line 1, column 1"),
        ("1 2\n# 3 4\n5 6\n", "line 2: this comment among the rows was passed over"),
        ("1,2,2,4", "one line of cells, 4 × 1"),
        ("4031\n0012\n", "each digit is one cell"),
    ],
)
def test_what_is_passed_over_or_inferred_is_said(text, said, tmp_path, caplog):
    (tmp_path / "map").write_text(text)
    read_map(tmp_path / "map")
    assert said in caplog.text


@given(st.text('0123.,;\t -e"#x[]\n\r\0', max_size=30))
def test_any_text_gives_a_rectangle_or_a_message(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "map"
    path.write_bytes(text.encode())
    try:
        assert len({len(row) for row in read_map(path)}) == 1
    except InputError as error:
        assert str(path) in str(error)
