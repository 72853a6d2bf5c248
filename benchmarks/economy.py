"""How often, and at what cost, the judges of trade and credit decide the reference's own runs.

The time is the judge's CPU time. The replay of its witness is checked, but not timed.
"""

from collections import Counter
from itertools import pairwise
from time import process_time

from conformance import load_dialect, run
from conformance.clauses.transition import Transition
from conformance.witness.economy import JUDGES
from conformance.witness.replay import replay_fault

CREDIT = "rules+=Inheritance,AgentMating,PayLoans,MakeLoans min_age=60 max_age=100"
RUNS = [
    ("book rules+=Trade", 50, True),
    ("book rules+=Trade", 50, False),
    ("spec rules+=Trade", 50, False),
    ("mesa", 20, True),
    ("mesa", 20, False),
    (f"book {CREDIT}", 100, False),
    (f"spec {CREDIT}", 100, False),
]


def measure(words: str, steps: int, logged: bool) -> None:
    name, *options = words.split()
    dialect = load_dialect(name, options)
    seconds, agents, passed = dict.fromkeys(JUDGES, 0.0), Counter[str](), Counter[str]()
    for earlier, later in pairwise(run(dialect, steps=steps, per_rule=True, log_order=logged)):
        if (rule := later.after or dialect.rules[-1]) in JUDGES:
            states, size = (earlier.state, later.state), len(earlier.state.agents)
            t = Transition(*states, ((rule,),), dialect, size, later.missing, later.log)
            start = process_time()
            witness = JUDGES[rule](t).witness
            seconds[rule] += process_time() - start
            agents[rule] += size
            passed[rule] += witness is not None and replay_fault(t, witness) is None
    for rule, count in agents.items():
        cost = f"{seconds[rule] / count * 1e6:.0f} µs per agent-step"
        how = f"{name}, {'logged' if logged else 'no log'}"
        print(f"{rule} ({how}): {passed[rule]} of {steps} steps conform, {cost}", flush=True)


if __name__ == "__main__":
    for arguments in RUNS:
        measure(*arguments)
