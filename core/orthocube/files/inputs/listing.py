"""Where a file lists its inputs: the header, and a row for each input, before any column has a meaning."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, zip_longest
from statistics import median_low

from orthocube._common import MAX_INPUTS, listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns.meaning import IGNORED
from orthocube.files.inputs.vocabulary import describes_inputs, heading_role, holds_values, kind_of
from orthocube.files.options import AmbiguousFileError, ReadOptions
from orthocube.files.tables.cells import decimal_marks, folded, is_number, number, quoted, tidy
from orthocube.files.tables.grid import Grid, sample, text_grid
from orthocube.files.tables.layout import MOST_OFFERED, NoTableError
from orthocube.files.tables.table import FORMAT_COLUMN, skipped_note

Row = list[str]

_MOST_LINES = 5 * MAX_INPUTS
"""A row for each input, and room for comments."""
_MOST_COLUMNS = 2 * MAX_INPUTS
"""A column for each input's correlations, and room for the rest."""
_MOST_LEVELS = 9
"""More rows of numbers than this, under names, are runs and not levels."""
_DELIMITERS = ("tab", "semicolon", "comma", "bar", "space")
"""The first wins a tie, because the later ones also occur within cells."""
_CAPTION = re.compile(r"[A-Z][a-z]{3,} \d+|[^:]*: .*")
"""Such as "Table 1" or "Source: Smith, 2020", which have a number but are no input."""
_COMMENT = ("#", "```", "//", "%")
_CODED_LEVELS = {(-1, 1): ["low", "high"], (-1, 0, 1): ["level 1", "level 2", "level 3"]}


class NoInputsError(NoTableError):
    """Nothing in a grid looks like a list of inputs."""

    def __str__(self) -> str:
        return (
            "No inputs were found; the file needs a header such as name,distribution,low,high and a row "
            "for each input, or SALib's rows of name, low and high."
        )


@dataclass(frozen=True)
class Listing:
    """A table with one input a row.

    Attributes:
        header: the headings, or None if the file has none.
        rows: the cells, as many in each row.
        places: where each row is in the file, such as "line 7".
        decimal: the mark in its numbers, if any shows it.
        is_turned: whether the file has one input a column.
        is_salib: whether SALib's conventions give its numbers their meaning.
    """

    header: Row | None
    rows: list[Row]
    places: list[str]
    decimal: str | None
    notes: tuple[str, ...] = ()
    is_turned: bool = False
    is_salib: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        """What to call each column."""
        word = "row" if self.is_turned else "column"
        header = self.header or [""] * len(self.rows[0])
        return tuple(name or f"{word} {j}" for j, name in enumerate(header, 1))

    def filled(self, column: int) -> list[str]:
        """The cells of a column that are not blank."""
        return [row[column] for row in self.rows if row[column]]

    def number(self, cell: str) -> float | None:
        """A cell's number, or None."""
        return number(cell, self.decimal)


def listing_grid(data: bytes, options: ReadOptions) -> Grid:
    """Split a text file in the way that gives a header that is understood, or else the most values."""
    grids = []
    for delimiter in [options.delimiter] if options.delimiter else _DELIMITERS:
        grid = text_grid(data, replace(options, delimiter=delimiter))
        if len(grid.rows) > _MOST_LINES:
            raise NoInputsError
        grids.append(replace(grid, split=partial(_uncommented, grid.split)))
    if options.delimiter in (None, "space"):
        aligned = replace(grids[-1], split=lambda line: re.split(r"\s{2,}|\t", line.strip()))
        some = _some_rows(aligned)
        at = _named_header(some, "space")
        if at is not None and all(len(row) == len(some[at]) for row in some[at:]):
            grids.insert(-1, aligned)
    return max(grids, key=_evidence)


def _uncommented(split: Callable[[str], Row], line: str) -> Row:
    """The cells before a comment that follows the values."""
    if '"' not in line and (found := re.search(r"([^\s,;#]{1,40})[ \t]+#(?![A-Z/0]+[!?]|N/A)", line)):
        before = split(line[: found.end(1)])
        if len(before) > 2 and any(map(is_number, before[1:])) and not line.lstrip().startswith("#"):
            return before
    return split(line)


