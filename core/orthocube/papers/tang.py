"""Tang (1993), "Orthogonal array-based Latin hypercubes": the examples, Corollary 2 and Theorem 2.

The designs themselves, which Tang calls U designs, come from ``sample("oa-lhs", ...)``.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from orthocube._common import Floats, Ints, Seed, generator, takes_rng, whole, wholes
from orthocube._display import Result, Summary
from orthocube.arrays.array import OrthogonalArray, as_array
from orthocube.arrays.counting import count_strength
from orthocube.arrays.finder import find_arrays, orthogonal_array
from orthocube.designs.design import Design
from orthocube.designs.sampling import sample
from orthocube.effects.decomposition import anova
from orthocube.effects.moments import moments
from orthocube.errors import OrthocubeError
from orthocube.models.model import Model, as_model
from orthocube.variance.estimate import estimate
from orthocube.variance.predict import predict_variance
from orthocube.variance.tally import Tally

__all__ = [
    "AdditiveGap",
    "ExampleDesign",
    "VarianceLimit",
    "additive_gap",
    "example",
    "printed_example",
    "variance_limit",
]

_EXAMPLES: dict[int, list[tuple[str, int, tuple[int, ...]]]] = {
    1: [("oa-lhs", 4, (2, 2)), ("lhs", 4, (2, 2))],
    2: [("oa-lhs", 9, (3, 3)), ("oa-lhs", 8, (2, 2))],
    3: [("oa-lhs", 49, (7,) * 8), ("lhs", 49, (7,) * 8)],
    4: [("oa-lhs", 6, (2, 3)), ("lhs", 6, (2, 3))],
}
_MOST_INTERACTION = 1e-6
_MOST_RUNS = 1_000_000


@dataclass(frozen=True, eq=False)
class ExampleDesign:
    """A Latin hypercube, and the coarse grid on which Tang judges it.

    Attributes
    ----------
    title : str
        A few words that name the design.
    design : Design
        The points, at the centres of their strata.
    levels : tuple[int, ...]
        The coarse grid, as strata for each input.

    Examples
    --------
    >>> from orthocube.papers import tang
    >>> u, latin = tang.printed_example()
    >>> u.title, u.levels, u.cells.tolist()
    ("Tang's U", (2, 2), [[0, 0], [0, 1], [1, 0], [1, 1]])
    """

    title: str
    design: Design
    levels: tuple[int, ...]

    @property
    def ranks(self) -> Ints:
        """(n, d): the design as Tang writes it, each column a permutation of 1 to n."""
        return (self.design.points * self.design.n).astype(np.int64) + 1

    @property
    def cells(self) -> Ints:
        """(n, d): each run's coarse cell. This is the mapping Z of equation (1), less 1."""
        return (self.ranks - 1) * np.array(self.levels, dtype=np.int64) // self.design.n

    @property
    def is_u_design(self) -> bool:
        """Whether counting finds every pair of inputs balanced on the coarse grid."""
        return count_strength(self.cells, self.levels) >= 2


@takes_rng
def example(number: int, *, rng: Seed = None) -> tuple[ExampleDesign, ExampleDesign]:
    """A fresh draw of the two designs that Example 1, 2, 3 or 4 sets side by side.

    1. A U design from OA(4, 2, 2, 2), and a Latin hypercube that is not one (Figure 1).
    2. U designs from OA(9, 2, 3, 2) and OA(8, 2, 2, 2) (Figure 2).
    3. A U design from OA(49, 8, 7, 2), and a Latin hypercube (Figures 3 and 4).
    4. A U design with 2 × 3 levels in six runs, and a Latin hypercube that is not one (Figure 5).

    Parameters
    ----------
    number : int
        The example, from 1 to 4.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    tuple of ExampleDesign
        The two designs, in the order above.

    References
    ----------
    Tang, B. (1993). Orthogonal array-based Latin hypercubes. Journal of the American Statistical Association
    88, 1392–1397.

    Examples
    --------
    >>> from orthocube.papers import tang
    >>> [each.is_u_design for each in tang.example(4, rng=1)]
    [True, False]
    """
    number, random = whole("number", number), generator(rng)
    if number not in _EXAMPLES:
        raise OrthocubeError(f"Tang's examples are numbered 1 to 4; got {number}.")
    first, second = (_draw(*row, random) for row in _EXAMPLES[number])
    return first, second


