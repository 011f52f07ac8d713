"""The kernel of the gains, and the waves that it is made of, between the pairs of runs of a design.

The kernel is K(x, y) = 2 + 3(x² + y²) − 6 max(x, y), and wave k is φ_k(x) = √2 cos(πkx), with φ_0 = 1.
Given points have each pair of runs. A method has each kind of row pair, averaged in closed form.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.chebyshev import chebvander
from scipy.special import diric

from orthocube._common import Floats
from orthocube.designs.method import Plan

Blocks = Iterator[tuple[Floats, Floats]]
"""K in each input for some pairs of runs, (inputs, P), and their weights, (P,). A gain is the weighted sum of
the products over its inputs."""

_BLOCK = 1 << 16
"""So many values stay in the processor's cache."""


class DrawnPairs:
    """Every pair of runs in each of several designs, given as (draws, n, d)."""

    def __init__(self, designs: Floats) -> None:
        draws, self.n, self.d = designs.shape
        self.columns, self.count = designs.transpose(0, 2, 1).copy(), draws * self.n**2 // 2

    def blocks(self, inputs: Sequence[int]) -> Blocks:
        """Each run is paired with the one h places on, round the design. Lags h and n − h are alike."""
        n, lags = self.n, np.arange(self.n // 2 + 1)
        weights = np.where(2 * lags % n, 2, 1) / (n * len(self.columns))
        step = max(1, _BLOCK // (n * len(inputs)))
        for design in self.columns:
            x = np.tile(design[list(inputs)], 2)
            squares, sixes = (sliding_window_view(part, n, axis=1) for part in (1 + 3 * x**2, 6 * x))
            for start in lags[::step]:
                some = slice(start, min(start + step, len(lags)))
                kernel = np.add(squares[:, :1], squares[:, some], order="C")
                kernel -= np.maximum(sixes[:, :1], sixes[:, some])
                yield kernel.reshape(len(inputs), -1), weights[some].repeat(n)

    def spectrum(self, i: int, j: int, waves: int) -> Floats:
        """(waves, waves). cos(πkx) is the k-th Chebyshev polynomial of cos(πx)."""
        total, scale = np.zeros((waves, waves)), np.where(np.arange(waves), 2, 1)
        for design in self.columns:
            parts = np.array_split(np.cos(np.pi * design[[i, j]]), 1 + self.n // 4096, axis=1)
            total += sum(chebvander(x, waves - 1).T @ chebvander(y, waves - 1) for x, y in parts) ** 2
        return total * np.outer(scale, scale) / (self.n * len(self.columns))


class AveragePairs:
    """The kinds of row pair that a method draws, and last a run with itself."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.n, self.d = plan, plan.n, plan.d
        none = np.zeros((0, plan.d), dtype=np.int64), np.zeros(0)
        self.kinds, counts = none if plan.method._pairs is None else plan.method._pairs(plan, plan.d).kinds()
        self.weights, self.count = np.append(counts / plan.n, 1), len(counts) + 1

    def blocks(self, inputs: Sequence[int]) -> Blocks:
        """One block holds them all."""
        yield np.array([column[:, 0] for column in self._columns(inputs, 1)]), self.weights

    def spectrum(self, i: int, j: int, waves: int) -> Floats:
        """(waves, waves)."""
        x, y = self._columns((i, j), waves)
        x[:, 0] = y[:, 0] = 1
        return (x.T * self.weights) @ y

    def _columns(self, inputs: Sequence[int], waves: int) -> Iterator[Floats]:
        """For each input, (kinds, waves) mean products, as in ``_Products``."""
        pairs = self.plan.method._pairs and self.plan.method._pairs(self.plan, self.d)
        for j in inputs:
            products = np.ones((self.count, waves))
            if pairs:
                is_centered = self.plan.centered and pairs.radices
                column = _Products(waves, math.prod(pairs.radices[j]) if is_centered and pairs.radices else 0)
                table = np.array(pairs.matrices(j, column), dtype=np.float64) + column.within_one_of(1)
                products[:-1], products[-1] = table[self.kinds[:, j]], table[-1] if column.centers else 1
            yield products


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
