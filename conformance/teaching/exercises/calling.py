"""Runs as a script of its own: calls a student's `allowed` on every case that it is sent."""

import json
import os
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any


def answers(source: str, name: str, cases: list[list[str]]) -> dict[str, Any]:
    """The answers, or else the fault, with its line and the case in hand."""
    names: dict[str, Any] = {"__name__": "answer"}
    given, case = [], None
    try:
        exec(compile(source, name, "exec"), names)
        if not callable(names.get("allowed")):
            return {"fault": "it defines no function called allowed"}
        for case in cases:
            if (answer := names["allowed"](*case)) not in (True, False):
                return {"fault": f"it returns {answer!r:.40}, not True or False", "case": case}
            given.append(bool(answer))
    except BaseException as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame.lineno for frame in frames if frame.filename == name]
        line = own[-1] if own else getattr(error, "lineno", None)
        return {"fault": f"{type(error).__name__}: {error!s:.200}", "line": line, "case": case}
    return {"answers": given}


if __name__ == "__main__":
    request = json.load(sys.stdin)
    with Path(os.devnull).open("w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):
        reply = answers(**request)
    print(f"\n{json.dumps(reply)}")
