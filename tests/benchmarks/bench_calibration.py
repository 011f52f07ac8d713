"""How often the intervals of `analyze` miss the truth, how wide they are, and whether the gate holds.

Arguments: [FUNCTION ...] [RUNS ...] [METHOD] [NAME=VALUE ...] [--seeds A B]

Each fit is stored in .calibration/, so that a later run only applies the rules again. NAME=VALUE tries
another value of a constant in `surrogates/tuning.py`. Delete the folder after changing how fits are made.
"""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import orthocube as oc
from orthocube.analysis import explaining
from orthocube.analysis.fitted import Fitted
from orthocube.surrogates import tuning
from tests.planning.calibration import KINDS, SIZES, STORED, judged
from tests.planning.cases import CASES

FOLDER = Path(".calibration")


def stored_fit(path, *arguments):
    if not path.exists():
        model = Fitted(*arguments)
        model.sample = model.sample.astype(np.float32) if model.relative_error > 1e-6 else model.sample
        path.write_bytes(pickle.dumps(model))
    return pickle.loads(path.read_bytes())


def measure(cell, method, seeds, constants):
    """The percentage that is rough, the misses and median widths of each kind, and the mean index error."""
    (name, n), rough, errors, rows = cell, 0, [], []
    vars(tuning).update(constants)
    for seed in seeds:
        with mock.patch.object(
            explaining, "Fitted", partial(stored_fit, FOLDER / f"{name}-{n}-{method}-{seed}")
        ):
            found = CASES[name].analyse(n, seed, method)
        rough += found.is_rough
        rows += [] if found.is_rough else [judged(name, found)]
        if found.first_order is not None:
            errors.append(np.abs(found.first_order - STORED[name]["truth"]["first"]).max())
    # Each index has its own interval, so the count is of the one that misses most.
    misses = [np.max(sum(row[0][kind] * 1 for row in rows)) * 100 / len(seeds) for kind in KINDS]
    widths = [np.median([row[1][kind] for row in rows]) if len(rows) > 2 else np.nan for kind in KINDS]
    return 100 * rough / len(seeds), misses, widths, np.mean(errors)


def line(*cells):
    print(
        f"| {' | '.join(f'{cell:.3g}' if isinstance(cell, float) else str(cell) for cell in cells)} |",
        flush=True,
    )


def report(cells, results):
    """A row for each function and size, and then the gate. Widths and errors are ratios to the reference."""
    line(
        "Function",
        "Kind",
        "Runs",
        "Rough, %",
        *(f"Missed, %: {kind}" for kind in KINDS),
        "Width of best",
        "Of first",
    )
    line(*["---"] * 12)
    rows, old = [], [STORED[name].get(str(n), STORED[name]["49"]) for name, n in cells]
    for (name, n), was, (rough, misses, widths, error) in zip(cells, old, results, strict=True):
        ratios = np.divide(widths, [was["widths"].get(kind) or np.nan for kind in KINDS])
        line(name, CASES[name].kind, n, rough, *misses, *ratios[1:3])
        rows.append((rough, misses, ratios, error))
    rough, misses, ratios, errors = map(np.array, zip(*rows, strict=True))
    was = {key: np.array([each[key] for each in old]) for key in ("rough", "misses", "error")}
    pooled, widths = 100 * misses.sum(axis=0) / (100 - rough).sum(), np.nanmedian(ratios, axis=0)
    excess = misses.max(axis=1) - np.maximum(12, was["misses"] + 3)
    worse = [f"{name} at {n} ({misses[k].max():.3g} %)" for k, (name, n) in enumerate(cells) if excess[k] > 0]
    print()
    line("Interval", *KINDS, "Gate")
    line(*["---"] * 8)
    line("Missed, % of answers that are not rough", *pooled, "at most 5")
    line("Median width", *widths, "at most 1.15")
    print(f"\nRough: {rough.mean():.1f} %, beside {was['rough'].mean():.1f} %; the gate is 5 points more.")
    print(f"Index error: {errors.mean() / was['error'].mean():.2f} times; the gate is 1.1.")
    print(f"Over the larger of 12 % and the reference plus 3 points: {', '.join(worse) or 'none'}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("words", nargs="*")
    parser.add_argument("--seeds", nargs=2, type=int, default=(0, 200))
    given = parser.parse_args()
    names = [word for word in given.words if word in CASES] or CASES
    sizes = [int(word) for word in given.words if word.isdigit()] or SIZES
    method = next((word for word in given.words if word in oc.METHODS), None)
    constants = {word.split("=")[0]: float(word.split("=")[1]) for word in given.words if "=" in word}
    FOLDER.mkdir(exist_ok=True)
    cells = [(name, n) for name in names for n in sizes]
    with ProcessPoolExecutor() as pool:
        report(
            cells,
            pool.map(partial(measure, method=method, seeds=range(*given.seeds), constants=constants), cells),
        )
