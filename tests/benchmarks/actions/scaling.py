"""Two calls at ten times their size, beside the growth that their algorithms imply."""

import time

import orthocube as oc


def study(d):
    """The seconds, and the coordinates that were drawn."""
    model, started = oc.get_model("genz-gaussian", d=d), time.process_time()
    *_, found = oc.variance_study(model, ["random", "lhs", "oa-lhs"], rng=1)
    return time.process_time() - started, sum(row.replicates * row.n * d for row in found.measurements)


def optimize(n):
    """The seconds, and the pairs of runs."""
    design, started = oc.sample("lhs", n, 5, rng=1), time.process_time()
    oc.optimize(design, criterion="discrepancy", rng=1)
    return time.process_time() - started, n * (n - 1)


def print_table():
    print("\n| Call | Sizes | Times | Growth of the time | Of the work |\n|---|---|---|---|---|")
    for call, size in ((study, 4), (optimize, 50), (optimize, 500)):
        (few, little), (many, much) = call(size), call(10 * size)
        times = f"{few:.2f}, {many:.2f} s"
        print(f"| {call.__name__} | {size}, {10 * size} | {times} | {many / few:.1f} | {much / little:.1f} |")
