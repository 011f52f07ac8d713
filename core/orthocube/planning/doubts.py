"""Whether the runs are a fair sample of their inputs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, gammaincc

from orthocube._common import Floats, Ints, listed
from orthocube.effects.grids import FEW_LEVELS, is_gridded, level_counts
from orthocube.models.inputs import Input
from orthocube.notes import Note
from orthocube.planning import frames
from orthocube.planning.factorial import MOST_LEVELS
from orthocube.planning.figures import warning
from orthocube.planning.runs import Runs

_THIN_END = 0.75
"""A grid runs its end levels about as often as the others. Rounding gives them half as many runs."""
_OFTEN, _PILED = 3, 0.1
"""A point piles up with over so many times the usual repeats, and over this share of all runs."""


class Sample(NamedTuple):
    """A warning among the notes makes an analysis rough. An unfair sample's mean is not the inputs'.

    One that ``leans`` has a factor's levels out of proportion. Where continuous inputs lie on a grid, or one
    point was run many times, ``weights`` give each run its due. A fit allows for both; an average cannot,
    nor for a sample that ``stops_short`` of the ends of a range. ``blur`` is the probability that a grid
    may put on the wrong side of an output's level.
    """

    is_fair: bool
    leans: bool
    stops_short: bool
    weights: Floats | None
    blur: float
    notes: list[Note]


def judge_sample(points: Floats, runs: Runs, is_weighted: bool) -> Sample:
    """Judge the inputs whose distributions were stated, at their design's points if there is one.

    ``is_weighted`` says that a table of factors has given each level its chance, whatever its runs.
    """
    if not len(stated := np.flatnonzero(~runs.is_assumed)):
        return Sample(False, False, False, None, 0.0, [])
    inputs, names = [runs.inputs[j] for j in stated], np.array(runs.names)[stated]
    points = points[:, stated]
    distinct = level_counts(points)
    is_continuous = np.array([item.atoms is None for item in inputs])
    gridded = is_gridded(points) & is_continuous
    uneven = frames.uneven_inputs(points, inputs, slack=gridded / distinct)
    if is_weighted:
        uneven &= [item.atoms is None for item in inputs]
    columns = zip(names, inputs, points.T, uneven, strict=True)
    leaning = listed(name for name, item, u, is_said in columns if not is_said and _leans(item, u))
    centred = (np.abs(points * distinct % 1 - 0.5).max(axis=0) < 1e-6) & (distinct > 1)
    on_levels = is_continuous & (distinct <= min(FEW_LEVELS, len(points) // 2))
    # The runs' own distribution is no surer than they are, so a fit can add nothing to them.
    is_fair = not (uneven.any() or on_levels.any() or runs.is_assumed.any())
    short = _short_ranges(points, np.flatnonzero(is_continuous)) if is_fair else []
    spans = listed((f"{names[j]} ({points[:, j].min():.0%} to {points[:, j].max():.0%})" for j in short), 3)
    notes = list(_input_notes(listed(names[uneven]), leaning, listed(names[on_levels & ~uneven]), spans))
    if (centred & is_continuous & ~on_levels).any():
        text = "The runs sit at the centres of their strata; the average leaves out the bias of that."
        notes.append(Note("centered", text))
    parts = [found for u in points.T[gridded] if (found := _grid_weights(u)) is not None]
    if parts and not centred[gridded].all():
        text = "The runs lie on levels, so their plain average may lean towards the ends of a range."
        notes.append(Note("grid", text))
    if is_continuous.any() and not on_levels.any() and (found := _repeat_weights(points)) is not None:
        parts.append(found)
        text = "One point was run far more often than the others; the plain average leans towards it."
        notes.append(Note("repeated-point", text))
    weights = np.prod(parts, axis=0) if parts else None
    return Sample(is_fair, bool(leaning), bool(short), weights, _blur(points[:, gridded]), notes)


def _input_notes(uneven: str, leaning: str, coarse: str, spans: str) -> Iterator[Note]:
    """Each argument lists the inputs that have one fault, and may be empty."""
    if uneven:
        yield warning(
            "inputs-contradicted",
            f"The values of {uneven} do not follow the stated distribution; the mean is of the runs as made, "
            "and the indices may mislead.",
        )
    if leaning:
        yield Note(
            "uneven-levels",
            f"Some levels of {leaning} were run more often than their stated chances. "
            "The plain average leans towards those, and the indices do not.",
        )
    if coarse:
        yield warning(
            "few-levels",
            f"The runs have only a few levels of {coarse}, so the answers are for those and not for "
            "the whole range. If only those levels matter, make them the input's categories.",
        )
    if spans:
        yield warning(
            "partial-range",
            f"The runs cover only part of the distribution of {spans}, so figures rest on a guess at the "
            "rest. State the ranges that were run, or add runs at the ends.",
        )


def _blur(grid: Floats) -> float:
    """A grid's widest step, and all that lies over half a step past its ends."""
    if not grid.size:
        return 0.0
    steps = np.diff(np.sort(grid, axis=0), axis=0).max(axis=0)
    past = np.maximum([grid.min(axis=0), 1 - grid.max(axis=0)] - steps / 2, 0)
    return float(steps.max() + past.sum())


