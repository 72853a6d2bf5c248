"""Each grader accepts right answers, and tells wrong ones why. Answers were worked out by hand."""

import pytest

from conformance.errors import InputError
from conformance.teaching.exercises import EXERCISES, exercise_named, specify, start

# Agent 3 takes x=4 or x=0, and one of the others takes the 3. The third has what is left.
PLACINGS = "2 4 0\n2 3 4\n0 2 4\n1 2 0\n"
REPAIRED = """M = 7
MAXVISION = 6
INITIALPOPULATIONSIZE = 40
MINAGE = 60
MAXAGE = 60
FEMALEFERTILITYEND = 45
MALEFERTILITYEND = 55
"""
POSTCONDITION = """
def allowed(immunity, disease, after):
    print("thinking aloud does no harm")
    if disease in immunity:
        return after == immunity
    starts = range(len(immunity) - len(disease) + 1)
    wrong = [[k + i for i, bit in enumerate(disease) if immunity[k + i] != bit] for k in starts]
    changed = [i for i in range(len(after)) if after[i] != immunity[i]]
    return any(changed == bits[:1] for bits in wrong if len(bits) == min(map(len, wrong)))
"""
OPTIONS = 'torus = false\nstarvation = "below-zero"\n'


@pytest.fixture
def grade(tmp_path):
    def graded(name, answer):
        path = tmp_path / "answer.toml"
        path.write_text(answer, encoding="utf-8")
        return exercise_named(name).grade(path)

    return graded


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("predict", PLACINGS),
        ("predict", "(1, 2, 0)\n0,2,4 # a comment\n\n2 3 4\n2 4 0\n2 4 0"),
        ("repair", REPAIRED),
        ("repair", REPAIRED.replace("M = 7", "M = 50").replace("= 60", "= 80")),
        ("refute", "y=0 | 1 0[1] 4 0[2] 1"),
        ("refute", "y=1 | 0[a] 3 0\ny=0 | 1 0[b] 0"),
        ("specify", POSTCONDITION),
        ("diagnose", OPTIONS),
    ],
)
def test_a_right_answer_is_accepted(grade, name, answer):
    assert grade(name, answer).mark == "correct"


@pytest.mark.parametrize(
    ("name", "answer", "feedback"),
    [
        ("predict", "", "left out 4 outcomes"),
        ("predict", PLACINGS[6:], "left out 1 outcome"),
        ("predict", PLACINGS + "2 3 0", "2 3 0, on line 5 Movement.best"),
        ("predict", "2 2 4", "Movement.unoccupied"),
        ("predict", "4 2 0", "Movement.sight"),
        ("repair", REPAIRED.replace("= 45", "= 40"), "fertility-gap"),
        ("repair", REPAIRED.replace("= 45", "= 40").replace("55", "50"), "4 where 3 would do"),
        ("repair", REPAIRED.replace("MINAGE = 60\n", ""), "give a number for each"),
        ("repair", REPAIRED.replace("= 60", '= "none"'), "give a number for each"),
        ("refute", "y=0 | 0[1] 1[2] 2 0", "allowed by both"),
        ("refute", "y=0 | 0 0", "the claim holds"),
        ("refute", "y=0 | 1 0[1] 4 0[2] 1 0[3]", "at most 2 agents"),
        ("specify", POSTCONDITION.replace(" + 1)", ")"), "too strong"),
        ("specify", POSTCONDITION.replace("changed == bits[:1]", "set(changed) < {*bits}"), "weak"),
        ("specify", "def allowed(*_):\n    return 1 / 0", "on line 2 ZeroDivisionError"),
        ("specify", "def allowed(*_):\n    pass", "returns None"),
        ("diagnose", "torus = false", "Death.due"),
        ("diagnose", 'starvation = "below-zero"', "Movement."),
        ("diagnose", OPTIONS + 'nearness = "none"', "at most 2 options"),
    ],
)
def test_a_wrong_answer_is_told_why(grade, name, answer, feedback):
    result = grade(name, answer)
    assert result.mark == "incorrect"
    assert feedback in " ".join([result.reason, *result.evidence])


@pytest.mark.parametrize(
    ("name", "answer", "message"),
    [
        ("predict", "2 4 0\n2 4 6", "line 2: write 3 numbers from 0 to 5"),
        ("repair", "M = ", "not valid TOML"),
        ("refute", "y=0 | 0[1,2] 0", "breaks Agents.position"),
        ("specify", "\ndef allowed(", "line 2: SyntaxError"),
        ("specify", "x = 1", "no function called allowed"),
        ("specify", "import os\nos._exit(0)", "ended Python"),
        ("diagnose", "tours = false", "did you mean torus"),
    ],
)
def test_an_unreadable_answer_is_bad_input(grade, name, answer, message):
    with pytest.raises(InputError, match=message):
        grade(name, answer)


def test_an_answer_that_never_finishes_is_undecided(grade, monkeypatch):
    monkeypatch.setattr(specify, "SECONDS", 0.2)
    assert grade("specify", "while True: pass").mark == "undecided"


@pytest.mark.parametrize("exercise", EXERCISES[:5], ids=lambda exercise: exercise.name)
def test_a_starter_is_readable_but_wrong_and_is_never_overwritten(exercise, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    answer = tmp_path / next(start(exercise)).removeprefix("wrote ")
    assert exercise.grade(answer).mark == "incorrect"
    answer.write_text("my work")
    assert next(start(exercise)).startswith("kept") and answer.read_text() == "my work"


def test_the_page_to_mend_shows_its_faults_one_by_one_and_takes_other_words(grade):
    (text,) = exercise_named("mend").files().values()
    with pytest.raises(InputError, match=r"line 10: type error: .* must be ℝ, not POSITION"):
        grade("mend", text)
    text = text.replace("s.position a ≤ 0", "0 >= s.agentSugar a")
    assert "Death.cause should rule it out" in grade("mend", text).reason
    text = text.replace("│ -- Death.loans", "│ population ⊆ population' ∪ dying θSugarscape\n│", 1)
    assert grade("mend", text).mark == "incorrect"
    text = text.replace("s.age a > s.maxAge a }", "¬ s.age a < s.maxAge a }", 1)
    assert grade("mend", text).mark == "correct"


def test_the_mystery_trace_that_is_handed_out_is_the_one_that_is_graded(sugarscape, tmp_path):
    sugarscape("exercise", "5", "--start")
    with (tmp_path / "diagnose.toml").open("a") as answer:
        answer.write(OPTIONS)
    assert sugarscape("check", "mystery.jsonl", "--dialect", "diagnose.toml").returncode == 0
    assert sugarscape("exercise", "diagnose", "diagnose.toml").returncode == 0


@pytest.mark.parametrize("name", ["0", "7", "refuet"])
def test_an_unknown_exercise_is_refused(name):
    with pytest.raises(InputError, match=r"give 1 to 6|did you mean refute"):
        exercise_named(name)
