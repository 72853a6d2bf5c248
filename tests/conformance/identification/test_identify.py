import json

import pytest
from msgspec.structs import replace

from conformance import Snapshot, check, load_dialect, run, write_trace
from conformance.identification import documents, judging, terminal, wording
from conformance.identification.evidence import from_trace
from conformance.identification.outcome import PROGRESS, identify
from conformance.identification.page import to_page
from conformance.parallel import Workers
from conformance.report.html import render
from sugarscape_ref.dialect import OPTIONS
from sugarscape_ref.dialects import DIALECTS
from tests.kit.identification import SMALL, bare_trace, random_settings, stated
from tests.kit.reports import step_to

LASTING = SMALL | {"min_age": "none", "max_age": "none"}
BRIEF = 0.1


def identified(tmp_path, settings, **options):
    return identify(from_trace(bare_trace(tmp_path / "t", settings, **options)), effort=BRIEF)


def tampered(path, settings, step):
    """One agent is a unit richer from `step` on, which no rule allows."""
    states = [snapshot.state for snapshot in run(settings=settings, steps=10)]
    lucky = max(states[-1].agents.values(), key=lambda agent: agent.sugar).id
    write_trace(path, [s.with_agents([s.agents[lucky].gains(s.step >= step)]) for s in states])
    return path


@pytest.mark.parametrize("seed", (6, 9, 10))
def test_a_random_dialect_is_recovered_and_saved_as_a_file_that_check_accepts(tmp_path, seed):
    found = identified(tmp_path, random_settings(seed), seed=seed)
    (tmp_path / "d.toml").write_text(documents.to_toml(found), encoding="utf-8")
    assert found.explained
    assert check(tmp_path / "t", tmp_path / "d.toml").verdict == "conforms"


@pytest.mark.parametrize(
    "settings",
    [
        {"sugar_growth": 0.5, "growback_time": "last", "move_cost": 0.25},
        {
            "rules+": "SeasonalGrowback",
            "season_length": 5,
            "winter_rate": 3,
            "summer_first": "low-y",
        },
        {"rules+": "MovementPollution", "production": 2, "consumption": 0.5, "pollution_rate": 3},
        {"sight": "diamond", "nearness": "euclidean", "torus": False, "starvation": "below-zero"},
    ],
)
def test_settings_that_the_run_shows_are_found_exactly(tmp_path, settings):
    found = identified(tmp_path, LASTING | settings).settings
    wanted = {name: value for name, value in settings.items() if name != "rules+"}
    assert {name: found[name] for name in wanted} == wanted


def test_an_option_is_open_until_the_run_tells_its_values_apart(tmp_path):
    settings = SMALL | {"old_age": "exceeded"}
    assert identified(tmp_path, settings, steps=3).others.open["old_age"] == ["exceeded", "never"]
    later = identified(tmp_path, settings, steps=10)
    assert (later.dialect.old_age, "old_age" in later.others.open) == ("exceeded", False)
    assert [d.setting for d in wording.differences(later, DIALECTS["book"])] == ["old_age"]


def test_a_header_that_misstates_the_rules_is_overruled(tmp_path):
    states = run(settings=LASTING | {"sugar_growth": 2, "stay": False}, steps=8)
    write_trace(tmp_path / "t", states, dialect=load_dialect("book", LASTING))
    found = identify(from_trace(tmp_path / "t"))
    (tmp_path / "d.toml").write_text(documents.to_toml(found), encoding="utf-8")
    assert (found.dialect.stay, found.constants["sugar_growth"], found.others.named) == (
        False,
        2,
        [],
    )
    assert check(tmp_path / "t", tmp_path / "d.toml").verdict == "conforms"
    assert found.overruled == {"sugar_growth": 1}
    assert "it declares sugar_growth = 1, but 2 fits" in " ".join(terminal.summary(found, 29))


def test_a_declared_season_stands_where_a_shorter_one_would_fit_too(tmp_path):
    """Seasons of 6 that turn a step late change at step 7, and so would seasons of 7."""
    settings = LASTING | {"rules+": "SeasonalGrowback", "season_length": 6, "winter_rate": 4}
    states = run(settings=settings | {"season_offset": 1}, steps=10)
    write_trace(tmp_path / "t", states, dialect=load_dialect("book", settings))
    found = identify(from_trace(tmp_path / "t"), effort=BRIEF)
    assert (found.explained, found.overruled, found.constants["season_offset"]) == (True, {}, 1)
    assert "season_offset" in [d.setting for d in wording.differences(found, DIALECTS["book"])]


