"""Whether the runs are a fair sample of their inputs, and of what dependence."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtri

from orthocube._common import Floats, listed
from orthocube.designs.measures import correlations
from orthocube.effects.dependent import Copula
from orthocube.models.inputs import Input
from orthocube.planning import frames
from orthocube.planning.factors import MOST_LEVELS

_LEAST_CORRELATION = 0.1


class Dependence(NamedTuple):
    """``doubts`` make an analysis rough; ``remarks`` do not. Runs that lack it are not ``is_fair``."""

    copula: Copula | None
    is_fair: bool
    doubts: list[str]
    remarks: list[str]


class Sample(NamedTuple):
    """``doubts`` make an analysis rough; ``remarks`` do not. An unfair sample's mean is not the inputs'.

    One that ``leans`` has a factor's levels out of proportion. A fit allows for that; an average does not.
    """

    is_fair: bool
    leans: bool
    doubts: list[str]
    remarks: list[str]


def judge_dependence(
    points: Floats, inputs: Sequence[Input], names: Sequence[str], correlated: bool, stated: Floats | None
) -> Dependence:
    """``stated`` are the rank correlations, where they are known."""
    matrix = _noticed(points, correlated) if stated is None else stated
    pairs = [f"{names[i]} with {names[j]}" for i, j in np.argwhere(np.triu(matrix, 1))]
    if not pairs:
        return Dependence(None, True, [], [])
    remark = (
        f"Inputs are correlated ({listed(pairs, 3)}). A first-order index then counts what the input's "
        "partners do too, so together they can pass 100 %; a total index counts only what is its own."
    )
    if stated is None:
        doubt = "The correlations were estimated from the runs; give them, if they are known."
        return Dependence(Copula.of(matrix), True, [doubt], [remark])
    doubts = []
    if lacking := _lacking(points, inputs, names, stated):
        doubts.append(
            f"The runs do not have the stated correlations: {listed(lacking, 3)}. The mean, quantiles and "
            "probabilities are of the runs as made; draw a design with those correlations."
        )
    return Dependence(Copula.of(matrix), not doubts, doubts, [remark])


def _lacking(points: Floats, inputs: Sequence[Input], names: Sequence[str], stated: Floats) -> list[str]:
    """The pairs whose correlation in the runs is further from the stated one than chance allows."""
    n, d = points.shape
    if n < 4:
        return []
    found = np.nan_to_num(correlations(points))
    # Ties weaken a rank correlation, by up to about the share of the ranks' variance that they hide.
    kept = np.array([_untied(item, u) for item, u in zip(inputs, points.T, strict=True)])
    weakest = stated * np.outer(kept, kept)
    nearest = np.clip(found, np.minimum(weakest, stated), np.maximum(weakest, stated))
    gaps = np.abs(np.arctanh(0.999 * found) - np.arctanh(0.999 * nearest))
    # Fisher's z of a rank correlation has a variance of about 1.06 / (n - 3), and more if it is strong.
    chance = -ndtri(10 * frames.CHANCE / (d * (d - 1))) * np.sqrt((1.06 + stated**2 / 2) / (n - 3))
    is_far = (gaps > chance) & (np.abs(found - nearest) > _LEAST_CORRELATION)
    return [
        f"{names[i]} with {names[j]} has {found[i, j]:z.2f}, not {stated[i, j]:.2f}"
        for i, j in np.argwhere(np.triu(is_far, 1))
    ]


def _untied(item: Input, u: Floats) -> float:
    if item.atoms is None:
        return 1.0
    shares = np.unique(item.ppf(u), return_counts=True)[1] / len(u)
    return 1 - float(np.sum(shares**3))


def judge_sample(points: Floats, inputs: Sequence[Input], names: Sequence[str], is_weighted: bool) -> Sample:
    """``is_weighted`` says that a table of factors has given each level its chance, whatever its runs."""
    doubts, remarks = [], []
    uneven = frames.uneven_inputs(points, inputs)
    if is_weighted:
        uneven &= [item.atoms is None for item in inputs]
    if uneven.any():
        doubts.append(
            f"The values of {listed(np.array(names)[uneven])} do not follow the stated or assumed "
            "distribution; the mean is of the runs as made, and the indices may mislead."
        )
    columns = zip(names, inputs, points.T, uneven, strict=True)
    if leaning := listed(name for name, item, u, is_said in columns if not is_said and _leans(item, u)):
        remarks.append(
            f"Some levels of {leaning} were run more often than their stated or assumed chances. "
            "The plain average leans towards those, and the indices do not."
        )
    distinct = 1 + np.count_nonzero(np.diff(np.sort(points, axis=0), axis=0), axis=0)
    centred = (np.abs(points * distinct % 1 - 0.5).max(axis=0) < 1e-6) & (distinct > 1)
    is_coarse = (distinct <= MOST_LEVELS).all()
    if any(is_centred and item.atoms is None for is_centred, item in zip(centred, inputs, strict=True)):
        remarks.append(
            "The runs sit at the centres of their strata; the average leaves out the bias of that."
        )
    is_on_levels = is_coarse and len(points) >= 2 * distinct.max() and any(i.atoms is None for i in inputs)
    is_fair = not (uneven.any() or is_on_levels)
    return Sample(is_fair, bool(leaning), doubts, remarks)


def level_weights(values: Floats, inputs: Sequence[Input]) -> Floats:
    """For each run, the chances of its factors' levels over their shares of the runs."""
    weights = np.ones(len(values))
    for item, x in zip(inputs, values.T, strict=True):
        if _is_factor(item, len(x)):
            levels, which, counts = np.unique(x, return_inverse=True, return_counts=True)
            start, end = item.shares_of(levels)
            weights *= ((end - start) * len(x) / counts)[which]
    return weights


def _is_factor(item: Input, runs: int) -> bool:
    return item.atoms is not None and 1 < item.atoms <= min(MOST_LEVELS, runs // 2)


def _leans(item: Input, u: Floats) -> bool:
    """Whether a factor's counts fail the chi-squared test at 5 %, as a central composite design's may."""
    if item.atoms is None or not _is_factor(item, len(u)):
        return False
    values, counts = np.unique(item.ppf(u), return_counts=True)
    start, end = item.shares_of(values)
    statistic = np.sum(counts**2 / (len(u) * (end - start))) - len(u)
    return bool(chdtrc(item.atoms - 1, max(statistic, 0)) < 0.05)


def _noticed(points: Floats, correlated: bool) -> Floats:
    """The runs' own correlations that are too large for chance; the largest, if some are promised."""
    n, d = points.shape
    if d < 2 or n < 4:
        return np.eye(d)
    found = np.nan_to_num(correlations(points)) * (1 - np.eye(d))
    chance = 0.05 if correlated else 10 * frames.CHANCE
    least = max(_LEAST_CORRELATION, math.tanh(-ndtri(chance / (d * (d - 1))) / math.sqrt(n - 3)))
    if correlated:
        least = min(least, float(np.abs(found).max()))
    return np.asarray(np.where(np.abs(found) >= least, found, 0) + np.eye(d))
