"""The rule application sequence: which rules may run in a step, and in what order.

Tick
[Growback | SeasonalGrowback]
[Movement | (MovementPollution ; PollutionDiffusion) | Combat]
{Inheritance} {Death {[Replacement | AgentMating]}}
{Trade} {Culture} {PayLoans ; MakeLoans}
{Transmission ; ImmuneResponse}

Trade is the one addition to the specification's grammar.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, product

GRAMMAR: tuple[tuple[tuple[str, ...], ...], ...] = (
    (("Tick",),),
    (("Growback",), ("SeasonalGrowback",)),
    (("Movement",), ("MovementPollution", "PollutionDiffusion"), ("Combat",)),
    ((), ("Inheritance",)),
    ((), ("Death",), ("Death", "Replacement"), ("Death", "AgentMating")),
    ((), ("Trade",)),
    ((), ("Culture",)),
    ((), ("PayLoans", "MakeLoans")),
    ((), ("Transmission", "ImmuneResponse")),
)

RULES = tuple(dict.fromkeys(rule for slot in GRAMMAR for choice in slot for rule in choice))


def legal_sequences() -> Iterator[tuple[str, ...]]:
    """Every sequence that the grammar derives."""
    return (tuple(chain.from_iterable(choices)) for choices in product(*GRAMMAR))


def sequence_fault(rules: Sequence[str]) -> str | None:
    """Why the grammar does not derive `rules`, or None when it does."""
    for rule in rules:
        if rule not in RULES:
            return f"{rule!r} is not a rule; the rules are {', '.join(RULES)}"
        if rules.count(rule) > 1:
            return f"{rule} may be applied only once in a step"
    expected: list[str] = []
    for slot in GRAMMAR:
        used = {rule for choice in slot for rule in choice if rule in rules}
        fitting = [choice for choice in slot if used <= set(choice)]
        if not used and () not in slot:
            return f"every sequence needs {' or '.join(choice[0] for choice in slot)}"
        if not fitting:
            rivals = [choice[-1] for choice in slot if choice and choice != ("Death",)]
            named = [rule for rule in rules if rule in used and rule != "Death"]
            return f"{' and '.join(named)} exclude each other: choose among {', '.join(rivals)}"
        if missing := [rule for rule in fitting[0] if rule not in used]:
            return f"{min(used)} cannot be used without {missing[0]}"
        expected += fitting[0]
    for found, wanted in zip(rules, expected, strict=True):
        if found != wanted:
            return f"{wanted} must come before {found}"
    return None
