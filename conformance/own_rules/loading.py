"""Reads `--rule Culture=mine.py:listen`, and its like in the API."""

import inspect
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from conformance.errors import InputError
from conformance.names import one_line
from conformance.own_rules.guard import OwnRule, Turn
from conformance.own_rules.source import Source
from sugarscape_ref.schedule import ONE_AT_A_TIME

OwnRules = Mapping[str, Turn | str] | Iterable[str]

_FORM = "write it as RULE=FILE.py:FUNCTION"


def _pairs(given: OwnRules) -> Iterator[tuple[str, Turn | str]]:
    if isinstance(given, Mapping):
        yield from given.items()
        return
    for text in [given] if isinstance(given, str) else given:
        rule, equals, place = str(text).partition("=")
        if not equals:
            raise InputError(f"--rule {rule:.60}: {_FORM}")
        yield rule, place.strip()


def files_in(flags: Iterable[str]) -> list[str]:
    """The files that these `--rule` flags name, which no output may overwrite."""
    return [flag.partition("=")[2].rpartition(":")[0].strip() for flag in flags]


def _rule_named(name: str) -> str:
    for rule in ONE_AT_A_TIME:
        if rule.lower() == name.strip().replace("_", "").replace("-", "").lower():
            return rule
    rules = ", ".join(ONE_AT_A_TIME)
    raise InputError(f"--rule {name:.40}: only a rule with a turn can be replaced: {rules}")


def _source(rule: str, place: str) -> Source:
    file, _, name = place.rpartition(":")
    if not (file.lower().endswith(".py") and name.isidentifier()):
        raise InputError(f"--rule {rule}={place:.200}: {_FORM}")
    try:
        path = Path(file).expanduser().absolute()
        return Source(str(path), path.read_bytes(), name)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{file}: {getattr(error, 'strerror', None) or error}") from None


def _guarded(rule: str, given: Turn | str) -> OwnRule:
    if isinstance(given, OwnRule):
        return OwnRule(rule, given.label, given.origin)
    if isinstance(given, str):
        guard = OwnRule(rule, one_line(given), _source(rule, given))
    elif callable(given):
        guard = OwnRule(rule, one_line(getattr(given, "__name__", type(given).__name__)), given)
    else:
        raise InputError(f'{rule}: {given!r:.40} is neither a function nor "FILE.py:FUNCTION"')
    try:
        inspect.signature(guard.function).bind(*range(4))
    except (TypeError, ValueError):
        raise guard.failure("must take (state, agent_id, dialect, choices)") from None
    return guard


def loaded(given: OwnRules) -> dict[str, OwnRule]:
    """Each rule with its function. This runs the files that are named."""
    guards: dict[str, OwnRule] = {}
    for name, turn in _pairs(given):
        if (rule := _rule_named(str(name))) in guards:
            raise InputError(f"--rule {rule}: a rule can be replaced only once")
        guards[rule] = _guarded(rule, turn)
    return guards
