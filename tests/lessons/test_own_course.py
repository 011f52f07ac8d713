"""A teacher's folder. ``released`` has the lesson files of release 0.1, as teachers copied them."""

import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import orthocube as oc
from orthocube_app.cli import main
from orthocube_app.jobs.served import FUNCTIONS, SERVED
from orthocube_app.lessons import checking, prose
from orthocube_app.lessons.course import Course, offering
from orthocube_app.lessons.exhibit_box import ExhibitBox
from orthocube_app.lessons.screen import screen
from tests.app.headless import Headless

MANUAL = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8")
STUDY = """title = "Water"
settings = { tab = "variance", function = "borehole", method = "oa-lhs", n = 49, d = 8, replicates = 100 }
[[steps]]
setup = "We estimate the mean flow from {n} runs."
question = "Which method scatters least?"
guess.choices = [{ text = "Plain", reply = "It leaves pairs." }, { text = "Array", right = true }]
claim = "An array narrows the estimate"
answer = "To {oa_lhs_sd}, against {lhs_sd}."
figure = "study"
options = { show = "spread" }
settings = { curves = ["random", "lhs", "oa-lhs"] }
given = ["Random"]
control = { label = "Runs", set = "n", values = [49, 121] }
"""


def linked(query, more=""):
    step = f'question = "Q?"\nclaim = "Claimed"\nanswer = "A."\nfigure = "http://host/app/?{query}"\n{more}'
    return f'title = "Linked"\n[[steps]]\n{step}'


@pytest.fixture
def folder(tmp_path):
    assert main(["new-course", str(tmp_path / "mine")]) == 0
    return tmp_path / "mine"


def write(folder, text, name="my-lesson.toml"):
    (folder / name).write_text(text, encoding="utf-8")


def edit(folder, name, old, new):
    write(folder, (folder / name).read_text(encoding="utf-8").replace(old, new), name)


def test_the_released_lesson_files_open_unchanged(tmp_path):
    names = sorted(path.name for path in (Path(__file__).parent / "released").iterdir())
    shutil.copytree(Path(__file__).parent / "released", tmp_path, dirs_exist_ok=True)
    write(tmp_path, f'title = "Old"\nlessons = {json.dumps(names)}', "course.toml")
    with offering(tmp_path) as course:
        assert (course.faults, len(course.lessons), len(course.steps())) == ([], 15, 60)
        for link in ("nine-points.1", "many-draws.1", "main-effects.1", "error-bars.2", "dependent-inputs.4"):
            step = course.find(link).step
            *_, exhibit = checking.exhibits(step, step.asked, 1)
            (box := ExhibitBox()).show(step.asked, exhibit)
            assert 'class="claim"' in screen(step, step.asked, box, exhibit.numbers)
            assert 'class="claim"' not in screen(step, step.asked, box, None)


def test_the_examples_in_the_manual_make_a_course(folder):
    outline, *steps = re.findall(r"```toml\n(.*?)```", MANUAL, re.S)
    write(folder, outline, "course.toml")
    write(folder, "\n".join(steps))
    with offering(folder) as course, Headless({"tab": "lessons", "lesson": "my-lesson.2"}) as page:
        assert course.faults == []
        assert 'class="claim"' in page.act("lessons/reveal").text()


def test_the_function_and_the_sampler_go_by_name_in_lessons_and_tabs(folder):
    with offering(folder) as course:
        step = course.find("my-lesson.2").step
        numbers = step.asked.finished(1).numbers
        assert numbers["truth"] == pytest.approx(5 * 65 / 4 * np.log(1.5) / 40 / 3, rel=1e-3)
        assert numbers["mirrored_sd"] < numbers["random_sd"] / 2
        assert prose.number(numbers["mirrored_sd"]) in prose.paragraphs(step.answer, numbers)
        with Headless({"tab": "estimate", "function": "beam", "method": "mirrored", "d": "3"}) as page:
            assert page.visit.bridge.error == "" and "load" in page.text()
            assert 'value="beam" selected' in page.visit.bridge.sidebar
    assert not FUNCTIONS and not SERVED and Course().key == ""


