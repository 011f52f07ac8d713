"""What a set of inputs and their correlations must satisfy to be stored."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import MAX_INPUTS, Floats, read_only, whole
from orthocube.designs.dependence import correlation_matrix
from orthocube.errors import OrthocubeError
from orthocube.files.tables.cells import quoted
from orthocube.models.inputs import Input


def checked_inputs(inputs: Sequence[Input]) -> tuple[Input, ...]:
    """Return the inputs, having checked that each has its own name."""
    if not isinstance(inputs, Sequence) or not all(isinstance(item, Input) for item in inputs):
        raise OrthocubeError("inputs must be a list of Input, such as [Input('load', 'normal', (5, 1))].")
    whole("The number of inputs", len(inputs), low=0, high=MAX_INPUTS)
    if repeated := [name for name, count in Counter(item.name for item in inputs).items() if count > 1]:
        raise OrthocubeError(f"Two inputs are called {quoted(repeated[0])}; give each its own name.")
    return tuple(inputs)


def checked_correlations(matrix: ArrayLike | None, d: int) -> Floats | None:
    """Return a possible matrix of rank correlations, or None if it says that there are none."""
    checked = None if matrix is None else correlation_matrix(matrix, d) if d else None
    return None if checked is None or np.array_equal(checked, np.eye(d)) else read_only(checked.copy())
