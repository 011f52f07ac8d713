"""The dependence under which runs are analysed, and whether they have it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, ndtri

from orthocube._common import Bools, Floats, listed
from orthocube.designs.measures import correlations
from orthocube.effects.dependent import Copula
from orthocube.models.inputs import Input
from orthocube.models.marginals import marginal
from orthocube.notes import Note
from orthocube.planning import frames
from orthocube.planning.figures import has_warning, warning

_LEAST_CORRELATION = 0.1
_WEAKENED = 0.02
"""Ties that take less than this from a correlation change no answer."""


class Dependence(NamedTuple):
    """The copula, if the inputs are dependent. Runs that lack the stated correlations are not ``is_fair``."""

    copula: Copula | None
    is_fair: bool
    notes: list[Note]


def judge_dependence(
    points: Floats, inputs: Sequence[Input], names: Sequence[str], stated: Floats | None, *, is_ours: bool
) -> Dependence:
    """``stated`` are the rank correlations, where they are known. A design of ours was drawn by those."""
    matrix = _noticed(points) if stated is None else stated
    pairs = [f"{names[i]} with {names[j]}" for i, j in np.argwhere(np.triu(matrix, 1))]
    if not pairs and not is_ours and (linked := listed(np.array(names)[_is_predictable(points)])):
        text = (
            f"In these runs, {linked} can be predicted from the other inputs, as when inputs sum to 1. "
            "The mean is therefore the plain average of the runs, and the indices may mislead."
        )
        return Dependence(None, False, [warning("dependent-inputs", text)])
    if not pairs:
        return Dependence(None, True, [])
    copula = Copula.of(matrix)
    notes = [
        Note(
            "correlated-inputs",
            f"Inputs are correlated ({listed(pairs, 3)}). A first-order index then counts what the input's "
            "partners do too, so together they can pass 100 %; a total index counts only what is its own.",
        )
    ]
    if stated is None:
        text = (
            "The runs are correlated, but no correlations were stated, so the mean is their plain average. "
            "For the indices, the correlations were estimated from the runs; give them, if they are known."
        )
        return Dependence(copula, False, [warning("estimated-correlations", text), *notes])
    is_discrete = np.array([item.atoms is not None for item in inputs])
    has_ties = (is_discrete[:, None] | is_discrete) & (stated != 0)
    expected = np.where(has_ties, _with_ties(copula.points(), inputs), stated)
    found = _with_ties(points, inputs)
    if lacking := _lacking(found, expected, names, len(points)):
        notes.append(
            warning(
                "correlations-contradicted",
                f"The runs do not have the stated correlations: {listed(lacking, 3)}. The mean, quantiles "
                "and probabilities are of the runs as made; draw a design with those correlations.",
            )
        )
    is_weakened = np.triu(np.abs(stated - expected) > _WEAKENED, 1)
    if weakened := [
        f"{stated[i, j]:.2f} gives the values of {names[i]} and {names[j]} {expected[i, j]:.2f}"
        for i, j in np.argwhere(is_weakened)
    ]:
        told = f"A stated correlation holds before a discrete input's values tie, so {listed(weakened, 3)}."
        # Whoever made the runs may have stated what their values have, unless the runs show otherwise.
        shortfall = np.sign(stated) * _in_errors(stated, found, len(points))
        if is_ours or (shortfall[is_weakened] > ndtri(0.95)).all():
            notes.append(Note("tied-correlation", told))
        else:
            advice = "If you meant the values' own correlation, state a stronger one."
            notes.append(warning("tied-correlation", f"{told} {advice}"))
    return Dependence(copula, not has_warning(notes), notes)


def _with_ties(points: Floats, inputs: Sequence[Input]) -> Floats:
    """The rank correlations of the inputs' values, of which equal ones share a rank."""
    ranks = points.copy()
    for j, item in enumerate(inputs):
        if item.atoms is not None:
            values, which = np.unique(marginal(item.name, item)(points[:, j]), return_inverse=True)
            ranks[:, j] = np.mean(item.shares_of(values), axis=0)[which]
    return np.nan_to_num(correlations(ranks))


def _in_errors(expected: Floats, found: Floats, n: int) -> Floats:
    """By how many standard errors the correlations of n runs lie below those expected."""
    # Fisher's z of a rank correlation has a variance of about 1.06 / (n - 3), and more if it is strong.
    gaps = np.arctanh(0.999 * expected) - np.arctanh(0.999 * found)
    return np.asarray(gaps * np.sqrt(max(n - 3, 0) / (1.06 + expected**2 / 2)))


def _lacking(found: Floats, expected: Floats, names: Sequence[str], n: int) -> list[str]:
    """The pairs whose correlation in the runs is further from the expected one than chance allows."""
    d = len(names)
    is_unlikely = np.abs(_in_errors(expected, found, n)) > -ndtri(10 * frames.CHANCE / (d * (d - 1)))
    is_far = is_unlikely & (np.abs(found - expected) > _LEAST_CORRELATION)
    return [
        f"{names[i]} with {names[j]} has {found[i, j]:z.2f}, not {expected[i, j]:.2f}"
        for i, j in np.argwhere(np.triu(is_far, 1))
    ]


def _noticed(points: Floats) -> Floats:
    """The runs' own correlations that are too large for chance."""
    n, d = points.shape
    if d < 2 or n < 4:
        return np.eye(d)
    found = np.nan_to_num(correlations(points)) * (1 - np.eye(d))
    chance = 10 * frames.CHANCE
    least = max(_LEAST_CORRELATION, math.tanh(-ndtri(chance / (d * (d - 1))) / math.sqrt(n - 3)))
    return np.asarray(np.where(np.abs(found) >= least, found, 0) + np.eye(d))


def _is_predictable(points: Floats) -> Bools:
    """Which inputs a linear regression on the others predicts beyond chance, by the F test of its R²."""
    n, d = points.shape
    if not 1 < d < n / 3:  # The ranks of fewer runs are too often exactly dependent by chance.
        return np.zeros(d, dtype=bool)
    matrix = np.nan_to_num(correlations(points))
    np.fill_diagonal(matrix, 1 + 1e-12)  # An exact constraint makes it singular.
    unexplained = np.clip(1 / np.linalg.inv(matrix).diagonal(), 0, 1)
    return np.asarray(betainc((n - d) / 2, (d - 1) / 2, unexplained) < frames.CHANCE / d)
