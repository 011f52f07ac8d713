import csv
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import types
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

import orthocube as oc
from orthocube_app.cli import main, terminal

EXAMPLES = Path(__file__).parents[2] / "assets" / "examples"
COMMAND = [sys.executable, "-m", "orthocube_app"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


@pytest.fixture
def run(capsys):
    def command(line):
        status = main(shlex.split(line))
        out, command.notes = capsys.readouterr()
        assert status == 0, command.notes
        return json.loads(out, parse_constant=pytest.fail) if "--json" in line else out

    return command


def simulate(design, results):
    Path(results).write_bytes(subprocess.check_output([sys.executable, "borehole.py", design]))


def test_an_engineer_does_the_whole_borehole_job(run):
    inputs = "--inputs borehole_inputs.csv"
    advice = run(f"recommend --budget 60 {inputs} --json")["recommended"]
    assert (advice["method"], advice["runs"]) == ("oa-lhs", 49)
    assert (
        run(advice["command"].removeprefix("orthocube") + " --optimize maximin --seed 1 -o design.csv") == ""
    )
    found = run(f"check design.csv {inputs} --json")
    assert (found["levels"], found["strength"], found["is_latin"]) == ([7] * 8, 2, True)

    simulate("design.csv", "results.csv")
    answer = run(f"analyze results.csv {inputs} --json --save study.json")
    assert (answer["n"], answer["inputs"][0], answer["interval_basis"]) == (49, "rw", "owen")
    assert answer["interval"][0] < 77.651317 < answer["interval"][1]
    np.testing.assert_allclose(answer["first_order"], [0.829, 0, 0, 0.041, 0, 0.041, 0.039, 0.010], atol=0.05)
    assert run("analyze study.json --json") == answer

    more = run(f"sample --extend results.csv -n 98 {inputs} --seed 2")
    assert more.startswith(Path("design.csv").read_text("utf-8"))
    Path("more.csv").write_text(more)
    found = run("check more.csv --json")
    assert (found["n"], found["strength"], found["is_latin"]) == (98, 2, True)


@pytest.mark.parametrize(
    ("last", "told"), [("uniform,0 1", "continue the Halton"), ("categorical,a b c", "was not continued")]
)
def test_extend_says_whether_a_file_continues_its_sequence(run, last, told):
    Path("in.csv").write_text(f"name,distribution,parameters\nx,uniform,3 4\ny,normal,5 1\nz,{last}\n")
    run("sample --method halton -n 16 --inputs in.csv --seed 1 -o old.csv")
    run("sample --extend old.csv -n 32 --inputs in.csv --seed 2")
    assert told in run.notes


def test_analyze_gives_intervals_and_what_was_asked(run):
    found = run("analyze borehole_results.csv --inputs borehole_inputs.csv --quantile 0.5 --above 0 --json")
    assert found["best"]["interval"][0] < 77.651 < found["best"]["interval"][1]
    assert found["first_order_interval"][0][0] < 0.829 < found["first_order_interval"][0][1]
    assert (found["findings"][0]["inputs"], found["is_rough"]) == (["rw"], False)
    median, positive = found["asked"]
    assert (median["quantile"], positive["above"], positive["estimate"]) == (0.5, 0, 1)


def test_sample_prints_exactly_the_librarys_points(run):
    header, *rows = run("sample --method oa-lhs -n 49 -d 4 --seed 1").splitlines()
    assert (header, run.notes) == ("x1,x2,x3,x4", "The array is OA(49, 4, 7, 2).\n")
    assert np.array_equal(np.loadtxt(rows, delimiter=","), oc.sample("oa-lhs", n=49, d=4, rng=1).points)


def test_the_reported_seed_repeats_a_design(run):
    first = run("sample -n 9 -d 2")
    assert run(f"sample -n 9 -d 2 --seed {run.notes.split()[2]}") == first


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("-n 27 -d 4 --strength 3 --centered -o out.csv", {"n": 27, "strength": 3, "is_latin": True}),
        (
            "--method oa -n 25 -d 3 --centered -o out.csv",
            {"levels": [5] * 3, "strength": 2, "is_latin": False},
        ),
        ("--array array_l9.csv -o out.csv", {"levels": [3] * 4, "strength": 2, "is_latin": True}),
        ("-n 25 --inputs beam_inputs.csv -o out.xlsx", {"d": 6, "is_latin": True}),
        ("-n 16 --inputs salib_parameters.txt -o out.csv", {"names": ["radius", "head", "conductivity"]}),
    ],
)
def test_check_confirms_what_sample_wrote(run, flags, expected):
    run(f"sample --seed 1 {flags}")
    found = run(f"check {flags.split()[-1]} --json")
    assert {key: found[key] for key in expected} == expected


