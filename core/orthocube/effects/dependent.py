"""A fit's mean and indices when its inputs have rank correlations: Kucherenko, Tarantola and Annoni (2012).

The inputs' normal scores are taken to be jointly normal, which is the dependence that a design is given.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from orthocube._common import Floats
from orthocube.effects.fitted import Axis, even_points

Function = Callable[[Floats], Floats]

SAMPLE, PARTS = 8192, 8
_GIVEN = 256
"""Draws of the other inputs at each value of one. They are balanced, so a linear function needs no more."""
_NODES = 16
_SLICES, _MOST_JUMPS = np.linspace(-5, 5, 51), 100
"""A discrete input's normal score is cut at these, and between its values if they are no more than that."""


def in_parts(values: Floats) -> Floats:
    """The mean of each part of a Sobol' sample. Their spread overstates the error of the whole."""
    return np.asarray(values.reshape(PARTS, -1).mean(axis=1))


def _scores(count: int, d: int) -> Floats:
    """Standard normal scores with exactly the mean, covariance and symmetry that they should have."""
    half = ndtri(even_points(count // 2, d))
    spreads, turn = np.linalg.eigh(half.T @ half / len(half))
    white = half @ (turn / np.sqrt(spreads)) @ turn.T
    return np.vstack([white, -white])


def _root(covariance: Floats) -> Floats:
    spreads, turn = np.linalg.eigh(covariance)
    return np.asarray((turn * np.sqrt(np.maximum(spreads, 0))) @ turn.T)


def _in_cube(scores: Floats) -> Floats:
    return np.asarray(np.clip(ndtr(scores), 1e-12, 1 - 1e-12))


@dataclass(frozen=True, eq=False)
class Copula:
    """The correlations of the inputs' normal scores."""

    pearson: Floats

    @classmethod
    def of(cls, spearman: Floats) -> "Copula":
        """The one with these rank correlations, or the nearest that is possible."""
        root = _root(2 * np.sin(np.pi * spearman / 6))
        covariance = root @ root
        return cls(covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal())))

    def points(self) -> Floats:
        """An even sample of the inputs, in the unit cube."""
        return _in_cube(ndtri(even_points(SAMPLE, len(self.pearson))) @ _root(self.pearson))

    def given(self, function: Function, j: int, u: Floats) -> Floats:
        """E[function | input j], at these places of that input."""
        column = self.pearson[j]
        others = _scores(_GIVEN, len(column)) @ _root(self.pearson - np.outer(column, column))
        scores = ndtri(np.clip(u, 1e-12, 1 - 1e-12))[:, None, None] * column + others
        return np.asarray(
            function(_in_cube(scores.reshape(-1, len(column)))).reshape(len(u), -1).mean(axis=1)
        )

    def first_order(self, function: Function, axes: Sequence[Axis]) -> Floats:
        """Var E[function | input], for each input."""
        variances = []
        for j, axis in enumerate(axes):
            if axis.marginal.jumps is None:
                nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
                means = self.given(function, j, ndtr(nodes))
            else:  # All that is known of a discrete input is its value, so its scores are pooled.
                jumps = axis.marginal.jumps if len(axis.marginal.jumps) <= _MOST_JUMPS else ()
                edges = np.union1d(ndtr(_SLICES), [0, *jumps, 1])
                u, shares = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
                value = np.unique(axis.marginal(u), return_inverse=True)[1]
                weights = np.bincount(value, shares).astype(float)
                means = np.bincount(value, shares * self.given(function, j, u)) / weights
            variances.append(np.average((means - np.average(means, weights=weights)) ** 2, weights=weights))
        return np.array(variances)

    def total(self, function: Function) -> Floats:
        """E Var[function | all but one input], the variance that only that input can explain.

        Returns:
            (PARTS, d): an estimate from each part of the sample.
        """
        d = len(self.pearson)
        draws = ndtri(even_points(SAMPLE // 2, d + 1))
        scores = draws[:, :d] @ _root(self.pearson)
        values, precision = function(_in_cube(scores)), np.linalg.inv(self.pearson + 1e-10 * np.eye(d))
        variances = []
        for j in range(d):
            moved = scores.copy()
            moved[:, j] += (draws[:, d] * np.sqrt(precision[j, j]) - scores @ precision[j]) / precision[j, j]
            variances.append(in_parts((function(_in_cube(moved)) - values) ** 2) / 2)
        return np.transpose(variances)
