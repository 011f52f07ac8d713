"""The analysis of runs that are given as arrays or as a table, without a `Study`."""

from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orthocube._common import Floats, Ints, are_positions, choose, floats, named_columns
from orthocube.analysis.answer import Analysis
from orthocube.analysis.figures import warning
from orthocube.analysis.output import Output
from orthocube.analysis.predicting import own_values
from orthocube.analysis.route import analyze_runs
from orthocube.analysis.sample import unevenness
from orthocube.designs.design import Design
from orthocube.errors import OrthocubeError
from orthocube.models.inputs import Input, Inputs, as_inputs, varying
from orthocube.models.tables import columns_for
from orthocube.notes import Note


def analyze(
    points: ArrayLike | Design,
    outputs: ArrayLike | Output,
    *,
    names: Sequence[str] | None = None,
    inputs: Inputs | None = None,
    replicate: ArrayLike | None = None,
    tolerance: ArrayLike | None = None,
    correlations: Any = None,
) -> Analysis:
    """Estimate the mean, its error and the inputs' effects from finished runs, in any row order.

    Parameters
    ----------
    points : array, Design or table
        (n, d) in the unit cube. A DataFrame or a mapping is matched to the inputs by name, and with
        ``inputs`` it may be in their own units.
    outputs : array, str or Output
        (n,), or the name of a column. An ``Output`` may be a curve, or have repeats. A run whose output is
        NaN, infinite or masked has failed.
    names : sequence of str, optional
        The inputs' names. The default is those of ``inputs`` or of the table, or else x1, x2, ...
    inputs : mapping or sequence of Input, optional
        The inputs' distributions; by default, uniform from 0 to 1.
    replicate : array or str, optional
        (n,) labels that say which independent design each run belongs to, or the name of a column.
        By default the runs are one design.
    tolerance : float or array, optional
        How far rounding may have moved the points. By default it is read from their decimals, as in
        ``audit``.
    correlations : matrix or mapping of pairs, optional
        The inputs' Spearman correlations. The default is those that the runs show beyond chance.

    Returns
    -------
    Analysis

    References
    ----------
    Owen (1994), "Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays", Annals of Statistics 22, 930–945. docs/answers.md gives the other methods and their sources.

    Examples
    --------
    >>> import orthocube as oc
    >>> design = oc.sample("lhs", n=20, d=2, rng=1)
    >>> found = oc.planning.analyze(design, 2 * design[:, 0] + design[:, 1])
    >>> round(found.best.estimate, 6), found.first_order.round(6).tolist()
    (1.5, [0.8, 0.2])
    """
    _refuse_other_order(points, outputs)
    notes: list[Note] = []
    described: Sequence[Input] | None = None if inputs is None else varying(as_inputs(inputs))
    labels = None if names is None else tuple(map(str, names))
    if (table := named_columns(points)) is not None:
        if isinstance(outputs, str):
            outputs = Output(outputs, floats("outputs", choose("outputs", outputs, table)))
            del table[outputs.name]
        if isinstance(replicate, str):
            choose("replicate", replicate, table)
            replicate = table.pop(replicate)
        points, described = _from_table(table, described, labels, notes)
    design = points if isinstance(points, Design) else Design(floats("points", points))
    groups = None if replicate is None else _replicate_groups(replicate, design.n)
    study = SimpleNamespace(design=design, replicates=groups, tolerance=tolerance, correlations=correlations)
    study.inputs, study.assumed = _named(described, labels, design.d), ()
    found = analyze_runs(study, _as_output(outputs, design.n))
    return replace(found, warnings=(*notes, *found.warnings))


def _refuse_other_order(points: Any, outputs: Any) -> None:
    """Refuse rows that pandas, which pairs them by index, would pair otherwise than by position."""
    first, second = (list(each.index) if hasattr(each, "iloc") else [] for each in (points, outputs))
    if first != second and {*first} == {*second}:
        advice = "Pass outputs.loc[points.index] to pair by index, or outputs.to_numpy() to pair by position."
        raise OrthocubeError(f"The points and the outputs have the same index in different orders. {advice}")


