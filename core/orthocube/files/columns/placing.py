"""From a table's columns, in their own units, to points in the unit cube."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orthocube._common import Floats, Ints, listed
from orthocube.designs import strata
from orthocube.designs.strata import ranks_within
from orthocube.files.columns.assuming import MOST_ROUNDED_PAST, Guess, guess, rounding, unbent
from orthocube.files.tables.cells import BLANK, NUMBER, TEXT, folded, quoted
from orthocube.files.tables.table import Column, Table
from orthocube.models.inputs import Input

_DRESSED_NUMBER = re.compile(r"[^\w#]{0,3}\d+([.,]\d+)?([eE][-+]?\d+)? ?([^\d\s][^\d]{0,6}\d?)?")
_ACCOUNTING = re.compile(r"\([\d.,]+\)|[\d.,]+-")


@dataclass(frozen=True)
class Placed:
    """Runs in the inputs' own units and in the unit cube.

    Attributes:
        tolerance: for each input, how far rounding may have moved its points.
        doubtful: the inputs whose assumed distribution does not suit their values.
    """

    inputs: tuple[Input, ...]
    values: Floats
    points: Floats
    tolerance: Floats
    doubtful: tuple[int, ...]
    notes: tuple[str, ...]


def input_names(columns: Sequence[Column]) -> list[str]:
    """The columns' names, with x1, x2, ... for those that have none."""
    taken, names = {column.name for column in columns}, []
    for j, column in enumerate(columns, 1):
        name = column.name or f"x{j}"
        while name in names or (not column.name and name in taken):
            name += "'"
        names.append(name)
    return names


def holds_measurements(column: Column) -> bool:
    """Whether the column is numbers, even if they are written as "5 kN" or "(0.2)" and cannot be read."""
    if column.is_numeric:
        return True
    some = column.text[:200]
    return 2 * len({text for text in some if _DRESSED_NUMBER.fullmatch(text[:60])}) > len(some)


def holds_labels(column: Column) -> bool:
    """Whether the column is words, or a few recurring numbers and words such as 1, 2, many."""
    if not column.is_numeric:
        return not holds_measurements(column)
    words = int(np.sum(column.states == TEXT))
    return words > 1 and 2 * words * len(set(column.text)) >= len(column.text) >= 2 * len(set(column.text))


def labels(table: Table, column: Column) -> tuple[list[str], Ints]:
    """A column's distinct labels in order, and each run's position among them."""
    if (blank := column.states == BLANK).any():
        raise table.fault(column, int(blank.argmax()), "which is an input; fill it in or remove the run")
    words = {column.text[run] for run in np.flatnonzero(column.states != NUMBER).tolist()}
    if words and np.isfinite(column.values).any() and all(map(_ACCOUNTING.fullmatch, words)):
        raise table.fault(
            column, column.text.index(min(words)), "which may be negative; write its sign first"
        )
    spelling: dict[str, str] = {}
    for text in dict.fromkeys(column.text):
        if (first := spelling.setdefault(folded(text).rstrip("."), text)) != text and len(text) > 1:
            problem = f"but other runs have {quoted(first)}; spell each level one way"
            raise table.fault(column, column.text.index(text), problem)
    found = sorted(set(column.text), key=lambda text: (text != "-", text))
    position = {text: k for k, text in enumerate(found)}
    return found, np.array([position[text] for text in column.text])


def numbers(table: Table, column: Column) -> Floats:
    """A column's values, which must all be finite numbers."""
    bad = (column.states != NUMBER) | ~np.isfinite(column.values)
    if bad.any():
        raise table.fault(
            column, int(bad.argmax()), "where an input needs a plain number; correct it or remove the run"
        )
    return column.values


def in_unit_cube(columns: Sequence[Column]) -> bool:
    """Whether every value lies from 0 to 1."""
    return all(bool(np.all((column.values >= 0) & (column.values <= 1))) for column in columns)


def place(
    table: Table,
    columns: Sequence[Column],
    inputs: Sequence[Input] | None,
    groups: Ints,
    *,
    in_cube: bool = False,
    is_judged: bool = False,
) -> Placed:
    """Place the runs by the distributions of ``inputs``, or by assumed ones if there are none.

    Args:
        in_cube: the values seem to be coordinates in the unit cube.
        is_judged: a verdict on the design will rest on what is assumed.
    """
    guesses = [] if inputs is not None else _guesses(table, columns, groups, in_cube, is_judged)
    found = list(inputs) if inputs is not None else [each.input for each in guesses]
    doubtful = [j for j, each in enumerate(guesses) if not each.is_plausible]
    placed = []
    for item, column in zip(found, columns, strict=True):
        values = _positions(table, column, item) if item.is_text else numbers(table, column)
        placed.append(
            (values, *(_discrete if item.atoms else _continuous)(table, column, item, values, groups))
        )
    own, points, tolerance = (np.array(part).T for part in zip(*placed, strict=True))
    notes = () if inputs is not None else (_assumed(found),)
    return Placed(tuple(found), own, points, tolerance, tuple(doubtful), notes)


