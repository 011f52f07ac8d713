"""The ANOVA decomposition of a function of independent inputs: Owen (1994), section 1.3."""

import itertools
import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import MAX_SQUARED, Floats, column_index, floats, read_only, unit_points
from orthocube._display import Printable, Summary
from orthocube.effects.expansion import contrasts, expand
from orthocube.effects.moments import moments
from orthocube.effects.truth import Truth, measure, most_left, total_variances
from orthocube.effects.typed import typed_terms
from orthocube.errors import ModelError, OrthocubeError
from orthocube.models.model import Model, as_model
from orthocube.models.products import ProductSum, Values
from orthocube.models.tables import unit_table
from orthocube.surrogates.of_function import fit_surrogate, fitted_columns

_MOST_LISTED = 1100
_REMEMBERED = 32
_ROUGH = 0.05
_LOOSE = 1e-3
"""If a fit leaves more than this share of the variance, measured total indices are the more accurate."""
_RUNS_AT_A_TIME = 2048


class Anova(Printable):
    """A function's variance, split among the subsets of its inputs. Get one from `anova`.

    Attributes
    ----------
    names : tuple of str
        The inputs, in column order.
    basis : str
        ``"exact"``, or ``"surrogate"`` if the effects are those of a fit.
    mean, variance : float
        The output's: exact, or else measured. A loose fit never supplies them.
    mean_error, variance_error : float
        Their standard errors; 0 when exact.
    by_order : ndarray
        The variance of all effects of order 1, 2, ..., d.
    unexplained : float
        The share of the variance that the fit leaves, and no effect holds; 0 when exact.
    is_constant : bool
        Whether the output does not vary. Every index is then 0.

    Examples
    --------
    >>> import orthocube as oc
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> parts = oc.anova(model)
    >>> parts.first_order.round(3).tolist(), parts.total.round(3).tolist()
    ([0.429, 0.429], [0.571, 0.571])
    """

    _left = 0.0
    """The most variance that the fit may leave; infinite if the function can jump."""

    def __init__(self, names: Sequence[str], terms: ProductSum, basis: str, left: float = 0.0) -> None:
        self.names, self.basis = tuple(names), basis
        self._terms = terms
        self._whole = [moments(column) for column in terms.bases]
        self._expansion = expand(terms, self._whole)
        self._kernels = [self._expansion.gather(j, column.within) for j, column in enumerate(self._whole)]
        orders = np.maximum(self._expansion.by_order(self._kernels, len(self._whole)), 0)
        self._split(Truth(self._expansion.mean, float(orders.sum() + left)), orders, left)

    def _split(self, truth: Truth, orders: Floats, left: float) -> None:
        self.mean, variance, self.mean_error, self.variance_error = truth
        self.is_constant = bool(math.sqrt(variance) <= 1e-14 * abs(self.mean))
        self.variance = 0.0 if self.is_constant else variance
        self.by_order = read_only(self._padded(orders * (not self.is_constant)))
        self.unexplained = left / self.variance if self.variance else 0.0

    def _rescale(self, truth: Truth) -> None:
        """A fit that overstates the variance keeps its shares. What a fit lacks of it is unexplained."""
        scale = truth.variance / self.variance if truth.variance < self.variance else 1.0
        left = scale * self.unexplained * self.variance + max(truth.variance - self.variance, 0)
        self._expansion = replace(self._expansion, weights=scale * self._expansion.weights)
        self._split(truth, scale * self.by_order, left)

    def _complete_totals(self, model: Model) -> None:
        """Add the unexplained variance, which involves at least one input, to the fit's total indices.

        A cheap function's totals are measured. Whatever is still missing is shared in proportion to them.
        """
        measured = self._shares(total_variances(model)) if self.unexplained > _LOOSE else 0.0
        totals = np.maximum(self.total, measured)
        missing = max(self.total.sum() + self.unexplained - totals.sum(), 0)
        weights = totals if totals.any() else np.isin(np.arange(model.d), fitted_columns(model))
        self.total = read_only(np.minimum(totals + missing * weights / weights.sum(), 1))

    @property
    def mean_dimension(self) -> float:
        """The sum of the total indices: 1 for an additive function, and never less unless it is constant."""
        return 0.0 if self.is_constant else max(float(self.total.sum()), 1.0)

    @property  # Keeping it would make a reference cycle, and a large ANOVA would wait for the collector.
    def effects(self) -> Mapping[tuple[int, ...], float]:
        """The variance of each effect, by its inputs' column numbers: ``effects[(0, 2)]``.

        Any subset can be looked up. Iterating gives every subset of up to ten active inputs, and with
        more inputs the lowest orders alone.
        """
        return _Effects(self)

    @cached_property
    def first_order(self) -> Floats:
        """(d,): the share of the variance that each input explains alone."""
        return self._shares([self.effects[j,] for j in range(len(self._whole))])

    @cached_property
    def total(self) -> Floats:
        """(d,): the share of the variance in all of the effects that involve each input.

        If the fit is loose, a cheap function's totals are measured by Jansen's estimator. For a slow
        function, the unexplained share is divided among the inputs in proportion to the fit's totals.
        """
        either = self._expansion.means + np.array(self._kernels)
        totals = [
            (self._expansion.weights * kernel @ np.delete(either, j, axis=0).prod(axis=0)).real
            for j, kernel in enumerate(self._kernels)
        ]
        return self._shares(totals)

    @cached_property
    def second_order(self) -> Floats:
        """(d, d), symmetric: the share of the variance in each pair's interaction; 0 on the diagonal."""
        shares = np.zeros((len(self.names),) * 2)
        for pair in itertools.combinations(range(len(self._whole)), 2):
            shares[pair] = self.effects[pair] / (self.variance or 1)
        return read_only(shares + shares.T)

    def main_effect(self, column: int | str, u: ArrayLike) -> Floats:
        """One input's main effect, E[f | that input] − mean.

        Parameters
        ----------
        column : int or str
            The input's column, from 0, or its name.
        u : array
            m places in the unit interval.

        Returns
        -------
        ndarray
            (m,), the effect at each place.

        Examples
        --------
        >>> import orthocube as oc
        >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
        >>> oc.anova(model).main_effect("x", [0.1, 0.9]).round(6).tolist()
        [-0.2, 0.2]
        """
        values, (factor,) = self._factors(self._subset([column]), u)
        return np.asarray((values @ factor).real)

    def pair_effect(self, first: int | str, second: int | str, u: ArrayLike) -> Floats:
        """Two inputs' interaction: E[f | both], less their main effects and the mean.

        Parameters
        ----------
        first, second : int or str
            The inputs' columns, from 0, or their names.
        u : array
            m places in the unit interval.

        Returns
        -------
        ndarray
            (m, m), on the grid ``u`` × ``u``. The first input runs down the rows.

        Examples
        --------
        >>> import orthocube as oc
        >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
        >>> oc.anova(model).pair_effect("x", "y", [0.1, 0.9]).round(6).tolist()
        [[0.16, -0.16], [-0.16, 0.16]]
        """
        values, (rows, columns) = self._factors(self._subset([first, second]), u)
        return np.asarray(((rows.T * values) @ columns).real)

    def averages(self, effects: Sequence[Sequence[int | str]], points: ArrayLike) -> Floats:
        """Each of some effects, averaged over some points.

        Parameters
        ----------
        effects : sequence
            Each effect's inputs, as columns from 0 or as names.
        points : array or Design
            (n, d) in the unit cube.

        Returns
        -------
        ndarray
            An average for each effect.

        Examples
        --------
        >>> import orthocube as oc
        >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
        >>> oc.anova(model).averages([["x"], ["x", "y"]], [[0.9, 0.9], [0.7, 0.5]]).round(6).tolist()
        [0.15, 0.08]
        """
        runs, subsets = unit_table(points, self.names), [self._subset(inputs) for inputs in effects]
        index, bases = self._terms.index, self._terms.bases
        # Taking a contrast's mean for exactly 0 leaves each term of a polynomial to one effect.
        means = [column.mean * ~contrasts(column) for column in self._whole]
        term_means = np.array([mean[index[:, j]] for j, mean in enumerate(means)])
        totals = np.zeros(len(subsets))
        for start in range(0, len(runs), _RUNS_AT_A_TIME):
            some = runs[start : start + _RUNS_AT_A_TIME]
            tables = [basis.evaluate(some[:, j]) - means[j][:, None] for j, basis in enumerate(bases)]
            for k, subset in enumerate(subsets):
                if max(subset) < len(bases):
                    weights = self._terms.coefficients * np.delete(term_means, subset, axis=0).prod(axis=0)
                    used = np.flatnonzero((weights != 0) & index[:, subset].all(axis=1))
                    factors = np.prod([tables[j][index[used, j]] for j in subset], axis=0)
                    totals[k] += (weights[used] @ factors.sum(axis=1)).real
        return totals / len(runs)

    def _factors(self, inputs: Sequence[int], u: ArrayLike) -> tuple[Values, list[Values]]:
        """Each term averaged over the other inputs, and its centred factors of these inputs at ``u``."""
        places = unit_points(floats("u", u).reshape(-1, 1))[:, 0]
        index, values = self._terms.index, self._terms.coefficients
        factors = dict.fromkeys(inputs, np.zeros((len(index), len(places))))
        for j, (basis, column) in enumerate(zip(self._terms.bases, self._whole, strict=True)):
            if j in factors:
                factors[j] = (basis.evaluate(places) - column.mean[:, None])[index[:, j]]
            else:
                values = values * column.mean[index[:, j]]
        return values, list(factors.values())

    def _subset(self, inputs: Sequence[int | str]) -> list[int]:
        chosen = [column_index(column, self.names) for column in inputs]
        if not chosen or len(set(chosen)) < len(chosen):
            raise OrthocubeError(f"Give different columns from 0 to {len(self.names) - 1}; got {chosen}.")
        return chosen

    def _padded(self, values: ArrayLike) -> Floats:
        active = np.asarray(values, dtype=np.float64)
        return np.pad(active, (0, len(self.names) - len(active)))

    def _shares(self, variances: ArrayLike) -> Floats:
        return read_only(np.clip(self._padded(variances) / (self.variance or math.inf), 0, 1))

    def _summary(self) -> Summary:
        title = f"ANOVA ({self.basis}): mean {self.mean:.6g}, variance {self.variance:.6g}"
        if self.is_constant:
            return Summary(title, notes=["The function is constant, so there is no variance to split."])
        rows = zip(self.names, self.first_order, self.total, strict=True)
        orders = enumerate(self.by_order / self.variance, start=1)
        notes = ["By order: " + ", ".join(f"{k}: {share:.2%}" for k, share in orders if share >= 5e-5)]
        notes.append(f"The mean dimension is {self.mean_dimension:.3g}.")
        if self.unexplained > _ROUGH:
            notes.append(
                f"These shares are rough: the fit leaves {self.unexplained:.0%} unexplained. "
                "The function may have a jump, a pole or a rare value."
            )
        elif self.basis != "exact":
            notes.append(f"The fit leaves a share of {self.unexplained:.1e} unexplained.")
        if self.variance_error:
            errors = f"{self.mean_error:.2g} for the mean and {self.variance_error:.2g} for the variance"
            notes.append(f"The standard errors are {errors}.")
        table = [[name, f"{first:.4f}", f"{total:.4f}"] for name, first, total in rows]
        return Summary(title, ["input", "first order", "total"], table, notes)


