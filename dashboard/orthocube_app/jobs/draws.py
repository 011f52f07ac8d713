"""What the Estimate tab asks of the pool: a function's ANOVA, and what each of many draws makes of it."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import orthocube as oc

_MOST_BARS = 7
_LEAST_SHARE = 5e-5
"""An effect with less of the variance than this gets no bar of its own."""
_LOOSE_FIT = 0.001
"""A fit that leaves more of the variance than this ripples where the function does not."""
_SIDE, _LAYERS, _SECONDS_A_SURFACE = 160, 64, 2.0
_SECONDS_A_TASK = 0.2
"""A task returns the draws that it has made by then, so that other visitors' tasks get their turn."""


@dataclass(frozen=True, eq=False)
class Survey:
    """A function, its ANOVA, and the effects that get a bar: the largest, lowest order first."""

    model: oc.Model
    parts: oc.Anova
    effects: list[tuple[int, ...]]

    @property
    def is_loose(self) -> bool:
        """Whether the ANOVA is that of a fit which visibly misses the function."""
        return self.parts.unexplained > _LOOSE_FIT


@dataclass(frozen=True, eq=False)
class Outcome:
    """One seed's estimates of the mean, by the chosen method and by the compared one."""

    seed: int
    estimate: float
    rival: float


@dataclass(frozen=True, eq=False)
class Draw(Outcome):
    """An outcome in full.

    Attributes:
        errors: the part of the error that each of the survey's effects makes.
        seconds: how long it took to work out.
    """

    design: oc.Design
    errors: list[float]
    seconds: float


@dataclass(frozen=True, eq=False)
class Recipe:
    """How a seed becomes two designs.

    Attributes:
        chosen, compared: the arguments of ``oc.sample`` but the seed; or, for the first, a fixed design.
        improve: the criterion that the chosen design is optimised for, if any.
    """

    chosen: Mapping[str, Any] | oc.Design
    compared: Mapping[str, Any]
    improve: str

    def designs(self, seed: int) -> tuple[oc.Design, oc.Design]:
        """The same two that the page shows for this seed."""
        design = self.chosen if isinstance(self.chosen, oc.Design) else oc.sample(**self.chosen, rng=seed)
        if self.improve:
            design = oc.optimize(design, criterion=self.improve, rng=seed)
        return design, oc.sample(**self.compared, rng=seed)


def survey(model: oc.Model) -> Survey:
    """Decompose a function."""
    parts = oc.anova(model)
    shares = {inputs: variance / (parts.variance or 1) for inputs, variance in parts.effects.items()}
    ranked = sorted(shares, key=lambda inputs: -round(shares[inputs], 12))
    largest = [inputs for inputs in ranked[:_MOST_BARS] if shares[inputs] >= _LEAST_SHARE]
    return Survey(model, parts, sorted(largest, key=len))


def measured_surface(model: oc.Model, pair: Sequence[int]) -> NDArray[np.float64] | None:
    """The function itself on a grid of two inputs, rows upwards, averaged over Sobol' points of the others.

    None if it is too slow for that, or fails somewhere.
    """
    layers = oc.sample("sobol", _LAYERS if model.d > 2 else 2, model.d, rng=1).points
    began = time.perf_counter()
    model(np.repeat(layers[:2], _SIDE, axis=0))
    if (time.perf_counter() - began) * _SIDE * len(layers) / 2 > _SECONDS_A_SURFACE:
        return None
    u, total = (np.arange(_SIDE) + 0.5) / _SIDE, np.zeros(_SIDE**2)
    for layer in layers:
        points = np.tile(layer, (_SIDE**2, 1))
        points[:, pair[0]], points[:, pair[1]] = np.tile(u, _SIDE), np.repeat(u, _SIDE)
        total += model(points)
    return total.reshape(_SIDE, _SIDE) / len(layers) if np.isfinite(total).all() else None


def observe(found: Survey, seed: int, design: oc.Design, rival: oc.Design) -> Draw:
    """Run the function on both designs, and split the first one's error as ``oc.error_budget`` does."""
    began = time.perf_counter()
    estimates = _estimate(found.model, design), _estimate(found.model, rival)
    errors = found.parts.averages(found.effects, design.points).tolist()
    return Draw(seed, *estimates, design, errors, time.perf_counter() - began)


def draws(found: Survey, recipe: Recipe, seeds: Sequence[int]) -> list[Draw]:
    """The draws of the first of these seeds, and of as many more as there is time for."""
    return [observe(found, seed, *recipe.designs(seed)) for seed in _in_time(seeds)]


def outcomes(
    model: oc.Model, recipe: Recipe, seeds: Sequence[int], executor: Executor
) -> Iterator[list[Outcome]]:
    """The outcomes so far, each time that the pool has added some, until every seed has one."""
    done: list[Outcome] = []
    while len(done) < len(seeds):
        done = done + executor.submit(partial(_some_outcomes, model, recipe, seeds[len(done) :])).result()
        yield done


def _some_outcomes(model: oc.Model, recipe: Recipe, seeds: Sequence[int]) -> list[Outcome]:
    return [
        Outcome(seed, *(_estimate(model, design) for design in recipe.designs(seed)))
        for seed in _in_time(seeds)
    ]


def _in_time(seeds: Sequence[int]) -> Iterator[int]:
    deadline = time.monotonic() + _SECONDS_A_TASK
    for seed in seeds:
        yield seed
        if time.monotonic() > deadline:
            return


def _estimate(model: oc.Model, design: oc.Design) -> float:
    outputs = model(design.points)
    if len(failed := np.flatnonzero(~np.isfinite(outputs))):
        raise oc.ModelError(
            f"The function gives no finite output at {len(failed):,} of a design's {design.n:,} runs. "
            f"The first is run {failed[0] + 1}. Redraw or undo, or handle that case in "
            "the function."
        )
    return float(outputs.mean())
