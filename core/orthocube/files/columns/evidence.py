"""What a column's values say about it: that they were set by a design, or follow from other columns."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from orthocube._common import Floats, Ints
from orthocube.designs.strata import ranks_within
from orthocube.files.columns.assuming import MOST_LEVELS, has_few_levels, is_latin_on_some_range
from orthocube.files.columns.placing import holds_labels
from orthocube.files.tables.cells import NUMBER
from orthocube.files.tables.table import Column

_FITTED_ROWS = 600
"""Enough to see a tenth of the variance explained, and few enough for a fit to take milliseconds."""
_MOST_TERMS = 150
"""Curved models larger than this are slow, and have few runs to spare."""
_CHANCE = 0.005
"""A table has a few columns that could be mistaken, so about one table in a hundred asks needlessly."""
_NO_EFFECT = 0.02
"""One counter of repeats in fifty seems to have an effect. It then passes for a factor, as a block would."""
_LEAST_SHARE = 0.1
"""Long samples have correlations that are certain, but too small to mark an output."""
_FIXED = 0.95
"""A simple model explains this much only of what its columns all but determine."""
FEWEST_FOR_LATIN = 12
"""Twelve random values are Latin on some range less than once in a hundred times."""
_FEWEST_FOR_SPACING = 30
_EVEN, _UNEVEN = 0.016, 0.028
"""`_unevenness` is near 0.05 for random values and 0.01 for stratified ones, whatever their distribution."""
_UNIFORM = 0.3
"""Random values come this close to uniform, in Kolmogorov's distance times √n, once in 100,000 times."""
_FEWEST_STEPS, _SAME_STEP = 8, 0.05
"""Rounding leaves steps this unequal. Among fewer runs, whole measurements can be consecutive by chance."""
_FEWEST_AT_A_BOUND = 4
"""Rounded measurements tie in twos and threes."""
_SAME = 0.9999
"""The correlation that rounding to three figures leaves between a column and its copy."""
_NINES = re.compile(r"-9{3,}(\.(0|9+|25))?|9{4,}(\.(0|9+))?")
_HUGE = 1e20
"""Programs write 1e20, 1e30 or the largest float where they have no number."""
_FAR = 3
"""A code for failure lies this many times the other values' range away from them."""


def codes(column: Column) -> Ints:
    """Each cell's place among the column's distinct values."""
    if (column.states == NUMBER).all():
        return np.unique(column.values, return_inverse=True)[1]
    places = {text: k for k, text in enumerate(sorted(set(column.text)))}
    return np.array([places[text] for text in column.text])


def distinct(column: Column) -> int:
    """How many different cells it has."""
    if column.is_numeric:
        return len(np.unique(column.values))
    return len(set(column.text))


def is_whole(column: Column) -> bool:
    """Whether every cell is a whole number."""
    return bool(np.all(column.values == np.round(column.values)))


def has_fractions(column: Column) -> bool:
    """Whether any of its numbers is not whole, so that it is no count or code."""
    return bool(np.any(column.values[np.isfinite(column.values)] % 1))


def is_flag(values: Floats) -> bool:
    """Whether the values are only 0 and 1, or never change."""
    found = np.unique(values[np.isfinite(values)])
    return len(found) < 2 or found.tolist() == [0, 1]


def is_code(values: Floats) -> bool:
    """Whether they are a flag, or count through a few groups of equal size, as the numbers of machines do."""
    found, counts = np.unique(values, return_counts=True)
    is_counting = np.array_equal(found, np.arange(1, len(found) + 1))
    return (
        is_flag(values) or found.tolist() == [-1, 1] or bool(is_counting and counts.min() == counts.max() > 1)
    )


def is_copy(column: Column, others: Sequence[Column]) -> bool:
    """Whether it is one of the others again, perhaps in other units."""
    pairs = [column, *others]
    own, *rest = (_standard(np.where(np.abs(c.values) < 1e150, c.values, 0.0)) for c in pairs)
    return any(abs(own @ other) > _SAME * len(own) for other in rest)


def is_level_column(column: Column) -> bool:
    """Whether it has few enough values to be a column of an orthogonal array."""
    n, count = len(column.values), distinct(column)
    return 2 * count <= n and (is_whole(column) or not column.is_numeric or count <= MOST_LEVELS)


def is_factor(column: Column) -> bool:
    """Whether it holds words or a few recurring settings."""
    return holds_labels(column) or (
        distinct(column) <= MOST_LEVELS and has_few_levels(np.bincount(codes(column)))
    )


