"""An identification as JSON, and as a dialect file."""

from itertools import islice
from typing import Any

import msgspec
import tomli_w

from conformance import settings
from conformance.identification import step_order, wording
from conformance.identification.changes import BOOK, changed, value_of
from conformance.identification.outcome import Identification
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.sequence import RULES

FORMAT, VERSION = "sugarscape-identification", 1


def _with_sequences(found: Identification, kind: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """A rule in doubt is listed by its own name if it is applied, and by its effect on `rules`."""
    dialect = found.dialect
    rivals = (changed(dialect, {rule: values[0]}) for rule, values in kind.items() if rule in RULES)
    sequences = list(dict.fromkeys(rival.rules for rival in rivals if rival))
    listed = {name: values for name, values in kind.items() if name in found.settings}
    return listed | ({"rules": sequences} if sequences else {})


def _other_steps(found: Identification) -> list[str]:
    """A few of the orders that differ in one part. No evidence fixes every part's place."""
    orders = step_order.reorderings(step_order.order_of(found.dialect))
    rivals = filter(None, (changed(found.dialect, {"step": order}) for order in orders))
    steps = dict.fromkeys(value_of("step", rival) for rival in rivals)
    return list(islice((step for step in steps if step != found.dialect.step), 3))


def to_json(found: Identification) -> str:
    """A result as `check` writes it, under the dialect that was found, and then the dialect."""
    others, step = found.others, found.dialect.step
    options = {name: value for name, value in found.settings.items() if name in OPTIONS}
    document = msgspec.structs.asdict(found.result) | {
        "format": FORMAT,
        "version": VERSION,
        "explained": found.explained,
        "rules": found.dialect.rules,
        "options": options | ({"step": step} if step else {}),
        "behaviour": found.constants,
        "open": _with_sequences(found, others.open),
        "unsettled": _with_sequences(found, others.unsettled),
        "untried": _with_sequences(found, others.untried)
        | ({"step": _other_steps(found)} if step else {}),
        "named": others.named,
        "differences": {
            source: [each._asdict() for each in wording.differences(found, DIALECTS[source])]
            for source in wording.SOURCES
        },
        "adapter_failures": found.evidence.failures,
        "evidence": wording.rules_shown(found) | {f.name: f.grounds for f in wording.facts(found)},
        "order": {fact: why.words for fact, why in found.ledger.order.items()},
        "unexplained": [] if found.result.verdict == "conforms" else found.ledger.unexplained,
        "overruled": found.overruled,
        "continuous": found.continuous,
    }
    return msgspec.json.format(msgspec.json.encode(document), indent=1).decode() + "\n"


def to_toml(found: Identification) -> str:
    """Every option that the rules read is spelt out, with its meaning and standing beside it."""

    def entry(name: str, value: Any) -> str:
        standing = wording.doubt(name, found) or wording.grounds(name, found)
        remark = f"{wording.meaning(name, value)} ({standing})"
        return f"{tomli_w.dumps({name: value}).strip():<28} # {remark}"

    dialect = found.dialect
    about = {"format": settings.FORMAT, "version": settings.VERSION, "name": dialect.name}
    timing = {"step": dialect.step} if dialect.step else {"rules": dialect.rules}
    parts = [tomli_w.dumps({**about, "base": "book", **timing}), "[options]"]
    parts += [entry(name, value) for name, value in found.settings.items() if name in OPTIONS]
    constants = [
        entry(name, value)
        for name, value in found.constants.items()
        if name in dialect.declared or value != value_of(name, BOOK)
    ]
    return "\n".join([*parts, *(["\n[constants]", *constants] if constants else ()), ""])
