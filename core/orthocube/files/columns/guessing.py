"""Finding the inputs of a table of runs when nobody has named them, and asking where that is unsure."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from orthocube._common import Ints
from orthocube.files.columns import asking, endings, evidence, naming, restating, verdicts
from orthocube.files.columns.meaning import IGNORED, INPUT, LABEL
from orthocube.files.columns.naming import is_named
from orthocube.files.columns.placing import holds_labels, in_unit_cube
from orthocube.files.columns.recognising import named_outputs, repeated_runs
from orthocube.files.columns.roles import Roles
from orthocube.files.columns.splitting import Split, split
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import BLANK
from orthocube.files.tables.table import Column, titles
from orthocube.models.inputs import Input, varying

_CONTRIBUTES = 0.1
"""The share of a verdict's variance that a column must add to count as one of its inputs."""


def find_inputs(roles: Roles, given: Sequence[Input] | None, known: set[Column]) -> None:
    """Choose the inputs among the open columns, of which the ``known`` are outputs."""
    table, columns = roles.table, roles.open
    if not columns:
        return
    if given and len(columns) >= len(varying(given)) and not columns[0].name:
        # SALib's layout: no header, and the inputs in their own order.
        firsts = [column for column in columns if column not in known][: len(given)]
        is_whole = len(firsts) == len(given) and all(
            evidence.distinct(column) == 1
            for column, item in zip(firsts, given, strict=True)
            if item.is_constant
        )
        chosen = [c for c, item in zip(firsts, given, strict=False) if not (is_whole and item.is_constant)]
        extra = [c for c in columns if c not in known][len(given) if is_whole else len(varying(given)) :]
        if len(extra) <= roles.has_results:
            roles.give(INPUT, chosen[: len(varying(given))])
            return
    if roles.has_results and (columns[-1].states == BLANK).all():
        known.add(columns[-1])  # It waits for the outputs, and no input may stand in for it.
    idle = [c for c in columns if c not in known and (c.states == BLANK).all()]
    if table.n > 1 and not (in_unit_cube(columns) and not all(map(evidence.is_level_column, columns))):
        is_output = is_named(columns[-1], naming.RESPONSE) or columns[-1] in named_outputs(columns)
        ends = columns[-1:] if roles.has_results and (is_output or len(columns) == 2) else []
        kept = {*known, *idle, *ends, *on_curves(columns)}
        idle += [c for c in columns if c not in kept and evidence.distinct(c) == 1]
    if idle and len(idle) == len(columns):
        raise table.fault(idle[0], 0, "and so has every run; an input must vary")
    roles.give(IGNORED, sorted(idle, key=lambda column: column.position), "blank, or the same in every run")
    sparse = [c for c in roles.open[:-1] if c not in known and np.mean(c.states == BLANK) > 0.5]
    roles.give(IGNORED, sparse, "mostly blank")
    if roles.has_results:
        _set_aside_statuses(roles, known)
        for report, outputs in endings.reports(roles.open, known, roles.marks).items():
            roles.give(IGNORED, [report], "it only tells which runs failed")
            known |= set(outputs)
        _set_aside_restatements(roles, known)
        if not known and _ends_with_verdict(roles.open):
            known.add(roles.open[-1])
    _guess_inputs(roles, known | _outputs_by_name(roles))


def _ends_with_verdict(columns: Sequence[Column]) -> bool:
    """Whether the last column is a yes or no to which the one before it contributes as any input would."""
    if len(columns) < 3 or (flag := verdicts.as_flag(columns[-1])) is None or not columns[-2].is_numeric:
        return False
    *others, before = columns[:-1]
    if evidence.dependence(before, others) or named_outputs(columns):
        return False
    apart = max(evidence.dependence(flag, others), evidence.dependence(flag, [before]))
    return evidence.dependence(flag, columns[:-1]) > apart + _CONTRIBUTES


def _outputs_by_name(roles: Roles) -> set[Column]:
    """One that lies among the inputs, as "response time" may, is none if it acts like an input."""
    columns = roles.open
    named = named_outputs(columns)
    if len(named) != 1 or named[0] is columns[-1] or not _drives_last(named[0], columns):
        return set(named)
    column = named[0]
    if column is columns[0] or not evidence.is_stratified(column, roles.groups()):
        others = [other for other in columns if other is not column]
        readings = [columns[:-1], others if column is columns[0] else others[:-1]]
        doubt = {column: "is named like an output, but acts like an input"}
        asking.about_inputs(roles, doubt, asking.as_choices(roles, readings))
    return set()


