"""Functions written as sums of products, Σ_a c_a Π_j g_aj(u_j): the form that theory can use exactly."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, Ints

Values: TypeAlias = NDArray[Any]
"""Real or complex numbers. Complex terms come in conjugate pairs, so their sum is real."""

Factor: TypeAlias = Callable[[Floats], Values]


@dataclass(frozen=True, eq=False)
class Basis:
    """The functions of one input that a sum of products uses.

    Attributes:
        evaluate: takes m places in the unit interval to a (size, m) table whose row 0 is all ones.
        breaks: where in (0, 1) the functions have a kink or a jump.
        steep_ends: whether they may be singular at 0 or 1, so that quadrature must crowd there.
    """

    evaluate: Callable[[Floats], Values]
    breaks: tuple[float, ...] = ()
    steep_ends: bool = False


@dataclass(frozen=True, eq=False)
class ProductSum:
    """Term a is ``coefficients[a]`` times, for each input j, function ``index[a, j]`` of ``bases[j]``."""

    bases: tuple[Basis, ...]
    index: Ints
    coefficients: Values

    def __call__(self, points: Floats) -> Floats:
        tables = [basis.evaluate(points[:, j]) for j, basis in enumerate(self.bases)]
        return np.asarray((self.coefficients @ term_values(tables, self.index)).real)


def term_values(tables: Sequence[Values], index: Ints) -> Values:
    """(terms, m): each term's product, given each input's table of function values."""
    values = np.ones((len(index), tables[0].shape[1]), dtype=np.result_type(*tables))
    for j, table in enumerate(tables):
        used = np.flatnonzero(index[:, j])
        # Long rows are multiplied in place, one at a time, which saves three copies of them all.
        for rows in used.tolist() if values.shape[1] >= 1024 else [used]:
            values[rows] *= table[index[rows, j]]
    return values


def _stacked(factors: Sequence[Factor], u: Floats) -> Values:
    return np.stack([np.ones_like(u), *(factor(u) for factor in factors)])


def product_sum(
    d: int,
    terms: Sequence[tuple[complex, Mapping[int, Factor]]],
    breaks: Sequence[float] = (),
) -> ProductSum:
    """Build the form from (coefficient, {input: factor}) terms. Factors take the unit interval."""
    factors: list[dict[Factor, int]] = [{} for _ in range(d)]
    index = np.zeros((len(terms), d), dtype=np.int64)
    for a, (_, product) in enumerate(terms):
        for j, factor in product.items():
            index[a, j] = factors[j].setdefault(factor, len(factors[j]) + 1)
    bases = tuple(Basis(partial(_stacked, tuple(column)), tuple(breaks)) for column in factors)
    return ProductSum(bases, index, np.array([coefficient for coefficient, _ in terms]) * 1.0)
