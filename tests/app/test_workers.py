"""Real processes: who is served while a model hangs, and what is left running afterwards."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial

import psutil
import pytest

import orthocube as oc
from orthocube.files import load_model
from orthocube_app.jobs import tasks
from orthocube_app.jobs.opening import open_pool
from orthocube_app.jobs.origin import pickled
from orthocube_app.jobs.worker import lower_priority
from orthocube_app.study.models import EXAMPLE

PATIENCE = 60
"""Only tells slow from never: whatever hangs here would hang for ten times as long."""
POINT = [[0.25, 0.5]]
posix = pytest.mark.skipif(os.name != "posix", reason="It uses sessions and signals.")

HEAD = """
import multiprocessing, os, pathlib, re, subprocess, sys, time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
inputs, VECTORIZED = {"a": (0, 1), "b": (0, 1)}, True
HERE = pathlib.Path(__file__).parent

def simulate():
    '''Four simulators, each harder to find or to end than the last. It returns once all of them run.'''
    command = [sys.executable, str(HERE / "simulator.py")]
    subprocess.Popen(command)
    subprocess.Popen(subprocess.list2cmdline(command) + " &", shell=True)
    subprocess.Popen([*command, "stubborn"], start_new_session=True)
    own = {} if sys.platform == "linux" else None
    subprocess.Popen([*command, "orphan"], start_new_session=True, env=own)
    while len(list(HERE.glob("*.pid"))) < 4:
        time.sleep(0.02)
"""
SIMULATOR = """
import os, pathlib, signal, sys, time
if "stubborn" in sys.argv:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
if "orphan" in sys.argv and os.fork():
    os._exit(0)
pathlib.Path(__file__).with_name(f"{os.getpid()}.pid").touch()
time.sleep(600)
"""
SIMULATES = "def f(a, b):\n    simulate()\n    time.sleep(600)"
POOLS = """
def square(x):
    return x * x

def f(a, b):
    print("π")
    subprocess.run([sys.executable, "-c", "import sys; print('chatter', sys.stdin.read())"])
    with multiprocessing.Pool(1) as pool:
        first = pool.map(square, a)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return [x + y for x, y in zip(first, pool.map(square, b))]
"""


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Bench:
    """A model's folder, and the processes that a test has started."""

    def __init__(self, folder):
        self.folder, self.started = folder, []
        (folder / "simulator.py").write_text(SIMULATOR)

    def spec(self, source):
        (self.folder / "model.py").write_text(HEAD + source, encoding="utf-8")
        return f"{self.folder / 'model.py'}:f"

    def model(self, source):
        return load_model(self.spec(source))

    def python(self, *words, **options):
        options = {"stdin": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True} | options
        # A temporary folder of its own, since a process that is killed cannot clear up.
        environment = os.environ | {"TMPDIR": str(self.folder)}
        self.started.append(psutil.Popen([sys.executable, *words], env=environment, **options))
        return self.started[-1]

    def simulators(self):
        until(lambda: len(list(self.folder.glob("*.pid"))) >= 4)
        found = [psutil.Process(int(path.stem)) for path in self.folder.glob("*.pid")]
        self.started += found
        return found


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    bench = Bench(tmp_path)
    yield bench
    for process in filter(is_alive, bench.started):
        process.kill()


def all_end(processes):
    until(lambda: not any(map(is_alive, processes)))


def test_every_path_that_carries_a_users_file_is_told_from_built_in_work(bench):
    own = bench.model("f = lambda a, b: a + b")
    rebuilt = oc.Model(own.function, [oc.Input("a"), oc.Input("b")])
    formula = oc.Model.from_formula(EXAMPLE.formula, EXAMPLE.inputs)
    cases = [(own, True), (rebuilt, True), (oc.Model(until, own.inputs), True), (formula, False)]
    for model, expected in [*cases, (oc.get_model("ishigami"), False), (oc.get_model("borehole"), False)]:
        assert pickled(partial(tasks.explain, model, 9, {}))[1] is expected
        assert pickled(partial(EXAMPLE.run, model))[1] is expected
    assert not pickled(partial(len, pickled(own)[0]))[1]


