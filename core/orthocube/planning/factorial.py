"""The classical analysis of variance, for runs in which every input has few levels."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.special import fdtrc

from orthocube._common import Floats, Ints
from orthocube._display import Printable, Summary
from orthocube.variance.intervals import student

MOST_LEVELS = 12
MOST_VALUES = 4_000_000
"""Runs × contrasts."""
ORTHOGONAL = 1e-9
_MOST_WORK = 2e9
"""Runs × contrasts² × rows, where each row needs a least-squares fit of its own: about a second."""
_MOST_CROSSED = 4
"""Repeats of every combination of up to so many factors give each of their interactions a row."""
_LACK_OF_FIT = 0.01
_NO_ERROR = 1e-13
"""A smaller share of the sum of squares is rounding."""

Effect = tuple[int, ...]
"""The columns of a factor or an interaction."""
CURVATURE: Effect = ()


@dataclass(frozen=True)
class Source:
    """One row of the table: a factor, the interaction of several, or the curvature that centre points show.

    Attributes:
        inputs: its columns; none for the curvature, which may be any factor's.
        share: its sum of squares over the total.
        f, p: the F test. If the interactions leave no error, a factor is tested against them, as in the
            additive model. None if there is nothing to test against.
    """

    inputs: tuple[int, ...]
    name: str
    degrees_of_freedom: int
    sum_of_squares: float
    share: float
    f: float | None
    p: float | None


@dataclass(frozen=True, eq=False)
class Levels:
    """One factor's levels, and the mean output, the runs and the 95 % half-width (or None) at each."""

    values: Floats
    means: Floats
    counts: Ints
    margins: Floats | None


@dataclass(frozen=True, eq=False, repr=False)
class FactorTable(Printable):
    """Sums of squares and level means.

    Attributes:
        rows: every factor, then each interaction that the runs keep apart from all others.
        error_degrees_of_freedom, error_sum_of_squares: what those leave: noise, and any other interaction.
        levels: for each factor.
        is_orthogonal: whether the factors are balanced. If not, each row's sum is what it adds to the
            others, and the sums need not make up the total.
        error_share: the error's sum of squares over the total.
    """

    rows: tuple[Source, ...]
    error_degrees_of_freedom: int
    error_sum_of_squares: float
    levels: tuple[Levels, ...]
    is_orthogonal: bool
    error_share: float

    def _summary(self) -> Summary:
        rows: list[list[object]] = [
            [row.name, row.degrees_of_freedom, row.sum_of_squares, f"{row.share:.3f}", row.f, row.p]
            for row in self.rows
        ]
        rows.append(["error", self.error_degrees_of_freedom, self.error_sum_of_squares, None, None, None])
        return Summary("Analysis of variance", ["source", "df", "sum of squares", "share", "F", "p"], rows)


