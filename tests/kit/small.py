"""Small worlds and traces, written out by hand."""

import json

from msgspec.structs import replace

from conformance import Snapshot, check_states, load_dialect
from conformance.traces.writer import unused_fields
from sugarscape_ref import Agent
from sugarscape_ref.state import Grid, populated


def agent(number, x, y=0, sugar=5, metabolism=1, vision=1, **attributes):
    return Agent(number, (x, y), sugar, metabolism, vision, **attributes)


def changed(state, number, **attributes):
    """The state with one agent altered."""
    agents = dict(state.agents) | {number: replace(state.agents[number], **attributes)}
    return populated(state, agents.values(), state.loans)


def later(before, agents, sugar, **fields):
    """The state one step on, with these agents, each a step older, and these levels."""
    older = [replace(a, age=a.age + 1) if a.id in before.agents else a for a in agents]
    state = replace(before, step=before.step + 1, sugar=Grid(sugar), **fields)
    return populated(state, older, before.loans)


def verdict_on(states, dialect="book", *settings, missing=(), **options):
    """For states, or (state, rule just applied) pairs, that record what the rules use."""
    dialect = load_dialect(dialect, settings)
    missing = unused_fields(dialect) - {"max_age"} | frozenset(missing)
    pairs = [state if isinstance(state, tuple) else (state, None) for state in states]
    snapshots = [Snapshot(state, after, missing, *log) for state, after, *log in pairs]
    return check_states(snapshots, dialect, **options)


def clauses(result):
    return {finding.clause for finding in result.findings}


def tiny_trace():
    """A legal step of `book`. The agent sees (3,0) and (1,0), and takes the richer."""
    header = {"format": "sugarscape-trace", "version": 1, "width": 4, "height": 2}
    first = {"id": 7, "x": 0, "y": 0, "sugar": 5, "metabolism": 2, "vision": 1, "age": 0}
    capacity = [[1, 3, 0, 2], [0, 0, 4, 0]]
    return [
        header | {"capacity": capacity},
        {"step": 0, "sugar": [[1, 3, 0, 2], [0, 0, 4, 0]], "agents": [first]},
        {
            "step": 1,
            "sugar": [[1, 0, 0, 2], [0, 0, 4, 0]],
            "agents": [first | {"x": 1, "sugar": 6, "age": 1}],
        },
    ]


def as_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def saved(path, records):
    path.write_text(as_lines(records))
    return path


def records_in(path):
    return [json.loads(line) for line in path.read_text().splitlines()]
