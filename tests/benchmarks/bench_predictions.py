"""Predictions for awkward formulas, beside a simulation that shares neither their seed nor their sums."""

import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import stats

import orthocube as oc

TARGET = 0.15
SETTLED = 0.05
"""A reference with a larger standard error cannot judge the target, and is reported apart."""
MOST_RUNS = 12_000_000

UNIT = dict.fromkeys("xyz", (0, 1))
NORMAL = dict.fromkeys("xyz", stats.norm())
SKEWED = dict.fromkeys("xyz", stats.lognorm(0.5))
LOADS = {"S": stats.norm(6, 1.5), "R": stats.norm(10, 1)}
MIXED = {"k": ["a", "b", "c"], "m": stats.poisson(2), "x": (0, 1)}
BEAM = {"load": stats.gumbel_r(10, 2), "span": (2, 3), "width": oc.Input("width", "triangular", (1, 2, 4))}

FORMULAS = {
    "x^2 + y^2 < 1": UNIT,
    "floor(5*x) + y": UNIT,
    "if(x > 0.7, y, z)": UNIT,
    "abs(x - y) + z": UNIT,
    "max(x, y, z)": UNIT,
    "min(x, y) * z": UNIT,
    "x + y + z > 2.5": UNIT,
    "x > 0.3 and y < 0.6 or z > 0.9": UNIT,
    "floor(3*x + 2*y)": UNIT,
    "(x + y) % 0.4": UNIT,
    "abs(x - 0.31) * abs(y - 0.77)": UNIT,
    "sqrt(x*y) + log(z)": UNIT,
    "1 / (x + y + 0.05)": UNIT,
    "sin(40*x*y)": UNIT,
    "sin(1/x) + y": UNIT,
    "cos(9*x + 5*y - z)": UNIT,
    "exp(-200*((x - 0.4)^2 + (y - 0.6)^2))": UNIT,
    "(x + 2*y - z)^5": UNIT,
    "x^y": UNIT,
    "hypot(x - 0.5, y - 0.5)": UNIT,
    "z + 30*(abs(x - y) < 0.002)": UNIT,
    "clip(3*x - 2*y, 0, 1)": UNIT,
    "tanh(50*(x - y))": UNIT,
    "round(x*10) * sign(y - 0.35)": UNIT,
    "max(S - R, 0)": LOADS,
    "S > 8": LOADS,
    "S > R": LOADS,
    "S > R + 2": LOADS,
    "S / R": LOADS,
    "min(S, R)": LOADS,
    "abs(x) + y*z": NORMAL,
    "if(x > 0, log(x)*y, z)": NORMAL,
    "atan2(x, y)": NORMAL,
    "x*y > 1": NORMAL,
    "exp((x + y + z)/3)": NORMAL,
    "10*(x > 3.3) + y + z": NORMAL,
    "x/y + z": SKEWED,
    "x*y*z": SKEWED,
    "x / (y + z)": SKEWED,
    "max(x*y - 2, 0)": SKEWED,
    "if(k == 1, x, m)": MIXED,
    "x^k + m": MIXED,
    "m > k + x": MIXED,
    "max(m, 3*x) * (k + 1)": MIXED,
    "load * span^2 / (8*width)": BEAM,
    "load * span / width > 25": BEAM,
}
DESIGNS = [
    ("random", 20, {}),
    ("lhs", 10, {}),
    ("lhs", 100, {}),
    ("oa", 25, {}),
    ("oa-lhs", 49, {}),
    ("oa-lhs", 25, {"centered": True}),
    ("stratified", 64, {}),
    ("sobol", 64, {}),
    ("halton", 50, {}),
]


class Comparison(NamedTuple):
    formula: str
    design: tuple
    basis: str
    miss: float
    reference_error: float
    seconds: float


def reference(model, method, n, options):
    """The variance of the mean, to 2 % if the runs allow, and its standard error as a share of it."""
    rng, means, batch = np.random.default_rng(2024), np.empty(0), 100_000 // n
    while True:
        points = oc.replicate(method, n, model.d, replicates=batch, rng=rng, **options)
        means = np.append(means, model(points.reshape(-1, model.d)).reshape(batch, n).mean(axis=1))
        squares = (means - means.mean()) ** 2
        if np.ptp(means) < 1e-12:
            error, squares = 0.0, np.zeros(1)
        else:
            error = squares.std() / squares.mean() / np.sqrt(len(means))
        if len(means) >= 4000 and (error < 0.02 or len(means) * n >= MOST_RUNS):
            return squares.mean(), error


def compare(formula, designs):
    model = oc.Model.from_formula(formula, FORMULAS[formula])
    for method, n, options in designs:
        start = time.process_time()
        predicted = oc.predict_variance(model, method, n, **options)
        seconds = time.process_time() - start
        variance, error = reference(model, method, n, options)
        miss = abs(predicted.variance / variance - 1) if variance else float(predicted.variance > 0)
        yield Comparison(formula, (method, n, *options), predicted.basis, miss, error, seconds)


def main():
    by_basis = defaultdict(list)
    for formula in FORMULAS:
        for found in compare(formula, DESIGNS):
            by_basis[found.basis].append(found)
    print(
        f"{len(FORMULAS)} formulas, {len(DESIGNS)} designs each. Target: within {TARGET:.0%} unless rough.\n"
    )
    print("| Basis | Predictions | Median miss | Largest miss | Past the target | Median, longest time |")
    print("|---|---|---|---|---|---|")
    for basis, rows in sorted(by_basis.items()):
        misses, seconds = np.array([(row.miss, row.seconds) for row in rows]).T
        print(
            f"| {basis} | {len(rows)} | {np.median(misses):.1%} | {misses.max():.1%} | "
            f"{(misses > TARGET).sum()} | {np.median(seconds):.3f} s, {seconds.max():.2f} s |"
        )
    print()
    for row in (row for rows in by_basis.values() for row in rows):
        if row.miss > TARGET or row.reference_error > SETTLED or row.basis == "asymptotic":
            print(
                f"- `{row.formula}`, {row.design}: {row.basis}, off by {row.miss:.1%}; "
                f"the reference's standard error is {row.reference_error:.1%}"
            )


if __name__ == "__main__":
    main()
