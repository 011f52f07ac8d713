"""Which of a design's runs each row of results is: by the inputs' values, or else by the rows' labels.

A match gives each of the design's runs its row, or -1 if it has none.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from orthocube._common import Bools, Floats, Ints, listed
from orthocube.designs.ranges import rounding_errors
from orthocube.errors import OrthocubeError
from orthocube.files.tables.table import Column, titles
from orthocube.notes import Note
from orthocube.study.contents import Contents

_SAME_POINT = 1e-3
"""How far a run may have moved in the unit cube and be the same run, however many figures it has."""
_EXACTLY = 1e-12
_BY_CHANCE = 0.01
"""Rounded rows count as the design's runs only if a match by chance is less likely than this."""
_FEWEST_ON_A_LINE, _OFF_THE_LINE = 4, 0.01
_ROUNDING = 5e-3
"""Values written to three figures are this close to their own."""
_NUMBERED = re.compile(r"(\D*)(\d{1,15})(\D*)")
"""A label such as "7", "run07" or "case_7.out"."""


class Comparison:
    """A design's runs beside some rows, which have the varying inputs in their own units.

    Attributes:
        points: for each run, the number of its point, which equal runs share.
        found: for each row, the number of its point; or -1 if it is none of the design's.
        has_all: whether every row has one.
    """

    def __init__(self, study: Contents, values: Floats) -> None:
        def in_cube(values: Floats) -> Floats:
            return np.column_stack([item.cdf(x) for item, x in zip(study.varying, values.T, strict=True)])

        self._names, self._own, self._given = np.array(study.names), study._real_values, values
        self._ours, self._theirs = in_cube(self._own), in_cube(values)
        self._is_continuous = np.array([item.atoms is None for item in study.varying])
        error = np.column_stack([rounding_errors(column) for column in values.T])
        moves = [np.abs(in_cube(values + way * error) - self._theirs).max(axis=0) for way in (-1, 1)]
        self._rounding = np.maximum(1.01 * np.maximum(*moves), _EXACTLY)
        self._rounded = self._reach(self._rounding)
        self.points, self.found = self._matched()
        self.has_all = bool(self.found.min() >= 0)

    def _reach(self, rounded: Floats | float) -> Floats:
        """Discrete values match only if they are equal."""
        return np.where(self._is_continuous, np.maximum(rounded, _SAME_POINT), _EXACTLY)

    def _matched(self) -> tuple[Ints, Ints]:
        n, count, rows = len(self._ours), len(self._theirs), len(np.unique(self._theirs, axis=0))
        near, box = self._reach(0.0), float(np.prod(np.minimum(2 * self._rounded[self._is_continuous], 1)))
        reach = self._rounded if box**rows <= _BY_CHANCE else near
        if count <= n and (np.abs(self._theirs - self._ours[:count]) <= reach).all():
            return np.arange(n), np.arange(count)
        distinct, points = np.unique(self._ours, axis=0, return_inverse=True)
        found = _nearest(distinct, self._theirs, near)
        if found.min() < 0 and _is_telling(n * box, rows):
            found = _nearest(distinct, self._theirs, self._rounded)
        return points.reshape(-1), found

    def absent(self) -> Bools:
        """Which of the design's runs no row holds."""
        reach = self._reach(np.where(self._rounding * len(self._ours) < 1, self._rounding, 0))
        return _nearest(np.unique(self._theirs, axis=0), self._ours, reach) < 0

    def rounding_note(self) -> list[Note]:
        """Notes on rows that match. Rounding within a stratum gets none."""
        is_coarse = self._is_continuous & (2 * self._rounding * len(self._ours) > 1)
        differ = [j for j in np.flatnonzero(is_coarse) if np.setdiff1d(self._given.T[j], self._own.T[j]).size]
        note = f"The rows have {listed(self._names[differ])} rounded; the design's own values are used."
        return [Note("rounded", note)] if differ else []

    def refuse_other_units(self) -> None:
        """Refuse rows that are the design's runs except for a change of an input's scale or origin.

        Each row's run is tried by the order of the rows, and by any one input that identifies them all.
        """
        n, count, columns = len(self._ours), len(self._theirs), np.flatnonzero(self._is_continuous)
        keys = [j for j in columns if _is_telling(2 * self._rounding[j] * n, count)]
        tries = [_nearest(self._ours[:, [j]], self._theirs[:, [j]], self._rounding[[j]]) for j in keys]
        for runs in [np.arange(n)] * (count == n) + [runs for runs in tries if runs.min() >= 0]:
            moved = np.abs(self._theirs - self._ours[runs]).max(axis=0) > self._rounded
            for j in columns[moved[columns]]:
                if line := _line(self._own[runs, j], self._given[:, j]):
                    raise OrthocubeError(
                        f"The results' {self._names[j]} is {line}, as if in other units. Convert it, "
                        "or analyse these runs apart from this design."
                    )

    def match(self, outputs: Floats, finished: Bools) -> Ints | None:
        """Each run's row; or None if a row is new, or if two rows disagree about one run.

        A row is left out if another of the same run has all its outputs, as a retry has after a failure.
        Where a design has equal runs and only some have rows, those that are not ``finished`` come first.
        """
        if not self.has_all:
            return None
        match, gaps, runs = np.full(len(self.points), -1), np.isnan(outputs).sum(axis=1), _places(self.points)
        for point, rows in _places(self.found).items():
            free = runs[point]
            if len(rows) < len(free):
                free.sort(key=finished.__getitem__)
            elif len(rows) > len(free):
                rows.sort(key=gaps.__getitem__)
            used = match[free[: len(rows)]] = rows[: len(free)]
            for spare in rows[len(free) :]:
                agree = (np.array_equal(outputs[spare], outputs[row], equal_nan=True) for row in used)
                if not (any(gaps[spare] > gaps[used]) or any(agree)):
                    return None
        return match


