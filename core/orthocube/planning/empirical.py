"""The runs' own distribution, for an input whose distribution nobody stated."""

import math

import numpy as np

from orthocube._common import Floats
from orthocube.effects.runs_fit import RunsFit
from orthocube.models.inputs import Input
from orthocube.planning.factorial import MOST_LEVELS
from orthocube.planning.runs import Runs
from orthocube.variance.intervals import student

_SOME_EFFECT = 1e-3


def empirical(placeholder: Input, u: Floats) -> tuple[Input, Floats]:
    """The empirical distribution of the values ``placeholder.ppf(u)``, and each run's mid-rank in it.

    Words and a factor's levels become categories, weighted by their counts. Other numbers become a
    quantile function through the sorted values, which never leaves their range.
    """
    x, n = placeholder.ppf(u), len(u)
    levels, which, counts = np.unique(x, return_inverse=True, return_counts=True)
    if len(levels) == 1:  # No distribution has a single value, and these runs show no effect of it.
        return placeholder, u
    ranks = ((np.cumsum(counts) - counts / 2) / n)[which]
    if placeholder.is_text or len(levels) <= min(MOST_LEVELS, n // 2):
        labels = [placeholder.parameters[int(k)] for k in levels] if placeholder.is_text else levels.tolist()
        return Input(placeholder.name, "categories", labels, counts, unit=placeholder.unit), ranks
    table = np.column_stack([[0, *(np.arange(n) + 0.5) / n, 1], np.pad(np.sort(x), 1, "edge")])
    return Input(placeholder.name, "quantiles", table.ravel().tolist(), unit=placeholder.unit), ranks


def sampling_error(fit: RunsFit, runs: Runs) -> Floats:
    """(d,): the share by which the root of each input's indices may differ in another such sample."""
    total, own = fit.effects.total, np.zeros(len(runs.names))
    for j, item in enumerate(runs.inputs):
        if runs.is_assumed[j] and item.labels is None:
            own[j] = _spread_error(runs.values[:, j])
            if fit.effects.first_order[j] > _SOME_EFFECT:
                own[j] = max(own[j], _spread_error(fit.effects.main_effect(j, runs.points[:, j])))
    # An input's spread raises its own part, and the whole by its total share.
    whole = (total * own) ** 2
    return np.asarray(np.sqrt(((1 - fit.effects.first_order) * own) ** 2 + whole.sum() - whole))


def _spread_error(x: Floats) -> float:
    """The 95 % half-width of a sample's standard deviation, as a share of it."""
    squares = ((x - x.mean()) / (float(x.std()) or 1)) ** 2
    return student(len(x) - 1) * float(squares.std()) / (2 * math.sqrt(len(x)))
