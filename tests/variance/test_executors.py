"""A seed gives the same numbers wherever the work runs."""

import multiprocessing
import os
import pickle
import socket
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from scipy import stats

import orthocube as oc
from orthocube_app.cli import main
from orthocube_app.jobs import cluster

INPUTS = {"x": stats.Normal(mu=1), "y": stats.lognorm(0.2), "z": (0, 1)}


def study(model, executor, replicates=40):
    methods = ["random", "oa-lhs"]
    return oc.variance_study(model, methods, [9, 16], replicates=replicates, rng=1, executor=executor)


def numbers(executor):
    found = []
    for model in (oc.get_model("ishigami"), oc.Model.from_formula("x * y + z", INPUTS)):
        found.append(oc.estimate(model, "lhs", 20, rng=1, executor=executor).replicate_means.tolist())
        found.append(list(study(model, executor))[-1].records())
    slow = oc.Model(sum, {"x": (0, 1), "y": (0, 2)}, vectorized=False)
    return [*found, list(study(slow, executor, 4))[-1].records()]


class Recorder(Executor):
    """Runs each task at once, noting how many runs it made."""

    def __init__(self, runs):
        self.runs, self.sizes = runs, []

    def submit(self, task):
        before, future = len(self.runs), Future()
        future.set_result(task())
        self.sizes.append(len(self.runs) - before)
        return future


@pytest.fixture(scope="module")
def expected():
    return numbers(None)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, **options) as workers, distributed.Client(workers) as client:
        yield client


@pytest.mark.parametrize("workers", [1, 3])
def test_threads(expected, workers):
    with ThreadPoolExecutor(workers) as executor:
        assert numbers(executor) == expected


def test_processes_and_what_can_go_wrong_with_them(expected):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert numbers(executor) == expected
        with pytest.raises(oc.OrthocubeError, match="top level of a module"):
            oc.estimate(oc.Model(lambda x: x[:, 0], INPUTS), "lhs", 4, executor=executor)
        with pytest.raises(oc.ModelError, match="no finite output") as caught:
            list(study(oc.Model.from_formula("sqrt(x)", INPUTS), executor))
        assert caught.value.failed
        with pytest.raises(oc.OrthocubeError, match="worker died"):
            executor.submit(os._exit, 1).exception()
            oc.estimate(oc.get_model("ishigami"), "lhs", 4, executor=executor)


def test_a_slow_functions_study_and_its_fit_come_in_small_tasks():
    runs = []
    model = oc.Model(lambda x: runs.append(x) or x[0] * x[1], {"x": (0, 1), "y": (0, 1)}, vectorized=False)
    executor = Recorder(runs)
    last = list(study(model, executor, 32))[-1]
    assert max(executor.sizes) <= 64 and len(runs) == 6400 + 2 * 32 * (9 + 16)
    assert last.true_variance == pytest.approx(7 / 144)
    list(study(model, executor, 2))
    assert len(runs) == 6400 + 2 * 34 * (9 + 16)


def test_closing_a_study_stops_its_work():
    runs = []
    with ThreadPoolExecutor(1) as executor:
        model = oc.Model(lambda x: runs.append(x) or x[0], INPUTS, vectorized=False)
        stages = study(model, executor, 100_000)
        next(stages)
        stages.close()
    assert 0 < len(runs) <= 64 * 16


def test_dasks_own_executor(client, expected):
    assert numbers(client.get_executor()) == expected


def test_the_command_line_and_the_pages_slot_on_a_cluster(client, capsys):
    words = ["study", "--model", "ishigami", "-n", "9", "--replicates", "40", "--seed", "1", "--json"]
    assert main(words) == 0
    alone = capsys.readouterr().out
    assert main([*words, "--scheduler", client.scheduler.address]) == 0
    assert capsys.readouterr().out == alone
    with cluster.connect(client.scheduler.address) as executor:
        succeeded, result = cluster.RemoteSlot(executor).run(pickle.dumps(os.getpid), lambda: True)
    assert succeeded and pickle.loads(result) in client.run(os.getpid).values()


def test_a_worker_killed_midway_changes_nothing(client, tmp_path):
    fuse = tmp_path / "fuse"

    def dies_once(x):
        if len(x) > 1000:
            try:
                fuse.unlink()
            except FileNotFoundError:
                pass
            else:
                os._exit(1)
        return x[:, 0] * x[:, 1]

    model = oc.Model(dies_once, {"x": (0, 1), "y": (0, 1)})
    alone = list(study(model, None, 500))[-1].records()
    before = set(client.run(os.getpid).values())
    fuse.touch()
    assert list(study(model, client.get_executor(), 500))[-1].records() == alone
    assert not fuse.exists() and before - set(client.run(os.getpid, on_error="ignore").values())


def test_a_missing_scheduler_gets_one_clear_line(monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # Held, so that nobody else can take it, but not listening.
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert main(["study", "--model", "ishigami", "--scheduler", address]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "No Dask scheduler answers" in line and address in line


@pytest.mark.parametrize("law", [stats.Normal(mu=5, sigma=2), stats.truncate(stats.Normal(mu=5), 4, 7)])
def test_a_new_style_normal_keeps_its_parameters_on_the_way(law):
    model = oc.Model.from_formula("x", {"x": law})
    assert pickle.loads(pickle.dumps(model))([[0.3]]) == law.icdf(0.3)
