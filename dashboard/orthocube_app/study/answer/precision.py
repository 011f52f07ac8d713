"""Numbers to the figures that their intervals support. An interval is rounded outwards."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from orthocube import planning
from orthocube_app.web.words import in_full

_EXACT = 4e-15
"""An interval this narrow, beside its estimate, is only the computer's rounding."""
_LOPSIDED = 100
"""The shorter arm of an interval sets the last figure, unless the other is over this many times as long."""
_FINEST = 1e-3
"""Of the output's standard deviation. An exact fit supports finer figures, but nobody needs them."""
_SLACK = 1e-2
"""Of the last figure. An end that passes a round number by less is not moved on to the next."""
_NARROW_INDEX = 6
"""In %. An index with a narrower interval gets a decimal, as any number would."""
_WIDE_PERCENT = 30
"""No narrower interval would be rounded to tens."""


class Rounded(NamedTuple):
    """An estimate and its interval as text: "12.4" and "12.1 to 12.7".

    The interval is empty if there is none, or if it has no width in the figures that are given.
    """

    estimate: str
    interval: str


def rounded(
    estimate: float,
    interval: tuple[float, float] | None,
    spread: float | None = None,
    limits: Sequence[float] = (),
) -> Rounded:
    """End at the first figure of the interval's half-width, or at its second if the first is 1 or 2.

    ``spread`` is the standard deviation of what was measured. ``limits`` are read beside the estimate, which
    gets more figures if rounding would take it on to one of them, or past it.
    """
    arms = [abs(end - estimate) for end in interval or () if math.isfinite(end)]
    if interval is None or not arms:
        return Rounded(f"{estimate:.3g}", "") if not spread else _ending_at(estimate, None, _place(spread))
    arm = min(arm for arm in arms if arm >= max(arms) / _LOPSIDED)
    arm = max(arm, _FINEST * (spread or 0))
    if arm <= _EXACT * abs(estimate):
        return Rounded(in_full(estimate), "")
    last = _place(arm)
    for limit in limits:
        if (gap := estimate - limit) and abs(gap) > _FINEST * arm:
            while (round(estimate, -last) - limit) / gap <= 0 and 10.0**last > _EXACT * abs(estimate):
                last -= 1
    return _ending_at(estimate, interval, last)


def as_percent(share: float, interval: tuple[float, float] | None) -> Rounded:
    """The same for a probability, but never coarser than 1 %: one run in three is not 30 %."""
    ends = None if interval is None else (100 * interval[0], 100 * interval[1])
    if ends is not None and ends[1] - ends[0] >= _WIDE_PERCENT:
        return _in_percent(_ending_at(100 * share, ends, 0))
    return _in_percent(rounded(100 * share, ends, spread=10))


def as_index(share: float, interval: tuple[float, float]) -> Rounded:
    """The same for a share of the variance, where nothing finer than 0.1 % is worth reading."""
    low, high = 100 * interval[0], 100 * interval[1]
    has_decimal = high - low < _NARROW_INDEX or 0.1 <= low < 1  # Or its lower end would pass for 0.
    return _in_percent(_ending_at(100 * share, (low, high), -1 if has_decimal else 0))


def as_mean(analysis: planning.Analysis, estimate: float, interval: tuple[float, float] | None) -> Rounded:
    """An estimate of the output's mean, which for a yes-or-no output is a probability."""
    if analysis.is_yes_or_no:
        return as_percent(estimate, interval)
    if analysis.is_constant:
        return Rounded(in_full(estimate), "")
    return rounded(estimate, interval, analysis.standard_deviation)


def _in_percent(number: Rounded) -> Rounded:
    return Rounded(f"{number.estimate} %", number.interval and f"{number.interval} %")


def _place(arm: float) -> int:
    return math.floor(math.log10(arm / 3))


def _ending_at(estimate: float, interval: tuple[float, float] | None, last: int) -> Rounded:
    """With the last figure in the place of ``10**last``."""
    unit = 10.0**last
    low, high = interval or (-math.inf, math.inf)
    first = _text(math.floor(low / unit + _SLACK), last) if math.isfinite(low) else ""
    second = _text(math.ceil(high / unit - _SLACK), last) if math.isfinite(high) else ""
    if first == second:
        ends = ""
    elif first and second:
        ends = f"{first} to {second}"
    else:
        ends = f"at least {first}" if first else f"at most {second}"
    return Rounded(_text(round(estimate / unit), last), ends)


def _text(units: int, last: int) -> str:
    """So many times ``10**last``, in powers of ten if it would otherwise be a long row of zeros."""
    value = units * 10.0**last
    if -7 <= last <= 6:
        return f"{value:,.{max(-last, 0)}f}"
    return f"{value:.{len(str(abs(units))) - 1}e}" if units else "0"
