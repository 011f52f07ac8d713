"""What the tabs ask of the pool. Workers import this module, so it must not import Panel or Bokeh."""

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, wait
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike, NDArray

import orthocube as oc

_MOST_EFFECTS = 7
_MOST_WATCHED_VALUES = 20_000
"""A larger design goes straight to its improved form: single exchanges could not be seen in it."""
_MOST_ERROR = 0.1
"""The largest relative standard error of a function's variance that still gives an effective sample size."""
_PATIENCE = 1.0
"""Seconds after which an ANOVA is shown without waiting for its predictions."""


@dataclass(frozen=True, eq=False)
class Explanation:
    """A decomposition, its largest effects with their shares, and each method's predicted variance."""

    parts: oc.Anova
    effects: list[tuple[tuple[int, ...], float]]
    predictions: dict[str, oc.Prediction]


def explain(model: oc.Model, n: int, methods: Mapping[str, Mapping[str, Any]]) -> Explanation:
    """Everything that the ANOVA tab shows. ``methods`` gives each method's design options."""
    parts = oc.anova(model)
    _ = parts.total, parts.second_order  # They are cached in the object, so the page need not compute them.
    predictions = {name: oc.predict_variance(model, name, n, **options) for name, options in methods.items()}
    return Explanation(parts, largest_effects(parts), predictions)


def explanations(
    model: oc.Model, n: int, methods: Mapping[str, Mapping[str, Any]], executor: Executor
) -> Iterator[Explanation]:
    """``explain`` in the pool. Simulating designs can take seconds, so they are shared out and come later."""
    found = executor.submit(explain, model, n, {}).result()
    futures = {name: executor.submit(oc.predict_variance, model, name, n, **x) for name, x in methods.items()}
    if wait(futures.values(), _PATIENCE).not_done:
        yield found
    yield replace(found, predictions={name: future.result() for name, future in futures.items()})


def largest_effects(parts: oc.Anova) -> list[tuple[tuple[int, ...], float]]:
    """The few effects that matter most, with their shares of the variance."""
    shares = [(inputs, variance / (parts.variance or 1)) for inputs, variance in parts.effects.items()]
    ranked = sorted(shares, key=lambda effect: -round(effect[1], 12))
    return [effect for effect in ranked[:_MOST_EFFECTS] if effect[1] >= 5e-5]


@dataclass(frozen=True, eq=False)
class Exchanges:
    """A design on its way to being improved: as drawn, at a few moments of the search, and finished.

    Attributes:
        scores: each of the criterion's measures, by its label, at each step; none for a design too large
            to watch.
    """

    steps: list[oc.Design]
    scores: dict[str, list[float | None]]


def exchanges(design: oc.Design, criterion: str, seed: int) -> Exchanges:
    """Improve a design. The first few gains are each a step; later steps take twice as many as the last."""
    moments: list[NDArray[Any]] = []
    gains = 0

    def note(points: NDArray[Any]) -> None:
        nonlocal gains
        gains += 1
        if gains <= 4 or gains.bit_count() == 1:
            moments.append(points.copy())

    is_watched = design.points.size <= _MOST_WATCHED_VALUES
    best = oc.optimize(design, criterion=criterion, rng=seed, watch=note if is_watched else None)
    between = (replace(best, points=points) for points in moments if (points != best.points).any())
    steps = [design, *between, best]
    measures = oc.CRITERIA[criterion].measures if is_watched else {}
    scores = {label: [getattr(oc.audit(step), name) for step in steps] for name, label in measures.items()}
    return Exchanges(steps, scores)


def mean_over(model: oc.Model, points: ArrayLike) -> float | None:
    """One design's estimate of the mean, if it is finite."""
    return mean if math.isfinite(mean := float(model(points).mean())) else None


def effective_runs(model: oc.Model, method: str, n: int, options: Mapping[str, Any]) -> float:
    """The effective sample size: how many random runs have this method's mean squared error.

    Raises:
        OrthocubeError: with the reason, if there is no sound figure.
    """
    parts = oc.anova(model)
    if not parts.variance:
        raise oc.OrthocubeError("The function was not seen to vary, so there is no error to reduce.")
    predicted = oc.predict_variance(model, method, n, **options)
    if predicted.is_rough or parts.variance_error > _MOST_ERROR * parts.variance:
        raise oc.OrthocubeError(
            "The variances could be found only roughly for this function, so a figure could mislead."
        )
    return parts.variance / predicted.rmse**2 if predicted.rmse**2 else math.inf
