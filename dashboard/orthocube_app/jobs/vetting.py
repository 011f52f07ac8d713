"""Whether a function has a mean and a variance that the tabs can speak of."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import NoReturn, TypeVar

import numpy as np

import orthocube as oc

T = TypeVar("T")

_RUNS = 4**8


def after_vetting(
    model: oc.Model, named: Sequence[int], work: Callable[[Executor], Iterable[T]], executor: Executor
) -> Iterable[T]:
    """Do a job's work, unless ``vet`` refuses its formula."""
    executor.submit(vet, model, named).result()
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
    if oc.has_infinite_variance(model, model.d):
        peak = np.abs(outputs - np.median(outputs)).argmax()
        raise oc.ModelError(
            f"This formula's variance does not settle: a few extreme values, such as at {place(peak)}, "
            "hold much of it. It may be infinite, and so may the mean, so any figure here would mislead. "
            "Soften the peak, or cap it with clip(…, low, high)."
        )
