"""A study's runs as an analysis sees them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orthocube._common import Bools, Floats
from orthocube.effects.dependent import Copula
from orthocube.effects.fitted import Axis
from orthocube.models.inputs import Input
from orthocube.models.marginals import marginal
from orthocube.variance.intervals import skewness

RUNS_A_CATEGORY = 4


@dataclass(frozen=True, eq=False)
class Runs:
    """The points in the unit cube and in their own units, with what is known of the inputs."""

    points: Floats
    values: Floats
    inputs: tuple[Input, ...]
    names: tuple[str, ...]
    copula: Copula | None
    is_assumed: Bools
    """Which inputs had no stated distribution, and so have the runs' own."""

    @cached_property
    def axes(self) -> list[Axis]:
        """The inputs as a fit sees them. Numbers are unordered only if stated as categories and run often."""
        axes = []
        for j, (item, x) in enumerate(zip(self.inputs, self.values.T, strict=True)):
            is_unordered = item.is_text or (self.is_listed[j] and not has_thin_level(item, self.points[:, j]))
            may_log = self.is_assumed[j] and item.atoms is None and x.min() > 0
            is_skewed = bool(may_log and abs(skewness(np.log(x))) < skewness(x))
            axes.append(Axis(marginal(item.name, item), is_unordered, is_skewed=is_skewed))
        return axes

    @property
    def is_listed(self) -> list[bool]:
        """Which inputs are words, or numbers that were stated as categories."""
        pairs = zip(self.inputs, self.is_assumed, strict=True)
        return [item.is_text or bool(item.labels and not is_assumed) for item, is_assumed in pairs]


def has_thin_level(item: Input, u: Floats) -> bool:
    """Whether one of its listed values has too few of these runs."""
    if not item.labels:
        return False
    return bool(np.bincount(item.atom_at(u), minlength=len(item.labels)).min() < RUNS_A_CATEGORY)