def test_check_succeeds_on_a_broken_array(run):
    assert run("check array_l9_with_a_slip.csv --json")["broken"] == [{"run": 6, "input": "Feed"}]
    verdict = run("check array_l9_with_a_slip.csv --json")["verdict"]
    assert verdict.startswith("This is not an orthogonal array: run 6 of Feed should be")
    assert run("check array_l9_with_a_slip.csv").startswith(verdict)


def test_check_names_the_worst_pair_and_triple_of_the_continuous_inputs(run):
    points = np.random.default_rng(1).random((60, 5))
    points[:, 0], points[:, 3] = np.arange(60) % 2, (points[:, 1] + points[:, 3] / 9) % 1
    np.savetxt("runs.csv", points, delimiter=",", header="flag,rw,r,Tu,Hu", comments="")
    pair, triple = run("check runs.csv --json")["worst"]
    assert pair == {"inputs": ["rw", "Tu"], "gain": pytest.approx(oc.gains(points).of((1, 3)), rel=0.1)}
    assert len(triple["inputs"]) == 3 and "flag" not in triple["inputs"]
    told = run("check runs.csv")
    assert f"worst pair is rw and Tu ({100 * pair['gain']:,.1f} %)" in told and "continuous inputs" in told
    assert run("check array_l9.csv --json")["worst"] == [] and "gain" not in run("check array_l9.csv")


def test_replicates_give_the_interval(run):
    run("sample --method lhs -n 12 --replicates 5 --inputs borehole_inputs.csv --seed 1 -o design.csv")
    simulate("design.csv", "results.csv")
    answer = run("analyze results.csv --columns 2-9 --json")
    means = np.loadtxt("results.csv", delimiter=",", skiprows=1)[:, -1].reshape(5, 12).mean(axis=1)
    assert (answer["interval_basis"], len(answer["inputs"])) == ("replicates", 8)
    assert answer["standard_error"] == pytest.approx(means.std(ddof=1) / 5**0.5)


def test_ishigami_from_a_thousand_runs_in_any_order(run):
    model, points = oc.get_model("ishigami"), oc.sample("lhs", n=1000, d=3, rng=1).points
    rows = np.column_stack([model.transform(points), model(points)])
    np.savetxt("runs.csv", rows[np.argsort(rows[:, 3])], delimiter=",", header="x1,x2,x3,y", comments="")
    np.testing.assert_allclose(run("analyze runs.csv --json")["first_order"], [0.3139, 0.4424, 0], atol=0.05)


def test_failed_runs_are_listed_and_json_is_strict(run):
    Path("runs.csv").write_text("a,y\n0.1,2\n0.4,\n0.6,inf\n0.9,2\n")
    answer = run("analyze runs.csv --json")
    assert (answer["failed"], answer["mean"], answer["interval"]) == ([2, 3], 2, None)
    assert "2 of 4 runs failed" in run.notes


@pytest.mark.parametrize("function", ["--formula x1+x2 -d 2", "--model noisy.py:f"])
def test_study_measures_the_known_variance(run, function):
    Path("noisy.py").write_text("print('loading')\ndef f(a, b):\n    print('running')\n    return a + b")
    rows = run(f"study {function} --methods random lhs -n 10 --seed 1 --json -o rows.csv")["rows"]
    assert [row["predicted_variance"] for row in rows] == pytest.approx([1 / 60, 1 / 6000])
    assert [row["variance"] for row in rows] == pytest.approx([1 / 60, 1 / 6000], rel=4 * (2 / 1000) ** 0.5)
    saved = csv.DictReader(Path("rows.csv").read_text("utf-8").splitlines())
    assert [float(row["variance"]) for row in saved] == [row["variance"] for row in rows]


