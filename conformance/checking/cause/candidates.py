"""The changes of setting that are worth trying, from the tables of options and rules."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from conformance.checking.cause.recheck import Change, Changes, Run, Step
from conformance.clauses.finding import amount, listed
from conformance.readings import is_read
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.notation import LAND, parse, written
from sugarscape_ref.sequence import GRAMMAR

# Options in which the named dialects often depart from the book are tried first.
_LIKELIEST_FIRST = sorted(
    OPTIONS,
    key=lambda name: sum(getattr(d, name) == getattr(Dialect(), name) for d in DIALECTS.values()),
)


def _option(name: str, value: str | bool) -> Change:
    return Change(name, f"{name}={str(value).lower()}", OPTIONS[name][value])


def _rules(slot: int, base: Dialect) -> Iterator[tuple[tuple[str, ...], Change]]:
    """Each other choice in one slot of the grammar, with the change that makes it. A user's own
    rule is never dropped.
    """
    had = [rule for rule in base.rules if any(rule in choice for choice in GRAMMAR[slot])]
    for choice in GRAMMAR[slot]:
        added = [rule for rule in choice if rule not in had]
        dropped = [rule for rule in had if rule not in choice]
        if any(rule in dropped for rule, _ in base.own_rules):
            continue
        if added:
            instead = f" in place of {listed(dropped)}" if dropped else " too"
            flag, meaning = f"rules+={','.join(added)}", f"each step runs {listed(added)}{instead}"
            yield choice, Change(f"rules {slot}", flag, meaning)
        elif dropped:
            flag, meaning = f"rules-={','.join(dropped)}", f"no step runs {listed(dropped, 'or')}"
            yield choice, Change(f"rules {slot}", flag, meaning)


def _retimed(step: str) -> Iterator[Change]:
    """A step that is spelt out refuses the shorthands, so its sweeps over the land are moved."""
    sweeps = parse(step)
    for sweep in (sweep for sweep in sweeps if sweep[0] in LAND):
        rest = tuple(other for other in sweeps if other != sweep)
        for where, moved in (("start", (sweep, *rest)), ("end", (*rest, sweep))):
            yield Change(
                "step", f"step={written(moved)}", f"{sweep[0]} comes at the step's {where}"
            )


def _growth(step: Step) -> Iterator[Change]:
    """The commonest gain of the cells that had room to grow, and stopped short of full."""
    before, after = step.before.state, step.during[-1].state
    cells = zip(before.sugar.values(), after.sugar.values(), after.max_sugar.values(), strict=False)
    gains = Counter(round(new - old, 6) for old, new, most in cells if old <= new < most)
    for gain, _ in gains.most_common(1):
        meaning = f"cells regain {amount(gain)} in each step"
        yield Change("sugar_growth", f"sugar_growth={amount(gain)}", meaning)


def joined(changes: Changes, change: Change) -> Changes:
    return (*(other for other in changes if other.subject != change.subject), change)


class Candidates:
    def __init__(self, run: Run) -> None:
        self._run, self._base = run, run.dialect
        self._measured: dict[Change, None] = {}

    def learn_from(self, step: Step) -> None:
        self._measured |= dict.fromkeys(_growth(step) if step.during else ())

    @cached_property
    def _ranges(self) -> list[Change]:
        """Declared ranges, widened to hold the agents that were seen."""
        changes = []
        for name, seen in self._run.result.constants.items():
            stated, least = getattr(self._base.constants, name), "min" in name
            declared = name in self._base.declared and stated is not None
            if declared and (seen < stated if least else seen > stated):
                meaning = f"{name} is {amount(seen)}, to hold the agents that were seen"
                changes.append(Change(name, f"{name}={seen}", meaning))
        return changes

    def single(self, dialect: Dialect) -> Iterator[Change]:
        """What could next be changed in a dialect that is the user's, or was made from it."""
        yield from self._ranges
        for name in _LIKELIEST_FIRST:
            # A sweep over cells takes seconds to rule out, so only a named dialect brings it in.
            if is_read(name, dialect) and (name, dialect.sweep) != ("sweep", "agents"):
                yield from self._others(name)
        if is_read("season_offset", dialect):
            yield Change("season_offset", "season_offset=1", "the seasons turn one step later")
        yield from _retimed(self._base.step) if self._base.step else ()
        for slot in range(len(GRAMMAR)):
            yield from (change for _, change in _rules(slot, self._base))
        yield from self._measured

    def refinements(self, change: Change) -> Iterator[Change]:
        """The options that only a rule which the change adds would read."""
        if change.flag.startswith("rules+="):
            rules = tuple(change.flag.removeprefix("rules+=").split(","))
            for name in OPTIONS:
                if is_read(name, Dialect(rules=rules)) and not is_read(name, self._base):
                    yield from self._others(name)

    def _others(self, name: str) -> Iterator[Change]:
        values = (value for value in OPTIONS[name] if value != getattr(self._base, name))
        return (_option(name, value) for value in values)

    def named(self) -> Iterator[Changes]:
        """The changes that lead to each named dialect, which may help only when made together."""
        for model in DIALECTS.values():
            changes = [
                change
                for slot, choices in enumerate(GRAMMAR)
                for choice, change in _rules(slot, self._base)
                if choice == max((c for c in choices if set(c) <= set(model.rules)), key=len)
            ]
            changes += (
                _option(name, value)
                for name in OPTIONS
                if (value := getattr(model, name)) != getattr(self._base, name)
                and is_read(name, model)
            )
            yield tuple(changes)
