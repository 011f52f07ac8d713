"""The classical analysis of variance, for runs in which every input has few levels."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.linalg import orth
from scipy.special import fdtrc

from orthocube._common import Floats, Ints
from orthocube._display import Printable, Summary
from orthocube.variance.intervals import student

MOST_LEVELS = 12
"""An input with no more values than this can be a factor."""
ROUNDING = 1e-12
"""A smaller share of the sum of squares is rounding error."""
_MOST_VALUES, _MOST_WORK = 4_000_000, 2e9
"""Limits on runs × contrasts, and on runs × contrasts² × rows where each row needs a fit of its own."""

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
    """The classical analysis of variance: sums of squares and level means. Get one from `Analysis.factors`.

    Attributes
    ----------
    rows : tuple
        Every factor, then each interaction that is confounded with no other, then any curvature. A row has
        ``inputs``, ``name``, ``degrees_of_freedom``, ``sum_of_squares``, ``share``, ``f`` and ``p``.
    error_degrees_of_freedom, error_sum_of_squares
        What the rows leave: noise, and any other interaction.
    error_share : float
        The error's sum of squares over the total.
    levels : tuple
        For each factor, its ``values``, and the ``means``, ``counts`` and 95 % ``margins`` at those.
    is_orthogonal : bool
        Whether the factors are balanced. If not, each row's sum is what that row adds to the others
        (type III, or type II with empty cells), and the sums need not make up the total.

    Examples
    --------
    >>> import orthocube as oc
    >>> runs = {"wood": ["oak", "oak", "ash", "ash"], "y": [1, 3, 5, 7]}
    >>> (row,) = oc.Study({"wood": ["oak", "ash"]}).with_results(runs).analyze().factors.rows
    >>> row.name, round(row.sum_of_squares, 6), round(row.f, 6)
    ('wood', 16.0, 8.0)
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
        self.names, self.mean, self.outputs = names, float(outputs.mean()), outputs - outputs.mean()
        self.values, self.codes = zip(*(np.unique(x, return_inverse=True) for x in values.T), strict=True)
        self.contrasts = [_contrasts(np.bincount(codes)) for codes in self.codes]
        self._cells, self._is_linear = np.unique(values, axis=0, return_inverse=True)[1].ravel(), False
        mains: list[Effect] = [(j,) for j in range(len(names))]
        self.is_orthogonal = self._orthogonal(mains) == mains
        if not self.is_orthogonal:  # A factor is then judged with the others' levels weighing alike.
            self.contrasts = [_contrasts(np.ones(len(levels), dtype=np.int64)) for levels in self.values]
        counts, self._is_centre = np.bincount(self._cells), self._take_out_centre()
        self.is_full = len(counts) == math.prod(map(len, self.values)) and bool(np.ptp(counts) == 0)
        corners = len(np.unique(self._cells[self._is_centre == 0]))
        self.has_every_combination = corners == math.prod(map(len, self.contrasts))
        curvature = [CURVATURE] if self._is_centre.any() else []
        self.sources = [*mains, *self._interactions([*mains, *curvature]), *curvature]
        self.table = self._table()
        self.is_balanced = self._orthogonal(self.sources) == self.sources

    @staticmethod
    def suits(values: Floats) -> bool:
        """Whether every input has few levels, each with several runs, which can tell them all apart."""
        n, levels = len(values), [len(np.unique(x)) for x in values.T]
        df = sum(levels) - len(levels)
        return all(1 < q <= min(MOST_LEVELS, n // 2) for q in levels) and df < n <= _MOST_VALUES // df

    def _take_out_centre(self) -> Floats:
        """1 for each centre point, if several factors are at their middle level there and nowhere else.

        Each of those keeps only the contrast of its two ends.
        """
        middles = {j: codes == 1 for j, codes in enumerate(self.codes) if len(self.values[j]) == 3}
        for is_centre in middles.values():
            if len(together := [j for j, other in middles.items() if np.array_equal(other, is_centre)]) > 1:
                for j in together:
                    self.contrasts[j] = np.array([[1.0, 1, 1], [-1, 0, 1]])
                return np.asarray(is_centre, dtype=np.float64)
        return np.zeros(len(self.outputs))

    def columns(self, *effects: Effect) -> Floats:
        """(n, contrasts) of these effects, about their means. In a balanced design each has variance 1."""
        blocks = [self._is_centre[:, None] for effect in effects if effect == CURVATURE]
        for effect in filter(None, effects):
            parts = [self.contrasts[j][1:, self.codes[j]].T for j in effect]
            if self._is_linear and effect[1:]:
                parts = [(self.values[j] - np.median(self.values[j]))[self.codes[j], None] for j in effect]
                parts = [part / np.abs(part).max() for part in parts]
            blocks.append(reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), -1), parts))
        return np.asarray((columns := np.hstack(blocks)) - columns.mean(axis=0))

    def _width(self, effects: Sequence[Effect]) -> int:
        sizes = (math.prod(len(self.contrasts[j]) - 1 for j in effect) for effect in effects)
        return len(effects) * 2 if self._is_linear else sum(sizes)

    def _orthogonal(self, effects: Sequence[Effect]) -> list[Effect]:
        """The effects whose contrasts are orthogonal to each other, and to all the other effects'."""
        blocks = [self.columns(effect) for effect in effects]
        units = np.hstack([block / np.maximum(np.linalg.norm(block, axis=0), ROUNDING) for block in blocks])
        faults = np.abs(units.T @ units - np.eye(units.shape[1])).max(axis=0) > 1e-9
        ends = np.cumsum([block.shape[1] for block in blocks])
        return [effect for effect, own in zip(effects, np.split(faults, ends), strict=False) if not own.any()]

    def _interactions(self, known: list[Effect]) -> list[Effect]:
        """All interactions, if up to four factors have every cell and some repeats; else clear pairs."""
        n, d = len(self.outputs), len(self.names)
        pairs: list[Effect] = list(itertools.combinations(range(d), 2))
        if d <= 4 and self._cells.max() + 1 < n and self.has_every_combination:
            every = [each for size in range(2, d + 1) for each in itertools.combinations(range(d), size)]
            if self._is_affordable(known + every) and (self.is_full or not self.is_orthogonal):
                return every
        if self.is_orthogonal:
            is_small = max(n, self._width(pairs)) * self._width(pairs) <= _MOST_VALUES
            return [effect for effect in self._orthogonal(known + pairs * is_small) if effect[1:]]
        own = self._own_pairs(known, pairs)
        # A response surface's design has most runs at the middle levels, and shows only the plain products.
        counts = map(np.bincount, self.codes)
        self._is_linear = not own and all(len(c) % 2 and np.sum(c >= c[len(c) // 2]) == 1 for c in counts)
        return self._own_pairs(known, pairs) if self._is_linear else own

    def _is_affordable(self, effects: Sequence[Effect]) -> bool:
        return len(self.outputs) * self._width(effects) ** 2 * len(effects) <= _MOST_WORK

    def _own_pairs(self, known: list[Effect], pairs: list[Effect]) -> list[Effect]:
        """In unbalanced runs, the pairs that no other pair confounds, if they leave an error to test by."""
        if not self._is_affordable(known + pairs):
            return []
        own = [p for p in pairs if 0 < self._added(p, known)[1] == self._added(p, known + pairs)[1]]
        return own if self.residuals(known + own)[1] else []

    def residuals(self, effects: Sequence[Effect]) -> tuple[Floats, int]:
        """The residuals of least squares on these effects, and their degrees of freedom."""
        span = orth(self.columns(*effects), 1e-9) if effects else np.zeros((len(self.outputs), 0))
        return self.outputs - span @ (self.outputs @ span), len(span) - 1 - span.shape[1]

    def _added(self, effect: Effect, others: Sequence[Effect]) -> tuple[float, int]:
        """The sum of squares and the degrees of freedom that an effect adds to these others."""
        others = [other for other in others if other != effect]
        (before, more), (after, fewer) = self.residuals(others), self.residuals([*others, effect])
        return float(np.square(before - after).sum()), more - fewer

    def _error(self, effects: Sequence[Effect]) -> tuple[float, int]:
        residuals, df = self.residuals(effects)
        error = float(residuals @ residuals)
        return error if df and error > ROUNDING * (self.outputs @ self.outputs) else 0.0, df

    def _table(self) -> FactorTable:
        """Sums of squares of type III, or of type II if cells are empty."""
        total, (error, df) = float(self.outputs @ self.outputs), self._error(self.sources)
        has_gaps = len(self.outputs) - 1 - df < self.columns(*self.sources).shape[1]
        tested = self.sources if df else self.sources[: len(self.names)]
        (test_error, test_df), rows, levels = self._error(tested), [], []
        for source in self.sources:
            others = [other for other in self.sources if not (has_gaps and source and {*source} < {*other})]
            squares, count = self._added(source, [] if self.is_orthogonal else others)
            f = p = None
            if test_error and count and source in tested:
                f = squares / count / (test_error / test_df)
                p = float(fdtrc(count, test_df, f))
            name = " × ".join(self.names[j] for j in source) or "curvature"
            name += " (linear)" if self._is_linear and len(source) > 1 else ""
            rows.append(Source(source, name, count, squares, squares / total, f, p))
        for values, codes in zip(self.values, self.codes, strict=True):
            counts = np.bincount(codes)
            means = self.mean + np.bincount(codes, self.outputs) / counts
            margins = student(df) * np.sqrt(error / df / counts) if error else None
            levels.append(Levels(values, means, counts, margins))
        return FactorTable(tuple(rows), df, error, tuple(levels), self.is_orthogonal, error / total)

    def lacks_fit(self) -> bool:
        """Whether the table misses the means of repeated runs by more than their scatter explains, at 1 %."""
        means, table = np.bincount(self._cells, self.outputs) / np.bincount(self._cells), self.table
        pure, df = float(np.square(self.outputs - means[self._cells]).sum()), len(self._cells) - len(means)
        lack, count = table.error_sum_of_squares - pure, table.error_degrees_of_freedom - df
        is_testable = df and count and lack > 0
        return bool(is_testable and fdtrc(count, df, lack / count * df / (pure or 1e-300)) < 0.01)

    def suspects(self, active: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """Active factors that may be the interaction of two others, with those two.

        The error takes in an interaction that is only partly confounded, unless repeats make it too small.
        """
        mains, has_interactions = [orth(self.columns((j,))) for j in range(len(self.names))], self.lacks_fit()
        for pair in itertools.combinations(active, 2):
            block = orth(self.columns(pair))
            shared = [np.square(block.T @ main).sum() for main in mains]
            if has_interactions or sum(shared) > block.shape[1] - 1e-9:
                yield from ((j, *pair) for j in active if shared[j] > 1e-9)


def _contrasts(counts: Ints) -> Floats:
    """(levels, levels): a row of ones, then contrasts that are orthonormal under the levels' frequencies."""
    roots = np.sqrt(counts / counts.sum())
    axes = np.linalg.qr(np.column_stack([roots, np.eye(len(counts))[:, :-1]]))[0].T / roots
    axes[0] = 1
    return np.asarray(axes)
