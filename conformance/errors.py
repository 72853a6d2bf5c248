"""The errors that bad input raises, and the note that doubtful input leaves."""

import logging


class InputError(Exception):
    """A file, option or value cannot be used. The message names the file, the place and the cause.

    The command line prints it and exits with status 2.
    """


class RuleError(InputError):
    """A user's own rule raised, or returned no sound state. The message has its file and line."""


def at_line(source: object, line: int, cause: str) -> InputError:
    return InputError(f"{source}, line {line}: {cause}")


def note(source: object, remark: str) -> None:
    """Say how a file was taken. It goes to stderr, unless the program has set up logging."""
    logging.getLogger("conformance").warning("%s: %s", source, remark)
