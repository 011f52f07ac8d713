"""The exact mean and variance of the average over a centred, randomized array: section 2."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from orthocube._common import Floats, Ints
from orthocube._display import Result, Summary
from orthocube.arrays.array import OrthogonalArray, as_array
from orthocube.arrays.matches import match_patterns
from orthocube.errors import LimitError
from orthocube.models.model import Model, as_model
from orthocube.papers.owen.discrete import BySource, along_axes, by_source, discrete_anova, grid_values

MAX_ENUMERATED = 2_000_000
_MAX_ENUMERATED_RUNS = 100_000_000
_ROUNDING = 1e-12


def match_counts(array: OrthogonalArray, columns: Iterable[int]) -> Ints:
    """Count the ordered pairs of rows that agree in exactly r of the given columns, for each r.

    A row is paired with itself too, so the counts sum to n², as in (3.1).

    Parameters
    ----------
    array : OrthogonalArray
        The orthogonal array.
    columns : iterable of int
        Column numbers, from 0.

    Returns
    -------
    ndarray
        M(u, r) for r = 0, ..., |u|, where u is the set of columns.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> array = oc.orthogonal_array(3, n=9)
    >>> owen.match_counts(array, [0, 1]).tolist()
    [36, 36, 9]
    """
    patterns, counts = match_patterns(as_array(array), columns)
    totals = np.zeros(patterns.shape[1] + 1, dtype=np.int64)
    np.add.at(totals, patterns.sum(axis=1), counts)
    totals[-1] += array.n
    return totals


@dataclass(frozen=True, eq=False, repr=False)
class ArrayVariance(Result):
    """The moments of the mean over a centred array: the variance is Σ weights[u] · effects[u] / n.

    Attributes
    ----------
    mean : float
        The expectation of the mean, which is the mean over the grid.
    variance : float
        The variance by Theorem 2, which is Theorem 1 when the levels are equal.
    approximation : float
        (2.5), the effects of more inputs than the strength, over n.
    unbalanced : float
        The effects whose columns are not balanced, over n. For Example 5's arrays this is (3.7).
    effects : mapping
        The variance of each effect on the grid, keyed by its tuple of columns.
    weights : mapping
        Each effect's weight: 0 if the array removes it, and 1 if it counts as under random sampling.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> model = oc.Model.from_formula("x * y * z", dict.fromkeys("xyz", (0, 1)))
    >>> found = owen.array_variance(model, oc.orthogonal_array(3, n=9))
    >>> round(found.weights[0, 1], 6), round(found.weights[0, 1, 2], 6)
    (0.0, 2.25)
    """

    mean: float
    variance: float
    approximation: float
    unbalanced: float
    effects: BySource
    weights: BySource

    def _summary(self) -> Summary:
        title = "The mean over a centred array: its exact variance, and two approximations"
        return self._table(title, "mean", "variance", "approximation", "unbalanced")


def array_variance(model: Model, array: OrthogonalArray) -> ArrayVariance:
    """Compute the exact variance of the mean over a centred, randomized array, by Theorems 1 and 2.

    The model is run on the whole grid of cell centres, so nothing is fitted.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    array : OrthogonalArray
        Any array, even one with mixed levels, repeated rows or strength 0. If it has more columns than the
        model has inputs, its first columns are used.

    Returns
    -------
    ArrayVariance
        The mean and variance, with the weight of each effect.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> model = oc.Model.from_formula("x * y * z", dict.fromkeys("xyz", (0, 1)))
    >>> found = owen.array_variance(model, oc.orthogonal_array(3, n=9))
    >>> round(found.mean, 4), f"{found.variance:.3g}"
    (0.125, '0.000102')
    """
    array = as_array(array, as_model(model).d)
    parts, table = discrete_anova(model, array.levels), _weights(array)
    weights = by_source(table)
    # A source is balanced when neither it nor any part of it has a weight.
    table[(0,) * array.d] = 0
    inherited = by_source(along_axes(table, [[[1, 0], [1, 1]]] * array.d))
    return ArrayVariance(
        parts.mean,
        math.fsum(weights[u] * effect for u, effect in parts.effects.items()) / array.n,
        math.fsum(effect for u, effect in parts.effects.items() if len(u) > array.strength) / array.n,
        math.fsum(effect for u, effect in parts.effects.items() if inherited[u]) / array.n,
        parts.effects,
        weights,
    )


def _weights(array: OrthogonalArray) -> Floats:
    """Σᵥ M̃(u, v) Π 1/(1 − qⱼ) over n, for every u at once. The product is over u's unmatched columns."""
    patterns, counts = match_patterns(array, range(array.d))
    pairs = np.zeros((2,) * array.d)
    pairs[tuple(patterns.T.astype(np.intp))] = counts / array.n
    pairs[(1,) * array.d] += 1
    factors = np.array([[[1, 1], [-1 / max(q - 1, 1), float(q > 1)]] for q in array.levels])
    weights = along_axes(pairs, factors)
    return np.where(weights > _ROUNDING * along_axes(pairs, np.abs(factors)), weights, 0.0)


def enumerate_means(model: Model, array: OrthogonalArray) -> Floats:
    """Compute the mean of the outputs under every permutation of every column's symbols.

    The permutations are equally likely, so ``.mean()`` and ``.var()`` of the result check `array_variance`
    without any sampling error.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    array : OrthogonalArray
        A tiny array, with at most 2,000,000 permutations.

    Returns
    -------
    ndarray
        One mean for each of the Π qⱼ! permutations.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> model = oc.Model.from_formula("x * y * z", dict.fromkeys("xyz", (0, 1)))
    >>> array = oc.orthogonal_array(3, n=9)
    >>> means = owen.enumerate_means(model, array)
    >>> len(means), f"{means.var():.3g}"
    (216, '0.000102')
    """
    array = as_array(array, as_model(model).d)
    most = min(MAX_ENUMERATED, _MAX_ENUMERATED_RUNS // array.n)
    if sum(math.lgamma(q + 1) for q in array.levels) > math.log(most + 0.5):
        raise LimitError(
            f"{array.label} has more than the limit of {most:,} permutations; "
            "use fewer levels or columns, or array_variance."
        )
    values = np.broadcast_to(grid_values(model, array.levels), array.levels)
    images = [np.array(list(permutations(range(q)))) for q in array.levels]
    total = np.zeros([len(image) for image in images])
    for row in array.table:
        total += values[np.ix_(*(image[:, symbol] for image, symbol in zip(images, row, strict=True)))]
    return np.asarray(total.ravel() / array.n)
