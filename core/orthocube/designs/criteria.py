"""What the optimiser improves. Each criterion exchanges values between runs, within one input."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, Ints
from orthocube.designs import measures

_WARMTH = 0.3
"""The typical rise in crowding that maximin accepts, where the run's nearest neighbour counts for 1."""


class Search(ABC):
    """Points under improvement, which are changed in place. Lower scores are better.

    Attributes:
        fixed: how many leading runs never move.
        block: how many runs one step looks at.
        steps: how many steps make an effort of 1. It depends on the size alone, never on the clock.
    """

    block: int
    steps: int

    def __init__(self, points: Floats, fixed: int = 0) -> None:
        self.points, self.fixed = points, fixed
        self.n, self.d = points.shape

    @abstractmethod
    def measure(self, points: Floats) -> float:
        """Score a rearrangement of the points from scratch."""

    @abstractmethod
    def score(self) -> float:
        """The present score, give or take a constant."""

    @abstractmethod
    def step(self, j: int, rows: Ints, strata: Ints, random: np.random.Generator) -> None:
        """Exchange values of input ``j`` among those ``rows`` whose ``strata`` are equal."""

    def focus(self, random: np.random.Generator) -> int:
        """The run that the next step should begin with."""
        return int(random.integers(self.fixed, self.n))


