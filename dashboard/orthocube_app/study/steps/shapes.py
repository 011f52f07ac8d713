"""A small picture of an input's distribution, as SVG."""

from functools import lru_cache

import numpy as np

import orthocube as oc
from orthocube_app.web import words

_WIDTH, _HEIGHT = 88, 26
_MOST_BARS = 24
"""More values than this would be bars under four pixels wide, so they are drawn as an area."""
_TAIL = 0.004
"""An unbounded input is drawn between these quantiles, so that a long tail leaves the peak some room."""


@lru_cache(maxsize=512)
def shape(item: oc.Input) -> words.Html:
    """Bars for a few values, and otherwise the density."""
    is_few = item.is_constant or (item.atoms is not None and item.atoms <= _MOST_BARS)
    return words.tag(
        "svg",
        words.tag("path", d=_bars(item) if is_few else _area(item)),
        class_="shape",
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        role="img",
        aria_label=f"The shape of {words.cut(item.name)}",
    )


def _bars(item: oc.Input) -> str:
    counts = np.unique(item.ppf((np.arange(2000) + 0.5) / 2000), return_counts=True)[1]
    pitch = _WIDTH / len(counts)
    width, heights = min(0.7 * pitch, 3 if item.is_constant else 12), (_HEIGHT - 2) * counts / counts.max()
    lefts = (np.arange(len(counts)) + 0.5) * pitch - width / 2
    return "".join(
        f"M{x:.1f} {_HEIGHT}v{-h:.1f}h{width:.1f}v{h:.1f}z" for x, h in zip(lefts, heights, strict=True)
    )


def _area(item: oc.Input) -> str:
    low, high = np.where(np.isfinite(item.support()), item.support(), item.ppf([_TAIL, 1 - _TAIL]))
    steps = _WIDTH // 2 if item.atoms is None else _MOST_BARS // 3
    density = np.diff(item.cdf(np.linspace(low, high, steps + 1)))
    heights = (_HEIGHT - 2) * density / (density.max() or 1)
    places = np.linspace(2, _WIDTH - 2, steps)
    outline = "".join(f"L{x:.1f} {_HEIGHT - h:.1f}" for x, h in zip(places, heights, strict=True))
    return f"M2 {_HEIGHT}{outline}V{_HEIGHT}z"
