"""The kernel of the gains, and the waves that it is made of, between the pairs of runs of a design.

The kernel is K(x, y) = 2 + 3(x² + y²) − 6 max(x, y), and wave k is φ_k(x) = √2 cos(πkx), with φ_0 = 1.
Given points have each pair of runs. A method has each kind of row pair, averaged in closed form.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.chebyshev import chebvander
from scipy.special import diric

from orthocube._common import Floats
from orthocube.designs.method import Plan

Blocks = Iterator[tuple[Floats, Floats | float]]
"""K in each input for P pairs of runs, (P, inputs), and their weights, as one number or (P, 1). A gain is the
weighted sum of the products over its inputs."""

_BLOCK = 1 << 15
"""This many values stay in the processor's cache."""


class DrawnPairs:
    """Every pair of runs in each of several designs, given as (draws, n, d)."""

    def __init__(self, designs: Floats) -> None:
        self.designs, (self.draws, self.n, self.d) = designs, designs.shape
        self.count = self.draws * self.n**2 // 2

    def blocks(self, inputs: Sequence[int]) -> Blocks:
        """Each run is paired with the one h places on, round the design. Lags h and n − h are alike."""
        n, d, step = self.n, len(inputs), 1 + _BLOCK // len(inputs)
        edges = sorted({0, *range(1, (n + 1) // 2, 1 + step // n), (n + 1) // 2, n // 2 + 1})
        stretches = [slice(d * run, d * (run + step)) for run in range(0, n, step)]
        for design in self.designs:
            x = np.tile(design[:, inputs].ravel(), 2)
            squares, sixes = (sliding_window_view(part, n * d)[::d] for part in (1 + 3 * x**2, 6 * x))
            for (start, stop), some in product(pairwise(edges), stretches):
                kernel = squares[0, some] + squares[start:stop, some]
                kernel -= np.maximum(sixes[0, some], sixes[start:stop, some])
                yield kernel.reshape(-1, d), (2 if 2 * start % n else 1) / (n * self.draws)

    def spectrum(self, i: int, j: int, waves: int) -> Floats:
        """(waves, waves). cos(πkx) is the k-th Chebyshev polynomial of cos(πx)."""
        total, scale = np.zeros((waves, waves)), np.where(np.arange(waves), 2, 1)
        for design in self.designs:
            parts = np.array_split(np.cos(np.pi * design.T[[i, j]]), 1 + self.n // _BLOCK, axis=1)
            total += sum(x.T @ y for x, y in (chebvander(part, waves - 1) for part in parts)) ** 2
        return np.asarray(total * np.outer(scale, scale) / (self.n * self.draws))


class AveragePairs:
    """The kinds of row pair that a method draws, and last a run with itself. Independent runs add nothing."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.n, self.d, self.draws = plan, plan.n, plan.d, None
        pairs, none = plan.method._pairs, np.zeros(0, dtype=np.int64)
        self.kinds, counts = pairs(plan, plan.d).kinds() if pairs else (none, none)
        self.weights, self.count = np.append(counts / plan.n, 1)[:, None], len(counts) + 1

    def blocks(self, inputs: Sequence[int]) -> Blocks:
        """One block holds every kind of pair."""
        yield np.hstack([self._products(j, 1) for j in inputs]), self.weights

    def spectrum(self, i: int, j: int, waves: int) -> Floats:
        """(waves, waves): the expected squared error on each product of two waves."""
        x, y = self._products(i, waves), self._products(j, waves)
        x[:, 0] = y[:, 0] = 1
        return np.asarray((x * self.weights).T @ y)

    def _products(self, j: int, waves: int) -> Floats:
        """(kinds, waves): input j's mean products. A uniform run has 1 with itself."""
        plan, products = self.plan, np.ones((self.count, waves))
        if plan.method._pairs is not None:
            pairs = plan.method._pairs(plan, self.d)
            column = _Products(waves, math.prod(pairs.radices[j]) if plan.centered and pairs.radices else 0)
            table = np.array(pairs.matrices(j, column), dtype=np.float64) + column.within_one_of(1)
            products[:-1], products[-1] = table[self.kinds[:, j]], table[-1] if column.centers else 1
        return products


@dataclass(frozen=True)
class _Products:
    """The ``Integrals`` of K(x, y), at index 0, and of φ_k(x) φ_k(y), at each later index k.

    Attributes:
        waves: how many indices there are.
        centers: the runs sit at the centres of so many cells; 0 if they may be anywhere.
    """

    waves: int
    centers: int

    def within_one_of(self, groups: int) -> Floats:
        """The means for x and y that are independent within the same one of so many equal intervals."""
        k, c = np.arange(1, self.waves), self.centers
        damping = diric(np.pi * k / c, c // groups) if c else np.sinc(k / (2 * groups))
        squares = 1 + (k % groups == 0) * (-1) ** (k // groups)
        return np.append(1 - 1 / groups + ((groups - 0.5) / c**2 if c else 0), squares * damping**2)

    def between(self, groups: int | None = None) -> Floats:
        assert groups is not None
        return self.among(1, groups)

    def among(self, groups: int, parts: int) -> Floats:
        return self.within_one_of(groups * parts) - self.within_one_of(groups)

    def lagged(self, n: int, *, tent: bool) -> Floats:
        t, rate = np.arange(n + 1)[:, None] / n, np.pi * np.arange(1, self.waves)
        # Without the tent, this is the part from x below 1 − t. The rest is the same at the opposite lag.
        half = np.cos(2 * rate * t) / 2 if tent else (1 - t) * np.cos(rate * t) - np.sin(rate * t) / rate
        return np.hstack([1 - 6 * t * (1 - t), half + half[::-1]])[:n]
