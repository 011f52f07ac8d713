"""A role for each column of a table of runs: as it was stated, as a known format has it, or as guessed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from orthocube._common import MAX_INPUTS, Ints, choose, listed, whole
from orthocube.errors import OrthocubeError
from orthocube.files.columns import evidence, matching, naming, verdicts
from orthocube.files.columns.meaning import (
    CURVE,
    DESIGN_ROLES,
    IGNORED,
    INPUT,
    LABEL,
    OUTPUT,
    REPEAT,
    REPLICATE,
    RESULT_ROLES,
    SHOWN_ROWS,
    TIME,
    Columns,
)
from orthocube.files.columns.naming import is_named
from orthocube.files.columns.placing import holds_labels, in_unit_cube, labels
from orthocube.files.columns.recognising import (
    is_run_label,
    may_be_treatment,
    named_outputs,
    repeated_runs,
    stated_by_format,
)
from orthocube.files.columns.splitting import Split, split
from orthocube.files.options import AmbiguousFileError, ReadOptions
from orthocube.files.tables.cells import BLANK, NUMBER, quoted
from orthocube.files.tables.table import Column, Table, titles
from orthocube.models.inputs import Input, varying

_MOST_CHOICES = 6
"""More than this is no longer one question; the roles can still be given in full."""


@dataclass
class Roles:
    """The roles of one table's columns, while they are worked out and afterwards.

    Attributes:
        has_results: whether the table must hold an output.
        inputs: the input columns, in the order in which they were named.
        are_stated: whether the caller chose them, so that their headings do not matter.
        are_guessed: whether only the table itself says which they are.
        question: what must be answered before the roles can be relied on.
    """

    table: Table
    has_results: bool
    of: dict[Column, str] = field(default_factory=dict)
    inputs: list[Column] = field(default_factory=list)
    are_stated: bool = False
    are_guessed: bool = False
    doubts: dict[Column, str] = field(default_factory=dict)
    question: AmbiguousFileError | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def choices(self) -> tuple[str, ...]:
        """The roles that this kind of table has."""
        return RESULT_ROLES if self.has_results else DESIGN_ROLES

    @property
    def open(self) -> list[Column]:
        """The columns that have no role yet."""
        return [column for column in self.table.columns if column not in self.of]

    def having(self, *roles: str) -> list[Column]:
        """The columns that have one of these roles, in the table's order."""
        return [column for column in self.table.columns if self.of.get(column) in roles]

    def give(self, role: str, columns: Sequence[Column], why: str = "") -> None:
        """Give these columns a role, with a note if there is a reason to set them aside."""
        self.of |= dict.fromkeys(columns, role)
        if role == INPUT:
            self.inputs += columns
        if columns and why:
            self.notes.append(f"Set aside {titles(columns)}: {why}.")

    def groups(self) -> Ints:
        """Each row's replicate, from 0."""
        for column in self.having(REPLICATE):
            if (column.states == NUMBER).all():
                return evidence.codes(column)
            return labels(self.table, column)[1]
        return np.zeros(self.table.n, np.int64)

    def shown(self) -> Columns:
        """The value that a user sees and changes."""
        columns = self.table.columns
        return Columns(
            names=tuple(column.name or f"column {column.position}" for column in columns),
            roles=tuple(self.of[column] for column in columns),
            choices=self.choices,
            rows=self.table.first_rows(SHOWN_ROWS),
            doubts=tuple(self.doubts.get(column, "") for column in columns),
        )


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
    roles = _assigned(Roles(table, has_results), inputs, options, named, joined)
    if has_results and not named and options.roles is None and (words := _yes_or_no_outputs(roles)):
        return _assigned(Roles(table, has_results), inputs, options, words, joined)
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
    replicate = [column for column in roles.open if is_named(column, naming.REPLICATE)]
    if len(table.columns) > 1 and not roles.having(REPLICATE):
        roles.give(REPLICATE, replicate[:1])
    _set_aside_labels(roles, outputs)
    if not roles.inputs and options.roles is None:
        known = {*table.columns[len(table.columns) - joined :], *outputs}
        _find_inputs(roles, inputs, known)
    _share_out_the_rest(roles, outputs)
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


