"""Holds constants to the sets in which the Z declares them."""

from collections.abc import Iterator

from conformance.logic.explanation import numbers
from conformance.logic.terms import exact
from conformance.proofs.examples import options_of, z_name
from conformance.proofs.translation.binders import Scope, declared
from conformance.proofs.translation.one_size import OneSize
from conformance.proofs.translation.terms import FALSE
from conformance.proofs.translation.translator import Translator
from conformance.z.specification import Specification
from conformance.z.syntax import Node
from sugarscape_ref.dialect import Dialect


def _written(within: Node) -> str:
    return within.text if within.op == "global" else "its set" if within.args else within.op


def ill_typed(dialect: Dialect, specification: Specification) -> Iterator[str]:
    """Which numbers are in AMOUNT depends on the dialect's options."""
    ours = numbers(dialect)
    values = {z_name(name): exact(value) for name, value in ours.items()}
    translator = Translator(specification, OneSize(), options_of(dialect) | values)
    for name, value in ours.items():
        box = specification.named.get(z_name(name))
        for decl in box.parts if box and box.kind == "axiom" else ():
            if decl.text == z_name(name):
                scope = Scope({decl.text: translator.named(decl.text)})
                if declared(translator, decl, scope, scope) is FALSE:
                    within = _written(decl.args[0])
                    yield f"{name} = {value}, but {decl.text} must be in {within} ({decl.place})"
