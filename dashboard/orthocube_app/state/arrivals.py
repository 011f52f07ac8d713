"""The designs of served samplers, which are drawn in the pool and so come a moment after their settings."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from functools import partial

import orthocube as oc
from orthocube_app.jobs.runner import Runner
from orthocube_app.jobs.served import SERVED, nearest_sizes
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import MAX_RUNS, Settings

_JOB = "served design"
_SECONDS_UNNOTICED = 0.4


class Arrivals:
    """Fetches what a scene awaits, one design at a time.

    Args:
        after: runs a callback as a turn of the page, after so many seconds.
        on_change: called with the name of a design that has come, or with "" if only the wait has changed.

    Attributes:
        fault: why the awaited design will not come.
        sizes: after a fault, the sizes "down" and "up" that the sampler takes; None until they are known.
        is_brief: whether the wait is still too short to be worth showing.
    """

    def __init__(
        self,
        runner: Runner,
        after: Callable[[Callable[[], None], float], None],
        on_change: Callable[[str], None],
    ) -> None:
        self._runner, self._after, self._on_change = runner, after, on_change
        self._draw: tuple[int, int, int] | None = None
        self._designs: dict[str, oc.Design] = {}
        self._wanted: object = None
        self.fault, self.is_brief = "", False
        self.sizes: dict[str, int] | None = None

    def designs(self, settings: Settings, known: Iterable[oc.Design] = ()) -> dict[str, oc.Design]:
        """The designs drawn so far for this n, d and seed, by method. Later ones join the same dict."""
        if (draw := (settings.n, settings.d, settings.seed)) != self._draw:
            self._draw, self._designs, self._wanted = draw, {}, None
        self._designs.update({design.method: design for design in known})
        return self._designs

    def follow(self, scene: Scene, *, again: bool = False) -> None:
        """Ask for the first design that the scene lacks, unless that has been done."""
        now = scene.settings
        wanted = (scene.awaited[0], now.n, now.d, now.seed) if scene.awaited else None
        if wanted is not None and wanted == self._wanted and not again:
            return
        self._wanted, self.fault, self.sizes, self.is_brief = wanted, "", None, wanted is not None
        if wanted is None:
            self._runner.stop(_JOB)
        else:
            work = partial(_draw_or_search, SERVED[wanted[0]], *wanted[1:])
            self._runner.start(_JOB, work, self._take, partial(self._end, wanted))
            self._after(partial(self._end_brief_wait, wanted), _SECONDS_UNNOTICED)

    def _take(self, found: oc.Design | tuple[str, dict[str, int] | None]) -> None:
        if isinstance(found, oc.Design):
            self._designs[found.method] = found
            self._on_change(found.method)
        else:
            self.fault, self.sizes = found

    def _end(self, wanted: object, error: str | None) -> None:
        if wanted is self._wanted:
            self.fault, self.sizes, self.is_brief = self.fault or error or "", self.sizes or {}, False
            self._on_change("")

    def _end_brief_wait(self, wanted: object) -> None:
        if wanted is self._wanted and self.is_brief:
            self.is_brief = False
            self._on_change("")


def _draw_or_search(
    method: oc.Method, n: int, d: int, seed: int, executor: Executor
) -> Iterator[oc.Design | tuple[str, dict[str, int] | None]]:
    """The design; or else the reason, and then the reason with the sizes that would do."""
    try:
        yield executor.submit(oc.sample, method, n, d, rng=seed).result()
    except oc.OrthocubeError as fault:
        yield str(fault), None
        yield str(fault), executor.submit(nearest_sizes, method, n, d, MAX_RUNS).result()
