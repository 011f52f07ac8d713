"""A role for each column of a table of runs: as it was stated, as a known format has it, or as guessed."""

from collections.abc import Collection, Sequence

import numpy as np

from orthocube._common import MAX_INPUTS, choose, listed, whole
from orthocube.errors import OrthocubeError
from orthocube.files.columns import asking, evidence, marks, matching, naming, verdicts
from orthocube.files.columns.formats import stated_by_format
from orthocube.files.columns.guessing import find_inputs, on_curves
from orthocube.files.columns.meaning import (
    CURVE,
    IGNORED,
    INPUT,
    LABEL,
    OUTPUT,
    REPEAT,
    REPLICATE,
    TIME,
)
from orthocube.files.columns.naming import is_named
from orthocube.files.columns.placing import holds_labels
from orthocube.files.columns.recognising import (
    is_named_label,
    is_run_label,
    may_be_treatment,
)
from orthocube.files.columns.roles import Roles
from orthocube.files.options import ReadOptions
from orthocube.files.tables.cells import quoted
from orthocube.files.tables.table import Column, Table, titles
from orthocube.models.inputs import Input, varying


def assign(
    table: Table,
    inputs: Sequence[Input] | None,
    options: ReadOptions,
    *,
    has_results: bool,
    output: Column | None = None,
    joined: int = 0,
) -> Roles:
    """Give every column a role. A doubt becomes the result's ``question``, which is not raised here.

    Args:
        output: a column that the caller named as an output.
        joined: how many of the last columns came from a file of outputs.
    """
    named = [] if output is None else [output]
    failed = marks.stated(table, options.failed if has_results else None)
    roles = _assigned(Roles(table, has_results, failed), inputs, options, named, joined)
    if has_results and not named and options.roles is None and (words := _yes_or_no_outputs(roles)):
        return _assigned(Roles(table, has_results, failed), inputs, options, words, joined)
    return roles


def _yes_or_no_outputs(roles: Roles) -> list[Column]:
    """The columns of yes and no that were set aside, if that left the table with no output."""
    is_asking = roles.question is not None and roles.question.option == "output"
    if roles.having(OUTPUT, REPEAT, CURVE) and not is_asking:
        return []
    found = [column for column in roles.having(IGNORED) if verdicts.pair_of(column)]
    # Where the inputs are only guessed, an evenly split one may be a factor.
    return [column for column in found if not (is_asking and evidence.is_even(column))]


def _assigned(
    roles: Roles, inputs: Sequence[Input] | None, options: ReadOptions, outputs: Sequence[Column], joined: int
) -> Roles:
    """``outputs`` are known to be outputs, whatever they look like."""
    table = roles.table
    if options.roles is not None:
        _take_stated(roles, options.roles, joined)
    else:
        _take_named(roles, inputs or (), options.columns)
        _take_format(roles, outputs)
    replicate = [c for c in roles.open if is_named(c, naming.REPLICATE) and not evidence.has_fractions(c)]
    if len(table.columns) > 1 and not roles.having(REPLICATE):
        roles.give(REPLICATE, replicate[:1])
    _set_aside_labels(roles, outputs)
    if not roles.inputs and options.roles is None:
        known = {*table.columns[len(table.columns) - joined :], *outputs}
        find_inputs(roles, inputs, known)
    _share_out_the_rest(roles, outputs)
    if roles.has_results and roles.are_guessed:
        asking.check_guess(roles)
    roles.notes += asking.notes_on_blocks(roles)
    return roles


def check_inputs(roles: Roles) -> None:
    """Raise the question, if there is one, or say why these cannot be a study's inputs."""
    if roles.question:
        raise roles.question
    if not roles.inputs:
        raise OrthocubeError("No column is an input; add one that varies from run to run, or name it as one.")
    whole("The number of inputs", len(roles.inputs), high=MAX_INPUTS)


def _take_stated(roles: Roles, stated: str, joined: int) -> None:
    words, columns = [word.strip().lower() for word in stated.split(",")], roles.table.columns
    if len(words) not in (len(columns), len(columns) - joined):
        raise OrthocubeError(
            f"roles must give a role to each of the {len(columns)} columns, "
            f"{listed(quoted(c.name) if c.name else c.position for c in columns)}; got {len(words)}."
        )
    for column, word in zip(columns, words, strict=False):
        choose("Each role", word, dict.fromkeys(roles.choices))
        roles.give(word, [column])
    for role in (REPLICATE, TIME):
        if len(several := roles.having(role)) > 1:
            raise OrthocubeError(f"Only one column can have the role {role!r}; got {titles(several)}.")
    roles.are_stated = True


