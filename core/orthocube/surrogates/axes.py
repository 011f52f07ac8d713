"""Each input as a fit sees it: the scale of its polynomials, and how they go on beyond the runs."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.models.inputs import Input
from orthocube.models.marginals import Marginal, marginal
from orthocube.models.products import Basis
from orthocube.surrogates import tuning
from orthocube.surrogates.polynomials import polynomial_basis, smooth_scale
from orthocube.surrogates.sparse import UNUSABLE

END_PARTS = 20
"""A function goes straight on beyond a range at its slope in the last of so many equal parts."""


@dataclass(frozen=True, eq=False)
class Axis:
    """An input, and the scale on which it is fitted.

    Attributes:
        is_unordered: whether it is categorical, so that two values are only the same or different.
    """

    item: Input
    scale: Marginal
    is_unordered: bool

    @cached_property
    def polynomials(self) -> Basis:
        """Orthonormal, from degree 0. A category has all of its contrasts."""
        return self.up_to(24 if self.is_unordered else 12)

    @cached_property
    def unit(self) -> float:
        """About the input's standard deviation on its scale."""
        return float(self.scale((np.arange(200) + 0.5) / 200).std()) or 1.0

    def up_to(self, degree: int) -> Basis:
        """The orthonormal polynomials up to this degree."""
        return polynomial_basis(self.scale, degree, raw=True)

    def table(self, u: Floats) -> tuple[Floats, Ints]:
        """The polynomials' values at these runs, and their degrees, or UNUSABLE if the runs cannot check one.

        They cannot if its variance lies where there are no runs, or if it could pass through all of their
        values. Three values of a count fit a parabola whatever the effect, so one must be left to check it.
        """
        table, values = self.polynomials.evaluate(u), len(np.unique(self.scale(u)))
        degrees = np.minimum(np.arange(len(table)), 1 if self.is_unordered else UNUSABLE)
        is_seen = np.cumprod((table.var(axis=1) > tuning.SEEN_VARIANCE) | (degrees < 2))
        needs_no_check = values == self.item.atoms if self.item.atoms else values <= 3
        top = values - 1 if needs_no_check else max(1, values - 2)
        return table, np.where(is_seen & (degrees <= top), degrees, UNUSABLE)

    def straightest(self, u: Floats, effect: Floats) -> "Axis":
        """The input on the scale that makes this main effect most like a line: Box and Tidwell (1962)."""

        def bend(axis: Axis) -> float:
            x, y = (values - values.mean() for values in (axis.scale(u), effect))
            return 1 - float(x @ y) ** 2 / (float((x @ x) * (y @ y)) or np.inf)

        best = min(self._rescaled, key=bend, default=self)
        return best if tuning.STRAIGHTER * bend(best) < bend(self) - 1e-9 else self

    @property
    def own(self) -> "Axis":
        """The input in its own values, if that is another scale."""
        is_normal = self.item.distribution == "normal" or self.item.atoms
        return self if is_normal or not self._rescaled else self._rescaled[0]

    @cached_property
    def _rescaled(self) -> list["Axis"]:
        """In its own values; and as the logarithm of its distance from 0, from 1 or from just past an end."""
        own, (low, high) = marginal(self.item.name, self.item), self.item.support()
        span, scales, found = float(np.ptp(self.item.ppf([0.001, 0.999]))), [own], []
        for pole in (0.0, 1.0, low - span / 50, high + span / 50):
            if math.isfinite(pole) and not low < pole < high and (pole != 1 or high <= 1):
                scales.append(replace(own, inverse=partial(_logarithm, own, pole, 1e-15 * span)))
        for scale in () if self.is_unordered else scales:
            with suppress(ValueError):  # SciPy's search for a far quantile can fail.
                axis = replace(self, scale=scale)
                if np.isfinite(axis.polynomials.evaluate(np.array([0.5]))).all():
                    found.append(axis)
        return found

    def continued(self, basis: Basis, low: float, high: float, trust: float) -> Basis:
        """The same functions between two places of the unit interval, and straighter ones beyond.

        Beyond, each is a blend: the share ``trust`` of itself, and the rest a straight line.
        """
        step = (high - low) / END_PARTS
        anchors = np.array([low, low + step, high, high - step])
        evaluate = partial(_continued, basis, self.scale, anchors, trust)
        return replace(basis, evaluate=evaluate, breaks=(*basis.breaks, low, high))


@lru_cache(maxsize=256)
def axis_of(item: Input, is_unordered: bool) -> Axis:
    """The input on its smooth scale."""
    return Axis(item, smooth_scale(marginal(item.name, item)), is_unordered)


def _logarithm(own: Marginal, pole: float, least: float, u: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(np.abs(own(u) - pole), least)))


def _continued(basis: Basis, scale: Marginal, anchors: Floats, trust: float, u: Floats) -> Floats:
    places = np.append(u, anchors)
    (table, values), (x, at) = np.hsplit(basis.evaluate(places), [-4]), np.split(scale(places), [-4])
    for end, is_past in ((0, u < anchors[0]), (2, u > anchors[2])):
        steps = (x[is_past] - at[end]) / (at[end] - at[end + 1] or math.inf)
        straight = values[:, [end]] + np.outer(values[:, end] - values[:, end + 1], steps)
        table[:, is_past] = trust * table[:, is_past] + (1 - trust) * straight
    return np.asarray(table)
