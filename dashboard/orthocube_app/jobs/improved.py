"""Measuring a method whose every design is improved. No theory covers that, and each design is a search."""

import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

import orthocube as oc

Size: TypeAlias = int | oc.ArraySpec | oc.OrthogonalArray

REPLICATES = 40
"""Enough to tell a variance within a factor of about 1.6, and a bias of a third of the estimates' spread."""
_ROUND = 10
"""Replicates between reports. Fewer would say nothing of a variance."""
_MOST_RUNS = dict.fromkeys(oc.CRITERIA, 128) | {"correlation": 1024}
_MOST_VALUES = dict.fromkeys(oc.CRITERIA, 1600) | {"correlation": 4096}
"""Within these runs, and runs times inputs, one search takes about a second at most."""


def runs_in(size: Size) -> int:
    """The n of a size in a study."""
    return size if isinstance(size, int) else size.n


def most_runs(criterion: str, d: int) -> int:
    """The largest design that is improved over and over."""
    return min(_MOST_RUNS[criterion], _MOST_VALUES[criterion] // d)


def affordable(sizes: Sequence[Size], criterion: str, d: int, n: int) -> list[Size]:
    """Which of a method's sizes to measure: the quick ones, and n itself if it is within the limit."""
    most, quick = most_runs(criterion, d), _MOST_RUNS[criterion] // 2
    return [size for size in sizes if runs_in(size) <= (most if runs_in(size) == n else min(most, quick))]


@dataclass(frozen=True)
class Improved:
    """A method with its options, and the criterion that each of its designs is then optimised for."""

    method: str | oc.Method
    criterion: str
    options: Mapping[str, Any]

    @property
    def name(self) -> str:
        """What stands for the method in its measurements, such as "lhs+maximin"."""
        return f"{oc.as_method(self.method).name}+{self.criterion}"

    def estimate(self, model: oc.Model, size: Size, seed: int, replicate: int) -> float:
        """The mean over one improved design."""
        n = runs_in(size)
        rng = np.random.default_rng([seed, n, replicate])
        array = size.build() if isinstance(size, oc.ArraySpec) else None if isinstance(size, int) else size
        drawn = oc.sample(self.method, n, model.d, array=array, rng=rng, **self.options)
        mean = float(model(oc.optimize(drawn, criterion=self.criterion, rng=rng).points).mean())
        if not math.isfinite(mean):
            raise oc.OrthocubeError("The function gave no number at a run of an improved design.")
        return mean

    def study(
        self, model: oc.Model, sizes: Sequence[Size], seed: int, executor: Executor
    ) -> Iterator[list[oc.Measurement]]:
        """Yield the measurements each time that they grow. Each design is a task of its own."""
        estimates: dict[int, list[float]] = {}
        for start in range(0, REPLICATES, _ROUND):
            for size in sizes:
                tasks = (partial(self.estimate, model, size, seed, start + k) for k in range(_ROUND))
                futures = [executor.submit(task) for task in tasks]
                estimates.setdefault(runs_in(size), []).extend(future.result() for future in futures)
                yield [oc.Measurement.of(self.name, n, found) for n, found in estimates.items()]
