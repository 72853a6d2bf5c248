"""The one error that bad input raises."""


class InputError(Exception):
    """A file, option or value cannot be used. The message names the file, the place and the cause.

    The command line prints it and exits with status 2.
    """


def at_line(source: object, line: int, cause: str) -> InputError:
    return InputError(f"{source}, line {line}: {cause}")
