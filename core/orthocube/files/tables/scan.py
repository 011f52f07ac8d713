"""A grid's cells as numbers, and the type of each column."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from orthocube._common import MAX_INPUTS, Floats, Ints
from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.tables.cells import BLANK, NUMBER, TEXT, convert, decimal_marks
from orthocube.files.tables.grid import Grid, sample

Flags = NDArray[np.bool_]

MAX_COLUMNS = 2 * MAX_INPUTS
NO_RUNS = "No table of runs was found; the file needs one run a row and one input a column."
_COMMENT = ("#", "%", "//", "```")
_RULE = re.compile(r"(?=.*[-=_*]{3})[-=_+|:*, \t;]*")
_CHUNK_CELLS = 20_000


class NoTableError(OrthocubeError):
    """Nothing in a grid looks like the table that is wanted, though another sheet may hold it."""


@dataclass(frozen=True)
class Scan:
    """Every row of a grid, cut or padded to the grid's width and converted.

    Attributes:
        values: (rows, width) numbers, NaN for other cells.
        states: (rows, width) of NUMBER, BLANK, MISSING and TEXT.
        widths: each row's cells, not counting blanks past the grid's width.
        decimals: each column's decimal mark.
        numeric: for each column, whether it is mostly numbers.
        fits: (rows, width): whether the cell is a number among numbers or a label that recurs.
        strays: each row's count of words in numeric columns.
        comments: the rows that start with a comment mark, unless they have the table's width and types.
        rules: the ruled lines.
    """

    grid: Grid
    values: Floats
    states: NDArray[np.uint8]
    widths: Ints
    decimals: list[str | None]
    numeric: Flags
    fits: Flags
    strays: Ints
    comments: Flags
    rules: Flags


def scan(grid: Grid, decimal: str | None) -> Scan:
    """Convert the grid a chunk at a time, so that only its numbers are kept."""
    n, width = len(grid.rows), grid.width
    if width > MAX_COLUMNS:
        raise LimitError(f"The table has {width:,} columns; the limit is {MAX_COLUMNS:,}. Put one run a row.")
    if n * width > 1_000_000 + 10 * sum(map(len, grid.rows)):  # Nearly every cell would be padding.
        raise NoTableError(NO_RUNS)
    some = [cells for row in sample(grid.rows) if len(cells := grid.split(row)) == width]
    decimals = decimal_marks(list(zip(*some, strict=True)) or [()] * width, grid.delimiter, decimal)
    values, states = np.empty((n, width), order="F"), np.empty((n, width), np.uint8, order="F")
    widths, step = np.full(n, width), max(100, _CHUNK_CELLS // width)
    for start in range(0, n, step):
        rows = list(map(grid.split, grid.rows[start : start + step]))
        for i, row in enumerate(rows):
            if len(row) != width:
                widths[start + i] = len(row) if "".join(row[width:]).strip() else min(len(row), width)
                rows[i] = row[:width] + [""] * (width - len(row))
        for j, column in enumerate(zip(*rows, strict=True)):
            values[start : start + step, j], states[start : start + step, j] = convert(column, decimals[j])

    marked, rules = np.zeros(n, bool), np.zeros(n, bool)
    for i in np.flatnonzero(states[:, 0] != NUMBER).tolist() if grid.delimiter != "characters" else ():
        if not (text := grid.text(i))[:1].isalnum():
            rules[i], marked[i] = _RULE.fullmatch(text), states[i, 0] == TEXT and text.startswith(_COMMENT)
    whole, words = (widths == width) & ~rules, states == TEXT
    numbers = (states[whole] == NUMBER).sum(axis=0)
    numeric = (numbers > 0) & (numbers >= words[whole & ~marked].sum(axis=0))
    fits, strays = (states == NUMBER) & numeric, (words & numeric).sum(axis=1)
    labelled = np.flatnonzero(~numeric & (states != BLANK).any(axis=0))
    for j, labels in zip(labelled.tolist(), column_cells(grid, np.flatnonzero(whole), labelled), strict=True):
        counts = Counter(
            label for label, stray in zip(labels, strays[whole].tolist(), strict=True) if not stray
        )
        recurs = np.array([counts[label] > 1 and label != "" for label in labels], bool)
        fits[whole, j] = recurs & (2 * recurs.sum() >= len(labels))
    comments = marked & ~(whole & fits.any(axis=1) & ~numeric[0] & (strays <= fits.sum(axis=1)))
    return Scan(grid, values, states, widths, decimals, numeric, fits, strays, comments, rules)


def column_cells(grid: Grid, rows: Ints, columns: Ints) -> list[list[str]]:
    """The text of some columns, in one pass over the rows."""
    found: list[list[str]] = [[] for _ in columns]
    pairs, shared = list(zip(columns.tolist(), found, strict=True)), dict[str, str]()
    for i in rows.tolist() if pairs else ():
        cells = grid.cells(i)
        for j, column in pairs:
            cell = cells[j].strip() if j < len(cells) else ""
            column.append(shared.setdefault(cell, cell))
    return found
