"""Estimators of the form Σ wᵢ g(Yᵢ): sections 2.1, 4, 5 and 8.2.

Each takes the runs along the first axis: (n,) outputs give a number, and (n, T) curves give (T,).
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, floats, whole
from orthocube.errors import OrthocubeError
from orthocube.variance.estimate import plain
from orthocube.variance.single_design import require_outputs


def moment(outputs: ArrayLike, order: int = 1, *, weights: ArrayLike | None = None) -> Any:
    """The estimate of E[Y^order]; order 1 is the mean (3.1).

    It is unbiased under random, stratified and Latin hypercube sampling alike.

    Args:
        outputs: (n,) numbers or (n, T) curves.
        order: the power.
        weights: (n,), summing to one, such as those of a ``stratified_sample``. Equal by default.
    """
    values, shares = _runs(outputs, weights)
    return _average(values ** whole("order", order), shares)


def sample_variance(outputs: ArrayLike, *, weights: ArrayLike | None = None) -> Any:
    """S² of (4.1), which divides by n. Arguments are as in ``moment``.

    By (4.2) it falls short of Var(Y), on average, by the variance of the design's mean. So the usual
    n/(n − 1) corrects it only for random sampling; see ``expected_sample_variance``.
    """
    values, shares = _runs(outputs, weights)
    return _average((values - _average(values, shares)) ** 2, shares)


def distribution_function(outputs: ArrayLike, y: ArrayLike, *, weights: ArrayLike | None = None) -> Any:
    """The estimate (5.1) of P(Y ≤ y). Other arguments are as in ``moment``.

    The result has the shape of ``y``, followed for curves by (T,).
    """
    values, shares = _runs(outputs, weights)
    levels = floats("y", y)
    if np.isnan(levels).any():
        raise OrthocubeError("y holds NaN; give the levels at which to estimate the distribution function.")
    columns = values.reshape(len(values), -1).T
    result = np.empty((levels.size, len(columns)))
    for t, column in enumerate(columns):
        order = np.argsort(column)
        below = np.concatenate([[0], np.cumsum(shares[order])])
        result[:, t] = below[np.searchsorted(column[order], levels.ravel(), side="right")] / below[-1]
    return plain(result.reshape(levels.shape + values.shape[1:]))


def _runs(outputs: ArrayLike, weights: ArrayLike | None) -> tuple[Floats, Floats]:
    values = floats("outputs", outputs)
    if values.ndim == 0 or values.size == 0:
        raise OrthocubeError(f"outputs must have shape (n,) or (n, T), one run a row; got {values.shape}.")
    n = len(values)
    require_outputs(values)
    if weights is None:
        return values, np.full(n, 1 / n)
    shares = floats("weights", weights)
    if shares.shape != (n,) or not (shares >= 0).all():
        raise OrthocubeError(f"weights must be {n:,} numbers from 0, one for each run.")
    if abs(shares.sum() - 1) > 1e-8:
        raise OrthocubeError(
            f"weights must sum to one, but sum to {shares.sum():.9g}; "
            "give each run its stratum's probability divided by that stratum's number of runs."
        )
    return values, shares


def _average(values: Floats, shares: Floats) -> Any:
    return plain(np.tensordot(shares, values, axes=1))
