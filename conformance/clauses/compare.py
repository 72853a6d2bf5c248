"""Where an observed state differs from an expected one, in the fields that were recorded."""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from itertools import filterfalse
from typing import Any, NamedTuple

from msgspec.structs import replace

from conformance.clauses.finding import Finding, amount, cell
from conformance.clauses.transition import Transition
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.state import Agent, AgentId, Grid, Loan, Position, Sugarscape

GRIDS = {"cell_sugar": "sugar", "cell_spice": "spice", "pollution": "pollution"}
_ATTRIBUTES = Agent.__struct_fields__[1:]
_FEW = 5


class Difference(NamedTuple):
    """`field` is an agent's attribute, a key of GRIDS, "loans", "vanished" or "appeared"."""

    field: str
    expected: Any = None
    observed: Any = None
    agents: tuple[AgentId, ...] = ()
    cells: tuple[Position, ...] = ()

    def __str__(self) -> str:
        if self.field in ("vanished", "appeared"):
            return f"agent {self.agents[0]} {self.field} at {cell(self.cells[0])}"
        if self.field == "loans":
            loan, fault = (
                self.expected or self.observed,
                "is missing" if self.expected else "is new",
            )
            return f"{describe_loan(loan)} {fault}"
        if self.field in GRIDS:
            subject = f"cell {cell(self.cells[0])} has {GRIDS[self.field]}"
        else:
            subject = f"agent {self.agents[0]} has {self.field}"
        return f"{subject} {_shown(self.observed)}, where {_shown(self.expected)} was expected"

    def shown(self) -> str:
        return _shown(self.observed)


def describe_loan(loan: Loan) -> str:
    parties = f"from {loan.lender} to {loan.borrower}"
    return f"the loan of {amount(loan.principal)} {parties}, due in step {loan.due},"


def _shown(value: object) -> str:
    if isinstance(value, frozenset):
        return "{" + ", ".join(map(str, sorted(value))) + "}"
    if isinstance(value, tuple):
        return cell(value)
    return amount(value) if isinstance(value, float) else str(value)


def agent_differences(expected: Agent, observed: Agent, t: Transition) -> Iterator[Difference]:
    for name in _ATTRIBUTES:
        wanted, found = getattr(expected, name), getattr(observed, name)
        if wanted == found or name in t.missing:
            continue
        if name == "children":  # a program may forget its dead children or keep them
            wanted, found = (
                frozenset(child for child in children if child in t.after.agents)
                for children in (wanted, found)
            )
        numbers = isinstance(wanted, int | float) and isinstance(found, int | float)
        if not (t.close(wanted, found) if numbers else wanted == found):
            yield Difference(name, wanted, found, (expected.id,), (observed.position,))


def grid_differences(
    name: str,
    expected: Mapping[Position, Quantity],
    observed: Mapping[Position, Quantity],
    t: Transition,
) -> list[Difference]:
    if name in t.missing or expected == observed:
        return []
    if isinstance(expected, Grid) and isinstance(observed, Grid):
        unequal = set(observed.where(expected))
    else:
        unequal = {*expected, *observed}
    levels = ((at, expected.get(at, 0), observed.get(at, 0)) for at in sorted(unequal))
    return [
        Difference(name, wanted, found, cells=(at,))
        for at, wanted, found in levels
        if not t.close(wanted, found)
    ]


def unmatched_loans(
    expected: Iterable[Loan], observed: Iterable[Loan], t: Transition
) -> tuple[list[Loan], list[Loan]]:
    """The loans that only the first has, and those that only the second has."""
    wanted, found = Counter(expected), Counter(observed)
    spare: dict[tuple[AgentId, AgentId, int], list[Loan]] = {}
    for loan in sorted((found - wanted).elements()):
        spare.setdefault((loan.lender, loan.borrower, loan.due), []).append(loan)
    absent = []
    for loan in sorted((wanted - found).elements()):
        alike = spare.get((loan.lender, loan.borrower, loan.due), [])
        if twin := next(
            (other for other in alike if t.close(loan.principal, other.principal)), None
        ):
            alike.remove(twin)
        else:
            absent.append(loan)
    return absent, [loan for loans in spare.values() for loan in loans]


def loan_differences(expected: Sugarscape, t: Transition) -> Iterator[Difference]:
    if "loans" in t.missing or expected.loan_book == t.after.loan_book:
        return
    absent, extra = unmatched_loans(expected.loans, t.after.loans, t)
    for loan in absent:
        yield Difference("loans", expected=loan, agents=(loan.lender, loan.borrower))
    for loan in extra:
        yield Difference("loans", observed=loan, agents=(loan.lender, loan.borrower))


def differences(expected: Sugarscape, t: Transition) -> Iterator[Difference]:
    """Everything in which `t.after` departs from `expected`."""
    observed = t.after
    for name, attribute in GRIDS.items():
        yield from grid_differences(
            name, getattr(expected, attribute), getattr(observed, attribute), t
        )
    seen, gone = observed.agents.get, 0
    for agent in [agent for agent in expected.agents.values() if agent != seen(agent.id)]:
        if (found := seen(agent.id)) is None:
            gone += 1
            yield Difference("vanished", agents=(agent.id,), cells=(agent.position,))
        elif "age" not in t.missing or found != replace(agent, age=found.age):
            yield from agent_differences(agent, found, t)
    if len(observed.agents) > len(expected.agents) - gone:
        for new in sorted(filterfalse(expected.agents.__contains__, observed.agents)):
            yield Difference("appeared", agents=(new,), cells=(observed.agents[new].position,))
    yield from loan_differences(expected, t)


def as_findings(
    found: Iterable[Difference], clause_of: Callable[[Difference], str]
) -> list[Finding]:
    """A finding for each difference, except that a clause's differing cells share one."""
    findings = []
    by_cell: dict[str, list[Difference]] = {}
    for difference in found:
        clause = clause_of(difference)
        if difference.field in GRIDS and not difference.agents:
            by_cell.setdefault(clause, []).append(difference)
        else:
            findings.append(Finding(clause, str(difference), difference.agents, difference.cells))
    for clause, (first, *rest) in by_cell.items():
        others = f"; so for {len(rest)} other cell{'s' * (len(rest) > 1)}" if rest else ""
        cells = tuple(dict.fromkeys(d.cells[0] for d in (first, *rest[: _FEW - 1])))
        findings.append(Finding(clause, f"{first}{others}", cells=cells))
    return findings


def frame_findings(t: Transition, rule: str, written: Container[str]) -> list[Finding]:
    """Every change to a field other than those that the rule writes."""
    found = (d for d in differences(t.before, t) if d.field not in written)
    return as_findings(found, lambda _: f"{rule}.frame")