def _short_ranges(points: Floats, columns: Ints) -> list[int]:
    """Those of these columns whose values stop further from their ends than chance allows.

    For m independent values, −m log(range) is about gamma(2). The columns are tested singly and together.
    """
    spans = np.ptp(points[:, columns], axis=0)
    columns, spans = columns[spans > 0], spans[spans > 0]
    gaps = -(level_counts(points[:, columns]) - 1) * np.log(spans)
    each, together = gammaincc(2, gaps), gammaincc(2 * len(gaps), gaps.sum())
    if not len(gaps) or min(together, len(gaps) * each.min()) > frames.CHANCE / 2:
        return []
    return [int(j) for j in columns[each <= max(0.05, each.min())]]


def _grid_weights(u: Floats) -> Floats | None:
    """The part of the range that is nearest to each run's level, over that level's share of the runs.

    None if the levels' counts are too uneven for a grid's: those are random values that were rounded.
    """
    levels, which, counts = np.unique(u, return_inverse=True, return_counts=True)
    inner = counts[1:-1]
    if inner.max() > 2 * inner.min() or counts[[0, -1]].mean() < _THIN_END * inner.mean():
        return None
    nearest = np.diff(np.concatenate([[0], (levels[:-1] + levels[1:]) / 2, [1]]))
    return np.asarray((nearest * len(u) / counts)[which])


def _repeat_weights(points: Floats) -> Floats | None:
    """Equal shares for distinct points, if one of them was run far more often than most."""
    _, which, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    is_piled = counts.max() > max(_OFTEN * np.median(counts), _PILED * len(points))
    return np.asarray(1 / counts[which.ravel()]) if is_piled else None


def level_weights(values: Floats, inputs: Sequence[Input]) -> Floats:
    """For each run, the chances of its factors' levels over their shares of the runs."""
    weights = np.ones(len(values))
    for item, x in zip(inputs, values.T, strict=True):
        if _is_factor(item, len(x)):
            levels, which, counts = np.unique(x, return_inverse=True, return_counts=True)
            start, end = item.shares_of(levels)
            weights *= ((end - start) * len(x) / counts)[which]
    return weights


def _is_factor(item: Input, runs: int) -> bool:
    return item.atoms is not None and 1 < item.atoms <= min(MOST_LEVELS, runs // 2)


def _leans(item: Input, u: Floats) -> bool:
    """Whether a factor's counts fail the chi-squared test at 5 %, as a central composite design's may."""
    if item.atoms is None or not _is_factor(item, len(u)):
        return False
    values, counts = np.unique(item.ppf(u), return_counts=True)
    start, end = item.shares_of(values)
    statistic = np.sum(counts**2 / (len(u) * (end - start))) - len(u)
    return bool(chdtrc(item.atoms - 1, max(statistic, 0)) < 0.05)
