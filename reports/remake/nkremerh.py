"""A smallest world for each known fault in the social rules of nkremerh/sugarscape.

    python -m reports.remake.nkremerh CHECKOUT

The worlds are those of `sugarscape test`, under the dialect that the adapter claims. A fault is
shown by a step that `check` proves illegal and that has the fault's own symptom.
"""

import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import chain

from conformance.adapters import open_adapter
from conformance.trials.aims import aims_for
from conformance.trials.failure import Failure
from conformance.trials.generation import leaving_no_files
from conformance.trials.plan import generated
from conformance.trials.scope import Scope
from conformance.trials.shrinking import shrunk
from conformance.trials.trial import attempt
from reports.remake.faults import table
from sugarscape_ref import Agent, world
from sugarscape_ref.rules.disease import hamming_distance
from sugarscape_ref.rules.growback import growback

WORLDS, SEEDS = 300, 100


class Step:
    """One judged step of the program, as the symptoms read it."""

    def __init__(self, reply):
        self.before, self.after = reply.before.state, reply.during[-1].state
        self.dialect = reply.trial.dialect
        self.pairs = [
            (old, self.after.agents[old.id])
            for old in self.before.agents.values()
            if old.id in self.after.agents
        ]
        self.alone = len(self.pairs) == len(self.before.agents) == 1

    def unexplained(self, old, new):
        """What an agent gained of each good, beyond its harvest less its metabolism."""
        land = growback(self.before, self.dialect)
        sugar = new.sugar - old.sugar + old.metabolism - land.sugar[new.position]
        spice = new.spice - old.spice + old.spice_metabolism - land.spice.get(new.position, 0)
        return round(sugar, 9), round(spice, 9)


def attacks_under_a_richer_enemy(step):
    killed = {a.position for a in step.before.agents.values() if a.id not in step.after.agents}
    return any(
        other.culture != new.culture and other.sugar > new.sugar + new.metabolism
        for old, new in step.pairs
        if new.position in killed
        for other, _ in step.pairs
    )


def lists_one_parent(step):
    born = set(step.after.agents) - set(step.before.agents)
    listed = Counter(child for _, new in step.pairs for child in new.children & born)
    return 1 in listed.values() and len(step.pairs) == len(step.before.agents)


def pays_p_for_one_spice(step):
    swaps = [map(abs, step.unexplained(*pair)) for pair in step.pairs if pair[0].age]
    return len(swaps) == 2 and all(sugar % 1 and sugar < spice == 1 for sugar, spice in swaps)


def overlooks_a_newcomer(step):
    idle = all(step.unexplained(*pair) == (0, 0) for pair in step.pairs)
    return idle and len(step.pairs) == 2 and any(old.age == 0 for old, _ in step.pairs)


def lends_while_poor(step):
    lenders = {loan.lender for loan in set(step.after.loans) - set(step.before.loans)}
    fed = all(agent.sugar > agent.metabolism for agent in step.before.agents.values())
    return (
        fed
        and not step.before.loans
        and any(
            new.id in lenders
            and old.fertility_start <= old.age < old.fertility_end
            and new.sugar < new.initial_sugar
            for old, new in step.pairs
        )
    )


def leaves_a_loan_overdue(step):
    return any(loan.due <= step.after.step for loan in step.after.loans)


def overcharges_the_sick(step):
    old, new = step.pairs[0] if step.alone else (None, None)
    return step.alone and 0 < len(old.diseases) < -step.unexplained(old, new)[0]


def charges_the_cured(step):
    old, new = step.pairs[0] if step.alone else (None, None)
    return step.alone and not old.diseases and step.unexplained(old, new)[0] < 0


def passes_over_the_last_window(step):
    if not step.alone or len((old := step.pairs[0][0]).diseases) != 1:
        return False
    (disease,), immunity = old.diseases, old.immunity
    starts = range(len(immunity) - len(disease) + 1)
    *others, last = (hamming_distance(immunity[at : at + len(disease)], disease) for at in starts)
    return 0 < last < min(others) and step.unexplained(*step.pairs[0])[0] == -1


def skips_the_next_disease(step):
    old, new = step.pairs[0] if step.alone else (None, None)
    return (
        step.alone
        and new.diseases < old.diseases
        and new.immunity == old.immunity
        and any(disease not in new.immunity for disease in new.diseases)
        and step.unexplained(old, new)[0] == -len(old.diseases)
    )


