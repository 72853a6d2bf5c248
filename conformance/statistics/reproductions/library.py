"""Finds sugar-map.txt, the landscape of NetLogo's models. It is not ours to distribute."""

from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path

from conformance.errors import InputError
from sugarscape_ref.state import Rows

MOST_AGENTS, _MOST_VISION = 800, 6
_IN_MESA = "examples/advanced/sugarscape_g1mt/sugar-map.txt"
_DIGEST = "2c5fbc4f32ef7963"


def installed_map() -> Path | None:
    """The copy that Mesa installs. Mesa itself is slow to import, and is not."""
    spec = find_spec("mesa")
    folders = spec.submodule_search_locations or () if spec else ()
    return next((path for folder in folders if (path := Path(folder, _IN_MESA)).is_file()), None)


def is_library_map(capacity: Rows) -> bool:
    text = "\n".join(" ".join(f"{level:g}" for level in row) for row in capacity)
    return sha256(text.encode()).hexdigest()[:16] == _DIGEST


def require_usable(capacity: Rows, path: Path) -> Rows:
    cells = sum(map(len, capacity))
    if cells < MOST_AGENTS or min(len(capacity), len(capacity[0])) <= _MOST_VISION:
        needs = f"room for {MOST_AGENTS} agents, and sides longer than {_MOST_VISION}"
        raise InputError(f"{path}: the map is too small; these results need {needs}")
    return capacity
