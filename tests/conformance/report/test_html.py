import re
from html import escape
from xml.etree.ElementTree import fromstring

import pytest
from msgspec.structs import replace
from PIL import Image

from conformance import Finding, Snapshot, check_states, load_dialect, run, write_trace
from conformance.checking.baseline import accepting, assess
from conformance.pages import clause_z
from conformance.report.closeup import Exhibit, axis, panels, poster
from conformance.report.exhibits import chosen, gathered
from conformance.report.film import Film
from conformance.report.html import render
from conformance.report.result_page import result_page, run_sections
from sugarscape_ref import picture
from sugarscape_ref.state import Agent, world
from tests.kit.reports import HOSTILE, in_browser, judged, step_to

SVG = "{http://www.w3.org/2000/svg}"
# Run in the page: it drags the slider to its end, and notes what a phone would show.
PROBE = """<script>
const range = document.querySelector("input"), canvas = document.querySelector("canvas");
const pen = canvas.getContext("2d");
const dark = () => pen.getImageData(canvas.width / 8, canvas.height * 5 / 8, 1, 1).data[0] < 40;
const before = dark();
range.value = range.max;
range.dispatchEvent(new Event("input"));
const phone = document.createElement("iframe");
phone.width = 360;
phone.srcdoc = document.head.outerHTML + document.querySelector("header").outerHTML
  + document.querySelector("main").outerHTML;
phone.onload = () => {
  const fits = phone.contentDocument.documentElement.scrollWidth <= 360;
  phone.remove();
  document.body.dataset.seen = [before, dark(), fits, document.title === "owned"];
};
document.body.append(phone);
</script>"""


def exhibit_of(states):
    result = check_states(states, "book")
    return gathered(result, map(Snapshot, states), load_dialect("book"))[0]


@pytest.fixture(scope="module")
def page():
    states, film = step_to((0, 1), name=HOSTILE), Film()
    result = replace(check_states(states, "book"), source=HOSTILE, implementation=HOSTILE)
    exhibits = gathered(result, map(Snapshot, states), load_dialect("book"), film)
    return render(result_page(assess(result), exhibits, film))


def test_the_verdict_comes_first_then_clauses_findings_plots_and_the_run(page):
    assert re.search(r"<h1>.*Violates book</h1>", page, re.DOTALL).end() < page.index("<h2>")
    assert re.findall("<h2>(.*?)</h2>", page) == ["Clauses", "Findings", "Plots", "The run"]


def test_a_finding_has_its_clauses_z_beside_it(page):
    assert clause_z("Movement.best")
    assert escape(clause_z("Movement.best"), quote=False) in page


def test_the_page_refers_to_no_other_file_and_holds_names_as_text(page):
    assert all(a.startswith(("#", "data:")) for a in re.findall(r'(?:src|href)="(.*?)"', page))
    assert "<img src=x" not in page
    assert "&lt;img src=x" in page


def test_in_a_browser_the_slider_moves_the_agent_and_the_page_fits_a_phone(page, tmp_path):
    (tmp_path / "r.html").write_text(page.replace("</body>", f"{PROBE}</body>"), encoding="utf-8")
    document = in_browser(tmp_path / "r.html", tmp_path / "profile")
    assert 'data-seen="false,true,true,false"' in document
    assert "<figcaption>step 2: 1 agent on 4 × 4 cells" in document


def test_an_accepted_violation_is_not_headed_as_conformance():
    result = judged((0, 1))
    made = result_page(assess(result, accepting(result)), chosen(result))
    assert (made.verdict, made.tone) == ("Violates book, in accepted ways only", "unsure")


def test_the_earlier_picture_shows_cells_as_the_agents_found_them():
    before, after = step_to((0, 1))
    before = replace(before, sugar=before.sugar.set((2, 1), 1))
    after = replace(after, sugar=after.sugar.set((2, 1), 2))
    drawn = panels(exhibit_of([before, after]))[0].svg
    assert re.findall(r'fill="#2b2416">([1-9])<', drawn) == ["2"]


