"""Where a file lists its inputs: the header, and a row for each input, before any column has a meaning."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile, zip_longest

from orthocube._common import MAX_INPUTS
from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.inputs import vocabulary as words
from orthocube.files.options import ReadOptions
from orthocube.files.tables.cells import decimal_marks, is_number, tidy
from orthocube.files.tables.grid import Grid, text_grid
from orthocube.files.tables.layout import NoTableError
from orthocube.files.tables.table import FORMAT_COLUMN, skipped_note
from orthocube.notes import Note, as_notes

Row = list[str]

_MOST_LINES = 3 * MAX_INPUTS
"""A row or a column for each input, and room for comments and other columns."""
_MOST_LEVELS = 9
"""More rows of numbers than this, under names, are runs and not levels."""
_SCORED_ROWS = 100
_NO_INPUTS = "No inputs were found; list them under a header: name,low,high."


class TooManyInputsError(NoTableError, LimitError):
    """A grid is too long to be a list of inputs, though another sheet may be one."""


@dataclass(frozen=True)
class Listing:
    """A table with one input a row.

    Attributes:
        header: the headings, which are all blank if the file has none.
        rows: the cells, as many in each row as there are headings.
        places: where each row is in the file, such as "line 7".
        decimal: the mark in its numbers, if any shows it.
    """

    header: Row
    rows: list[Row]
    places: list[str]
    notes: tuple[Note, ...]
    decimal: str | None = None

    def filled(self, column: int) -> Row:
        """The cells of a column that are not blank."""
        return [row[column] for row in self.rows if row[column]]


def from_records(records: list[dict[str, str]], notes: Sequence[Note] = ()) -> Listing:
    """Inputs from a source that is not a table, as our own table. Keys that are not roles are left out."""
    header = [key for key in {k: 0 for row in records for k in row if row[k]} if words.heading_role(key)]
    rows = [[*(record.get(key, "") for key in header), words.VERSIONS[-1]] for record in records]
    if not rows:
        raise NoTableError(_NO_INPUTS)
    return Listing([*header, FORMAT_COLUMN], rows, [f"input {k + 1}" for k in range(len(rows))], tuple(notes))


def listing_grid(data: bytes, options: ReadOptions) -> Grid:
    """Split a text file by the delimiter that gives a known header, and then the most rows of values."""

    def evidence(grid: Grid) -> tuple[bool, bool, int, int]:
        rows = _rows(grid, _SCORED_ROWS)
        values, known = sum(map(_is_data, rows)), max(map(_known_headings, rows))
        return FORMAT_COLUMN in rows[0][1:], known > 1 and values > 0, values, known

    # The first wins a tie, because the later ones also occur within cells.
    delimiters = [options.delimiter] if options.delimiter else ["tab", "semicolon", "comma", "bar", "space"]
    return max((text_grid(data, replace(options, delimiter=name)) for name in delimiters), key=evidence)


def find_listing(grid: Grid, options: ReadOptions) -> Listing:
    """Tell the header and the inputs from titles and remarks, and turn a table of one input a column."""
    rows = _rows(grid, _MOST_LINES)
    data = [i for i, row in enumerate(rows) if _is_data(row) and row[0][:1] != "#"] or [len(rows) - 1]
    at, header = (-1, []) if options.header == "no" else _header(rows, data, grid.delimiter, options.header)
    body = [i for i in range(at + 1, len(rows)) if not _is_remark(rows[i], header, grid.delimiter)]
    # Files that were joined end to end repeat their header, with nothing else between.
    again = [rows[i] for i in range(at + 1, len(rows)) if header and (rows[i] != header or i - 1 not in body)]
    if max(map(_known_headings, again), default=0) > 2 or sum(i < at for i in data) > 1:
        raise OrthocubeError("The file holds more than one table; keep only the table of inputs.")
    if len(body) > 2 and rows[body[-1]][0].rstrip(":") in ("Total", "TOTAL") and FORMAT_COLUMN not in header:
        raise OrthocubeError("The last row is a total, and no input; remove it, or give it another name.")
    if not body or not (_known_headings(header) or any(_is_data(rows[i]) for i in body)):
        raise NoTableError(_NO_INPUTS)
    notes = as_notes([*grid.notes, *skipped_note(grid, sorted(set(range(len(rows))) - {at, *body}))])
    is_short = all(len(rows[i]) == len(header) + 1 and not is_number(rows[i][0]) for i in body)
    if is_short and "name" not in map(words.heading_role, header):  # R leaves out the heading of the names.
        header = ["", *header]
    header, *table = map(list, zip(*zip_longest(header, *(rows[i] for i in body), fillvalue=""), strict=True))
    listing = _turned(Listing(header, table, [grid.place(i) for i in body], notes))
    # A name or a list such as "1,5" says nothing of how the numbers are written.
    roles, worded = map(words.heading_role, listing.header), ("name", "labels", "unit", "ignored")
    cells = {cell for j, role in enumerate(roles) if role not in worded for cell in listing.filled(j)}
    numbers = {part for cell in cells for part in words.as_range(cell) or cell.split("|") if is_number(part)}
    # Each number is judged on its own, so that 1.234 beside 1,5 raises a question.
    marks = decimal_marks([[cell] for cell in sorted(numbers)], grid.delimiter, options.decimal)
    return replace(listing, decimal=options.decimal or min(filter(None, marks), default=None))


def _rows(grid: Grid, most: int) -> list[Row]:
    """The first rows, without a blank margin on either side or a comment after their numbers."""
    if len(grid.rows) > _MOST_LINES:
        raise TooManyInputsError(f"The file has {len(grid.rows):,} rows; the limit is {MAX_INPUTS:,} inputs.")
    lines = ["\t".join(map(tidy, grid.cells(i)[:_MOST_LINES])) for i in range(min(most, len(grid.rows)))]
    comment = r"\t#.*" if grid.delimiter == "space" else r" #[^\t]*$"
    lines = [re.sub(rf"(?<=[\d.]){comment}", "", line).rstrip("\t") for line in lines]
    margin = min((len(line) - len(line.lstrip("\t")) for line in lines if "\t" in line.strip()), default=0)
    return [re.sub(f"^\t{{0,{margin}}}", "", line).split("\t") for line in lines]


def _is_data(row: Row) -> bool:
    """Whether a row is one of ours, or has two numbers, a range, a list, or a distribution after its name."""
    if "".join(row[-1:]) in words.VERSIONS or sum(map(is_number, row)) > 1:
        return True
    is_typed = any(map(words.kind_of, row[1:2])) and sum(map(bool, map(words.heading_role, row))) < 2
    return is_typed or (len(row) > 1 and any(words.holds_values(x) and not is_number(x) for x in row))


def _known_headings(row: Row) -> int:
    """How many of a row's cells are known headings; 0 unless together they can describe inputs."""
    roles = [] if _is_data(row) or any(map(is_number, row)) else list(map(words.heading_role, row))
    return sum(map(bool, roles)) if len(roles) > 1 and words.describes_inputs(roles) else 0


