"""Which columns of a table are inputs, and which number the runs, label replicates or hold outputs."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc

from orthocube._common import MAX_INPUTS, Ints, listed, whole
from orthocube.errors import OrthocubeError
from orthocube.files.columns.assuming import MOST_LEVELS, guess
from orthocube.files.columns.placing import holds_labels, in_unit_cube, labels
from orthocube.files.tables.cells import BLANK, NUMBER, folded, quoted
from orthocube.files.tables.table import Column, Table, titles
from orthocube.models.inputs import Input

REPLICATE = "replicate"
_REPLICATE = re.compile(r"rep(licate|lication)?( ?(no\.?|id|number))?")
_RUN = re.compile(
    r"(run|trial|exp(eriment|t)?|case|sample|row|eval|test|job|std|obs|point)[. ]*(no\.?|id|number|order|#)?"
    r"|id|index|no\.?|#|unnamed: 0"
)
_RESPONSE = re.compile(r"(response|output|out|result|objective|obj|qoi)s?( fn)?( ?\d*| .*)|[yf] ?\d*|f\(x\)")
_GENERIC = re.compile(r"([xvu]|var|col|column|dim|factor|input)? ?\d*")


def find_column(table: Table, name: str) -> Column | None:
    """The column with this name, exactly or else but for case and spacing."""
    exact = [column for column in table.columns if column.name == name]
    found = exact or [column for column in table.columns if folded(column.name) == folded(name)]
    return found[0] if len(found) == 1 else None


def named_column(table: Table, name: str) -> Column:
    """The column that a user asks for, by name or by its number from 1."""
    numbered = {str(column.position): column for column in table.columns}
    if column := find_column(table, name.strip()) or numbered.get(name.strip()):
        return column
    raise OrthocubeError(f"There is no column {quoted(name)}; the file has {titles(table.columns)}.")


def is_named_as_output(column: Column) -> bool:
    """Whether it has a name such as "y" or "Response2"."""
    return bool(_RESPONSE.fullmatch(folded(column.name)))


def has_generic_names(columns: Sequence[Column]) -> bool:
    """Whether the names are absent or say nothing, as x1 and V2 do."""
    return all(_GENERIC.fullmatch(folded(column.name)) for column in columns)


def stated_columns(table: Table, inputs: Sequence[Input] | None, chosen: str | None) -> list[Column] | None:
    """The input columns, if the caller chose them or the header names the known inputs."""
    if chosen is not None:
        columns = [named_column(table, name) for name in chosen.split(",")]
        if len(set(columns)) < len(columns):
            raise OrthocubeError(f"columns names a column twice; got {quoted(chosen)}.")
        return columns
    matches = {item.name: find_column(table, item.name) for item in inputs or ()}
    if not any(matches.values()):
        return None
    if missing := [quoted(name) for name, column in matches.items() if column is None]:
        raise OrthocubeError(
            f"The file has no column for input {listed(missing)}; its columns are "
            f"{listed(map(quoted, table.names))}. Rename the columns or the inputs."
        )
    return [column for column in matches.values() if column]


def paired_by_position(columns: Sequence[Column], inputs: Sequence[Input], *, chosen: bool) -> list[str]:
    """Check that columns which do not carry the inputs' names can stand for them, and say so."""
    names = listed(quoted(item.name) for item in inputs)
    if len(columns) != len(inputs):
        raise OrthocubeError(
            f"The file has {len(columns)} input columns, but the inputs are {names}; make them agree."
        )
    if not chosen and not has_generic_names(columns):
        raise OrthocubeError(
            f"The file's columns, {listed(quoted(column.name) for column in columns)}, are not the inputs, "
            f"{names}. Rename them, or choose the columns in the inputs' order."
        )
    return [f"The columns were taken in order as {names}."]


def replicate_column(table: Table, taken: Sequence[Column]) -> Column | None:
    """The column that says which independent design each run belongs to."""
    return next((c for c in table.columns if c not in taken and _REPLICATE.fullmatch(folded(c.name))), None)


