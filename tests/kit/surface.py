"""The public API and the command line, as plain data.

After adding to either, record it: python -m tests.kit.surface > tests/fixtures/surface.json
"""

import inspect
import json
from importlib import import_module

import typer

from conformance.clauses.catalogue import CLAUSES
from conformance.cli import application
from sugarscape_ref import DIALECTS
from sugarscape_ref.dialect import OPTIONS

MODULES = (
    "sugarscape_ref",
    "conformance",
    "conformance.adapters",
    "conformance.trials",
    "conformance.strategies",
    "conformance.pytest_plugin",
)


def parameters(function):
    """A parameter that can be given by position carries its place. `=` marks a default."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    places = [f"{at}:" * (p.kind is not p.KEYWORD_ONLY) for at, p in enumerate(found)]
    optional = ["=" * (p.default is not p.empty) for p in found]
    return [
        f"{place}{p.name}{mark}" for place, p, mark in zip(places, found, optional, strict=True)
    ]


def commands(command, path):
    yield (
        path,
        sorted(
            flag for p in command.params for flag in (*p.opts, *p.secondary_opts) if "-" in flag
        ),
    )
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def surface():
    found = {"clauses": list(CLAUSES), "dialects": list(DIALECTS)}
    found |= {f"option {name}": list(map(str, values)) for name, values in OPTIONS.items()}
    found |= commands(typer.main.get_command(application()), "sugarscape")
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(value)
            for member, method in vars(value).items() if inspect.isclass(value) else ():
                if not member.startswith("_") and isinstance(method, property | type(surface)):
                    found[f"{path}.{member}"] = parameters(method)
    return found


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(parts)}" for name, parts in surface().items())
    print("{", ",\n".join(lines), "}", sep="\n")
