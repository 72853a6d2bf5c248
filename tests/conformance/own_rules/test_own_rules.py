import json
import pickle
from pathlib import Path

import pytest
from msgspec.structs import replace

from conformance import InputError, check, check_states, load_dialect, run, write_trace
from conformance.settings import dialect_toml
from conformance.traces.snapshot import AGENT_FIELDS, Snapshot
from sugarscape_ref import Agent, outcomes, world
from sugarscape_ref.schedule import ONE_AT_A_TIME

MINE = Path(__file__).parents[3] / "examples" / "rules" / "mine.py"
TINY = {"size": 3, "population": 3, "max_vision": 1}
TINY_FLAGS = [word for pair in TINY.items() for word in ("--set", "{}={}".format(*pair))]
ANT = Agent(0, (0, 0), sugar=5, metabolism=1, vision=1)
ROW = "y=0 | 1[1]  0  0\nagent sugar metabolism vision\n1 5 1 1\n"


def fine(state, me, dialect, choices):
    amount = choices.pick(("fine", me), [2, 9])
    return state.with_agents([state.agents[me].gains(-amount)])


def test_a_rule_takes_the_place_of_the_turn():
    dialect = load_dialect("book", own_rules={"culture": fine})
    ends = outcomes(world([[3, 0, 0]], [ANT]), dialect)
    assert sorted(end.agents[0].sugar for end in ends) == [5 + 3 - 1 - 9, 5 + 3 - 1 - 2]


@pytest.mark.parametrize("rule", ["Movement", "Culture", "Trade", "AgentMating", "Transmission"])
def test_the_references_own_turn_gives_the_references_run(rule):
    settings = {"size": 8, "population": 30, "max_vision": 3, "rules+": rule}
    plain, own = (
        [s.state for s in run(steps=4, settings=settings, own_rules=rules)]
        for rules in ({}, {rule: ONE_AT_A_TIME[rule]})
    )
    assert own == plain


def test_neither_the_rules_clauses_nor_the_invariants_are_held_against_it():
    states = list(run(steps=3, settings=TINY, own_rules={"Culture": fine}, seed=1))
    assert any(agent.sugar < 0 for s in states for agent in s.state.agents.values())
    result = check_states(states, "book", own_rules={"Culture": fine})
    assert (result.verdict, result.options["Culture"]) == ("conforms", "fine")
    assert not [clause for clause in result.coverage if clause.startswith("Culture.")]
    assert check_states(states, "book", settings={"rules+": "Culture"}).verdict == "violates"


def test_a_step_that_the_rule_cannot_make_does_not_conform():
    before = world([[3, 0, 0]], [ANT])
    verdicts = {}
    for sugar in (5, 4):
        after = world([[3, 0, 0]], [replace(ANT, sugar=sugar, age=1)], sugar=[[0, 0, 0]], step=1)
        verdicts[sugar] = check_states([before, after], "book", own_rules={"Culture": fine}).verdict
    assert verdicts == {5: "conforms", 4: "violates"}


@pytest.mark.parametrize("social", ["own-sweep", "in-turn"])
@pytest.mark.parametrize(
    "rule", ["Culture={}:listen", "Movement={}:satisfice", "Trade={}:swap", "Culture={}:tithe"]
)
def test_a_crowded_run_of_each_example_conforms_with_its_order_hidden(rule, social):
    settings = {"size": 20, "population": 90, "social": social}
    states = run(steps=2, settings=settings, own_rules=rule.format(MINE))
    result = check_states(states, "book", settings=settings, own_rules=rule.format(MINE))
    assert result.verdict == "conforms"


def test_other_rules_are_still_judged():
    own = {"Culture": fine}
    states = run(
        steps=2,
        settings=TINY | {"landscape": "flat", "sugar_growth": 3},
        own_rules=own,
        per_rule=True,
    )
    assert "Growback.rate" in check_states(states, "book", own_rules=own).finding_counts


