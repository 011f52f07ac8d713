"""Each candidate's error for a given function, and whether such errors can be had at all."""

import math
from dataclasses import replace
from functools import partial
from timeit import timeit

import numpy as np

from orthocube.designs.plan import make_plan
from orthocube.effects.decomposition import anova, needs_runs
from orthocube.effects.heavy_tails import has_infinite_variance
from orthocube.effects.probing import affordable_runs, probes
from orthocube.errors import LimitError, ModelError
from orthocube.models.formula import Formula
from orthocube.models.model import Model, scalar_outputs
from orthocube.notes import Note
from orthocube.planning.option import Option
from orthocube.surrogates.of_function import is_constant
from orthocube.variance.predict import predict_variance, theory

_CALL_SECONDS, _RUN_SECONDS = 0.1, 0.003
"""What a call and each of its runs may take. The 6,400 runs of a fit then take about half a minute."""
_WORK = 12_000
"""About two seconds of optimising, where a design costs d × n × (1 + n / 100)."""


def require_predictable(model: Model) -> None:
    """Refuse a function that is too slow to fit, after a few timed calls, or whose variance is infinite.

    A typed formula is never that slow, and is not timed, since a busy machine could make it seem so.
    """
    for size in (1, 8, 64) if needs_runs(model) and not isinstance(model.function, Formula) else ():
        call = partial(model, np.random.default_rng(0).random((size, model.d)))
        # A slow call is tried again, since the first may have loaded or compiled something.
        if all(timeit(call, number=1) > _CALL_SECONDS + size * _RUN_SECONDS for _ in range(2)):
            raise LimitError("The function is too slow for the thousands of runs that a prediction takes.")
    if affordable_runs(model) and has_infinite_variance(model, model.d):
        raise ModelError("The output's variance appears to be infinite, so its mean has no standard error.")


def with_error(model: Model, option: Option) -> Option:
    """The option with its predicted or simulated error. A rough error gets no score."""
    if option.optimize:
        return _with_measured_error(model, option)
    found = predict_variance(model, option.method, option.n, **option._options)
    error = math.sqrt(found.variance / option.replicates)
    option = replace(option, standard_error=error, basis=found.basis, is_rough=found.is_rough)
    if found.is_rough:
        text = "A rough error (a limit for large designs, or an unsettled simulation) can be far off."
        return replace(option, _notes=(Note("rough-error", f"{text} It ranks no design."),))
    return replace(option, _score=error)


def with_theory(model: Model, option: Option) -> Option:
    """The option with its error, if theory gives one. It must win by 5 %, as theory may be that far off."""
    found = theory(model, make_plan(option.method, option.n, option.d, **option._options))
    error, basis = math.sqrt(found.prediction.variance), found.prediction.basis
    return option if found.doubt else replace(option, standard_error=error, basis=basis, _score=error / 0.95)


def _with_measured_error(model: Model, option: Option) -> Option:
    """An optimised design with its RMSE and bias on 4 to 40 draws, unless so many would take too long.

    Its score is two standard errors above that RMSE, so that luck does not choose a biased design. It has
    no score if it avoids the rare runs that hold the variance: always answering 0 has a small RMSE.
    """
    n, d, rng = option.n, option.d, np.random.default_rng(0)
    count = min(40, int(_WORK / (d * n * (1 + n / 100))))
    if count < 4 or not affordable_runs(model):
        text = "The optimised design was not compared: measuring its error would take too long."
        return replace(option, _notes=(Note("optimized-not-measured", text),))
    designs = np.array([option.draw(rng=rng)[0] for _ in range(count)])[:, None]
    # Reflections of a design are as likely as the design itself, and cost no optimising.
    points = np.where(rng.random((count, 16, 1, d)) < 0.5, designs, 1 - designs)
    mean, (_, weights, probed) = anova(model).mean, probes(model)
    deviations = scalar_outputs(model, points.reshape(-1, d)).reshape(count, -1, n) - mean
    errors = deviations.mean(axis=2)
    squares = np.square(errors).mean(axis=1)
    # Optimising keeps each input's values, and so the main effects' error, which few draws may miss.
    plain = predict_variance(model, option.method, n)
    mse = max(squares.mean(), 0 if plain.is_rough else plain.by_order[0])
    spread = math.hypot(*(squares - squares.mean())) / math.sqrt(count * (count - 1))
    option = replace(option, standard_error=math.sqrt(mse), basis="simulated", bias=float(errors.mean()))
    if np.square(deviations).mean() < weights @ np.square(probed - mean) / 4:
        text = "The optimised design was passed over: it avoids the rare runs that matter to this output."
        return replace(option, _notes=(Note("optimized-passed-over", text),))
    return replace(option, _score=math.sqrt(mse + 2 * spread))


def rare_value_notes(model: Model, runs: int) -> list[Note]:
    """A warning if so many runs may well miss the extreme outputs that hold half of the variance.

    Independent runs that expect three such outputs meet one 19 times in 20. Outputs count as rare at
    2 %, since even an exponential output has half of its variance in 5 % of its runs.
    """
    _, weights, outputs = probes(model) if affordable_runs(model) else np.empty((3, 0))
    if not len(outputs) or is_constant(outputs):
        return []
    gaps = np.abs(outputs - np.average(outputs, weights=weights)) / np.ptp(outputs)
    least = np.quantile(gaps, 0.5, weights=weights * gaps**2, method="inverted_cdf")
    chance = np.average(gaps >= least, weights=weights)
    if chance > 0.02 or runs * chance >= 3:
        return []
    once, enough = (float(f"{count / chance:.1g}") for count in (1, 3))
    rare = f"Half of the output's variance or more lies in about one run in {once:,.0f}."
    risk = f"{runs:,} runs may miss those and still look sure; about {enough:,.0f} would seldom miss them."
    return [Note("rare-values", f"{rare} An answer from {risk}", is_warning=True)]
