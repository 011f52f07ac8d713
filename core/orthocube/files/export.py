"""Tables as CSV and xlsx. Text stays text in a spreadsheet, and numbers keep every digit."""

import io
import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import choose, floats, unit_points
from orthocube.designs.design import Design
from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.columns.meaning import REPLICATE
from orthocube.files.inputs.own import LONGEST_SHEET_CELL, input_rows
from orthocube.files.tables.cells import needs_guard, quoted
from orthocube.files.tables.workbook import INPUTS_SHEET, MAX_SHEET_ROWS
from orthocube.models.inputs import Input, Inputs, as_inputs, varying
from orthocube.planning.output import Output

_CHUNK_ROWS = 20_000
_MAX_SHEET_COLUMNS = 16_384
"""Excel's limit."""


def export_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Any table as UTF-8 CSV with one header row. None is a blank cell.

    Text that a spreadsheet would take for a formula or a number gets a leading apostrophe, which
    the readers remove again.
    """
    lines = [",".join(map(_field, header)), *(",".join(map(_field, row)) for row in rows), ""]
    return _encoded("\n".join(lines))


def export_inputs(inputs: Inputs, correlations: Any = None) -> bytes:
    """Inputs and their rank correlations as the CSV that `read_inputs` reads."""
    header, *rows = input_rows(as_inputs(inputs) if inputs else (), correlations)
    return export_table([str(name) for name in header], rows)


def export_design(
    design: Design | ArrayLike,
    inputs: Inputs | None = None,
    *,
    format: str = "csv",
    replicates: ArrayLike | None = None,
    outputs: ArrayLike | Output | Sequence[Output] | None = None,
    output_name: str = "y",
    first_values: ArrayLike | None = None,
    correlations: Any = None,
) -> bytes:
    """A design in the inputs' own units, one run a row; without inputs, x1, x2, ... in the unit cube.

    Args:
        design: a design, or (n, d) points in the unit cube.
        inputs: a constant has no column of the design, but is written in every row.
        format: ``"csv"``, or ``"xlsx"``, which also lists the inputs on a second sheet.
        replicates: each run's replicate, a whole number, for a first column called "replicate".
        outputs: each run's output, for a last column called ``output_name``; or `planning.Output`
            values under their own names, a curve as ``name @ 0.5`` and repeats as ``name #1``.
        first_values: the first rows in the inputs' own units, for runs that were read from a file
            and must keep their exact values. It has a column for each input that varies.
        correlations: the rank correlations of the inputs that vary. Only a workbook has room for them.
    """
    choose("format", format, dict.fromkeys(("csv", "xlsx")))
    given = as_inputs(inputs) if inputs else ()
    if given and not varying(given):
        raise OrthocubeError("Every input is constant, so there is no design; give one of them a range.")
    points = unit_points(design, len(varying(given)) or None)
    n, d = points.shape
    named = given or tuple(Input(f"x{j + 1}") for j in range(d))
    values = np.column_stack([item.ppf(u) for item, u in zip(varying(named), points.T, strict=True)])
    if first_values is not None:
        kept = floats("first_values", first_values)
        if kept.ndim != 2 or kept.shape[1] != d or len(kept) > n:
            raise OrthocubeError(
                f"first_values must have {d} columns and at most {n:,} rows; got {kept.shape}."
            )
        values[: len(kept)] = kept
    drawn = iter(values.T)
    columns = [
        (item.name, _written(item, np.full(n, item.parameters[0]) if item.is_constant else next(drawn)))
        for item in named
    ]
    if replicates is not None:
        columns.insert(0, (REPLICATE, _per_run("replicates", replicates, n).astype(np.int64)))
    if outputs is not None:
        columns += _output_columns(outputs, output_name, n)
    header = [name for name, _ in columns]
    if repeated := [name for name, count in Counter(header).items() if count > 1]:
        raise OrthocubeError(f"Two columns would be called {quoted(repeated[0])}; rename an input or output.")
    if format == "csv":
        return _columns_csv(header, [column for _, column in columns])
    if n >= MAX_SHEET_ROWS:
        raise LimitError(f"A sheet holds at most {MAX_SHEET_ROWS - 1:,} runs; write CSV instead.")
    if len(header) > _MAX_SHEET_COLUMNS:
        raise LimitError(f"A sheet holds at most {_MAX_SHEET_COLUMNS:,} columns; write CSV instead.")
    rows = zip(*(column.tolist() for _, column in columns), strict=True)
    listing = input_rows(named, correlations, LONGEST_SHEET_CELL)
    return _workbook({"Design": [header, *rows], INPUTS_SHEET: listing})


def _output_columns(outputs: Any, name: str, n: int) -> list[tuple[str, Any]]:
    several = [outputs] if isinstance(outputs, Output) else outputs
    if not (isinstance(several, Sequence) and several and all(isinstance(x, Output) for x in several)):
        return [(name, _per_run("outputs", outputs, n))]
    columns = []
    for output in several:
        if output.times is not None:
            names = [f"{output.name} @ {repr(time).removesuffix('.0')}" for time in output.times.tolist()]
        elif output.kind == "repeats":
            names = [f"{output.name} #{k + 1}" for k in range(output.values.shape[1])]
        else:
            names = [output.name]
        parts = output.values.reshape(len(output.values), -1).T
        what = f"The output {quoted(output.name)}"
        columns += [(heading, _per_run(what, part, n)) for heading, part in zip(names, parts, strict=True)]
    return columns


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
