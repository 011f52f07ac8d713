"""Functions with known answers, for the calibration of the intervals.

The method and its constants were chosen on TUNING. Truths come from brute force on the function itself.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats
from scipy.stats import qmc

import orthocube as oc
from orthocube_app.study.models import EXAMPLE

SAMPLE = 2**17


@dataclass(frozen=True)
class Case:
    kind: str
    model: oc.Model
    noise: float = 0.0
    correlations: dict | None = None
    exact: tuple | None = None
    """The mean and the first-order and total indices, where tails are too long for brute force."""

    @cached_property
    def study(self):
        return oc.Study(self.model.inputs, correlations=self.correlations)

    def drawn(self, n, seed, method=None):
        """One design of n runs: by default on an array, if there is one and no correlation undoes it."""
        has_array = self.correlations is None and self.model.d <= n**0.5 + 1
        return self.study.draw(method or ("oa-lhs" if has_array else "lhs"), n, rng=seed)

    def analyse(self, n, seed, method=None):
        study = self.drawn(n, seed, method)
        noise = np.random.default_rng([seed, 1]).normal(0, self.noise, n)
        return study.with_results({"output": self.model(study.design.points) + noise}).analyze()

    @cached_property
    def truth(self):
        """The mean, the first-order and total indices, and a large sorted sample, by Jansen's estimators."""
        d, spearman = self.model.d, self.study.correlations
        pearson = np.eye(d) if spearman is None else 2 * np.sin(np.pi * spearman / 6)
        scores = stats.norm.ppf(qmc.Sobol(2 * d, rng=7).random(SAMPLE) + 2.0**-32)
        a, b = (part @ np.linalg.cholesky(pearson).T for part in (scores[:, :d], scores[:, d:]))

        def f(z):
            return self.model(stats.norm.cdf(z))

        y, precision = f(a), np.linalg.inv(pearson)
        first, total = [], []
        for j in range(d):
            same_input = b + np.outer(a[:, j] - b[:, j], pearson[j])
            first.append(np.mean((y - y.mean()) * (f(same_input) - f(b))))
            same_others = a.copy()
            same_others[:, j] += (b - a) @ precision[j] / precision[j, j]
            total.append(np.mean((y - f(same_others)) ** 2) / 2)
        variance = y.var() + self.noise**2
        noisy = np.sort(y + np.random.default_rng(0).normal(0, self.noise, SAMPLE))
        return *(self.exact or (y.mean(), np.maximum(first, 0) / variance, np.array(total) / variance)), noisy


def formula(text, **inputs):
    return oc.Model.from_formula(text, inputs)


def lognormal(sigma):
    return stats.lognorm(sigma)


def of_product(sigma):
    """Three such lognormals multiplied. Each has a mean square that is m times its squared mean."""
    m = np.exp(sigma**2)
    first = np.full(3, (m - 1) / (m**3 - 1))
    return m**1.5, first, m**2 * first


