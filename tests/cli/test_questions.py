"""An ambiguous file gets a question at a terminal, and the flags to add in a script."""

import contextlib
import json
import os
import re
import shlex
import sys
import time
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import orthocube as oc
from orthocube import files
from orthocube_app.cli import main

POINTS = oc.sample("lhs", 12, 2, rng=1).points
COSTS = 10 + POINTS @ [2, 1]


def write_runs(costs=COSTS):
    table = np.column_stack([POINTS, costs])
    np.savetxt("runs.csv", table, delimiter=",", header="wall's width,gap,cost", comments="")


def write_workbook(path, sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_runs()
    ranges = [["name", "low", "high"], ["gap", 0, 1]]
    write_workbook("in.xlsx", {"-old": [*ranges, ["a", 0, 1]], "Bob's  new": [*ranges, ["b", 0, 1]]})


@pytest.fixture
def at_a_terminal(capsys):
    """Run a command on a pseudo-terminal at which these keys are typed; give status, result and screen."""
    pty = pytest.importorskip("pty")

    def run(line, keys):
        keyboard, device = pty.openpty()
        os.write(keyboard, keys.encode())
        with (
            open(device, encoding="utf-8") as typed,
            open(os.dup(device), "w", encoding="utf-8") as shown,
            pytest.MonkeyPatch.context() as patch,
        ):
            patch.setattr(sys, "stdin", typed)
            patch.setattr(sys, "stderr", shown)
            status = main(shlex.split(line))
        screen = b""
        with open(keyboard, "rb", buffering=0) as stream, contextlib.suppress(OSError):
            while part := stream.read(4096):
                screen += part
        return status, capsys.readouterr().out, screen.decode()

    return run


def offered(message):
    """The flags of each choice in a refusal, as a shell would split them."""
    return [shlex.split(flags) for flags in re.findall(r"(?:Add|or) (--\S.*?) \(", message)]


def test_a_script_gets_one_line_with_flags_that_can_be_pasted(capsys):
    assert main(["analyze", "runs.csv"]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), err.count("orthocube check"), err.count("--outputs-file")) == ("", 1, 1, 1)
    [flags] = offered(err)
    assert main(["analyze", "runs.csv", "--json", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["inputs"] == ["wall's width", "gap"]


def test_every_choice_can_be_pasted_whatever_its_characters(capsys):
    line = ["sample", "-n", "4", "--inputs", "in.xlsx"]
    assert main(line) == 2
    for flags, header in zip(offered(capsys.readouterr().err), ["gap,a\n", "gap,b\n"], strict=True):
        assert main([*line, *flags]) == 0
        assert capsys.readouterr().out.startswith(header)


def test_enter_accepts_each_question_and_the_printed_flags_give_the_same(at_a_terminal, capsys):
    write_runs([-999, *COSTS[1:]])
    status, out, screen = at_a_terminal("analyze runs.csv --json", "\n\n")
    assert (status, json.loads(out)["failed"], screen.count("Press Enter")) == (0, [1], 2)
    flags = shlex.split(" ".join(re.findall("next time, add: (.*)", screen)))
    assert main(["analyze", "runs.csv", "--json", *flags]) == 0
    assert capsys.readouterr().out == out


@pytest.mark.parametrize("keys", ["n\n", "2\n", "\x04"], ids=["no", "no such choice", "end of input"])
def test_any_other_answer_stops_with_the_flags(at_a_terminal, keys):
    status, out, screen = at_a_terminal("analyze runs.csv", keys)
    assert (status, out, len(offered(screen))) == (2, "", 1)


def test_a_file_on_standard_input_is_not_asked_about(at_a_terminal):
    status, _, screen = at_a_terminal("analyze -", Path("runs.csv").read_text("utf-8") + "\x04")
    assert (status, "Press Enter" in screen, len(offered(screen))) == (2, False, 1)


def test_a_pipe_is_still_there_after_a_question(at_a_terminal):
    outlet, inlet = os.pipe()
    with open(inlet, "wb") as stream:
        stream.write(Path("runs.csv").read_bytes())
    with open(outlet):
        assert at_a_terminal(f"analyze /dev/fd/{outlet}", "\n")[0] == 0


def test_each_of_two_files_keeps_its_own_answer(at_a_terminal, capsys):
    rows = [["gap", "b"], *POINTS.tolist()]
    write_workbook("design.xlsx", {"all": rows, "Bob's  new": rows[:7]})
    line = "check design.xlsx --inputs in.xlsx --json"
    status, out, screen = at_a_terminal(line, "2\n\n")
    assert (status, json.loads(out)["n"], json.loads(out)["names"]) == (0, 12, ["gap", "b"])
    flags = shlex.split(" ".join(re.findall("next time, add: (.*)", screen)))
    assert flags == ["--inputs-sheet", "Bob's  new", "--sheet", "all"]
    assert main([*line.split(), *flags]) == 0
    assert capsys.readouterr().out == out


def test_work_that_reports_nothing_still_shows_and_its_line_is_erased(at_a_terminal, monkeypatch):
    Path("in.csv").write_text("name,low,high\na,0,1\n", "utf-8")
    read = files.read_inputs
    monkeypatch.setattr(files, "read_inputs", lambda *given, **more: time.sleep(1.5) or read(*given, **more))
    status, _, screen = at_a_terminal("sample --inputs in.csv -n 4 --method lhs --seed 1", "")
    assert status == 0 and re.search(r"Reading \d+ s \(Ctrl-C stops\)", screen)
    assert screen.endswith("\r") and not screen.split("\r")[-2].strip()
