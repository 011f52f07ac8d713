"""How well points fill the unit cube. A measure that is undefined for them is None."""

import numpy as np
from scipy.spatial import KDTree

from orthocube._common import Floats
from orthocube.errors import LimitError

MAX_PAIR_WORK = 4_000_000_000
"""The largest n² × d for a measure that visits every pair of runs."""

_TREE_INPUTS = 6
DISCREPANCIES = {"centered": "CD", "wrap-around": "WD", "mixture": "MD"}


def _check_pair_work(what: str, points: Floats) -> None:
    n, d = points.shape
    if n * n * d > MAX_PAIR_WORK:
        most = int((MAX_PAIR_WORK / d) ** 0.5)
        raise LimitError(f"{what} is limited to {most:,} runs of {d} inputs; got {n:,}. Measure a subset.")


def correlations(points: Floats) -> Floats:
    """Return Pearson's (d, d) matrix, with NaN in the row and column of an input that never varies."""
    deviations = points - points.mean(axis=0)
    products = deviations.T @ deviations
    scale = np.sqrt(np.diag(products))
    scale[(np.ptp(points, axis=0) == 0) | (scale < 1e-150)] = np.nan
    matrix: Floats = np.clip(products / np.outer(scale, scale), -1, 1)
    return matrix


def largest_correlation(matrix: Floats) -> float | None:
    """Return the largest absolute correlation between two different inputs."""
    pairs = np.abs(matrix[np.triu_indices(len(matrix), 1)])
    pairs = pairs[~np.isnan(pairs)]
    return float(pairs.max()) if pairs.size else None


def nearest_distances(points: Floats) -> Floats | None:
    """Return each run's Euclidean distance to its nearest neighbour."""
    if len(points) < 2:
        return None
    if points.shape[1] > _TREE_INPUTS:
        _check_pair_work("The distance between runs", points)
    # A tree cannot split repeated runs, so searching among many of them would be quadratic.
    distinct, which, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    nearest = np.asarray(KDTree(distinct).query(distinct, k=2)[0])[:, 1]
    distances: Floats = np.where(counts > 1, 0.0, nearest)[which.ravel()]
    return distances


def squared_discrepancy(points: Floats, kind: str = "centered") -> float:
    """Return the square of one of Hickernell's L2 discrepancies."""
    from scipy.stats import qmc

    _check_pair_work("Discrepancy", points)
    return float(qmc.discrepancy(np.array(points, order="C"), method=DISCREPANCIES[kind]))  # type: ignore[arg-type]


def maxpro(points: Floats) -> float | None:
    """Return ψ = (mean over pairs of runs of 1 / Π (x − y)²)^(1/d), of Joseph, Gul and Ba (2015).

    It is infinite if two runs share a value of any input.
    """
    n, d = points.shape
    if n < 2:
        return None
    _check_pair_work("MaxPro", points)
    # A product of 16 gaps cannot underflow, and one logarithm for each costs far less than 16.
    parts = np.array_split(points.T.copy(), range(16, d, 16))
    total = -np.inf
    for i in range(1, n):
        products = np.abs([(part[:, :i] - part[:, i, None]).prod(axis=0) for part in parts])
        if not products.all():
            return np.inf
        logs = -2 * np.log(products).sum(axis=0)
        total = np.logaddexp(total, logs.max() + np.log(np.exp(logs - logs.max()).sum()))
    return float(np.exp((total - np.log(n * (n - 1) / 2)) / d))
