"""The t-value of points as a (t, m, d)-net: every elementary box of volume b^(t − m) holds b^t runs."""

from collections import Counter
from itertools import combinations_with_replacement

import numpy as np

from orthocube._common import Ints

MAX_RUNS, MAX_WORK = 100_000, 200_000_000
"""The most runs, and the most steps of the count in one base. A grid of b^k boxes takes k(n + 3,000)."""


def exponents(n: int) -> dict[int, int]:
    """Each base b for which n = b^m with m ≥ 2, smallest first, and its m."""
    return {b: m for m in range(n.bit_length(), 1, -1) if (b := round(n ** (1 / m))) > 1 and b**m == n}


def t_value(strata: Ints, base: int, m: int) -> int | None:
    """The smallest t, from the runs' (n, d) strata out of n = base^m; None if the count is too long."""
    (n, d), work = strata.shape, 0
    for k in range(1, m + 1):
        for cuts in combinations_with_replacement(range(d), k):
            if (work := work + k * (n + 3_000)) > MAX_WORK or n > MAX_RUNS:
                return None
            boxes = np.zeros(n, dtype=np.int64)
            for j, digits in Counter(cuts).items():
                boxes = boxes * base**digits + strata[:, j] // base ** (m - digits)
            if np.bincount(boxes).max() > base ** (m - k):
                return m - k + 1
    return 0
