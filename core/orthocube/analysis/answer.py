"""What a study's runs say about one output, and about several side by side."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from orthocube._common import Floats, Ints, column_index, is_real, listed
from orthocube._display import Printable, Result, Summary
from orthocube.analysis import tails
from orthocube.analysis.average import Uncertainty, two_values
from orthocube.analysis.curves import Curve
from orthocube.analysis.factorial import FactorTable
from orthocube.analysis.factors import Factorial
from orthocube.analysis.figures import Figure, Indices, widened
from orthocube.analysis.fitted import Fitted
from orthocube.analysis.predicting import Predicted, predict
from orthocube.effects.decomposition import Anova
from orthocube.errors import OrthocubeError
from orthocube.formatting import to_figures
from orthocube.models.inputs import Input
from orthocube.notes import Note
from orthocube.surrogates.candidate import EXACT

_NEGLIGIBLE = 0.01
"""An index that is surely smaller is not unknown: it is known to be small."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis(Indices, Uncertainty, Result):
    """What a set of runs says about one output. Get one from `analyze`; docs/answers.md has the methods.

    Attributes
    ----------
    n : int
        How many runs were made, failed ones included.
    output, names, inputs
        The output's name; and the inputs' names and distributions, in column order.
    values, run_outputs : ndarray
        (n, d) in the inputs' own units; and (n,), with NaN for a failed run.
    run_numbers : ndarray
        (n,), each row's place in its study, from 0. Runs that are not yet made leave gaps.
    failed : tuple of int
        The rows, from 0, with no finite output. Means, quantiles and probabilities describe the other runs.
        A fit's indices and main effects are over the inputs' whole distributions.
    failed_where : str
        Such as "a is 0.4 to 1", if failures cluster there beyond chance; else "".
    outputs : ndarray
        The outputs of the runs that worked, in rising order.
    best : Figure
        The best estimate of the true mean: the fit's integral, unless the answer is rough.
    mean, standard_deviation : float
        Of ``outputs``. The standard deviation is None for a single run.
    standard_error, interval
        The standard error of ``mean``, and (low, high) at 95 %. Both are None if the runs are too few.
    interval_basis, interval_label : str
        ``"replicates"``, ``"owen"``, ``"iid"``, ``"binomial"`` or ``"none"``; and the same in words.
    is_skew_corrected : bool
        Whether ``interval`` is stretched towards a long tail of the output.
    is_constant : bool
        Whether the output never varies.
    is_rough : bool
        Whether the intervals themselves may not hold. The warnings then say why.
    is_correlated : bool
        Whether the indices are those of dependent inputs.
    first_order : ndarray or None
        (d,), the share of the variance that each input explains alone, Var E[y | input] / Var y. All of the
        indices are None if the output is constant or the runs are too few.
    total : ndarray or None
        (d,), the share of the variance that would be left if all the other inputs were fixed.
    first_order_interval, total_interval : ndarray or None
        (d, 2), at 95 %.
    second_order : ndarray or None
        (d, d), symmetric: each pair's share in the fit, as if the inputs were independent.
    findings : tuple of Finding
        The main effects and pairs that the runs can tell from zero, largest first.
    factors : FactorTable or None
        The classical table, if every input has few levels.
    curve : Curve or None
        The answers along an output that is a curve.
    warnings : tuple of Note
        Notes on the numbers, which count runs from 1. A reason to doubt the numbers has ``is_warning``.

    Examples
    --------
    >>> import orthocube as oc
    >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 20, rng=1)
    >>> found = study.run("2 * a + b").analyze()
    >>> found.first_order.round(6).tolist(), found.is_rough
    ([0.8, 0.2], False)
    """

    n: int
    names: tuple[str, ...]
    failed: tuple[int, ...]
    outputs: Floats
    mean: float
    standard_deviation: float | None
    is_constant: bool
    warnings: tuple[Note, ...]
    run_numbers: Ints
    output: str
    inputs: tuple[Input, ...]
    values: Floats
    run_outputs: Floats
    best: Figure
    is_rough: bool
    is_correlated: bool
    factors: FactorTable | None
    curve: Curve | None
    failed_where: str
    _model: Fitted | Factorial | None
    _weights: Floats | None
    _constants: tuple[Input, ...]

    @cached_property
    def effects(self) -> Anova | None:
        """The fit's ANOVA, as if the inputs were independent; None without indices."""
        return None if self._model is None or self.first_order is None else self._model.effects()

    @property
    def q_squared(self) -> float | None:
        """The share of the variance that the fit predicts in runs it has not seen."""
        return None if self._model is None else self._model.q_squared

    @property
    def leader(self) -> int | None:
        """The column that matters most: its first-order interval lies above all the others'.

        Among independent inputs, no other's total may be surely larger than its own.
        """
        firsts, totals = self.first_order_interval, self.total_interval
        top = next((finding.inputs[0] for finding in self.findings if len(finding.inputs) == 1), None)
        if top is None or firsts is None or totals is None:
            return None
        if (np.delete(firsts[:, 1], top) >= firsts[top, 0]).any():
            return None
        return top if self.is_correlated or totals[:, 0].max() <= totals[top, 1] else None

    @property
    def fit_basis(self) -> str | None:
        """The fit behind the indices, named as in ``Figure.basis``; None if they do not come from one."""
        return self._model.fit.basis if isinstance(self._model, Fitted) else None

    @property
    def fitted_runs(self) -> int:
        """How many runs were fitted: fewer than all if they are very many, and 0 without a fit."""
        return self._model.fit.runs if isinstance(self._model, Fitted) else 0

    @property
    def _trusted(self) -> Fitted | None:
        """The fit, if it gave the best mean. Only then is it trusted with the tails."""
        return self._model if isinstance(self._model, Fitted) and self.best.basis != "average" else None

    @property
    def is_yes_or_no(self) -> bool:
        """Whether every output is 0 or 1, so that the mean is a probability."""
        return two_values(self.outputs if self.curve is None else self.curve.runs) == (0, 1)

    @property
    def distribution(self) -> tuple[Floats, Floats]:
        """The empirical distribution function: each distinct output, and the share no larger than it."""
        values, counts = np.unique(self.outputs, return_counts=True)
        return values, np.cumsum(counts) / len(self.outputs)

    @property
    def runs_to_halve(self) -> int | None:
        """About how many runs in all, failed ones too, would halve ``best``'s interval; None without one."""
        if self.best.interval is None:
            return None
        if self.is_yes_or_no and self.is_constant:
            return 2 * self.n
        if self.best.width <= 1e-5 * (self.standard_deviation or math.inf):
            return None
        learning = self._trusted.fit.learning if self._trusted else 0.0
        return int(float(f"{self.n * 4 ** (1 / (1 + learning)):.2g}"))

    def quantile(self, share: float) -> Figure:
        """The value below which a share of the output's distribution lies.

        Parameters
        ----------
        share : float
            Between 0 and 1, such as 0.95.

        Returns
        -------
        Figure
            From the fit if that halves the interval, or else from the runs' order statistics. An end of the
            interval is infinite if too few runs lie beyond it.

        Examples
        --------
        >>> import orthocube as oc
        >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 20, rng=1)
        >>> found = study.run("2 * a + b").analyze()
        >>> round(found.quantile(0.5).estimate, 2)
        1.5
        """
        if not 0 < _number("share", share) < 1:
            raise OrthocubeError(f"A quantile's share lies between 0 and 1, as 0.95 does; got {share!r}.")
        of_runs = tails.quantile_of_runs(self.outputs, share, self._weights)
        found = self._surer(of_runs, lambda fit: fit.quantile(share))
        edge = float(np.clip(found.estimate, self.outputs[0], self.outputs[-1]))
        if self._trusted is None or edge == found.estimate:
            return found
        # The output may level off past the last run; and only an exact fit limits how far it goes on.
        is_exact = self._trusted.relative_error <= EXACT
        return widened(found, replace(found, interval=(edge, edge)) if is_exact else of_runs)

    def probability(self, *, above: float | None = None, below: float | None = None) -> Figure:
        """The probability that a run's output is strictly above a limit, or strictly below one.

        Parameters
        ----------
        above, below : float, optional
            The limit. Give exactly one of the two.

        Returns
        -------
        Figure
            From the fit if that halves the interval, or else the share of the runs. If no run passed
            the limit, the runs' own upper bound stays, since a fit cannot rule out what no run touched.

        References
        ----------
        Clopper and Pearson (1934), Biometrika 26, 404–413, for the share of the runs.

        Examples
        --------
        >>> import orthocube as oc
        >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 20, rng=1)
        >>> found = study.run("2 * a + b").analyze()
        >>> round(found.probability(above=2).estimate, 2)
        0.25
        """
        if (above is None) == (below is None):
            raise OrthocubeError("Give one limit, as in probability(above=20) or probability(below=5).")
        sign, limit = (-1, _number("The limit", below)) if above is None else (1, _number("The limit", above))
        of_runs = tails.probability_of_runs(sign * self.outputs > sign * limit, self._weights)
        found = self._surer(of_runs, lambda fit: fit.probability(limit, sign))
        return widened(found, of_runs) if of_runs.estimate in (0, 1) else found

    def _surer(self, of_runs: Figure, by_fit: Callable[[Fitted], Figure]) -> Figure:
        """The fit's figure, if its interval is half as wide or the runs are no even sample; else theirs."""
        if (fit := self._trusted) is None:
            return replace(of_runs, label="from the surviving runs alone") if self.failed else of_runs
        is_uneven, of_fit = any(note.code == "uneven-runs" for note in self.warnings), by_fit(fit)
        # Outputs that tie show a cap, a floor or steps, which a smooth fit blurs.
        if fit.relative_error > EXACT and len(np.unique(self.outputs)) < len(np.unique(self.values, axis=0)):
            return widened(of_fit, of_runs) if is_uneven else of_runs
        return of_fit if is_uneven or of_fit.width <= of_runs.width / 2 else of_runs

    def main_effect(self, column: int | str) -> tuple[Floats, Floats] | None:
        """The mean output at each of some values of one input.

        Parameters
        ----------
        column : int or str
            The input's column, from 0, or its name.

        Returns
        -------
        tuple of ndarray, or None
            The input's values and the mean output at each, both in their own units. A category's value is its
            position among the labels. The result is None if no model could be fitted.

        Examples
        --------
        >>> import orthocube as oc
        >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 20, rng=1)
        >>> found = study.run("2 * a + b").analyze()
        >>> values, means = found.main_effect("a")
        >>> bool(abs(means - (2 * values + 0.5)).max() < 1e-6)
        True
        """
        j = column_index(column, self.names)
        return None if self._model is None else self._model.main_effect(j)

    def predict(self, table: Any) -> Predicted:
        """The fitted model's output at any settings.

        Parameters
        ----------
        table : DataFrame, mapping, list of mappings or array
            Settings in the inputs' own units, with labels for categories. Columns are matched to the inputs
            by name, and others are ignored, but a constant may not change. A single value in a mapping
            serves every row. A plain array is (m, d), in the order of ``names``.

        Returns
        -------
        ndarray
            (m,). The attribute ``outside`` marks the rows with a value beyond those of the runs that worked,
            or with a category that none had. Between two levels of a factor, and past an input's range,
            the model is a straight line.

        Examples
        --------
        >>> import orthocube as oc
        >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 20, rng=1).run("2 * a + b")
        >>> found = study.analyze().predict({"b": [0.5, 0.5], "a": [0.25, 1.5]})
        >>> found.round(6).tolist(), found.outside.tolist()
        ([1.0, 3.5], [False, True])
        """
        if self._model is None:
            raise OrthocubeError("No model could be fitted to these runs, so nothing can be predicted.")
        seen = np.delete(self.values, self.failed, axis=0)
        return predict(self._model, (*self.inputs, *self._constants), seen, table)

    def _summary(self) -> Summary:
        count, spread = len(self.outputs), None if self.interval else self.standard_deviation
        runs = f"the {count:,} surviving runs of {self.n:,}" if self.failed else f"{self.n:,} runs"
        mean, *ends = to_figures([self.mean, *(self.interval or ())], spread)
        name = self.output + (f" at {self.curve.time_name} {self.curve.times[-1]:g}" if self.curve else "")
        title, label = f"Mean of {runs}: {mean} (the output {name})", self.interval_label
        if self.best.basis != "average":
            title = f"Best estimate of the mean of {name}: {self.best!r}.\n{title}"
        notes = [f"95 % interval: {' to '.join(ends)}, {label}." if ends else f"{label.capitalize()}."]
        rough = "The intervals are rough." if ends or self.first_order is not None else "The answer is rough."
        warnings = [rough, *self.warnings] if self.is_rough else [*self.warnings]
        if self.is_constant and count > 1 and not self.is_yes_or_no:
            notes, warnings = ["They all gave that value, so there is no interval."], [*self.warnings]
        if self.runs_to_halve is not None:
            notes.append(f"About {self.runs_to_halve:,} runs in all would halve the best interval.")
        if self.first_order is None:
            return Summary(title, notes=[*notes, f"Inputs: {listed(self.names, 40)}.", *warnings])
        if self.failed_where and self.fit_basis:
            caveat = f"These indices hold only if the fit does where runs failed ({self.failed_where})."
            notes.insert(0, caveat)
        pairs = {" × ".join(self.names[j] for j in f.inputs): f for f in self.findings if len(f.inputs) == 2}
        if text := listed((f"{pair} {f.share:.3f} ({_ends(f.interval)})" for pair, f in pairs.items()), 5):
            notes.append(f"Pairs: {text}.")
        notes += [] if self.q_squared is None else [f"Cross-validated Q² of the fit: {self.q_squared:.3f}."]
        notes += [] if self.factors is None else repr(self.factors).splitlines()
        columns: Any = self.first_order, self.first_order_interval, self.total, self.total_interval
        rows = [
            [name, f"{first:.3f}", _ends(first_ends), f"{total:.3f}", _ends(total_ends)]
            for name, first, first_ends, total, total_ends in zip(self.names, *columns, strict=True)
        ]
        return Summary(title, ["input", "first order", "95 %", "total", "95 %"], rows, [*notes, *warnings])


