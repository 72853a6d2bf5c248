"""Every clause's stable id, shared by its spec page, its findings and `explain`."""

from dataclasses import dataclass
from typing import Literal

from conformance.clauses.acts import acts_in, debt_makers, has_last_word, schema_of
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import MOVES, Turn
from sugarscape_ref.timing import lead, phases

Origin = Literal["specified", "corrected", "completed"]


@dataclass(frozen=True)
class Clause:
    """`origin` says whether the specification has it, has it wrong, or leaves it out.

    `needs` names the optional trace fields without which it cannot be checked.
    """

    id: str
    origin: Origin
    meaning: str
    needs: tuple[str, ...] = ()

    @property
    def schema(self) -> str:
        return self.id.partition(".")[0]


def _frame(schema: str, origin: Origin, changes: str) -> Clause:
    return Clause(f"{schema}.frame", origin, f"Nothing changes but {changes}.")


_S: Origin = "specified"
_FIXED: Origin = "corrected"
_OURS: Origin = "completed"
_AGES, _CELLS = ("age", "max_age"), ("cell_sugar",)

_CLAUSES = (
    Clause("Lattice.capacity", _OURS, "A cell holds from nothing up to its capacity.", _CELLS),
    Clause("Lattice.pollution", _OURS, "Pollution is never negative.", ("pollution",)),
    Clause("Agents.position", _FIXED, "No two agents share a cell."),
    Clause("Agents.vision", _FIXED, "Vision is from 1 to MAXVISION, which is less than M."),
    Clause("Agents.metabolism", _FIXED, "Metabolism is from MINMETABOLISM to MAXMETABOLISM."),
    Clause("Agents.lifespan", _FIXED, "A maximum age is from MINAGE to MAXAGE.", ("max_age",)),
    Clause("Agents.age", _FIXED, "After Death, no agent is older than its maximum age.", _AGES),
    Clause("Agents.sugar", _FIXED, "After Death, no agent holds less than nothing."),
    Clause("Agents.culture", _FIXED, "Every agent has CULTURECOUNT tags.", ("culture",)),
    Clause("Agents.immunity", _FIXED, "Immunity has IMMUNITYLENGTH bits.", ("immunity",)),
    Clause("Agents.diseases", _FIXED, "A disease is shorter than immunity.", ("diseases",)),
    Clause("Agents.loans", _S, "Lenders and borrowers are living agents.", ("loans",)),
    Clause("Agents.whole", _S, "Every amount is a whole number."),
    Clause("InitialSugarScape.population", _S, "There are INITIALPOPULATIONSIZE agents."),
    Clause("InitialSugarScape.loans", _S, "There are no loans.", ("loans",)),
    Clause("InitialSugarScape.age", _FIXED, "Every agent is aged 0.", ("age",)),
    Clause("InitialSugarScape.children", _S, "No agent has children.", ("children",)),
    Clause("InitialSugarScape.endowment", _S, "Every agent holds its endowment, within range."),
    Clause("Tick.age", _OURS, "Every age rises by one.", ("age",)),
    Clause("Tick.metabolism", _OURS, "Every agent pays its metabolism."),
    _frame("Tick", _OURS, "the step, ages and holdings"),
    Clause("Growback.rate", _OURS, "Every cell gains its growth, up to its capacity.", _CELLS),
    _frame("Growback", _OURS, "what cells hold"),
    Clause("SeasonalGrowback.rate", _OURS, "Every cell gains its season's growth.", _CELLS),
    _frame("SeasonalGrowback", _OURS, "what cells hold"),
    Clause("Movement.sight", _S, "An agent ends within its original neighbourhood."),
    Clause("Movement.unoccupied", _S, "An agent moves only to an unoccupied cell."),
    Clause("Movement.best", _S, "No available cell in sight is better than the one chosen."),
    Clause("Movement.nearest", _S, "No available cell is as good as the one chosen and nearer."),
    Clause("Movement.harvest", _S, "An agent gains exactly what its new cell held."),
    Clause("Movement.depleted", _S, "A harvested cell is left empty.", _CELLS),
    Clause("Movement.conservation", _OURS, "What a cell loses, an agent gains.", _CELLS),
    Clause("Movement.leaves", _OURS, "Where agents may not stay, only a boxed-in one does."),
    Clause("Movement.contest", _OURS, "A claimant stays only if another won the cell."),
    Clause("Movement.order", _OURS, "A logged order gives each agent one turn.", ("order",)),
    _frame("Movement", _OURS, "positions, holdings and the cells harvested"),
    Clause("MovementPollution.formed", _OURS, "Gathering and eating pollute.", ("pollution",)),
    Clause("PollutionDiffusion.mean", _OURS, "Cells take their neighbours' mean.", ("pollution",)),
    _frame("PollutionDiffusion", _OURS, "pollution"),
    Clause("Combat.sight", _S, "An agent ends within its original neighbourhood."),
    Clause("Combat.prey", _FIXED, "Only a poorer agent of the other tribe is attacked."),
    Clause("Combat.retaliation", _S, "No attack is made where a richer enemy could avenge it."),
    Clause("Combat.best", _FIXED, "No available site has a greater reward."),
    Clause("Combat.nearest", _S, "No available site has the same reward and is nearer."),
    Clause("Combat.reward", _S, "An agent gains the site's sugar and its capped loot."),
    Clause("Combat.killed", _S, "Exactly the agents whose sites were taken are removed."),
    Clause("Combat.depleted", _S, "The sites taken, and only those, are left empty.", _CELLS),
    Clause("Combat.loans", _S, "The loans of the killed, and only those, lapse.", ("loans",)),
    Clause("Combat.arrivals", _S, "No agent is introduced."),
    _frame("Combat", _S, "positions, sugar and the killed"),
    Clause("Inheritance.share", _S, "Each heir gains an equal share.", ("children",)),
    Clause("Inheritance.emptied", _S, "A dying agent is left with nothing."),
    Clause("Inheritance.loans", _FIXED, "The loans of the dying pass to their heirs.", ("loans",)),
    Clause("Inheritance.conservation", _OURS, "Inheritance creates no sugar."),
    _frame("Inheritance", _S, "the holdings and loans of the dying and their heirs"),
    Clause("Death.due", _OURS, "An agent that has starved or is too old is removed."),
    Clause("Death.cause", _OURS, "No other agent is removed."),
    Clause("Death.loans", _OURS, "The loans of the dead, and only those, lapse.", ("loans",)),
    _frame("Death", _OURS, "the dead and their loans"),
    Clause("Replacement.count", _OURS, "One newcomer arrives for each agent lost."),
    Clause("Replacement.position", _OURS, "A newcomer arrives on an unoccupied cell."),
    Clause("Replacement.newcomer", _OURS, "A newcomer is aged 0, with an endowment in range."),
    _frame("Replacement", _OURS, "the newcomers"),
    Clause("AgentMating.parents", _S, "Parents are fertile neighbours of opposite sex."),
    Clause("AgentMating.site", _S, "A child is born on an empty cell beside a parent."),
    Clause("AgentMating.traits", _S, "A child's traits and bits come from its parents."),
    Clause("AgentMating.endowment", _OURS, "Each parent gives half of its own endowment."),
    Clause("AgentMating.maximal", _S, "Neighbours who can have a child do."),
    Clause("AgentMating.conservation", _OURS, "A child holds what its parents gave up."),
    _frame("AgentMating", _OURS, "the children and their parents' holdings"),
    Clause("Trade.partners", _OURS, "Only partners trade."),
    Clause("Trade.welfare", _OURS, "A trader ends better off."),
    Clause("Trade.bargain", _OURS, "Partners exchange at the agreed price until one would lose."),
    Clause("Trade.conservation", _OURS, "Trade neither creates nor destroys either good."),
    _frame("Trade", _OURS, "holdings"),
    Clause("Culture.tags", _S, "Each neighbour sets one tag to its own.", ("culture",)),
    _frame("Culture", _OURS, "tags"),
    Clause("PayLoans.due", _S, "The loans that are due, and only those, end.", ("loans",)),
    Clause("PayLoans.repaid", _FIXED, "A borrower that can repay in full does.", ("loans",)),
    Clause("PayLoans.rollover", _S, "Any other pays half its sugar and owes the rest.", ("loans",)),
    Clause("PayLoans.conservation", _OURS, "What borrowers pay, lenders receive."),
    _frame("PayLoans", _OURS, "sugar and the loans that are due"),
    Clause("MakeLoans.book", _FIXED, "The new book is the old one plus new loans.", ("loans",)),
    Clause("MakeLoans.lent", _S, "A lender's sugar falls by what it lent."),
    Clause("MakeLoans.borrowed", _S, "A borrower's sugar rises by what it borrowed."),
    Clause("MakeLoans.others", _S, "Everyone else's sugar is unchanged."),
    Clause("MakeLoans.maximal", _S, "Nobody is left in need beside a neighbour who can lend."),
    Clause("MakeLoans.available", _S, "An agent lends no more than it has available."),
    Clause("MakeLoans.required", _S, "An agent borrows no more than it requires."),
    Clause("MakeLoans.lender", _S, "A lender is in a position to lend."),
    Clause("MakeLoans.borrower", _S, "A borrower needs to borrow, and is creditworthy."),
    Clause("MakeLoans.amount", _S, "A principal is positive and within both parties' limits."),
    Clause("MakeLoans.due", _S, "A new loan falls due after DURATION steps."),
    Clause("MakeLoans.neighbours", _S, "Lender and borrower are neighbours."),
    _frame("MakeLoans", _OURS, "sugar and the loan book"),
    Clause("Transmission.caught", _S, "An agent catches one disease from each sick neighbour."),
    Clause("Transmission.kept", _S, "No agent loses a disease."),
    _frame("Transmission", _OURS, "diseases"),
    Clause("ImmuneResponse.immunity", _FIXED, "Each disease moves a closest window by one bit."),
    Clause("ImmuneResponse.fee", _FIXED, "Each disease without immunity costs one sugar."),
    Clause("ImmuneResponse.recovery", _OURS, "A disease is lost only by recovery, once immune."),
    _frame("ImmuneResponse", _OURS, "immunity, sugar and recovered diseases"),
    Clause("Step.outcome", _OURS, "Some choices lead from one snapshot to the next."),
)

