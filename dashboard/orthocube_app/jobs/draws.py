"""What the Estimate tab asks of the pool: a function's ANOVA, and the estimates of many draws."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import orthocube as oc
from orthocube_app.jobs.tasks import largest_effects

_LOOSE_FIT = 0.001
"""A fit that leaves more of the variance than this ripples where the function does not."""
_SIDE, _LAYERS = 160, 64
_LETTERS_A_SURFACE = 8000
"""A formula's length times its layers. Within this, the surface takes a second or two at most."""
_TRIAL_RUNS, _SECONDS_A_SURFACE = 4096, 2.0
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
        """Whether the ANOVA comes from a fit that visibly differs from the function."""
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
        served: those of its two designs that are as a served sampler drew them.
    """

    design: oc.Design
    errors: list[float]
    seconds: float
    served: list[oc.Design]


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
    return Survey(model, parts, sorted((inputs for inputs, _ in largest_effects(parts)), key=len))


def layers_for(formula: str) -> int:
    """How many points of the other inputs to average over. The text decides, so a link has one picture."""
    return min(_LAYERS, 1 << (_LETTERS_A_SURFACE // max(len(formula), 1)).bit_length() - 1)


def own_surface(model: oc.Model, pair: Sequence[int]) -> NDArray[np.float64] | None:
    """``measured_surface`` of a function that may take any time at all; None if it is too slow for that."""
    trial = oc.sample("random", _TRIAL_RUNS, model.d, rng=1).points
    began = time.perf_counter()
    model(trial)
    seconds = (time.perf_counter() - began) / _TRIAL_RUNS * _SIDE**2 * (_LAYERS if model.d > 2 else 2)
    return measured_surface(model, pair, _LAYERS) if seconds <= _SECONDS_A_SURFACE else None


def measured_surface(model: oc.Model, pair: Sequence[int], count: int) -> NDArray[np.float64] | None:
    """The function itself on a grid of two inputs, rows upwards, averaged over Sobol' points of the others.

    None if it fails somewhere. ``count`` is the number of those points, a power of 2.
    """
    layers = oc.sample("sobol", count if model.d > 2 else 2, model.d, rng=1).points
    u, total = (np.arange(_SIDE) + 0.5) / _SIDE, np.zeros(_SIDE**2)
    for layer in layers:
        points = np.tile(layer, (_SIDE**2, 1))
        points[:, pair[-1]] = np.repeat(u, _SIDE)
        points[:, pair[0]] = np.tile(u, _SIDE)  # With one input, every row is its curve.
        total += model(points)
    return total.reshape(_SIDE, _SIDE) / len(layers) if np.isfinite(total).all() else None


def observe(found: Survey, seed: int, design: oc.Design, rival: oc.Design) -> Draw:
    """Run the function on both designs, and split the first one's error as ``oc.error_budget`` does."""
    began = time.perf_counter()
    estimates = _estimate(found.model, design), _estimate(found.model, rival)
    errors = found.parts.averages(found.effects, design.points).tolist()
    served = [one for one in (design, rival) if one.method not in (*oc.METHODS, "given") and not one.history]
    return Draw(seed, *estimates, design, errors, time.perf_counter() - began, served)


def draws(found: Survey, recipe: Recipe, seeds: Sequence[int]) -> list[Draw]:
    """The draws of the first of these seeds, and of as many more as there is time for."""
    return [observe(found, seed, *recipe.designs(seed)) for seed in _in_time(seeds)]


def outcomes(
    found: Survey, recipe: Recipe, seeds: Sequence[int], executor: Executor
) -> Iterator[list[Outcome]]:
    """The outcomes so far, each time that the pool has added some. The last seed's is a whole ``Draw``."""
    done: list[Outcome] = []
    *early, last = seeds
    if isinstance(recipe.chosen, oc.Design):  # It has no histogram, so only the last is improved.
        some = partial(_some_outcomes, found.model, replace(recipe, improve=""))
    else:
        some = partial(_some_outcomes, found.model, recipe)
        # Each is a search, and so worth a task that any worker can take.
        for future in [executor.submit(some, [seed]) for seed in early if recipe.improve]:
            done = done + future.result()
            yield done
    while len(done) < len(early):
        done = done + executor.submit(some, early[len(done) :]).result()
        yield done
    yield [*done, *executor.submit(draws, found, recipe, [last]).result()]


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
