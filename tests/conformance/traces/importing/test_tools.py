"""A table as each tool writes it by default reads as the clean one does.

pandas, NumPy and Mesa write theirs here. The layouts of R, Octave, Julia's standard library and
Gnumeric were compared with those programs' output; Agents.jl's, MATLAB's and GAMA's follow their
documentation.
"""

import io

import numpy as np
import pytest

from conformance import InputError
from tests.kit.importing import imported

pd = pytest.importorskip("pandas")

FIELDS = ["step", "id", "x", "y", "sugar", "metabolism", "vision"]
VALUES = [
    [0, 7, 0, 0, 10, 1, 1],
    [0, 8, 2, 1, 5.5, 2, 2],
    [1, 7, 1, 0, 100000, 1, 1],
    [1, 8, 2, 1, 1234.25, 2, 2],
]
CULTURES = [[0, 1, 1], [1, 0, 0]] * 2
CHILDREN = [[], [9], [], [9, 10]]
NUMBERED = {field: str(at) for at, field in enumerate(FIELDS, 1)}


def table(heading, row, values=VALUES):
    return heading + "".join(row.format(*one, n=n) for n, one in enumerate(values, 1))


def frame(**more):
    return pd.DataFrame(VALUES, columns=FIELDS).assign(**more)


def savetxt(**options):
    np.savetxt(text := io.StringIO(), VALUES, **options)
    return text.getvalue()


HEAD, ROW = ",".join(FIELDS) + "\n", "{},{},{},{},{},{},{}\n"
QUOTED = ",".join(f'"{field}"' for field in FIELDS) + "\n"
CLEAN = table(HEAD, ROW)
R_CSV = table('"",' + QUOTED, '"{n}",' + ROW).replace("100000", "1e+05")
TABLES = {
    "pandas": frame().to_csv(),
    "pandas, indexed by step and id": frame().set_index(["step", "id"]).to_csv(),
    "pandas, read and written again": pd.read_csv(io.StringIO(frame().to_csv())).to_csv(),
    "pandas to_string": frame().to_string(),
    "savetxt": savetxt(header=" ".join(FIELDS)),
    "savetxt, commas": savetxt(header=HEAD.strip(), delimiter=","),
    "savetxt, commas in the heading only": savetxt(header=HEAD.strip()),
    "savetxt, the same without #": savetxt(header=HEAD.strip(), comments=""),
    "R write.csv": R_CSV,
    "R write.csv2": R_CSV.replace(",", ";").replace(".", ","),
    "R write.table": table(QUOTED, '"{n}",' + ROW).replace(",", " "),
    "R write.table, commas, rows sorted": table(QUOTED, '"{n}{n}",' + ROW),
    "R, read and written again": table('"","X",' + QUOTED, '"{n}",{n},' + ROW),
    "Julia Agents.jl": table(
        "time,id,pos,sugar,metabolism,vision\n", '{},{},"({}, {})",{},{},{}\n'
    ),
    "Julia writedlm": CLEAN.replace(",", "\t").replace("100000", "1.0e5"),
    "MATLAB writetable": CLEAN.replace("x,y", "pos_1,pos_2"),
    "GAMA": table(
        "'cycle','name','location','sugar','metabolism','vision'\n",
        "{},{},{{{}.0,{}.0,0.0}},{},{},{}\n",
    ),
    "French spreadsheet": CLEAN.replace(",", ";").replace("1234.25", "1\u202f234,25"),
    "spreadsheet": "\ufeff"
    + CLEAN.replace("100000", '"100,000"').replace("1234.25", '"1,234.25"').replace("\n", ",,\r\n"),
}


@pytest.mark.parametrize("tool", TABLES)
def test_a_table_reads_as_the_clean_one(tool, tmp_path):
    assert imported(tmp_path, TABLES[tool]) == imported(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("text", "shift"),
    [
        (savetxt(), 0),
        (table("", ROW), 0),
        ("# name: A\n# type: matrix\n" + table("", " " + ROW.replace(",", " ")), 0),
        (pd.DataFrame(VALUES).to_csv(), 1),
        (pd.DataFrame(VALUES).to_csv(index=False), 0),
    ],
    ids=["savetxt", "csvwrite", "Octave save", "pandas", "pandas without an index"],
)
def test_a_table_without_names_is_refused_until_its_columns_are_numbered(text, shift, tmp_path):
    with pytest.raises(InputError, match=r"no heading .* --column step=1"):
        imported(tmp_path, text)
    columns = {field: str(int(at) + shift) for field, at in NUMBERED.items()}
    assert imported(tmp_path, text, columns=columns) == imported(tmp_path, CLEAN)


def with_lists(culture, children):
    rows = [
        [*row, culture(a), children(b)]
        for row, a, b in zip(VALUES, CULTURES, CHILDREN, strict=True)
    ]
    return table(HEAD.replace("\n", ",culture,children\n"), ROW.replace("\n", ",{},{}\n"), rows)


