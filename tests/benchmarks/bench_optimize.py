"""The optimiser beside SciPy's, SMT's and OpenTURNS's, in quality and in processor time."""

import time

import numpy as np
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from orthocube.designs.audit import audit
from orthocube.designs.optimize import optimize
from orthocube.designs.sampling import sample

SIZES = ((49, 4), (100, 10))
SEEDS = range(5)


def ours(criterion, n, d, seed):
    return optimize(sample("lhs", n=n, d=d, rng=seed), criterion=criterion, rng=seed).points


def scipy_random_cd(criterion, n, d, seed):
    return qmc.LatinHypercube(d, optimization="random-cd", rng=seed).random(n)


def smt_ese(criterion, n, d, seed):
    from smt.sampling_methods import LHS

    return LHS(xlimits=np.array([[0.0, 1.0]] * d), criterion="ese", seed=seed)(n)


def openturns_annealing(criterion, n, d, seed):
    import openturns as ot

    ot.RandomGenerator.SetSeed(seed)
    start = ot.LHSExperiment(ot.JointDistribution([ot.Uniform(0, 1)] * d), n, True, True)
    filling = ot.SpaceFillingC2() if criterion == "discrepancy" else ot.SpaceFillingPhiP()
    return np.array(ot.SimulatedAnnealingLHS(start, filling, ot.GeometricProfile()).generate())


CONTESTS = (
    ("discrepancy", "squared centred discrepancy", qmc.discrepancy, -1, "SciPy random-cd", scipy_random_cd),
    ("maximin", "smallest distance", lambda points: pdist(points).min(), 1, "SMT ese", smt_ese),
)


def run(method, criterion, measure, n, d):
    """The mean quality and mean seconds over the seeds, after a small run that pays for imports."""
    method(criterion, 5, 2, 0)
    start = time.process_time()
    designs = [method(criterion, n, d, seed) for seed in SEEDS]
    seconds = (time.process_time() - start) / len(SEEDS)
    return float(np.mean([measure(np.array(points, order="C")) for points in designs])), seconds


MAXPRO = {(49, 4): 32.4, (100, 10): 29.1}
"""ψ after annealing with 3,000,000 exchanges."""
CIOPPA_LUCAS = {(33, 11): (0.852, 0.023), (65, 16): (1.002, 0.022), (129, 22): (1.124, 0.007)}
OPTIMA = {9: 10, 10: 10, 12: 13, 14: 17}
"""The greatest squared distance in cells, in two inputs, by exhaustive search."""


def centred(criterion, n, d):
    """Audits of improved designs from seeds that the search was not tuned on, and the mean seconds."""
    start, seeds = time.process_time(), range(1000, 1005)
    drawn = {seed: sample("lhs", n=n, d=d, centered=True, rng=seed) for seed in seeds}
    found = [optimize(design, criterion=criterion, rng=seed) for seed, design in drawn.items()]
    seconds = (time.process_time() - start) / len(seeds)
    return [audit(design) for design in found], seconds


def targets():
    """Yield the criterion, the size, the worst result of five, the target and whether it was met."""
    for (n, d), annealed in MAXPRO.items():
        found, seconds = centred("maxpro", n, d)
        worst, ratio = max(each.maxpro for each in found), seconds / centred("maximin", n, d)[1]
        result = f"ψ = {worst:.1f} in {ratio:.1f} × the time of maximin"
        yield "maxpro", n, d, result, f"{1.1 * annealed:.1f}; 3 ×", worst <= 1.1 * annealed and ratio <= 3
    for (n, d), (distance, correlation) in CIOPPA_LUCAS.items():
        found, _ = centred("orthogonal-maximin", n, d)
        least, most = min(each.min_distance for each in found), max(each.max_correlation for each in found)
        met = least > distance and most < correlation
        yield "orthogonal-maximin", n, d, f"{least:.3f}; {most:.4f}", f"{distance}; {correlation}", met
    for n, optimum in OPTIMA.items():
        least = min(round((n * each.min_distance) ** 2) for each in centred("maximin", n, 2)[0])
        yield "maximin", n, 2, least, optimum, least == optimum


def main():
    print("| Criterion | n, d | Worst of five seeds | Target | |\n|---|---|---|---|---|")
    for criterion, n, d, result, target, met in targets():
        print(f"| `{criterion}` | {n}, {d} | {result} | {target} | {'met' if met else 'missed'} |")
    print()
    print(
        f"Means over {len(SEEDS)} seeds, in processor time. Target: better than the peer, in no more time.\n"
    )
    print("| Measure | n, d | Orthocube | Peer | OpenTURNS annealing | Target |")
    print("|---|---|---|---|---|---|")
    for criterion, label, measure, sign, name, peer in CONTESTS:
        for n, d in SIZES:
            results = [run(method, criterion, measure, n, d) for method in (ours, peer, openturns_annealing)]
            (quality, seconds), (peer_quality, peer_seconds), _ = results
            met = sign * quality > sign * peer_quality and seconds <= peer_seconds
            cells = [f"{value:.4g} in {1000 * took:,.0f} ms" for value, took in results]
            verdict = "met" if met else "missed"
            print(f"| {label} | {n}, {d} | {cells[0]} | {name}: {cells[1]} | {cells[2]} | {verdict} |")


if __name__ == "__main__":
    main()
