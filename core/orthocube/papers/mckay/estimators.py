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
    """Estimate E[Y^order]. Order 1 is the mean (3.1).

    The estimate is unbiased under random, stratified and Latin hypercube sampling alike.

    Parameters
    ----------
    outputs : array_like
        (n,) numbers or (n, T) curves.
    order : int, default 1
        The power.
    weights : array_like, optional
        (n,), summing to one, such as those of a ``stratified_sample``. Equal by default.

    Returns
    -------
    float or ndarray
        A number, or (T,) for curves.

    References
    ----------
    McKay, M. D., Beckman, R. J. and Conover, W. J. (1979). A comparison of three methods for selecting values
    of input variables in the analysis of output from a computer code. Technometrics 21, 239–245.

    Examples
    --------
    >>> from orthocube.papers import mckay
    >>> mckay.moment([1, 3], order=2)
    5.0
    >>> mckay.moment([1, 3], weights=[0.75, 0.25])
    1.5
    """
    values, shares = _runs(outputs, weights)
    return _average(values ** whole("order", order), shares)


def sample_variance(outputs: ArrayLike, *, weights: ArrayLike | None = None) -> Any:
    """Estimate Var(Y) by S² of (4.1), which divides by n.

    By (4.2), S² falls short of Var(Y), on average, by the variance of the design's mean. So the usual n/(n −
    1) corrects it only for random sampling; see `expected_sample_variance`.

    Parameters
    ----------
    outputs : array_like
        (n,) numbers or (n, T) curves, all finite.
    weights : array_like, optional
        (n,), summing to one, such as those of a ``stratified_sample``. They are equal by default.

    Returns
    -------
    float or ndarray
        A number, or (T,) for curves.

    References
    ----------
    McKay, M. D., Beckman, R. J. and Conover, W. J. (1979). A comparison of three methods for selecting values
    of input variables in the analysis of output from a computer code. Technometrics 21, 239–245.

    Examples
    --------
    >>> from orthocube.papers import mckay
    >>> mckay.sample_variance([1, 3])
    1.0
    """
    values, shares = _runs(outputs, weights)
    return _average((values - _average(values, shares)) ** 2, shares)


def distribution_function(outputs: ArrayLike, y: ArrayLike, *, weights: ArrayLike | None = None) -> Any:
    """Estimate P(Y ≤ y) by (5.1).

    Parameters
    ----------
    outputs : array_like
        (n,) numbers or (n, T) curves, all finite.
    y : array_like
        The levels at which to estimate the distribution function.
    weights : array_like, optional
        (n,), summing to one, such as those of a ``stratified_sample``. They are equal by default.

    Returns
    -------
    float or ndarray
        It has the shape of ``y``, followed for curves by (T,).

    References
    ----------
    McKay, M. D., Beckman, R. J. and Conover, W. J. (1979). A comparison of three methods for selecting values
    of input variables in the analysis of output from a computer code. Technometrics 21, 239–245.

    Examples
    --------
    >>> from orthocube.papers import mckay
    >>> mckay.distribution_function([1, 2, 3, 4], [2, 3.5]).tolist()
    [0.5, 0.75]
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