def _as_output(given: ArrayLike | Output, n: int) -> Output:
    values = given.per_run if isinstance(given, Output) else floats("outputs", given)
    if values.shape not in ((n,), (n, 1)):
        raise OrthocubeError(f"outputs must have shape ({n},), one for each run; got {values.shape}.")
    name = getattr(given, "name", None)
    name = name if isinstance(name, str) and name.strip() else "y"
    return given if isinstance(given, Output) else Output(name, values.ravel())


def _named(inputs: Sequence[Input] | None, names: Sequence[str] | None, d: int) -> Sequence[Input]:
    """An input for each of d columns, under the names that were asked for."""
    inputs = [Input(f"x{j + 1}") for j in range(d)] if inputs is None else inputs
    rule = "one for each column of points"
    if len(inputs) != d:
        raise OrthocubeError(f"inputs must hold {d} Input objects that vary, {rule}; got {len(inputs)}.")
    if names is not None and len(names) != d:
        raise OrthocubeError(f"names must have {d} entries, {rule}; got {len(names)}.")
    return inputs if names is None else list(map(Input.of, names, inputs))


def _from_table(
    table: dict[str, Any], inputs: Sequence[Input] | None, names: Sequence[str] | None, notes: list[Note]
) -> tuple[Floats, Sequence[Input] | None]:
    """A table's runs in the unit cube, and their inputs in the same order. Doubts are added to ``notes``."""
    if are_positions(table):
        return np.transpose(list(table.values())), inputs
    wanted = list(names or table)
    if inputs is None:
        return np.column_stack(columns_for(table, wanted) or []), [Input(name) for name in wanted]
    if not (names and set(names) <= set(table) and len(names) == len(inputs)):
        wanted = [item.name for item in inputs]
    elif set(wanted) == {item.name for item in inputs}:
        inputs = sorted(inputs, key=lambda item: wanted.index(item.name))
    return _placed(columns_for(table, wanted) or [], inputs, notes), inputs


def _placed(columns: Sequence[NDArray[Any]], inputs: Sequence[Input], notes: list[Note]) -> Floats:
    """Read the columns in the inputs' own units or as probabilities, whichever makes the evener sample."""
    values = own_values(columns, inputs)
    may_be_unit = all(x.dtype.kind in "iuf" for x in columns) and 0 <= values.min() <= values.max() <= 1
    try:
        own = np.column_stack([item.to_unit(x) for item, x in zip(inputs, values.T, strict=True)])
    except OrthocubeError:
        if not may_be_unit:
            raise
        return values
    if not may_be_unit or np.allclose(own, values):
        return own
    own_gaps, unit_gaps = unevenness(own, inputs), unevenness(values, inputs)
    is_own = own_gaps.sum() <= unit_gaps.sum()
    if (own_gaps.max() <= 1, unit_gaps.max() <= 1) != (is_own, not is_own):
        reading = "the inputs' own units" if is_own else "probabilities"
        text = f"The values could be probabilities or in the inputs' own units. They were read as {reading}"
        notes.append(warning("ambiguous-units", f"{text}; a plain array is always read as probabilities."))
    return own if is_own else values


def _replicate_groups(replicate: ArrayLike, n: int) -> Ints:
    """Each run's replicate, from 0."""
    labels: NDArray[Any] = np.ma.filled(np.ma.asarray(replicate, object), "")
    if labels.shape != (n,):
        raise OrthocubeError(f"replicate must have shape ({n},), a label for each run; got {labels.shape}.")
    text = np.char.strip(labels.astype(str))
    if (is_blank := np.isin(text, ["", "nan", "None", "<NA>", "NaT"])).any():
        raise OrthocubeError(f"Run {is_blank.argmax() + 1} has no replicate label; label every run, or none.")
    return np.unique(text, return_inverse=True)[1]
