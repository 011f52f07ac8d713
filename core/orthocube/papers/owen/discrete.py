"""The ANOVA of a function on the grid of cell centres: section 1.4."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, whole
from orthocube._display import Result, Summary
from orthocube.arrays.array import levels_of_columns
from orthocube.errors import LimitError
from orthocube.models.model import Model, as_model, scalar_outputs

MAX_INPUTS = 12
MAX_GRID = 2_000_000
_SHOWN = 15

BySource: TypeAlias = Mapping[tuple[int, ...], float]
"""A number for each non-empty set of inputs, which Owen calls a source, keyed by its sorted columns."""


def along_axes(table: Floats, matrices: Iterable[ArrayLike]) -> Floats:
    """Apply one matrix along each axis."""
    for axis, matrix in enumerate(matrices):
        table = np.moveaxis(np.tensordot(np.asarray(matrix), table, axes=(1, axis)), 0, axis)
    return table


def by_source(table: Floats) -> BySource:
    """Read a 2 × ... × 2 table, whose index is 1 along the axes of a source; lowest orders first."""
    axes = range(table.ndim)
    sources = (u for order in axes for u in combinations(axes, order + 1))
    return {u: float(table[tuple(int(j in u) for j in axes)]) for u in sources}


def grid_values(model: Model, levels: Sequence[int]) -> Floats:
    """The function at every cell centre, with an axis of length 1 for each inert input."""
    whole("The model's number of inputs", model.d, high=MAX_INPUTS)
    shape = [q if j < model._active else 1 for j, q in enumerate(levels)]
    if (size := math.prod(shape)) > MAX_GRID:
        raise LimitError(
            f"The grid has {size:,} points, past the limit of {MAX_GRID:,}; use fewer levels or inputs, "
            "or predict_variance with centered=True, which needs no grid."
        )
    points = (np.indices(shape).reshape(model.d, size).T + 0.5) / shape
    return scalar_outputs(model, points).reshape(shape)


@dataclass(frozen=True, eq=False, repr=False)
class DiscreteAnova(Result):
    """A function's variance on the grid of cell centres, split by source. Keys are tuples of columns.

    Attributes
    ----------
    names, levels
        The inputs, and the grid's points along each.
    mean : float
        The grid mean β∅, for which a centred design is unbiased.
    effects : mapping
        The variance ∫ βᵤ² dG of each effect.
    mean_squares : mapping
        MSᵤ of (1.2).
    components : mapping
        The variance components σᵤ² of (1.4), which solve (1.3). Some may be negative.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> list(owen.discrete_anova(model, 4).effects)
    [(0,), (1,), (0, 1)]
    """

    names: tuple[str, ...]
    levels: tuple[int, ...]
    mean: float
    effects: BySource
    mean_squares: BySource
    components: BySource

    @property
    def variance(self) -> float:
        """The function's variance over the grid."""
        return math.fsum(self.effects.values())

    def _summary(self) -> Summary:
        shown = sorted(self.effects, key=lambda u: -self.effects[u])[:_SHOWN]
        columns = self.effects, self.mean_squares, self.components
        return Summary(
            f"Discrete ANOVA on {' × '.join(map(str, self.levels))} points: "
            f"mean {self.mean:.6g}, variance {self.variance:.6g}",
            ["source", "effect", "mean square", "component"],
            [[", ".join(self.names[j] for j in u), *(column[u] for column in columns)] for u in shown],
            ["... smaller effects are in .effects"] if len(shown) < len(self.effects) else [],
        )


def discrete_anova(model: Model, levels: int | Sequence[int], *, customary: bool = False) -> DiscreteAnova:
    """Run the model on the whole grid and split its variance, with (1.2) to (1.4).

    Parameters
    ----------
    model : Model
        The function and its inputs.
    levels : int or sequence of int
        The grid's points along every input, or one number an input.
    customary : bool, default False
        Use the mean squares of a textbook ANOVA table, whose sums of squares run over the whole grid. They
        are q^(d − |u|) times those of (1.2), whose sums run over the source's own cells only. The two agree
        for the source of all d inputs.

    Returns
    -------
    DiscreteAnova
        The variance, mean square and variance component of each set of inputs.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> found = owen.discrete_anova(model, 4)
    >>> round(found.mean, 4), round(found.effects[0, 1], 4)
    (0.25, 0.0061)
    """
    each = levels_of_columns(levels, as_model(model).d)
    values = grid_values(model, each)
    effects = _effect_variances(values)
    squares = along_axes(effects, (np.diag([q if customary else 1, q / max(q - 1, 1)]) for q in each))
    components = along_axes(squares, (np.array([[1 / q, -1 / q], [0, 1]]) for q in each))
    tables = map(by_source, (effects, squares, components))
    return DiscreteAnova(model.names, each, float(values.mean()), *tables)


def _effect_variances(values: Floats) -> Floats:
    """A cosine transform is orthonormal and puts each axis's mean first, so its squares sort into effects."""
    from scipy.fft import dctn

    squares = np.asarray(dctn(values - values.mean(), norm="ortho")) ** 2 / values.size
    effects = along_axes(squares, ([np.arange(q) == 0, np.arange(q) > 0] for q in values.shape))
    return np.where(effects > 1e-30 * np.mean(values**2), effects, 0.0)
