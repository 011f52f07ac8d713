"""Improve a design by exchanges that keep it Latin and keep its strength."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, Ints, Progress, Seed, callback, choose, generator, is_real, takes_rng
from orthocube.designs.audit import audit
from orthocube.designs.criteria import CRITERIA, Criterion, Term
from orthocube.designs.design import Design, Step
from orthocube.designs.methods import structure_lost, structured_by
from orthocube.designs.strata import array_cells
from orthocube.errors import LimitError, OrthocubeError
from orthocube.notes import Note

MAX_OPTIMIZED_RUNS = 10_000
MAX_EFFORT = 100
_REPORTS = 50
_Watch = Callable[[Floats], object]


@takes_rng
def optimize(
    design: Design | ArrayLike,
    *,
    criterion: str = "maximin",
    rng: Seed = None,
    effort: float = 1.0,
    progress: Progress | None = None,
    watch: Callable[[Floats], Any] | None = None,
) -> Design:
    """Improve a design by simulated annealing, keeping it Latin and keeping its strength.

    Every input keeps its values. They are exchanged between runs in the same stratum of the array, or between
    whole strata, so the array's balance survives, as do slices and a strong array's grids. The ``fixed`` runs
    of an extended design do not move.

    The result is no longer a random draw: its mean may be biased, and predicted variances do not apply.

    Parameters
    ----------
    design : Design or array_like
        A design, or points in the unit cube; up to 10,000 runs.
    criterion : str, default "maximin"
        ``"maximin"`` raises the smallest distance between runs, ``"maxpro"`` keeps runs apart in every
        projection, ``"discrepancy"`` lowers the centred L2 discrepancy, and ``"correlation"`` lowers the
        correlations between inputs. ``"orthogonal-maximin"`` raises the smallest distance × (1 − the largest
        correlation)⁵.
    rng : int or numpy.random.Generator, optional
        A seed or generator. The same seed gives the same design, however busy the machine.
    effort : float, default 1.0
        Multiplies the length of the search; up to 100.
    progress : callable, optional
        Called with the share of the work that is done.
    watch : callable, optional
        Called with a copy of the points each time that the search finds better ones.

    Returns
    -------
    Design
        A design that is at least as good by ``criterion``. Its ``notes`` say what changed.

    References
    ----------
    Joseph, V. R., Gul, E. and Ba, S. (2015). Maximum projection designs for computer experiments. Biometrika
    102, 371–380.

    Hickernell, F. J. (1998). A generalized discrepancy and quadrature error bound. Mathematics of Computation
    67, 299–322.

    Examples
    --------
    >>> import orthocube as oc
    >>> design = oc.sample("lhs", n=10, d=2, rng=1)
    >>> better = oc.optimize(design, rng=1, effort=0.2)
    >>> better.is_latin, oc.audit(better).min_distance > oc.audit(design).min_distance
    (True, True)
    """
    kind = choose("criterion", criterion, CRITERIA)
    if not (is_real(effort) and 0 < effort <= MAX_EFFORT):
        raise OrthocubeError(f"effort must be a number above 0 and up to {MAX_EFFORT}; got {effort!r}.")
    random, report, show = generator(rng), callback("progress", progress), callback("watch", watch)
    source = design if isinstance(design, Design) else audit(design)
    if source.n > MAX_OPTIMIZED_RUNS:
        raise LimitError(f"optimize takes up to {MAX_OPTIMIZED_RUNS:,} runs; got {source.n:,}. Use fewer.")
    start = source if isinstance(source, Design) else source.design

    report(0.0)
    points = start.points
    if start.n - start.fixed > 1 and start.d > 1:
        points = _improved(start, kind, float(effort), random, report, lambda better: show(better.copy()))
    report(1.0)
    if np.array_equal(points, start.points):
        note = Note("not-improved", f"No exchange improved the {criterion} criterion.")
        return replace(start, notes=(*start.notes, note))
    text = (
        f"Optimised for {criterion}. It is no longer a random draw, so its mean is not guaranteed "
        "to be unbiased and predicted variances do not apply."
    )
    notes = [Note("optimized", text), *(structure_lost(start) if _exchangeable(start) is None else ())]
    return start._changed(Step("optimized", start.n, criterion), notes, points=points)


def _exchangeable(design: Design) -> Ints | None:
    method = structured_by(design)
    return method._exchangeable(design) if method and method._exchangeable else None


def _improved(
    start: Design,
    kind: type[Criterion],
    effort: float,
    random: np.random.Generator,
    report: Progress,
    found: _Watch,
) -> Floats:
    n, d, fixed = start.n, start.d, start.fixed
    points = start.points.copy(order="F")
    strata = np.zeros((n, d), dtype=np.int64)
    if (labels := _exchangeable(start)) is not None:
        strata = labels
    elif start.array is not None:
        strata = array_cells(points, start.array.levels)
        # A column with a level for every run is only Latin, which any exchange keeps.
        strata[:, np.array(start.array.levels) == n] = 0
        # Every stratum holds some of any fixed runs, so whole strata cannot then move.
        if not fixed and (trials := int(effort * min(10 * d, 2e7 / (n * n * d)))):
            _exchange_strata(points, strata, kind, trials, random, found)
    criterion = kind(points, fixed)
    m = min(criterion.block, n - fixed)
    best, least, change = points.copy(), criterion.rescore(points, 0.0), 0.0
    steps = math.ceil(effort * criterion.steps())
    # Steps uphill pay only if the search will come back to each value many times.
    temperature = min(criterion.temperature, steps * m / (n * d) / 40)
    for step in range(1, steps + 1):
        j, crowding = step % d, criterion.crowding
        order = _order(strata[:, j], random.random(n) if crowding is None else -crowding, fixed)
        rows, terms = order[:m], criterion.terms(points[order], j, m)
        for _ in range(criterion.passes):
            moved, delta = _exchange(terms, strata[rows, j], temperature * (1 - step / steps), random)
            points[rows, j] = points[rows[moved], j]
            change += delta
        if crowding is not None:
            crowding[rows] = np.einsum("ik,ik->i", *terms[0])
        # A score visits every pair of runs, so it waits until the steps have done as much.
        is_due = step % (n // criterion.block) == 0 or step == steps
        if is_due and (score := criterion.rescore(points, change)) < least - 1e-12 * abs(least):
            best[:], least = points, score
            found(best)
        if step % (1 + steps // _REPORTS) == 0:
            report(step / steps)
    return best


def _order(strata: Ints, turns: Floats, fixed: int) -> Ints:
    """Sort the runs by their turns, keeping together those of a stratum. Fixed runs come last."""
    first = np.full(len(strata), np.inf)
    np.minimum.at(first, strata[fixed:], turns[fixed:])
    return np.lexsort((turns, strata, first[strata], np.arange(len(strata)) < fixed))


def _exchange(
    terms: list[Term], strata: Ints, temperature: float, random: np.random.Generator
) -> tuple[Ints, float]:
    """Anneal one block: find each exchange's change in energy by a matrix product, and accept the small ones.

    A run takes part in one exchange at most. Returns whose value each run takes and the change in
    energy, and brings ``terms`` up to date.
    """
    m = len(strata)
    half, moved, change = np.zeros((m, m)), np.arange(m), 0.0
    for others, own in terms:
        others[moved, moved] = own[moved, moved] = 0
        half += others @ own.T + others[:, :m] * own[:, :m]
    half -= half.diagonal()[:, None]
    deltas = np.where(strata[:, None] == strata, half + half.T, np.inf)
    deltas[moved, moved] = np.inf
    # The temperature follows a typical run's best exchange, so it suits an energy of any scale.
    smallest = np.sort(deltas.min(axis=1))
    typical = smallest[np.count_nonzero(smallest < np.inf) // 2]
    allowance = temperature * (typical if 0 < typical < np.inf else 0) * random.standard_exponential((m, m))
    deltas -= allowance
    margins = deltas.min(axis=1)
    for a in np.argsort(margins)[: np.count_nonzero(margins < 0)].tolist():
        if moved[a] != a or deltas[a, b := int(deltas[a].argmin())] >= 0:
            continue
        # The exchanges made since the matrix product have changed this one's effect.
        delta = sum((u[a] - u[b]) @ (v[b] - v[a]) + 2 * u[a, b] * v[a, b] for u, v in terms)
        if delta < allowance[a, b]:
            moved[a], moved[b] = b, a
            deltas[:, a] = deltas[:, b] = np.inf
            change += delta
            for _, own in terms:
                own[:, a], own[:, b] = own[:, b], own[:, a].copy()
    for _, own in terms:
        own[:] = own[moved]
    return moved, change


def _exchange_strata(
    points: Floats,
    strata: Ints,
    kind: type[Criterion],
    trials: int,
    random: np.random.Generator,
    found: _Watch,
) -> None:
    """Swap two symbols of a column wherever that helps; a centred array allows no other move."""
    measure = kind(points).score
    least = measure(points)
    for j in random.integers(points.shape[1], size=trials):
        symbols = random.choice(strata[:, j], size=2)
        first, second = (np.flatnonzero(strata[:, j] == symbol) for symbol in symbols)
        if symbols[0] == symbols[1] or len(first) != len(second):
            continue
        rows, swapped = np.concatenate([first, second]), np.concatenate([second, first])
        trial = points.copy()
        trial[rows, j] = points[swapped, j]
        if (score := measure(trial)) < least - 1e-12 * abs(least):
            least, points[:], strata[rows, j] = score, trial, strata[swapped, j]
            found(points)
