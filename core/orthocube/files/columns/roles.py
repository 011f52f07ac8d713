"""A role for each column of a table of runs: as the user states, as the file declares, or else a question."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orthocube._common import MAX_INPUTS, Ints, listed, whole
from orthocube.errors import OrthocubeError
from orthocube.files.columns import headings, levels, matching, proposal
from orthocube.files.columns.headings import is_named
from orthocube.files.columns.meaning import (
    CURVE,
    IGNORED,
    INPUT,
    LABEL,
    OUTPUT,
    REPEAT,
    REPLICATE,
    TIME,
    Columns,
    stated_roles,
)
from orthocube.files.options import AmbiguousFileError, ReadOptions
from orthocube.files.tables.cells import quoted
from orthocube.files.tables.table import Column, Table, titles
from orthocube.models.inputs import Input, varying
from orthocube.notes import Note

_UNSTATED = "The table does not say which columns are its inputs."
_SEVERAL_ROWS = "Each setting of the inputs has several rows, as the points of a curve would."


@dataclass(frozen=True)
class Roles:
    """The roles of one table's columns.

    Attributes:
        choices: the roles that this kind of table has.
        of: each column's role. The inputs are in the order in which they were named.
        question: what the user must confirm before these roles are used; else None.
    """

    table: Table
    choices: tuple[str, ...]
    of: dict[Column, str]
    question: AmbiguousFileError | None = None

    def having(self, *roles: str) -> list[Column]:
        """The columns that have one of these roles."""
        return [column for column, role in self.of.items() if role in roles]

    def groups(self) -> Ints:
        """Each row's replicate, from 0."""
        for column in self.having(REPLICATE):
            if column.gaps.any():
                raise self.table.fault(column, int(column.gaps.argmax()), "which must label every run")
            return levels.codes(column)
        return np.zeros(self.table.n, np.int64)

    def shown(self) -> Columns:
        """The value that a user sees and changes."""
        columns, doubt = self.table.columns, self.question.question if self.question else ""
        first = np.arange(min(5, self.table.n))
        return Columns(
            names=tuple(column.name or f"column {column.position}" for column in columns),
            roles=tuple(self.of[column] for column in columns),
            choices=self.choices,
            rows=tuple(zip(*(column.take(first).text for column in columns), strict=True)),
            doubts=tuple(doubt * (self.of[column] not in (LABEL, IGNORED)) for column in columns),
        )

    def confirmed(self) -> list[Note]:
        """Raise the question, if there is one. Otherwise say what was set aside."""
        if self.question:
            raise self.question
        if not self.having(INPUT):
            raise OrthocubeError("No column is an input; add one that varies, or name it as one.")
        whole("The number of inputs", len(self.having(INPUT)), high=MAX_INPUTS)
        reasons = {LABEL: "labels of the runs", IGNORED: "constant, or neither an input nor an output"}
        if CURVE not in self.choices:
            reasons[OUTPUT] = "not among the inputs"
        aside = ((self.having(role), reason) for role, reason in reasons.items())
        return [Note("set-aside", f"Set aside {titles(some)}: {reason}.") for some, reason in aside if some]


def is_label(column: Column, table: Table) -> bool:
    """Whether the heading marks a column as the runs' labels. R and pandas give their labels no heading."""
    is_index = column.position == 1 and not column.name and any(table.names)
    is_so_named = is_named(column, headings.RUN) or is_named(column, headings.SEED)
    return (is_index or is_so_named) and levels.is_whole(column) and len(table.columns) > 1


def assign(
    table: Table, inputs: Sequence[Input], options: ReadOptions, kinds: tuple[str, ...], output: Column | None
) -> Roles:
    """Give every column a role. Any question is returned with its proposal, not raised.

    Args:
        inputs: the known inputs, if there are any.
        output: the column that the caller wants to analyse, if there is one.
    """
    columns, roles = table.columns, Roles(table, kinds, {})
    if (stated := options.roles) is not None:
        if stated.count(",") + 1 == len(columns) - table.joined:  # A file of outputs needs no roles.
            stated += f",{OUTPUT}" * table.joined
        given = stated_roles(stated, table.names, kinds, (REPLICATE, TIME))
        return replace(roles, of=dict(zip(columns, given, strict=True)))
    constants = matching.by_name(columns, [item for item in inputs if item.is_constant])
    for column, item in constants.items():
        # Six figures is what most programs write by default.
        if (differs := ~np.isclose(column.values, item.support()[0], rtol=1e-5, atol=0)).any():
            problem = f"but that input is the constant {item.support()[0]:g}; correct one or the other"
            raise table.fault(column, int(differs.argmax()), problem)
    declared, records = headings.by_program(columns) or (None, [])
    aside = dict.fromkeys([*constants, *(column for column in records if column is not output)], IGNORED)
    if not inputs:  # Known inputs may come with only a few of the runs, so their outputs need not vary.
        steady = [c for c in columns if table.n > 1 == levels.distinct(c) and c is not output]
        aside |= {c: IGNORED for c in steady if not (is_named(c, headings.OUTPUT) or headings.curve_point(c))}
    aside |= {column: LABEL for column in columns if is_label(column, table)}
    aside |= dict.fromkeys([c for c in columns if is_named(c, headings.REPLICATE)][:1], REPLICATE)
    if chosen := _named_inputs(columns, varying(inputs), options.columns):
        return _asking_about_time(_completed(roles, chosen, aside))

    runs = [column for column in columns[: len(columns) - table.joined] if column not in aside]
    # No effect can be found for words that never recur.
    free = [c for c in runs if not (levels.holds_words(c) and levels.distinct(c) == table.n)]
    declared = declared or (free if table.joined else headings.beside_named_outputs(runs))
    chosen = [column for column in declared or () if column in free]
    d = len(varying(inputs))
    if d:
        chosen = chosen or free[:d]
    is_in_order = len(chosen) == d and all(is_named(column, headings.GENERIC) for column in chosen)
    if chosen and (is_in_order or not d):
        return _asking_about_time(_completed(roles, chosen, aside))
    if d:
        doubt = f"No heading is the name of an input: {listed(quoted(item.name) for item in inputs)}."
        return _asking(_completed(roles, chosen, aside), doubt, aside)
    return _proposed(roles, [column for column in free if column is not output], aside, output)