def _evidence(grid: Grid) -> tuple[bool, bool, int]:
    """Whether the grid is our own table, whether it has a known header, and how many rows have values."""
    rows = _some_rows(grid)
    at = _named_header(rows, grid.delimiter)
    if at is not None and any(len(row) > 1 for row in rows[at + 1 :]):
        return FORMAT_COLUMN in rows[at], True, 0
    values = 0
    for row in rows:
        several = any(holds_values(cell) and not is_number(cell) for cell in row[1:])
        values += sum(map(is_number, row)) > 1 or several or any(map(kind_of, row[1:2]))
    return False, False, values


def _some_rows(grid: Grid) -> list[Row]:
    """Enough of a text file's rows to judge it by, without comments."""
    lines = [line for line in grid.rows if not line.lstrip().startswith(_COMMENT)]
    return [row for row in _rows(replace(grid, rows=sample(lines))) if row]


def _rows(grid: Grid) -> list[Row]:
    rows, size = [], 0
    for i in range(len(grid.rows)):
        row = [tidy(cell) for cell in grid.cells(i)[:_MOST_COLUMNS]]
        while row and not row[-1]:
            row.pop()
        size += len(row)
        if size > MAX_INPUTS * _MOST_COLUMNS:
            raise NoInputsError
        rows.append(row)
    return rows


def find_listing(grid: Grid, options: ReadOptions) -> Listing:
    """Tell the header and the inputs from titles and remarks, and turn a table of one input a column."""
    if len(grid.rows) > _MOST_LINES:
        raise NoInputsError
    grid = _chosen_table(grid, options.table)
    rows = _rows(grid)
    is_text = grid.delimiter != "sheet"
    comments = {i for i in range(len(rows)) if is_text and _is_comment(grid.text(i), rows[i])}
    margin = min(
        (_indent(row) for i, row in enumerate(rows) if i not in comments and any(row[1:])), default=0
    )
    rows = [row[min(margin, _indent(row)) :] for row in rows]
    live = [i for i, row in enumerate(rows) if row and i not in comments]
    filled = [i for i in live if not _is_remark(rows[i], None, grid.delimiter) and len(rows[i]) > 1]
    if options.header != "no" and _numbers_columns(grid, rows, filled, options.header):
        live, options = filled[1:], replace(options, header="no")
    at, header = _header(grid, rows, live, options.header)
    if header and grid.delimiter == "space" and len(header) > len(rows[live[-1]]):
        header = re.split(r" (?!(?:bound|limit|value|name|dev\w*)\b)", " ".join(header), flags=re.IGNORECASE)
    body = [i for i in live if (at is None or i > at) and not _is_remark(rows[i], header, grid.delimiter)]
    body = _without_totals(rows, body)
    if not body:
        raise NoInputsError
    # A name such as "1,5" says nothing of how the numbers are written.
    worded = {j for j, cell in enumerate(header or ()) if heading_role(cell) in ("name", "labels", IGNORED)}
    numbers = [cell for i in body for j, cell in enumerate(rows[i]) if j not in worded and is_number(cell)]
    decimal = decimal_marks([numbers], grid.delimiter, options.decimal)[0]
    used = {at, *body}
    notes = (*grid.notes, *skipped_note(grid, [i for i in range(len(rows)) if i not in used]))
    listing = Listing(header, [rows[i] for i in body], [grid.place(i) for i in body], decimal, notes)
    if turned := _turned(listing):
        return turned
    if header is not None:
        # A spreadsheet or a trailing delimiter shows that a column is there, though it has no heading.
        room = len(grid.cells(at)) - margin if at is not None and grid.delimiter != "space" else 0
        for place, row in zip(listing.places, listing.rows, strict=True):
            if len(row) > max(len(header), room):
                raise OrthocubeError(
                    f"{place.capitalize()}: it has more cells than the header; put quotes round a cell that "
                    "holds the delimiter."
                )
    return padded(listing)


