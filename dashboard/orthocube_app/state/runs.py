"""Runs placed by hand, in a form that can be compared, edited, and written in a link without loss."""

import base64
import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import orthocube as oc

MOST_IN_A_LINK = 100

_BYTES = 3
_STEPS = 256**_BYTES
"""A coordinate is the middle of one of so many steps, which is four letters of a link and never 0 or 1."""
_TEXT = re.compile(r"([1-9][0-9]{0,3}(?:x[1-9][0-9]{0,3}){1,31})\.([A-Za-z0-9_-]+)")
_MOST_LEVELS = 200
"""More than the grid of any design in the page has."""


@dataclass(frozen=True)
class Runs:
    """Points in the unit cube, and the coarse grid that they are judged on.

    Attributes:
        levels: each input's coarse strata.
        packed: run by run, each coordinate's step as three bytes, the most significant first.
    """

    levels: tuple[int, ...]
    packed: bytes = field(repr=False)

    @classmethod
    def of(cls, design: oc.Design, levels: tuple[int, ...]) -> "Runs":
        """A design's runs, none moved by more than 10⁻⁷ or out of its fine stratum."""
        n, steps = design.n, _steps(design.points)
        strata = oc.audit(design).strata if design.method == "given" else design.cells(n)
        is_near = np.abs(design.points * n - strata - 0.5) <= 0.5 + n / _STEPS
        inside = np.clip(steps, -(-strata * _STEPS // n), (strata + 1) * _STEPS // n - 1)
        return cls(levels, _pack(np.where(is_near, inside, steps)))

    @classmethod
    def from_text(cls, text: str) -> "Runs":
        """Read what ``as_text`` wrote; a ValueError gives the rule."""
        if parts := _TEXT.fullmatch(text):
            levels = tuple(map(int, parts[1].split("x")))
            n, left_over = divmod(len(parts[2]), 4 * len(levels))
            if not left_over and n <= MOST_IN_A_LINK and max(levels) <= _MOST_LEVELS:
                return cls(levels, base64.urlsafe_b64decode(parts[2]))
        raise ValueError(
            f"up to {MOST_IN_A_LINK} whole runs, as Copy link writes them (was the link cut short?)"
        )

    def as_text(self) -> str:
        """The levels with x between them, a full stop, and the coordinates in base 64."""
        return f"{'x'.join(map(str, self.levels))}.{base64.urlsafe_b64encode(self.packed).decode()}"

    @cached_property
    def digest(self) -> str:
        """What stands for them in a link that cannot hold them."""
        return hashlib.blake2b(repr(self.levels).encode() + self.packed, digest_size=6).hexdigest()

    @property
    def d(self) -> int:
        """The number of inputs."""
        return len(self.levels)

    @property
    def n(self) -> int:
        """The number of runs."""
        return len(self.packed) // (_BYTES * self.d)

    @cached_property
    def design(self) -> oc.Design:
        """The runs, with whichever guarantees counting shows them to have."""
        digits = np.frombuffer(self.packed, dtype=np.uint8).reshape(self.n, self.d, _BYTES)
        bare = oc.Design((digits @ [65536, 256, 1] + 0.5) / _STEPS)
        is_latin = bool((np.sort(bare.cells(self.n), axis=0) == np.arange(self.n)[:, None]).all())
        array = oc.OrthogonalArray.from_table(bare.cells(self.levels))
        is_balanced = array.levels == self.levels and array.strength >= 2
        return replace(bare, is_latin=is_latin, array=array if is_balanced else None)

    def moved(self, run: int, places: Mapping[int, float]) -> "Runs":
        """With some of one run's coordinates changed."""
        packed = bytearray(self.packed)
        for j, place in places.items():
            start = _BYTES * (run * self.d + j)
            packed[start : start + _BYTES] = _pack(_steps([place]))
        return Runs(self.levels, bytes(packed))

    def added(self, point: ArrayLike) -> "Runs":
        """With one more run, the last."""
        return Runs(self.levels, self.packed + _pack(_steps(point)))

    def without(self, run: int) -> "Runs":
        """With one run fewer."""
        size = _BYTES * self.d
        return Runs(self.levels, self.packed[: run * size] + self.packed[(run + 1) * size :])


def _steps(places: ArrayLike) -> NDArray[Any]:
    return np.asarray(np.clip(np.asarray(places) * _STEPS, 0, _STEPS - 1).astype(np.int64))


def _pack(steps: NDArray[Any]) -> bytes:
    return steps.astype(">u4").reshape(-1, 1).view(np.uint8)[:, 4 - _BYTES :].tobytes()
