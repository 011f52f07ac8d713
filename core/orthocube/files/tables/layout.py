"""Which rows of a grid are the table, and which one names its columns."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from orthocube._common import MAX_INPUTS, Floats, Ints
from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.options import AmbiguousFileError, ReadOptions
from orthocube.files.tables.cells import BLANK, NUMBER, TEXT, convert, decimal_marks, quoted
from orthocube.files.tables.grid import Grid, sample

Flags = NDArray[np.bool_]

MAX_COLUMNS = 2 * MAX_INPUTS
MOST_OFFERED = 8
"""A question lists this many tables; any other can still be chosen by its number."""
_CHUNK_CELLS = 20_000
_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]|N/A)|%|//|```)")
_RULE = re.compile(r"[-=_+|:*, \t;]*")
SUMMARY = re.compile(
    r"(grand )?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?"
    r"|count|variance|s\.?d\.?|std?\.? ?(dev)?",
    re.IGNORECASE,
)


class NoTableError(OrthocubeError):
    """Nothing in a grid looks like runs."""

    def __init__(self) -> None:
        super().__init__("No table of runs was found; the file needs one run a row and one input a column.")


@dataclass(frozen=True)
class Scan:
    """Every row of a grid, cut or padded to the grid's width and converted.

    Attributes:
        values: (rows, width) numbers, NaN for other cells.
        states: (rows, width) of NUMBER, BLANK, MISSING and TEXT.
        widths: each row's cells, not counting blanks past the grid's width.
        numeric: for each column, whether it is mostly numbers.
        fits: (rows, width): whether the cell is a number among numbers or a label that recurs.
        asides: the rows that are comments or ruled lines.
        rules: the ruled lines among them.
    """

    grid: Grid
    values: Floats
    states: NDArray[np.uint8]
    widths: Ints
    decimals: list[str | None]
    numeric: Flags
    fits: Flags
    asides: Flags
    rules: Flags


def scan(grid: Grid, decimal: str | None) -> Scan:
    """Convert the grid a chunk at a time, so that only its numbers are kept."""
    n, width = len(grid.rows), grid.width
    if width > MAX_COLUMNS:
        raise LimitError(
            f"The table has {width:,} columns; the limit is {MAX_COLUMNS:,}. Put one run in each row."
        )
    if n * width > 1_000_000 + 10 * sum(map(len, grid.rows)):
        raise NoTableError
    some = [cells for row in sample(grid.rows) if len(cells := grid.split(row)) == width]
    decimals = decimal_marks(list(zip(*some, strict=True)) or [()] * width, grid.delimiter, decimal)
    values, states = np.empty((n, width), order="F"), np.empty((n, width), np.uint8, order="F")
    widths = np.full(n, width)
    step = max(100, _CHUNK_CELLS // width)
    for start in range(0, n, step):
        rows = list(map(grid.split, grid.rows[start : start + step]))
        for i, row in enumerate(rows):
            if len(row) != width:
                widths[start + i] = len(row) if "".join(row[width:]).strip() else min(len(row), width)
                rows[i] = row[:width] + [""] * (width - len(row))
        for j, column in enumerate(zip(*rows, strict=True)):
            values[start : start + step, j], states[start : start + step, j] = convert(column, decimals[j])

    asides, rules = np.zeros(n, bool), np.zeros(n, bool)
    if grid.delimiter != "characters":
        for i in np.flatnonzero(states[:, 0] != NUMBER).tolist():
            text = grid.text(i)
            rules[i] = any(mark * 3 in text for mark in "-=_*") and bool(_RULE.fullmatch(text))
            asides[i] = rules[i] or (grid.delimiter != "sheet" and bool(_COMMENT.match(text)))
    whole = (widths == width) & ~asides
    numbers, texts = (np.sum(states[whole] == state, axis=0) for state in (NUMBER, TEXT))
    numeric = (numbers > 0) & (numbers >= texts) & (grid.delimiter != "characters" or not texts.any())
    fits = (states == NUMBER) & numeric
    labelled = np.flatnonzero(~numeric & (states != BLANK).any(axis=0))
    for j, labels in zip(labelled.tolist(), column_cells(grid, np.flatnonzero(whole), labelled), strict=True):
        counts = Counter(labels)
        recurs = np.array([counts[label] > 1 and label != "" for label in labels], bool)
        fits[whole, j] = recurs & (2 * recurs.sum() >= len(labels))
    return Scan(grid, values, states, widths, decimals, numeric, fits, asides, rules)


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


def find_body(found: Scan, options: ReadOptions) -> Ints:
    """Return the rows of the table. The first may yet prove to be a header of numbers."""
    grid, width = found.grid, found.grid.width
    if (stored := _stored_array(found, options.table)) is not None:
        return stored
    telling = found.fits.any(axis=0)
    fitting = found.fits.sum(axis=1)
    strays = ((found.states == TEXT) & found.numeric).sum(axis=1)
    loose = grid.delimiter in ("space", "characters")
    shaped = ((found.widths == width) if loose else (found.widths <= width)) & ~found.asides
    like_run = shaped & (fitting > 0) & (2 * fitting >= telling.sum()) & (strays <= fitting)
    for i in np.flatnonzero(like_run & (found.states[:, 0] == TEXT) & found.numeric[0]).tolist():
        like_run[i] = not grid.cells(i)[0].rstrip().endswith((":", "="))
    # A row of gaps and numbers is a run with something missing, if it lies among runs.
    wordless = ~(found.states == TEXT).any(axis=1) & ~found.asides
    if not (like_run & (strays == 0)).any():
        if not like_run.any():
            raise NoTableError
        strays = np.zeros_like(strays)
    for rule in np.flatnonzero(found.rules)[:3].tolist():
        if like_run[:rule].sum() <= 2 < like_run[rule:].sum() and counts_columns(found, rule - 1):
            like_run[:rule] = False

    blocks = []
    breaks = ~(like_run | wordless | found.asides) & ~(found.widths > width) | (found.widths > width) & (
        2 * fitting < telling.sum()
    )
    breaks &= ~_repeated_headers(found, breaks, like_run)
    block_of = np.cumsum(breaks)
    runs = np.flatnonzero(like_run)
    sound = set(block_of[like_run & (strays == 0) & (found.widths == width)].tolist())
    for rows in np.split(runs, np.flatnonzero(np.diff(block_of[runs])) + 1):
        if len(rows) and (int(block_of[rows[0]]) in sound or not sound):
            blocks.append(rows)
    if not blocks:
        raise NoTableError
    keep = like_run | (wordless & shaped)
    if options.table is None and len(blocks) == 2 and _is_preamble(found, *blocks):
        blocks = blocks[1:]
    blocks = _chosen(grid, blocks, options.table)
    for rows in blocks:
        _refuse_ragged(found, rows, shaped, wordless | (2 * fitting >= max(telling.sum(), 2)))
    body = np.concatenate([rows[0] + np.flatnonzero(keep[rows[0] : rows[-1] + 1]) for rows in blocks])
    return _without_summaries(found, body)


def _is_preamble(found: Scan, first: Ints, second: Ints) -> bool:
    """Whether one row of settings comes before a long table that has headings of its own."""
    above = int(second[0]) - 1
    has_headings = (found.states[above] == TEXT).all() and len(
        set(found.grid.cells(above))
    ) == found.grid.width
    return len(first) == 1 and len(second) >= 10 and bool(has_headings)


def counts_columns(found: Scan, row: int) -> bool:
    """Whether the row's numbers count up from 0 or 1, as names do."""
    numbers = found.values[row][found.states[row] == NUMBER]
    return len(numbers) > 1 and numbers[0] in (0, 1) and bool(np.all(np.diff(numbers) == 1))


