"""What the headings of a table of runs declare: labels, outputs, and other programs' formats."""

import re
from collections.abc import Sequence

from orthocube.files.tables.cells import folded, number
from orthocube.files.tables.table import Column

RUN = re.compile(
    r"(run|trial|case|sample|job|exp|experiment|eval|standard|std) ?(id|no\.?|number|order)?"
    r"|id|index|no\.?|#|unnamed: 0|%eval id|\[run number\]"
)
"""A run's number or name."""
SEED, BLOCK = re.compile("seed|slice"), re.compile("blocks?")
"""These headings label runs too, but do not say which run a row is. A block may also be an input."""
REPLICATE = re.compile("replicate|rep")
OUTPUT = re.compile(r"(y|response|output)( ?#?\d+)?")
TIME = re.compile(r"t|time|year|month|day|step|\[step\]|epoch")
GENERIC = re.compile(r"([xvu]|var|col|column|dim|factor|input)? ?\d*")
"""A heading that says only where the column is."""

_UNIT = re.compile(r"(.*\S)\s*(\[[^\[\]]*\]|\([^()]*\))|(.*\S) / \S+")
_CURVE = re.compile(r"(.+) @ (?:([^=]+?) ?= ?)?(\S+)")
_REPEAT = re.compile(r"(.+) #\d+")
_NUMBERED = re.compile(r"(.*?)[ _.#=-]*(\d+\.?\d*)")
_LONGEST = 200
"""A longer heading declares nothing, and would be slow to match."""

_FORMATS = {
    "Optuna": (r"value|values_.+", r"params_.+", r"number|duration|(system|user)_attrs_.+"),
    "scikit-learn": (r"mean_test_.+", r"param_.+", r"iter|.+_time|(std|rank|split\d+|mean_train)_.+"),
    "Ray Tune": (
        r"trial_id|logdir|training_iteration",
        r"config/.+",
        r"\w+_id|timestamp|done|pid|should_checkpoint|\w+_since_restore|time_\w+_s|warmup_time|\w+_total"
        r"|training_iteration",
    ),
    "MLflow": (r"metrics\..+", r"params\..+", r"\w+_id|(start|end)_time|tags\..+"),
    "Design Explorer": (r"out:.+", r"in:.+", r"img(:.*)?|threeD"),
    "Dakota": (r"(response_fn|obj_fn|least_sq_term)(_1)?", None, r"interface"),
    "NetLogo": (r"\[step\]", None, r"\[step\]"),
}
"""For each program, patterns for a heading that its tables always have, for the inputs, and for its own
records, which are not outputs. With no pattern, the inputs are the columns before that first heading."""


def without_unit(name: str) -> str:
    """The name "length" of "length [m]", "length (m)" or "length / m"."""
    found = _UNIT.fullmatch(name) if len(name) <= _LONGEST else None
    return (found[1] or found[3]) if found else name


def is_named(column: Column, pattern: re.Pattern[str]) -> bool:
    """Whether the heading fits the pattern, whatever its case, spacing and unit."""
    name = column.name[:_LONGEST]
    return any(pattern.fullmatch(folded(text)) for text in (name, without_unit(name)))


def curve_point(column: Column) -> tuple[str, str, float] | None:
    """For a heading such as "level @ 0.5" or "level @ year=2030": the curve, what it runs over, and where."""
    found = _CURVE.fullmatch(column.name[:_LONGEST])
    at = number(found[3]) if found else None
    return None if found is None or at is None else (found[1], found[2] or "time", at)


def repeated_name(column: Column) -> str | None:
    """The name "mass" of a heading such as "mass #2"; None for any other form."""
    found = _REPEAT.fullmatch(column.name[:_LONGEST])
    return found[1] if found else None


def numbering(column: Column) -> tuple[str, float] | None:
    """The stem and the number of a heading that ends in one, such as "height_2"."""
    found = _NUMBERED.fullmatch(without_unit(column.name[:_LONGEST]))
    return (found[1], float(found[2])) if found else None


def by_program(columns: Sequence[Column]) -> tuple[list[Column], list[Column]]:
    """The inputs and the program's own records, if the headings are those of a known program; else none."""

    def fitting(pattern: str) -> list[Column]:
        return [column for column in columns if re.fullmatch(pattern, column.name)]

    for sign, pattern, own in _FORMATS.values():
        signs, records = fitting(sign), fitting(own)
        if signs and (inputs := fitting(pattern) if pattern else columns[: columns.index(signs[0])]):
            return [column for column in inputs if column not in records], records
    return [], []


def beside_outputs(columns: Sequence[Column]) -> list[Column]:
    """The other columns, if those called y, response or output are the first or the last.

    A y between other columns declares nothing: it is as likely to be a coordinate, as in x, y, z.
    """
    inputs = [column for column in columns if not is_named(column, OUTPUT)]
    is_at_an_end = inputs in (list(columns[: len(inputs)]), list(columns[len(columns) - len(inputs) :]))
    return inputs if is_at_an_end and 0 < len(inputs) < len(columns) else []
