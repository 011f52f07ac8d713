"""The course's own function. Restart the server after changing it."""

# Each input is uniform between its two ends. A SciPy distribution will do too.
inputs = {"load": (4, 6), "length": (2, 3), "stiffness": (80, 120)}


def beam(load, length, stiffness):
    """How far the free end of a cantilever bends."""
    return load * length**3 / (3 * stiffness)