def replicate_groups(table: Table, column: Column | None) -> Ints:
    """Each run's replicate, numbered from 0."""
    if column is None:
        return np.zeros(table.n, np.int64)
    if (column.states == NUMBER).all():
        return np.unique(column.values, return_inverse=True)[1]
    return labels(table, column)[1]


def _counts_runs(column: Column, groups: Ints) -> bool:
    before, after = column.values[:-1], column.values[1:]
    restarts = (np.diff(groups) != 0) & (after < before)
    return column.values[0] in (0, 1) and bool(np.all((after == before + 1) | restarts))


def _distinct(column: Column) -> int:
    return len(np.unique(column.values)) if (column.states == NUMBER).all() else len(set(column.text))


def is_run_label(column: Column, others: Sequence[Column], groups: Ints) -> bool:
    """Whether the column only numbers or names the runs."""
    n, values = len(groups), column.values
    if _RUN.fullmatch(folded(column.name)) and (not column.is_numeric or np.all(values == np.round(values))):
        return _distinct(column) >= n / int(groups.max() + 1)
    if not column.is_numeric:
        return n > 3 and 2 * _distinct(column) > n + 1 and holds_labels(column)
    if column.position > 2 or not others or n < 3 or _in_family(column, others):
        return False
    if not column.name and all(other.name for other in others):
        return bool(np.all(values == np.round(values))) and _distinct(column) == n
    # A Latin hypercube of whole numbers may be sorted by its first column.
    latin = all(np.array_equal(np.sort(other.values), values) for other in others[:1])
    return _counts_runs(column, groups) and not latin


def _in_family(column: Column, others: Sequence[Column]) -> bool:
    """Whether it is named like another column but for a number, as x4 is like x1."""
    stem = re.sub(r"\d+$", "", column.name)
    numbered = [re.sub(r"\d+$", "", other.name) for other in others if other.name[-1:].isdigit()]
    return stem != column.name and stem in numbered


def is_level_column(column: Column) -> bool:
    """Whether it has few enough values to be a column of an orthogonal array."""
    n, count = len(column.values), _distinct(column)
    whole_numbers = bool(np.all(column.values == np.round(column.values)))
    return 2 * count <= n and (whole_numbers or not column.is_numeric or count <= MOST_LEVELS)


def guessed_columns(table: Table, taken: Sequence[Column], groups: Ints, notes: list[str]) -> list[Column]:
    """The columns that seem to be inputs, among those not ``taken``. Adds to ``notes`` about the rest."""
    columns = [column for column in table.columns if column not in taken]

    def set_aside(aside: list[Column], reason: str) -> None:
        if aside and len(aside) < len(columns):
            columns[:] = [column for column in columns if column not in aside]
            notes.append(f"Set aside {titles(aside)}: {reason}.")

    set_aside([c for c in columns if np.mean(c.states == BLANK) > 0.5], "mostly blank")
    labelling = [c for c in columns if is_run_label(c, [o for o in columns[:40] if o is not c], groups)]
    set_aside(labelling, "labels of the runs")
    if table.n > 1:
        cube = in_unit_cube(columns) and not all(map(is_level_column, columns))
        set_aside([c for c in columns if _distinct(c) == 1 and not cube], "the same in every run")
    set_aside(_named_responses(columns), "named as outputs")
    set_aside(_after_numbered(columns), "named unlike the numbered inputs")
    set_aside(_trailing_responses(columns, groups), "outputs, to judge by the values")
    if table.n > 3 and not columns[0].name and len(columns) > 1 and _counts_runs(columns[0], groups):
        notes.append("Column 1 was kept as an input; if it only numbers the runs, choose the other columns.")
    whole("The number of inputs", len(columns), high=MAX_INPUTS)
    if table.n > 1 and (constant := [c for c in columns if _distinct(c) == 1 and not in_unit_cube(columns)]):
        raise table.fault(constant[0], 0, "and so has every run; an input must vary")
    return columns


