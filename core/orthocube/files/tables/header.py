"""The names of a table's columns."""

import re

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.errors import OrthocubeError
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import BLANK, NUMBER, TEXT, folded, is_number, quoted, tidy
from orthocube.files.tables.layout import NO_RUNS, NoTableError, Scan

_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%1$€£]|units?|°\w?|deg\w*|rad|yr|min|h|[kMGmµμcn]?(m|g|s|Pa|N|J|W|V|Hz)|psi|bar|in|ft|lb|[\w^²³]+/[\w^²³]+"
)
_MOST_ABOVE = 12
"""Units, rules and comments may lie between the names and the runs, but not a page of them."""
_LEAD_IN = re.compile(r"[#%/]+\s*((columns?|fields|variables|names)\s*[:=]\s*)?", re.IGNORECASE)
_MARK_IN_NAME = re.compile(r"%|#\s*(of\b|[,;|])")
"""In a delimited file, "% carbon", "# of blades" and "#" are names. NumPy writes "# x1"."""
_HEADING = re.compile(r"[^\s,;\[(]+(?: ?(?:\[[^\]]{0,40}\]|\([^)]{0,40}\))[^\s,;]*)*")


def split_header(found: Scan, body: Ints, header: str | None) -> tuple[list[str], int | None, Ints]:
    """Return the columns' names, the row that holds them if one does, and the runs."""
    grid, first = found.grid, int(body[0])
    if header == "no":
        return [], None, body
    names, row = _names_above(found, body)
    if row is None and _is_size_line(found, body):
        return [], None, body[1:]
    is_underlined = _counts_up(found, first) and found.rules[first + 1 : first + 2].any()
    if is_underlined or (row is None and (header == "yes" or _is_header(found, body))):
        tops = names or [""] * grid.width  # A name may take two lines, such as "X" above "1".
        return [top + tidy(cell) for top, cell in zip(tops, grid.cells(first), strict=False)], first, body[1:]
    return names, row, body


def split_heading(found: Scan, header: str | None) -> tuple[list[str], int | None, Ints]:
    """Split the header from a file of one column. Every line beneath the heading is a run, even a word."""
    grid, rows = found.grid, np.flatnonzero(~found.comments & ~(found.rules & (found.states[:, 0] == TEXT)))
    is_word = found.states[rows, 0] == TEXT
    is_word[:1] |= header == "yes" or folded(grid.text(0)) == "error"
    if (is_lead := is_word | (found.states[rows, 0] == BLANK)).all():
        raise NoTableError(NO_RUNS)
    above = rows[is_word & (np.cumsum(~is_lead) == 0) & (header != "no")].tolist()
    if not above:
        has_name = header != "no" and rows[0] == 1 and found.comments[0]
        return ([tidy(_LEAD_IN.sub("", grid.text(0), count=1))], 0, rows) if has_name else ([], None, rows)
    # Words above a blank line are a title. Of the others, the first that is one word is the heading.
    above = [i for k, i in enumerate(above, 1) if grid.lines[above[-1]] - grid.lines[i] == len(above) - k]
    row = next((i for i in above if _HEADING.fullmatch(tidy(grid.cells(i)[0])[:200])), above[-1])
    units = [i for i in above if _is_units(grid.cells(i))]
    return [tidy(grid.cells(row)[0])], row, rows[(rows > row) & ~np.isin(rows, units)]


def _counts_up(found: Scan, row: int) -> bool:
    """Whether the row's numbers count up from 0 or 1, as names do."""
    numbers = found.values[row][found.states[row] == NUMBER]
    return len(numbers) > 1 and numbers[0] in (0, 1) and bool(np.all(np.diff(numbers) == 1))


def _is_balanced(values: Floats) -> bool:
    return all(len(set(np.unique(column, return_counts=True)[1].tolist())) == 1 for column in values.T)


def _stands_apart(found: Scan, body: Ints) -> bool:
    """Whether a first row of whole numbers lies above fractions, or spoils the balance of the levels."""
    values = found.values[body][:, found.numeric]
    if len(rest := values[1:]) < 2 or np.any(values[0] > np.floor(values[0])):
        return False
    is_whole = np.mean(rest != np.round(rest), axis=0) <= 0.8
    return not is_whole.any() or (_is_balanced(rest[:, is_whole]) and not _is_balanced(values[:, is_whole]))


