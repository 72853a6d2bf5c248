"""The two ways in which a request can come to nothing. Neither is ever a pass."""

from typing import Literal

from conformance.errors import InputError

Kind = Literal["crash", "hang", "noise", "nonsense"]

DECLINED = "the adapter declined: "

_VERBS: dict[Kind, str] = {
    "crash": "crashed",
    "hang": "hung",
    "noise": "printed something that is not a reply",
    "nonsense": "gave a reply that makes no sense",
}
_SHOWN_LINES, _SHOWN_WIDTH = 12, 2000


class Unsupported(InputError):  # noqa: N818 - it reads as the verdict that it is
    """The adapter cannot run this dialect or this world. The message says why."""


class AdapterFailure(InputError):  # noqa: N818
    """The adapter crashed, hung, printed noise or replied with nonsense.

    `cause` is one line. `requests` holds the lines sent since the world was loaded or started,
    which reproduce the failure when they are piped to the adapter.
    """

    def __init__(
        self, kind: Kind, cause: str, stderr: str = "", requests: tuple[str, ...] = ()
    ) -> None:
        super().__init__(kind, cause, stderr, requests)
        self.kind, self.cause, self.stderr, self.requests = kind, cause, stderr, requests

    @property
    def headline(self) -> str:
        return f"the adapter {_VERBS[self.kind]}: {self.cause}"

    def __str__(self) -> str:
        lines = [self.headline]
        if said := self.stderr.strip("\r\n").splitlines():
            lines += ["its stderr ended with:", *map(_quoted, said[-_SHOWN_LINES:])]
        if self.requests:
            first, *steps = self.requests
            lines += ["its input was:", _quoted(first), *map(_quoted, steps[:1])]
            lines += [f"  ({len(steps)} such steps)"] * (len(steps) > 1)
        return "\n".join(lines)


def _quoted(line: str) -> str:
    return f"  {line[:_SHOWN_WIDTH]}{' ...' * (len(line) > _SHOWN_WIDTH)}"
