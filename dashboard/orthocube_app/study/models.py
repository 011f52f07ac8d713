"""A study's function, and the study that the tab opens on."""

from functools import lru_cache

import orthocube as oc

EXAMPLE = oc.Study(
    (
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


def model_of(study: oc.Study, served: oc.Model | None) -> oc.Model | None:
    """The study's own function, or else the server's function if that takes the study's inputs."""
    return _model(study.inputs, study.formula, study.builtin, served)


@lru_cache(maxsize=128)
def _model(
    inputs: tuple[oc.Input, ...], formula: str | None, builtin: str | None, served: oc.Model | None
) -> oc.Model | None:
    """Cached, so that tasks on equal functions pickle alike and share the pool's cache."""
    study = oc.Study(inputs, formula=formula, builtin=builtin)
    if study.model is not None or served is None:
        return study.model
    if inputs == study_of(served).inputs:
        return served
    try:
        return study.adapt(served)
    except oc.OrthocubeError:
        return None


correlated = lru_cache(maxsize=128)(oc.Model.as_correlated)
"""One object for each function, so that the other tabs can tell when it has changed."""


@lru_cache(maxsize=4)
def study_of(model: oc.Model) -> oc.Study:
    """A study of the model's own inputs."""
    return oc.Study().with_inputs(model.all_inputs)


def formula_fault(study: oc.Study, text: str) -> oc.OrthocubeError | None:
    """The error in a formula in the study's inputs, or None if the formula is valid or blank."""
    try:
        oc.Study(study.inputs).with_formula(text)
    except oc.OrthocubeError as error:
        return error
    return None
