"""Tables as CSV and xlsx. Text stays text in a spreadsheet, and numbers keep every digit."""

import io
import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orthocube._common import Floats, Progress, callback, choose, floats, is_real, unit_points
from orthocube.analysis.output import Output
from orthocube.designs.design import Design
from orthocube.errors import LimitError, OrthocubeError
from orthocube.files.columns.roles import REPLICATE
from orthocube.files.disk import explained
from orthocube.files.inputs.own import input_rows
from orthocube.files.tables.cells import needs_guard, quoted
from orthocube.files.tables.workbook import INPUTS_SHEET, MAX_SHEET_ROWS
from orthocube.models.inputs import Input, Inputs, as_inputs, real_values, require_varying

_CHUNK_ROWS = 20_000
_SHARE_OF_ROWS = 0.6
"""Of the time to write a workbook. The rest goes on compressing it."""
_MAX_SHEET_COLUMNS = 16_384
"""Excel's limit."""


class _Code(str):
    """A label such as 001, which keeps its zeros. It stands for its number, so it needs no apostrophe."""


def export_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    r"""Write any table as CSV.

    Text that a spreadsheet would take for a formula or a number gets a leading apostrophe, which the readers
    remove again.

    Parameters
    ----------
    header : sequence of str
        The columns' names.
    rows : iterable of sequences
        The cells. None is a blank cell.

    Returns
    -------
    bytes
        UTF-8 text with one header row.

    Examples
    --------
    >>> from orthocube import files
    >>> files.export_table(["name", "value"], [["=A1", 0.5]])
    b"name,value\n'=A1,0.5\n"
    """
    return _csv(header, [np.array(column, dtype=object) for column in zip_longest(*rows)])


def export_inputs(inputs: Inputs, correlations: Any = None) -> bytes:
    """Write inputs as the CSV that `read_inputs` reads.

    Parameters
    ----------
    inputs : mapping or sequence of Input
        As for ``Model``.
    correlations : array_like or mapping, optional
        The Spearman correlations of the inputs that vary, as for ``Study``.

    Returns
    -------
    bytes
        UTF-8 text with a row for each input.

    Examples
    --------
    >>> from orthocube import files
    >>> files.read_inputs(files.export_inputs({"load": (4, 6)})).inputs[0].description
    'uniform(low=4, high=6)'
    """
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
    correlations: Any = None,
    progress: Progress | None = None,
) -> bytes:
    r"""Write a design in the inputs' own units, one run a row.

    Parameters
    ----------
    design : Design or array_like
        (n, d) points in the unit cube.
    inputs : mapping or sequence of Input, optional
        By default x1, x2, ... from 0 to 1. A constant has no column of the design, but is written in every
        row.
    format : {"csv", "xlsx"}, default "csv"
        A workbook also lists the inputs, on a second sheet.
    replicates : array_like, optional
        Each run's replicate, a whole number, for a first column called "replicate".
    outputs : array_like, Output or sequence of Output, optional
        Each run's output, for a last column. A `planning.Output` is written under its own name: a curve as
        ``name @ 0.5``, and repeats as ``name #1``.
    output_name : str, default "y"
        The heading of outputs that have no name.
    correlations : array_like or mapping, optional
        The Spearman correlations of the inputs that vary. Only a workbook stores them.
    progress : callable, optional
        Called with the share of a workbook that is written.

    Returns
    -------
    bytes
        The file's contents, for `write_file`.

    Examples
    --------
    >>> from orthocube import files
    >>> files.export_design([[0.25], [0.75]], {"load": (4, 6)}, outputs=[10, 12])
    b'load,y\n4.5,10.0\n5.5,12.0\n'
    """
    given = as_inputs(inputs) if inputs else ()
    points = unit_points(design, len(require_varying(given)) if given else None)
    named = given or tuple(Input(f"x{j + 1}") for j in range(points.shape[1]))
    every: Any = () if outputs is None else [outputs] if isinstance(outputs, Output) else outputs
    if not (isinstance(every, Sequence) and all(isinstance(y, Output) for y in every)):
        every = [Output(output_name, _per_run("outputs", every, len(points)))]
    columns = slice_column(design) | run_columns(named, real_values(named, points), replicates, every)
    return as_file(columns, named, correlations, format, progress)


def as_file(
    columns: dict[str, Any], inputs: Sequence[Input], correlations: Any, format: str, report: Progress | None
) -> bytes:
    """A table of runs as CSV, or as a workbook that also lists the inputs."""
    choose("format", format, dict.fromkeys(("csv", "xlsx")))
    for item in (item for item in inputs if not item.is_text):
        if codes := {int(x): _Code(x) for x in item.labels or () if x.isdigit() and x != str(int(x))}:
            columns[item.name] = np.array([codes.get(x, x) for x in columns[item.name].tolist()], object)
    if format == "csv":
        return _csv(list(columns), list(columns.values()))
    if len(columns[inputs[0].name]) >= MAX_SHEET_ROWS or len(columns) > _MAX_SHEET_COLUMNS:
        limit = f"{MAX_SHEET_ROWS - 1:,} runs and {_MAX_SHEET_COLUMNS:,} columns"
        raise LimitError(f"A sheet holds at most {limit}; write CSV instead.")
    rows = [list(columns), *zip(*(column.tolist() for column in columns.values()), strict=True)]
    listing = input_rows(inputs, correlations)
    return _workbook({"Design": rows, INPUTS_SHEET: listing}, callback("progress", report))


