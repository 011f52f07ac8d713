"""A study's runs as named columns. pandas is imported only for a DataFrame."""

from collections import Counter
from typing import Any

import numpy as np

from orthocube._common import Floats
from orthocube.errors import OrthocubeError
from orthocube.files.columns.meaning import REPLICATE
from orthocube.files.contents import Contents
from orthocube.models.inputs import Input
from orthocube.planning.output import Output


def choices(item: Input) -> list[str] | list[bool]:
    """The labels of a categorical input, as booleans if they are False and True."""
    labels = list(item.labels or ())
    return [label == "True" for label in labels] if sorted(labels) == ["False", "True"] else labels


def real_values(study: Contents) -> Floats:
    """(n, inputs) in their own units, constants included. A label stands as its position."""
    assert study.design is not None
    values = np.empty((study.design.n, len(study.inputs)))
    columns = [k for k, item in enumerate(study.inputs) if not item.is_constant]
    for k, item in enumerate(study.inputs):
        values[:, k] = item.ppf(0.5 if item.is_constant else study.design.points[:, columns.index(k)])
    if study.values is not None:
        values[: len(study.values), columns] = study.values
    return values


def as_frame(study: Contents) -> Any:
    """The columns of an exported design."""
    try:
        import pandas
    except ImportError:
        raise OrthocubeError("to_frame needs pandas; install it, or use export().") from None
    columns: list[tuple[str, Any]] = [] if study.replicates is None else [(REPLICATE, study.replicates)]
    for item, values in zip(study.inputs, real_values(study).T, strict=True):
        if item.is_text:
            labels = choices(item)
            kind = bool if isinstance(labels[0], bool) else object
            columns.append((item.name, np.array(labels, dtype=kind)[values.astype(np.int64)]))
        else:
            is_whole = item.atoms and not (values % 1).any()
            columns.append((item.name, values.astype(np.int64) if is_whole else values))
    for output in study.outputs.values():
        columns += zip(_headings(output), output.values.reshape(len(output.values), -1).T, strict=True)
    if twice := [name for name, count in Counter(name for name, _ in columns).items() if count > 1]:
        raise OrthocubeError(f"Two columns would be called {twice[0]!r}; rename the input or the output.")
    return pandas.DataFrame(dict(columns))


def _headings(output: Output) -> list[str]:
    if output.times is not None:
        return [f"{output.name} @ {repr(time).removesuffix('.0')}" for time in output.times.tolist()]
    if output.kind == "repeats":
        return [f"{output.name} #{k + 1}" for k in range(output.values.shape[1])]
    return [output.name]
