"""The lines of a trace, version 1, as they are written. docs/traces.md describes each key."""

import re
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import Meta, Struct

from conformance.files import limits

FORMAT, VERSION = "sugarscape-trace", 1
IMMORTAL = -1

_RANGE = Meta(ge=-limits.LARGEST_NUMBER, le=limits.LARGEST_NUMBER)
Whole = Annotated[int, _RANGE]
Amount = Whole | Annotated[float, _RANGE]
Id = int | float | str
# A cell is not typed as a tuple: msgspec 0.23 can crash on a tuple in a union.
Turn = Id | Annotated[list[Whole], Meta(min_length=2, max_length=2)]
Rows = list[list[Amount]]
WrittenBits = str | list[int | bool]


class _Record(Struct, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """Only the quick first attempt of `decode` refuses unknown keys; the second drops them."""


class Header(_Record):
    format: str
    version: int
    width: Whole
    height: Whole
    capacity: Rows
    implementation: str | None = None
    dialect: str | None = None
    options: dict[str, Any] | None = None
    constants: dict[str, Any] | None = None
    spice_capacity: Rows | None = None
    growth: Rows | None = None
    replaced: list[str] | None = None


class AgentRecord(_Record):
    id: Id
    x: Whole
    y: Whole
    sugar: Amount
    metabolism: Amount
    vision: Whole
    age: Whole | None = None
    max_age: Amount | None = None
    spice: Amount | None = None
    spice_metabolism: Amount | None = None
    sex: str | None = None
    initial_sugar: Amount | None = None
    initial_spice: Amount | None = None
    culture: WrittenBits | None = None
    immunity: WrittenBits | None = None
    diseases: list[WrittenBits] | None = None
    children: list[Id] | None = None
    fertility_start: Amount | None = None
    fertility_end: Amount | None = None
    income: Amount | None = None


class LoanRecord(_Record):
    lender: Id
    borrower: Id
    principal: Amount
    due: Whole


class StateRecord(_Record, kw_only=True):
    step: Annotated[int, Meta(ge=0, le=limits.LARGEST_NUMBER)]
    after: str | None = None
    sugar: Rows | None = None
    spice: Rows | None = None
    pollution: Rows | None = None
    agents: list[AgentRecord]
    loans: list[LoanRecord] | None = None
    order: list[Turn] | dict[str, list[Turn]] | None = None
    meetings: dict[str, list[tuple[Id, Id]]] | None = None


def bare(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "").replace(" ", "")


R = TypeVar("R", Header, StateRecord)
_NESTED: dict[str, type[_Record]] = {"agents": AgentRecord, "loans": LoanRecord}
_KINDS: list[type[_Record]] = [Header, StateRecord, *_NESTED.values()]
_NAMES = {kind: {bare(n): n for n in kind.__struct_fields__} for kind in _KINDS}


# These keys were once unknown, and so ignored. A stored trace may use one for something else.
_LATER = {
    "replaced": list[str],
    "fertility_start": Amount,
    "fertility_end": Amount,
    "income": Amount,
}


def _fits(value: object, kind: Any) -> bool:
    try:
        msgspec.convert(value, kind, strict=False)
    except msgspec.ValidationError:
        return False
    return True


def _known_keys(value: object, kind: type[_Record]) -> object:
    """`Max-Age` and `maxAge` are `max_age`. A key that is spelt exactly wins over such a one."""
    if not isinstance(value, dict):
        return value
    names, fields = _NAMES[kind], kind.__struct_fields__
    kept = {key: item for key, item in value.items() if key in fields}
    for key in (key for key in value if key not in fields):
        if name := names.get(bare(key)):
            kept.setdefault(name, value[key])
    match value.get("fertility") if kind is AgentRecord else None:
        case [int() | float() as start, int() | float() as end]:
            kept = {"fertility_start": start, "fertility_end": end} | kept
    for key in [key for key in _LATER if key in kept and not _fits(kept[key], _LATER[key])]:
        del kept[key]
    for key, inner in _NESTED.items():
        if isinstance(items := kept.get(key), list):
            kept[key] = [_known_keys(item, inner) for item in items]
    return kept


def converted(value: object, kind: type[R]) -> R:
    """A record from parsed JSON. Raises ValueError, saying what is wrong and where."""
    try:
        return msgspec.convert(_known_keys(value, kind), kind, strict=False)
    except msgspec.ValidationError as error:
        cause, _, where = str(error).replace("`", "").partition(" - at ")
        cause = re.sub(r"int \| float|float \| int", "a number", cause)
        if re.search(r"[<>]= -?(1e\+?15|10{15})", cause):
            cause = f"expected a finite number within ±{limits.LARGEST_NUMBER:.0e}"
        if where.endswith(".age") and cause.endswith("got float"):
            cause = "an age is a fraction, as in continuous time: such programs are out of scope"
        place = f"at {where.removeprefix('$').removeprefix('.')}: " if where else ""
        raise ValueError(f"{place}{cause[0].lower()}{cause[1:]}") from None


def parsed(text: str) -> Any:
    """Any JSON value. Raises ValueError, saying what is wrong and where."""
    if limits.too_deep(text):
        raise ValueError(f"brackets nest more than {limits.DEEPEST_NESTING} deep")
    try:
        return msgspec.json.decode(text)
    except RecursionError:
        raise ValueError(f"brackets nest more than {limits.DEEPEST_NESTING} deep") from None
    except msgspec.DecodeError as error:
        if "truncated" in str(error):
            raise ValueError("the line is cut off: each record must be one whole line") from None
        byte = re.search(r" \(byte (\d+)\)", str(error))
        at = int(byte[1]) if byte else 0
        near = text.encode(errors="replace")[max(at - 25, 0) : at + 15].decode(errors="ignore")
        if odd := re.search(r"(?i)[:,\[]\s*(-?(nan|inf(inity)?))\b", near):
            raise ValueError(f"{odd[1]} is not a finite number, near {near!r}") from None
        cause = re.sub(r"JSON is malformed: | \(byte \d+\)", "", str(error))
        raise ValueError(f"not valid JSON ({cause}) at column {at + 1}, near {near!r}") from None


_ENDLESS = re.compile(r'("max[ _-]?age"\s*:\s*)("?)\+?inf(?:inity)?\2', re.IGNORECASE)
_STATES = msgspec.json.Decoder(StateRecord, strict=False)


def decode(text: str) -> StateRecord:
    """One state line. Raises ValueError, saying what is wrong and where."""
    try:
        return _STATES.decode(text)
    except (msgspec.DecodeError, RecursionError):
        value = parsed(_ENDLESS.sub(rf"\g<1>{IMMORTAL}", text))
    if isinstance(value, dict) and "capacity" in value and "step" not in value:
        raise ValueError("a second header: each run needs a file of its own")
    return converted(value, StateRecord)
