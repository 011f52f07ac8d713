"""A bounded pool in which jobs take turns, and identical tasks are run once."""

import hashlib
import logging
import pickle
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol, TypeVar

from orthocube_app.jobs.origin import pickled
from orthocube_app.jobs.worker import failure

T = TypeVar("T")

CACHE_BYTES = 8_000_000
_ENTRY_OVERHEAD = 200
_LONG_SECONDS = 1.0
"""Tasks are cut to last well under this, so one that lasts longer may last any time at all."""
_SPARE_SECONDS = 3.0
"""The same for the spare slot, with time for a new process's imports."""


class Slot(Protocol):
    """Somewhere to run one task at a time."""

    def run(self, task: bytes, is_wanted: Callable[[], bool]) -> tuple[bool, bytes]:
        """Whether the pickled call succeeded, and its pickled result or error."""

    def close(self) -> None:
        """Let go of whatever runs the tasks."""


@dataclass(eq=False)
class _Task:
    key: bytes
    call: bytes
    has_own_python: bool
    futures: list[Future[Any]] = field(default_factory=list)
    jobs: list["Job"] = field(default_factory=list)
    taken: bool = False

    def is_wanted(self) -> bool:
        return not all(future.cancelled() for future in self.futures)


@dataclass(eq=False)
class _Lane:
    """Some slots, the jobs that wait for them in order of turn, and when each running task began."""

    slots: Sequence[Slot]
    changed: threading.Condition
    queues: OrderedDict["Job", deque[_Task]] = field(default_factory=OrderedDict)
    running: dict[_Task, float] = field(default_factory=dict)

    def is_held_up(self) -> bool:
        long_ago = time.monotonic() - _LONG_SECONDS
        return sum(began < long_ago for began in self.running.values()) == len(self.slots)


class Pool:
    """Runs one task from each waiting job in turn. A task must depend on its arguments alone.

    The operator's own Python need not: it may call a simulator that is down. Its results are never cached.

    Args:
        own_python: if given, tasks that carry the operator's own Python run in these slots and no others.
            Such a task may hang, and so can hold up only its like.
        spare: serves the other jobs while long tasks hold all of ``slots``. A task that proves long there
            too gives way to them, and starts afresh in ``slots``.
        charts: if given, tasks that draw a study's charts run in these slots and no others.
    """

    def __init__(
        self,
        slots: Sequence[Slot],
        cache_bytes: int = CACHE_BYTES,
        *,
        own_python: Sequence[Slot] = (),
        spare: Slot | None = None,
        charts: Sequence[Slot] = (),
    ) -> None:
        self._slots = [*slots, *own_python, *charts]
        self._lock = threading.RLock()
        self._lanes = [_Lane(some, threading.Condition(self._lock)) for some in (slots, own_python, charts)]
        self._built_in, self._own, self._charts = (x if x.slots else self._lanes[0] for x in self._lanes)
        self._unfinished: dict[bytes, _Task] = {}
        self._results: OrderedDict[bytes, bytes] = OrderedDict()
        self._room = cache_bytes
        self._largest_result = cache_bytes // 4
        self._closed = threading.Event()
        feeders = [partial(self._feed, lane, slot) for lane in self._lanes for slot in lane.slots]
        if spare is not None:
            self._slots.append(spare)
            feeders.append(partial(self._feed_spare, spare))
        for feeder in feeders:
            threading.Thread(target=feeder, name="orthocube-pool", daemon=True).start()

    def job(self) -> "Job":
        """An executor whose tasks share one place in the rotation."""
        return Job(self)

    def close(self) -> None:
        """Cancel what waits and stop what runs."""
        with self._lock:
            self._closed.set()
            futures = [future for task in self._unfinished.values() for future in task.futures]
            for lane in self._lanes:
                lane.changed.notify_all()
        for future in futures:  # Not under the lock, since this runs their callbacks.
            future.cancel()
        for slot in self._slots:
            slot.close()

    def _enqueue(self, job: "Job", work: partial[Any], future: Future[Any]) -> None:
        call, has_own_python, has_charts = pickled(work)
        key = hashlib.blake2b(call, digest_size=16).digest()
        lane = self._own if has_own_python else self._charts if has_charts else self._built_in
        with self._lock:
            if self._closed.is_set():
                raise CancelledError
            if (result := self._results.get(key)) is None:
                task = self._unfinished.get(key)
                if task is None:
                    task = self._unfinished[key] = _Task(key, call, has_own_python)
                task.futures.append(future)
                task.jobs.append(job)
                lane.queues.setdefault(job, deque()).append(task)
                lane.changed.notify()
                return
            self._results.move_to_end(key)
        _settle(future, True, result)

    def _drop_cancelled(self, job: "Job") -> None:
        """Free a cancelled job's tasks now: if its lane hangs, their turn never comes."""
        with self._lock:
            for lane in self._lanes:
                for task in lane.queues.pop(job, ()):
                    if not task.taken and not task.is_wanted():
                        self._forget(task)

    def _waiting(self, lane: _Lane) -> Iterator["Job"]:
        """In order of turn, each job with a task that is wanted and not yet taken, now first in its queue."""
        for job, queue in list(lane.queues.items()):
            while queue and (queue[0].taken or not queue[0].is_wanted()):
                if not (task := queue.popleft()).taken:
                    self._forget(task)
            if queue:
                yield job
            else:
                del lane.queues[job]

    def _take(self, lane: _Lane, job: "Job") -> _Task:
        task = lane.queues[job].popleft()
        task.taken = True
        lane.queues.move_to_end(job)
        return task

    def _forget(self, task: _Task) -> None:
        if self._unfinished.get(task.key) is task:
            del self._unfinished[task.key]

    def _feed(self, lane: _Lane, slot: Slot) -> None:
        while not self._closed.is_set():
            self._run_next(lane, slot)

    def _run_next(self, lane: _Lane, slot: Slot) -> None:
        with self._lock:
            job = next(self._waiting(lane), None)
            if job is None or self._closed.is_set():
                lane.changed.wait_for(lambda: lane.queues or self._closed.is_set())
                return
            task = self._take(lane, job)
            lane.running[task] = time.monotonic()
        self._run(lane, slot, task, task.is_wanted)

    def _held_up_job(self) -> "Job | None":
        """The first job that waits behind long tasks, and has had none of its own."""
        lane = self._built_in
        if not lane.is_held_up():
            return None
        holders = {job for task in lane.running for job in task.jobs}
        return next((job for job in self._waiting(lane) if job not in holders and not job._is_long), None)

    def _feed_spare(self, slot: Slot) -> None:
        while not self._closed.is_set():
            if not self._run_held_up(slot):
                self._closed.wait(_LONG_SECONDS / 5)

    def _run_held_up(self, slot: Slot) -> bool:
        with self._lock:
            job = self._held_up_job()
            if job is None:
                return False
            task = self._take(self._built_in, job)
        began: float | None = None

        def may_go_on() -> bool:
            """A slot first asks once it is ready. On a busy machine, getting ready is itself long."""
            nonlocal began
            began = began or time.monotonic()
            with self._lock:
                if time.monotonic() > began + _SPARE_SECONDS:
                    for owner in task.jobs:
                        owner._is_long = True
                    if self._held_up_job() is not None:
                        return False
            return task.is_wanted()

        self._run(self._built_in, slot, task, may_go_on)
        return True

    def _run(self, lane: _Lane, slot: Slot, task: _Task, may_go_on: Callable[[], bool]) -> None:
        was_stopped = False

        def is_wanted() -> bool:
            nonlocal was_stopped
            answer = may_go_on()
            was_stopped |= not answer
            return answer

        try:
            succeeded, result = slot.run(task.call, is_wanted)
        except Exception:
            logging.getLogger("orthocube").exception("A worker could not be used")
            succeeded, result = failure("The work could not be started; the server's log has the details.")
        with self._lock:
            lane.running.pop(task, None)
            if was_stopped and not succeeded and task.is_wanted():
                # It gave way, or somebody asked for it again while it was being killed.
                task.taken = False
                for job in task.jobs:
                    lane.queues.setdefault(job, deque()).appendleft(task)
                lane.changed.notify()
                return
            self._forget(task)
            if succeeded and not task.has_own_python:
                self._remember(task.key, result)
        for future in task.futures:
            _settle(future, succeeded, result)

    def _remember(self, key: bytes, result: bytes) -> None:
        if len(result) > self._largest_result or key in self._results:
            return
        self._results[key] = result
        self._room -= len(result) + _ENTRY_OVERHEAD
        while self._room < 0:
            self._room += len(self._results.popitem(last=False)[1]) + _ENTRY_OVERHEAD