def _repeated_headers(found: Scan, breaks: Flags, like_run: Flags) -> Flags:
    """Files that were joined end to end repeat their header."""
    repeats, first = np.zeros_like(breaks), int(np.argmax(like_run))
    above = {found.grid.text(i) for i in range(max(first - 3, 0), first)}
    for i in np.flatnonzero(breaks & (found.widths == found.grid.width)).tolist():
        repeats[i] = i > first and found.grid.text(i) in above
    return repeats


def _stored_array(found: Scan, table: str | None) -> Ints | None:
    """OApackage writes "columns rows arrays", an index line before each array, and -1 at the end."""
    grid = found.grid
    head = re.fullmatch(r"(\d{1,9}) +(\d{1,9}) +-?\d+", grid.text(0))
    if not head or len(grid.rows) < 4 or int(head[1]) != grid.width or not grid.text(1).isdigit():
        return None
    n, last = int(head[2]), len(grid.rows) - (grid.text(len(grid.rows) - 1) == "-1")
    if n == 0 or (last - 1) % (n + 1):
        raise OrthocubeError(
            f"Line 1 promises arrays of {n} rows, but the rows do not add up; is the file cut short?"
        )
    blocks = [np.arange(start, start + n) for start in range(2, last, n + 1)]
    rows = np.concatenate(_chosen(grid, blocks, table))
    if (ragged := rows[found.widths[rows] != grid.width]).size:
        raise _ragged(found, int(ragged[0]))
    return rows


