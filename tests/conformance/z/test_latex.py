"""`sugarscape typeset`, and what Spivey's type checker makes of its document."""

import re
import shutil
import subprocess

import pytest

from conformance.pages.reading import SCHEMAS, page
from conformance.z.latex import document
from conformance.z.specification import our_specification
from tests.kit.pages import edited


def test_every_schema_is_typeset_under_its_name_and_nothing_is_unchecked(sugarscape, tmp_path):
    assert sugarscape("typeset", "all.tex").returncode == 0
    text = (tmp_path / "all.tex").read_text(encoding="ascii")
    boxes = " ".join(box for schema in SCHEMAS for box in page(schema).boxes)
    assert set(re.findall(r"┌─ (\w+)", boxes)) <= set(re.findall(r"\\begin{schema}{(\w+)}", text))
    assert r"\forall a : population @ age'~a = age~a + 1" in text
    assert set(re.findall(r"%%\w*", text)) == {"%%inop"}


def test_ill_typed_z_is_not_typeset(sugarscape, tmp_path):
    _, line = edited(tmp_path, "Tick", "age a + 1", "age + 1")
    done = sugarscape("typeset", "all.tex", "--spec", "mine")
    assert (done.returncode, (tmp_path / "all.tex").exists()) == (2, False)
    assert f"Tick.md, line {line}: type error" in done.stderr


@pytest.mark.skipif(not shutil.which("fuzz"), reason="Spivey's fuzz is not on the PATH")
def test_fuzz_accepts_the_document_and_rejects_it_with_a_fault(tmp_path):
    text, results = document(our_specification()), []
    for version in (text, text.replace("age~a + 1", "position~a + 1")):
        (tmp_path / "all.tex").write_text(version)
        done = subprocess.run(["fuzz", "all.tex"], cwd=tmp_path, capture_output=True, text=True)
        results.append((done.returncode == 0, done.stdout + done.stderr))
    assert results[0] == (True, "")
    assert not results[1][0]
