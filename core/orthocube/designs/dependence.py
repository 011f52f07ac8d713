"""Latin hypercubes for dependent inputs: by rank correlation, or by the ranks of a joint sample."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from orthocube._common import (
    Floats,
    Ints,
    Seed,
    are_positions,
    floats,
    generator,
    listed,
    named_columns,
    takes_rng,
)
from orthocube.designs.audit import audit
from orthocube.designs.design import Design, Step
from orthocube.designs.measures import correlations
from orthocube.designs.methods import structure_lost
from orthocube.errors import OrthocubeError
from orthocube.notes import Note

_TINY = 1e-8
_ROUNDS = 30
_CLOSE = 0.05


@takes_rng
def induce_correlation(
    design: Design | ArrayLike,
    matrix: ArrayLike | Mapping[Any, Any],
    *,
    rng: Seed = None,
    names: Sequence[str] | None = None,
) -> Design:
    """Reorder each input's values so that their rank correlations come close to ``matrix``.

    Every input keeps its values, so a Latin design stays Latin; the balance of pairs is lost. This is the
    method of Iman and Conover, repeated to correct the error of its first pass. The ``fixed`` runs of an
    extended design do not move.

    Parameters
    ----------
    design : Design or array_like
        A design, or points in the unit cube.
    matrix : array_like or mapping
        The (d, d) Spearman correlations wanted. A DataFrame, or a mapping such as ``{("a", "b"): 0.5}``, is
        matched to the inputs by name.
    rng : int or numpy.random.Generator, optional
        A seed or generator.
    names : sequence of str, optional
        The inputs' names, in column order; by default the columns of a DataFrame of points.

    Returns
    -------
    Design
        The reordered runs. Its ``notes`` say how close the correlations are.

    References
    ----------
    Iman, R. L. and Conover, W. J. (1982). A distribution-free approach to inducing rank correlation among
    input variables. Communications in Statistics B 11, 311–334.

    Examples
    --------
    >>> import orthocube as oc
    >>> design = oc.sample("lhs", n=100, d=2, rng=1)
    >>> tied = oc.induce_correlation(design, [[1, 0.7], [0.7, 1]], rng=1)
    >>> tied.is_latin, round(oc.audit(tied).max_correlation, 1)
    (True, 0.7)
    """
    start = design if isinstance(design, Design) else audit(design).design
    fixed, n, d = start.fixed, start.n - start.fixed, start.d
    target = correlation_matrix(_in_column_order(matrix, design, names, d), d)
    random = generator(rng)
    # An input correlated ±1 with an earlier one follows that input's ranks.
    leader = np.argmax(np.abs(target) > 1 - _TINY, axis=0)
    free, source = np.unique(leader, return_inverse=True)
    if n <= len(free):
        least = fixed + len(free) + 1
        raise OrthocubeError(f"n={start.n} is too small to correlate {d} inputs; use at least {least} runs.")
    ranks = _ranks_with_correlation(n, target[np.ix_(free, free)], random)[:, source]
    ranks = np.where(target[leader, np.arange(d)] < 0, n - 1 - ranks, ranks)
    points = start.points.copy()
    points[fixed:] = np.take_along_axis(np.sort(points[fixed:], axis=0), ranks, axis=0)

    notes = [*_notes(start, _largest_error(points, target)), *structure_lost(start)]
    return start._changed(Step("correlated", start.n), notes, points=points, array=None, options={})


def _notes(start: Design, error: float) -> Iterator[Note]:
    text = f"Reordered towards the target rank correlations (largest miss {error:.3f})."
    yield Note("correlated", f"{text} Variances predicted for independent inputs do not apply.")
    if error > _CLOSE:
        unmoved = f"the first {start.fixed:,} runs were not moved"
        why = unmoved if start.fixed else "more runs, or more distinct values, would help"
        yield Note("correlation-missed", f"The target is missed by over {_CLOSE}; {why}.", is_warning=True)
    if start.strength > 1:
        yield Note("balance-lost", f"Each input keeps its values, but strength {start.strength} is lost.")


def _in_column_order(matrix: Any, points: Any, names: Sequence[str] | None, d: int) -> Floats:
    if names is None and (columns := named_columns(points)) is not None and not are_positions(columns):
        names = list(columns)
    if names is not None:
        if np.shape(names) != (d,) or len(set(names)) != d:
            raise OrthocubeError(f"names must be {d} different names, one for each column; got {names!r}.")
        return by_name(matrix, [str(name) for name in names])
    entries = _labelled_entries(matrix)
    labels = list(dict.fromkeys(second for _, second in entries or ()))
    for default in ([f"x{j + 1}" for j in range(d)], [str(j) for j in range(d)]):
        if {name for pair in entries or () for name in pair} <= set(default):
            return by_name(matrix, default)
    way_out = "pass names=[...] in the order of the design's columns"
    if isinstance(matrix, Mapping) or len(labels) != d:
        raise OrthocubeError(f"The correlations have names, but the design's columns have none; {way_out}.")
    warnings.warn(
        f"The design's columns have no names, so they were taken to be {listed(labels)}; {way_out}.",
        stacklevel=4,
    )
    return by_name(matrix, labels)


def by_name(matrix: Any, names: Sequence[str]) -> Floats:
    """Return correlations as a (d, d) matrix in the order of ``names``. One with no labels is left as it is.

    Labels are those of a DataFrame, or the keys of ``{("a", "b"): 0.5}`` or ``{"a": {"b": 0.5}}``.
    Their case is ignored. Pairs that they leave out are uncorrelated.
    """
    entries = _labelled_entries(matrix, names)
    if entries is None:
        return floats("matrix", matrix)
    place, spelt = {name: j for j, name in enumerate(names)}, {name.casefold(): name for name in names}
    labels = {x: x if x in place else spelt.get(x.casefold(), x) for pair in entries for x in pair}
    entries = {(labels[first], labels[second]): value for (first, second), value in entries.items()}
    if unknown := list(dict.fromkeys(name for pair in entries for name in pair if name not in place)):
        raise OrthocubeError(
            f"The correlations name {listed(map(repr, unknown))}, but the inputs that vary are "
            f"{listed(names)}; correct the labels."
        )
    ordered = np.eye(len(names))
    for (first, second), value in entries.items():
        ordered[place[first], place[second]] = value
        ordered[place[second], place[first]] = entries.get((second, first), value)
    return ordered


def _labelled_entries(matrix: Any, names: Sequence[str] = ()) -> dict[tuple[str, str], float] | None:
    """Each labelled pair's correlation; None if the matrix has no labels."""
    if isinstance(matrix, Mapping):
        if all(isinstance(row, Mapping) for row in matrix.values()):
            matrix = {(first, second): x for first, row in matrix.items() for second, x in row.items()}
        values = floats("matrix", list(matrix.values()))
        if values.ndim != 1 or not all(isinstance(key, tuple) and len(key) == 2 for key in matrix):
            raise OrthocubeError("Give each correlation under a pair of names, as in {('a', 'b'): 0.5}.")
        return {(str(a), str(b)): float(x) for (a, b), x in zip(matrix, values, strict=True)}
    columns = named_columns(matrix)
    if columns is None or (are_positions(columns) and not set(columns) <= set(names)):
        return None
    rows = [str(label) for label in getattr(matrix, "index", columns)]
    if are_positions(rows) and set(rows) != set(columns):
        rows = list(columns)
    if sorted(rows) != sorted(columns) or any(len(column) != len(rows) for column in columns.values()):
        raise OrthocubeError("A labelled correlation matrix needs the same names on its rows and columns.")
    return {
        (row, name): float(x)
        for name, column in columns.items()
        for row, x in zip(rows, floats("matrix", column), strict=True)
    }


