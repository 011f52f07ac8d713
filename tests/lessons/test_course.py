import re
import subprocess
import sys
from collections import Counter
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
from orthocube_app.lessons import prose
from orthocube_app.lessons.figures import FIGURES
from orthocube_app.lessons.mathml import mathml
from orthocube_app.lessons.step import LINK, Choices
from orthocube_app.state import links, rules
from orthocube_app.state.settings import Own, Settings
from tests.app.headless import opened
from tests.lessons.built_in import course

DOCS = Path(__file__).parents[2] / "docs"


# The steps of each lesson in the first release, to which people's handouts link.
RELEASED = {
    "nine-points": 4, "many-draws": 4, "main-effects": 4, "error-bars": 4, "weights-and-bias": 4,
    "dependent-inputs": 4, "u-designs": 4, "pairs": 4, "exact-variance": 4, "other-arrays": 3,
    "blowdown": 4, "actuator": 4,
}  # fmt: skip


def test_the_lessons_are_short_and_use_every_figure():
    assert course.faults == []
    assert all(3 <= len(lesson.steps) <= 6 and lesson.summary for lesson in course.lessons)
    assert {step.asked.figure for step in course.steps().values()} - {LINK} == set(FIGURES)
    assert 5 <= len(course.tour.steps) <= 8


def test_a_link_names_a_step_or_a_lesson():
    assert all(course.find(f"{name}.{count}") for name, count in RELEASED.items())
    assert course.find("pairs").link == "pairs.1"
    assert course.find("pairs.3").step is course.steps()["pairs.3"]
    assert course.find("tour.2").step is course.tour.steps[1]
    assert course.find("pairs.9") is None and course.find("nothing") is None and course.find("") is None


def test_the_right_choice_has_no_usual_place_and_every_wrong_one_has_its_reply():
    asked = [step.guess.choices for step in course.steps().values() if isinstance(step.guess, Choices)]
    places = Counter([choice.right for choice in choices].index(True) for choices in asked)
    assert max(places.values()) < 0.45 * len(asked)
    assert all(choice.reply for choices in asked for choice in choices if not choice.right)


@pytest.mark.parametrize("step", course.steps().values(), ids=course.steps())
def test_a_step_renders_and_opens_another_tab_with_nothing_moved(step):
    assert step.title and step.setup and step.guess
    for case in step.cases:
        for text in (
            step.title,
            step.setup,
            step.claim,
            step.question,
            step.key,
            step.caption,
            step.formulas,
        ):
            shown = re.sub(r"<mo[ >].*?</mo>", "", prose.paragraphs(text, case.givens))
            assert not re.search(r"[{}$\\]", shown)
        changes = {**asdict(case.settings), "lesson": step.link}
        settings, notes = rules.changed(Settings(function="borehole", d=12, n=121), Own(), **changes)
        assert (asdict(settings), notes) == (changes, []) and settings.tab != "lessons"
        assert opened(dict(parse_qsl(links.encode(settings)))) == (settings, [])


@pytest.mark.parametrize("step", course.steps().values(), ids=course.steps())
def test_no_result_is_typed_into_an_answer(step):
    names = r"\{\w+(:.)?\}|\bx\d|n − 1|95\s%|the paper's do at\s1\.4"
    assert not re.search(r"[0-9]", re.sub(names, "", " ".join(step.answer.split())))


def test_brackets_braces_and_prices_stay_text():
    text = "On [0, 1] or {1, 2}, a run costs $5 and a rerun $10."
    assert prose.sentence(text, {}) == text and prose.sentence(r"\$x\$", {}) == "$x$"


def test_a_formula_holds_no_markup_of_its_author():
    assert "<mtext>&lt;b>x&lt;/b></mtext>" in mathml(r"\text{<b>x</b>}")
    assert "<mo>&lt;</mo>" in mathml("a < b")
    with pytest.raises(oc.OrthocubeError, match="href"):
        mathml(r"\href{elsewhere}{x}")


def test_numbers_and_markup():
    shown = [prose.number(x) for x in (20_000, 0.0, -0.07123, 0.99996, 3.164e-5, 1234.5)]
    assert shown == ["20,000", "0", "−0.0712", "1.00", "3.16×10⁻⁵", "1,230"]
    assert prose.sentence("**{a:%}** <i> {a:~}", {"a": 0.243}) == "<b>24\u00a0%</b> &lt;i&gt; 0.24"
    with pytest.raises(oc.OrthocubeError, match=r"quotes \{b\}, but has only a"):
        prose.sentence("{b}", {"a": 1})


def test_left_and_right_have_other_words_for_a_phone():
    marked = prose.sentence("On the left it is right, as on the right. Left: what is left.", {})
    stacked = ["In the first picture", "in the second picture", "First picture:"]
    assert re.findall('data-stacked="(.*?)"', marked) == stacked


def test_a_formula_has_the_structure_that_was_written():
    formula = ElementTree.fromstring(re.sub(' xmlns=".*?"', "", mathml(r"\frac{x_i^2}{n} ± ∑_j a")))
    assert [part.tag for part in formula[0]] == ["mfrac", "mo", "msub", "mi"]
    assert [part.text for part in formula.find(".//mfrac//msubsup")] == ["x", "i", "2"]


@given(
    st.lists(
        st.sampled_from(["{", "}", "_", "^", r"\frac", r"\sqrt", r"\no", "x", "2", "<", "∑"]), max_size=8
    )
)
def test_any_formula_is_well_formed_or_refused(tokens):
    try:
        assert ElementTree.fromstring(mathml(" ".join(tokens))).tag.endswith("math")
    except oc.OrthocubeError as error:
        assert "correct it" in str(error)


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
