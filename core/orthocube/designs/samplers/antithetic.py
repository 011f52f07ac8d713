"""Antithetic pairs (Hammersley and Morton 1956): run i + n/2 is run i mirrored through the centre."""

from collections.abc import Sequence

import numpy as np

from orthocube._common import Floats
from orthocube.designs.design import Design
from orthocube.designs.method import Method, Plan, Stage
from orthocube.designs.row_pairs import RowPairs, alike


def _fill(plan: Plan, rng: np.random.Generator, out: Floats) -> None:
    half = plan.n // 2
    for column in out:
        column[:, :half] = first = rng.random((len(column), half))
        np.subtract(1, first, out=column[:, half:])


def _pairs(plan: Plan, d: int) -> RowPairs:
    """Only a run and its mirror are related. Under the tent, a lag of one half takes x to 1 − x."""
    return RowPairs(alike(d, [plan.n]), lambda j, column: column.lagged(2, tent=True)[::-1])


def _even_sizes(d: int, most: int) -> Sequence[int]:
    return range(2, most + 1, 2)


def _stages(design: Design) -> list[Stage]:
    half = design.points[: design.n // 2]
    drawn = "Half of the runs are drawn at random. Each starts with its twin on top of it."
    return [
        Stage("Half", drawn, np.vstack([half, half])),
        Stage("Mirrored", "Each twin moves to the far side of the centre: x becomes 1 − x.", design.points),
    ]


ANTITHETIC = Method(
    name="antithetic",
    title="Antithetic pairs",
    label="Antithetic",
    family="Monte Carlo",
    colour="#568400",
    marker="x",
    promise="Each random run has a twin mirrored through the centre, which cancels any linear trend.",
    structure="The mirroring of the runs in pairs",
    size_rule="n must be even",
    can_center=False,
    _fill=_fill,
    _pairs=_pairs,
    _sizes=_even_sizes,
    _stages=_stages,
)
