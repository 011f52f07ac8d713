"""The library's speed and memory targets, each pair measured side by side."""

import json
import os
import subprocess
import sys
import time
import tracemalloc
from collections import deque
from functools import partial
from itertools import combinations

import numpy as np
import qmcpy
from scipy.stats import qmc

import orthocube as oc
from orthocube.designs.samplers.lattice import generating_vector

WORKERS = 4
SINGLE_SIZES = [(n, d) for n in (10**3, 10**4, 10**5, 10**6) for d in (2, 10)] + [(10**7, 2)]
QMC_SIZES = ((64, 8, 1000), (1024, 8, 200), (262_144, 10, 1))


def seconds(*calls, repeats=5, clock=time.process_time):
    """Each call's best time, taking turns so that a busy spell hits them all."""
    best = [np.inf] * len(calls)
    for _ in range(repeats):
        for k, call in enumerate(calls):
            start = clock()
            call()
            best[k] = min(best[k], clock() - start)
    return best


def peak(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def row(what, top, bottom, bound, target, unit="ms"):
    scale, ratio = {"ms": 1e3, "s": 1, "MB": 1e-6}[unit], top / bottom
    measured = f"{ratio:,.2f} ({top * scale:,.1f} / {bottom * scale:,.1f} {unit})"
    aim = result = ""
    if target is not None:
        met = ratio >= target if bound == "at least" else ratio <= target
        aim, result = f"{bound} {target:g}", "met" if met else "missed"
    print(f"| {what} | {aim} | {measured} | {result} |", flush=True)


def ours(method, n, d, replicates, **options):
    return partial(oc.replicate, method, n, d, replicates=replicates, rng=1, **options)


def scipy_loop(strength, n, d, replicates):
    engine = qmc.LatinHypercube(d, strength=strength, rng=1)
    return [engine.random(n) for _ in range(replicates)]


def study(model, replicates, sizes=(49, 961), executor=None):
    stages = oc.variance_study(model, ["oa-lhs"], sizes, replicates=replicates, rng=1, executor=executor)
    return deque(stages, maxlen=1)[0]


def sampling():
    for method, strength, size, target, repeats in (
        ("oa-lhs", 2, (49, 8, 500), 100, 2),
        ("oa-lhs", 2, (961, 8, 50), 100, 2),
        ("lhs", 1, (49, 8, 2000), 4, 5),
        ("lhs", 1, (961, 8, 200), 1.2, 5),
        ("lhs", 1, (1_000_000, 10, 1), 1.2, 2),
    ):
        (theirs,) = seconds(partial(scipy_loop, strength, *size), repeats=repeats)
        (mine,) = seconds(ours(method, *size), repeats=repeats if size[2] == 1 else 10)
        row(f"SciPy loop / `{method}` at {size}", theirs, mine, "at least", target)
    for method in ("lhs", "oa-lhs"):
        for size in ((49, 8, 2000), (961, 8, 200)):
            times = seconds(ours(method, *size), partial(np.random.default_rng(1).random, size), repeats=15)
            row(f"`{method}` / uniform numbers at {size}", *times, "at most", 5)


def batches():
    """The strong arrays have 3, 8 and 9 levels. The plain Latin hypercube is there for scale."""
    for method, options, sizes in (
        ("antithetic", {}, QMC_SIZES[:2]),
        ("lattice", {}, QMC_SIZES[:2]),
        ("lattice", {"tent": True}, QMC_SIZES[:2]),
        ("sliced-lhs", {}, (*QMC_SIZES[:2], (4096, 8, 50))),
        ("lhs", {}, [(4096, 8, 50)]),
        ("soa-lhs", {}, ((81, 8, 1000), (512, 8, 400), (729, 8, 200))),
    ):
        for size in sizes:
            uniform = partial(np.random.default_rng(1).random, size)
            times = seconds(ours(method, *size, **options), uniform, repeats=25)
            name = f"`{method}`" + " with the tent" * bool(options)
            row(f"{name} / uniform numbers at {size}", *times, "at most", None if method == "lhs" else 4)


def qmcpy_points(kind, n, d, replicates, **options):
    return kind(d, replications=replicates, seed=1, **options)(n)


def quasi_monte_carlo():
    """Both sides randomize and then draw. The search for a lattice's z is cached, so it is timed apart."""
    for method, kind, options, target in (
        ("lattice", qmcpy.Lattice, {}, 2),
        ("sobol", qmcpy.DigitalNetB2, {}, None),
        ("halton", qmcpy.Halton, {"randomize": "DP"}, None),
    ):
        for size in QMC_SIZES:
            theirs = partial(qmcpy_points, kind, *size, **options)
            times = seconds(theirs, ours(method, *size), repeats=3 if method == "halton" else 7)
            row(f"QMCPy / `{method}` at {size}", *times, "at least", target)
    for n, d, _ in QMC_SIZES:
        (taken,) = seconds(partial(generating_vector.__wrapped__, n, d), repeats=3)
        print(f"| The search for z at n = {n:,}, d = {d}, made once | | {taken * 1e3:,.1f} ms | |")


def single_designs():
    """Seconds for SciPy and for us at each size."""
    return [
        seconds(
            partial(scipy_loop, 1, n, d, 1), ours("lhs", n, d, 1), repeats=max(3, min(50, 10**7 // (n * d)))
        )
        for n, d in SINGLE_SIZES
    ]


def processors():
    """NumPy picks its vector instructions as it loads, so each kind of processor takes a process."""
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    wide = [name for name in found if name.startswith("AVX512") or name == "X86_V4"]
    kinds = {"as found": [], "without AVX-512": wide, "without vector sorts": found}
    for kind, disabled in kinds.items():
        if disabled or kind == "as found":
            environment = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(disabled)}
            output = subprocess.check_output([sys.executable, __file__, "single"], env=environment)
            for size, times in zip(SINGLE_SIZES, json.loads(output), strict=True):
                row(f"SciPy / one `lhs` at {size}, {kind}", *times, "at least", 1)


def memory():
    for method, n in (("lhs", 1_000_000), ("oa-lhs", 1009**2), ("sobol", 2**20)):
        used = peak(partial(oc.sample, method, n, 10, rng=1))
        row(f"Peak / size of a `{method}` design, n = {n:,}, d = 10", used, 80 * n, "at most", 3, "MB")
    model = oc.get_model("ishigami")
    study(model, 2, [49])
    few, many = (peak(partial(study, model, count, [49])) for count in (20_000, 200_000))
    row("Peak of a study, 200,000 / 20,000 replicates", many, few, "at most", 1.1, "MB")


def scaling():
    model = oc.get_model("sobol-g", d=8)
    for what, large, small in (
        ("`lhs`, 10 × the runs", ours("lhs", 1_000_000, 10, 1), ours("lhs", 100_000, 10, 1)),
        ("`lhs`, 10 × the replicates", ours("lhs", 49, 8, 20_000), ours("lhs", 49, 8, 2000)),
        ("`oa-lhs`, 10 × the replicates", ours("oa-lhs", 961, 8, 2000), ours("oa-lhs", 961, 8, 200)),
        ("A study, 10 × the replicates", partial(study, model, 2000), partial(study, model, 200)),
    ):
        row(what, *seconds(large, small, repeats=3), "at most", 13)


def prediction():
    for kind, name in (("exact", "sobol-g"), ("fitted", "borehole")):
        model = oc.get_model(name, d=8)
        simulated, cold, warm = seconds(
            partial(oc.estimate, model, "oa-lhs", 10_201, replicates=100, rng=1),
            lambda name=name: oc.predict_variance(oc.get_model(name, d=8), "oa-lhs", 10_201),
            partial(oc.predict_variance, model, "oa-lhs", 10_201),
            repeats=3,
        )
        for when, taken in (("first call", cold), ("later calls", warm)):
            what = f"Prediction / 100 replicates at n = 10,201, d = 8: {name} ({kind}), {when}"
            row(what, taken, simulated, "at most", 1)


def gains():
    points = oc.sample("lhs", 512, 24, rng=1).points
    pairs = [np.ascontiguousarray(points[:, pair]) for pair in combinations(range(24), 2)]
    times = seconds(lambda: list(map(qmc.discrepancy, pairs)), lambda: oc.gains(points).pairs)
    row("SciPy's discrepancy of each pair / all pairs' gains, n = 512, d = 24", *times, "at least", 10)
    design = oc.sample("lhs", 10_000, 32, rng=1)
    used = peak(lambda: oc.gains(design).pairs)
    row("Peak for all pairs' gains / size of the design, n = 10,000, d = 32", used, 256e4, "", None, "MB")
    times = seconds(lambda: oc.gains(design).worst(3), lambda: oc.gains(design).pairs, repeats=1)
    row("The worst triple / all pairs' gains, n = 10,000, d = 32", *times, "", None, "s")


def cluster():
    from distributed import Client, LocalCluster

    def slow(x):
        time.sleep(0.002)
        return x[0] * x[1] + x[2]

    def model():
        return oc.Model(slow, dict.fromkeys("abc", (0, 1)), vectorized=False)

    jobs = {
        "`estimate`, 980 runs": lambda on: oc.estimate(model(), "oa-lhs", 49, replicates=20, executor=on),
        "a study with its fit, 6,800 runs": lambda on: study(model(), 16, [25], on),
    }
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=WORKERS, **options) as workers, Client(workers) as client:
        client.run(oc.anova, oc.Model.from_formula("x", {"x": (0, 1)}))  # Pays for the workers' imports.
        for what, job in jobs.items():
            calls = partial(job, None), partial(job, client.get_executor())
            times = seconds(*calls, repeats=1, clock=time.perf_counter)
            label = f"Alone / on {WORKERS} Dask workers, waiting 2 ms a run: {what}"
            row(label, *times, "at least", WORKERS / 2, "s")


def main():
    print("Best of several turns, in processor time; the Dask rows are in wall time.")
    print("Sizes are (n, d, replicates).\n")
    print("| Ratio | Target | Measured | Result |")
    print("|---|---|---|---|")
    parts = sampling, batches, quasi_monte_carlo, processors, memory, scaling, prediction, gains, cluster
    for part in parts:
        part()


if __name__ == "__main__":
    if sys.argv[1:] == ["single"]:
        print(json.dumps(single_designs()))
    else:
        main()
