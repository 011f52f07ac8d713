"""Which of a design's runs each row of results is, judged by the inputs' values."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from orthocube._common import Bools, Floats, Ints, listed
from orthocube.designs.ranges import rounding_errors
from orthocube.errors import OrthocubeError
from orthocube.notes import Note
from orthocube.planning.output import Output
from orthocube.study.contents import Contents

_SAME_POINT = 1e-3
"""How far a run may have moved in the unit cube and be the same run, however many figures it has."""
_EXACTLY = 1e-12
_BY_CHANCE = 0.01
"""Rounded rows are the design's runs only if unrelated rows would all come as near this seldom."""
_FEWEST_ON_A_LINE, _OFF_THE_LINE = 4, 0.01


class Comparison:
    """A design's runs beside some rows, which have the varying inputs in their own units."""

    def __init__(self, study: Contents, values: Floats) -> None:
        self._inputs = study.varying
        self._own = study._real_values
        self._given = values
        self._ours, self._theirs = self._in_cube(self._own), self._in_cube(values)
        self._is_continuous = np.array([item.atoms is None for item in study.varying])
        error = np.column_stack([rounding_errors(column) for column in values.T])
        moves = [np.abs(self._in_cube(values + way * error) - self._theirs).max(axis=0) for way in (-1, 1)]
        self._rounding = np.maximum(1.01 * np.maximum(*moves), _EXACTLY)

    def _in_cube(self, values: Floats) -> Floats:
        return np.column_stack([item.cdf(x) for item, x in zip(self._inputs, values.T, strict=True)])

    def _reach(self, rounded: Floats | float) -> Floats:
        """A discrete value is the same or it is not."""
        return np.where(self._is_continuous, np.maximum(rounded, _SAME_POINT), _EXACTLY)

    @cached_property
    def matches(self) -> tuple[Ints, Ints] | None:
        """A number for each of the design's runs and each row, shared by equal runs; None if a row is new."""
        from scipy.spatial import KDTree

        n, rows = len(self._ours), len(np.unique(self._theirs, axis=0))
        near, rounded = self._reach(0.0), self._reach(self._rounding)
        box = float(np.prod(np.minimum(2 * rounded[self._is_continuous], 1)))
        count = len(self._theirs)
        reach = rounded if box**rows <= _BY_CHANCE else near
        if count <= n and (np.abs(self._theirs - self._ours[:count]) <= reach).all():
            return np.arange(n), np.arange(count)
        distinct, group = np.unique(self._ours, axis=0, return_inverse=True)
        for reach in (near, rounded) if _is_telling(n * box, rows) else (near,):
            tree = KDTree(distinct / reach)
            distance, nearest = tree.query(self._theirs / reach, p=np.inf, distance_upper_bound=1.0)
            if np.isfinite(distance).all():
                return group.reshape(-1), np.asarray(nearest)
        return None

    def absent(self) -> Bools:
        """Which of the design's runs no row holds."""
        from scipy.spatial import KDTree

        reach = self._reach(np.where(self._rounding * len(self._ours) < 1, self._rounding, 0))
        tree = KDTree(np.unique(self._theirs, axis=0) / reach)
        return np.isinf(tree.query(self._ours / reach, p=np.inf, distance_upper_bound=1.0)[0])

    def rounding_note(self) -> list[Note]:
        """For rows that match. Rounding within a stratum is not worth a word."""
        is_coarse = self._is_continuous & (2 * self._rounding * len(self._ours) > 1)
        names = [
            item.name
            for j, item in enumerate(self._inputs)
            if is_coarse[j] and not np.isin(self._given[:, j], self._own[:, j]).all()
        ]
        note = f"The rows have {listed(names)} rounded; the design's own values are used."
        return [Note("rounded", note)] if names else []

    def refuse_other_units(self) -> None:
        """Rows that are the design's runs, but for a change of an input's scale or zero, are a slip."""
        for runs in self._likely_runs():
            moved = (np.abs(self._theirs - self._ours[runs]) > self._reach(self._rounding)).any(axis=0)
            for j in np.flatnonzero(moved & self._is_continuous).tolist():
                if line := _line(self._own[runs, j], self._given[:, j]):
                    raise OrthocubeError(
                        f"The results' {self._inputs[j].name} is {line}, as if in other units. Convert it, "
                        "or analyse these runs apart from this design."
                    )

    def _likely_runs(self) -> Iterator[Ints]:
        """Each row's run: by the order of the rows, and by any one input that identifies them all."""
        from scipy.spatial import KDTree

        n, rows = len(self._ours), len(self._theirs)
        if rows == n:
            yield np.arange(n)
        for j in np.flatnonzero(self._is_continuous).tolist():
            distance, nearest = KDTree(self._ours[:, [j]]).query(self._theirs[:, [j]])
            if np.max(distance) <= self._rounding[j] and _is_telling(2 * self._rounding[j] * n, rows):
                yield np.asarray(nearest)


def _is_telling(neighbours: float, rows: int) -> bool:
    """Whether all the rows would seldom match by chance, if so many runs lie within reach of any point."""
    return neighbours < 1 and neighbours**rows <= _BY_CHANCE


def _line(own: Floats, given: Floats) -> str:
    """Such as "0.001 × the design's", or nothing. Any two sets of a few levels may lie on a line."""
    if len(np.unique(own)) < max(_FEWEST_ON_A_LINE, len(own) / 2):
        return ""
    x, y = own - own.mean(), given - given.mean()
    slope = float(x @ y / (x @ x))
    slack = _OFF_THE_LINE * float(np.ptp(given))
    if not slack or np.abs(y - slope * x).max() > slack:
        return ""
    shift = float(given.mean() - slope * own.mean())
    scaled = "the design's" if f"{slope:.3g}" == "1" else f"{slope:.3g} × the design's"
    return scaled if abs(shift) <= slack else f"{scaled} {'plus' if shift > 0 else 'minus'} {abs(shift):.5g}"


def paired(ours: Ints, theirs: Ints, outputs: Sequence[Output], finished: Bools) -> tuple[Ints, Ints] | None:
    """The rows to use, and the design's run for each; None if two rows disagree about one run.

    A row is left out if another of the same run has all its outputs, as a retry has after a failure.
    Where a design has equal runs and only some have rows, those that are not ``finished`` come first.
    """
    values = np.column_stack([output.values for output in outputs])
    free: defaultdict[int, list[int]] = defaultdict(list)
    is_short = np.bincount(theirs, minlength=len(ours))[ours] < np.bincount(ours)[ours]
    for run in np.argsort(finished & is_short, kind="stable")[::-1].tolist():
        free[int(ours[run])].append(run)
    is_crowded = np.bincount(theirs)[theirs] > np.bincount(ours)[theirs]
    gaps = np.isnan(values).sum(axis=1)
    chosen: defaultdict[int, list[int]] = defaultdict(list)
    runs = {}
    for row in np.argsort(np.where(is_crowded, gaps, 0), kind="stable").tolist():
        point = int(theirs[row])
        if free[point]:
            runs[row] = free[point].pop()
            chosen[point].append(row)
        elif not any(
            gaps[row] > gaps[other] or _agree(values[row], values[other]) for other in chosen[point]
        ):
            return None
    used = sorted(runs)
    return np.array(used), np.array([runs[row] for row in used])


def _agree(first: Floats, second: Floats) -> bool:
    return np.array_equal(first, second, equal_nan=True)
