"""Finds the Python object that an adapter's name stands for."""

import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from conformance.errors import InputError
from conformance.settings import load_dialect, suggestion

BUILT_IN = ("mesa", "reference", "nkremerh")


def _checkout(spec: str, folder: str) -> Path:
    return Path(folder, Path(spec.partition(":")[2]).expanduser())


def require_findable(spec: str, folder: str) -> None:
    """Refuse what can be seen to be wrong without running any of the adapter's code."""
    kind, (place, _, name) = spec.partition(":")[0], spec.rpartition(":")
    if kind == "mesa":
        if spec != "mesa":
            raise InputError(f"{spec}: write just mesa")
        if not all(map(find_spec, ("mesa", "networkx"))):
            raise InputError("Mesa is not installed: pip install 'sugarscape-conformance[mesa]'")
    elif kind == "nkremerh":
        if not (place and (_checkout(spec, folder) / "sugarscape.py").is_file()):
            raise InputError(f"{spec}: write nkremerh:PATH, for a folder that has sugarscape.py")
    elif kind != "reference" and not (place and name):
        hint = suggestion(spec, BUILT_IN) or (
            "; write mesa, reference, nkremerh:PATH, package.module:Class, file.py:Class, "
            "or a command after --"
        )
        raise InputError(f"{spec}: no such adapter or command{hint}")
    elif kind != "reference" and place.endswith(".py") and not Path(folder, place).is_file():
        raise InputError(f"{place}: no such file")


def _module(place: str, folder: str) -> ModuleType:
    sys.path.insert(0, folder)
    if not place.endswith(".py"):
        try:
            return import_module(place)
        except ModuleNotFoundError as error:
            if not f"{place}.".startswith(f"{error.name}."):
                raise
            raise InputError(f"{place}: no such module here or among those installed") from None
    path = Path(folder, place)
    sys.path.insert(0, str(path.parent))
    name = f"{path.stem}_adapter" if path.stem in sys.modules else path.stem
    found = spec_from_file_location(name, path)
    assert found and found.loader
    module = sys.modules[name] = module_from_spec(found)
    found.loader.exec_module(module)
    return module


def _users_adapter(spec: str, folder: str) -> object:
    place, _, name = spec.rpartition(":")
    found: Any = _module(place, folder)
    for part in name.split("."):
        if not hasattr(found, part):
            public = (known for known in dir(found) if not known.startswith("_"))
            raise InputError(f"{place} has no {name}{suggestion(part, public)}")
        found = getattr(found, part)
    makes_one = isinstance(found, type) or (callable(found) and not hasattr(found, "step"))
    adapter = found() if makes_one else found
    if not (hasattr(adapter, "step") and (hasattr(adapter, "load") or hasattr(adapter, "start"))):
        raise InputError(f"{spec} is not an adapter: it needs step(), and load() or start()")
    return adapter


def instance_of(spec: str, folder: str) -> object:
    """A new adapter. This imports its code."""
    require_findable(spec, folder)
    kind, _, detail = spec.partition(":")
    if kind == "reference":
        from conformance.adapters.reference import ReferenceAdapter

        in_file = detail.lower().endswith(".toml")
        named = Path(folder, detail) if in_file else detail
        return ReferenceAdapter(load_dialect(named) if detail else None)
    if kind == "mesa":
        from conformance.adapters.mesa_g1mt import MesaAdapter

        return MesaAdapter()
    if kind == "nkremerh":
        from conformance.adapters.nkremerh import NkremerhAdapter

        return NkremerhAdapter(_checkout(spec, folder))
    return _users_adapter(spec, folder)
