"""How well a grid of equal slices suits an input, which matters most for one that has few values."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from orthocube.models.marginals import Marginal

Steps: TypeAlias = tuple[float, ...] | None
"""Where in (0, 1) an input of few values steps to the next; None for any other input."""

_MOST_LEVELS = 32
"""An array with more levels than this takes over 1,000 runs, by when any fine grid does nearly as well."""
_ON_EDGE = 1e-9
"""Allows for rounding in a sum of weights."""


def steps_of(marginals: Sequence[Marginal]) -> tuple[Steps, ...]:
    """One entry for each input."""
    return tuple(each.jumps if each.jumps and len(each.jumps) < _MOST_LEVELS else None for each in marginals)


def is_matched(steps: Steps, slices: int) -> bool:
    """Whether each of the input's values fills whole slices."""
    return steps is not None and all(abs(x * slices - round(x * slices)) < _ON_EDGE for x in steps)


@lru_cache(maxsize=1024)
def own_levels(steps: Steps) -> int | None:
    """The fewest slices that match: 3 for three categories, and 4 if their weights are 2, 1 and 1."""
    return next((q for q in range(2, _MOST_LEVELS + 1) if is_matched(steps, q)), None)


@lru_cache(maxsize=4096)
def resolved(steps: Steps, slices: int) -> float:
    """The share of a typical effect of this input that the means of so many slices capture.

    Of a continuous input they capture 1 − 1/q² of a straight line and 1 − 5/q² of a parabola; this takes
    2/q². Of few values it is the average over all contrasts between them.
    """
    if steps is None:
        return max(0.0, 1 - 2 / slices**2)
    if is_matched(steps, slices):
        return 1.0
    edges = np.array([0, *steps, 1])
    overlaps = np.diff(np.clip(edges[:, None] * slices - np.arange(slices), 0, 1), axis=0)
    widths = overlaps.sum(axis=1)
    # A value of no probability has no effect to capture.
    captured = np.square(overlaps).sum(axis=1)[widths > 0] / widths[widths > 0]
    return float(captured.sum() - 1) / max(len(captured) - 1, 1)
