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
    """Choose one value in each of q strata, so that their plain average integrates cubics exactly.

    Each pair of strata holds the two-point Gauss rule. If q is odd, the last three hold Chebyshev's
    three-point rule, whose weights are equal too. A single level is the centre, exact for lines only.

    Parameters
    ----------
    q : int
        The number of levels.

    Returns
    -------
    ndarray
        (q,) values in rising order.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> from orthocube.papers import owen
    >>> owen.gauss_levels(2).round(4).tolist()
    [0.2113, 0.7887]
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
    """Draw a randomized array whose runs are at `gauss_levels` (section 4).

    Parameters
    ----------
    array : OrthogonalArray
        The orthogonal array.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    Design
        With the same seed, its runs are in the same cells as those of a centred ``"oa"`` design.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> design = owen.gauss_design(oc.orthogonal_array(2, n=4), rng=1)
    >>> sorted(design[:, 0].round(2).tolist())
    [0.21, 0.21, 0.79, 0.79]
    """
    design = sample("oa", array=as_array(array), centered=True, rng=rng)
    columns = [gauss_levels(q)[cells] for q, cells in zip(array.levels, design.strata.T, strict=True)]
    text = "The runs sit at Gauss-rule levels: the mean is biased, but far less than at the centres."
    return replace(
        design, points=np.column_stack(columns), centered=False, notes=(Note("gauss-levels", text),)
    )


@dataclass(frozen=True, eq=False, repr=False)
class CentringBias(Result):
    """The expected estimate less the true mean, at each number of levels.

    Attributes
    ----------
    levels : ndarray
        Each q.
    centered : ndarray
        The bias with the runs at cell centres. For a smooth function it falls as q⁻².
    gauss : ndarray
        The bias with the runs at `gauss_levels`. For a smooth function it falls as q⁻⁴.
    basis : str
        ``"exact"``, or ``"surrogate"`` when these are the biases of a fit to the function.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> model = oc.Model.from_formula("x^2", {"x": (0, 1)})
    >>> found = owen.centring_bias(model, [2, 4])
    >>> found.levels.tolist(), found.basis
    ([2, 4], 'exact')
    """

    levels: Ints
    centered: Floats
    gauss: Floats
    basis: str

    def _summary(self) -> Summary:
        title = f"Bias at centres and at Gauss levels ({self.basis})"
        return self._table(title, "levels", "centered", "gauss")


def centring_bias(model: Model, levels: Iterable[int] = (2, 3, 4, 5, 7, 8, 11, 16, 23, 32)) -> CentringBias:
    """Compute the bias of a centred array with q levels in every column. It depends on q alone (section 4).

    Parameters
    ----------
    model : Model
        The function and its inputs.
    levels : iterable of int, default (2, 3, 4, 5, 7, 8, 11, 16, 23, 32)
        The values of q.

    Returns
    -------
    CentringBias
        The bias at cell centres and at `gauss_levels`, for each q.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> model = oc.Model.from_formula("x^2", {"x": (0, 1)})
    >>> found = owen.centring_bias(model, [2, 4])
    >>> found.centered.round(4).tolist(), found.gauss.tolist()
    ([-0.0208, -0.0052], [0.0, 0.0])
    """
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
