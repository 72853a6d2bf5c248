"""Changes to the user's dialect, each as a flag and in words."""

from collections.abc import Iterator

from conformance.cause.recheck import Change, Changes, Run
from conformance.clauses.finding import amount, listed
from conformance.identification.changes import BEHAVIOUR, applies, value_of
from conformance.identification.wording import meaning
from conformance.readings import is_read
from conformance.settings import departures
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.notation import LAND, parse, written
from sugarscape_ref.sequence import GRAMMAR
from sugarscape_ref.timing import phases, with_step

# Options in which the named dialects often depart from the book are tried first.
_LIKELIEST_FIRST = sorted(
    OPTIONS,
    key=lambda name: sum(getattr(d, name) == getattr(Dialect(), name) for d in DIALECTS.values()),
)


def _setting(name: str, value: object) -> Change:
    return Change(name, f"{name}={str(value).lower()}", meaning(name, value))


def _rules(slot: int, base: Dialect) -> Iterator[tuple[tuple[str, ...], Change]]:
    """Each other choice in one slot of the grammar, with the change that makes it."""
    had = [rule for rule in base.rules if any(rule in choice for choice in GRAMMAR[slot])]
    for choice in GRAMMAR[slot]:
        added = [rule for rule in choice if rule not in had]
        dropped = [rule for rule in had if rule not in choice]
        if added:
            instead = f" in place of {listed(dropped)}" if dropped else " too"
            flag, words = f"rules+={','.join(added)}", f"each step runs {listed(added)}{instead}"
            yield choice, Change(f"rules {slot}", flag, words)
        elif dropped:
            flag, words = f"rules-={','.join(dropped)}", f"no step runs {listed(dropped, 'or')}"
            yield choice, Change(f"rules {slot}", flag, words)


def _retimed(step: str) -> Iterator[Change]:
    """A step that is spelt out refuses the shorthands, so its sweeps over the land are moved."""
    sweeps = parse(step)
    for sweep in (sweep for sweep in sweeps if sweep[0] in LAND):
        rest = tuple(other for other in sweeps if other != sweep)
        for where, moved in (("start", (sweep, *rest)), ("end", (*rest, sweep))):
            yield Change(
                "step", f"step={written(moved)}", f"{sweep[0]} comes at the step's {where}"
            )


def joined(changes: Changes, change: Change) -> Changes:
    return (*(other for other in changes if other.subject != change.subject), change)


def widened_ranges(run: Run) -> Iterator[Change]:
    """Declared ranges, widened to hold the agents that were seen."""
    for name, seen in run.result.constants.items():
        stated, least = getattr(run.dialect.constants, name), "min" in name
        declared = name in run.dialect.declared and stated is not None
        if declared and (seen < stated if least else seen > stated):
            words = f"{name} is {amount(seen)}, to hold the agents that were seen"
            yield Change(name, f"{name}={seen}", words)


def single_changes(base: Dialect, changed: Dialect) -> Iterator[Change]:
    """What could next be changed in a dialect that was made from `base`."""
    for name in _LIKELIEST_FIRST:
        # A sweep over cells takes seconds to rule out, so only the counts bring it in.
        if is_read(name, changed) and (name, changed.sweep) != ("sweep", "agents"):
            yield from (_setting(name, v) for v in OPTIONS[name] if v != getattr(changed, name))
    yield from _retimed(changed.step) if changed.step else ()
    for slot in range(len(GRAMMAR)):
        yield from (change for _, change in _rules(slot, base))


def leading_to(model: Dialect, base: Dialect) -> Iterator[Change]:
    """The changes that make `base` behave as `model` does."""
    if model.step or base.step:
        model = with_step(model, written(phases(model)))
    for name, value in departures(model, base).items():
        if name in OPTIONS and is_read(name, model):
            yield _setting(name, value)
    if model.step and phases(model) != phases(base):
        yield Change("step", f"step={model.step}", f"each step runs {model.step}")
    for slot, choices in enumerate(() if model.step else GRAMMAR):
        wanted = max((c for c in choices if set(c) <= set(model.rules)), key=len)
        yield from (change for choice, change in _rules(slot, base) if choice == wanted)
    for name in BEHAVIOUR:
        if applies(name, model) and value_of(name, model) != value_of(name, base):
            yield _setting(name, value_of(name, model))
