"""Helpers for the catalogue's functions. Everything pickles, so that models can go to other processes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, floats
from orthocube.errors import OrthocubeError
from orthocube.models.model import Model
from orthocube.models.products import ProductSum


def exact_model(
    function: Callable[[Floats], Any],
    terms: ProductSum,
    description: str,
    citation: str = "",
    span: tuple[float, float] = (0.0, 1.0),
) -> Model:
    """A model of inputs x1, x2, ... that is also known as a sum of products."""
    inputs = {f"x{j + 1}": span for j in range(len(terms.bases))}
    return Model(function, inputs, description=description, citation=citation)._with(_terms=terms)


def numbers_option(name: str, values: ArrayLike, count: int, low: float = 0, high: float = np.inf) -> Floats:
    """An option of ``count`` finite numbers from ``low`` to ``high``. One number stands for all of them."""
    array = floats(name, values)
    if array.shape not in ((), (count,)) or not (np.isfinite(array) & (array >= low) & (array <= high)).all():
        rule = f" from {low:g}" * (low > -np.inf) + f" to {high:g}" * (high < np.inf)
        raise OrthocubeError(
            f"{name} must be {count} finite number{'s' * (count > 1)}{rule}; got {values!r}."
        )
    return np.broadcast_to(array, count).copy()


def power(u: Floats, k: int, low: float = 0.0, high: float = 1.0) -> Floats:
    """The k-th power of the unit interval stretched over (low, high)."""
    return (low + (high - low) * u) ** k