CLAUSES = {clause.id: clause for clause in _CLAUSES}


def clauses_of(dialect: Dialect) -> list[Clause]:
    """The clauses that the dialect's rules and options put in force."""
    step = phases(dialect)
    rules = {*dialect.rules, *acts_in(step, dialect)}
    schemas = {*rules, *map(schema_of, rules), "Lattice", "Agents", "InitialSugarScape", "Step"}
    schemas -= {name for rule, _ in dialect.own_rules for name in (rule, schema_of(rule))}
    ages = "OldAge" in rules and dialect.old_age != "never"
    loans = bool(rules & {"PayLoans", "MakeLoans"})
    disease = bool(rules & {"Transmission", "ImmuneResponse"})
    in_turn = any(isinstance(phase, Turn) and lead(phase) in MOVES for phase in step)
    only_if = {
        "Lattice.pollution": bool(rules & {"MovementPollution", "PollutionDiffusion"}),
        "Agents.age": ages and has_last_word("OldAge", ["Ageing"], dialect),
        "Agents.lifespan": ages,
        # What is charged after Starvation, as the fee for a disease is, stands as a debt.
        "Agents.sugar": has_last_word("Starvation", debt_makers(dialect), dialect),
        "Agents.culture": bool(rules & {"Culture", "Combat"}),
        "Agents.immunity": disease,
        "Agents.diseases": disease,
        "Agents.whole": dialect.whole,
        "InitialSugarScape.age": dialect.initial_age == "zero",
        "InitialSugarScape.children": bool(rules & {"Inheritance", "AgentMating"}),
        "Tick.age": "Ageing" in rules,
        "Tick.metabolism": "Metabolism" in rules,
        "Movement.nearest": dialect.nearness != "none",
        "Combat.nearest": dialect.nearness != "none",
        "Movement.depleted": dialect.depletion,
        "Movement.leaves": not dialect.stay,
        "Movement.contest": dialect.schedule in ("synchronous", "rounds") and not in_turn,
        "ImmuneResponse.fee": dialect.disease_fee != "none",
        "Movement.order": dialect.schedule == "sequential" or in_turn,
    }
    return [
        clause
        for clause in _CLAUSES
        if clause.schema in schemas and only_if.get(clause.id, loans or "loans" not in clause.needs)
    ]
