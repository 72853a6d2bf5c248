import os
import re
import sys
from pathlib import Path

import pytest

from tests.kit.manual import ROOT, blocks, commands, faults

FOLDERS = ("docs", "spec", "reports", "examples")
PAGES = [ROOT / "README.md", *sorted(p for f in FOLDERS for p in (ROOT / f).rglob("*.md"))]


@pytest.mark.parametrize("page", ["traces", "checking", "dialects"])
def test_the_commands_of_a_page_exit_as_it_says(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    assert commands(f"docs/{page}.md")
    assert list(faults(f"docs/{page}.md", tmp_path, os.environ | {"PATH": path})) == []


def test_the_examples_of_the_api_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for example in blocks("docs/api.md", "python"):
        exec(example, {})
    assert "Movement.leaves" in capsys.readouterr().out


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        prose = re.sub(r"(?ms)^```.*?^```|`[^`\n]*`", "", page.read_text())
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / file if file else page
            if not target.exists() or (
                anchor and file.endswith(".md") and anchor not in anchors(target)
            ):
                broken.append(f"{page.relative_to(ROOT)}: {file}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page_of_the_manual():
    readme = (ROOT / "README.md").read_text()
    assert [
        page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme
    ] == []
