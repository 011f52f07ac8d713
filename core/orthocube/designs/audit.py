"""Check anyone's points: what they balance, where they do not, and how well they fill the cube."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, Ints, listed, read_only, unit_points
from orthocube._display import Summary
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs import measures, nets
from orthocube.designs.design import Balance, Design
from orthocube.designs.gains import Gains, gains, worst_in_words
from orthocube.designs.strata import balanced_cells, cells, decimals, tolerances
from orthocube.designs.underlying import underlying_array
from orthocube.notes import Note

_PRINTED_RUNS, _NOTED_INPUTS = 5_000, 5


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Balance):
    """What a set of points balances, and how well it fills the cube. Get one from `audit`.

    Each measure is computed when it is first read. Runs, inputs and strata count from 0 in attributes and
    from 1 in ``notes``. A measure that is undefined, such as the distance between the runs of a one-run
    design, is None.

    Attributes
    ----------
    points : ndarray
        (n, d) in the unit cube.
    strata : ndarray
        (n, d), which of its input's n strata each value is in.
    latin_inputs : tuple[bool, ...]
        For each input, whether every one of its n strata holds one run.
    tolerance : ndarray
        For each input, the rounding error that was allowed for.

    Examples
    --------
    >>> import orthocube as oc
    >>> found = oc.audit([[0.1, 0.2], [0.3, 0.8]])
    >>> found.latin_inputs, found.empty
    ((False, True), ((1,), ()))
    """

    points: Floats
    strata: Ints
    latin_inputs: tuple[bool, ...]
    tolerance: Floats

    @property
    def is_latin(self) -> bool:
        """Whether every input has one run in each of its n strata."""
        return all(self.latin_inputs)

    @cached_property
    def empty(self) -> tuple[tuple[int, ...], ...]:
        """For each input, the strata that hold no run."""
        return tuple(tuple(np.flatnonzero(self._counts(j) == 0).tolist()) for j in range(self.d))

    @cached_property
    def crowded(self) -> tuple[dict[int, tuple[int, ...]], ...]:
        """For each input, the strata that hold several runs, each with its runs."""
        found = []
        for j, strata in enumerate(self.strata.T):
            runs: dict[int, list[int]] = {}
            for run in np.flatnonzero(self._counts(j)[strata] > 1).tolist():
                runs.setdefault(int(strata[run]), []).append(run)
            found.append({stratum: tuple(runs[stratum]) for stratum in sorted(runs)})
        return tuple(found)

    @cached_property
    def array(self) -> OrthogonalArray | None:
        """The runs' cells on the finest grid where they have strength 2 or more; else None."""
        return underlying_array(self.points, self.tolerance)

    @cached_property
    def t_values(self) -> dict[int, int | None]:
        """For each base b with n = b^m and m ≥ 2, the smallest t for which the points are a (t, m, d)-net.

        It is None past 100,000 runs, and in a base whose count would pass 200 million steps.
        """
        return {base: nets.t_value(self.strata, base, m) for base, m in nets.exponents(self.n).items()}

    @property
    def t_base(self) -> int | None:
        """The base of ``t_value``: the smallest in which t is 0, or else the smallest of all."""
        return min(self.t_values, key=lambda base: self.t_values[base] != 0, default=None)

    @property
    def t_value(self) -> int | None:
        """The t-value in base ``t_base``. Lower is more uniform; any points have t ≤ m."""
        return None if self.t_base is None else self.t_values[self.t_base]

    @property
    def net_in_words(self) -> str:
        """A sentence on ``t_value``; nothing unless it says more than that each input alone is balanced."""
        if self.d == 1 or (t := self.t_value) is None or (base := self.t_base) is None:
            return ""
        m = nets.exponents(self.n)[base]
        boxes = f"every elementary box of volume 1/{base ** (m - t):,} holds {base**t:,} of the runs"
        told = f"Its t-value in base {base} is {t}: it is a ({t}, {m}, {self.d})-net, so {boxes}."
        return told if t < m - 1 else ""

    @cached_property
    def design(self) -> Design:
        """The points, unchanged, as a design that carries the guarantees found here."""
        return Design(self.points, array=self.array, is_latin=self.is_latin, notes=self.notes)

    @cached_property
    def correlations(self) -> Floats:
        """(d, d) Pearson correlations; NaN for an input that never varies."""
        return read_only(measures.correlations(self.points))

    @property
    def max_correlation(self) -> float | None:
        """The largest absolute correlation between two inputs."""
        return measures.largest_correlation(self.correlations)

    @cached_property
    def distances(self) -> Floats | None:
        """Each run's Euclidean distance to its nearest neighbour."""
        return measures.nearest_distances(self.points)

    @property
    def min_distance(self) -> float | None:
        """The distance between the two closest runs."""
        return None if self.distances is None else float(self.distances.min())

    @cached_property
    def maxpro(self) -> float | None:
        """The MaxPro criterion ψ. Lower is better spread in every projection; a tied value makes it inf."""
        return measures.maxpro(self.points)

    @cached_property
    def discrepancy(self) -> float:
        """The squared centred L2 discrepancy. Lower is more uniform."""
        return measures.squared_discrepancy(self.points)

    @cached_property
    def discrepancies(self) -> dict[str, float]:
        """The squared L2 discrepancies: ``"centered"``, ``"wrap-around"`` and ``"mixture"``."""
        return {kind: measures.squared_discrepancy(self.points, kind) for kind in measures.DISCREPANCIES}

    @cached_property
    def gains(self) -> Gains:
        """How much of each main effect, pair and triple the points leave; ``gains.worst(2)`` is a pair."""
        return gains(self.points)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """In words: the strata that break the Latin property, and any rounding."""
        broken = [j for j, latin in enumerate(self.latin_inputs) if not latin]
        notes = [self._fault(j) for j in broken[:_NOTED_INPUTS]]
        if rest := broken[_NOTED_INPUTS:]:
            notes.append(Note("not-latin", f"Also not Latin: input {listed(j + 1 for j in rest)}."))
        places = [decimals(column) for column in self.points.T]
        if self.tolerance.any():
            rounded = [p for p in places if p is not None]
            how = f"look rounded to {max(rounded)} decimals" if len(rounded) == self.d else "are rounded"
            allowed = f"rounding of up to {self.tolerance.max():.2g} across the boundary of a stratum"
            notes.append(Note("rounded", f"The values {how}; {allowed} was allowed for."))
        if any((p := places[j]) is not None and p > 1 and 10**p < 5 * self.n for j in broken):
            text = f"Some values have too few decimals to tell {self.n:,} strata apart"
            notes.append(Note("few-decimals", f"{text}; if they were rounded, check the unrounded ones."))
        return tuple(notes)

    def _counts(self, j: int) -> Ints:
        return np.bincount(self.strata[:, j], minlength=self.n)

    def _fault(self, j: int) -> Note:
        def name(strata: Ints) -> str:
            numbers = listed(strata + 1, 4)
            return f"stratum {numbers} is" if len(strata) == 1 else f"strata {numbers} are"

        counts = self._counts(j)
        crowded = np.flatnonzero(counts > 1)
        runs = np.flatnonzero(self.strata[:, j] == crowded[0])
        return Note(
            "not-latin",
            f"Input {j + 1} is not Latin: {name(np.flatnonzero(counts == 0))} empty and {name(crowded)} "
            f"crowded (runs {listed(runs + 1, 4)} share stratum {crowded[0] + 1}).",
        )

    def _summary(self) -> Summary:
        values: dict[str, object] = {"Latin": "yes" if self.is_latin else "no"}
        values["largest correlation"] = self.max_correlation
        if self.n <= _PRINTED_RUNS and self.n**2 * self.d <= measures.MAX_PAIR_WORK:
            values["underlying array"] = "none" if self.array is None else self.array.label
            values["smallest distance"] = self.min_distance
            for kind, value in self.discrepancies.items():
                values[f"squared {kind.replace('centered', 'centred')} discrepancy"] = value
            net = self.net_in_words
        else:
            net = "At this size .array, .t_value, .min_distance and .discrepancy are computed only when read."
        worst = self.gains.quick_worst([f"x{j + 1}" for j in range(self.d)])
        notes = list(filter(None, [*self.notes, net, worst_in_words(worst, self.d)]))
        rows = [(name, "undefined" if value is None else value) for name, value in values.items()]
        return Summary(f"Audit of {self.n:,} runs of {self.d} inputs", ("measure", "value"), rows, notes)