def test_a_task_brings_what_a_worker_lacks_and_nothing_else(folder):
    write(folder, linked("", 'settings = { method = "mirrored", function = "beam" }').replace(
        "http://host/app/?", "draws"
    ))  # fmt: skip
    with offering(folder) as course:
        case = course.find("my-lesson").step.asked
        own, here = case.own, case.finished(1).numbers
        assert set(own) == {"beam", "mirrored"} and course.find("nine-points").step.asked.own == {}
        FUNCTIONS.clear(), SERVED.clear()
        assert case._draw(1, own).numbers == here


@pytest.mark.parametrize(
    ("query", "count"),
    [
        ("tab=projections&method=mirrored&n=16&d=3&seed=7", 1),
        ("tab=strata&method=lhs&n=9&d=2&improve=maximin", 1),
        ("tab=cube&method=oa&n=9&d=3&slab=1,2", 1),
        ("tab=estimate&function=ishigami&d=3", 2),
        ("tab=variance&method=lhs&n=9&curves=lhs&replicates=100", 2),
        ("tab=anova&function=ishigami&d=3&n=9", 2),
        ("tab=compare&method=lhs&n=9&d=2&columns=random,lhs", 1),
    ],
)
def test_a_link_to_any_tab_is_a_figure_that_waits_for_the_guess(folder, query, count):
    write(folder, linked(query))
    pictures = re.compile("<bokeh-plot|<run-cube")
    with offering(folder), Headless({"tab": "lessons", "lesson": "my-lesson", "seed": "3"}) as page:
        assert page.text().count("blank linked") == count and not pictures.search(page.text())
        assert len(pictures.findall(page.act("lessons/reveal").text())) == count
        drawn = [dict(each.data_source.data) for figure in page.view.figures for each in figure.renderers]
        page.act("lessons/open")
        assert f"tab={page.visit.settings.tab}&" in query and page.visit.bridge.error == ""
        figures = page.view.figures[:count]
        np.testing.assert_equal(
            drawn, [dict(each.data_source.data) for figure in figures for each in figure.renderers]
        )


def test_an_edit_shows_on_reload_and_stays_text(folder):
    with offering(folder), Headless({"tab": "lessons"}) as before:
        edit(folder, "my-lesson.toml", "A bending beam", "<b>{A}</b>")
        edit(folder, "course.toml", "My course", "<i>Ours</i>")
        with Headless({"tab": "lessons"}) as page:
            assert "2. &lt;b&gt;{A}&lt;/b&gt;" in page.text() and "&lt;i&gt;Ours" in page.text()
            assert "tour" not in page.text()
        assert "A bending beam" in before.act("lessons/go", "nine-points.2").text()
        write(folder, "title =", "course.toml")
        with Headless({"tab": "lessons"}) as page:
            assert "course.toml: Invalid value" in page.text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"study"', '"pie"', ", step 1, figure: .*choose among .*grids"),
        ('title = "Water', '# "Water', ": it lacks 'title'"),
        ("show =", "shew =", ", step 1, options: there is no field 'shew'; did you mean 'show'"),
        ('"spread"', '"sprd"', ", step 1, options: .*did you mean 'spread'"),
        ('"borehole"', '"well"', ", settings, function: it must be one of sobol-g.*beam.*'well'"),
        ("[[steps]]", "[steps]", ", steps: .*in double brackets"),
        ("question =", "questoin =", ", step 1: .*did you mean 'question'"),
        ("reply =", "replay =", ", step 1, guess: .*did you mean 'reply'"),
        ('"It leaves pairs."', "4", ", step 1, guess, reply: it must be text"),
        ("n = 49", "runs = 49", ", settings: there is no field 'runs'"),
        ("n = 49", 'n = "49"', ", settings, n: it must be a whole number; got '49'"),
        ("from {n} runs", "from {lhs_sd} runs", ", step 1, setup: it quotes {lhs_sd}, but has only n, d"),
        ("n = 49", "n = 50", ", step 1, settings: .*The nearest has 49 runs"),
        ("An array", r"$\theta + \beta$", ", step 1, claim: .*single quotes"),
        ("An array", r"$$ \nu $$", ", step 1, claim: .*single quotes"),
        ("It leaves", r"$\sigma$", ", step 1, guess, choices, reply: .*single quotes"),
        ("claim =", "claim", ": .*line 7"),
        (", right = true", "", ", step 1, guess: exactly one choice"),
        ('set = "n"', 'set = "colour"', ", step 1, control: there is no option or setting 'colour'"),
        ("[49, 121]", "[64, 121]", ", step 1, control: it must list the step's own n, 49"),
        ('"study"', '"?tab=strata&n=many"', ", step 1, figure: n must be a whole number"),
        ('"study"', '"?tab=study"', ", step 1, figure: a link must be to a tab from"),
    ],
)
def test_a_fault_names_its_file_step_and_field_and_stops_no_other_lesson(folder, old, new, message):
    write(folder, STUDY.replace(old, new))
    with offering(folder) as course:
        (fault,) = course.faults
        assert re.match(f"my-lesson.toml{message}", fault)
        assert [lesson.name for lesson in course.lessons] == ["nine-points"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STUDY.replace("{lhs_sd}", "{lhs_std}"), "answer: it quotes {lhs_std}, but has only .*lhs_sd"),
        (STUDY.replace('["Random"]', '["random"]'), "given: .*did you mean 'Random'"),
        (
            re.sub("guess.choices.*", 'guess = { truth = "truth", between = [1, 5], close = 1 }', STUDY),
            "guess: its answer is 77.7; widen",
        ),
        (linked("tab=strata", "options.show = [2]"), "figure: there is no picture 2; choose among 1"),
        (linked("tab=cube&d=2"), "figure: its tab needs 3 inputs"),
        (linked("tab=anova&d=2&formula=log(x1-0.5)"), "figure: This formula gives no finite number"),
    ],
    ids=range(6),
)
def test_a_fault_that_only_the_figure_shows_is_told_on_its_step(folder, text, message):
    write(folder, text)
    with offering(folder), Headless({"tab": "lessons", "lesson": "my-lesson"}) as page:
        assert re.search(f"my-lesson.toml, step 1, {message}", page.visit.bridge.main.replace("&#39;", "'"))


