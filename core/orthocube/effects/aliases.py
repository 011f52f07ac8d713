"""Effects that runs on levels cannot see, because there they equal some sum of the fit's other terms.

Cross-validation passes such a fit, however close: no run could contradict it.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from orthocube._common import Bools, Floats
from orthocube.effects.fitted import Axis, even_points
from orthocube.effects.grids import level_counts
from orthocube.effects.runs_fit import RunsFit

_MOST_CATEGORIES = 12
_RECURRING = 0.75
"""Two inputs that are swept one at a time have about half as many values as runs."""
_PROBES = 2048
_IN_USE = 1e-3
"""The share of the variance at which an input, or one term, counts as part of the fit."""
_MOST_PAIRED, _MOST_IN_TRIPLES, _WIDEST, _MOST_SETTINGS = 12, 5, 121, 5000
_UNSEEN = 1e-8
_RARE = 0.25
_ENOUGH_CHECKS = 3
"""Where so many of an interaction's idle terms were seen to be idle, the others may be taken to be."""


class Alias(NamedTuple):
    """A main effect or an interaction, of which the runs hide a part.

    It ``is_grave`` unless the runs show enough of the rest to suggest what that part is.
    """

    inputs: tuple[int, ...]
    is_grave: bool


class _Effect(NamedTuple):
    """(terms, settings) values at the runs, and which of the terms the fit uses."""

    inputs: tuple[int, ...]
    values: Floats
    in_use: Bools


def aliases(fit: RunsFit, points: Floats, axes: Sequence[Axis]) -> list[Alias]:
    """Among the inputs whose values recur at these points."""
    columns = np.column_stack([axis.marginal(u) for axis, u in zip(axes, points.T, strict=True)])
    levels = {
        j: count
        for j, count in enumerate(level_counts(columns).tolist())
        if 1 < count <= (_MOST_CATEGORIES if axes[j].is_unordered else _RECURRING * len(points))
    }
    if len(levels) < 2:
        return []
    rows = np.unique(columns[:, list(levels)], axis=0, return_index=True)[1]
    if len(rows) > _MOST_SETTINGS:
        return []
    effects = list(_effects(fit, points[rows], axes, levels))
    found = []
    for effect in effects:
        known = _span_beside(effect, effects)
        own = effect.values - effect.values @ known.T @ known
        seen = int(np.sum(np.linalg.eigvalsh(own @ own.T) > _UNSEEN * len(rows)))
        if hidden := len(own) - seen:
            used = int(effect.in_use.sum())  # One term is a plain product; more are a guess at each cell.
            found.append(Alias(effect.inputs, used > 1 or seen - used < max(_ENOUGH_CHECKS, hidden)))
    return found


def _effects(fit: RunsFit, points: Floats, axes: Sequence[Axis], levels: dict[int, int]) -> Iterator[_Effect]:
    """Every main effect, each pair of inputs that matter, and the triples that the fit uses or might."""
    probes = even_points(_PROBES, len(axes))
    fitted = fit(probes)
    if fit.basis.startswith("log-"):
        fitted = np.log(np.maximum(np.abs(fitted), 1e-9 * np.abs(fitted).max()))
    fitted = (fitted - fitted.mean()) / (fitted.std() or 1)
    tables = {}
    for j, count in levels.items():
        degree = count - 1 if axes[j].is_unordered else min(count - 1, 2)
        tables[j] = axes[j].up_to(degree).evaluate(np.concatenate([probes[:, j], points[:, j]]))[1:]

    def effect(inputs: tuple[int, ...]) -> _Effect:
        values = np.ones((1, _PROBES + len(points)))
        for j in inputs:
            terms = tables[j] if len(inputs) == 1 or axes[j].is_unordered else tables[j][:1]
            values = (values[:, None] * terms).reshape(-1, values.shape[1])
        return _Effect(inputs, values[:, _PROBES:], (values[:, :_PROBES] @ fitted / _PROBES) ** 2 >= _IN_USE)

    total = fit.effects.total
    active = sorted((j for j in levels if total[j] >= _IN_USE), key=lambda j: -total[j])
    yield from (effect((j,)) for j in levels)
    pairs = {pair: effect(pair) for pair in itertools.combinations(sorted(active[:_MOST_PAIRED]), 2)}
    # Two flags that act together may need a third, which then seems idle if one combination is missing.
    flags = [j for j in levels if _is_even_flag(axes[j])][:_MOST_IN_TRIPLES]
    joined = [{*pair} for pair, found in pairs.items() if found.in_use.any()]
    suspects = {each for each in itertools.combinations(flags, 3) if any(pair < {*each} for pair in joined)}
    pairs |= {pair: effect(pair) for each in sorted(suspects) for pair in itertools.combinations(each, 2)}
    yield from pairs.values()
    for triple in sorted({*itertools.combinations(sorted(active[:_MOST_IN_TRIPLES]), 3), *suspects}):
        if np.prod([len(tables[j]) for j in triple]) <= _WIDEST:
            found = effect(triple)
            if found.in_use.any() or triple in suspects:
                yield found


def _is_even_flag(axis: Axis) -> bool:
    jumps = axis.marginal.jumps or ()
    return len(jumps) == 1 and _RARE < jumps[0] < 1 - _RARE


def _span_beside(effect: _Effect, effects: Sequence[_Effect]) -> Floats:
    """Orthonormal rows that span the constant, the effects within this one, and the others' terms in use."""
    settings = effect.values.shape[1]
    terms = [
        other.values if {*other.inputs} < {*effect.inputs} else other.values[other.in_use]
        for other in effects
        if other is not effect
    ]
    _, sizes, rows = np.linalg.svd(np.vstack([np.ones(settings), *terms]), full_matrices=False)
    return np.asarray(rows[sizes**2 > _UNSEEN * settings])
