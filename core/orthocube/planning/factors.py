"""The effects, the indices and the mean that a balanced table of factors gives."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy.special import fdtri

from orthocube._common import Floats, read_only
from orthocube.effects.decomposition import Anova
from orthocube.models.inputs import Input
from orthocube.models.products import Basis, ProductSum
from orthocube.planning.factorial import CURVATURE, MOST_VALUES, ORTHOGONAL, Layout, Levels, Source
from orthocube.planning.figures import Figure, rounding_margin
from orthocube.planning.indices import Indices, found
from orthocube.variance.intervals import student


class Factorial:
    """Runs on balanced factors. Any curvature that centre points show is left unexplained.

    The table is of the runs as made. The effects weigh each level by its chance, where the input states one.
    """

    def __init__(self, layout: Layout, inputs: Sequence[Input]) -> None:
        self._layout, n = layout, len(layout.outputs)
        self._chances = [_chances(*each) for each in zip(inputs, layout.table.levels, strict=True)]
        weights = np.ones(n)
        for chances, codes, contrasts in zip(self._chances, layout.codes, layout.contrasts, strict=True):
            if len(contrasts) == len(chances):  # How often the centre was run does not weigh on a line.
                weights *= (chances * n / np.bincount(codes))[codes]
        self.is_weighted = not np.allclose(weights, 1)
        self._noise_of_mean = self._noise_of(weights / n)

    def _noise_of(self, weights: Floats) -> float:
        """The variance of a weighted sum of the outputs. The runs that weigh most may be the noisiest."""
        layout = self._layout
        error, freedom = layout.table.error_sum_of_squares, layout.table.error_degrees_of_freedom
        if not error:
            return 0.0
        residuals = layout.outputs - layout.fitted(layout.sources)[0]
        own = len(weights) * float(weights**2 @ residuals**2)
        return max(error * float(weights @ weights), own) / freedom

    def effects(self) -> Anova:
        """The table's effects or, for a full factorial, those of every order."""
        layout = self._layout
        d, sources = len(layout.names), [each for each in layout.sources if each != CURVATURE]
        if layout.is_full and math.prod(map(len, layout.values)) <= math.isqrt(MOST_VALUES) // 2:
            sources = [s for size in range(1, d + 1) for s in itertools.combinations(range(d), size)]
        index, coefficients = [np.zeros(d, dtype=np.int64)], [layout.mean]
        left = float(np.mean(layout.outputs**2))
        for source in sources:
            columns = layout.columns(source)
            squares = np.square(columns).sum(axis=0)
            own = layout.outputs @ columns / squares
            coefficients += own.tolist()
            left -= float(own**2 @ squares) / len(columns)
            for degrees in itertools.product(*(range(1, len(layout.contrasts[j])) for j in source)):
                index.append(np.zeros(d, dtype=np.int64))
                index[-1][list(source)] = degrees
        bases = []
        for contrasts, chances in zip(layout.contrasts, self._chances, strict=True):
            edges = np.cumsum(chances)[:-1]
            bases.append(Basis(partial(_at_places, contrasts, edges), tuple(edges)))
        terms = ProductSum(tuple(bases), np.array(index), np.array(coefficients))
        return Anova(layout.names, terms, "exact" if layout.is_full else "surrogate", max(left, 0.0))

    def suspects(self, active: Sequence[int]) -> Iterator[tuple[int, int, int]]:
        """Active factors that may be the interaction of two others, with those two.

        The error takes in an interaction that is only partly confounded, unless repeats make it too small.
        """
        layout = self._layout
        mains = {j: layout.unit_columns((j,)) for j in range(len(layout.names))}
        has_interactions = layout.lacks_fit()
        for pair in itertools.combinations(active, 2):
            block = layout.unit_columns(pair)
            shared = {j: float(np.square(block.T @ main).sum()) for j, main in mains.items()}
            if has_interactions or sum(shared.values()) > block.shape[1] - ORTHOGONAL:
                yield from ((j, *pair) for j in active if shared[j] > ORTHOGONAL)

    def mean(self, parts: Anova) -> Figure:
        """The mean of those effects, which is not the plain average if the levels are weighted."""
        freedom = self._layout.table.error_degrees_of_freedom
        margin = student(freedom) * math.sqrt(self._noise_of_mean) if freedom else 0.0
        margin += rounding_margin(parts.mean, parts.variance)
        label = "from the table of factors, with each level weighted by its chance"
        return Figure(parts.mean, (parts.mean - margin, parts.mean + margin), "polynomial", label)

    def indices(self, parts: Anova) -> Indices:
        """The effects' shares. The error is taken for noise, which blurs each root by its own deviation."""
        layout, table = self._layout, self._layout.table
        freedom = table.error_degrees_of_freedom
        noise = self._noise_of_mean / (parts.variance or math.inf)
        reach = student(freedom) * math.sqrt(noise) if freedom else 0.0

        def interval(share: float, count: int, hidden: float = 0.0) -> Floats:
            # The lower end leaves zero just where an F test at 5 % would.
            luck = max(count * float(fdtri(count, freedom, 0.95)) * noise - reach**2, 0.0) if noise else 0.0
            low = max(math.sqrt(max(share - luck, 0.0)) - reach, 0.0) ** 2
            return np.array([max(low - 1e-9, 0.0), min((math.sqrt(share) + reach) ** 2 + hidden + 1e-9, 1.0)])

        effects, rows = {}, [row for row in table.rows if row.inputs != CURVATURE]
        for row in rows:
            share = parts.effects[row.inputs] / (parts.variance or math.inf)
            effects[row.inputs] = share, interval(share, row.degrees_of_freedom)
        d, cells = len(layout.names), math.prod(map(len, layout.values))
        counts = [sum(row.degrees_of_freedom for row in table.rows if j in row.inputs) for j in range(d)]
        if layout.is_full:
            counts = [cells - cells // len(values) for values in layout.values]
        totals = [
            interval(share, count, parts.unexplained)
            for share, count in zip(parts.total, counts, strict=True)
        ]
        rows = _discoveries(rows) if freedom else rows
        significant = {row.inputs: effects[row.inputs] for row in rows if len(row.inputs) <= 2}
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


def _at_places(contrasts: Floats, edges: Floats, u: Floats) -> Floats:
    return contrasts[:, np.searchsorted(edges, u, side="right")]
