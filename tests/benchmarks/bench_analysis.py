"""The accuracy and speed of `analyze` beside OpenTURNS's sparse chaos and scikit-learn's Gaussian process."""

import warnings
from functools import partial

import numpy as np
import openturns as ot
from scipy.stats import qmc
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

import orthocube as oc
from orthocube.planning import analyze
from tests.benchmarks.bench_library import seconds
from tests.planning.cases import CASES

DESIGNS = 30
FUNCTIONS = ("borehole", "piston", "wing-weight", "ishigami", "sobol-g")


def process(points, outputs):
    kernel = ConstantKernel() * RBF(np.ones(points.shape[1]), (1e-2, 1e3)) + WhiteKernel(1e-4, (1e-10, 1))
    return GaussianProcessRegressor(kernel, normalize_y=True).fit(points, outputs)


def by_process(points, outputs):
    fit, d = process(points, outputs).predict, points.shape[1]
    a, b = np.hsplit(qmc.Sobol(2 * d, rng=1).random(2**13), 2)
    y, other = fit(a), fit(b)
    return [
        np.mean((y - y.mean()) * (fit(np.where(np.arange(d) == j, a, b)) - other)) / y.var() for j in range(d)
    ]


def by_chaos(points, outputs):
    """Least-angle regression on Legendre polynomials, chosen by corrected leave-one-out error."""
    d = points.shape[1]
    order = ot.HyperbolicAnisotropicEnumerateFunction(d, 0.75)
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * d, order)
    size = order.getBasisSizeFromTotalDegree(10 if d <= 4 else 4)
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    uniform = ot.JointDistribution([ot.Uniform(0, 1)] * d)
    chaos = ot.FunctionalChaosAlgorithm(
        np.array(points),
        outputs[:, None],
        uniform,
        ot.FixedStrategy(basis, size),
        ot.LeastSquaresStrategy(selection),
    )
    chaos.run()
    indices = ot.FunctionalChaosSobolIndices(chaos.getResult())
    return [indices.getSobolIndex(j) for j in range(d)]


def accuracy():
    print(
        "| Function | Orthocube | Sparse chaos | Gaussian process | Over the better |\n|---|---|---|---|---|"
    )
    for name in FUNCTIONS:
        case, errors = CASES[name], []
        for seed in range(DESIGNS):
            points = case.drawn(49, seed).design.points
            outputs = case.model(points)
            found = [
                case.analyse(49, seed).first_order,
                by_chaos(points, outputs),
                by_process(points, outputs),
            ]
            errors.append(np.abs(found - case.truth[1]).max(axis=1))
        ours, chaos, gaussian = np.mean(errors, axis=0)
        print(
            f"| {name} | {ours:.4f} | {chaos:.4f} | {gaussian:.4f} | {ours / min(chaos, gaussian):.2f} |",
            flush=True,
        )


def runs(name, n):
    model = oc.get_model(name)
    points = oc.sample("lhs", n, model.d, rng=1).points
    return points, model(points)


def speed():
    print("\n| Time to analyse | Over | Ratio |\n|---|---|---|")
    small, large, larger = runs("borehole", 49), runs("wing-weight", 1000), runs("wing-weight", 10_000)
    for what, against, ours, theirs, repeats in (
        ("49 × 8", "scikit-learn's fit", small, partial(process, *small), 5),
        ("1,000 × 10", "scikit-learn's fit", large, partial(process, *large), 1),
        ("10,000 × 10", "1,000 × 10", larger, partial(analyze, *large), 1),
    ):
        top, bottom = seconds(partial(analyze, *ours), theirs, repeats=repeats)
        print(f"| {what} | {against} | {top / bottom:.2f} ({top:.2f} / {bottom:.2f} s) |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    ot.Log.Show(ot.Log.NONE)
    accuracy()
    speed()
