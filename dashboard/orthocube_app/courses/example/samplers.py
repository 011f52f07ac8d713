"""The course's own sampler. Restart the server after changing it."""

import numpy as np


def mirrored(n, d, rng):
    """Random runs and their mirror images: n rows of d numbers between 0 and 1."""
    half = rng.random(((n + 1) // 2, d))
    return np.vstack([half, 1 - half])[:n]
