"""Help, results and errors print on any stream, and users' text does not steer the terminal."""

import io
import sys
from pathlib import Path

import pytest

import orthocube as oc
from orthocube import files
from orthocube_app.cli import main
from orthocube_app.cli.dispatch import COMMANDS


@pytest.fixture
def printed(monkeypatch, tmp_path):
    """Run a command on strict streams of this encoding, and give its status and all that it wrote."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, encoding):
        stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
        monkeypatch.setattr(sys, "stdout", stream)
        monkeypatch.setattr(sys, "stderr", stream)
        return main(arguments), stream.buffer.getvalue().decode(encoding)

    return run


@pytest.mark.parametrize(("encoding", "shown"), [("ascii", r"\u03c3\xe9"), ("cp1252", r"\u03c3é")])
def test_a_character_that_the_stream_lacks_is_escaped(printed, encoding, shown):
    study = oc.Study({"σé": (0, 1), "b": (0, 1)}).draw("lhs", 9, rng=1).run("σé + b")
    study.save("study.json")
    Path("inputs.csv").write_bytes(files.export_inputs(study.inputs))
    for command in [[], *([name] for name in COMMANDS)]:
        assert printed([*command, "--help"], encoding)[0] == 0
    for status, line in [
        (0, "analyze study.json"),
        (0, "study --formula σé*b --inputs inputs.csv -n 9 --replicates 2"),
        (2, "check σé.csv"),
    ]:
        found, text = printed(line.split(), encoding)
        assert found == status
        assert shown in text
    assert printed(["recommend", "--budget", "18", "--inputs", "inputs.csv"], encoding)[0] == 0
    assert "σé".encode() in printed(["sample", "-n", "4", "--inputs", "inputs.csv"], "latin-1")[1].encode(
        "latin-1"
    )


@pytest.mark.parametrize("control", ["\x1b[2J", "\x9b2J", "\u202e"])
def test_control_characters_reach_neither_stream(printed, control):
    Path("runs.csv").write_text(f"left{control},y\n.1,1\n.4,2\n.6,3\n.9,5\n", "utf-8")
    for arguments in (["analyze", "runs.csv"], ["check", "runs.csv", f"--left{control}"]):
        text = printed(arguments, "utf-8")[1]
        assert "left" in text
        assert control[0] not in text
