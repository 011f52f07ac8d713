"""Each candidate's error for a given function, and the candidate that it favours."""

import math
from dataclasses import replace

import numpy as np

from orthocube.designs.plan import make_plan
from orthocube.effects.decomposition import anova
from orthocube.effects.probing import affordable_runs, probes
from orthocube.effects.surrogate import is_constant
from orthocube.errors import ModelError
from orthocube.models.model import Model, scalar_outputs
from orthocube.planning.option import Option
from orthocube.planning.shortlist import Shortlist
from orthocube.variance.intervals import student
from orthocube.variance.predict import Prediction, predict_variance, theory
from orthocube.variance.simulation import GLIMPSED, glimpse

_SEED = 0
"""A measurement is seeded, so the same question always gets the same advice."""
_WORK = 12_000
"""About two seconds of optimising, where a design costs d × n × (1 + n / 100) and never under 200."""
_FEWEST_DESIGNS, _MOST_DESIGNS = 4, 40
"""Fewer have no usable spread; the most give the RMSE to about 10 % even if mirroring changes nothing."""
_IMAGES = 16
"""Mirror images of each design. They are as likely as the design itself, and cost no optimising."""
_MOST_SEEN = 0.5
"""Trials that show less of an error that must be there have missed a rare value, and seem biased."""
_LEAST_SPREAD = 0.25
"""Trials whose outputs have a smaller share of the true variance keep away from the runs that hold it."""
_MARGIN = 0.95
"""A predicted variance may be off by a tenth, and so its root by half of that."""
_CLEAR = 2.0
"""The standard errors by which a measured design must win, so that luck does not choose a biased one."""


