import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from orthocube_app.cli import main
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
