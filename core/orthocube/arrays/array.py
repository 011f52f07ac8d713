"""An orthogonal array: a table of symbols, and the balance that counting found in it."""

import numbers
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orthocube._common import MAX_INPUTS, MAX_RUNS, Ints, read_only, whole, wholes
from orthocube._display import Printable, Summary
from orthocube.arrays.counting import agreeing_pairs, count_strength
from orthocube.errors import OrthocubeError

_SHOWN_ROWS, _SHOWN_COLUMNS = 18, 16
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def levels_label(groups: Iterable[tuple[int, int]]) -> str:
    """Pairs of (levels, columns) as powers: "2¹3⁷" is one column of two levels and seven of three."""
    totals: Counter[int] = Counter()
    for q, count in groups:
        totals[q] += count
    return "".join(f"{q}{str(count).translate(_SUPERSCRIPTS)}" for q, count in totals.items())


def has_index_one(n: int, levels: Sequence[int], strength: int) -> bool:
    """Whether the levels are equal, and any ``strength`` columns hold each combination of them once."""
    return {q**strength for q in levels} == {n}


def levels_of_columns(levels: object, d: int, low: int = 1, high: int | None = None) -> tuple[int, ...]:
    """Return the levels of each of d columns, given one number for each or one for all."""
    each = wholes("levels", levels if isinstance(levels, Iterable) else [levels] * d, low, high)
    if len(each) != d:
        raise OrthocubeError(f"levels has {len(each)} entries but d={d}; give one each, or one number.")
    return tuple(each)


def array_label(n: int, groups: Sequence[tuple[int, int]], strength: int) -> str:
    """Owen's OA(n, d, q, t), or OA(n, levels, t) when the levels are mixed."""
    shape = f"{groups[0][1]}, {groups[0][0]}" if len(groups) == 1 else levels_label(groups)
    return f"OA({n}, {shape}, {strength})"


@dataclass(frozen=True, eq=False, repr=False)
class OrthogonalArray(Printable):
    """A table in which every ``strength`` columns hold each combination of symbols equally often.

    Get one from `orthogonal_array`, `find_arrays` or `from_table`. The constructor checks nothing.

    Attributes
    ----------
    table : ndarray
        (n, d) integers from 0, read-only.
    levels : tuple[int, ...]
        The number of symbols in each column.
    strength : int
        The largest number of columns that are always balanced; 0 if even one column is not.
    construction : str
        The name of its construction, or ``"given"`` for a table of your own.
    rows_alike : bool
        Whether every row is known to match the other rows in the same patterns of columns, so that counting
        from one row is enough.

    References
    ----------
    Hedayat, A. S., Sloane, N. J. A. and Stufken, J. (1999). Orthogonal Arrays: Theory and Applications.
    Springer.

    Examples
    --------
    >>> import orthocube as oc
    >>> array = oc.orthogonal_array(3, n=9)
    >>> array.label, array.levels, array.strength
    ('OA(9, 3, 3, 2)', (3, 3, 3), 2)
    """

    table: Ints
    levels: tuple[int, ...]
    strength: int
    construction: str = "given"
    rows_alike: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "table", read_only(np.ascontiguousarray(self.table, np.int64).view()))
        is_latin = set(self.levels) == {self.n} and self.strength
        if is_latin or has_index_one(self.n, self.levels, self.strength):
            object.__setattr__(self, "rows_alike", True)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, table=read_only(state["table"]))

    @classmethod
    def from_table(cls, table: ArrayLike) -> "OrthogonalArray":
        """Make an array from any table, and count its levels and strength.

        Parameters
        ----------
        table : array_like
            (n, d) whole numbers or text, with one run in each row.

        Returns
        -------
        OrthogonalArray
            The table with each column's symbols sorted and numbered from 0.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.OrthogonalArray.from_table([["a", 1], ["a", 2], ["b", 1], ["b", 2]]).label
        'OA(4, 2, 2, 2)'
        """
        symbols = _symbols(table)
        codes = np.column_stack([_numbered(column, j) for j, column in enumerate(symbols.T)])
        levels = tuple(int(top) + 1 for top in codes.max(axis=0))
        return cls(codes, levels, count_strength(codes, levels))

    @property
    def n(self) -> int:
        """The number of rows, or runs."""
        return int(self.table.shape[0])

    @property
    def d(self) -> int:
        """The number of columns."""
        return int(self.table.shape[1])

    @property
    def label(self) -> str:
        """Such as "OA(49, 4, 7, 2)": runs, columns, levels, strength; or "OA(18, 2¹3⁷, 2)"."""
        return array_label(self.n, list(Counter(self.levels).items()), self.strength)

    @cached_property
    def has_coincidence_defect(self) -> bool:
        """Whether two rows agree in ``strength`` + 1 columns (Owen 1994, §1.2)."""
        if self.rows_alike:
            return bool(((self.table[1:] == self.table[0]).sum(axis=1) > self.strength).any())
        return any(agreeing_pairs(self.table, self.levels, self.strength + 1))

    def select(self, columns: Iterable[int]) -> "OrthogonalArray":
        """Take some of the columns.

        Parameters
        ----------
        columns : iterable of int
            Column numbers, from 0.

        Returns
        -------
        OrthogonalArray
            Those columns in the order given, with their strength counted afresh.

        Examples
        --------
        >>> import orthocube as oc
        >>> array = oc.orthogonal_array(3, n=9)
        >>> array.select([2, 0]).label
        'OA(9, 2, 3, 2)'
        """
        chosen = checked_columns(columns, self.d)
        if not chosen:
            raise OrthocubeError("columns is empty; choose at least one.")
        if chosen == list(range(self.d)):
            return self
        table, levels = self.table[:, chosen], tuple(self.levels[j] for j in chosen)
        strength = count_strength(table, levels, known=min(self.strength, len(chosen)))
        return OrthogonalArray(table, levels, strength, self.construction, rows_alike=self.rows_alike)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.table, dtype=dtype, copy=copy)

    def _summary(self) -> Summary:
        shown = self.table[:_SHOWN_ROWS, :_SHOWN_COLUMNS]
        return Summary(
            f"{self.label}, {self.construction}",
            ["run", *(f"x{j + 1}" for j in range(shown.shape[1]))],
            [[i + 1, *row] for i, row in enumerate(shown.tolist())],
            ["... the rest is in .table"] if shown.shape != self.table.shape else [],
        )