def test_a_poster_is_valid_svg_whatever_an_agent_is_called():
    texts = fromstring(poster(exhibit_of(step_to((1, 1), name=HOSTILE)))).iter(f"{SVG}text")
    assert next(texts).text == "Movement.best, step 2"


@pytest.mark.parametrize(
    ("wanted", "torus", "shown"),
    [
        ([20, 22], True, [19, 20, 21, 22, 23]),
        ([49, 1], True, [48, 49, 0, 1, 2]),
        ([0], False, [0, 1, 2, 3, 4]),
        ([49, 1], False, [1, None, 49]),
    ],
)
def test_a_picture_spans_the_shortest_stretch_that_holds_its_cells(wanted, torus, shown):
    assert axis(wanted, 50, torus) == shown


def test_a_finding_about_scattered_cells_of_a_huge_lattice_has_a_small_picture():
    lattice = Snapshot(world([[1] * 600] * 600))
    finding = Finding("Growback.rate", "", cells=tuple((n * 50, n * 50) for n in range(11)))
    assert all(panel.width < 300 for panel in panels(Exhibit(finding, lattice, lattice)))


def test_every_kind_of_finding_is_pictured_however_many_come_before_it():
    many, rare = judged((1, 1)), judged((2, 2))
    shown = chosen(replace(many, findings=many.findings * 500 + rare.findings))
    assert [e.finding.clause for e in shown] == ["Movement.best"] * 3 + ["Movement.sight"]


def test_a_film_of_a_long_run_is_bounded_and_keeps_both_ends():
    film, state = Film(), world([[1, 2]])
    for step in range(5000):
        film.add(replace(state, step=step))
    assert 100 < len(film.frames) <= 202
    assert 500 < len(film.points) <= 1002
    assert (film.points[0].step, film.points[-1].step) == (0, 4999)
    assert film.frames[-1].caption.startswith("step 4999:")
    assert [section.title for section in run_sections(film)] == ["Plots", "The run"]


def test_a_state_draws_itself_with_y_upwards():
    state = world([[0, 0, 4], [0, 0, 0]], [Agent(1, (0, 0), 5, 1, 1)])
    *ground, dots = fromstring(Snapshot(state)._repr_svg_()).iter(f"{SVG}path")
    assert dots.get("d") == "M0.5 1.5h0"
    assert {path.get("fill"): path.get("d") for path in ground}["#e69f00"] == "M2 1h1v1h-1z"
    assert "step 0: 1 agent on 3 × 2 cells" in state._repr_html_()


def test_a_huge_lattice_is_sampled():
    sketch = picture.sketch(world([[1] * 1000] * 300))
    assert (len(sketch.shades[0]), len(sketch.shades), sketch.stride) == (100, 30, 10)


def test_run_saves_a_plot_and_an_animation(sugarscape, tmp_path):
    small = ("--set", "size=12", "--set", "population=20", "--steps", 4)
    assert sugarscape("run", *small, "--plot", "p.png", "--animation", "a.gif").returncode == 0
    with Image.open(tmp_path / "a.gif") as gif, Image.open(tmp_path / "p.png") as plot:
        assert (gif.n_frames, plot.format) == (5, "PNG")
    refused = sugarscape("run", "--animation", "a.mp4", "--trace", "t")
    assert (refused.returncode, (tmp_path / "t").exists()) == (2, False)


def test_check_writes_a_report_of_a_run_in_which_everyone_dies(sugarscape, tmp_path):
    settings = {"size": 8, "population": 3, "min_metabolism": 40, "max_metabolism": 40}
    write_trace(tmp_path / "t", run(steps=3, settings=settings))
    assert sugarscape("check", "t", "--dialect", "book", "--html", "r.html").returncode == 0
    assert "Conforms to book" in (tmp_path / "r.html").read_text(encoding="utf-8")
