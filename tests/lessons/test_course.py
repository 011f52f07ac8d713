import re
import subprocess
import sys
from dataclasses import asdict
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from urllib.parse import parse_qsl
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc
from orthocube_app.lessons import course, prose
from orthocube_app.lessons.figures import FIGURES
from orthocube_app.lessons.figures.common import LABELS
from orthocube_app.lessons.mathml import mathml
from orthocube_app.plots.style import METHOD_STYLES
from orthocube_app.state import links, rules
from orthocube_app.state.settings import Own, Settings

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLE = re.search(r"```toml\n(.*?)```", (DOCS / "teaching.md").read_text(encoding="utf-8"), re.S)[1]


def test_the_course_is_ten_to_twelve_short_lessons_that_use_every_figure():
    assert 10 <= len(course.lessons()) <= 12
    assert all(2 <= len(lesson.steps) <= 4 for lesson in course.lessons())
    assert {step.figure for step in course.steps().values()} == set(FIGURES)


def test_a_link_names_a_step_or_a_lesson():
    assert course.find("").link == "nine-points.1"
    assert course.find("pairs").link == "pairs.1"
    assert course.find("pairs.3").link == "pairs.3"
    assert course.find("pairs.9") is None and course.find("nothing") is None


@pytest.mark.parametrize("step", course.steps().values(), ids=course.steps())
def test_a_step_renders_and_opens_another_tab_with_nothing_moved(step):
    for text in (step.claim, step.question, step.caption, step.formulas):
        assert not re.search(r"[{}$\\]", prose.paragraphs(text, step.givens))
    changes = {**asdict(step.settings), "lesson": step.link}
    settings, notes = rules.changed(Settings(function="borehole", d=12, n=121), Own(), **changes)
    assert (asdict(settings), notes) == (changes, []) and settings.tab != "lessons"
    assert links.decode(dict(parse_qsl(links.encode(settings))), Own()) == (settings, [])


@pytest.mark.parametrize("step", course.steps().values(), ids=course.steps())
def test_no_result_is_typed_into_an_answer(step):
    names = r"\{\w+(:.)?\}|\((A|\d)\.\d+\)|(Theorem|Corollary) \d|95\s%|the paper's do at 1\.4"
    assert not re.search(r"[0-9]", re.sub(names, "", step.answer))


def test_the_example_in_the_manual_is_a_working_lesson(tmp_path):
    (path := tmp_path / "13-my-lesson.toml").write_text(EXAMPLE, encoding="utf-8")
    (step,) = course.read_lesson(path).steps
    *_, exhibit = step.run(1)
    assert step.link == "my-lesson.1"
    assert prose.number(exhibit.numbers["lhs_sd"]) in prose.paragraphs(step.answer, exhibit.numbers)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('figure = "study"', 'figure = "pie"', "choose among grids"),
        ("title =", "name =", "lacks 'title'"),
        ("show =", "shew =", "shew"),
        ("n = 49", "n = 50", "n moved from 50 to 49"),
        ("n = 49", "size = 49", "size"),
        ("claim =", "claim", "line"),
    ],
)
def test_a_faulty_lesson_is_refused_by_name(tmp_path, old, new, message):
    (path := tmp_path / "mine.toml").write_text(EXAMPLE.replace(old, new), encoding="utf-8")
    with pytest.raises(oc.OrthocubeError, match=f"mine.toml.*{message}"):
        course.read_lesson(path)


def test_numbers_and_markup():
    shown = [prose.number(x) for x in (20_000, 0.0, -0.07123, 0.99996, 3.164e-5, 1234.5)]
    assert shown == ["20,000", "0", "−0.0712", "1.00", "3.16×10⁻⁵", "1,230"]
    assert prose.sentence("**{a:%}** <i> {a:~}", {"a": 0.243}) == "<b>24\u00a0%</b> &lt;i&gt; 0.24"
    with pytest.raises(oc.OrthocubeError, match=r"quotes \{b\}, but has only a"):
        prose.sentence("{b}", {"a": 1})


def test_a_formula_has_the_structure_that_was_written():
    (row,) = ElementTree.fromstring(mathml(r"\frac{x_i^2}{n} < ∑_j a"))
    assert [part.tag for part in row] == ["mfrac", "mo", "munder", "mi"]
    assert [part.text for part in row.find("mfrac/mrow/msubsup")] == ["x", "i", "2"]


@given(
    st.lists(
        st.sampled_from(["{", "}", "_", "^", r"\frac", r"\sqrt", r"\no", "x", "2", "<", "∑"]), max_size=8
    )
)
def test_any_formula_is_well_formed_or_refused(tokens):
    try:
        assert ElementTree.fromstring(mathml(" ".join(tokens))).tag == "math"
    except oc.OrthocubeError as error:
        assert "correct it" in str(error)


def test_methods_are_named_as_in_the_other_tabs():
    assert {name: METHOD_STYLES[name].label for name in oc.METHODS} == LABELS


def test_workers_need_no_plotting_library():
    code = "import sys, orthocube_app.lessons.course; sys.exit(bool({'bokeh', 'panel'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_map_of_methods_names_real_functions_and_every_step():
    text = (DOCS / "methods.md").read_text(encoding="utf-8")
    rows = [line.split("|")[2:4] for line in text.splitlines() if line.startswith("| ") and "`" in line]
    named, visited = set(), set()
    for functions, steps in ((re.findall(r"`(.+?)`", cell) for cell in row) for row in rows):
        assert functions and steps
        named |= set(functions)
        visited |= set(steps)
    papers = {name: import_module(f"orthocube.papers.{name}") for name in ("mckay", "stein", "tang", "owen")}
    for name in named:
        module, rest = name.split(".", 1)
        assert callable(attrgetter(rest)({"oc": oc, **papers}[module]))
    public = {
        f"{paper}.{name}" for paper, module in papers.items() for name in module.__all__ if name.islower()
    }
    assert public <= named and visited == set(course.steps())