@dataclass(frozen=True)
class Fault:
    rule: str
    symptom: Callable[[Step], bool]
    description: str


FAULTS = (
    Fault("Combat", attacks_under_a_richer_enemy, "It attacks in sight of a richer enemy."),
    Fault("AgentMating", lists_one_parent, "Only the acting parent lists the child."),
    Fault("Trade", pays_p_for_one_spice, "Below a price of 1, one spice buys p sugar, not 1/p."),
    Fault("Trade", overlooks_a_newcomer, "A partner's valuation is 1 until its first turn."),
    Fault("MakeLoans", lends_while_poor, "An agent too poor for a child lends all the same."),
    Fault("PayLoans", leaves_a_loan_overdue, "Of two loans due together, one is never paid."),
    Fault("ImmuneResponse", overcharges_the_sick, "A disease's cost is added again each turn."),
    Fault("ImmuneResponse", charges_the_cured, "Recovery takes off only one turn's cost."),
    Fault("ImmuneResponse", passes_over_the_last_window, "The last window is never tried."),
    Fault("ImmuneResponse", skips_the_next_disease, "After a recovery, a disease is not trained."),
)


def shows(fault, reply):
    return bool(reply.during and reply.outcome.findings and fault.symptom(Step(reply)))


def smallest(session, fault):
    """The first generated world that shows the fault, shrunk. None if no world does."""
    declared = session.declaration
    scope = Scope(declared.asked(None, [f"rules+={fault.rule}"]), declared)
    aims = [aim for aim in aims_for(scope) if fault.rule in aim.rules]
    for trial in chain.from_iterable(generated(scope, aim, WORLDS, 0) for aim in aims):
        for reply in filter(partial(shows, fault), attempt(session, trial)):
            best = shrunk(session, reply, partial(shows, fault))
            return Failure.of(best, best.outcome.findings[0])
    return None


def whose_sex(session, step):
    """In how many runs from one world the child has the sex of the parent who acted."""
    common = {"age": 20, "initial_sugar": 2, "fertility_start": 12, "fertility_end": 50}
    couple = [Agent(0, (0, 0), 3, 1, 1, sex="female", **common)]
    couple += [Agent(1, (2, 1), 3, 1, 1, sex="male", **common)]
    start = world([[0, 1, 0], [0, 1, 0], [0, 0, 0]], couple, step=step - 1)
    dialect, tally = session.declaration.asked(None, ["rules+=AgentMating"]), Counter()
    for seed in range(SEEDS):
        after = session.step_from(start, dialect, seed)[-1].state.agents
        for parent in (parent for parent in after.values() if parent.children):
            tally.update(after[child].sex == parent.sex for child in parent.children)
    return tally[True], tally.total()


def section(checkout):
    """Lines of Markdown."""
    with leaving_no_files(), open_adapter(f"nkremerh:{checkout}", timeout=120) as session:
        found = [(fault, smallest(session, fault)) for fault in FAULTS]
        tallies = {step: whose_sex(session, step) for step in range(2, 6)}
    rows = [(fault.rule, fault.description, *_summary(failure)) for fault, failure in found]
    counts = ", ".join(f"{same} of {born} at step {at}" for at, (same, born) in tallies.items())
    lines = [
        "## The faults of nkremerh's social rules",
        "",
        "Each world was generated by the trials of `sugarscape test`, under the dialect that the "
        "adapter claims, and shrunk while its step stayed provably illegal and kept the fault's "
        "symptom. The descriptions are model-labelled, from the program's source.",
        "",
        *table(("Rule", "Fault", "Clause", "Agents", "Lattice", "Steps"), rows),
        "",
        "One more fault breaks no clause, so no one step can show it: births draw their traits "
        "from a seed that depends only on the step's number. From one couple on 3 × 3, over "
        f"{SEEDS} seeds, the child had the acting parent's sex in {counts}.",
    ]
    for fault, failure in found:
        if failure:
            lines += ["", f"### {fault.description[:-1]}", "", "```text", *failure.lines()]
            lines = [*(lines if lines[-1] else lines[:-1]), "```"]
    return lines


def _summary(failure):
    if failure is None:
        return "not found", "", "", ""
    state = failure.before.state
    size = f"{state.width} × {state.height}"
    return f"`{failure.finding.clause}`", failure.agents, size, failure.trial.steps


if __name__ == "__main__":
    print("\n".join(section(sys.argv[1])))
