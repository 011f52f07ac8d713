"""A study's function, and the study that the tab opens on."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

import orthocube as oc
from orthocube.files import SavedStudy

EXAMPLE = SavedStudy(
    inputs=(
        oc.Input("load", "lognormal", (1.5, 0.2)),
        oc.Input("span", "uniform", (3.6, 4.4)),
        oc.Input("width", "normal", (0.1, 0.004)),
        oc.Input("depth", "triangular", (0.18, 0.2, 0.23)),
        oc.Input("stiffness", "uniform", (9000, 13000)),
        oc.Input("creep", "uniform", (0.6, 0.8)),
    ),
    formula="(1 + creep) * load * span^3 / (4 * stiffness * width * depth^3)",
)
"""The sag of a timber beam in millimetres, from kilonewtons, metres and megapascals."""


@lru_cache(maxsize=64)
def from_formula(formula: str, inputs: tuple[oc.Input, ...]) -> oc.Model:
    """One object for equal formulas, so that their tasks pickle alike and share the pool's cache."""
    return oc.Model.from_formula(formula, inputs)


def model_of(study: SavedStudy, served: oc.Model | None) -> oc.Model | None:
    """The formula; else the study's test function or the server's, if it has the study's inputs."""
    if study.formula is not None:
        return from_formula(study.formula, study.inputs)
    if study.builtin is not None:
        return _with_inputs(_built_in(study.builtin, len(study.inputs)), study.inputs)
    if served is not None and served.names == tuple(item.name for item in study.inputs):
        return _with_inputs(served, study.inputs)
    return None


@lru_cache(maxsize=16)
def _built_in(name: str, d: int) -> oc.Model:
    return oc.get_model(name, d=d)


@lru_cache(maxsize=64)
def _with_inputs(model: oc.Model, inputs: tuple[oc.Input, ...]) -> oc.Model:
    if inputs_of(model) == (inputs, ()):
        return model
    return oc.Model(
        model.function, inputs, name=model.name, description=model.description, vectorized=model.vectorized
    )


@lru_cache(maxsize=16)
def inputs_of(model: oc.Model) -> tuple[tuple[oc.Input, ...], tuple[str, ...]]:
    """A model's inputs in the table's terms, and a note on each that is none of its distributions."""
    u = np.array([0.001, 0.01, 0.13, 0.37, 0.51, 0.77, 0.99, 0.999])
    quantiles = model.transform(np.repeat(u[:, None], model.d, axis=1)).T
    inputs, notes = [], []
    for (name, given), values in zip(model.inputs.items(), quantiles, strict=True):
        item = _translated(name, given)
        if item is None or not np.allclose(item.ppf(u), values, rtol=0, atol=1e-7 * np.ptp(values)):
            low, high = float(values[1]), float(values[-2])
            item = oc.Input(name, "uniform", (low, high if high > low else low + max(1, abs(low))))
            notes.append(
                f"The table has no distribution like that of {name!r} in the server's function, so it "
                f"stands here as {item.description}. Correct it before you draw a design."
            )
        inputs.append(item)
    return tuple(inputs), tuple(notes)


def _translated(name: str, given: Any) -> oc.Input | None:
    """A candidate for an input, a range or a SciPy distribution; the caller checks its quantiles."""
    if isinstance(given, oc.Input):
        return oc.Input(name, given.distribution, given.parameters)
    if isinstance(given, tuple | list | np.ndarray):
        return oc.Input(name, "uniform", given)
    try:
        family = given.dist.name if hasattr(given, "dist") else type(given).__name__.lower()
        kind, parameters = _scipy_parameters(family, given)
        return oc.Input(name, kind, [float(f"{value:.14g}") for value in parameters])
    except (AttributeError, LookupError, TypeError, ValueError):
        return None


def _scipy_parameters(family: str, given: Any) -> tuple[str, tuple[float, ...]]:
    low, high = map(float, given.support())
    if family in ("norm", "normal"):
        return "normal", (given.mean(), given.std() if family == "norm" else given.standard_deviation())
    if family == "lognorm":
        return "lognormal", (math.log(given.median()), math.sqrt(2 * math.log(given.mean() / given.median())))
    if family == "triang":
        return "triangular", (low, 3 * given.mean() - low - high, high)
    if family in ("beta", "truncnorm"):
        named = {"loc": 0, "scale": 1} | dict(zip(("a", "b", "loc", "scale"), given.args, strict=False))
        first, second = (
            (named | given.kwds)[key] for key in ("ab" if family == "beta" else ("loc", "scale"))
        )
        return family, (first, second, low, high)
    ranges = {
        "uniform": "uniform",
        "loguniform": "log-uniform",
        "reciprocal": "log-uniform",
        "randint": "integers",
    }
    return ranges[family], (low, high)
