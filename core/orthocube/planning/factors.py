"""The classical analysis of variance, for runs in which every input has few levels."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
from scipy.special import fdtrc, fdtri

from orthocube._common import Floats, Ints, read_only
from orthocube._display import Printable, Summary, prints_anywhere
from orthocube.effects.decomposition import Anova
from orthocube.models.inputs import Input
from orthocube.models.products import Basis, ProductSum
from orthocube.planning.figures import Figure, rounding_margin
from orthocube.planning.indices import Indices, found
from orthocube.variance.intervals import student

MOST_LEVELS = 12
_MOST_VALUES = 4_000_000
"""Runs × contrasts."""
_ORTHOGONAL = 1e-9
_LACK_OF_FIT = 0.01
_NO_ERROR = 1e-20
"""A smaller share of the sum of squares is rounding."""


@prints_anywhere
@dataclass(frozen=True)
class Source:
    """One row of the table: a factor, or the interaction of several.

    Attributes:
        inputs: its columns.
        share: its sum of squares over the total.
        f, p: the F test; None if no error is left to test against.
    """

    inputs: tuple[int, ...]
    name: str
    degrees_of_freedom: int
    sum_of_squares: float
    share: float
    f: float | None
    p: float | None


@prints_anywhere
@dataclass(frozen=True, eq=False)
class Levels:
    """One factor's levels, and the mean output, the runs and the 95 % half-width (or None) at each."""

    values: Floats
    means: Floats
    counts: Ints
    margins: Floats | None


@dataclass(frozen=True, eq=False, repr=False)
class FactorTable(Printable):
    """Sums of squares and level means.

    Attributes:
        rows: every factor, then each pair whose interaction the runs keep apart from all other rows.
        error_degrees_of_freedom, error_sum_of_squares: what those leave: noise, and any other interaction.
        levels: for each factor.
        is_orthogonal: whether the factors are balanced. If not, each one's sum is what it adds to the others.
    """

    rows: tuple[Source, ...]
    error_degrees_of_freedom: int
    error_sum_of_squares: float
    levels: tuple[Levels, ...]
    is_orthogonal: bool

    def _summary(self) -> Summary:
        rows: list[list[object]] = [
            [row.name, row.degrees_of_freedom, row.sum_of_squares, f"{row.share:.3f}", row.f, row.p]
            for row in self.rows
        ]
        rows.append(["error", self.error_degrees_of_freedom, self.error_sum_of_squares, None, None, None])
        return Summary("Analysis of variance", ["source", "df", "sum of squares", "share", "F", "p"], rows)


