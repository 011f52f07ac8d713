"""Runs as a table with named columns, in the unit cube or in the inputs' own units."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, floats, listed, unit_points
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Input
from orthocube.notes import Note
from orthocube.planning.figures import warning

CHANCE = 1e-3
"""How often independent, uniform inputs may set off a warning that they are not."""


def placed(columns: Sequence[NDArray[Any]], inputs: Sequence[Input]) -> tuple[Floats, list[Note]]:
    """The runs in the unit cube, and a warning if they could as well have been in other units."""
    given = _in_cube(columns)
    try:
        own = np.column_stack(
            [item.to_unit(_numbers(c, item)) for c, item in zip(columns, inputs, strict=True)]
        )
    except OrthocubeError:
        if given is None:
            raise
        if uneven_inputs(given, inputs).any():
            return given, [
                warning(
                    "ambiguous-units",
                    "The values are impossible in the inputs' own units, so they were read as probabilities.",
                )
            ]
        return given, []
    if given is None:
        return own, []
    if all(np.allclose(item.ppf(u), u, rtol=0, atol=1e-12) for item, u in zip(inputs, given.T, strict=True)):
        return given, []
    is_own = _gaps(own, inputs).sum() <= _gaps(given, inputs).sum()
    chosen, other = (own, given) if is_own else (given, own)
    if uneven_inputs(other, inputs).any() and not uneven_inputs(chosen, inputs).any():
        return chosen, []
    return chosen, [
        warning(
            "ambiguous-units",
            "The values could be probabilities or in the inputs' own units. They were read as "
            f"{'the latter' if is_own else 'the former'}; a plain array is always read as probabilities.",
        )
    ]


def uneven_inputs(points: Floats, inputs: Sequence[Input], slack: Floats | float = 0.0) -> NDArray[np.bool_]:
    """Which inputs' values are too uneven to be a fair sample, by the Dvoretzky–Kiefer–Wolfowitz bound.

    ``slack`` is how much further each may be from an even spread, such as one step of a grid.
    """
    n, d = points.shape
    return _gaps(points, inputs) - slack > math.sqrt(math.log(2 * d / CHANCE) / (2 * n))


def _gaps(points: Floats, inputs: Sequence[Input]) -> Floats:
    """How far each input's values are from an even spread. A discrete value may be anywhere in its share."""
    n = len(points)
    middles, gaps = (np.arange(n) + 0.5) / n, []
    for u, item in zip(np.sort(points, axis=0).T, inputs, strict=True):
        start, end = (u - 0.5 / n, u + 0.5 / n) if item.atoms is None else item.shares_of(item.ppf(u))
        gaps.append(max((start - middles).max(), (middles - end).max(), 0.0))
    return np.array(gaps)


def _in_cube(columns: Sequence[NDArray[Any]]) -> Floats | None:
    if any(column.dtype.kind in "bU" or _starts_with_a_word(column) for column in columns):
        return None
    try:
        return unit_points(np.column_stack(columns))
    except OrthocubeError:
        return None


def _starts_with_a_word(column: NDArray[Any]) -> bool:
    return len(column) > 0 and isinstance(column[0], str | bool)


def _numbers(column: NDArray[Any], item: Input) -> Floats:
    """The values as ``Input.ppf`` gives them, which for a word is its position among the labels."""
    if item.labels is None or not item.is_text or column.dtype.kind in "iuf":
        return floats(f"Column {item.name!r}", column)
    positions = {label: k for k, label in enumerate(item.labels)}
    words = [str(word).strip() for word in column]
    for run, word in enumerate(words, start=1):
        if word not in positions:
            raise OrthocubeError(
                f"Run {run} has {item.name} = {word!r}, but its labels are {listed(item.labels)}; "
                "correct the value or the labels."
            )
    return np.array([positions[word] for word in words], dtype=np.float64)
