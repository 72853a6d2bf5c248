"""The name by which a command line can reach an adapter that was given as a Python object."""

import subprocess
import sys
from functools import cache
from pathlib import Path

from conformance.adapters import Target

_LOCATE = "import importlib.util, sys; print(ascii(importlib.util.find_spec(sys.argv[1]).origin))"


@cache
def _place(module: str, folder: Path) -> str:
    """Pytest adds to this process's path, so only a new process shows what can be imported."""
    loaded = sys.modules.get(module)
    if not (file := getattr(loaded, "__file__", None)):
        return module
    asked = subprocess.run([sys.executable, "-c", _LOCATE, module], capture_output=True, cwd=folder)
    if asked.stdout.decode(errors="replace").strip() == ascii(file):
        return module
    if not (path := Path(file).absolute()).is_relative_to(folder):
        return str(path)
    path = path.relative_to(folder)
    parts = path.with_suffix("").parts
    # A module of a package may import its siblings, which it could not as a lone file.
    in_package = (folder / path).with_name("__init__.py").exists()
    return ".".join(parts) if in_package and all(map(str.isidentifier, parts)) else path.as_posix()


def target_of(adapter: object) -> Target:
    kind = type(adapter)
    return Target(f"{_place(kind.__module__, Path.cwd())}:{kind.__qualname__}")
