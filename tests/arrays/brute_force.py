"""Slow, plain counts to check the library against."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
from hypothesis import strategies as st


def is_balanced(table, levels, columns):
    cells = Counter(map(tuple, table[:, list(columns)].tolist()))
    return len(cells) == math.prod(levels[j] for j in columns) and len(set(cells.values())) == 1


def strength(table, levels):
    d = len(levels)
    for t in range(1, d + 1):
        if not all(is_balanced(table, levels, columns) for columns in combinations(range(d), t)):
            return t - 1
    return d


def patterns(table):
    agree = table[:, None] == table[None]
    return Counter(row.tobytes() for row in agree[~np.eye(len(table), dtype=bool)])


def agreeing(table, size):
    return {(i, k) for i, k in np.argwhere((table[:, None] == table).sum(axis=2) >= size).tolist() if i < k}


tables = st.integers(1, 4).flatmap(
    lambda d: st.lists(st.lists(st.integers(0, 2), min_size=d, max_size=d), min_size=1, max_size=12)
)
