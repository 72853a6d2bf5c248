"""Edited copies of spec/."""

import shutil

from conformance.pages.markdown import spec_folder


def edited(tmp_path, page, old, new):
    """The folder of a copy in which the first `old` on a page is `new`, and the line of it."""
    folder = tmp_path / "mine"
    if not folder.exists():
        shutil.copytree(spec_folder(), folder)
    text = (folder / f"{page}.md").read_text(encoding="utf-8")
    (folder / f"{page}.md").write_text(text.replace(old, new, 1), encoding="utf-8")
    return folder, text[: text.index(old)].count("\n") + 1
