"""The variance of the mean from one design alone: Owen (1994), equation (4.1)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, Ints, check_size, check_span, floats, listed, whole
from orthocube._display import Printable, Summary
from orthocube.designs.audit import Audit, audit
from orthocube.designs.design import Design
from orthocube.designs.strata import finest_cells
from orthocube.errors import LimitError, OrthocubeError
from orthocube.formatting import to_figures
from orthocube.models.products import Basis
from orthocube.surrogates.polynomials import polynomial_basis
from orthocube.variance.intervals import student

_HIGHEST_DEGREE, _DEFAULT_DEGREE = 24, 8
_SPARE_RUNS = 3
_MOST_VALUES = 20_000_000
"""Runs × basis functions, beyond those of the first degree."""


@dataclass(frozen=True, repr=False)
class SingleDesignVariance(Printable):
    """The error of one design's mean, estimated from the residuals of a fit of its balanced effects.

    Attributes:
        mean: of the outputs.
        residual_variance: Owen's (4.1).
        variance: of the mean, which is ``residual_variance`` over n.
        degrees_of_freedom: n − 1 − ``terms``.
        terms: how many independent basis functions were fitted.
        order: the most inputs that any of them involves.
    """

    mean: float
    residual_variance: float
    variance: float
    degrees_of_freedom: int
    terms: int
    order: int

    @property
    def standard_error(self) -> float:
        """The standard error of the mean."""
        return math.sqrt(self.variance)

    @property
    def interval(self) -> tuple[float, float]:
        """(low, high) at 95 %, from Student's t."""
        margin = student(self.degrees_of_freedom) * self.standard_error
        return self.mean - margin, self.mean + margin

    def _summary(self) -> Summary:
        mean, *ends = to_figures([self.mean, *self.interval])
        return Summary(
            f"Owen's (4.1), with {self.terms} terms and {self.degrees_of_freedom} degrees of freedom",
            ["mean", "standard error", "95 % from", "to"],
            [[mean, f"{self.standard_error:.6g}", *ends]],
            ["It is usually too high, since the fit misses part of what the design balances."],
        )


@cache
def _legendre(degree: int) -> Basis:
    return polynomial_basis(degree=degree)


class Grid(NamedTuple):
    """The strata that a design balances in one input, and the stratum of each run.

    They are equally likely, unless ``edges`` gives their boundaries from 0 to 1.
    """

    levels: int
    strata: Ints
    is_ordered: bool = True
    edges: Floats | None = None

    def contrasts(self, degree: int) -> Floats:
        """(functions, n): the functions of the stratum that have this degree, each with mean zero."""
        edges = np.linspace(0, 1, self.levels + 1) if self.edges is None else self.edges
        shares = np.diff(edges)
        if self.is_ordered:
            table = _legendre(degree).evaluate(edges[:-1] + shares / 2)[-1:]
            return np.asarray((table - table @ shares)[:, self.strata])
        return np.asarray((np.arange(1, self.levels)[:, None] == self.strata) - shares[1:, None])

    def count(self, degree: int) -> int:
        """How many such functions there are."""
        return int(degree < self.levels) if self.is_ordered else (self.levels - 1) * (degree == 1)


def single_design_variance(
    points: ArrayLike | Design, outputs: ArrayLike, *, order: int = 1, degree: int | None = None
) -> SingleDesignVariance:
    """Estimate the variance of the mean of ``outputs`` with no replicates, by equation (4.1).

    The basis functions are polynomials in the centre of each run's stratum: the finest balanced stratum for
    main effects, and the array's for interactions. The design integrates these without error. None is chosen
    by how well it fits, which would bias the estimate downwards. The bias of a centred design is not
    included.

    Parameters
    ----------
    points : array_like or Design
        (n, d) in the unit cube, or a design. Their balance is counted.
    outputs : array_like
        (n,), all finite.
    order : int, default 1
        The most inputs in one basis function: 1 for a Latin hypercube, up to an array's strength.
    degree : int, optional
        The highest total degree. By default degrees up to √(n/3), and 8 at most, are added, lowest first,
        while they take at most half of the runs.

    Returns
    -------
    SingleDesignVariance
        The ``mean``, with its ``variance``, ``standard_error``, ``interval`` and ``degrees_of_freedom``.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> import orthocube as oc
    >>> from orthocube.papers import owen
    >>> design = oc.sample("lhs", n=50, d=2, rng=1)
    >>> found = owen.single_design_variance(design, design[:, 0] * design[:, 1])
    >>> round(found.standard_error, 2), found.degrees_of_freedom
    (0.01, 41)
    """
    found = audit(points)
    values = floats("outputs", outputs)
    if values.shape != (found.n,):
        raise OrthocubeError(f"outputs must have shape ({found.n},), one for each run; got {values.shape}.")
    require_outputs(values)
    check_size(values)
    check_span(float(np.ptp(values)))
    degree = None if degree is None else whole("degree", degree, high=_HIGHEST_DEGREE)
    order = whole("order", order)
    if order > 1 and found.strength < order:
        raise OrthocubeError(
            f"order={order} needs points of strength {order}, but these have strength {found.strength}; "
            f"use order={max(found.strength, 1)}."
        )
    joint = joint_grids(found) if order > 1 else []
    return residual_estimate(main_grids(found), joint, values, order, degree)


