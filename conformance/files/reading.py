"""Reads text as people save it: gzipped or not, in UTF-8, UTF-16 or a Windows code page."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from conformance.errors import InputError, at_line
from conformance.files import code_pages, limits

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
    b"\x93NUMPY": "a binary NumPy array: write it with numpy.savetxt",
    b"MATLAB 5.0 MAT": "a binary MAT-file: write it with writematrix, writetable or csvwrite",
    b"MATLAB 7.3 MAT": "a binary MAT-file: write it with writematrix, writetable or csvwrite",
    b"Octave-1-": "a binary Octave file: write it with csvwrite",
    b"X\n\0\0\0": "a binary R object: write it with write.csv",
    b"RDX": "a binary R workspace: write it with write.csv",
    b"PAR1\x15": "a Parquet file: save it as CSV",
    b"ARROW1": "an Arrow or Feather file: save it as CSV",
    b"\x89HDF": "an HDF5 file: save it as CSV",
    b"HDF5-based Julia": "a binary JLD2 file: write it with CSV.write or writedlm",
    b"\x80\x04\x95": "a Python pickle: save it as CSV",
    b"\x80\x05\x95": "a Python pickle: save it as CSV",
    b"\x89PNG": "a PNG picture: save it as a plain (ASCII) PGM",
    b"P5\n": "a binary PGM picture: save it as a plain (ASCII) one",
}


class Line(NamedTuple):
    number: int
    text: str


def _decoded(stream: Any, path: AnyPath, strays: str) -> io.TextIOWrapper:
    start = stream.peek(100)[:100]
    if kind := next((kind for mark, kind in _NOT_TEXT.items() if start.startswith(mark)), None):
        raise InputError(f"{path}: this is {kind}")
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if encoding is None and start[:2].count(0) == 1:
        encoding = "utf-16-le" if start[0] else "utf-16-be"
    if encoding := encoding or code_pages.declared(start):
        return io.TextIOWrapper(stream, encoding)
    # Bytes that are not UTF-8 can only be in a name or a comment, never in a number or a key.
    return io.TextIOWrapper(stream, "utf-8-sig", strays)


def _pieces(path: AnyPath, raw: io.BufferedReader, longest: int, strays: str) -> Iterator[str]:
    packed = raw.peek(2)[:2] == b"\x1f\x8b"
    size = os.fstat(raw.fileno()).st_size
    allowed, read = max(limits.FREELY_UNPACKED, size * limits.GREATEST_COMPRESSION), 0
    with _decoded(gzip.GzipFile(fileobj=raw) if packed else raw, path, strays) as text:
        while line := text.readline(longest + 1):
            read += len(line)
            if packed and size and read > allowed:
                ratio = limits.GREATEST_COMPRESSION
                raise OSError(f"it unpacks to over {ratio} times its size: unpack it yourself")
            yield line


def lines(
    path: AnyPath, longest: int = limits.LONGEST_LINE, strays: str = code_pages.AS_WINDOWS_TEXT
) -> Iterator[Line]:
    """Every line, numbered from 1, without its line ending. Blank lines are included."""
    number = blanks = 0
    try:
        with Path(path).open("rb") as raw:
            for number, line in enumerate(_pieces(path, raw, longest, strays), 1):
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


def code_page_unknown(path: AnyPath) -> bool:
    """Does the file hold bytes that are not UTF-8, with no mark or declaration to say what?"""
    escaped = lines(path, strays="surrogateescape")
    return os.path.isfile(path) and any(re.search("[\udc80-\udcff]", line.text) for line in escaped)  # noqa: PTH113
