"""A cheap description of an array, which builds it on request."""

from dataclasses import dataclass
from functools import lru_cache

from orthocube._display import encodable
from orthocube.arrays.array import OrthogonalArray, array_label
from orthocube.arrays.plan import Plan
from orthocube.arrays.registry import CONSTRUCTIONS

_MAX_CACHED_VALUES = 400_000
_cached_build = lru_cache(maxsize=32)(Plan.build)


@dataclass(frozen=True, repr=False)
class ArraySpec:
    """A description of the first ``d`` columns of an orthogonal array. Nothing is built until `build`.

    Get one from `find_arrays` or `array_by_key`.

    Attributes
    ----------
    d : int
        The number of columns that are wanted.

    Examples
    --------
    >>> import orthocube as oc
    >>> spec = oc.find_arrays(4, near=49)[0]
    >>> spec.n, spec.levels, spec.width, spec.key
    (49, (7, 7, 7, 7), 8, 'bose-49-7x8-2')
    """

    _plan: Plan
    d: int

    @property
    def n(self) -> int:
        """The number of runs."""
        return self._plan.n

    @property
    def width(self) -> int:
        """How many columns the construction offers."""
        return self._plan.width

    @property
    def levels(self) -> tuple[int, ...]:
        """The levels of each of the ``d`` columns."""
        return self._plan.levels(self.d)

    @property
    def strength(self) -> int:
        """The strength that the construction guarantees. A few columns may count higher once built."""
        return min(self._plan.strength, self.d)

    @property
    def construction(self) -> str:
        """The construction's name, as ``construction=`` takes it."""
        return self._plan.construction

    @property
    def label(self) -> str:
        """Such as "OA(49, 8, 7, 2) · Bose": the array at its full width, and its construction."""
        shape = array_label(self.n, self._plan.groups, self._plan.strength)
        return f"{shape} · {CONSTRUCTIONS[self.construction].title}"

    @property
    def key(self) -> str:
        """Short URL-safe text that `array_by_key` turns back into this array, whatever d is."""
        return self._plan.key

    def build(self) -> OrthogonalArray:
        """Build the array.

        Returns
        -------
        OrthogonalArray
            The first ``d`` columns. Their counted strength may exceed the guaranteed one.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.find_arrays(4, near=49)[0].build().label
        'OA(49, 4, 7, 2)'
        """
        if self.n * self.d > _MAX_CACHED_VALUES:
            return self._plan.build(self.d)
        return _cached_build(self._plan, self.d)

    def __repr__(self) -> str:
        return encodable(f"<{self.d} columns of {self.label}>")