def _named_responses(columns: Sequence[Column]) -> list[Column]:
    """The columns at either end that have names like "y" and "Response2"."""
    names = [folded(column.name) for column in columns]
    start = len(columns)
    while start and is_named_as_output(columns[start - 1]):
        start -= 1
    # A single letter may only continue the inputs' names: x, y or e, f.
    if 0 < start < len(names) and len(names[start]) == len(names[start - 1]) == 1:
        start += ord(names[start]) - ord(names[start - 1]) == 1
    if "x1" in names and names[start:] == ["y1"] and start == 1:
        return []
    leads = start > 1 and len(names[1]) > 1 and is_named_as_output(columns[0])
    first = [columns[0]] if leads and not _in_family(columns[0], columns[1:]) and names[0][0] != "f" else []
    return [*first, *columns[start:]]


def _after_numbered(columns: Sequence[Column]) -> list[Column]:
    """Measurements that follow x1, x2, ... in the unit cube, and lie outside it."""
    count = next((j for j, column in enumerate(columns) if not _in_family(column, columns[:1])), 0)
    if count < 2 or not in_unit_cube(columns[:count]):
        return []
    return [c for c in columns[count:] if c.is_numeric and not (in_unit_cube([c]) or is_level_column(c))]


def _trailing_responses(columns: Sequence[Column], groups: Ints) -> list[Column]:
    """The last columns, if they lack a design's structure and seem to follow from the others."""
    if len(columns) < 3 or len(groups) < 4 or in_unit_cube(columns):
        return []

    def is_latin(column: Column) -> bool:
        complete = np.all(np.abs(column.values) < 1e150) and np.ptp(column.values) > 1e-150
        return bool(complete) and guess(column.name or "x", column.values, groups).is_latin

    # A short column of outputs is often Latin by chance, between bounds that are free to suit it.
    small_array = len(groups) < 16 and all(map(is_level_column, columns[:3]))
    start = len(columns)
    while start > 2:
        last = columns[start - 1]
        if holds_labels(last) or is_level_column(last) or _in_family(last, columns[:1]):
            break
        if not small_array and is_latin(last):
            break
        start -= 1
    leading, rest = columns[:start], list(columns[start:])
    if not rest or all(map(is_level_column, leading)):
        return rest if rest and all(map(_is_even, leading)) else []
    if all(is_level_column(column) or is_latin(column) for column in leading):
        return [column for column in rest if _depends_on(column, leading, 0.0)]
    # Among random runs, only a dependence stronger than any usual correlation marks an output.
    end = len(columns)
    while end > start and _depends_on(columns[end - 1], columns[: end - 1], 0.9):
        end -= 1
    return list(columns[end:])


def _is_even(column: Column) -> bool:
    counts = np.unique(np.array(column.text), return_counts=True)[1]
    return bool(counts.max() <= 2 * counts.min())


def _depends_on(column: Column, others: Sequence[Column], share: float) -> bool:
    """Whether additive polynomials in the others' ranks explain this share of it, and not by chance."""
    y, inputs = column.values, [other.values for other in others[:100] if other.is_numeric]
    rows = np.flatnonzero(np.isfinite(y))[:2000]
    if len(rows) < 4 or not inputs:
        return False
    ranks = np.argsort(np.argsort(np.column_stack([y, *inputs])[rows], axis=0), axis=0) / len(rows) - 0.5
    for degree in (1, 2, 4):
        basis = np.hstack([np.ones((len(rows), 1)), *(ranks[:, 1:] ** k for k in range(1, degree + 1))])
        used, free = basis.shape[1] - 1, len(rows) - basis.shape[1]
        if free < 3:
            break
        left = np.var(ranks[:, 0] - basis @ np.linalg.lstsq(basis, ranks[:, 0])[0]) + 1e-30
        ratio = np.var(ranks[:, 0]) / left
        if 1 - len(rows) / (free * ratio) > share and fdtrc(used, free, (ratio - 1) * free / used) < 1e-4:
            return True
    return False
