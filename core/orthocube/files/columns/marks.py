"""What a caller says marks a failed run whose outputs are numbers."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats
from orthocube.errors import OrthocubeError
from orthocube.files.columns import matching
from orthocube.files.tables.cells import folded, number, quoted
from orthocube.files.tables.table import Column, Table

_RULE = re.compile(r"(.+?)(!?=)(.*)", re.DOTALL)
NONE = "none"


@dataclass(frozen=True)
class Marks:
    """What marks a failed run, besides an output that is no number.

    Attributes:
        codes: the outputs that do.
        finds_codes: whether outputs that look like codes, such as -999, do too.
        status: a column that does, in these ``rows``.
    """

    codes: tuple[float, ...] = ()
    finds_codes: bool = True
    status: Column | None = None
    rows: NDArray[np.bool_] | None = None

    def applied(self, column: Column, values: Floats) -> Floats:
        """The column's values, with NaN in the status's rows. The status itself is still an answer."""
        return values if self.rows is None or column is self.status else np.where(self.rows, np.nan, values)


def stated(table: Table, failed: str | None) -> Marks:
    """The marks that `ReadOptions.failed` gives."""
    if failed is None:
        return Marks()
    if folded(failed) == NONE:
        return Marks(finds_codes=False)
    if rule := _RULE.fullmatch(failed):
        column = matching.named_column(table, rule[1])
        rows = np.any([_holding(column, cell) for cell in rule[3].split("|")], axis=0)
        return Marks(status=column, rows=rows if rule[2] == "=" else ~rows)
    codes = [number(part.strip()) for part in failed.split("|")]
    if None in codes:
        raise OrthocubeError(
            "failed must be a number such as -1, a column's value such as converged=False or code!=0, "
            f"or none; got {quoted(failed)}."
        )
    return Marks(codes=tuple(code for code in codes if code is not None))


def _holding(column: Column, cell: str) -> NDArray[np.bool_]:
    """The rows that hold this cell, whatever its case. True and False are also 1 and 0."""

    def meaning(text: str) -> str | float:
        value = number(text.strip())
        return {"true": 1.0, "false": 0.0}.get(folded(text), folded(text)) if value is None else value

    same = {text for text in set(column.text) if meaning(text) == meaning(cell)}
    return np.array([text in same for text in column.text])
