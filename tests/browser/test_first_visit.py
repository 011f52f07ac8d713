"""What a new user does first, from start to finish."""

import itertools
import re

import numpy as np
import pytest
from playwright.sync_api import expect


def runs_in_cells(app, d, q):
    """(pairs, q, q): the runs in each coarse cell below the diagonal, counted from the plotted points."""
    data = app.source("matrix-points")
    pitch = 1.04 + 0.03 * d
    x, y = (np.reshape(data[axis], (d * (d - 1) // 2, -1)) % pitch for axis in "xy")
    return np.array([np.histogram2d(*pair, bins=q, range=[(0, 1)] * 2)[0] for pair in zip(x, y, strict=True)])


@pytest.mark.smoke
def test_from_a_design_to_its_anova(app):
    app.open()
    app.see("6 of 6 pairs balanced on 7 × 7")
    app.wait_for_plots(1, size=(500, 500))
    app.choose("Method", "Random")
    app.type("Runs (n)", 20)
    app.see("not Latin in any input")
    app.choose("Method", "OA-based Latin hypercube")
    app.choose("Orthogonal array", "49 runs, 7 levels, balances pairs")
    app.type("Inputs (d)", 8)
    app.see("28 of 28")
    assert (runs_in_cells(app, 8, 7) == 1).all()

    app.choose("Method", "Latin hypercube")
    app.see(re.compile(r"Below the diagonal: ▲\sLatin hypercube"))
    expect(app.page.locator("#strip")).to_contain_text("0 of 28 pairs balanced on 7 × 7")
    counts = runs_in_cells(app, 8, 7)
    assert (counts == 0).any(axis=(1, 2)).all()
    assert (counts.sum(axis=1) == 7).all()

    app.choose("Test function", "Ishigami")
    app.tab("Variance")
    app.see("Finished: 1,000 draws")
    app.wait_for_plots(2, size=(250, 300))
    lines, points = app.source("variance-predicted"), app.source("variance-measured")
    predicted = {
        (method, n): variance
        for method, sizes, variances in zip(lines["method"], lines["xs"], lines["ys"], strict=True)
        for n, variance in zip(sizes, variances, strict=True)
    }
    independent = {"random": 0.28254261, "lhs": 0.071082133, "oa": 0.053299931, "oa-lhs": 0.020823534}
    assert {method: predicted[method, 49] for method in independent} == pytest.approx(independent, rel=1e-6)
    assert len(points["y"]) == len(predicted) > 24
    # A variance from 1,000 near-normal estimates has a relative standard error of √(2 / 999).
    for method, n, measured in zip(points["method"], points["x"], points["y"], strict=True):
        assert measured == pytest.approx(predicted[method, n], rel=4.5 * (2 / 999) ** 0.5)

    app.tab("ANOVA")
    app.see("The x1 × x3 interaction: 24 %.")
    app.wait_for_plots(5, size=(150, 150))
    pairs = app.source("anova-pairs")
    everything = {f"x{i} × x{j}": "0 %" for i, j in itertools.combinations((1, 2, 3), 2)}
    assert dict(zip(pairs["pair"], pairs["share"], strict=True)) == {**everything, "x1 × x3": "24 %"}
