"""The effects, the indices and the mean that a balanced table of factors gives."""

import itertools
import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import fdtri

from orthocube._common import Floats, read_only
from orthocube.analysis.factorial import CURVATURE, Layout
from orthocube.analysis.figures import Figure, rounding_margin
from orthocube.analysis.indices import Indices, findings
from orthocube.effects.decomposition import Anova
from orthocube.models.inputs import Input
from orthocube.models.products import Basis, ProductSum, term_values
from orthocube.variance.intervals import student

_MOST_CELLS = 1000
"""A full factorial of up to so many cells has its effects of every order."""


class Factorial:
    """Runs on balanced factors. Any curvature that centre points show is left unexplained.

    The table is of the runs as made. The effects weigh each level by its chance, where the input states one.
    """

    def __init__(self, layout: Layout, inputs: Sequence[Input]) -> None:
        self.layout, self._chances, self._bases = layout, [], []
        n, d, self._freedom = len(layout.outputs), len(inputs), layout.table.error_degrees_of_freedom
        weights = np.ones(n)
        for item, values, codes, contrasts in zip(
            inputs, layout.values, layout.codes, layout.contrasts, strict=True
        ):
            (start, end), counts = item.shares_of(values), np.bincount(codes)
            chances = end - start if (end > start).all() else counts
            self._chances.append(chances := chances / chances.sum())
            edges = np.cumsum(chances)[:-1]
            self._bases.append(Basis(partial(_at_places, contrasts, edges), tuple(edges)))
            if len(contrasts) == len(values):  # How often the centre was run does not weigh on a line.
                weights *= (chances * n / counts)[codes]
        self.weights = None if np.allclose(weights, 1) else weights
        # The runs that weigh most may be the noisiest.
        squares = layout.residuals(layout.sources)[0] ** 2 * bool(layout.table.error_sum_of_squares)
        self._noise = max(np.mean(weights**2) * squares.mean(), np.mean(weights**2 * squares)) / (
            self._freedom or 1
        )
        # In a balanced design every run has the same leverage, so leaving one out needs no new fit.
        self.q_squared = 1 - layout.table.error_share * (n / self._freedom) ** 2 if self._freedom else None
        sources = list(filter(None, layout.sources))
        if layout.is_full and math.prod(map(len, layout.values)) <= _MOST_CELLS:
            sources = [each for size in range(1, d + 1) for each in itertools.combinations(range(d), size)]
        degrees = (
            (range(1, len(c)) if j in source else [0] for j, c in enumerate(layout.contrasts))
            for source in [(), *sources]
        )
        index, columns = (
            np.array([term for each in degrees for term in itertools.product(*each)]),
            layout.columns(*sources),
        )
        own = layout.outputs @ columns / np.square(columns).sum(axis=0)
        self._terms = ProductSum(tuple(self._bases), index, np.append(layout.mean, own))
        self._parts = Anova(
            layout.names,
            self._terms,
            "exact" if layout.is_full else "surrogate",
            float(np.mean((layout.outputs - columns @ own) ** 2)),
        )

    def effects(self) -> Anova:
        """The table's effects or, for a full factorial, those of every order."""
        return self._parts

    def mean(self) -> Figure | None:
        """The mean of those effects, if the levels are weighted so that it is not the plain average."""
        mean, margin = self._parts.mean, student(self._freedom or 1) * math.sqrt(self._noise)
        margin += rounding_margin(mean, self._parts.variance)
        label = "from the table of factors, with each level weighted by its chance"
        return (
            None
            if self.weights is None
            else Figure(mean, (mean - margin, mean + margin), "polynomial", label)
        )

    def indices(self) -> Indices:
        """The effects' shares. The error is taken for noise, which blurs each root by its own deviation."""
        parts, freedom, rows = (
            self._parts,
            self._freedom or 1,
            [row for row in self.layout.table.rows if row.inputs],
        )
        noise = self._noise / (parts.variance or math.inf)
        reach = student(freedom) * math.sqrt(noise)

        def interval(share: float, count: int, hidden: float = 0.0) -> Floats:
            # The lower end leaves zero just where an F test at 5 % would.
            luck = max(count * float(fdtri(count, freedom, 0.95)) * noise - reach**2, 0.0)
            low = max(math.sqrt(max(share - luck, 0.0)) - reach, 0.0) ** 2
            return np.clip([low - 1e-9, (math.sqrt(share) + reach) ** 2 + hidden + 1e-9], 0, 1)

        shares = {row.inputs: parts.effects[row.inputs] / (parts.variance or math.inf) for row in rows}
        effects = {
            row.inputs: (shares[row.inputs], interval(shares[row.inputs], row.degrees_of_freedom))
            for row in rows
        }
        mains = np.array([effects[j,][1] for j in range(len(parts.names))])
        counts = np.count_nonzero(self._terms.index, axis=0)
        totals = np.array(
            [interval(*each, parts.unexplained) for each in zip(parts.total, counts, strict=True)]
        )
        # Of many idle rows some pass an F test by chance, which Benjamini and Hochberg's rule allows for.
        rows.sort(key=lambda row: row.p or 0.0)
        passing = [
            k for k, row in enumerate(rows, 1) if not self._freedom or (row.p or 0.0) < 0.05 * k / len(rows)
        ]
        found = findings(
            {
                row.inputs: effects[row.inputs]
                for row in rows[: max(passing, default=0)]
                if len(row.inputs) <= 2
            }
        )
        return Indices(
            parts.first_order, read_only(mains), parts.total, read_only(totals), parts.second_order, found
        )

    def predict(self, values: Floats) -> Floats:
        """At (m, d) settings in the inputs' own units. Between two levels it is a straight line.

        Any curvature that centre points show is shared equally among their factors.
        """
        layout, tables, bends = self.layout, [], []
        for x, levels, contrasts in zip(values.T, layout.values, layout.contrasts, strict=True):
            tables.append(np.array([np.interp(x, levels, row) for row in contrasts]))
            bends += [1 - tables[-1][1] ** 2] * (len(contrasts) < len(levels))
        found = self._terms.coefficients @ term_values(tables, self._terms.index)
        if bends:
            centre = layout.columns(CURVATURE)[:, 0]
            found += (np.mean(bends, axis=0) + centre.min()) * (layout.outputs @ centre) / (centre @ centre)
        return np.asarray(found)

    def main_effect(self, j: int) -> tuple[Floats, Floats]:
        """The levels of input j, and the mean output at each."""
        levels, middles = self.layout.table.levels[j], np.cumsum(self._chances[j]) - self._chances[j] / 2
        return (
            levels.values,
            levels.means if self.weights is None else self._parts.mean + self._parts.main_effect(j, middles),
        )


def _at_places(contrasts: Floats, edges: Floats, u: Floats) -> Floats:
    return contrasts[:, np.searchsorted(edges, u, side="right")]
