"""Text that is not UTF-8. Its code page is known only if the file declares it."""

import codecs
import re

ADVICE = "save it as UTF-8, or begin it with a line such as `# coding: cp1251`"
AS_WINDOWS_TEXT = "sugarscape-cp1252"

_WESTERN = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]
_OTHER_LATIN = ("cp1250", "cp1254", "cp1257")
# Letters that Western, Central European, Turkish and Baltic Windows all write alike.
_SHARED = "".join(
    letter
    for byte, letter in enumerate(_WESTERN)
    if byte >= 0xC0 and all(letter == bytes([byte]).decode(page) for page in _OTHER_LATIN)
)
_ACCENT = re.compile(
    rf"(?<=[A-Za-z])[{_SHARED}]{{1,2}}|[{_SHARED}](?=[A-Za-z]{{2}})|(?<= )[–—](?= )"
)


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Every byte gets a character of its own, so that two ids never become one."""
    assert isinstance(error, UnicodeDecodeError)
    return "".join(_WESTERN[byte] for byte in error.object[error.start : error.end]), error.end


codecs.register_error(AS_WINDOWS_TEXT, _as_windows_text)


def declared(start: bytes) -> str | None:
    """What a first line such as `# coding: cp932` names. Raises UnicodeError if it is unknown."""
    if not (found := re.match(rb"#[ \t*-]*(?:en)?coding[:=][ \t]*([\w.-]{1,40})", start)):
        return None
    name = found[1].decode()
    try:
        if found[0].decode(name) == found[0].decode():
            return name
    except (LookupError, UnicodeError):
        pass
    raise UnicodeError(f"{name} is not a known code page")


def surely_western(text: str) -> bool:
    """Is text that was read as Windows-1252 made of Latin words, with accents beyond doubt?"""
    return _ACCENT.sub("", text).isascii() and not re.search(rf"[a-z](?=[{_SHARED}])[À-Þ]", text)
