"""The one job at a time that is about to change a visitor's study."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TypeVar

from orthocube_app.state.visit import Visit

T = TypeVar("T")

_REPORT_SECONDS = 0.3
"""Often enough for a bar to seem to move."""


@dataclass
class Busy:
    """What the job is doing, how far it is, and what to do if it is stopped."""

    label: str
    share: float | None = None
    on_stop: Callable[[], None] | None = None


class Work:
    """Starting a job stops the last. ``busy`` is None when there is none."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self.busy: Busy | None = None

    def start(
        self,
        busy: Busy,
        work: Callable[[Executor], Iterable[T]],
        show: Callable[[T], None],
        failed: Callable[[str], None] | None = None,
        finished: Callable[[], None] | None = None,
    ) -> None:
        """Run a job as ``Runner.start`` does; then call ``finished``, or ``failed`` with a message."""

        def done(error: str | None) -> None:
            self.busy = None
            if error is not None:
                (failed or self._visit.fail)(error)
            elif finished is not None:
                finished()

        self.busy = busy
        self._visit.runner.start("desk", work, show, done)

    def run(
        self,
        busy: Busy,
        work: Callable[[Executor], T],
        take: Callable[[T], None],
        failed: Callable[[str], None] | None = None,
    ) -> None:
        """Run a job that has one result, and ``take`` that once the job is over."""
        results: list[T] = []
        self.start(busy, lambda executor: [work(executor)], results.append, failed, lambda: take(results[0]))

    def call(
        self,
        label: str,
        task: Callable[[], T],
        take: Callable[[T], None],
        failed: Callable[[str], None] | None = None,
    ) -> None:
        """The same for one picklable call, which runs in the pool."""
        self.run(Busy(label), lambda executor: executor.submit(task).result(), take, failed)

    def reporter(self, busy: Busy) -> Callable[[float], None]:
        """A ``progress`` function for the job's own thread."""
        last = time.monotonic()

        def report(share: float) -> None:
            nonlocal last
            if time.monotonic() - last > _REPORT_SECONDS:
                last = time.monotonic()
                self._visit.later(lambda: setattr(busy, "share", share))

        return report

    def stop(self) -> None:
        """Stop the job, and let it keep what it has."""
        busy = self.busy
        if self.drop() and busy is not None and busy.on_stop is not None:
            busy.on_stop()

    def drop(self) -> bool:
        """Stop the job so that nothing of it lands, and say whether there was one."""
        was_busy, self.busy = self.busy is not None, None
        self._visit.runner.stop("desk")
        return was_busy
