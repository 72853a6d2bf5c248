"""Writes a new adapter that works as it stands."""

import os
from importlib.resources import files
from pathlib import Path

from conformance.adapters.targets import Target
from conformance.errors import InputError
from conformance.files.writing import require_writable, write_text

_SUFFIXES = {"python": (".py",), "javascript": (".js", ".mjs", ".cjs")}
_SYNONYMS = {"py": "python", "js": "javascript", "node": "javascript"}


def _language(path: Path | None, asked: str | None) -> str:
    implied = next((name for name, ends in _SUFFIXES.items() if path and path.suffix in ends), None)
    language = _SYNONYMS.get(asked.lower(), asked.lower()) if asked else implied or "python"
    if language not in _SUFFIXES:
        raise InputError(
            f"there is no starter in {asked!r:.40}: choose python or javascript, "
            "and translate that one for another language"
        )
    if path and language != implied:
        ends = _SUFFIXES[language][0] if asked else ".py or .js"
        raise InputError(f"{path}: the name must end in {ends}")
    return language


def write_starter(path: Path | None, language: str | None) -> tuple[Path, Target]:
    """Either argument settles the other. Returns the file, and how to name it as an adapter."""
    language = _language(path, language)
    path = path or Path(f"my_adapter{_SUFFIXES[language][0]}")
    if os.path.lexists(path):
        raise InputError(f"{path}: this already exists, and is left as it is")
    require_writable([path])
    write_text(path, files(__name__).joinpath(f"{language}.txt").read_text(encoding="utf-8"))
    if language == "python":
        return path, Target(f"{path}:MyAdapter")
    return path, Target(command=("node", str(path)))
