"""The roles of one table's columns, with the doubts and notes that go with them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from orthocube._common import Ints
from orthocube.files.columns import evidence
from orthocube.files.columns.marks import Marks
from orthocube.files.columns.meaning import (
    DESIGN_ROLES,
    INPUT,
    REPLICATE,
    RESULT_ROLES,
    SHOWN_ROWS,
    Columns,
)
from orthocube.files.columns.placing import labels
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.cells import NUMBER
from orthocube.files.tables.table import Column, Table, titles


@dataclass
class Roles:
    """The roles of one table's columns, while they are worked out and afterwards.

    Attributes:
        has_results: whether the table must hold an output.
        marks: what the caller says marks a failed run.
        inputs: the input columns, in the order in which they were named.
        are_stated: whether the caller chose them, so that their headings do not matter.
        are_guessed: whether only the table itself says which they are.
        question: what must be answered before the roles can be relied on.
    """

    table: Table
    has_results: bool
    marks: Marks = field(default_factory=Marks)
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
