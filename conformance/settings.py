"""Builds a dialect from a name or a TOML file, with `KEY=VALUE` settings on top."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

from msgspec.structs import replace

from conformance.clauses.finding import listed
from conformance.errors import InputError, note
from conformance.files import code_pages, limits
from conformance.files.reading import AnyPath, code_page_unknown, whole_text
from conformance.files.tables import number
from conformance.names import one_line
from conformance.own_rules.loading import OwnRules, loaded
from sugarscape_ref.constants import Constants
from sugarscape_ref.dialect import OPTIONS, Dialect, timing_fault
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.notation import NAMES, StepError, parse
from sugarscape_ref.sequence import GRAMMAR, RULES
from sugarscape_ref.timing import narrowed, shorthands, with_step

FORMAT, VERSION = "sugarscape-dialect", 1
Settings = Mapping[str, Any] | Iterable[str]

_TYPES = get_type_hints(Constants)
_SYNONYMS = {
    "m": ("width", "height"),
    "size": ("width", "height"),
    "population": ("initial_population_size",),
    "initialpopulation": ("initial_population_size",),
    "winnerrate": ("winter_rate",),
    "startsugarmin": ("initial_sugar_min",),
    "startsugarmax": ("initial_sugar_max",),
}
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_LENGTHS = ("culture_count", "immunity_length", "max_disease_length", "disease_count")


def _bare(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()


_KEYS = {_bare(name): (name,) for name in (*OPTIONS, *_TYPES, "rules", "step")} | _SYNONYMS


def suggestion(word: str, known: Iterable[str]) -> str:
    """`; did you mean x?`, or nothing when no known word is close."""
    by_bare = {_bare(name): name for name in known}
    close = get_close_matches(_bare(word)[:100], by_bare, n=3)
    return f"; did you mean {listed((by_bare[name] for name in close), 'or')}?" if close else ""


def _choice(value: object, choices: Iterable[str | bool]) -> str | bool:
    options = list(choices)
    table: Mapping[str, str | bool] = _TRUTH
    if True not in options:
        table = {_bare(str(option)): option for option in options}
    if _bare(str(value)) not in table or str(value).startswith("-"):
        names = listed((str(option).lower() for option in options), "or")
        raise ValueError(f"it must be {names}, not {value!r:.40}")
    return table[_bare(str(value))]


def _constant(name: str, value: object) -> object:
    kind = _TYPES[name]
    if kind is bool or get_origin(kind) is Literal:
        return _choice(value, get_args(kind) or (True, False))
    if type(None) in get_args(kind) and str(value).lower() in ("none", "null"):
        return None
    amount = number(str(value).strip())
    if kind is int and not isinstance(amount, int):
        raise ValueError(f"it must be a whole number, not {amount}")
    if name in _LENGTHS and amount > limits.LONGEST_BIT_STRING:
        raise ValueError(f"it may be at most {limits.LONGEST_BIT_STRING}")
    return amount


def _rule_names(value: object) -> list[str]:
    words = re.findall(r"[^\s,;\[\]()\"']+", str(value))
    known = {_bare(rule): rule for rule in RULES}
    for word in words:
        if _bare(word) not in known:
            hint = suggestion(word, RULES) or f"; the rules are {', '.join(RULES)}"
            raise ValueError(f"{word!r:.40} is not a rule{hint}")
    return [known[_bare(word)] for word in words]


def _rules(current: tuple[str, ...], operator: str, value: object) -> tuple[str, ...]:
    """`+` adds rules in the grammar's order, in place of any that they exclude."""
    named = _rule_names(value)
    if operator == "-":
        return tuple(rule for rule in current if rule not in named)
    if operator != "+":
        return tuple(named)
    rules: list[str] = []
    for slot in GRAMMAR:
        added = [rule for rule in named if any(rule in choice for choice in slot)]
        fitting = [choice for choice in slot if set(added) <= set(choice)]
        had = [rule for rule in current if any(rule in choice for choice in slot)]
        rules += had if set(added) <= set(had) else fitting[0] if fitting else added
    return tuple(rules)


def _stepped(dialect: Dialect, value: object) -> Dialect:
    if not isinstance(value, str):
        raise ValueError('it must be text, such as "Tick; Growback; [Movement, Death]"')
    text = re.sub(r"\s", " ", value)
    try:
        return with_step(dialect, text)
    except StepError as error:
        hint = error.word and (suggestion(error.word, NAMES) or f"; use {', '.join(NAMES)}")
        start = max(error.at - 60, 0)
        shown = "".join(c if c.isprintable() else "?" for c in text[start : error.at + 30])
        pointer = " " * (error.at - start) + "^"
        raise ValueError(
            f"at character {error.at + 1}: {error}{hint}\n  {shown}\n  {pointer}"
        ) from None


