"""No command destroys a file that it reads."""

import os
import sys
from pathlib import Path

import pytest

from orthocube_app.cli import main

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
