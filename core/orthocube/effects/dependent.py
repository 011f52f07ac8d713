"""A fit's mean and indices when its inputs have rank correlations: Kucherenko, Tarantola and Annoni (2012).

The inputs' normal scores are taken to be jointly normal, which is the dependence that a design is given.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from orthocube._common import Floats
from orthocube.models.inputs import Input
from orthocube.surrogates.candidate import even_points

Function = Callable[[Floats], Floats]

SAMPLE = 8192
_GIVEN = 256
"""Draws of the other inputs at each value of one. They are balanced, so a linear function needs no more."""


def _root(covariance: Floats, power: float = 0.5) -> Floats:
    spreads, turn = np.linalg.eigh(covariance)
    return np.asarray((turn * np.maximum(spreads, 0) ** power) @ turn.T)


def _in_cube(scores: Floats) -> Floats:
    return np.asarray(np.clip(ndtr(scores), 1e-12, 1 - 1e-12))


@dataclass(frozen=True, eq=False)
class Copula:
    """The correlations of the inputs' normal scores."""

    pearson: Floats

    @classmethod
    def of(cls, spearman: Floats) -> "Copula":
        """The copula with these rank correlations, or the nearest that is possible."""
        covariance = _root(2 * np.sin(np.pi * spearman / 6), 1)
        return cls(covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal())))

    def points(self) -> Floats:
        """An even sample of the inputs, in the unit cube."""
        return _in_cube(ndtri(even_points(SAMPLE, len(self.pearson))) @ _root(self.pearson))

    def given(self, function: Function, j: int, u: Floats) -> Floats:
        """E[function | input j], at these places of that input."""
        column, half = self.pearson[j], ndtri(even_points(_GIVEN // 2, len(self.pearson)))
        half = half @ _root(half.T @ half / len(half), -0.5) @ _root(self.pearson - np.outer(column, column))
        scores = ndtri(np.clip(u, 1e-12, 1 - 1e-12))[:, None, None] * column + np.vstack([half, -half])
        values = function(_in_cube(scores.reshape(-1, len(column))))
        return np.asarray(values.reshape(-1, _GIVEN).mean(axis=1))

    def first_order(self, function: Function, j: int, item: Input) -> float:
        """Var E[function | input j]. All that is known of a discrete input is its value, not its score."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(16)
        u = ndtr(nodes)
        if item.atoms is not None and item.atoms <= 100 and item.edges is not None:
            edges = np.union1d(ndtr(np.linspace(-5, 5, 51)), item.edges)
            u, weights = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
        value = np.unique(item.ppf(u), return_inverse=True)[1]
        means = np.bincount(value, weights * self.given(function, j, u)) / np.bincount(value, weights)
        return float(np.cov(means, aweights=np.bincount(value, weights), ddof=0))

    def total(self, function: Function) -> Floats:
        """(d,): E Var[function | all but one input], the variance that only that input can explain."""
        d = len(self.pearson)
        draws = ndtri(even_points(SAMPLE // 2, d + 1))
        precision = np.linalg.inv(self.pearson + 1e-10 * np.eye(d))
        scores, own = draws[:, :d] @ _root(self.pearson), precision.diagonal()
        # Each step draws one score afresh, given the others, for Jansen's estimator.
        steps = (np.outer(draws[:, d], np.sqrt(own)) - scores @ precision) / own
        moved = np.array([function(_in_cube(scores + steps * unit)) for unit in np.eye(d)])
        return np.asarray(np.mean((moved - function(_in_cube(scores))) ** 2, axis=1) / 2)
