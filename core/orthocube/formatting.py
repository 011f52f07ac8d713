"""Numbers as text, for printed results, the page and the report."""

import math
from collections.abc import Sequence
from typing import NamedTuple

__all__ = ["Rounded", "as_index", "as_percent", "beside", "percent", "rounded", "significant", "to_figures"]

_ROUNDING = 1e-14
"""Numbers that differ by less, as a share of their size, differ only by the computer's rounding."""
_LOPSIDED = 100
"""The shorter arm of an interval sets the last figure, unless the other is over this many times as long."""
_FINEST = 1e-3
"""Of the output's standard deviation. An exact fit supports finer figures, but nobody needs them."""
_SLACK = 1e-2
"""Of the last figure. An end that passes a round number by less is not moved on to the next."""


class Rounded(NamedTuple):
    """An estimate and its interval as text.

    Attributes
    ----------
    estimate : str
        Such as "12.4".
    interval : str
        Such as "12.1 to 12.7". It is empty if there is none, or if it has no width in the figures given.

    Examples
    --------
    >>> rounded(12.43, (12.11, 12.75)).interval
    '12.1 to 12.8'
    """

    estimate: str
    interval: str = ""


def significant(value: float, figures: int = 2, *, zeros: bool = False, below: float = 1e9) -> str:
    """Write a number to so many significant figures, with a true minus sign.

    Parameters
    ----------
    value : float
        The number.
    figures : int, default 2
        The significant figures to keep.
    zeros : bool, default False
        Whether to keep zeros at the end of the decimals.
    below : float, default 1e9
        From this size, an exponent replaces trailing zeros. Numbers under 0.0001 get one too.

    Returns
    -------
    str

    Examples
    --------
    >>> significant(3412), significant(1.23e7, below=1e5), significant(0.5, 3, zeros=True)
    ('3,400', '1.2e7', '0.500')
    """
    if not value or not math.isfinite(value):
        return f"{value:zg}".replace("inf", "∞").replace("-", "−")
    digits, power = f"{value:.{figures - 1}e}".split("e")
    exponent = f"e{int(power)}"
    if 1e-4 <= abs(short := float(digits + exponent)) < max(below, 10**figures):
        digits, exponent = f"{short:,.{max(figures - 1 - int(power), 0)}f}", ""
    if "." in digits and not zeros:
        digits = digits.rstrip("0").rstrip(".")
    return (digits + exponent).replace("-", "−")


def beside(value: float, difference: float) -> str:
    """Write a number with enough figures to show the first two of a difference from it.

    Parameters
    ----------
    value : float
        The number.
    difference : float
        Such as its error. If this is 0, the number gets six figures.

    Returns
    -------
    str
        In the form of ``significant``.

    Examples
    --------
    >>> beside(1234.5678, 0.5)
    '1,234.57'
    """
    if abs(value) <= 1e-6 * abs(difference):
        return "0"
    return significant(value, _figures(value, difference, 2) if difference else 6)


def to_figures(values: Sequence[float], spread: float | None = None, *, least: int = 6) -> list[str]:
    """Write numbers with enough figures to show two of their spread.

    Parameters
    ----------
    values : sequence of float
        The numbers.
    spread : float, optional
        By default the range of the values. With no spread, a number keeps at least its first decimal.
    least : int, default 6
        The fewest significant figures.

    Returns
    -------
    list of str
        In a form that ``float`` reads.

    Examples
    --------
    >>> to_figures([1e6 + 0.123, 1e6 + 0.456])
    ['1000000.12', '1000000.46']
    """
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    size, spread = max(map(abs, finite)), spread or max(finite) - min(finite)
    if not _ROUNDING * size < spread < math.inf:
        spread = 1.0 if size < 1 / _ROUNDING else size
    return [f"{value:.{_figures(size or 1, spread, least)}g}" for value in values]


def percent(share: float) -> str:
    """Write a share as a percentage, with a decimal near 0 % and 100 %.

    Parameters
    ----------
    share : float
        From 0 to 1.

    Returns
    -------
    str

    Examples
    --------
    >>> percent(0.24), percent(0.014), percent(1e-5)
    ('24 %', '1.4 %', '<0.1 %')
    """
    if share < 0.0005:
        return "0 %" if share < 1e-12 else "<0.1 %"
    return f"{100 * share:.1f} %" if share < 0.0995 or 0.995 <= share < 0.9995 else f"{100 * share:.0f} %"


