"""Running a stream of tasks here or on an executor, with the same results in the same order."""

import itertools
import math
import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import TypeVar

import numpy as np

from orthocube._common import MAX_VALUES, Floats, whole
from orthocube.errors import OrthocubeError

T = TypeVar("T")

MAX_EVALUATIONS = 10**10
_IN_FLIGHT = 64


def check_executor(executor: object) -> None:
    """Refuse, before any work starts, something that cannot run tasks."""
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise OrthocubeError(
            f"executor must be an Executor, such as ThreadPoolExecutor(4), or None; got {executor!r}."
        )


def check_evaluations(count: int) -> None:
    """Refuse at once a job that would run for hours."""
    whole("replicates × runs", count, high=MAX_EVALUATIONS)


def room_for_means(replicates: int, curve: tuple[int, ...]) -> Floats:
    """An empty array for each replicate's mean, which has the shape of one output."""
    whole("replicates × the length of a curve", replicates * math.prod(curve), high=MAX_VALUES)
    return np.empty((replicates, *curve))


def in_order(tasks: Iterable[Callable[[], T]], executor: Executor | None) -> Generator[T, None, None]:
    """Yield each task's result. Few are submitted ahead, and closing the iterator cancels those."""
    waiting = iter(tasks)
    if executor is None:
        yield from (task() for task in waiting)
        return
    running: deque[Future[T]] = deque()
    try:
        while True:
            running.extend(map(executor.submit, itertools.islice(waiting, _IN_FLIGHT - len(running))))
            if not running:
                return
            yield running[0].result()
            running.popleft()
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        if not any(word in str(error).lower() for word in ("pickle", "serialize", "local object")):
            raise
        raise OrthocubeError(
            f"The model cannot be sent to other processes ({error}). Define its function at the top "
            "level of a module, or use a ThreadPoolExecutor."
        ) from error
    except BrokenExecutor as error:
        raise OrthocubeError(
            "A worker died, and its executor takes no more work. Check that the function does not crash, "
            "and start a new executor."
        ) from error
    finally:
        for future in running:
            future.cancel()
