import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from orthocube.designs.audit import audit
from orthocube.errors import LimitError, OrthocubeError


def lhs(n, d, seed=0, strength=1):
    return qmc.LatinHypercube(d, strength=strength, rng=seed).random(n)


@pytest.mark.parametrize(
    "column", [(0.05, 0.2, 0.8, 0.95), (0.1, 0.2, 0.8, 0.9), (0.125, 0.125, 0.875, 0.875)]
)
def test_names_the_empty_and_crowded_strata(column):
    found = audit(np.column_stack([[0.11, 0.33, 0.66, 0.99], column]))
    assert not found.is_latin
    assert found.latin_inputs == (True, False)
    assert found.empty == ((), (1, 2))
    assert found.crowded == ({}, {0: (0, 1), 3: (2, 3)})
    assert "Input 2 is not Latin: strata 2 and 3 are empty" in found.notes[0]


@pytest.mark.parametrize("n", [2, 10, 49, 98, 1000])
def test_points_on_boundaries_pass(n):
    k = np.arange(n)
    assert audit(np.column_stack([k / n, (k + 1) / n, k / (n - 1), k * (1 / n), (k / n).round(4)])).is_latin


@pytest.mark.parametrize("column", [(0.25, 0.25, 0.75, 0.75), (0.5, 0.5), (0.25, 0.25, 0.6, 0.9)[::-1] * 2])
def test_repeated_levels_on_boundaries_are_not_latin(column):
    assert not audit(np.array(column)[:, None]).is_latin


@pytest.mark.parametrize("n", [49, 500, 5000])
def test_rounded_hypercube_passes_with_a_note_and_a_damaged_one_fails(n):
    points = lhs(n, 6).round(4)
    assert audit(points).is_latin
    assert "rounded to 4 decimals" in audit(points).notes[0]
    points[points[:, 0].argmin(), 0] = 0.5123
    assert not audit(points).is_latin


@pytest.mark.parametrize("tolerance", [None, 1e-7])
def test_sobol_points_without_the_first_are_not_latin(tolerance):
    found = audit(qmc.Sobol(3, scramble=False).random(128)[1:65], tolerance=tolerance)
    assert not any(found.latin_inputs) and found.empty == ((0,),) * 3
    assert ("rounded" in [note.code for note in found.notes]) == (tolerance is not None)


def test_rounding_in_other_units_needs_a_tolerance():
    points = (lhs(200, 5) * 7).round(2) / 7
    assert not audit(points).is_latin
    assert audit(points, tolerance=0.005 / 7).is_latin


def test_rounding_too_coarse_to_judge_is_said():
    found = audit(lhs(500, 2).round(2))
    assert not found.is_latin
    assert "too few decimals" in found.notes[-1]


@given(st.lists(st.integers(0, 5), min_size=6, max_size=6) | st.permutations(range(6)))
def test_agrees_with_counting(strata):
    found = audit((np.array(strata)[:, None] + np.random.default_rng(0).random((6, 1))) / 6)
    assert found.is_latin == (len(set(strata)) == 6)
    assert set(found.empty[0]) == set(range(6)) - set(strata)


def test_discrepancies_of_the_centre_point():
    expected = {"centered": 1 / 12, "wrap-around": 1 / 6, "mixture": 1 / 8}
    assert audit([[0.5]]).discrepancies == pytest.approx(expected)


def test_distances_and_correlations():
    points = lhs(40, 5)
    found = audit(points)
    assert found.min_distance == pytest.approx(pdist(points).min())
    assert found.correlations == pytest.approx(np.corrcoef(points.T))
    assert audit(points[[0, 1, 0]]).min_distance == 0


@pytest.mark.parametrize("d", [1, 4, 16, 37])
def test_maxpro_follows_its_definition(d):
    points = lhs(12, d)
    terms = [1 / np.prod((x - y) ** 2) for x, y in itertools.combinations(points, 2)]
    assert audit(points).maxpro == pytest.approx(np.mean(terms) ** (1 / d))


def test_maxpro_with_ties_one_run_or_very_many_inputs():
    assert audit([[0.1, 0.3], [0.9, 0.6], [0.5, 0.3]]).maxpro == np.inf
    assert audit([[0.1, 0.3]]).maxpro is None
    assert audit(np.repeat([[0.25], [0.75]], 2000, axis=1)).maxpro == pytest.approx(4)


@pytest.mark.parametrize(("n", "d"), [(1, 3), (32, 1), (2, 2), (1, 1)])
def test_undefined_measures_are_called_undefined(n, d):
    found = audit(lhs(n, d))
    assert found.is_latin
    assert (found.min_distance is None) == (n == 1)
    assert (found.max_correlation is None) == (1 in (n, d))
    assert ("undefined" in repr(found)) == (1 in (n, d))


@pytest.mark.parametrize("places", [4, 15])
def test_recognises_an_array_beneath_scipys_points(places):
    design = audit(lhs(49, 6, strength=2).round(places)).design
    assert (design.is_latin, design.strength, design.levels) == (True, 2, (7,) * 6)


@pytest.mark.parametrize("levels", [(2, 3), (4, 4, 4), (6, 6), (4, 2, 2), (3, 5, 2)])
def test_recognises_full_factorials(levels):
    table = np.array(list(itertools.product(*map(range, levels))))
    found = audit((table + 0.5) / levels)
    assert (found.array.levels, found.strength) == (levels, len(levels))


def test_plain_points_have_no_array():
    assert audit(lhs(64, 5)).array is None
    assert audit(np.random.default_rng(0).random((36, 3))).strength == 0


def test_heavy_measures_wait_to_be_asked_and_state_their_limit():
    found = audit(lhs(100_000, 2))
    assert found.is_latin
    assert "only when read" in repr(found)
    with pytest.raises(LimitError, match="limited to"):
        _ = found.discrepancy


@pytest.mark.parametrize("points", [[], [0.5], [[1.5]], [[np.nan]], [["a"]]])
def test_bad_points(points):
    with pytest.raises(OrthocubeError, match="points must"):
        audit(points)
