"""Commands for users to paste."""

import re
import shlex
import sys
from collections.abc import Iterable


def _for_cmd(word: str) -> str:
    from subprocess import list2cmdline

    # list2cmdline quotes only a word with a space, and cmd.exe gives these signs a meaning too.
    if re.search(r"[&|<>^();]", word):
        return list2cmdline([f" {word}"]).replace(" ", "", 1)
    return list2cmdline([word])


def command_line(words: Iterable[str]) -> str:
    """The words, quoted for this platform's shell."""
    return " ".join(map(_for_cmd if sys.platform == "win32" else shlex.quote, words))
