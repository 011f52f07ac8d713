import os
import pickle
import queue
import threading
import time
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing
from functools import partial

import psutil
import pytest

import orthocube as oc
from orthocube_app.jobs.pool import Pool
from orthocube_app.jobs.runner import Runner, once
from orthocube_app.jobs.worker import Worker, run_task
from orthocube_app.study.figures import painted
from tests.app.headless import InThread


class Gated:
    """A slot that records what it runs, and starts only when it is opened."""

    def __init__(self):
        self.open, self.busy, self.ran = threading.Event(), threading.Event(), []

    def run(self, task, is_wanted):
        self.busy.set()
        self.open.wait(30)
        self.ran.append(pickle.loads(task).args[0])
        return run_task(task)

    def close(self):
        self.open.set()


@pytest.fixture
def slot():
    return Gated()


@pytest.fixture
def pool(slot):
    pool = Pool([slot], cache_bytes=4000)
    yield pool
    pool.close()


def test_a_small_job_does_not_wait_behind_a_huge_one(pool, slot):
    huge, small = pool.job(), pool.job()
    futures = [huge.submit(str, f"huge {k}") for k in range(50)] + [small.submit(str, k) for k in range(2)]
    slot.open.set()
    assert [future.result(30) for future in futures][-2:] == ["0", "1"]
    assert slot.ran.index(1) <= 4


def test_identical_tasks_run_once_even_if_the_first_visitor_leaves(pool, slot):
    first, second = pool.job(), pool.job()
    first.submit(list, "block")
    assert slot.busy.wait(30)
    dropped, shared = first.submit(list, "only mine"), [job.submit(list, "ab") for job in (first, second)]
    first.cancel()
    slot.open.set()
    assert shared[1].result(30) == ["a", "b"]
    again = pool.job().submit(list, "ab").result(30)
    assert again == ["a", "b"]
    assert again is not shared[1].result()
    assert dropped.cancelled()
    assert slot.ran == ["block", "ab"]
    with pytest.raises(CancelledError):
        first.submit(list, "more")


def test_the_cache_forgets_the_oldest_and_keeps_no_failure(pool, slot):
    slot.open.set()
    job = pool.job()
    for size in [*range(500, 520), 519, 500]:
        job.submit(bytes, size).result(30)
    assert (slot.ran.count(500), slot.ran.count(519)) == (2, 1)
    for _ in range(2):
        with pytest.raises(oc.OrthocubeError, match="ValueError"):
            job.submit(int, "x").result(30)
    assert slot.ran.count("x") == 2


def test_a_killed_worker_fails_its_own_task_alone_and_an_abandoned_one_is_stopped():
    pool = Pool([Worker()])
    try:
        victim, bystander = pool.job().submit(os._exit, 1), pool.job().submit(os.getpid)
        with pytest.raises(oc.OrthocubeError, match="stopped unexpectedly"):
            victim.result(60)
        worker = psutil.Process(bystander.result(60))
        endless = pool.job()
        endless.submit(time.sleep, 3600)
        while not any(task.taken for task in pool._unfinished.values()):
            time.sleep(0.01)
        endless.cancel()
        assert pool.job().submit(abs, -3).result(60) == 3
        assert not worker.is_running()
    finally:
        pool.close()


def test_only_the_newest_job_is_shown_and_an_error_is_reported(pool, slot):
    callbacks, shown, reported = queue.SimpleQueue(), [], []
    runner = Runner(pool, lambda callback, delay: callbacks.put(callback), reported.append)
    slot.open.set()
    runner.call("work", partial(str, "old"), shown.append)
    callbacks.get(timeout=30)()
    ready_to_show = callbacks.get(timeout=30)
    runner.start("work", lambda executor: executor.map(int, ["1", "2", "x"]), shown.append)
    ready_to_show()
    while not reported:
        callbacks.get(timeout=30)()
    assert shown[-1] == 2
    assert "old" not in shown
    assert "invalid literal" in reported[0]


def test_a_task_that_is_asked_for_again_while_it_is_being_killed_runs_afresh():
    class Killing(Gated):
        def run(self, task, is_wanted):
            if self.open.is_set():
                return run_task(task)
            self.ran.append(task)
            while is_wanted():
                time.sleep(0.001)
            self.busy.set()
            self.open.wait(30)
            return False, pickle.dumps(oc.OrthocubeError("killed"))

    slot = Killing()
    pool = Pool([slot])
    first = pool.job()
    first.submit(abs, -1)
    while not slot.ran:
        time.sleep(0.001)
    first.cancel()
    assert slot.busy.wait(30)
    again = pool.job().submit(abs, -1)
    slot.open.set()
    assert again.result(30) == 1
    pool.close()


def test_a_slot_that_raises_loses_one_task_and_not_its_place(pool, slot):
    slot.open.set()
    with pytest.raises(oc.OrthocubeError, match="could not be started"):
        pool.job().submit(list).result(30)  # The slot looks for an argument.
    assert pool.job().submit(abs, -1).result(30) == 1


def test_visitors_in_many_threads_share_and_cancel_tasks_and_lose_no_result():
    slots = [Gated() for _ in range(3)]
    for slot in slots:
        slot.open.set()
    pool = Pool(slots, cache_bytes=0)

    def visit(seed):
        found = []
        for k in range(150):
            dropped, kept = pool.job(), pool.job()
            dropped.submit(str, (k + seed) % 3)
            future = kept.submit(str, k % 3)
            dropped.cancel()
            found.append(future.result(30))
        return found

    with ThreadPoolExecutor(8) as visitors:
        assert list(visitors.map(visit, range(8))) == [["0", "1", "2"] * 50] * 8
    pool.close()


def test_charts_go_to_their_own_slot_and_nothing_else_does():
    class Counting(InThread):
        count = 0

        def run(self, task, is_wanted):
            self.count += 1
            return super().run(task, is_wanted)

    usual, charts = Counting(), Counting()
    with closing(Pool([usual], charts=[charts])) as pool:
        study = oc.Study({"a": (0, 1)}).draw("lhs", 8, rng=1).run("a^2")
        found = pool.job().submit(study.analyze).result(60)
        assert (usual.count, charts.count) == (1, 0)
        assert "runs-points" in pool.job().submit(painted, found).result(60).data
        assert (usual.count, charts.count) == (1, 1)


def test_a_paused_job_shows_nothing_until_it_is_resumed_and_a_job_that_keeps_work_goes_on(pool, slot):
    turns, shown = queue.SimpleQueue(), []
    runner = Runner(pool, lambda turn, _: turns.put(turn), shown.append)
    runner.call("view", partial(str, "view"), shown.append)
    runner.start("runs", once(str, "runs"), shown.append, can_pause=False)
    assert runner.state == "running"
    runner.pause()
    slot.open.set()
    while "runs" in runner._runs:
        turns.get(timeout=30)()
    assert (shown, slot.ran, runner.state) == (["runs"], ["runs"], "stopped")
    runner.resume()
    while runner.is_busy:
        turns.get(timeout=30)()
    assert (shown, runner.state) == (["runs", "view"], "")
