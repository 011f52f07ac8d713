"""Whether a function has a mean and a variance that the tabs can speak of."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

import orthocube as oc

T = TypeVar("T")

_RUNS = 4**8
_CLOSE_FIT, _FAIR_FIT = 0.005, 0.2
_FEW, _TOO_MUCH = 64, 0.4
"""A variance may not settle if so few of the runs hold more than this share of it."""
_RANKS, _STEEP = 4 ** np.arange(7) - 1, 1.5
"""In a tail, each of these ranks lies this much further from the median than the next."""


def after_vetting(
    model: oc.Model, named: Sequence[int], work: Callable[[Executor], Iterable[T]], executor: Executor
) -> Iterable[T]:
    """Do a job's work, unless ``vet`` refuses its formula."""
    executor.submit(partial(vet, model, named)).result()
    return work(executor)


def refuse_correlated(_: Executor) -> NoReturn:
    """What a job does in place of its work, for a study's function with correlated inputs."""
    raise oc.OrthocubeError(
        "Your study's inputs are correlated, but the figures here hold only for independent inputs, so "
        "they would be wrong. Your study gives the mean with the correlations, under Results."
    )


def vet(model: oc.Model, named: Sequence[int]) -> None:
    """Run a formula at many places in the inputs that it names.

    Raises:
        ModelError: if it gives no number somewhere, or if its variance does not settle.
    """
    points = oc.sample("sobol", _RUNS, model.d, rng=1).points
    outputs = model(points)

    def place(run: np.intp) -> str:
        return ", ".join(f"{model.names[j]} = {points[run, j]:.3g}" for j in named)

    if not (is_finite := np.isfinite(outputs)).all():
        raise oc.ModelError(
            f"This formula gives no finite number at some places, such as {place(is_finite.argmin())}. "
            "Each input runs from 0 to 1, so cover that case, as with abs(…), max(…, 0) or if(…)."
        )
    peak = np.abs(outputs - np.median(outputs)).argmax()
    if not _settles(model, outputs, points[peak]):
        raise oc.ModelError(
            f"This formula's variance does not settle: a few extreme values, such as at {place(peak)}, "
            "hold much of it. It may be infinite, and so may the mean, so any figure here would mislead. "
            "Soften the peak, or cap it with clip(…, low, high)."
        )


def _settles(model: oc.Model, outputs: NDArray[np.float64], peak: NDArray[np.float64]) -> bool:
    scale = float(np.abs(outputs).max()) or 1.0
    scaled = outputs / scale
    distances = np.sort(np.abs(scaled - np.median(scaled)))[::-1]
    # Quadrature, or a close fit, can vouch for a variance that a sample cannot.
    if not _has_tail(distances) or (parts := oc.anova(model)).unexplained <= _CLOSE_FIT:
        return True
    if parts.unexplained <= _FAIR_FIT and _levels_off(model, peak, float(np.median(outputs))):
        return True
    is_shared = np.square(distances[:_FEW]).sum() <= _TOO_MUCH * np.square(distances).sum()
    # The fit probes the ends of each input, and so meets a weak pole that the sample only grazes.
    return bool(is_shared and parts.variance**0.5 <= 2 * scale * scaled.std())


def _levels_off(model: oc.Model, peak: NDArray[np.float64], median: float) -> bool:
    """Whether closing in on the peak finds a top, where a pole would go on rising."""
    steps, heights = 2 * oc.sample("sobol", 256, model.d, rng=2).points - 1, []
    for reach in 0.5 ** np.arange(1, 31):
        near = np.vstack([peak, np.clip(peak + reach * steps, reach**1.5, 1 - reach**1.5)])
        distances = np.abs(model(near) - median)
        peak = near[distances.argmax()]
        heights.append(distances.max())
    return bool(heights[-1] < 1.01 * heights[-10])


def _has_tail(distances: NDArray[np.float64]) -> bool:
    """A rare step also puts the variance in a few runs, but it falls to the rest at once, not by degrees."""
    further, nearer = distances[_RANKS[:-1]], distances[_RANKS[1:]]
    is_steep = (further > _STEEP * nearer) & (nearer > 0)
    return bool((is_steep[:-2] & is_steep[1:-1] & is_steep[2:]).any())
