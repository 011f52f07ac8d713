"""An Asian call option, with three ways to build its price path from independent normal inputs."""

from functools import partial

import numpy as np

from orthocube._common import Floats, choose
from orthocube.models.inputs import Input
from orthocube.models.model import Model

_PATHS = {"standard": "step by step", "bridge": "by Brownian bridge", "pca": "by principal components"}

_PRICE, _STRIKE, _RATE, _VOLATILITY = 100.0, 100.0, 0.05, 0.2
_DATES = np.arange(1, 17) / 16
_BISECTING = np.array([16, 8, 4, 12, 2, 6, 10, 14, 1, 3, 5, 7, 9, 11, 13, 15]) - 1
"""The order in which the Brownian bridge fills in the dates."""


def _factor(path: str) -> Floats:
    """A matrix A with A Aᵀ = min(s, t), the covariance of Brownian motion at the dates."""
    covariance = np.minimum.outer(_DATES, _DATES)
    if path == "pca":
        values, vectors = np.linalg.eigh(covariance)
        return np.asarray((vectors * np.sign(vectors[0]) * np.sqrt(values))[:, ::-1])
    # Drawing each date given the dates drawn before it is a Cholesky factorisation in that order.
    order = _BISECTING if path == "bridge" else np.arange(len(_DATES))
    return np.asarray(np.linalg.cholesky(covariance[np.ix_(order, order)])[np.argsort(order)])


def _payoff(z: Floats, factor: Floats) -> Floats:
    prices = _PRICE * np.exp((_RATE - _VOLATILITY**2 / 2) * _DATES + _VOLATILITY * z @ factor.T)
    return np.asarray(np.exp(-_RATE) * np.maximum(prices.mean(axis=1) - _STRIKE, 0))


def asian_option(path: str = "standard") -> Model:
    """The discounted payoff of a one-year call on the average of a price at 16 equally spaced dates."""
    how = choose("path", path, _PATHS)
    inputs = [Input(f"z{j + 1}", "normal", (0, 1)) for j in range(len(_DATES))]
    description = f"The payoff of a call on a price's average over 16 dates. The path is built {how}."
    return Model(partial(_payoff, factor=_factor(path)), inputs, description=description)
