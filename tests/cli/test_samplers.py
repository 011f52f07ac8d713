import json
import os
import runpy
import shlex
import signal
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest

import orthocube as oc
from orthocube_app.cli import main

COMMAND = [sys.executable, "-m", "orthocube_app"]
SOURCE = """
from scipy.stats.qmc import Halton

def squared(n, d, rng):
    return rng.random((n, d)) ** 2

def corners(n, d, rng):
    return rng.random((n, d)).argsort(axis=0) / n

def fixed(n, d, rng):
    return Halton(d, scramble=False).random(n)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("mine.py").write_text(SOURCE)
    Path("other.py").write_text(SOURCE)


@pytest.fixture
def run(capsys):
    def command(line):
        status = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert status == 0, err
        return json.loads(out) if "--json" in line else out

    return command


def table(text):
    return np.loadtxt(text.splitlines()[1:], delimiter=",")


@pytest.mark.parametrize("name", ["squared", "Halton"])
def test_a_sampler_in_a_file_draws_as_in_the_library(run, name):
    expected = oc.sample(runpy.run_path("mine.py")[name], 7, 2, rng=1).points
    np.testing.assert_allclose(table(run(f"sample --method mine.py:{name} -n 7 -d 2 --seed 1")), expected)


@pytest.mark.parametrize(
    ("method", "flags", "options"),
    [("lattice", "--tent", {"tent": True}), ("sliced-lhs", "--slices 3", {"slices": 3})],
)
def test_a_methods_own_flag_reaches_it(run, method, flags, options):
    for _ in range(2):  # A design may replace one that sample wrote, slices and all.
        run(f"sample --method {method} {flags} -n 9 -d 2 --seed 1 -o design.csv")
    expected = oc.sample(method, 9, 2, rng=1, **options).points
    np.testing.assert_allclose(table(Path("design.csv").read_text("utf-8"))[:, -2:], expected)
    rows = run(f"study --model ishigami --methods lhs {method} {flags} -n 9 --replicates 2 --json")["rows"]
    predicted = oc.predict_variance(oc.get_model("ishigami"), method, 9, **options).variance
    assert rows[1]["predicted_variance"] == pytest.approx(predicted)


def test_a_study_shows_a_samplers_bias_and_its_standard_error(run):
    line = "study --formula x1 -d 1 -n 10 --replicates 400 --seed 1 --methods"
    row = run(f"{line} lhs mine.py:squared --json")["rows"][1]
    assert row["bias_error"] == pytest.approx((4 / 45 / 4000) ** 0.5, rel=0.15)
    assert row["predicted_bias"] == pytest.approx(-1 / 6, abs=4 * row["bias_error"])
    shown = run(f"{line} mine.py:squared").splitlines()[2].split()[-2:]
    assert list(map(float, shown)) == pytest.approx([row["predicted_bias"], row["bias_error"]], rel=1e-3)


def test_a_bias_is_shown_even_if_every_draw_gives_the_same_estimate(run):
    printed = run("study --formula x1 -d 2 -n 8 --replicates 5 --seed 1 --methods mine.py:corners")
    assert printed.splitlines()[2].split()[-2:] == ["-0.0625", "0"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sample -n 8 -d 2 --method latice", "Did you mean 'lattice'"),
        ("sample -n 8 -d 2 --method mine.py", "FILE.py:NAME"),
        ("sample -n 8 -d 2 --method mine.py:square", "it has squared"),
        ("sample -n 8 -d 2 --method mine.py:fixed", "same points for every seed"),
        ("sample -n 8 -d 2 --method mine.py:squared --tent", "--tent applies only to lattice"),
        ("sample -n 8 -d 2 --method mine.py:squared -o mine.py --force", "would overwrite"),
        ("sample -n 8 --extend design.csv --slices 2", "cannot take --slices"),
        ("study --model ishigami --slices 2", "--slices applies only to sliced-lhs"),
        ("study --model ishigami --methods lhs mine.py:squared -o mine.py", "would overwrite"),
        (
            "study --model ishigami --methods mine.py:squared other.py:squared",
            "Two samplers are called squared",
        ),
        ("serve --sampler mine.py:squared --sampler other.py:squared", "two samplers called squared"),
    ],
)
def test_bad_input_exits_2_with_one_line(capsys, line, cause):
    status = main(shlex.split(line))
    out, err = capsys.readouterr()
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err
    assert Path("mine.py").read_text() == SOURCE


def test_serve_passes_its_samplers_on(run, monkeypatch):
    calls = []
    server = types.SimpleNamespace(serve=lambda **given: calls.append(given))
    monkeypatch.setitem(sys.modules, "orthocube_app.server", server)
    run("serve --sampler mine.py:squared --sampler mine.py:Halton")
    assert [method.name for method in calls[0]["samplers"]] == ["squared", "Halton"]


@pytest.mark.parametrize(
    "line", ["sample -d 2 --method", "study --model ishigami --replicates 2 --json --methods"]
)
def test_what_a_sampler_prints_stays_out_of_the_result(line):
    Path("loud.py").write_text(
        "import os\nprint('noise')\n"
        "def f(n, d, rng):\n    print('noise'); os.system('echo noise'); return rng.random((n, d))"
    )
    done = subprocess.run([*COMMAND, *line.split(), "loud.py:f", "-n", "4"], capture_output=True, text=True)
    assert (done.returncode, "noise" in done.stdout, "noise" in done.stderr) == (0, False, True)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_samplers_program_ends_with_the_command():
    Path("slow.py").write_text(
        "import subprocess\ndef f(n, d, rng):\n    program = subprocess.Popen(['sleep', '60'])\n"
        "    print('started', flush=True)\n    program.wait()"
    )
    line = ["sample", "--method", "slow.py:f", "-n", "4", "-d", "2"]
    with subprocess.Popen(COMMAND + line, stderr=subprocess.PIPE) as process:
        assert process.stderr.readline() == b"started\n"
        process.send_signal(signal.SIGTERM)
        process.communicate(timeout=20)  # The program holds the pipe open for as long as it runs.


def test_each_command_that_recommend_prints_draws_its_option(run):
    formula = "exp(x1 + x2 + x3)"
    described = run(f"recommend --budget 27 --formula '{formula}' -d 3 --json")["options"]
    model = oc.Model.from_formula(formula, [oc.Input(f"x{j}") for j in (1, 2, 3)])
    options = oc.planning.recommend(3, 27, model=model).options
    assert any(option.tent for option in options)
    for entry, option in zip(described, options, strict=True):
        drawn = table(run(entry["command"].removeprefix("orthocube ") + " --seed 1"))
        np.testing.assert_allclose(drawn[:, -3:], option.draw(rng=1)[0])


@pytest.mark.parametrize(("method", "t", "is_said"), [("sobol", 0, True), ("lhs", 5, False)])
def test_check_gives_a_t_value_that_says_more_than_latin(run, method, t, is_said):
    run(f"sample --method {method} -n 64 -d 2 --seed 1 -o design.csv")
    found = run("check design.csv --json")
    assert (found["t_value"], found["t_base"]) == (t, 2)
    assert (f"({t}, 6, 2)-net" in run("check design.csv")) == is_said
