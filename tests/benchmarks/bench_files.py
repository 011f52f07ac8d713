"""Reading ten times the rows should take about ten times as long."""

import io
import os
import time
from functools import partial

import numpy as np

import orthocube as oc
from orthocube import files

D = 8
INPUTS = [oc.Input(f"p{j}", "uniform", (10 * j, 10 * j + 25)) for j in range(D)]
LABELLED = [*INPUTS[1:], oc.Input("timber", "categories", ["pine", "larch", "oak"])]
MOST_GROWTH = 13


def results(n, inputs=INPUTS, form="csv"):
    points = oc.sample("lhs", n=n, d=D, rng=0).points
    return files.export_design(points, inputs, format=form, outputs=points.sum(axis=1))


def with_decimal_commas(n):
    return results(n).replace(b",", b";").replace(b".", b",")


def numpy_reader(data):
    return np.loadtxt(io.BytesIO(data), delimiter=",", skiprows=1)


CASES = (
    ("Results, inputs known", 10_000, results, partial(files.read_results, inputs=INPUTS)),
    ("The same in xlsx", 10_000, partial(results, form="xlsx"), partial(files.read_results, inputs=INPUTS)),
    ("Results, inputs assumed", 10_000, results, files.read_results),
    ("Decimal commas", 10_000, with_decimal_commas, partial(files.read_results, inputs=INPUTS)),
    (
        "With text levels",
        10_000,
        partial(results, inputs=LABELLED),
        partial(files.read_results, inputs=LABELLED),
    ),
    ("A design, checked", 10_000, results, files.read_design),
    ("numpy.loadtxt, for scale", 10_000, results, numpy_reader),
)


def clock():
    """Processor time, with that of the child processes in which workbooks are read."""
    used = os.times()
    return time.process_time() + used.children_user + used.children_system


def seconds(read, data):
    times = []
    for _ in range(3):
        start = clock()
        read(data)
        times.append(clock() - start)
    return min(times)


def main():
    print(
        f"{D} inputs and an output; best of three, in processor time. Target: at most {MOST_GROWTH} times.\n"
    )
    print("| Reading | Rows | Time | Ten times the rows | Size | Growth | Target |")
    print("|---|---|---|---|---|---|---|")
    for name, n, make, read in CASES:
        large = make(10 * n)
        few, many = seconds(read, make(n)), seconds(read, large)
        verdict = "" if read is numpy_reader else "met" if many / few <= MOST_GROWTH else "missed"
        cells = f"{1000 * few:,.0f} ms | {1000 * many:,.0f} ms | {len(large) / 1e6:.1f} MB | {many / few:.1f}"
        print(f"| {name} | {n:,} | {cells} | {verdict} |")


if __name__ == "__main__":
    main()
