"""A process that runs one pickled task at a time, and can be killed without touching any other."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

import orthocube as oc

_GRACE_SECONDS = 3.0
"""How long a task that nobody wants may run on. Starting another process costs about a second."""


class WorkerLostError(oc.OrthocubeError):
    """The process that was running a task died."""


def run_task(task: bytes) -> tuple[bool, bytes]:
    """Whether the pickled call succeeded, and its pickled result or error."""
    try:
        return True, pickle.dumps(pickle.loads(task)())
    except oc.OrthocubeError as error:
        return False, pickle.dumps(oc.OrthocubeError(str(error)))
    except (Exception, SystemExit) as error:
        return False, pickle.dumps(oc.OrthocubeError(f"The work failed: {type(error).__name__}: {error}"))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(15)  # The page must answer clicks however many studies run.
    try:
        while True:
            connection.send(run_task(connection.recv_bytes()))
    except (EOFError, OSError):
        return


class Worker:
    """The parent's handle on one such process, which it replaces whenever it has died."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._closed = False
        self._process, self._connection = self._start()

    @staticmethod
    def _start() -> tuple[BaseProcess, Connection]:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), name="orthocube-worker", daemon=True)
        process.start()
        theirs.close()
        return process, ours

    def run(self, task: bytes, is_wanted: Callable[[], bool]) -> tuple[bool, bytes]:
        """Run a task as ``run_task`` would. One that is long and no longer wanted is killed."""
        if not self._process.is_alive():
            self._replace()
        try:
            self._connection.send_bytes(task)
            started = time.monotonic()
            while not self._connection.poll(0.25):
                if time.monotonic() - started > _GRACE_SECONDS and not is_wanted():
                    raise EOFError
            outcome: tuple[bool, bytes] = self._connection.recv()
        except (EOFError, OSError):
            self._replace()
            lost = WorkerLostError("The process doing this work stopped unexpectedly. Try it again.")
            return False, pickle.dumps(lost)
        return outcome

    def _replace(self) -> None:
        with self._lock:
            self._process.kill()
            self._process.join()
            if not self._closed:
                self._connection.close()
                self._process, self._connection = self._start()

    def close(self) -> None:
        """End the process for good."""
        self._closed = True
        self._replace()
