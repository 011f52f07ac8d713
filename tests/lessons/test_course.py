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
from orthocube_app.lessons import checking, course, prose
from orthocube_app.lessons.exhibit_box import ExhibitBox
from orthocube_app.lessons.figures import FIGURES
from orthocube_app.lessons.mathml import mathml
from orthocube_app.lessons.reading import read_lesson, read_lessons
from orthocube_app.lessons.screen import screen
from orthocube_app.lessons.step import Choices
from orthocube_app.state import links, rules
from orthocube_app.state.settings import Own, Settings
from tests.app.headless import opened

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLE = re.search(r"```toml\n(.*?)```", (DOCS / "teaching.md").read_text(encoding="utf-8"), re.S)[1]


# The steps of each lesson in the first release, to which people's handouts link.
RELEASED = {
    "nine-points": 4, "many-draws": 4, "main-effects": 4, "error-bars": 4, "weights-and-bias": 4,
    "dependent-inputs": 4, "u-designs": 4, "pairs": 4, "exact-variance": 4, "other-arrays": 3,
    "blowdown": 4, "actuator": 4,
}  # fmt: skip


def test_the_lessons_are_short_and_use_every_figure():
    assert all(3 <= len(lesson.steps) <= 6 and lesson.summary for lesson in course.lessons())
    assert {step.asked.figure for step in course.steps().values()} == set(FIGURES)
    assert 5 <= len(course.tour().steps) <= 8


def test_a_link_names_a_step_or_a_lesson():
    assert all(course.find(f"{name}.{count}") for name, count in RELEASED.items())
    assert course.find("pairs").link == "pairs.1"
    assert course.find("pairs.3").step is course.steps()["pairs.3"]
    assert course.find("tour.2").step is course.tour().steps[1]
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


def test_a_lesson_in_the_first_format_still_opens(tmp_path):
    text = """title = "Old"
    [[steps]]
    claim = "It narrows"
    question = "Does it?"
    answer = "To {lhs_sd}."
    caption = "Heaps."
    formulas = '$$\\bar{Y} = \\frac{1}{n} ∑_i Y_i$$'
    figure = "study"
    options = { show = "spread" }
    settings = { method = "lhs", replicates = 100 }"""
    (path := tmp_path / "13-old.toml").write_text(text, encoding="utf-8")
    (step,) = read_lesson(path).steps
    box, exhibit = ExhibitBox(), step.asked.finished(1)
    box.show(step.asked, exhibit)
    assert "It narrows" in screen(step, step.asked, box, exhibit.numbers)
    assert "It narrows" not in screen(step, step.asked, box, None)


def test_the_example_in_the_manual_is_a_working_lesson(tmp_path):
    (path := tmp_path / "16-my-lesson.toml").write_text(EXAMPLE, encoding="utf-8")
    (step,) = read_lesson(path).steps
    exhibit = step.asked.finished(1)
    assert step.link == "my-lesson.1" and [case.settings.n for case in step.cases] == [49, 121]
    assert prose.number(exhibit.numbers["lhs_sd"]) in prose.paragraphs(step.answer, exhibit.numbers)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('figure = "study"', 'figure = "pie"', "choose among grids"),
        ('title = "Water', '# "Water', "lacks 'title'"),
        ("show =", "shew =", "step 1: there is no options key 'shew'; did you mean 'show'"),
        ('"spread"', '"sprd"', "did you mean 'spread'"),
        ('"borehole"', '"well"', "no function 'well'; choose among sobol-g"),
        ("[[steps]]", "[steps]", "in double brackets"),
        ("question =", "questoin =", "did you mean 'question'"),
        ("reply =", "replay =", "did you mean 'reply'"),
        ("n = 49", "runs = 49", "no settings key 'runs'"),
        ("n = 49", 'n = "49"', "n cannot be '49'; write it like 49"),
        ("from {n} runs", "from {lhs_sd} runs", "quotes {lhs_sd}, but has only n, d"),
        ("n = 49", "n = 50", "The nearest has 49 runs"),
        ("n = 49", "size = 49", "size"),
        ("claim =", "claim", "line"),
        (", right = true", "", "exactly one choice"),
        ('set = "n"', 'set = "colour"', "neither an option nor a setting"),
        ("[49, 121]", "[64, 121]", "must list its own n, 49"),
    ],
)
def test_a_faulty_lesson_is_refused_by_name(tmp_path, old, new, message):
    (path := tmp_path / "mine.toml").write_text(EXAMPLE.replace(old, new), encoding="utf-8")
    with pytest.raises(oc.OrthocubeError, match=f"mine.toml.*{message}"):
        read_lesson(path)


def test_every_faulty_file_and_a_repeated_name_are_told_at_once(tmp_path):
    for name, text in {"1-a": "\ufeff" + EXAMPLE, "2-a": EXAMPLE, "3-b": "title =", "4-c": ""}.items():
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
    with pytest.raises(
        oc.OrthocubeError, match=r"^The lessons 1-a.toml and 2-a.toml .* 3-b.toml .* 4-c.toml"
    ):
        read_lessons(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{lhs_sd}", "{lhs_std}", "quotes {lhs_std}, but has only .*lhs_sd"),
        ('given = ["Random"]', 'given = ["random"]', "did you mean 'Random'"),
        (
            r"guess.choices = \[.*?\n\]",
            'guess = { truth = "truth", between = [1, 5], close = 1 }',
            "is 77.7; widen",
        ),
    ],
)
def test_a_step_that_its_figure_does_not_bear_out_is_named(tmp_path, old, new, message):
    text = re.sub(old if old.startswith("guess") else re.escape(old), new, EXAMPLE, flags=re.S)
    (path := tmp_path / "mine.toml").write_text(text.replace("d = 8", "d = 8, replicates = 100"), "utf-8")
    (step,) = read_lesson(path).steps
    with pytest.raises(oc.OrthocubeError, match=f"The step mine.1 cannot be used: .*{message}"):
        checking.require_fit(step, step.asked, step.asked.finished(1))


def test_brackets_braces_and_prices_stay_text():
    text = "On [0, 1] or {1, 2}, a run costs $5 and a rerun $10."
    assert prose.sentence(text, {}) == text and prose.sentence(r"\$x\$", {}) == "$x$"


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