def _nearest(points: Floats, others: Floats, reach: Floats) -> Ints:
    """For each of the others, the nearest point that is within reach in every input, or else -1."""
    from scipy.spatial import KDTree

    distance, nearest = KDTree(points / reach).query(others / reach, p=np.inf, distance_upper_bound=1.0)
    return np.where(np.isfinite(distance), nearest, -1)


def _places(numbers: Ints) -> defaultdict[int, list[int]]:
    places = defaultdict(list)
    for place, number in enumerate(numbers.tolist()):
        places[number].append(place)
    return places


def _is_telling(neighbours: float, rows: int) -> bool:
    """Whether all the rows would seldom match by chance, if so many runs lie within reach of any point."""
    return neighbours < 1 and neighbours**rows <= _BY_CHANCE


def _line(own: Floats, given: Floats) -> str:
    """Such as "0.001 × the design's", or nothing. Any two sets of a few levels may lie on a line."""
    if len(np.unique(own)) < max(_FEWEST_ON_A_LINE, len(own) / 2):
        return ""
    (shift, slope), slack = np.polyfit(own - own.mean(), given, 1)[::-1], _OFF_THE_LINE * np.ptp(given)
    shift -= slope * own.mean()
    if not slack or np.abs(given - slope * own - shift).max() > slack:
        return ""
    scaled = "the design's" if f"{slope:.3g}" == "1" else f"{slope:.3g} × the design's"
    return scaled if abs(shift) <= slack else f"{scaled} {'plus' if shift > 0 else 'minus'} {abs(shift):.5g}"


def by_labels(study: Contents, count: int, labels: Sequence[Column]) -> tuple[Ints, str]:
    """The run of each of so many rows that have no inputs, and how it was found."""
    n = study._design.n
    # An index that counts from 0 is what any table has, whatever its rows are.
    telling = [c for c in labels if c.name or not np.array_equal(c.values, np.arange(count))]
    names = listed(column.title if column.position else "the index" for column in telling)
    if count > n or (count < n and not telling):
        raise OrthocubeError(
            f"The results have no column for {listed(study.names)}, so they must be outputs alone: "
            f"a number for each of the design's {n:,} runs."
        )
    first, *others = [_numbered(column, n, names) for column in telling] or [np.arange(n)]
    if not all(np.array_equal(first, other) for other in others):
        raise OrthocubeError(f"{names} number the runs differently; drop the wrong one.")
    return first, f"found by {names}" if telling else "taken to be the design's, in order"


def _numbered(column: Column, n: int, names: str) -> Ints:
    found = [match for text in column.text if (match := _NUMBERED.fullmatch(text))]
    numbers = np.array([int(match[2]) for match in found], dtype=np.int64)
    if len({(match[1], match[3]) for match in found}) == 1 and len(set(numbers)) == len(column.text):
        starts = [start for start in (0, 1) if start <= numbers.min() and numbers.max() < n + start]
        if len(starts) == 1:
            return numbers - starts[0]
        if len(numbers) == n and (np.diff(numbers) > 0).all():
            return np.arange(n)
    raise OrthocubeError(
        f"It is unclear which of the design's {n:,} runs the rows are, going by {names}. Each run needs its "
        f"own number, and only a run 0 or {n:,} shows where the count starts; add the inputs' columns, or "
        "give the outputs in the design's order with no labels."
    )


def refuse_renamed_inputs(study: Contents, columns: Sequence[Column]) -> None:
    """Inputs under other names would pass for outputs, and their rows might be in any order."""
    ours = np.sort(study._real_values.T[[not item.is_text for item in study.varying]])
    theirs = {c: np.sort(c.values) for c in columns if len(c.values) == study._design.n}
    same = [[c for c in theirs if np.allclose(theirs[c], x, _ROUNDING, _ROUNDING * np.ptp(x))] for x in ours]
    if same and all(same) and len(theirs) >= max(2, len(same)):
        raise OrthocubeError(
            f"The results have no column for {listed(study.names)}, but the inputs' values are in "
            f"{titles([found[0] for found in same])}; name each such column as its input."
        )