def correlation_matrix(matrix: ArrayLike, d: int) -> Floats:
    """Return ``matrix`` as floats, having checked that some d inputs can have these correlations."""
    target = floats("matrix", matrix)
    if target.shape != (d, d):
        raise OrthocubeError(f"matrix must be {d} × {d}, a row for each input; got shape {target.shape}.")
    if not np.all(np.abs(target) <= 1 + _TINY):
        raise OrthocubeError("Correlations must be numbers from -1 to 1; check the entries of matrix.")
    if np.abs(np.diag(target) - 1).max() > _TINY:
        raise OrthocubeError("matrix must have 1 all along its diagonal: each input agrees with itself.")
    for i, j in np.argwhere(np.abs(target - target.T) > _TINY):
        both = f"{target[i, j]:g} and {target[j, i]:g}"
        raise OrthocubeError(f"matrix must be symmetric, but inputs {i + 1} and {j + 1} have both {both}.")
    lowest = np.linalg.eigvalsh(target)[0]
    if lowest < -_TINY:
        raise OrthocubeError(
            "No inputs can have all of these correlations at once: they contradict one another. "
            f"Weaken them; multiplying each by {np.floor(100 / (1 - lowest)) / 100:g} would do."
        )
    return target


def _ranks(values: Floats) -> Ints:
    return np.argsort(np.argsort(values, axis=0, kind="stable"), axis=0)


def _power(matrix: Floats, exponent: float) -> Floats:
    """Raise a symmetric matrix to a power, leaving out directions in which it is not positive."""
    values, vectors = np.linalg.eigh(matrix)
    keep = values > _TINY
    result: Floats = (vectors[:, keep] * values[keep] ** exponent) @ vectors[:, keep].T
    return result