U, Z = (0, 1), stats.norm()
TUNING = {
    "borehole": Case("smooth", oc.get_model("borehole")),
    "piston": Case("smooth", oc.get_model("piston")),
    "wing-weight": Case("smooth", oc.get_model("wing-weight")),
    "ishigami": Case("smooth", oc.get_model("ishigami")),
    "beam": Case("smooth", EXAMPLE.model),
    "sobol-g": Case("kinked", oc.get_model("sobol-g", d=4)),
    "ratio": Case("skewed", formula("a / b + c", a=lognormal(0.5), b=lognormal(0.5), c=lognormal(0.5))),
    "failure": Case("yes-or-no", formula("S > R", R=stats.norm(10, 1), S=stats.norm(6, 1.5))),
    "noisy-friedman": Case("noisy", oc.get_model("friedman"), noise=1.0),
    "alloys": Case(
        "categories", formula("exp(x) * (1 + (m == 1)) + k * y", m=list("abcd"), k=range(1, 4), x=U, y=U)
    ),
    "linked": Case(
        "correlated", formula("a + b + c + a * c / 2", a=Z, b=Z, c=Z), correlations={("a", "b"): 0.4}
    ),
    "queue": Case("skewed", formula("a / (s * (s - a)) + c / 10", a=(2, 8.5), s=(9, 12), c=U)),
    "corner": Case("jump", formula("a + 2 * b + c + 2 * (a > 0.8) * (b > 0.8)", a=U, b=U, c=U, e=U)),
    "ledge": Case("rare jump", formula("a + b + c / 2 + 2 * (a > 0.97)", a=U, b=U, c=U)),
    "cap": Case("kinked", formula("min(a * b + c, 3.8)", a=(1, 2), b=(1, 2), c=U)),
    "penalty": Case("rare kink", formula("3 * x + y + 8 * max(x + y / 2 - 2, 0) + z / 2", x=Z, y=Z, z=Z)),
    "buckling": Case("skewed", formula("e / (1 - p / c)", e=(1, 2), p=(1, 8), c=(9, 13))),
    "yielding": Case(
        "rare kink",
        formula("min(p / A, 250) / 200 + max(p / A - 250, 0) / 20 + t / 10", p=(1e3, 2.4e3), A=(8, 12), t=U),
    ),
    "decay": Case("smooth", formula("a * exp(-k * t) + c", a=(1, 3), k=(0.2, 1), t=(1, 4), c=(0, 0.5))),
    "otl-circuit": Case("smooth", oc.get_model("otl-circuit")),
    "hinge": Case("kinked", formula("max(a, b) + abs(c - 0.3) + e / 4", a=U, b=U, c=U, e=U)),
    "product": Case(
        "skewed",
        formula("a * b * c", a=lognormal(0.7), b=lognormal(0.7), c=lognormal(0.7)),
        exact=of_product(0.7),
    ),
    "disc": Case("yes-or-no", formula("x^2 + y^2 < 1", x=U, y=U)),
    "noisy-line": Case("noisy", formula("2 * a + b + c^2 / 2", a=Z, b=Z, c=Z, e=Z), noise=0.8),
    "machines": Case(
        "categories", formula("sqrt(x + m) + y * (s == 0)", m=list("abc"), s=["on", "off"], x=U, y=U)
    ),
    "stresses": Case(
        "correlated",
        formula("p * r / t", p=stats.gumbel_r(10, 1), r=(1, 2), t=stats.lognorm(0.1)),
        correlations={("r", "t"): 0.7, ("p", "r"): -0.3},
    ),
    "resonance": Case(
        "peak", formula("f / sqrt((1 - r^2)^2 + (2 * z * r)^2)", f=(1, 2), r=(0.3, 1.6), z=(0.05, 0.2))
    ),
    "switch": Case("jump", formula("if(x > 0.7, y + 1, z) + x", x=U, y=U, z=U)),
    "logarithm": Case("steep", formula("b + c - log(a) / 2", a=U, b=U, c=U)),
    "decibels": Case("steep", formula("log10(a) + b + c", a=(1, 1000), b=U, c=U)),
    "thin-wall": Case("steep", formula("0.3 / sqrt(a) + b + c", a=(0.01, 1), b=U, c=U)),
    "ripple": Case("ripple", formula("2 * a + b + 0.3 * sin(45 * c)", a=U, b=U, c=U, e=U)),
    "retries": Case("counts", formula("1 - 0.7^a + b / 2 + c / 5", a=stats.geom(0.25), b=U, c=U)),
    "steering": Case("levels off", formula("atan(a) + b^2 / 2 + c", a=stats.norm(), b=stats.norm(), c=U)),
    "valve": Case(
        "levels off", formula("min(8 * a, 3.5) + b + sqrt(c)", a=stats.beta(2, 5), b=stats.norm(), c=(1, 3))
    ),
}
HELD_OUT = {
    "uptake": Case(
        "levels off",
        formula("4 / (1 + exp(6 - 2 * a)) + b * c", a=stats.gamma(9, scale=1 / 3), b=(1, 2), c=(1, 2)),
    ),
    "offset": Case(
        "levels off", formula("sqrt(0.5 + a^2) + b / 2 + c", a=stats.truncnorm(-3, 3), b=stats.norm(), c=U)
    ),
    "pipe": Case(
        "smooth", formula("q^1.85 * l / (c^1.85 * d^4.87)", q=(1, 2), l=(5, 9), c=(9, 14), d=(1, 1.3))
    ),
    "damped": Case(
        "smooth", formula("a * exp(-z * t) * cos(w * t)", a=(1, 2), z=(0.1, 0.5), t=(0.5, 2), w=(1, 2))
    ),
    "cooling": Case(
        "smooth", formula("1 / (1 / h + t / k + 1 / g)", h=(5, 25), t=(0.1, 0.3), k=(0.5, 2), g=(8, 12), e=U)
    ),
    "tariff": Case(
        "kinked", formula("p * min(u, 6) + 2 * p * max(u - 6, 0) + f", p=(1, 2), u=(2, 9), f=(0, 4))
    ),
    "clearance": Case("kinked", formula("abs(a - b) + c / 2", a=stats.norm(1, 1), b=stats.norm(0, 0.5), c=Z)),
    "shipping": Case("jump", formula("ceil(w / 4) * r + d", w=(1, 15), r=(2, 3), d=(0, 5))),
    "dose": Case(
        "skewed", formula("c * i / (w + 20)", c=lognormal(0.6), i=stats.gamma(4), w=stats.norm(70, 10))
    ),
    "claims": Case("counts", formula("k * s + f", k=stats.poisson(5), s=lognormal(0.3), f=(0, 3))),
    "leak": Case("yes-or-no", formula("p * d > 2.6 * t", p=(1, 2), d=(1, 2), t=(0.8, 1.2))),
    "noisy-yield": Case("noisy", formula("3 * a * (1 - a) + b * c + b", a=U, b=U, c=U, e=U), noise=0.15),
    "coatings": Case(
        "categories",
        formula("(1 + m / 2) * sqrt(t) + (s == 1) * h", m=list("abc"), s=list("xy"), t=(1, 4), h=U),
    ),
    "portfolio": Case(
        "correlated",
        formula("a + b * w + c / 2", a=lognormal(0.3), b=lognormal(0.4), w=(0.5, 1.5), c=Z),
        correlations={("a", "b"): 0.6},
    ),
    "projectile": Case(
        "smooth", formula("v^2 * sin(2 * a) / 9.81 + h / tan(a)", v=(15, 25), a=(0.4, 1.1), h=(0, 3))
    ),
    "enzyme": Case(
        "smooth", formula("v * s / (k * (1 + i / j) + s)", v=(1, 2), s=(0.2, 5), k=(0.5, 2), i=U, j=(0.5, 1))
    ),
    "growth": Case(
        "smooth", formula("k / (1 + c * exp(-r * t))", k=(8, 12), c=(5, 20), r=(0.3, 1), t=(2, 8))
    ),
    "annuity": Case(
        "smooth", formula("p * (1 - (1 + r)^(-t)) / r", p=(8, 12), r=(0.02, 0.1), t=(10, 30), e=U)
    ),
    "bottleneck": Case("kinked", formula("min(min(a, b), c) + e / 5", a=(2, 5), b=(3, 4), c=(2.5, 6), e=U)),
    "excess": Case("kinked", formula("q * max(x - d, 0) + f", x=stats.gamma(5), d=(3, 5), q=(0.5, 1), f=U)),
    "overtime": Case(
        "rare kink", formula("w * (h + 2 * max(h - 45, 0)) + b", w=(18, 22), h=stats.norm(40, 4), b=(0, 100))
    ),
    "discount": Case("jump", formula("q * p * if(q > 60, 0.8, 1) + s", q=(20, 100), p=(4, 5), s=(0, 40))),
    "reaction": Case(
        "skewed", formula("a * c * exp(-e / t)", a=lognormal(0.2), c=(1, 2), e=(2e3, 2.4e3), t=(300, 400))
    ),
    "gust": Case(
        "skewed",
        formula("c * a * v^2 + g", v=stats.weibull_min(2), c=(0.9, 1.3), a=(1, 2), g=stats.norm(2, 0.3)),
    ),
    "defects": Case("counts", formula("k * c + sqrt(k + 1) * t", k=stats.binom(12, 0.3), c=(1, 2), t=(0, 3))),
    "late": Case("yes-or-no", formula("max(a, b) + c > 9", a=stats.gamma(4), b=(2, 6), c=stats.norm(3, 0.5))),
    "noisy-wave": Case("noisy", formula("sin(3 * a) + b^2 + a * c", a=U, b=U, c=U, e=U, g=U), noise=0.1),
    "noisy-wear": Case(
        "noisy", formula("p * v / h", p=lognormal(0.25), v=(1, 3), h=stats.norm(5, 0.4)), noise=0.04
    ),
    "crops": Case(
        "categories",
        formula("(2 + s) * n / (1 + n) - (v == 2) * w", s=list("abc"), v=list("wxyz"), n=(0.2, 3), w=U),
    ),
    "flood": Case(
        "correlated",
        formula("(q / (k * b))^0.6 + z", q=stats.gamma(8), k=(1, 2), b=(2, 3), z=stats.norm(0, 0.2)),
        correlations={("q", "k"): -0.4, ("b", "z"): 0.5},
    ),
    "wind-profile": Case(
        "steep", formula("u * log(z / r) / 0.41 + g", u=(0.3, 0.5), z=(5, 100), r=(0.001, 0.5), g=U)
    ),
    "friction": Case("steep", formula("0.316 * l / r^0.25 + k", r=(4e3, 1e6), l=(80, 120), k=(0.5, 1.5))),
    "lifetime": Case("steep", formula("s * (-log(1 - p))^0.7 + t", p=(0, 0.999), s=(1, 1.5), t=U)),
    "gear": Case("ripple", formula("t * (1 + 0.15 * cos(9 * a)) + f", t=(2, 3), a=(0, 6.28), f=U)),
    "crew": Case("counts", formula("w / (1 + k)^0.6 + t", k=stats.nbinom(3, 0.35), w=(8, 12), t=(0, 2))),
}
CASES = TUNING | HELD_OUT
