"""Ending every program that a process has started, however that process ends.

A simulator may leave its parent's group and session, and outlive its parent. So a process takes a mark that
its descendants inherit, and they are found by that. Run as a script, this file is the keeper: a small process
that outlives the marked one to do so. It imports nothing of Orthocube's, which keeps it small.
"""

import os
import secrets
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

_LOOK_SECONDS = 0.2
"""How often the keeper checks whether the watched processes are alive."""
_TIDY_SECONDS = 1.0
"""The wait between terminating and killing, so that a launcher such as mpirun can pass the request on."""
_MOST_SWEEPS = 20
"""A program may start another as it is killed; one that cannot be killed must not hold us for ever."""


def new_mark() -> int:
    """A number that no other process tree has, small enough to be a resource limit."""
    return 2**61 + secrets.randbits(61)


def _variable(mark: int) -> str:
    return f"ORTHOCUBE_TREE_{mark}"


def keep(mark: int, *others: int) -> Callable[[], None]:
    """Mark this process, and end its tree once it, or a process with one of these ids, has ended.

    Returns a function that calls this off.
    """
    keeper = subprocess.Popen(
        [sys.executable, "-P", __file__, *map(str, (mark, os.getpid(), *others))],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        # Each system's way to stay out of the reach of Ctrl-C and of a closing terminal.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    os.environ[_variable(mark)] = "1"
    if sys.platform == "linux":
        # Linux hands this limit down and does not enforce it, so it marks even a program that is given
        # an environment of its own.
        with suppress(psutil.Error, OSError, ValueError):
            this = psutil.Process()
            this.rlimit(psutil.RLIMIT_LOCKS, (mark, this.rlimit(psutil.RLIMIT_LOCKS)[1]))

    def call_off() -> None:
        os.environ.pop(_variable(mark), None)
        keeper.kill()
        keeper.wait()

    return call_off


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def _bears(process: psutil.Process, mark: int) -> bool:
    with suppress(psutil.Error, OSError):
        if sys.platform == "linux" and process.rlimit(psutil.RLIMIT_LOCKS)[0] == mark:
            return True
    with suppress(psutil.Error, OSError):
        return _variable(mark) in process.environ()
    return False


def _find(pid: int) -> psutil.Process | None:
    try:
        return psutil.Process(pid)
    except psutil.Error:
        return None


def marked(mark: int) -> list[psutil.Process]:
    """The living processes that bear this mark."""
    everyone = filter(None, map(_find, psutil.pids()))
    return [process for process in everyone if _bears(process, mark) and _is_alive(process)]


def _with_descendants(roots: list[psutil.Process]) -> list[psutil.Process]:
    found = dict.fromkeys(roots)
    for root in roots:
        with suppress(psutil.Error):
            found |= dict.fromkeys(root.children(recursive=True))
    return [process for process in found if process.pid != os.getpid() and _is_alive(process)]


def end(mark: int, head: psutil.Process | None) -> None:
    """End the process that took this mark, all that bear it, and their descendants."""
    tree = _with_descendants([*filter(None, [head]), *marked(mark)])
    for process in tree:
        with suppress(psutil.Error):
            process.terminate()
    deadline = time.monotonic() + _TIDY_SECONDS
    while any(map(_is_alive, tree)) and time.monotonic() < deadline:
        time.sleep(0.01)
    for _ in range(_MOST_SWEEPS):
        tree = _with_descendants([*filter(_is_alive, tree), *marked(mark)])
        if not tree:
            return
        for process in tree:
            with suppress(psutil.Error):
                process.kill()
        time.sleep(0.01)


def _watch(mark: int, *pids: int) -> None:
    watched = [_find(pid) for pid in pids]
    while all(process is not None and _is_alive(process) for process in watched):
        time.sleep(_LOOK_SECONDS)
    end(mark, watched[0])


if __name__ == "__main__":
    _watch(*map(int, sys.argv[1:]))