def is_balanced(column: Column) -> bool:
    """Whether its levels come up about equally often, or symmetrically, as round a centre point."""
    counts = np.bincount(codes(column))
    return bool(counts.max() <= 2 * counts.min() or np.array_equal(counts, counts[::-1]))


def is_even(column: Column) -> bool:
    """Whether it is a factor whose levels come up equally often, but for a lost run."""
    return is_factor(column) and bool(np.ptp(np.bincount(codes(column))) <= 1)


def meets_evenly(column: Column, others: Sequence[Column]) -> bool:
    """Whether it is a factor whose levels meet every level of each other one equally, but for a lost run."""
    if not others or not all(map(is_factor, [column, *others])):
        return False
    own = codes(column)
    for other in map(codes, others):
        cells = np.bincount(own * (other.max() + 1) + other, minlength=(own.max() + 1) * (other.max() + 1))
        if np.ptp(cells) > 1 or np.sum(cells == 0) > 1:
            return False
    return True


def is_stepped(column: Column) -> bool:
    """Whether its values are many equal steps apart, as a swept setting's are and no measurement's."""
    values = np.sort(column.values)
    if len(values) < _FEWEST_STEPS or not np.all(np.abs(values) < 1e150):
        return False
    steps = np.diff(values)
    return bool(np.ptp(steps) < _SAME_STEP * steps.min())


def is_bounded(column: Column) -> bool:
    """Whether several runs sit at each of its ends, and nowhere else, as an optimiser leaves an input."""
    counts = np.bincount(codes(column))
    return len(counts) > 2 and bool(min(counts[0], counts[-1]) >= _FEWEST_AT_A_BOUND > counts[1:-1].max())


def varies_within(column: Column, key: Ints) -> bool:
    """Whether it differs more among the rows of one key than between keys. Repeats seldom do."""
    values = measured(column)
    rows = np.abs(values) < 1e150
    values, key = values[rows], np.unique(key[rows], return_inverse=True)[1]
    if len(values) == len(np.unique(key)):
        return False
    means = np.bincount(key, values) / np.bincount(key)
    return bool(2 * np.sum((values - means[key]) ** 2) / (len(values) - len(means)) > values.var())


def are_equal_groups(key: Ints) -> bool:
    """Whether the keys have equally many rows, allowing for one in four to have lost some."""
    sizes = np.bincount(key)
    return bool(4 * np.sum(sizes == sizes.max()) >= 3 * len(sizes))


def is_orthogonal(column: Column, others: Sequence[Column]) -> bool:
    """Whether it is uncorrelated with each of the others, more exactly than chance would leave it."""
    own = _standard(codes(column).astype(float))
    return all(abs(own @ _standard(codes(other).astype(float))) < 1e-6 * len(own) for other in others)


def is_stratified(column: Column, groups: Ints) -> bool:
    """Whether its values are spread more evenly than chance spreads them, as a Latin hypercube's are."""
    values = column.values
    if len(values) < FEWEST_FOR_LATIN or not np.all(np.abs(values) < 1e150) or np.ptp(values) < 1e-150:
        return False
    first = values[groups == 0]
    if len(first) >= _FEWEST_FOR_SPACING:
        even = np.linspace(values.min(), values.max(), len(first))
        distance = np.abs(np.sort(first) - even).max() / np.ptp(values) * np.sqrt(len(first))
        if distance < _UNIFORM or _unevenness(first) < _EVEN:
            return True
    # Allowing for such coarse rounding would let a short column of measurements pass.
    elif len(np.unique(first)) < len(first) and not is_whole(column):
        return False
    return is_latin_on_some_range(values, groups)


def is_laid_out(column: Column, groups: Ints) -> bool:
    """Whether a design chose its values, which outweighs whatever its name suggests."""
    return is_even(column) or is_stratified(column, groups)


def is_scattered(column: Column, groups: Ints) -> bool:
    """Whether its values are too unevenly spaced to be stratified under any smooth distribution."""
    values = column.values[groups == 0]
    most = _UNEVEN if len(values) >= _FEWEST_FOR_SPACING else _EVEN
    return _unevenness(values) > most and not is_stratified(column, groups)


def _unevenness(values: Floats) -> float:
    """How far each sorted value is from midway between its second neighbours, as a mean square."""
    ordered = np.sort(values[np.abs(values) < 1e150])
    spans = ordered[4:] - ordered[:-4]
    if not len(spans) or not spans.all():
        return np.inf
    return float(np.mean(((ordered[2:-2] - ordered[:-4]) / spans - 0.5) ** 2))


