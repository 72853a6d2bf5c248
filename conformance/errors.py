"""The one error that bad input raises, and the note that doubtful input leaves."""

import logging


class InputError(Exception):
    """A file, option or value cannot be used. The message names the file, the place and the cause.

    The command line prints it and exits with status 2.
    """


def at_line(source: object, line: int, cause: str) -> InputError:
    return InputError(f"{source}, line {line}: {cause}")


def note(source: object, remark: str) -> None:
    """Say how a file was taken. It goes to stderr, unless the program has set up logging."""
    logging.getLogger("conformance").warning("%s: %s", source, remark)