def require_outputs(values: Floats) -> None:
    """Refuse runs that have no finite output. The runs are along the first axis."""
    if len(failed := np.flatnonzero(~np.isfinite(values).reshape(len(values), -1).all(axis=1))):
        raise OrthocubeError(
            f"{len(failed):,} of {len(values):,} runs have no finite output: rows {listed(failed, 5)}. "
            "Run them again; leaving them out would bias the estimate."
        )


def main_grids(found: Audit) -> list[Grid]:
    """Each input's finest balanced strata."""
    return [Grid(*finest_cells(x, error)) for x, error in zip(found.points.T, found.tolerance, strict=True)]


def joint_grids(found: Audit) -> list[Grid]:
    """The strata on which the inputs are balanced together; none if there is no array."""
    return [] if found.array is None else list(map(Grid, found.array.levels, found.array.table.T))


def residual_estimate(
    main: Sequence[Grid],
    joint: Sequence[Grid],
    outputs: Floats,
    order: int,
    degree: int | None = None,
    *,
    cautious: bool = False,
) -> SingleDesignVariance:
    """Owen's (4.1) on given grids.

    With ``cautious``, the variance is raised for two things that (4.1) overlooks: residuals that are
    largest where the fit follows the runs most closely, and grids that are not quite balanced.
    """
    n = len(outputs)
    chosen = _chosen_groups(main, joint, n, order, degree)
    rows = [np.empty((0, n))]
    for size, total in chosen:
        if size == 1:
            rows += [grid.contrasts(total) for grid in main if grid.count(total)]
            continue
        for grids in itertools.combinations(joint, size):
            for degrees in _splits(total, size):
                if all(map(Grid.count, grids, degrees)):
                    rows.append(np.prod(list(map(Grid.contrasts, grids, degrees)), axis=0))
    basis = np.vstack(rows).T
    mean, imbalance = float(outputs.mean()), basis.mean(axis=0)
    basis -= imbalance
    axes, scales, turn = np.linalg.svd(basis, full_matrices=False)
    rank = int(np.sum(scales > 1e-9 * scales.max(initial=0)))
    axes, degrees_of_freedom = axes[:, :rank], n - 1 - rank
    along = (outputs - mean) @ axes
    squares = np.square(outputs - mean - axes @ along)
    residual = float(squares.sum()) / degrees_of_freedom
    variance = residual / n
    if cautious:
        unfitted = np.maximum(1 - 1 / n - np.square(axes).sum(axis=1), 1e-3)
        variance = max(variance, float(np.mean(squares / unfitted)) / n)
        variance += float(turn[:rank] @ imbalance @ (along / scales[:rank])) ** 2
    used = max((size for size, _ in chosen), default=0)
    return SingleDesignVariance(mean, residual, variance, degrees_of_freedom, rank, used)


def _splits(total: int, parts: int) -> list[tuple[int, ...]]:
    """Every way to write ``total`` as an ordered sum of so many positive degrees."""
    cuts = itertools.combinations(range(1, total), parts - 1)
    return [tuple(b - a for a, b in itertools.pairwise((0, *cut, total))) for cut in cuts]


def _count(main: Sequence[Grid], joint: Sequence[Grid], size: int, total: int) -> int:
    """How many basis functions involve ``size`` inputs and have this total degree."""
    if size == 1:
        return sum(grid.count(total) for grid in main)
    ways = np.zeros((size + 1, total + 1))
    ways[0, 0] = 1
    for grid in joint:
        before = ways.copy()
        for degree in range(1, min(grid.levels, total + 1)):
            ways[1:, degree:] += before[:-1, :-degree]
    return int(ways[size, total])


def _chosen_groups(
    main: Sequence[Grid], joint: Sequence[Grid], n: int, order: int, degree: int | None
) -> list[tuple[int, int]]:
    """The (number of inputs, total degree) of each group of basis functions to fit."""
    # A higher degree would bend to fit the few runs near the edges, and hide their share of the error.
    totals = range(1, (degree or min(_DEFAULT_DEGREE, max(1, math.isqrt(n // 3)))) + 1)
    groups = [(size, total) for total in totals for size in range(1, min(order, total) + 1)]
    counts = {group: _count(main, joint, *group) for group in groups}
    needed = sum(counts.values()) if degree else counts[1, 1]
    least = needed + 1 + (1 if degree else _SPARE_RUNS)
    if n < least:
        raise OrthocubeError(
            f"{n:,} runs are too few to fit {needed:,} basis functions and judge what they leave; "
            f"use at least {least:,} runs{', a lower degree or order,' if degree else ''} or replicates."
        )
    most = max(counts[1, 1], min(_MOST_VALUES // n, 2_000 if degree else min(n // 2, 400)))
    if needed > most:
        raise LimitError(f"{needed:,} basis functions are past the limit of {most:,}; lower degree or order.")
    room, chosen = needed if degree else most, []
    for group, count in counts.items():
        if 0 < count <= room:
            chosen.append(group)
            room -= count
    return chosen