def _named_inputs(columns: Sequence[Column], inputs: Sequence[Input], chosen: str | None) -> list[Column]:
    if chosen is not None:
        return matching.chosen_columns(columns, chosen)
    found = matching.by_name(columns, inputs)
    if found and (missing := [quoted(item.name) for item in inputs if item not in found.values()]):
        raise OrthocubeError(
            f"The table has no column for input {listed(missing)}; it has {titles(columns)}. "
            "Rename the columns or the inputs."
        )
    return list(found)


def _completed(roles: Roles, inputs: Sequence[Column], aside: dict[Column, str]) -> Roles:
    """These inputs, with every other column of numbers as an output."""

    def role(column: Column) -> str:
        if is_named(column, headings.BLOCK):
            return LABEL
        if not levels.is_measured(column):
            return IGNORED
        series = CURVE if headings.curve_point(column) else REPEAT if headings.repeated_name(column) else ""
        return series if series in roles.choices else OUTPUT

    others = [column for column in roles.table.columns if column not in inputs]
    return replace(roles, of=dict.fromkeys(inputs, INPUT) | {c: aside.get(c) or role(c) for c in others})


def _asking_about_time(roles: Roles) -> Roles:
    outputs, labels = roles.having(OUTPUT), roles.having(LABEL, REPLICATE)
    is_possible = TIME in roles.choices and len(outputs) > 1
    time = proposal.proposed_time(roles.having(INPUT), labels, outputs) if is_possible else None
    return roles if time is None else _asking(replace(roles, of=roles.of | {time: TIME}), _SEVERAL_ROWS, {})


def _proposed(roles: Roles, free: list[Column], aside: dict[Column, str], output: Column | None) -> Roles:
    """The roles that the values suggest. A design that seems to have no outputs is not asked about."""
    has_results, counter = TIME in roles.choices, {}
    if free and proposal.counts_rows(free):
        counter = {free.pop(0): LABEL}
    inputs = proposal.proposed_inputs(free, has_results=has_results and output is None) if free else []
    if not has_results and levels.in_unit_cube(free) and not all(map(levels.is_factor, inputs)):
        inputs = free
    found = _completed(roles, inputs, aside | counter)
    if not has_results:
        # Dakota's tables, which start with %, always end with their responses.
        is_plain = inputs == free or (roles.table.header_mark == "%" and inputs == free[:-1])
        return found if is_plain else _asking(found, _UNSTATED, aside)
    changes = dict.fromkeys(proposal.proposed_repeats(found.having(OUTPUT)), REPEAT)
    times = [column for column in inputs if is_named(column, headings.TIME)]
    sampled = [column for column in inputs if column not in times]
    if sampled and (time := proposal.proposed_time(sampled, [], [*times, *found.having(OUTPUT)])):
        settings = levels.settings(sampled).max() + 1
        if time not in inputs or any(levels.distinct(column) == settings for column in sampled):
            changes[time] = TIME
    return _asking(replace(found, of=found.of | changes), _UNSTATED, aside)


def _asking(roles: Roles, doubt: str, aside: dict[Column, str]) -> Roles:
    """Offer these roles, as a list of the inputs if that says the same. With no input there is no offer."""
    inputs = roles.having(INPUT)
    if not inputs:
        return roles
    offer = ("columns", matching.as_choice(inputs))
    if _completed(roles, inputs, aside).of != roles.of:
        offer = ("roles", ",".join(roles.of[column] for column in roles.table.columns))
    meanings = {"inputs": [INPUT], "time": [TIME], "outputs": [OUTPUT, CURVE], "repeats": [REPEAT]}
    label = "; ".join(
        f"{meaning}: {listed(column.name or f'column {column.position}' for column in some)}"
        for meaning, kinds in meanings.items()
        if (some := roles.having(*kinds))
    )
    return replace(roles, question=AmbiguousFileError(doubt, offer[0], {offer[1]: label}))
