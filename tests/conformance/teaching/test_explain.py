import pytest

from conformance.clauses.catalogue import CLAUSES
from conformance.errors import InputError
from conformance.pages import clause_z
from conformance.pages.errata import errata
from conformance.pages.reading import SCHEMAS
from conformance.teaching.explanation import contents, explanation
from conformance.teaching.topics import Topic, topic


def test_every_topic_has_z_code_and_a_drawing_and_is_listed():
    listing = contents()
    for name in (*SCHEMAS, *CLAUSES, *errata()):
        text = explanation(topic(name))
        for part in (name, "└──", "\nReference code\n  # sugarscape_ref/", "\nExample", "y=0 |"):
            assert part in text, (name, part)
        assert "](" not in text.partition("Reference code")[0] and "<!--" not in text
        assert name.rpartition(".")[2] in listing


def test_a_clause_shows_its_own_predicate_and_meaning_and_not_its_siblings():
    text = explanation(topic("Movement.harvest"))
    assert clause_z("Movement.harvest") in text and CLAUSES["Movement.harvest"].meaning in text
    assert "def collect(" in text and clause_z("Movement.best") not in text


def test_a_clause_shows_the_example_that_breaks_it():
    assert "breaks Movement.sight" in explanation(topic("Movement.sight"))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("initialsugarscape", Topic("schemas", ("InitialSugarScape",))),
        ("CREDIT", Topic("schemas", ("PayLoans", "MakeLoans"))),
        ("disease", Topic("schemas", ("Transmission", "ImmuneResponse"))),
        ("Pollution", Topic("schemas", ("MovementPollution", "PollutionDiffusion"))),
        ("Mating", Topic("schemas", ("AgentMating",))),
        ("seasonal growback", Topic("schemas", ("SeasonalGrowback",))),
        ("age-range", Topic("schemas", ("Constants",))),
        ("movement.NEAREST", Topic("clause", ("Movement.nearest",))),
        ("MovementPollution.best", Topic("clause", ("Movement.best",))),
        ("Credit.due", Topic("clause", ("PayLoans.due", "MakeLoans.due"))),
        ("e9", Topic("erratum", ("E09",))),
    ],
)
def test_names_are_understood_as_people_write_them(name, expected):
    assert topic(name) == expected


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("Movment", "did you mean Movement"),
        ("Desease", "did you mean Disease"),
        ("Movement.neerest", "did you mean Movement.nearest"),
        ("harvest", "did you mean Movement.harvest"),
        ("E99", "the errata are E01 to"),
        ("torus", "sugarscape dialects"),
        ("", "lists them"),
    ],
)
def test_an_unknown_name_gets_a_hint(name, hint):
    with pytest.raises(InputError, match=hint):
        topic(name)


def test_the_command_lists_topics_and_refuses_a_misspelt_one(sugarscape):
    listed, misspelt = sugarscape("explain"), sugarscape("explain", "Kombat")
    assert listed.returncode == 0 and "Credit" in listed.stdout
    assert misspelt.returncode == 2 and "did you mean Combat" in misspelt.stderr
