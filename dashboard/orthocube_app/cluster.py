"""Running work on a Dask cluster."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

import orthocube as oc
from orthocube_app.jobs.worker import WorkerLostError, run_task

_CONNECT_SECONDS = 10


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    """An executor on the Dask scheduler at ``address``. Its workers need Orthocube installed."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise oc.OrthocubeError(
            "--scheduler needs Dask; install it from the checkout with: pip install '.[dask]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise oc.OrthocubeError(
            f"No Dask scheduler answers at {address!r}. Start one with `dask scheduler`, and give the "
            "address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise oc.OrthocubeError(
                f"The scheduler at {address!r} has no workers. Start some with `dask worker {address}`."
            ) from None
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise oc.OrthocubeError(
                "Every worker that tried this work died. Check that the function does not crash."
            ) from None
        except (CancelledError, CommClosedError):
            raise oc.OrthocubeError(
                f"The scheduler at {address!r} stopped or dropped the work. Check it and try again."
            ) from None


class RemoteSlot:
    """A place in the page's pool that hands its tasks to a cluster."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def run(self, task: bytes, is_wanted: Callable[[], bool]) -> tuple[bool, bytes]:
        """Run a task there, and give it up once nobody wants it."""
        try:
            future = self._executor.submit(run_task, task)
            while True:
                try:
                    return future.result(timeout=0.5)
                except TimeoutError:
                    if future.done():
                        return future.result()
                    if not is_wanted():
                        future.cancel()
        except Exception as error:
            reason = f"The cluster could not do this work ({type(error).__name__}). Check it and try again."
            return False, pickle.dumps(WorkerLostError(reason))

    def close(self) -> None:
        """The connection belongs to whoever opened it."""
