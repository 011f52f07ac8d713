"""A role for each column of a table of runs: as the user states, as the file declares, or else a question."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from orthocube._common import MAX_INPUTS, Floats, Ints, choose, column_index, listed, whole
from orthocube._display import Printable, Summary
from orthocube.errors import OrthocubeError
from orthocube.files.columns import headings, levels, matching, proposal
from orthocube.files.columns.headings import is_named
from orthocube.files.options import DEFAULT_OPTIONS, AmbiguousFileError, ReadOptions
from orthocube.files.tables.cells import quoted
from orthocube.files.tables.table import Column, Table, titles
from orthocube.models.inputs import Input, varying
from orthocube.notes import Note

INPUT, OUTPUT, REPEAT, CURVE = "input", "output", "repeat", "curve"
LABEL, REPLICATE, TIME, IGNORED = "label", "replicate", "time", "ignored"
RESULT_ROLES = (INPUT, OUTPUT, REPEAT, CURVE, TIME, LABEL, REPLICATE, IGNORED)
DESIGN_ROLES = (INPUT, OUTPUT, LABEL, REPLICATE, IGNORED)
_UNSTATED = "The table does not say which columns are its inputs."
_SEVERAL_ROWS = "Each setting of the inputs has several rows, as the points of a curve would."


def stated_roles(
    text: str, names: Sequence[str], choices: Sequence[str], single: Collection[str]
) -> list[str]:
    """The roles in ``ReadOptions.roles``, one for each name. Only one column may have a ``single`` role."""
    roles = [word.strip().lower() for word in text.split(",")]
    if len(roles) != len(names):
        fault = f"roles must give a role to each of the {len(names)} columns; got {len(roles)}."
        raise OrthocubeError(f"{fault} The columns are {listed(map(repr, names))}.")
    for role in roles:
        choose("Each role", role, dict.fromkeys(choices))
        if role in single and roles.count(role) > 1:
            raise OrthocubeError(f"Only one column can have the role {role!r}; make the others {IGNORED!r}.")
    return roles


@dataclass(frozen=True, repr=False)
class Columns(Printable):
    r"""What each column of a table means. Get one from `read_columns`.

    Attributes
    ----------
    names : tuple of str
        The headings, or "column 1", "column 2", ... where there are none.
    roles : tuple of str
        One for each column.
    choices : tuple of str
        The roles that a column of this kind of table can have.
    rows : tuple of tuple of str
        The first five rows, as text.
    doubts : tuple of str
        For each column, why its role needs confirming, or "".

    Examples
    --------
    >>> from orthocube import files
    >>> columns = files.read_columns(b"load,y\n4.5,10\n5.5,12\n")
    >>> columns.names, columns.roles
    (('load', 'y'), ('input', 'output'))
    """

    names: tuple[str, ...]
    roles: tuple[str, ...]
    choices: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    doubts: tuple[str, ...]

    def with_role(self, column: int | str, role: str) -> "Columns":
        r"""Set and confirm one column's role.

        Parameters
        ----------
        column : int or str
            The column's name, or its index from 0.
        role : str
            One of ``choices``.

        Returns
        -------
        Columns
            A changed copy.

        Examples
        --------
        >>> from orthocube import files
        >>> files.read_columns(b"load,wear,y\n4.5,3,10\n5.5,1,12\n").with_role("wear", "output").roles
        ('input', 'output', 'output')
        """
        choose("role", role, dict.fromkeys(self.choices))
        index = column_index(column, self.names)
        roles, doubts = list(self.roles), list(self.doubts)
        roles[index], doubts[index] = role, ""
        return replace(self, roles=tuple(roles), doubts=tuple(doubts))

    def applied(self, options: ReadOptions = DEFAULT_OPTIONS) -> ReadOptions:
        r"""Make options under which a reader takes these roles without asking.

        Parameters
        ----------
        options : ReadOptions, optional
            The other options, which are kept.

        Returns
        -------
        ReadOptions

        Examples
        --------
        >>> from orthocube import files
        >>> files.read_columns(b"load,y\n4.5,10\n5.5,12\n").applied().roles
        'input,output'
        """
        return replace(options, roles=",".join(self.roles), columns=None)

    def _summary(self) -> Summary:
        rows = [
            [name, role, ", ".join(row[j] for row in self.rows[:2])]
            for j, (name, role) in enumerate(zip(self.names, self.roles, strict=True))
        ]
        doubts = tuple(dict.fromkeys(filter(None, self.doubts)))
        return Summary(f"{len(self.names):,} columns", ["column", "role", "first values"], rows, doubts)


class Runs(NamedTuple):
    """A table whose columns have no roles yet, and what is known of its inputs."""

    table: Table
    inputs: tuple[Input, ...] = ()
    correlations: Floats | None = None


@dataclass(frozen=True)
class Roles:
    """The roles of one table's columns.

    Attributes:
        choices: the roles that this kind of table has.
        of: each column's role. The inputs are in the order in which they were named.
        constants: the columns that repeat a known input's constant.
        question: what the user must confirm before these roles are used; else None.
    """

    table: Table
    choices: tuple[str, ...]
    of: dict[Column, str]
    constants: Collection[Column] = ()
    question: AmbiguousFileError | None = None

    def having(self, *roles: str) -> list[Column]:
        """The columns that have one of these roles."""
        return [column for column, role in self.of.items() if role in roles]

    def groups(self) -> Ints:
        """Each row's replicate, from 0."""
        for column in self.having(REPLICATE):
            self.table.refuse(column, column.gaps, "which must label every run")
            return levels.codes(column)
        return np.zeros(self.table.n, np.int64)

    def shown(self) -> Columns:
        """The value that a user sees and changes."""
        columns, doubt = self.table.columns, self.question.question if self.question else ""
        first = np.arange(min(5, self.table.n))
        return Columns(
            names=tuple(column.heading for column in columns),
            roles=tuple(self.of[column] for column in columns),
            choices=self.choices,
            rows=tuple(zip(*(column.take(first).text for column in columns), strict=True)),
            doubts=tuple(doubt * (self.of[column] not in (LABEL, IGNORED)) for column in columns),
        )

    def set_aside(self, roles: Sequence[str] = (LABEL, IGNORED)) -> list[Column]:
        """The columns with one of these roles that no input or output accounts for."""
        return [column for column in self.having(*roles) if column not in self.constants]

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
        aside = ((self.set_aside([role]), reason) for role, reason in reasons.items())
        return [Note("set-aside", f"Set aside {titles(some)}: {reason}.") for some, reason in aside if some]


