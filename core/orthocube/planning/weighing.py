"""Each candidate's error for a given function, and the candidate that it favours."""

import math
from dataclasses import replace

import numpy as np

from orthocube.models.model import Model, scalar_outputs
from orthocube.planning.option import Option
from orthocube.planning.shortlist import Shortlist
from orthocube.variance.intervals import student
from orthocube.variance.predict import predict_variance
from orthocube.variance.simulation import affordable_runs, true_mean

_SEED = 0
"""A measurement is seeded, so the same question always gets the same advice."""
_WORK = 12_000
"""About two seconds of optimising, where a design costs d × n × (1 + n / 100) and never under 200."""
_FEWEST_DESIGNS, _MOST_DESIGNS = 4, 40
"""Fewer have no usable spread; the most give the RMSE to about 10 % even if mirroring changes nothing."""
_IMAGES = 16
"""Mirror images of each design. They are as likely as the design itself, and cost no optimising."""
_CLEAR = 2.0
"""The standard errors by which a measured design must win, so that luck does not choose a biased one."""


class Scales:
    """Weighs options against one model, and remembers what it found."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._found: dict[Option, Option] = {}
        self._at_worst: dict[Option, float] = {}
        self._clearly_biased: set[Option] = set()

    def weighed(self, option: Option) -> Option:
        """The option with its error; or without, if it is optimised and measuring would take too long."""
        if option not in self._found:
            self._found[option] = self._measured(option) if option.optimize else self._predicted(option)
        return self._found[option]

    def best(self, shortlist: Shortlist, *, unbiased: bool = False) -> Option:
        """The smallest error within the budget. Without a sound one for it, the usual choice stands."""
        usual = self.weighed(shortlist.unbiased_choice)
        if usual.is_rough:
            return usual
        rivals = [
            self.weighed(option)
            for option in shortlist.options
            if option.runs <= shortlist.budget
            and option.replicates == 1
            and not (unbiased and option.optimize)
        ]
        sound = [option for option in rivals if option.standard_error is not None and not option.is_rough]
        return min([usual, *sound], key=lambda option: self._at_worst.get(option, option.standard_error or 0))

    def shows_bias(self, weighed: Option) -> bool:
        """Whether the 95 % interval of its measured bias leaves out zero."""
        return weighed in self._clearly_biased

    def _predicted(self, option: Option) -> Option:
        array = None if option.array is None else option.array.build()
        prediction = predict_variance(self._model, option.method, option.n, array=array)
        error = math.sqrt(prediction.variance / option.replicates)
        return replace(option, standard_error=error, basis=prediction.basis)

    def _measured(self, option: Option) -> Option:
        model, n, d = self._model, option.n, option.d
        count = min(_MOST_DESIGNS, int(_WORK / max(200, d * n * (1 + n / 100))))
        if count < _FEWEST_DESIGNS or not affordable_runs(model):
            return option
        random = np.random.default_rng(_SEED)
        designs = np.array([option.draw(rng=random)[0] for _ in range(count)])[:, None]
        images = np.where(random.random((count, _IMAGES, 1, d)) < 0.5, designs, 1 - designs)
        outputs = scalar_outputs(model, images.reshape(-1, d)).reshape(count, _IMAGES, n)
        errors = outputs.mean(axis=2) - true_mean(model)
        scale = float(np.abs(errors).max()) or 1.0  # so that the squares of squares cannot overflow
        squares = np.square(errors / scale).mean(axis=1)
        rmse = scale * math.sqrt(squares.mean())
        measured = replace(option, standard_error=rmse, basis="simulated", bias=float(errors.mean()))
        doubt = _CLEAR * squares.std(ddof=1) / math.sqrt(count)
        self._at_worst[measured] = scale * math.sqrt(squares.mean() + doubt)
        biases = (errors / scale).mean(axis=1)
        if abs(biases.mean()) > student(count - 1) * biases.std(ddof=1) / math.sqrt(count):
            self._clearly_biased.add(measured)
        return measured
