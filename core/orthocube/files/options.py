"""What a caller can tell the reader, and the error that asks for it."""

from collections.abc import Mapping
from dataclasses import dataclass

from orthocube._common import choose, whole
from orthocube.errors import OrthocubeError

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " ", "none": ""}
_CHOICES = {
    "delimiter": (*DELIMITERS, "characters"),
    "decimal": ("point", "comma"),
    "header": ("yes", "no"),
    "kind": ("array", "design"),
}
_OTHER_READINGS = ", or other columns. If it has no output, check it with read_design, or give outputs_source"


class AmbiguousFileError(OrthocubeError):
    r"""A file can be read in several ways. The parameters are kept as attributes.

    To answer, read the file again with ``dataclasses.replace(options, **{error.option: value})``.

    Parameters
    ----------
    question : str
        What is unclear.
    option : str
        The field of `ReadOptions` that settles the question.
    choices : mapping of str to str
        Each value that the field can take here, and a label for it. The likeliest is first. A question on the
        columns' roles has just one choice, its proposal.

    Examples
    --------
    >>> from orthocube import files
    >>> try:
    ...     files.read_inputs(b"name,worst,nicest\nload,4,7\n")
    ... except files.AmbiguousFileError as error:
    ...     print(error.option, *error.choices)
    roles name,low,high
    """

    def __init__(self, question: str, option: str, choices: Mapping[str, str]) -> None:
        super().__init__(question, option, dict(choices))
        self.question, self.option, self.choices = question, option, dict(choices)

    def __str__(self) -> str:
        offers = (f"{self.option}={value!r} ({label})" for value, label in self.choices.items())
        others = _OTHER_READINGS * (self.option == "columns")
        return f"{self.question} Give ReadOptions {' or '.join(offers)}{others}."


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    r"""How to read a file. An option that is None is worked out from the file. A number is taken as its text.

    Parameters
    ----------
    max_bytes : int, default 200_000_000
        The largest file. Text may have a row for every 20 of these bytes, and a workbook may unpack to five
        times as many.
    encoding : str, optional
        A Python codec, such as ``"cp1251"``.
    delimiter : str, optional
        ``"comma"``, ``"semicolon"``, ``"tab"``, ``"bar"``, ``"space"``, ``"none"`` for one column, or
        ``"characters"`` for symbols that are run together.
    decimal : {"point", "comma"}, optional
        The decimal mark, for columns whose own numbers do not settle it.
    sheet : str, optional
        The name of a workbook's sheet.
    table : str, optional
        Which of several tables, from ``"1"``, or ``"all"`` to join them.
    header : {"yes", "no"}, optional
        Whether the table's first row holds names.
    columns : str, optional
        The columns that are inputs, by name or by number from 1, separated by commas. ``"3-11"`` is a range.
    kind : {"array", "design"}, optional
        Whether the values are levels or points. In results, rows with the same levels are separate runs, and
        rows at the same point are repeats.
    roles : str, optional
        What each column means, separated by commas, such as ``"label,input,input,output"``. See
        `read_columns`.
    failed : str, optional
        What marks a failed run whose outputs are numbers: an output such as ``"-1"``, or a column's value, as
        in ``"converged=False"``, ``"state=oom|killed"`` or ``"code!=0"``. Semicolons separate several rules.
        With ``"none"`` every other number is a result, even -999, which otherwise raises a question.

    Examples
    --------
    >>> from orthocube import files
    >>> options = files.ReadOptions(columns="load", failed="-1")
    >>> files.read_results(b"load,cost\n4,10\n5,-1\n6,14\n", options=options).failed
    (1,)
    """

    max_bytes: int = 200_000_000
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    table: str | None = None
    header: str | None = None
    columns: str | None = None
    kind: str | None = None
    roles: str | None = None
    failed: str | None = None

    def __post_init__(self) -> None:
        texts = {name: str(value) for name, value in vars(self).items() if value is not None}
        vars(self).update(texts, max_bytes=whole("max_bytes", self.max_bytes))
        for name in texts.keys() & _CHOICES.keys():
            choose(name, texts[name], dict.fromkeys(_CHOICES[name]))


DEFAULT_OPTIONS = ReadOptions()


def check_options(options: object) -> None:
    """Refuse a bare value or a dict where the options belong."""
    if not isinstance(options, ReadOptions):
        raise OrthocubeError(f"options must be like files.ReadOptions(failed='-1'); got {options!r}.")
