"""Prints what pyproject.toml requires, one to a line.

Usage: requirements.py floors    with the extras and the build, each at its lowest version
       requirements.py 3.14      what installing on that Python asks for
"""

import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement


def at_floor(requirement: Requirement) -> str:
    floors = [bound.version for bound in requirement.specifier if bound.operator == ">="]
    if not floors:
        raise SystemExit(f"pyproject.toml: {requirement} declares no floor")
    extras = f"[{','.join(requirement.extras)}]" if requirement.extras else ""
    return f"{requirement.name}{extras}=={floors[0]}"


document = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
project, wanted = document["project"], sys.argv[1]
extras = project["optional-dependencies"]
lines = [*project["dependencies"], *extras["mesa"], *extras["dask"]]
if wanted == "floors":
    lines += document["build-system"]["requires"]
    lines += [line for line in extras["dev"] if ">=" in line]
for requirement in map(Requirement, lines):
    # pip would judge a marker by the Python that runs it, whatever --python-version says.
    marker, requirement.marker = requirement.marker, None
    if not marker or marker.evaluate({} if wanted == "floors" else {"python_version": wanted}):
        print(at_floor(requirement) if wanted == "floors" else requirement)
