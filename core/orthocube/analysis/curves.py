"""An output that is a curve: its mean, its spread and its indices along it, as in McKay's figures."""

from dataclasses import dataclass

import numpy as np

from orthocube._common import Bools, Floats, Progress, listed, read_only
from orthocube._display import Printable, Summary
from orthocube.analysis.average import as_independent, two_values, with_interval
from orthocube.analysis.explaining import explain
from orthocube.analysis.figures import has_warning, warning
from orthocube.analysis.output import Output
from orthocube.analysis.runs import Runs
from orthocube.formatting import to_figures
from orthocube.notes import Note

_MOST_FITS = 16
"""Each is a whole analysis, and this many draw a smooth line."""


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Printable):
    """What the runs say at each of T times. Get one from `Analysis.curve`.

    Attributes
    ----------
    time_name, times
        What the curve runs over, and (T,) its values.
    runs : ndarray
        (n, T), each run's curve.
    mean : ndarray
        (T,), over the runs that have a value at that time; NaN where none has.
    interval : ndarray
        (T, 2) for the mean, at 95 %, by the formula for independent runs.
    band : ndarray
        (T, 2), between which 90 % of the runs lie.
    index_times : ndarray
        (K,), up to sixteen of the times.
    first_order, first_order_interval : ndarray
        (K, d) and (K, d, 2) at those times; NaN where the output does not vary.
    is_rough : ndarray
        (K,), whether those intervals may not hold.

    Examples
    --------
    >>> import orthocube as oc
    >>> design = oc.sample("lhs", n=20, d=2, rng=1)
    >>> path = oc.planning.Output("path", design.points @ [[1, 1], [0, 2]], times=[0, 1])
    >>> oc.planning.analyze(design, path).curve.first_order.round(6).tolist()
    [[1.0, 0.0], [0.2, 0.8]]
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
    is_rough: Bools

    def _summary(self) -> Summary:
        places = np.searchsorted(self.times, self.index_times)
        rows = [[float(self.times[k]), *to_figures([self.mean[k], *self.band[k]], least=4)] for k in places]
        title = f"A curve of {len(self.times):,} values"
        return Summary(title, [self.time_name, "mean", "5 %", "95 %"], rows)


def along_curve(
    runs: Runs, output: Output, progress: Progress, *, is_doubted: bool
) -> tuple[Curve, list[Note]]:
    """Analyse a curve at its times, with notes. Runs that are doubted as a sample make all of it rough."""
    assert output.times is not None
    times, values, ends = output.times, output.values, two_values(output.values)
    mean, (interval, band) = np.full(len(times), np.nan), np.full((2, len(times), 2), np.nan)
    for k, column in enumerate(values.T):
        if len(kept := column[np.isfinite(column)]):
            mean[k], band[k] = kept.mean(), np.quantile(kept, [0.05, 0.95])
            interval[k] = with_interval(kept, mean[k], as_independent(kept, ""), ends).interval or np.nan
    chosen = np.unique(np.linspace(0, len(times) - 1, _MOST_FITS).round().astype(int))
    shares, is_rough = np.full((len(chosen), len(runs.names), 3), np.nan), np.zeros(len(chosen), dtype=bool)
    for k, column in enumerate(values[:, chosen].T):
        indices = (found := explain(runs, column)).indices
        if indices.first_order is not None and indices.first_order_interval is not None:
            shares[k] = np.column_stack([indices.first_order, indices.first_order_interval])
            is_rough[k] = is_doubted or has_warning(found.notes) or np.isnan(column).any()
        progress((k + 1) / len(chosen))
    parts = (mean, interval, band, times[chosen], shares[..., 0], shares[..., 1:], is_rough)
    text = f"{output.name} is a curve; single numbers are of {output.time_name} {times[-1]:g}."
    notes = [Note("curve", text)]
    # The first and the last time of each rough stretch.
    stretches = times[chosen][np.flatnonzero(np.diff(is_rough, prepend=0, append=0)).reshape(-1, 2) - [0, 1]]
    if at := listed(f"{start:g} to {end:g}" if start < end else f"{start:g}" for start, end in stretches):
        text = f"The indices along the curve are rough at {output.time_name} {at}, and may not hold."
        notes.append(warning("poor-fit", text))
    return Curve(output.time_name, times, values, *map(read_only, parts)), notes
