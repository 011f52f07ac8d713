"""The page's methods: the library's, and then the samplers that the server was started with.

A served sampler is the operator's own Python. The serving process may read its attributes, but only the
functions below may call it, and only as tasks of the pool.
"""

import time
from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import orthocube as oc

SERVED: dict[str, oc.Method] = {}
"""The same for every visitor. Workers have none, so a task must carry ``sampler(name)``, not the name."""
METHODS: Mapping[str, oc.Method] = ChainMap(SERVED, dict(oc.METHODS))
FUNCTIONS: dict[str, oc.Model] = {}
"""A course's models by name; and as "own-2", "own-3", ... those served after each visitor's "own"."""
DESIGNS: dict[str, oc.Design] = {}
"""The designs that the server was started with, by name. The first is each visitor's "own"."""

_LOOKS = (
    ("#00b4c8", "diamond_cross"),
    ("#00b400", "square_x"),
    ("#96642d", "triangle_dot"),
    ("#909cfc", "hex_dot"),
    ("#e46cfc", "circle_cross"),
    ("#e6194b", "star_dot"),
    ("#fc786c", "circle_x"),
    ("#5a7d8c", "square_cross"),
)
_NEAR, _SECONDS_A_SEARCH = 20, 2.0
_FEWEST_DRAWS, _MOST_DRAWS, _RUNS_MEASURED = 100, 1000, 200_000


@contextmanager
def serving(
    samplers: Sequence[oc.Method],
    models: Sequence[oc.Model] = (),
    designs: Mapping[str, oc.Design] | None = None,
    functions: Mapping[str, oc.Model] | None = None,
) -> Iterator[None]:
    """Offer these too, to every visitor. Each sampler gets a colour and a marker that no other method has."""
    if len(names := [*SERVED, *(method.name for method in samplers)]) > len(_LOOKS):
        raise oc.LimitError(f"The page takes up to {len(_LOOKS)} samplers of your own; got {len(names)}.")
    if len(set(names)) < len(names):
        raise oc.OrthocubeError(f"There are two samplers called {max(names, key=names.count)}; rename one.")
    before: list[tuple[dict[str, Any], Any]] = [(each, each.copy()) for each in (SERVED, FUNCTIONS, DESIGNS)]
    for method, (colour, marker) in zip(samplers, _LOOKS[len(SERVED) :], strict=False):
        SERVED[method.name] = replace(method, colour=colour, marker=marker)
    FUNCTIONS.update({f"own-{number}": model for number, model in enumerate(models[1:], 2)})
    FUNCTIONS.update(functions or {})
    DESIGNS.update(designs or {})
    try:
        yield
    finally:
        for offered, earlier in before:
            offered.clear()
            offered.update(earlier)


def sampler(name: str) -> str | oc.Method:
    """What to give the library for the method of this name."""
    return SERVED.get(name, name)


def nearest_sizes(method: oc.Method, n: int, d: int, most: int) -> dict[str, int]:
    """The next sizes "down" and "up" that a sampler takes, among those near n or 2 and the whole powers."""
    powers = (base**k for base in range(2, int(most**0.5) + 1) for k in range(2, most.bit_length()))
    likely = sorted({*range(_NEAR), *range(n - _NEAR, n + _NEAR), *powers}, key=lambda size: abs(size - n))
    found: dict[str, int] = {}
    for way, sizes in (("down", range(2, n)), ("up", range(n + 1, most + 1))):
        deadline = time.monotonic() + _SECONDS_A_SEARCH
        for size in likely:
            if size in sizes and way not in found and time.monotonic() < deadline:
                with suppress(oc.OrthocubeError):
                    found[way] = oc.replicate(method, size, d, replicates=1, rng=0).shape[1]
    return found


def measured(model: oc.Model, method: oc.Method, n: int, executor: Executor) -> Iterator[oc.VarianceStudy]:
    """A sampler's variance and bias at one size, each time that more draws have made them surer."""
    if not model.vectorized:
        raise oc.OrthocubeError("This function takes one run at a time, so only Variance measures a sampler.")
    executor.submit(oc.sample, method, n, model.d, rng=0).result()  # If it hangs, it holds just one worker.
    draws = min(max(_RUNS_MEASURED // n, _FEWEST_DRAWS), _MOST_DRAWS)
    for study in oc.variance_study(model, [method], [n], replicates=draws, rng=0, executor=executor):
        if study.true_mean is not None and study.measurements[0].replicates >= _FEWEST_DRAWS:
            yield study
