"""A process that runs one pickled task at a time, and can be killed without touching any other."""

import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

import cloudpickle
import psutil

import orthocube as oc
from orthocube_app.jobs import process_tree

_GRACE_SECONDS = 3.0
"""How long a task that nobody wants may run on. Starting another process costs about a second."""


class WorkerLostError(oc.OrthocubeError):
    """The process that was running a task died."""


def failure(message: str) -> tuple[bool, bytes]:
    """The outcome of a task that was lost on the way."""
    return False, pickle.dumps(WorkerLostError(message))


def run_task(task: bytes) -> tuple[bool, bytes]:
    """Whether the pickled call succeeded, and its pickled result or error."""
    try:
        return True, cloudpickle.dumps(pickle.loads(task)())
    except oc.OrthocubeError as error:
        return False, pickle.dumps(oc.OrthocubeError(str(error)))
    except BaseException as error:
        return False, pickle.dumps(oc.OrthocubeError(f"The work failed: {type(error).__name__}: {error}"))


def lower_priority() -> None:
    """Give way to the server, which must answer clicks however many studies run."""
    if sys.platform == "win32":
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(15)


def _settle_in() -> None:
    """Make this process one in which a model can do what it does in a script, and disturb nobody."""
    # Ctrl-C is the server's to act on. Simulators would inherit SIG_IGN, but they do not inherit a handler.
    signal.signal(signal.SIGINT, lambda *_: None)
    if sys.platform != "win32":
        os.setpgrp()  # A script that signals its whole group must not reach the server.
    lower_priority()
    # A model may start a pool of its own, in the way that is usual on this system.
    multiprocessing.current_process().daemon = False
    multiprocessing.set_start_method(None, force=True)
    # Reading finds the end at once. Printing goes to the log, whose stream can encode anything.
    with suppress(OSError), open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
    sys.stdout = sys.stderr


def _serve(connection: Connection, mark: int, parent: int) -> None:
    _settle_in()
    process_tree.keep(mark, parent)
    with suppress(EOFError, OSError):
        connection.send(None)
        while True:
            connection.send(run_task(connection.recv_bytes()))


class _Process:
    """One such process, from its start to its end."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._mark, self._is_ready = process_tree.new_mark(), False
        self._connection, theirs = context.Pipe()
        with theirs:
            self._process = context.Process(
                target=_serve, args=(theirs, self._mark, os.getpid()), name="orthocube-worker", daemon=True
            )
            self._process.start()
        self._head = psutil.Process(self._process.pid)
        self.is_alive = self._process.is_alive

    def run(self, task: bytes, is_wanted: Callable[[], bool]) -> tuple[bool, bytes]:
        """Raises ``EOFError`` or ``OSError`` if the process dies, or is to be killed."""
        if not self._is_ready:
            self._wait(lambda: True, math.inf)
            self._connection.recv()
            self._is_ready = True
        if not is_wanted():
            return failure("The work was cancelled.")
        self._connection.send_bytes(task)
        self._wait(is_wanted, time.monotonic() + _GRACE_SECONDS)
        outcome: tuple[bool, bytes] = self._connection.recv()
        return outcome

    def _wait(self, is_wanted: Callable[[], bool], safe_until: float) -> None:
        while not self._connection.poll(0.25):
            # The pipe stays open after a crash if the model's children hold it.
            if not self.is_alive() or (time.monotonic() > safe_until and not is_wanted()):
                raise EOFError

    def has_left_programs(self) -> bool:
        return any(process != self._head for process in process_tree.marked(self._mark))

    def end(self) -> None:
        process_tree.end(self._mark, self._head)
        self._process.join(_GRACE_SECONDS)


class Worker:
    """The parent's handle on one such process, which it starts when needed and replaces once it has died.

    Args:
        starts_programs: whether its tasks might. If not, it is spared a search after each cancelled task.
    """

    def __init__(self, *, starts_programs: bool = True) -> None:
        self._starts_programs = starts_programs
        self._lock = threading.RLock()
        self._closed = False
        self._process: _Process | None = None

    def start(self) -> None:
        """Have the process ready ahead of its first task."""
        with suppress(EOFError, OSError, psutil.Error):  # That task will try again, and report it.
            self._living()

    def _living(self) -> _Process:
        with self._lock:
            if self._closed:
                raise EOFError
            if self._process is None or not self._process.is_alive():
                self._end()
                self._process = _Process()
            return self._process

    def run(self, task: bytes, is_wanted: Callable[[], bool]) -> tuple[bool, bytes]:
        """Run a task as ``run_task`` would. One that is no longer wanted ends, with all that it started."""
        try:
            process = self._living()
            outcome = process.run(task, is_wanted)
            if not self._starts_programs or is_wanted() or not process.has_left_programs():
                return outcome
        except (EOFError, OSError, psutil.Error):
            outcome = failure("The process doing this work stopped unexpectedly. Try it again.")
        self._end()
        self.start()
        return outcome

    def _end(self) -> None:
        with self._lock:
            if self._process is not None:
                self._process.end()
                self._process = None

    def close(self) -> None:
        """End the process for good."""
        self._closed = True
        self._end()
