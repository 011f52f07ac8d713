"""The exact variance of the mean of a sum of products, for any design that is made of digits.

This is Owen's (1994) Theorem 2, extended from cell centres to jittered points and from one digit to many.
docs/mathematics.md derives it.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from orthocube._common import Floats
from orthocube.designs.digits import Digits
from orthocube.effects.expansion import Expansion
from orthocube.effects.moments import Moments
from orthocube.errors import LimitError
from orthocube.models.products import Values

ORDERS = 4
"""Effects of this order and above are reported together."""

_MOST_WORK = 100_000_000
"""Patterns of shared digits × pairs of terms × inputs: a few seconds."""
_ROUNDINGS = 4
"""The sum over pairs of runs is good to about so many roundings of the variance that it starts from."""
_CLEAR = 30
"""A variance this many times its rounding error is good to a few per cent at worst."""


def variance_by_order(expansion: Expansion, columns: Sequence[Moments], digits: Digits, n: int) -> Floats:
    """(ORDERS,): the parts of the variance. ``columns`` holds each input's moments on its finest cells.

    Raises:
        LimitError: if the sum is too long, or its result is lost in rounding.
    """
    within = _within_cells(expansion, columns, n)
    if digits.balanced >= len(columns) or n == 1:
        return within
    # A large net cancels all but n⁻³ of its terms, which can take more digits than a float has.
    for precision in (np.float64, np.longdouble):
        between, rounding = _between_cells(expansion, columns, digits, n, precision)
        if (within + between).sum() >= _CLEAR * rounding:
            return within + between
    # In a small design, so little variance can only mean that every cell's mean cancels.
    if n**3 * np.finfo(precision).eps * _ROUNDINGS * _CLEAR < 1:
        return within + between
    raise LimitError("The variance is too small to tell from rounding.")


def _within_cells(expansion: Expansion, columns: Sequence[Moments], n: int) -> Floats:
    """Each point's place within its cell is independent of every other's."""
    between = [expansion.gather(j, column.between()) for j, column in enumerate(columns)]
    within = [expansion.gather(j, column.within) for j, column in enumerate(columns)]
    both = [coarse + fine for coarse, fine in zip(between, within, strict=True)]
    orders = expansion.by_order(both, ORDERS) - expansion.by_order(between, ORDERS)
    # Main effects shrink as n⁻³, which that difference would lose to rounding.
    orders[0] = expansion.by_order(within, 2)[0]
    return orders / n


def _kernels(column: Moments, radices: Sequence[int], precision: type[np.floating[Any]]) -> list[Values]:
    """The covariance of two runs' cell means when they share exactly 0, 1, ... or all leading digits.

    They have in common what the shared digits decide. The next digit is drawn without replacement.
    """
    dtype = np.promote_types(column.cell_means.dtype, precision)
    shared: Values = np.zeros(column.within.shape, dtype=dtype)
    kernels = []
    for k, radix in enumerate(radices):
        added = column.among(math.prod(radices[:k]), radix).astype(dtype)
        kernels.append(shared - added / max(radix - 1, 1))
        shared = shared + added
    return [*kernels, shared]


def _between_cells(
    expansion: Expansion,
    columns: Sequence[Moments],
    digits: Digits,
    n: int,
    precision: type[np.floating[Any]],
) -> tuple[Floats, float]:
    """The choice of cells, as a sum over pairs of runs; and that sum's rounding error."""
    (patterns, counts), pairs = digits.pairs(), len(expansion.weights)
    if len(patterns) * pairs * len(columns) > _MOST_WORK:
        raise LimitError("The runs meet in too many patterns to count.")
    choices = [
        np.array([expansion.gather(j, kernel) for kernel in _kernels(column, digits.radices[j], precision)])
        for j, column in enumerate(columns)
    ]
    own = expansion.by_order([choice[-1] for choice in choices], ORDERS)
    parts, step = [n * own[:, None]], max(1, 8192 // pairs)
    for start in range(0, len(patterns), step):
        chunk = patterns[start : start + step]
        kernels = [choice[chunk[:, j]] for j, choice in enumerate(choices)]
        parts.append(expansion.by_order(kernels, ORDERS) * counts[start : start + step])
    orders = np.hstack(parts).sum(axis=1) / n**2
    rounding = _ROUNDINGS * np.finfo(precision).eps * np.abs(own)
    # Balanced orders cancel exactly in theory, but only to rounding in the sum.
    balanced = slice(min(digits.balanced, ORDERS - 1))
    orders[balanced] = rounding[balanced] = 0
    orders[orders < np.maximum(rounding, 1e-13 * own / n)] = 0
    return orders.astype(np.float64), float(rounding.sum())
