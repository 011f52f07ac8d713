"""What each column of a table means, as one value that can be shown, changed and applied."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from orthocube._common import choose, listed
from orthocube._display import Printable, Summary
from orthocube.errors import OrthocubeError
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions

INPUT, OUTPUT, REPEAT, CURVE = "input", "output", "repeat", "curve"
LABEL, REPLICATE, TIME, IGNORED = "label", "replicate", "time", "ignored"
RESULT_ROLES = (INPUT, OUTPUT, REPEAT, CURVE, TIME, LABEL, REPLICATE, IGNORED)
DESIGN_ROLES = (INPUT, OUTPUT, LABEL, REPLICATE, IGNORED)


def stated_roles(
    text: str, names: Sequence[str], choices: Sequence[str], single: Collection[str]
) -> list[str]:
    """The roles in ``ReadOptions.roles``, one for each name. Only one column may have a ``single`` role."""
    roles = [word.strip().lower() for word in text.split(",")]
    if len(roles) != len(names):
        raise OrthocubeError(
            f"roles must give a role to each of the {len(names)} columns; got {len(roles)}. "
            f"The columns are {listed(map(repr, names))}."
        )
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
        index = self.names.index(column) if column in self.names else column
        if isinstance(index, str) or not 0 <= index < len(self.names):
            raise OrthocubeError(
                f"column must be an index from 0 to {len(self.names) - 1} or one of "
                f"{listed(map(repr, self.names))}; got {column!r}."
            )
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
