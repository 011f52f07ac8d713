"""Cutting the unit interval into panels on which Gauss rules integrate a formula's one-input parts."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from orthocube._common import Floats
from orthocube.surrogates.quadrature import BREAK_PRECISION, PANELS, gauss_rule

_MOST_PANELS = 8192
_MOST_PLACES = 2048
"""Kinks, jumps and peaks of one input. More than that is wild oscillation."""
_TAILS = 0.5 ** np.arange(12, 48)
_SCAN = np.unique(np.concatenate([np.arange(1, 4096) / 4096, _TAILS, 1 - _TAILS]))
_CUTS = np.arange(1, 16) / 16
_ROUNDS = 12
"""Eleven cuts into 16 take a step of the scan below a float's resolution."""
_STANDS_OUT = 1e-9
"""A peak that rises less than this share of its height above its neighbours may be rounding."""
_NARROWEST = 16 * BREAK_PRECISION
"""Near 1, a narrower panel holds too few floats for a rule's nodes."""
_ORDER = 6
_TOLERANCE = 1e-11
"""Of a part's variance, in each panel: with the most panels, the sum is still within 10⁻⁷."""
_UNRESOLVED_WIDTH, _MOST_UNRESOLVED = 2.0**-40, 1e-3
"""No rule is sure in panels this narrow, so only this share of a part's variance may lie in them. A
lognormal input with σ = 1.5 passes, and Student's t with 3 degrees of freedom; a pole does not."""

Table = Callable[[Floats], Floats]


def landmarks(levels: Callable[[Floats], tuple[Floats, Floats]]) -> Floats | None:
    """Every place where a branch changes or a value turns; None if there are too many.

    ``levels`` takes m places to a (k, m) table of a formula's intermediate values, and one of the branches
    that its steps take. Each step is followed, because a narrow spike or window starts as a plain
    crossing or turn of the step before it.
    """
    places, (values, branches) = _SCAN, levels(_SCAN)
    turns = [np.empty(0)]
    is_new = np.ones(len(places), dtype=bool)
    for _ in range(_ROUNDS):
        changes, peaks = _changes(branches), _peaks(values)
        if changes.sum() + peaks.sum() > _MOST_PLACES:
            return None
        turns.append(places[1:-1][peaks & is_new[1:-1]])
        gaps = np.flatnonzero(changes | np.append(peaks, False) | np.append(False, peaks))
        added = np.setdiff1d(places[gaps, None] + np.diff(places)[gaps, None] * _CUTS, places)
        if not len(added):
            break
        order = np.argsort(np.concatenate([places, added]))
        is_new, places = order >= len(places), np.concatenate([places, added])[order]
        more_values, more_branches = levels(added)
        values = np.hstack([values, more_values])[:, order]
        branches = np.hstack([branches, more_branches])[:, order]
    return np.concatenate([places[1:][_changes(branches)], *turns])


def _changes(branches: Floats) -> NDArray[np.bool_]:
    return np.asarray((np.diff(np.nan_to_num(branches, nan=0.5)) != 0).any(axis=0))


def _peaks(values: Floats) -> NDArray[np.bool_]:
    """Which inner places are above both neighbours, or below both."""
    middle = values[:, 1:-1]
    left, right = middle - values[:, :-2], middle - values[:, 2:]
    is_turn = np.sign(left) * np.sign(right) > 0
    # A peak halfway between two places leaves them level.
    is_turn[:, :-1] |= (right[:, :-1] == 0) & (np.sign(left[:, :-1]) * np.sign(right[:, 1:]) > 0)
    is_turn &= np.abs(left + right) > _STANDS_OUT * np.abs(middle)
    return np.asarray(is_turn.any(axis=0))


def _lobatto_rule() -> tuple[Floats, Floats]:
    """As accurate as the Gauss rule, but it errs the other way, and looks at the panel's ends."""
    polynomial = legendre.Legendre.basis(_ORDER)
    nodes = np.concatenate([[-1.0], polynomial.deriv().roots().real, [1.0]])
    return (nodes + 1) / 2, 1 / (_ORDER * (_ORDER + 1) * polynomial(nodes) ** 2)


def panel_edges(table: Table, breaks: Floats) -> Floats | None:
    """Edges that include ``breaks``, and between which two rules agree on each row's mean and variance.

    None if there are none: at a pole, in a tail too heavy to end, or where a value is not finite.
    """
    rounded = np.round(breaks / BREAK_PRECISION) * BREAK_PRECISION
    edges = np.union1d(np.arange(PANELS + 1) / PANELS, rounded)
    (gauss, gauss_weights), (lobatto, lobatto_weights) = gauss_rule(_ORDER), _lobatto_rule()
    nodes, weights = np.concatenate([gauss, lobatto]), np.concatenate([gauss_weights, lobatto_weights]) / 2
    difference = np.concatenate([gauss_weights, -lobatto_weights])

    def at_nodes(starts: Floats, widths: Floats) -> Floats:
        # The ends are read just inside, on the panel's own side of a jump.
        margin = np.minimum(2 * BREAK_PRECISION, widths / 2)[:, None]
        places = starts[:, None] + np.clip(widths[:, None] * nodes, margin, widths[:, None] - margin)
        return table(places.ravel()).reshape(-1, *places.shape)

    starts, widths = edges[:-1], np.diff(edges)
    values = at_nodes(starts, widths)
    while len(starts) <= _MOST_PANELS and np.isfinite(values).all():
        deviations = values - (values @ weights @ widths)[:, None, None]
        shares = deviations**2 @ weights * widths
        variance = shares.sum(axis=1, keepdims=True)
        if not np.isfinite(variance).all():
            return None
        spread, size = np.ptp(values, axis=2), np.abs(values).max(axis=2)
        reach = np.abs(deviations).max(axis=2)
        # Neither a value nor its place is known beyond its last digits.
        rounding = 1e-14 * size * widths + 2 * np.finfo(np.float64).eps * spread
        is_off = np.abs(deviations @ difference) * widths > _TOLERANCE * np.sqrt(variance) + rounding
        is_off |= np.abs(deviations**2 @ difference) * widths > _TOLERANCE * variance + 2 * reach * rounding
        halved = is_off.any(axis=0) & (widths > _NARROWEST)
        if not halved.any():
            unresolved = shares[:, widths <= _UNRESOLVED_WIDTH].sum(axis=1, keepdims=True)
            return np.sort(starts)[1:] if (unresolved <= _MOST_UNRESOLVED * variance).all() else None
        halves = np.concatenate([starts[halved], starts[halved] + widths[halved] / 2])
        half_widths = np.tile(widths[halved] / 2, 2)
        values = np.concatenate([values[:, ~halved], at_nodes(halves, half_widths)], axis=1)
        starts, widths = np.append(starts[~halved], halves), np.append(widths[~halved], half_widths)
    return None
