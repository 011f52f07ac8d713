"""The pool that the command's flags ask for."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from orthocube_app.jobs import cluster
from orthocube_app.jobs.pool import Pool
from orthocube_app.jobs.worker import Worker

_MOST_WORKERS = 4
"""The most workers by default. Each holds NumPy and SciPy, about 100 MB."""
_REMOTE_SLOTS = 16
"""The default for a cluster: enough to hide the round trips, and few enough that jobs still take turns."""


@contextmanager
def open_pool(scheduler: str | None, workers: int | None) -> Iterator[Pool]:
    """A pool with ``workers`` places for built-in work, as many for one's own Python, and one for charts."""
    charts = [Worker(starts_programs=False)]
    if scheduler:
        with cluster.connect(scheduler) as connection:
            count = workers or _REMOTE_SLOTS
            shared, own = (
                [cluster.RemoteSlot(connection, isolated=is_own)] * count for is_own in (False, True)
            )
            with closing(Pool(shared, own_python=own, charts=charts)) as pool:
                yield pool
        return
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    count = workers or min(os.cpu_count() or 1, _MOST_WORKERS)
    spare, *shared_workers = (Worker(starts_programs=False) for _ in range(count + 1))
    own_workers = [Worker() for _ in range(count)]
    with closing(Pool(shared_workers, own_python=own_workers, spare=spare, charts=charts)) as pool:
        for worker in shared_workers:  # The others cost nothing until they are needed.
            worker.start()
        yield pool
