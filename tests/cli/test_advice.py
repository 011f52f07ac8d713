import json
import shlex

import numpy as np
import pytest

import orthocube as oc
from orthocube_app.cli import main


def test_each_printed_command_draws_its_option(tmp_path, capsys):
    path = tmp_path / "inputs.csv"
    path.write_text("name;low;high\na;0;1\nb;0;1\nc;0;1\n", "utf-8")
    assert (
        main(["recommend", "--budget", "20", "--inputs", str(path), "--delimiter", "semicolon", "--json"])
        == 0
    )
    described = json.loads(capsys.readouterr().out)["options"]
    for entry, option in zip(described, oc.planning.recommend(3, 20).options, strict=True):
        assert "--delimiter=semicolon" in entry["command"]
        assert main([*shlex.split(entry["command"])[1:], "--seed", "1"]) == 0
        rows = np.loadtxt(capsys.readouterr().out.splitlines()[1:], delimiter=",")
        np.testing.assert_allclose(rows[:, -3:], option.draw(rng=1)[0])


def test_the_runs_for_an_error(capsys):
    assert main(["recommend", "--error", "0.001", "--formula", "x1", "-d", "1", "--json"]) == 0
    # The variance is 1 / (12 n³).
    assert 44 <= json.loads(capsys.readouterr().out)["budget"] <= 48
    assert main(["recommend", "--error", "0.001", "-d", "1"]) == 2
    assert "--formula" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "array", "better"),
    [
        ("-n 100 -d 8", "OA(100, 8, 2, 2)", "-n 98 has 7 levels"),
        ("-n 12 -d 4 --replicates 2", "OA(12, 4, 2, 2)", "-n 9 has 3 levels"),
        ("-n 49 -d 8", "OA(49, 8, 7, 2)", None),
        ("-d 8 --array hadamard-12-2x11-2", "OA(12, 8, 2, 2)", None),
    ],
)
def test_sample_names_its_array_and_a_much_better_size(flags, array, better, capsys):
    assert main(["sample", *flags.split(), "--seed", "1"]) == 0
    said = capsys.readouterr().err
    assert array in said
    assert better in said if better else "-n " not in said
