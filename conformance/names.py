"""Agent identifiers as traces write them: whole numbers or any text."""

import re

from sugarscape_ref.state import AgentId

_LARGEST = 2**64
_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,18})(\.0+)?")
_UNSEEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def _escaped(mark: str) -> str:
    return "\\x0d" if mark == "\r" else mark.encode("unicode_escape").decode()


def one_line(text: str) -> str:
    """A user's text, with whatever would break or reorder a line written as an escape."""
    return _UNSEEN.sub(lambda found: _escaped(found[0]), text)


class NamedId(int):
    """An identifier that the reference treats as a number, and that prints as its name."""

    name: int | str

    def __new__(cls, number: int, name: int | str) -> "NamedId":
        self = super().__new__(cls, number)
        self.name = name
        return self

    def __getnewargs__(self) -> tuple[int, int | str]:  # type: ignore[override]
        return int(self), self.name

    def __repr__(self) -> str:
        return one_line(str(self.name))

    def __format__(self, spec: str) -> str:
        return format(repr(self), spec)


def _numbered(text: str, kind: bytes) -> int:
    return int.from_bytes(kind + text.encode(errors="surrogatepass")) * _LARGEST


def agent_id(written: int | float | str) -> AgentId:
    """The same identifier for 7, 7.0 and "7", and a distinct one for each other text."""
    if isinstance(written, int) and abs(written) < _LARGEST:
        return written
    text = str(written)
    if whole := _WHOLE.fullmatch(text):
        return int(whole[1])
    return NamedId(_numbered(text, b"\x01"), written if isinstance(written, int) else text)


def namesake(agent: AgentId) -> AgentId:
    """A different identifier that prints the same, for a newcomer given a dead agent's id."""
    return NamedId(_numbered(str(written_id(agent)), b"\x02"), written_id(agent))


def written_id(agent: AgentId) -> int | str:
    return agent.name if isinstance(agent, NamedId) else agent