class Scales:
    """Weighs options against one model, and remembers what it found."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._found: dict[Option, Option] = {}
        self._predictions: dict[object, Prediction] = {}
        self._at_worst: dict[Option, float] = {}
        self._clearly_biased: set[Option] = set()
        self._blind: set[Option] = set()

    def weighed(self, option: Option) -> Option:
        """The option with its error; or without, if it is optimised and measuring would take too long."""
        if option not in self._found:
            self._found[option] = self._measured(option) if option.optimize else self._predicted(option)
        return self._found[option]

    def best(self, shortlist: Shortlist) -> Option:
        """The smallest error within the budget. Without a sound one for it, the usual choice stands."""
        usual = self.weighed(shortlist.unbiased_choice)
        if usual.is_rough:
            return usual
        rivals = [option for option in map(self.weighed, _rivals(shortlist)) if not self.is_blind(option)]
        sound = [option for option in rivals if option.standard_error is not None and not option.is_rough]
        best = min([usual, *sound], key=lambda option: self._at_worst.get(option, option.standard_error or 0))
        return self._contested(best, shortlist)

    def _contested(self, best: Option, shortlist: Shortlist) -> Option:
        """The best option, or a contender that clearly beats it by theory."""
        for option in shortlist.contenders:
            found = theory(self._model, make_plan(option.method, option.n, option.d, **option._options))
            error = math.sqrt(found.prediction.variance)
            if not found.doubt and error < _MARGIN * (best.standard_error or 0):
                best = replace(option, standard_error=error, basis=found.prediction.basis)
        return best

    def reaching(self, shortlist: Shortlist, error: float) -> tuple[Option | None, float]:
        """The best unbiased design that reaches the error, if any does, and about the least error of all.

        A rough figure counts only for the usual choice, and only if no sound one reaches the error.
        """
        usual = shortlist.unbiased_choice
        options = [usual, *(option for option in _rivals(shortlist) if not option.optimize)]
        misses = {option: size for option in options if (size := self._clear_miss(option, error))}
        weighed = [self.weighed(option) for option in options if option not in misses]
        counted = [option for option in weighed if not option.is_rough or option == self._found.get(usual)]
        unbeaten = replace(usual, standard_error=math.inf)
        counted += {self._contested(unbeaten, shortlist)} - {unbeaten}
        errors = {option: option.standard_error or 0 for option in counted}
        enough = [option for option in counted if errors[option] <= error]
        best = min(enough, key=lambda option: (option.is_rough, errors[option]), default=None)
        return best, min([*errors.values(), *misses.values()])

    def _clear_miss(self, option: Option, error: float) -> float:
        """Its error, if it would have to be simulated and a few designs show that it is too large; else 0."""
        model = self._model
        if option in self._found or affordable_runs(model) < GLIMPSED * option.n:
            return 0.0
        plan = make_plan(option.method, option.n, model.d, **option._options)
        if not theory(model, plan).doubt:
            return 0.0
        try:
            found = glimpse(model, plan)
        except ModelError:
            return 0.0
        return math.sqrt(found.variance) if found.variance * (1 - _CLEAR * found.error) > error**2 else 0.0

    def shows_bias(self, weighed: Option) -> bool:
        """Whether the 95 % interval of its measured bias leaves out zero."""
        return weighed in self._clearly_biased

    def is_blind(self, weighed: Option) -> bool:
        """Whether it keeps away from the function's rare values. Its error is then small, and all bias."""
        return weighed in self._blind

    def rarity(self) -> float:
        """The chance of the extreme outputs that hold half of the variance; 1 if that is not known."""
        if not affordable_runs(self._model):
            return 1.0
        _, weights, outputs = probes(self._model)
        if not len(outputs) or is_constant(outputs):
            return 1.0
        gaps = np.abs(outputs - np.average(outputs, weights=weights)) / np.ptp(outputs)
        least = np.quantile(gaps, 0.5, weights=weights * gaps**2, method="inverted_cdf")
        return float(np.average(gaps >= least, weights=weights))

    def _prediction(self, option: Option) -> Prediction:
        """That of one plain design, which its optimised and replicated options share."""
        if (key := (option.method, option.n, option.array)) not in self._predictions:
            self._predictions[key] = predict_variance(self._model, option.method, option.n, **option._options)
        return self._predictions[key]

    def _predicted(self, option: Option) -> Option:
        prediction = self._prediction(option)
        error = math.sqrt(prediction.variance / option.replicates)
        return replace(
            option, standard_error=error, basis=prediction.basis, _is_unsettled=prediction.is_rough
        )

    def _measured(self, option: Option) -> Option:
        model, n, d = self._model, option.n, option.d
        count = min(_MOST_DESIGNS, int(_WORK / max(200, d * n * (1 + n / 100))))
        if count < _FEWEST_DESIGNS or not affordable_runs(model):
            return option
        random = np.random.default_rng(_SEED)
        designs = np.array([option.draw(rng=random)[0] for _ in range(count)])[:, None]
        images = np.where(random.random((count, _IMAGES, 1, d)) < 0.5, designs, 1 - designs)
        outputs = scalar_outputs(model, images.reshape(-1, d)).reshape(count, _IMAGES, n)
        errors = outputs.mean(axis=2) - anova(model).mean
        scale = float(np.abs(errors).max()) or 1.0  # so that the squares of squares cannot overflow
        squares = np.square(errors / scale).mean(axis=1)
        # Optimising keeps each input's values, and so the error of its main effect. Trials may miss it.
        plain = self._prediction(option)
        least = 0.0 if plain.is_rough else (math.sqrt(max(plain.by_order[0], 0)) / scale) ** 2
        has_missed = squares.mean() < _MOST_SEEN * least
        squares += max(least - squares.mean(), 0)
        rmse = scale * math.sqrt(squares.mean())
        measured = replace(option, standard_error=rmse, basis="simulated", bias=float(errors.mean()))
        doubt = _CLEAR * squares.std(ddof=1) / math.sqrt(count)
        self._at_worst[measured] = scale * math.sqrt(squares.mean() + doubt)
        _, weights, probed = probes(model)
        spread = float(weights @ np.square((probed - anova(model).mean) / scale))
        if np.mean(np.square((outputs - anova(model).mean) / scale)) < _LEAST_SPREAD * spread:
            self._blind.add(measured)
        biases = (errors / scale).mean(axis=1)
        if not has_missed and abs(biases.mean()) > student(count - 1) * biases.std(ddof=1) / math.sqrt(count):
            self._clearly_biased.add(measured)
        return measured


def _rivals(shortlist: Shortlist) -> list[Option]:
    return [
        option for option in shortlist.options if option.runs <= shortlist.budget and option.replicates == 1
    ]
