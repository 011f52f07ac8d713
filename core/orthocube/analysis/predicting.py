"""A fitted model's values at settings that a user gives."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Bools, Floats, choose, floats, listed
from orthocube.analysis.factors import Factorial
from orthocube.analysis.fitted import Fitted
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Input, varying
from orthocube.models.products import Basis
from orthocube.models.tables import columns_for
from orthocube.surrogates.axes import END_PARTS
from orthocube.surrogates.candidate import values_of


class Predicted(np.ndarray):
    """A fitted model's values: an array whose ``outside`` says which settings lie outside the runs."""

    outside: Bools | None = None

    def __repr__(self) -> str:
        rows = "" if self.outside is None else listed(np.flatnonzero(self.outside) + 1)
        return repr(np.asarray(self)) + (rows and f"\nOutside the runs, and so only a guess: row {rows}.")

    __str__ = __repr__


def own_values(columns: Sequence[NDArray[Any]], inputs: Sequence[Input]) -> Floats:
    """(n, d) values as ``Input.ppf`` gives them, which for a word is its position among the labels."""
    found = []
    for cells, item in zip(columns, inputs, strict=True):
        if item.is_text and cells.dtype.kind not in "iuf":
            places = {label: k for k, label in enumerate(item.labels or ())}
            cells = np.array([choose(item.name, str(word).strip(), places) for word in cells])
        found.append(floats(f"Column {item.name!r}", cells))
    return np.column_stack(found)


def _settings(table: Any, inputs: Sequence[Input]) -> Floats:
    """(m, d) values from a table, a mapping, a DataFrame's row, records, or rows in the inputs' order."""
    if isinstance(table, list) and table and all(isinstance(row, Mapping) for row in table):
        table = {key: [row.get(key) for row in table] for key in table[0]}
    if hasattr(table, "items"):
        cells = {key: np.atleast_1d(values) for key, values in table.items()}
        rows = max(map(len, cells.values()), default=0)
        table = {key: values.repeat(rows) if len(values) == 1 else values for key, values in cells.items()}
        for item in (item for item in inputs if item.is_constant and item.name in table):
            if not np.allclose(floats(item.name, table[item.name]), held := item.support()[0], 1e-5, 0):
                raise OrthocubeError(f"Every run had {item.name} = {held:g}, so only that can be predicted.")
    inputs = varying(inputs)
    names = [item.name for item in inputs]
    columns = columns_for(table, names)
    columns = columns or [np.array(x.tolist()) for x in np.atleast_2d(np.array(table, object)).T]
    found = own_values(columns, inputs) if len(columns) == len(names) else np.empty(0)
    if not (found.size and found.shape[1] == len(names) and np.isfinite(found).all()):
        raise OrthocubeError(f"table must have rows, with a finite value of {listed(names)} in each.")
    return found


def predict(model: Fitted | Factorial, inputs: Sequence[Input], seen: Floats, table: Any) -> Predicted:
    """The model at the table's settings. ``seen`` holds the settings of the runs that worked.

    ``inputs`` include any constants, which the table may repeat but not change.
    """
    settings, inputs = _settings(table, inputs), varying(inputs)
    # Past an input's limits, the model goes on at the slope of its last step towards them.
    limits = np.array([(-np.inf, np.inf) if item.atoms else _limits(item) for item in inputs])
    for j, (levels, _) in model.levels.items():
        limits[j] = levels[0], levels[-1]
    inside = np.clip(settings, *limits.T)
    beyond, step = settings - inside, np.maximum(np.ptp(seen, axis=0) / END_PARTS, 1e-300)
    steps = np.maximum(np.abs(beyond / step).max(axis=1), 1)
    at_limit, before = (_values(model, inputs, x) for x in (inside, inside - beyond / steps[:, None]))
    found: Predicted = (at_limit + steps * (at_limit - before)).view(Predicted)

    found.outside = np.any((settings < seen.min(axis=0)) | (settings > seen.max(axis=0)), axis=1)
    for item, wanted, run in zip(inputs, settings.T, seen.T, strict=True):
        found.outside |= item.is_text & ~np.isin(wanted, run)
    return found


def _limits(item: Input) -> Floats:
    """A continuous input's range. An endless tail ends where its probabilities would lose their digits."""
    return np.where(np.isfinite(item.support()), item.support(), item.ppf([1e-9, 1 - 1e-9]))


def _values(model: Fitted | Factorial, inputs: Sequence[Input], settings: Floats) -> Floats:
    """The model within its limits. Between two levels of a factor it is a straight line."""
    bases, levels = list(model.terms.bases), model.levels
    for j, (values, places) in levels.items():
        bases[j] = Basis(partial(_interpolated, values, bases[j].evaluate(places)))
    columns = [x if j in levels else inputs[j].to_unit(x) for j, x in enumerate(settings.T)]
    found = values_of(replace(model.terms, bases=tuple(bases)), np.column_stack(columns))
    return found + model.curvature(settings) if isinstance(model, Factorial) else found


def _interpolated(levels: Floats, table: Floats, x: Floats) -> Floats:
    return np.array([np.interp(x, levels, row) for row in table])