class Maximin(Search):
    """Push the closest runs apart, steering by the sum of distance⁻³² (Morris and Mitchell 1995)."""

    def __init__(self, points: Floats, fixed: int = 0) -> None:
        super().__init__(points, fixed)
        self.block = min(self.n, max(12, 30_000 // self.n))
        work = self.block * self.n * (1 + self.d / 40)
        self.steps = int(min(18 * self.n * self.d**0.5, 3_500, 3e8 / work))
        self._lengths = np.square(points).sum(axis=1)
        self._nearest, self._neighbour = np.empty(self.n), np.empty(self.n, dtype=np.int64)
        for rows in np.array_split(np.arange(self.n), 1 + self.n // 64):
            self._refresh(rows)

    def measure(self, points: Floats) -> float:
        return Maximin(points).score()

    def score(self) -> float:
        # Two fixed runs may be the closest of all, and would then hide every gain among the others.
        return -float(self._nearest[self.fixed :].min())

    def focus(self, random: np.random.Generator) -> int:
        if random.random() < 0.25:
            return super().focus(random)
        nearest = self._nearest[self.fixed :]
        return self.fixed + int(np.argmin((nearest + 1e-12) * (1 + 0.2 * random.random(len(nearest)))))

    def step(self, j: int, rows: Ints, strata: Ints, random: np.random.Generator) -> None:
        rows = rows[strata == strata[0]]
        x = self.points[:, j]
        scale = 1 / max(float(self._nearest[rows[0]]), 1e-12)
        now = (self._squares(rows) * scale).astype(np.float32)
        along = (np.square(x[rows, None] - x) * scale).astype(np.float32)
        # An exchange leaves the distance between its own two runs as it was.
        now[:, rows[0]] = np.inf
        shift = along - along[0]
        first, second = now[0] + shift, now - shift
        first[np.arange(len(rows)), rows] = np.inf
        own = _crowding(now[0])
        before = own.sum() - own[rows] + _crowding(now).sum(axis=1)
        after = _crowding(first).sum(axis=1) + _crowding(second).sum(axis=1)
        change = after - before
        change[x[rows] == x[rows[0]]] = np.inf
        best = int(np.argmin(change))
        if change[best] < _WARMTH * random.exponential():
            self._exchange(j, rows[[0, best]])

    def _squares(self, rows: Ints) -> Floats:
        squares: Floats = (-2 * self.points[rows]) @ self.points.T
        squares += self._lengths
        squares += self._lengths[rows, None]
        squares[np.arange(len(rows)), rows] = np.inf
        return squares

    def _refresh(self, rows: Ints) -> Floats:
        squares = self._squares(rows)
        self._neighbour[rows], self._nearest[rows] = squares.argmin(axis=1), squares.min(axis=1)
        return squares

    def _exchange(self, j: int, pair: Ints) -> None:
        self.points[pair, j] = self.points[pair[::-1], j]
        self._lengths[pair] = np.square(self.points[pair]).sum(axis=1)
        bereft = np.flatnonzero((self._neighbour == pair[0]) | (self._neighbour == pair[1]))
        for run, squares in zip(pair, self._refresh(np.concatenate([pair, bereft])), strict=False):
            closer = squares < self._nearest
            self._nearest[closer], self._neighbour[closer] = squares[closer], run


def _crowding(squares: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return squares⁻¹⁶, kept within the range that single precision handles at full speed."""
    power: NDArray[np.float32] = np.reciprocal(squares.clip(0.02, 50))
    for _ in range(4):
        power *= power
    return power


class Discrepancy(Search):
    """Lower the centred L2 discrepancy. One matrix product prices every exchange in a block."""

    def __init__(self, points: Floats, fixed: int = 0) -> None:
        super().__init__(points, fixed)
        self.block = min(self.n, 128)
        work = self.block * (self.n * (self.d + 4) + 60 * self.block)
        self.steps = int(max(1, min(min(25 * self.d, 100 + 2 * self.d) * self.n / self.block, 8e8 / work)))
        self._change = 0.0

    def measure(self, points: Floats) -> float:
        return measures.squared_discrepancy(points)

    def score(self) -> float:
        return self._change

    def step(self, j: int, rows: Ints, strata: Ints, random: np.random.Generator) -> None:
        m = len(rows)
        off = np.abs(self.points[rows] - 0.5)
        single = 1 + off / 2 - off**2 / 2
        others = np.ones((m, self.n))
        for k in range(self.d):
            if k != j:
                others *= self._kernel(k, rows)
        own = others[np.arange(m), rows]
        others[np.arange(m), rows] = 0
        # cost[a, b] is what run a would add to n² × discrepancy if it held run b's value.
        kernel = self._kernel(j, rows)
        cost = 2 * others @ kernel.T + np.outer(own, 1 + off[:, j])
        cost -= np.outer(2 * self.n * single.prod(axis=1) / single[:, j], single[:, j])
        others, kernel = 2 * others[:, rows], kernel[:, rows]
        x = self.points[rows, j]
        barred = np.where(strata[:, None] == strata, 0, np.inf)
        np.fill_diagonal(barred, np.inf)
        # Half of each exchange's price for counting its own two runs as if the other had stayed put.
        fixed = barred - others * np.abs(x[:, None] - x) / 2
        for turn in range(1 + m // 4):
            half = cost - cost.diagonal()[:, None] + fixed
            change = half + half.T
            a, b = divmod(int(change.argmin()), m)
            if change[a, b] >= 0:
                if turn or change[a, b] == np.inf:
                    break
                # Nothing helps, so take a cheap step uphill and let the other inputs respond.
                a, b = divmod(int(np.argmin(change * (0.01 + random.random((m, m))))), m)
            self._change += float(change[a, b]) / self.n**2
            cost += np.outer(others[a] - others[b], kernel[b] - kernel[a])
            pair, swapped = [a, b], [b, a]
            x[pair], cost[:, pair] = x[swapped], cost[:, swapped]
            kernel[pair] = kernel[swapped]
            kernel[:, pair] = kernel[:, swapped]
            fixed[pair] = barred[pair] - others[pair] * np.abs(x[pair, None] - x) / 2
            fixed[:, pair] = fixed[pair].T
            if change[a, b] >= 0:
                break
        self.points[rows, j] = x

    def _kernel(self, k: int, rows: Ints) -> Floats:
        """1 + (|x − ½| + |y − ½| − |x − y|)/2: the lesser offset from ½ counts, if on the same side."""
        offset = self.points[:, k] - 0.5
        mine = offset[rows, None]
        kernel: Floats = np.sign(mine) * offset + 1
        np.maximum(kernel, 1, out=kernel)
        np.minimum(kernel, 1 + np.abs(mine), out=kernel)
        return kernel


class Correlation(Search):
    """Lower the sum of squared correlations, without ever ending on a larger worst one."""

    def __init__(self, points: Floats, fixed: int = 0) -> None:
        super().__init__(points, fixed)
        self.block = min(self.n, 128)
        work = 20 * self.block**2 + (self.n + self.d) * self.d
        self.steps = int(min(12 * self.d * (self.n / self.block) ** 0.5, 6e8 / work))
        deviations = points - points.mean(axis=0)
        lengths = np.linalg.norm(deviations, axis=0)
        self._scaled = deviations / np.where(lengths > 1e-12, lengths, np.inf)
        self._matrix = self._scaled.T @ self._scaled
        np.fill_diagonal(self._matrix, 0)
        self._worst = np.abs(self._matrix).max()

    def measure(self, points: Floats) -> float:
        other = Correlation(points)
        return other.score() if other._worst <= self._worst else np.inf

    def score(self) -> float:
        if np.abs(self._matrix).max() > self._worst:
            return np.inf
        return float(np.square(self._matrix).sum())

    def step(self, j: int, rows: Ints, strata: Ints, random: np.random.Generator) -> None:
        m = len(rows)
        others, x = self._scaled[rows], self._scaled[rows, j]
        others[:, j] = 0
        products = others @ others.T
        apart = products.diagonal()[:, None] + products.diagonal() - 2 * products
        allowed = strata[:, None] == strata
        order = np.arange(m)
        for _ in range(1 + m // 8):
            pull = others @ self._matrix[j]
            gap = x[:, None] - x
            change = allowed * gap * (gap * apart - 2 * (pull[:, None] - pull))
            a, b = divmod(int(change.argmin()), m)
            if not change[a, b] < 0:
                break
            self._matrix[j] -= gap[a, b] * (others[a] - others[b])
            x[[a, b]], order[[a, b]] = x[[b, a]], order[[b, a]]
        self._matrix[:, j] = self._matrix[j]
        self._scaled[rows, j] = x
        self.points[rows, j] = self.points[rows[order], j]


CRITERIA: dict[str, type[Search]] = {
    "maximin": Maximin,
    "discrepancy": Discrepancy,
    "correlation": Correlation,
}