def audit(points: ArrayLike | Design, *, tolerance: ArrayLike | None = None) -> Audit:
    """Check whether points are Latin or have an array's balance, and measure how they fill the cube.

    Values on the boundaries of strata, such as k/n, pass. So does a Latin hypercube whose values were
    rounded, with a note.

    Parameters
    ----------
    points : array_like or Design
        (n, d) in the unit cube, or a design.
    tolerance : array_like, optional
        How far rounding may have moved the values, as one number or one for each input. By default it is read
        from their decimals; give it if they were rounded in other units.

    Returns
    -------
    Audit
        The strata, the underlying array, distances, correlations, discrepancies and gains.

    References
    ----------
    Hickernell, F. J. (1998). A generalized discrepancy and quadrature error bound. Mathematics of Computation
    67, 299–322.

    Joseph, V. R., Gul, E. and Ba, S. (2015). Maximum projection designs for computer experiments. Biometrika
    102, 371–380.

    Examples
    --------
    >>> import orthocube as oc
    >>> found = oc.audit(oc.sample("oa-lhs", n=25, d=3, rng=1).points.round(4))
    >>> found.is_latin, found.strength
    (True, 2)
    """
    values = read_only(unit_points(points).copy(order="F"))
    n, d = values.shape
    errors = tolerances(values, tolerance)
    strata = np.empty((n, d), dtype=np.int64, order="F")
    latin = []
    for j, column in enumerate(values.T):
        found = balanced_cells(column, n, float(errors[j]))
        strata[:, j] = cells(column, n) if found is None else found
        latin.append(found is not None)
    return Audit(values, read_only(strata), tuple(latin), read_only(errors))
