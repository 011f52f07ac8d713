"""Other programs' tables of runs, whose headings say which columns are the inputs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orthocube.files.columns import evidence, naming
from orthocube.files.columns.assuming import has_few_levels
from orthocube.files.tables.cells import folded
from orthocube.files.tables.table import Column, Table, titles

_NOT_SET = "None"


@dataclass(frozen=True)
class _Marked:
    """A format that marks its columns. It is recognised if some heading fits each of the first two patterns.

    Attributes:
        inputs: the headings of the inputs.
        sign: a heading that tells this format from a table in which only some inputs are so named.
        own: the headings of the program's own records. Every other column is an output.
    """

    program: str
    inputs: str
    sign: str
    own: str = ""


_MARKED = (
    _Marked(
        "Optuna",
        inputs=r"params_.+",
        sign=r"value|values_.+",
        own=r"number|state|duration|datetime_(start|complete)|system_attrs_.+",
    ),
    _Marked(
        "scikit-learn",
        inputs=r"param_.+",
        sign=r"mean_test_.+",
        own=r"params|iter|(std|rank|split\d+)_.+",
    ),
    _Marked(
        "Ray Tune",
        inputs=r"config/.+",
        sign=r"trial_id|logdir|training_iteration",
        own=r"\w+_id|logdir|timestamp|date|done|pid|hostname|node_ip|experiment_tag|checkpoint_dir_name"
        r"|should_checkpoint|\w+_since_restore|time_this_iter_s|warmup_time|(timesteps|episodes)_total",
    ),
    _Marked(
        "MLflow",
        inputs=r"params\..+",
        sign=r"metrics\..+",
        own=r"\w+_id|artifact_uri|(start|end)_time|tags\..+",
    ),
    _Marked("Design Explorer", inputs=r"in:.+", sign=r"out:.+", own=r"img(:.*)?|threeD"),
)


@dataclass(frozen=True)
class Stated:
    """What a format says: the inputs, and the columns that are only the program's own records."""

    program: str
    inputs: list[Column]
    own: list[Column]


def stated_by_format(table: Table) -> Stated | None:
    """What the headings state, if they are those of a known program."""

    def fitting(pattern: str) -> list[Column]:
        return [c for c in table.columns if c.name and re.fullmatch(pattern, c.name)]

    for form in _MARKED:
        if (inputs := fitting(form.inputs)) and fitting(form.sign):
            return Stated(form.program, inputs, fitting(form.own))
    return _dakota(table) or _netlogo(table.columns)


def with_blank_levels(table: Table) -> Table:
    """The table, with a word for each blank among a known program's few settings, as it writes None."""
    stated = stated_by_format(table)
    gapped = [c for c in (stated.inputs if stated else ()) if c.gaps.any() and not c.gaps.all()]
    worded = {c: c.in_words(_NOT_SET) for c in gapped if has_few_levels(np.bincount(evidence.codes(c)))}
    if not worded:
        return table
    note = f"Took a blank in {titles(list(worded))} as one more level, {_NOT_SET!r}."
    return Table(tuple(worded.get(c, c) for c in table.columns), table.lines, (*table.notes, note))


def is_dakota(table: Table) -> bool:
    """Whether it is Dakota's annotated table: ``%eval_id``, ``interface``, the variables, the responses."""
    return table.names[0].lstrip("%").lower() == "eval_id"


def _dakota(table: Table) -> Stated | None:
    """Only Dakota's own names for the responses say where the variables end."""
    columns = table.columns
    first = next(
        (j for j, column in enumerate(columns) if naming.is_named(column, naming.DAKOTA_RESPONSE)), 0
    )
    if is_dakota(table) and first and folded(columns[first].name).endswith(("fn", "fn 1", "term 1")):
        return Stated("Dakota", [column for column in columns[1:first] if column.name != "interface"], [])
    return None


def _netlogo(columns: Sequence[Column]) -> Stated | None:
    """BehaviorSpace's table: ``[run number]``, the settings, ``[step]``, the reporters."""
    names = [column.name for column in columns]
    if names[0] == "[run number]" and "[step]" in names:
        return Stated("NetLogo", list(columns[1 : names.index("[step]")]), [])
    return None