@pytest.mark.parametrize(
    "source",
    [
        "def f(a, b):\n    (HERE / 'hung').touch()\n    time.sleep(600)",
        "f = lambda a, b: a\nif multiprocessing.parent_process():\n"
        "    (HERE / 'hung').touch()\n    time.sleep(600)",
    ],
    ids=["when called", "when loaded"],
)
def test_built_in_work_is_served_while_a_room_runs_a_model_that_hangs(bench, source):
    model, before = bench.model(source), set(psutil.Process().children())
    with open_pool(None, 1) as pool:
        worker = pool.job().submit(os.getpid).result(PATIENCE)
        assert psutil.Process(worker).nice() >= 15
        jobs = [pool.job() for _ in range(30)]
        hung = [job.submit(tasks.explain, model, n, {}) for n, job in enumerate(jobs)]
        until((bench.folder / "hung").exists)
        assert pool.job().submit(oc.anova, oc.get_model("ishigami")).result(PATIENCE).mean == pytest.approx(
            3.5
        )
        assert pool.job().submit(eval, "__import__('os').getpid()").result(PATIENCE) == worker
        assert not any(future.done() for future in hung)
        workers = [p for p in set(psutil.Process().children()) - before if "spawn_main" in str(p.cmdline())]
        assert len(workers) == 2
        for job in jobs[1:]:
            job.cancel()
        assert len(pool._unfinished) == 1
    all_end(workers)


def test_a_worker_on_windows_takes_a_low_priority_class(monkeypatch):
    asked = []
    monkeypatch.setattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 0x4000, raising=False)
    monkeypatch.setattr(psutil.Process, "nice", lambda _, value: asked.append(value))
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        lower_priority()
    assert asked == [0x4000]


@pytest.mark.slow
def test_long_built_in_tasks_give_way_and_still_finish(tmp_path):
    gate = tmp_path / "gate"
    long = f"import os, time\nwhile not os.path.exists({str(gate)!r}): time.sleep(0.05)\n"
    with open_pool(None, 1) as pool:
        jobs = [pool.job(), pool.job()]
        hogs = [job.submit(exec, f"{long}# {j} {k}") for j, job in enumerate(jobs) for k in range(20)]
        visitor = pool.job()
        assert list(visitor.map(abs, range(-50, 0), timeout=PATIENCE)) == list(range(50, 0, -1))
        assert not any(future.done() for future in hogs)
        gate.touch()
        assert [future.result(PATIENCE) for future in hogs] == [None] * 40


@posix
@pytest.mark.parametrize("how", ["stop", "stop as it returns", "crash", "close"])
def test_simulators_end_with_their_task(bench, how):
    last = "os._exit(1)" if how == "crash" else "return a"
    waits = "while not (HERE / 'go').exists(): time.sleep(0.02)"
    model = bench.model(f"def f(a, b):\n    simulate()\n    {waits}\n    {last}")
    with open_pool(None, 1) as pool:
        job = pool.job()
        future = job.submit(model, POINT)
        simulators = bench.simulators()
        if how.startswith("stop"):
            job.cancel()
        if how in ("stop as it returns", "crash"):
            (bench.folder / "go").touch()
        if how == "crash":
            with pytest.raises(oc.OrthocubeError, match="stopped unexpectedly"):
                future.result(PATIENCE)
        if how != "close":
            all_end(simulators)
    assert not any(map(is_alive, simulators))


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_simulators_and_workers_end_with_the_server(bench, name):
    # The match never lets go of the interpreter, so no thread in the worker could act.
    spec = bench.spec("def f(a, b):\n    simulate()\n    re.match('(a+)+b', 'a' * 99)")
    server = bench.python(
        "-c",
        "from orthocube.files import load_model\nfrom orthocube_app.jobs.opening import open_pool\n"
        f"with open_pool(None, 1) as pool: pool.job().submit(load_model({spec!r}), {POINT}).result()",
        preexec_fn=partial(signal.signal, signal.SIGHUP, signal.SIG_DFL),  # nohup would have it ignored.
    )
    family = bench.simulators() + server.children(recursive=True)
    bench.started += family
    server.send_signal(getattr(signal, name))
    all_end(family)
    assert "Traceback" not in server.stderr.read()


