"""The numbers of a comparison of designs. Workers import this module, so it must not import Bokeh."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import orthocube as oc
from orthocube.formatting import significant
from orthocube.planning import analyze

_DRAWS, _FEWEST_DRAWS, _MOST_VALUES = 60, 2, 300_000
"""A sampler with no theory is averaged over 60 draws, or over as many as hold about this many values."""
_FRESH_POINTS = 4096
_BASES = {
    "surrogate": "This is exact for a close fit to the function.",
    "simulated": "This is measured from many draws.",
    "asymptotic": "This is a limit for many runs, and may be far off.",
}


@dataclass(frozen=True, eq=False)
class Column:
    """One design of a comparison.

    Attributes:
        name, colour: how it is shown.
        design: the runs on show.
        gains: of the method's average draw, or else of ``design`` itself.
        method: the method that ``gains`` averages over; None for a fixed design.
        options: that method's arguments of ``oc.sample``, besides n, d and the seed.
    """

    name: str
    colour: str
    design: oc.Design
    gains: oc.Gains
    method: str | oc.Method | None
    options: Mapping[str, Any]

    @property
    def basis(self) -> str:
        """What its gains and its spectrum are of."""
        if self.method is None:
            return "one design"
        return "exact average" if self.gains.draws is None else f"mean of {self.gains.draws} draws"


def column_of(name: str, colour: str, design: oc.Design, method: Any = None, **options: Any) -> Column:
    """The column of a fixed design, or of the method that drew it, with the gains of its average draw."""
    draws = min(max(_MOST_VALUES // (design.n * design.d), _FEWEST_DRAWS), _DRAWS)
    gains = oc.gains(method, *design.shape, draws=draws, rng=0, **options) if method else oc.gains(design)
    _ = gains.pairs  # They are cached in the object, so the page need not compute them.
    return Column(name, colour, design, gains, method, options)


def _least_even(columns: Sequence[Column]) -> Column | None:
    """The column with the worst pair, among those whose pairs differ at all."""
    uneven = [one for one in columns if one.gains.worst(2)[1] > 1.001 * one.gains.mean(2)]
    return max(uneven, key=lambda column: column.gains.worst(2)[1], default=None)


def worst_pair(columns: Sequence[Column]) -> tuple[int, ...]:
    """The pair of inputs that a comparison opens on."""
    return column.gains.worst(2)[0] if (column := _least_even(columns)) else (0, 1)


def percent(gain: float) -> str:
    """A gain as a percentage, with two figures below 10 %. It does not break across lines."""
    figure = f"{100 * gain:,.0f}" if gain >= 0.0995 else f"{100 * gain:#.2g}" if gain >= 1e-5 else "0"
    return f"{figure}\N{NO-BREAK SPACE}%"


def headline(names: Mapping[Column, Sequence[str]]) -> str:
    """Which design is clearly better than random in every pair, and which pair is clearly worse.

    ``names`` has what each column calls its inputs.
    """
    best, told = min(names, key=lambda column: column.gains.worst(2)[1]), []
    if best.gains.worst(2)[1] < 0.95:
        told.append(f"{best.name} has no bad pair.")
    if (other := _least_even(list(names))) and (worst := other.gains.worst(2))[1] > 1.05:
        where = " and ".join(names[other][j] for j in worst[0])
        told.append(f"{other.name} is worst in {where}: {worst[1]:,.1f} times as bad as random.")
    sizes = sorted({column.design.n for column in names})
    unequal = f" Sizes differ: {sizes[0]:,} to {sizes[-1]:,} runs." * (len(sizes) > 1)
    return (" ".join(told) or "No design here is clearly better than random in every pair.") + unequal


class Cell(NamedTuple):
    """An entry of the table.

    Attributes:
        score: the lowest in its row is the best. None takes no part.
        remark: what else a reader should know of it.
        inputs: those that it is about, if it is the worst of its kind.
    """

    text: str
    score: float | None = None
    remark: str = ""
    inputs: tuple[int, ...] = ()


class Row(NamedTuple):
    """A row of the table. ``measure`` takes a column, and in ``FUNCTION_ROWS`` a model too."""

    title: str
    meaning: str
    measure: Callable[..., Cell]


def _figure(value: float, sign: int = 1) -> Cell:
    """Three figures, which are also all that is ranked. Below 10⁻¹² a measure is rounding error."""
    value = float(f"{value:.3g}") if value >= 1e-12 else 0.0
    return Cell(significant(value, 3, zeros=True, below=1e5), sign * value)


def _gain(order: int, is_worst: bool, column: Column) -> Cell:
    inputs, gain = column.gains.worst(order) if is_worst else ((), column.gains.mean(order))
    return Cell(text := percent(gain), float(text[:-2].replace(",", "")), inputs=inputs)


def _audited(name: str, sign: int, column: Column) -> Cell:
    value = getattr(oc.audit(column.design, tolerance=0), name)
    return Cell("–", remark="It is not defined for these runs.") if value is None else _figure(value, sign)


def _standard_error(column: Column, model: oc.Model) -> Cell:
    if column.method is None:
        return Cell("–", remark="One fixed design gives one estimate, so it has no standard error.")
    found = oc.predict_variance(model, column.method, column.design.n, **column.options)
    text, score, *_ = _figure(found.variance**0.5)
    if abs(found.bias) > max(3 * found.bias_error, 1e-12):  # It then counts against the design.
        text, score = f"{text}, with bias {found.bias:.2g}", _figure(found.rmse).score
    return Cell("≈ " * (found.basis != "exact") + text, score, _BASES.get(found.basis, ""))


def _surrogate_error(column: Column, model: oc.Model) -> Cell:
    points = column.design.points
    fresh = oc.sample("random", _FRESH_POINTS, model.d, rng=2**32).points  # No seed in the page is so large.
    errors = analyze(points, model(points)).predict(fresh) - model(fresh)
    if not np.isfinite(errors).all():
        return Cell("–", remark="The function gives no finite output at some of the fresh points.")
    return _figure(float(np.sqrt(np.mean(errors**2))))


_GAIN_ROWS = (
    Row("Main effects", "The mean gain of one input.", partial(_gain, 1, False)),
    Row("Pairs", "The mean gain of two inputs together.", partial(_gain, 2, False)),
    Row("Worst pair", "The largest gain of any two inputs.", partial(_gain, 2, True)),
    Row("Triples", "The mean gain of three inputs together.", partial(_gain, 3, False)),
    Row("Worst triple", "The largest gain of any three inputs.", partial(_gain, 3, True)),
)
RUN_ROWS = (
    Row("Smallest distance", "Between two runs. Larger is better.", partial(_audited, "min_distance", -1)),
    Row("MaxPro", "Small if the runs are far apart in every projection.", partial(_audited, "maxpro", 1)),
    Row("Discrepancy", "The squared centred L2 discrepancy.", partial(_audited, "discrepancy", 1)),
    Row("Largest correlation", "Of two inputs, of either sign.", partial(_audited, "max_correlation", 1)),
)
FUNCTION_ROWS = (
    Row("Standard error", "Of the estimate of the mean, over all of the method's draws.", _standard_error),
    Row(
        "Fitted model's error",
        "The typical error, at fresh points, of a fit to these runs.",
        _surrogate_error,
    ),
)


def gain_rows(d: int) -> Sequence[Row]:
    """Those that say something of d inputs."""
    return _GAIN_ROWS if d > 2 else _GAIN_ROWS[:2]


def cell_of(row: Row, *arguments: Any) -> Cell:
    """Measure one entry. One that the library refuses gives the reason in its remark."""
    try:
        return row.measure(*arguments)
    except oc.OrthocubeError as error:
        return Cell("–", remark=str(error))


def cells(rows: Sequence[Row], arguments: Sequence[Any], executor: Executor) -> Iterator[dict[str, Cell]]:
    """One column's entries so far, by the titles of their rows, each time that the pool has added one."""
    found: dict[str, Cell] = {}
    for row in rows:
        found = found | {row.title: executor.submit(cell_of, row, *arguments).result()}
        yield found
