"""The description of a sampling method, so that no caller needs a branch for any method."""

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
    """A way to place n runs in the unit cube. Get one from `METHODS` or `as_method`.

    Attributes
    ----------
    name : str
        The name that ``sample`` takes.
    title, label : str
        What people call it, in full and in a figure's key.
    family : str
        The heading under which a menu lists it.
    colour, marker : str
        How figures draw it, as a CSS colour and the name of a Bokeh marker.
    promise : str
        What it guarantees, in a sentence.
    options : Mapping[str, Any]
        The options that only it takes, with their defaults.
    is_latin : bool
        Whether each input has one run in each of n strata.
    takes_array : bool
        Whether ``array=`` and ``strength=`` apply.
    is_predictable : bool
        Whether theory gives its variance. A user's own sampler is measured instead.
    structure : str
        What the method balances beyond its strata and its array, as the subject of a sentence.
    size_rule : str
        Which sizes it takes, in words; empty if it takes any.
    can_center : bool
        Whether ``centered=True`` moves its runs to the centres of a grid; if not, it is ignored.
    source : str
        For a sampler that was loaded from a file, ``FILE.py:NAME`` without the file's folder.

    Examples
    --------
    >>> import orthocube as oc
    >>> method = oc.METHODS["sobol"]
    >>> method.is_latin, method.size_rule
    (True, 'n must be a power of 2')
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
    """The sizes to plot, if the other sizes only repeat a smaller design's balance."""
    _size_warning: Callable[[int, int], Note | None] | None = field(default=None, repr=False)
    _own_array: Callable[..., OrthogonalArray] | None = field(default=None, repr=False)
    _stages: Callable[[Design], Sequence[Stage]] | None = field(default=None, repr=False)
    _exchangeable: Callable[[Design], Ints] | None = field(default=None, repr=False)
    """(n, d) labels. Two runs with one label can exchange that input's values, and keep the structure."""
    _refined: Callable[[Floats, int], Floats | None] | None = field(default=None, repr=False)
    """The method's design of n runs that starts with these points; None if there is none."""
    _sequence: "DigitalSequence | None" = field(default=None, repr=False)

    @property
    def is_independent(self) -> bool:
        """Whether every run is drawn on its own."""
        return self.is_predictable and self._pairs is None

    def sizes(self, d: int, *, max_runs: int = 10_000, **options: Any) -> Sequence[int]:
        """List the numbers of runs that the method can draw with d inputs.

        Parameters
        ----------
        d : int
            The number of inputs.
        max_runs : int, default 10000
            The largest size to list.
        **options
            Any of this method's own ``options``, such as ``slices``.

        Returns
        -------
        sequence of int
            The sizes, in rising order.

        Examples
        --------
        >>> import orthocube as oc
        >>> list(oc.METHODS["stratified"].sizes(2, max_runs=30))
        [4, 9, 16, 25]
        """
        most = min(whole("max_runs", max_runs, low=0), MAX_RUNS)
        return self._sizes(whole("d", d, high=MAX_INPUTS), most, **{**self.options, **options})

    def size_warning(self, n: int, d: int) -> Note | None:
        """Say why `sizes` leaves out a size that the method can draw.

        Parameters
        ----------
        n : int
            The number of runs.
        d : int
            The number of inputs.

        Returns
        -------
        Note or None
            The warning; None for a size that is listed or cannot be drawn.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.METHODS["soa-lhs"].size_warning(32, 4).code
        'poor-size'
        >>> oc.METHODS["lhs"].size_warning(32, 4) is None
        True
        """
        return self._size_warning(n, d) if self._size_warning else None

    def stages(self, design: Design) -> tuple[Stage, ...]:
        """Show the steps by which the method built a design, from the raw points to the final ones.

        Parameters
        ----------
        design : Design
            A design that this method drew.

        Returns
        -------
        tuple of Stage
            Each has a ``title``, an ``explanation`` and (n, d) ``points``. There are none if the design has
            been changed, or if its array alone shows how it was built.

        Examples
        --------
        >>> import orthocube as oc
        >>> design = oc.sample("lattice", n=8, d=2, rng=1)
        >>> [stage.title for stage in oc.METHODS["lattice"].stages(design)]
        ['Raw', 'Shifted']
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
