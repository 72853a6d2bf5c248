"""A result's cause, in the same words for the terminal, JUnit and the HTML report."""

from collections.abc import Iterator

from conformance.checking.result import Cause, Result
from conformance.report.terminal import finding_lines
from conformance.shell import command_line


def root_title(cause: Cause) -> str:
    return f"The likeliest root{' of what is left' * bool(cause.changes)} is"


def flags(cause: Cause) -> str:
    return command_line(word for change in cause.changes for word in ("--set", change))


def identify_command(result: Result) -> str:
    source = f"./{result.source}" if result.source.startswith("-") else result.source
    return command_line(["sugarscape", "identify", source])


def cause_lines(result: Result) -> Iterator[str]:
    if (cause := result.cause) is None:
        return
    yield f"{cause.summary}{':' if cause.changes else '.'}"
    yield from (f"  - {meaning}" for meaning in cause.changes.values())
    if cause.changes:
        yield f"  add: {flags(cause)}"
    if cause.finding:
        yield f"{root_title(cause)}:"
        yield from (f"  {line}" for line in finding_lines(cause.finding))
        yield f"  see: sugarscape explain {cause.finding.clause}"
    yield f"To search every setting: {identify_command(result)}"


def cause_message(cause: Cause) -> str:
    """The cause on one line."""
    changes = f": {'; '.join(cause.changes.values())} ({flags(cause)})" if cause.changes else ""
    root = f" {root_title(cause)} {next(finding_lines(cause.finding))}." if cause.finding else ""
    return f"{cause.summary}{changes}.{root}"
