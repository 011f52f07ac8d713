"""A sparse polynomial fitted to runs that were already made.

Terms enter one at a time. Each pays for its place in the list of candidates, so a complicated term
needs more evidence than a simple one. Cross-validation repeats that whole selection in every fold.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from orthocube._common import Bools, Floats, Ints
from orthocube.effects.fitted import EXACT, Axis, Fitted, values_of
from orthocube.effects.grids import FEW_LEVELS
from orthocube.models.products import ProductSum, term_values

_CANDIDATES = 700
_MOST_TERMS = 80
_SELECTION_RUNS = 1500
_PATIENCE = 6
_CHUNK = 20_000
_LUCKY = 0.75
"""The share of the terms' prices that luck may have won. The leading terms owe it nothing."""


def fit_polynomial(points: Floats, outputs: Floats, run: Ints, axes: Sequence[Axis]) -> Fitted:
    """Fit outputs of about unit size. ``run`` numbers the distinct points, whose repeats share a fold."""
    head = slice(_SELECTION_RUNS)
    selector = _Selector(points[head], axes)
    index = selector.select(np.arange(len(run[head])), outputs[head])
    terms = _least_squares(points, outputs, axes, index)
    residuals = outputs - values_of(terms, points)
    hopeful, is_telling = _left_out(selector, index, outputs[head])
    fit = Fitted(
        basis="polynomial",
        terms=terms,
        runs=len(outputs),
        residuals=residuals,
        left=float(residuals @ residuals) / (len(outputs) - len(terms.index)),
        misses=hopeful,
        optimism=1.0,
        misses_with_half=lambda: _held_out(selector, outputs[head], run[head] % 2),
        misses_without=lambda rows: _without(selector, outputs[head], np.isin(run[head], run[rows]))[rows],
    )

    def checked() -> Fitted:
        # A search that found the true terms may lose its way in a fold, which would wrong a near-exact fit.
        # So the hopeful misses stand too, once enlarged by all that a lucky choice could have won.
        luck = math.exp(max(_LUCKY * selector.cost(index[1:]) / (len(fit.misses) - len(index)), 1.0))
        has_twins = run[-1] < len(run) - 1
        options = [replace(fit, misses=hopeful * math.sqrt(luck))] if is_telling and not has_twins else []
        if not options or options[0].error > EXACT:
            fold = run[head] % (10 if len(outputs) <= 200 else 5)
            options.append(replace(fit, misses=_held_out(selector, outputs[head], fold)))
        return min(options, key=lambda option: option.error)

    return replace(fit, checked=checked)


def as_polynomial(points: Floats, outputs: Floats, axes: Sequence[Axis]) -> ProductSum:
    """The same fit with no cross-validation, for values of a function that is known."""
    return _least_squares(
        points, outputs, axes, _Selector(points, axes).select(np.arange(len(points)), outputs)
    )


def _least_squares(points: Floats, outputs: Floats, axes: Sequence[Axis], index: Ints) -> ProductSum:
    degrees = index.max(axis=0).tolist()
    bases = tuple(axis.up_to(degree) for axis, degree in zip(axes, degrees, strict=True))
    gram, targets = np.zeros((len(index), len(index))), np.zeros(len(index))
    for start in range(0, len(outputs), _CHUNK):
        rows = slice(start, start + _CHUNK)
        values = term_values([basis.evaluate(points[rows, j]) for j, basis in enumerate(bases)], index)
        gram, targets = gram + values @ values.T, targets + values @ outputs[rows]
    return ProductSum(bases, index, np.linalg.lstsq(gram, targets)[0])


def _held_out(selector: "_Selector", outputs: Floats, fold: Ints) -> Floats:
    """How far each output is from a fit that was chosen and made without its fold."""
    misses = np.empty(len(outputs))
    for held in (fold == k for k in np.unique(fold)):
        misses[held] = _without(selector, outputs, held)[held]
    return np.asarray(misses)


def _without(selector: "_Selector", outputs: Floats, held: Bools) -> Floats:
    """How far each output is from a fit that was chosen and made without the held ones."""
    if held.all():
        return np.asarray(outputs - outputs.mean())
    values = term_values(selector.tables, selector.select(np.flatnonzero(~held), outputs))
    return np.asarray(outputs - np.linalg.lstsq(values[:, ~held].T, outputs[~held])[0] @ values)


def _left_out(selector: "_Selector", index: Ints, outputs: Floats) -> tuple[Floats, bool]:
    """How far each output is from these same terms fitted without it, and whether that is telling.

    It is not if some run has a term to itself: any term would fit that run, and no other checks it.
    """
    axes = np.linalg.qr(term_values(selector.tables, index).T)[0]
    leverage = np.einsum("ij,ij->i", axes, axes)
    misses = (outputs - axes @ (outputs @ axes)) / np.maximum(1 - leverage, 1e-9)
    return misses, bool(leverage.max() < 1 - 1e-4)


