"""Our own table of inputs: its versions, its rows, and its columns of correlations."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from orthocube._common import Floats
from orthocube.designs.dependence import by_name
from orthocube.errors import OrthocubeError
from orthocube.files.inputs.checks import checked_correlations
from orthocube.files.inputs.listing import Listing
from orthocube.files.inputs.vocabulary import CORRELATION
from orthocube.files.tables.cells import folded, quoted
from orthocube.files.tables.table import FORMAT_COLUMN
from orthocube.models.distributions import DISTRIBUTIONS
from orthocube.models.inputs import Input, varying

VERSIONS = ("inputs-1", "inputs-2")
LONGEST_SHEET_CELL = 32_000
"""A spreadsheet's cell holds 32,767 characters. A longer list goes on in another column."""
_LONGEST_TEXT_CELL = 131_000
"""Python's csv module stops at 131,072."""

_FIRST_FAMILIES = (
    "uniform",
    "normal",
    "truncated-normal",
    "lognormal",
    "log-uniform",
    "triangular",
    "beta",
    "integers",
    "categories",
)
"""All that version 1 can express, and without weights."""
_NUMBERS = ("low", "mode", "high", "mean", "sd", "mu", "sigma", "alpha", "beta")
_ORDER = (*_NUMBERS, "location", "shape", "scale", "value", "labels", "weights", "parameters")
_LABEL = re.compile(r"(?:\\.|[^|])+")


def split_labels(cell: str) -> list[str]:
    """The labels between vertical bars. A backslash guards a bar or a backslash in a label."""
    return [re.sub(r"\\([\\|])", r"\1", label) for label in _LABEL.findall(cell)]


def input_rows(
    inputs: Sequence[Input], correlations: Any, longest_cell: int = _LONGEST_TEXT_CELL
) -> list[list[object]]:
    """The table, header first, with only the columns that it needs and in the oldest version that will do."""
    records = [_cells(item, longest_cell) for item in inputs]
    used = sorted(
        {key for record in records for key in record}, key=lambda key: (_ORDER.index(key[0]), key[1])
    )
    is_first = all(item.distribution in _FIRST_FAMILIES and item.weights is None for item in inputs)
    version = VERSIONS[0] if is_first and not any(piece for _, piece in used) else VERSIONS[1]
    links = _links(inputs, correlations)
    paired = {other for _, other in links}
    linked = [item.name for item in inputs if item.name in paired]
    headings = [*(heading for heading, _ in used), *(CORRELATION + name for name in linked)]
    rows: list[list[object]] = [["name", "distribution", *headings, FORMAT_COLUMN]]
    for item, record in zip(inputs, records, strict=True):
        shared = [links.get((item.name, other)) for other in linked]
        rows.append([item.name, item.distribution, *map(record.get, used), *shared, version])
    return rows


def own_listing(inputs: Sequence[Input], correlations: Floats | None, notes: Sequence[str]) -> Listing:
    """Inputs from a file that is not a table, as our table, so that they can be shown like any other."""
    table = input_rows(inputs, correlations)
    header, *rows = (["" if cell is None else str(cell) for cell in row] for row in table)
    return Listing(header, rows, [f"input {k}" for k in range(1, len(rows) + 1)], "point", tuple(notes))


def linked_matrix(inputs: Sequence[Input], links: dict[tuple[str, str], float]) -> Floats | None:
    """A correlation may be given on either input's row; one that is left out is 0."""
    if not links:
        return None
    spelt = {folded(item.name): item.name for item in inputs} | {item.name: item.name for item in inputs}
    position = {item.name: j for j, item in enumerate(varying(inputs))}
    matrix = np.full((len(position), len(position)), math.nan)
    for (name, written), value in links.items():
        other = spelt.get(written) or spelt.get(folded(written))
        if other is None:
            raise OrthocubeError(
                f"There is a correlation with {quoted(written)}, but no such input; correct the name."
            )
        if name in position and other in position:
            matrix[position[name], position[other]] = value
        elif value and name != other:
            constant = other if name in position else name
            raise OrthocubeError(f"{quoted(constant)} is constant, so it has no correlation; remove that.")
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    return checked_correlations(np.where(np.isnan(matrix), np.eye(len(position)), matrix), len(position))


def _links(inputs: Sequence[Input], correlations: Any) -> dict[tuple[str, str], float]:
    names = [item.name for item in varying(inputs)]
    matrix = None if correlations is None else checked_correlations(by_name(correlations, names), len(names))
    if matrix is None:
        return {}
    return {(names[i], names[j]): float(matrix[i, j]) for i, j in np.argwhere(matrix).tolist() if i != j}


def _cells(item: Input, longest: int) -> dict[tuple[str, int], object]:
    """An input's cells, by heading and by which of the columns with that heading each goes in."""
    if item.labels is not None:
        labels = (re.sub(r"([\\|])", r"\\\1", label) for label in item.labels)
        return _pieces("labels", labels, longest) | _pieces("weights", map(repr, item.weights or ()), longest)
    if item.distribution not in DISTRIBUTIONS:
        return _pieces("parameters", map(repr, item.parameters), longest)
    names = DISTRIBUTIONS[item.distribution].parameters
    return {(name, 0): value for name, value in zip(names, item.parameters, strict=True)}


def _pieces(heading: str, words: Iterable[str], longest: int) -> dict[tuple[str, int], object]:
    pieces: list[list[str]] = []
    length = 0
    for word in words:
        if not pieces or length + len(word) > longest:
            pieces.append([])
            length = 0
        pieces[-1].append(word)
        length += len(word) + 1
    return {(heading, k): "|".join(piece) for k, piece in enumerate(pieces)}
