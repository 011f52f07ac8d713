"""A study's runs as an analysis sees them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orthocube._common import Bools, Floats, Ints, read_only
from orthocube.analysis.factorial import MOST_LEVELS
from orthocube.effects.dependent import SAMPLE, Copula
from orthocube.models.inputs import Input, real_values
from orthocube.surrogates import tuning
from orthocube.surrogates.axes import Axis, axis_of
from orthocube.surrogates.candidate import even_points


@dataclass(frozen=True, eq=False)
class Runs:
    """The points in the unit cube, with what is known of the inputs.

    Attributes:
        is_assumed: which inputs had no stated distribution, and so have the runs' own.
        copula: the inputs' dependence, if they have any.
    """

    points: Floats
    inputs: tuple[Input, ...]
    is_assumed: Bools
    copula: Copula | None = None

    @classmethod
    def of(cls, points: Floats, inputs: Sequence[Input], assumed: Sequence[str]) -> "Runs":
        """These runs, with their empirical distribution for each input that ``assumed`` names."""
        points, inputs = points.copy(), list(inputs)
        is_assumed = np.array([i.name in assumed for i in inputs])
        for j in np.flatnonzero(is_assumed).tolist():
            inputs[j], points[:, j] = _empirical(inputs[j], points[:, j])
        return cls(points, tuple(inputs), is_assumed)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The inputs' names."""
        return tuple(item.name for item in self.inputs)

    @property
    def is_discrete(self) -> Bools:
        """Which inputs are categories or counts."""
        return np.array([item.atoms is not None for item in self.inputs])

    @property
    def is_grid(self) -> bool:
        """Whether the values of some continuous input recur, twice or more on average."""
        return bool(np.any(~self.is_discrete & (2 * self.levels <= len(self.points))))

    @cached_property
    def values(self) -> Floats:
        """The points in the inputs' own units."""
        return read_only(real_values(self.inputs, self.points))

    @cached_property
    def levels(self) -> Ints:
        """How many different values each input has."""
        return np.array([len(np.unique(x)) for x in self.values.T])

    @cached_property
    def axes(self) -> list[Axis]:
        """The inputs as a fit sees them. Numbers are unordered only if stated as categories and run often."""
        parts = zip(self.inputs, self.points.T, self.is_assumed, strict=True)
        return [axis_of(i, i.is_text or bool(i.labels and not (own or is_thin(i, u)))) for i, u, own in parts]

    @property
    def everywhere(self) -> Floats:
        """A large, even sample of the inputs, in the unit cube."""
        return even_points(SAMPLE, len(self.names)) if self.copula is None else self.copula.points()


def is_thin(item: Input, u: Floats) -> bool:
    """Whether some label has too few of these runs; for a count, whether too few differ from its mode."""
    counts = np.unique(item.ppf(u), return_counts=True)[1]
    fewest = counts.min() * (len(counts) == item.atoms) if item.labels else len(u) - counts.max()
    return bool(fewest < tuning.RUNS_EACH)


def _empirical(placeholder: Input, u: Floats) -> tuple[Input, Floats]:
    """The empirical distribution of the values ``placeholder.ppf(u)``, and each run's mid-rank in it.

    Words and a factor's levels become categories, weighted by their counts. Other numbers become a
    quantile function through the sorted values, which never leaves their range.
    """
    x, n = placeholder.ppf(u), len(u)
    levels, which, counts = np.unique(x, return_inverse=True, return_counts=True)
    if len(levels) == 1:  # No distribution has a single value, and these runs show no effect of it.
        return placeholder, u
    ranks = ((np.cumsum(counts) - counts / 2) / n)[which]
    if placeholder.is_text or len(levels) <= min(MOST_LEVELS, n // 2):
        labels = [placeholder.parameters[int(k)] for k in levels] if placeholder.is_text else levels.tolist()
        return Input(placeholder.name, "categories", labels, counts, unit=placeholder.unit), ranks
    table = np.column_stack([[0, *(np.arange(n) + 0.5) / n, 1], np.pad(np.sort(x), 1, "edge")])
    return Input(placeholder.name, "quantiles", table.ravel().tolist(), unit=placeholder.unit), ranks
