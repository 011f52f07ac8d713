"""How many runs a function can afford, and what a cheap one does in its inputs' tails and corners."""

import math
import timeit
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from orthocube._common import MAX_SQUARED, Floats
from orthocube.errors import ModelError
from orthocube.models.formula import Formula
from orthocube.models.model import Model
from orthocube.models.products import ProductSum

_MOST_VALUES = 1 << 27
"""A few seconds: enough for 5 % at the page's 10,000 runs, in up to 16 inputs."""
_SECONDS = 10
"""The longest that a function of the user's own is run for."""
_CHEAP_RUNS = 1 << 20
"""A function is cheap if it makes this many runs in that time: 10 µs each."""
_LENIENCE = 10
"""The slowest named distribution takes a few µs a value, which this leaves far from the limit."""
_CALL_SECONDS = 0.002
"""Allowed for each input's overhead, when only a few runs are timed."""
_PROBES, _WIDER = 8192, 3.0
"""Probes spread their normal scores this much wider, and so reach events of one run in 10¹²."""


class Probes(NamedTuple):
    """Runs that favour the inputs' tails and corners. Weighted, they estimate any mean."""

    points: Floats
    weights: Floats
    outputs: Floats


@lru_cache(maxsize=32)
def affordable_runs(model: Model) -> int:
    """How many runs a simulation may make; 0 if the function is slow.

    It is timed by the best of three tries, so that a busy machine seldom matters. The answer only decides
    whether to make more runs, never which ones. A typed formula itself is always cheap: only its inputs'
    quantiles are timed, and leniently, as SciPy finds some by a search that takes milliseconds.
    """
    is_typed = isinstance(model.function, Formula)
    call, allowed = (model.transform, _LENIENCE * _SECONDS) if is_typed else (model, _SECONDS)
    # A few runs first, so that a slow function is not run thousands of times to learn that it is.
    for size in (4, 64, 4096):
        points = np.random.default_rng(0).random((size, model.d))
        seconds = min(timeit.repeat(partial(call, points), number=1, repeat=3))
        if seconds > _CALL_SECONDS * model.d + size * allowed / _CHEAP_RUNS:
            return 0
    return min(_MOST_VALUES // model.d, int(allowed * size / seconds))


@lru_cache(maxsize=4)
def probes(model: Model) -> Probes:
    """The probes that gave a usable output: a function may fail far out in the tails, and still serve."""
    rng, d = np.random.default_rng(0), model._active
    # A few inputs at a time, or the weights of many inputs would all be tiny.
    chance = min(0.7, 3 / d)
    scores = rng.standard_normal((_PROBES, d)) * np.where(rng.random((_PROBES, d)) < chance, _WIDER, 1)
    ratios = 1 - chance + chance / _WIDER * np.exp(scores**2 * (1 - _WIDER**-2) / 2)
    weights = np.prod(1 / ratios, axis=1) / _PROBES
    points = np.full((_PROBES, model.d), 0.5)
    points[:, :d] = ndtr(scores)
    try:
        outputs = model(points)
    except ModelError:
        outputs = np.full(_PROBES, np.nan)
    usable = (np.abs(outputs) < MAX_SQUARED) & (points.min(axis=1) > 0) & (points.max(axis=1) < 1)
    return Probes(points[usable], weights[usable], outputs[usable])


def variance_beyond(model: Model, low: float, high: float) -> float:
    """The variance in outputs beyond the range that runs have shown. No design balances events so rare."""
    _, weights, outputs = probes(model)
    return float(weights @ (outputs - np.clip(outputs, low, high)) ** 2)


@lru_cache(maxsize=32)
def probed_residual(model: Model, terms: ProductSum) -> float:
    """The variance that a fit leaves at the probes, which meet rare events that its own runs missed."""
    points, weights, outputs = probes(model)
    with np.errstate(over="ignore"):
        found = float(weights @ (outputs - terms(points)) ** 2)
    return found if math.sqrt(found) > 1e-14 * abs(weights @ outputs) else 0.0