def _take_named(roles: Roles, inputs: Sequence[Input], chosen: str | None) -> None:
    table = roles.table
    if chosen is not None:
        roles.give(INPUT, matching.chosen_columns(table, chosen))
        roles.are_stated = True
    else:
        roles.give(INPUT, matching.columns_by_name(table, varying(inputs) if inputs else ()) or [])
    for item in inputs:
        column = matching.find_column(table, item.name) if item.is_constant else None
        if column is not None and column in roles.open:
            value = item.support()[0]
            # Six figures is what most programs write by default.
            if (differs := ~np.isclose(column.values, value, rtol=1e-5, atol=0)).any():
                problem = f"but that input is the constant {value:g}; correct one or the other"
                raise table.fault(column, int(differs.argmax()), problem)
            roles.give(IGNORED, [column])


def _take_format(roles: Roles, outputs: Collection[Column]) -> None:
    if (stated := stated_by_format(roles.table)) is None:
        return
    own = [column for column in roles.open if column in stated.own and column not in outputs]
    roles.give(IGNORED, own, f"{stated.program}'s own records")
    if not roles.inputs:
        settings = [column for column in stated.inputs if column in roles.open and column not in outputs]
        fixed = [column for column in settings if evidence.distinct(column) == 1 < roles.table.n]
        roles.give(IGNORED, fixed, "blank, or the same in every run")
        roles.give(INPUT, [column for column in settings if column not in fixed])
        asking.about_gaps(roles)


def _set_aside_labels(roles: Roles, outputs: Collection[Column]) -> None:
    groups, columns = roles.groups(), [column for column in roles.open if column not in outputs]
    found = [column for column in columns if is_run_label(column, roles.table, groups)]
    others = [column for column in roles.open if column.is_numeric and column not in found]
    if roles.has_results and roles.inputs and found and not others and not is_named(found[-1], naming.RUN):
        found.pop()  # It counts up, but nothing else could be the output.
    elif roles.has_results and not roles.inputs and len(found) == 1 == len(roles.open) - 1:
        found = [column for column in found if is_named_label(column)]  # Nothing else could be the input.
    if len(found) < len(roles.open) or roles.inputs:
        roles.give(LABEL, found, "labels of the runs")
    remarks = [c for c in columns if c in roles.open and not c.is_numeric and is_named(c, naming.REMARK)]
    roles.give(IGNORED, [c for c in remarks if roles.inputs or not may_be_treatment(c)], "remarks")


def _share_out_the_rest(roles: Roles, outputs: Collection[Column]) -> None:
    """Every other column is a time, an output or words."""
    if not roles.has_results:
        rest = roles.open
        roles.give(IGNORED, [column for column in rest if holds_labels(column)])
        roles.give(OUTPUT, roles.open)
        if rest:
            roles.notes.append(f"Set aside {titles(rest)}: not among the inputs.")
        return
    others = [column for column in roles.open if column not in outputs]
    words = [c for c in others if holds_labels(c) and not np.isfinite(c.values).any() and not c.is_empty]
    roles.give(IGNORED, words, "words, and not among the inputs")
    time = _time_column(roles, outputs)
    points = on_curves(others)
    single = [c for c in others if c in roles.open and c not in points]
    steady = [c for c in single if c.is_empty or evidence.distinct(c) == 1]
    if len(steady) < len(roles.open):
        roles.give(IGNORED, steady, "the same in every run")
        if flags := [c for c in steady if np.isin(c.values, (0, 1)).all()]:
            roles.notes.append(
                f"To bound the probability of a flag in {titles(flags)}, name it as the output."
            )
    series: dict[tuple[str, str], list[Column]] = {}
    for column in roles.open:
        if point := naming.point_of(column):
            series.setdefault((CURVE, point[0]), []).append(column)
        elif (name := naming.repeat_of(column)) is not None:
            series.setdefault((REPEAT, name), []).append(column)
    for (role, _), columns in series.items():
        if time is None and len(columns) > 1:
            roles.give(role, columns)
    roles.give(OUTPUT, roles.open)
    if time is not None and not is_named(time, naming.TIME) and roles.question is None:
        asking.about_time(roles, time)


def _time_column(roles: Roles, outputs: Collection[Column]) -> Column | None:
    """Find the column that goes through the same values for each setting of the inputs."""
    if not roles.inputs or len(roles.open) < 2 or roles.having(TIME):
        return None
    key = evidence.settings(roles.inputs)
    if key.max() + 1 == len(key):
        return None
    keys = [key, *(evidence.settings([*roles.inputs, c]) for c in roles.having(LABEL, REPLICATE))]
    crossed = [
        column
        for column in roles.open
        if column not in outputs and any(evidence.is_crossed(column, each) for each in keys)
    ]
    named = [column for column in crossed if is_named(column, naming.TIME)]
    found = (named or [column for column in crossed if column is not roles.open[-1]])[:1]
    roles.give(TIME, found)
    return found[0] if found else None
