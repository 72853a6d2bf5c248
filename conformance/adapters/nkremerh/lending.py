"""Maps the program's credit, which lends two goods, onto loans of sugar alone."""

from typing import Any

from conformance.adapters.protocol import Record

# It judges borrowers by a moving average of their harvests, which no state holds.
_RICH_PAST = 1000


def interest(constants: Record) -> float:
    """The program charges one flat share of the principal, whatever the duration."""
    return float(constants["rate"] * constants["duration"])


def require_lendable(header: Record) -> None:
    if "spice_capacity" in header:
        raise NotImplementedError("it lends spice too, and a loan here holds only sugar")
    if "Combat" in header["options"]["rules"]:
        raise NotImplementedError("its lenders need some spice, which Combat would count as wealth")
    if interest(header["constants"]) > 1:
        raise NotImplementedError("it charges at most 100% on a loan")


def open_books(placed: dict[object, Any], loans: list[Record], constants: Record) -> None:
    """Loaded agents remember such harvests that none is refused for its income."""
    for agent in placed.values():
        agent.sugarMeanIncome = _RICH_PAST
    term = constants["duration"]
    for loan in loans:
        owed = loan["principal"] * (1 + interest(constants))
        lender, borrower = placed[loan["lender"]], placed[loan["borrower"]]
        lender.addLoanToAgent(borrower, loan["due"] - term, 0, owed, 0, 0, term)


def spare_spice(agents: list[Any]) -> None:
    """Nobody lends or repays without spice, so each holds one unit, and needs and owes none."""
    for agent in agents:
        agent.spice = 1
        for loan in (*agent.socialNetwork["creditors"], *agent.socialNetwork["debtors"]):
            loan["spiceLoan"] = 0


def loans_among(names: dict[Any, object], constants: Record) -> list[Record]:
    """The loans between these agents, as their borrowers have them."""
    return [
        {
            "lender": names[loan["creditor"]],
            "borrower": name,
            "principal": loan["sugarLoan"] / (1 + interest(constants)),
            "due": loan["loanOrigin"] + loan["loanDuration"],
        }
        for agent, name in names.items()
        for loan in agent.socialNetwork["creditors"]
        if loan["creditor"] in names
    ]
