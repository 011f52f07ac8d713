"""An output that is a curve: its mean, its spread and its indices along it, as in McKay's figures."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Floats, listed, read_only
from orthocube._display import Printable, Summary, to_figures
from orthocube.notes import Note
from orthocube.planning.explaining import explain
from orthocube.planning.figures import has_warning, warning
from orthocube.planning.output import Output
from orthocube.planning.runs import Runs
from orthocube.planning.uncertainty import as_independent, interval_of, two_values

_MOST_FITS = 16
"""Each is a whole analysis, and this many draw a smooth line."""


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Printable):
    """What the runs say at each of T times.

    Attributes:
        time_name, times: what the curve runs over, and (T,) its values.
        runs: (n, T), each run's curve.
        mean: (T,), over the runs that have a value there; NaN where none has.
        interval: (T, 2) for that mean, at 95 %, with no credit for the design's balance.
        band: (T, 2), between which 90 % of the runs lie.
        index_times: (K,), up to sixteen of the times.
        first_order, first_order_interval: (K, d) and (K, d, 2) at those; NaN where the output does not vary.
        is_rough: (K,), whether those intervals may not hold.
    """

    time_name: str
    times: Floats
    runs: Floats
    mean: Floats
    interval: Floats
    band: Floats
    index_times: Floats
    first_order: Floats
    first_order_interval: Floats
    is_rough: NDArray[np.bool_]

    def _summary(self) -> Summary:
        places = np.searchsorted(self.times, self.index_times)
        rows = [[float(self.times[k]), *to_figures([self.mean[k], *self.band[k]], least=4)] for k in places]
        return Summary(
            f"A curve of {len(self.times):,} values", [self.time_name, "mean", "5 %", "95 %"], rows
        )


def along_curve(runs: Runs, output: Output, *, is_doubted: bool) -> Curve:
    """Analyse a curve at its times. Runs that are doubted as a sample make all of it rough."""
    assert output.times is not None
    times, values, d = output.times, output.values, len(runs.names)
    chosen = np.unique(np.linspace(0, len(times) - 1, _MOST_FITS).round().astype(int))
    shares, ends = np.full((len(chosen), d), np.nan), np.full((len(chosen), d, 2), np.nan)
    is_rough = np.zeros(len(chosen), dtype=bool)
    for row, column in enumerate(values[:, chosen].T):
        has_value = np.isfinite(column)
        if has_value.any() and (told := explain(runs, column)).indices is not None:
            shares[row], ends[row] = told.indices.first_order, told.indices.first_order_interval
            is_rough[row] = is_doubted or has_warning(told.notes) or not has_value.all()
    mean, interval, band = _mean_and_band(values)
    return Curve(
        time_name=output.time_name,
        times=times,
        runs=values,
        mean=read_only(mean),
        interval=read_only(interval),
        band=read_only(band),
        index_times=read_only(times[chosen]),
        first_order=read_only(shares),
        first_order_interval=read_only(ends),
        is_rough=read_only(is_rough),
    )


def _mean_and_band(values: Floats) -> tuple[Floats, Floats, Floats]:
    """At each time: the mean, an interval that suits the outputs there, and the runs' band."""
    count, ends = values.shape[1], two_values(values)
    mean, interval, band = np.full(count, np.nan), *np.full((2, count, 2), np.nan)
    for k, column in enumerate(values.T):
        if len(kept := column[np.isfinite(column)]):
            mean[k], band[k] = kept.mean(), np.quantile(kept, [0.05, 0.95])
            error = as_independent(kept, "a curve is not credited with the design's balance")
            interval[k] = interval_of(kept, mean[k], error, ends)[0] or np.nan
    return mean, interval, band


def rough_stretches(curve: Curve) -> list[Note]:
    """A warning that says where the indices along a curve are rough, if they are anywhere."""
    stretches = []
    for is_rough, rows in itertools.groupby(range(len(curve.is_rough)), key=curve.is_rough.__getitem__):
        times = curve.index_times[list(rows)]
        if is_rough:
            stretches.append(f"{times[0]:g}" if len(times) == 1 else f"{times[0]:g} to {times[-1]:g}")
    if not stretches:
        return []
    return [
        warning(
            "rough-curve",
            f"The indices along the curve are rough at {curve.time_name} {listed(stretches)}, so their "
            "intervals may not hold there.",
        )
    ]
