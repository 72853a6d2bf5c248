"""Reads text as people save it: gzipped or not, in UTF-8, UTF-16 or a Windows code page."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from conformance.errors import InputError, at_line
from conformance.files import limits

AnyPath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet workbook: unpack it, or save it as text",
    b"\xd0\xcf\x11\xe0": "a spreadsheet workbook: save it as text",
    b"BZh9": "compressed with bzip2: unpack it, or use gzip",
    b"\xfd7zX": "compressed with xz: unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it, or use gzip",
}


class Line(NamedTuple):
    number: int
    text: str


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Bytes that are not UTF-8 can only be in a name or a comment, never in a number or a key.
codecs.register_error("sugarscape-cp1252", _as_windows_text)


def _decoded(stream: Any, path: AnyPath) -> io.TextIOWrapper:
    start = stream.peek(4)[:4]
    if start in _NOT_TEXT:
        raise InputError(f"{path}: this is {_NOT_TEXT[start]}")
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if encoding is None and start[:2].count(0) == 1:
        encoding = "utf-16-le" if start[0] else "utf-16-be"
    if encoding:
        return io.TextIOWrapper(stream, encoding)
    return io.TextIOWrapper(stream, "utf-8-sig", "sugarscape-cp1252")


def _pieces(path: AnyPath, raw: io.BufferedReader, longest: int) -> Iterator[str]:
    packed = raw.peek(2)[:2] == b"\x1f\x8b"
    size = os.fstat(raw.fileno()).st_size
    allowed, read = max(limits.FREELY_UNPACKED, size * limits.GREATEST_COMPRESSION), 0
    with _decoded(gzip.GzipFile(fileobj=raw) if packed else raw, path) as text:
        while line := text.readline(longest + 1):
            read += len(line)
            if packed and size and read > allowed:
                ratio = limits.GREATEST_COMPRESSION
                raise OSError(f"it unpacks to over {ratio} times its size: unpack it yourself")
            yield line


def lines(path: AnyPath, longest: int = limits.LONGEST_LINE) -> Iterator[Line]:
    """Every line, numbered from 1, without its line ending. Blank lines are included."""
    number = blanks = 0
    try:
        with Path(path).open("rb") as raw:
            for number, line in enumerate(_pieces(path, raw, longest), 1):
                if len(line) > longest:
                    raise at_line(path, number, f"the line is longer than {longest:,} characters")
                blanks = blanks + 1 if line.isspace() else 0
                if blanks > limits.MOST_BLANK_LINES:
                    raise at_line(path, number, f"over {blanks - 1:,} blank lines in a row")
                yield Line(number, line.rstrip("\n\x1a").lstrip("\ufeff"))
    except EOFError:
        raise at_line(path, number + 1, "the gzip stream is cut off") from None
    except (zlib.error, gzip.BadGzipFile) as error:
        raise at_line(path, number + 1, f"the gzip stream is damaged ({error})") from None
    except UnicodeError as error:
        raise at_line(path, number + 1, f"the text cannot be decoded ({error})") from None
    except OSError as error:
        place = f"{path}, line {number + 1}" if number else path
        raise InputError(f"{place}: {error.strerror or error}") from None


def whole_text(path: AnyPath, largest: int = limits.LARGEST_SETTINGS_FILE) -> str:
    """A small file's text, with every line ending as a newline."""
    kept, size = [], 0
    for line in lines(path, largest):
        size += len(line.text) + 1
        if size > largest:
            raise at_line(path, line.number, f"the file is larger than {largest:,} characters")
        kept.append(f"{line.text}\n")
    return "".join(kept)