def _settled_by_step(dialect: Dialect) -> dict[str, Any]:
    return shorthands(parse(dialect.step), dialect) if dialect.step else {}


def _set(dialect: Dialect, key: str, value: object) -> Dialect:
    operator = key[-1] if key.endswith(("+", "-")) else ""
    word = re.sub(r"(?i)^(constants|options)\.", "", key.removesuffix(operator).strip())
    if _bare(word) not in _KEYS:
        hint = suggestion(word, (*OPTIONS, *_TYPES, "rules", "step"))
        raise ValueError(f"no such option or constant{hint or '; see `sugarscape dialects book`'}")
    for name in _KEYS[_bare(word)]:
        if name == "rules" and dialect.step:
            named, applied, was = set(_rule_names(value)), set(dialect.rules), dialect.step
            wanted = {"+": applied | named, "-": applied - named}.get(operator, named)
            dialect = _stepped(dialect, narrowed(dialect.step, wanted))
            if unplaced := [r for r in RULES if r in wanted - applied - set(dialect.rules)]:
                raise ValueError(f"the step says otherwise, so place {listed(unplaced)} in: {was}")
        elif name == "rules":
            dialect = replace(dialect, rules=_rules(dialect.rules, operator, value))
        elif operator:
            raise ValueError(f"only rules can take {operator}=")
        elif name == "step":
            dialect = _stepped(dialect, value)
        elif name in OPTIONS:
            dialect = replace(dialect, **{name: _choice(value, OPTIONS[name])})
        else:
            constants = replace(dialect.constants, **{name: _constant(name, value)})
            dialect = replace(dialect, constants=constants)
        if name in (settled := _settled_by_step(dialect)) and settled[name] != getattr(
            dialect, name
        ):
            raise ValueError(f"the step says otherwise, so change the step itself: {dialect.step}")
        dialect = replace(dialect, declared=dialect.declared | {name})
    return dialect


def _pairs(settings: Settings) -> Iterator[tuple[str, object]]:
    if isinstance(settings, Mapping):
        yield from settings.items()
        return
    for setting in [settings] if isinstance(settings, str) else settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write it as KEY=VALUE")
        yield key.strip(), value.strip()


def adjusted(dialect: Dialect, settings: Settings, place: str = "--set") -> Dialect:
    """The dialect with these options, constants and rules declared. `place` is for messages."""
    if dialect.step and timing_fault(dialect):  # it was made by hand, and its shorthands lag
        settings = {"step": dialect.step} | dict(_pairs(settings))
    for key, value in _pairs(settings):
        try:
            dialect = _set(dialect, key, value)
        except ValueError as error:
            raise InputError(f"{place} {key:.60}: {error}") from None
    if fault := timing_fault(dialect):
        raise InputError(f"{place} rules: {fault}")
    if "Trade" in dialect.rules and "spice" not in dialect.declared:
        dialect = replace(dialect, spice=True)
    return dialect


def with_trace_constants(dialect: Dialect, constants: Mapping[str, Any], place: str) -> Dialect:
    """A trace's constants count as declared, but give way to the user's. Others are ignored."""
    known = {
        name: value
        for key, value in constants.items()
        for name in _KEYS.get(_bare(key), ())
        if name in _TYPES and name not in dialect.declared
    }
    return adjusted(dialect, known, place)


def named_dialect(name: str, place: str = "") -> Dialect:
    for known, dialect in DIALECTS.items():
        if _bare(known) == _bare(name):
            return dialect
    hint = suggestion(name, DIALECTS) or "."
    raise InputError(
        f"{place}unknown dialect {name!r:.60}{hint} "
        f"Name one of {', '.join(DIALECTS)}, or a .toml file"
    )


def _entries(path: AnyPath, text: str) -> Iterator[tuple[str, object]]:
    """Keys may stand at the top of the file, or under [options] or [constants]."""
    if limits.too_deep(text):
        raise InputError(f"{path}: brackets nest more than {limits.DEEPEST_NESTING} deep")
    try:
        document = tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        hint = "Write key = value, with words in straight quotes and a point in decimals"
        if code_page_unknown(path):
            hint += f". The file is not UTF-8, which may be the cause: {code_pages.ADVICE}"
        raise InputError(f"{path}: not valid TOML: {error}. {hint}") from None
    for key, value in document.items():
        if isinstance(value, dict) and _bare(key) in ("options", "constants"):
            yield from value.items()
        else:
            yield key, value


