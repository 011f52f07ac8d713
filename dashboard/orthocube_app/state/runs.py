"""Runs placed by hand, in a form that can be compared, edited, and written in a link without loss."""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import orthocube as oc

_BYTES = 3
_STEPS = 256**_BYTES
"""A coordinate is the middle of one of so many steps, which is four letters of a link and never 0 or 1."""
_LEVELS = re.compile(r"[1-9][0-9]{0,3}(?:x[1-9][0-9]{0,3}){0,31}")
_PIECE = re.compile(r"([0-9]{1,5})~([0-9]{1,5})|(?:[A-Za-z0-9_-]{4})+")
_MOST_LEVELS = 200
"""More than the grid of any design in the page has."""
_MOST_RUNS = 100_000
"""Past the page's limit, which the rules then name."""


@dataclass(frozen=True)
class Runs:
    """Points in the unit cube, and the coarse grid that they are judged on.

    Attributes:
        levels: each input's coarse strata.
        packed: run by run, each coordinate's step as three bytes, the most significant first.
        origin: names the draw that the edits began from, so that a link need hold only the edits; or is
            the key of the upload that they began from, whose names they keep; or is empty.
    """

    levels: tuple[int, ...]
    packed: bytes = field(repr=False)
    origin: str = field(default="", compare=False)

    @classmethod
    def of(cls, design: oc.Design, levels: tuple[int, ...], origin: str = "") -> "Runs":
        """A design's runs, none moved by more than 10⁻⁷ or out of its fine stratum."""
        n, steps = design.n, _steps(design.points)
        strata = oc.audit(design).strata if design.method == "given" else design.cells(n)
        is_near = np.abs(design.points * n - strata - 0.5) <= 0.5 + n / _STEPS
        inside = np.clip(steps, -(-strata * _STEPS // n), (strata + 1) * _STEPS // n - 1)
        return cls(levels, _pack(np.where(is_near, inside, steps)), origin)

    @classmethod
    def from_text(cls, text: str, base: bytes = b"", origin: str = "") -> "Runs":
        """Read what ``as_text`` wrote with the same base; a ValueError gives the rule."""
        grid, *pieces = text.split(".")
        fault = ValueError("whole runs, as Copy link writes them (was the link cut short?)")
        if not _LEVELS.fullmatch(grid) or max(levels := tuple(map(int, grid.split("x")))) > _MOST_LEVELS:
            raise fault
        size, packed = _BYTES * len(levels), bytearray()
        for piece in pieces:
            if not (found := _PIECE.fullmatch(piece)) or int(found[2] or 0) * size > len(base):
                raise fault
            start, stop = (int(end) * size for end in found.groups("0"))
            packed += base[start:stop] if found[1] else base64.urlsafe_b64decode(piece)
            if len(packed) % size or len(packed) > _MOST_RUNS * size:
                raise fault
        return cls(levels, bytes(packed), origin)

    def as_text(self, base: bytes = b"") -> str:
        """The levels with x between them, then the runs in pieces, each after a full stop.

        A piece is coordinates in base 64 or, as in ``0~7``, a slice of the runs that are packed in ``base``.
        """
        places, pieces = {row: k for k, row in enumerate(self._rows(base))}, ["x".join(map(str, self.levels))]
        rows = enumerate(self._rows(self.packed))
        for shift, group in groupby(rows, lambda run: places[run[1]] - run[0] if run[1] in places else None):
            numbers, alike = zip(*group, strict=True)
            if shift is None:
                pieces.append(base64.urlsafe_b64encode(b"".join(alike)).decode())
            else:
                pieces.append(f"{numbers[0] + shift}~{numbers[-1] + shift + 1}")
        return ".".join(pieces)

    def _rows(self, packed: bytes) -> list[bytes]:
        size = _BYTES * self.d
        return [packed[start : start + size] for start in range(0, len(packed), size)]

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
        return replace(self, packed=bytes(packed))

    def added(self, point: ArrayLike) -> "Runs":
        """With one more run, the last."""
        return replace(self, packed=self.packed + _pack(_steps(point)))

    def without(self, run: int) -> "Runs":
        """With one run fewer."""
        size = _BYTES * self.d
        return replace(self, packed=self.packed[: run * size] + self.packed[(run + 1) * size :])


def _steps(places: ArrayLike) -> NDArray[Any]:
    return np.asarray(np.clip(np.asarray(places) * _STEPS, 0, _STEPS - 1).astype(np.int64))


def _pack(steps: NDArray[Any]) -> bytes:
    return steps.astype(">u4").reshape(-1, 1).view(np.uint8)[:, 4 - _BYTES :].tobytes()
