"""Runs whose columns have names, as in a DataFrame, put in the order of the inputs."""

import warnings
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
    missing = [name for name in names if name not in columns]
    if not missing:
        return [columns[name] for name in names]
    if are_positions(columns):
        return None
    have, wanted = ({name.strip().casefold() for name in group} for group in (columns, names))
    if len(columns) != len(names) or have & wanted:
        raise OrthocubeError(
            f"The table has no column called {listed(map(repr, missing))}; "
            f"it has {listed(map(repr, columns))}. Name the columns after the inputs, or pass a plain array."
        )
    warnings.warn(
        f"No column has an input's name, so {listed(columns)} were taken in order for {listed(names)}. "
        "Rename them, or pass a plain array.",
        stacklevel=4,
    )
    return list(columns.values())


def unit_table(points: Any, names: Sequence[str]) -> Floats:
    """(n, d) points of the unit cube, with a column for each name."""
    columns = columns_for(points, names)
    if columns is not None:
        points = np.column_stack([floats(f"Column {n!r}", c) for n, c in zip(names, columns, strict=True)])
    return unit_points(points, len(names))
