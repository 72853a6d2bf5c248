import pytest

from conformance import InputError
from conformance.files.writing import atomic, require_writable, write_text


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(tmp_path / "out", "old")
    with pytest.raises(KeyboardInterrupt), atomic(tmp_path / "out") as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out": "old"}


def test_a_link_is_written_through_and_the_mode_is_kept(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write_text(tmp_path / "link", "new")
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [
        (["in"], "is an input"),
        (["a", "./a"], "two outputs"),
        (["no/a"], "does not exist"),
        (["."], "folder"),
    ],
)
def test_an_output_that_would_lose_something_is_refused_beforehand(outputs, cause, tmp_path):
    (tmp_path / "in").touch()
    with pytest.raises(InputError, match=cause):
        require_writable([tmp_path / name for name in outputs], [tmp_path / "in"])