def _set_aside_labels(roles: Roles, outputs: Collection[Column]) -> None:
    groups, columns = roles.groups(), [column for column in roles.open if column not in outputs]
    found = [column for column in columns if is_run_label(column, roles.table, groups)]
    others = [column for column in roles.open if column.is_numeric and column not in found]
    if roles.has_results and roles.inputs and found and not others and not is_named(found[-1], naming.RUN):
        found.pop()  # It counts up, but nothing else could be the output.
    if len(found) < len(roles.open) or roles.inputs:
        roles.give(LABEL, found, "labels of the runs")
    remarks = [c for c in columns if c in roles.open and not c.is_numeric and is_named(c, naming.REMARK)]
    roles.give(IGNORED, [c for c in remarks if roles.inputs or not may_be_treatment(c)], "remarks")


def _find_inputs(roles: Roles, given: Sequence[Input] | None, known: set[Column]) -> None:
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
        kept = {*known, *idle, *ends, *_on_curves(columns)}
        idle += [c for c in columns if c not in kept and evidence.distinct(c) == 1]
    if idle and len(idle) == len(columns):
        raise table.fault(idle[0], 0, "and so has every run; an input must vary")
    roles.give(IGNORED, sorted(idle, key=lambda column: column.position), "blank, or the same in every run")
    sparse = [c for c in roles.open[:-1] if c not in known and np.mean(c.states == BLANK) > 0.5]
    roles.give(IGNORED, sparse, "mostly blank")
    if (stated := stated_by_format(table, roles.open)) is not None:
        roles.give(INPUT, [column for column in stated if column not in known])
    else:
        _guess_inputs(roles, known | set(named_outputs(roles.open)))


def _guess_inputs(roles: Roles, outputs: set[Column]) -> None:
    columns, groups = roles.open, roles.groups()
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
    if found.doubts and outputs and roles.has_results and key is None:
        found.rivals.append([column for column in columns if column not in outputs])
    readings = [inputs for inputs in (found.inputs, *found.rivals) if inputs]
    choices = {
        matching.as_ranges(roles.table, inputs): listed(c.name or f"column {c.position}" for c in inputs)
        for inputs in readings
        if len(inputs) < len(columns) or not roles.has_results
    }
    if found.lacks_output and found.inputs:
        numeric = [
            column for column in reversed(columns) if not holds_labels(column) or verdicts.pair_of(column)
        ]
        question = "The last column of numbers looks like an input. Which is the output, if the file has one?"
        question += verdicts.advice(column for column in columns if column not in found.inputs)
        roles.doubts |= dict.fromkeys(
            numeric[:1], "It looks like an input, but no other column is an output."
        )
        offers = {c.name or str(c.position): f"column {c.position}" for c in numeric[:_MOST_CHOICES]}
        roles.question = AmbiguousFileError(question, "output", offers) if offers else None
    elif len(choices) > 1:
        roles.doubts |= {column: f"It {why}." for column, why in found.doubts.items()}
        column, why = next(iter(found.doubts.items()))
        question = f"It is unclear which columns are inputs: {column.title} {why}."
        offered = list(choices.items())
        if len(offered) > _MOST_CHOICES:  # The readings with the fewest inputs come first, and the most last.
            offered = offered[: _MOST_CHOICES // 2] + offered[-_MOST_CHOICES // 2 :]
        roles.question = AmbiguousFileError(question, "columns", dict(offered))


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
    crossed = [c for c in columns[:-1] if evidence.is_crossed(c, key) and not is_named(c, naming.TIME)]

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


def _on_curves(columns: list[Column]) -> set[Column]:
    """The points of curves that vary somewhere. A curve often starts at one value in every run."""
    points = {column: point[0] for column in columns if (point := naming.point_of(column))}
    varying_curves = {name for column, name in points.items() if evidence.distinct(column) > 1}
    return {column for column, name in points.items() if name in varying_curves}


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
    on_curves = _on_curves(others)
    single = [c for c in others if c in roles.open and c not in on_curves]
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
        _ask_about_time(roles, time)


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


def _ask_about_time(roles: Roles, time: Column) -> None:
    roles.doubts[time] = "It could be what a curve runs over, or only count repeats."
    shown = roles.shown()
    readings = {TIME: "each run is a curve over it", LABEL: "it counts repeated measurements"}
    choices = {
        ",".join(shown.with_role(time.position - 1, role).roles): label for role, label in readings.items()
    }
    question = f"Each run has several rows, told apart by {time.title}."
    roles.question = AmbiguousFileError(question, "roles", choices)