def _chosen_table(grid: Grid, table: str | None) -> Grid:
    """The part of the grid to read, where a second header begins another table."""
    rows = [row[_indent(row) :] for row in _rows(grid)]
    live = {i for i, row in enumerate(rows) if row and not _is_comment(grid.text(i), row)}
    data = [i for i in sorted(live) if _is_data(rows[i]) and not _is_remark(rows[i], None, grid.delimiter)]
    heads: list[int] = []
    for before, first in pairwise([-1, *data]):
        between = [
            i for i in range(before + 1, first) if i in live and any(map(str.isalnum, "".join(rows[i])))
        ]
        at = _named_header([rows[i] for i in (*between, first)], grid.delimiter)
        # Files that were joined end to end repeat their header, with nothing else between.
        is_repeat = bool(heads) and [rows[i] for i in between] == [rows[heads[-1]]]
        if at is not None and at < len(between) and not is_repeat:
            heads.append(between[at])
    # Several ranges above the first header are a table too, and no preamble.
    unheaded = [i for i in data if heads and i < heads[0] and sum(map(is_number, rows[i])) > 1]
    if len(unheaded) > 1:
        heads.insert(0, 0)
    if len(heads) < 2:
        return grid
    spans = {
        str(k): (start, max(i for i in data if i < end) + 1)
        for k, (start, end) in enumerate(pairwise([*heads, len(rows)]), 1)
    }
    choices = {
        k: f"{sum(start <= i < end for i in data):,} rows from {grid.place(start)}"
        for k, (start, end) in list(spans.items())[:MOST_OFFERED]
    }
    if all(rows[i] == rows[heads[0]] for i in heads):
        choices["all"] = "all of them, joined"
    if table is None:
        raise AmbiguousFileError(f"The file holds {len(heads):,} tables.", "table", choices)
    if table not in (*spans, *choices):
        raise OrthocubeError(f"table must be one of {listed(map(repr, choices))}; got {table!r}.")
    chosen = spans.values() if table == "all" else [spans[table]]
    kept = [i for start, end in chosen for i in range(start, end)]
    notes = (*grid.notes, f"Read {'all tables' if table == 'all' else f'table {table}'} of {len(heads):,}.")
    return replace(grid, rows=[grid.rows[i] for i in kept], lines=[grid.lines[i] for i in kept], notes=notes)


def _numbers_columns(grid: Grid, rows: list[Row], live: list[int], said: str | None) -> bool:
    """Whether the first row only numbers the columns, as "name,0,1" and ",0,1" from pandas do."""
    if len(live) < 2 or all(is_number(cell) for cell in rows[live[1]]):
        return False
    row = rows[live[0]]
    name, *cells = ["", *row] if is_number(row[0]) else row
    counts = [list(range(start, start + len(cells))) for start in (0, 1)]
    if len(cells) < 2 or list(map(number, cells)) not in counts or _coded_header(row):
        return False
    if said == "yes" or folded(name) in ("", "name", "names", "index", "unnamed: 0"):
        return True
    if heading_role(name) == "name" and not any(heading_role(rows[i][0]) for i in live[1:]):
        question = f"{grid.place(live[0]).capitalize()}, {quoted(grid.text(live[0]))}, may be a header."
        raise AmbiguousFileError(
            question, "header", {"yes": "it numbers the columns", "no": "it is an input"}
        )
    return False


def padded(listing: Listing) -> Listing:
    """The same, with blank cells to make the rows equally long."""
    width = max(map(len, [listing.header or [], *listing.rows]))
    header, *rows = (row + [""] * (width - len(row)) for row in [listing.header or [], *listing.rows])
    return replace(listing, header=None if listing.header is None else header, rows=rows)


def _indent(row: Row) -> int:
    return next((j for j, cell in enumerate(row) if cell), 0)


def _is_comment(line: str, row: Row) -> bool:
    """Names such as "% clay" begin as some comments do, but have values after them."""
    return line.startswith(("#", "```")) or (line.startswith(_COMMENT) and not _is_data(row))