class _Effects(Mapping[tuple[int, ...], float]):
    """Computes an effect when it is asked for: there are 2^d of them."""

    def __init__(self, parts: Anova) -> None:
        self._parts = parts
        active = len(parts._whole)
        counts = itertools.accumulate(math.comb(active, k) for k in range(1, active + 1))
        self._orders = range(1, 1 + max(2, sum(count <= _MOST_LISTED for count in counts)))

    def __getitem__(self, inputs: tuple[int, ...]) -> float:
        parts = self._parts
        try:
            subset = parts._subset(inputs)
        except (OrthocubeError, TypeError):
            raise KeyError(inputs) from None
        if parts.is_constant or max(subset) >= len(parts._whole):
            return 0.0
        return max(parts._expansion.effect(subset, parts._kernels), 0.0)

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        for order in self._orders:
            yield from itertools.combinations(range(len(self._parts._whole)), order)

    def __len__(self) -> int:
        return sum(math.comb(len(self._parts._whole), order) for order in self._orders)

    def __repr__(self) -> str:
        return repr(dict(self))


_recent: dict[tuple[str, tuple[str, ...]], Anova] = {}
_recent_lock = threading.Lock()


def anova(model: Model) -> Anova:
    """Split a model's variance among its inputs and their interactions.

    The result is exact for a sum of products, whether of the catalogue or a typed formula. Any other
    function is run at 6,400 points and replaced by a sparse polynomial; ``unexplained`` then says how
    much of the variance that leaves. Unless that fit is very close, the mean and variance are measured by
    randomized quasi-Monte Carlo: on the same runs if the function is slow, and on many more if it is cheap.

    Recent results are remembered, so predictions at many sizes share one fit.

    Parameters
    ----------
    model : Model
        A function of independent inputs, with one number for its output.

    Returns
    -------
    Anova

    References
    ----------
    Owen (1994), section 1.3, for the decomposition, and Sobol' (2001) for the indices.

    Examples
    --------
    >>> import orthocube as oc
    >>> model = oc.Model.from_formula("x * y", {"x": (0, 1), "y": (0, 1)})
    >>> parts = oc.anova(model)
    >>> parts.basis, round(parts.mean, 6), round(144 * parts.variance, 6)
    ('exact', 0.25, 7.0)
    """
    return decompose(as_model(model))