def rounded(
    estimate: float,
    interval: tuple[float, float] | None,
    spread: float | None = None,
    limits: Sequence[float] = (),
) -> Rounded:
    """Round an estimate to the figures that its interval supports, and the interval outwards.

    Both end at the first figure of the interval's half-width, or at its second if the first is 1 or 2.

    Parameters
    ----------
    estimate : float
        The number.
    interval : (float, float) or None
        An end may be infinite.
    spread : float, optional
        The standard deviation of what was measured.
    limits : sequence of float, default ()
        The estimate gets more figures if rounding would take it on to one of these, or past it.

    Returns
    -------
    Rounded

    Examples
    --------
    >>> rounded(12.43, (12.11, 12.75))
    Rounded(estimate='12.4', interval='12.1 to 12.8')
    """
    arms = [abs(end - estimate) for end in interval or () if math.isfinite(end)]
    if not arms:
        return _ending_at(estimate, None, _power(spread / 3)) if spread else Rounded(f"{estimate:.3g}")
    arm = min(arm for arm in arms if arm >= max(arms) / _LOPSIDED)
    arm = max(arm, _FINEST * (spread or 0))
    if arm <= _ROUNDING * abs(estimate):
        return Rounded(*to_figures([estimate]))
    last = _power(arm / 3)
    for limit in limits:
        if (gap := estimate - limit) and abs(gap) > _FINEST * arm:
            while (round(estimate, -last) - limit) / gap <= 0 and 10.0**last > _ROUNDING * abs(estimate):
                last -= 1
    return _ending_at(estimate, interval, last)


def as_percent(share: float, interval: tuple[float, float] | None) -> Rounded:
    """Round a probability as ``rounded`` does, but never coarser than 1 %: one run in three is not 30 %.

    Parameters
    ----------
    share : float
        The probability, from 0 to 1.
    interval : (float, float) or None
        Its interval.

    Returns
    -------
    Rounded
        In percentages.

    Examples
    --------
    >>> as_percent(1 / 3, (0.01, 0.9))
    Rounded(estimate='33 %', interval='1 to 90 %')
    """
    ends = None if interval is None else (100 * interval[0], 100 * interval[1])
    is_wide = ends is not None and ends[1] - ends[0] >= 30  # No narrower interval is rounded to tens.
    return _in_percent(_ending_at(100 * share, ends, 0) if is_wide else rounded(100 * share, ends, spread=10))


def as_index(share: float, interval: tuple[float, float]) -> Rounded:
    """Round a share of the variance to 1 %, or to 0.1 % if its interval is narrow or starts near 0.

    Parameters
    ----------
    share : float
        The index, from 0 to 1.
    interval : (float, float)
        Its interval.

    Returns
    -------
    Rounded
        In percentages.

    Examples
    --------
    >>> as_index(0.41234, (0.41233, 0.41235))
    Rounded(estimate='41.2 %', interval='41.2 to 41.3 %')
    """
    low, high = 100 * interval[0], 100 * interval[1]
    has_decimal = high - low < 6 or 0.1 <= low < 1  # Without one, such a lower end would pass for 0.
    return _in_percent(_ending_at(100 * share, (low, high), -1 if has_decimal else 0))


def _power(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _figures(value: float, difference: float, least: int) -> int:
    """The significant figures of the value that show two of the difference."""
    return min(max(least, _power(value) - _power(difference) + 2), 16)


def _in_percent(number: Rounded) -> Rounded:
    return Rounded(*(text and f"{text} %" for text in number))


def _ending_at(estimate: float, interval: tuple[float, float] | None, last: int) -> Rounded:
    """With the last figure in the place of ``10**last``."""
    unit = 10.0**last
    low, high = interval or (-math.inf, math.inf)
    first = _text(math.floor(low / unit + _SLACK), last) if math.isfinite(low) else ""
    second = _text(math.ceil(high / unit - _SLACK), last) if math.isfinite(high) else ""
    form = "{0} to {1}" if first and second else "at least {0}" if first else "at most {1}"
    return Rounded(_text(round(estimate / unit), last), "" if first == second else form.format(first, second))


def _text(units: int, last: int) -> str:
    """So many times ``10**last``, in powers of ten if it would otherwise be a long row of zeros."""
    value = units * 10.0**last
    if -7 <= last <= 6:
        return f"{value:,.{max(-last, 0)}f}"
    return f"{value:.{len(str(abs(units))) - 1}e}" if units else "0"
