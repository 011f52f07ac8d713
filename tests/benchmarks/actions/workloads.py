"""A small and a large job for every action. No other test or benchmark uses these functions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import orthocube as oc


@dataclass(frozen=True)
class Workload:
    """`n` is a size that every method has. A study of `outputs` outputs has `runs` runs."""

    name: str
    d: int
    n: int
    runs: int
    outputs: int
    times: int
    rows: int

    @property
    def names(self):
        return [f"x{j + 1}" for j in range(self.d)]

    @property
    def inputs(self):
        return {name: (1, 2 + j % 3) for j, name in enumerate(self.names)}

    @property
    def formula(self):
        """A saturating ratio, a ridge and weak terms in the other inputs."""
        weak = "".join(f" + sqrt(1 + {x})/{j}" for j, x in enumerate(self.names[4:], 3))
        return f"x1*x2/(0.3 + x1 + x3^2) + tanh(2*x3 - x4 - x1){weak}"

    @cached_property
    def model(self):
        return oc.Model.from_formula(self.formula, self.inputs)

    def drawn(self, n):
        return oc.Study(self.inputs).draw("lhs", n, rng=7)

    def _finished(self, n, outputs):
        study = self.drawn(n)
        return study.with_results(outputs(self.model(study.design.points), study.design.points))

    @cached_property
    def study(self):
        """Several outputs, of which later ones are less smooth."""
        return self._finished(
            self.runs, lambda y, u: {f"q{k}": y + k * abs(u[:, 1] - u[:, 4]) for k in range(self.outputs)}
        )

    @cached_property
    def curves(self):
        times = np.linspace(0.1, 4, self.times)
        return self._finished(
            self.runs,
            lambda y, u: {f"level @ {t:.4f}": y * np.exp(-t * u[:, 4]) + u[:, 1] * t for t in times},
        )

    @cached_property
    def table(self):
        """Many runs of one output, for reading and writing."""
        return self._finished(self.rows, lambda y, _: {"q": y})


SMALL = Workload("small", d=5, n=64, runs=60, outputs=2, times=12, rows=200)
LARGE = Workload("large", d=20, n=4096, runs=1500, outputs=8, times=100, rows=40_000)
WORKLOADS = {each.name: each for each in (SMALL, LARGE)}