def _draw(method: str, n: int, levels: tuple[int, ...], rng: np.random.Generator) -> ExampleDesign:
    if method == "oa-lhs":
        array = orthogonal_array(levels=levels, n=n)
        design = sample(method, array=array, centered=True, rng=rng)
        return ExampleDesign(f"U design from {array.label}", design, levels)
    while True:  # a small Latin hypercube is often a U design by luck
        design = sample(method, n, len(levels), centered=True, rng=rng)
        if not (drawn := ExampleDesign("Latin hypercube", design, levels)).is_u_design:
            return drawn


def printed_example() -> tuple[ExampleDesign, ExampleDesign]:
    """Give Example 1's own U and L, the only designs that the paper prints as numbers.

    Returns
    -------
    tuple of ExampleDesign
        The U design, then the plain Latin hypercube.

    References
    ----------
    Tang, B. (1993). Orthogonal array-based Latin hypercubes. Journal of the American Statistical Association
    88, 1392–1397.

    Examples
    --------
    >>> from orthocube.papers import tang
    >>> u, latin = tang.printed_example()
    >>> u.ranks.tolist(), u.is_u_design, latin.is_u_design
    ([[1, 2], [2, 4], [3, 1], [4, 3]], True, False)
    """
    u, latin = ((np.array([[1, 2, 3, 4], ranks]).T - 0.5) / 4 for ranks in ([2, 4, 1, 3], [1, 2, 4, 3]))
    first = Design(u, method="oa-lhs", array=orthogonal_array(2, n=4), is_latin=True, centered=True)
    second = Design(latin, method="lhs", is_latin=True, centered=True)
    return ExampleDesign("Tang's U", first, (2, 2)), ExampleDesign("Tang's L", second, (2, 2))


@dataclass(frozen=True, eq=False, repr=False)
class VarianceLimit(Result):
    """n times the variance of the mean, as n grows, beside the value that it tends to.

    Attributes
    ----------
    sizes : ndarray
        Each n.
    scaled_variance : ndarray
        n times U sampling's predicted variance at each.
    bases : tuple[str, ...]
        The basis of each prediction. An ``"asymptotic"`` one is the limit itself, so no evidence.
    limit : float
        The limit of Corollary 2: the variance left after main effects and pair interactions.
    latin_limit : float
        Stein's limit, for a plain Latin hypercube: the variance left after main effects.
    random_limit : float
        The whole variance, which random sampling keeps.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import tang
    >>> model = oc.Model.from_formula("x * y * z", dict.fromkeys("xyz", (0, 1)))
    >>> found = tang.variance_limit(model, [5, 23])
    >>> found.limit < found.latin_limit < found.random_limit
    True
    """

    sizes: Ints
    scaled_variance: Floats
    bases: tuple[str, ...]
    limit: float
    latin_limit: float
    random_limit: float

    def _summary(self) -> Summary:
        title = f"Corollary 2: n × variance tends to {self.limit:.4g}"
        return self._table(title, "sizes", "scaled_variance", "bases")


def variance_limit(model: Model, levels: Iterable[int] | None = None) -> VarianceLimit:
    """Show Corollary 2: as n grows, U sampling removes main effects and the interactions of pairs.

    Parameters
    ----------
    model : Model
        The function and its inputs.
    levels : iterable of int, optional
        The values of q in OA(q², d, q, 2). By default, the first twelve prime powers with enough columns.

    Returns
    -------
    VarianceLimit
        n times the variance at each size, and its limit.

    References
    ----------
    Tang, B. (1993). Orthogonal array-based Latin hypercubes. Journal of the American Statistical Association
    88, 1392–1397.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import tang
    >>> model = oc.Model.from_formula("x * y * z", dict.fromkeys("xyz", (0, 1)))
    >>> found = tang.variance_limit(model, [5, 23])
    >>> found.sizes.tolist(), (found.scaled_variance / found.limit).round(1).tolist()
    ([25, 529], [2.4, 1.1])
    """
    d = whole("The model's number of inputs", as_model(model).d, low=2)
    if levels is None:
        specs = find_arrays(max(d, 4), construction="bose", max_runs=(2 * d + 30) ** 2)
        levels = [spec.levels[0] for spec in specs[:12]]
    arrays = (orthogonal_array(d, levels=q, n=q * q) for q in wholes("levels", levels, low=2))
    found = [(array.n, predict_variance(model, "oa-lhs", array=array)) for array in arrays]
    parts = anova(model)
    left = parts.unexplained * parts.variance
    sizes = np.array([n for n, _ in found], dtype=np.int64)
    scaled, bases = sizes * [each.variance for _, each in found], tuple(each.basis for _, each in found)
    limit, latin_limit = (float(parts.by_order[order:].sum() + left) for order in (2, 1))
    return VarianceLimit(sizes, scaled, bases, limit, latin_limit, parts.variance)


