"""How often the intervals of `analyze` miss the truth, and how wide they are.

python -m tests.benchmarks.bench_calibration [FUNCTION ...] [RUNS ...] [METHOD]
"""

import sys
from collections import defaultdict

import numpy as np

import orthocube as oc
from tests.planning.cases import CASES, HELD_OUT, misses

DESIGNS = 200
SIZES = (25, 49, 121)


def measure(case, n, method):
    """One row of the table."""
    mean, first = case.truth[:2]
    top, missed, seen = first.argmax(), defaultdict(int), defaultdict(list)
    for seed in range(DESIGNS):
        found = case.analyse(n, seed, method)
        if not found.is_rough:
            for kind, outside in misses(case, found).items():
                missed[kind] += outside.astype(int)
        seen["rough"].append(found.is_rough)
        seen["plain"].append(found.mean - mean)
        seen["best"].append(np.ptp(found.best.interval) / 2)
        if found.first_order is not None:
            seen["index"].append(found.first_order[top] - first[top])
            seen["reach"].append(np.ptp(found.first_order_interval[top]) / 2)
    # Each index has its own interval, so the count is of the one that misses most.
    rates = {kind: 100 * np.max(count) / DESIGNS for kind, count in missed.items()}
    kinds = ("mean", "best", "first", "total", "quantile", "probability")
    return [
        f"{100 * np.mean(seen['rough']):g}",
        *(f"{rates[kind]:g}" if kind in rates else "" for kind in kinds),
        f"{np.mean(seen['best']) / (1.96 * rmse(seen['plain'])):.2f}",
        f"{np.mean(seen['reach']):.3f}",
        f"{rmse(seen['index']):.4f}",
    ]


def rmse(errors):
    return np.sqrt(np.mean(np.square(errors)))


if __name__ == "__main__":
    headings = [
        *("Function", "Kind", "Half", "Runs", "Rough, %"),
        *("Misses, %: mean", "best", "first order", "total", "quantile", "probability"),
        *("Width of best", "Largest index: half-width", "RMSE"),
    ]
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    method = next((word for word in sys.argv[1:] if word in oc.METHODS), None)
    for name in [word for word in sys.argv[1:] if not word.isdigit() and word != method] or CASES:
        for n in [int(word) for word in sys.argv[1:] if word.isdigit()] or SIZES:
            half = "held out" if name in HELD_OUT else "tuning"
            cells = [name, CASES[name].kind, half, str(n), *measure(CASES[name], n, method)]
            print(f"| {' | '.join(cells)} |", flush=True)
