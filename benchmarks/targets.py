"""What `check` costs on the hardest kinds of run, beside Mesa and our aims. Prints Markdown.

Each cost is the processor time of the whole process. Each row is timed back to back with its peer.
"""

import json
from argparse import ArgumentParser
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from measure import MESA, per_turn, ratio, sugarscape, table

# Agents start at any age, so that twelve steps hold births, loans and deaths of old age.
MORTAL = "initial_age=any min_age=60 max_age=100"
IN_TURN = {
    "mating": f"rules+=AgentMating {MORTAL}",
    "culture": "rules+=Culture",
    "credit": f"rules+=AgentMating,PayLoans,MakeLoans {MORTAL}",
    "disease": "rules+=Transmission,ImmuneResponse",
}


@dataclass(frozen=True)
class Work:
    dialect: str
    settings: str = ""
    steps: int = 12
    flags: str = ""
    agents: int = 400
    fullness: float = 0.16

    def recorded(self, path):
        side = round((self.agents / self.fullness) ** 0.5)
        settings = f"{self.settings} population={self.agents} size={side} landscape=tiled".split()
        options = [*self.flags.split(), *(f"--set={setting}" for setting in settings)]
        sugarscape(
            "run", "--dialect", self.dialect, "--steps", self.steps, *options, "--trace", path
        )
        return path


@dataclass(frozen=True)
class Cost:
    seconds: float
    per_turn: float
    megabytes: float
    conforming: str


def checked(path):
    report = path.with_suffix(".json")
    usage = sugarscape("check", path, "--no-cause", "--json", report)
    result = json.loads(report.read_text())
    conforming = f"{result['steps']['conforms']} of {sum(result['steps'].values())}"
    return Cost(usage.seconds, usage.seconds / result["agent_steps"], usage.megabytes, conforming)


def beside_mesa():
    """Each row's work, whether Mesa trades, and the most times Mesa's cost that it should take."""
    for order, flags, aim in (("logged", "--log-order", 4), ("hidden", "", 20)):
        for name, settings in IN_TURN.items():
            work = Work("book", f"{settings} social=in-turn", flags=flags)
            yield f"In-turn {name}, order {order}", work, True, aim
    for order, flags in (("logged", "--per-rule --log-order"), ("hidden", "--per-rule")):
        yield (
            f"Trade, rule by rule, order {order}",
            Work("book", "rules+=Trade", 50, flags),
            True,
            "",
        )
        yield (
            f"`mesa`, rule by rule, order {order}",
            Work("mesa", "", 20, flags, 200, 0.08),
            True,
            "",
        )
    yield "Credit, rule by rule", Work("book", IN_TURN["credit"], 30, "--per-rule"), True, ""
    yield "`netlogo-3`, 250 steps", Work("netlogo-3", steps=250), False, 0.5


def at_scale():
    """Each row's work at 400 agents, and the most times that cost that it should take at scale."""
    yield "In-turn culture", Work("book", f"{IN_TURN['culture']} social=in-turn"), 2
    # Nobody dies in the first, and the dead are replaced in the second, so each stays as full.
    yield "Must move, 80% full", Work("book", "stay=false rules-=Death", fullness=0.8), 3
    yield "Must move, 80% full, with replacement", Work("thinkcomplexity-wealth", fullness=0.8), 3


def columns(costs, peers, aim):
    ours = [cost.per_turn for cost in costs]
    seconds = f"{median(cost.seconds for cost in costs):.2f}"
    each = (f"{median(side) * 1e6:.0f}" for side in (ours, peers))
    return costs[0].conforming, seconds, *each, ratio(zip(ours, peers, strict=True)), aim


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="?", default="", help="only rows whose names have this text")
    parser.add_argument("--repeats", type=int, default=3, choices=range(2, 100), metavar="N")
    parser.add_argument("--agents", type=int, default=10_000, help="the size of a large world")
    wanted = parser.parse_args()
    repeats, head = range(wanted.repeats), ("Steps that conform", "Process, s", "µs")
    with TemporaryDirectory() as scratch:
        small, large = Path(scratch, "small.jsonl"), Path(scratch, "large.jsonl")
        rows = [("Work", *head, "Mesa, µs", "Ratio", "Aim")]
        for name, work, trade, aim in (row for row in beside_mesa() if wanted.rows in row[0]):
            work.recorded(small)
            timed = [(checked(small), per_turn(MESA, trade=trade)) for _ in repeats]
            rows.append((name, *columns(*zip(*timed, strict=True), aim)))
        table(*rows)
        rows = [
            (f"{wanted.agents:,} agents", *head, "µs at 400", "Ratio", "Aim", "Mesa, µs", "Peak MB")
        ]
        for name, work, aim in (row for row in at_scale() if wanted.rows in row[0]):
            work.recorded(small)
            replace(work, agents=wanted.agents).recorded(large)
            timed = [(checked(large), checked(small).per_turn) for _ in repeats]
            mesa, peak = f"{per_turn(MESA, trade=True) * 1e6:.0f}", f"{timed[0][0].megabytes:.0f}"
            rows.append((name, *columns(*zip(*timed, strict=True), aim), mesa, peak))
        table(*rows)


if __name__ == "__main__":
    main()
