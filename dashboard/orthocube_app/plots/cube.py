"""Three inputs as a cube: the HTML that ``static/cube.js`` draws, and the sentence that describes it."""

import base64
import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from itertools import combinations

import numpy as np

from orthocube_app.plots.labels import style_of
from orthocube_app.plots.occupancy import (
    EMPTY,
    STATE_COLOURS,
    Floats,
    Ints,
    Occupancy,
    occupancy,
    runs_held,
    strata_of,
)
from orthocube_app.plots.planes import Planes, planes_of
from orthocube_app.web import words

_STEPS = 2**16
"""A coordinate travels as two bytes, which is far finer than a pixel."""


def cube_element(
    points: Floats,
    levels: Sequence[int],
    names: Sequence[str],
    method: str,
    *,
    title: str = "",
    runs: str = "",
    description: str = "",
    slab: str | None = None,
    slices: Sequence[tuple[str, str]] = (),
) -> words.Html:
    """The cube with its buttons. It needs neither a server nor Bokeh in the browser.

    Args:
        points: (n, 3) in the unit cube; the columns go across, back and up.
        levels: the coarse strata of each column.
        names: of the columns.
        method: whose colour and marker the runs have.
        title: of the picture; by default the method and the number of runs.
        runs: names the runs. When the element is given new points under the same name, they glide.
        description: for a screen reader; by default that of ``finding``.
        slab: the values of the two slab controls, with a comma. If it is given, they send the actions
            "cut" and "slab".
        slices: the colour and name of each block of consecutive runs, if they are told apart.
    """
    style, cells, planes = style_of(method), strata_of(points, levels), planes_of(points, levels)
    picture = {
        "title": title or f"{style.label}, {words.counted(len(points), 'run')}",
        "description": description or words.as_text(_sentence(cells, levels, names, planes)),
        "names": list(names),
        "levels": list(levels),
        "colour": style.colour,
        "marker": style.marker,
        "slices": list(slices),
        "emptyColour": STATE_COLOURS[EMPTY],
        "planes": planes and asdict(planes),
        "runs": runs,
        "points": _packed(points, cells, levels),
    }
    return words.tag("run-cube", data_picture=json.dumps(picture), data_slab=slab)


def finding(points: Floats, levels: Sequence[int], names: Sequence[str]) -> words.Html:
    """How many small cubes the runs fill, on how many planes if they are few, and how each wall fares."""
    return _sentence(strata_of(points, levels), levels, names, planes_of(points, levels))


def _packed(points: Floats, cells: Ints, levels: Sequence[int]) -> str:
    """Each stratum has a whole number of steps, so rounding moves no run out of its cell."""
    steps = _STEPS // np.array(levels)
    within = np.clip((points * levels - cells) * steps, 0, steps - 1).astype(np.int64)
    return base64.b64encode((cells * steps + within).astype("<u2").tobytes()).decode()


def _sentence(cells: Ints, levels: Sequence[int], names: Sequence[str], found: Planes | None) -> words.Html:
    planes = len(found.offsets) if found else 0
    counts = np.unique(np.ravel_multi_index(tuple(cells.T), tuple(levels)), return_counts=True)[1]
    cubes = math.prod(levels)
    if len(counts) == cubes:
        filled = words.say("Each of the {} small cubes holds <b>{}</b>", f"{cubes:,}", runs_held(counts))
    else:
        filled = words.say("The runs fill <b>{} of the {}</b> small cubes", f"{len(counts):,}", f"{cubes:,}")
    flat = ""
    if planes:
        flat = words.say(
            " and lie on <b>just {}</b>", f"{planes} parallel planes" if planes > 1 else "one plane"
        )
    return words.say("{}{}; {}.", filled, flat, _walls(cells, levels, names))


def _walls(cells: Ints, levels: Sequence[int], names: Sequence[str]) -> words.Html:
    pairs = list(combinations(range(3), 2))
    walls = [occupancy(cells[:, [i, j]], (levels[i], levels[j])) for i, j in pairs]
    if all(wall.is_balanced for wall in walls):
        held = {runs_held(wall.counts) for wall in walls}
        each = f", with {held.pop()} in every cell" if len(held) == 1 else ""
        return words.say("seen on the walls, <b>all three pairs are [balanced]</b>{}", each)
    verdicts = (
        words.say("{}\u00a0×\u00a0{} {}", names[i], names[j], _verdict(wall))
        for (i, j), wall in zip(pairs, walls, strict=True)
    )
    return words.say("seen on the walls, {}, {} and {}", *verdicts)


def _verdict(wall: Occupancy) -> words.Html:
    if wall.is_balanced:
        return words.say("is <b>[balanced]</b>")
    if wall.empty:
        return words.say("has <b>{}</b>", words.counted(wall.empty, "empty cell"))
    return words.say("is <b>uneven</b>")
