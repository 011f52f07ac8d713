"""Reading a file of inputs: a known format first, then roles for the columns, and a question if need be."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from orthocube._common import Floats, listed
from orthocube._display import Printable, Summary
from orthocube.errors import OrthocubeError
from orthocube.files.columns.roles import IGNORED
from orthocube.files.disk import Source, read_bytes
from orthocube.files.inputs.dakota import dakota_listing
from orthocube.files.inputs.listing import Listing, find_listing, listing_grid
from orthocube.files.inputs.own import checked_correlations
from orthocube.files.inputs.records import Record
from orthocube.files.inputs.roles import column_roles
from orthocube.files.inputs.salib import problem_listing
from orthocube.files.inputs.vocabulary import CORRELATION, kind_of
from orthocube.files.options import DEFAULT_OPTIONS, AmbiguousFileError, ReadOptions, check_options
from orthocube.files.tables.cells import quoted
from orthocube.files.tables.table import from_grid
from orthocube.files.tables.workbook import INPUTS_SHEET, is_workbook, sheet_grids
from orthocube.models.inputs import Input, as_inputs, varying
from orthocube.notes import Note, as_notes


@dataclass(frozen=True, eq=False, repr=False)
class InputsFile(Printable):
    r"""What a file of inputs holds. Get one from `read_inputs`.

    Attributes
    ----------
    inputs : tuple of Input
        In the file's order.
    correlations : ndarray or None
        (d, d) Spearman correlations of the inputs that vary; None if they are independent.
    notes : tuple of Note
        What was skipped or assumed.

    Examples
    --------
    >>> from orthocube import files
    >>> [item.name for item in files.read_inputs(b"name,low,high\nload,4,6\nspan,2,3\n").inputs]
    ['load', 'span']
    """

    inputs: tuple[Input, ...]
    correlations: Floats | None
    notes: tuple[Note, ...]

    def _summary(self) -> Summary:
        title = f"{len(self.inputs)} {'independent' if self.correlations is None else 'correlated'} inputs"
        rows = [[item.name, item.description] for item in self.inputs]
        return Summary(title, ["input", "distribution"], rows, self.notes)


def read_inputs(source: Source | Mapping[str, Any], options: ReadOptions = DEFAULT_OPTIONS) -> InputsFile:
    r"""Read inputs from a table of ranges, a SALib file or problem, a Dakota file, or an exported workbook.

    Parameters
    ----------
    source : str, path, file, bytes or mapping
        A file, or a SALib problem.
    options : ReadOptions, optional
        How to read the file.

    Returns
    -------
    InputsFile

    Raises
    ------
    AmbiguousFileError
        If the headings do not say what each column means. The error holds one proposal.

    Examples
    --------
    >>> from orthocube import files
    >>> files.read_inputs(b"name,mean,sd\nload,5,1\n").inputs[0].description
    'normal(mean=5, sd=1)'
    """
    if isinstance(source, Mapping):
        return _read(problem_listing(source), None)
    return _read(read_listing(source, options), options.roles)


def embedded_inputs(data: bytes, options: ReadOptions) -> InputsFile | None:
    """The inputs and correlations that an exported workbook carries, if ``data`` is one."""
    if not is_workbook(data) or not (own := sheet_grids(data, options.max_bytes, INPUTS_SHEET)):
        return None
    try:
        return _read(find_listing(own[INPUTS_SHEET], DEFAULT_OPTIONS), None)
    except AmbiguousFileError as error:  # The options are about the sheet of runs, and cannot answer it.
        raise OrthocubeError(f"Sheet {INPUTS_SHEET!r}: {error.question} Restore it as exported.") from None


def read_listing(source: Source, options: ReadOptions) -> Listing:
    """The rows of a file of inputs, before their columns have roles."""
    check_options(options)
    data = read_bytes(source, options.max_bytes)
    if not is_workbook(data):
        return dakota_listing(data, options) or find_listing(listing_grid(data, options), options)
    if options.sheet is None and (own := sheet_grids(data, options.max_bytes, INPUTS_SHEET)):
        return find_listing(own[INPUTS_SHEET], options)
    return from_grid(data, options, lambda grid: find_listing(grid, options))


def _read(listing: Listing, roles: str | None) -> InputsFile:
    """The inputs, or a question. A proposal is offered only if every row reads under it."""
    columns, inputs, links = column_roles(listing, roles), list[Input](), dict[tuple[str, str], float]()
    doubt, bare = max(columns.doubts), [re.sub(f"(?i)^{CORRELATION}", "", name) for name in columns.names]
    others = [(j, bare[j]) for j, role in enumerate(columns.roles) if role == "correlation"]
    for k, (place, row) in enumerate(zip(listing.places, listing.rows, strict=True), 1):
        try:
            record = Record(listing, columns.roles, row, default_name=f"x{k}")
            inputs.append(record.to_input())
            links |= {(inputs[-1].name, b): record.number(row[j], "correlation") for j, b in others if row[j]}
        except OrthocubeError as error:
            advice = f" {doubt} Use headings such as name,distribution,low,high." if doubt else ""
            raise OrthocubeError(f"{place.capitalize()}: {error}{advice}") from None
    unused = [j for j, role in enumerate(columns.roles) if role == IGNORED and listing.filled(j)]
    ignored = listed(quoted(columns.names[j]) for j in unused)
    matrix = checked_correlations(links or None, [item.name for item in varying(as_inputs(inputs))])
    if doubt:
        label = f"{quoted(inputs[0].name)} is {inputs[0].description}{ignored and ', ignoring '}{ignored}"
        raise AmbiguousFileError(doubt, "roles", {",".join(columns.roles): label})
    notes = [Note("ignored-columns", f"Ignored {ignored}.")] if unused else []
    notes += _assumptions(listing, inputs, unused) if "format" not in columns.roles else ()
    return InputsFile(tuple(inputs), matrix, as_notes([*listing.notes, *notes]))


def _assumptions(listing: Listing, inputs: list[Input], unused: list[int]) -> Iterator[Note]:
    """What was assumed where a row could have meant something else."""
    for item, row in zip(inputs, listing.rows, strict=True):
        if item.distribution.startswith("lognormal"):
            whose = "logarithm" if item.distribution == "lognormal" else "input itself"
            yield Note("lognormal", f"Took the mean and sd of {quoted(item.name)} as those of the {whose}.")
        if item.atoms is None and "whole" in map(kind_of, row[1:]):
            text = f"{quoted(item.name)} is {item.distribution}, so its values are not whole; round them."
            yield Note("not-whole", text, is_warning=True)
        if unused == [3] and not any(listing.header) and kind_of(row[3]):
            text = "SALib's fourth column is a group. For distributions, add a header: name,p1,p2,dist."
            yield Note("salib-group", text, is_warning=True)
