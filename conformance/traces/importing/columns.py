"""Works out which column of a table holds which field."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from conformance.clauses.finding import listed
from conformance.errors import InputError
from conformance.files.headings import CAPACITY, SPICE_CAPACITY, X, Y, bare
from conformance.files.tables import SPREADSHEET_ERROR, DecimalMark, is_number, number
from conformance.names import one_line
from conformance.settings import suggestion
from conformance.traces.importing import values
from sugarscape_ref.quantities import Quantity

T = TypeVar("T")
Names = Mapping[str, tuple[str, ...]]
_STEP = ("tick", "ticks", "timestep", "cycle", "time", "t", "period", "round", "turn", "iteration")
RUNS: tuple[str, ...] = (
    "run",
    "runid",
    "runnumber",
    "replicate",
    "replication",
    "rep",
    "ensemble",
    "trial",
    "simulation",
)
RUNS += ("sim", "simid", "experiment", "scenario", "seed", "iteration")
_PLACE = {
    "x": X,
    "y": Y,
    "position": ("pos", "coordinate", "coordinates", "cellcoordinate", "xy", "location"),
}
_PAIRS = ("position", *_PLACE["position"])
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
    "fertility_start": ("fertilityage", "fertilestart", "fertilefrom", "puberty", "pubertyage"),
    "fertility_end": ("infertilityage", "fertileend", "fertileuntil", "menopause", "menopauseage"),
    "fertility": ("fertileages", "fertilityrange"),
    "income": (),
    "alive": ("isalive", "living"),
}
LEVELS, CAPACITIES = ("sugar", "spice", "pollution"), ("capacity", "spice_capacity")
CELL_NAMES: Names = {
    "step": _STEP,
    **_PLACE,
    "sugar": ("psugar", "cellsugar", "sugarlevel", "level", "amount"),
    "capacity": CAPACITY,
    "spice": ("pspice", "cellspice"),
    "spice_capacity": SPICE_CAPACITY,
    "pollution": ("ppollution",),
}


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
    """`places` holds each field's index in a row, and `rivals` those of others that fit it too.

    Its methods raise ValueError.
    """

    headings: Sequence[str]
    places: Mapping[str, int]
    rivals: Mapping[str, Sequence[int]]
    decimal: DecimalMark | None = None

    def __contains__(self, field: str) -> bool:
        return field in self.places

    def heading(self, field: str) -> str:
        return self.headings[self.places[field]]

    def text(self, cells: Sequence[str], field: str) -> str | None:
        """None if the table has no such column, or the row has nothing in it."""
        at = self.places.get(field, len(cells))
        if at >= len(cells) or (text := cells[at]).lower() in values.NOTHING:
            return None
        if text[0] in "#E" and SPREADSHEET_ERROR.fullmatch(text):
            raise self.fault(field, f"{text!r:.30} is a spreadsheet's error")
        return text

    def fault(self, field: str, cause: object) -> ValueError:
        return ValueError(f"in column {self.heading(field)!r:.40}, {cause}")

    def read(self, cells: Sequence[str], field: str, reader: Callable[[str], T]) -> T:
        text = self.text(cells, field) or ""
        try:
            return reader(text)
        except ValueError as error:
            raise self.fault(field, error) from None

    def _number(self, text: str) -> Quantity:
        return number(values.unwrapped(text), self.decimal, ", or give --decimal")

    def amount(self, cells: Sequence[str], field: str) -> Quantity:
        return self.read(cells, field, self._number)

    def whole(self, cells: Sequence[str], field: str) -> int:
        if not isinstance(value := self.amount(cells, field), int):
            raise self.fault(field, f"{value} is not a whole number")
        return value

    def position(self, cells: Sequence[str]) -> tuple[Quantity, Quantity]:
        if "position" not in self:
            return self.amount(cells, "x"), self.amount(cells, "y")
        return self.read(cells, "position", pair)

    def lacking(self, needed: Iterable[str]) -> list[str]:
        paired = ("x", "y") if "position" in self else ()
        unmet = [field for field in needed if field not in self]
        return [field for field in unmet if field not in paired]

    def require(self, needed: Iterable[str], flag: str) -> None:
        if lacking := self.lacking(needed):
            raise ValueError(
                f"no column holds {listed(lacking, 'or')}: name one with {flag} {lacking[0]}=NAME. "
                f"The columns are {one_line(', '.join(self.headings)):.300}"
            )

    def choices(self, flag: str) -> Iterator[str]:
        """A remark for each field that several columns fit."""
        for field, others in self.rivals.items():
            names = [self.headings[at] for at in others]
            field = "position" if field in "xy" and bare(names[0]) in _PAIRS else field
            taken = self.heading(field if field in self else "x")
            yield one_line(
                f"{listed([taken, *names])} could each be {field}, and {taken} was taken: "
                f"for another, give {flag} {field}={names[0]}"
            )

    def __str__(self) -> str:
        named = ((field, self.headings[at]) for field, at in self.places.items())
        used = ", ".join(f if bare(f) == bare(name) else f"{f}={name}" for f, name in named)
        return one_line(used)


def pair(text: str) -> tuple[Quantity, Quantity]:
    """GAMA's points have a third coordinate."""
    words = values.items(text)
    if len(words) == 3 and not words[2].strip("0."):
        words.pop()
    if len(words) != 2 or not all(map(is_number, words)):
        raise ValueError(f"{text!r:.30} is not a pair such as (3, 7)")
    return number(words[0]), number(words[1])


