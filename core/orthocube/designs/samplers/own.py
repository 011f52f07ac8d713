"""A user's own sampler, as a method about which nothing is promised."""

import math
import zlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orthocube._common import Floats, floats
from orthocube.arrays.field import primes_from
from orthocube.designs.method import Method, Plan
from orthocube.errors import OrthocubeError

_COLOURS = ("#e46cfc", "#00b400", "#fc786c", "#909cfc")
_MARKERS = ("circle_cross", "square_x", "star_dot", "diamond_cross")
_SEEDS_TRIED = 8
"""A small design may come out the same for two seeds by chance, but not for so many."""


@dataclass(eq=False)
class _Own:
    """Calls the sampler, and checks what it gives. Its first use shows whether it is random."""

    sampler: Any
    name: str
    is_random: bool = field(default=False, init=False)

    def __call__(self, plan: Plan, rng: np.random.Generator, out: Floats) -> None:
        for k in range(out.shape[1]):
            out[:, k] = self.points(plan.n, plan.d, rng).T
        if not self.is_random:
            others = (self.points(plan.n, plan.d, np.random.default_rng([k, 1])) for k in range(_SEEDS_TRIED))
            if all(_is_same(out[:, 0].T, other) for other in others):
                raise OrthocubeError(
                    f"{self.name} gives the same points for every seed, so its estimate has no variance. "
                    "Draw from rng, as for a random shift; or give the fixed points to audit or Design."
                )
            self.is_random = True

    def points(self, n: int, d: int, rng: np.random.Generator) -> Floats:
        """One design."""
        try:
            # An engine's own stream is spawned from the seed, so every design needs a seed of its own.
            given = call_sampler(self.sampler, n, d, np.random.default_rng(rng.integers(2**63)))
        except (Exception, SystemExit) as error:
            kind = "" if isinstance(error, OrthocubeError) else f"{type(error).__name__}: "
            reason = kind + " ".join(str(error).split())[:200].rstrip(".")
            raise OrthocubeError(f"{self.name} refused n={n} with d={d} ({reason}).") from error
        points = floats(f"What {self.name} returns", given)
        if points.shape != (n, d):
            raise OrthocubeError(
                f"{self.name} must return shape ({n}, {d}), one run a row; got {points.shape}."
            )
        if not (inside := (points >= 0) & (points <= 1)).all():
            raise OrthocubeError(
                f"{self.name} must return points of the unit cube, from 0 to 1; got {points[~inside][0]:g}."
            )
        return points


def call_sampler(sampler: Any, n: int, d: int, rng: np.random.Generator) -> Any:
    """Call a function or an engine's class, and return its points unchecked."""
    is_engine = isinstance(sampler, type) and hasattr(sampler, "random")
    return sampler(d, rng=rng).random(n) if is_engine else sampler(n, d, rng)


def _is_same(first: Floats, other: Floats) -> bool:
    """Whether two designs have the same points, in any order."""
    is_close = np.allclose(first.sum(axis=0), other.sum(axis=0), rtol=1e-12)  # Quicker than the sort.
    return is_close and np.array_equal(np.unique(first, axis=0), np.unique(other, axis=0))


def own_method(sampler: Any, taken: Collection[str]) -> Method:
    """The method of a function or an engine's class. A name that is ``taken`` gets the suffix "-own"."""
    if not callable(sampler):
        kind = type(sampler).__name__
        raise OrthocubeError(f"method must be the class {kind} itself, or a function; got one {kind}.")
    name = getattr(getattr(sampler, "func", sampler), "__name__", type(sampler).__name__).strip("<>")
    name, look = name + "-own" * (name in taken), zlib.crc32(name.encode()) % len(_COLOURS)
    return Method(
        name=name,
        title=name,
        label=name,
        family="Your samplers",
        colour=_COLOURS[look],
        marker=_MARKERS[look],
        promise="A sampler of your own. Its variance and its bias are measured.",
        is_predictable=False,
        can_center=False,
        _fill=_Own(sampler, name),
    )


def accepted_sizes(method: Method, d: int, wanted: Iterable[int]) -> list[int]:
    """Each size that the sampler takes. For one that it refuses, a prime, power of 2 or square is tried."""
    assert isinstance(method._fill, _Own)
    found, faults = set(), []
    for n in wanted:
        near = (next(primes_from(n)), 2 ** round(math.log2(n)), next(primes_from(round(math.sqrt(n)))) ** 2)
        for size in dict.fromkeys((n, *near)):
            try:
                method._fill.points(size, d, np.random.default_rng(0))
            except OrthocubeError as fault:
                faults.append(fault)
            else:
                found.add(size)
                break
    if not found:
        raise faults[0]
    return sorted(found)