def test_all_faults_are_told_at_once_and_the_rest_is_exported(folder, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    lessons = ["1-a.toml", "2-a.toml", "gone.toml", "nine-pints", "my-lesson.toml"]
    edit(folder, "course.toml", '["nine-points", "my-lesson.toml"]', json.dumps(lessons))
    edit(folder, "samplers.py", "import numpy", "import numpie")
    for name in lessons[:2]:
        write(folder, "\ufeff" + STUDY.replace("{lhs_sd}", "{typo}"), name)
    assert main(["export", str(tmp_path / "site"), "--course", str(folder)]) == 2
    told = capsys.readouterr().err
    assert re.search(
        "samplers.py:mirrored: .*line 3.*\n2-a.toml: an earlier .*\ngone.toml: No such .*\n.*'nine-points'"
        ".*\nmy-lesson.toml, step 1, figure: .*\n1-a.toml, step 1, answer: .*\n.*What works is in",
        told,
    )
    rest = Path(re.search(r"What works is in (.*)\.", told)[1])
    assert "it quotes {typo}" in (rest / "a.html").read_text("utf-8") and not (tmp_path / "site").exists()


def test_a_folder_with_no_course_is_refused_and_none_is_overwritten(folder, tmp_path, capsys):
    with pytest.raises(oc.OrthocubeError, match="new-course writes an example"), offering(tmp_path):
        pass
    assert main(["new-course", str(folder)]) == 2 and "is not empty" in capsys.readouterr().err


def test_escapes_that_are_no_tex_keep_their_meaning():
    text = checking.read_toml(r"""a = "$\\nu$\n\nand \"\u00e9\" $x$" """ + "\n" + r"b = '$\nu$'")
    assert text == {"a": '$\\nu$\n\nand "é" $x$', "b": r"$\nu$"}


def test_a_link_to_a_faulty_lesson_says_so(folder):
    write(folder, STUDY.replace("question =", "questoin ="))
    for link, told in [("my-lesson.1", "has a fault"), ("other.1", "does not exist")]:
        with offering(folder), Headless({"tab": "lessons", "lesson": link}) as page:
            assert told in page.visit.bridge.error


def test_a_slide_of_the_curves_names_no_one_design_and_explains_a_measured_slope(folder):
    query = {"tab": "variance", "function": "beam", "method": "mirrored", "d": "3", "replicates": "100"}
    with offering(folder), Headless(query | {"curves": "mirrored"}) as page:
        told = ElementTree.fromstring(re.search("<bokeh-plot.*?</bokeh-plot>", page.text())[0]).attrib
        assert told["data-subject"] == "Function: beam, with 3 inputs (d)."
        assert "≈ measured slope" in dict(map(reversed, json.loads(told["data-key"])))
