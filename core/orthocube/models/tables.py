"""Runs whose columns have names, as in a DataFrame, put in the order of the inputs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, are_positions, floats, listed, named_columns, unit_points
from orthocube.errors import OrthocubeError


def columns_for(table: Any, names: Sequence[str]) -> list[NDArray[Any]] | None:
    """The table's column for each name, leaving out any others; None if its columns have no names."""
    columns = named_columns(table)
    if columns is None:
        return None
    if missing := [name for name in names if name not in columns]:
        if are_positions(columns):
            return None
        raise OrthocubeError(
            f"The table has no column called {listed(map(repr, missing))}; it has {listed(columns)}. "
            "Name the columns after the inputs, or pass a plain array to match them by position."
        )
    return [columns[name] for name in names]


def unit_table(points: Any, names: Sequence[str]) -> Floats:
    """(n, d) points of the unit cube, with a column for each name."""
    columns = columns_for(points, names)
    if columns is not None:
        points = np.column_stack([floats(f"Column {n!r}", c) for n, c in zip(names, columns, strict=True)])
    return unit_points(points, len(names))
