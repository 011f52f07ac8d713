"""A rank-1 lattice {i z / n + shift} with one random shift (Cranley and Patterson 1976).

The generating vector z is built component by component (Sloan, Kuo and Joe 2002). The tent, 1 − |2x − 1|,
makes any function continuous across the faces of the cube (Hickernell 2002).
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.designs.design import Design
from orthocube.designs.filling import CHUNK
from orthocube.designs.method import Method, Plan, Stage
from orthocube.designs.row_pairs import RowPairs
from orthocube.errors import OrthocubeError

_SEARCH_WORK, _FEWEST_CANDIDATES = 1 << 22, 8
"""Candidates × runs for one component. Every candidate is tried up to about 3,000 runs."""
_OFF_STEP = 1e-4
"""The share of a step by which rounding may have moved a run."""
_GOLDEN = (math.sqrt(5) - 1) / 2
_BITS_OF_ONE = np.float64(1).view(np.uint64)


@lru_cache(maxsize=128)
def generating_vector(n: int, d: int, coarse_n: int = 1, coarse_z: tuple[int, ...] = ()) -> tuple[int, ...]:
    """Each entry is coprime to n, and minimises the shift-averaged error given the entries before it.

    That error is the mean over runs of Π (1 + 6 B₂(x_j) / j), in which later inputs weigh less.
    With ``coarse_z``, only those entries are tried whose lattice holds that one of ``coarse_n`` runs.
    """
    runs, units = np.arange(1, n // 2 + 1), np.arange(1, max(n // 2, 1) + 1)  # Run n − i mirrors run i.
    units, x = units[np.gcd(units, n) == 1], np.arange(n) / n
    bernoulli, products = 6 * (x * x - x) + 1, np.where(2 * runs == n, 1.0, 2.0)
    count, z = max(_FEWEST_CANDIDATES, _SEARCH_WORK // max(len(runs), 1)), [1]
    for j in range(1, d):
        products *= 1 + bernoulli[runs * z[-1] % n] / j
        # An entry is used again only when all have been, since two equal columns lie on a line.
        free = np.setdiff1d(units, z[len(z) - len(z) % len(units) :])
        if coarse_z:
            free = np.array([unit for unit in range(coarse_z[j], n, coarse_n) if math.gcd(unit, n) == 1])
        if len(free) > count:
            spread = np.arange(j * count, (j + 1) * count) * _GOLDEN % 1
            free = np.unique(free[(spread * len(free)).astype(int)])
        errors = np.array([products @ bernoulli[runs * unit % n] for unit in free.tolist()])
        # Ties go to the smallest, whatever the machine's rounding.
        z.append(int(free[np.argmax(errors <= errors.min() + 1e-12 * np.abs(products).sum())]))
    return tuple(z)


def _vector(n: int, d: int, options: Mapping[str, Any]) -> tuple[int, ...]:
    z = options.get("z") or generating_vector(n, d)
    if len(z) != d or any(math.gcd(entry, n) != 1 for entry in z):
        raise OrthocubeError(f"z must have {d} entries that share no factor with n={n}; got {z}.")
    return tuple(entry % n for entry in z)


def _tent(points: Floats) -> Floats:
    return 1 - np.abs(2 * points - 1)


def _fill(plan: Plan, rng: np.random.Generator, out: Floats) -> None:
    """Fractions are held in 64-bit words, whose overflow takes them modulo 1."""
    n, rows = plan.n, max(1, CHUNK // plan.n)
    shifts = rng.integers(2**64, size=(*out.shape[:2], 1), dtype=np.uint64)
    runs = np.arange(min(n, CHUNK), dtype=np.uint64)
    for j, entry in enumerate(_vector(n, plan.d, plan.options)):
        steps = runs * np.uint64((entry << 64) // n)
        for first in range(0, n, CHUNK):
            starts = shifts[j] + np.uint64((entry * first % n << 64) // n)
            for row in range(0, len(starts), rows):
                block = out[j, row : row + rows, first : first + CHUNK]
                words = np.add(steps[: block.shape[1]], starts[row : row + rows], out=block.view(np.uint64))
                if plan.options["tent"]:  # Double the fraction, and take it from 1 if it was over a half.
                    signs = (words.view(np.int64) >> 63).view(np.uint64)
                    words <<= np.uint64(1)
                    words ^= signs
                # As the mantissa of a number from 1 to 2, less just under 1, it is never 0 or 1.
                words >>= np.uint64(12)
                words |= _BITS_OF_ONE
                block -= 1 - 2.0**-53


def _pairs(plan: Plan, d: int) -> RowPairs:
    """The n pairs of rows that are h apart differ by h z / n. The lags are rolled so that 0 comes last."""
    n, z = plan.n, np.array(_vector(plan.n, plan.d, plan.options)[:d])

    def kinds() -> tuple[Ints, Ints]:
        return np.arange(1, n)[:, None] * z % n - 1, np.full(n - 1, n)

    return RowPairs(kinds, lambda j, column: np.roll(column.lagged(n, tent=plan.options["tent"]), -1, axis=0))


def _refined(points: Floats, n: int) -> Floats | None:
    """The lattice of n runs that starts with these points; None unless they are one whose size divides n.

    The shift, the generating vector and the tent are read from the points, which may be in any order.
    """
    size, d = points.shape
    for tent in (False, True) if size > 1 and n % size == 0 else ():
        shift = points[0] / (1 + tent)
        # The tent takes a value from one of two places, of which one is a whole number of steps away.
        steps = (np.stack([points / 2, 1 - points / 2] if tent else [points]) - shift) * size
        residuals = np.abs(steps - np.round(steps))
        whole = (
            np.round(np.take_along_axis(steps, residuals.argmin(axis=0)[None], 0)[0]).astype(np.int64) % size
        )
        z = whole[np.argmax(whole[:, 0] == 1)]
        if residuals.min(axis=0).max() < _OFF_STEP and np.array_equal(whole, whole[:, :1] * z % size):
            finer = generating_vector(n, d, size, tuple(z.tolist()))
            between = np.flatnonzero(np.arange(n) % (n // size))
            added = (between[:, None] * np.array(finer) % n / n + shift) % 1
            return np.vstack([points, _tent(added) if tent else added])
    return None


def _stages(design: Design) -> list[Stage]:
    (n, d), points = design.shape, design.points
    raw = np.arange(n)[:, None] * np.array(_vector(n, d, design.options)) % n / n
    steps = "Equal steps from the corner, wrapping round at each edge. Nothing is random yet."
    first = Stage("Raw", steps, raw)
    shifted = "One random shift moves every run the same way, which makes the estimate unbiased."
    if not design.options["tent"]:
        return [first, Stage("Shifted", shifted, points)]
    # The first run is the shift itself, folded from one side or the other.
    low, high = ((raw + shift) % 1 for shift in (points[0] / 2, 1 - points[0] / 2))
    is_low = np.isclose(_tent(low), points).all(axis=0)
    folded = "The tent folds each input in half and stretches it back, so that opposite edges meet."
    return [first, Stage("Shifted", shifted, np.where(is_low, low, high)), Stage("Folded", folded, points)]


LATTICE = Method(
    name="lattice",
    title="Shifted lattice",
    label="Lattice",
    family="Quasi-Monte Carlo",
    colour="#c4149c",
    marker="asterisk",
    promise="Runs at equal steps round the cube, all shifted together. It is Latin, at any n.",
    options={"tent": False, "z": None},
    is_latin=True,
    structure="The lattice's joint balance, which is what makes it accurate,",
    can_center=False,
    _fill=_fill,
    _pairs=_pairs,
    _stages=_stages,
    _refined=_refined,
)