def _is_data(row: Row) -> bool:
    return any(map(holds_values, row[1:])) or (len(row) > 2 and kind_of(row[1]) == "categories")


def _named_header(rows: Sequence[Row], delimiter: str) -> int | None:
    """The first of the rows that name the most roles, among those that head names and something more."""
    counts = {}
    for i, row in enumerate(rows):
        if len(row) < 2 or any(map(holds_values, row)):
            continue
        roles = [role for role in map(heading_role, row) if role not in (None, IGNORED, "unit")]
        is_title = delimiter == "space" and (roles.count("name") > 1 or 2 * len(roles) < len(row))
        if delimiter == "space" and i + 1 < len(rows):
            is_title |= len(row) < len(rows[i + 1])
        if "name" in roles and set(roles) != {"name"} and not is_title:
            counts[i] = len(roles)
    return max(counts, key=counts.__getitem__, default=None)


def _header(grid: Grid, rows: list[Row], live: list[int], said: str | None) -> tuple[int | None, Row | None]:
    """The row that heads the table, understood or not, and its headings."""
    if said == "no" or not live:
        return None, None
    if (named := _named_header([rows[i] for i in live], grid.delimiter)) is not None:
        return live[named], rows[live[named]]
    data = [i for i in live if _is_data(rows[i]) or all(map(is_number, rows[i]))]
    if not data:
        return (live[0], rows[live[0]]) if said == "yes" else (None, None)
    width = median_low(len(rows[i]) for i in data)
    first = next((i for i in data if len(rows[i]) >= width or sum(map(is_number, rows[i])) > 1), data[0])
    if coded := _coded_header(rows[first]):
        return first, coded
    above = [i for i in live if i < first and any(map(str.isalnum, "".join(rows[i])))][-2:]
    is_turned = {"low", "high"} <= {heading_role(rows[i][0]) for i in data}
    headers = {i: found for i in above if (found := _as_header(rows[i], width, grid.delimiter, is_turned))}
    if headers:  # The lower of two rows may hold units.
        at = max(headers, key=lambda i: sum(map(bool, map(heading_role, headers[i]))))
        return at, headers[at]
    if said == "yes":
        return first, rows[first]
    return _commented_header(grid, first, width)


def _as_header(row: Row, width: int, delimiter: str, is_turned: bool) -> Row | None:
    roles = list(map(heading_role, row))
    if len(row) == width - 1 > 1 and (is_turned or describes_inputs(roles)) and "name" not in roles:
        return ["", *row]  # R and pandas leave out the heading of the names.
    if delimiter == "space":
        is_headed = sum(map(bool, roles)) > 1 and describes_inputs(roles) and "name" not in roles[1:]
        fits = len(row) == width or (is_headed and len(row) > width)
        is_title = row[-1].endswith((".", ":")) or (roles[-1] == "name" and not is_headed)
        return row if fits and not is_title else None
    return row if len(row) >= width - 1 and sum(map(bool, row)) > 1 else None


def _coded_header(row: Row) -> Row | None:
    """Headings for "Factor, -1, 0, 1" or "Factor, 1, 2, 3", which look like an input."""
    codes = tuple(number(cell) for cell in row[1:])
    if row[0] and folded(row[0]).removesuffix("s") not in ("factor", "level", "name", "parameter"):
        return None
    if len(codes) > 2 and codes == tuple(range(1, len(codes) + 1)):
        return ["name", *(f"level {cell}" for cell in row[1:])]
    return next((["name", *names] for known, names in _CODED_LEVELS.items() if known == codes), None)


def _commented_header(grid: Grid, first: int, width: int) -> tuple[int | None, Row | None]:
    """A comment heads the table if it says that the columns are not SALib's."""
    for i in range(first - 1, max(first - 3, -1), -1) if grid.delimiter != "sheet" else ():
        if grid.text(i).startswith("#"):
            row = [tidy(cell) for cell in grid.split(grid.text(i).lstrip("# "))]
            roles = list(map(heading_role, row))
            is_salib = roles[1:3] == ["low", "high"] and (len(roles) == 3 or roles[3] in (None, IGNORED))
            if len(row) == width and describes_inputs(roles[1:]) and all(roles[1:3]) and not is_salib:
                return i, row
    return None, None


