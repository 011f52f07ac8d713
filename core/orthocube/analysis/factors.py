"""The effects, the indices and the mean that a balanced table of factors gives."""

import itertools
import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import fdtri

from orthocube._common import Floats
from orthocube.analysis.factorial import CURVATURE, Layout
from orthocube.analysis.figures import Figure, Indices, findings, rounding_margin
from orthocube.effects.decomposition import Anova
from orthocube.models.inputs import Input
from orthocube.models.products import Basis, ProductSum
from orthocube.variance.intervals import student

_MOST_CELLS = 1000
"""A full factorial of up to so many cells has its effects of every order."""


class Factorial:
    """Runs on balanced factors. Any curvature that centre points show is left unexplained.

    The table is of the runs as made. The effects weigh each level by its chance, where the input states one.

    Attributes:
        terms: the table's effects, as a function on the unit cube.
        levels: for each input, its levels and their places in the unit interval.
        weights: each measurement's chance over its frequency; None if those are all equal.
    """

    def __init__(self, layout: Layout, inputs: Sequence[Input]) -> None:
        n, df = len(layout.outputs), layout.table.error_degrees_of_freedom
        self.layout, self.levels, bases, weights = layout, {}, [], np.ones(n)
        for j, (values, codes) in enumerate(zip(layout.values, layout.codes, strict=True)):
            (start, end), counts = inputs[j].shares_of(values), np.bincount(codes)
            chances = (end - start) / np.sum(end - start) if (end > start).all() else counts / n
            edges = np.cumsum(chances)
            self.levels[j] = values, edges - chances / 2
            bases.append(Basis(partial(_at_places, layout.contrasts[j], edges[:-1]), tuple(edges[:-1])))
            # The number of centre points has no effect on a line.
            if len(layout.contrasts[j]) == len(values):
                weights *= (chances * n / counts)[codes]
        self.weights = None if np.allclose(weights, 1) else weights
        self.terms, left = _fitted_terms(layout, bases)
        self._parts = Anova(layout.names, self.terms, "exact" if layout.is_full else "surrogate", left)

        # The variance of the weighted mean. The runs that weigh most may be the noisiest.
        squares = layout.residuals(layout.sources)[0] ** 2 * bool(layout.table.error_sum_of_squares)
        self._df = df or 1
        self._noise = max(np.mean(weights**2) * squares.mean(), np.mean(weights**2 * squares)) / self._df
        # In a balanced design every run has the same leverage, so leaving one out needs no new fit.
        self.q_squared = 1 - layout.table.error_share * (n / df) ** 2 if df else None

    def effects(self) -> Anova:
        """The table's effects or, for a full factorial, those of every order."""
        return self._parts

    def mean(self) -> Figure | None:
        """The mean of those effects, if the levels are weighted so that it is not the plain average."""
        if self.weights is None:
            return None
        mean = self._parts.mean
        margin = student(self._df) * math.sqrt(self._noise) + rounding_margin(mean, self._parts.variance)
        label = "from the table of factors, with each level weighted by its chance"
        return Figure(mean, (mean - margin, mean + margin), "polynomial", label)

    def indices(self) -> Indices:
        """The effects' shares. The table's error is taken for noise, which blurs the root of each share."""
        parts, variance = self._parts, self._parts.variance or math.inf
        reach = student(self._df) * math.sqrt(self._noise / variance)

        def interval(share: float, df: int, unexplained: float = 0.0) -> Floats:
            # The lower end leaves zero just where an F test at 5 % would.
            by_chance = max(df * float(fdtri(df, self._df, 0.95)) * self._noise / variance - reach**2, 0.0)
            low = max(math.sqrt(max(share - by_chance, 0.0)) - reach, 0.0) ** 2
            return np.clip([low - 1e-9, (math.sqrt(share) + reach) ** 2 + unexplained + 1e-9], 0, 1)

        rows, effects = [row for row in self.layout.table.rows if row.inputs], {}
        for row in rows:
            share = parts.effects[row.inputs] / variance
            effects[row.inputs] = share, interval(share, row.degrees_of_freedom)
        mains = np.array([effects[j,][1] for j in self.levels])
        each = zip(parts.total, np.count_nonzero(self.terms.index, axis=0), strict=True)
        totals = np.array([interval(share, df, parts.unexplained) for share, df in each])
        # Of many idle rows some pass an F test by chance, which Benjamini and Hochberg's rule allows for.
        if self.layout.table.error_degrees_of_freedom:
            rows.sort(key=lambda row: row.p or 0.0)
            passing = (k for k, row in enumerate(rows, 1) if (row.p or 0.0) < 0.05 * k / len(rows))
            rows = rows[: max(passing, default=0)]
        found = findings({row.inputs: effects[row.inputs] for row in rows if len(row.inputs) <= 2})
        return Indices(parts.first_order, mains, parts.total, totals, parts.second_order, found)

    def curvature(self, settings: Floats) -> Floats | float:
        """What centre points add to ``terms`` at these settings, shared equally among their factors."""
        layout = self.layout
        if CURVATURE not in layout.sources:
            return 0.0
        parts = zip(settings.T, layout.values, layout.contrasts, strict=True)
        bends = [1 - np.interp(x, at, rows[1]) ** 2 for x, at, rows in parts if len(rows) < len(at)]
        centre = layout.columns(CURVATURE)[:, 0]
        slope = float(layout.outputs @ centre / (centre @ centre))
        return np.asarray(slope * (np.mean(bends, axis=0) + centre.min()))

    def main_effect(self, j: int) -> tuple[Floats, Floats]:
        """The levels of input j, and the mean output at each."""
        values, places = self.levels[j]
        if self.weights is None:
            return values, self.layout.table.levels[j].means
        return values, self._parts.mean + self._parts.main_effect(j, places)


def _fitted_terms(layout: Layout, bases: Sequence[Basis]) -> tuple[ProductSum, float]:
    """A term for each contrast of each effect, fitted by least squares, and the mean squared residual."""
    d, effects = len(bases), list(filter(None, layout.sources))
    if layout.is_full and math.prod(map(len, layout.values)) <= _MOST_CELLS:
        effects = [each for size in range(1, d + 1) for each in itertools.combinations(range(d), size)]
    index: list[tuple[int, ...]] = []
    for effect in [(), *effects]:
        choices = (range(1, len(layout.contrasts[j])) if j in effect else [0] for j in range(d))
        index += itertools.product(*choices)
    columns = layout.columns(*effects)
    slopes = layout.outputs @ columns / np.square(columns).sum(axis=0)  # The columns are orthogonal.
    left = float(np.mean((layout.outputs - columns @ slopes) ** 2))
    return ProductSum(tuple(bases), np.array(index), np.append(layout.mean, slopes)), left


def _at_places(contrasts: Floats, edges: Floats, u: Floats) -> Floats:
    return contrasts[:, np.searchsorted(edges, u, side="right")]