def test_a_field_that_the_rule_reads_is_recorded_and_is_needed(tmp_path):
    def by_birth(state, me, dialect, choices):
        return state.with_agents([state.agents[me].gains(10 // state.agents[me].initial_sugar + 1)])

    own = {"Culture": by_birth}
    write_trace(tmp_path / "t", states := list(run(steps=2, settings=TINY, own_rules=own)))
    assert check(tmp_path / "t", "book", own_rules=own).verdict == "conforms"
    unrecorded = frozenset(AGENT_FIELDS[2:])
    write_trace(tmp_path / "t", [Snapshot(s.state, missing=s.missing | unrecorded) for s in states])
    result = check(tmp_path / "t", "book", own_rules=own)
    assert result.verdict == "undecided"
    assert "initial_sugar" in result.undecided[0].reason


OPENING = "import random, sys\nfrom msgspec.structs import replace\n\n"
OPENING += "def rule(state, me, dialect, choices):\n    a = state.agents[me]\n    "


def changed(fields):
    return f"return state.with_agents([replace(a, {fields})])"


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ("return 1 / 0", 6, "raised ZeroDivisionError"),
        ("return inner()\ndef inner():\n    raise KeyError(3)", 8, "raised KeyError: 3"),
        ("choices.pick(('q', me), [])", 6, "raised IndexError"),
        ("return rule(state, me, dialect, choices)", "[56]", "raised RecursionError"),
        ("choices.pick('tag', [0, 1])", 6, "'tag' is not a tuple"),
        ("choices.pick(('whom',), [me, -1])\n    return state", 6, "asked before in this step"),
        (changed("sugar=random.random()"), 4, r"two results.*choices\.pick"),
        ("sys.exit(0)", 6, "raised SystemExit"),
        ("a.sugar = 3", 6, "raised AttributeError"),
        ("pass", 4, "returned None, and not a state"),
        ("return a", 4, "type Agent, and not a state"),
        (changed("sugar=float('nan')"), 4, "has sugar nan"),
        (changed("culture=[0, 1]"), 4, r"has culture \[0, 1\]"),
        (changed("vision=1.5"), 4, "has vision 1.5"),
        (changed("position=((a.position[0] + 1) % 3, 0)"), 4, "with_placed"),
        ("return state.with_placed(replace(a, position=(3, 0)))", 4, "no .* of the lattice"),
        ("return replace(state, agents=dict(state.agents))", 4, "agents is a dict"),
        ("return replace(state, agents=state.agents.delete(me))", 4, "still an occupant"),
        ("return replace(state, agents=state.agents.set(me, 7))", 4, "not an Agent"),
        ("return replace(state, sugar=state.sugar.set((0, 0), None))", 4, "a cell has sugar None"),
        ("return replace(state, step=0)", 4, "step has changed"),
        ("return (", 6, "cannot be loaded: SyntaxError"),
        ("pass\nimport nowhere", 7, "cannot be loaded: ModuleNotFoundError"),
        ("pass\ndef rule(state): pass", 7, r"must take \(state, agent_id"),
    ],
)
def test_a_faulty_rule_is_refused_with_its_file_and_line(body, line, cause, tmp_path):
    (tmp_path / "bad.py").write_text(OPENING + body)
    own, message = f"Culture={tmp_path / 'bad.py'}:rule", f"bad.py, line {line}: .*{cause}"
    with pytest.raises(InputError, match=message):
        list(run(steps=1, settings=TINY, own_rules=own))
    legal = run(steps=1, settings=TINY | {"rules+": "Culture"})
    with pytest.raises(InputError, match=message):
        check_states(legal, "book", own_rules=own)


def test_a_rule_that_fails_only_in_a_later_step_of_a_large_world_is_refused(tmp_path):
    (tmp_path / "bad.py").write_text(OPENING + "return state if state.step < 2 else 1 / 0")
    settings = {"size": 12, "population": 30}
    states = run(steps=2, settings=settings, own_rules={"Culture": lambda state, *_: state})
    with pytest.raises(InputError, match=r"line 6: .*ZeroDivisionError.*step 2"):
        check_states(states, "book", own_rules={"Culture": f"{tmp_path / 'bad.py'}:rule"})


@pytest.mark.parametrize(
    ("own", "settings", "cause"),
    [
        ("Culture", (), "RULE=FILE.py:FUNCTION"),
        (f"Culture={MINE}", (), "RULE=FILE.py:FUNCTION"),
        ("Culture=nowhere.py:f", (), "nowhere.py: No such file"),
        (f"Culture={MINE}:lisen", (), "no function 'lisen'; it has listen"),
        (f"Growback={MINE}:listen", (), "only a rule with a turn"),
        ([f"Culture={MINE}:listen"] * 2, (), "only once"),
        ({"Culture": 3}, (), "neither a function"),
        ({"Movement": fine}, {"rules+": "Combat"}, "has Combat in its place"),
        ({"Culture": fine}, {"step": "Tick; Movement"}, "the step has no Culture"),
    ],
)
def test_a_rule_that_cannot_be_put_in_place_is_refused(own, settings, cause):
    with pytest.raises(InputError, match=cause):
        load_dialect("book", settings, own_rules=own)


def test_the_commands_say_what_was_replaced_and_no_stored_file_loads_it(sugarscape, tmp_path):
    loading = "import pathlib\npathlib.Path('loaded').touch()\n"
    (tmp_path / "m.py").write_text(loading + OPENING + changed("sugar=a.sugar + 1"))
    flag = ["--rule", "Culture=m.py:rule"]
    ran = sugarscape("run", *flag, *TINY_FLAGS, "--steps", 2, "--trace", "t")
    assert "Culture replaced by m.py:rule" in ran.stdout
    checked = sugarscape("check", "t", *flag, "--save-baseline", "b", "--html", "h")
    assert (checked.returncode, "Culture is replaced by m.py:rule" in checked.stdout) == (0, True)
    (tmp_path / "loaded").unlink()
    assert sugarscape("check", "t", "--baseline", "b").returncode == 2
    plain = sugarscape("check", "t")
    assert (plain.returncode, "give --rule Culture=" in plain.stdout) == (1, True)
    assert not (tmp_path / "loaded").exists()
    assert sugarscape("run", *flag, "--trace", "m.py").returncode == 2


@pytest.mark.parametrize("key", ["Culture", "rule", "own_rules"])
def test_no_setting_header_or_dialect_file_can_name_code(key, tmp_path):
    (code := tmp_path / "m.py").write_text(f"open({str(tmp_path / 'loaded')!r}, 'w').close()")
    place = f"{'Culture=' * (key != 'Culture')}{code}:rule"
    (tmp_path / "d.toml").write_text(f"{key} = {json.dumps(place)}")
    write_trace(trace := tmp_path / "t", run(steps=1, settings=TINY))
    header, *states = trace.read_text().splitlines(keepends=True)
    header = json.loads(header) | {"dialect": "book", "options": {key: place}, key: place}
    trace.write_text(json.dumps(header) + "\n" + "".join(states))
    for refused in ((trace,), (trace, tmp_path / "d.toml")):
        with pytest.raises(InputError):
            check(*refused)
    assert check(trace, "book").verdict == "conforms"
    assert not (tmp_path / "loaded").exists()
    assert "mine.py" not in dialect_toml(load_dialect("book", own_rules=f"Culture={MINE}:listen"))


def test_outcomes_lists_every_draw_of_a_rule(sugarscape, tmp_path):
    (tmp_path / "m.py").write_text(OPENING + changed("sugar=choices.integer(('die', me), 1, 6)"))
    (tmp_path / "row").write_text(ROW)
    done = sugarscape("outcomes", "row", "--rule", "Movement=m.py:rule", "--rule", "Movement")
    assert "Movement is replaced by m.py:rule.\n6 outcomes" in done.stdout


def test_a_rule_goes_to_a_worker_with_its_text(tmp_path):
    (tmp_path / "m.py").write_text(MINE.read_text())
    dialect = load_dialect("book", TINY, own_rules={"Culture": f"{tmp_path / 'm.py'}:tithe"})
    (tmp_path / "m.py").unlink()
    write_trace(tmp_path / "t", run(pickle.loads(pickle.dumps(dialect)), steps=3))
    alone = check(tmp_path / "t", dialect)
    assert (alone.verdict, check(tmp_path / "t", dialect, jobs=2)) == ("conforms", alone)
    with pytest.raises(InputError, match="cannot be sent to a worker"):
        check(tmp_path / "t", "book", jobs=2, own_rules={"Culture": lambda state, *_: state})


def test_questions_of_any_shape_leave_the_logged_order_alone():
    def asks(state, me, dialect, choices):
        for question in ((me,), ("mine", "order", me), ("Culture", "meets", "x", me)):
            choices.order(question, ["a", "b"])
        return state

    *_, last = run(steps=1, settings=TINY, own_rules={"Culture": asks}, log_order=True)
    assert (set(last.log.order), last.log.meetings) == ({"Movement", "Culture"}, {})