def is_constant_within(column: Column, key: Ints) -> bool:
    """Whether rows with the same key always have the same cell."""
    own = codes(column)
    one = np.zeros(key.max() + 1, np.int64)
    one[key] = own
    return bool(np.all(one[key] == own))


def is_crossed(column: Column, key: Ints) -> bool:
    """Whether each key goes through the same values once, as each run of a curve does its times."""
    if not np.isfinite(column.values).all():
        return False
    own = codes(column)
    runs, count = int(key.max()) + 1, int(own.max()) + 1
    # Some runs may have stopped early, but not so many that half of the table is missing.
    filled = count > 1 and runs > 1 and runs * count < 2 * len(key)
    return filled and len(np.unique(key * count + own)) == len(key)


def counts_from_one(column: Column) -> bool:
    """Whether its values are 1, 2, 3, ..., or 0, 1, 2, ... and more than a flag."""
    found = np.unique(column.values)
    return found[0] in (0, 1) and found[-1] > 1 and bool(np.all(np.diff(found) == 1))


def counts_within(column: Column, key: Ints) -> bool:
    """Whether it numbers the rows of each key, in any order, as it would number repeats."""
    return counts_from_one(column) and np.array_equal(codes(column), ranks_within(column.values, key)[0])


def is_only_scatter(output: Column, column: Column, key: Ints) -> bool:
    """Whether the output varies among the rows of a key, but with the column no more than by chance."""
    return chance_of_effect(output, column, key) > _NO_EFFECT


def chance_of_effect(output: Column, column: Column, key: Ints) -> float:
    """The F test's p for the column, among the rows of each key; NaN if there is no error to test against."""
    y = measured(output)
    rows = np.abs(y) < 1e150
    y, key, own = y[rows], *(np.unique(each[rows], return_inverse=True)[1] for each in (key, codes(column)))
    if not len(y):
        return np.nan
    within = y - (np.bincount(key, y) / np.bincount(key))[key]
    total, due = float(within @ within), float(np.sum(np.bincount(own, within) ** 2 / np.bincount(own)))
    used, free = int(own.max()), len(y) - int(key.max()) - 1 - int(own.max())
    if used < 1 or free < 3 or total - due <= 1e-20 * float(y @ y):
        return np.nan
    return float(fdtrc(used, free, due / used / ((total - due) / free)))


def singles_out(column: Column, rows: NDArray[np.bool_]) -> bool:
    """Whether these rows, and no others, have one level of a factor, as a control group does."""
    return is_factor(column) and np.array_equal(codes(column) == codes(column)[rows.argmax()], rows)


def is_grid(columns: Sequence[Column]) -> bool:
    """Whether they are factors in the order of nested loops, as a sweep is even with runs missing."""
    if len(columns) < 2 or not all(map(is_factor, columns)):
        return False
    keys = ([settings(order[: j + 1]) for j in range(len(order))] for order in (columns, columns[::-1]))
    return any(
        all(np.all(np.diff(key) >= 0) for key in nested)
        and 2 * nested[-1].max() > len(nested[-1]) > _FEWEST_STEPS
        for nested in keys
    )


def settings(columns: Sequence[Column]) -> Ints:
    """A number for each row, from 0 in order of appearance, shared by rows that agree in these columns."""
    key = codes(columns[0])
    for column in columns[1:]:
        if key.max() + 1 == len(key):
            break
        key = np.unique(key * len(key) + codes(column), return_inverse=True)[1]
    first = np.unique(key, return_index=True)[1]
    return np.argsort(np.argsort(first))[key]


def failure_codes(values: Floats) -> Floats:
    """The values, such as -9999 and 1e30, that stand for a failed run."""
    found = np.unique(values[np.isfinite(values)])
    ends = np.unique([*found[:2], *found[-2:]])
    suspects = np.array([x for x in ends.tolist() if abs(x) >= _HUGE or _NINES.fullmatch(repr(x))])
    rest = np.setdiff1d(found, suspects)
    if len(rest) < 2 or np.abs(rest).max() > _HUGE**0.5:
        return np.empty(0)
    reach = _FAR * np.ptp(rest)
    # Beside values that are all positive, -999 is out of place however widely they range.
    low = rest[0] - reach if rest[0] < 0 else 0
    return np.asarray(suspects[(suspects < low) | (suspects > max(rest[-1] + reach, 2 * rest[-1]))])


