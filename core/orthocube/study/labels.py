"""Outputs that come without their inputs: which of the design's runs each row is."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orthocube._common import Ints, listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns import headings, matching
from orthocube.files.columns.joining import run_labels
from orthocube.files.columns.roles import is_label
from orthocube.files.export import run_columns
from orthocube.files.tables.table import Column, Table, titles
from orthocube.notes import Note
from orthocube.study.contents import Contents
from orthocube.study.tables import column_of

_NUMBERED = re.compile(r"(\D*)(\d{1,15})(\D*)")
"""A label such as "7", "run07" or "case_7.out"."""
_ROUNDING = 5e-3
"""Values written to three figures are this close to their own."""
_WAY_OUT = "add the inputs' columns, or give the outputs in the design's order with no labels"


def has_outputs_alone(study: Contents, table: Table) -> bool:
    """Whether no column is an input, either by its name or as one of the first of several nameless ones."""
    columns, d = [column for column in table.columns if not is_label(column, table)], len(study.names)
    is_nameless = len(columns) > d and all(headings.is_named(c, headings.GENERIC) for c in columns[:d])
    return not is_nameless and not matching.by_name(table.columns, study.varying)


def beside_inputs(study: Contents, table: Table, index: Column | None) -> tuple[Table, Ints]:
    """The table with the design's inputs before its own columns, and each row's run in the design."""
    rows, how = _rows(study, table.n, [*run_labels(table), *([] if index is None else [index])])
    _refuse_renamed_inputs(study, table.columns)
    own = run_columns(study.varying, study._real_values[rows], None, ())
    theirs = [replace(c, name=c.name or "run") if is_label(c, table) else c for c in table.columns]
    columns = [*(column_of(name, 0, cells) for name, cells in own.items()), *theirs]
    note = Note("outputs-alone", f"The results have none of the inputs, so their runs were {how}.")
    numbered = tuple(replace(column, position=j) for j, column in enumerate(columns, 1))
    return replace(table, columns=numbered, notes=(*table.notes, note)), rows


def _rows(study: Contents, count: int, labels: Sequence[Column]) -> tuple[Ints, str]:
    assert study.design is not None
    n = study.design.n
    # An index that counts from 0 is what any table has, whatever its rows are.
    telling = [c for c in labels if c.name or not np.array_equal(c.values, np.arange(count))]
    if count > n or (count < n and not telling):
        raise OrthocubeError(
            f"The results have no column for {listed(study.names)}, so they must be outputs alone: "
            f"a number for each of the design's {n:,} runs."
        )
    if not telling:
        return np.arange(n), "taken to be the design's, in order"
    first, *others = (_numbered_rows(column, n) for column in telling)
    if not all(np.array_equal(first, other) for other in others):
        raise OrthocubeError(
            f"{listed(map(_title, telling))} number the runs differently; drop the wrong one."
        )
    return first, f"found by {_title(telling[0])}"


def _numbered_rows(column: Column, n: int) -> Ints:
    found = [match for text in column.text if (match := _NUMBERED.fullmatch(text))]
    numbers = np.array([int(match[2]) for match in found], dtype=np.int64)
    if len({(match[1], match[3]) for match in found}) == 1 and len(set(numbers)) == len(column.text):
        # Only a run 0, or a run n, shows where the count starts.
        starts = [start for start in (0, 1) if start <= numbers.min() and numbers.max() < n + start]
        if len(starts) == 1:
            return numbers - starts[0]
        if len(numbers) == n and (np.diff(numbers) > 0).all():
            return np.arange(n)
    raise OrthocubeError(
        f"It is unclear which of the design's {n:,} runs {_title(column)} stands for. Each run needs its own "
        f"number, and only a run 0 or {n:,} shows where the count starts; {_WAY_OUT}."
    )


def _title(column: Column) -> str:
    return column.title if column.position else "the index"


def _refuse_renamed_inputs(study: Contents, columns: Sequence[Column]) -> None:
    """Inputs under other names would pass for outputs, and their rows might be in any order."""
    ours = [
        np.sort(x) for item, x in zip(study.varying, study._real_values.T, strict=True) if not item.is_text
    ]
    if not ours or len(columns) < max(2, len(ours)) or len(columns[0].values) != len(ours[0]):
        return
    theirs = {column: np.sort(column.values) for column in columns}
    same = [[c for c in theirs if np.allclose(theirs[c], x, _ROUNDING, _ROUNDING * np.ptp(x))] for x in ours]
    if all(same):
        raise OrthocubeError(
            f"The results have no column for {listed(study.names)}, but the inputs' values are in "
            f"{titles([found[0] for found in same])}; name each such column as its input."
        )