class Layout:
    """Runs on the levels of factors, and their table. Repeated measurements are rows of their own.

    Attributes:
        mean, outputs: the outputs' mean, and their distances from it.
        values, codes: for each factor, its levels, and each run's place among them.
        contrasts: for each factor, a row of ones and then its contrasts, by level.
        is_full: whether every combination was run equally often.
        has_every_combination: whether each was run at all, leaving centre points aside.
        is_balanced: whether the rows are orthogonal, as they can be with centre points too.
    """

    def __init__(self, values: Floats, outputs: Floats, names: Sequence[str]) -> None:
        self.names, self.mean = names, float(outputs.mean())
        self.outputs = outputs - self.mean
        self.values, self.codes = zip(*(np.unique(x, return_inverse=True) for x in values.T), strict=True)
        self.contrasts = [_contrasts(np.bincount(codes)) for codes in self.codes]
        mains: list[Effect] = [(j,) for j in range(len(names))]
        self._linear: set[Effect] = set()
        self.is_orthogonal = self._are_orthogonal(mains)
        if not self.is_orthogonal:  # A factor is then judged with the others' levels weighing alike.
            self.contrasts = [_contrasts(np.ones(len(levels), dtype=np.int64)) for levels in self.values]
        settings = np.column_stack(self.codes)
        _, self._cells, counts = np.unique(settings, axis=0, return_inverse=True, return_counts=True)
        self.is_full = len(counts) == math.prod(map(len, self.values)) and bool(np.ptp(counts) == 0)
        self._is_centre = self._take_out_centre()
        corners = len(np.unique(self._cells.ravel()[self._is_centre == 0]))
        self.has_every_combination = corners == math.prod(map(len, self.contrasts))
        curvature = [CURVATURE] if self._is_centre.any() else []
        self.sources = [*mains, *self._interactions([*mains, *curvature], len(counts)), *curvature]
        self.table = self._table()
        self.is_balanced = self.is_orthogonal or (bool(curvature) and self._are_orthogonal(self.sources))

    @staticmethod
    def suits(values: Floats) -> bool:
        """Whether every input has few levels, each with several runs, which can tell them all apart."""
        n = len(values)
        levels = [len(np.unique(x)) for x in values.T]
        freedom = sum(levels) - len(levels)
        return (
            all(1 < q <= min(MOST_LEVELS, n // 2) for q in levels) and freedom < n <= MOST_VALUES // freedom
        )

    def _take_out_centre(self) -> Floats:
        """1 for each centre point, if several factors are at their middle level there and nowhere else.

        Each of those keeps only the contrast of its two ends.
        """
        three = [j for j, values in enumerate(self.values) if len(values) == 3]
        for j in three:
            is_centre = self.codes[j] == 1
            together = [k for k in three if np.array_equal(self.codes[k] == 1, is_centre)]
            if len(together) > 1:
                for k in together:
                    self.contrasts[k] = np.array([[1.0, 1, 1], [-1, 0, 1]])
                return np.asarray(is_centre, dtype=np.float64)
        return np.zeros(len(self.outputs))

    def columns(self, effect: Effect) -> Floats:
        """(n, contrasts) of an effect, each of mean square 1 in a balanced design."""
        if effect == CURVATURE:
            return self._is_centre[:, None]
        if effect in self._linear:
            x, z = (self.values[j][self.codes[j]] - np.median(self.values[j]) for j in effect)
            return np.asarray(x / np.abs(x).max() * z / np.abs(z).max())[:, None]
        parts = (self.contrasts[j][1:, self.codes[j]].T for j in effect)
        return reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), -1), parts)

    def unit_columns(self, effect: Effect) -> Floats:
        """The same about their means, and each of length 1 unless it is constant."""
        columns = self.columns(effect)
        centred = columns - columns.mean(axis=0)
        return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=0), ORTHOGONAL))

    def _are_orthogonal(self, effects: Sequence[Effect]) -> bool:
        basis = np.hstack([self.unit_columns(effect) for effect in effects])
        return bool(np.abs(basis.T @ basis - np.eye(basis.shape[1])).max() < ORTHOGONAL)

    def _width(self, effects: Sequence[Effect]) -> int:
        sizes = [len(contrasts) - 1 for contrasts in self.contrasts]
        return sum(1 if each in self._linear else math.prod(sizes[j] for j in each) for each in effects)

    def _is_affordable(self, effects: Sequence[Effect]) -> bool:
        return len(self.outputs) * self._width(effects) ** 2 * len(effects) <= _MOST_WORK

    def _interactions(self, known: Sequence[Effect], cells: int) -> list[Effect]:
        """Those that get a row beside the known effects."""
        n, d = len(self.outputs), len(self.names)
        if d <= _MOST_CROSSED and cells < n and (self.is_full or not self.is_orthogonal):
            every = [each for size in range(2, d + 1) for each in itertools.combinations(range(d), size)]
            if self._is_affordable([*known, *every]):
                rank = self._explained([*known, *every])[1]
                if rank == self._width([*known, *every]):
                    return every
        pairs: list[Effect] = list(itertools.combinations(range(d), 2))
        if self.is_orthogonal:
            return list(self._clear_pairs(known, pairs))
        if not (own := self._own_pairs(known, pairs)) and all(map(_is_about_middle, self.codes)):
            self._linear = {*pairs}  # A response surface's design shows only each pair's plain product.
            return self._own_pairs(known, pairs)
        return own

    def _clear_pairs(self, mains: Sequence[Effect], pairs: Sequence[Effect]) -> Iterator[Effect]:
        """In balanced runs, the pairs that are confounded with no factor and no other pair."""
        n, size = len(self.outputs), self._width(pairs)
        if not pairs or n * size > MOST_VALUES or size**2 > MOST_VALUES:
            return
        blocks = [self.columns(pair) for pair in pairs]
        everything, start = np.hstack([*blocks, *map(self.columns, mains)]), 0
        for pair, block in zip(pairs, blocks, strict=True):
            expected = np.eye(block.shape[1], everything.shape[1], start)
            start += block.shape[1]
            if np.abs(block.T @ everything / n - expected).max() < ORTHOGONAL:
                yield pair

    def _own_pairs(self, known: Sequence[Effect], pairs: Sequence[Effect]) -> list[Effect]:
        """In unbalanced runs, those that add what no other pair could, if some error is left after them."""
        if not self._is_affordable([*known, *pairs]):
            return []

        def rank(more: Sequence[Effect]) -> int:
            return self._explained([*known, *more])[1]

        least, most = rank([]), rank(pairs)
        own = [p for p in pairs if 0 < rank([p]) - least == most - rank([q for q in pairs if q != p])]
        return own if rank(own) < len(self.outputs) - 1 else []

    def _explained(self, effects: Sequence[Effect]) -> tuple[float, int]:
        """The sum of squares and the degrees of freedom of these effects together."""
        if not effects:
            return 0.0, 0
        fitted, freedom = self.fitted(effects)
        return float(np.square(fitted).sum()), freedom

    def fitted(self, effects: Sequence[Effect]) -> tuple[Floats, int]:
        """The least-squares fit of these effects to ``outputs``, and its degrees of freedom."""
        basis = np.hstack([self.columns(effect) for effect in effects])
        basis = basis - basis.mean(axis=0)
        coefficients, _, rank, _ = np.linalg.lstsq(basis, self.outputs, rcond=1e-9)
        return basis @ coefficients, int(rank)

    def _added_by(self, effect: Effect, *, has_gaps: bool) -> tuple[float, int]:
        """A row's sum of squares and degrees of freedom: of type III, or of type II if cells are empty."""
        if self.is_orthogonal:
            return self._explained([effect])
        others = [each for each in self.sources if each != effect]
        if has_gaps and effect != CURVATURE:
            others = [each for each in others if not {*effect} < {*each}]
        (without, fewer), (squares, count) = self._explained(others), self._explained([*others, effect])
        return max(squares - without, 0.0), count - fewer

    def _error(self, effects: Sequence[Effect]) -> tuple[float, int]:
        """The sum of squares and the degrees of freedom that these effects leave."""
        total, (explained, used) = float(self.outputs @ self.outputs), self._explained(effects)
        freedom = len(self.outputs) - 1 - used
        return total - explained if freedom and total - explained > _NO_ERROR * total else 0.0, freedom

    def _table(self) -> FactorTable:
        total = float(self.outputs @ self.outputs)
        error, freedom = self._error(self.sources)
        has_gaps = len(self.outputs) - 1 - freedom < self._width(self.sources)
        tested = self.sources if freedom else self.sources[: len(self.names)]
        test_error, test_freedom = (error, freedom) if freedom else self._error(tested)
        rows = []
        for source in self.sources:
            squares, count = self._added_by(source, has_gaps=has_gaps)
            is_tested = test_error and count and source in tested
            f = squares / count / (test_error / test_freedom) if is_tested else None
            p = None if f is None else float(fdtrc(count, test_freedom, f))
            name = " × ".join(self.names[j] for j in source) or "curvature"
            name += " (linear)" if source in self._linear else ""
            rows.append(Source(source, name, count, squares, squares / total, f, p))
        levels = []
        for values, codes in zip(self.values, self.codes, strict=True):
            counts = np.bincount(codes)
            margins = student(freedom) * np.sqrt(error / freedom / counts) if error else None
            levels.append(
                Levels(values, self.mean + np.bincount(codes, self.outputs) / counts, counts, margins)
            )
        return FactorTable(tuple(rows), freedom, error, tuple(levels), self.is_orthogonal, error / total)

    def lacks_fit(self) -> bool:
        """Whether the table misses the means of repeated runs by more than their own scatter explains."""
        cells, table = self._cells.ravel(), self.table
        means = np.bincount(cells, self.outputs) / np.bincount(cells)
        pure, freedom = float(np.square(self.outputs - means[cells]).sum()), len(cells) - len(means)
        lack, count = table.error_sum_of_squares - pure, table.error_degrees_of_freedom - freedom
        if not (freedom and count and lack > 0):
            return False
        return not pure or bool(fdtrc(count, freedom, lack / count / (pure / freedom)) < _LACK_OF_FIT)


def _is_about_middle(codes: Ints) -> bool:
    """Whether a factor's middle level has more runs than any other."""
    counts = np.bincount(codes)
    return bool(len(counts) % 2 and np.sum(counts >= counts[len(counts) // 2]) == 1)


def _contrasts(counts: Ints) -> Floats:
    """(levels, levels): a row of ones, then contrasts that are orthonormal under the levels' frequencies."""
    roots = np.sqrt(counts / counts.sum())
    axes = np.linalg.qr(np.column_stack([roots, np.eye(len(counts))[:, :-1]]))[0].T / roots
    axes[0] = 1
    return np.asarray(axes)
