"""Recognises a file that is sound, but not what an importer reads."""

import re
from itertools import islice
from pathlib import Path

from conformance.errors import InputError
from conformance.files.reading import lines

_USE_EXPORT = "call export-world after each tick, and give those files to `import netlogo`"
_OTHERS = {
    r"BehaviorSpace results": f"BehaviorSpace output, with no row for each agent: {_USE_EXPORT}",
    r"export-plots? data": f"the export of a plot, with no row for each agent: {_USE_EXPORT}",
    r'\{.*"sugarscape-trace"': "already a trace: give it to `check`",
    r'\[?\{\s*"[^"]*"\s*:': "JSON, and a table is needed: save it as CSV, or write a trace",
    r"structure\(": "R's dput, and a table is needed: write it with write.csv",
}
_EXPORT = {r"export-world data": "NetLogo's export-world: give it to `import netlogo`"}


def refuse_other_formats(path: Path, *, export_wanted: bool = False) -> None:
    for line in islice(lines(path), 3):
        for pattern, kind in (_OTHERS if export_wanted else _OTHERS | _EXPORT).items():
            if re.match(rf'(?i)[\s"]*{pattern}', line.text[:500]):
                raise InputError(f"{path}: this is {kind}")
