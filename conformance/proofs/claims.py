"""The claims that each form of `sugarscape prove` examines."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache, partial
from pathlib import Path

from conformance.agreement.topics import TOPICS
from conformance.errors import InputError
from conformance.logic.solver import Solver
from conformance.parallel import Workers
from conformance.proofs import (
    agreement,
    beginning,
    errata_rules,
    errata_state,
    preservation,
    strings,
    trading,
    wealth,
)
from conformance.proofs.constants import judge_constants
from conformance.proofs.discharge import discharge
from conformance.proofs.results import Line
from conformance.settings import suggestion
from conformance.z.specification import Specification, read_specification
from sugarscape_ref.dialect import Dialect

# A task may be sent to another process, so it is a module's function, or a `partial` of one.
Task = Callable[[Specification], Sequence[Line]]

OBLIGATIONS = (
    *beginning.OBLIGATIONS,
    *trading.OBLIGATIONS,
    *wealth.OBLIGATIONS,
    *strings.OBLIGATIONS,
)

_read = lru_cache(1)(read_specification)


def _of_the_reference(at: int, _: Specification) -> list[Line]:
    return [discharge(OBLIGATIONS[at])]


def tasks(only: Collection[str] = ()) -> list[Task]:
    """All that `prove` asks of a specification, in the order in which it is printed.

    With `only`, it is just what has one of those names before any dot in its id.
    """
    named: list[tuple[str, Task]] = [
        *((name, partial(preservation.preservation, name)) for name in preservation.OPERATIONS),
        *((o.id.split(".")[0], partial(_of_the_reference, n)) for n, o in enumerate(OBLIGATIONS)),
        *zip((topic.name for topic in TOPICS), agreement.tasks(), strict=True),
    ]
    known = dict(named)
    if stray := [name for name in only if name not in known]:
        hint = suggestion(stray[0], known) or f"; it is one of {', '.join(known)}"
        raise InputError(f"--only {stray[0]!r:.40}: nothing is proved under that name{hint}")
    return [task for name, task in named if name in only or not only]


def _carry_out(folder: Path | None, task: Task) -> Sequence[Line]:
    return task(_read(folder))


def examine(
    chosen: Sequence[Task], folder: Path | None = None, jobs: int = 1
) -> Iterator[Sequence[Line]]:
    """The lines of each task in turn. Bad Z raises InputError at once."""
    _read.cache_clear()
    _read(folder)
    return Workers(jobs).map(partial(_carry_out, folder), chosen)


def claims(constants: Dialect | None = None, *, as_printed: bool = False) -> Iterator[Line]:
    """Each line as soon as it is decided."""
    if constants:
        yield from judge_constants(constants, as_printed=as_printed)
    elif as_printed:
        solver, evidence = Solver(), [*errata_state.evidence(), *errata_rules.evidence()]
        yield from (item.line(solver) for item in sorted(evidence, key=lambda item: item.erratum))
    else:
        yield from (line for lines in examine(tasks(), jobs=0) for line in lines)


def preamble(constants: Dialect | None, folder: Path | None, *, as_printed: bool) -> str:
    text = "the specification as printed" if as_printed else "the corrected specification"
    if constants:
        return f"Your constants, against {text}."
    if as_printed:
        return f"Claims of {text}. For more on one: sugarscape explain E01\n"
    return (
        f"Obligations of {f'the specification in {folder}' if folder else text}.\n"
        "Under a proof: what fails when an assumption is dropped.\n"
    )
