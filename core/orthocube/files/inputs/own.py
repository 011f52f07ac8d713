"""Our own table of inputs: its rows, its lists of labels and its correlations."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from orthocube._common import Floats, read_only
from orthocube.designs.dependence import by_name, correlation_matrix
from orthocube.files.inputs.vocabulary import CORRELATION, ROLES, VERSIONS
from orthocube.files.tables.table import FORMAT_COLUMN
from orthocube.models.distributions import DISTRIBUTIONS
from orthocube.models.inputs import Input, varying

_LONGEST_CELL = 32_000
"""A spreadsheet's cell holds 32,767 characters. A longer list goes on in another column."""


def escaped(label: str) -> str:
    """A label with a backslash before each vertical bar or backslash, so that bars can separate labels."""
    return re.sub(r"([\\|])", r"\\\1", label)


def split_labels(cell: str) -> list[str]:
    """The labels between vertical bars."""
    return [re.sub(r"\\([\\|])", r"\1", label) for label in re.findall(r"(?:\\.|[^|])+", cell)]


def checked_correlations(correlations: Any, names: Sequence[str]) -> Floats | None:
    """A possible matrix of rank correlations for these inputs, or None if they are independent."""
    if correlations is None or not names:
        return None
    matrix = correlation_matrix(by_name(correlations, names), len(names))
    return None if np.array_equal(matrix, np.eye(len(names))) else read_only(matrix.copy())


def input_rows(inputs: Sequence[Input], correlations: Any) -> list[list[Any]]:
    """The table, header first, with only the columns that it needs and no cell too long for a spreadsheet."""
    records = [_cells(item) | _pieces("unit", filter(None, [item.unit])) for item in inputs]
    used = sorted({key for keys in records for key in keys}, key=lambda key: (ROLES.index(key[0]), key[1]))
    names = [item.name for item in varying(inputs)]
    matrix = checked_correlations(correlations, names)
    entries = np.ndenumerate(np.eye(0) if matrix is None else matrix)
    links = {(names[i], names[j]): float(value) for (i, j), value in entries if value and i != j}
    linked = sorted({other for _, other in links}, key=names.index)
    headings = [*(heading for heading, _ in used), *(CORRELATION + name for name in linked)]
    rows: list[list[Any]] = [["name", "distribution", *headings, FORMAT_COLUMN]]
    for item, record in zip(inputs, records, strict=True):
        shared = [links.get((item.name, other)) for other in linked]
        rows.append([item.name, item.distribution, *map(record.get, used), *shared, VERSIONS[-1]])
    return rows


def _cells(item: Input) -> dict[tuple[str, int], object]:
    """An input's cells, by heading and by which of the columns with that heading each goes in."""
    if item.labels is not None:
        labels, weights = map(escaped, item.labels), map(repr, item.weights or ())
        return _pieces("labels", labels) | _pieces("weights", weights)
    if item.distribution not in DISTRIBUTIONS:
        return _pieces("parameters", map(repr, item.parameters))
    names = DISTRIBUTIONS[item.distribution].parameters
    return {(name, 0): value for name, value in zip(names, item.parameters, strict=True)}


def _pieces(heading: str, words: Iterable[str]) -> dict[tuple[str, int], object]:
    pieces: list[str] = []
    for word in words:
        fits = pieces and len(pieces[-1]) + len(word) < _LONGEST_CELL
        pieces.append(f"{pieces.pop()}|{word}" if fits else word)
    return {(heading, k): piece for k, piece in enumerate(pieces)}
