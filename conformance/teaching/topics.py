"""The names that `explain` knows."""

import re
from dataclasses import dataclass
from typing import Literal

from conformance.clauses.catalogue import CLAUSES
from conformance.errors import InputError
from conformance.pages.errata import errata
from conformance.pages.reading import SCHEMAS
from conformance.settings import suggestion
from sugarscape_ref.constraints import CONSTRAINTS
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.dialects import DIALECTS

GROUPS = {
    "Credit": ("PayLoans", "MakeLoans"),
    "Disease": ("Transmission", "ImmuneResponse"),
    "Pollution": ("MovementPollution", "PollutionDiffusion"),
    "Sugarscape": ("Lattice", "Agents"),
}
# The specification's and the book's other names for the same things.
_ALSO = {
    "Credit": "Loans Lending",
    "Disease": "AgentDisease",
    "Sugarscape": "State Invariant",
    "AgentMating": "Mating Reproduction AgentReproduction Sex Birth",
    "Agents": "Agent Settled",
    "Combat": "AgentCombat",
    "Culture": "AgentCulture CulturalTransmission Tribe",
    "ImmuneResponse": "Immunity",
    "Inheritance": "AgentInheritance",
    "InitialSugarScape": "Initial Init",
    "Movement": "MovementBasic Turn SequentialMovement SynchronousMovement",
    "PayLoans": "PayRound",
    "PollutionDiffusion": "Diffusion",
    "SeasonalGrowback": "Seasons",
    "Step": "Sequence RuleSequence RuleApplicationSequence",
    "Trade": "Exchange Welfare Spice",
}


@dataclass(frozen=True)
class Topic:
    kind: Literal["clause", "schemas", "erratum"]
    names: tuple[str, ...]


def _bare(name: str) -> str:
    bare = re.sub(r"[\W_]", "", name).lower()
    number = re.fullmatch(r"(?:e|erratum)?0*(\d+)", bare)
    return f"e{number[1]}" if number else bare


def _topics() -> dict[str, Topic]:
    topics = {schema: Topic("schemas", (schema,)) for schema in SCHEMAS}
    topics |= {group: Topic("schemas", schemas) for group, schemas in GROUPS.items()}
    topics |= {other: topics[name] for name, others in _ALSO.items() for other in others.split()}
    topics |= {clause: Topic("clause", (clause,)) for clause in CLAUSES}
    return topics | {entry: Topic("erratum", (entry,)) for entry in errata()}


def _hint(name: str, topics: dict[str, Topic]) -> str:
    bare = _bare(name)
    if bare in map(_bare, (*DIALECTS, *OPTIONS)):
        return "; `sugarscape dialects NAME` explains a dialect and its options"
    if re.fullmatch(r"e\d+", bare):
        return f"; the errata are {min(errata())} to {max(errata())}"
    if ending := [clause for clause in CLAUSES if clause.partition(".")[2] == bare]:
        return f"; did you mean {' or '.join(ending)}?"
    alike = [known for known in topics if ("." in known) == ("." in name)]
    return suggestion(name, alike) or suggestion(name, topics)


def topic(name: str) -> Topic:
    """What a name refers to, in any letter case. Raises InputError with suggestions."""
    topics = _topics()
    known = {_bare(constraint.name): topics["Constants"] for constraint in CONSTRAINTS}
    known |= {_bare(key): found for key, found in topics.items()}
    # A clause may be named by its group: Credit.maximal is MakeLoans.maximal.
    head, _, tail = name.partition(".")
    members = known[_bare(head)].names if _bare(head) in known else ()
    if "MovementPollution" in members:
        members += ("Movement",)
    if clauses := [c for member in members if (c := f"{member}.{_bare(tail)}") in CLAUSES]:
        return Topic("clause", tuple(clauses))
    if _bare(name) in known:
        return known[_bare(name)]
    hint = _hint(name, topics) or "; `sugarscape explain` lists them"
    raise InputError(f"no clause, schema or erratum is called {name!r:.60}{hint}")