def needs_runs(model: Model) -> bool:
    """Whether ``anova`` would have to run the function."""
    return model._terms is None and (model._token, model.names) not in _recent


def _exact(names: Sequence[str], terms: ProductSum) -> Anova:
    """No run has shown how large the outputs are, so the result must."""
    with np.errstate(over="ignore", invalid="ignore"):
        parts = Anova(names, terms, "exact")
    if not (abs(parts.mean) <= MAX_SQUARED and parts.variance <= MAX_SQUARED**2):
        raise ModelError("The outputs are too large to be squared; use other units, or milder options.")
    if parts.is_constant and 0 < abs(parts.mean) < 1 / MAX_SQUARED:
        raise ModelError("The outputs are too small to be squared; use other units, or milder options.")
    return parts


def decompose(model: Model, results: Sequence[Floats] | None = None) -> Anova:
    """``anova``, given the results of ``fitting_runs`` if they have been run already."""
    key = (model._token, model.names)
    if (parts := _recent.get(key)) is None:
        if (exact := model._terms or typed_terms(model)) is not None:
            parts = _exact(model.names, exact)
        else:
            fit = fit_surrogate(model, results)
            parts = Anova(model.names, fit.terms, "surrogate", fit.left)
            parts._left = most_left(model, fit)
            parts._rescale(measure(model, fit.outputs, parts.mean, parts.variance, parts._left))
            parts._complete_totals(model)
    with _recent_lock:
        _recent.pop(key, None)
        _recent[key] = parts
        if len(_recent) > _REMEMBERED:
            del _recent[next(iter(_recent))]
    return parts
