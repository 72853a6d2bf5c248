"""Write a postcondition that is neither too weak nor too strong."""

import json
import subprocess
import sys
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from conformance.errors import InputError, at_line
from conformance.files.reading import whole_text
from conformance.teaching.exercises import calling
from conformance.teaching.exercises.exercise import Exercise, Grade
from sugarscape_ref.choices import exhaustive
from sugarscape_ref.rules.disease import process_infection

_LONGEST = 5
SECONDS = 30.0
_TASK = f"""\
Write the postcondition of one immune response as a Python function:

  allowed(immunity, disease, after)

The arguments are strings of 0s and 1s. The disease is shorter than the immunity, and after is as
long as the immunity. Return True just when the specification lets that one disease turn immunity
into after. It is tried on every case of up to {_LONGEST} immune bits.

Read first: sugarscape explain ImmuneResponse.immunity"""

_STARTER = '''\
def allowed(immunity: str, disease: str, after: str) -> bool:
    """True of every legal response, but too weak: at most one bit changes."""
    return sum(old != new for old, new in zip(immunity, after)) <= 1
'''
Case = tuple[str, str, str]


def _strings(length: int) -> list[str]:
    return ["".join(bits) for bits in product("01", repeat=length)]


def _legality() -> dict[Case, bool]:
    """Every case, shortest first, and whether the reference can produce it."""
    legal: dict[Case, bool] = {}
    for length in range(2, _LONGEST + 1):
        strings = _strings(length)
        for disease, immunity in product(
            (d for n in range(1, length) for d in _strings(n)), strings
        ):
            runs = exhaustive(partial(process_infection, immunity, disease, ("window",)))
            results = {after for _, after in runs}
            legal |= {(immunity, disease, after): after in results for after in strings}
    return legal


def _ask(path: Path, cases: list[Case]) -> dict[str, Any]:
    """A process of its own, so that a loop or an exit in the answer cannot take the grader too."""
    request = json.dumps({"source": whole_text(path), "name": str(path), "cases": cases})
    command = [sys.executable, "-P", calling.__file__]
    done = subprocess.run(command, input=request.encode(), capture_output=True, timeout=SECONDS)
    try:
        return dict(json.loads(done.stdout.splitlines()[-1]))
    except (ValueError, TypeError, IndexError):
        return {"fault": f"it ended Python, with status {done.returncode}"}


def _call(case: Case) -> str:
    return f"allowed({', '.join(map(repr, case))})"


def _failed(path: Path, reply: dict[str, Any]) -> Grade:
    fault, line = reply["fault"], reply.get("line")
    if not reply.get("case"):
        raise at_line(path, line, fault) if line else InputError(f"{path}: {fault}")
    where = f" on line {line}" if line else ""
    return Grade("incorrect", f"{_call(reply['case'])} fails{where}", (fault,))


def _grade(path: Path) -> Grade:
    legal = _legality()
    try:
        reply = _ask(path, list(legal))
    except subprocess.TimeoutExpired:
        return Grade("undecided", f"it did not finish in {SECONDS:g} seconds: look for a loop")
    if "fault" in reply:
        return _failed(path, reply)
    wrong = [
        case for case, said in zip(legal, reply["answers"], strict=True) if said != legal[case]
    ]
    if not wrong:
        return Grade("correct", f"it agrees with the reference on all {len(legal):,} cases")
    weak, strong = ([case for case in wrong if legal[case] == side] for side in (False, True))
    evidence = (
        *(f"too weak: {_call(case)} is True, but no response does that" for case in weak[:1]),
        *(f"too strong: {_call(case)} is False, but that is legal" for case in strong[:1]),
    )
    return Grade("incorrect", f"it is wrong on {len(wrong):,} of {len(legal):,} cases", evidence)


EXERCISE = Exercise(
    "specify",
    "Write the postcondition of an immune response",
    _TASK,
    lambda: {"specify.py": _STARTER},
    _grade,
)
