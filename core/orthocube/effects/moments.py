"""Integrals of one input's functions over the unit interval and over its equal cells."""

from dataclasses import dataclass

import numpy as np

from orthocube.errors import LimitError
from orthocube.models.products import Basis, Values
from orthocube.surrogates.quadrature import BREAK_PRECISION, PANELS, TOWARDS_ZERO, gauss_rule, quadrature

_CELLS_AT_A_TIME = 1 << 14
_MOST_LAGGED = 20_000_000
"""Values in the tables of one input's lags: a few seconds, and under a gigabyte."""


@dataclass(frozen=True, eq=False)
class Moments:
    """One input's functions, split into a mean, a mean in each cell, and what varies within cells.

    Attributes:
        mean: (size,).
        cell_means: (size, cells), less the mean.
        within: (size, size), the covariance within a cell, averaged over the cells.
    """

    basis: Basis
    mean: Values
    cell_means: Values
    within: Values

    def between(self, groups: int | None = None) -> Values:
        """The covariance of the cell means, after pooling neighbouring cells into so many groups."""
        means = self.cell_means
        if groups is not None:
            means = means.reshape(len(means), groups, -1).mean(axis=2)
        return np.asarray(means @ means.T / means.shape[1])

    def among(self, groups: int, parts: int) -> Values:
        """What cutting each of so many groups into so many parts adds to ``between``."""
        means = self.cell_means.reshape(len(self.mean), groups, parts, -1).mean(axis=3)
        deviations = (means - means.mean(axis=2, keepdims=True)).reshape(len(means), -1)
        return np.asarray(deviations @ deviations.T / deviations.shape[1])

    def lagged(self, n: int, *, tent: bool) -> Values:
        """(n, size, size): the covariance between x and x + h/n modulo 1, perhaps both through the tent.

        Every one of n cells has the same nodes, so one Fourier transform gives every h.

        Raises:
            LimitError: if that takes too much work.
        """
        breaks, size = np.array(self.basis.breaks), len(self.mean)
        if self.basis.steep_ends:
            breaks = np.concatenate([breaks, TOWARDS_ZERO, 1 - TOWARDS_ZERO])
        if tent:
            breaks = np.concatenate([breaks / 2, 1 - breaks / 2, [0.5]])
        edges = np.union1d(np.linspace(0, 1, 2 + 2 * PANELS // n), breaks * n % 1)
        edges = edges[np.append(True, np.diff(edges) > n * BREAK_PRECISION)]
        (nodes, weights), widths = gauss_rule(_order(n)), np.diff(edges)[:, None]
        nodes, weights = (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()
        if n * size * (len(nodes) + size) > _MOST_LAGGED:
            raise LimitError("The lattice has too many runs, for a function with so many parts.")
        places = ((np.arange(n)[:, None] + nodes) / n).ravel()
        values = self.basis.evaluate(1 - np.abs(2 * places - 1) if tent else places).reshape(size, n, -1)
        values = values - (values @ weights).mean(axis=1)[:, None, None] / weights.sum()
        values[0] = 0
        spectra = np.fft.fft(values * np.sqrt(weights), axis=1).transpose(1, 0, 2) / n
        lags = np.fft.ifft(spectra[-np.arange(n)] @ spectra.transpose(0, 2, 1), axis=0) * n
        return lags if np.iscomplexobj(values) else lags.real


def _order(cells: int) -> int:
    """Narrow cells need few nodes."""
    return 12 if cells <= 256 else 6 if cells <= 4096 else 3


def moments(basis: Basis, cells: int = 1, centered: bool = False) -> Moments:
    """Moments under the uniform measure or, if ``centered``, under equal weights on the cell centres."""
    if centered:
        means = basis.evaluate((np.arange(cells) + 0.5) / cells)
        within = np.zeros((len(means), len(means)))
    else:
        parts = [_cell_moments(basis, cells, first) for first in range(0, cells, _CELLS_AT_A_TIME)]
        means, within = np.hstack([part[0] for part in parts]), np.sum([part[1] for part in parts], axis=0)
    mean = means.mean(axis=1)
    deviations = means - mean[:, None]
    mean[0], deviations[0], within[0], within[:, 0] = 1, 0, 0, 0
    return Moments(basis, mean, deviations, within)


def _cell_moments(basis: Basis, cells: int, first: int) -> tuple[Values, Values]:
    edges = np.arange(first, min(first + _CELLS_AT_A_TIME, cells) + 1) / cells
    order = _order(cells)
    nodes, weights = quadrature(basis, edges, order)
    # A panel is placed by its middle node: in a sliver between two edges, the others may round onto them.
    starts = np.searchsorted(nodes[order // 2 :: order], edges[:-1]) * order
    values = basis.evaluate(nodes)
    means = np.add.reduceat(values * weights, starts, axis=1) / np.add.reduceat(weights, starts)
    values = values - np.repeat(means, np.diff(starts, append=len(nodes)), axis=1)
    return means, (values * weights) @ values.T
