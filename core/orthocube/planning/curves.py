"""An output that is a curve: its mean, its spread and its indices along it, as in McKay's figures."""

from dataclasses import dataclass

import numpy as np

from orthocube._common import Floats, read_only
from orthocube._display import Printable, Summary, to_figures
from orthocube.planning.explaining import explain
from orthocube.planning.output import Output
from orthocube.planning.runs import Runs
from orthocube.variance.intervals import student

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

    def _summary(self) -> Summary:
        places = np.searchsorted(self.times, self.index_times)
        rows = [[float(self.times[k]), *to_figures([self.mean[k], *self.band[k]], least=4)] for k in places]
        return Summary(
            f"A curve of {len(self.times):,} values", [self.time_name, "mean", "5 %", "95 %"], rows
        )


def along_curve(runs: Runs, output: Output) -> Curve:
    """Analyse a curve at its times."""
    assert output.times is not None
    times, values, d = output.times, output.values, len(runs.names)
    mean, interval, band = np.full(len(times), np.nan), *np.full((2, len(times), 2), np.nan)
    for k, column in enumerate(values.T):
        if len(kept := column[np.isfinite(column)]):
            mean[k], band[k] = kept.mean(), np.quantile(kept, [0.05, 0.95])
        if len(kept) > 1:
            margin = student(len(kept) - 1) * kept.std(ddof=1) / np.sqrt(len(kept))
            interval[k] = mean[k] - margin, mean[k] + margin
    chosen = np.unique(np.linspace(0, len(times) - 1, _MOST_FITS).round().astype(int))
    shares, ends = np.full((len(chosen), d), np.nan), np.full((len(chosen), d, 2), np.nan)
    for row, k in enumerate(chosen):
        if np.isfinite(mean[k]) and (found := explain(runs, values[:, k]).indices) is not None:
            shares[row], ends[row] = found.first_order, found.first_order_interval
    return Curve(
        output.time_name, times, values, *map(read_only, (mean, interval, band, times[chosen], shares, ends))
    )
