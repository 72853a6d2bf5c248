"""What the headings of a table or a map may be called."""

import re
from collections.abc import Sequence

# Each field's other usual names, the likeliest first.
X = ("xcor", "pxcor", "posx", "xpos", "xcoord", "gridx", "pos1", "col", "column", "locationx")
Y = ("ycor", "pycor", "posy", "ypos", "ycoord", "gridy", "pos2", "row", "locationy")
CAPACITY = ("maxpsugar", "maxsugar", "sugarcapacity", "psugarmax", "sugarmax")
SPICE_CAPACITY = ("maxpspice", "maxspice")


def bare(name: str) -> str:
    """`Max-Age`, `maxAge` and `max age (ticks)` are one name."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w)\s*[(\[].*", "", name)).lower()


def counts(labels: Sequence[str], starts: Sequence[int] = (0, 1)) -> bool:
    """Are these `0 1 2`, `V1 V2 V3` or the like?"""
    labels = [label.removesuffix(".0") for label in labels]
    first = re.fullmatch(r"(\D*)(\d{1,9})(\D*)", labels[0]) if labels else None
    if first is None or int(first[2]) not in starts:
        return False
    expected = (f"{first[1]}{int(first[2]) + at}{first[3]}" for at in range(len(labels)))
    return all(map(str.__eq__, labels, expected))