def _set_aside_statuses(roles: Roles, known: set[Column]) -> None:
    """A status that the caller named, or that stand-ins bear out, is no input. Nor are the stand-ins."""
    for column in roles.open:
        stated = roles.marks.statuses.get(column)
        rows = endings.failed_rows(column) if stated is None else stated
        outputs = endings.filled_in(roles.open, rows)
        known.update(outputs)
        is_named_status = stated is not None and not evidence.is_laid_out(column, roles.groups())
        if column in known or not (outputs or is_named_status):
            continue
        counts = np.bincount(evidence.codes(column)[~rows])
        # The caller may have named only one of several ways to fail.
        is_usual = is_named_status and column is not roles.open[-1] and 2 * counts.max() > counts.sum()
        if holds_labels(column) or is_usual or np.count_nonzero(counts) == 1:
            roles.give(IGNORED, [column], "it tells which runs failed")


def _set_aside_restatements(roles: Roles, known: set[Column]) -> None:
    for copy, original in restating.copies([c for c in roles.open[:-1] if c not in known]).items():
        roles.give(IGNORED, [copy], f"a copy of {original.title}")
    roles.give(IGNORED, [c for c in restating.products(roles.open) if c not in known], "products of factors")
    counts = restating.numberings(roles.open, roles.having(LABEL))
    roles.give(LABEL, [column for column in counts if column not in known], "labels of the runs")
    if (shares := restating.mixture(roles.open[:-1])) and not known.intersection(shares):
        roles.give(IGNORED, shares[-1:], f"the rest of a mixture, which changes with {titles(shares[:-1])}")


def _is_record(column: Column, columns: Sequence[Column], groups: Ints) -> bool:
    """How a run ended or how long it took is no input, wherever it lies."""
    is_early_cost = is_named(column, naming.COST) and column is not columns[-1]
    is_cost = is_early_cost and not (evidence.is_laid_out(column, groups) or _drives_last(column, columns))
    is_verdict = not column.is_numeric and bool(endings.failed_rows(column).any())
    return is_cost or endings.holds_outcomes(column) or (is_verdict and column not in _factorial(columns)[1:])


def _drives_last(column: Column, columns: Sequence[Column]) -> bool:
    return evidence.drives(column, columns[-1], [other for other in columns[:-1] if other is not column])


def _guess_inputs(roles: Roles, outputs: set[Column]) -> None:
    columns, groups = roles.open, roles.groups()
    if roles.has_results:
        columns = [c for c in columns if c in outputs or not _is_record(c, columns, groups)] or columns
    key = repeated_runs(columns, roles.having(LABEL)) if roles.has_results else None
    if key is None:
        found = split(columns, outputs, groups, needs_output=roles.has_results)
    else:
        found = _split_repeated(columns, outputs, key)
    _doubt_remarks(found)
    roles.give(INPUT, found.inputs)
    roles.are_guessed = True
    if found.is_thin and roles.has_results:
        roles.notes.append(
            f"Took {titles(found.inputs)} as inputs. So few runs cannot show that none of them is another "
            "output; if one is, choose the columns."
        )
    # With no run to spare, nothing can be seen to follow from the others.
    is_blind = found.is_thin and roles.has_results and 2 < roles.table.n <= len(found.inputs)
    if is_blind and outputs:
        rest = [column for column in columns if column not in (*found.inputs, *outputs)]
        found.doubts |= dict.fromkeys(rest, "may follow from the others, but the runs are too few to tell")
    if found.doubts and outputs and roles.has_results and key is None:
        found.rivals.append([column for column in columns if column not in outputs])
    if found.doubts and len(factorial := _factorial(columns)) > 1:
        found.rivals.insert(0, factorial)
    if found.doubts:  # A record of the run often marks where the inputs end.
        onwards = roles.table.columns[columns[0].position - 1 :]
        found.rivals.append(list(takewhile(found.inputs.__contains__, onwards)))
    _ask(roles, found, columns, needs_output=is_blind and not outputs)


def _factorial(columns: Sequence[Column]) -> list[Column]:
    """The columns that meet each other evenly, wherever they lie."""
    factors: list[Column] = []
    for column in filter(evidence.is_even, columns[:-1]):
        if not factors or evidence.meets_evenly(column, factors):
            factors.append(column)
    return factors


