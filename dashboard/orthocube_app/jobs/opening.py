"""The pool that the command's flags ask for."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from orthocube_app.jobs import cluster
from orthocube_app.jobs.pool import Pool
from orthocube_app.jobs.worker import Worker

_MOST_WORKERS = 4
"""By default. Each holds NumPy and SciPy, about 100 MB."""
_REMOTE_SLOTS = 16
"""By default. Enough to hide the round trips, and few enough that jobs still take turns."""


@contextmanager
def open_pool(scheduler: str | None, workers: int | None) -> Iterator[Pool]:
    """A pool with ``workers`` places for built-in work, and as many for the operator's own Python."""
    with ExitStack() as stack:
        if scheduler:
            connection = stack.enter_context(cluster.connect(scheduler))
            count = workers or _REMOTE_SLOTS
            pool = Pool(
                [cluster.RemoteSlot(connection)] * count,
                own_python=[cluster.RemoteSlot(connection, isolated=True)] * count,
            )
            stack.callback(pool.close)
        else:
            for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
                os.environ.setdefault(variable, "1")
            count = workers or min(os.cpu_count() or 1, _MOST_WORKERS)
            regulars = [Worker(starts_programs=False) for _ in range(count)]
            pool = Pool(
                regulars, own_python=[Worker() for _ in range(count)], spare=Worker(starts_programs=False)
            )
            stack.callback(pool.close)
            for worker in regulars:  # The others cost nothing until they are needed.
                worker.start()
        yield pool
