"""An identification in plain words: what is established, on what grounds, and what is not."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from conformance.clauses.finding import listed
from conformance.identification.changes import BOOK, applies, value_of
from conformance.identification.counts.ledger import Ruling, plural
from conformance.identification.outcome import Identification
from conformance.report.dialects import shown
from conformance.report.terminal import counted
from sugarscape_ref.constants import CLOCKS
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.sequence import RULES

SOURCES = {"book": "the book", "spec": "the specification"}
CONTINUOUS = (
    "this looks like a program in continuous time, sampled at intervals: some agents have not "
    "moved, some have moved twice, and each cell has regrown since a moment of its own. Such "
    "programs are out of scope, since the specification has only whole steps"
)
# As shorthands these say more than is true of every step that has them.
_IN_PART = {
    ("social", "in-turn"): "an agent applies a social rule in the turn in which it moves",
    ("metabolism", "tick"): "metabolism is paid in Tick, apart from the move",
}
_CONSTANTS = {
    "sugar_growth": "a cell regains {} in a step",
    "season_length": "a season lasts {} step(s)",
    "winter_rate": "growth is {} times slower in winter",
    "move_cost": "moving costs {} for each cell",
    "production": "each unit gathered makes {} of pollution",
    "consumption": "each unit eaten makes {} of pollution",
    "pollution_rate": "pollution spreads once in {} step(s)",
    "combat_limit": "a victor loots at most {}",
    "child_amt": "a parent needs {}",
    "female_fertility_start": "females are fertile from age {}",
    "male_fertility_start": "males are fertile from age {}",
    "female_fertility_end": "females are fertile up to age {}",
    "male_fertility_end": "males are fertile up to age {}",
    "duration": "a loan runs for {} step(s)",
    "rate": "interest is {} of the principal for each step",
    "season_offset": "seasons turn {} step(s) late",
    "winter_offset": "winter's growth comes {} step(s) late",
    "pollution_start": "pollution forms from step {}",
    "diffusion_start": "pollution spreads from step {}",
}


class Difference(NamedTuple):
    setting: str
    here: str
    there: str


class Fact(NamedTuple):
    """What is established of one setting. `values` has more than one if the evidence rules out the
    book's, and leaves these.
    """

    name: str
    values: list[Any]
    grounds: str

    @property
    def label(self) -> str:
        return f"{self.name} = {listed(map(shown, self.values), 'or')}"

    @property
    def meaning(self) -> str:
        return "; or ".join(meaning(self.name, value) for value in self.values)

    def differs_from(self, source: Dialect) -> bool:
        comparable = self.name in (*OPTIONS, *CLOCKS) or applies(self.name, source)
        return comparable and value_of(self.name, source) not in self.values


def meaning(name: str, value: Any) -> str:
    if name == "rules":
        return f"a step applies {', '.join(value)}"
    if name in OPTIONS:
        return _IN_PART.get((name, value)) or OPTIONS[name][value]
    return plural(_CONSTANTS[name].replace("{}", shown(value)), value)


def grounds(name: str, found: Identification) -> str:
    """The evidence against the setting's other values: against the book's, if it is one of them."""
    rulings = {value: why for (each, value), why in found.others.against.items() if each == name}
    usual = [value_of(name, BOOK), *OPTIONS.get(name, ())]
    weakest = min(rulings.values(), key=lambda why: why.number, default=None)
    ruling = next((rulings[value] for value in usual if value in rulings), weakest)
    words = ruling.words if ruling else ""
    declared = name in found.declared and name not in found.overruled
    return f"declared, and {words}" if declared and words else words


def rules_shown(found: Identification) -> dict[str, str]:
    """The rules that the evidence establishes, with their grounds."""
    return {r: grounds(r, found) for r in found.dialect.rules if found.is_established(r)}


def order_shown(found: Identification) -> dict[str, str]:
    """What is established of the order, with all that one part comes before said together."""
    later: dict[str, dict[str, Ruling]] = {}
    for fact, why in found.ledger.order.items():
        earlier, _, rest = fact.partition(" before ")
        later.setdefault(earlier + " before " * bool(rest), {})[rest] = why
    return {
        earlier + listed(rulings, "and"): min(rulings.values(), key=lambda why: why.number).words
        for earlier, rulings in later.items()
    }


def facts(found: Identification) -> Iterator[Fact]:
    for name, value in found.settings.items():
        others = found.others.remaining(name)
        if name == "nearness" and found.is_established("sight") and found.dialect.sight == "cross":
            others = [way for way in others if "none" in (way, value)]  # a cross has one distance
        narrowed = name in OPTIONS and (name, value_of(name, BOOK)) in found.others.against
        if name not in RULES and (narrowed or not others):
            yield Fact(name, [value, *others], grounds(name, found))


def differences(found: Identification, source: Dialect) -> list[Difference]:
    """Only what is established is a difference."""
    rules, shown_rules = found.dialect.rules, tuple(rules_shown(found))
    more = [rule for rule in shown_rules if rule not in source.rules]
    fewer = [r for r in source.rules if r not in rules and (r, True) in found.others.against]
    of_rules = Difference("rules", meaning("rules", shown_rules), meaning("rules", source.rules))
    return [of_rules] * bool(more or fewer) + [
        Difference(fact.name, fact.meaning, meaning(fact.name, value_of(fact.name, source)))
        for fact in facts(found)
        if fact.differs_from(source)
    ]


def doubt(name: str, found: Identification) -> str:
    """Which other values of a setting remain, and how they stand."""
    others = found.others
    kinds = {
        "fits too": others.open,
        "not ruled out": others.unsettled,
        "not tried": others.untried,
    }

    def spelt(values: list[Any]) -> str:
        if name in RULES:
            return f"{'with' if values[0] else 'without'} it"
        return listed(map(shown, values), "or")

    return "; ".join(
        f"{words}: {spelt(kind[name])}" for words, kind in kinds.items() if name in kind
    )


def doubted(found: Identification) -> list[str]:
    """The settings that are not established, and the rules that may be there unseen."""
    unseen = (rule for rule in RULES if rule not in found.settings)
    return [name for name in (*found.settings, *unseen) if not found.is_established(name)]


def headline(found: Identification) -> str:
    steps = found.result.steps
    total = counted(sum(steps.values()), "step")
    if found.explained:
        return f"identified: one dialect explains all {total}"
    if found.result.verdict == "conforms":
        return f"not identified: one dialect explains {total}, but the adapter failed on others"
    if found.continuous:
        return "not identified: the run seems to be in continuous time"
    if found.result.verdict == "undecided":
        unsure = f"leaves {steps['undecided']} of {total} undecided"
        return f"not identified: the nearest miss is never violated, but {unsure}"
    if not steps["violates"]:
        return "not identified: the first state violates the nearest miss"
    unsure = plural(", and {} more [is|are] undecided", steps["undecided"]) * bool(
        steps["undecided"]
    )
    return f"not identified: {steps['violates']} of {total} violate the nearest miss{unsure}"


def notes(found: Identification) -> Iterator[str]:
    if found.continuous:
        yield CONTINUOUS
    for name, declared in found.overruled.items():
        why = found.others.against.get((name, declared))
        yield (
            f"the header is overruled: it declares {name} = {shown(declared)}, but "
            f"{shown(found.settings[name])} fits" + (f" ({why.words})" if why else "")
        )
    if found.others.named:
        yield f"named dialects that fit: {', '.join(found.others.named)}"
    for failure in found.evidence.failures:
        yield f"{failure}; `sugarscape test` finds the smallest such world"
    if found.gave_up:
        lack = "time" if found.hurried else "effort"
        yield f"the search ran out of {lack} before it ran out of dialects: raise --effort"
    elif found.hurried:
        yield "the clock cut the work short, so a faster machine or more --effort may settle more"
