"""Whether a function of the unit cube has an infinite variance."""

from collections.abc import Callable

import numpy as np

from orthocube._common import Floats

_SPLIT, _LEVELS, _MOVES = 8, 13, 5
"""Each level is 8 times as rare as the one before, so the last has a probability of 2e-12."""
_TAIL_INDEX = 2.25
"""The variance is infinite at an index of 2 or less. The margin covers the error of the estimate."""


@np.errstate(all="ignore")  # The search heads for any pole, and may land on it.
def has_infinite_variance(function: Callable[[Floats], Floats], d: int) -> bool:
    """Whether the output's far tail falls off like ``t**-a``, with a tail index ``a`` of about 2 or less.

    Subset simulation follows the output's distance from its median into ever rarer levels. The answer is
    True if most of the levels beyond a probability of 1e-6 grow as fast as such a tail's quantiles do.
    A bounded peak or a rare step stops growing. The search is seeded, so the answer is repeatable.

    Parameters
    ----------
    function : callable
        Maps (m, d) points of the unit cube to m outputs. It gets 33,792 points if d is 1, and eight times
        as many otherwise. Outputs that are NaN are ignored.
    d : int
        The number of inputs.

    Returns
    -------
    bool

    References
    ----------
    Au and Beck (2001), Probabilistic Engineering Mechanics 16, 263–277, for subset simulation.

    Examples
    --------
    >>> has_infinite_variance(lambda u: 1 / u[:, 0], 1), has_infinite_variance(lambda u: u[:, 0] ** -0.25, 1)
    (True, False)
    """
    rng, n = np.random.default_rng(0), 512 if d == 1 else 4096
    points = rng.random((n, d))
    outputs = np.ravel(function(points))
    median = np.median(np.nan_to_num(outputs))
    distances, levels = np.fmax(np.abs(outputs - median), 0), np.empty(_LEVELS)
    for k in range(_LEVELS):
        kept = np.repeat(np.argsort(distances, kind="stable")[-n // _SPLIT :], _SPLIT)
        points, distances = points[kept], distances[kept]
        levels[k] = distances[0]
        for _ in range(_MOVES):
            # A difference of two points has the level's own size and direction. Shorter ones follow a curve.
            steps = points[rng.permutation(n)] - points[rng.permutation(n)]
            moved = (points + steps * rng.random((n, 1)) ** 2) % 1
            found = np.abs(np.ravel(function(moved)) - median)
            is_inside = found >= levels[k]
            points[is_inside], distances[is_inside] = moved[is_inside], found[is_inside]
    far = levels[_LEVELS // 2 - 1 :]
    return bool(np.isinf(far[-1]) or np.mean(far[1:] / _SPLIT ** (1 / _TAIL_INDEX) > far[:-1]) > 0.5)