def _is_size_line(found: Scan, body: Ints) -> bool:
    """Whether the first row gives the number of runs, and perhaps of inputs."""
    row, width = found.values[body[0]][found.states[body[0]] != BLANK].tolist(), found.grid.width
    if sorted(row) == sorted([len(body) - 1, width]):
        return width > 2 or _stands_apart(found, body)
    return len(body) - 1 in row and 2 * len(row) <= width and found.widths[body[0]] < width


def _is_header(found: Scan, body: Ints) -> bool:
    """Whether the first row that looks like a run is really names, such as "L8, 1, 2, 3"."""
    grid, first = found.grid, int(body[0])
    if _counts_up(found, first):
        return bool(found.strays[first] or found.states[first, 0] == BLANK or _stands_apart(found, body))
    if found.strays[first] or ({TEXT, NUMBER} <= {*found.states[first]} and _stands_apart(found, body)):
        question = f"{grid.place(first).capitalize()}, {quoted(grid.text(first))}, mixes words and numbers."
        raise AmbiguousFileError(question, "header", {"yes": "it names the columns", "no": "it is a run"})
    return False


def _names_above(found: Scan, body: Ints) -> tuple[list[str], int | None]:
    """The nearest row with a name for each column, or the one above it if the nearest holds units."""
    rows = [i for i in range(body[0] - 1, max(body[0] - _MOST_ABOVE, 0) - 1, -1) if not found.rules[i]]
    candidates: list[tuple[list[str], int]] = []
    for i in rows if found.grid.delimiter != "characters" else ():
        if names := _as_names(found, body, i, is_nearest=i == rows[0]):
            candidates.append((names, i))
        elif candidates or not (found.comments[i] or _is_units(found.grid.cells(i))):
            break

    def merit(candidate: tuple[list[str], int]) -> tuple[int, bool]:
        return len(set(filter(None, candidate[0]))), not _is_units(candidate[0])

    return max(candidates[:2], key=merit) if candidates else ([], None)


def _is_units(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    return 2 * sum(bool(_UNIT.fullmatch(cell[:40])) for cell in filled) > len(filled)


def _headings(found: Scan, row: int) -> list[str]:
    """A row's cells. A header may be behind a comment mark, and be spaced unlike the runs."""
    grid = found.grid
    cells, text = grid.cells(row), grid.text(row)
    if grid.is_spaced or (found.comments[row] and grid.delimiter != "sheet"):
        if found.comments[row] and (grid.is_spaced or len(cells) == 1 or not _MARK_IN_NAME.match(text)):
            cells = grid.split(text := _LEAD_IN.sub("", text, count=1))
        ways = [cells, re.split(r"\s{2,}|\t", text), re.split("[,;]", text), _HEADING.findall(text)]
        cells = [cell.rstrip(",;") for cell in next((way for way in ways if len(way) == grid.width), cells)]
    names = [tidy(cell) for cell in cells]
    return names if any(names[grid.width :]) else names[: grid.width]


def _as_names(found: Scan, body: Ints, row: int, *, is_nearest: bool) -> list[str]:
    """The row's cells as one name for each column, or no names if they cannot be that."""
    grid, width, names = found.grid, found.grid.width, _headings(found, row)
    are_words = not any(map(is_number, names))
    if len(names) == width - 1 and are_words and (width > 2 or grid.text(row).startswith('"')):
        # R leaves out the name of its column of row labels; people leave out that of a new output.
        start = found.values[body, 0]
        is_count = len(np.unique(start)) == len(start) and bool(np.all(start == np.round(start)))
        if (is_count or not found.fits[body, 0].any()) and folded(names[0]) != "run":
            names = ["", *names]
        elif not grid.is_spaced:
            names = [*names, ""]
    is_terse = are_words and all(name and name.count(" ") < 2 for name in names)
    if len(names) > width and is_nearest and is_terse and not (grid.is_spaced or found.comments[row]):
        raise OrthocubeError(
            f"{grid.place(row).capitalize()} names {len(names)} columns, but the rows beneath have "
            f"{width} cells; fill in the missing column or remove its name."
        )
    if len(names) != width or all(map(is_number, names)) or names[0].endswith(":"):
        return []
    # Columns added later may have no names, but a title or a row of groups has fewer names than gaps.
    used = np.flatnonzero(np.mean(found.states[body[:200]] != BLANK, axis=0) > 0.5)
    fewest = len(used) / 2 if is_nearest and are_words else len(used) - 1
    named = sum(bool(names[j]) for j in used)
    return names if named >= max(fewest, 1 + bool(names[0] and len(used) > 1)) else []
