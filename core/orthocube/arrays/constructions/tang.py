"""The small arrays of Tang's (1993) Examples 1, 2 and 4."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from orthocube._common import Ints
from orthocube.arrays.constructions import full_factorial
from orthocube.arrays.plan import Plan, grouped


def _columns(levels: tuple[int, ...], copies: int) -> Iterator[Ints]:
    return (np.repeat(column, copies) for column in full_factorial.columns(levels))


def plans(limit: int) -> Iterator[Plan]:
    """OA(4, 2, 2, 2), OA(9, 2, 3, 2), OA(8, 2, 2, 2), and 2 × 3 levels in six runs."""
    for levels, copies in (((2, 2), 1), ((3, 3), 1), ((2, 2), 2), ((2, 3), 1)):
        if (n := math.prod(levels) * copies) <= limit:
            yield Plan("tang", n, grouped(levels), 2, partial(_columns, levels, copies))
