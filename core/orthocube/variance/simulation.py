"""Measuring one design's variance, for a function that theory cannot reach and that is cheap to run."""

import math
import timeit
import zlib
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from orthocube._common import MAX_SQUARED, Floats
from orthocube.designs.plan import Plan, make_plan
from orthocube.designs.sampling import draw
from orthocube.errors import LimitError, ModelError
from orthocube.models.formula import Formula
from orthocube.models.model import Model, scalar_outputs
from orthocube.variance.tally import Tally

_AIM, _ENOUGH = 0.03, 0.05
"""Standard errors of the variance, as shares of it. The first leaves five of them within 15 %."""
_QUICK_VALUES = 1 << 24
"""Up to this many coordinates, about half a second, are spent on reaching the aim."""
_MOST_VALUES = 1 << 27
"""A few seconds: enough for 5 % at the page's 10,000 runs, in up to 16 inputs."""
_FEWEST_RUNS = 1 << 18
"""A standard error knows only of the events that it has seen. These see all but the rarest."""
_FEWEST_REPLICATES = round(2 / _ENOUGH**2)
"""What normal estimates need. Fewer can only seem to be enough."""
_BATCH_VALUES = 1 << 16
_SECONDS = 10
"""The longest that a function of the user's own is run for."""
_CHEAP_RUNS = 1 << 20
"""A function is cheap if it makes this many runs in that time: 10 µs each."""
_LENIENCE = 10
"""The slowest named distribution takes a few µs a value, which this leaves far from the limit."""
_CALL_SECONDS = 0.002
"""Allowed for each input's overhead, when only a few runs are timed."""
_OUT_OF_REACH = 1e-7
"""Events this rare come only a few times in the longest simulation."""
_PROBES, _WIDER = 8192, 3.0
"""Probes spread their normal scores this much wider, and so reach events of one run in 10¹²."""


class Simulation(NamedTuple):
    """The variance of a design's mean, its standard error as a share of it, and the estimates' mean."""

    variance: float
    error: float
    mean: float


class Probes(NamedTuple):
    """Runs that favour the inputs' tails and corners. Weighted, they estimate any mean."""

    points: Floats
    weights: Floats
    outputs: Floats


@lru_cache(maxsize=32)
def affordable_runs(model: Model) -> int:
    """How many runs a simulation may make; 0 if the function is slow.

    It is timed by the best of three tries, so that a busy machine seldom matters. The answer only decides
    when to give up, and never changes a number. A typed formula itself is always cheap: only its inputs'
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
    """Those that gave a usable output: a function may fail far out in the tails, and still serve."""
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


def simulate(model: Model, plan: Plan) -> Simulation:
    """Draw designs until their variance is known to 3 %, or to 5 % if that is slow. It is seeded.

    Raises:
        LimitError: if that takes more runs than the function can afford.
        ModelError: if a run fails.
    """
    if plan.method._column is None and plan.n > 1:
        one = simulate(model, make_plan(plan.method.name, 1, plan.d))
        return one._replace(variance=one.variance / plan.n)
    most = affordable_runs(model) // plan.n
    if most < _FEWEST_REPLICATES:
        raise LimitError(f"Designs of {plan.n:,} runs would take too long to simulate.")
    rng = np.random.default_rng([zlib.crc32(plan.method.name.encode()), plan.n])
    tally, low, high = Tally(), math.inf, -math.inf
    step = max(1, _BATCH_VALUES // (plan.n * plan.d))
    target = max(_FEWEST_REPLICATES, _FEWEST_RUNS // plan.n)
    while True:
        while tally.count < target:
            outputs = scalar_outputs(model, draw(plan, step, rng).reshape(-1, plan.d))
            low, high = min(low, outputs.min()), max(high, outputs.max())
            tally = tally.plus(outputs.reshape(step, plan.n).mean(axis=1), float(np.abs(outputs).mean()))
        variance, error = tally.variance()
        unseen = 0.0 if plan.centered else _beyond(model, low, high) / plan.n
        share = max(error, unseen) / variance if variance else float(unseen > tally.rounding**2)
        values = tally.count * plan.n * plan.d
        if share <= (_AIM if values < _QUICK_VALUES else _ENOUGH):
            return Simulation(variance, share, tally.mean)
        # The error of a heavy tail does not fall, so once the quick runs are spent, its forecast decides.
        needed = tally.count * (error / variance / _ENOUGH) ** 2 if variance else math.inf
        is_hopeless = values >= _QUICK_VALUES and needed > 2 * most
        is_hopeless |= unseen > 0 and _rarest(model, tally.mean) / plan.n > _ENOUGH * (variance + unseen)
        if is_hopeless or tally.count >= most:
            raise LimitError(
                f"{tally.count:,} simulated designs gave a variance of {variance:.2g} that had not settled: "
                "rare runs decide it, or it is infinite."
            )
        target = math.ceil(1.25 * tally.count)


def _beyond(model: Model, low: float, high: float) -> float:
    """The variance in outputs beyond all that a simulation has seen. No design balances events so rare."""
    _, weights, outputs = probes(model)
    return float(weights @ (outputs - np.clip(outputs, low, high)) ** 2)


def _rarest(model: Model, mean: float) -> float:
    """The variance in the most extreme outputs, which no simulation will see enough of."""
    _, weights, outputs = probes(model)
    order = np.argsort(-np.abs(outputs - mean))
    rarest = order[np.cumsum(weights[order]) < _OUT_OF_REACH]
    return float(weights[rarest] @ (outputs[rarest] - mean) ** 2)


@lru_cache(maxsize=32)
def true_mean(model: Model) -> float:
    """The mean over Sobol' points, which is far closer than that of a loose fit."""
    plan, rng = make_plan("sobol", 1 << 16, model.d), np.random.default_rng(0)
    return float(np.mean([scalar_outputs(model, draw(plan, 1, rng)[0]).mean() for _ in range(4)]))