def place_of(column: str, headings: Sequence[str]) -> int:
    """A column is given by its heading or its number, from 1."""
    keys = [bare(heading) for heading in headings]
    for name, names in ((column, headings), (bare(column) or None, keys)):
        if names.count(name) > 1:
            raise ValueError(f"two columns are called {column!r:.40}: give a number instead")
        if name is not None and name in names:
            return names.index(name)
    if re.fullmatch(r"[1-9]\d{0,5}", column) and int(column) <= len(headings):
        return int(column) - 1
    raise ValueError(f"there is no column {column!r:.40}{suggestion(column, headings)}")


def columns_in(
    headings: Sequence[str], names: Names, given: Mapping[str, str], flag: str = "--column"
) -> Columns:
    """A field that is given an empty column is left out."""
    places = {field: place_of(column, headings) for field, column in given.items() if column}
    # pandas and R tell a second `sugar` from the first by calling it `sugar.1`.
    keys = [bare(re.sub(r"(?<=[a-z]{3})(?<!pos)\.\d$", "", heading)) for heading in headings]
    settled = {*given, *(("x", "y") if "position" in places else ())}
    settled |= {"position"} if places.keys() & {"x", "y"} else set()
    fitting: dict[str, list[int]] = {}
    for field in (field for field in names if field not in settled):
        free = [(at, key) for at, key in enumerate(keys) if at not in places.values()]
        found = [at for name in (bare(field), *names[field]) for at, key in free if key == name]
        # R calls a column of row names X, and Mesa's model may have a Sugar beside its agents'.
        found.sort(key=lambda at: headings[at] != field)
        alike = [at for at in found if bare(headings[at]) == bare(headings[found[0]])]
        if len(alike) > 1 and [headings[at] for at in alike].count(field) != 1:
            twins = f"columns {alike[0] + 1} and {alike[1] + 1} are both called {keys[found[0]]}"
            raise ValueError(f"{twins}: choose one, as {flag} {field}={alike[0] + 1}")
        if found:
            places[field], *fitting[field] = found
    if {"x", "y", "position"} <= places.keys():
        fitting["x"].append(places.pop("position"))
        del fitting["position"]
    elif "position" in places:
        places = {field: at for field, at in places.items() if field not in ("x", "y")}
    taken = {*places.values(), *(at for at, key in enumerate(keys) if key == "iteration")}
    rivals = {f: [at for at in found if at not in taken] for f, found in fitting.items()}
    return Columns(
        headings,
        {field: places[field] for field in names if field in places},
        {field: found for field, found in rivals.items() if found and field in places},
    )
