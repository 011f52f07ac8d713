"""Reading a file of inputs: a known format first, then roles for the columns, and a question if need be."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from orthocube._common import Floats, listed
from orthocube._display import Printable, Summary
from orthocube.errors import OrthocubeError
from orthocube.files.columns.meaning import IGNORED, Columns
from orthocube.files.disk import Source, read_bytes
from orthocube.files.inputs.checks import checked_inputs
from orthocube.files.inputs.dakota import dakota_variables
from orthocube.files.inputs.listing import Listing, NoInputsError, find_listing, listing_grid
from orthocube.files.inputs.own import linked_matrix, own_listing
from orthocube.files.inputs.ranges import given_roles, guessed_roles, other_readings, unused_numbers
from orthocube.files.inputs.records import MissingParameterError, Record
from orthocube.files.inputs.salib import salib_notes, salib_table
from orthocube.files.inputs.vocabulary import CORRELATION, heading_role
from orthocube.files.options import DEFAULT_OPTIONS, AmbiguousFileError, ReadOptions, check_options
from orthocube.files.tables.cells import is_number, quoted
from orthocube.files.tables.table import from_grid
from orthocube.files.tables.workbook import INPUTS_SHEET, is_workbook, sheet_grids
from orthocube.models.inputs import Input

T = TypeVar("T")

_MOST_CHOICES = 6
"""More are not read; the roles can be given one by one instead."""


@dataclass(frozen=True, eq=False, repr=False)
class InputsFile(Printable):
    """What a file of inputs holds.

    Attributes:
        inputs: in the file's order.
        correlations: (d, d) Spearman correlations of the inputs that are not constant, or None if they
            are independent.
        notes: what was skipped or assumed.
    """

    inputs: tuple[Input, ...]
    correlations: Floats | None
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        title = f"{len(self.inputs)} {'independent' if self.correlations is None else 'correlated'} inputs"
        return Summary(
            title, ["input", "distribution"], [[i.name, i.description] for i in self.inputs], self.notes
        )


def read_inputs(source: Source, options: ReadOptions = DEFAULT_OPTIONS) -> InputsFile:
    """Read inputs from a table of ranges, a SALib or Dakota file, or a workbook from `export_design`.

    Raises:
        AmbiguousFileError: the file can be read in several ways; the error holds the choices.
    """
    check_options(options)
    return _with_listing(read_bytes(source, options.max_bytes), options, _read)


def input_columns(data: bytes, options: ReadOptions) -> Columns:
    """What each column of a table of inputs means. Doubts are reported, and not asked about."""
    return _with_listing(data, options, lambda listing, options: _meaning(listing, options)[1])


def embedded_inputs(data: bytes, options: ReadOptions, notes: list[str]) -> InputsFile | None:
    """The inputs and correlations that an exported workbook carries, if ``data`` is one."""
    if not is_workbook(data) or not (own := sheet_grids(data, options.max_bytes, INPUTS_SHEET)):
        return None
    notes.append(f"Took the inputs from sheet {INPUTS_SHEET!r}.")
    plain = ReadOptions(decimal=options.decimal)  # The other options are about the sheet of runs.
    try:
        return _read(find_listing(own[INPUTS_SHEET], plain), plain)
    except AmbiguousFileError as error:
        if error.option != "roles":
            raise
        raise OrthocubeError(f"Sheet {INPUTS_SHEET!r}: {error.question} Restore its header.") from None


def _with_listing(data: bytes, options: ReadOptions, use: Callable[[Listing, ReadOptions], T]) -> T:
    if not is_workbook(data):
        if dakota := dakota_variables(data, options):
            return use(own_listing(*dakota), options)
        return use(find_listing(listing_grid(data, options), options), options)
    if options.sheet is None and (own := sheet_grids(data, options.max_bytes, INPUTS_SHEET)):
        return use(find_listing(own[INPUTS_SHEET], options), options)
    return from_grid(data, options, lambda grid: use(find_listing(grid, options), options))


def _meaning(listing: Listing, options: ReadOptions) -> tuple[Listing, Columns]:
    listing, known = salib_table(listing) or (listing, None)
    if options.roles is not None:
        return listing, given_roles(listing, options.roles)
    columns = known or guessed_roles(listing)
    has_values = any(role not in ("name", "unit", IGNORED) for role in columns.roles)
    has_numbers = any(is_number(cell) for row in listing.rows for cell in row)
    is_unnamed = listing.header is None and "name" not in columns.roles
    are_levels = all(
        sum(map(bool, row)) > 2 and " ".join(row).count(" ") < 2 * len(row) for row in listing.rows
    )
    if is_unnamed or not (has_values or has_numbers or (are_levels and listing.header is None)):
        raise NoInputsError
    return listing, columns


def _read(listing: Listing, options: ReadOptions) -> InputsFile:
    listing, columns = _meaning(listing, options)
    doubt = next(filter(None, columns.doubts), "")
    try:
        found = _applied(listing, columns)
    except OrthocubeError as error:
        if options.roles is not None:
            raise
        if (doubt or _is_partly_guessed(listing, columns)) and (choices := _choices(listing, columns)):
            raise AmbiguousFileError(doubt or str(error), "roles", choices) from None
        if doubt and listing.header is not None:
            raise OrthocubeError(
                f"{doubt} Use headings such as name,distribution,low,high, with one input a row."
            ) from None
        if isinstance(error, MissingParameterError) and (unused := unused_numbers(listing, columns)):
            names = listed(quoted(columns.names[j]) for j in unused)
            raise OrthocubeError(f"{error} If that is under {names}, change the heading to say so.") from None
        raise
    if doubt:
        raise AmbiguousFileError(doubt, "roles", _choices(listing, columns))
    if (
        options.roles is None
        and listing.header is None
        and not listing.is_salib
        and "parameters" not in columns.roles
    ):
        meanings = listed(dict.fromkeys(role for role in columns.roles if role != IGNORED))
        what = "rows" if listing.is_turned else "columns"
        return replace(found, notes=(*found.notes, f"No headings say what the {what} are; took {meanings}."))
    return found


def _is_partly_guessed(listing: Listing, columns: Columns) -> bool:
    """Whether a fault may lie in the roles, because the headings leave some column's meaning open."""
    if listing.header is None:
        return "distribution" not in columns.roles or not listing.is_salib
    headings = list(map(heading_role, listing.header))
    if columns.roles.count("distribution") > 1 or any(
        headings[j] == "parameters" for j in unused_numbers(listing, columns)
    ):
        return True
    unknown = [j for j, role in enumerate(headings) if role is None]
    has_range = {"low", "high"} <= set(columns.roles)
    return not has_range and any(is_number(cell) for j in unknown for cell in listing.filled(j))


