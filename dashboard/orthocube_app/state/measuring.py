"""The Variance tab's study as it runs. What is finished is kept, so a new n or curve adds only its part."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import orthocube as oc
from orthocube_app.jobs import improved
from orthocube_app.jobs.improved import Improved, Size, runs_in
from orthocube_app.jobs.served import METHODS, SERVED, sampler
from orthocube_app.state.rules import own_options
from orthocube_app.state.settings import OWN
from orthocube_app.state.visit import Visit

_Marker = tuple[str, Size]
_UNKNOWN = 0
"""The size of the marker that stands for a served sampler's until the pool has found them."""


class Measuring:
    """Keeps the measurements in step with the settings, and calls back as they grow.

    A seed gives a marker the same numbers whichever others are measured with it, so the result does not
    depend on the way that the visitor came.

    Attributes:
        state: "running", "done", "stopped" or "failed".
        error: why it failed.
        faults: why a served sampler could not be measured. The other methods carry on.
        left_out: the methods that have no design within the page's limit.
        improved: the improved method, if Improve is set and the design has a method.
    """

    def __init__(self, visit: Visit, on_progress: Callable[[], None]) -> None:
        self._visit, self._on_progress = visit, on_progress
        self.state, self.error = "running", ""
        self.left_out: list[str] = []
        self.faults: dict[str, str] = {}
        self._sizes: dict[tuple[str, int, int], list[Size]] = {}
        self.improved: Improved | None = None
        self._basis: object = None
        self._wanted: list[_Marker] = []
        self._rows: dict[_Marker, oc.Measurement] = {}
        self._truth: tuple[float | None, float | None] = (None, None)
        self._running: dict[str, list[_Marker]] = {}

    @property
    def study(self) -> oc.VarianceStudy:
        """The markers that the settings ask for, as far as they are measured."""
        rows = tuple(self._rows[marker] for marker in self._wanted if marker in self._rows)
        done = sum(row.replicates / self._replicates(row.method) for row in rows)
        share = 1.0 if self.state == "done" else min(done / max(len(self._wanted), 1), 0.99)
        return oc.VarianceStudy(self._visit.scene.model.name, rows, *self._truth, share)

    @property
    def improved_sizes(self) -> list[int]:
        """The sizes at which the improved method is measured."""
        return [runs_in(size) for method, size in self._wanted if method not in METHODS]

    def follow(self, *, retries: bool = True) -> None:
        """Measure what the settings ask for and is not there yet; past a fault only if it ``retries``."""
        scene, now = self._visit.scene, self._visit.settings
        sizes, self.left_out = scene.study_sizes()
        for name in (name for name in scene.curves if name in SERVED):
            sizes[name] = self._sizes.get((name, now.d, now.n), [_UNKNOWN])
        wanted = [(method, size) for method, some in sizes.items() for size in some]
        self.improved = None
        if now.improve and now.method != OWN:
            options = {"centered": now.centered, **own_options(now, now.method)}
            self.improved = Improved(sampler(now.method), now.improve, options)
            some = improved.affordable(sizes.get(now.method, []), now.improve, now.d, now.n)
            wanted += [(self.improved.name, size) for size in sorted(some, key=runs_in) if size != _UNKNOWN]
        basis = (scene.function_key, now.variant, now.seed, now.replicates)
        if basis != self._basis:
            self.stop()
            self._rows, self._truth = {}, (None, None)
        if (basis, wanted) != (self._basis, self._wanted):
            self._basis, self._wanted, self.faults = basis, wanted, {} if retries else self.faults
            self.start()

    def start(self) -> None:
        """Measure what is unfinished. A job that is already doing so carries on."""
        missing = [marker for marker in self._wanted if not self._is_finished(marker)]
        missing = [marker for marker in missing if marker[0] not in self.faults]
        for job in dict.fromkeys([*self._running, *(_job_of(method) for method, _ in missing)]):
            markers = [marker for marker in missing if _job_of(marker[0]) == job]
            if not markers:
                self._visit.runner.stop(job)
                self._running.pop(job, None)
            elif markers != [marker for marker in self._running.get(job, []) if marker in missing]:
                self._running[job] = markers
                if markers[0][1] == _UNKNOWN:
                    self._find_sizes(job, markers[0][0])
                else:
                    (self._start_plain if markers[0][0] in METHODS else self._start_improved)(job, markers)
        self.state, self.error = "running" if self._running else "done", ""

    def stop(self) -> None:
        """Cancel the work, and keep what there is."""
        for job in self._running:
            self._visit.runner.stop(job)
        if self._running:
            self._running, self.state = {}, "stopped"

    def pause(self) -> None:
        """Stop until the next ``follow``."""
        if self._running:
            self.stop()
            self._wanted = []

    def _replicates(self, method: str) -> int:
        return self._visit.settings.replicates if method in METHODS else improved.REPLICATES

    def _is_finished(self, marker: _Marker) -> bool:
        row = self._rows.get(marker)
        if row is None or row.replicates < self._replicates(row.method):
            return False
        return row.prediction is not None or row.method not in METHODS

    def _find_sizes(self, job: str, name: str) -> None:
        now, found = self._visit.settings, list[list[Size]]()

        def end(error: str | None) -> None:
            self._end(job, error)
            if found:
                self._sizes[name, now.d, now.n] = found[0]
                self.follow(retries=False)

        task = partial(oc.study_sizes, SERVED[name], now.d, through=now.n)
        self._visit.runner.call(job, task, lambda sizes: found.append([*sizes]), end)

    def _start_plain(self, job: str, markers: Sequence[_Marker]) -> None:
        now, model = self._visit.settings, self._visit.scene.model
        sizes: dict[str, list[Size]] = {}
        for method, size in markers:
            sizes.setdefault(method, []).append(size)
        work = partial(
            oc.variance_study,
            model,
            [sampler(name) for name in sizes],
            sizes,
            replicates=now.replicates,
            rng=now.seed,
            centered=now.centered,
            **{name: value for method in sizes for name, value in own_options(now, method).items()},
        )

        def show(study: oc.VarianceStudy) -> None:
            if study.true_mean is not None:
                self._truth = study.true_mean, study.true_variance
            self._take(markers, study.measurements)

        vetted = self._visit.scene.vetted(lambda executor: work(executor=executor))
        self._visit.runner.start(job, vetted, show, partial(self._end, job))

    def _start_improved(self, job: str, markers: Sequence[_Marker]) -> None:
        assert self.improved is not None
        scene, now = self._visit.scene, self._visit.settings
        sizes = sorted((size for _, size in markers), key=lambda size: runs_in(size) != now.n)
        work = scene.vetted(partial(self.improved.study, scene.model, sizes, now.seed))
        self._visit.runner.start(job, work, partial(self._take, markers), partial(self._end, job))

    def _take(self, markers: Sequence[_Marker], rows: Iterable[oc.Measurement]) -> None:
        named = {(method, runs_in(size)): (method, size) for method, size in markers}
        for row in rows:
            marker = named[row.method, row.n]
            # A marker that is started again repeats its first replicates, and should not fall back to them.
            if marker not in self._rows or row.replicates >= self._rows[marker].replicates:
                self._rows[marker] = row
        self._on_progress()

    def _end(self, job: str, error: str | None) -> None:
        method = self._running.pop(job)[0][0]
        if error and method in SERVED:
            self.faults[method], error = error, None
        if error:
            self.stop()
            self.state, self.error = "failed", error
        elif not self._running:
            self.state = "done"


def _job_of(method: str) -> str:
    """Each served sampler has a job to itself, so that its faults and its slowness are its own."""
    return f"study of {method}" if method in SERVED else "study" if method in METHODS else "improved study"