def test_every_setting_has_grounds_or_is_listed_as_doubtful(tmp_path):
    ticks = []
    trace = bare_trace(tmp_path / "t", SMALL | {"stay": False, "rules+": "Replacement"}, steps=8)
    found = identify(from_trace(trace), effort=BRIEF, advance=ticks.append)
    document = json.loads(documents.to_json(found))
    assert all(document["evidence"][name] for name in stated(document))
    assert {"numbers", "metabolism"}.isdisjoint(stated(document))
    assert len(ticks) == PROGRESS
    assert len(terminal.summary(found, 12)) <= 12 < len(list(terminal.everything(found)))


@pytest.mark.parametrize("step", [1, 10])
def test_a_tampered_trace_is_a_near_miss_of_its_true_dialect(tmp_path, step):
    found = identify(
        from_trace(tampered(tmp_path / "t", LASTING | {"stay": False}, step)), effort=BRIEF
    )
    assert (found.explained, found.dialect.stay) == (False, False)
    assert [(f.clause, f.step) for f in found.result.findings] == [("Movement.harvest", step)]
    assert "Movement.harvest" in render(to_page(found))


def test_a_trace_that_cannot_be_decided_is_not_explained(tmp_path):
    blind = (
        Snapshot(s.state, missing=s.missing | {"cell_sugar"}) for s in run(settings=SMALL, steps=4)
    )
    write_trace(tmp_path / "blind", blind)
    write_trace(tmp_path / "still", step_to((2, 1))[:1])
    for name in ("blind", "still"):
        found = identify(from_trace(tmp_path / name))
        assert (found.explained, found.result.verdict) == (False, "undecided")


def test_the_clock_stops_the_guessing_and_says_so_but_a_dialect_that_fits_is_confirmed(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(judging, "process_time", lambda: 1e9)
    found = identified(tmp_path, LASTING | {"stay": False}, steps=6)
    assert (found.explained, found.others.untried["death"]) == (True, ["after-all"])
    assert "the clock cut the work short" in " ".join(terminal.summary(found, 29))


def test_jobs_change_nothing(tmp_path):
    evidence = from_trace(bare_trace(tmp_path / "t", SMALL | {"stay": False}, steps=4))
    alone, shared = (documents.to_json(identify(evidence, workers=Workers(n))) for n in (1, 2))
    assert alone == shared


def test_every_option_value_has_words():
    assert all(wording.meaning(name, v) for name, values in OPTIONS.items() for v in values)


def test_nkremerh_is_the_book_except_that_agents_may_not_stay(sugarscape, recorded, tmp_path):
    trace = recorded / "nkremerh-constant-growback.jsonl.gz"
    done = sugarscape("identify", trace, "--save", "n.toml", "--json", "n.json")
    said = ("growback comes before agents move", "may not stay", "sugar <= 0", "age >= max_age")
    assert done.returncode == 0
    assert all(words in done.stdout for words in said)
    differing = json.loads((tmp_path / "n.json").read_text())["differences"]["book"]
    assert [difference["setting"] for difference in differing] == ["stay"]
    assert replace(load_dialect(tmp_path / "n.toml"), name="book", declared=frozenset()) == replace(
        DIALECTS["book"], stay=False
    )


def test_the_command_exits_1_and_saves_nothing_when_nothing_fits(sugarscape, tmp_path):
    done = sugarscape("identify", tampered(tmp_path / "t", LASTING, 3), "--save", "d.toml")
    assert (done.returncode, (tmp_path / "d.toml").exists()) == (1, False)
    assert "the nearest miss" in done.stdout
    assert sugarscape("identify", "absent.jsonl").returncode == 2


def test_an_adapter_is_identified_by_what_it_does_and_not_what_it_is_asked(sugarscape):
    asked = ("--dialect", "book", "--set", "size=16", "--set", "population=40", "--worlds", 30)
    done = sugarscape("identify", "reference:thinkcomplexity", *asked, "--json", "-")
    options = json.loads(done.stdout)["options"]
    assert done.returncode == 0
    assert (options["stay"], options["growback_time"]) == (False, "last")