class _Selector:
    """Chooses terms for any subset of the runs."""

    def __init__(self, points: Floats, axes: Sequence[Axis]) -> None:
        unordered = [axis.is_unordered for axis in axes]
        tables = self.tables = [axis.polynomials.evaluate(u) for axis, u in zip(axes, points.T, strict=True)]
        self._unordered = np.array(unordered)
        self._top = np.array([_top_degree(*each) for each in zip(tables, axes, strict=True)])
        self._index = _simplest_terms(tuple(self._top.tolist()))
        self._values = term_values(tables, self._index) if len(self._index) else np.empty((0, 0))

    def select(self, rows: Ints, outputs: Floats) -> Ints:
        """The constant and the chosen terms, as rows of degrees, judged on these runs alone."""
        constant = np.zeros((1, len(self.tables)), dtype=np.int64)
        if not len(self._index):
            return constant
        index, values = self._index, self._values[:, rows]
        chosen = _forward(values, outputs[rows], self._prices(index))
        if len(extra := self._relatives(index[chosen])):
            index = np.vstack([index, extra])
            values = np.vstack([values, term_values([table[:, rows] for table in self.tables], extra)])
            chosen = _forward(values, outputs[rows], self._prices(index))
        return np.vstack([constant, index[chosen]])

    def cost(self, chosen: Ints) -> float:
        """What these terms pay together, at the prices of the first candidates."""
        return (
            float(self._prices(np.vstack([chosen, self._index]))[: len(chosen)].sum()) if len(chosen) else 0.0
        )

    def _complexity(self, index: Ints) -> Ints:
        degrees = np.where(self._unordered, index > 0, index)
        complexity: Ints = degrees.sum(axis=1) + 2 * (np.count_nonzero(index, axis=1) - 1)
        return complexity

    def _prices(self, index: Ints) -> Floats:
        """About the gain that the luckiest useless term shows, of those that are no more complicated."""
        complexity = self._complexity(index)
        prices: Floats = 3 + 2 * np.log(np.cumsum(np.bincount(complexity))[complexity])
        return prices

    def _relatives(self, chosen: Ints) -> Ints:
        """New candidates: the leading terms, with one input raised to another degree that is in use."""
        d = len(self._top)
        found = []
        for j in np.flatnonzero(chosen.any(axis=0)):
            flat = self._unordered[j]
            for k in range(1, self._top[j] + 1) if flat else {1, *chosen[:, j].tolist()} - {0}:
                found.append(np.where(np.arange(d) == j, k, chosen[:20]))
        known = set(map(tuple, self._index.tolist()))
        terms = sorted({tuple(term) for block in found for term in block.tolist()} - known)
        index = np.array(terms, dtype=np.int64).reshape(-1, d)
        return index[np.argsort(self._complexity(index), kind="stable")[:_CANDIDATES]]


def _top_degree(table: Floats, axis: Axis) -> int:
    """A polynomial whose weight lies where there are no runs would be fitted by extrapolation."""
    top = len(table) - 1
    if axis.is_unordered or not top:
        return top
    top = min(top, 1 + int(np.cumprod(table[2:].var(1) > 0.25).sum()))
    # On three counts a cubic can stand in for a line, and the two part ways at the next.
    if (jumps := axis.marginal.jumps) is not None and (seen := len(np.unique(table[1]))) <= len(jumps):
        top = min(top, max(1, seen - 2))
    # A power as high as a grid has levels can stand in for a lower one, and swings between them.
    if jumps is None and (seen := len(np.unique(table[1].round(9)))) > FEW_LEVELS:
        top = min(top, seen - 1)
    return top


@lru_cache(maxsize=16)
def _simplest_terms(top: tuple[int, ...]) -> Ints:
    """Every main effect up to each input's top degree, then pairs and triples while there is room."""
    d = len(top)
    unit = np.eye(d, dtype=np.int64)
    terms = [k * unit[j] for j in range(d) for k in range(1, top[j] + 1)]
    room = _CANDIDATES
    shapes = [shape for size in (2, 3) for shape in itertools.product(range(1, 7), repeat=size)]
    for _, group in itertools.groupby(sorted(shapes, key=_rank), key=_rank):
        alike = list(group)
        if (count := len(alike) * math.comb(d, len(alike[0]))) <= room:
            room -= count
            subsets = itertools.combinations(unit, len(alike[0]))
            terms += [np.dot(shape, subset) for subset in subsets for shape in alike]
    index = np.array(terms, dtype=np.int64).reshape(-1, d)
    return index[(index <= top).all(axis=1)]


def _rank(shape: tuple[int, ...]) -> tuple[int, int]:
    return sum(shape) + 2 * len(shape), len(shape)


def _forward(values: Floats, outputs: Floats, prices: Floats) -> list[int]:
    """Orthogonal least squares: the rows of ``values`` whose gain in likelihood repays their price."""
    n = len(outputs)
    values = values - values.mean(axis=1, keepdims=True)
    residual = outputs - outputs.mean()
    squares = start = float(residual @ residual)
    lengths, overlaps = np.einsum("ij,ij->i", values, values), values @ residual
    # What is nearly a combination of the chosen terms would get a huge, meaningless coefficient.
    floor = 0.01 * lengths + 1e-9
    most = min(_MOST_TERMS, (n - 1) * 3 // 5)
    axes = np.empty((most, n))
    chosen: list[int] = []
    profit, best, keep = 0.0, 0.0, 0
    while (k := len(chosen)) < min(most, keep + _PATIENCE) and squares > 1e-12 * start:
        usable = lengths > floor
        if not usable.any():
            break
        explained = overlaps**2 / np.where(usable, lengths, np.inf) / squares
        gains = -(n - k - 2) * np.log(np.maximum(1 - explained, 1e-12)) - prices
        term = int(np.argmax(np.where(usable, gains, -np.inf)))
        axis = values[term] - (axes[:k] @ values[term]) @ axes[:k]
        axes[k] = axis / np.linalg.norm(axis)
        along, amount = values @ axes[k], float(axes[k] @ residual)
        residual -= amount * axes[k]
        squares = float(residual @ residual)
        lengths -= along**2
        overlaps -= amount * along
        chosen.append(term)
        if (profit := profit + gains[term]) > best:
            best, keep = profit, k + 1
    return chosen[:keep]