def is_label(column: Column, table: Table) -> bool:
    """Whether the heading marks a column as the runs' labels. R and pandas give their labels no heading."""
    is_index = column.position == 1 and not column.name and any(table.names)
    is_so_named = is_named(column, headings.RUN) or is_named(column, headings.SEED)
    return (is_index or is_so_named) and levels.is_whole(column) and len(table.columns) > 1


def assign(runs: Runs, options: ReadOptions, kinds: tuple[str, ...], output: Column | None) -> Roles:
    """Give every column a role. Any question is returned with its proposal, not raised.

    Args:
        output: the column that the caller wants to analyse, if there is one.
    """
    table, columns, known = runs.table, runs.table.columns, varying(runs.inputs)
    constants = matching.by_name(columns, [item for item in runs.inputs if item.is_constant])
    if (stated := options.roles) is not None:
        if stated.count(",") + 1 == len(columns) - table.joined:  # A file of outputs needs no roles.
            stated += f",{OUTPUT}" * table.joined
        given = stated_roles(stated, table.names, kinds, (REPLICATE, TIME))
        return Roles(table, kinds, dict(zip(columns, given, strict=True)), constants)
    declared, records = headings.by_program(columns)
    aside, doubt, counter = _set_aside(runs, constants, records, output), "", {}
    if options.columns is not None:
        chosen = matching.chosen_columns(columns, options.columns)
    elif named := matching.by_name(columns, known):
        chosen = list(named)
        if missing := listed(quoted(item.name) for item in known if item not in named.values()):
            fault = f"The table has no column for input {missing}; it has {titles(columns)}."
            raise OrthocubeError(f"{fault} Rename the columns or the inputs.")
    else:
        left = [column for column in columns[: len(columns) - table.joined] if column not in aside]
        # No effect can be found for words that never recur.
        free = [c for c in left if not (levels.holds_words(c) and levels.distinct(c) == table.n)]
        declared = declared or (free if table.joined else headings.beside_outputs(left))
        chosen = [column for column in declared if column in free] or free[: len(known)]
        if known and not (len(chosen) == len(known) and all(is_named(c, headings.GENERIC) for c in chosen)):
            doubt = f"No heading is the name of an input: {listed(quoted(item.name) for item in known)}."
        elif not chosen and (free := [column for column in free if column is not output]):
            counter = {free.pop(0): LABEL} if proposal.counts_rows(free) else {}
            chosen, doubt = _proposed(table, free, kinds, output)
    others = {c: aside.get(c) or _role(c, kinds) for c in columns if c not in chosen}
    roles = Roles(table, kinds, dict.fromkeys(chosen, INPUT) | others | counter, constants)
    return _asking(roles, doubt, is_proposal=bool(doubt and not known), has_counter=bool(counter))


