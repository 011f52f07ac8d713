"""Files that list inputs: our own table, with rank correlations, and SALib's parameter files."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import MAX_INPUTS, Floats, listed, read_only, whole
from orthocube._display import Printable, Summary
from orthocube.designs.dependence import correlation_matrix
from orthocube.errors import OrthocubeError
from orthocube.files.disk import Source, read_bytes
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions
from orthocube.files.tables.cells import decimal_marks, folded, is_number, number, quoted, tidy
from orthocube.files.tables.grid import Grid
from orthocube.files.tables.layout import SUMMARY, NoTableError
from orthocube.files.tables.table import FORMAT_COLUMN, from_grid, skipped_note
from orthocube.files.tables.workbook import INPUTS_SHEET, is_workbook, sheet_grids
from orthocube.models.distributions import DISTRIBUTIONS
from orthocube.models.inputs import Input, family_name

FORMAT = "inputs-1"
_CORRELATION = "correlation with "
_PARAMETERS = ("low", "mode", "high", "mean", "sd", "mu", "sigma", "alpha", "beta", "labels")
_HEADINGS = {
    **{name: name for name in ("name", "distribution", "parameters", *_PARAMETERS)},
    **dict.fromkeys(("input", "variable", "parameter", "factor", "names"), "name"),
    **dict.fromkeys(("dist", "dists", "type", "kind"), "distribution"),
    **dict.fromkeys(("min", "minimum", "lower", "lower bound", "lb"), "low"),
    **dict.fromkeys(("max", "maximum", "upper", "upper bound", "ub"), "high"),
    **dict.fromkeys(("std", "stdev", "standard deviation"), "sd"),
    **dict.fromkeys(("categories", "levels", "values"), "labels"),
    folded(FORMAT_COLUMN): FORMAT_COLUMN,
}
_LABEL = re.compile(r"(?:\\.|[^|])+")


class _NoInputsError(NoTableError):
    def __str__(self) -> str:
        return (
            "No inputs were found; the file needs a header such as name,distribution,low,high and a row "
            "for each input, or SALib's rows of name, low and high."
        )


@dataclass(frozen=True, eq=False, repr=False)
class InputsFile(Printable):
    """What a file of inputs holds.

    Attributes:
        inputs: in the file's order.
        correlations: (d, d) Spearman correlations, or None if the inputs are independent.
        notes: what was skipped or assumed.
    """

    inputs: tuple[Input, ...]
    correlations: Floats | None
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        title = f"{len(self.inputs)} {'independent' if self.correlations is None else 'correlated'} inputs"
        return Summary(
            title, ["input", "distribution"], [[i.name, i.description] for i in self.inputs], self.notes
        )


def read_inputs(source: Source, options: ReadOptions = DEFAULT_OPTIONS) -> InputsFile:
    """Read inputs from our table, a SALib parameter file, or a workbook that `export_design` wrote."""
    data = read_bytes(source, options.max_bytes)
    if (
        is_workbook(data)
        and options.sheet is None
        and (own := sheet_grids(data, options.max_bytes, INPUTS_SHEET))
    ):
        return _inputs(own[INPUTS_SHEET], options)
    return from_grid(data, options, lambda grid: _inputs(grid, options))


def embedded_inputs(data: bytes, options: ReadOptions, notes: list[str]) -> tuple[Input, ...] | None:
    """The inputs that an exported workbook carries, if ``data`` is one."""
    if not is_workbook(data) or not (own := sheet_grids(data, options.max_bytes, INPUTS_SHEET)):
        return None
    notes.append(f"Took the inputs from sheet {INPUTS_SHEET!r}.")
    return _inputs(own[INPUTS_SHEET], options).inputs


def checked_inputs(inputs: Sequence[Input]) -> tuple[Input, ...]:
    """Return the inputs, having checked that each has its own name."""
    if not isinstance(inputs, Sequence) or not all(isinstance(item, Input) for item in inputs):
        raise OrthocubeError("inputs must be a list of Input, such as [Input('load', 'normal', (5, 1))].")
    whole("The number of inputs", len(inputs), low=0, high=MAX_INPUTS)
    if repeated := [name for name, count in Counter(item.name for item in inputs).items() if count > 1]:
        raise OrthocubeError(f"Two inputs are called {quoted(repeated[0])}; give each its own name.")
    return tuple(inputs)


def checked_correlations(matrix: ArrayLike | None, d: int) -> Floats | None:
    """Return a possible matrix of rank correlations, or None if it says that there are none."""
    checked = None if matrix is None else correlation_matrix(matrix, d) if d else None
    return None if checked is None or np.array_equal(checked, np.eye(d)) else read_only(checked.copy())


def input_rows(inputs: Sequence[Input], correlations: ArrayLike | None) -> list[list[object]]:
    """Our table of inputs, header first, with only the columns that it needs."""
    matrix = checked_correlations(correlations, len(checked_inputs(inputs)))
    records: list[dict[str, object]] = []
    for item in inputs:
        escaped = (re.sub(r"([\\|])", r"\\\1", label) for label in item.labels or ())
        values = ["|".join(escaped)] if item.labels else item.parameters
        records.append(dict(zip(DISTRIBUTIONS[item.distribution].parameters, values, strict=True)))
    used = [name for name in _PARAMETERS if any(name in record for record in records)]
    linked = [] if matrix is None else np.flatnonzero(np.count_nonzero(matrix, axis=0) > 1).tolist()
    rows: list[list[object]] = [
        ["name", "distribution", *used, *(_CORRELATION + inputs[j].name for j in linked), FORMAT_COLUMN]
    ]
    for i, (item, record) in enumerate(zip(inputs, records, strict=True)):
        links = (
            []
            if matrix is None
            else [float(matrix[i, j]) if i != j and matrix[i, j] else None for j in linked]
        )
        rows.append([item.name, item.distribution, *map(record.get, used), *links, FORMAT])
    return rows


def _inputs(grid: Grid, options: ReadOptions) -> InputsFile:
    # The largest table of inputs has a row for each, and a column for each one's correlations.
    too_many_cells = len(grid.rows) * min(grid.width, 2 * MAX_INPUTS) > 2 * MAX_INPUTS**2
    if len(grid.rows) > 5 * MAX_INPUTS or too_many_cells:
        raise _NoInputsError
    rows = [[tidy(cell) for cell in grid.cells(i)[: 2 * MAX_INPUTS]] for i in range(len(grid.rows))]
    comments = {
        i for i in range(len(rows)) if grid.delimiter != "sheet" and grid.text(i).startswith(("#", "```"))
    }
    header = next((i for i, row in enumerate(rows) if i not in comments and _is_header(row)), None)
    body = [i for i in range(0 if header is None else header + 1, len(rows)) if i not in comments]
    numbers = [cell for i in body for cell in rows[i][1:] if is_number(cell)]
    decimal = decimal_marks([numbers], grid.delimiter, options.decimal)[0]
    notes, links = list(grid.notes), dict[tuple[str, str], float]()
    inputs: dict[int, Input] = {}
    for i in body:
        try:
            if header is not None:
                item = _own(rows[header], rows[i], decimal, links)
            else:
                item = _salib(
                    rows[i],
                    decimal,
                    strict=bool(inputs) or (len(rows[i]) == grid.width and not is_number(rows[i][0])),
                )
        except OrthocubeError as error:
            raise OrthocubeError(f"{grid.place(i).capitalize()}: {error}") from None
        inputs |= {i: item} if item else {}
    if not inputs:
        raise _NoInputsError
    notes += skipped_note(grid, [i for i in range(len(rows)) if i not in inputs and i != header])
    if header is not None:
        unknown = [quoted(cell) for cell in rows[header] if cell and not _heading(cell)]
        notes += [f"Ignored column {listed(unknown)}."] if unknown else []
    elif any(
        len(rows[i]) > 3 and rows[i][3] not in ("", "NA") and not family_name(rows[i][3]) for i in inputs
    ):
        notes.append("Ignored SALib's groups: each input is treated on its own.")
    checked = checked_inputs(list(inputs.values()))
    return InputsFile(checked, _matrix(checked, links), tuple(notes))


def _heading(cell: str) -> str | None:
    if cell.lower().startswith(_CORRELATION):
        return _CORRELATION + cell[len(_CORRELATION) :]
    return _HEADINGS.get(folded(cell))


def _is_header(row: list[str]) -> bool:
    headings = set(map(_heading, row))
    return (
        "name" in headings
        and bool(headings & {"distribution", *_PARAMETERS})
        and not any(map(is_number, row))
    )


def _number(cell: str, decimal: str | None, what: str) -> float:
    if (value := number(cell, decimal)) is None:
        raise OrthocubeError(f"{what} must be a number; got {quoted(cell) if cell else 'nothing'}.")
    return value


def _own(
    header: list[str], row: list[str], decimal: str | None, links: dict[tuple[str, str], float]
) -> Input | None:
    """One row of our table; None for a remark, units or totals. Adds its correlations to ``links``."""
    if any(row[len(header) :]):
        raise OrthocubeError(
            "it has more cells than the header; put quotes round a cell that holds the delimiter."
        )
    record = {key: cell for name, cell in zip(header, row, strict=False) if cell and (key := _heading(name))}
    if sum(map(bool, row)) == 1 and " " in max(row) and len(max(row)) > 20:
        return None
    if record.pop(FORMAT_COLUMN, FORMAT) != FORMAT:
        raise OrthocubeError(f"its format is not {FORMAT}; upgrade Orthocube to read it.")
    name = record.pop("name", "")
    is_total = (
        SUMMARY.fullmatch(name) and "distribution" in map(_heading, header) and "distribution" not in record
    )
    if is_total or not (
        any(map(str.isalnum, name)) or any(map(is_number, row)) or any(map(family_name, row))
    ):
        return None
    for key in [key for key in record if key.startswith(_CORRELATION)]:
        links[name, key[len(_CORRELATION) :]] = _number(record.pop(key), decimal, f"the {key}")
    implied = "categories" if "labels" in record else "normal" if "sd" in record else "uniform"
    kind = record.pop("distribution", implied)
    if family_name(kind) == "categories" and len(record) == 1:
        text = next(iter(record.values()))
        return Input(name, kind, [re.sub(r"\\([\\|])", r"\1", label) for label in _LABEL.findall(text)])
    what = f"the {{}} of input {quoted(name).replace('{', '{{').replace('}', '}}')}"
    if list(record) == ["parameters"]:
        words = re.split(r"[\s|;]+|,(?!\d)" if decimal == "comma" else r"[\s|;,]+", record["parameters"])
        return Input(name, kind, [_number(word, decimal, what.format("parameter")) for word in words if word])
    values = {
        key: cell if key == "labels" else _number(cell, decimal, what.format(key))
        for key, cell in record.items()
    }
    defaults = {"low": 0.0, "high": 1.0} if family_name(kind) == "beta" and len(values) == 2 else {}
    return Input(name, kind, defaults | values)


def _salib(row: list[str], decimal: str | None, *, strict: bool) -> Input | None:
    """One row of name, two numbers, then a group and a distribution if there are any; None for a remark."""
    name, *rest = row[next((j for j, cell in enumerate(row) if cell), 0) :]
    count = next((j for j, cell in enumerate(rest) if not is_number(cell)), len(rest))
    words = [cell for cell in rest[count:] if cell]
    if is_number(name) or count < 2:
        if strict and (count or any(map(family_name, words))):
            raise OrthocubeError("it needs a name and two numbers, as in: load 4 6.")
        return None
    kind = words[-1] if len(words) > 1 or (words and family_name(words[0])) else "unif"
    values = [_number(cell, decimal, "a bound") for cell in rest[:count]]
    if kind.lower() == "triang":  # SALib gives the peak as a share of the range.
        low, high, peak = values[:3] if count > 2 else (0.0, *values)
        if not 0 <= peak <= 1:
            raise OrthocubeError(
                f"the peak of {quoted(name)} must be a share of its range, 0 to 1; got {peak:g}."
            )
        return Input(name, kind, (low, low + peak * (high - low), high))
    if kind.lower() == "truncnorm":
        return Input(name, kind, (*values[2:4], *values[:2]))
    # SALib's fourth column is a group, which may be a number.
    return Input(
        name,
        kind,
        values[:2] if count == 3 and len(words) < 2 and family_name(kind) != "triangular" else values,
    )


def _matrix(inputs: Sequence[Input], links: dict[tuple[str, str], float]) -> Floats | None:
    """A correlation may be given on either input's row; one that is left out is 0."""
    position = {folded(item.name): j for j, item in enumerate(inputs)}
    position |= {item.name: j for j, item in enumerate(inputs)}
    matrix = np.full((len(inputs), len(inputs)), math.nan)
    for (name, other), value in links.items():
        j = position.get(other, position.get(folded(other)))
        if j is None:
            raise OrthocubeError(
                f"There is a correlation with {quoted(other)}, but no such input; correct the name."
            )
        matrix[position[name], j] = value
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    return checked_correlations(np.where(np.isnan(matrix), np.eye(len(inputs)), matrix), len(inputs))
