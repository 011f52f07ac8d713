"""Anyone's array or design, read from a file and counted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orthocube._common import Floats, Ints, listed
from orthocube._display import Printable, Summary
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.audit import audit
from orthocube.designs.design import Design
from orthocube.files.columns import evidence, matching, naming
from orthocube.files.columns.assigning import assign, check_inputs
from orthocube.files.columns.meaning import NO_COLUMNS, REPLICATE, Columns
from orthocube.files.columns.placing import holds_labels, in_unit_cube, input_names, labels, numbers, place
from orthocube.files.disk import Source
from orthocube.files.faults import Cell, breaking_cells
from orthocube.files.opening import open_runs
from orthocube.files.options import DEFAULT_OPTIONS, ReadOptions
from orthocube.files.tables.cells import quoted
from orthocube.files.tables.table import Column, Table
from orthocube.models.inputs import Input, Inputs, varying

_MOST_CHECKED_REPLICATES = 1000
"""Each takes about a millisecond to count."""
_MOST_CONDITIONS = 6
"""More ranges than this no longer make a clause; the notes list them."""


@dataclass(frozen=True, eq=False, repr=False)
class DesignFile(Printable):
    """What a file of runs holds.

    Attributes:
        kind: ``"array"`` for a table of levels, ``"design"`` for points.
        names: the inputs' names.
        design: the points in the unit cube, with the guarantees that counting found. An array's are
            the centres of its cells.
        symbols: for an array, each column's levels as the file wrote them; else None.
        inputs: for a design, the given or assumed distributions; else None.
        values: for a design, (n, d) in the inputs' own units; else None.
        replicates: each run's replicate, from 1, if the file says; else None.
        broken: the (run, input) cells, from 0, that deny an array strength 2 or a design the Latin property.
        notes: what was skipped, assumed and found.
        assumed: the inputs whose distributions were assumed from their values.
        correlations: the inputs' rank correlations, if the file is a workbook that carries them.
        columns: what each column was taken to mean.
    """

    kind: str
    names: tuple[str, ...]
    design: Design
    symbols: tuple[tuple[str, ...], ...] | None
    inputs: tuple[Input, ...] | None
    values: Floats | None
    replicates: Ints | None
    broken: tuple[Cell, ...]
    notes: tuple[str, ...]
    assumed: tuple[str, ...] = ()
    correlations: Floats | None = None
    columns: Columns = NO_COLUMNS

    @property
    def n(self) -> int:
        """The number of runs."""
        return self.design.n

    @property
    def d(self) -> int:
        """The number of inputs."""
        return self.design.d

    @property
    def array(self) -> OrthogonalArray | None:
        """The array itself, or the one beneath a design that has strength 2 or more; else None."""
        return self.design.array

    @property
    def levels(self) -> tuple[int, ...]:
        """Each input's levels: the array's, else n for a Latin design, else 1."""
        return self.design.levels

    @property
    def strength(self) -> int:
        """The counted strength on the grid of ``levels``."""
        return self.design.strength

    @property
    def is_latin(self) -> bool:
        """Whether every input has one run in each of n strata."""
        return self.design.is_latin

    @property
    def condition(self) -> str:
        """What the verdict rests on, such as "if a is uniform from 0 to 5"; "" if nothing was assumed."""
        sharing: dict[str, list[str]] = {}
        for item in self.inputs or ():
            if item.name in self.assumed:
                sharing.setdefault(_in_words(item), []).append(item.name)
        if len(sharing) == 1 and self.d > 1:
            return f"if every input is {next(iter(sharing))}"
        clauses = [
            f"{listed(names, 4)} {'is' if len(names) == 1 else 'are'} {words}"
            for words, names in sharing.items()
        ]
        if len(clauses) > _MOST_CONDITIONS:
            clauses[_MOST_CONDITIONS - 1 :] = ["the others have the ranges that were assumed for them"]
        return f"if {listed(clauses)}" if clauses else ""

    def _summary(self) -> Summary:
        what = "An array" if self.kind == "array" else "A design"
        label = f"; {self.array.label}" if self.array else ""
        title = (
            f"{what} of {self.n:,} runs and {self.d} inputs: strength {self.strength}, "
            f"{'Latin' if self.is_latin else 'not Latin'}{label}"
        )
        if self.condition:
            title += f", {self.condition}"
        return Summary(
            title, ["input", "levels"], list(zip(self.names, self.levels, strict=True)), self.notes
        )


def _in_words(item: Input) -> str:
    if item.distribution == "uniform":
        return f"uniform from {item.parameters[0]:.12g} to {item.parameters[1]:.12g}"
    return item.description if len(item.description) <= 60 else f"one of its {item.atoms} levels"


def read_design(
    source: Source, inputs: Inputs | None = None, options: ReadOptions = DEFAULT_OPTIONS
) -> DesignFile:
    """Read an array or a design, and count its levels, its strength and whether it is Latin.

    A design in real units is placed in the unit cube by ``inputs``, matched to its columns by name.
    Without them, the notes say what was assumed. Run numbers and outputs are set aside.
    """
    runs = open_runs(source, inputs, options)
    table, given = runs.table, varying(runs.inputs or ())
    roles = assign(table, runs.inputs, options, has_results=False)
    check_inputs(roles)
    notes = [*table.notes, *runs.notes, *roles.notes]
    columns, groups, replicate = roles.inputs, roles.groups(), bool(roles.having(REPLICATE))
    replicates = groups + 1 if replicate else None
    headed = [column.name for column in columns]
    by_name = bool(given) and all(matching.find_name(headed, item.name) is not None for item in given)
    if options.kind == "array" or (options.kind is None and not by_name and _is_array(columns)):
        return replace(_array(table, columns, replicates, notes), columns=roles.shown())

    in_cube = in_unit_cube(columns) and (naming.has_generic_names(columns) or table.n < 8)
    if given:
        columns = matching.paired(columns, given, notes, chosen=roles.are_stated)
    if (
        given
        and not by_name
        and in_cube
        and not all(0 <= i.support()[0] < i.support()[1] <= 1 for i in given)
    ):
        notes.append("Every value lies from 0 to 1, so they were taken as points of the unit cube.")
        placed = place(table, columns, [Input(item.name) for item in given], groups)
        values = np.column_stack([item.ppf(u) for item, u in zip(given, placed.points.T, strict=True)])
        placed = replace(placed, inputs=given, values=values)
    else:
        placed = place(table, columns, given or None, groups, in_cube=in_cube, is_judged=True)
    notes += placed.notes
    found = audit(placed.points, tolerance=placed.tolerance)
    broken: list[Cell] = []
    if replicate and 0 < groups.max() < _MOST_CHECKED_REPLICATES:
        parts = [
            audit(placed.points[groups == k], tolerance=placed.tolerance) for k in range(groups.max() + 1)
        ]
        notes.append(
            f"The runs form {len(parts)} replicates, of which {sum(p.is_latin for p in parts)} are Latin; "
            f"the weakest has strength {min(p.strength for p in parts)}. "
            "The other figures are for all of the runs together."
        )
    elif found.array is None:
        broken = _crowded_cells(found.strata)
    if len(set(groups.tolist())) == 1 or not replicate:
        notes += found.notes
    names = tuple(item.name for item in placed.inputs)
    return DesignFile(
        kind="design",
        names=names,
        design=found.design,
        symbols=None,
        inputs=runs.inputs or placed.inputs,
        values=placed.values,
        replicates=replicates,
        broken=tuple(broken),
        notes=tuple(notes),
        assumed=() if given else names,
        correlations=runs.correlations,
        columns=roles.shown(),
    )


def _crowded_cells(strata: Ints, most: int = 100_000) -> list[Cell]:
    shared = np.column_stack([np.bincount(column)[column] > 1 for column in strata.T])
    return [(run, j) for run, j in np.argwhere(shared)[:most].tolist()]


def _is_array(columns: Sequence[Column]) -> bool:
    """Whether every column holds a few symbols, or a few settings that come up equally often."""
    if not all(map(evidence.is_level_column, columns)):
        return False
    measured = [c for c in columns if not holds_labels(c) and np.any(c.values > np.floor(c.values))]
    even = all(np.ptp(np.unique(column.values, return_counts=True)[1]) == 0 for column in measured)
    return not measured or (even and not in_unit_cube(columns))


def _array(table: Table, columns: Sequence[Column], replicates: Ints | None, notes: list[str]) -> DesignFile:
    symbols, codes = [], []
    for column in columns:
        if holds_labels(column):
            written, positions = labels(table, column)
        else:
            levels, positions = np.unique(numbers(table, column), return_inverse=True)
            written = [repr(level).removesuffix(".0") for level in levels.tolist()]
        symbols.append(tuple(written))
        codes.append(positions)
    array, names = OrthogonalArray.from_table(np.column_stack(codes)), tuple(input_names(columns))
    broken, mends = breaking_cells(array)
    if mends:
        cells = listed(f"run {run + 1} of {quoted(names[j])}" for run, j in broken)
        notes.append(f"It would have strength 2 with a different level in {cells}.")
    elif broken:
        which = listed(quoted(names[j]) for j in sorted({j for _, j in broken}))
        what = "pairs of levels" if array.strength else "levels"
        runs = listed(sorted({run + 1 for run, _ in broken}))
        notes.append(
            f"It lacks strength {array.strength + 1}: the {what} of {which} in runs {runs} come up too often."
        )
    is_latin = set(array.levels) == {array.n}
    design = Design((array.table + 0.5) / array.levels, array=array, is_latin=is_latin, centered=True)
    return DesignFile(
        "array", names, design, tuple(symbols), None, None, replicates, tuple(broken), tuple(notes)
    )
