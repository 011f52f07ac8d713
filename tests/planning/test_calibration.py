"""The intervals' coverage, pooled over every calibration function. The benchmark judges each by itself."""

import numpy as np
import pytest

from tests.planning.calibration import KINDS, SIZES, STORED, judged, truths
from tests.planning.cases import CASES


@pytest.mark.slow
def test_intervals_that_are_not_rough_cover_and_are_not_wide():
    """Each function has one design of each size, with seeds on which nothing was tuned."""
    rough, misses, widths = [], [], []
    for k, (name, case) in enumerate(CASES.items()):
        for n in SIZES:
            found, reference = case.analyse(n, 1000 + k + n), STORED[name][str(n)]
            rough.append([100 * found.is_rough, reference["rough"]])
            if not found.is_rough:
                missed, width = judged(name, found)
                misses.append([missed[kind].any() for kind in KINDS])
                widths.append([width[kind] / (reference["widths"].get(kind) or np.nan) for kind in KINDS])
    now, before = np.mean(rough, axis=0)
    assert now <= before + 5
    assert np.mean(misses, axis=0).max() <= 0.05
    assert np.nanmedian(widths, axis=0).max() <= 1.15


@pytest.mark.parametrize("name", ["hinge", "linked", "noisy-yield"])
def test_the_stored_truths_are_those_of_brute_force(name):
    for key, value in truths(CASES[name]).items():
        assert STORED[name]["truth"][key] == pytest.approx(value, rel=1e-6, abs=1e-9)