def run_columns(
    inputs: Sequence[Input], values: Floats, replicates: Any, outputs: Sequence[Output]
) -> dict[str, NDArray[Any]]:
    """The columns of a table of runs, by heading: any replicates, the inputs with constants, the outputs.

    An output is masked where its run is not yet made. A file has a blank there, and NaN for a failed run.
    """
    n, drawn = len(values), iter(values.T)
    labels = None if replicates is None else _per_run("replicates", replicates, n)
    columns = [] if labels is None else [(REPLICATE, labels.astype(np.int64))]
    for item in inputs:
        own = item.ppf(np.zeros(n)) if item.is_constant else next(drawn)
        columns.append((item.name, _written(item, own)))
    for output in outputs:
        parts = output.values.reshape(len(output.values), -1).T
        is_unrun = np.isin(np.arange(n), output.unrun)
        for heading, part in zip(output_headings(output), parts, strict=True):
            cells = _per_run(f"The output {quoted(output.name)}", part, n)
            columns.append((heading, np.ma.masked_where(is_unrun, cells)))
    if repeated := [name for name, count in Counter(name for name, _ in columns).items() if count > 1]:
        raise OrthocubeError(f"Two columns would be called {quoted(repeated[0])}; rename an input or output.")
    return dict(columns)


def slice_column(design: object) -> dict[str, NDArray[Any]]:
    """The column that labels a sliced design's slices; none for any other design."""
    return {} if not isinstance(design, Design) or design.slices is None else {"slice": design.slices}


def output_headings(output: Output) -> list[str]:
    """The headings of an output's columns: "name", a curve's "name @ 0.5", or a repeat's "name #1"."""
    if output.times is not None:
        return [f"{output.name} @ {repr(time).removesuffix('.0')}" for time in output.times.tolist()]
    if output.kind == "repeats":
        return [f"{output.name} #{k + 1}" for k in range(output.values.shape[1])]
    return [output.name]


def _per_run(name: str, values: ArrayLike, n: int) -> Any:
    if (array := floats(name, values)).shape != (n,):
        raise OrthocubeError(f"{name} must hold one number for each of the {n:,} runs; got {array.shape}.")
    return array


def _written(item: Input, values: Any) -> Any:
    if item.is_text:
        kind = bool if isinstance(item.choices[0], bool) else object
        return np.array(item.choices, dtype=kind)[values.astype(np.int64)]
    whole = item.atoms and np.all(values == np.round(values)) and np.abs(values).max() < 2**53
    return values.astype(np.int64) if whole else values


def _csv(header: Sequence[str], columns: Sequence[NDArray[Any]]) -> bytes:
    parts = [",".join(map(_field, header))]
    for start in range(0, len(columns[0]) if columns else 0, _CHUNK_ROWS):
        cells = [_fields(column[start : start + _CHUNK_ROWS]) for column in columns]
        parts.append("\n".join(map(",".join, zip(*cells, strict=True))))
    return "\n".join([*parts, ""]).encode("utf-8", "replace")


def _fields(column: NDArray[Any]) -> Iterable[str]:
    """A column's cells as text. Numbers with no blanks among them need no quoting, which saves time."""
    is_plain = column.dtype != object and not np.ma.is_masked(column)
    return map(repr if is_plain else _field, column.tolist())


def _field(value: object) -> str:
    if value is None:
        return ""
    if is_real(value):
        return str(value) if isinstance(value, numbers.Integral) else repr(float(value))
    text = str(value)
    text = "'" + text if needs_guard(text) and type(value) is not _Code else text
    plain = not any(c in text for c in ',;|"\t\r\n') and not text.startswith(("#", "%", "/", "`"))
    return text if plain else '"' + text.replace('"', '""') + '"'


class _Exact(float):
    """A number that keeps its seventeenth digit, which XlsxWriter's format would drop."""

    def __format__(self, _: str) -> str:
        return repr(self)


def _workbook(sheets: Mapping[str, Sequence[Sequence[object]]], report: Progress) -> bytes:
    """Each cell is given its type, so that "=1+1" stays text."""
    import xlsxwriter

    stream, count, done = io.BytesIO(), sum(map(len, sheets.values())), 0
    with explained("write", gettempdir()), TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        book = xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        for title, rows in sheets.items():
            (sheet := book.add_worksheet(title)).freeze_panes(1, 0)
            for i, row in enumerate(rows):
                for j, value in enumerate(row):
                    if type(value) is int or (isinstance(value, float) and math.isfinite(value)):
                        sheet.write_number(i, j, _Exact(value))
                    elif value not in (None, ""):  # A blank would say that a failed run is still to be made.
                        text = "NaN" if isinstance(value, float) else str(value)
                        is_guarded = needs_guard(text) and not text.startswith(("=", "+", "-", "@"))
                        sheet.write_string(i, j, "'" * (is_guarded and type(value) is not _Code) + text)
                report((done := done + 1) / count * _SHARE_OF_ROWS)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # The OSError, such as that of a full disk.
    report(1.0)
    return stream.getvalue()