def test_study_shows_a_bar_only_on_a_terminal(run, monkeypatch):
    line = "study --model ishigami --methods lhs -n 10 --replicates 50 --seed 1"
    assert "Ishigami" in run(line)
    assert run.notes == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    run(line)
    assert "100%" in run.notes


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers_for_a_users_file(run):
    distributed = pytest.importorskip("distributed")
    line = "study --model borehole.py:flow --inputs borehole_inputs.csv"
    line += " --methods lhs -n 8 --replicates 20 --seed 1 --json"
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert run(f"{line} --scheduler {cluster.scheduler_address}") == run(line)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sample --method oa-lhs -n 25 -d 7", "nearest"),
        ("sample --method latin -n 5 -d 2", "must be one of random"),
        ("sample -n five -d 2", "whole number"),
        ("sample -n 9", "-d or --inputs"),
        ("sample -n 9 -d 2 --inputs beam_inputs.csv", "differs"),
        ("sample -n 9 -d 2 -o missing/out.csv", "Cannot write"),
        ("sample --method lhs -n 9000000 -d 900", "limit"),
        ("sample --extend borehole_results.csv -n 98 -o borehole_results.csv", "overwrite"),
        ("check missing.csv", "Cannot read"),
        ("check .", "Cannot read"),
        ("check unclear.csv", "--decimal comma"),
        ("check array_l9.csv --encoding klingon", "no encoding"),
        ("analyze borehole_results.csv --columns 1-8 --output head", "got 'head'"),
        ("analyze borehole_design.csv --inputs borehole_inputs.csv", "no column of outputs"),
        ("analyze borehole_results.csv --report out.csv", "ends in .html"),
        ("analyze borehole_results.csv --save out.html --report ./out.html", "would overwrite"),
        ("study --model ishigamy", "Did you mean"),
        ("study --formula 9^9^9^9 -d 1", "limit"),
        ("study --model borehole.py:flux", "it has flow"),
        ("study", "Give a function"),
        ("recommend --budget 60", "number of inputs"),
        ("--port 70000", "65,535"),
        ("smaple", "invalid choice"),
    ],
)
def test_bad_input_exits_2_with_one_line(capsys, line, cause):
    Path("unclear.csv").write_text("a;b\n1,234;5\n2,500;6\n")
    status = main(shlex.split(line))
    out, err = capsys.readouterr()
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err


def test_serving_is_the_default_and_passes_its_flags_on(run, monkeypatch):
    calls = []
    monkeypatch.setitem(
        sys.modules, "orthocube_app.server", types.SimpleNamespace(serve=lambda **k: calls.append(k))
    )
    run("")
    run("--port 8000 --no-browser --allow-origin a b --model borehole.py:flow --inputs borehole_inputs.csv")
    keys = ("address", "port", "open_browser", "origins")
    assert [[call[key] for key in keys] for call in calls] == [
        ["127.0.0.1", 5006, True, []],
        ["127.0.0.1", 8000, False, ["a", "b"]],
    ]
    assert [[model.d for model in call["models"]] for call in calls] == [[], [8]]


def test_version(run):
    assert run("--version") == f"orthocube {oc.__version__}\n"


def test_commands_that_do_not_serve_import_no_panel():
    lines = [
        "sample -n 9 -d 2",
        "check array_l9.csv",
        "analyze borehole_results.csv --inputs borehole_inputs.csv",
        "recommend --budget 9 -d 2",
    ]
    lines.append("study --model ishigami -n 9 --replicates 2")
    program = (
        f"import sys; from orthocube_app.cli import main\n"
        f"assert not any(main(line.split()) for line in {lines})\n"
        "assert not {'panel', 'bokeh', 'holoviews', 'pandas'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")
