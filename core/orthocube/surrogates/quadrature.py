"""Gauss quadrature on the unit interval, for functions with kinks, jumps and steep ends."""

from functools import cache

import numpy as np

from orthocube._common import Floats
from orthocube.models.products import Basis

PANELS = 64
BREAK_PRECISION = 2.0**-48
"""A kink or jump is located to this. One as close to a cell's edge is on it, and leaves no sliver."""
TOWARDS_ZERO = 0.5 ** np.arange(7, 51)
UNIT_INTERVAL = np.array([0.0, 1.0])


@cache
def gauss_rule(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on the unit interval."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def quadrature(basis: Basis, cell_edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss nodes and weights on panels that end at every cell edge, kink and jump."""
    breaks = np.array(basis.breaks)
    above = np.searchsorted(cell_edges, breaks).clip(1, len(cell_edges) - 1)
    is_clear = np.minimum(breaks - cell_edges[above - 1], cell_edges[above] - breaks) > BREAK_PRECISION
    extra = np.concatenate([np.arange(PANELS) / PANELS, breaks[is_clear]])
    if basis.steep_ends:
        extra = np.concatenate([extra, TOWARDS_ZERO, 1 - TOWARDS_ZERO])
    edges = np.union1d(cell_edges, extra[(extra > cell_edges[0]) & (extra < cell_edges[-1])])
    widths = np.diff(edges)[:, None]
    nodes, weights = gauss_rule(order)
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()
