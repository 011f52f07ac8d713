"""A sampler of your own: Korobov's lattice with a random shift.

orthocube serve --sampler korobov.py:korobov
"""

import math

import numpy as np


def korobov(n, d, rng):
    """Run k is k (1, a, a², ...) / n, modulo 1. The shift makes every run uniform, so there is no bias."""
    coprime = (a for a in range(1, n + 1) if math.gcd(a, n) == 1)
    a = min(coprime, key=lambda a: abs(a - 0.382 * n))  # Near the golden section, which spreads pairs well.
    z = [pow(a, j, n) for j in range(d)]
    return (np.outer(np.arange(n), z) / n + rng.random(d)) % 1
