"""Writes a file whole or not at all."""

import gzip
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from conformance.errors import InputError
from conformance.files.reading import AnyPath


def require_writable(outputs: Iterable[AnyPath | None], inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work is done, outputs that cannot be written or would destroy a file."""
    read = [Path(path) for path in inputs if isinstance(path, str | os.PathLike)]
    written: set[Path] = set()
    for path in (Path(output) for output in outputs if output is not None):
        if os.path.isdir(path):  # noqa: PTH112 - unlike Path's, it never raises
            raise InputError(f"{path}: this is a folder, and a file name is needed")
        if _is_stream(path):
            continue
        real = Path(os.path.realpath(path))
        if not os.path.isdir(real.parent):  # noqa: PTH112
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if os.path.isfile(real) and any(real == Path(os.path.realpath(p)) for p in read):  # noqa: PTH113
            raise InputError(f"{path}: this is an input, and would be overwritten")
        if real in written:
            raise InputError(f"{path}: two outputs are given this one name")
        written.add(real)


def _is_stream(path: Path) -> bool:
    special = os.path.exists(path) and not os.path.isfile(path)  # noqa: PTH110, PTH113
    return special or str(path) in ("-", "/dev/stdout")


def is_stdout(path: AnyPath | None) -> bool:
    return path is not None and str(path) in ("-", "/dev/stdout")


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    if is_stdout(path):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif _is_stream(path):
        with path.open("wb") as stream:
            yield stream
    else:
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
        try:
            with draft.open("wb") as stream:
                yield stream
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def atomic(path: AnyPath) -> Iterator[IO[bytes]]:
    """A stream that becomes `path` only if the block ends normally.

    A name ending in .gz is compressed, and `-` is standard output.
    """
    try:
        with _replacing(Path(path)) as stream:
            if str(path).lower().endswith(".gz"):
                # With no name or time in it, the same content gives the same bytes.
                with gzip.GzipFile("", "wb", 6, stream, mtime=0) as packed:
                    yield cast(IO[bytes], packed)
            else:
                yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error})") from None


def write_text(path: AnyPath, text: str) -> None:
    with atomic(path) as stream:
        stream.write(text.encode(errors="replace"))