def spelt(form, between=", ", item=str, empty=None):
    return lambda xs: empty if empty and not xs else form.format(between.join(map(item, xs)))


LISTS = {
    "Python": with_lists(spelt('"[{}]"'), spelt('"{{{}}}"', empty="set()")),
    "NumPy arrays": frame(
        culture=[np.array(bits, bool) for bits in CULTURES], children=[*map(np.array, CHILDREN)]
    ).to_csv(),
    "NumPy 2 scalars": with_lists(*[spelt('"[{}]"', item="np.int64({})".format)] * 2),
    "R": with_lists(spelt('"c({})"'), spelt('"{}"', ":", empty="integer(0)")),
    "Julia": with_lists(spelt('"Bool[{}]"'), spelt('"[{}]"', empty="Int64[]")),
    "GAMA": with_lists(*[spelt("[{}]", ",")] * 2),
    "NetLogo": with_lists(spelt("[{}]", " "), spelt("[{}]", " ", "{{turtle {}}}".format)),
}


@pytest.mark.parametrize("tool", LISTS)
def test_lists_are_read_as_each_language_prints_them(tool, tmp_path):
    agents = imported(tmp_path, LISTS[tool])[1].state.agents
    assert (agents[7].culture, agents[7].children) == ("011", set())
    assert (agents[8].culture, agents[8].children) == ("100", {9, 10})


def test_bits_that_lost_their_leading_zeros_are_refused(tmp_path):
    text = pd.read_csv(io.StringIO(with_lists(spelt("{}", ""), spelt("[{}]", " ")))).to_csv()
    with pytest.raises(InputError, match="no leading zeros"):
        imported(tmp_path, text)


def test_gamas_saved_species_is_read_in_the_units_of_its_cells(tmp_path):
    heading = "cycle;name;location.x;location.y;location.z;sugar;metabolism;vision\n"
    rows = [[s, n, 10 + 20 * x, 25 + 50 * y, *rest] for s, n, x, y, *rest in VALUES]
    agents = table(heading, "{};ant{};{}.0;{}.0;0.0;{};{};{}\n", rows)
    cells = "location.x;location.y;maxSugar\n"
    cells += "".join(f"{x}.0;{y}.0;4\n" for x in (10, 30, 50) for y in (25, 75))
    state = imported(tmp_path, agents, None, cells)[1].state
    assert {str(a.id): a.position for a in state.agents.values()} == {
        "ant7": (1, 0),
        "ant8": (2, 1),
    }
    with pytest.raises(InputError, match="continuous world"):
        imported(tmp_path, agents)


@pytest.fixture(scope="module")
def mesa_model():
    mesa = pytest.importorskip("mesa")

    class Model(mesa.Model):
        """Two foragers, and a patch that has none of their traits."""

        def __init__(self, seed=None):
            super().__init__(seed=seed)
            *self.foragers, patch = (mesa.Agent(self) for _ in range(3))
            patch.pos = (0, 1)
            names = {"pos": "pos", "Wealth": "sugar", "Metabolism": "burn", "Vision": "sight"}
            self.datacollector = mesa.DataCollector({"Sugar": lambda _: 21}, names)
            self.take(VALUES[:2])

        def take(self, rows):
            for agent, (_, _, x, y, *traits) in zip(self.foragers, rows, strict=True):
                agent.pos, (agent.sugar, agent.burn, agent.sight) = (x, y), traits
            self.datacollector.collect(self)

        def step(self):
            self.take(VALUES[2:])

    return Model


FROM_MESA = table(HEAD, ROW, [[step, name - 6, *rest] for step, name, *rest in VALUES])


def test_mesas_collector_is_read_without_its_other_agents(mesa_model, tmp_path):
    model, notes = mesa_model(), []
    model.step()
    text = model.datacollector.get_agent_vars_dataframe().to_csv()
    assert imported(tmp_path, text, notes=notes) == imported(tmp_path, FROM_MESA)
    assert any("2 rows were left out" in note and "another kind" in note for note in notes)


def test_mesas_batch_run_is_read_once_its_run_and_column_are_chosen(mesa_model, tmp_path):
    from mesa import batch_run

    rows = batch_run(
        mesa_model, {"seed": [1, 2]}, data_collection_period=1, max_steps=1, display_progress=False
    )
    text, run = pd.DataFrame(rows).to_csv(), {"RunId": "1"}
    with pytest.raises(InputError, match=r"2 runs, told apart by RunId.*--where RunId=0"):
        imported(tmp_path, text)
    with pytest.raises(InputError, match=r"Sugar and Wealth .* --column sugar=Wealth"):
        imported(tmp_path, text, where=run)
    chosen = imported(tmp_path, text, where=run, columns={"sugar": "Wealth"})
    assert chosen == imported(tmp_path, FROM_MESA)