class _Future(Future[T]):
    """A future whose cancellation wakes ``concurrent.futures.wait`` at once, even if its task never runs."""

    def __init__(self) -> None:
        super().__init__()
        self._claimed = threading.Lock()

    def set_running_or_notify_cancel(self) -> bool:
        return self._claimed.acquire(blocking=False) and super().set_running_or_notify_cancel()

    def cancel(self) -> bool:
        if is_cancelled := super().cancel():
            self.set_running_or_notify_cancel()
        return is_cancelled


def _settle(future: Future[Any], succeeded: bool, result: bytes) -> None:
    """Each future gets its own copy, so that visitors share no object."""
    if future.set_running_or_notify_cancel():
        try:
            (future.set_result if succeeded else future.set_exception)(pickle.loads(result))
        except Exception as error:
            future.set_exception(error)


class Job(Executor):
    """One visitor's use of the pool for one piece of work."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._lock = threading.RLock()
        self._pending: set[Future[Any]] = set()
        self._is_long = False
        self.cancelled = False

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        """Queue a call. After ``cancel`` this raises ``CancelledError``."""
        future: Future[T] = _Future()
        with self._lock:
            if self.cancelled:
                raise CancelledError
            self._pending.add(future)
        future.add_done_callback(self._finished)
        self.pool._enqueue(self, partial(fn, *args, **kwargs), future)
        return future

    def _finished(self, future: Future[Any]) -> None:
        with self._lock:
            self._pending.discard(future)

    def __exit__(self, *_: object) -> None:
        self.cancel()

    def cancel(self) -> None:
        """Drop every task of this job, and wake whoever waits for one."""
        with self._lock:
            self.cancelled = True
            pending = list(self._pending)
        for future in pending:
            future.cancel()
        self.pool._drop_cancelled(self)