def _ask(roles: Roles, found: Split, columns: Sequence[Column], *, needs_output: bool) -> None:
    """Put the question that the doubts call for, if any. ``needs_output`` asks which end holds the output."""
    readings = [inputs for inputs in (found.inputs, *found.rivals) if inputs]
    choices = asking.as_choices(
        roles, (r for r in readings if len(r) < len(columns) or not roles.has_results)
    )
    if found.lacks_output and found.inputs:
        numeric = [
            column for column in reversed(columns) if not holds_labels(column) or verdicts.pair_of(column)
        ]
        question = "The last column of numbers looks like an input. Which is the output, if the file has one?"
        question += verdicts.advice(column for column in roles.open if column not in found.inputs)
        roles.doubts |= dict.fromkeys(
            numeric[:1], "It looks like an input, but no other column is an output."
        )
        offers = {c.name or str(c.position): f"column {c.position}" for c in numeric[: asking.MOST_CHOICES]}
        roles.question = AmbiguousFileError(question, "output", offers) if offers else None
    elif needs_output:
        ends = {c.name or str(c.position): f"column {c.position}" for c in (columns[-1], columns[0])}
        question = "The runs are too few to show which columns follow from the others. Which is the output?"
        roles.question = AmbiguousFileError(question, "output", ends)
    elif len(choices) > 1:
        asking.about_inputs(roles, found.doubts, choices)


def _doubt_remarks(found: Split) -> None:
    """A column of words called "date" or "status" is surely an input only if it is part of a factorial."""
    for column in found.inputs:
        others = [other for other in found.inputs if other is not column]
        is_remark = not column.is_numeric and is_named(column, naming.REMARK)
        if is_remark and not evidence.meets_evenly(column, others):
            found.doubts[column] = "is named like a remark, but balanced like a factor"
            found.rivals.append(others)


def _split_repeated(columns: Sequence[Column], outputs: set[Column], key: Ints) -> Split:
    """Where each run has several rows, judge by one row of each."""
    rows = np.unique(key, return_index=True)[1]
    original = {c.take(rows): c for c in columns if evidence.is_constant_within(c, key)}
    known = [short for short, column in original.items() if column in outputs]
    found = split(list(original), known, np.zeros(len(rows), np.int64), needs_output=False)
    crossed = [c for c in columns[:-1] if _is_swept(c, key) and not is_named(c, naming.TIME)]

    def whole_columns(inputs: Sequence[Column]) -> list[Column]:
        return sorted([*map(original.__getitem__, inputs), *crossed], key=lambda column: column.position)

    doubts = {original[column]: why for column, why in found.doubts.items()}
    inputs, rivals = whole_columns(found.inputs), list(map(whole_columns, found.rivals))
    if any(evidence.is_crossed(c, key) and is_named(c, naming.TIME) for c in columns):
        return Split(inputs, doubts, rivals)
    # Rows that only share a batch or a plot are separate runs, and an input is among what changes.
    changing = [c for c in columns[:-1] if c not in (*original.values(), *outputs, *crossed)]
    steady = [c for c in original.values() if c not in outputs]
    for j, column in enumerate(changing):
        if not evidence.are_equal_groups(key) or evidence.varies_within(column, key):
            doubts[column] = "changes among rows that share the other inputs"
            before = {*inputs, *changing[: j + 1], *(c for c in steady if c.position < column.position)}
            rivals.append(sorted(before, key=lambda column: column.position))
    return Split(inputs, doubts, rivals)


def _is_swept(column: Column, key: Ints) -> bool:
    """Whether each key goes through all of its values, as through the outer array of a crossed design."""
    if evidence.is_crossed(column, key):
        return True
    if not evidence.is_even(column):
        return False
    count = evidence.distinct(column)
    cells = np.bincount(key * count + evidence.codes(column), minlength=(key.max() + 1) * count)
    return not np.ptp(cells)


def on_curves(columns: list[Column]) -> set[Column]:
    """The points of curves that vary somewhere. A curve often starts at one value in every run."""
    points = {column: point[0] for column in columns if (point := naming.point_of(column))}
    varying_curves = {name for column, name in points.items() if evidence.distinct(column) > 1}
    return {column for column, name in points.items() if name in varying_curves}
