"""A design: points in the unit cube, and the guarantees that they carry."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, Ints, read_only, unit_points, whole
from orthocube._display import Printable, Summary
from orthocube.arrays.array import OrthogonalArray, levels_of_columns
from orthocube.designs.strata import array_cells, cells
from orthocube.errors import OrthocubeError
from orthocube.notes import Note, as_notes

_SHOWN_RUNS, _SHOWN_INPUTS = 10, 8


class Step(NamedTuple):
    """One change that was made to a design after it was drawn.

    Attributes:
        action: what was done.
        n: how many runs the design had before.
        criterion: what an optimisation improved; empty for any other action.
    """

    action: Literal["optimized", "extended", "correlated"]
    n: int
    criterion: str = ""


class Balance(Printable):
    """The size and the balance of some points, for a design, its audit and its file alike.

    Each subclass gives the three attributes their types, as fields or as read-only properties.
    """

    points: Any
    array: Any
    is_latin: Any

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
            return tuple(self.array.levels)
        return (self.n if self.is_latin else 1,) * self.d

    @property
    def strength(self) -> int:
        """How many inputs at a time are known to be balanced on the grid of ``levels``."""
        return int(self.is_latin if self.array is None else self.array.strength)


@dataclass(frozen=True, eq=False, repr=False)
class Design(Balance):
    """``n`` runs of ``d`` inputs, with the guarantees that they still have.

    A design has the length, the rows and the indexing of its ``points``. Get one from `sample`.
    ``Design(points)`` wraps your own points and claims nothing; `audit` counts what they balance.

    Attributes
    ----------
    points : ndarray
        (n, d) in the unit cube, read-only.
    method : str
        The method that drew the points, or ``"given"`` for points of your own.
    options : Mapping[str, Any]
        That method's own options, such as ``slices``.
    array : OrthogonalArray or None
        The array whose balance the points have, before its symbols were permuted; else None.
    is_latin : bool
        Whether every input is guaranteed one run in each of its n strata.
    centered : bool
        Whether the points sit at the centres of their cells.
    history : tuple[Step, ...]
        Each change since the design was drawn, in order.
    notes : tuple[Note, ...]
        What those changes mean for estimates.
    fixed : int
        How many leading runs must not move, because the design was extended from them.

    Examples
    --------
    >>> import orthocube as oc
    >>> design = oc.sample("oa-lhs", n=9, d=3, rng=1)
    >>> design.shape, design.is_latin, design.strength, design.levels
    ((9, 3), True, 2, (3, 3, 3))
    >>> oc.Design([[0.25], [0.75]]).method
    'given'
    """

    points: Floats
    _: KW_ONLY
    method: str = "given"
    options: Mapping[str, Any] = field(default_factory=dict)
    array: OrthogonalArray | None = None
    is_latin: bool = False
    centered: bool = False
    history: tuple[Step, ...] = ()
    notes: tuple[Note, ...] = ()
    fixed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", read_only(unit_points(self.points).view()))
        object.__setattr__(self, "notes", as_notes(self.notes))
        object.__setattr__(self, "fixed", whole("fixed", self.fixed, low=0, high=self.n))

    @property
    def shape(self) -> tuple[int, int]:
        """(n, d)."""
        return self.n, self.d

    @property
    def strata(self) -> Ints:
        """(n, d): the stratum, from 0, that each run occupies on the grid of ``levels``."""
        return array_cells(self.points, self.levels)

    @property
    def slices(self) -> Ints | None:
        """(n,): each run's slice, from 1, if the design is sliced; else None."""
        if (count := self.options.get("slices")) is None:
            return None
        return np.arange(self.n) * whole("slices", count, high=self.n) // self.n + 1

    def cells(self, levels: int | Sequence[int]) -> Ints:
        """Find each run's stratum on any grid of equal strata.

        Parameters
        ----------
        levels : int or sequence of int
            The strata of every input, or one number for each input.

        Returns
        -------
        ndarray
            (n, d) strata, from 0. A value on a boundary, such as k/49, is in the stratum above it.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Design([[0.1, 0.9], [0.6, 0.4]]).cells([2, 5]).tolist()
        [[0, 4], [1, 2]]
        """
        return cells(self.points, np.array(levels_of_columns(levels, self.d)))

    def _changed(self, step: Step, notes: Sequence[Note], **fields: Any) -> "Design":
        """A copy with these fields, one more step in its history, and more notes."""
        return replace(self, history=(*self.history, step), notes=(*self.notes, *notes), **fields)

    def __len__(self) -> int:
        return self.n

    def __iter__(self) -> Iterator[Floats]:
        return iter(self.points)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, str):
            raise OrthocubeError(f"A design's columns have no names, such as {index!r}; use design[:, 0].")
        return self.points[index]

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
