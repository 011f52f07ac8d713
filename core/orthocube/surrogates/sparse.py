"""The search for a sparse polynomial: the few products of one-input functions that fit some outputs.

Each round screens every product that has one factor more than a known term, as MARS does (Friedman 1991).
Forward selection by orthogonal least squares (Chen, Billings and Luo 1989) then starts afresh among the most
promising, so a term that stood in for a better one is dropped. A term enters only if its gain in likelihood
repays a price, which grows with the number of terms that are no more complex.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, reduce

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.models.products import term_values
from orthocube.surrogates import tuning

UNUSABLE = 64
"""The degree of a function that the search must leave out."""
_SCREENED, _MOST_SEEDS, _PATIENCE = 200, 200, 6
"""Limits on time: the new candidates of a round, the first parents, and the steps past the best profit."""


class Search:
    """Chooses terms for any subset of some runs. A term is a row of function numbers, one for each input.

    Args:
        tables: for each input, (functions, runs) values. The first function is 1; the others have mean 0 and
            variance 1 under the input's distribution.
        degrees: for each input, the degree of each function.
    """

    def __init__(self, tables: Sequence[Floats], degrees: Sequence[Ints]) -> None:
        self.tables = tables
        self._costs = np.zeros((len(tables), max(map(len, tables))), dtype=np.int64)
        for costs, own in zip(self._costs, degrees, strict=True):
            costs[1 : len(own)] = own[1:] + 2  # An interaction is more complex than its degrees alone say.
        self._input, self._function = np.nonzero(self._costs)
        each = (np.bincount(costs[: len(own)]) * 1.0 for costs, own in zip(self._costs, degrees, strict=True))
        counts = reduce(lambda a, b: np.convolve(a, b)[:UNUSABLE], each, np.eye(1, UNUSABLE)[0])
        # Of m useless terms, the luckiest gains about 2 log m.
        self._prices = np.append(tuning.PRICE + 2 * np.log(np.maximum(np.cumsum(counts) - 1, 1)), np.inf)

    def prices(self, terms: Ints) -> Floats:
        """What each term must gain, in twice the log-likelihood."""
        return np.asarray(self._prices[np.minimum(self._cost(terms), UNUSABLE)])

    def _cost(self, terms: Ints) -> Ints:
        return np.asarray(self._costs[np.arange(terms.shape[1]), terms].sum(axis=1))

    def rounds(
        self, outputs: Floats, rows: Ints, sizes: Iterable[int], scale: float = 1.0
    ) -> Iterator[tuple[Ints, Floats]]:
        """Ever better terms for these runs, the constant first, with their coefficients.

        Args:
            sizes: the most terms that each round may choose.
            scale: a factor for the prices.
        """
        tables, y = [table.take(rows, axis=1) for table in self.tables], outputs[rows]
        rough = [table.astype(np.float32) for table in tables]  # Screening needs no more.
        factors = np.vstack([table[1:] for table in rough])
        seeds = _simplest_terms(tuple(len(table) - 1 for table in tables), min(len(y), _MOST_SEEDS))
        terms, residuals, best = seeds[:1], y - y.mean(), 0.0
        yield terms, y.mean(keepdims=True)
        for size in sizes:
            most = min(size, 3 * (len(y) - 1) // 5)
            count = _SCREENED + 3 * most  # A product can be the child of several parents.
            which, inputs = np.nonzero(terms)
            shorter = terms[which] * (np.arange(len(tables)) != inputs[:, None])
            parents = _distinct(np.vstack([seeds, terms, shorter]))
            unit = residuals / (np.linalg.norm(residuals) or 1)
            overlaps = term_values(rough, parents) @ (factors * unit.astype(np.float32)).T
            costs = self._cost(parents)[:, None] + self._costs[self._input, self._function]
            gains = overlaps**2 - scale * self._prices[np.minimum(costs, UNUSABLE)]
            gains[parents[:, self._input] > 0] = -np.inf
            top = np.argpartition(-gains, min(count, gains.size - 1), axis=None)[:count]
            parent, factor = np.divmod(top[np.argsort(-gains.flat[top])], len(factors))
            children = parents[parent]
            children[np.arange(len(parent)), self._input[factor]] = self._function[factor]
            pool = _distinct(np.vstack([terms, children]))[: len(terms) + _SCREENED]
            values = term_values(tables, pool)
            gram, overlaps = values @ values.T, values @ y
            chosen, profit = _forward(gram, overlaps, y, scale * self.prices(pool), most)
            if profit <= best + tuning.PRICE:
                return
            coefficients = np.linalg.solve(gram[np.ix_(chosen, chosen)], overlaps[chosen])
            terms, best = pool[chosen], profit
            residuals = y - np.bincount(chosen, coefficients, len(pool)) @ values
            yield terms, coefficients


def _distinct(terms: Ints) -> Ints:
    """Each row once, in the order of first appearance."""
    keys = np.ascontiguousarray(terms).view(f"V{terms.itemsize * terms.shape[1]}").ravel()
    return terms[np.sort(np.unique(keys, return_index=True)[1])]


@lru_cache(maxsize=16)
def _simplest_terms(top: tuple[int, ...], room: int) -> Ints:
    """Every term up to the highest total degree that fits the room. Their children find pure interactions."""
    d = len(top)
    degree = max((k for k in range(2, 9) if math.comb(d + k, d) <= room), default=1)
    picks = np.array(list(itertools.combinations_with_replacement(range(d + 1), degree)))
    terms = np.eye(d + 1, d, -1, dtype=np.int8)[picks].sum(axis=1, dtype=np.int8)
    return np.asarray(terms[(terms <= top).all(axis=1)])


def _forward(
    gram: Floats, overlaps: Floats, outputs: Floats, prices: Floats, most: int
) -> tuple[list[int], float]:
    """The terms of the Gram matrix that give the most likelihood less their prices, and that profit."""
    n, means = len(outputs), gram[0] / len(outputs)
    gram, overlaps = gram - np.outer(gram[0], means), overlaps - overlaps[0] * means
    squares = start = n * float(outputs.var())
    lengths, axes = gram.diagonal().copy(), np.empty((most, len(gram)))
    floor = tuning.COLLINEAR * np.maximum(lengths, n)
    chosen, profits, best = [0], [0.0], 0
    for k in range(most):
        if squares <= 1e-12 * start or k - best >= _PATIENCE:
            break
        usable = lengths > floor
        explained = overlaps**2 / np.where(usable, lengths * squares, np.inf)
        gains = np.where(usable, -(n - k - 2) * np.log(np.maximum(1 - explained, 1e-12)) - prices, -np.inf)
        if gains[term := int(gains.argmax())] == -np.inf:
            break
        # A step of the Cholesky factorisation takes this term out of all the others.
        size = math.sqrt(lengths[term])
        axes[k], amount = (gram[term] - axes[:k, term] @ axes[:k]) / size, overlaps[term] / size
        lengths, overlaps, squares = lengths - axes[k] ** 2, overlaps - amount * axes[k], squares - amount**2
        chosen.append(term)
        profits.append(profits[-1] + gains[term])
        best = k + 1 if profits[-1] > profits[best] else best
    return chosen[: best + 1], profits[best]
