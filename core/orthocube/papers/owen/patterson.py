"""Patterson's (1954) variance formula, and what an inert input does to it: section 1.5."""

import math
from dataclasses import dataclass

import numpy as np

from orthocube._common import Floats, Ints, Seed, generator, takes_rng, whole
from orthocube._display import Result, Summary
from orthocube.arrays.array import OrthogonalArray, as_array
from orthocube.errors import OrthocubeError
from orthocube.models.model import Model, as_model
from orthocube.papers.owen.discrete import MAX_INPUTS, discrete_anova
from orthocube.papers.owen.theorems import array_variance
from orthocube.variance.estimate import estimate
from orthocube.variance.tally import Tally


def patterson_variance(model: Model, array: OrthogonalArray, *, customary: bool = False) -> float:
    """Formula (1.7), Σ σᵤ² (1 − λq^(t − |u|)) / n over the sources of more than t inputs.

    With the components of (1.2) and (1.4), as Owen reads it, the formula is right when t = d − 1 and in
    general wrong otherwise: each inert input divides it by q. With ``customary`` mean squares (see
    `discrete_anova`) it equals Theorem 1, so the fault lies in how the mean squares are scaled.
    Either way it assumes equal levels and no coincidence defect.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    array : OrthogonalArray
        The orthogonal array.
    customary : bool, default False
        Use the mean squares of a textbook ANOVA table.

    Returns
    -------
    float
        The variance of the mean over the centred array, by that formula.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Patterson, H. D. (1954). The errors of lattice sampling. Journal of the Royal Statistical Society B 16,
    140–149.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> model = oc.Model.from_formula("x * y * z", dict.fromkeys("xyz", (0, 1)))
    >>> array = oc.orthogonal_array(3, n=9)
    >>> round(owen.patterson_variance(model, array) / owen.array_variance(model, array).variance, 6)
    1.0
    """
    array = as_array(array, as_model(model).d)
    if len(set(array.levels)) > 1:
        raise OrthocubeError(
            f"Patterson's formula needs equal levels, unlike {array.label}; use array_variance."
        )
    components = discrete_anova(model, array.levels, customary=customary).components
    n, q = array.n, array.levels[0]
    terms = (value * (1 - n / q ** len(u)) for u, value in components.items() if len(u) > array.strength)
    return math.fsum(terms) / n


@dataclass(frozen=True, eq=False, repr=False)
class InertInputs(Result):
    """The variance of the mean as inputs that change nothing are added. Each array has one entry a step.

    Attributes
    ----------
    d : ndarray
        The number of inputs, inert ones included.
    exact : ndarray
        The variance by Theorem 1.
    patterson : ndarray
        The variance by (1.7), with the mean squares of (1.2).
    customary : ndarray
        The variance by (1.7), with the mean squares of a textbook ANOVA table.
    simulated, standard_error : ndarray
        The measured variance.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> model = oc.Model.from_formula("x * y * z", dict.fromkeys("xyz", (0, 1)))
    >>> found = owen.inert_inputs(model, oc.orthogonal_array(4, n=9), replicates=50, rng=1)
    >>> found.d.tolist()
    [3, 4]
    """

    d: Ints
    exact: Floats
    patterson: Floats
    customary: Floats
    simulated: Floats
    standard_error: Floats

    def _summary(self) -> Summary:
        title = "Variance of the mean as inert inputs are added"
        return self._table(title, "d", "exact", "patterson", "customary", "simulated", "standard_error")


@takes_rng
def inert_inputs(
    model: Model, array: OrthogonalArray, *, replicates: int = 2_000, rng: Seed = None
) -> InertInputs:
    """Add inert inputs one at a time, until every column of ``array`` is used, and compare the formulas.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    array : OrthogonalArray
        The orthogonal array.
    replicates : int, default 2000
        The designs to simulate at each number of inputs.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    InertInputs
        The exact variance, Patterson's and a simulated one, at each number of inputs.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> model = oc.Model.from_formula("x * y * z", dict.fromkeys("xyz", (0, 1)))
    >>> found = owen.inert_inputs(model, oc.orthogonal_array(4, n=9), replicates=50, rng=1)
    >>> (found.patterson / found.exact).round(3).tolist()
    [1.0, 0.333]
    """
    as_array(array, as_model(model).d)
    whole("The array's number of columns", array.d, high=MAX_INPUTS)
    replicates, random = whole("replicates", replicates, low=2), generator(rng)
    sizes, rows = range(model.d, array.d + 1), []
    for wider in map(model.with_inert_inputs, sizes):
        exact = array_variance(wider, array).variance
        formulas = [patterson_variance(wider, array, customary=choice) for choice in (False, True)]
        runs = estimate(wider, "oa", array=array, centered=True, replicates=replicates, rng=random)
        rows.append([exact, *formulas, *Tally().plus(runs.replicate_means).variance()])
    return InertInputs(np.array(sizes), *np.array(rows).T)
