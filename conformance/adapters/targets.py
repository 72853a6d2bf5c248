"""Names an adapter, and opens it."""

import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import isfinite
from pathlib import Path
from shutil import which

from conformance.adapters.failures import DECLINED, Unsupported
from conformance.adapters.hosting import Hosted
from conformance.adapters.loading import BUILT_IN, instance_of, require_findable
from conformance.adapters.process import Spawned
from conformance.adapters.protocol import TIMEOUT, Adapter
from conformance.adapters.session import Session
from conformance.errors import InputError

# Seconds allowed for starting up. Importing Mesa on a cold disk can take a long time.
_WARM_UP, _BUILT_IN_WARM_UP = 10, 120
# The child must find this very copy of the package, installed or not.
_HOST = """import sys
home = sys.argv.pop(1)
sys.path[:0] = [home] * (home not in sys.path)
from conformance.adapters.child import main
main(sys.argv.pop(1))
"""


@dataclass(frozen=True)
class Target:
    """An adapter that is not yet open. It can be pickled, so each worker can open its own.

    `spec` is `mesa`, `reference`, `reference:DIALECT`, `nkremerh:PATH`, `package.module:Class` or
    `file.py:Class`. `command` is a program that speaks the line protocol. Give one of the two.
    """

    spec: str | None = None
    command: tuple[str, ...] = ()
    timeout: float = TIMEOUT
    folder: str = field(default_factory=lambda: str(Path.cwd()))

    def __post_init__(self) -> None:
        if bool(self.spec) == bool(self.command):
            raise InputError(
                "name one adapter: mesa, reference, nkremerh:PATH, package.module:Class, "
                "file.py:Class, or a command after --"
            )
        if not (isfinite(self.timeout) and self.timeout > 0):
            raise InputError("the timeout must be a number of seconds above 0")

    @classmethod
    def from_words(cls, words: Sequence[str], timeout: float = TIMEOUT) -> "Target":
        """From a command line's arguments, whose parser has dropped the `--`."""
        if len(words) == 1 and _names_python(words[0]):
            return cls(words[0], timeout=timeout)
        return cls(None, tuple(words), timeout)

    @property
    def words(self) -> tuple[str, ...]:
        """The arguments that name it, which go last on a command line."""
        return (self.spec,) if self.spec else ("--", *self.command)

    def __str__(self) -> str:
        return self.spec or shlex.join(self.command)

    def open(self) -> Session:
        """Raises InputError if there is no such adapter, and AdapterFailure if it is broken."""
        if self.spec is None:
            return Session(Spawned(self.command, self.folder, self.timeout, _WARM_UP))
        kind = self.spec.partition(":")[0]
        if kind == "reference":
            return Session(Hosted(instance_of(self.spec, self.folder), None))
        require_findable(self.spec, self.folder)
        # -P keeps a user's file called, say, queue.py from standing in for the library's.
        command = (sys.executable, "-P", "-c", _HOST, str(Path(__file__).parents[2]), self.spec)
        warm_up = _BUILT_IN_WARM_UP if kind in BUILT_IN else _WARM_UP
        try:
            return Session(Spawned(command, self.folder, self.timeout, warm_up))
        except Unsupported as absence:
            raise InputError(str(absence).removeprefix(DECLINED)) from None


def _names_python(word: str) -> bool:
    return word.partition(":")[0] in BUILT_IN or which(word) is None


def open_adapter(
    spec: str | None = None, command: Sequence[str] = (), timeout: float = TIMEOUT
) -> Session:
    """A session with the adapter that `Target` describes. Use it in a `with` statement."""
    return Target(spec, tuple(command), timeout).open()


def in_process(adapter: Adapter, timeout: float | None = TIMEOUT) -> Session:
    """A session with a Python object. It starts at once, but is not isolated from this process."""
    return Session(Hosted(adapter, timeout))