def _header(rows: list[Row], data: list[int], delimiter: str, stated: str | None) -> tuple[int, Row]:
    """The row that heads the table, understood or not, and its headings; -1 and none if no row does."""
    found = {}
    for i, row in enumerate(rows[: data[-1]]):
        cells = row[1:] if row[0] == "#" and delimiter == "space" else row
        known, missing = _known_headings(cells), len(rows[data[-1]]) - len(cells)
        fits = missing in (0, 1) and len(cells) > 1 and not any(map(is_number, cells))
        # A sentence that is split at its spaces may hold a few known words too.
        is_header = known >= max(2, len(cells) / 2 if delimiter == "space" else 0) or (fits and i < data[0])
        if row[0].startswith("#"):  # A comment that lists SALib's columns leaves the rows to SALib's rules.
            roles = list(takewhile(bool, map(words.heading_role, cells[1:])))
            is_header = is_header and words.has_numbers(roles) and roles[:3] != ["low", "high", "ignored"]
        if is_header:
            found[known, -i] = i, cells
    first = rows[data[0]]
    # A header may only number its columns, as "name,0,1" and ",0,1" from pandas do.
    is_numbered = first[0] in ("", "0") or words.heading_role(first[0]) == "name"
    return found[max(found)] if found else (data[0], first) if stated or is_numbered else (-1, [])


def _is_remark(row: Row, header: Row, delimiter: str) -> bool:
    """Whether a row is a comment, a sentence, units, a ruled line or the header again."""
    if row[0].startswith(("#", "```")):  # Under a header, a full row is an input such as "# of blades".
        return not (_is_data(row) and len(row) == len(header))
    if _is_data(row) or (any(map(is_number, row[1:2])) and ":" not in row[0]):
        return False
    if len(row) == 1 or (delimiter == "space" and len(row) != len(header)):
        return not (header and re.fullmatch(r"\w+( \w+)?", " ".join(row)))  # A name whose values are missing.
    is_units = words.heading_role(row[0]) == "unit" and _known_headings(header) > 1
    return row == header or is_units or ":" in row[0] or not re.match(r"[^(\[]*\w", row[0])


def _turned(listing: Listing) -> Listing:
    """The table with its rows as columns, if it has one input a column."""
    header, rows = listing.header, listing.rows
    headings, labels = list(map(words.heading_role, header)), [words.heading_role(row[0]) for row in rows]
    if words.has_numbers(headings) or ("name" in headings and words.describes_inputs(headings)):
        return listing
    if words.has_numbers(labels) and (any(header) or labels == ["low", "high"]):
        table = [["name", *(name or f"x{j}" for j, name in enumerate(header[1:], 1))], *rows]
    elif header[0] and "name" not in headings and all(is_number(row[0]) or not row[0] for row in rows):
        if not 1 < len(rows) <= _MOST_LEVELS:
            raise NoTableError(_NO_INPUTS)
        table = [["name", *header], *([f"row {k}", *row] for k, row in enumerate(rows, 1))]
    else:
        return listing
    header, *rows = (list(cells) for cells in zip(*table, strict=True))
    return replace(listing, header=header, rows=rows, places=[f"input {k + 1}" for k in range(len(rows))])