@pytest.mark.parametrize(("stop", "status"), [("close the pipe", 141), ("press Ctrl-C", 130)])
def test_stopping_early_is_quiet(stop, status):
    line = ["sample", "--method", "lhs", "-n", "20000", "-d", "3", "--seed", "1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A background job starts with Ctrl-C ignored, and its children inherit that.
    with subprocess.Popen(
        COMMAND + line, **pipes, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        assert process.stdout.readline() == b"x1,x2,x3\n"
        if stop == "close the pipe":
            process.stdout.close()
        else:
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        assert (process.stderr.read(), process.wait()) == (b"", status)


def test_marks_of_failure_add_up_and_may_be_negative(run, tmp_path):
    outputs = [-5e3, 77, *range(10, 20)]
    (tmp_path / "marked.csv").write_text("a,y\n" + "".join(f"{k / 12},{y}\n" for k, y in enumerate(outputs)))
    assert run(f"analyze {tmp_path / 'marked.csv'} --failed -5e3 --failed y=77 --json")["mean"] == 14.5


def test_a_limit_may_be_negative_with_an_exponent(run, tmp_path):
    (tmp_path / "runs.csv").write_text("a,y\n0.1,-1\n0.4,2\n0.6,3\n0.9,5\n")
    assert "Probability below -0.001: 0.25" in run(f"analyze {tmp_path / 'runs.csv'} --below -1e-3")


def test_flags_change_the_roles_of_a_saved_study(run):
    a, b, c = oc.sample("lhs", 20, 3, rng=1).points.T
    cost = np.r_[-1, (a + b + c)[1:]]
    table = np.column_stack([a, b, c, cost])
    np.savetxt("runs.csv", table, delimiter=",", header="a,b,c,cost", comments="")
    run("analyze runs.csv --columns a,b --save saved.json")
    for flags in ("--columns 1-3", "--columns a,c --failed -1", "--roles input,ignored,input,output"):
        assert run(f"analyze saved.json {flags} --json") == run(f"analyze runs.csv {flags} --json")
    assert run("analyze saved.json --failed -1 --json")["failed"] == [1]
    run("analyze saved.json --decimal comma")
    assert "no effect: --decimal" in run.notes


def test_a_saved_study_gives_its_chosen_or_last_output(run):
    study = oc.Study({"a": (0, 1)}).draw("lhs", 6, rng=1).run(lambda a: {"p": a, "q": 2 * a, "r": 3 * a})
    study.save("all.json")
    study.with_output("q").save("chosen.json")
    assert run("analyze all.json --overview --json")["output"] == "r"
    assert run("analyze chosen.json --json")["output"] == "q"


def test_the_overview_of_a_saved_study_has_all_twenty_outputs_and_shows_progress(run, monkeypatch):
    shares = []
    monkeypatch.setattr(terminal, "progress_bar", lambda _: nullcontext(shares.append))
    study = oc.Study({"a": (0, 1)}).draw("lhs", 6, rng=1)
    study.run(lambda a: {f"q{k}": k * a for k in range(1, 21)}).save("many.json")
    assert len(run("analyze many.json --overview --json")["overview"]) == 20
    assert shares == pytest.approx(np.arange(1, 21) / 20)


def test_a_curve_leads_and_its_single_numbers_name_their_time(run):
    study = oc.Study({"a": (0, 1)}).draw("lhs", 6, rng=1)
    study.run(lambda a: [a, 2 * a, 3 * a]).save("curve.json")
    curve, answer = run("analyze curve.json").split("\n\n")
    assert curve.startswith("A curve of 3 values") and "y at step 2" in answer.splitlines()[0]
    assert run("analyze curve.json --json")["at"] == {"step": 2}


def test_runs_that_were_never_made_are_not_failed(run):
    oc.Study({"a": (0, 1)}).draw("lhs", 8, rng=1).save("design.json")
    rows = [f"{a},{a}" for a in oc.Study.load("design.json").design.points[2:, 0]]
    Path("runs.csv").write_text("\n".join(["a,y", *rows[:-1], rows[-1].split(",")[0] + ",nan"]))
    answer = run("analyze design.json --outputs-file runs.csv --json")
    assert (answer["not_run"], answer["failed"]) == ([1, 2], [8])
    assert len(answer["warning_codes"]) == len(answer["warnings"]) > 0
    assert "text" not in answer["warning_codes"]
