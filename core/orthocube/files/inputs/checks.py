"""What a set of inputs and their correlations must satisfy to be stored."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, read_only
from orthocube.designs.dependence import correlation_matrix
from orthocube.errors import OrthocubeError
from orthocube.files.tables.cells import folded, quoted
from orthocube.models.inputs import Input, as_inputs, varying


def checked_inputs(inputs: Sequence[Input]) -> tuple[Input, ...]:
    """Return the inputs, having checked that each has its own name and that there are not too many."""
    if not isinstance(inputs, Sequence) or not all(isinstance(item, Input) for item in inputs):
        raise OrthocubeError("inputs must be a list of Input, such as [Input('load', 'normal', (5, 1))].")
    return as_inputs(inputs) if inputs else ()


def checked_correlations(matrix: ArrayLike | None, d: int) -> Floats | None:
    """Return a possible matrix of rank correlations, or None if it says that there are none."""
    checked = None if matrix is None else correlation_matrix(matrix, d) if d else None
    return None if checked is None or np.array_equal(checked, np.eye(d)) else read_only(checked.copy())


def linked_matrix(inputs: Sequence[Input], links: dict[tuple[str, str], float]) -> Floats | None:
    """A correlation may be given on either input's row; one that is left out is 0."""
    names = [item.name for item in varying(inputs)]
    position = {key: j for spell in (folded, str) for j, key in enumerate(map(spell, names))}
    matrix = np.eye(len(names))
    for (name, other), value in links.items():
        j, k = position.get(name), position.get(other, position.get(folded(other)))
        if j is not None and k is not None:
            matrix[j, k], matrix[k, j] = value, links.get((names[k], name), value)
        elif value and name != other:
            missing = quoted(name if j is None else other)
            raise OrthocubeError(f"{missing} has a correlation, but is constant or is no input; remove it.")
    return checked_correlations(matrix, len(names)) if links else None
