"""Tables whose headings declare their inputs: other programs' formats, and outputs that are named as such."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from orthocube.files.columns import headings
from orthocube.files.tables.table import Column


class _Format(NamedTuple):
    """Patterns for the headings of a program's table.

    Attributes:
        sign: a heading that every such table has.
        inputs: those of the inputs; or None if the inputs are the columns before ``sign``.
        records: those of the program's own records, which are not outputs.
    """

    sign: str
    inputs: str | None
    records: str


_FORMATS = {
    "Optuna": _Format(r"value|values_.+", r"params_.+", r"number|duration|system_attrs_.+"),
    "scikit-learn": _Format(r"mean_test_.+", r"param_.+", r"iter|.+_time|(std|rank|split\d+)_.+"),
    "Ray Tune": _Format(
        r"trial_id|logdir|training_iteration",
        r"config/.+",
        r"\w+_id|timestamp|done|pid|should_checkpoint|\w+_since_restore|time_\w+_s|warmup_time|\w+_total"
        r"|training_iteration",
    ),
    "MLflow": _Format(r"metrics\..+", r"params\..+", r"\w+_id|(start|end)_time|tags\..+"),
    "Design Explorer": _Format(r"out:.+", r"in:.+", r"img(:.*)?|threeD"),
    "Dakota": _Format(r"(response_fn|obj_fn|least_sq_term)(_1)?", None, r"interface"),
    "NetLogo": _Format(r"\[step\]", None, r"\[step\]"),
}


def by_program(columns: Sequence[Column]) -> tuple[list[Column], list[Column]] | None:
    """The inputs and the program's own records, if the headings are those of a known program."""

    def fitting(pattern: str) -> list[Column]:
        return [column for column in columns if re.fullmatch(pattern, column.name)]

    for form in _FORMATS.values():
        if signs := fitting(form.sign):
            records = fitting(form.records)
            inputs = fitting(form.inputs) if form.inputs else columns[: columns.index(signs[0])]
            if inputs:
                return [column for column in inputs if column not in records], records
    return None


def beside_named_outputs(columns: Sequence[Column]) -> list[Column] | None:
    """The other columns, if those called y, response or output are the first or the last.

    A y between other columns declares nothing: it is as likely to be a coordinate, as in x, y, z.
    """
    inputs = [column for column in columns if not headings.is_named(column, headings.OUTPUT)]
    is_at_an_end = inputs in (list(columns[: len(inputs)]), list(columns[len(columns) - len(inputs) :]))
    return inputs if is_at_an_end and 0 < len(inputs) < len(columns) else None