def _proposed(
    table: Table, free: list[Column], kinds: tuple[str, ...], output: Column | None
) -> tuple[list[Column], str]:
    """The inputs that the values suggest, and the doubt. A design that seems to have no outputs has none."""
    inputs = proposal.proposed_inputs(free, has_results=TIME in kinds and output is None)
    if TIME in kinds:
        return inputs, _UNSTATED
    if levels.in_unit_cube(free) and not all(map(levels.is_factor, inputs)):
        return free, ""
    # Dakota's tables, which start with %, always end with their responses.
    return inputs, "" if inputs == free or (table.header_mark == "%" and inputs == free[:-1]) else _UNSTATED


def _set_aside(
    runs: Runs, constants: dict[Column, Input], records: list[Column], output: Column | None
) -> dict[Column, str]:
    """The constants, a program's own records and the labels, unless the user makes one an input."""
    table, columns, idle = runs.table, runs.table.columns, list(records)
    for column, item in constants.items():
        problem = f"but that input is the constant {item.support()[0]:g}; correct one or the other"
        # Six figures is what most programs write by default.
        table.refuse(column, ~np.isclose(column.values, item.support()[0], rtol=1e-5, atol=0), problem)
    if not runs.inputs:  # Known inputs may come with only a few of the runs, so their outputs need not vary.
        steady = [column for column in columns if table.n > 1 == levels.distinct(column)]
        idle += [c for c in steady if not (is_named(c, headings.OUTPUT) or headings.curve_point(c))]
    aside = dict.fromkeys([*constants, *(column for column in idle if column is not output)], IGNORED)
    aside |= {column: LABEL for column in columns if is_label(column, table)}
    return aside | dict.fromkeys([c for c in columns if is_named(c, headings.REPLICATE)][:1], REPLICATE)


def _role(column: Column, kinds: tuple[str, ...]) -> str:
    """Any column of numbers that is not an input or set aside is an output."""
    if is_named(column, headings.BLOCK):
        return LABEL
    series = CURVE if headings.curve_point(column) else REPEAT if headings.repeated_name(column) else ""
    return IGNORED if not levels.is_measured(column) else series if series in kinds else OUTPUT


def _asking(roles: Roles, doubt: str, is_proposal: bool, has_counter: bool) -> Roles:
    """The roles with one question, if there is a doubt or the rows may be the points of curves.

    The offer is a list of the inputs, unless it takes the roles of other columns to say the same.
    """
    inputs, outputs, changes = roles.having(INPUT), roles.having(OUTPUT), {}
    if TIME in roles.choices:
        changes = dict.fromkeys(proposal.proposed_repeats(outputs) if is_proposal else (), REPEAT)
        if time := proposal.proposed_time(inputs, roles.having(LABEL, REPLICATE), outputs, is_proposal):
            changes[time], doubt = TIME, doubt or _SEVERAL_ROWS
    if not (inputs and doubt):
        return roles
    roles = replace(roles, of=roles.of | changes)
    option, offer = "columns", matching.as_choice(inputs)
    if changes or has_counter:
        option, offer = "roles", ",".join(roles.of[column] for column in roles.table.columns)
    meanings = {"inputs": [INPUT], "time": [TIME], "outputs": [OUTPUT, CURVE], "repeats": [REPEAT]}
    names = {key: listed(column.heading for column in roles.having(*some)) for key, some in meanings.items()}
    label = "; ".join(f"{meaning}: {text}" for meaning, text in names.items() if text)
    return replace(roles, question=AmbiguousFileError(doubt, option, {offer: label}))
