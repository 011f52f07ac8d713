"""What a sampling method says of itself, so that no caller needs a branch for any method."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from orthocube._common import MAX_INPUTS, MAX_RUNS, Floats, Ints, whole
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.design import Design
from orthocube.designs.row_pairs import RowPairs
from orthocube.notes import Note

if TYPE_CHECKING:
    from orthocube.designs.sequences import DigitalSequence


class Stage(NamedTuple):
    """One step in building a design: a short title, a sentence on what to watch, and the (n, d) points."""

    title: str
    explanation: str
    points: Floats


def centred(title: str, explanation: str, design: Design, levels: int | Sequence[int]) -> Stage:
    """The stage at which each run is at the centre of its cell, on a grid of these levels."""
    return Stage(title, explanation, (design.cells(levels) + 0.5) / np.asarray(levels))


def jittered(design: Design) -> Stage:
    """The last stage of a design that is made of cells."""
    moved = "Each run moves to a random place in its stratum, which makes the estimate unbiased."
    stays = "Each run stays at the centre of its stratum."
    return Stage("Runs", stays if design.centered else moved, design.points)


def any_size(d: int, most: int, **options: Any) -> Sequence[int]:
    """Every n up to ``most``."""
    return range(1, most + 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Method:
    """A way to place n runs in the unit cube.

    Attributes:
        name: what ``sample`` calls it.
        title, label: what people call it, in full and in a figure's key.
        family: the heading under which a menu lists it.
        colour, marker: how figures draw it, as a CSS colour and the name of a Bokeh marker.
        promise: what it guarantees, in a sentence.
        options: the options that only it takes, with their defaults.
        is_latin: whether each input has one run in each of n strata.
        takes_array: whether ``array=`` and ``strength=`` apply.
        is_predictable: whether theory gives its variance. A user's own sampler is measured instead.
        structure: what it balances beyond its strata and its array, as the subject of a sentence.
        size_rule: which sizes it takes, in words; empty if it takes any.
        can_center: whether ``centered=True`` moves its runs to the centres of a grid; if not, it is ignored.
        source: for a sampler that was loaded from a file, ``FILE.py:NAME`` without the file's folder.
    """

    name: str
    title: str
    label: str
    family: str
    colour: str
    marker: str
    promise: str
    options: Mapping[str, Any] = field(default_factory=dict)
    is_latin: bool = False
    takes_array: bool = False
    is_predictable: bool = True
    structure: str = ""
    size_rule: str = ""
    can_center: bool = True
    source: str = ""
    _fill: Callable[["Plan", np.random.Generator, Floats], None] = field(repr=False)
    """Writes independent designs into a (d, replicates, n) array."""
    _pairs: Callable[["Plan", int], RowPairs] | None = field(default=None, repr=False)
    """The row pairs in the first so many columns; None if the runs are independent, or nothing is known."""
    _sizes: Callable[..., Sequence[int]] = field(default=any_size, repr=False)
    _best_sizes: Callable[[int, int], Sequence[int]] | None = field(default=None, repr=False)
    """Those for a curve, if the others only repeat a smaller design's balance."""
    _size_warning: Callable[[int, int], Note | None] | None = field(default=None, repr=False)
    _own_array: Callable[..., OrthogonalArray] | None = field(default=None, repr=False)
    _stages: Callable[[Design], Sequence[Stage]] | None = field(default=None, repr=False)
    _exchangeable: Callable[[Design], Ints] | None = field(default=None, repr=False)
    """(n, d) labels. Two runs with one label can exchange that input's values, and keep the structure."""
    _refined: Callable[[Floats, int], Floats | None] | None = field(default=None, repr=False)
    """Its design of n runs that starts with these points; None if there is none."""
    _sequence: "DigitalSequence | None" = field(default=None, repr=False)

    @property
    def is_independent(self) -> bool:
        """Whether every run is drawn on its own."""
        return self.is_predictable and self._pairs is None

    def sizes(self, d: int, *, max_runs: int = 10_000, **options: Any) -> Sequence[int]:
        """The numbers of runs that work with d inputs and these of its options, in rising order."""
        most = min(whole("max_runs", max_runs, low=0), MAX_RUNS)
        return self._sizes(whole("d", d, high=MAX_INPUTS), most, **{**self.options, **options})

    def size_warning(self, n: int, d: int) -> Note | None:
        """Why ``sizes`` leaves out n although the method can draw it; None for any other n."""
        return self._size_warning(n, d) if self._size_warning else None

    def stages(self, design: Design) -> tuple[Stage, ...]:
        """The steps by which it built one of its designs, from the raw points to the design's own.

        There are none if the design has been changed since, or if its array alone shows how it was built.
        """
        return () if self._stages is None or design.history else tuple(self._stages(design))


@dataclass(frozen=True, eq=False)
class Plan:
    """Everything about a design but its random numbers."""

    method: Method
    n: int
    d: int
    array: OrthogonalArray | None
    centered: bool
    options: Mapping[str, Any]
