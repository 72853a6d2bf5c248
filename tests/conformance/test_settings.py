import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from conformance import InputError, load_dialect, run
from conformance.settings import dialect_toml
from sugarscape_ref import DIALECTS

FILE = 'name = "mine"\nbase = "netlogo-2"\n[options]\nstay = false\n[constants]\nmax_vision = 3\n'
FORMS = {
    "plain": FILE.encode(),
    "Notepad": FILE.replace("\n", "\r\n").encode("utf-16"),
    "byte-order mark": FILE.encode("utf-8-sig"),
    "flat, in capitals": b'Name="mine"\nBASE="NetLogo-2"\nStay="no"\nMAXVISION=3.0\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_a_dialect_file_reads_the_same_however_it_was_saved(form, tmp_path):
    (tmp_path / "d.toml").write_bytes(FORMS[form])
    wanted = load_dialect("netlogo-2", {"stay": False, "max_vision": 3})
    assert load_dialect(tmp_path / "d.toml") == replace(wanted, name="mine")
    assert (wanted.stay, wanted.constants.max_vision, wanted.old_age) == (False, 3, "never")


@pytest.mark.parametrize("name", DIALECTS)
def test_a_dialect_survives_being_saved(name, tmp_path):
    dialect = load_dialect(name, ["torus=false", "sugar_growth=2", "rules+=Culture"])
    (tmp_path / "d.toml").write_text(dialect_toml(dialect))
    found = load_dialect(tmp_path / "d.toml")
    assert replace(found, declared=frozenset()) == replace(dialect, declared=frozenset())
    assert "max_vision" not in found.declared


@pytest.mark.parametrize(
    ("setting", "rules"),
    [
        ("rules+=AgentMating", "Tick Growback Movement Death AgentMating"),
        ("rules+=combat,make-loans", "Tick Growback Combat Death Replacement PayLoans MakeLoans"),
        ("rules-=Replacement", "Tick Growback Movement Death"),
        ("rules=Tick; Growback; Movement", "Tick Growback Movement"),
    ],
)
def test_rules_are_added_in_place_of_those_that_they_exclude(setting, rules):
    assert load_dialect("spec", [setting]).rules == tuple(rules.split())


@pytest.mark.parametrize(
    ("name", "setting", "message"),
    [
        ("netlogo3x", "stay=true", "unknown dialect 'netlogo3x'; did you mean netlogo-3"),
        ("book", "torsu=true", "no such option or constant; did you mean torus"),
        ("book", "sight=round", "must be cross, diamond or square"),
        ("book", "max_vision=2.5", "must be a whole number"),
        ("book", "rate=nan", "not a finite number"),
        ("book", "stay", "KEY=VALUE"),
        ("book", "rules-=Tick", "every sequence needs Tick"),
        ("book", "rules+=Movment", "did you mean Movement"),
        ("missing.toml", "stay=true", "missing.toml: No such file"),
    ],
)
def test_a_bad_name_or_setting_is_refused_with_the_cause(name, setting, message):
    with pytest.raises(InputError, match=message):
        load_dialect(name, [setting])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stay = false\n\nsihgt = 'cross'\n", "line 3: sihgt: no such option"),
        ("rate = 0,5\n", "line 1.*a point in decimals"),
        ("\n", "empty"),
        ("version = 2\n", "line 1: only version 1"),
        ("max_age = 9\nMAXAGE = 8\n", "line 2: max_age is given two different values"),
        ("a = " + "[" * 5000, "nest"),
    ],
)
def test_a_bad_file_is_refused_with_the_line(text, message, tmp_path):
    (tmp_path / "d.toml").write_text(text)
    with pytest.raises(InputError, match=rf"d\.toml.*{message}"):
        load_dialect(tmp_path / "d.toml")


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("book", ["size=10"], "population-fits"),
        ("spec", ["sugar_growth=0.5"], "numbers=whole"),
        ("spec", ["landscape=kendrick"], "fractions"),
        ("book", ["max_metabolism=2.5"], "real_draws"),
        ("book", ["rules+=Trade", "spice=false"], "second good"),
        ("book", ["size=100000"], "at most"),
    ],
)
def test_settings_that_make_no_model_are_refused_before_a_run(name, settings, message):
    with pytest.raises(InputError, match=message):
        run(name, settings=settings)


KEYS = st.sampled_from(
    ["rules", "base", "version", "stay", "M", "max_age", "options", "constants.rate", '"rules+"']
)
VALUES = st.sampled_from(
    ["1", "-1", "1e400", "nan", "true", "'x'", "[]", "['Tick', 1]", "{a=1}", "1979-05-27", ""]
)


@given(st.lists(st.tuples(KEYS, VALUES), max_size=4))
def test_any_file_gives_a_dialect_or_a_message(tmp_path_factory, entries):
    path = tmp_path_factory.getbasetemp() / "fuzz.toml"
    path.write_text("".join(f"{key} = {value}\n" for key, value in entries))
    try:
        assert load_dialect(path).rules[0] == "Tick"
    except InputError as error:
        assert "fuzz.toml" in str(error)