@posix
@pytest.mark.parametrize(
    ("source", "name"),
    [
        (SIMULATES, "SIGINT"),
        (SIMULATES, "SIGKILL"),
        ("simulate()\ntime.sleep(600)", "SIGINT"),
        (
            "def g():\n    simulate()\n    time.sleep(600)\n"
            "def f(a, b):\n    with ThreadPoolExecutor() as pool: pool.submit(g).result()",
            "SIGINT",
        ),
    ],
    ids=["Ctrl-C", "killed", "Ctrl-C while loading", "Ctrl-C while it waits for a thread"],
)
def test_simulators_end_with_the_study_command(bench, source, name):
    restore = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # A background job ignores Ctrl-C.
    command = bench.python("-m", "orthocube_app", "study", "--model", bench.spec(source), preexec_fn=restore)
    simulators = bench.simulators()
    command.send_signal(getattr(signal, name))
    assert command.wait(PATIENCE) == (130 if name == "SIGINT" else -9)
    all_end(simulators)
    assert "Traceback" not in command.stderr.read()


def test_a_model_may_use_pools_print_and_read_in_a_worker_that_has_no_panel(bench):
    model = bench.model(POOLS)
    (bench.folder / "model.py").write_text("It has been edited since.")
    with open_pool(None, 1) as pool:
        job = pool.job()
        assert job.submit(model, POINT).result(PATIENCE) == [0.25**2 + 0.5**2]
        with pytest.raises(oc.OrthocubeError, match="EOFError"):
            job.submit(bench.model("f = lambda a, b: input()"), POINT).result(PATIENCE)
        job.submit(tasks.explain, oc.get_model("ishigami"), 9, {}).result(PATIENCE)
        modules = job.submit(eval, "list(__import__('sys').modules)").result(PATIENCE)
    assert "orthocube_app.jobs.tasks" in modules
    assert not {"panel", "bokeh", "distributed"} & set(modules)


def test_a_model_may_use_pools_and_print_on_the_command_line(bench):
    spec = bench.spec(POOLS.replace("def f(a, b):", "def f(a, b):\n    if len(a) > 99: return a * a + b * b"))
    flags = ["--methods", "lhs", "-n", "4", "--replicates", "2", "--json"]
    command = bench.python("-m", "orthocube_app", "study", "--model", spec, *flags, stdout=subprocess.PIPE)
    output, log = command.communicate(timeout=PATIENCE)
    assert json.loads(output)["true_mean"] == pytest.approx(2 / 3, abs=1e-3)
    assert "chatter" in log
    assert not list(bench.folder.glob("orthocube-*"))


CLUSTER = """
import asyncio, sys, distributed
async def main():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
    async with distributed.Scheduler(port=int(sys.argv[1]), **options) as scheduler:
        async with distributed.Worker(scheduler.address, nthreads=1, **options):
            print(flush=True)
            await scheduler.finished()
asyncio.run(main())
"""


@contextmanager
def on_a_cluster(bench):
    """A pool on a cluster of one thread, that cluster's process, and a way to start it again."""
    pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def start():
        process = bench.python("-c", CLUSTER, str(port), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        assert process.stdout.readline()
        return process

    process = start()
    with open_pool(f"tcp://127.0.0.1:{port}", None) as pool:
        yield pool, process, start


@posix
@pytest.mark.slow
def test_on_a_cluster_a_hanging_model_holds_up_nobody_and_stop_ends_its_simulators(bench):
    model = bench.model(SIMULATES)
    with on_a_cluster(bench) as (pool, _, _):
        job = pool.job()
        for k in range(40):
            job.submit(model, [[k / 40, 0.5]])
        simulators = bench.simulators()
        assert pool.job().submit(abs, -1).result(PATIENCE) == 1
        job.cancel()
        all_end(simulators)
        assert pool.job().submit(bench.model(POOLS), POINT).result(PATIENCE) == [0.25**2 + 0.5**2]
        assert len(list(bench.folder.glob("*.pid"))) == 4


@pytest.mark.parametrize("how", ["dies", "goes silent"])
@pytest.mark.slow
def test_a_lost_scheduler_gets_a_message_and_the_next_job_reconnects(bench, how, capfd, caplog):
    began = bench.folder / "began"
    with on_a_cluster(bench) as (pool, process, start):
        running = pool.job().submit(exec, f"open({str(began)!r}, 'w'); import time; time.sleep(3)")
        until(began.exists)
        process.kill() if how == "dies" else process.suspend()
        with pytest.raises(oc.OrthocubeError, match="stopped answering"):
            running.result(PATIENCE)
        for future in [pool.job().submit(abs, k) for k in range(16)]:
            with pytest.raises(oc.OrthocubeError, match="stopped answering"):
                future.result(PATIENCE)
        start() if how == "dies" else process.resume()
        assert pool.job().submit(abs, -2).result(PATIENCE) == 2
    assert "Traceback" not in capfd.readouterr().err + caplog.text
