"""No command destroys a file that it reads or that holds results, or leaves a half-written one."""

import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import orthocube as oc
from orthocube_app.cli import main
from orthocube_app.cli.dispatch import COMMANDS

FILES = {
    "runs.csv": "a,b,y\n.1,.6,1\n.4,.1,2\n.6,.9,4\n.9,.4,3\n",
    "in.csv": "name,distribution,low,high\na,uniform,0,1\nb,uniform,0,1\n",
    "y.csv": "z\n1\n2\n3\n5\n",
    "array.csv": "1,1\n1,2\n2,1\n2,2\n",
    "titled.csv": "# Do not lose this\na,b\n.1,.6\n.4,.1\n.6,.9\n.9,.4\n",
    "f.py": "def f(a, b):\n    return a + b\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")
    os.link("runs.csv", "linked.csv")


@pytest.mark.parametrize(
    "line",
    [
        "analyze runs.csv --save runs.csv",
        "analyze runs.csv --save linked.csv",
        "analyze - --save runs.csv",
        "analyze runs.csv --inputs in.csv --save ./in.csv",
        "analyze runs.csv --outputs-file y.csv --save y.csv",
        "sample -n 4 --inputs in.csv -o in.csv",
        "sample --array array.csv -o array.csv",
        "sample --extend runs.csv --inputs in.csv -n 8 -o runs.csv",
        "sample --extend - --inputs in.csv -n 8 -o runs.csv",
        "sample --extend titled.csv --inputs in.csv -n 8 -o titled.csv",
        "study --model f.py:f -o f.py",
        "study --formula a --inputs in.csv -o in.csv",
    ],
)
def test_what_is_read_is_not_written(line, monkeypatch, capsys):
    with open("runs.csv", encoding="utf-8") as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        assert main(line.split()) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert {name: Path(name).read_text("utf-8") for name in FILES} == FILES


def test_what_is_printed_and_what_is_saved_need_two_files(monkeypatch):
    with open("out.json", "w", encoding="utf-8") as redirected:
        monkeypatch.setattr(sys, "stdout", redirected)
        assert main(["analyze", "runs.csv", "--inputs", "in.csv", "--save", "out.json"]) == 2


def test_a_study_may_replace_itself():
    for line in ("analyze runs.csv --inputs in.csv --save s.json", "analyze s.json --save s.json"):
        assert main(line.split()) == 0


@pytest.mark.parametrize("path", ["nowhere/out.html", ".", "", "runs.csv/out.html", "new.html/"])
@pytest.mark.parametrize(
    "line",
    [
        "sample -n 4 -d 2 -o",
        "study --model f.py:f -o",
        "analyze runs.csv --save",
        "analyze runs.csv --report",
    ],
)
def test_a_path_that_cannot_be_written_is_refused_before_any_work(line, path, monkeypatch, capsys):
    monkeypatch.delattr(COMMANDS[line.split()[0]], "run")
    assert main([*line.split(), path]) == 2
    assert repr(path) in capsys.readouterr().err
    assert set(os.listdir()) == {*FILES, "linked.csv"}


@pytest.mark.parametrize("name", ["design.csv", "design.xlsx"])
def test_a_design_is_drawn_again_until_outputs_are_added_to_it(name, capsys):
    line = f"sample -n 4 --inputs in.csv -o {name}".split()
    Path(name).touch()
    assert main(f"sample -n 9 -d 3 --replicates 2 -o {name}".split()) == main(line) == main(line) == 0
    study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 4, rng=1).with_results({"cost": [1, 2, 3, 5]})
    Path(name).write_bytes(results := study.export(name.split(".")[1]))
    assert main(line) == main(f"sample --extend titled.csv --inputs in.csv -n 8 -o {name}".split()) == 2
    assert "'cost', which is not an input" in capsys.readouterr().err
    assert Path(name).read_bytes() == results
    assert main([*line, "--force"]) == 0
    assert Path(name).read_bytes() != results


def test_sigterm_during_a_write_leaves_no_part_file(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    assert main(["sample", "-n", "4", "-d", "2", "-o", "design.csv"]) == 128 + signal.SIGTERM
    assert set(os.listdir()) == {*FILES, "linked.csv"}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux")
@pytest.mark.parametrize("ending", ["-n 4 > /dev/full", "-n 4 -o /dev/full", "-n 4000 -o design.xlsx"])
def test_a_full_disk_gives_one_line(ending):
    """The limit on a file's size stops a workbook's temporary files as a full disk does."""
    line = (
        f"ulimit -f 16; {shlex.quote(sys.executable)} -B -m orthocube_app sample --method lhs -d 2 --seed 1"
    )
    done = subprocess.run(f"{line} {ending}", shell=True, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert "Cannot write" in done.stderr
    assert set(os.listdir()) == {*FILES, "linked.csv"}


def test_a_study_is_not_saved_over_itself_if_that_would_lose_results(tmp_path, capsys):
    path, other = str(tmp_path / "study.json"), tmp_path / "other.csv"
    study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 20, rng=1)
    study.run(lambda a, b: -999 if a > 0.9 else a + b).save(path)
    other.write_bytes(study.draw("lhs", 12, rng=2).run("a").export())
    assert main(["analyze", path]) == 2
    assert "--failed=-999" in capsys.readouterr().err
    assert main(["analyze", path, "--failed=-999", "--save", path]) == main(["analyze", path]) == 0
    for flags in (["--outputs-file", str(other)], ["--columns", "a"]):
        assert main(["analyze", path, *flags, "--save", path]) == 2
        assert "would lose results or inputs" in capsys.readouterr().err
