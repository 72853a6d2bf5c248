"""Runs the commands that the manual shows, with whichever `sugarscape` is on the PATH.

A line of an `sh` block must exit 0, or as a comment such as `# exits 0 or 3` says.
For every page: python tests/kit/manual.py [PAGE...]
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
# These are for a checkout, and have checks of their own.
_ELSEWHERE = re.compile(r"(make|pip|git|cd) |\.ci/|python (-m |benchmarks/)|\. ")
_COMMAND = re.compile(r"(?ms)^[^\n]*<<'?(\w+)'?\n.*?^\1$|^(?:[^\n]*\\\n)*[^\n]+")


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"))


def commands(page):
    found = (match[0] for block in blocks(page, "sh") for match in _COMMAND.finditer(block))
    return [command for command in found if not _ELSEWHERE.match(command)]


def faults(page, folder, env=None):
    """What each command printed that did not exit as the page says."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    for command in commands(page):
        said = re.search(r"# exits ((?:\d(?:, | or )?)+)", command)
        done = subprocess.run(
            command, shell=True, cwd=folder, env=env, capture_output=True, text=True
        )
        if str(done.returncode) not in (said[1] if said else "0"):
            output = (done.stdout + done.stderr)[-1500:]
            yield f"{page}: {command}\n{output}exit status {done.returncode}"


if __name__ == "__main__":
    everything = ["README.md", "examples/README.md", *sorted((ROOT / "docs").glob("*.md"))]
    failed = False
    for name in sys.argv[1:] or everything:
        with tempfile.TemporaryDirectory() as scratch:
            for fault in faults(name, Path(scratch)):
                print(fault)
                failed = True
        print(f"{Path(name).name}: {len(commands(name))} commands", flush=True)
    sys.exit(failed)
