"""Bins that leave no false gaps when values are discrete. Workers use this, so it imports no Bokeh."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_ROUNDING = 1e-9
"""Values closer than this share of their range are one value."""
_LAST_PLACES = 32
"""Nor do values differ that are within this many units of their last place, as sums in two orders are."""
_WIDENINGS = (1, 1.5, 2, 3, 4)
"""A gap that bins four times as wide do not close is a true feature, and stays."""
_TAIL = 0.05
"""Empty bins are to be expected among this share of the values, at either end."""


def histogram(values: ArrayLike, width: float) -> tuple[NDArray[Any], NDArray[Any]]:
    """The counts and edges of equal bins over all the values, this wide unless that leaves false gaps.

    Values on a lattice, such as the shares k / n of runs that fail, get the same number of its points in
    every bin. Other values that repeat get bins wide enough to close the gaps between them.
    """
    ordered = np.sort(np.asarray(values, dtype=np.float64), axis=None)
    low, span = ordered[0], ordered[-1] - ordered[0]
    blur = _LAST_PLACES * np.spacing(abs(low))
    width = max(width, 4 * blur)
    if span <= blur:
        return np.array([len(ordered)]), low + width * np.array([-0.5, 0.5])
    gaps = np.diff(ordered)
    gaps = gaps[gaps > max(_ROUNDING * span, min(blur, gaps.max() / 2))]
    if len(gaps) > 0.9 * len(ordered):
        return np.histogram(ordered, _edges(low, span, width, 0.0))
    multiples = gaps / gaps.min()
    step = float(gaps.min()) if np.allclose(multiples, multiples.round(), rtol=0, atol=1e-3) else 0.0
    tried = [np.histogram(ordered, _edges(low, span, width * factor, step)) for factor in _WIDENINGS]
    return next((found for found in tried if not _has_gap(found[0])), tried[0])


def strata_histogram(strata: NDArray[Any], bars: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """The edges and the densities of at most so many bars, from each run's place among n strata.

    Each bar spans whole strata, so that a Latin input has density 1 in all of them at any n.
    """
    n = len(strata)
    edges = np.unique(np.arange(bars + 1) * n // bars)
    return edges / n, np.add.reduceat(np.bincount(strata, minlength=n), edges[:-1]) / np.diff(edges)


def _edges(low: float, span: float, width: float, step: float) -> NDArray[Any]:
    """Halfway between the points of a lattice with this step or, with no step, from end to end."""
    if not step:
        edges = np.linspace(low, low + span, max(round(span / width), 1) + 1)
        edges[-1] = np.nextafter(edges[-1], np.inf)  # The sum may round to just under the largest value.
        return edges
    width = step * max(round(width / step), 1)
    return low - step / 2 + width * np.arange(math.ceil((span + step / 2) / width) + 1)


def _has_gap(counts: NDArray[Any]) -> bool:
    share_below = np.cumsum(counts) / counts.sum()
    return bool(np.any((counts == 0) & (share_below > _TAIL) & (share_below < 1 - _TAIL)))