def _ranks_with_correlation(n: int, target: Floats, random: np.random.Generator) -> Ints:
    d = len(target)
    scores = ndtri(np.arange(1, n + 1) / (n + 1))
    if d == 1:
        return random.permutation(n)[:, None]
    scores = scores[_ranks(random.random((n, d)))]
    scores = scores @ _power(correlations(scores), -0.5)
    # Normal scores need this Pearson correlation to have the target's Spearman correlation.
    aim = 2 * np.sin(np.pi * target / 6)
    best, least = _ranks(scores), np.inf
    for step in range(_ROUNDS):
        ranks = _ranks(scores @ _power(aim, 0.5))
        error = target - np.corrcoef(ranks.T)
        if (largest := np.abs(error).max()) < least:
            best, least = ranks, largest
        if least < 1e-3:
            break
        aim = aim + error / (1 + step / 5)
    return best


def _largest_error(points: Floats, target: Floats) -> float:
    from scipy.stats import rankdata

    achieved = np.nan_to_num(correlations(rankdata(points, axis=0).astype(np.float64)))
    return float(np.abs(np.triu(achieved - target, 1)).max())


@takes_rng
def dependent_lhs(
    draws: ArrayLike, marginals: Sequence[Any] | Mapping[str, Any] | None = None, *, rng: Seed = None
) -> Floats:
    """Return a Latin hypercube, in the inputs' own units, with the same ranks as ``draws``.

    This is equation (10) of Stein (1987). It keeps any shape of dependence, not only a monotone one.
    Each input has exactly its marginal, but at small n the joint distribution is distorted, which
    biases estimates. Equal draws are ranked at random.

    Parameters
    ----------
    draws : array_like
        (n, d) independent draws from the joint distribution, or a batch (replicates, n, d).
    marginals : sequence or mapping, optional
        For each input, a distribution with ``ppf`` or ``icdf``, a uniform ``(low, high)`` pair, or a 1-D
        array of samples. None, for one input or for all, takes the draws as the samples, pooled over a batch;
        a single set of draws then comes back as it is. A mapping is matched by name to the columns of a
        DataFrame of draws.
    rng : int or numpy.random.Generator, optional
        A seed or generator.

    Returns
    -------
    ndarray
        The runs in the inputs' own units, with the shape of ``draws``.

    References
    ----------
    Stein, M. (1987). Large sample properties of simulations using Latin hypercube sampling. Technometrics 29,
    143–151.

    Examples
    --------
    >>> import orthocube as oc
    >>> draws = [[0.1, 5.0], [0.3, 9.0], [0.2, 7.0]]
    >>> oc.dependent_lhs(draws, [(0, 3), (0, 3)], rng=1).astype(int).tolist()
    [[0, 0], [2, 2], [1, 1]]
    """
    values = floats("draws", draws)
    if values.ndim not in (2, 3) or values.size == 0:
        raise OrthocubeError(f"draws must have shape (n, d) or (replicates, n, d); got {values.shape}.")
    if not np.isfinite(values).all():
        where = ", ".join(map(str, np.argwhere(~np.isfinite(values))[0]))
        raise OrthocubeError(f"draws must be finite, but draws[{where}] is not; remove or redraw that run.")
    n, d = values.shape[-2:]
    marginals = [None] * d if marginals is None else marginals
    if isinstance(marginals, Mapping):
        named, columns = {str(name): each for name, each in marginals.items()}, named_columns(draws) or {}
        if set(columns) != set(named):
            raise OrthocubeError("Named marginals need draws with the same names; or give a list.")
        marginals = [named[name] for name in columns]
    if not isinstance(marginals, Sequence | np.ndarray) or len(marginals) != d:
        raise OrthocubeError(f"marginals must be a list of {d}, one for each column of draws.")
    random = generator(rng)
    result = np.empty(values.shape)
    for j, marginal in enumerate(marginals):
        column = values[..., j]
        ranks = np.argsort(np.lexsort((random.random(column.shape), column)), axis=-1)
        shares = np.clip((ranks + random.random(column.shape)) / n, 2.0**-53, 1 - 2.0**-53)
        marginal = column.ravel() if marginal is None else marginal
        result[..., j] = _quantiles(f"marginals[{j}]", marginal, shares)
    return result


def _quantiles(name: str, marginal: Any, shares: Floats) -> Floats:
    inverse = getattr(marginal, "ppf", None) or getattr(marginal, "icdf", None)
    if inverse is not None:
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(inverse(shares.ravel()), dtype=np.float64).reshape(shares.shape)
        except (TypeError, ValueError):
            values = np.array(np.nan)
        if not np.isfinite(values).all():
            raise OrthocubeError(f"{name} does not give finite numbers; check its parameters.")
        return values
    samples = floats(name, marginal)
    if samples.ndim != 1 or samples.size == 0 or not np.isfinite(samples).all():
        raise OrthocubeError(f"{name} must be a distribution, a (low, high) pair or finite samples in 1-D.")
    if samples.size == 2 and not isinstance(marginal, np.ndarray):
        low, high = map(float, samples)
        if low >= high:
            raise OrthocubeError(f"{name} must have low below high; got ({low:g}, {high:g}).")
        return low + (high - low) * shares
    return np.sort(samples)[np.minimum((shares * samples.size).astype(np.int64), samples.size - 1)]
