"""Inputs whose distributions were themselves estimated from the runs, which a fit then takes for exact."""

import math
from collections.abc import Sequence

import numpy as np

from orthocube._common import Bools, Floats, Ints
from orthocube.designs.strata import ranks_within
from orthocube.effects.grids import FEW_LEVELS
from orthocube.effects.runs_fit import RunsFit
from orthocube.models.inputs import Input
from orthocube.planning.runs import Runs
from orthocube.variance.intervals import student

_ROUNDED, _LOST = 0.26, 2.0
"""By so many strata a Latin design's values may be out of place: continuous ones, and whole numbers."""
_PLACES = (np.arange(512) + 0.5) / 512
_SOME_EFFECT = 1e-3


def which_estimated(points: Floats, inputs: Sequence[Input], groups: Ints, assumed: Sequence[str]) -> Bools:
    """Those assumed inputs that the runs do not pin down, as a design's levels or Latin strata would."""
    return np.array(
        [
            item.name in assumed and _has_parameters(item) and not _is_latin(u, item, groups)
            for item, u in zip(inputs, points.T, strict=True)
        ]
    )


def _has_parameters(item: Input) -> bool:
    if item.atoms is None:
        return item != Input(item.name)
    return item.labels is None and item.atoms > FEW_LEVELS


def _is_latin(u: Floats, item: Input, groups: Ints) -> bool:
    rank, size = ranks_within(u, groups)
    slack = _ROUNDED if item.atoms is None else _LOST + size / item.atoms / 2
    return bool((np.abs(u * size - rank - 0.5) <= 0.5 + slack).all())


def drift(fit: RunsFit, runs: Runs) -> Floats:
    """(d,): the share by which the root of each input's indices may differ under the true distributions."""
    total, own = fit.effects.total, np.zeros(len(runs.names))
    for j in np.flatnonzero(runs.is_estimated).tolist():
        u = runs.points[:, j]
        own[j] = _spread_error(runs.axes[j].marginal(u), runs.axes[j].marginal(_PLACES))
        if fit.effects.first_order[j] > _SOME_EFFECT:
            effects = (fit.effects.main_effect(j, places) for places in (u, _PLACES))
            own[j] = max(own[j], _spread_error(*effects))
    # An input's spread raises its own part, and the whole by its total share.
    whole = (total * own) ** 2
    return np.asarray(np.sqrt(((1 - fit.effects.first_order) * own) ** 2 + whole.sum() - whole))


def _spread_error(at_runs: Floats, as_assumed: Floats) -> float:
    """How far the runs' standard deviation is from the assumed one, and may be from the true, as a share."""
    squares = ((at_runs - at_runs.mean()) / (float(as_assumed.std()) or 1)) ** 2
    ratio, n = float(np.sqrt(squares.mean())), len(squares)
    return abs(ratio - 1) + student(n - 1) * float(squares.std()) / (2 * (ratio or 1) * math.sqrt(n))
