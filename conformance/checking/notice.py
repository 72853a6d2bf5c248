"""A warning in a result."""

from msgspec import Struct


class Notice(Struct, frozen=True):
    """A warning. It leaves the verdict alone."""

    clause: str
    message: str
