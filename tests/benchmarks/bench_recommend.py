"""What recommend chooses without a function, against the best of its options for each function.

A figure is the RMSE of a design's mean over that of the best option within the budget: its geometric mean
over the functions, then its largest. Each function takes the columns in a random order, so no design gains
from the first inputs mattering most. A ratio counts as 100 at most, since the best can be exact.
"""

import time
from collections import defaultdict

import numpy as np

import orthocube as oc
from orthocube.planning.candidates import candidates

ANY_SIZE = [name for name in oc.MODELS if name.startswith("genz")] + ["sobol-g", "failure"]
FIXED_SIZE = ["ishigami", "friedman", "otl-circuit", "piston", "borehole", "wing-weight"]
BUDGETS = (16, 30, 45, 60, 100, 150, 250, 1001, 1500)
CASES = [((None,) * d, BUDGETS) for d in (2, 3, 5, 6, 8, 12, 20)] + [
    ((3, 3, 3, 3), (17, 30, 60)),
    ((5, 4, 2, 3), (30, 70)),
    ((3, None, None), (20, 60)),
    ((2, 3, None, None, None), (20, 60)),
    ((3, 3, 4, None, None, None, None, None), (40, 100)),
]
"""Each input's number of categories, or None; and the budgets."""
DRAWS = 64
OPTIMIZED_VALUES = 4_000
"""Optimising is slow, so only about this many values are drawn, in three designs or more. Each is used
many times with its columns reflected at random, which gives designs just as likely."""
KINDS = ("chosen", "lhs", "oa-lhs", "sobol", "halton", "optimised")


def functions(categories, rng):
    """Functions of the unit cube. Categories take the centres of equal slices, in no order."""
    d = len(categories)
    for name in ANY_SIZE + [name for name in FIXED_SIZE if oc.MODELS[name].min_d <= d]:
        centres = {j: (rng.permutation(k) + 0.5) / k for j, k in enumerate(categories) if k}
        yield on_categories(oc.get_model(name, d=d), centres, rng.permutation(d))


def on_categories(model, centres, order):
    def function(points):
        values = points.copy()
        for j, options in centres.items():
            values[:, j] = options[(points[:, j] * len(options)).astype(int)]
        return model(values[:, order])

    return function


def draws(option, rng):
    if not option.optimize:
        array = option.array and option.array.build()
        return oc.replicate(option.method, option.n, option.d, array=array, replicates=DRAWS, rng=rng)
    count = int(np.clip(OPTIMIZED_VALUES // (option.n * option.d), 3, 16))
    points = np.array([option.draw(rng=rng)[0] for _ in range(count)])[np.arange(DRAWS) % count]
    return np.where(rng.random((DRAWS, 1, option.d)) < 0.5, points, 1 - points)


def errors(option, tests, truths, rng):
    """The RMSE for each function. Below a billionth of the truth it is rounding, and counts as that."""
    points = draws(option, rng).reshape(-1, option.d)
    means = np.array([function(points).reshape(DRAWS, -1).mean(axis=1) for function in tests])
    rmse = np.sqrt(np.square(means - truths[:, None]).mean(axis=1))
    return np.maximum(rmse, 1e-9 * np.abs(truths) + 1e-12)


def ratios(categories, budgets, rng):
    """For each budget, the choice, and each kind's RMSE over the best for every function."""
    tests = list(functions(categories, rng))
    inputs = {f"x{j}": range(k) if k else (0, 1) for j, k in enumerate(categories)}
    if all(categories):
        many = (np.indices(categories).reshape(len(categories), -1).T + 0.5) / categories
    else:
        many = oc.sample("sobol", 2**18, len(categories), rng=rng).points
    truths = np.array([function(many).mean() for function in tests])
    for budget in budgets:
        found = candidates([each.jumps or None for each in oc.Model(np.sum, inputs)._marginals], budget)
        # The first of each kind is its best.
        kinds = {
            "optimised" if option.optimize else option.method: option
            for option in reversed(found)
            if option.runs <= budget and option.replicates == 1
        }
        choice = oc.planning.recommend(inputs, budget).recommended
        options = (choice, *(kinds.get(kind) for kind in KINDS[1:]))
        measured = {option: errors(option, tests, truths, rng) for option in dict.fromkeys(options) if option}
        best = np.min(list(measured.values()), axis=0)
        yield (
            budget,
            choice,
            {k: np.minimum(measured[o] / best, 100) for k, o in zip(KINDS, options, strict=True) if o},
        )


def row(title, by_kind):
    cells = [
        f"{np.exp(np.log(by_kind[kind]).mean()):.2f}, {np.max(by_kind[kind]):.1f}" if kind in by_kind else ""
        for kind in KINDS
    ]
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def main():
    start, rng = time.process_time(), np.random.default_rng(0)
    groups = defaultdict(lambda: defaultdict(list))
    print(f"| Inputs, budget: choice | {' | '.join(KINDS)} |\n|{'---|' * (len(KINDS) + 1)}")
    for categories, budgets in CASES:
        name = " ".join(str(k or "c") for k in categories) if any(categories) else len(categories)
        for budget, choice, by_kind in ratios(categories, budgets, rng):
            row(f"{name}, {budget}: {choice.label}", by_kind)
            taken = "optimised" if choice.optimize else choice.method
            titles = ["with categories"] if any(categories) else ["continuous", f"continuous, takes {taken}"]
            if not any(categories) and len(categories) > 5:
                titles.append("continuous, over 5 inputs")
            for title in titles:
                for kind, values in by_kind.items():
                    groups[title][kind].extend(values)
    for title, by_kind in sorted(groups.items()):
        row(f"**All {title}** ({len(by_kind['chosen'])} cases)", by_kind)
    print(f"\n{time.process_time() - start:.0f} s of processor time")


if __name__ == "__main__":
    main()
