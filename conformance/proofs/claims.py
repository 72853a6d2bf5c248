"""The claims that each form of `sugarscape prove` examines."""

from collections.abc import Iterator

from conformance.logic.solver import Solver
from conformance.proofs import (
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
from sugarscape_ref.dialect import Dialect

OBLIGATIONS = (
    *beginning.OBLIGATIONS,
    *preservation.OBLIGATIONS,
    *trading.OBLIGATIONS,
    *wealth.OBLIGATIONS,
    *strings.OBLIGATIONS,
)


def claims(constants: Dialect | None = None, *, as_printed: bool = False) -> Iterator[Line]:
    """Each line as soon as it is decided."""
    if constants:
        yield from judge_constants(constants, as_printed=as_printed)
    elif as_printed:
        solver, evidence = Solver(), [*errata_state.evidence(), *errata_rules.evidence()]
        yield from (item.line(solver) for item in sorted(evidence, key=lambda item: item.erratum))
    else:
        yield from map(discharge, OBLIGATIONS)


def preamble(constants: Dialect | None, *, as_printed: bool) -> str:
    text = "the specification as printed" if as_printed else "the corrected specification"
    if constants:
        return f"Your constants, against {text}."
    if as_printed:
        return f"Claims of {text}. For more on one: sugarscape explain E01\n"
    return (
        f"Obligations of {text}. A bound limits agents, cells, loans and bits,\n"
        "but not amounts or ages. Under a proof: what fails when an assumption is dropped.\n"
    )
