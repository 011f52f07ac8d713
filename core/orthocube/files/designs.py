"""Anyone's array or design, read from a file and counted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from orthocube._common import Floats, Ints, listed
from orthocube._display import Summary
from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.corrections import Cell, corrections, crowded_cells
from orthocube.designs.audit import Audit, audit
from orthocube.designs.design import Balance, Design
from orthocube.designs.gains import gains, worst_in_words
from orthocube.designs.ranges import judging_ranges
from orthocube.files.columns import levels, matching, placing
from orthocube.files.columns.roles import DESIGN_ROLES, INPUT, REPLICATE, Columns, assign
from orthocube.files.disk import Source
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions
from orthocube.files.runs import open_runs
from orthocube.files.tables.table import Column, Table
from orthocube.models.inputs import Input, Inputs, real_values, varying
from orthocube.notes import Note

_MOST_CHECKED_REPLICATES = 1000
"""Each takes about a millisecond to count."""
_MOST_BROKEN = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class DesignFile(Balance):
    r"""What a file of runs holds. Get one from `read_design`.

    Attributes
    ----------
    verdict : str
        One sentence on whether the runs are an orthogonal array or a Latin hypercube, and if not, why.
    condition : str
        What the verdict assumes, such as "if a is uniform from 0 to 5"; or "".
    kind : str
        ``"array"`` for a table of levels, ``"design"`` for points.
    names : tuple of str
        The inputs' names.
    design : Design
        The points in the unit cube, with the guarantees that counting found. An array's points are the
        centres of its cells.
    symbols : tuple of tuple of str, or None
        For an array, each column's levels as the file wrote them.
    inputs : tuple of Input, or None
        For a design, the given or assumed distributions.
    values : ndarray or None
        For a design, (n, d) in the inputs' own units.
    replicates : ndarray or None
        Each run's replicate, from 1, if the file says.
    broken : tuple of (int, int)
        The (run, input) cells, from 0, that keep an array from having strength 2 or a design from being
        Latin.
    notes : tuple of Note
        What was skipped, assumed and found.
    assumed : tuple of str
        The inputs whose distributions were assumed from their values.
    correlations : ndarray or None
        The inputs' rank correlations, if the file is a workbook that carries them.
    columns : Columns
        What each column was taken to mean.
    audit : Audit or None
        For a design, all that counting finds, with the file's rounding allowed for.

    Examples
    --------
    >>> from orthocube import files
    >>> found = files.read_design(b"a,b,c\n1,1,1\n1,2,2\n2,1,2\n2,2,1\n")
    >>> found.kind, found.levels, found.strength
    ('array', (2, 2, 2), 2)
    """

    verdict: str
    kind: str
    names: tuple[str, ...]
    design: Design
    broken: tuple[Cell, ...]
    notes: tuple[Note, ...]
    replicates: Ints | None
    columns: Columns
    symbols: tuple[tuple[str, ...], ...] | None = None
    inputs: tuple[Input, ...] | None = None
    values: Floats | None = None
    assumed: tuple[str, ...] = ()
    condition: str = ""
    correlations: Floats | None = None
    audit: Audit | None = None

    @property
    def points(self) -> Floats:
        """(n, d) in the unit cube."""
        return self.design.points

    @property
    def array(self) -> OrthogonalArray | None:
        """The array itself, or the one beneath a design that has strength 2 or more; else None."""
        return self.design.array

    @property
    def is_latin(self) -> bool:
        """Whether every input has one run in each of n strata."""
        return self.design.is_latin

    @cached_property
    def worst(self) -> dict[tuple[str, ...], float]:
        """The gains of the worst pair and triple of continuous inputs, by name, if they are quick to find.

        A gain measures how runs fill a range, so it says nothing of an input that has only its levels.
        """
        kept = self._continuous
        return gains(self.design[:, kept]).quick_worst([self.names[j] for j in kept]) if kept else {}

    @property
    def worst_in_words(self) -> str:
        """One sentence on ``worst``; empty with fewer than two continuous inputs."""
        d = len(self._continuous)
        return worst_in_words(self.worst, d, " among the continuous inputs" * (d < self.d))

    @property
    def _continuous(self) -> list[int]:
        names = {item.name for item in self.inputs or () if item.atoms is None}
        return [j for j, name in enumerate(self.names) if name in names]

    def _summary(self) -> Summary:
        label = f"; {self.array.label}" if self.array and self.strength > 1 else ""
        title = f"{self.verdict}\n{self.n:,} runs of {self.d} inputs{label}."
        rows = list(zip(self.names, self.levels, strict=True))
        return Summary(title, ["input", "levels"], rows, self.notes)


def read_design(
    source: Source, inputs: Inputs | None = None, options: ReadOptions = DEFAULT_OPTIONS
) -> DesignFile:
    r"""Read an array or a design, and count its levels, its strength and whether it is Latin.

    Run labels and outputs are set aside.

    Parameters
    ----------
    source : str, path, file or bytes
        Text, or an xlsx, xls or ods workbook.
    inputs : mapping or sequence of Input, optional
        Matched to the columns by name, they place a design in real units in the unit cube. Without them, the
        verdict names the ranges that it assumes.
    options : ReadOptions, optional
        How to read the file.

    Returns
    -------
    DesignFile

    Raises
    ------
    AmbiguousFileError
        If the file can be read in several ways.

    Examples
    --------
    >>> from orthocube import files
    >>> files.read_design(b"a,b,c\n1,1,1\n1,2,2\n2,1,2\n2,2,1\n").verdict
    'This is an orthogonal array of strength 2.'
    """
    runs = open_runs(source, inputs, options)
    roles = assign(runs, options, DESIGN_ROLES, None)
    notes = [*runs.table.notes, *roles.confirmed()]
    columns = roles.having(INPUT)
    is_named = bool(matching.by_name(columns, varying(runs.inputs)))
    may_be_array = not is_named and runs.table.n > 1
    is_array = options.kind == "array" if options.kind else may_be_array and _are_levels(columns)
    groups, pairs = roles.groups(), {} if is_array else matching.paired(columns, varying(runs.inputs))
    replicates = groups + 1 if roles.having(REPLICATE) else None
    made = partial(DesignFile, replicates=replicates, columns=roles.shown())
    if is_array:
        return _array(runs.table, columns, partial(made, notes=tuple(notes)))
    unstated = _unstated(runs.table, [column for column, item in pairs.items() if item is None], groups)
    known = {column: item or unstated[column] for column, item in pairs.items()}
    names = tuple(item.name for item in known.values())
    is_scaled = not (is_named or all(0 <= i.support()[0] < i.support()[1] <= 1 for i in varying(runs.inputs)))
    unit = dict.fromkeys(known, Input("x")) if is_scaled and levels.in_unit_cube(columns) else {}
    values, points, tolerance = placing.place(runs.table, unit or known, groups)
    if unit:
        notes.append(Note("unit-cube", "Every value lies from 0 to 1, so they are points of the unit cube."))
        values = real_values(list(known.values()), points)
    found, condition = audit(points, tolerance=tolerance), _condition(list(unstated.values()), len(names))
    verdict, broken = _judged(found, groups, names)
    return made(
        f"I{condition[1:]}, {verdict}." if condition else f"T{verdict[1:]}.",
        "design",
        names,
        found.design,
        broken=tuple((run, j) for run, j in broken),
        notes=(*notes, *(() if groups.any() else found.notes)),
        inputs=(*runs.inputs, *unstated.values()),
        values=values,
        assumed=tuple(item.name for item in unstated.values()),
        condition=condition,
        correlations=runs.correlations,
        audit=found,
    )


def _are_levels(columns: Sequence[Column]) -> bool:
    """Whether every column is a factor. Fractions from 0 to 1 are the centres of cells."""
    are_factors = all(levels.holds_words(column) or levels.is_factor(column) for column in columns)
    return are_factors and (all(map(levels.is_whole, columns)) or not levels.in_unit_cube(columns))


def _unstated(table: Table, columns: Sequence[Column], groups: Ints) -> dict[Column, Input]:
    """An input for each column: its own levels, or else the range that the verdict assumes."""
    if (is_in_cube := levels.in_unit_cube(columns)) and table.n == 1:
        return {column: Input(placing.input_name(column, table, j)) for j, column in enumerate(columns)}
    found = {column: placing.observed(column, table, j) for j, column in enumerate(columns)}
    free = [c for c in columns if found[c].atoms is None or (is_in_cube and not levels.is_whole(c))]
    ranges = judging_ranges([column.values for column in free], groups)
    return found | {c: Input(found[c].name, "uniform", ends) for c, ends in zip(free, ranges, strict=True)}


def _condition(assumed: Sequence[Input], d: int) -> str:
    sharing: dict[str, list[str]] = {}
    for item in assumed:
        span = "from {:.12g} to {:.12g}".format(*item.support())
        sharing.setdefault(f"on {item.atoms} levels" if item.labels else span, []).append(item.name)
    clauses = []
    for words, names in sharing.items():
        subject = "every input" if len(names) == d > 1 else listed(names, 4)
        clauses.append(f"{subject} {'are' if 1 < len(names) < d else 'is'} uniform {words}")
    return f"if {listed(clauses, 5)}" if clauses else ""


def _judged(found: Audit, groups: Ints, names: Sequence[str]) -> tuple[str, list[list[int]]]:
    """The verdict on a design, as a clause, and the cells that share a stratum."""
    if 0 < groups.max() < _MOST_CHECKED_REPLICATES:
        parts = [audit(found.points[groups == k], tolerance=found.tolerance) for k in range(groups.max() + 1)]
        return (
            f"these are {len(parts)} replicates, of which {sum(part.is_latin for part in parts)} are Latin, "
            f"and the weakest has strength {min(part.strength for part in parts)}"
        ), []
    balance = f"an orthogonal array of strength {found.strength}"
    if found.is_latin:
        return "this is a Latin hypercube" + f" on {balance}" * (found.array is not None), []
    if found.array is not None:
        return f"this has the balance of {balance}, but is not a Latin hypercube", []
    j = list(found.latin_inputs).index(False)
    counts = np.bincount(found.strata[:, j])
    shared = np.column_stack([np.bincount(column)[column] > 1 for column in found.strata.T])
    fault = f"{names[j]} has {counts.max():,} runs in stratum {counts.argmax() + 1:,}"
    return f"this is not a Latin hypercube: {fault}", np.argwhere(shared)[:_MOST_BROKEN].tolist()


def _array(table: Table, columns: Sequence[Column], made: Callable[..., DesignFile]) -> DesignFile:
    symbols, codes = zip(*(placing.labels(table, column) for column in columns), strict=True)
    array = OrthogonalArray.from_table(np.column_stack(codes))
    names = tuple(placing.input_name(column, table, j) for j, column in enumerate(columns))
    is_latin, broken = set(array.levels) == {array.n}, []
    if is_latin or array.strength >= min(2, array.d):
        verdict = "a Latin hypercube" if is_latin else f"an orthogonal array of strength {array.strength}"
    elif right := corrections(array):
        broken = list(right)
        changes = (f"run {i + 1} of {names[j]} should be {symbols[j][k]}" for (i, j), k in right.items())
        verdict = f"not an orthogonal array: {listed(changes, 4)}"
    else:
        broken = crowded_cells(array)
        which = listed(names[j] for j in sorted({j for _, j in broken}))
        what = "pairs of levels" if array.strength else "levels"
        verdict = f"not an orthogonal array: the {what} of {which} do not come up equally often"
    design = Design((array.table + 0.5) / array.levels, array=array, is_latin=is_latin, centered=True)
    return made(f"This is {verdict}.", "array", names, design, tuple(broken), symbols=symbols)
