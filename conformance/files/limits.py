"""Sizes past which input is refused. Each is far above real use; docs/traces.md lists them."""

MOST_CELLS = 2**24
LONGEST_LINE = 2**27
LARGEST_SETTINGS_FILE = 2**20
MOST_BLANK_LINES = 10_000
DEEPEST_NESTING = 32
LARGEST_NUMBER = 10**15
LONGEST_BIT_STRING = 4096

# Traces are streamed, so their size is limited only where it looks like a decompression bomb.
FREELY_UNPACKED = 2**29
GREATEST_COMPRESSION = 400

_BRACKETS = bytes.maketrans(b"{}", b"[]")
_OTHER_BYTES = bytes(set(range(256)) - set(b"[]{}"))


def too_deep(text: str) -> bool:
    """Do brackets nest past the limit? Parsers recurse, so this is asked before they start."""
    brackets = text.encode(errors="replace").translate(_BRACKETS, _OTHER_BYTES)
    for _ in range(DEEPEST_NESTING):
        if b"[]" not in brackets:
            return len(brackets) > 4 * DEEPEST_NESTING and b"[" * 4 * DEEPEST_NESTING in brackets
        brackets = brackets.replace(b"[]", b"")
    return b"[]" in brackets
