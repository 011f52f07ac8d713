"""A bounded pool in which jobs take turns, and identical tasks are run once."""

import hashlib
import pickle
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Executor, Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol, TypeVar

T = TypeVar("T")

CACHE_BYTES = 8_000_000
_ENTRY_OVERHEAD = 200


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
    futures: list[Future[Any]] = field(default_factory=list)
    taken: bool = False

    def is_wanted(self) -> bool:
        return not all(future.cancelled() for future in self.futures)


class Pool:
    """Runs one task from each waiting job in turn. A task must depend on its arguments alone."""

    def __init__(self, slots: Sequence[Slot], cache_bytes: int = CACHE_BYTES) -> None:
        self._slots = slots
        self._changed = threading.Condition()
        self._queues: OrderedDict[Job, deque[_Task]] = OrderedDict()
        self._unfinished: dict[bytes, _Task] = {}
        self._results: OrderedDict[bytes, bytes] = OrderedDict()
        self._room = cache_bytes
        self._largest_result = cache_bytes // 4
        self._closed = False
        for slot in slots:
            threading.Thread(target=self._feed, args=(slot,), name="orthocube-pool", daemon=True).start()

    def job(self) -> "Job":
        """An executor whose tasks share one place in the rotation."""
        return Job(self)

    def close(self) -> None:
        """Cancel what waits and stop what runs."""
        with self._changed:
            self._closed = True
            for task in self._unfinished.values():
                for future in task.futures:
                    future.cancel()
            self._changed.notify_all()
        for slot in self._slots:
            slot.close()

    def _enqueue(self, job: "Job", call: bytes, future: Future[Any]) -> None:
        key = hashlib.blake2b(call, digest_size=16).digest()
        with self._changed:
            if self._closed:
                raise CancelledError
            if (result := self._results.get(key)) is None:
                task = self._unfinished.get(key)
                if task is None or (task.taken and not task.is_wanted()):
                    task = self._unfinished[key] = _Task(key, call)
                task.futures.append(future)
                self._queues.setdefault(job, deque()).append(task)
                self._changed.notify()
                return
            self._results.move_to_end(key)
        _settle(future, True, result)

    def _next(self) -> _Task | None:
        with self._changed:
            while not self._closed:
                if not self._queues:
                    self._changed.wait()
                    continue
                job, queue = self._queues.popitem(last=False)
                task = queue.popleft()
                if queue:
                    self._queues[job] = queue
                if not task.taken:
                    task.taken = True
                    if task.is_wanted():
                        return task
                    self._forget(task)
        return None

    def _forget(self, task: _Task) -> None:
        if self._unfinished.get(task.key) is task:
            del self._unfinished[task.key]

    def _feed(self, slot: Slot) -> None:
        while task := self._next():
            succeeded, result = slot.run(task.call, task.is_wanted)
            with self._changed:
                self._forget(task)
                if succeeded:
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
        self._pool = pool
        self._lock = threading.RLock()
        self._pending: set[Future[Any]] = set()
        self.cancelled = False

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        """Queue a call. After ``cancel`` this raises ``CancelledError``."""
        call = pickle.dumps(partial(fn, *args, **kwargs))
        future: Future[T] = Future()
        with self._lock:
            if self.cancelled:
                raise CancelledError
            self._pending.add(future)
        future.add_done_callback(self._finished)
        self._pool._enqueue(self, call, future)
        return future

    def _finished(self, future: Future[Any]) -> None:
        with self._lock:
            self._pending.discard(future)

    def cancel(self) -> None:
        """Drop every task of this job, and wake whoever waits for one."""
        with self._lock:
            self.cancelled = True
            pending = list(self._pending)
        for future in pending:
            future.cancel()