def read_dialect(path: AnyPath, base: str = "book") -> Dialect:
    """A dialect file. A file of constants alone is one too."""
    text = whole_text(path)

    def place(key: str) -> str:
        found = re.search(rf"(?mi)^[ \t\[\"']*(\w+\.)?{re.escape(key)}[ \t\"']*[=\]]", text)
        line = text.count("\n", 0, found.start()) + 1 if found else None
        return f"{path}, line {line}:" if line else f"{path}:"

    entries = list(_entries(path, text))
    about = {_bare(key): value for key, value in entries if _bare(key) not in _KEYS}
    if str(about.get("format", FORMAT)).lower() != FORMAT:
        raise InputError(f"{place('format')} the format is not {FORMAT!r}")
    if about.get("version", VERSION) not in (VERSION, str(VERSION)):
        raise InputError(f"{place('version')} only version {VERSION} can be read: upgrade")
    dialect = named_dialect(str(about.get("base", base)), f"{place('base')} ")
    stated: dict[str, object] = {}
    for key, value in entries:
        if _bare(key) not in ("format", "version", "base", "name", "description"):
            dialect = adjusted(dialect, {key: value}, place(key))
            for name in _KEYS[_bare(key)]:
                if stated.setdefault(name, value) != value and name != "rules":
                    raise InputError(f"{place(key)} {name} is given two different values")
    name = str(about.get("name", Path(path).stem))
    if "name" in about and not code_pages.surely_western(name) and code_page_unknown(path):
        name = Path(path).stem
        cause = "the name is in an unknown code page, so the file's own name is used"
        note(place("name").removesuffix(":"), f"{cause}: {code_pages.ADVICE}")
    return replace(dialect, name=one_line(name))


def _with_own_rules(dialect: Dialect, given: OwnRules) -> Dialect:
    """A rule that the dialect lacks is added, unless it would push another out."""
    guards = loaded(dict(dialect.own_rules))
    for rule, guard in loaded(given).items():
        guards[rule] = guard
        if rule in dialect.rules:
            continue
        if dialect.step:
            raise InputError(f"--rule {rule}: the step has no {rule}: {dialect.step}")
        wider = adjusted(dialect, {"rules+": rule}, "--rule")
        if lost := [other for other in dialect.rules if other not in wider.rules]:
            raise InputError(f"--rule {rule}: {dialect.name} has {listed(lost)} in its place")
        dialect = wider
    return replace(dialect, own_rules=tuple(p for p in guards.items() if p[0] in dialect.rules))


def load_dialect(
    dialect: Dialect | AnyPath, settings: Settings = (), *, own_rules: OwnRules = ()
) -> Dialect:
    """A dialect, given by name or as a TOML file, with settings applied.

    `settings` is a mapping such as `{"stay": False}`, or strings such as `"stay=false"`.
    `own_rules` puts functions in the place of rules' turns: `{"Culture": listen}`, or strings such
    as `"Culture=mine.py:listen"`.
    """
    if not isinstance(dialect, Dialect):
        name = str(dialect)
        in_file = name.lower().endswith(".toml") or re.search(r"[/\\.]", name)
        if in_file and os.path.isfile(name) and not whole_text(name).strip():  # noqa: PTH113
            raise InputError(f"{name}: the file is empty")
        dialect = read_dialect(dialect) if in_file else named_dialect(name)
    dialect = adjusted(dialect, settings)
    return _with_own_rules(dialect, own_rules) if own_rules or dialect.own_rules else dialect


def departures(dialect: Dialect, base: Dialect) -> dict[str, Any]:
    """The rules and options in which a dialect differs from another. A step stands for the
    shorthands that it settles."""
    settled = _settled_by_step(dialect).items()
    implied = {name for name, value in settled if value != "cell-held"}
    names = [name for name in ("rules", "step", *OPTIONS) if name not in implied]
    if base.step and not dialect.step:
        names.remove("step")
    return {n: getattr(dialect, n) for n in names if getattr(dialect, n) != getattr(base, n)}


def dialect_toml(dialect: Dialect) -> str:
    """A file from which `load_dialect` makes the same dialect."""
    import tomli_w

    # Undeclared constants are only defaults, so they must come from the base and not be written.
    def undeclared_gaps(base: Dialect) -> tuple[int, bool]:
        gaps = (getattr(base.constants, n) != getattr(dialect.constants, n) for n in open_names)
        return sum(gaps), base.name != dialect.name

    open_names = [name for name in _TYPES if name not in dialect.declared]
    base = min(
        sorted(DIALECTS.values(), key=lambda d: len(departures(dialect, d))), key=undeclared_gaps
    )
    options = departures(dialect, base)
    options.pop("rules", None)
    timing = {"step": options.pop("step")} if dialect.step else {"rules": dialect.rules}
    constants = {
        name: "none" if value is None else value
        for name in _TYPES
        if (value := getattr(dialect.constants, name)) != getattr(base.constants, name)
        or name in dialect.declared
    }
    about = {"format": FORMAT, "version": VERSION, "name": dialect.name, "base": base.name}
    return tomli_w.dumps({**about, **timing, "options": options, "constants": constants})