def as_array(array: object, d: int | None = None) -> OrthogonalArray:
    """Return ``array``, or its first ``d`` columns, or say what is wrong with it."""
    if not isinstance(array, OrthogonalArray):
        raise OrthocubeError(
            f"array must be an OrthogonalArray; got {type(array).__name__}. "
            "Use OrthogonalArray.from_table(table), or .build() on what find_arrays returns."
        )
    if d is not None and d > array.d:
        raise OrthocubeError(f"d={d} is more than the {array.d} columns of {array.label}; use a wider one.")
    return array if d is None else array.select(range(d))


def checked_columns(columns: Iterable[int], d: int) -> list[int]:
    """Return ``columns`` as a list, having checked that they are different columns among ``d``."""
    chosen = wholes("columns", columns, low=0)
    if len(set(chosen)) < len(chosen) or max(chosen, default=0) >= d:
        raise OrthocubeError(f"columns must be different numbers from 0 to {d - 1}; got {chosen}.")
    return chosen


def _symbols(table: ArrayLike) -> NDArray[Any]:
    if np.ma.is_masked(table):
        raise OrthocubeError("Some of the table's symbols are masked; an array needs every one.")
    try:
        symbols = np.asarray(table)
    except ValueError:
        raise OrthocubeError("The table's rows differ in length; give each one symbol a column.") from None
    if symbols.ndim != 2 or symbols.size == 0:
        raise OrthocubeError(f"The table must have shape (n, d), one run a row; got {symbols.shape}.")
    whole("n", symbols.shape[0], high=MAX_RUNS)
    whole("d", symbols.shape[1], high=MAX_INPUTS)
    # NumPy turns the numbers beside text into text, which would sort 10 before 2 and hide a NaN.
    return np.asarray(table, dtype=object) if symbols.dtype.kind == "U" else symbols


def _is_symbol(value: object) -> bool:
    if isinstance(value, str | bytes):
        return bool(value.strip())
    return isinstance(value, numbers.Integral) or (isinstance(value, numbers.Real) and value % 1 == 0)


def _numbered(column: NDArray[Any], j: int) -> Ints:
    """Number one column's symbols from 0, in sorted order."""
    if column.dtype.kind == "f":
        good = np.isfinite(column) & (column == np.round(column))
    else:
        good = np.array(column.dtype.kind in "biu" or [_is_symbol(value) for value in column.tolist()])
    if not good.all():
        row = int(np.argmin(good))
        raise OrthocubeError(
            f"An array's symbols must be whole numbers or text, but table[{row}, {j}] is "
            f"{column.tolist()[row]!r}; to check a design's points, use audit."
        )
    try:
        return np.unique(column, return_inverse=True)[1]
    except TypeError:
        return np.unique(column.astype(str), return_inverse=True)[1]
