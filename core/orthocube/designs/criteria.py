"""What the optimiser improves.

Every criterion steers by an energy that is a sum over pairs of runs. With one input singled out, a
pair's energy is a factor from the other inputs times a factor from that one. Rearranging the input's
values is then a quadratic assignment problem, which is all that the search needs to know.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from orthocube._common import Floats
from orthocube.designs.measures import squared_discrepancy

BLOCK = 128
"""The most runs that one step of the search looks at."""


class Term(NamedTuple):
    """The factors of an energy between the first m runs (rows) and all runs (columns).

    A run's factors with itself are ignored. Columns past the first m never move, so they may also stand
    for sums over runs, or for energy that a run has alone.

    Attributes:
        others: the factor from the other inputs, which stays with the run.
        own: the factor from the chosen input, which moves with its value.
    """

    others: Floats
    own: Floats


class Criterion(ABC):
    """One aim of the search, for rearrangements of the given points whose first ``fixed`` runs stay.

    Attributes:
        label: the aim in plain words.
        measures: the attributes of an ``Audit`` that it improves, each with its name in a sentence.
        passes: how often a step evaluates its block's exchanges.
        temperature: the most that it starts at, relative to the energy of a typical run's best exchange.
        crowding: each run's energy when last scored, if the most crowded runs should move first.
    """

    label: ClassVar[str]
    measures: ClassVar[dict[str, str]]
    passes, temperature = 1, 1.5
    crowding: Floats | None = None

    def __init__(self, points: Floats, fixed: int = 0) -> None:
        self.n, self.d = points.shape
        self.fixed, self.block = fixed, min(self.n, BLOCK)

    def steps(self) -> float:
        """How many steps make an effort of 1. It depends on the size alone, never on the clock."""
        return float(min(40 * self.n, 600 / (1 + self.n / BLOCK) ** 0.5))

    @abstractmethod
    def score(self, points: Floats) -> float:
        """Judge a rearrangement from scratch. Lower is better."""

    def rescore(self, points: Floats, change: float) -> float:
        """The score, give or take a constant, once the energy has changed by ``change`` in all."""
        return self.score(points)

    @abstractmethod
    def terms(self, points: Floats, j: int, m: int) -> list[Term]:
        """The energy of the first ``m`` runs, with input ``j`` singled out."""


class Maximin(Criterion):
    """Push the closest runs apart, steering by the sum of exp(−rate × distance²)."""

    label = "Keep runs apart (maximin)"
    measures: ClassVar = {"min_distance": "smallest distance"}
    _scored = 0

    def steps(self) -> float:
        # A small design's best pattern is rare, and its steps are cheap.
        return max(super().steps(), min(10 * self.n**2, 50_000 / (self.n * self.d)))

    def score(self, points: Floats) -> float:
        blocks = range(0, self.n, BLOCK)
        nearest = np.concatenate([_squared_distances(points, i, BLOCK).min(axis=1) for i in blocks])
        # Two fixed runs may be the closest of all, and would then hide every gain among the others.
        free = np.sort(nearest[self.fixed :])
        # A gentle energy leads a small design to its best pattern; a steep one singles out the closest
        # runs of a large design. Past 24, rounding would swamp the changes in energy.
        # Neither is always least at the best pattern, so a small design gets each in turn.
        self._scored += 1
        steepness = min(self.d * max(1 + 1.5 * (self._scored // 50 % 3), self.n / 14), 24)
        self._rate = steepness / max(free[len(free) // 4], 1e-12)
        self.crowding = self._energy(nearest)
        return -float(free[0])

    def terms(self, points: Floats, j: int, m: int) -> list[Term]:
        own = np.square(points[:m, j, None] - points[:, j])
        return [Term(self._energy(_squared_distances(points, 0, m) - own), self._energy(own))]

    def _energy(self, squares: Floats) -> Floats:
        # The bound keeps products clear of subnormal numbers, which are slow.
        energy: Floats = np.exp(np.maximum(-self._rate * squares, -300))
        return energy


def _squared_distances(points: Floats, first: int, m: int) -> Floats:
    """From the ``m`` runs that begin at ``first`` to every other run."""
    lengths = np.einsum("ij,ij->i", points, points)
    squares: Floats = (-2 * points[first : first + m]) @ points.T
    squares += lengths
    squares += lengths[first : first + m, None]
    np.fill_diagonal(squares[:, first:], np.inf)
    return squares


class MaxPro(Criterion):
    """Lower the sum of 1 / Π (x − y)² (Joseph, Gul and Ba 2015)."""

    label = "Apart in every view (MaxPro)"
    measures: ClassVar = {"maxpro": "MaxPro criterion"}

    def steps(self) -> float:
        return min(super().steps(), 6e8 / (self.block * self.n * self.d))

    def score(self, points: Floats) -> float:
        m = 1 + 2**15 // self.n  # So many runs' pairs fit in the processor's cache.
        self.crowding = np.concatenate([_closeness(points, i, m).sum(axis=1) for i in range(0, self.n, m)])
        return float(self.crowding.sum())

    def terms(self, points: Floats, j: int, m: int) -> list[Term]:
        return [Term(_closeness(np.delete(points, j, axis=1), 0, m), _closeness(points[:, [j]], 0, m))]


def _closeness(points: Floats, first: int, m: int) -> Floats:
    """1 / Π (4.5 (x − y))² from the ``m`` runs that begin at ``first`` to every other run.

    The geometric mean of a random gap is 1/4.5, so the product stays in range however many the inputs.
    A tie counts as a tiny gap, so that the rest of the design can still be improved.
    """
    block = points[first : first + m]
    product = np.ones((len(block), len(points)))
    for mine, column in zip(block.T, points.T, strict=True):
        product *= (4.5 * mine[:, None] + 1e-12) - 4.5 * column
    np.fill_diagonal(product[:, first:], np.inf)
    return 1 / (product * product + 1e-200)


class Discrepancy(Criterion):
    """Lower the centred L2 discrepancy. The energy is n²/2 times its square, less a constant."""

    label = "Fill evenly (discrepancy)"
    measures: ClassVar = {"discrepancy": "squared centred discrepancy"}
    passes = 3

    def steps(self) -> float:
        work = self.block * (self.n * (self.d + 4) + 60 * self.block)
        return float(min(min(20 * self.d, 50 + 6 * self.d) * self.n / self.block, 7e8 / work))

    def score(self, points: Floats) -> float:
        return squared_discrepancy(points)

    def rescore(self, points: Floats, change: float) -> float:
        return float(2 * change / self.n**2)

    def terms(self, points: Floats, j: int, m: int) -> list[Term]:
        offsets = np.subtract(points.T, 0.5, order="C")
        others = np.ones((m, self.n))
        for column in np.delete(offsets, j, axis=0):
            others *= _kernel(column, m)
        sizes = np.abs(offsets[:, :m])
        alone = np.array([1 + sizes, 1 + sizes / 2 - sizes**2 / 2])
        rest = alone.prod(axis=1) / alone[:, j] * [[0.5], [-self.n]]
        return [Term(np.hstack([others, rest.T]), np.hstack([_kernel(offsets[j], m), alone[:, j].T]))]


def _kernel(offsets: Floats, m: int) -> Floats:
    """1 + (|x − ½| + |y − ½| − |x − y|)/2: the lesser offset from ½ counts, if on the same side."""
    mine = offsets[:m, None]
    kernel: Floats = np.sign(mine) * offsets + 1
    return kernel.clip(1, 1 + np.abs(mine), out=kernel)


class Correlation(Criterion):
    """Lower the sum of squared correlations, without ever ending on a larger worst one."""

    label = "Lower the correlations"
    measures: ClassVar = {"max_correlation": "largest correlation"}
    temperature = 0.05

    def __init__(self, points: Floats, fixed: int = 0) -> None:
        super().__init__(points, fixed)
        self._mean, spread = points.mean(axis=0), points.std(axis=0)
        self._length = np.where(spread > 1e-12, spread, np.inf) * self.n**0.5
        self._worst = self.sizes(points).max()

    def steps(self) -> float:
        work = 40 * self.block**2 + (self.n + self.d) * self.d
        return float(min(36 * self.d * (self.n / self.block) ** 0.5, 6e8 / work))

    def sizes(self, points: Floats) -> Floats:
        """The absolute correlations, with 0 on the diagonal and for an input that never varies."""
        scaled = (points - self._mean) / self._length
        sizes: Floats = np.abs(scaled.T @ scaled) * (1 - np.eye(self.d))
        return sizes

    def score(self, points: Floats) -> float:
        sizes = self.sizes(points)
        return float(np.square(sizes).sum()) if sizes.max() <= self._worst else np.inf

    def terms(self, points: Floats, j: int, m: int) -> list[Term]:
        scaled = (points - self._mean) / self._length
        x = scaled[:, j].copy()
        scaled[:, j] = 0
        block = scaled[:m]
        others = [block @ block.T, block @ (x[m:] @ scaled[m:]), np.square(block).sum(axis=1) / 2]
        return [Term(np.column_stack(others), np.column_stack([np.outer(x[:m], x[:m]), x[:m], x[:m] ** 2]))]


class OrthogonalMaximin(Maximin):
    """Raise the smallest distance × (1 − the largest correlation)⁵, steering by both energies."""

    label = "Apart and uncorrelated"
    measures: ClassVar = Maximin.measures | Correlation.measures

    def __init__(self, points: Floats, fixed: int = 0) -> None:
        super().__init__(points, fixed)
        self._correlation = Correlation(points)

    def score(self, points: Floats) -> float:
        return super().score(points) * float(1 - self._correlation.sizes(points).max()) ** 10

    def terms(self, points: Floats, j: int, m: int) -> list[Term]:
        [apart], [(others, own)] = super().terms(points, j, m), self._correlation.terms(points, j, m)
        # Measured against a run's mean crowding, a correlation of 1/n weighs the same at any size.
        return [apart, Term(2 * self.n**2 * np.vdot(*apart) / m * others, own)]


CRITERIA: dict[str, type[Criterion]] = {
    "maximin": Maximin,
    "maxpro": MaxPro,
    "orthogonal-maximin": OrthogonalMaximin,
    "discrepancy": Discrepancy,
    "correlation": Correlation,
}
"""What ``optimize`` can improve, by name. Each has a ``label`` and its ``measures``."""
