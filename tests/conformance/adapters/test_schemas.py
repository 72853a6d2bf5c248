import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from conformance import check_states, load_dialect, run, write_trace
from conformance.adapters import ReferenceAdapter, Session
from conformance.adapters.hosting import Hosted
from conformance.adapters.schemas import published

FOLDER = Path(__file__).parents[3] / "spec" / "schemas"
RICH = load_dialect(
    "book",
    ["size=5", "population=6", "max_vision=2", "rules+=AgentMating,Trade,MakeLoans,Transmission"],
)


def validator(name):
    return Draft202012Validator(json.loads((FOLDER / f"{name}.schema.json").read_text()))


def test_the_published_schemas_are_those_of_the_types():
    on_disk = {name: json.loads((FOLDER / name).read_text()) for name in published()}
    remedy = "run: python -m conformance.adapters.schemas spec/schemas"
    assert on_disk == json.loads(json.dumps(published())), remedy
    for schema in on_disk.values():
        Draft202012Validator.check_schema(schema)


def test_a_real_conversation_is_valid():
    requests, replies, ops = validator("adapter-request"), validator("adapter-reply"), set()

    class Overheard(Hosted):
        def ask(self, line):
            reply = super().ask(line)
            requests.validate(json.loads(line))
            replies.validate(json.loads(reply))
            ops.add(json.loads(line)["op"])
            return reply

    session = Session(Overheard(ReferenceAdapter(per_rule=False), None))
    *_, last = session.watch(RICH, 1, 1)
    session.step_from(last, RICH)
    assert ops == {"describe", "start", "load", "step"}


def test_a_real_trace_and_a_real_result_are_valid(tmp_path):
    write_trace(tmp_path / "run", run(RICH, steps=1, log_order=True), dialect=RICH)
    for line in (tmp_path / "run").read_text().splitlines():
        validator("trace").validate(json.loads(line) | {"a key of the user's": 1})
    states = run("book", steps=3, settings=["size=9", "population=9"])
    result = check_states(states, "book", settings=["depletion=false"])
    assert result.findings
    validator("result").validate(json.loads(result.to_json()))


HEADER = {"format": "sugarscape-trace", "version": 1, "width": 1, "height": 1, "capacity": [[1]]}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("trace", HEADER | {"version": 2}),
        ("trace", {"step": 1, "agents": [{"id": 0}]}),
        ("adapter-request", {"op": "load", "header": HEADER}),
        ("adapter-reply", {"version": 1, "name": "x", "rules": ["Movment"]}),
        ("adapter-reply", {"ok": False}),
        ("result", {"verdict": "fine", "dialect": "book"}),
    ],
)
def test_a_wrong_record_is_invalid(name, value):
    assert not validator(name).is_valid(value)
