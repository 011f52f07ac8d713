"""One row of the table, and the readings of other processes that fill it."""

import time
from contextlib import suppress
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Timing:
    """Times are in seconds.

    Attributes:
        peak: the largest resident memory of the process with its children, in bytes.
        silence: the longest time with neither a result nor a sign of progress.
        serving: the processor time of the process that serves the page.
        blocked: the longest that another visitor would have waited for that process.
    """

    interface: str
    action: str
    size: str
    wall: float
    peak: float
    silence: float | None = None
    serving: float | None = None
    blocked: float | None = None


def family(pid):
    """A process and its descendants."""
    with suppress(psutil.Error):
        return [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
    return []


def total(processes, read):
    found = 0
    for process in processes:
        with suppress(psutil.Error, OSError):
            found += read(process)
    return found


def memory(process):
    return process.memory_info().rss


def processor_time(process):
    """Linux's clock for another process. psutil's own reading moves in steps of 10 ms."""
    return time.clock_gettime(~process.pid << 3 | 2)
