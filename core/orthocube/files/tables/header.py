"""The names of a table's columns."""

import re

import numpy as np

from orthocube._common import Floats, Ints
from orthocube.errors import OrthocubeError
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import BLANK, NUMBER, TEXT, is_number, quoted, tidy
from orthocube.files.tables.layout import Scan, counts_columns

_UNIT = re.compile(
    r"[(\[].*[)\]]|-|%|1|units?|°\w?|deg\w*|rad|yr|min|h|[kMGmµμcn]?(m|g|s|Pa|N|J|W|V|Hz)|psi|bar|in|ft|lb|[\w^²³]+/[\w^²³]+"
)
_MOST_ABOVE = 12
"""Units, rules and comments may lie between the names and the runs, but not a page of them."""
_LONGEST_HEADER = 10_000
_LEAD_IN = re.compile(r"\s*[#%/]*\s*((columns?|fields|variables|names)\s*[:=]\s*)?", re.IGNORECASE)
_HEADING = re.compile(r"[^\s,;\[(]+(?: ?(?:\[[^\]]*\]|\([^)]*\))[^\s,;]*)*")


def split_header(found: Scan, body: Ints, header: str | None) -> tuple[list[str] | None, int | None, Ints]:
    """Return the columns' names (None if they have none), the row that holds them, and the runs."""
    first = int(body[0])
    if header != "no" and _is_size_line(found, body):
        return None, None, body[1:]
    if header == "no":
        return None, None, body
    above = _names_above(found, body)
    if above is not None:
        return *above, body
    if header == "yes" or _is_header(found, body):
        return _padded(found, [tidy(cell) for cell in found.grid.cells(first)]), first, body[1:]
    return None, None, body


def _padded(found: Scan, names: list[str]) -> list[str]:
    return (names + [""] * found.grid.width)[: found.grid.width]


def _is_balanced(values: Floats) -> bool:
    return all(len(set(np.unique(column, return_counts=True)[1].tolist())) == 1 for column in values.T)


def _stands_apart(found: Scan, body: Ints) -> bool:
    """Whether a first row of whole numbers is unlike the rows beneath it."""
    values = found.values[body][:, found.numeric]
    rest = values[1:]
    if len(rest) < 2:
        return False
    fractional = np.mean(rest != np.round(rest), axis=0) > 0.8
    if fractional.all() and (len(np.unique(rest)) > 10 or not np.isin(values[0], rest).any()):
        return True
    return not _is_balanced(values[:, ~fractional]) and _is_balanced(rest[:, ~fractional])


def _is_size_line(found: Scan, body: Ints) -> bool:
    """Whether the first row is "runs inputs", in a table narrow enough for that to look like a run."""
    row = found.values[body[0]][found.states[body[0]] != BLANK]
    sizes = sorted([len(body) - 1, found.grid.width])
    return sorted(row.tolist()) == sizes and (found.grid.width > 2 or _stands_apart(found, body))


def _is_header(found: Scan, body: Ints) -> bool:
    """Whether the first row that looks like a run is really names, such as "L8, 1, 2, 3"."""
    first = int(body[0])
    states = found.states[first]
    odd = (states == TEXT) & found.numeric
    if counts_columns(found, first):
        return bool(odd.any() or (states[0] == BLANK and found.numeric[0]) or _stands_apart(found, body))
    if not odd.any() or np.isin(found.states[body[1:]][:, odd], TEXT).any():
        return False
    raise AmbiguousFileError(
        f"{found.grid.place(first).capitalize()}, {quoted(found.grid.text(first))}, mixes words and numbers.",
        "header",
        {"yes": "it names the columns", "no": "it is a run"},
    )


def _names_above(found: Scan, body: Ints) -> tuple[list[str], int] | None:
    rows = [i for i in range(max(int(body[0]) - _MOST_ABOVE, 0), int(body[0])) if not found.rules[i]][::-1]
    candidates = []
    for i in rows:
        if (names := _as_names(found, body, i, nearest=i == rows[0])) is not None:
            candidates.append((names, i))
        elif candidates or not (found.asides[i] or _is_units(found.grid.cells(i))):
            break
    if not candidates:
        return None
    if len(candidates) == 1:
        return candidates[0]
    (lower, i), (upper, k) = candidates[:2]
    if all(map(is_number, lower)):
        return [top + bottom for top, bottom in zip(upper, lower, strict=True)], i
    distinct = [len(set(filter(None, names))) for names in (lower, upper)]
    units = distinct[1] > distinct[0] or (distinct[1] == distinct[0] and _is_units(lower))
    return (upper, k) if units else (lower, i)


def _is_units(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    return 2 * sum(bool(_UNIT.fullmatch(cell[:40])) for cell in filled) > len(filled)


def _heading_cells(found: Scan, row: int) -> list[str]:
    """A row's cells. A header may be behind a comment mark, and be spaced unlike the runs."""
    grid = found.grid
    cells, text = grid.cells(row), grid.text(row)
    if grid.delimiter == "sheet":
        return cells
    if found.asides[row] and not (cells[0].strip() == "#" and grid.delimiter != "space"):
        text = _LEAD_IN.sub("", text, count=1)
        cells = grid.split(text)
    if len(cells) == grid.width or not (found.asides[row] or grid.delimiter == "space"):
        return [cell.rstrip(",;") for cell in cells] if grid.delimiter == "space" else cells
    ways = [re.split(r"\s{2,}|\t", text), re.split("[,;]", text)] if grid.width > 1 else []
    if len(text) < _LONGEST_HEADER and (grid.delimiter == "space" or len(cells) == 1):
        words = _HEADING.findall(text)
        ways += [words] if len(words) < len(text.split()) or grid.delimiter != "space" else []
    return next((way for way in ways if len(way) == grid.width), cells)


def _as_names(found: Scan, body: Ints, row: int, *, nearest: bool) -> list[str] | None:
    """The row's cells as one name for each column, if they can be that."""
    grid, width = found.grid, found.grid.width
    if grid.delimiter == "characters":
        return None
    cells = _heading_cells(found, row)
    names = [tidy(cell) for cell in cells]
    while len(names) > width and not names[-1]:
        names.pop()
    if len(names) == width - 1 > 0 and not any(map(is_number, cells)):
        # R leaves out the name of its column of row names; people leave out that of a new output.
        start = found.values[body[:3], 0]
        if not found.numeric[0] or np.array_equal(start, np.arange(1, len(start) + 1)):
            names = ["", *names] if width > 2 or grid.text(row).startswith('"') else names
        elif grid.delimiter != "space" and width > 2:
            names.append("")
    if len(names) != width:
        terse = all(name and name.count(" ") < 2 and not is_number(name) for name in names)
        if (
            nearest
            and terse
            and len(names) > width > 1
            and grid.delimiter != "space"
            and not found.asides[row]
        ):
            raise OrthocubeError(
                f"{grid.place(row).capitalize()} names {len(names)} columns, but the rows beneath have "
                f"{width} cells; fill in the missing column or remove its name."
            )
        return None
    used = np.flatnonzero(np.mean(found.states[body[:200]] != BLANK, axis=0) > 0.5)
    named = sum(bool(names[j]) for j in used)
    # Columns added later may have no names, but a title or a row of groups has fewer names than gaps.
    is_partial = nearest and named >= max(2, len(used) / 2) and not any(map(is_number, names))
    if named < len(used) - 1 and not is_partial:
        return None
    if (named < 2 and len(used) > 1 and names[used[0]]) or not named:
        return None
    if (found.states[row] == NUMBER).all() and not counts_columns(found, row):
        return None
    return None if names[used[0]].endswith(":") else names
