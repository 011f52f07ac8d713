"""Running work on a Dask cluster, whose scheduler may die or go silent, and come back."""

import asyncio
import logging
import math
import multiprocessing
import queue
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError, Future, wait
from contextlib import closing, suppress
from functools import cache, partial
from typing import Any, TypeVar

import orthocube as oc
from orthocube_app.jobs.worker import Worker, failure, run_task

T = TypeVar("T")

_CONNECT_SECONDS = 10
"""For a scheduler to start, or for its workers to join it."""
_SILENT_SECONDS = 4
"""A healthy scheduler answers in milliseconds; Dask itself would wait for minutes."""
_LOOK_SECONDS = 0.25
"""How often a waiting task checks on the scheduler."""


def _soon(client: Any, call: Callable[[], Awaitable[Any]]) -> Future[Any]:
    """Make a call on the client's own loop, since in this thread it could block for ever."""

    async def awaited() -> Any:
        return await call()

    return asyncio.run_coroutine_threadsafe(awaited(), client.loop.asyncio_loop)


def _in_background(call: Callable[[], T]) -> Future[T]:
    """Unlike an executor's thread, this one does not keep the process from ending."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name="orthocube-cluster", daemon=True).start()
    return future


def _no_workers(address: str) -> oc.OrthocubeError:
    return oc.OrthocubeError(
        f"The scheduler at {address!r} has no workers. Start some with `dask worker {address}`."
    )


def _lost(address: str) -> oc.OrthocubeError:
    return oc.OrthocubeError(
        f"The scheduler at {address!r} stopped answering or dropped the work. Check it and try again."
    )


class _Link:
    """One client, and what is known of its scheduler's health."""

    def __init__(self, address: str) -> None:
        from distributed import Client

        self.client = Client(address, timeout=_SILENT_SECONDS, set_as_default=False)
        self._address, self._lock = address, threading.Lock()
        self._is_closed = False
        self._answer: Future[Any] | None = None
        self._asked_at = -math.inf
        self.has_workers = True

    @property
    def is_up(self) -> bool:
        return not self._is_closed and self.client.status == "running"

    def check(self) -> None:
        """Raise if the scheduler is lost. Repeated calls keep one health check in flight."""
        with self._lock:
            if not self.is_up:
                raise _lost(self._address)
            answer, waited = self._answer, time.monotonic() - self._asked_at
            is_recent = waited < _SILENT_SECONDS
            if answer is not None:
                if not answer.done() and is_recent:
                    return
                if answer.done() and not answer.cancelled() and not answer.exception():
                    self.has_workers = bool(answer.result())
                elif is_recent or not answer.done():  # An old failure may have been mended since.
                    self.close()
                    raise _lost(self._address)
                self._answer = None
            if waited > _SILENT_SECONDS / 4:
                self._answer, self._asked_at = _soon(self.client, self.client.nthreads), time.monotonic()

    def close(self) -> Future[None]:
        """Close the client in the background, since that blocks if the scheduler is silent."""
        self._is_closed = True
        return _in_background(self.client.close)


