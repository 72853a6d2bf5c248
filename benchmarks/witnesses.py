"""How many steps of legal in-turn runs `check` finds a witness for. Prints Markdown.

Each run has 400 agents on 50 × 50 cells, and is judged from whole-step snapshots at the default
budget. A step that is accused is a fault in the checker, and makes this script fail.
"""

from argparse import ArgumentParser
from collections import Counter
from time import process_time

from societies import CREDIT, DISEASE, FAMILY, society

from conformance import check_states

SOCIETY = f"{FAMILY},Culture,{CREDIT},{DISEASE}"
# Each row's settings, and the share of its steps that should conform with the order hidden.
ROWS = {
    "Mating": ("rules+=AgentMating", 0.95),
    "Inheritance": (f"rules+={FAMILY}", 0.95),
    "Culture": ("rules+=Culture", 0.95),
    "Credit": (f"rules+=AgentMating,{CREDIT}", 0.95),
    "Disease": (f"rules+={DISEASE}", 0.95),
    "Trade": ("spice=true rules+=Trade", 0.85),
    "Combat with the family, culture, credit and disease": (f"rules+=Combat,{SOCIETY}", 0.85),
    "Seasons, pollution and every social rule": (
        f"spice=true rules+=SeasonalGrowback,MovementPollution,PollutionDiffusion,Trade,{SOCIETY}",
        0.85,
    ),
}


def measured(settings, seeds, steps, logged):
    """How many steps conform, and the processor time for each agent-step."""
    verdicts, seconds, turns = Counter(), 0.0, 0
    for seed in seeds:
        dialect, run = society(f"{settings} social=in-turn", seed, steps, log_order=logged)
        snapshots = list(run)
        start = process_time()
        result = check_states(snapshots, dialect)
        seconds, turns = seconds + process_time() - start, turns + result.agent_steps
        if result.findings:
            raise SystemExit(f"{settings}, seed {seed}: {result.findings[0]}")
        verdicts.update(result.steps)
    return f"{verdicts['conforms']} of {verdicts.total()}", f"{seconds / turns * 1e6:.0f}"


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="?", default="", help="only rows whose names have this text")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--steps", type=int, default=12)
    wanted = parser.parse_args()
    print(
        "| Rules | Order logged | µs | Order hidden | µs | Aim, hidden |",
        "|---" * 6 + "|",
        sep="\n",
    )
    for name, (settings, aim) in ROWS.items():
        if wanted.rows in name:
            both = (measured(settings, wanted.seeds, wanted.steps, log) for log in (True, False))
            cells = (name, *(figure for pair in both for figure in pair), f"{aim:.0%}")
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