class Factorial:
    """Runs whose inputs are factors. Repeated measurements are rows of their own.

    The table is of the runs as made. The effects weigh each level by its chance, where the input states one.
    """

    def __init__(
        self, values: Floats, outputs: Floats, names: Sequence[str], inputs: Sequence[Input]
    ) -> None:
        self._names, self._mean = names, float(outputs.mean())
        self._outputs = outputs - self._mean
        self._total = float(self._outputs @ self._outputs)
        self._values, self._codes = zip(*(np.unique(x, return_inverse=True) for x in values.T), strict=True)
        self._contrasts = [_contrasts(np.bincount(codes)) for codes in self._codes]
        n, mains = len(outputs), [(j,) for j in range(len(names))]
        basis = np.hstack([self._columns(main) for main in mains])
        self.is_orthogonal = bool(np.abs(basis.T @ basis / n - np.eye(basis.shape[1])).max() < _ORTHOGONAL)
        _, self._cells, counts = np.unique(
            np.column_stack(self._codes), axis=0, return_inverse=True, return_counts=True
        )
        self.has_every_combination = len(counts) == math.prod(map(len, self._values))
        self.is_full = self.has_every_combination and np.ptp(counts) == 0
        self._sources: list[tuple[int, ...]] = [
            *mains,
            *(self._clear_pairs(basis) if self.is_orthogonal else ()),
        ]
        self.table = self._table()
        self._chances = [_chances(*each) for each in zip(inputs, self.table.levels, strict=True)]
        parts = zip(self._chances, self._codes, strict=True)
        weights = np.prod([(chances * n / np.bincount(codes))[codes] for chances, codes in parts], axis=0)
        self.is_weighted = not np.allclose(weights, 1)
        self._noise_of_mean = self._noise_of(weights / n)

    def _noise_of(self, weights: Floats) -> float:
        """The variance of a weighted sum of the outputs. The runs that weigh most may be the noisiest."""
        error, freedom = self.table.error_sum_of_squares, self.table.error_degrees_of_freedom
        if not error:
            return 0.0
        residuals = self._outputs - self._fitted(self._sources)[0]
        own = len(weights) * float(weights**2 @ residuals**2)
        return max(error * float(weights @ weights), own) / freedom

    @staticmethod
    def suits(values: Floats) -> bool:
        """Whether every input has few levels, each with several runs, which can tell them all apart."""
        n = len(values)
        levels = [len(np.unique(x)) for x in values.T]
        freedom = sum(levels) - len(levels)
        return (
            all(1 < q <= min(MOST_LEVELS, n // 2) for q in levels) and freedom < n <= _MOST_VALUES // freedom
        )

    def _columns(self, inputs: tuple[int, ...]) -> Floats:
        """(n, contrasts) of an effect, each of mean square 1 in a balanced design."""
        parts = (self._contrasts[j][1:, self._codes[j]].T for j in inputs)
        return reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), -1), parts)

    def _clear_pairs(self, mains: Floats) -> Iterator[tuple[int, ...]]:
        """The pairs that are confounded with no factor and no other pair."""
        n, pairs = len(mains), list(itertools.combinations(range(len(self._names)), 2))
        size = sum((len(self._values[i]) - 1) * (len(self._values[j]) - 1) for i, j in pairs)
        if not pairs or n * size > _MOST_VALUES or size**2 > _MOST_VALUES:
            return
        blocks = [self._columns(pair) for pair in pairs]
        everything, start = np.hstack([*blocks, mains]), 0
        for pair, block in zip(pairs, blocks, strict=True):
            expected = np.eye(block.shape[1], everything.shape[1], start)
            start += block.shape[1]
            if np.abs(block.T @ everything / n - expected).max() < _ORTHOGONAL:
                yield pair

    def _explained(self, sources: Sequence[tuple[int, ...]]) -> tuple[float, int]:
        """The sum of squares and the degrees of freedom of these effects together."""
        if not sources:
            return 0.0, 0
        fitted, freedom = self._fitted(sources)
        return float(np.square(fitted).sum()), freedom

    def _fitted(self, sources: Sequence[tuple[int, ...]]) -> tuple[Floats, int]:
        basis = np.hstack([self._columns(source) for source in sources])
        coefficients, _, rank, _ = np.linalg.lstsq(basis, self._outputs, rcond=1e-9)
        return basis @ coefficients, int(rank)

    def _table(self) -> FactorTable:
        explained, used = self._explained(self._sources)
        freedom = len(self._outputs) - 1 - used
        error = self._total - explained if freedom and self._total - explained > 1e-13 * self._total else 0.0
        noise = error / freedom if error > _NO_ERROR * self._total else None
        rows = []
        for source in self._sources:
            if self.is_orthogonal:
                squares, count = self._explained([source])
            else:
                without, others = self._explained([other for other in self._sources if other != source])
                squares, count = max(explained - without, 0.0), used - others
            f = squares / count / noise if noise and count else None
            p = None if f is None else float(fdtrc(count, freedom, f))
            name = " × ".join(self._names[j] for j in source)
            rows.append(Source(source, name, count, squares, squares / self._total, f, p))
        levels = []
        for values, codes in zip(self._values, self._codes, strict=True):
            counts = np.bincount(codes)
            margins = None if noise is None else student(freedom) * np.sqrt(noise / counts)
            levels.append(
                Levels(values, self._mean + np.bincount(codes, self._outputs) / counts, counts, margins)
            )
        return FactorTable(tuple(rows), freedom, error, tuple(levels), self.is_orthogonal)

    def effects(self) -> Anova:
        """For orthogonal runs: the table's effects or, for a full factorial, those of every order."""
        d, sources = len(self._names), self._sources
        if self.is_full and math.prod(map(len, self._values)) <= math.isqrt(_MOST_VALUES) // 2:
            sources = [s for size in range(1, d + 1) for s in itertools.combinations(range(d), size)]
        index, coefficients = [np.zeros(d, dtype=np.int64)], [self._mean]
        for source in sources:
            coefficients += (self._outputs @ self._columns(source) / len(self._outputs)).tolist()
            for degrees in itertools.product(*(range(1, len(self._values[j])) for j in source)):
                index.append(np.zeros(d, dtype=np.int64))
                index[-1][list(source)] = degrees
        bases = []
        for contrasts, chances in zip(self._contrasts, self._chances, strict=True):
            edges = np.cumsum(chances)[:-1]
            bases.append(Basis(partial(_at_places, contrasts, edges), tuple(edges)))
        left = self._total / len(self._outputs) - float(np.square(coefficients[1:]).sum())
        terms = ProductSum(tuple(bases), np.array(index), np.array(coefficients))
        return Anova(self._names, terms, "exact" if self.is_full else "surrogate", max(left, 0.0))

    def suspects(self, active: Sequence[int]) -> Iterator[tuple[int, int, int]]:
        """For orthogonal runs: active factors that may be the interaction of two others, with those two.

        The error takes in an interaction that is only partly confounded, unless repeats make it too small.
        """
        n, mains = len(self._outputs), {j: self._columns((j,)) for j in range(len(self._names))}
        has_interactions = self._lacks_fit()
        for pair in itertools.combinations(active, 2):
            block = self._columns(pair)
            shared = {j: float(np.square(block.T @ main / n).sum()) for j, main in mains.items()}
            if has_interactions or sum(shared.values()) > block.shape[1] - _ORTHOGONAL:
                yield from ((j, *pair) for j in active if shared[j] > _ORTHOGONAL)

    def _lacks_fit(self) -> bool:
        """Whether the table misses the means of repeated runs by more than their own scatter explains."""
        cells, table = self._cells.ravel(), self.table
        means = np.bincount(cells, self._outputs) / np.bincount(cells)
        pure, freedom = float(np.square(self._outputs - means[cells]).sum()), len(cells) - len(means)
        lack, count = table.error_sum_of_squares - pure, table.error_degrees_of_freedom - freedom
        if not (freedom and count and lack > 0):
            return False
        return not pure or bool(fdtrc(count, freedom, lack / count / (pure / freedom)) < _LACK_OF_FIT)

    def mean(self, parts: Anova) -> Figure:
        """The mean of those effects, which is not the plain average if the levels are weighted."""
        freedom = self.table.error_degrees_of_freedom
        margin = student(freedom) * math.sqrt(self._noise_of_mean) if freedom else 0.0
        margin += rounding_margin(parts.mean, parts.variance)
        label = "from the table of factors, with each level weighted by its chance"
        return Figure(parts.mean, (parts.mean - margin, parts.mean + margin), "polynomial", label)

    def indices(self, parts: Anova) -> Indices:
        """The effects' shares. The error is taken for noise, which blurs each root by its own deviation."""
        table = self.table
        freedom = table.error_degrees_of_freedom
        noise = self._noise_of_mean / (parts.variance or math.inf)
        reach = student(freedom) * math.sqrt(noise) if freedom else 0.0

        def interval(share: float, count: int, hidden: float = 0.0) -> Floats:
            # The lower end leaves zero just where an F test at 5 % would.
            luck = max(count * float(fdtri(count, freedom, 0.95)) * noise - reach**2, 0.0) if noise else 0.0
            low = max(math.sqrt(max(share - luck, 0.0)) - reach, 0.0) ** 2
            return np.array([max(low - 1e-9, 0.0), min((math.sqrt(share) + reach) ** 2 + hidden + 1e-9, 1.0)])

        effects = {}
        for row in table.rows:
            share = parts.effects[row.inputs] / (parts.variance or math.inf)
            effects[row.inputs] = share, interval(share, row.degrees_of_freedom)
        d, cells = len(self._names), math.prod(map(len, self._values))
        counts = [sum(row.degrees_of_freedom for row in table.rows if j in row.inputs) for j in range(d)]
        if self.is_full:
            counts = [cells - cells // len(values) for values in self._values]
        totals = [
            interval(share, count, parts.unexplained)
            for share, count in zip(parts.total, counts, strict=True)
        ]
        significant = {row.inputs: effects[row.inputs] for row in _discoveries(table.rows)}
        mains = read_only(np.array([effects[j,][1] for j in range(d)]))
        return Indices(parts.first_order, mains, parts.total, read_only(np.array(totals)), found(significant))


def _chances(item: Input, levels: Levels) -> Floats:
    """Those that a discrete input gives the levels; for any other, their frequencies in the runs."""
    start, end = item.shares_of(levels.values)
    chances = end - start if (end > start).all() else levels.counts
    return np.asarray(chances / chances.sum())


def _discoveries(rows: Sequence[Source]) -> list[Source]:
    """Benjamini and Hochberg's rule at 5 %, since of many idle rows some pass an F test by chance."""
    ordered = sorted(rows, key=lambda row: row.p or 0.0)
    passing = [k for k, row in enumerate(ordered, 1) if (row.p or 0.0) < 0.05 * k / len(rows)]
    return ordered[: max(passing, default=0)]


def _contrasts(counts: Ints) -> Floats:
    """(levels, levels): a row of ones, then contrasts that are orthonormal under the levels' frequencies."""
    roots = np.sqrt(counts / counts.sum())
    axes = np.linalg.qr(np.column_stack([roots, np.eye(len(counts))[:, :-1]]))[0].T / roots
    axes[0] = 1
    return np.asarray(axes)


def _at_places(contrasts: Floats, edges: Floats, u: Floats) -> Floats:
    return contrasts[:, np.searchsorted(edges, u, side="right")]
