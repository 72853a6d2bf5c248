"""Works out which column of a table holds which field."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from conformance.clauses.finding import listed
from conformance.errors import InputError
from conformance.files.tables import number
from conformance.settings import suggestion
from sugarscape_ref.quantities import Quantity

Names = Mapping[str, tuple[str, ...]]
_STEP = ("tick", "ticks", "timestep", "time", "t", "period", "iteration", "round", "turn")
_PLACE = {
    "x": ("xcor", "pxcor", "posx", "xpos", "xcoord", "col", "column"),
    "y": ("ycor", "pycor", "posy", "ypos", "ycoord", "row"),
    "position": ("pos", "location", "coordinate", "coordinates", "xy"),
}
# Each field's other usual names, the likeliest first.
AGENT_NAMES: Names = {
    "step": _STEP,
    "id": ("agentid", "uniqueid", "who", "agent", "uid", "name"),
    **_PLACE,
    "sugar": ("agentsugar", "sugarlevel", "wealth", "energy"),
    "metabolism": ("sugarmetabolism", "metabolismsugar", "metabolicrate", "metab"),
    "vision": ("sight", "visionrange"),
    "age": (),
    "max_age": ("lifespan", "maximumage", "lifeexpectancy", "deathage"),
    "spice": ("agentspice",),
    "spice_metabolism": ("metabolismspice",),
    "sex": ("gender",),
    "initial_sugar": ("sugarendowment", "endowment", "startingsugar"),
    "initial_spice": ("spiceendowment", "startingspice"),
    "culture": ("tags", "culturetags"),
    "immunity": ("immunesystem",),
    "diseases": (),
    "children": (),
    "alive": ("isalive", "living"),
}
CELL_NAMES: Names = {
    "step": _STEP,
    **_PLACE,
    "sugar": ("psugar", "cellsugar", "sugarlevel", "level", "amount"),
    "capacity": ("maxpsugar", "maxsugar", "sugarcapacity", "psugarmax", "sugarmax"),
    "spice": ("pspice", "cellspice"),
    "spice_capacity": ("maxpspice", "maxspice"),
    "pollution": ("ppollution",),
}
_NOTHING = ("", "na", "n/a", "none", "null")


def bare(name: str) -> str:
    """`Max-Age`, `maxAge` and `max age (ticks)` are one name."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w)\s*[(\[].*", "", name)).lower()


def stated(mappings: Iterable[str], names: Names, flag: str) -> dict[str, str]:
    """The `FIELD=COLUMN` pairs of a command line."""
    fields, found = {bare(field): field for field in names}, {}
    for mapping in mappings:
        field, equals, column = mapping.partition("=")
        if not equals:
            raise InputError(f"{flag} {mapping:.60}: write it as FIELD=COLUMN")
        if bare(field) not in fields:
            hint = suggestion(field, names) or f"; the fields are {', '.join(names)}"
            raise InputError(f"{flag} {mapping:.60}: there is no such field{hint}")
        found[fields[bare(field)]] = column.strip()
    return found


@dataclass(frozen=True)
class Columns:
    """`places` holds each field's index in a row. Its methods raise ValueError."""

    headings: Sequence[str]
    places: Mapping[str, int]

    def __contains__(self, field: str) -> bool:
        return field in self.places

    def text(self, cells: Sequence[str], field: str) -> str | None:
        """None if the table has no such column, or the row has nothing in it."""
        at = self.places.get(field, len(cells))
        return None if at >= len(cells) or cells[at].lower() in _NOTHING else cells[at]

    def fault(self, field: str, cause: object) -> ValueError:
        return ValueError(f"in column {self.headings[self.places[field]]!r:.40}, {cause}")

    def amount(self, cells: Sequence[str], field: str) -> Quantity:
        try:
            return number(self.text(cells, field) or "")
        except ValueError as error:
            raise self.fault(field, error) from None

    def whole(self, cells: Sequence[str], field: str) -> int:
        if not isinstance(value := self.amount(cells, field), int):
            raise self.fault(field, f"{value} is not a whole number")
        return value

    def position(self, cells: Sequence[str]) -> tuple[int, int]:
        if "x" in self and "y" in self:
            return self.whole(cells, "x"), self.whole(cells, "y")
        text = self.text(cells, "position") or ""
        if not (pair := re.fullmatch(r"\W*?(-?\d{1,9})(?:\.0)?[,; ]+(-?\d{1,9})(?:\.0)?\W*", text)):
            raise self.fault("position", f"{text!r:.30} is not a pair such as (3, 7)")
        return int(pair[1]), int(pair[2])

    def lacking(self, needed: Iterable[str]) -> list[str]:
        paired = ("x", "y") if "position" in self else ()
        unmet = [field for field in needed if field not in self]
        return [field for field in unmet if field not in paired]

    def require(self, needed: Iterable[str], flag: str) -> None:
        if lacking := self.lacking(needed):
            raise ValueError(
                f"no column holds {listed(lacking, 'or')}: name one with {flag} {lacking[0]}=NAME. "
                f"The columns are {', '.join(self.headings):.300}"
            )

    def __str__(self) -> str:
        named = ((field, self.headings[at]) for field, at in self.places.items())
        return ", ".join(f if bare(f) == bare(name) else f"{f}={name}" for f, name in named)


def columns_in(headings: Sequence[str], names: Names, given: Mapping[str, str]) -> Columns:
    """A column is given by its heading or its number, from 1. An empty one leaves a field out."""
    keys, places = [bare(heading) for heading in headings], {}
    for field, column in given.items():
        if column in headings:
            places[field] = headings.index(column)
        elif bare(column) and bare(column) in keys:
            places[field] = keys.index(bare(column))
        elif re.fullmatch(r"[1-9]\d{0,5}", column) and int(column) <= len(headings):
            places[field] = int(column) - 1
        elif column:
            raise ValueError(f"there is no column {column!r:.40}{suggestion(column, headings)}")
    for field in (field for field in names if field not in given):
        free = [key if at not in places.values() else "" for at, key in enumerate(keys)]
        if key := next((key for key in (bare(field), *names[field]) if key in free), None):
            if free.count(key) > 1:
                raise ValueError(f"two columns are called {key}: choose one, as {field}=NUMBER")
            places[field] = free.index(key)
    return Columns(headings, {field: places[field] for field in names if field in places})
