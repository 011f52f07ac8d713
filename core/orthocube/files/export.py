"""Tables as CSV and xlsx. Text stays text in a spreadsheet, and numbers keep every digit."""

import io
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import choose, floats, unit_points
from orthocube.designs.design import Design
from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.columns.roles import REPLICATE
from orthocube.files.inputs import checked_inputs, input_rows
from orthocube.files.tables.cells import needs_guard
from orthocube.files.tables.unpacking import MAX_SHEET_ROWS
from orthocube.files.tables.workbook import INPUTS_SHEET
from orthocube.models.inputs import Input

_CHUNK_ROWS = 20_000


def export_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Any table as UTF-8 CSV with one header row. None is a blank cell.

    Text that a spreadsheet would take for a formula or a number gets a leading apostrophe, which
    the readers remove again.
    """
    lines = [",".join(map(_field, header)), *(",".join(map(_field, row)) for row in rows), ""]
    return _encoded("\n".join(lines))


def export_inputs(inputs: Sequence[Input], correlations: ArrayLike | None = None) -> bytes:
    """Inputs and their rank correlations as the CSV that `read_inputs` reads."""
    header, *rows = input_rows(inputs, correlations)
    return export_table([str(name) for name in header], rows)


def export_design(
    design: Design | ArrayLike,
    inputs: Sequence[Input] | None = None,
    *,
    format: str = "csv",
    replicates: ArrayLike | None = None,
    outputs: ArrayLike | None = None,
    output_name: str = "y",
    first_values: ArrayLike | None = None,
) -> bytes:
    """A design in the inputs' own units, one run a row; without inputs, x1, x2, ... in the unit cube.

    Args:
        design: a design, or (n, d) points in the unit cube.
        format: ``"csv"``, or ``"xlsx"``, which also lists the inputs on a second sheet.
        replicates: each run's replicate, a whole number, for a first column called "replicate".
        outputs: each run's output, for a last column called ``output_name``.
        first_values: the first rows in the inputs' own units, for runs that were read from a file
            and must keep their exact values.
    """
    choose("format", format, dict.fromkeys(("csv", "xlsx")))
    points = unit_points(design, len(inputs) if inputs else None)
    n, d = points.shape
    named = checked_inputs(inputs) if inputs else [Input(f"x{j + 1}") for j in range(d)]
    values = np.column_stack([item.ppf(u) for item, u in zip(named, points.T, strict=True)])
    if first_values is not None:
        kept = floats("first_values", first_values)
        if kept.ndim != 2 or kept.shape[1] != d or len(kept) > n:
            raise OrthocubeError(
                f"first_values must have {d} columns and at most {n:,} rows; got {kept.shape}."
            )
        values[: len(kept)] = kept
    columns = [(item.name, _written(item, x)) for item, x in zip(named, values.T, strict=True)]
    if replicates is not None:
        columns.insert(0, (REPLICATE, _per_run("replicates", replicates, n).astype(np.int64)))
    if outputs is not None:
        columns.append((output_name, _per_run("outputs", outputs, n)))
    header = [name for name, _ in columns]
    if len(set(header)) < len(header):
        raise OrthocubeError(f"An input is called {REPLICATE!r} or has the output's name; rename it.")
    if format == "csv":
        return _columns_csv(header, [column for _, column in columns])
    if n >= MAX_SHEET_ROWS:
        raise LimitError(f"A sheet holds at most {MAX_SHEET_ROWS - 1:,} runs; write CSV instead.")
    rows = zip(*(column.tolist() for _, column in columns), strict=True)
    return _workbook({"Design": [header, *rows], INPUTS_SHEET: input_rows(named, None)})


def _per_run(name: str, values: ArrayLike, n: int) -> Any:
    array = floats(name, values)
    if array.shape != (n,):
        raise OrthocubeError(
            f"{name} must hold one number for each of the {n:,} runs; got shape {array.shape}."
        )
    return array


def _written(item: Input, values: Any) -> Any:
    if item.is_text:
        return np.array(item.labels, dtype=object)[values.astype(np.int64)]
    whole = item.atoms and np.all(values == np.round(values)) and np.abs(values).max() < 2**53
    return values.astype(np.int64) if whole else values


def _columns_csv(header: Sequence[str], columns: Sequence[Any]) -> bytes:
    parts = [",".join(map(_field, header))]
    for start in range(0, len(columns[0]), _CHUNK_ROWS):
        pieces = [column[start : start + _CHUNK_ROWS] for column in columns]
        cells = [map(_field if piece.dtype == object else repr, piece.tolist()) for piece in pieces]
        parts.append("\n".join(map(",".join, zip(*cells, strict=True))))
    return _encoded("\n".join([*parts, ""]))


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "replace")


def _field(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return str(value) if isinstance(value, numbers.Integral) else repr(float(value))
    text = str(value)
    text = "'" + text if needs_guard(text) else text
    plain = not any(c in text for c in ',;|"\t\r\n') and not text.startswith(("#", "%", "/", "`"))
    return text if plain else '"' + text.replace('"', '""') + '"'


def _workbook(sheets: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def cell(sheet: Any, value: object) -> Any:
        if value is None or isinstance(value, int):
            return value
        if isinstance(value, float) and not math.isfinite(value):
            return None
        # Typing each cell keeps "=1+1" from becoming a formula, and a float from losing its last digit.
        text = repr(value) if isinstance(value, float) else ILLEGAL_CHARACTERS_RE.sub("", str(value))
        guarded = isinstance(value, str) and needs_guard(text) and not text.startswith(("=", "+", "-", "@"))
        made = WriteOnlyCell(sheet, "'" + text if guarded else text)
        made.data_type = "n" if isinstance(value, float) else "s"
        return made

    book, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for row in rows:
            sheet.append([cell(sheet, value) for value in row])
    book.save(stream)
    return stream.getvalue()