@dataclass(frozen=True, eq=False, repr=False)
class AdditiveGap(Result):
    """How much more the mean varies under Owen's jittered array than under U sampling.

    Attributes
    ----------
    predicted : float
        V₂ − V₁ by Theorem 2.
    by_input : ndarray
        Each input's term of that sum.
    measured, standard_error : float
        The same difference by simulation.
    u_variance, array_variance : float
        The measured V₁ and V₂.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import tang
    >>> model = oc.Model.from_formula("x + y", {"x": (0, 1), "y": (0, 1)})
    >>> gap = tang.additive_gap(model, oc.orthogonal_array(2, n=9), rng=1)
    >>> gap.u_variance < gap.array_variance
    True
    """

    predicted: float
    by_input: Floats
    measured: float
    standard_error: float
    u_variance: float
    array_variance: float

    def _summary(self) -> Summary:
        title = "Theorem 2: the jittered array's variance less that of U sampling"
        return self._table(title, "predicted", "measured", "standard_error", "array_variance", "u_variance")


@takes_rng
def additive_gap(
    model: Model, array: OrthogonalArray, *, replicates: int = 2_000, rng: Seed = None
) -> AdditiveGap:
    """Show Theorem 2: on an additive function, U sampling beats the jittered array that it is built from.

    Each input adds a term to the gap: the variance of its effect's means over the fine strata, within a
    coarse stratum, divided by n.

    Parameters
    ----------
    model : Model
        An additive model.
    array : OrthogonalArray
        Any array of strength 1 or more. Its levels may be mixed.
    replicates : int, default 2000
        The designs to simulate by each method.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    AdditiveGap
        The difference in variance by the theorem and by simulation.

    References
    ----------
    Tang, B. (1993). Orthogonal array-based Latin hypercubes. Journal of the American Statistical Association
    88, 1392–1397.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import tang
    >>> model = oc.Model.from_formula("x + y", {"x": (0, 1), "y": (0, 1)})
    >>> gap = tang.additive_gap(model, oc.orthogonal_array(2, n=9), rng=1)
    >>> round(gap.predicted, 3), round(gap.measured, 3)
    (0.002, 0.002)
    """
    array, parts = as_array(array, as_model(model).d), anova(model)
    if (interaction := parts.by_order[1:].sum()) > _MOST_INTERACTION * parts.variance:
        raise OrthocubeError(
            f"Theorem 2 needs an additive function, but interactions hold "
            f"{100 * interaction / parts.variance:.2g} % of the variance of {model.name}; "
            "compare the two designs with predict_variance instead."
        )
    replicates, random = whole("replicates", replicates, low=2), generator(rng)
    n = whole("The array's n", array.n, high=_MOST_RUNS)

    def measure(method: str) -> tuple[float, float]:
        runs = estimate(model, method, array=array, replicates=replicates, rng=random)
        return Tally().plus(runs.replicate_means).variance()

    (u_variance, u_error), (array_variance, array_error) = measure("oa-lhs"), measure("oa")
    within = []
    for j, basis in enumerate(parts._terms.bases):
        fine = moments(basis, n)
        within.append(parts._expansion.gather(j, fine.between() - fine.between(array.levels[j])))
    terms = np.zeros(model.d)
    terms[: len(within)] = [max(parts._expansion.effect([j], within), 0) / n for j in range(len(within))]
    gap, error = array_variance - u_variance, math.hypot(u_error, array_error)
    return AdditiveGap(float(terms.sum()), terms, gap, error, u_variance, array_variance)
