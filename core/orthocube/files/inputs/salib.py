"""SALib's problems and parameter files, and other rows that have no header.

A parameter file has a name, two numbers, and then perhaps a group and a distribution. See ``read_param_file``
and ``_nonuniform_scale_samples`` in ``SALib.util``.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any

from numpy import ndarray

from orthocube.errors import OrthocubeError
from orthocube.files.inputs.listing import Listing, Row, from_records
from orthocube.files.inputs.vocabulary import VALUE_KINDS, as_call, holds_values, kind_of
from orthocube.files.tables.cells import is_number, number


def is_salib_problem(thing: object) -> bool:
    """Whether this is a SALib problem: a mapping with ``names``, and ``bounds`` that is a list of lists."""
    bounds = thing.get("bounds") if isinstance(thing, Mapping) and "names" in thing else None
    return isinstance(bounds, Collection) and all(isinstance(row, list | tuple | ndarray) for row in bounds)


def problem_listing(problem: Mapping[str, Any]) -> Listing:
    """A SALib problem as a table. Its groups are left out."""
    try:
        dists = ["unif"] * len(problem["names"]) if problem.get("dists") is None else problem["dists"]
        rows = list(zip(map(str, problem["names"]), map(str, dists), problem["bounds"], strict=True))
        records = [{"name": a, "distribution": b, "parameters": "|".join(map(str, c))} for a, b, c in rows]
    except (KeyError, TypeError, ValueError):
        raise OrthocubeError("A SALib problem needs names, and bounds and any dists for each name.") from None
    return from_records(records)


def pasted_roles(listing: Listing) -> list[str] | None:
    """The roles of rows with no header, if they are SALib's or each describes itself; else None."""
    width, shapes = len(listing.header), {"".join(map(_shape, row[1:])) for row in listing.rows}
    if width in (3, 4) and all(re.fullmatch("n.?|nn[nwd]", shape) for shape in shapes):
        rows = [[number(cell, listing.decimal) or 0 for cell in row[1:]] for row in listing.rows]
        # A fourth column is a group, unless the rows cannot be ranges or may be three values of each input.
        is_grouped = width == 4 and all(a < b and c >= 0 and c % 1 == 0 for a, b, c in rows)
        is_grouped = is_grouped and not (shapes == {"nnn"} and all(b < c for _, b, c in rows))
        return ["name", "low", "high", "ignored"][:width] if width == 3 or is_grouped else None
    is_clear = all(re.fullmatch("[dk].*|v|nnw?|nn[nwd]+d", shape) for shape in shapes)
    return ["name", *["parameters"] * (width - 1)] if is_clear else None


def _shape(cell: str) -> str:
    """A letter for a number, several values, a distribution, a kind of value or another word."""
    if holds_values(cell):
        return "n" if is_number(cell) else "v"
    return "k" if kind_of(cell) in VALUE_KINDS else "d" if kind_of(cell) else "w" if cell else ""


def split_row(cells: Row) -> tuple[Row, Row]:
    """The distribution, if any, and the values in the cells that follow a name. A group is left out."""
    if not is_number(cells[0]):
        return (cells[:1], cells[1:]) if kind_of(cells[0]) or as_call(cells[0]) else ([], cells)
    # A group called NA is blank by now, so a distribution may come straight after two numbers.
    is_named = not is_number(cells[-1]) and (cells[3:] or kind_of(cells[-1]))
    word, values = (cells[-1:], cells[:-1]) if is_named else ([], cells)
    needed = {"truncnorm": 4, "truncated-normal": 4, "beta": 4, "triangular": 3}.get("".join(word), 2)
    is_group = not is_number(values[-1]) or bool(word and values[-1].isdigit())
    return word, values[:-1] if is_group and len(values) > needed else values


def salib_parameters(word: str, values: list[float], is_salib: bool) -> tuple[str, list[float]]:
    """The family and its numbers in our order, where SALib's name for it implies another order."""
    if word.lower() == "triang" and len(values) in (2, 3):
        low, high, peak = values if len(values) == 3 else (0.0, *values)
        if not 0 <= peak <= 1 or (low <= high <= peak and not is_salib):
            raise OrthocubeError("SALib's triang ends with a share, 0 to 1; for a mode, write triangular.")
        return word, [low, low + peak * (high - low), high]
    if word == "weibull" and len(values) == 3 and is_salib:
        return "scipy.weibull_min", [values[0], values[2], values[1]]
    return word, [*values[2:], *values[:2]] if word.lower() == "truncnorm" else values
