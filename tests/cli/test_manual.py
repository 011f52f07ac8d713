import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import orthocube as oc
from orthocube_app.cli import main
from orthocube_app.lessons.course import offering
from tests.test_docs import examples

ROOT = Path(__file__).parents[2]


def test_the_manuals_commands_work_and_say_what_it_claims(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "assets" / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "command-line.md").read_text("utf-8"), re.DOTALL)
    for line in "".join(blocks).splitlines():
        program, *words = shlex.split(line)
        if program == "python":
            Path(words[-1]).write_bytes(subprocess.check_output([sys.executable, *words[:-2]]))
        else:
            assert main(words) == 0, line
    printed = capsys.readouterr().out
    assert round(float(re.search(r"Mean of 49 runs: (\S+)", printed)[1])) == 78
    assert float(re.search(r"^rw +(0\.\d+)", printed, re.MULTILINE)[1]) > 0.8


def test_the_walk_throughs_sampler_can_be_measured(tmp_path, monkeypatch, capsys):
    page = ROOT / "docs" / "compare-your-sampler.md"
    (tmp_path / "mine.py").write_text(examples(page)[0], "utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    assert main(shlex.split(re.search(r"orthocube (study .*)", page.read_text("utf-8"))[1])) == 0
    assert re.search(r"^korobov +256 ", capsys.readouterr().out, re.MULTILINE)


def walk_through_course(folder):
    """Make the course that a reader of the walk-through ends with."""
    page = ROOT / "docs" / "teach-with-your-function.md"
    functions, step = map(
        textwrap.dedent, re.findall(r"```toml\n(.*?) *```", page.read_text("utf-8"), re.DOTALL)
    )
    assert main(["new-course", str(folder)]) == 0
    (folder / "pendulum.py").write_text(examples(page)[0], "utf-8")
    listing, lesson = folder / "course.toml", folder / "my-lesson.toml"
    listing.write_text(re.sub(r"(?m)^functions = .*\n", functions, listing.read_text("utf-8")), "utf-8")
    lesson.write_text(f"{lesson.read_text('utf-8')}\n{step}", "utf-8")
    return folder


def test_the_walk_throughs_course_opens_and_its_answer_is_right(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    course = walk_through_course(tmp_path / "my-course")
    with offering(str(course)) as found:
        assert not found.faults and "my-lesson.3" in found.steps()
    assert round(oc.anova(oc.files.load_model(f"{course / 'pendulum.py'}:period")).first_order[0], 2) == 0.99
