"""The matrix's diagonal: a histogram of each input, which is flat if that input is Latin."""

import numpy as np

from orthocube_app.plots.occupancy import Floats, Ints


def histogram(strata: Ints, bars: int) -> tuple[Floats, Floats]:
    """The edges and the densities of at most so many bars, from each run's place among n strata.

    Each bar spans whole strata, so that a Latin input has density 1 in all of them at any n.
    """
    n = len(strata)
    edges = np.unique(np.arange(bars + 1) * n // bars)
    return edges / n, np.add.reduceat(np.bincount(strata, minlength=n), edges[:-1]) / np.diff(edges)
