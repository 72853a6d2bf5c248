"""Reads a small JSON file of ours, which names its format and its version."""

import re
from typing import TypeVar

import msgspec

from conformance.errors import InputError, at_line
from conformance.files import limits
from conformance.files.reading import AnyPath, whole_text

T = TypeVar("T")


def read_document(path: AnyPath, kind: type[T], stamp: tuple[str, int], what: str) -> T:
    """`stamp` is the format and version that can be read. `what` names such a file in a message."""
    text, (name, version) = whole_text(path), stamp
    if limits.too_deep(text):
        raise InputError(f"{path}: brackets nest more than {limits.DEEPEST_NESTING} deep")
    try:
        document = msgspec.json.decode(text)
        if not isinstance(document, dict) or document.get("format") != name:
            raise ValueError(f'it lacks "format": "{name}"')
        if (found := document.get("version")) not in (version, str(version)):
            cause = f"it has version {found!r:.20}; this program reads version {version}"
            raise InputError(f"{path}: {cause}")
        return msgspec.convert(document, kind, strict=False)
    except (ValueError, RecursionError) as error:
        if byte := re.search(r" \(byte (\d+)\)", str(error)):
            line = text.encode().count(b"\n", 0, int(byte[1])) + 1
            raise at_line(path, line, f"not {what}: {str(error).replace(byte[0], '')}") from None
        raise InputError(f"{path}: not {what}: {error}") from None