def _choices(listing: Listing, columns: Columns) -> dict[str, str]:
    """The readings that work and differ, each with what it makes of the first input that tells them apart."""
    readings: dict[tuple[Input, ...], str] = {}
    for roles in dict.fromkeys(other_readings(listing, columns)):
        text = ",".join(roles)
        try:
            readings.setdefault(_applied(listing, given_roles(listing, text)).inputs, text)
        except OrthocubeError:
            continue
        if len(readings) == _MOST_CHOICES:
            break
    variety = [len(set(items)) for items in zip(*readings, strict=True)]
    shown = variety.index(max(variety)) if variety else 0
    return {
        text: f"{quoted(found[shown].name)} is {found[shown].description}" for found, text in readings.items()
    }


def _applied(listing: Listing, columns: Columns) -> InputsFile:
    """The inputs that the rows hold, if the columns have these roles."""
    inputs, links = [], dict[tuple[str, str], float]()
    remarks: dict[str, list[str]] = {}
    unused: dict[str, list[str]] = {}
    for k, (place, row) in enumerate(zip(listing.places, listing.rows, strict=True), 1):
        try:
            record = Record(listing, columns.roles, row, default_name=f"x{k}")
            inputs.append(record.to_input())
            for name, role, cell in zip(columns.names, columns.roles, row, strict=True):
                if role == "correlation" and cell:
                    other = name[len(CORRELATION) :] if name.lower().startswith(CORRELATION) else name
                    links[inputs[-1].name, other] = record.number(cell, f"correlation with {other}")
        except OrthocubeError as error:
            error.args = (f"{place.capitalize()}: {error}",)
            raise
        for remark in record.remarks:
            remarks.setdefault(remark, []).append(quoted(record.name))
        for role in record.unused:
            unused.setdefault(role, []).append(quoted(record.name))
    notes = [*listing.notes, *_column_notes(listing, columns, unused)]
    notes += [remark.replace("{}", listed(names)) for remark, names in remarks.items()]
    checked = checked_inputs(inputs)
    return InputsFile(checked, linked_matrix(checked, links), tuple(notes))


def _column_notes(listing: Listing, columns: Columns, unused: dict[str, list[str]]) -> list[str]:
    notes = ["Read one input from each column."] if listing.is_turned else []
    if "name" not in columns.roles:
        notes.append("The inputs have no names; they were called x1, x2 and so on.")
    if listing.is_salib:
        return notes + salib_notes(listing, columns)
    word, ignored = "row" if listing.is_turned else "column", []
    for j, (name, role) in enumerate(zip(columns.names, columns.roles, strict=True)):
        count = len(listing.filled(j))
        if count and (role == IGNORED or len(unused.get(role, ())) == len(listing.rows)):
            ignored.append(quoted(name) if listing.header and listing.header[j] else str(j + 1))
        elif count and role in unused:
            notes.append(f"Ignored {word} {quoted(name)} for {listed(unused[role])}.")
    if ignored:
        notes.append(f"Ignored {word if len(ignored) == 1 else word + 's'} {listed(ignored)}.")
    return notes