class Connection:
    """A connection to a scheduler, for any thread. Once it is lost, the next task connects again."""

    def __init__(self, address: str) -> None:
        self._address, self._lock = address, threading.Lock()
        self._is_closed = False
        # In the background, since Dask waits for ever for a silent scheduler's greeting.
        self._attempt = _in_background(partial(_Link, address))
        try:
            link = self._live_link(_CONNECT_SECONDS)
        except oc.OrthocubeError:
            raise oc.OrthocubeError(
                f"No Dask scheduler answers at {address!r}. Start one with `dask scheduler`, and give the "
                "address that it prints, such as tcp://127.0.0.1:8786."
            ) from None
        try:
            link.client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except OSError:
            self.close()
            raise _no_workers(address) from None

    def _link(self) -> _Link | None:
        attempt = self._attempt
        return attempt.result() if attempt.done() and not attempt.exception() else None

    def _live_link(self, patience: float) -> _Link:
        """All who wait share one attempt at a time."""
        deadline = time.monotonic() + patience
        while not self._is_closed and time.monotonic() < deadline:
            with self._lock:
                has_ended, link = self._attempt.done(), self._link()
                if link is not None and link.is_up:
                    return link
                if has_ended:
                    if link is not None:
                        link.close()
                    self._attempt = _in_background(partial(_Link, self._address))
            time.sleep(_LOOK_SECONDS)
        raise _lost(self._address)

    def call(self, function: Callable[[bytes], Any], task: bytes, is_wanted: Callable[[], bool]) -> Any:
        """The result of a call on one of the cluster's workers, unless nobody wants it any more."""
        link = self._live_link(_SILENT_SECONDS)
        remote = link.client.submit(function, task, pure=False)
        result, staffed_at = _soon(link.client, lambda: remote), time.monotonic()
        try:
            while not wait([result], _LOOK_SECONDS).done and not result.cancelled():
                link.check()
                if link.has_workers:
                    staffed_at = time.monotonic()
                elif time.monotonic() - staffed_at > _CONNECT_SECONDS:
                    raise _no_workers(self._address)
                if not is_wanted():
                    raise CancelledError
            return result.result()
        except (CancelledError, OSError):
            raise _lost(self._address) from None
        finally:
            result.cancel()
            remote.release()

    def close(self) -> None:
        """Disconnect, which makes the scheduler drop our tasks."""
        self._is_closed = True
        if link := self._link():
            wait([link.close()], _SILENT_SECONDS)


def connect(address: str) -> closing[Connection]:
    """A connection to the Dask scheduler at ``address``. Its workers need Orthocube installed."""
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise oc.OrthocubeError(
            "--scheduler needs Dask; install it from the checkout with: pip install '.[dask]'"
        ) from None
    # Dask logs tracebacks for a lost scheduler, which we report in a sentence.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    return closing(Connection(address))


class RemoteSlot:
    """A place in a pool that hands its tasks to a cluster.

    Args:
        isolated: run each task in a process beside Dask's worker, where it can hang, crash or be killed.
    """

    def __init__(self, connection: Connection, *, isolated: bool = False) -> None:
        self._connection = connection
        self._function = _run_isolated if isolated else run_task

    def run(self, task: bytes, is_wanted: Callable[[], bool]) -> tuple[bool, bytes]:
        """Run a task on the cluster, and cancel it once nobody wants it."""
        try:
            outcome: tuple[bool, bytes] = self._connection.call(self._function, task, is_wanted)
        except oc.OrthocubeError as error:
            return failure(str(error))
        except Exception as error:
            name = type(error).__name__
            return failure(f"The cluster could not do this work ({name}). Check it and try again.")
        return outcome

    def close(self) -> None:
        """The connection belongs to whoever opened it."""


_MAKING_WORKERS = threading.Lock()


@cache
def _idle_workers(address: str, count: int) -> queue.LifoQueue[Worker]:
    """One for each thread of the Dask worker at this address."""
    multiprocessing.current_process().daemon = False  # Dask's are daemons, which may have no children.
    idle: queue.LifoQueue[Worker] = queue.LifoQueue()
    for _ in range(count):
        idle.put(Worker())
    return idle


def _run_isolated(task: bytes) -> tuple[bool, bytes]:
    """On a Dask worker, which cannot stop a thread: give the thread back, and use a process."""
    from distributed import get_worker, secede

    host = get_worker()
    state = host.state.tasks[host.get_current_task()]
    with _MAKING_WORKERS:
        idle = _idle_workers(host.address, host.state.nthreads)

    def is_wanted() -> bool:
        return bool(state.state != "cancelled" and host.status.name in ("running", "paused"))

    secede()
    while is_wanted():
        with suppress(queue.Empty):
            worker = idle.get(timeout=_LOOK_SECONDS)
            try:
                return worker.run(task, is_wanted)
            finally:
                idle.put(worker)
    return failure("The cluster dropped the work. Check it and try again.")
