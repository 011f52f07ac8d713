"""What a study's runs say about one output, and about several side by side."""

import math
import numbers
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, Ints, choose, floats, listed, whole
from orthocube._display import Printable, Summary, to_figures
from orthocube.effects.decomposition import Anova
from orthocube.effects.dependent import SAMPLE, Copula
from orthocube.effects.fitted import even_points
from orthocube.effects.grids import is_gridded
from orthocube.effects.runs_fit import RunsFit
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Input
from orthocube.notes import Note
from orthocube.planning import tails
from orthocube.planning.curves import Curve
from orthocube.planning.factorial import FactorTable
from orthocube.planning.figures import Figure, Finding
from orthocube.planning.indices import Indices
from orthocube.planning.uncertainty import two_values
from orthocube.variance.intervals import student

_CURVE_POINTS = 41
_NEGLIGIBLE = 0.01
_CLOSE_FIT = 0.99


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Printable):
    """What a set of runs says about one output. Get one from ``analyze``; docs/answers.md has the methods.

    Attributes:
        n: how many runs were given, failed ones included.
        output, names, inputs: the output's name; the inputs' names and distributions, in column order.
        values, run_outputs: (n, d) in the inputs' own units; and (n,), with NaN for a failed run.
        failed: the rows, from 0, with no finite output. Means, quantiles and probabilities describe the
            other runs. A fit's indices and main effects are over the inputs' whole distributions.
        failed_where: such as "a is 0.4 to 1", if failures cluster there beyond chance; else "".
        outputs: those other runs' outputs, in rising order.
        best: the best estimate of the true mean: a fit's integral where one is surer than the average.
        mean, standard_deviation: of those outputs; the latter is None for a single run.
        standard_error, interval: of that plain mean, with (low, high) at 95 %; None if the runs are too few.
        interval_basis: ``"replicates"``, ``"owen"``, ``"iid"``, ``"binomial"`` or ``"none"``.
        interval_label: the same in words.
        is_skew_corrected: whether that interval is stretched towards a long tail of the output.
        is_constant: whether the output never varies.
        is_rough: whether the intervals themselves may not hold. The warnings then say why.
        effects: the fit's ANOVA, as if the inputs were independent. It is None, as are the indices, if
            the output is constant or the runs are too few.
        q_squared: the share of the variance that the fit predicts in runs it has not seen.
        factors: the classical table, if every input has few levels; else None.
        curve: for an output that is a curve, what holds along it; else None.
        warnings: notes on the numbers. Those that are reasons to doubt them have ``is_warning``. They count
            runs from 1.
        run_numbers: (n,), each row's place in its study, from 0. Runs that are not made yet leave gaps.
        design_rows: each run's row in the design that was given; None if the runs are not a design's.
    """

    n: int
    names: tuple[str, ...]
    failed: tuple[int, ...]
    outputs: Floats
    mean: float
    standard_deviation: float | None
    standard_error: float | None
    interval: tuple[float, float] | None
    interval_basis: str
    interval_label: str
    is_skew_corrected: bool
    is_constant: bool
    effects: Anova | None
    q_squared: float | None
    warnings: tuple[Note, ...]
    design_rows: Ints | None
    run_numbers: Ints
    output: str
    inputs: tuple[Input, ...]
    values: Floats
    run_outputs: Floats
    best: Figure
    is_rough: bool
    factors: FactorTable | None
    curve: Curve | None
    failed_where: str = field(default="", kw_only=True)
    _indices: Indices | None = field(kw_only=True)
    _fit: RunsFit | None = field(kw_only=True)
    _copula: Copula | None = field(kw_only=True)
    _weights: Floats | None = field(kw_only=True)
    _points: Floats = field(kw_only=True)
    _blur: float = field(kw_only=True)

    @property
    def first_order(self) -> Floats | None:
        """(d,): the share of the variance that each input explains alone, Var E[y | input] / Var y."""
        return None if self._indices is None else self._indices.first_order

    @property
    def total(self) -> Floats | None:
        """(d,): the share that would be left if all but that input were fixed."""
        return None if self._indices is None else self._indices.total

    @property
    def first_order_interval(self) -> Floats | None:
        """(d, 2), at 95 %."""
        return None if self._indices is None else self._indices.first_order_interval

    @property
    def total_interval(self) -> Floats | None:
        """(d, 2), at 95 %."""
        return None if self._indices is None else self._indices.total_interval

    @property
    def second_order(self) -> Floats | None:
        """(d, d), symmetric: each pair's share in the fit. ``findings`` has the sure ones."""
        return None if self.effects is None else self.effects.second_order

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The main effects and pairs that the runs can tell from zero, largest first."""
        return () if self._indices is None else self._indices.findings

    @property
    def leader(self) -> int | None:
        """The column that matters most: its first-order interval lies above all the others'.

        Among independent inputs, no other's total may be surely larger than its own.
        """
        if self._indices is None or (top := self._indices.leader) is None:
            return None
        low, high = self._indices.total_interval.T
        return top if self.is_correlated or low.max() <= high[top] else None

    @property
    def fit_basis(self) -> str | None:
        """The fit behind the indices, named as in ``Figure.basis``; None if they do not come from one."""
        return None if self._fit is None else self._fit.basis

    @property
    def fitted_runs(self) -> int:
        """How many runs that fit was made to: fewer than all if they are very many, and 0 without one."""
        return 0 if self._fit is None else self._fit.runs

    @property
    def is_yes_or_no(self) -> bool:
        """Whether every output is 0 or 1, so that the mean is a probability."""
        return two_values(self.outputs if self.curve is None else self.curve.runs) == (0, 1)

    @property
    def is_correlated(self) -> bool:
        """Whether the indices are those of dependent inputs."""
        return self._copula is not None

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
        low, high = self.best.interval
        if self.is_yes_or_no and self.is_constant:
            return 2 * self.n
        if high - low <= 1e-5 * (self.standard_deviation or math.inf):
            return None
        learning = 0.0 if self._fit is None or self.best.basis == "average" else self._fit.learning
        return int(float(f"{self.n * 4 ** (1 / (1 + learning)):.2g}"))

    def quantile(self, share: float) -> Figure:
        """The output below which this share of all runs would lie, as in ``quantile(0.95)``."""
        if not 0 < _number("share", share) < 1:
            raise OrthocubeError(f"A quantile's share lies between 0 and 1, as 0.95 does; got {share!r}.")
        of_runs = tails.quantile_of_runs(self.outputs, share, self._weights, self._blur)
        if self._simulated is None:
            return self._alone(of_runs)
        fitted = self._simulated.quantile(share)
        return self._surer(of_runs, fitted, fitted.estimate)

    def probability(self, *, above: float | None = None, below: float | None = None) -> Figure:
        """The probability that a run's output is above a limit, or below one."""
        if (above is None) == (below is None):
            raise OrthocubeError("Give one limit, as in probability(above=20) or probability(below=5).")
        limit = _number("The limit", below if above is None else above)
        is_event = self.outputs < limit if above is None else self.outputs > limit
        of_runs = tails.probability_of_runs(is_event, self._weights, self._blur)
        if self._simulated is None:
            return self._alone(of_runs)
        return self._surer(of_runs, self._simulated.probability(limit, above=above is not None), limit)

    def _alone(self, of_runs: Figure) -> Figure:
        return replace(of_runs, label="from the surviving runs alone") if self.failed else of_runs

    def _surer(self, of_runs: Figure, of_fit: Figure, level: float) -> Figure:
        if tails.misplaced(*self._fitted_values, level, self._weights):
            return of_fit
        return tails.surer(of_runs, of_fit, is_close=(self.q_squared or 0) > _CLOSE_FIT)

    def predict(self, table: ArrayLike) -> Floats:
        """The fitted model's output at each row of an (m, d) table of settings, in the inputs' own units."""
        if self._fit is None:
            raise OrthocubeError(
                "No model could be fitted to these runs, so there is nothing to predict with."
            )
        values = floats("table", table)
        if values.ndim != 2 or values.shape[1] != len(self.inputs):
            raise OrthocubeError(f"table must have shape (m, {len(self.inputs)}); got {values.shape}.")
        return self._fit(np.column_stack([i.to_unit(x) for i, x in zip(self.inputs, values.T, strict=True)]))

    def main_effect(self, column: int | str) -> tuple[Floats, Floats] | None:
        """Values of one input, and the mean output at each, in their own units; None without a fit."""
        columns = {name: j for j, name in enumerate(self.names)}
        j = choose("column", column, columns) if isinstance(column, str) else whole("column", column, 0)
        if j >= len(self.names):
            raise OrthocubeError(f"column must be from 0 to {len(self.names) - 1}; got {j}.")
        if self._fit is None:
            return self._level_means(j)
        item, edge = self.inputs[j], 0.5 / min(self.n, 1000)
        if item.atoms is not None and item.atoms <= _CURVE_POINTS and item.edges is not None:
            u = (item.edges[:-1] + item.edges[1:]) / 2
        else:
            low, high = item.ppf([edge, 1 - edge])
            u = np.clip(item.cdf(np.linspace(low, high, _CURVE_POINTS)), edge, 1 - edge)
        if item.is_text:  # A fit knows nothing of a category in which no run worked.
            u = u[np.isin(item.ppf(u), self.values[np.isfinite(self.run_outputs), j])]
        if self._copula is not None:
            return item.ppf(u), self._copula.given(self._fit, j, u)
        return item.ppf(u), self._fit.effects.mean + self._fit.effects.main_effect(j, u)

    def _level_means(self, j: int) -> tuple[Floats, Floats] | None:
        if self.factors is None:
            return None
        levels = self.factors.levels[j]
        start, end = self.inputs[j].shares_of(levels.values)
        if self._weights is None or self.effects is None or not np.isclose(np.sum(end - start), 1):
            return levels.values, levels.means
        return levels.values, self.effects.mean + self.effects.main_effect(j, (start + end) / 2)

    @property
    def _everywhere(self) -> Floats:
        return even_points(SAMPLE, len(self.names)) if self._copula is None else self._copula.points()

    @cached_property
    def _fitted_values(self) -> tuple[Floats, Floats]:
        """At the runs, in the order of ``outputs``; and over the inputs' whole distribution."""
        assert self._fit is not None
        return self._fit(self._points[np.argsort(self.run_outputs)]), self._fit(self._everywhere)

    @cached_property
    def _simulated(self) -> tails.Simulated | None:
        """Only a fit that gave the best mean is trusted with the tails."""
        fit, best = self._fit, self.best
        if fit is None or best.basis == "average":
            return None
        ordered, grid = self.outputs, tails.Grid.of(self.outputs)
        is_continuous = [item.atoms is None for item in self.inputs]
        if fit.is_exact and is_gridded(self.values)[is_continuous].any():
            grid = None  # The outputs' even steps are those of the inputs' levels.
        if not fit.is_exact:
            if ordered[0] == ordered[1] or ordered[-2] == ordered[-1]:
                return None  # The runs pile up at a cap or a floor, through which a smooth fit passes.
            if grid is None and 2 * len(np.unique(ordered)) <= len(np.unique(self.values, axis=0)):
                return None  # The output has a few uneven steps, and the fit passes between them.
        outputs = np.sort(fit.with_scatter(self._everywhere))
        sizes = np.ones(len(outputs))
        if fit.basis.startswith("log-"):  # Its errors grow with the output, but small ones are not spared.
            sizes = np.maximum(np.abs(outputs) / np.sqrt(np.mean(outputs**2)), 0.5)
        local = fit.pattern.by_level[np.arange(len(outputs)) * len(fit.pattern.by_level) // len(outputs)]
        reach = student(fit.freedom) * fit.lasting * math.sqrt(fit.error) * np.maximum(sizes, local)
        return tails.Simulated(outputs, reach, fit.runs, best.basis, best.label, grid)

    def _summary(self) -> Summary:
        runs = (
            f"the {len(self.outputs):,} surviving runs of {self.n:,}" if self.failed else f"{self.n:,} runs"
        )
        spread = self.standard_deviation if self.interval is None else None
        mean, *ends = to_figures([self.mean, *(self.interval or ())], spread)
        title = f"Mean of {runs}: {mean} (the output {self.output})"
        notes = [f"{self.interval_label[0].upper()}{self.interval_label[1:]}."]
        is_fixed = self.is_constant and len(self.outputs) > 1 and not self.is_yes_or_no
        if is_fixed:
            notes = ["They all gave that value, so there is no interval."]
        elif ends:
            notes = [f"95 % interval: {' to '.join(ends)}, {self.interval_label}."]
        if self.best.basis != "average":
            title = f"Best estimate of the mean of {self.output}: {self.best!r}.\n{title}"
        if self.runs_to_halve is not None:
            notes.append(f"About {self.runs_to_halve:,} runs in all would halve the best interval.")
        rough = "The intervals are rough." if ends or self._indices else "The answer is rough."
        warnings = [*([rough] if self.is_rough and not is_fixed else []), *self.warnings]
        if (found := self._indices) is None:
            return Summary(title, notes=[*notes, f"Inputs: {listed(self.names, 40)}.", *warnings])
        if self.failed_where and self._fit is not None:
            caveat = f"These indices hold only if the fit does where runs failed ({self.failed_where})."
            notes.insert(0, caveat)
        if pairs := [finding for finding in self.findings if len(finding.inputs) == 2]:
            told = (
                f"{' × '.join(self.names[j] for j in f.inputs)} {f.share:.3f} ({_ends(f.interval)})"
                for f in pairs
            )
            notes.append(f"Pairs: {listed(told, 5)}.")
        if self.q_squared is not None:
            notes.append(f"Cross-validated Q² of the fit: {self.q_squared:.3f}.")
        columns = (
            self.names,
            found.first_order,
            found.first_order_interval,
            found.total,
            found.total_interval,
        )
        rows = [
            [name, f"{first:.3f}", _ends(first_ends), f"{total:.3f}", _ends(total_ends)]
            for name, first, first_ends, total, total_ends in zip(*columns, strict=True)
        ]
        table = [] if self.factors is None else repr(self.factors).splitlines()
        return Summary(
            title, ["input", "first order", "95 %", "total", "95 %"], rows, [*notes, *table, *warnings]
        )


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
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or math.isnan(value):
        raise OrthocubeError(f"{name} must be a number; got {value!r}.")
    return float(value)


@dataclass(frozen=True, eq=False, repr=False)
class Overview(Printable):
    """The inputs against several outputs.

    Attributes:
        analyses: one for each output.
    """

    analyses: tuple[Analysis, ...]

    @property
    def inputs(self) -> tuple[str, ...]:
        """Their names."""
        return self.analyses[0].names

    @property
    def outputs(self) -> tuple[str, ...]:
        """Their names."""
        return tuple(found.output for found in self.analyses)

    @property
    def first_order(self) -> Floats:
        """(outputs, inputs): the first-order indices; NaN for an output that has none."""
        unknown = np.full(len(self.inputs), np.nan)
        return np.array(
            [unknown if found.first_order is None else found.first_order for found in self.analyses]
        )

    def _summary(self) -> Summary:
        rows = [[name, *(_share(found, j) for found in self.analyses)] for j, name in enumerate(self.inputs)]
        notes = ["? marks an effect that the runs cannot tell from zero."]
        if rough := [found.output for found in self.analyses if found.is_rough]:
            notes.append(f"Rough: {listed(rough)}.")
        if guessed := [found.output for found in self.analyses if found.failed_where and found.fit_basis]:
            notes.append(f"Those of {listed(guessed)} hold only if the fit does where runs failed.")
        return Summary("First-order indices", ["input", *self.outputs], rows, notes)
