"""The exact variance of the mean of a sum of products, from the kinds of row pair in a design.

This is Owen's (1994) Theorem 2, extended from arrays to any design whose pairs of runs fall into kinds.
docs/mathematics.md derives it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.designs.row_pairs import RowPairs
from orthocube.effects.expansion import Expansion
from orthocube.effects.moments import Moments
from orthocube.errors import LimitError
from orthocube.models.products import Values

ORDERS = 4
"""Effects of this order and above are reported together."""

_MOST_WORK = 100_000_000
"""Kinds of row pair × pairs of terms × inputs: a few seconds."""
_ROUNDINGS = 4
"""The sum over pairs of runs is good to about this many roundings of the variance that it starts from."""
_CLEAR = 30
"""A variance this many times its rounding error is good to a few per cent at worst."""


def variance_by_order(expansion: Expansion, columns: Sequence[Moments], pairs: RowPairs, n: int) -> Floats:
    """(ORDERS,): the parts of the variance. ``columns`` holds each input's moments on its finest cells.

    Raises:
        LimitError: if the sum is too long, or its result is lost in rounding.
    """
    within = np.zeros(ORDERS) if pairs.radices is None else _within_cells(expansion, columns, n)
    if pairs.balanced >= len(columns) or (n == 1 and pairs.radices):
        return within
    # A large net cancels all but n⁻³ of its terms, which can take more digits than a float has.
    for precision in (np.float64, np.longdouble):
        between, rounding = _between_cells(expansion, columns, pairs, n, precision)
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


def _between_cells(
    expansion: Expansion,
    columns: Sequence[Moments],
    pairs: RowPairs,
    n: int,
    precision: type[np.floating[Any]],
) -> tuple[Floats, float]:
    """All but the places within cells, as a sum over pairs of runs; and that sum's rounding error."""
    (patterns, counts), terms = pairs.kinds(), len(expansion.weights)
    if len(patterns) * terms * len(columns) > _MOST_WORK:
        raise LimitError("The runs meet in too many patterns to count.")
    choices = [_with_precision(np.asarray(pairs.matrices(j, x)), precision) for j, x in enumerate(columns)]
    table, (lengths, sizes, _) = np.concatenate(choices, axis=None), np.array([m.shape for m in choices]).T
    starts = np.cumsum(lengths * sizes**2) - lengths * sizes**2
    # An input that is in neither of two terms changes nothing, so each pair of terms takes only its own.
    is_idle = (expansion.left == 0) & (expansion.right == 0)
    inputs = np.argsort(is_idle, axis=0, kind="stable")[: (~is_idle).sum(axis=0).max(initial=1)]
    entries = np.take_along_axis(expansion.left * sizes[:, None] + expansion.right, inputs, axis=0)
    short = replace(expansion, means=np.take_along_axis(expansion.means, inputs, axis=0))

    def by_order(kinds: Ints) -> Floats:
        """(ORDERS, P) for P kinds, each given by its matrix in every column."""
        matrices = starts + kinds % lengths * sizes**2
        return short.by_order(list(table.take(matrices[:, inputs] + entries).swapaxes(0, 1)), ORDERS)

    own = by_order(np.full((1, len(columns)), -1))[:, 0]
    parts, step = [n * own[:, None]], max(1, 8192 // terms)
    for start in range(0, len(patterns), step):
        parts.append(by_order(patterns[start : start + step]) * counts[start : start + step])
    orders = np.hstack(parts).sum(axis=1) / n**2
    rounding = _ROUNDINGS * np.finfo(precision).eps * np.abs(own)
    # Balanced orders cancel exactly in theory, but only to rounding in the sum.
    balanced = slice(min(pairs.balanced, ORDERS - 1))
    orders[balanced] = rounding[balanced] = 0
    orders[orders < np.maximum(rounding, 1e-13 * own / n)] = 0
    return orders.astype(np.float64), float(rounding.sum())


def _with_precision(values: Values, precision: type[np.floating[Any]]) -> Values:
    return values.astype(np.promote_types(np.complex64, precision) if np.iscomplexobj(values) else precision)
