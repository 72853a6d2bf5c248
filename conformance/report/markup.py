"""Users' text, made fit for XML and HTML."""

import re

_FORBIDDEN = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def legible(text: str) -> str:
    """The text with each character that XML cannot hold, even escaped, spelt out as `\\x1b`."""
    return _FORBIDDEN.sub(lambda found: ascii(found[0])[1:-1], text)