def _ends(interval: Floats | tuple[float, float]) -> str:
    return f"{interval[0]:.3f} to {interval[1]:.3f}"


def _share(found: Analysis, column: int) -> str:
    """One input's first-order index if it is a finding; else whether it is known to be small."""
    for finding in found.findings:
        if finding.inputs == (column,):
            return f"{finding.share:.3f}"
    ends = found.first_order_interval
    return f"<{_NEGLIGIBLE}" if ends is not None and ends[column, 1] < _NEGLIGIBLE else "?"


def _number(name: str, value: object) -> float:
    if not is_real(value) or math.isnan(value):
        raise OrthocubeError(f"{name} must be a number; got {value!r}.")
    return float(value)


@dataclass(frozen=True, eq=False, repr=False)
class Overview(Printable):
    """The inputs against several outputs. Get one from `Study.overview`.

    Attributes
    ----------
    analyses : tuple of Analysis
        One for each output.

    Examples
    --------
    >>> import orthocube as oc
    >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", 20, rng=1)
    >>> overview = study.run(lambda a, b: {"cost": a, "mass": a + 2 * b}).overview()
    >>> overview.outputs, overview.first_order.round(6).tolist()
    (('cost', 'mass'), [[1.0, 0.0], [0.2, 0.8]])
    """

    analyses: tuple[Analysis, ...]

    @property
    def inputs(self) -> tuple[str, ...]:
        """The inputs' names."""
        return self.analyses[0].names

    @property
    def outputs(self) -> tuple[str, ...]:
        """The outputs' names."""
        return tuple(found.output for found in self.analyses)

    @property
    def first_order(self) -> Floats:
        """(outputs, inputs): the first-order indices; NaN for an output that has none."""
        unknown = np.full(len(self.inputs), np.nan)
        return np.array([unknown if a.first_order is None else a.first_order for a in self.analyses])

    def _summary(self) -> Summary:
        rows = [[name, *(_share(found, j) for found in self.analyses)] for j, name in enumerate(self.inputs)]
        notes = ["? marks an effect that the runs cannot tell from zero."]
        if rough := [found.output for found in self.analyses if found.is_rough]:
            notes.append(f"Rough: {listed(rough)}.")
        if guessed := [found.output for found in self.analyses if found.failed_where and found.fit_basis]:
            notes.append(f"Those of {listed(guessed)} hold only if the fit does where runs failed.")
        return Summary("First-order indices", ["input", *self.outputs], rows, notes)
