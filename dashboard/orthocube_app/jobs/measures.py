"""How well a design fills the cube, and how well its method's designs usually do."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

import orthocube as oc

MEASURES = ("min_distance", "discrepancy", "max_correlation")
"""As ``oc.Audit`` names them. The first two visit every pair of runs, so their work is n² × d."""

_INSTANT_WORK = 60_000
"""Up to here the three take about a millisecond, which is less than a trip to the pool costs the loop."""
_TASK_WORK = 100_000_000
"""About a quarter of a second."""
_MOST_WORK = 600_000_000
"""For one design, and for all the draws of one method: a second or two."""
_OWN_DRAWS_A_TASK = 5
"""A served sampler may be slow, and its next design waits behind these."""
_DRAWS = (99, 39, 19)
"""With each of these, the 5th and 95th percentiles are draws, and a new one is between them 9 times in 10."""

Measures = dict[str, float | None]
"""None where a measure is undefined. One that would take too long is left out."""


@dataclass(frozen=True)
class Usual:
    """For each measure, the range of 9 draws in 10 of one method, and how many draws that was found from."""

    ranges: Mapping[str, tuple[float, float]]
    draws: int


def is_instant(design: oc.Design) -> bool:
    """Whether the design is small enough to measure on the page's loop."""
    return design.n**2 * design.d <= _INSTANT_WORK


def measure(design: oc.Design, draws: int = 1) -> Measures:
    """Those measures of a design that there is time to take of so many like it."""
    found = oc.audit(design, tolerance=0)  # Looking for rounding takes longer than the measures do.
    names = MEASURES if draws * design.n**2 * design.d <= _MOST_WORK else MEASURES[-1:]
    return {name: getattr(found, name) for name in names}


def measure_draws(
    method: str | oc.Method, n: int, d: int, options: Mapping[str, Any], places: Sequence[int], draws: int
) -> list[Measures]:
    """Measure some of a method's draws. Their streams are not those of any seed that a visitor can type."""
    streams = (np.random.default_rng(np.random.SeedSequence(0, spawn_key=(k,))) for k in places)
    return [measure(oc.sample(method, n, d, rng=stream, **options), draws) for stream in streams]


def usual(
    method: str | oc.Method, n: int, d: int, options: Mapping[str, Any], executor: Executor
) -> Iterator[Usual]:
    """Draw and measure in the pool. No visitor's seed enters, so the pool's cache serves them all."""
    work = n * n * d
    draws = next((count for count in _DRAWS if count * work <= _MOST_WORK), _DRAWS[-1])
    step = max(_TASK_WORK // work, 1) if draws * work <= _MOST_WORK else draws
    step = step if isinstance(method, str) else min(step, _OWN_DRAWS_A_TASK)
    tasks = [
        executor.submit(measure_draws, method, n, d, options, range(draws)[first : first + step], draws)
        for first in range(0, draws, step)
    ]
    measured = [found for task in tasks for found in task.result()]
    ranges, tail = {}, (draws + 1) // 20
    for name in MEASURES:
        values = sorted(value for found in measured if (value := found.get(name)) is not None)
        if len(values) == draws:
            ranges[name] = (values[tail - 1], values[-tail])
    yield Usual(ranges, draws)
