"""A background job that the visitor starts, and can stop."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from orthocube_app.state.visit import Visit
from orthocube_app.study.limits import shortened
from orthocube_app.web import form, words

T = TypeVar("T")
Job = Callable[[Executor, "Progress"], T]
Take = Callable[[T], None]
OnError = Take[str] | None

_REDRAW_SECONDS = 0.3
"""Often enough for a progress bar to seem to move."""
_HANDOVER_SECONDS = 0.5
"""The longest that Stop waits for a job's thread, which wakes at once, to hand over its finished runs."""


@dataclass
class Progress:
    """The state of a running job, which the job's own thread updates.

    Attributes:
        share: the fraction of the job that is done, if it is known.
        so_far: the result that Stop should keep, if there is one yet.
        lock: held by the job's thread while it works.
    """

    label: str
    take: Callable[[Any], None]
    redraw: Callable[[], None]
    share: float | None = None
    so_far: Any = None
    lock: threading.Lock = field(default_factory=threading.Lock)
    _drawn_at: float = 0.0

    def report(self, share: float) -> None:
        """Move the progress bar."""
        self.share = share
        if time.monotonic() - self._drawn_at > _REDRAW_SECONDS:
            self._drawn_at = time.monotonic()
            self.redraw()

    def keep(self, result: object) -> None:
        """Record a partial result."""
        self.so_far = result


class Work:
    """One job at a time, with a progress bar and a Stop button. ``running`` is None between jobs."""

    def __init__(self, visit: Visit, name: str) -> None:
        self._visit, self._name = visit, name
        self.running: Progress | None = None

    def start(self, label: str, work: Job[T], take: Take[T], failed: OnError = None) -> None:
        """Stop the last job, run ``work`` in a thread, and call ``take`` or, with a message, ``failed``."""
        self.stop()
        progress = self.running = Progress(label, take, partial(self._visit.later, lambda: None))

        def job(pool: Executor) -> list[T]:
            with progress.lock:
                try:
                    return [work(pool, progress)]
                except CancelledError as stop:  # From ``Study.run``, it carries the finished runs.
                    progress.keep(getattr(stop, "study", progress.so_far))
                    raise

        def done(error: str | None) -> None:
            self.stop()
            if error is not None:
                (failed or self._visit.fail)(shortened(error))

        self._visit.runner.start(self._name, job, progress.keep, done, can_pause=False)

    def call(self, label: str, task: Callable[[], T], take: Take[T], failed: OnError = None) -> None:
        """Start a job that is one picklable call, which runs in the pool."""
        self.start(label, lambda pool, _: pool.submit(task).result(), take, failed)

    def stop(self) -> None:
        """Cancel the job, and pass any partial result to its ``take``."""
        progress, self.running = self.running, None
        self._visit.runner.stop(self._name)
        if progress is not None and progress.lock.acquire(timeout=_HANDOVER_SECONDS):
            progress.lock.release()
        if progress is not None and progress.so_far is not None:
            progress.take(progress.so_far)

    def html(self, stop_action: str) -> words.Html:
        """The progress bar. Stop comes first, out of reach of a double click on the button that began it."""
        if self.running is None:
            return words.Html()
        label = words.tag("span", self.running.label, role="status")
        return form.controls(form.button("Stop", stop_action), label, words.progress_bar(self.running.share))
