"""The matrix's diagonal: each input's runs as ticks, on its n strata."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import Block, LinearColorMapper, Segment
from bokeh.transform import dodge

import orthocube as oc
from orthocube_app.plots.occupancy import CROWDED, EMPTY, STATE_COLOURS, Floats, Ints, fine_strata
from orthocube_app.plots.style import GREY, METHOD_STYLES, empty_source

HEIGHT = 0.24
"""Of one rug, as a share of its panel."""

_STRATA_ACROSS = 200
"""Over the whole matrix. With more, a stratum would be under three pixels wide."""
_MOST_TICKS = 500
"""In one rug, which has fewer pixels than that."""

_FILLS = {"empty": STATE_COLOURS[EMPTY][:7] + "99", "crowded": STATE_COLOURS[CROWDED][:7] + "88"}
KEY = [(colour, state) for state, colour in _FILLS.items()]
_PALETTE = [*_FILLS.values(), GREY + "38", GREY + "10"]
"""Strata with one run take the two greys in turn, which shows their edges without more lines."""


class Rug(NamedTuple):
    """A stretch of one input: its strata's places in the palette, its runs from 0 to 1, and a verdict.

    ``empty`` counts all n strata, not only those of the stretch.
    """

    states: Ints
    ticks: Floats
    empty: int


def strata_drawn(n: int, k: int) -> int:
    """How many of an input's n strata can be told apart in a matrix of k inputs."""
    return min(n, _STRATA_ACROSS // k)


def rugs_of(design: oc.Design, shown: Sequence[int]) -> list[Rug]:
    """Each input's lowest strata or, if that would hide every gap, those round its first gap."""
    n, fine = design.n, fine_strata(design)
    width, rugs = strata_drawn(n, len(shown)), []
    stripes = 2 + np.arange(width) % 2
    for j in shown:
        counts = np.bincount(fine[:, j], minlength=n)
        gaps = np.flatnonzero(counts == 0)
        first = min(gaps[0] - width // 2, n - width) if len(gaps) and gaps[0] >= width else 0
        counts = counts[first : first + width]
        values = design.points[(fine[:, j] >= first) & (fine[:, j] < first + width), j]
        ticks = (values[:: len(values) // _MOST_TICKS + 1] * n - first) / width
        rugs.append(Rug(np.where(counts == 1, stripes, counts > 1), ticks, len(gaps)))
    return rugs


class Rugs:
    """Two glyphs for all the rugs, however many there are."""

    def __init__(self, figure: Any) -> None:
        self._strata = empty_source("x", "y", "state", name="matrix-strata")
        self._ticks = empty_source("x", "y", "half", name="matrix-ticks")
        self._colours = LinearColorMapper(palette=[GREY, GREY], low=0, high=1)
        states = {"field": "state", "transform": LinearColorMapper(palette=_PALETTE, low=-0.5, high=3.5)}
        self._blocks = Block(x="x", y="y", width=1, height=HEIGHT, fill_color=states, line_color=None)
        ends = {"y0": dodge("y", 0.22 * HEIGHT), "y1": dodge("y", 0.78 * HEIGHT)}
        colours = {"field": "half", "transform": self._colours}
        self._lines = Segment(x0="x", x1="x", **ends, line_color=colours)
        figure.add_glyph(self._strata, self._blocks)
        figure.add_glyph(self._ticks, self._lines)

    def update(
        self, methods: Sequence[str], rugs: Sequence[Rug], corners: Sequence[tuple[float, float]]
    ) -> None:
        """Draw each rug from its lower left corner. The first method's come first."""
        width, counts = len(rugs[0].states), [len(rug.ticks) for rug in rugs]
        x, y = np.array(corners, dtype=np.float32).T
        self._strata.data = {
            "x": (x[:, None] + np.arange(width, dtype=np.float32) / width).ravel(),
            "y": y.repeat(width),
            "state": np.concatenate([rug.states for rug in rugs]).astype(np.uint8),
        }
        self._ticks.data = {
            "x": x.repeat(counts) + np.concatenate([rug.ticks for rug in rugs]).astype(np.float32),
            "y": y.repeat(counts),
            "half": (np.arange(len(rugs)) * len(methods) // len(rugs)).astype(np.uint8).repeat(counts),
        }
        self._blocks.width = 1 / width
        self._lines.line_width = 2 if width * len(rugs) <= 100 * len(methods) else 1.2
        self._colours.palette = [METHOD_STYLES[method].colour for method in (methods[0], methods[-1])]