def _is_remark(row: Row, header: Row | None, delimiter: str) -> bool:
    """Whether a row is a title, a sentence, units, a ruled line or the header again."""
    filled = [cell for cell in row if cell]
    if row == header:
        return True
    is_caption = _CAPTION.fullmatch(" ".join(filled)) and (delimiter == "space" or ": " in filled[0])
    if is_caption and header is None and sum(map(is_number, row)) < 2 and not any(map(kind_of, row[1:])):
        return True
    if delimiter == "space" and len(row) != len(header or ()):
        starts_right = _is_data(row[:2]) or (len(row) > 2 and kind_of(row[1]) is not None)
        return not (starts_right or sum(map(is_number, row)) > 1)
    if _is_data(row) or any(map(kind_of, row[1:])) or is_number(filled[0]):
        return False
    if len(filled) == 1:  # One or two words may be an input whose values were forgotten.
        return header is None or filled[0].count(" ") > 1 or not re.fullmatch(r"\w.{,18}[^:.]|\w", filled[0])
    is_unnamed = not any(map(str.isalnum, row[0])) or heading_role(row[0]) == "unit"
    is_units = is_unnamed and (header is None or bool(header[0]) or not row[0])
    return is_units or all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in filled) or ": " in row[0]


def _without_totals(rows: list[Row], body: list[int]) -> list[int]:
    """Leave out a last row called "Total", unless it reads as an input in its own right."""
    if len(body) < 2 or not re.fullmatch(r"(grand )?totals?:?|sum", folded(rows[body[-1]][0])):
        return body
    *others, last = (rows[i] for i in body)
    if any(map(kind_of, last[1:])):
        return body
    cells = [(j, value) for j, cell in enumerate(last) if (value := number(cell, "point")) is not None]
    sums = [sum(number("".join(row[j : j + 1]), "point") or 0 for row in others) for j, _ in cells]
    adds_up = all(f"{value:.6g}" == f"{total:.6g}" for (_, value), total in zip(cells, sums, strict=True))
    is_range = len(cells) > 1 and not any(kind_of(cell) for cell in others[0][1:])
    return body if is_range and not (adds_up and len(others) > 1) else body[:-1]


def _turned(listing: Listing) -> Listing | None:
    """The table with its rows as columns, if it has one input a column."""
    header, rows = listing.header, listing.rows
    headings = [heading_role(cell) for cell in header or ()]
    # An input may well be called "range" or "type", so only pairs of headings count here.
    is_headed = describes_inputs(
        [role for role in headings if role not in ("range", "labels", "distribution")]
    )
    if is_headed or ("name" in headings and describes_inputs(headings)):
        return None
    width = max(map(len, rows))
    labels = [heading_role(row[0]) for row in rows]
    has_range = {"low", "high"} <= set(labels)
    has_labels = has_range or {"mean", "sd"} <= set(labels) or labels.count("level") > 1
    if has_labels and (header is not None or (has_range and len(rows) == 2)):
        if header is None:
            names = [f"x{j}" for j in range(1, width)]
        else:
            names = header if header[0] and len(header) == width - 1 else header[1:]
        turned_header: Row | None = ["name", *(row[0] for row in rows)]
        table = [names, *(row[1:] for row in rows)]
    elif header is not None and all(is_number(row[0]) or not row[0] for row in rows) and header[0]:
        is_numbered = [number(row[0]) for row in rows[:2]] in ([0, 1], [1, 2], [1], [0])
        if is_numbered and not all(is_number(cell) for row in rows for cell in row if cell):
            return None
        if not 1 < len(rows) <= _MOST_LEVELS:
            raise NoInputsError
        turned_header, table = None, [header, *rows]
    else:
        return None
    columns = [list(column) for column in zip_longest(*table, fillvalue="")]
    kept = {f"input {j}": column for j, column in enumerate(columns, 1) if any(column)}
    return replace(listing, header=turned_header, rows=list(kept.values()), places=list(kept), is_turned=True)
