"""Running a stream of tasks here or on an executor, with the same results in the same order."""

import itertools
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import TypeVar

from orthocube.errors import OrthocubeError

T = TypeVar("T")

_IN_FLIGHT = 64


def in_order(tasks: Iterable[Callable[[], T]], executor: Executor | None) -> Iterator[T]:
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
    except (pickle.PicklingError, AttributeError) as error:
        if "pickle" not in str(error).lower():
            raise
        raise OrthocubeError(
            f"The model cannot be sent to other processes ({error}). Define its function at the top "
            "level of a module, or use a ThreadPoolExecutor."
        ) from error
    finally:
        for future in running:
            future.cancel()
