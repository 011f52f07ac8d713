"""From a table's columns, in their own units, to points in the unit cube."""

import re
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.designs import strata
from orthocube.designs.ranges import rounding_errors
from orthocube.errors import OrthocubeError
from orthocube.files.columns import levels, matching
from orthocube.files.tables.cells import BLANK, folded, quoted
from orthocube.files.tables.table import Column, Table
from orthocube.models.inputs import Input

_NEGATIVE = re.compile(r"\([\d.,]+\)|[\d.,]+-")
"""A negative number as accountants write it, which must not pass for a category."""
_MOST_ROUNDED_PAST = 0.01
"""A value may have been rounded past a bound, but not by a noticeable share of the range."""


def input_name(column: Column, table: Table, j: int) -> str:
    """The heading of the j-th input, from 0; or x1, x2, ... if it has none."""
    return column.name or matching.free_name(f"x{j + 1}", table.names)


def labels(table: Table, column: Column) -> tuple[tuple[str, ...], Ints]:
    """A column's distinct labels in order, and each run's position among them. Words ignore their case."""
    if not np.isnan(column.values).any():
        values, positions = np.unique(column.values, return_inverse=True)
        return tuple(repr(value).removesuffix(".0") for value in values.tolist()), positions
    table.refuse(column, column.states == BLANK, "which is an input; fill it in or remove the run")
    first: dict[str, str] = {}
    spelling = {t: first.setdefault(folded(t) if t[1:] else t, t) for t in dict.fromkeys(column.text)}
    found = sorted(first.values(), key=lambda text: (text != "-", text))
    position = {text: k for k, text in enumerate(found)}
    return tuple(found), np.array([position[spelling[text]] for text in column.text])


def numbers(table: Table, column: Column) -> Floats:
    """A column's values, which must all be finite numbers."""
    problem = "where an input needs a plain number; correct it, or remove the run or the input"
    table.refuse(column, ~np.isfinite(column.values), problem)
    return column.values


def observed(column: Column, table: Table, j: int) -> Input:
    """The j-th input, with the column's own levels or its own range. It serves only to place the runs."""
    name = input_name(column, table, j)
    if levels.holds_words(column) and not any(map(_NEGATIVE.fullmatch, set(column.text))):
        return Input(name, "categories", labels(table, column)[0])
    found = np.unique(numbers(table, column))
    if not 1e-150 < found[-1] / 2 - found[0] / 2 < 1e150:
        problem = "does not vary" if len(found) == 1 else "spans too much or too little; change its units"
        raise OrthocubeError(f"The input {quoted(name)} {problem}.")
    is_counted = levels.is_whole(column) and np.abs(found).max() < 1e15
    if is_counted and len(found) == found[-1] - found[0] + 1:
        return Input(name, "integers", found[[0, -1]])
    if levels.is_factor(column):
        return Input(name, "categories", found.tolist())
    return Input(name, "integers" if is_counted else "uniform", found[[0, -1]])


def place(table: Table, inputs: Mapping[Column, Input], groups: Ints) -> list[Floats]:
    """The runs in the inputs' own units and in the unit cube, and how far rounding may have moved each input.

    ``groups`` gives each run's replicate, from 0.
    """
    parts = []
    for column, item in inputs.items():
        values = _positions(column, item.labels or ()) if item.is_text else numbers(table, column)
        placer = _discrete if item.atoms else _continuous
        points, tolerance, is_possible = placer(item, values, groups, column)
        if not is_possible.all():
            brief = textwrap.shorten(item.description, 120, placeholder=" ...)", break_on_hyphens=False)
            problem = f"which is impossible for {brief}; correct the value or the input"
            table.refuse(column, ~is_possible, problem)
        parts.append((values, points, tolerance))
    return [np.array(part).T for part in zip(*parts, strict=True)]


def _positions(column: Column, choices: Sequence[str]) -> Floats:
    """Each cell's position among the labels, or -1 if it is none of them."""
    known = {folded(label): k for k, label in enumerate(choices)} | {x: k for k, x in enumerate(choices)}
    found = {text: known.get(text, known.get(folded(text), -1)) for text in set(column.text)}
    return np.array([found[text] for text in column.text], dtype=np.float64)


def _continuous(item: Input, values: Floats, groups: Ints, _: Column) -> tuple[Floats, float, np.ndarray]:
    (low, high), error = item.support(), rounding_errors(values)
    beyond = np.minimum(error, _MOST_ROUNDED_PAST * np.ptp(item.ppf([0.01, 0.99]))) + 1e-12 * np.abs(values)
    points, is_possible = item.cdf(values), (values + beyond >= low) & (values - beyond <= high)
    if item == Input(item.name):
        return points, strata.rounding(points), is_possible
    moved = float(np.max(item.cdf(values + error) - item.cdf(values - error))) / 2
    n = int(np.bincount(groups).max())
    if moved * n < 1e-4:  # Too little to matter, except to values that were meant to lie on boundaries.
        nearest = np.round(points * n) / n
        return np.where(np.abs(points - nearest) <= moved + 1e-15, nearest, points), 0.0, is_possible
    return points, moved if moved * n <= 0.25 else 0.0, is_possible


def _discrete(item: Input, values: Floats, groups: Ints, column: Column) -> tuple[Floats, float, np.ndarray]:
    """Spread equal values over the strata that give that value, if the column can be Latin that way."""
    below, above = item.shares_of(values)
    # Far out in an endless tail, a possible value's share is too small for a float to hold.
    is_possible = (values <= item.support()[1]) & ((above > below) | (below == 1))
    # Ties go in a scrambled order, so that the order of the rows does not correlate the columns.
    scrambled = np.random.default_rng(column.position).random(len(values))
    ranks, sizes = strata.ranks_within(np.unique(values, return_inverse=True)[1] + scrambled / 2, groups)
    start, end = np.maximum(ranks / sizes, below), np.minimum((ranks + 1) / sizes, above)
    return (start + end if np.all(end - start > 1e-13) else below + above) / 2, 0.0, is_possible
