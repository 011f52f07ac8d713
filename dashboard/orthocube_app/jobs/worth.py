"""The effective sample size: how many random runs would estimate the mean as well as one design does."""

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

import orthocube as oc

_MOST_ERROR = 0.1
"""The largest relative standard error of the function's variance that still gives a figure."""


def effective_runs(model: oc.Model, method: str, n: int, options: Mapping[str, Any]) -> float:
    """The variance of one run over the design's mean squared error, so that a bias counts against it.

    Raises:
        OrthocubeError: with the reason, if there is no sound figure.
    """
    parts = oc.anova(model)
    if not parts.variance:
        raise oc.OrthocubeError("The function was not seen to vary, so there is no error to reduce.")
    predicted = oc.predict_variance(model, method, n, **options)
    if predicted.is_rough or parts.variance_error > _MOST_ERROR * parts.variance:
        raise oc.OrthocubeError(
            "The variances could be found only roughly for this function, so a figure could mislead."
        )
    return parts.variance / predicted.rmse**2 if predicted.rmse**2 else math.inf


def in_the_pool(
    model: oc.Model, method: str, n: int, options: Mapping[str, Any], executor: Executor
) -> Iterator[float]:
    """No seed enters, so the pool's cache serves every visitor."""
    yield executor.submit(effective_runs, model, method, n, options).result()