def _chosen(grid: Grid, blocks: list[Ints], table: str | None) -> list[Ints]:
    if table == "all" or (table is None and len(blocks) == 1):
        return blocks
    numbered = {str(k): rows for k, rows in enumerate(blocks, 1)}
    if str(table) in numbered:
        return [numbered[str(table)]]
    if table is not None:
        raise OrthocubeError(f"table must be 'all' or a number from 1 to {len(blocks)}; got {table!r}.")
    choices = {
        k: f"{len(rows):,} rows from {grid.place(rows[0])}"
        for k, rows in list(numbered.items())[:MOST_OFFERED]
    }
    between = int(blocks[0][-1]) + 1
    raise AmbiguousFileError(
        f"The file holds {len(blocks):,} tables: the first ends at {grid.place(between)}, "
        f"{quoted(grid.text(between))}.",
        "table",
        {**choices, "all": "all of them, joined"},
    )


def _refuse_ragged(found: Scan, rows: Ints, shaped: Flags, numbers: Flags) -> None:
    """A row of numbers with too many or too few cells is a damaged run, not a remark."""
    grid, first, last = found.grid, int(rows[0]), int(rows[-1])
    suspect = ~shaped & ~found.asides
    for i in (first - 1, last + 1):
        if 0 <= i < len(suspect) and suspect[i] and numbers[i] and found.states[i, 0] != TEXT:
            is_size = i < first and found.widths[i] <= 3 and str(len(rows)) in grid.cells(i)
            if not is_size and (i > last or 2 * found.widths[i] > grid.width):
                raise _ragged(found, i)
    if (inside := np.flatnonzero(suspect[first:last] & numbers[first:last])).size:
        raise _ragged(found, first + int(inside[0]))


def _ragged(found: Scan, row: int) -> OrthocubeError:
    grid, count = found.grid, int(found.widths[row])
    return OrthocubeError(
        f"{grid.place(row).capitalize()} has {count} cell{'s' * (count != 1)} where the others have "
        f"{grid.width}: {quoted(grid.text(row))}. Correct it, with NaN for a missing output."
    )


def _without_summaries(found: Scan, body: Ints) -> Ints:
    """Leave out rows such as "Mean" and "Total" beneath the runs."""
    while len(body) > 1 and not found.fits[body[-1], 0]:
        label = next((cell for cell in found.grid.cells(body[-1]) if cell.strip()), "")
        if not SUMMARY.fullmatch(label.strip(" :")):
            break
        body = body[:-1]
    return body
