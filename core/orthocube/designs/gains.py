"""How much of each main effect, pair and triple of inputs a design leaves, where random runs leave 1."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, Seed, generator, listed, read_only, takes_rng, unit_points, whole
from orthocube._display import Printable, Summary
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.design import Design
from orthocube.designs.kernel import AveragePairs, Blocks, DrawnPairs
from orthocube.designs.method import Method
from orthocube.designs.methods import Sampler
from orthocube.designs.plan import make_plan
from orthocube.errors import LimitError, OrthocubeError

_MOST_WORK, _QUICK_WORK = 500_000_000_000, 10_000_000_000
"""In the steps of ``Gains._work``: about a minute, and about a second."""
_MOST_WAVES = 256


class Gains(Printable):
    """The gains of a design, or of a method's average draw. Each is computed when it is first read.

    The gain of a set of inputs is the squared error of the mean of a typical smooth effect of exactly those
    inputs, relative to random runs: 0 cancels the effect, 1 is as good as random, and more is worse.
    Inputs count from 0, and may also be given by name.

    Attributes
    ----------
    n, d : int
        The numbers of runs and inputs.
    names : tuple of str
        A DataFrame's column names, or else x1, x2, ...
    draws : int or None
        How many designs were averaged; 1 for given points, and None if the average is exact.

    Examples
    --------
    >>> import orthocube as oc
    >>> found = oc.gains("sobol", n=64, d=4)
    >>> found.main.shape, found.pairs.shape, found.draws
    ((4,), (4, 4), None)
    """

    def __init__(self, runs: DrawnPairs | AveragePairs, names: Sequence[str] = ()) -> None:
        self._runs, self.n, self.d, self.draws = runs, runs.n, runs.d, runs.draws
        self.names = tuple(names or (f"x{j + 1}" for j in range(self.d)))

    @property
    def main(self) -> Floats:
        """(d,): the gain of each input alone."""
        return self.pairs.diagonal()

    @cached_property
    def pairs(self) -> Floats:
        """(d, d): the gain of each pair of inputs, with ``main`` on the diagonal."""
        main, pairs = np.zeros(self.d), np.zeros((self.d, self.d))
        for kernel, weights in self._blocks(range(self.d), math.comb(self.d, 2)):
            weighted = kernel * weights
            main += np.ones(len(kernel)) @ weighted  # Several times faster than a sum down short rows.
            pairs += weighted.T @ kernel
        np.fill_diagonal(pairs, main)
        return read_only(np.maximum(pairs + pairs.T, 0) / 2)

    def of(self, inputs: Sequence[int | str]) -> float:
        """Compute the gain of one set of inputs.

        Parameters
        ----------
        inputs : sequence of int or str
            Different inputs, by name or from 0, such as ``(0, 2, 5)``.

        Returns
        -------
        float
            The gain, where random runs average 1.

        Examples
        --------
        >>> import orthocube as oc
        >>> round(oc.gains("random", n=10, d=3).of((0, 2)), 6)
        1.0
        """
        chosen = self._inputs(inputs)
        return self._mean_product(chosen, len(chosen))

    def mean(self, order: int) -> float:
        """Average the gains of all sets of a given number of inputs.

        Parameters
        ----------
        order : int
            The number of inputs in each set.

        Returns
        -------
        float
            The mean gain, where random runs average 1.

        Examples
        --------
        >>> import orthocube as oc
        >>> round(oc.gains("lhs", n=10, d=3).mean(1), 3)
        0.1
        """
        if (order := whole("order", order, high=self.d)) > 2:
            return self._mean_product(range(self.d), order)
        return float(np.mean(self.main if order == 1 else self.pairs[np.triu_indices(self.d, 1)]))

    def worst(self, order: int) -> tuple[tuple[int, ...], float]:
        """Find the set of inputs with the largest gain.

        Parameters
        ----------
        order : int
            The number of inputs in the set: 1, 2 or 3.

        Returns
        -------
        tuple
            The inputs, from 0, and their gain.

        Examples
        --------
        >>> import orthocube as oc
        >>> found = oc.gains("sobol", n=64, d=4)
        >>> inputs, gain = found.worst(2)
        >>> inputs, round(gain, 3)
        ((0, 3), 0.279)
        """
        if whole("order", order, high=min(self.d, 3)) == 3:
            return self._worst_triple
        table = self.main if order == 1 else np.where(np.tri(self.d), -1, self.pairs)
        inputs = _first_largest(table)
        return inputs, float(table[inputs])

    def quick_worst(self, names: Sequence[str]) -> dict[tuple[str, ...], float]:
        """Find the worst pair and triple, leaving out any that would take over about a second.

        Parameters
        ----------
        names : sequence of str
            The inputs' names, in order.

        Returns
        -------
        dict
            Each set's gain, keyed by its inputs' names.

        Examples
        --------
        >>> import orthocube as oc
        >>> found = oc.gains("sobol", n=64, d=4)
        >>> list(found.quick_worst(["a", "b", "c", "d"]))
        [('a', 'd'), ('a', 'b', 'd')]
        """
        found = map(self.worst, self._quick_orders()[1:])
        return {tuple(names[j] for j in inputs): gain for inputs, gain in found}

    def spectrum(self, i: int | str, j: int | str, waves: int = 32) -> Floats:
        """Split the gain of a pair of inputs by frequency.

        The pair's gain is the sum of the entries over all k, l ≥ 1, with weights 36 / (π² k l)².

        Parameters
        ----------
        i : int or str
            The first input, by name or from 0.
        j : int or str
            The second input.
        waves : int, default 32
            The number of frequencies along each input, up to 256.

        Returns
        -------
        ndarray
            (waves, waves). Entry [k, l] is the squared error on cos(πk xᵢ) cos(πl xⱼ), relative to random
            runs. [0, 0] is NaN.

        Examples
        --------
        >>> import orthocube as oc
        >>> found = oc.gains("sobol", n=64, d=4)
        >>> found.spectrum(0, 1, waves=8).shape
        (8, 8)
        """
        i, j = self._inputs((i, j))
        found = np.maximum(self._runs.spectrum(i, j, whole("waves", waves, high=_MOST_WAVES)), 0)
        found[0, 0] = np.nan
        return found

    @cached_property
    def _worst_triple(self) -> tuple[tuple[int, ...], float]:
        """One matrix product for each middle input. Single precision ranks them, in half the time."""
        blocks = self._blocks(range(self.d), math.comb(self.d, 3))
        tables = {j: np.zeros((j, self.d - j - 1)) for j in range(1, self.d - 1)}
        for block, weights in blocks:
            kernel, weighted = (part.T.astype(np.float32, order="C") for part in (block, block * weights))
            for j, table in tables.items():
                table += (kernel[:j] * weighted[j]) @ kernel[j + 1 :].T
        j = max(tables, key=lambda j: round(tables[j].max(), 5))
        i, k = _first_largest(tables[j].round(5))
        return (i, j, j + 1 + k), self.of((i, j, j + 1 + k))

    def _mean_product(self, inputs: Sequence[int], order: int) -> float:
        """Elementary symmetric sums give the total over all sets without listing them."""
        total = 0.0
        for kernel, weights in self._blocks(inputs, 20 * order * len(inputs)):
            sums = np.zeros((order + 1, len(kernel)))
            sums[0] = np.ravel(weights)
            for column in kernel.T:
                sums[1:] += sums[:-1] * column
            total += sums[-1].sum()
        return max(float(total), 0.0) / math.comb(len(inputs), order)

    def _inputs(self, inputs: Sequence[int | str]) -> list[int]:
        given = np.array(inputs, dtype=object).ravel().tolist()
        chosen = [self.names.index(j) if j in self.names else whole("index", j, low=0) for j in given]
        if not 0 < len(chosen) == len({*chosen} & {*range(self.d)}):
            raise OrthocubeError(f"inputs must be one or more different indices below {self.d}; got {given}.")
        return chosen

    def _work(self, inputs: int, sets: int) -> int:
        """K costs about 50 steps of a matrix product. The floor on the pairs bounds the memory for sets."""
        return max(self._runs.count, 50_000) * (50 * inputs + sets)

    def _blocks(self, inputs: Sequence[int], sets: int) -> Blocks:
        if (work := self._work(len(inputs), sets)) > _MOST_WORK:
            raise LimitError(
                f"These gains of {self.n:,} runs of {self.d} inputs take {work:.2g} steps, which is past the "
                f"limit of {_MOST_WORK:.0g}; use fewer runs, inputs or draws."
            )
        return self._runs.blocks(inputs)

    def _quick_orders(self) -> list[int]:
        """Of 1, 2 and 3. Main effects come with the pairs."""
        orders = (1, 2, 3)[: self.d]
        return [k for k in orders if self._work(self.d, math.comb(self.d, max(k, 2))) < _QUICK_WORK]

    def _summary(self) -> Summary:
        worst = {order: self.worst(order) for order in self._quick_orders()}
        rows = [(k, self.mean(k), gain, listed(self.names[j] for j in at)) for k, (at, gain) in worst.items()]
        title = f"Gains of {self.n:,} runs of {self.d} inputs, where random runs average 1"
        slow = ["At this size, other gains are computed only when read."] * (len(rows) < min(self.d, 3))
        return Summary(title, ("order", "mean", "worst", "inputs") if rows else (), rows, slow)


def _first_largest(table: Floats) -> tuple[int, ...]:
    """The index of the largest entry. Rounding error does not break a tie."""
    return tuple(np.argwhere(table >= table.max() - 1e-10)[0].tolist())


def worst_in_words(worst: Mapping[tuple[str, ...], float], d: int, among: str = "") -> str:
    """One sentence on the ``quick_worst`` of d inputs; nothing if there is no pair."""
    found = " and ".join(
        f"the {'only' if len(names) == d else 'worst'} {kind} is {listed(names)} ({100 * gain:,.1f} %)"
        for kind, (names, gain) in zip(("pair", "triple"), worst.items(), strict=False)
    )
    slow = f"the worst {'triple' if found else 'pair'} is slow to find at this size, and is left to oc.gains"
    parts = [found] * bool(found) + [slow] * (len(worst) < min(d - 1, 2))
    told = f"By gain{among}, where random runs average 100 % and less is better, {'; '.join(parts)}."
    return told if d > 1 else ""


@takes_rng
def gains(
    design: ArrayLike | Design | Sampler,
    n: int | None = None,
    d: int | None = None,
    *,
    draws: int = 60,
    rng: Seed = None,
    array: OrthogonalArray | None = None,
    strength: int | None = None,
    centered: bool = False,
    per_cell: int = 1,
    slices: int = 4,
    tent: bool = False,
    z: Sequence[int] | None = None,
) -> Gains:
    """Measure how much of each main effect, pair and triple a design leaves, where random runs leave 1.

    The gain of a set u of inputs is Σ_i Σ_k Π_{j in u} K(x_ij, x_kj) / n, over all runs i and k, where
    K(x, y) = 2 + 3(x² + y²) − 6 max(x, y). It is that projection's own term in a generalised L2 discrepancy.

    Parameters
    ----------
    design : array_like, Design, str, Method or callable
        (n, d) points in the unit cube; a DataFrame's columns keep their names. Or a method or a sampler,
        as in ``sample``, for its average draw.
    n, d : int, optional
        A method's runs and inputs.
    draws : int, default 60
        How many designs to average where there is no exact average: for a sampler of your own, and for
        an array whose rows match in too many patterns to count.
    rng : int or numpy.random.Generator, optional
        The seed of those designs.
    array : OrthogonalArray, optional
        The array of ``"oa"`` or ``"oa-lhs"``. By default, the one of n rows with the most levels.
    strength : int, optional
        The strength of that default array: 2 unless given, or 1 if d is 1.
    centered : bool, default False
        Put each run at the centre of its cell. A method with no cells ignores this.
    per_cell : int, default 1
        The runs in each cell of a ``"stratified"`` grid.
    slices : int, default 4
        The number of Latin hypercubes that make up a ``"sliced-lhs"``.
    tent : bool, default False
        Fold a ``"lattice"`` by the tent, 1 − |2x − 1|.
    z : sequence of int, optional
        The generating vector of a ``"lattice"``. By default it is built component by component.

    Returns
    -------
    Gains
        It computes each gain when that is read, and raises ``LimitError`` if that would take minutes.

    References
    ----------
    Hickernell, F. J. (1998). A generalized discrepancy and quadrature error bound. Mathematics of
    Computation 67, 299–322.

    Examples
    --------
    >>> import orthocube as oc
    >>> inputs, gain = oc.gains("sobol", n=128, d=20).worst(2)
    >>> inputs, round(gain, 1)
    ((18, 19), 8.1)
    >>> oc.gains([[0.25], [0.75]]).main
    array([0.25])
    """
    from orthocube.designs.sampling import draw  # That module audits designs, and an audit has gains.

    if isinstance(design, str | Method) or callable(design):
        plan = make_plan(design, n, d, array, strength, centered, per_cell, slices, tent, z)
        draws, rng = whole("draws", draws), generator(rng)
        if plan.method.is_predictable:
            with suppress(LimitError):  # The rows of some arrays match in too many patterns to count.
                return Gains(AveragePairs(plan))
        return Gains(DrawnPairs(draw(plan, draws, rng)))
    is_default = (centered, per_cell, slices, tent) == (False, 1, 4, False)
    if not is_default or any(option is not None for option in (n, d, array, strength, z)):
        raise OrthocubeError("n, d and a method's options apply only to a method; drop them for points.")
    labels = list(getattr(design, "columns", ()))
    names = labels if all(isinstance(label, str) for label in labels) else ()
    return Gains(DrawnPairs(unit_points(design)[None].copy()), names)
