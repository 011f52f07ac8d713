"""One visitor's background work. Only the newest job under each name is ever shown."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

import orthocube as oc
from orthocube_app.jobs.pool import Job, Pool

T = TypeVar("T")

Schedule = Callable[[Callable[[], None], float], None]
"""Callable from any thread: run a callback on the page's own loop, after so many seconds."""

_UPDATE_SECONDS, _LONGEST_SECONDS = 0.2, 1.5
"""The time between two drawings of a job, at its start and at most."""
_STEPS_AT_A_TIME = 4
"""As many as the most workers that a pool has by default."""
_NOTHING = object()

_log = logging.getLogger("orthocube")


def message_for(error: BaseException) -> str:
    """What to tell a visitor. An error that is not theirs is logged for whoever runs the server."""
    if isinstance(error, oc.OrthocubeError):
        return str(error)
    _log.error("Unexpected error", exc_info=error)
    return "Something went wrong inside Orthocube. Try again or reload; the server's log has the details."


def once(task: Callable[..., T], *arguments: Any) -> Callable[[Executor], Iterable[T]]:
    """A job's work that is one picklable call in the pool."""
    return lambda executor: [executor.submit(task, *arguments).result()]


def few_at_a_time(step: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
    """``map`` for steps that wait on the pool. A few run at once, which keeps its workers busy."""
    threads = ThreadPoolExecutor(_STEPS_AT_A_TIME)
    try:
        yield from threads.map(step, items)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


@dataclass(eq=False)
class _Run:
    name: str
    job: Job
    work: Callable[[Executor], Iterable[Any]]
    show: Callable[[Any], None]
    done: Callable[[str | None], None]
    can_pause: bool
    lock: threading.Lock = field(default_factory=threading.Lock)
    latest: Any = _NOTHING
    finished: bool = False
    error: str | None = None
    is_paused: bool = False
    scheduled: bool = False
    shown_at: float = 0.0


class Runner:
    """Runs each job in a thread that mostly waits on the pool, and hands results to the page's loop.

    Any thread may stop a job: the server does so from its own when a tab closes.
    """

    _everyone: ClassVar[set[_Run]] = set()

    def __init__(self, pool: Pool, schedule: Schedule, report: Callable[[str], None]) -> None:
        self.pool, self._schedule, self._report = pool, schedule, report
        self._runs: dict[str, _Run] = {}
        self._lock = threading.Lock()

    @property
    def is_busy(self) -> bool:
        """Whether any job has yet to hand over its result."""
        return bool(self._runs)

    @property
    def state(self) -> str:
        """The word "stopped" if any job waits for ``resume``, "running" if any runs, and else nothing."""
        return "stopped" if any(run.is_paused for run in self._pausable) else "running" * any(self._pausable)

    @property
    def _pausable(self) -> list[_Run]:
        with self._lock:
            return [run for run in self._runs.values() if run.can_pause and not run.finished]

    def pause(self) -> None:
        """Cancel every job, but keep its place. What it has shown stays, and its owner hears nothing."""
        for run in self._pausable:
            run.is_paused = True
            run.job.cancel()

    def resume(self) -> None:
        """Start the paused jobs again. The pool still has the results of most tasks that they finished."""
        for run in (run for run in self._pausable if run.is_paused):
            self.start(run.name, run.work, run.show, run.done)

    def start(
        self,
        name: str,
        work: Callable[[Executor], Iterable[T]],
        show: Callable[[T], None],
        done: Callable[[str | None], None] | None = None,
        *,
        can_pause: bool = True,
    ) -> None:
        """Replace the job of this name.

        Args:
            work: runs in a thread, so it must touch no widget and leave heavy calls to the executor.
            show: gets the newest item that ``work`` has yielded, at intervals, and always the last.
            done: called at the end with the error message, if any; by default the page shows that.
            can_pause: whether the work may be dropped and done again from its start.
        """
        run = _Run(name, self.pool.job(), work, show, done or self._report_any, can_pause)
        with self._lock:
            replaced, self._runs[name] = self._runs.get(name), run
        if replaced is not None:
            replaced.job.cancel()
        thread = threading.Thread(target=self._drive, args=(run,), name="orthocube-job", daemon=True)
        # Not until the page has been updated: a thread would compete with that for the interpreter.
        self._schedule(lambda: None if run.job.cancelled else thread.start(), 0)

    def call(
        self,
        name: str,
        task: Callable[[], T],
        show: Callable[[T], None],
        done: Callable[[str | None], None] | None = None,
    ) -> None:
        """Run one picklable call in the pool. Its result is cached, so it must carry its own seed."""
        self.start(name, once(task), show, done)

    def stop(self, name: str) -> bool:
        """Cancel the job of this name, and say whether there was one. Nothing more of it will show."""
        with self._lock:
            run = self._runs.pop(name, None)
        if run is not None:
            run.job.cancel()
        return run is not None

    def stop_all(self) -> None:
        """Cancel every job."""
        with self._lock:
            names = list(self._runs)
        for name in names:
            self.stop(name)

    def _report_any(self, error: str | None) -> None:
        if error is not None:
            self._report(error)

    def _drive(self, run: _Run) -> None:
        self._everyone.add(run)
        began = time.monotonic()
        try:
            for item in run.work(run.job):
                if run.job.cancelled:
                    return
                with run.lock:
                    run.latest = item
                    if not run.scheduled:
                        run.scheduled = True
                        # A job changes most at its start. With many jobs each is drawn less often, so
                        # that the loop's load stays the same.
                        interval = min(_UPDATE_SECONDS + (run.shown_at - began) / 3, _LONGEST_SECONDS)
                        interval = max(interval, _UPDATE_SECONDS * len(self._everyone))
                        pause = run.shown_at + interval - time.monotonic()
                        self._schedule(lambda: self._deliver(run), max(pause, 0.02))
        except CancelledError:
            return
        except Exception as error:
            run.error = message_for(error)
        finally:
            self._everyone.discard(run)
            run.job.cancel()
        run.finished = True
        self._schedule(lambda: self._deliver(run), 0)

    def _deliver(self, run: _Run) -> None:
        with self._lock, run.lock:
            if self._runs.get(run.name) is not run:
                return
            finished, item, run.latest = run.finished, run.latest, _NOTHING
            run.scheduled, run.shown_at = False, time.monotonic()
            if finished:
                del self._runs[run.name]
        if item is not _NOTHING:
            run.show(item)
        if finished:
            run.done(run.error)
