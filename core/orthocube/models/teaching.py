"""Functions in any number of inputs, each made to show one thing."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats
from orthocube.errors import OrthocubeError
from orthocube.models.building import exact_model, numbers_option
from orthocube.models.model import Model
from orthocube.models.products import product_sum


def _ramp(u: Floats) -> Floats:
    """A straight line with mean 0 and variance 1."""
    return np.asarray(np.sqrt(12) * (u - 0.5))


def _bowl(u: Floats) -> Floats:
    """A rising curve with mean 0 and variance 1. Being curved, it shows the bias of centring."""
    return np.asarray(np.sqrt(45 / 4) * (u * u - 1 / 3))


def _mixture(x: Floats, weights: Floats) -> Floats:
    ramps = _ramp(x)
    neighbours = ramps[:, :-1] * ramps[:, 1:]
    parts = (_bowl(x), neighbours, neighbours[:, :-1] * ramps[:, 2:])
    return np.asarray(sum(weight * part.sum(axis=1) for weight, part in zip(weights, parts, strict=True)))


def _of_orders(d: int, shares: ArrayLike, description: str) -> Model:
    """Mean 0 and variance 1, shared as given among single inputs, neighbouring pairs and triples."""
    weights = np.sqrt(np.asarray(shares) / np.maximum(d - np.arange(3), 1))
    terms = [
        (weight, dict.fromkeys(range(first, first + order), _ramp if order > 1 else _bowl))
        for order, weight in enumerate(weights, start=1)
        for first in range(d - order + 1)
        if weight
    ]
    return exact_model(partial(_mixture, weights=weights), product_sum(d, terms), description)


def additive(d: int) -> Model:
    """Main effects alone."""
    return _of_orders(
        d, [1, 0, 0], "A sum of one rising curve for each input: main effects and nothing else."
    )


def pairs(d: int) -> Model:
    """Two-input interactions alone."""
    return _of_orders(d, [0, 1, 0], "Products of neighbouring pairs of centred inputs: no input acts alone.")


def triples(d: int) -> Model:
    """Three-input interactions alone."""
    return _of_orders(d, [0, 0, 1], "Products of three neighbouring centred inputs: no main effect, no pair.")


def mixer(d: int, shares: ArrayLike = (0.6, 0.3, 0.1)) -> Model:
    """Effects of order 1, 2 and 3 in the proportions ``shares``."""
    parts = numbers_option("shares", shares, 3)
    if not parts.any():
        raise OrthocubeError("shares are all zero; give at least one order a positive share.")
    parts /= parts.sum()
    words = "{:.3g} % main effects, {:.3g} % pairs and {:.3g} % triples.".format(*100 * parts)
    return _of_orders(d, parts, f"A variance of 1, made of {words}")


def _in_tolerance(x: Floats, margin: float) -> Floats:
    return (np.abs(x - 0.5) <= 0.5 - margin).astype(np.float64)


def _failure(x: Floats, margin: float) -> Floats:
    return np.asarray(1 - np.prod(_in_tolerance(x, margin), axis=1))


def failure(d: int, probability: float = 0.3) -> Model:
    """1 when any input is too high or too low, which happens with this probability; else 0."""
    chance = float(numbers_option("probability", probability, 1)[0])
    if not 0 < chance < 1:
        raise OrthocubeError(f"probability must be between 0 and 1; got {probability!r}.")
    margin = (1 - (1 - chance) ** (1 / d)) / 2
    holds = dict.fromkeys(range(d), partial(_in_tolerance, margin=margin))
    return exact_model(
        partial(_failure, margin=margin),
        product_sum(d, [(1, {}), (-1, holds)], breaks=[margin, 1 - margin]),
        f"1 if any input is too high or too low, else 0. Its mean is the chance of failure, {chance:g}.",
    )
