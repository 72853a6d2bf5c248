"""What `check` costs on the hardest kinds of run, beside Mesa and our aims. Prints Markdown.

Each cost is the processor time of the whole process. Each row is timed in turn with its peer.
"""

import json
from argparse import ArgumentParser
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from measure import MESA, per_turn, ratio, sugarscape, table
from societies import CREDIT, DISEASE, society

from conformance import load_dialect, run, write_trace

IN_TURN = {
    "mating": "rules+=AgentMating",
    "culture": "rules+=Culture",
    "credit": f"rules+=AgentMating,{CREDIT}",
    "disease": f"rules+={DISEASE}",
}


@dataclass(frozen=True)
class Work:
    """With no `dialect` it is a society under `book`, whose founders are of all ages."""

    settings: str = ""
    dialect: str = ""
    steps: int = 12
    logged: bool = False
    per_rule: bool = False
    agents: int = 400
    fullness: float = 0.16

    def recorded(self, path):
        side = round((self.agents / self.fullness) ** 0.5)
        settings = f"{self.settings} population={self.agents} size={side} landscape=tiled"
        detail = {"log_order": self.logged, "per_rule": self.per_rule}
        if self.dialect:
            dialect = load_dialect(self.dialect, settings.split())
            snapshots = run(dialect, steps=self.steps, **detail)
        else:
            dialect, snapshots = society(settings, 0, self.steps, **detail)
        write_trace(path, snapshots, dialect=dialect)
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
    orders = (("logged", True, 4), ("hidden", False, 20))
    for order, logged, aim in orders:
        for name, settings in IN_TURN.items():
            work = Work(f"{settings} social=in-turn", logged=logged)
            yield f"In-turn {name}, order {order}", work, True, aim
    for order, logged, _ in orders:
        work = Work("", "mesa", 10, logged, per_rule=True, agents=200, fullness=0.08)
        yield f"`mesa`, rule by rule, order {order}", work, True, ""
    yield "Credit, rule by rule", Work(IN_TURN["credit"], per_rule=True), True, ""
    yield "`netlogo-3`, 250 steps", Work("", "netlogo-3", 250), False, 0.5


def at_scale():
    """Each row's work at 400 agents, and the most times that cost that it should take at scale."""
    yield "In-turn culture", Work(f"{IN_TURN['culture']} social=in-turn", steps=4), 2
    # Nobody dies in the first, and the dead are replaced in the second, so each stays as full.
    yield "Must move, 80% full", Work("stay=false rules-=Death", "book", 6, fullness=0.8), 3
    replacing = Work("", "thinkcomplexity-wealth", 6, fullness=0.8)
    yield "Must move, 80% full, with replacement", replacing, 3


def columns(costs, peers, aim):
    ours = [cost.per_turn for cost in costs]
    seconds = f"{median(cost.seconds for cost in costs):.2f}"
    each = (f"{median(side) * 1e6:.0f}" for side in (ours, peers))
    return costs[0].conforming, seconds, *each, ratio(zip(ours, peers, strict=True)), aim


def against_mesa(rows, repeats, path):
    """Mesa is timed afresh in each round, and so within a minute of each row."""
    paths = [work.recorded(path.with_stem(f"{at}")) for at, (_, work, *_) in enumerate(rows)]
    timed = [[] for _ in rows]
    for _ in repeats:
        mesa = {trade: per_turn(MESA, trade=trade) for trade in {row[2] for row in rows}}
        for costs, trace, row in zip(timed, paths, rows, strict=True):
            costs.append((checked(trace), mesa[row[2]]))
    for costs, (name, *_, aim) in zip(timed, rows, strict=True):
        yield name, *columns(*zip(*costs, strict=True), aim)


def against_small(work, aim, agents, repeats, path):
    """The second ratio leaves out the start of the process, which flatters a large world."""
    small = work.recorded(path.with_stem("small"))
    large = replace(work, agents=agents).recorded(path.with_stem("large"))
    start = sugarscape("check", replace(work, steps=0).recorded(path), "--no-cause").seconds
    timed = [(checked(large), checked(small)) for _ in repeats]
    net = ratio([cost.per_turn * (1 - start / cost.seconds) for cost in pair] for pair in timed)
    figures = columns([cost for cost, _ in timed], [cost.per_turn for _, cost in timed], aim)
    return *figures, net, f"{timed[0][0].megabytes:.0f}"


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="?", default="", help="only rows whose names have this text")
    parser.add_argument("--repeats", type=int, default=2, choices=range(2, 100), metavar="N")
    parser.add_argument("--agents", type=int, default=10_000, help="the size of a large world")
    wanted = parser.parse_args()
    repeats, head = range(wanted.repeats), ("Steps that conform", "Process, s", "µs")
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "trace.jsonl")
        if rows := [row for row in beside_mesa() if wanted.rows in row[0]]:
            table(("Work", *head, "Mesa, µs", "Ratio", "Aim"), *against_mesa(rows, repeats, path))
        body = [
            (name, *against_small(work, aim, wanted.agents, repeats, path))
            for name, work, aim in at_scale()
            if wanted.rows in name
        ]
        tail = ("µs at 400", "Ratio", "Aim", "Ratio without start-up", "Peak MB")
        if body:
            table((f"{wanted.agents:,} agents", *head, *tail), *body)


if __name__ == "__main__":
    main()
