"""Whether the runs are a sample of their inputs as those were stated: singly, in pairs and together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from scipy.special import betainc, ndtri

from orthocube._common import Bools, Floats, listed
from orthocube.analysis.figures import warning
from orthocube.analysis.runs import Runs
from orthocube.designs.dependence import by_name, correlation_matrix
from orthocube.designs.design import Design
from orthocube.designs.measures import correlations
from orthocube.designs.methods import METHODS
from orthocube.effects.dependent import Copula
from orthocube.models.inputs import Input
from orthocube.models.marginals import marginal
from orthocube.notes import Note
from orthocube.surrogates import tuning
from orthocube.surrogates.chaos import fit_chaos

_SEARCHED_RUNS, _SEARCHED_INPUTS = 200, 30


def contradiction(fault: str, advice: str) -> Note:
    """The warning that the runs do not follow their inputs."""
    consequence = "The mean is the plain average of the runs as made, and the indices may mislead."
    return warning("inputs-contradicted", f"{fault}. {consequence} {advice}.")


def unevenness(points: Floats, inputs: Sequence[Input]) -> Floats:
    """Each input's Kolmogorov distance from its distribution, over the Dvoretzky–Kiefer–Wolfowitz bound.

    A discrete value may be anywhere in its share, and a continuous one a step of its grid to either side.
    """
    n, d = points.shape
    middles, gaps = (np.arange(n) + 0.5) / n, []
    for u, item in zip(np.sort(points, axis=0).T, inputs, strict=True):
        step = 1 / max(len(np.unique(u)), tuning.FEW_LEVELS)
        start, end = (u - step, u + step) if item.atoms is None else item.shares_of(item.ppf(u))
        gaps.append(max((start - middles).max(), (middles - end).max(), 0.0))
    return np.asarray(np.divide(gaps, math.sqrt(math.log(2 * d / tuning.CHANCE) / (2 * n))))


def marginal_notes(runs: Runs, *, is_weighted: bool) -> Iterator[Note]:
    """Where one input's values are not its distribution's. A weighted table allows for uneven factors."""
    points, levels, (n, d) = runs.points, runs.levels, runs.points.shape
    is_continuous = ~runs.is_discrete & ~runs.is_assumed
    is_uneven = (unevenness(points, runs.inputs) > 1) & (is_continuous | (not is_weighted))
    is_coarse = is_continuous & (levels <= min(tuning.FEW_LEVELS, n // 2))
    # The range of m independent values has the distribution beta(m - 1, 2).
    is_short = is_continuous & (betainc(levels - 1, 2, np.ptp(points, axis=0)) < 10 * tuning.CHANCE / d)
    if names := listed(compress(runs.names, is_coarse)):
        advice = "If only those levels matter, make them the input's categories"
        yield contradiction(f"The runs have only a few levels of {names}", advice)
    if names := listed(compress(runs.names, is_short & ~is_coarse)):
        advice = "State the ranges that were run, or add runs at the ends"
        yield contradiction(f"The runs cover only part of the distribution of {names}", advice)
    if names := listed(compress(runs.names, is_uneven & ~is_short & ~is_coarse)):
        yield contradiction(f"The values of {names} do not follow the stated distribution", "Check it")
    is_centred = np.abs(points * levels % 1 - 0.5).max(axis=0) < 1e-6
    if (is_centred & is_continuous & ~is_coarse & (levels > 1)).any():
        text = "The runs sit at the centres of their strata; the average leaves out the bias of that."
        yield Note("centered", text)


def dependence(runs: Runs, design: Design, given: Any) -> tuple[Runs, list[Note]]:
    """The runs with the copula of the given rank correlations, or else of those they show beyond chance."""
    found, d, is_ours = _rank_correlations(runs.points, runs.inputs), design.d, design.method in METHODS
    stated = None if given is None else correlation_matrix(by_name(given, runs.names), d)
    if stated is None and is_ours and not design.history:
        stated = np.eye(d)  # In a design just as one of our methods drew it, any correlation is chance.
    copula = None if stated is None or np.array_equal(stated, np.eye(d)) else Copula.of(stated)
    expected = np.eye(d) if copula is None else _rank_correlations(copula.points(), runs.inputs)
    # Fisher's z of a rank correlation has a variance of about 1.06 / (n - 3), and more if it is strong.
    gaps = np.abs(np.arctanh(0.999 * expected) - np.arctanh(0.999 * found))
    scores = gaps * np.sqrt(max(len(runs.points) - 3, 0) / (1.06 + expected**2 / 2))
    is_off = (scores > -ndtri(10 * tuning.CHANCE / max(d * d - d, 1))) & (np.abs(found - expected) > 0.1)

    def pairs(chosen: Bools, *matrices: Floats, form: str = "") -> str:
        each = ((i, j, form.format(*(m[i, j] for m in matrices))) for i, j in np.argwhere(np.triu(chosen, 1)))
        return listed((f"{runs.names[i]} with {runs.names[j]}{figures}" for i, j, figures in each), 3)

    notes = []
    if copula is not None and (lacking := pairs(is_off, found, expected, form=" has {:z.2f}, not {:z.2f}")):
        fault = f"The runs do not have the stated correlations: {lacking}"
        notes.append(contradiction(fault, "Draw a design with those correlations"))
    elif stated is None and pairs(is_off):
        stated = np.where(is_off, found, expected)
        copula = Copula.of(stated)
        fault = "The runs are correlated, but no correlations were stated, so the runs' own were used"
        notes.append(contradiction(fault, "Give the correlations, if they are known"))
    elif stated is not None and (tied := pairs(abs(stated - expected) > 0.02, expected, form=" has {:.2f}")):
        text = f"A stated correlation holds before a discrete input's values tie, and after that {tied}."
        doubt = f"{text} If you meant the values' own correlation, state a stronger one."
        notes.append(Note("tied-correlation", text) if is_ours else warning("inputs-contradicted", doubt))
    if copula is not None and stated is not None:
        text = (
            f"Inputs are correlated ({pairs(stated != 0)}). A first-order index then counts what the input's "
            "partners do too, so together they can pass 100 %; a total index counts only what is its own."
        )
        notes.append(Note("correlated-inputs", text))
    return replace(runs, copula=copula), notes


def _rank_correlations(points: Floats, inputs: Sequence[Input]) -> Floats:
    """Spearman's correlations of the inputs' values. Equal values share a rank."""
    ranks = points.copy()
    for j, item in enumerate(inputs):
        if item.atoms is not None:
            values, which = np.unique(marginal(item.name, item)(points[:, j]), return_inverse=True)
            ranks[:, j] = np.mean(item.shares_of(values), axis=0)[which]
    return np.where(np.eye(len(inputs)), 1, np.nan_to_num(correlations(ranks)))


def determined_inputs(runs: Runs) -> list[str]:
    """The continuous inputs of which a line or a sparse polynomial in the others predicts 99 %."""
    n, d = runs.points.shape
    if d < 2 or n < tuning.RUNS_EACH * max(d, 3):
        return []
    scores = np.nan_to_num((runs.values - runs.values.mean(axis=0)) / (runs.values.std(axis=0) + 1e-300))
    unexplained = 1 / np.linalg.inv(scores.T @ scores / n + 1e-12 * np.eye(d)).diagonal()
    is_continuous, rows = runs.levels > n / 2, np.arange(0, n, math.ceil(n / _SEARCHED_RUNS))
    for j in np.flatnonzero(is_continuous).tolist() if d <= _SEARCHED_INPUTS else ():
        others, axes = np.delete(runs.points[rows], j, axis=1), runs.axes[:j] + runs.axes[j + 1 :]
        unexplained[j] = min(unexplained[j], fit_chaos(others, scores[rows, j], axes).error)
    return list(compress(runs.names, is_continuous & (unexplained < 0.01)))
