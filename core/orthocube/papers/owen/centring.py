"""The bias of running at cell centres, and Gauss-rule levels as its remedy: section 4."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from orthocube._common import Floats, Ints, Seed, takes_rng, whole, wholes
from orthocube._display import Result, Summary
from orthocube.arrays.array import OrthogonalArray, as_array
from orthocube.designs.design import Design
from orthocube.designs.sampling import sample
from orthocube.effects.decomposition import Anova, anova
from orthocube.models.model import Model
from orthocube.models.products import term_values
from orthocube.notes import Note

_MAX_LEVELS = 100_000


def gauss_levels(q: int) -> Floats:
    """q places in the unit interval, one in each cell, whose plain average integrates cubics exactly.

    Each pair of cells holds the two-point Gauss rule. If q is odd, the last three cells hold Chebyshev's
    three-point rule, whose weights are equal too. A single level is the centre, exact for lines only.
    """
    q = whole("q", q, high=_MAX_LEVELS)
    if q == 1:
        return np.array([0.5])
    paired = q - 3 * (q % 2)
    pairs = np.arange(1, paired, 2)[:, None] + np.array([-1, 1]) / math.sqrt(3)
    triple = q - 1.5 + 1.5 * np.array([-1, 0, 1]) / math.sqrt(2)
    return np.asarray(np.concatenate([pairs.ravel(), triple[: q - paired]]) / q)


@takes_rng
def gauss_design(array: OrthogonalArray, *, rng: Seed = None) -> Design:
    """A randomized array run at `gauss_levels`. The same seed gives the same cells as a centred one."""
    design = sample("oa", array=as_array(array), centered=True, rng=rng)
    columns = [gauss_levels(q)[cells] for q, cells in zip(array.levels, design.strata.T, strict=True)]
    text = "The runs sit at Gauss-rule levels: the mean is biased, but far less than at the centres."
    return replace(
        design, points=np.column_stack(columns), centered=False, notes=(Note("gauss-levels", text),)
    )


@dataclass(frozen=True, eq=False, repr=False)
class CentringBias(Result):
    """The expected estimate less the true mean, at each number of levels.

    Attributes:
        levels: each q.
        centered: with the runs at cell centres. For a smooth function it falls as q⁻².
        gauss: with the runs at `gauss_levels`. For a smooth function it falls as q⁻⁴.
        basis: ``"exact"``, or ``"surrogate"`` when these are the biases of a fit to the function.
    """

    levels: Ints
    centered: Floats
    gauss: Floats
    basis: str

    def _summary(self) -> Summary:
        title = f"Bias at centres and at Gauss levels ({self.basis})"
        return self._table(title, "levels", "centered", "gauss")


def centring_bias(model: Model, levels: Iterable[int] = (2, 3, 4, 5, 7, 8, 11, 16, 23, 32)) -> CentringBias:
    """The bias of any randomized array with q levels in every column: it depends on q alone."""
    sizes, parts = wholes("levels", levels, high=_MAX_LEVELS), anova(model)
    centered = [_bias(parts, (np.arange(q) + 0.5) / q) for q in sizes]
    gauss = [_bias(parts, gauss_levels(q)) for q in sizes]
    return CentringBias(np.array(sizes), np.array(centered), np.array(gauss), parts.basis)


def _bias(parts: Anova, places: Floats) -> float:
    """The mean of a product over a grid is the product of its factors' means, so no grid is built."""
    terms = parts._terms
    means = [basis.evaluate(places).mean(axis=1, keepdims=True) for basis in terms.bases]
    bias = float((terms.coefficients @ term_values(means, terms.index)).real[0]) - parts.mean
    return bias if abs(bias) > 1e-13 * (abs(parts.mean) + math.sqrt(parts.variance)) else 0.0
