"""Measuring one design's variance, for a function that theory cannot reach and that is cheap to run."""

import math
import zlib
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from orthocube._common import Floats
from orthocube.designs.method import Plan
from orthocube.designs.sampling import draw
from orthocube.effects.probing import affordable_runs, probes, variance_beyond
from orthocube.errors import LimitError, ModelError
from orthocube.models.model import Model, scalar_outputs
from orthocube.variance import importance_sampling
from orthocube.variance.tally import Tally

_AIM, ENOUGH = 0.03, 0.05
"""Standard errors of the variance, as shares of it. The first leaves five of them within 15 %."""
_MOST_OWN = 1000
"""A user's sampler may be slow, and so many designs give its variance to about 5 %."""
_QUICK_VALUES = 1 << 24
"""Up to this many coordinates, about half a second, are spent on reaching the aim."""
_FEWEST_RUNS = 1 << 18
"""A standard error ignores events that never occurred. This many runs include all but the rarest."""
_FEWEST_REPLICATES = round(2 / ENOUGH**2)
"""The replicates that normal estimates need. With fewer, a small standard error is only luck."""
_USABLE, _ROUGH_REPLICATES = 0.3, 50
"""Up to this standard error, which so many designs reach, a simulation is far closer than an asymptote."""
_SHORT_REPLICATES = 100
"""This many designs give their standard error to a tenth."""
_BATCH_VALUES = 1 << 20
"""Designs are drawn a column at a time, so a smaller batch would cost more in calls than in work."""
_OUT_OF_REACH = 1e-7
"""Events this rare come only a few times in the longest simulation."""
_MOST_FAVOUR = 1e4
"""Tilting is trusted to reach events this many times rarer. A variance beyond those may be infinite."""


class Simulation(NamedTuple):
    """The variance of a design's mean, its standard error as a share of it, and how many designs gave it.

    ``mean`` is that of the estimates, unless the designs were tilted.
    """

    variance: float
    error: float
    mean: float
    designs: int

    @property
    def is_rough(self) -> bool:
        """Whether the standard error is above 5 %."""
        return self.error > ENOUGH


def simulate(model: Model, plan: Plan) -> Simulation:
    """Draw designs until their variance is known to 3 %, or to 5 % if that is slow. It is seeded.

    If rare runs keep it from settling, it starts again with designs that favour the inputs' tails.

    Raises:
        LimitError: if not even a rough figure takes as few runs as the function can afford.
        ModelError: if a run fails.
    """
    most = affordable_runs(model) // plan.n
    most = most if plan.method.is_predictable else min(most, _MOST_OWN)
    if most < _ROUGH_REPLICATES:
        raise LimitError(f"Designs of {plan.n:,} runs would take too long to simulate.")
    if most < _FEWEST_REPLICATES:
        most = min(most, _SHORT_REPLICATES)
    found = _measure(draws := _Draws(model, plan, is_tilted=False), most)
    can_tilt = draws.radices and not plan.centered  # Tilting needs runs that lie freely in their cells.
    if found.is_rough and can_tilt and (left := most - found.designs) >= _ROUGH_REPLICATES:
        with suppress(ModelError):  # A function may fail far out in the tails, and still serve.
            tilted = _measure(_Draws(model, plan, is_tilted=True), left)
            found = min(found, tilted, key=lambda each: each.error)
    if found.error > _USABLE:
        raise LimitError(
            f"{found.designs:,} simulated designs gave a variance of {found.variance:.2g} that had not "
            "settled: rare runs decide it, or it is infinite."
        )
    return found


def _radices(plan: Plan) -> tuple[tuple[int, ...], ...]:
    """For each input, the digits that fix a run's cell. It is empty if runs do not lie freely in cells."""
    if plan.method._pairs is not None:
        return plan.method._pairs(plan, plan.d).radices or ()
    return ((),) * plan.d if plan.method.is_independent else ()


class _Draws:
    """A stream of numbers whose variance is that of a design's mean, and the range of outputs behind them."""

    def __init__(self, model: Model, plan: Plan, *, is_tilted: bool) -> None:
        self.model, self.plan, self.is_tilted = model, plan, is_tilted
        self.designs, self.low, self.high = 0, math.inf, -math.inf
        self._rng = np.random.default_rng([zlib.crc32(plan.method.name.encode()), plan.n])
        self.radices = _radices(plan)
        self._widths = importance_sampling.end_widths(self.radices, plan.n)
        self._chances = _tail_probabilities(model, self._widths) if is_tilted else None

    def next(self, wanted: int) -> tuple[Floats, float]:
        """The stream's next batch, from up to about ``wanted`` designs, and the mean size of the outputs."""
        plan, count = self.plan, 2 * -(-min(wanted, _BATCH_VALUES // (self.plan.n * self.plan.d) or 1) // 2)
        points = draw(plan, count, self._rng)
        importance_sampling.scramble_again(points, self.radices, self._rng)
        if self._chances is not None:
            weights = importance_sampling.tilt(points, self._widths, self._chances, self._rng)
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
            favour = importance_sampling.favour(points, self._widths, self._chances)
            visits = weights * np.minimum(favour, _MOST_FAVOUR)
        gaps = np.abs(outputs - float(weights @ outputs) / (float(weights.sum()) or 1))
        order = np.argsort(-gaps)
        rarest = order[np.cumsum(visits[order]) < _OUT_OF_REACH]
        return float(weights[rarest] @ gaps[rarest] ** 2)


def _measure(draws: _Draws, most: int) -> Simulation:
    """Draw until the variance has converged, or until ``most`` designs clearly will not be enough."""
    model, plan, tally = draws.model, draws.plan, Tally()
    target = max(_FEWEST_REPLICATES, _FEWEST_RUNS // plan.n)
    while True:
        while (wanted := min(target - tally.count, most - draws.designs)) > 0:
            tally = tally.plus(*draws.next(wanted))
        variance, error = tally.variance()
        unseen = 0.0 if plan.centered else variance_beyond(model, draws.low, draws.high) / plan.n
        rarest = draws.rarest / plan.n if unseen or draws.is_tilted else 0.0
        doubt = max(error, unseen, rarest if draws.is_tilted else 0.0)
        share = doubt / variance if variance else float(unseen > tally.rounding**2)
        if variance and tally.count < _FEWEST_REPLICATES:
            share = max(share, math.sqrt(2 / tally.count))
        is_quick = draws.designs * plan.n * plan.d < _QUICK_VALUES
        # The error of a heavy tail does not fall, so once the quick runs are spent, its forecast decides.
        needed = draws.designs * (error / variance / ENOUGH) ** 2 if variance else math.inf
        is_hopeless = (not is_quick and needed > most) or rarest > ENOUGH * (variance + unseen)
        if share <= (_AIM if is_quick else ENOUGH) or is_hopeless or draws.designs >= most:
            return Simulation(variance, share, tally.mean, draws.designs)
        target = math.ceil(1.25 * tally.count)


def _tail_probabilities(model: Model, widths: Floats) -> Floats:
    """(2, d): chances for the low and high end of each input, mostly by the variance that lies there."""
    points, weights, outputs = probes(model)
    gaps = np.abs(outputs - weights @ outputs)
    squares = weights * (gaps / (gaps.max(initial=0) or 1)) ** 2
    held = np.array([squares @ (points < widths), squares @ (points > 1 - widths)])
    held += held.mean() / 4 or 1
    return np.asarray(held / held.sum())
