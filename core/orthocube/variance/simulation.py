"""Measuring one design's variance, for a function that theory cannot reach and that is cheap to run."""

import math
import timeit
import zlib
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from orthocube._common import MAX_SQUARED, Floats
from orthocube.designs.plan import Plan, make_plan
from orthocube.designs.sampling import draw
from orthocube.errors import LimitError, ModelError
from orthocube.models.formula import Formula
from orthocube.models.model import Model, scalar_outputs
from orthocube.variance import steadying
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
_USABLE, _ROUGH_REPLICATES = 0.3, 50
"""Up to this standard error, which so many designs reach, a simulation is far closer than an asymptote."""
GLIMPSED = 100
"""So many designs give their standard error to a tenth."""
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
_MOST_FAVOUR = 1e4
"""Tilting is trusted to reach events so many times rarer. A variance beyond those may be infinite."""
_PROBES, _WIDER = 8192, 3.0
"""Probes spread their normal scores this much wider, and so reach events of one run in 10¹²."""


class Simulation(NamedTuple):
    """The variance of a design's mean, its standard error as a share of it, and how many designs gave it.

    ``mean`` is that of the estimates, if the designs are centred.
    """

    variance: float
    error: float
    mean: float
    designs: int

    @property
    def is_rough(self) -> bool:
        """Whether it had not settled."""
        return self.error > _ENOUGH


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

    If rare runs keep it from settling, it starts again with designs that favour the inputs' tails.

    Raises:
        LimitError: if not even a rough figure takes as few runs as the function can afford.
        ModelError: if a run fails.
    """
    if plan.method._column is None and plan.n > 1:
        one = simulate(model, make_plan(plan.method.name, 1, plan.d))
        return one._replace(variance=one.variance / plan.n)
    most = affordable_runs(model) // plan.n
    if most < _ROUGH_REPLICATES:
        raise LimitError(f"Designs of {plan.n:,} runs would take too long to simulate.")
    if most < _FEWEST_REPLICATES:
        most = min(most, GLIMPSED)
    found = _measure(_Draws(model, plan, is_tilted=False), most)
    if found.is_rough and not plan.centered and (left := most - found.designs) >= _ROUGH_REPLICATES:
        with suppress(ModelError):  # A function may fail far out in the tails, and still serve.
            tilted = _measure(_Draws(model, plan, is_tilted=True), left)
            found = min(found, tilted, key=lambda each: each.error)
    if found.error > _USABLE:
        raise LimitError(
            f"{found.designs:,} simulated designs gave a variance of {found.variance:.2g} that had not "
            "settled: rare runs decide it, or it is infinite."
        )
    return found


def glimpse(model: Model, plan: Plan) -> Simulation:
    """A first look at the variance, from a few designs, for a function that is cheap."""
    return _measure(_Draws(model, plan, is_tilted=False), GLIMPSED)


class _Draws:
    """A stream of numbers whose variance is that of a design's mean, and the range of outputs behind them."""

    def __init__(self, model: Model, plan: Plan, *, is_tilted: bool) -> None:
        self.model, self.plan, self.is_tilted = model, plan, is_tilted
        self.designs, self.low, self.high = 0, math.inf, -math.inf
        self._rng = np.random.default_rng([zlib.crc32(plan.method.name.encode()), plan.n])
        self._radices = plan.method._digits(plan.n, plan.d, plan.array).radices
        self._widths = steadying.end_widths(self._radices, plan.n)
        self._chances = _telling_ends(model, self._widths) if is_tilted else None

    def next(self) -> tuple[Floats, float]:
        """A batch of them, and the size of the outputs."""
        plan, count = self.plan, 2 * max(1, _BATCH_VALUES // (2 * self.plan.n * self.plan.d))
        points = draw(plan, count, self._rng)
        steadying.scramble_again(points, self._radices, self._rng)
        if self._chances is not None:
            weights = steadying.tilt(points, self._widths, self._chances, self._rng)
        outputs = scalar_outputs(self.model, points.reshape(-1, plan.d))
        self.low, self.high = min(self.low, outputs.min()), max(self.high, outputs.max())
        self.designs += count
        means = outputs.reshape(count, plan.n).mean(axis=1)
        if self._chances is not None:
            # Half the squared difference of two designs measures the variance, and needs no true mean.
            means = (means[::2] - means[1::2]) * np.sqrt(weights[::2] * weights[1::2] / 2)
        return means, float(np.abs(outputs).mean())

    @cached_property
    def rarest(self) -> float:
        """The variance in the most extreme outputs, which no simulation of this kind will see enough of."""
        points, weights, outputs = probes(self.model)
        visits = weights
        if self._chances is not None:
            visits = weights * np.minimum(steadying.favour(points, self._widths, self._chances), _MOST_FAVOUR)
        gaps = np.abs(outputs - float(weights @ outputs) / (float(weights.sum()) or 1))
        order = np.argsort(-gaps)
        rarest = order[np.cumsum(visits[order]) < _OUT_OF_REACH]
        return float(weights[rarest] @ gaps[rarest] ** 2)


def _measure(draws: _Draws, most: int) -> Simulation:
    """Go on until the variance has settled, or it is clear that ``most`` designs will not settle it."""
    model, plan, tally = draws.model, draws.plan, Tally()
    target = max(_FEWEST_REPLICATES, _FEWEST_RUNS // plan.n)
    while True:
        while tally.count < target and draws.designs < most:
            tally = tally.plus(*draws.next())
        variance, error = tally.variance()
        unseen = 0.0 if plan.centered else _beyond(model, draws.low, draws.high) / plan.n
        rarest = draws.rarest / plan.n if unseen or draws.is_tilted else 0.0
        doubt = max(error, unseen, rarest if draws.is_tilted else 0.0)
        share = doubt / variance if variance else float(unseen > tally.rounding**2)
        if variance and tally.count < _FEWEST_REPLICATES:
            share = max(share, math.sqrt(2 / tally.count))
        is_quick = draws.designs * plan.n * plan.d < _QUICK_VALUES
        # The error of a heavy tail does not fall, so once the quick runs are spent, its forecast decides.
        needed = draws.designs * (error / variance / _ENOUGH) ** 2 if variance else math.inf
        is_hopeless = (not is_quick and needed > most) or rarest > _ENOUGH * (variance + unseen)
        if share <= (_AIM if is_quick else _ENOUGH) or is_hopeless or draws.designs >= most:
            return Simulation(variance, share, tally.mean, draws.designs)
        target = math.ceil(1.25 * tally.count)


def _telling_ends(model: Model, widths: Floats) -> Floats:
    """(2, d): chances for the low and high end of each input, mostly by the variance that lies there."""
    points, weights, outputs = probes(model)
    gaps = np.abs(outputs - weights @ outputs)
    squares = weights * (gaps / (gaps.max(initial=0) or 1)) ** 2
    held = np.array([squares @ (points < widths), squares @ (points > 1 - widths)])
    held += held.mean() / 4 or 1
    return np.asarray(held / held.sum())


def _beyond(model: Model, low: float, high: float) -> float:
    """The variance in outputs beyond all that a simulation has seen. No design balances events so rare."""
    _, weights, outputs = probes(model)
    return float(weights @ (outputs - np.clip(outputs, low, high)) ** 2)


@lru_cache(maxsize=32)
def true_mean(model: Model) -> float:
    """The mean over Sobol' points, which is far closer than that of a loose fit."""
    plan, rng = make_plan("sobol", 1 << 16, model.d), np.random.default_rng(0)
    return float(np.mean([scalar_outputs(model, draw(plan, 1, rng)[0]).mean() for _ in range(4)]))