def lie_apart(values: Floats, rows: NDArray[np.bool_], ranges: float = _FAR) -> bool:
    """Whether the values in these rows are all more than so many times the others' range away from them."""
    usable = np.abs(values) < 1e150
    theirs, others = values[rows & usable], values[~rows & usable]
    if not len(theirs) or len(others) < 2:
        return False
    reach = ranges * np.ptp(others)
    return bool(np.all((theirs < others.min() - reach) | (theirs > others.max() + reach)))


def measured(column: Column) -> Floats:
    """Its values, with NaN wherever a run failed."""
    values = column.values
    return np.where(np.isfinite(values) & ~np.isin(values, failure_codes(values)), values, np.nan)


def dependence(column: Column, others: Sequence[Column], *, products: bool = True) -> float:
    """The share of its variance that a simple model of the others explains; 0 if that could be chance.

    Args:
        products: whether to try products of two columns, by which a fractional factorial sets its factors.
    """
    y = measured(column)
    rows = np.flatnonzero(np.abs(y) < 1e150)
    most = max(_FITTED_ROWS, 2 * len(others))
    if len(rows) > most:  # A regular step could keep time with a design's own order.
        rows = np.random.default_rng(0).choice(rows, most, replace=False)
    if len(rows) < 4 or not others or np.ptp(y[rows]) == 0:
        return 0.0
    x = np.hstack([_numbers(other, rows) for other in others])
    fits = [(*_fit(target, basis), tries) for target, basis, tries in _models(y[rows], x, products)]
    shares = [share for share, chance, tries in fits if chance * tries * len(fits) < _CHANCE]
    return max((share for share in shares if share > _LEAST_SHARE), default=0.0)


def drives(column: Column, result: Column, others: Sequence[Column]) -> bool:
    """Whether it is free of the others and fixes the result along with them, which outweighs its name."""
    if not column.is_numeric or is_flag(column.values) or not others or dependence(column, others):
        return False
    together = dependence(result, [*others, column])
    apart = max(dependence(result, others), dependence(result, [column]))
    return together > max(_FIXED, apart + _NO_EFFECT)


def _numbers(column: Column, rows: Ints) -> Floats:
    """The column as numbers to fit with: itself, or an indicator for each label."""
    if holds_labels(column):
        return np.equal.outer(codes(column)[rows], np.arange(min(distinct(column), MOST_LEVELS))).astype(
            float
        )
    values = column.values[rows]
    return np.where(np.abs(values) < 1e150, values, 0.0)[:, None]


def _models(y: Floats, x: Floats, products: bool) -> Iterator[tuple[Floats, Floats, int]]:
    """What to fit, with which terms, and from how many such models this one was picked."""
    d, ranked = x.shape[1], _ranks(y)
    plain, ranks = _standard(x), np.column_stack([_ranks(values) for values in x.T])
    yield y, plain, 1
    yield ranked, ranks, 1
    closest = ranks[:, [int(np.abs(ranked @ ranks).argmax())]]
    yield ranked, closest, d
    if y.min() > 0:
        yield np.log(y), _standard(np.where(x.min(axis=0) > 0, np.log(np.maximum(x, 1e-300)), x)), 1
    for degree in (2, 4):
        if d * degree <= _MOST_TERMS:
            yield ranked, np.hstack([ranks**power for power in range(1, degree + 1)]), 1
    if products and d * (d + 3) / 2 <= _MOST_TERMS:
        pairs = [plain[:, [i]] * plain[:, [j]] for i, j in combinations(range(d), 2)]
        yield y, np.hstack([plain, *pairs]), 1
        yield y, np.hstack([plain, plain**2, *pairs]), 1


def _fit(y: Floats, basis: Floats) -> tuple[float, float]:
    """The adjusted R² of a least-squares fit, and the chance of so good a fit to noise."""
    y, basis = _standard(y), basis - basis.mean(axis=0)
    if basis.shape[1] > 2 * len(y):
        return 0.0, 1.0
    weights, _, used, _ = np.linalg.lstsq(basis, y, rcond=1e-9)
    free = len(y) - 1 - int(used)
    if free < 3 or not used:
        return 0.0, 1.0
    left = min(1.0, max(float(np.mean((y - basis @ weights) ** 2)), 1e-30))
    return 1 - left * (len(y) - 1) / free, float(fdtrc(used, free, (1 - left) / used / (left / free)))


def _standard(values: Floats) -> Floats:
    spread = values.std(axis=0)
    return np.asarray((values - values.mean(axis=0)) / np.where(spread > 0, spread, 1))


def _ranks(values: Floats) -> Floats:
    """Standardised ranks, with equal values sharing theirs."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return _standard((np.cumsum(counts) - counts / 2)[place])