def _guesses(
    table: Table, columns: Sequence[Column], groups: Ints, in_cube: bool, is_judged: bool
) -> list[Guess]:
    guesses = [
        Guess(Input(name, "categories", labels(table, column)[0]), False)
        if holds_labels(column)
        else guess(name, numbers(table, column), groups, in_cube=in_cube)
        for name, column in zip(input_names(columns), columns, strict=True)
    ]
    if not is_judged:
        return guesses
    return unbent(guesses, [column.values for column in columns], groups, in_cube=in_cube)


def _brief(item: Input) -> str:
    """Its description, with a long list ended after a whole value."""
    return textwrap.shorten(item.description, 80, placeholder=" ...)", break_on_hyphens=False)


def _assumed(inputs: Sequence[Input]) -> str:
    if {item.description for item in inputs} == {Input("x").description}:
        return "No inputs were given, so each was assumed to be uniform from 0 to 1."
    sharing: dict[str, list[str]] = {}
    for item in inputs:
        sharing.setdefault(_brief(item), []).append(item.name)
    each = [f"{listed(names)}: {description}" for description, names in sharing.items()]
    more = f"; {len(each) - 12} more" if len(each) > 12 else ""
    return f"No inputs were given, so these were assumed from the values. {'; '.join(each[:12])}{more}."


def _positions(table: Table, column: Column, item: Input) -> Floats:
    choices = item.labels or ()
    loose = {folded(label): k for k, label in enumerate(choices)}
    exact = {label: k for k, label in enumerate(choices)}
    found = {text: exact.get(text, loose.get(folded(text))) for text in dict.fromkeys(column.text)}
    for text, position in found.items():
        if position is None:
            problem = f"but its categories are {listed(map(quoted, choices))}; correct one or the other"
            raise table.fault(column, column.text.index(text), problem)
    return np.array([found[text] for text in column.text], dtype=np.float64)


def _refuse_impossible(table: Table, column: Column, item: Input, impossible: Ints) -> None:
    if impossible.size:
        problem = f"which is impossible for {_brief(item)}; correct the value or the input"
        raise table.fault(column, int(impossible[0]), problem)


def _continuous(
    table: Table, column: Column, item: Input, values: Floats, groups: Ints
) -> tuple[Floats, float]:
    low, high = item.support()
    error = rounding(values)
    beyond = np.minimum(error, MOST_ROUNDED_PAST * float(np.ptp(item.ppf([0.01, 0.99])))) + 1e-12 * np.abs(
        values
    )
    _refuse_impossible(
        table, column, item, np.flatnonzero((values + beyond < low) | (values - beyond > high))
    )
    points = item.cdf(values)
    if item == Input(item.name):
        return points, strata.rounding(points)
    moved = float(np.max(item.cdf(values + error) - item.cdf(values - error))) / 2
    n = int(np.bincount(groups).max())
    if moved * n < 1e-4:  # Too little to matter, except to values that were meant to lie on boundaries.
        nearest = np.round(points * n) / n
        return np.where(np.abs(points - nearest) <= moved + 1e-15, nearest, points), 0.0
    return points, moved if moved * n <= 0.25 else 0.0


def _discrete(
    table: Table, column: Column, item: Input, values: Floats, groups: Ints
) -> tuple[Floats, float]:
    """Spread equal values over the strata that give that value, if the column can be Latin that way."""
    below, above = item.shares_of(values)
    # Far out in an endless tail, a possible value's share is too small for a float to hold.
    is_possible = (values <= item.support()[1]) & ((above > below) | (below == 1))
    _refuse_impossible(table, column, item, np.flatnonzero(~is_possible))
    atom = np.unique(values, return_inverse=True)[1]
    # Ties go in a scrambled order, so that the order of the rows does not correlate the columns.
    scrambled = np.random.default_rng(column.position).random(len(values))
    ranks, sizes = ranks_within(atom + scrambled / 2, groups)
    start, end = np.maximum(ranks / sizes, below), np.minimum((ranks + 1) / sizes, above)
    return ((start + end) / 2 if np.all(end - start > 1e-13) else item.to_unit(values)), 0.0
