import pytest

from conformance import InputError, load_dialect, read_trace
from tests.kit.small import as_lines, tiny_trace

FOREIGN = [
    ("сахар и соль", "cp1251"),
    ("Dvořák", "cp1250"),
    ("ζάχαρη", "cp1253"),
    ("Sarı", "cp1254"),
    ("Ābele", "cp1257"),
    ("糖域模型", "gbk"),
    ("설탕", "cp949"),
    ("Zürich café", "mac-roman"),
    ("Zürich café", "cp850"),
]


def dialect_file(folder, name, code_page, first=""):
    (folder / "mine.toml").write_bytes(f'{first}name = "{name}"\nstay = false\n'.encode(code_page))
    return folder / "mine.toml"


@pytest.mark.parametrize(("name", "code_page"), FOREIGN)
def test_a_name_in_an_unknown_code_page_gives_way_to_the_files(name, code_page, tmp_path, caplog):
    dialect = load_dialect(dialect_file(tmp_path, name, code_page))
    assert (dialect.name, dialect.stay) == ("mine", False)
    assert "mine.toml, line 1: the name is in an unknown code page" in caplog.text


@pytest.mark.parametrize(("name", "code_page"), [*FOREIGN, ("予定表", "cp932")])
def test_a_declared_code_page_is_used(name, code_page, tmp_path):
    path = dialect_file(tmp_path, name, code_page, f"# coding: {code_page}\n")
    assert load_dialect(path).name == name


@pytest.mark.parametrize(
    ("name", "code_page"), [("Größe – Émile", "cp1252"), ("сахар", "utf-8"), ("糖", "utf-16")]
)
def test_a_name_beyond_doubt_is_kept(name, code_page, tmp_path, caplog):
    assert load_dialect(dialect_file(tmp_path, name, code_page)).name == name
    assert not caplog.text


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        ("", "not UTF-8"),
        ("# coding: hex\n", "hex is not a known"),
        ("# coding: ascii\n", "decoded"),
    ],
)
def test_a_code_page_that_breaks_the_file_is_named_as_the_cause(first, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        load_dialect(dialect_file(tmp_path, "予定表", "cp932", first))


def test_ids_that_differ_in_bytes_unknown_to_windows_stay_apart(tmp_path):
    header, first, _ = tiny_trace()
    first["agents"] = [first["agents"][0] | {"id": name, "x": x} for x, name in enumerate("AB")]
    text = as_lines([header, first]).encode()
    (tmp_path / "t").write_bytes(text.replace(b'"A"', b'"\x81"').replace(b'"B"', b'"\x8d"'))
    assert len(next(iter(read_trace(tmp_path / "t"))).state.agents) == 2
