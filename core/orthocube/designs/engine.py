"""Our methods as SciPy's engines."""

from typing import Any

import numpy as np
from scipy.stats import qmc

from orthocube._common import Floats
from orthocube.designs.methods import Sampler
from orthocube.designs.plan import make_plan
from orthocube.designs.sampling import draw


class Engine(qmc.QMCEngine):
    """Each call of ``random(n)`` draws an independent design, as SciPy's ``LatinHypercube`` does."""

    def __init__(self, d: int, method: Sampler, options: Any, rng: Any = None, seed: Any = None) -> None:
        super().__init__(d, rng=seed if rng is None else rng)
        self._method, self._options = method, options
        self._init_quad = {
            "d": d,
            "method": method,
            "options": options,
        }  # How qmc_quad makes further engines.

    def _random(self, n: Any = 1, *, workers: Any = 1) -> Floats:
        plan = make_plan(self._method, n, int(self.d), *self._options)
        return np.ascontiguousarray(draw(plan, 1, np.random.default_rng(self.rng))[0])
