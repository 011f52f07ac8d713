"""A design: points in the unit cube, and the guarantees that they carry."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, Ints, read_only, unit_points
from orthocube._display import Printable, Summary
from orthocube.arrays.array import OrthogonalArray

_SHOWN_RUNS, _SHOWN_INPUTS = 10, 8


@dataclass(frozen=True, eq=False, repr=False)
class Design(Printable):
    """``n`` runs of ``d`` inputs, with only the guarantees that they still have.

    Attributes:
        points: (n, d) in the unit cube, read-only.
        method: the method that drew them, or ``"given"`` for anyone's points.
        array: the array whose balance the points have, before its symbols were permuted; else None.
        is_latin: whether every input is guaranteed one run in each of its n strata.
        centered: whether the points sit at the centres of their cells.
        notes: what was done to the design after it was drawn, and what that means for its user.
    """

    points: Floats
    method: str = field(default="given", kw_only=True)
    array: OrthogonalArray | None = field(default=None, kw_only=True)
    is_latin: bool = field(default=False, kw_only=True)
    centered: bool = field(default=False, kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", read_only(unit_points(self.points).view()))

    @property
    def n(self) -> int:
        """The number of runs."""
        return int(self.points.shape[0])

    @property
    def d(self) -> int:
        """The number of inputs."""
        return int(self.points.shape[1])

    @property
    def levels(self) -> tuple[int, ...]:
        """How many strata each input has: its array's levels, else n if it is Latin, else 1."""
        if self.array is not None:
            return self.array.levels
        return (self.n if self.is_latin else 1,) * self.d

    @property
    def strength(self) -> int:
        """How many inputs at a time are guaranteed to be balanced on the grid of ``levels``."""
        return int(self.is_latin) if self.array is None else self.array.strength

    @property
    def strata(self) -> Ints:
        """(n, d): the stratum, from 0, that each run occupies on the grid of ``levels``."""
        levels = np.array(self.levels)
        cells: Ints = np.minimum((self.points * levels).astype(np.int64), levels - 1)
        return cells

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.points, dtype=dtype, copy=copy)

    def _summary(self) -> Summary:
        claims = ["Latin"] if self.is_latin else []
        if self.array is not None:
            claims.append(f"strength {self.strength} from {self.array.label}")
        if self.centered:
            claims.append("centred")
        shown = self.points[:_SHOWN_RUNS, :_SHOWN_INPUTS]
        cut = shown.shape != self.points.shape
        return Summary(
            f"Design ({self.method}): {self.n:,} runs of {self.d} inputs; {', '.join(claims) or 'no strata'}",
            ["run", *(f"x{j + 1}" for j in range(shown.shape[1]))],
            [[i + 1, *(f"{x:.4f}" for x in row)] for i, row in enumerate(shown)],
            [*(["... the rest is in .points"] if cut else []), *self.notes],
        )
