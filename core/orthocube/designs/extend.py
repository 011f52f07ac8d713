"""Add runs to a design that has already been run."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import MAX_RUNS, MAX_VALUES, Floats, Ints, Seed, generator, listed, takes_rng, whole
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.audit import Audit, audit
from orthocube.designs.design import Design, Step
from orthocube.designs.method import Method
from orthocube.designs.methods import METHODS, structure_lost, structured_by
from orthocube.designs.strata import array_cells, cells
from orthocube.errors import OrthocubeError
from orthocube.notes import Note

_MARGIN = 1e-6
"""New points keep this share of a stratum's width away from its edges."""
_FEWEST_TO_RECOGNISE = 8
"""One Latin column of eight runs in 300 passes for a sequence's by chance, and two columns in 100,000."""
_HAIR = 1e-12
"""Enough to put a value clearly on one side of an edge."""


@takes_rng
def extend(design: Design | ArrayLike, *, n: int, rng: Seed = None) -> Design:
    """Add runs to a design, without changing the runs that it has.

    Sobol' and Halton points continue their sequence, whoever drew them, if they are still in order. The
    result is then as good as a fresh design of n runs. A lattice grows into a finer one, if n is a multiple
    of its size.

    Otherwise each input's new values go into its empty strata. The result is Latin if no two old runs share
    one of the n strata, which is certain if a Latin design grows by a whole multiple. A multiple keeps the
    strength too.

    Parameters
    ----------
    design : Design or array_like
        A design, or points in the unit cube.
    n : int
        The number of runs, old and new together.
    rng : int or numpy.random.Generator, optional
        A seed or generator.

    Returns
    -------
    Design
        ``n`` runs, of which the first are the old ones. Those become ``fixed``, so that `optimize` and
        `induce_correlation` move only the new runs. The ``notes`` say which guarantees hold.

    Examples
    --------
    >>> import orthocube as oc
    >>> design = oc.sample("oa-lhs", n=9, d=3, rng=1)
    >>> doubled = oc.extend(design, n=18, rng=1)
    >>> doubled.is_latin, doubled.strength, doubled.fixed
    (True, 2, 9)
    """
    old = design if isinstance(design, Design) else audit(design).design
    n = whole("n", n, high=min(MAX_RUNS, MAX_VALUES // old.d))
    if n < old.n:
        raise OrthocubeError(f"n counts the old runs too, so it must be at least {old.n:,}; got {n:,}.")
    random = generator(rng)
    if n == old.n:
        return old
    # Notes on the strata of the old size do not apply to the new size.
    old = replace(old, notes=tuple(note for note in old.notes if note.code != "not-latin"))
    if method := _sequence_of(old):
        return _continued(old, method, n, random)
    method = structured_by(old)
    if method and method._refined and (finer := method._refined(old.points, n)) is not None:
        note = Note("sequence-continued", f"The new runs complete a {method.label.lower()} of {n:,} runs.")
        return _extended(old, Design(finer, is_latin=True), [note])
    table = _stacked_table(old, n, random)
    points = np.empty((n, old.d))
    points[: old.n] = old.points
    for j in range(old.d):
        symbols = np.zeros(n, dtype=np.int64) if table is None else table[:, j]
        points[old.n :, j] = _new_values(old.points[:, j], symbols, random)
    array = None if table is None else OrthogonalArray.from_table(table)
    found = audit(points, tolerance=0)
    new = Design(points, array=array, is_latin=found.is_latin)
    return _extended(old, new, _what_holds(old, found, array))


def _sequence_of(old: Design) -> Method | None:
    """The method whose sequence the points begin. A name is no proof: the points may have moved."""
    is_recognisable = old.method == "given" and old.n >= _FEWEST_TO_RECOGNISE and old.d > 1
    for method in METHODS.values():
        is_candidate = is_recognisable or method.name == old.method
        if is_candidate and method._sequence and method._sequence.begins_with(_in_own_strata(old)):
            return method
    return None


def _in_own_strata(old: Design) -> Floats:
    """The points, with any that a file's rounding took out of their Latin strata put back."""
    if not old.is_latin:
        return old.points
    ranks = old.points.argsort(axis=0, kind="stable").argsort(axis=0)
    return np.clip(old.points, ranks / old.n, (ranks + 1) / old.n - _HAIR)


def _continued(old: Design, method: Method, n: int, random: np.random.Generator) -> Design:
    assert method._sequence is not None
    known = _in_own_strata(old)
    if old.centered:
        # A centre is on the edge of two finer cells. Always taking the upper would bias the new runs.
        known = known + random.choice([-_HAIR, _HAIR], known.shape)
    points = np.empty((n, old.d))
    points[: old.n] = old.points
    for j in range(old.d):
        chosen, count = method._sequence.continued(known, n, j, random)
        points[old.n :, j] = (chosen + random.uniform(_MARGIN, 1 - _MARGIN, n - old.n)) / count
    notes = [Note("sequence-continued", f"The new runs continue the {method._sequence.name} sequence.")]
    sizes = method.sizes(old.d, max_runs=MAX_RUNS)
    if n not in sizes:
        better = next((size for size in sizes if size > n), sizes[-1])
        text = f"At {n:,} runs it is not Latin; it is best balanced at a size such as {better:,}."
        notes.append(Note("not-latin", text))
    if old.centered:
        text = "Only the old runs are centred, so predicted variances do not apply exactly."
        notes.append(Note("inexact-prediction", text))
    return _extended(old, Design(points, is_latin=method.is_latin and n in sizes), notes)


def _extended(old: Design, new: Design, notes: Iterable[Note]) -> Design:
    """The new design, with the old one's method and history."""
    note = Note("extended", f"Extended from {old.n:,} to {new.n:,} runs; the first {old.n:,} are unchanged.")
    history = (*old.history, Step("extended", old.n))
    return replace(new, method=old.method, history=history, notes=(*old.notes, note, *notes), fixed=old.n)


def _stacked_table(old: Design, n: int, random: np.random.Generator) -> Ints | None:
    """The old runs' cells, followed by copies whose symbols are permuted afresh."""
    if old.array is None or old.strength == 0 or n % old.n:
        return None
    table = array_cells(old.points, old.levels)
    columns = []
    for column, q in zip(table.T, old.levels, strict=True):
        relabelled = random.permuted(np.tile(np.arange(q), (n // old.n - 1, 1)), axis=1)
        columns.append(np.concatenate([column, relabelled[:, column].ravel()]))
    return np.column_stack(columns)


def _new_values(old: Floats, symbols: Ints, random: np.random.Generator) -> Floats:
    """Give each new run an empty one of the n strata, inside the coarse stratum that its symbol names."""
    n, levels = len(symbols), int(symbols.max()) + 1
    size, added = n // levels, n - len(old)
    first = symbols[: len(old)] * size
    occupied = np.clip(cells(old, n), first, first + size - 1)
    counts = np.bincount(occupied, minlength=n).reshape(levels, size)
    # With more empty strata than new runs, fill those at which the running count has fallen behind.
    # The sweep goes either way with equal chance, so that neither end is favoured.
    sweep = slice(None, None, int(random.choice([1, -1])))
    behind = np.where(counts[:, sweep] == 0, np.cumsum(1 - counts[:, sweep], axis=1), 0)
    filled = np.maximum.accumulate(behind, axis=1).clip(0, added // levels)
    chosen = np.flatnonzero(np.diff(filled, axis=1, prepend=0)[:, sweep])
    values = np.empty(added)
    order = np.lexsort((random.random(added), symbols[len(old) :]))
    values[order] = (chosen + random.uniform(_MARGIN, 1 - _MARGIN, added)) / n
    return values


def _what_holds(old: Design, found: Audit, array: OrthogonalArray | None) -> Iterator[Note]:
    n = found.n
    multiple = (n // old.n + 1) * old.n
    if not found.is_latin:
        broken = [j + 1 for j, latin in enumerate(found.latin_inputs) if not latin]
        way_out = f" {multiple:,} runs would be Latin." if old.is_latin and n % old.n else ""
        yield Note(
            "not-latin",
            f"It is not Latin: old runs share a stratum in input {listed(broken)}, so up to "
            f"{max(map(len, found.empty)):,} of an input's {n:,} strata stay empty.{way_out}",
        )
    if old.strength > 1 and array is None:
        yield Note("balance-lost", f"Strength {old.strength} is lost; {multiple:,} runs would keep it.")
    yield from structure_lost(old)
    if (method := structured_by(old)) and method._refined:
        yield Note("better-size", f"{multiple:,} runs, or any multiple of {old.n:,}, would keep it.")
    if (method := METHODS.get(old.method)) and method._sequence:
        text = f"The old runs have left the {method._sequence.name} sequence, so it is not continued."
        yield Note("sequence-left", text)
    yield Note("inexact-prediction", "Variances predicted for a fresh design do not apply exactly.")
