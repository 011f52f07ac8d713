"""Reasons why an array cannot exist, whatever the construction."""

import math
from collections.abc import Sequence

from orthocube.arrays.counting import rao_bound
from orthocube.arrays.field import factorize


def run_multiple(levels: Sequence[int], strength: int) -> int:
    """The least number that the count of cells in every ``strength`` columns divides."""
    exponents: dict[int, list[int]] = {}
    for q in levels:
        for p, k in factorize(q):
            exponents.setdefault(p, []).append(k)
    return math.prod(p ** sum(sorted(found)[-strength:]) for p, found in exponents.items())


def obstacle(n: int, d: int, strength: int, levels: Sequence[int] | None) -> str | None:
    """Why no such array exists, or None if these rules allow one. Without levels, any from 2 will do."""
    if levels is None:
        exponents = [k for _, k in factorize(n)]
        if max(exponents, default=0) < strength and sum(exponents) < d:
            return f"whatever the levels, the number of cells in some {strength} columns does not divide n"
    elif n % (multiple := run_multiple(levels, strength)):
        return f"n must be a multiple of {multiple}" if multiple < 10**12 else "it has more cells than runs"
    # Levels divide n, so no column has fewer than n's smallest prime factor.
    fewest = min((p for p, _ in factorize(n)), default=2)
    if n < (bound := rao_bound(levels or (fewest,) * d, strength)):
        return "Rao's bound needs " + (f"at least {bound} runs" if bound < 10**12 else "far more runs")
    if (n, strength) == (36, 2) and list(levels or ()).count(6) > 3:
        return "there is no pair of orthogonal Latin squares of order 6"
    return None
